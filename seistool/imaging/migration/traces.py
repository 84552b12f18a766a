"""The traces as the sum takes them: the part of the line that each stands for, and their filter."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import fft, wavelets
from seistool.imaging.migration.settings import MIGRATION as SETTINGS
from seistool.signals.tapers import ramp, top_frequencies
from seistool.wavelets import Wavelet


@dataclass(frozen=True, eq=False)
class OffsetClasses:
    """Each trace's class in `members`. Of each class: the least, mean and greatest offset in
    metres, its `fold`, which is 1 where one side of the shots is covered once, and the `ends` [2,
    class] of its midpoints."""

    members: np.ndarray
    near: np.ndarray
    mean: np.ndarray
    far: np.ndarray
    fold: np.ndarray
    ends: np.ndarray
    length: float
    """Metres of the line that the shots stand for."""


@dataclass(frozen=True, eq=False)
class Coverage:
    """The `ends` [source or receiver, trace] along the line, in metres, and the `areas` in square
    metres of the plane of sources and receivers that the traces stand for: 0 if not used."""

    ends: np.ndarray
    areas: np.ndarray
    length: float
    """Metres of the line that the shots stand for."""
    group_interval: float

    @cached_property
    def offsets(self) -> np.ndarray:
        return np.abs(self.ends[1] - self.ends[0])

    @property
    def span(self) -> np.ndarray:
        """The least and the greatest of the ends that are used."""
        return np.quantile(self.ends[:, self.areas > 0], [0, 1])

    def nearest_offsets(self, x: np.ndarray) -> np.ndarray:
        """The least offset that has midpoints on both sides of each place. It grows under the
        streamer of the first shot."""
        midpoints, before, after = self._least_offsets
        return np.maximum(np.interp(x, midpoints, before), np.interp(x, midpoints, after))

    @cached_property
    def _least_offsets(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        used = self.areas > 0
        midpoints = self.ends.mean(axis=0)[used]
        order = np.argsort(midpoints, kind="stable")
        midpoints, offsets = midpoints[order], self.offsets[used][order]
        before, after = np.minimum.accumulate(offsets), np.minimum.accumulate(offsets[::-1])[::-1]
        return midpoints, before, after

    def classes(self, width: float = np.inf) -> OffsetClasses:
        """Of offsets, `width` metres each."""
        used, half = self.areas > 0, self.group_interval / 2
        offsets, areas = self.offsets[used], self.areas[used]
        members = np.zeros(len(used), int)
        bins = (offsets - offsets.min() + half) // width
        members[used] = inside = np.unique(bins, return_inverse=True)[1]
        both = np.array([offsets, self.ends.mean(axis=0)[used]]).T
        parts = [np.quantile(both[inside == each], [0, 1], axis=0) for each in np.unique(inside)]
        (near, far), ends = np.transpose(parts)
        near, far = np.maximum(near - half, 0), far + half
        total = np.bincount(inside, areas)
        mean = np.bincount(inside, areas * offsets) / total
        fold = total / ((far - near) * self.length)
        return OffsetClasses(members, near, mean, far, fold, ends, self.length)


def coverage(
    ends: np.ndarray,
    shots: np.ndarray,
    is_live: np.ndarray,
    group_interval: float,
    wavelength: float,
    *,
    is_reciprocal: bool,
) -> Coverage:
    """Of traces whose `shots` were fired at these metres along the line. Of a response that
    `is_reciprocal`, one trace does for both ways between two points."""
    places, shot = np.unique(shots[is_live].round(2), return_inverse=True)
    steps = np.diff(places) if len(places) > 1 else np.array([group_interval])
    # Long steps hold most of the line, even where shots come in close pairs.
    usual = np.quantile(steps, 0.75)
    steps = np.r_[usual, steps[: len(places) - 1].clip(max=SETTINGS.gap * usual), usual]
    shares = (steps[1:] + steps[:-1]) / 2 * _faded_ends(places, usual, wavelength)
    areas = np.zeros(len(shots))
    fade = _faded_ends(ends[1, is_live], group_interval, wavelength)
    areas[is_live] = shares[shot] * group_interval * fade
    if is_reciprocal:
        keys = np.rint(4 * np.sort(ends, axis=0)[:, is_live] / group_interval + 0.123)
        _, first, pair = np.unique(keys[0] + 1j * keys[1], return_index=True, return_inverse=True)
        summed = np.bincount(pair, areas[is_live])
        areas[:] = 0
        areas[np.flatnonzero(is_live)[first]] = summed
    return Coverage(ends, areas, float(shares.sum()), group_interval)


def _faded_ends(places: np.ndarray, interval: float, wavelength: float) -> np.ndarray:
    inward = np.minimum(places - places.min(), places.max() - places) + interval / 2
    return ramp(inward / min(SETTINGS.line_end * wavelength, inward.max() / 2))


def image_wavelet(declared: Wavelet, highest: float) -> Wavelet:
    """The declared wavelet, or a Ricker wavelet for one that holds 0 Hz, which no spread is long
    enough to image. A spike gets one that ends near the `highest` Hz."""
    if declared.shape in ("gauss", "dgauss"):
        return wavelets.parse(f"ricker:{declared.frequencies[0]}")
    if declared.shape == "spike" or declared.frequencies[:1] == (0,):
        top = min((highest, *declared.frequencies[1:]))
        return wavelets.parse(f"ricker:{top / 2.5:.2g}")
    return declared


@dataclass(frozen=True, eq=False)
class Shaping:
    """From traces at these `times` in the `declared` wavelet to the `wanted` one, at zero phase.

    A point source is turned into a line source by (i omega) ** `order` and the root of time. The
    order is 1/2 if each event is the wavelet, and -1/2 if each plane wave is; 0 for a line source.
    """

    times: np.ndarray
    declared: Wavelet
    wanted: Wavelet
    order: float

    @property
    def interval(self) -> float:
        return float(self.times[1] - self.times[0])

    def response(self, length: int) -> np.ndarray:
        """The filter, for an FFT of this length."""
        interval = self.interval
        given, size = self.declared.rfft(length, interval), abs(self.wanted.rfft(length, interval))
        size /= fft.irfft(size, length)[0]
        result = size * given.conj() / np.maximum(abs(given) ** 2, 1e-12 * abs(given).max() ** 2)
        result[0] = 0
        result[1:] *= (1j * fft.rfftfreq(length, interval)[1:]) ** self.order
        return result

    def band(self, shots: list[np.ndarray]) -> tuple[float, float]:
        """The dominant period (s) and top frequency (Hz) of some shots' traces, once shaped."""
        count = min(shot.shape[1] for shot in shots)
        traces = np.concatenate([shot[:, :count] for shot in shots])
        length = fft.fast_length(2 * len(self.times))
        fade = ramp(np.arange(count, 0, -1) / (0.05 * count))
        spectra = fft.rfft(traces * fade, length) * self.response(length)
        shaped = fft.irfft(spectra, length)
        shaped /= np.maximum(np.linalg.norm(shaped, axis=1, keepdims=True), 1e-300)
        middle, top = top_frequencies(shaped, self.interval, [0.5, SETTINGS.missing])
        limit = self.wanted.band_top(self.interval, 0.05)
        middle = min(middle, 0.6 * limit)
        return 1 / middle, float(
            np.clip(min(top, limit), 1.6 * middle, SETTINGS.widest_band * middle)
        )


class AnalyticTraces:
    """Traces as complex signals, finely sampled at `rate` a second from the time `start`, in the
    band up to `top` Hz. They have a `margin` of samples at each end that may be read freely."""

    def __init__(self, shaping: Shaping, period: float, top: float, overshoot: float) -> None:
        times, interval = shaping.times, shaping.interval
        lead = math.ceil((2 * overshoot + period) / interval)
        self._length = fft.fast_length(len(times) + 2 * lead + 2 * period / interval)
        self._fine = fft.fast_length(self._length * interval * SETTINGS.trace_samples / period)
        self.rate = self._fine / (self._length * interval)
        self.start = float(times[0]) - lead * interval
        self.margin = math.ceil(overshoot * self.rate) + 1
        self.stop = min(int((times[-1] - self.start) * self.rate), self._fine - self.margin)
        gain = ramp((times[-1] - times) / (SETTINGS.ending * period))
        self._gain = (gain * (np.sqrt(times.clip(0)) if shaping.order else 1)).astype(np.float32)
        frequencies = fft.rfftfreq(self._length, interval)
        flank = ramp(1 + (1 - frequencies / top) / SETTINGS.flank)
        # The two Green's functions, reversed in time, each turn the phase by 45 degrees.
        turn = -2j * np.exp(-2j * np.pi * frequencies * lead * interval)
        response = shaping.response(self._length) * flank * turn * (self._fine / self._length)
        self._response = response[flank > 0].astype(np.complex64)

    def of(self, traces: np.ndarray) -> np.ndarray:
        spectra = fft.rfft(traces * self._gain, self._length)[:, : len(self._response)]
        return fft.ifft(spectra * self._response, self._fine)
