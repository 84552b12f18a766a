"""Signs that a trace is not the full-band, pre-critical reflection response it is said to be."""

import numpy as np

from seistool import fft, report
from seistool.inversion.band import Impulses
from seistool.inversion.settings import SCREENING

RESTORE = "restore it with `seistool envelope-sign`"
_DEMULTIPLE = "remove them with `seistool decompose --emit reflection`"


def physical(response: Impulses, source_depth: np.ndarray) -> Impulses:
    """The traces that an earth with no free surface could give. `source_depth` is by input row."""
    response = response.without(
        np.abs(response.waves.slowness) * response.waves.c0 > SCREENING.grazing,
        "the slowness is beyond 1 / c0, so the wave does not propagate",
        "check --c0, and that the offset field holds ns/m",
    )
    response = response.without(
        returned_energy(response) > SCREENING.energy[0 if response.waves.has_multiples else 1],
        "the trace reflects more than it receives",
        "check its scale, and that it is free of the direct wave and of surface multiples",
    )
    share = _surface_multiple_share(response, source_depth[response.waves.rows])
    is_suspect, is_lost = (share > each for each in SCREENING.multiples)
    response = response.without(is_lost, "the trace still holds surface multiples", _DEMULTIPLE)
    suspects = np.count_nonzero(is_suspect & ~is_lost)
    report.count(f"{{}} traces may still hold surface multiples: if so, {_DEMULTIPLE}", suspects)
    return response


def full_band(response: Impulses) -> Impulses:
    """The traces that have the low band which their wavelet declares."""
    power = np.where(response.is_critical, 1, _low_band_power(response))
    is_suspect, is_lost = (power < each for each in SCREENING.low_band)
    is_suspect |= _early_drift(response) > SCREENING.drift
    cause = f"the data lacks the low band of {response.waves.wavelet.name}"
    response = response.without(is_lost, cause, RESTORE)
    report.count(
        "{} traces seem to lack some of the low band, and their profiles may drift: check the "
        f"wavelet, or {RESTORE}",
        np.count_nonzero(is_suspect & ~is_lost),
    )
    return response


def returned_energy(response: Impulses) -> np.ndarray:
    """Per trace, the part of the energy that comes back, in the band and above any swell."""
    weight = np.abs(response.wavelet) ** 2 * response.frequencies
    return np.abs(response.spectra) ** 2 @ (weight / weight.sum())


def _low_band_power(response: Impulses) -> np.ndarray:
    """Per trace, the power below a tenth of its mean frequency over that where it is strong."""
    power = np.abs(response.spectra) ** 2
    weights = power * np.abs(response.wavelet) ** 2 + 1e-100
    weights /= weights.sum(axis=1, keepdims=True)
    edges = np.maximum(weights @ response.frequencies / 10, response.frequencies[1])
    is_low = response.frequencies <= edges[:, None]
    low = (power * is_low).sum(axis=1) / is_low.sum(axis=1)
    return low / ((power * weights).sum(axis=1) + 1e-100)


def onsets(response: Impulses, pulses: np.ndarray, widths: float) -> np.ndarray:
    """Per trace, the sample some `widths` of its `pulses` before it first bends sharply.

    The curvature ignores the slow swell that a missing low band leaves before the first event.
    """
    bend = np.abs(np.diff(pulses, 2, axis=1))
    first = (bend >= 0.1 * bend.max(axis=1, keepdims=True)).argmax(axis=1)
    return np.maximum(first - (widths / (response.resolution * response.interval)).astype(int), 0)


def _early_drift(response: Impulses) -> np.ndarray:
    """Per trace, the change in ln y above its first reflector, beyond what white noise causes.

    It goes by the median, so a weak reflector that the onset overlooks does not count.
    """
    pulses = response.traces(response.pulse())
    first = round(-response.start / response.interval)
    counts = onsets(response, pulses, 0.6) - first
    drift = np.zeros(len(pulses))
    for row in np.flatnonzero(counts > 8):
        count = counts[row]
        drift[row] = count * np.sort(pulses[row, first : first + count])[count // 2]
    return 2 * np.maximum(np.abs(drift) - 6 * response.noise * np.sqrt(np.abs(counts)), 0)


def _delay(times: np.ndarray, damping: float, frequencies: np.ndarray) -> np.ndarray:
    """exp(-s t) [time, frequency] in single precision, whose sines are far quicker."""
    phase = np.outer(-2 * np.pi * times, frequencies).astype("f4")
    return np.exp(-damping * times).astype("f4")[:, None] * (np.cos(phase) + 1j * np.sin(phase))


def _surface_multiple_share(response: Impulses, source_depth: np.ndarray) -> np.ndarray:
    """Per trace, the part of the surface multiples it predicts that it holds, to within 30%.

    The trace is tried as an upgoing wave with its source ghost and without. A primary that arrives
    with a predicted multiple seldom has its amplitude too.
    """
    level = np.abs(response.wavelet)
    used = int(np.flatnonzero(level > 0.01 * level.max())[-1]) + 1
    frequencies, length = response.frequencies[:used], fft.fast_length(2 * used)
    times = response.start + np.arange(length) / (length * frequencies[1])
    times = times[times < response.times[-1]]
    damping = 3 / response.times[-1]
    traces = fft.irfft(response.spectra[:, :used].astype("c8"), length)[:, : len(times)]
    spectra = fft.rfft(traces * np.exp(-damping * times).astype("f4"), length)[:, :used]
    data = spectra * (level[:used] * frequencies).astype("f4")  # with no slow swell
    traces = fft.irfft(data, length)[:, : len(times)]
    spectra *= np.exp(-2j * np.pi * frequencies * response.start).astype("c8")

    receiver = _delay(response.waves.vertical * response.waves.receiver_depth, damping, frequencies)
    source = _delay(response.waves.vertical * source_depth, damping, frequencies)
    ghost = 1 - source**2
    least = 2e-3 * np.abs(traces).sum(axis=1) + 1e-30
    shares = []
    for surface in (receiver, source * ghost.conj() / (np.abs(ghost) ** 2 + 1e-4)):
        once = spectra * receiver * surface
        multiples = fft.irfft(data * once / (1 - once), length)[:, : len(times)]
        size = np.abs(multiples)
        is_held = np.abs(traces + multiples) < 0.3 * size
        shares.append((size * is_held).sum(axis=1) / (size.sum(axis=1) + least))
    return np.max(shares, axis=0)
