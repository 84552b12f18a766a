"""From a streamer's shots to their surface multiples, a stretch of the line at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from seistool.runtime.blocks import Blocks
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface import direct_wave, line_wavelet
from seistool.surface.line_ghosts import Ghosts
from seistool.surface.line_multiples import Stretch
from seistool.transform import between_shots, near_offsets, spread, streamer
from seistool.transform.line_grid import SINC_REACH, LineGrid, sinc_weights
from seistool.transform.seabed import first_reflection

_BLOCK = 80  # positions
_MARGIN = 32  # positions beyond a spread, where its multiples may bounce
_FADE = 20  # positions beyond the line's ends
_NEAR_REACH = 40  # offsets beyond the gap that make the multiples in it
_SAMPLE_REACH, _SAMPLE_SHOTS, _SAMPLES = 112, 16, 3
ENDING = 0.14
"""Seconds of a record that fade out. A cut would ring, once the ghosts are divided out."""
_LIKELIER = 0.02  # in the misfit, for a source that is not one of volume

Shot = tuple[np.ndarray, np.ndarray]
"""Traces [sensor, trace, sample], and their rising distances behind the source, m. The sensors
are the pressure and, if it was recorded, Vz times the water's impedance."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Shots at rising `places` of the grid, usually `interval` apart. `read` gives one by its
    index, or None if it is of no use. `sample` holds a few from all along the line."""

    grid: LineGrid
    ghosts: Ghosts
    is_point: bool
    places: np.ndarray
    interval: float
    read: Callable[[int], Shot | None]
    sample: Sequence[Shot]


@dataclass(frozen=True, eq=False)
class Prediction:
    """Spectra [shot, sensor, offset, frequency], at `offsets` behind the positions nearest to the
    shots' `places`."""

    spectra: np.ndarray
    places: np.ndarray
    offsets: range


class StreamerLine:
    """The regular line of a survey, and its wavelet. Blocks of it are made as they are needed."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.grid, self.ghosts = survey, survey.grid, survey.ghosts
        grid = self.grid
        self.extent = range(round(survey.places[0]), round(survey.places[-1]) + 1)
        sample = [(grid.condensed(traces), distances) for traces, distances in survey.sample]
        self.sensors = len(sample[0][0])
        pressure = np.concatenate([traces[0] for traces, _ in sample])
        self._power = power(grid.spectra(pressure).astype(complex)).sum(axis=0)
        self._direct = direct_wave.fitted(sample, grid, self.ghosts, survey.is_point)
        self._direct_at = lru_cache(4)(lambda distances: self._direct.at(np.array(distances)))
        self._delay = self._direct.delay()

        blocks = partial(Blocks, extent=self.extent, size=_BLOCK, kept=4 * grid.offsets.stop + 400)
        self._recorded = blocks(self._interpolated)
        self._rough_gap = blocks(self._extrapolated)
        self._first = self._first_estimate()
        self._gap = blocks(self._refilled)
        estimate = line_wavelet.improved(self._samples(self._gap), self._first, 2)
        self.inverse = line_wavelet.settled(estimate, self._power)
        """Of the wavelet, at the grid's frequencies."""
        self._spectra = blocks(partial(self._transformed, gap=self._gap, reach=grid.offsets.stop))

    def multiples(self, places: np.ndarray, offsets: range) -> Prediction:
        """The surface multiples of shots at `places`, for receivers within these `offsets`."""
        return self._multiples(places, offsets, _FADE)

    def guessed_multiples(self, places: np.ndarray, offsets: range) -> Prediction:
        """The same, if the ground behind the line's start gave what its first shot recorded."""
        return self._multiples(places, offsets, self.grid.offsets.stop + _MARGIN)

    def is_near_start(self, places: np.ndarray) -> np.ndarray:
        """Whether much of these shots' spreads lies behind the first shot."""
        return places < self.extent.start + 0.75 * self.grid.offsets.stop

    def recorded(self, prediction: Prediction, shot: int, distances: np.ndarray) -> np.ndarray:
        """One shot [sensor, trace, sample] as recorded at `distances` m behind its source."""
        grid, place, offsets = self.grid, prediction.places[shot], prediction.offsets
        behind = distances / grid.spacing + np.rint(place) - place - offsets.start
        spectra = sinc_weights(behind, len(offsets)) @ prediction.spectra[shot]
        records = grid.records(spectra, grid.start, grid.count)
        return records / self._gain(grid.start + grid.interval * np.arange(grid.count))

    def coverage(self, place: float) -> float:
        """The part of the ground under a shot's spread, and just ahead of it, that has shots."""
        ground = np.arange(place - self.grid.offsets.stop, place + _MARGIN / 2)
        places = self.survey.places
        after = np.searchsorted(places, ground).clip(1, len(places) - 1)
        nearest = np.minimum(np.abs(places[after] - ground), np.abs(places[after - 1] - ground))
        return float(np.mean(nearest <= 1.5 * self.survey.interval))

    def steepest_recorded(self) -> float:
        """Degrees at which the first reflection reaches the nearest channel, in a usual shot."""
        grid, angles = self.grid, [0.0]
        times = grid.start + grid.interval * np.arange(grid.count)
        for traces, distances in self.survey.sample:
            if cable := spread.fold(traces[0], distances, distances[-1]):
                # The pick lies on the wavelet's rise, about halfway to its peak.
                onset = first_reflection(cable, times - self._delay / 2, grid.velocity)
                path = grid.velocity * onset
                angles.append(np.degrees(np.arctan2(distances[0], path)))
        return float(np.median(angles[1:] or angles))

    @cached_property
    def source_spectrum(self) -> np.ndarray:
        """Of the plane wave that line sources at every metre would send straight down."""
        return self.grid.spacing * line_wavelet.inverted(self.inverse, self._power, 1)

    def wavelet(self, start: float, count: int) -> np.ndarray:
        """That wave as `count` samples from `start` s; for point sources, one per square metre."""
        grid, spectrum = self.grid, self.source_spectrum
        if self.survey.is_point:
            spectrum = spectrum * grid.velocity * np.sqrt(2 * np.pi / grid.laplace)
        return grid.records(spectrum, start, count)

    def stretch(self, positions: range, behind: int = _FADE) -> Stretch:
        """These positions, as far as the line's receivers reach. An abrupt end would diffract, so
        the outermost shots are repeated and fade out, the first over `behind` positions."""
        reach, first, last = self.grid.offsets.stop, self.extent[0], self.extent[-1]
        low = max(positions.start, first - max(reach, behind))
        positions = range(low, min(positions.stop, last + _FADE))
        every = np.array(positions)
        sources = every.clip(first, last)
        fade = ramp(np.minimum(every - first + behind, last + _FADE - every) / _FADE)
        read = self._spectra.reader(range(sources[0], sources[-1] + 1))

        def spectra(rows: slice) -> np.ndarray:
            return read(rows)[:, sources - sources[0]] * fade.astype(np.float32)[:, None, None]

        return Stretch(self.grid, self.ghosts, positions, reach, spectra)

    def _multiples(self, places: np.ndarray, offsets: range, behind: int) -> Prediction:
        offsets = range(offsets.start - SINC_REACH, offsets.stop + SINC_REACH)
        low = int(places.min()) - max(offsets.stop, 0) - _MARGIN
        high = int(places.max()) - min(offsets.start, 0) + _MARGIN
        spectra = self.stretch(range(low, high), behind).multiples(self.inverse, places, offsets)
        return Prediction(spectra, places, offsets)

    def _gain(self, times: np.ndarray) -> np.ndarray | np.float32:
        is_point = self.survey.is_point
        return streamer.line_source_gain(times, self._delay) if is_point else np.float32(1)

    def _interpolated(self, sources: range) -> np.ndarray:
        """The recorded offsets [offset, source, sensor, time], as from a line source."""
        survey, grid = self.survey, self.grid
        first, stop = np.searchsorted(survey.places, [sources.start, sources.stop])
        extra = between_shots.NEIGHBOURS // 2
        shots, distances, places = [], [], []
        for index in range(max(first - extra, 0), min(stop + extra, len(survey.places))):
            if (shot := survey.read(index)) is not None:
                traces = grid.condensed(shot[0]) - self._direct_at(tuple(shot[1].round(1)))
                shots.append(streamer.on_offsets(traces * self._gain(grid.times), shot[1], grid))
                distances.append(shot[1])
                places.append(survey.places[index])
        shape = (len(shots), self.sensors, len(grid.offsets), len(grid.times))
        known = np.array(shots, np.float32).reshape(shape), np.array(places)
        streamer.borrow(known[0], distances, known[1], grid)
        line = between_shots.interpolated(*known, np.array(sources), survey.interval, grid)
        return line.transpose(2, 0, 1, 3)

    def _extrapolated(
        self, sources: range, multiples: Callable[[range, range], np.ndarray] | None = None
    ) -> np.ndarray:
        """The gap [offset, source, sensor, time]. Given the multiples, only the rest is guessed."""
        gap = self.grid.offsets.start
        if not gap:
            return np.zeros((0, len(sources), self.sensors, len(self.grid.times)), np.float32)
        around, known = near_offsets.needs(sources, self.grid)
        near = self._recorded.read(around, slice(known))
        fired = np.asarray(near.any(axis=(0, 2, 3)))
        found = np.zeros((gap + known, 1, 1, 1), np.float32)
        if multiples:
            found = multiples(around, range(gap + known)) * fired[:, None, None]
        whole = found[:gap] + near_offsets.filled(near - found[gap:], self.grid, self._delay, fired)
        return whole[:, sources.start - around.start : sources.stop - around.start]

    def _refilled(self, sources: range) -> np.ndarray:
        def multiples(around: range, offsets: range) -> np.ndarray:
            reach = min(self.grid.offsets.start + _NEAR_REACH, self.grid.offsets.stop)
            positions = range(around.start - reach, around.stop + _MARGIN)
            stretch = self._held(positions, self._rough_gap, reach)
            spectra = stretch.multiples(self._first.inverse, np.array(around), offsets)
            return self.grid.traces(spectra).transpose(2, 0, 1, 3)

        return self._extrapolated(sources, multiples)

    def _transformed(self, sources: range, gap: Blocks, reach: int) -> np.ndarray:
        """The first `reach` offsets as [frequency, source, sensor, offset]."""
        shape = (len(self.grid.laplace), len(sources), self.sensors, reach)
        spectra = np.empty(shape, np.complex64)
        first, times = self.grid.offsets.start, self.grid.times
        fade = ramp((times[-1] - times) / (times[-1] - self.grid.end + ENDING)).astype(np.float32)
        for blocks, offsets in ((gap, range(first)), (self._recorded, range(first, reach))):
            read = blocks.reader(sources)
            for row in range(0, len(offsets), 16):
                some = offsets[row : row + 16]
                found = self.grid.spectra(read(slice(row, row + len(some))) * fade)
                spectra[..., some.start : some.stop] = found.transpose(3, 1, 2, 0)
        return spectra

    def _held(self, positions: range, gap: Blocks, reach: int) -> Stretch:
        """A short stretch with few offsets, in memory."""
        spectra = self._transformed(positions, gap, reach)
        return Stretch(self.grid, self.ghosts, positions, reach, spectra.__getitem__)

    def _first_estimate(self) -> line_wavelet.Estimate:
        """The inverse wavelet from the rough gap. It also settles the kind of the source."""
        samples = self._samples(self._rough_gap)
        guide = line_wavelet.inverted(self._direct.spectrum(), self._power, -1)
        estimate = line_wavelet.first_estimate(samples, guide)
        ghosts = replace(self.ghosts, is_volume=False)
        others = [replace(each, stretch=replace(each.stretch, ghosts=ghosts)) for each in samples]
        other = line_wavelet.improved(others, estimate, 1)
        if other.misfit < estimate.misfit - _LIKELIER:
            self.ghosts, estimate = ghosts, other
        return estimate

    def _samples(self, gap: Blocks) -> list[line_wavelet.Sample]:
        """Stretches spread along the line, each with shots whose spreads it holds."""
        first, places = self.grid.offsets.start, self.survey.places
        reach = min(first + _SAMPLE_REACH, self.grid.offsets.stop)
        offsets = range(first, reach - (reach - first) // 8)
        usable = places[places >= min(places[0] + reach, np.median(places))]
        count = int(np.clip(np.ptp(usable) // (2 * reach), 1, _SAMPLES))
        samples = []
        for part in np.array_split(usable, count):
            near = part[np.abs(part - part[len(part) // 2]) <= _BLOCK // 2]
            shots = _SAMPLE_SHOTS if count == 1 else _SAMPLE_SHOTS // 2
            chosen = near[np.linspace(0, len(near) - 1, shots).astype(int)]
            sources = np.unique(np.rint(chosen).astype(int))
            span = range(sources[0], sources[-1] + 1)
            pressure = self._recorded.read(span, slice(len(offsets)))[:, sources - span.start, 0]
            stretch = self._held(range(span.start - reach - 8, span.stop + _MARGIN), gap, reach)
            samples.append(line_wavelet.Sample(stretch, sources, offsets, pressure.swapaxes(0, 1)))
        return samples
