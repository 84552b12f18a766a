"""Take the wavelet out of traces, over the band that each of them can carry."""

import dataclasses
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seistool import fft, report
from seistool.inversion.settings import INVERSE
from seistool.inversion.waves import PlaneWaves
from seistool.signals import noise
from seistool.wavelets import Wavelet

_EDGE = np.linspace(-3.3, 3.3, 3301)
_STEP = np.array([math.erfc(value) / 2 for value in _EDGE])


def has_low_band(waves: PlaneWaves) -> bool:
    """Whether the wavelet carries zero frequency, on which a running integral depends."""
    return bool(waves.wavelet_levels()[1][0] > INVERSE.low_band)


def fade(times: np.ndarray, end: np.ndarray | float, duration: float) -> np.ndarray:
    """1 until `end - duration`, 0 from `end`, and so smooth between that it adds no bandwidth."""
    return np.interp((times - end) / duration * 6.6 + 3.3, _EDGE, _STEP, left=1, right=0)


def fade_duration(waves: PlaneWaves) -> float:
    """Seconds over which to fade the end of a record."""
    cycle = 1 / waves.wavelet.band_top(waves.interval)
    return min(INVERSE.fade * cycle, waves.traces.shape[1] * waves.interval / 3)


def record_ends(waves: PlaneWaves) -> np.ndarray:
    """Per trace, the last time recorded. A short run of zeros at the end is padding, such as
    deconvolution leaves; a long one is a silent earth, unless it cuts off a trace that had none."""
    traces, times = waves.traces, waves.times
    tail = traces[:, : -len(times) // 6 : -1] != 0
    last = len(times) - 1 - tail.argmax(axis=1)
    for row in np.flatnonzero(~tail.any(axis=1)):
        live, size = np.flatnonzero(traces[row]), np.abs(traces[row])
        # A pulse that dies away ends far below the rounding of a trace that was cut.
        if 32 < len(live) == live[-1] + 1 and size[live[-1]] > 1e-20 * size.max():
            last[row] = live[-1]
    return times[last]


def gaussian(frequencies: np.ndarray, width: np.ndarray | float) -> np.ndarray:
    """The spectrum of `gauss:width` with unit area: a row for each width."""
    return np.exp(-np.minimum((frequencies / np.asarray(width)[..., None]) ** 2, 100))


def _flat(frequencies: np.ndarray, corner: np.ndarray, squarings: int) -> np.ndarray:
    power = np.minimum(frequencies / corner[:, None], 2)
    for _ in range(squarings):
        power *= power
    return np.exp(-np.minimum(power, 100))


@dataclass(frozen=True)
class Impulses:
    """The impulse responses of `waves` as `spectra`, with time counted from `start` <= 0."""

    waves: PlaneWaves
    spectra: np.ndarray
    wavelet: np.ndarray
    """The spectrum that was taken out."""
    recovered: np.ndarray
    """The part of each frequency that the division gave back."""
    top: np.ndarray
    """Per trace, the Hz above which it holds nothing but noise."""
    known: np.ndarray
    """Per trace, the time until which it can be trusted."""
    noise: np.ndarray
    """Per trace, the rms per sample of its white noise, at the gain of zero frequency."""
    is_critical: np.ndarray
    """Per trace, whether it is known only down to a total reflection."""
    start: float
    count: int
    length: int
    """Of the FFT."""

    @property
    def interval(self) -> float:
        return self.waves.interval

    @property
    def frequencies(self) -> np.ndarray:
        return np.arange(self.spectra.shape[1]) / (self.length * self.interval)

    @property
    def times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.count)

    @property
    def resolution(self) -> np.ndarray:
        """Per trace, the F of the sharpest `gauss:F` that fits in its band."""
        return INVERSE.resolution * self.top

    def pulse(self, sharpness: float = 1.0) -> np.ndarray:
        """Per trace, the spectrum of a Gaussian of unit area at this part of its resolution."""
        return gaussian(self.frequencies, sharpness * self.resolution)

    def band_pass(self) -> np.ndarray:
        """A flat filter with a smooth edge. The recursions multiply the response by itself, and
        only a flat filter leaves multiples with the shape of their primaries."""
        return _flat(self.frequencies, INVERSE.flat * self.top, 3)

    def soft_band_pass(self) -> np.ndarray:
        """The widest filter that shuts out the edge of `band_pass`."""
        return _flat(self.frequencies, INVERSE.soft * self.top, 2)

    def traces(self, shape: np.ndarray, fine: int = 1) -> np.ndarray:
        """The responses under a filter, at `fine` times the sampling rate."""
        return fft.irfft(self.spectra * shape, fine * self.length)[:, : fine * self.count]

    def recorded(self, wavelet: Wavelet) -> np.ndarray:
        """The responses under a wavelet, on the axis of the waves."""
        spectra = self.spectra * wavelet.spectrum(self.frequencies, self.interval)
        spectra *= np.exp(2j * np.pi * self.frequencies * (self.waves.start - self.start))
        return fft.irfft(spectra, self.length)[:, : self.waves.traces.shape[1]]

    def select(self, rows: np.ndarray) -> "Impulses":
        by_trace = ("spectra", "top", "known", "noise", "is_critical")
        selected = {name: getattr(self, name)[rows] for name in by_trace}
        return dataclasses.replace(self, waves=self.waves.select(rows), **selected)

    def without(self, is_lost: np.ndarray, cause: str, remedy: str) -> "Impulses":
        """The other traces, with a report of those that are lost."""
        report.lose(is_lost.sum(), cause, remedy)
        return self.select(~is_lost) if is_lost.any() else self

    def filter_profile(self, profiles: np.ndarray, shape: np.ndarray) -> np.ndarray:
        """Profiles on the response's axis, which need not end where they began, under a filter."""
        steps = fft.rfft(np.diff(profiles, prepend=0), self.length)[:, : self.spectra.shape[1]]
        return np.cumsum(fft.irfft(steps * shape, self.length)[:, : self.count], axis=1)


def deconvolve(waves: PlaneWaves) -> Impulses:
    """Divide plane waves by their wavelet.

    Reflectivity is close to white, so the band of a trace ends where its quotient begins to
    climb.
    """
    duration, ends = fade_duration(waves), record_ends(waves)
    traces, interval = with_lead_in(waves), waves.interval
    start = waves.start - interval * (traces.shape[1] - waves.traces.shape[1])
    recorded = start + interval * np.arange(traces.shape[1])
    before = math.ceil(duration / 2 / interval)
    count = before + math.ceil(recorded[-1] / interval - 1e-6) + 1
    length = fft.fast_length(max(max(len(recorded), count) + 2 * before, 2 * (count - before)))
    spectrum = waves.wavelet.rfft(length, interval)
    level = np.abs(spectrum) / np.abs(spectrum).max()
    highest = max(int(np.flatnonzero(level > INVERSE.deepest)[-1]), 1)
    bins = min(len(level), int(1.2 * highest) + 1)
    spectrum, level = spectrum[:bins], level[:bins]
    frequencies = fft.rfftfreq(length, interval)[:bins]

    is_foot = (np.arange(bins) < level.argmax()) & (not has_low_band(waves))
    least = INVERSE.stabilisation * np.where(is_foot, 1, INVERSE.deepest) * np.abs(spectrum).max()
    inverse = spectrum.conj() / (np.abs(spectrum) ** 2 + least**2)
    recovered = (inverse * spectrum).real
    inverse *= np.exp(-2j * np.pi * frequencies * (start + before * interval))
    distinct, which = np.unique(ends, return_inverse=True)
    faded = traces * fade(recorded, distinct[:, None], duration)[which]
    spectra = fft.rfft(faded, length)[:, :bins] * inverse

    top = frequencies[_last_clean_bin(spectra, level, highest)]
    spectra *= _flat(frequencies, top, 4)
    # No earth returns more than it receives, though a cut record may seem to. At the edge of the
    # band it is noise, and would upset the recursions.
    edge = np.flatnonzero(level > 0.03)[-1]
    spectra[:, edge:] /= np.maximum(np.abs(spectra[:, edge:]) / 1.3, 1)
    variance = noise.white_variance(traces) if len(waves) else np.zeros(0)
    rms = np.sqrt(variance) / max(abs(spectrum[0]), 1e-30)
    axis = -before * interval, count, length
    by_trace = top, ends - 0.85 * duration, rms, np.zeros(len(waves), bool)
    return Impulses(waves, spectra, spectrum, recovered, *by_trace, *axis)


def in_common(base: Impulses, monitor: Impulses) -> list[Impulses]:
    """Two surveys of the same plane waves, on the traces and in the band that both have."""
    both = [
        one.select(np.isin(one.waves.rows, other.waves.rows))
        for one, other in ((base, monitor), (monitor, base))
    ]
    return [dataclasses.replace(each, top=np.minimum(both[0].top, both[1].top)) for each in both]


def _last_clean_bin(spectra: np.ndarray, level: np.ndarray, highest: int) -> np.ndarray:
    edges = np.unique(np.linspace(0, highest + 1, 33).astype(int))
    power = np.add.reduceat(np.abs(spectra[:, : highest + 1]) ** 2, edges[:-1], axis=1)
    power /= np.diff(edges)
    strong = np.maximum.reduceat(level[: highest + 1], edges[:-1]) > INVERSE.strong
    beyond = np.arange(len(strong)) > np.flatnonzero(strong)[-1]
    limit = np.minimum(INVERSE.noisy * power[:, strong].max(axis=1, keepdims=True), 1.5)
    noisy = beyond & (power > limit)
    return np.where(noisy.any(axis=1), edges[noisy.argmax(axis=1)], highest)


@lru_cache(maxsize=4)
def _lead_in_operator(
    wavelet: Wavelet, interval: float, start: float, count: int
) -> tuple[np.ndarray, ...]:
    """The singular vectors and values of spikes at t >= 0 seen in the first 2 `count` samples,
    and what each vector has in the `count` samples before them."""
    fine, length = 4, fft.fast_length(16 * count)
    pulse = fft.irfft(wavelet.rfft(length, interval), fine * length) * fine
    lags = fine * np.arange(-count, 2 * count)[:, None] - np.arange(3 * fine * count)
    matrix = pulse[lags + round(fine * start / interval)]
    left, values, right = np.linalg.svd(matrix[count:], full_matrices=False)
    return left, values, right @ matrix[:count].T


def with_lead_in(waves: PlaneWaves) -> np.ndarray:
    """The traces with the samples before their start that causality implies in front.

    No reflector lies before t = 0, so the recorded half of a wavelet tells the rest. Without it,
    a reflector near the receivers would lose up to half of its area.
    """
    traces, wavelet, interval, start = waves.traces, waves.wavelet, waves.interval, waves.start
    count = math.ceil((wavelet.lead(interval) + start) / interval)
    if start > 0 or not 0 < count <= min(INVERSE.lead_in, traces.shape[1] // 2):
        return traces
    head = traces[:, : 2 * count].astype(float)
    before = np.zeros((len(traces), count), traces.dtype)
    size = np.abs(traces).max(axis=1)
    rows = np.flatnonzero(np.abs(head[:, :2]).max(axis=1) > 1e-6 * size)
    if rows.size:
        left, values, earlier = _lead_in_operator(wavelet, interval, start, count)
        uncertainty = np.sqrt(noise.white_variance(traces[rows])) / np.abs(head[rows]).max(axis=1)
        level = np.maximum(3 * uncertainty, 1e-6)[:, None] * values[0]
        before[rows] = (head[rows] @ left * values / (values**2 + level**2)) @ earlier
    return np.hstack((before, traces))
