"""The direct wave in the near traces: a measure of source and headers with no earth in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.conditioning.line.glimpse import Band, RawShot, peak
from seistool.conditioning.line.settings import ARRIVAL as SETTINGS
from seistool.conditioning.line.settings import GLIMPSE
from seistool.signals import noise
from seistool.signals.onsets import peaks
from seistool.signals.tapers import ramp, smooth

_LAGS = np.arange(*np.rint(GLIMPSE.per_period * np.add(SETTINGS.window, (-1, 1))).astype(int))


class Snippet(NamedTuple):
    """Traces [channel, lag] about the direct wave, which peaks `time` s after its travel time."""

    traces: np.ndarray
    time: float
    distances: np.ndarray
    channels: np.ndarray


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The direct wave of each shot: its logarithmic `gains`, `delays` in seconds and `signs`, all
    NaN where there is none. The usual one has its `onset` and its `peak` so many seconds after its
    travel time at `velocity` m/s, and these logarithmic `levels` at `distances` m."""

    gains: np.ndarray
    delays: np.ndarray
    signs: np.ndarray
    onset: float
    peak: float
    velocity: float
    channels: np.ndarray
    distances: np.ndarray
    levels: np.ndarray


def snippet(shot: RawShot, band: Band, velocity: float) -> Snippet | None:
    """About the first strong event that crosses the near channels at that `velocity`."""
    scales, distances = band.scales, shot.distances
    wavelength, direct = scales.period * velocity, distances / velocity
    is_usable = np.hypot(scales.seabed, direct) - direct > SETTINGS.clear * scales.period
    is_usable &= (distances > SETTINGS.near_field * wavelength) & (direct > band.start)
    rows = np.flatnonzero(is_usable & shot.samples.any(axis=1))
    if len(rows) < SETTINGS.fewest or _is_muted(shot.samples[rows], direct[rows], band):
        return None
    rows = rows[
        distances[rows]
        <= max(
            distances[rows[0]] + SETTINGS.longest * wavelength, distances[rows[SETTINGS.fewest - 1]]
        )
    ]
    rows = rows[:: -(-len(rows) // SETTINGS.most)]
    # A shot may fire before time zero, so the traces start well before the wave is due.
    lead = direct[rows[0]] - band.start + 4 * scales.period
    turns = np.outer(direct[rows] - band.start - lead, 2j * np.pi * band.frequencies)
    spectra = band.spectra(shot.samples[rows]) * np.exp(turns.astype(np.complex64))
    traces = fft.irfft(spectra, band.length)
    beyond = (distances[rows] - distances[rows[0]]) / wavelength
    near = max(int(np.sum(beyond < SETTINGS.aperture)), SETTINGS.fewest)
    evened = traces[:near, : band.length // 2] * (distances[rows[:near], None] ** 2)
    beam = smooth(np.median(evened, axis=0) ** 2, GLIMPSE.per_period / 3)
    whole = np.median(smooth(evened**2, GLIMPSE.per_period / 3), axis=0)
    coherent = beam * (beam > SETTINGS.coherent * whole)
    if not coherent.any():
        return None
    at = peaks(beam * (smooth(coherent, 1) > 0.5 * beam), SETTINGS.first**0.5)[0]
    found = traces.take(at + _LAGS, axis=1, mode="wrap")
    return Snippet(found, at * band.step - lead, distances[rows], shot.channels[rows])


def direct_speed(
    traces: np.ndarray, distances: np.ndarray, times: np.ndarray, period: float
) -> float:
    """Metres a second, of first breaks that lie on a straight line through the shot, whatever that
    speed; or 0."""
    rows = np.argsort(distances, kind="stable")[: 2 * SETTINGS.fewest]
    sizes, distances = np.abs(traces[rows]), distances[rows]
    # It decays faster than the reflections, which would else come to be taken for it.
    least = SETTINGS.first * sizes[0].max() * (distances[0] / np.maximum(distances, 1e-9)) ** 2
    breaks = times[(sizes > least[:, None]).argmax(axis=1)]
    if len(rows) < SETTINGS.fewest or not np.ptp(distances) or np.ptp(breaks) < period:
        return 0.0
    slope, start = np.polyfit(distances, breaks, 1)
    is_straight = np.std(breaks - slope * distances) < SETTINGS.drift * period
    return float(1 / slope) if is_straight and slope > 0 and abs(start) < 2 * period else 0.0


def _is_muted(traces: np.ndarray, due: np.ndarray, band: Band) -> bool:
    """Whether even the noise starts only after the wave is `due`, and later the farther out."""
    starts = band.start + band.interval * (traces != 0).argmax(axis=1)
    if np.median(starts - due) < 0 or starts[-1] - starts[0] < band.scales.period:
        return False
    traces = traces[:: len(traces) // 4]
    return bool(np.median(noise.white_variance(traces) / traces.var(axis=1)) > SETTINGS.hiss)


def _matched(traces: np.ndarray, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each trace's amplitude, delay in samples and likeness, against the `usual` wavelet."""
    fine, periods = 8 * 2 * len(_LAGS), _LAGS / GLIMPSE.per_period
    window = ramp(periods - SETTINGS.window[0] + 0.5) * ramp(SETTINGS.window[1] + 0.5 - periods)
    # One window for both sides would bias the delay towards none.
    wavelet = fft.rfft(usual * window, fine // 8).conj()
    crossed = 8 * fft.irfft(fft.rfft(traces, fine // 8) * wavelet, fine)
    lags = np.array([peak(np.abs(each)) for each in crossed])
    found = crossed[np.arange(len(traces)), np.rint(lags).astype(int) % fine]
    energy = np.sum(usual**2 * window)
    # What follows the window counts against it: that is the seabed's reflection, closing in.
    likeness = np.abs(found) / energy * np.sqrt(usual @ usual / (np.sum(traces**2, 1) + 1e-300))
    return found / energy, ((lags + fine / 2) % fine - fine / 2) / 8, likeness


def _beam(found: Snippet) -> np.ndarray:
    """The near traces' wavelet, at unit size."""
    traces = found.traces[: max(len(found.traces) // 3, SETTINGS.fewest)].astype(float)
    beam = np.median(traces / (np.linalg.norm(traces, axis=1, keepdims=True) + 1e-300), axis=0)
    return beam / (np.linalg.norm(beam) + 1e-300)


def arrivals(snippets: Sequence[Snippet | None], band: Band, velocity: float) -> Arrivals | None:
    """None unless most shots show one wavelet along the cable. Every figure is a median."""
    held = {index: each for index, each in enumerate(snippets) if each is not None}
    if len(held) < SETTINGS.most_shots * len(snippets):
        return None
    beams = np.array([_beam(each) for each in held.values()])
    some = beams[:: -(-len(beams) // 15)]
    usual = max(some, key=lambda each: np.median(_matched(some, each)[2]))
    channels = np.unique(np.concatenate([each.channels for each in held.values()]))
    table = np.full((3, len(snippets), len(channels)), np.nan)
    signs = np.full(len(snippets), np.nan)
    for index, each in held.items():
        sizes, lags, likeness = _matched(each.traces.astype(float), usual)
        drift = np.abs(lags - np.median(lags[: SETTINGS.fewest])) / GLIMPSE.per_period
        is_alike = (likeness > SETTINGS.alike) & (drift < SETTINGS.drift)
        # Past a few misses in a row, a likeness is that of the reflection.
        is_alike &= ~np.maximum.accumulate(np.convolve(~is_alike, np.ones(4))[:-3] > 3)
        if is_alike.sum() >= SETTINGS.fewest - 1:
            found = np.log(np.abs(sizes) + 1e-300), each.time + lags * band.step, each.distances
            columns = np.searchsorted(channels, each.channels[is_alike])
            table[:, index, columns] = np.array(found)[:, is_alike]
            signs[index] = np.sign(np.median(sizes[is_alike]))
    shots = np.isfinite(signs)
    kept = np.isfinite(table[0]).sum(axis=0) > shots.sum() / 2
    if shots.sum() < SETTINGS.most_shots * len(snippets) or kept.sum() < SETTINGS.fewest:
        return None
    shots &= np.isfinite(table[0][:, kept]).sum(axis=1) >= SETTINGS.fewest - 1
    if not shots.any():
        return None
    table = table[:, shots][:, :, kept]
    (gains, levels, louder), (delays, times, later) = map(_polished, table[:2])
    # A reflection may pass for it on a few channels, but has another decay and another slope.
    is_true = (louder < SETTINGS.misses[0]) & (later < SETTINGS.misses[1] * band.scales.period)
    if is_true.sum() < SETTINGS.most_shots * len(snippets):
        return None
    distances = np.nanmedian(table[2], axis=0)
    half = len(distances) // 2
    slope = np.median(
        (times[-half:] - times[:half]) / (distances[-half:] - distances[:half] + 1e-9)
    )
    time = float(np.median(times - slope * distances))
    envelope = np.abs(fft.hilbert(usual))
    onset = _LAGS[np.argmax(envelope > SETTINGS.onset * envelope.max())] * band.step
    by_shot = np.full((3, len(snippets)), np.nan)
    by_shot[:, shots] = np.where(is_true, [gains, delays, signs[shots]], np.nan)
    speed, nearest = 1 / (1 / velocity + slope), distances[0] / velocity
    lead = np.hypot(band.scales.seabed, nearest) - nearest - np.median(times[: SETTINGS.fewest])
    if lead < band.scales.period and time > SETTINGS.on_time[1] * band.scales.period:
        return None  # far out, the seabed's reflection is all but parallel to it
    gains, delays, signs = by_shot
    return Arrivals(
        gains, delays, signs, time + onset, time, speed, channels[kept], distances, levels
    )


def _polished(table: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A term for each row, about 0, and one for each column, that add up to a table with holes;
    and by how much they usually miss each row."""
    rows = np.zeros(len(table))
    for _ in range(3):
        columns = np.nanmedian(table - rows[:, None], axis=0)
        rows = np.nanmedian(table - columns, axis=1)
    misses = np.nanquantile(np.abs(table - columns - rows[:, None]), 0.7, axis=1)
    return rows - np.median(rows), columns + np.median(rows), misses
