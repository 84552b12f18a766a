"""Take the wavelet out of traces, over the band that each of them can carry."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.wavelets import Wavelet

_DEEPEST = 2e-5  # of the wavelet's peak: single precision holds nothing reliable below
_NOISY = 3.0  # power, over the highest in the strong band, at which noise has taken over
_CORNER = 0.84  # of the top frequency: where the flat band-pass has fallen to 1/e
_FOOT = 0.02  # water level below the band of a wavelet that lacks zero frequency
_BLOCKS = 32


def top_frequency(wavelet: Wavelet, interval: float, level: float = 0.01) -> float:
    """The highest Hz at which the wavelet has this part of its peak amplitude."""
    frequencies = np.linspace(0, wavelet.top_frequency(interval), 901)
    amplitude = np.abs(wavelet.spectrum(frequencies, interval))
    return float(frequencies[max(1, np.flatnonzero(amplitude >= level * amplitude.max())[-1])])


def has_low_band(wavelet: Wavelet, interval: float) -> bool:
    """Whether the wavelet carries zero frequency, on which a running integral depends."""
    frequencies = np.linspace(0, wavelet.top_frequency(interval), 901)
    amplitude = np.abs(wavelet.spectrum(frequencies, interval))
    return bool(amplitude[0] > 0.05 * amplitude.max())


def fade(times: np.ndarray, end: float, duration: float) -> np.ndarray:
    """1 until `end - duration`, 0 from `end`, and so smooth between that it adds no bandwidth."""
    edge = np.linspace(-3.3, 3.3, 661)
    steps = 0.5 * np.array([math.erfc(value) for value in edge])
    return np.interp((times - end) / duration * 6.6 + 3.3, edge, steps, left=1, right=0)


def fade_duration(wavelet: Wavelet, interval: float, count: int) -> float:
    """Seconds over which to fade the end of a record."""
    return min(9 / top_frequency(wavelet, interval), count * interval / 3)


def gaussian(frequencies: np.ndarray, width: np.ndarray | float) -> np.ndarray:
    """The spectrum of `gauss:width` with unit area: a row for each width."""
    return np.exp(-np.minimum((frequencies / np.asarray(width)[..., None]) ** 2, 100))


def _flat(frequencies: np.ndarray, corner: np.ndarray, squarings: int) -> np.ndarray:
    power = np.minimum(frequencies / corner[:, None], 2)
    for _ in range(squarings):
        power *= power
    return np.exp(-np.minimum(power, 100))


@dataclass(frozen=True)
class Response:
    """Impulse responses as `spectra` [trace, frequency], with time counted from `start` <= 0."""

    spectra: np.ndarray
    wavelet: np.ndarray
    """The spectrum that was taken out."""
    recovered: np.ndarray
    """The part of each frequency that the division gave back."""
    top: np.ndarray
    """Per trace, the Hz above which it holds nothing but noise."""
    known: np.ndarray
    """Per trace, the time until which it can be trusted."""
    interval: float
    start: float
    count: int
    length: int
    """Of the FFT."""

    @property
    def frequencies(self) -> np.ndarray:
        return np.arange(self.spectra.shape[1]) / (self.length * self.interval)

    @property
    def times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.count)

    @property
    def resolution(self) -> np.ndarray:
        """Per trace, the F of the sharpest `gauss:F` that fits in its band."""
        return 0.42 * self.top

    def band_pass(self) -> np.ndarray:
        """A flat filter with a smooth edge. The recursions multiply the response by itself, and
        only a flat filter leaves multiples with the shape of their primaries."""
        return _flat(self.frequencies, _CORNER * self.top, 3)

    def traces(self, shape: np.ndarray, fine: int = 1) -> np.ndarray:
        """The responses under a filter, at `fine` times the sampling rate."""
        return fft.irfft(self.spectra * shape, fine * self.length)[:, : fine * self.count]

    def select(self, rows: np.ndarray) -> "Response":
        return dataclasses.replace(
            self, spectra=self.spectra[rows], top=self.top[rows], known=self.known[rows]
        )

    def filter_profile(self, profiles: np.ndarray, shape: np.ndarray) -> np.ndarray:
        """Profiles on the response's axis, which need not end where they began, under a filter."""
        steps = fft.rfft(np.diff(profiles, prepend=0), self.length)[:, : self.spectra.shape[1]]
        return np.cumsum(fft.irfft(steps * shape, self.length)[:, : self.count], axis=1)


def deconvolve(traces: np.ndarray, wavelet: Wavelet, interval: float, start: float) -> Response:
    """Divide traces that begin at `start` seconds by their wavelet.

    Reflectivity is close to white, so the band of a trace ends where its quotient begins to
    climb.
    """
    recorded = start + interval * np.arange(traces.shape[1])
    duration = fade_duration(wavelet, interval, len(recorded))
    before = math.ceil(duration / 3 / interval)
    count = before + math.ceil(recorded[-1] / interval - 1e-6) + 1
    length = fft.fast_length(max(2 * len(recorded), 2 * (count - before), count + 2 * before))
    spectrum = wavelet.rfft(length, interval)
    level = np.abs(spectrum) / np.abs(spectrum).max()
    highest = max(int(np.flatnonzero(level > _DEEPEST)[-1]), 1)
    bins = min(len(level), int(1.2 * highest) + 1)
    spectrum, level = spectrum[:bins], level[:bins]
    frequencies = fft.rfftfreq(length, interval)[:bins]

    is_foot = (np.arange(bins) < level.argmax()) & (not has_low_band(wavelet, interval))
    water = np.where(is_foot, _FOOT, 0.02 * _DEEPEST)
    inverse = spectrum.conj() / (np.abs(spectrum) ** 2 + (water * np.abs(spectrum).max()) ** 2)
    recovered = (inverse * spectrum).real
    inverse *= np.exp(-2j * np.pi * frequencies * (start + before * interval))
    spectra = fft.rfft(traces * fade(recorded, recorded[-1], duration), length)[:, :bins] * inverse

    top = frequencies[_last_clean_bin(spectra, level, highest)]
    spectra *= _flat(frequencies, top, 4)
    known = np.full(len(traces), recorded[-1] - 0.85 * duration)
    return Response(
        spectra, spectrum, recovered, top, known, interval, -before * interval, count, length
    )


def _last_clean_bin(spectra: np.ndarray, level: np.ndarray, highest: int) -> np.ndarray:
    edges = np.unique(np.linspace(0, highest + 1, _BLOCKS + 1).astype(int))
    power = np.add.reduceat(np.abs(spectra[:, : highest + 1]) ** 2, edges[:-1], axis=1)
    power /= np.diff(edges)
    strong = np.maximum.reduceat(level[: highest + 1], edges[:-1]) > 0.1
    beyond = np.arange(len(strong)) > np.flatnonzero(strong)[-1]
    limit = np.minimum(_NOISY * power[:, strong].max(axis=1, keepdims=True), 1.5)
    noisy = beyond & (power > limit)
    return np.where(noisy.any(axis=1), edges[noisy.argmax(axis=1)], highest)
