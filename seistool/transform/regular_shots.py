"""A streamer's shots as a regular line of line sources, made in blocks as they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from seistool.runtime.blocks import Blocks
from seistool.signals.tapers import ramp
from seistool.transform import between_shots, near_offsets, streamer
from seistool.transform.regularisation import SETTINGS
from seistool.transform.sampling import Sampling, Shot

_ROWS = 16  # offsets that are transformed at once


@dataclass(frozen=True, eq=False)
class StreamerShots:
    """Shots at rising `places` among the positions, usually `interval` apart. `read` gives the
    traces behind one by its index, or None if it is of no use. `sample` has a few, from all along.
    """

    sampling: Sampling
    is_point: bool
    places: np.ndarray
    interval: float
    read: Callable[[int], Shot | None]
    sample: Sequence[Shot]
    seabed: np.ndarray | None = None
    """Two-way seconds under each, if that is known."""

    @property
    def extent(self) -> range:
        return range(round(self.places[0]), round(self.places[-1]) + 1)

    def blocks(self, make: Callable[[range], np.ndarray]) -> Blocks:
        return Blocks(make, self.extent, SETTINGS.block, 4 * self.sampling.offsets.stop + 400)

    def mute(self, place: float, times: np.ndarray) -> np.ndarray | np.float32:
        """Weights that shut out what is left of the direct wave and of the noise, before any
        reflection can reach the cable of a shot at that `place`."""
        if self.seabed is None:
            return np.float32(1)
        near = np.abs(self.places - place) <= self.sampling.offsets.stop
        late = (times - self.seabed[near].min()) / self.sampling.scales.period
        return ramp(late / SETTINGS.before_seabed + 2).astype(np.float32)

    def gain(self, times: np.ndarray, delay: float) -> np.ndarray | np.float32:
        """From the shots to those of a line source, whose wavelet peaks after `delay` s."""
        if not self.is_point:
            return np.float32(1)
        return streamer.line_source_gain(times, delay, self.sampling.scales.period)


@dataclass(frozen=True, eq=False)
class RegularShots:
    """A source at every position of the `shots`' extent. The `recorded` offsets and the
    near-offset `gap` are [offset, source, sensor, time]. The wavelet peaks after `delay` s."""

    shots: StreamerShots
    delay: float
    recorded: Blocks
    gap: Blocks | None = None

    @property
    def sampling(self) -> Sampling:
        return self.shots.sampling

    @property
    def sensors(self) -> int:
        return len(self.shots.sample[0].samples)

    @cached_property
    def spectra(self) -> Blocks:
        """What `transformed` gives of all offsets."""
        # A copy, so that no cycle keeps the blocks' files open.
        return self.shots.blocks(
            partial(replace(self).transformed, reach=self.sampling.offsets.stop)
        )

    def transformed(self, sources: range, reach: int) -> np.ndarray:
        """The first `reach` offsets as [frequency, source, sensor, offset]."""
        sampling, first, times = self.sampling, self.sampling.offsets.start, self.sampling.times
        spectra = np.zeros((len(sampling.laplace), len(sources), self.sensors, reach), np.complex64)
        fade = ramp((times[-1] - times) / (times[-1] - sampling.end + sampling.ending)).astype("f4")
        for blocks, offsets in ((self.gap, range(first)), (self.recorded, range(first, reach))):
            if blocks is None:
                continue
            read = blocks.reader(sources)
            for row in range(0, len(offsets), _ROWS):
                some = offsets[row : row + _ROWS]
                found = sampling.spectra(read(slice(row, row + len(some))) * fade)
                spectra[..., some.start : some.stop] = found.transpose(3, 1, 2, 0)
        return spectra


def interpolate_shots(
    shots: StreamerShots, direct: Callable[[np.ndarray], np.ndarray], delay: float
) -> RegularShots:
    """The line with its near-offset gap still empty, less the `direct` wave at given distances."""
    sampling, extra = shots.sampling, SETTINGS.neighbours // 2
    direct_at = lru_cache(4)(lambda distances: direct(np.array(distances)))
    gain = shots.gain(sampling.times, delay)

    def make(sources: range) -> np.ndarray:
        first, stop = np.searchsorted(shots.places, [sources.start, sources.stop])
        fired, distances, places = [], [], []
        for index in range(max(first - extra, 0), min(stop + extra, len(shots.places))):
            if (shot := shots.read(index)) is not None:
                traces = sampling.condensed(shot.samples) - direct_at(
                    sampling.rounded(shot.distances)
                )
                fired.append(
                    streamer.on_offsets(
                        traces * (gain * shots.mute(shots.places[index], sampling.times)),
                        shot.distances,
                        sampling,
                    )
                )
                distances.append(shot.distances)
                places.append(shots.places[index])
        shape = (
            len(fired),
            len(shots.sample[0].samples),
            len(sampling.offsets),
            len(sampling.times),
        )
        known = np.array(fired, np.float32).reshape(shape), np.array(places)
        streamer.borrow(known[0], distances, known[1], sampling)
        line = between_shots.interpolated(*known, np.array(sources), shots.interval, sampling)
        return line.transpose(2, 0, 1, 3)

    return RegularShots(shots, delay, shots.blocks(make))


def fill_near_offsets(
    line: RegularShots, multiples: Callable[[range, range], np.ndarray] | None = None
) -> RegularShots:
    """The line with its gap extrapolated. Given the `multiples` [offset, source, sensor, time] of
    some sources and offsets, only the rest is guessed."""
    gap = line.sampling.offsets.start

    def make(sources: range) -> np.ndarray:
        around, known = near_offsets.needs(sources, line.sampling)
        near = line.recorded.read(around, slice(known))
        fired = np.asarray(near.any(axis=(0, 2, 3)))
        found = np.zeros((gap + known, 1, 1, 1), np.float32)
        if multiples:
            found = multiples(around, range(gap + known)) * fired[:, None, None]
        rest = near_offsets.filled(near - found[gap:], line.sampling, line.delay, fired)
        return (found[:gap] + rest)[:, sources.start - around.start : sources.stop - around.start]

    return replace(line, gap=line.shots.blocks(make))
