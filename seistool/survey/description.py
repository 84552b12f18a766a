"""The one description of a survey, made from all its headers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather
from seistool.runtime import parallel
from seistool.segy import coordinates
from seistool.segy import headers as words
from seistool.signals.filters import running_median
from seistool.signals.resampling import moved
from seistool.signals.scales import Scales, dominant_period
from seistool.streaming.source import Source
from seistool.streaming.store import Store, spread_over
from seistool.survey import frame as frames
from seistool.survey import records
from seistool.survey.frame import Frame, Places
from seistool.transform.grid import usual_step
from seistool.transform.seabed import seabed_time

Shots = Gather | Iterable[Gather] | Source

SAMPLE = 9
"""Shots from all along a line, whose samples settle what holds for all."""
MANY = 24
"""Shots that show what changes slowly along it."""
_COPIED = 1 << 29  # bytes: a smaller file is quicker to copy than to decode twice
_WATER = 1500.0  # m/s, for a scale where none is declared


@dataclass(frozen=True, eq=False)
class Survey:
    """Shots by their index in the input, without auxiliary traces, and where each trace lies.

    `places` and `is_pressure` run over all traces, and a shot's start at its entry in `edges`.
    `heads` has the header of each shot's middle trace. A stage may settle what the shots are
    `about`, and have them come from `read`, as when it cleans them.
    """

    store: Store
    frame: Frame
    places: Places
    is_pressure: np.ndarray
    edges: np.ndarray
    heads: Gather
    about: Description | None = None
    read: Callable[[int], Gather] | None = None
    named: np.ndarray | None = None
    """The `numbers` of a part of a survey, which are those of the whole."""

    def __len__(self) -> int:
        return len(self.store)

    def __getitem__(self, index: int) -> Gather:
        return self.read(int(index)) if self.read else self._data(index, self.store[index])

    def outline(self, index: int) -> Gather:
        """A shot's headers, axis and description, with no samples."""
        return self._data(index, self.store.outline(index))

    def _data(self, index: int, shot: Gather) -> Gather:
        shot = replace(shot, description=self.about) if self.about else shot
        return shot if len(shot) == self._counts[index] else records.data_traces(shot)

    def rows(self, index: int) -> slice:
        """A shot's part of `places`."""
        return slice(self.edges[index], self.edges[index + 1])

    def per_shot(self, function: np.ufunc, values: np.ndarray) -> np.ndarray:
        """A value for each trace, reduced to one for each shot: NaN for a shot of no traces."""
        result = np.full(len(self), np.nan)
        result[self._counts > 0] = function.reduceat(values, self.edges[:-1][self._counts > 0])
        return result

    def sample(self, count: int = SAMPLE) -> list[Gather]:
        """Those that are not dead, of so many shots from all along the line."""
        shots = (self[index] for index in spread_over(len(self), count))
        return [shot for shot in shots if not shot.dead.all()]

    @cached_property
    def _counts(self) -> np.ndarray:
        return np.diff(self.edges)

    @cached_property
    def typical_index(self) -> int:
        """That of a shot of the usual size."""
        held = np.flatnonzero(self._counts)
        return int(held[np.argsort(self._counts[held], kind="stable")[len(held) // 2]])

    @cached_property
    def typical(self) -> Gather:
        """Its outline."""
        return self.outline(self.typical_index)

    @cached_property
    def has_receivers(self) -> bool:
        """Whether the headers place them, by more than their offsets."""
        return frames.lacking_end(self.typical) != 1

    @cached_property
    def times(self) -> np.ndarray:
        """One axis that holds all shots, whatever their recording delays. A lone shot that starts
        a whole record apart from its neighbours has a wrong delay, and no say."""
        axes, counts = zip(*map(self.store.sampling, range(len(self))), strict=True)
        interval, starts = self.typical.axis.interval, np.array([axis.start for axis in axes])
        if any(axis.interval != interval for axis in axes):
            raise SeistoolError(
                "the shots have different sample intervals", "resample with `seistool window`"
            )
        lengths = interval * np.array(counts)
        sound = np.abs(starts - running_median(starts, 2)) <= lengths
        start, end = starts[sound].min(), (starts + lengths)[sound].max()
        return start + interval * np.arange(round((end - start) / interval) if interval else 0)

    @cached_property
    def has_many_axes(self) -> bool:
        return len(set(map(self.store.sampling, range(len(self))))) > 1

    def aligned(self, index: int) -> Gather:
        """A shot on the axis of `times`, with zeros where it was not recorded."""
        return self.on_axis(self[index])

    def on_axis(self, shot: Gather) -> Gather:
        start, count = float(self.times[0]), len(self.times)
        lead = (shot.axis.start - start) / shot.axis.interval
        return shot.with_samples(moved(shot.samples, lead, count), Axis(shot.axis.interval, start))

    @cached_property
    def numbers(self) -> np.ndarray:
        """What messages and reports call each shot: its gather key, unless that repeats."""
        if self.named is not None:
            return self.named
        key = self.heads.key
        if len(np.unique(self.heads.headers[key])) == len(self):
            return self.heads.headers[key].astype(int)
        report.note(f"{key} repeats, so shots go by their place in the input, from 1")
        return np.arange(1, len(self) + 1)

    def source_point(self, index: int) -> tuple[float, float]:
        """A shot's source in the headers' own coordinates."""
        x, y = coordinates.stored(self.heads.headers[index : index + 1])[0, 0]
        return float(x), float(y)

    @cached_property
    def sources(self) -> np.ndarray:
        """Metres along the line, for each shot. One of no traces lies between its neighbours."""
        held = np.flatnonzero(self._counts)
        middles = self.places.source[self.edges[held] + self._counts[held] // 2]
        return np.interp(np.arange(len(self)), held, middles)

    @cached_property
    def ends(self) -> np.ndarray:
        """The least and the greatest metres along the line, of any source or receiver."""
        both = self.places.source, self.places.receiver
        return np.array([min(map(np.min, both)), max(map(np.max, both))])

    @cached_property
    def heading(self) -> int:
        """1 if the receivers lie mostly before the source along the line, or else -1."""
        return 1 if np.sum(self.places.receiver - self.places.source) <= 1e-3 else -1

    @cached_property
    def shot_interval(self) -> float:
        """Metres, or 0 if all sources lie in one place."""
        steps = np.diff(np.unique(self.places.source.round(2)))
        return float(np.median(steps)) if steps.size else 0.0

    @cached_property
    def group_interval(self) -> float:
        """Metres between the receivers of one source, however the traces are sorted; or 0."""
        places = self.places
        sources = (places.source + 1j * places.source_across).round(2)
        order = np.lexsort((places.offset, sources.imag, sources.real))
        steps = np.abs(np.diff((places.receiver + 1j * places.receiver_across)[order]))
        return float(f"{usual_step(steps[np.diff(sources[order]) == 0]):.4g}")

    @cached_property
    def spread_length(self) -> float:
        """Metres: the farthest offset of a whole spread, which a few wild ones do not move."""
        return float(np.nanquantile(self.per_shot(np.maximum, np.abs(self.places.offset)), 0.8))

    @cached_property
    def depths(self) -> tuple[float, float]:
        """The usual metres below the sea surface of sources and receivers; 0 where unknown."""
        return float(np.median(self.heads.source_depth)), float(
            np.median(self.heads.receiver_depth)
        )

    @cached_property
    def unit(self) -> float:
        """A power of two near the usual peak of a shot. In it, squares fit single precision."""
        peaks = [np.abs(shot.samples).max() for shot in self.sample()]
        return float(2 ** np.ceil(np.log2(np.median(peaks or 1) + 1e-37)))

    @cached_property
    def scales(self) -> Scales:
        interval, shots = self.typical.axis.interval, self.sample()
        periods = [dominant_period(each.samples[is_pressure(each)], interval) for each in shots]
        scales = Scales(
            float(np.median(periods)) if periods else 4 * interval,
            self.typical.description.c0 or _WATER,
            self.group_interval,
            self.typical.axis.start + interval * self.store.sampling(len(self) // 2)[1],
        )
        return replace(scales, seabed=float(np.median(self.seabed_times(shots, scales) or 0)))

    @cached_property
    def seabed_picks(self) -> dict[int, float]:
        """`seabed_times` by index, of shots from all along the line."""
        scales, indices = self.scales, spread_over(len(self), MANY)
        found = parallel.ordered_map(
            lambda index: self.seabed_times([self[index]], scales), indices
        )
        return {index: times[0] for index, times in zip(indices, found, strict=True) if times}

    def seabed_times(self, shots: list[Gather], scales: Scales) -> list[float]:
        """Seconds at zero offset just before the seabed's reflection, in those that show it."""
        found = []
        for shot in filter(len, (each.select(is_pressure(each) & ~each.dead) for each in shots)):
            near = shot.samples, np.abs(self.frame.locate(shot).offset), shot.positions
            found.append(seabed_time(*near, scales.velocity, scales.period))
        return [each for each in found if each is not None]


def is_pressure(shot: Gather) -> np.ndarray:
    """Which data traces hold pressure, or its upgoing part, and are not marked dead."""
    codes = shot.codes
    return (codes != words.DEAD) & (codes != words.VERTICAL_VELOCITY) & (codes != words.DOWNGOING)


def describe(shots: Shots, inspect: Callable[[Gather], object] | None = None) -> Survey:
    """The survey of a file, of a stream of gathers or of one gather that holds all its shots.

    Shots are told apart by the gather key that they declare. `inspect` sees each as it is first
    read, so that a bad input is refused before the rest is.
    """
    return of_store(stored(shots, inspect))


def stored(shots: Shots, inspect: Callable[[Gather], object] | None = None) -> Store:
    """The shots, for access in any order."""
    origin = None
    if isinstance(shots, Source):
        is_large = (shots.trace_count or 0) * shots.first.samples[:1].nbytes > _COPIED
        origin = shots if is_large else None
        shots = shots.blocks()
    rest = iter([shots] if isinstance(shots, Gather) else shots)
    if (first := next(rest, None)) is None:
        return Store([])

    def inspected() -> Iterator[Gather]:
        for shot in records.shots(chain([first], rest), first.key):
            if inspect:
                inspect(shot)
            yield shot

    return Store(parallel.ahead(inspected()) if parallel.jobs() > 1 else inspected(), origin)


def of_store(store: Store) -> Survey:
    ends: list[np.ndarray] = []
    pressures, numbers, heads, counts = [], [], [], [0]
    for index in range(len(store)):
        shot = records.data_traces(whole := store.outline(index))
        counts.append(len(shot))
        heads.append(words.copy((shot or whole).headers[len(shot) // 2 :], slice(1)))
        if len(shot):
            if not ends:
                unit, centre = frames.globe_of(shot)
                if track := shot.description.track:
                    centre = frames.of_track(track, unit).centre
            ends.append(frames.ends_of(shot, centre))
            pressures.append(is_pressure(shot))
            numbers.append(shot.headers["fldr"].astype(float))
    if not ends:
        cause = "has auxiliary traces only" if len(store) else "holds no shots"
        raise SeistoolError(f"the input {cause}", "check the stage before this one")
    points, order = np.concatenate(ends), np.concatenate(numbers)
    order = order if np.ptp(order) else np.arange(len(order), dtype=float)
    frame = frames.of_track(track, unit) if track else frames.fitted(points, order, unit, centre)
    frame = frames.trailed(frame, points, order)
    middles = replace(whole, samples=np.zeros((len(heads), 0)), headers=words.join(heads))
    places = frame.places(points)
    return Survey(store, frame, places, np.concatenate(pressures), np.cumsum(counts), middles)
