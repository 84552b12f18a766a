"""A line with a source at every receiver, and the operator R of any stretch of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool import fft
from seistool.marchenko.shot_operator import LayeredOperator, ResponseOperator, Tile, shared_part
from seistool.marchenko.shot_settings import RESPONSE
from seistool.runtime import parallel
from seistool.signals import shot_band
from seistool.signals.tapers import continued, edge_taper, ramp, smooth

Tiling = list[tuple[slice, slice, slice]]
"""The frequencies, sources and receivers of each tile of R."""


@dataclass(frozen=True, eq=False)
class RegularLine:
    """Shots at evenly spaced `positions` (m), each with `reach` receivers on either side, as far
    as the line goes. `record` gives a source's traces [receiver, time]: `count` samples of
    `interval` s from `start`. A `layered` line has one record, with every offset.

    Up to `top` Hz, their sum over sources times the spacing is the response to a unit downgoing
    wave, in a wavelet with this `inverse` spectrum (of Hz), or else as a discrete impulse
    response. No wave in them has more than the horizontal `slowness`, in s/m. A band of offsets
    `has_faded` once its farthest were tapered.
    """

    positions: np.ndarray
    reach: int
    record: Callable[[int], np.ndarray]
    interval: float
    start: float
    count: int
    top: float
    inverse: Callable[[np.ndarray], np.ndarray] | None = None
    slowness: float = math.inf
    layered: bool = False
    has_faded: bool = False

    @property
    def spacing(self) -> float:
        return float(self.positions[1] - self.positions[0])

    @property
    def origin(self) -> int:
        """The number of the first sample, from time 0."""
        return round(self.start / self.interval)

    @property
    def end(self) -> int:
        """How many samples lie from time 0 on."""
        return self.origin + self.count

    @property
    def sources(self) -> int:
        return 1 if self.layered else len(self.positions)

    @property
    def is_banded(self) -> bool:
        return self.reach < len(self.positions) - 1 and not self.layered

    @cached_property
    def onset(self) -> float:
        """Seconds before which the line holds only noise."""
        times, (quiet, loud) = [], RESPONSE.onset_levels
        picks = math.ceil(self.sources / RESPONSE.onset_step) + 1
        for index in np.linspace(0, self.sources - 1, picks).astype(int):
            sizes = np.abs(self.record(index)).max(axis=0)
            power = smooth(np.square(sizes / max(sizes.max(), 1e-30)), 2)
            level = min(quiet * power.max() + 4 * power.min(), loud * power.max())
            times.append(np.argmax(power >= level) if power.any() else self.count)
        return self.start + min(times) * self.interval

    def around(self, first: int, last: int) -> slice:
        """The positions that record the sources from `first` to `last`."""
        return slice(max(first - self.reach, 0), min(last + self.reach + 1, len(self.positions)))

    def near(self, x: float, origin: int = 0) -> slice:
        """The positions, counted from `origin`, that hear a point below `x`: its band, or all."""
        index = int(np.abs(self.positions - x).argmin())
        kept = self.around(index, index) if self.is_banded else slice(0, len(self.positions))
        return slice(kept.start - origin, kept.stop - origin)

    def receivers(self, index: int) -> slice:
        """The positions of the traces in a source's record."""
        return slice(0, len(self.positions)) if self.layered else self.around(index, index)

    def stretch(self, kept: slice) -> "RegularLine":
        """Part of the line. Where it has a band of offsets, the farthest fade out."""
        if self.layered:
            return replace(self, positions=self.positions[kept])

        def record(index: int) -> np.ndarray:
            source = kept.start + index
            rows, columns = shared_part(self.around(source, source), kept)
            traces = self.record(source)[rows]
            if self.has_faded or not self.is_banded:
                return traces
            offsets = self.positions[kept][columns] - self.positions[source]
            return traces * self.band_weights(offsets)[:, None]

        return replace(self, positions=self.positions[kept], record=record, has_faded=True)

    def band_weights(self, offsets: np.ndarray) -> np.ndarray:
        """Weights that fade out towards the longest of these `offsets` (m) that a source has."""
        inward = self.reach + 1 - np.abs(offsets) / self.spacing
        return ramp(inward / (RESPONSE.far * self.reach + 1)).astype(np.float32)

    def weights(self) -> np.ndarray:
        """Metres for which each source stands."""
        count = len(self.positions)
        part = RESPONSE.edge * min(1, (2 * self.reach + 1) / count)
        return self.spacing * edge_taper(count, part)

    def tiling(self, frequencies: np.ndarray) -> Tiling:
        """Tiles that hold all of R that is not zero. A long line's follow its band of offsets."""
        count, band = len(self.positions), slice(0, len(frequencies))
        width = max(self.reach // 2, RESPONSE.narrowest_tile)
        tiles = 1 if 3 * self.reach > 2 * count else math.ceil(count / width)
        runs = np.array_split(np.arange(count), tiles)
        return [(band, self.around(run[0], run[-1]), slice(run[0], run[-1] + 1)) for run in runs]

    def _inverse(self, frequencies: np.ndarray) -> np.ndarray | float:
        return 1.0 if self.inverse is None else self.inverse(frequencies)

    def impulses(self, index: int, eighths: int = 8) -> np.ndarray:
        """A record as a discrete impulse response, with so many samples for every eight."""
        if self.inverse is None and eighths == 8:
            return self.record(index)
        return resampled(self.record(index), 8, eighths, self._deconvolution * (8 / eighths))

    @cached_property
    def _deconvolution(self) -> np.ndarray:
        length = _padded_length(self.count, 8)
        frequencies = fft.rfftfreq(length, self.interval)
        return self._inverse(frequencies) * ramp(11 - 10 * frequencies / self.top)

    def response(
        self, stop: int, span: int, *, first: int | None = None, shared: bool = False
    ) -> ResponseOperator:
        """R from sample `first` to `stop`, padded for fields of `span` samples. If it is `shared`,
        every rank must ask for it, and a node holds it once."""
        if first is None:
            first, span = self.origin, span + abs(self.origin)
        count = max(min(stop, self.end) - first, 1)
        times = slice(first - self.origin, first - self.origin + count)
        length = fft.fast_length(count + span + RESPONSE.fade)
        frequencies, flank = shot_band.band(length, self.interval, self.top)
        late = np.exp(-2j * np.pi * frequencies * (self.start - self.origin * self.interval))
        # A cut through a wavelet has low frequencies, which its inverse would blow up.
        is_cut = count < self.count and self.inverse is not None
        gain = (flank * late * (1 if is_cut else self._inverse(frequencies))).astype(np.complex64)
        weights = self.weights()

        def transformed(index: int) -> np.ndarray:
            traces = self.impulses(index) if is_cut else self.record(index)
            return fft.rfft(continued(traces[:, times], RESPONSE.fade), length)[:, : len(gain)]

        if self.layered:
            offsets = np.arange(-self.reach, self.reach + 1)
            near = np.abs(offsets) < len(weights)
            size = fft.fast_length(len(weights) + offsets[near][-1])
            wrapped = np.zeros((len(gain), size), np.complex64)
            wrapped[:, offsets[near]] = (transformed(0) * gain)[near].T
            waves = fft.fft(wrapped)
            return LayeredOperator([], len(gain), length, first, waves=waves, weights=weights)

        tiling = self.tiling(frequencies)

        def fill(values: np.ndarray) -> None:
            tiles = _tiles(values, tiling)

            def store(index: int) -> None:
                spectra = transformed(index) * (gain * np.float32(weights[index]))
                for band, sources, receivers, target in tiles:
                    if sources.start <= index < sources.stop:
                        rows, columns = shared_part(self.receivers(index), receivers)
                        target[:, index - sources.start, columns] = spectra[rows, band].T

            list(parallel.ordered_map(store, range(tiling[-1][1].stop)))

        total = sum(map(math.prod, _shapes(tiling)))
        if shared:
            values = parallel.shared_array((total,), np.complex64, fill)
        else:
            fill(values := np.zeros(total, np.complex64))
        return ResponseOperator(_tiles(values, tiling), len(gain), length, first)

    def response_bytes(self, stop: int, span: int) -> float:
        """The size of `response`."""
        frequencies = (min(stop, self.end) + span) * self.interval * self.top
        pairs = sum(map(math.prod, _shapes(self.tiling(np.array([self.top])))))
        return 8 * frequencies * (len(self.positions) if self.layered else pairs)

    def strength(self, index: int) -> float:
        """The rms over the band of what a source's traces return of a plane wave."""
        length = fft.fast_length(2 * self.count)
        frequencies, flank = shot_band.band(length, self.interval, self.top)
        total = self.record(index).sum(axis=0, dtype=float) * self.spacing
        spectrum = fft.rfft(continued(total, RESPONSE.fade), length)[: len(flank)]
        returned = spectrum * self._inverse(frequencies) * flank
        return float(np.linalg.norm(returned) / np.linalg.norm(flank))


def _padded_length(count: int, period: int) -> int:
    """The transform that `resampled` uses for so many samples, in whole periods."""
    return period * fft.fast_length((1.1 * count + 2 * RESPONSE.fade) / period)


def resampled(traces: np.ndarray, old: int, new: int, gain: np.ndarray | None = None) -> np.ndarray:
    """Traces [..., time] with `new` samples for every `old`, from the same first time, and with
    a `gain` at each frequency of `_padded_length`."""
    if old == new and gain is None:
        return traces
    count = traces.shape[-1]
    length = _padded_length(count, old)
    spectra = fft.rfft(continued(traces, RESPONSE.fade), length)
    spectra *= np.asarray((1 if gain is None else gain) * new / old, np.complex64)
    kept = spectra[..., : length * min(old, new) // (2 * old)]
    return fft.irfft(kept, length * new // old)[..., : -(-count * new // old)]


def _shapes(tiling: Tiling) -> list[list[int]]:
    return [[int(run.stop - run.start) for run in tile] for tile in tiling]


def _tiles(values: np.ndarray, tiling: Tiling) -> list[Tile]:
    shapes = _shapes(tiling)
    parts = np.split(values, np.cumsum([math.prod(shape) for shape in shapes])[:-1])
    return [
        Tile(*place, part.reshape(shape))
        for place, part, shape in zip(tiling, parts, shapes, strict=True)
    ]
