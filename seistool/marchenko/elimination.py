"""Plane-wave reflection responses without their internal multiples (Kang, 2018, chapter 5)."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.marchenko.recursion import eliminate
from seistool.signals.deconvolution import ShapedResponse, taper_width, wiener_level
from seistool.signals.spectra import end_taper, power, window_means


@dataclass(frozen=True)
class RecursionSettings:
    least_level: float = 3e-5  # of the wavelet's peak power: below it lies only rounding
    fallback_levels: tuple[float, ...] = (1e-3, 1e-2)  # where noise at the band's edge breaks it
    longest_gap: float = 4.5  # periods of the band's top frequency: the side lobes have gone
    most_gaps: int = 24  # that are tried
    sparse_events: float = 10.0  # up to which multiples do not cancel in an autocorrelation
    most_energy: float = 0.75  # of the incident: many interfaces may return it, but not with a
    strong: float = 0.5  # lone coefficient this high
    all_energy: float = 0.88  # only a wave that is post-critical at some depth returns more
    suspect: float = 0.55  # no peak this low has an envelope that matters
    near_critical: float = 0.7  # a coefficient that rock hardly gives otherwise
    total_reflection: float = 0.9  # one that is 1 but for the band


SETTINGS = RecursionSettings()


@dataclass(frozen=True)
class Impulse:
    """Responses [trace, sample] without their wavelet, over the band where it has energy."""

    traces: np.ndarray
    lead: int
    """Samples before the first of the response that these came from."""
    before_zero: int
    """Those, and the response's own lead."""
    gaps: np.ndarray
    """Epsilon in samples, [trace]."""
    water_levels: np.ndarray


def _event_count(traces: np.ndarray, period: int) -> np.ndarray:
    """How many periods of the top frequency it takes to hold 90% of each trace's energy."""
    running = np.sort(window_means(traces**2, period), axis=1).cumsum(axis=1)
    return (running > 0.1 * running[:, -1:]).sum(axis=1)


def _best_gaps(
    traces: np.ndarray,
    spectra: np.ndarray,
    band: np.ndarray,
    wavelet_power: np.ndarray,
    length: int,
) -> np.ndarray:
    """The gap that leaves the least error in the downgoing focusing function.

    To first order that function is the response's autocorrelation from the gap on. The
    autocorrelation is a peak at zero lag, with the band's side lobes, plus true short-period
    multiples. A short gap lets side lobes in and a long one shuts true multiples out; both errors
    are weighed by the wavelet that the output will carry. In a trace of many events the multiples
    of different depths partly cancel in the autocorrelation, so there they count for more.
    """
    top = np.flatnonzero(wavelet_power >= SETTINGS.least_level * wavelet_power.max())[-1]
    period = min(length / max(top, 1), length / 8)
    longest = int(np.clip(np.ceil(SETTINGS.longest_gap * period), 2, length // 8 + 2))
    shortest = max(1, round(period / 2))
    gaps = np.unique(np.linspace(shortest, longest, SETTINGS.most_gaps).astype(int))
    lags = np.arange(min(2 * longest, length // 2))
    peak = fft.irfft((band**2).astype(np.complex64), length)[:, lags]
    correlation = fft.irfft(power(spectra).astype(np.complex64), length)[:, lags]
    peak *= correlation[:, :1] / np.maximum(peak[:, :1], np.float32(1e-30))
    crowding = _event_count(traces, int(period)) / SETTINGS.sparse_events
    multiples = (peak - correlation) * np.clip(crowding, 1, 4).astype(np.float32)[:, None]
    errors = np.where(lags >= gaps[:, None], peak[:, None], multiples[:, None])
    weights = fft.irfft(wavelet_power, length)[np.abs(lags - lags[:, None])].astype(np.float32)
    return gaps[np.einsum("tgl,tgl->tg", errors @ weights, errors).argmin(axis=1)]


def impulse_response(
    response: ShapedResponse, epsilon: float | None = None, least_level: float | None = None
) -> Impulse:
    """Divide the wavelet out. `epsilon` (s) is chosen for each trace unless it is given."""
    traces, wavelet, interval = response.traces, response.wavelet, response.interval
    count = traces.shape[1]
    lead = min(int(np.ceil(wavelet.lead(interval) / interval)), count)
    length = fft.fast_length(count + max(count // 2, 2 * lead))
    weights = end_taper(count, count, taper_width(lead, count))
    weighted = traces * weights
    spectra = fft.rfft(weighted, length)

    divisor = wavelet.rfft(length, interval)
    divisor_power = power(divisor).astype(np.float32)
    levels = np.full(len(traces), least_level or SETTINGS.least_level, np.float32)
    if response.band is None and least_level is None:
        levels = np.maximum(levels, wiener_level(weighted, weights, spectra, divisor_power[None]))
    scale = (1 + levels[:, None]) / (divisor_power + levels[:, None] * divisor_power.max())
    if (least_level or 0) >= SETTINGS.fallback_levels[0]:
        # The Nyquist frequency has no phase, so an arrival between samples rings there for ever.
        scale *= end_taper(len(divisor), len(divisor), len(divisor) // 8)
    spectra *= divisor.conj().astype(np.complex64)
    spectra *= scale
    if response.band is not None:
        # This was a quotient of at most 1, so any excess is the residue of the deconvolution.
        spectra *= 1 / np.maximum(power(spectra), 1)
    circular = fft.irfft(spectra, length)
    impulses = np.hstack([circular[:, length - lead :], circular[:, :count]])

    if epsilon is None:
        band = scale * divisor_power
        if response.band is not None:
            nearest = np.linspace(0, response.band.shape[1] - 1, band.shape[1]).round().astype(int)
            band *= response.band[:, nearest]
        gaps = _best_gaps(impulses, spectra, band, divisor_power, length)
    else:
        gaps = np.full(len(traces), int(np.clip(round(epsilon / interval), 1, count)))
    return Impulse(impulses, lead, lead + response.lead, gaps, levels)


@dataclass(frozen=True)
class Eliminated:
    """Traces [trace, sample] on the axis of the response and in its wavelet, and per trace how
    they were found."""

    reflectivity: np.ndarray
    primaries: np.ndarray
    epsilon: np.ndarray
    water_levels: np.ndarray
    failed: np.ndarray


def strongest_coefficient(reflectivity: np.ndarray) -> np.ndarray:
    """The peak of each trace's envelope, which is 1 for a total reflection of any phase."""
    peaks = np.abs(reflectivity).max(axis=1)
    suspects = peaks > SETTINGS.suspect
    if suspects.any():
        peaks[suspects] = np.abs(fft.hilbert(reflectivity[suspects])).max(axis=1)
    return peaks


def _reflects_everything(response: ShapedResponse, reflectivity: np.ndarray) -> np.ndarray:
    """Which traces are post-critical or too loud. The recursion may survive that, and be wrong."""
    length = fft.fast_length(response.traces.shape[1])
    incident = (fft.irfft(response.wavelet.rfft(length, response.interval), length) ** 2).sum()
    returned = np.einsum("ts,ts->t", response.traces, response.traces) / incident
    is_strong = np.abs(reflectivity).max(axis=1) > SETTINGS.strong
    return returned > np.where(is_strong, SETTINGS.most_energy, SETTINGS.all_energy)


def remove_multiples(
    response: ShapedResponse, epsilon: float | None = None, water_level: float | None = None
) -> Eliminated:
    """Solve for every output time. `epsilon` (s) and the stabilisation default to the data's.

    Only the change is taken from the band-limited solution, so whatever the response holds outside
    that band stays as it is.
    """
    count = len(response.traces)
    products = np.zeros((2, *response.traces.shape), np.float32)
    gaps, levels, failed = np.zeros(count), np.zeros(count), np.ones(count, bool)
    for level in (water_level, *(SETTINGS.fallback_levels if water_level is None else ())):
        rows = np.flatnonzero(failed)
        if not rows.size:
            break
        part = response if rows.size == count else response.select(rows)
        impulse = impulse_response(part, epsilon, level)
        *solved, failed[rows] = eliminate(impulse.traces, impulse.gaps)
        change = response.wavelet.convolve(np.array(solved) - impulse.traces, response.interval)
        products[:, rows] = part.traces + change[..., impulse.lead :]
        gaps[rows], levels[rows] = impulse.gaps, impulse.water_levels
    failed |= _reflects_everything(response, products[0])
    # Where the response fades out, its multiples fade and their prediction does not.
    products *= response.fade()
    return Eliminated(products[0], products[1], gaps * response.interval, levels, failed)
