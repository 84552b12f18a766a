"""The traces of a line by their midpoints, read from a store of its shots as they are needed."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.stages import checks
from seistool.streaming.store import Store, spread_over
from seistool.survey import positions, records
from seistool.transform import spread
from seistool.transform.seabed import first_reflection

_SAMPLE = 25  # shots
_NEAREST = 16  # traces


def is_hydrophone(shot: Gather) -> np.ndarray:
    """Which traces hold pressure, or its upgoing part, and are not marked dead."""
    others = (words.DEAD, words.VERTICAL_VELOCITY, words.DOWNGOING)
    return ~(records.is_auxiliary(shot) | np.isin(shot.codes, others))


@dataclass(frozen=True, eq=False)
class Traces:
    """Live traces [trace, sample], with their midpoints and distances in metres."""

    samples: np.ndarray
    midpoints: np.ndarray
    distances: np.ndarray


class Line:
    """Shots in any order along a straight line. It holds two numbers a shot, and no samples."""

    def __init__(self, store: Store, width: float | None = None) -> None:
        self.store = store
        outlines = (store.outline(index) for index in spread_over(len(store), _SAMPLE))
        sample = [shot.select(used) for shot in outlines if (used := is_hydrophone(shot)).any()]
        if not sample:
            raise SeistoolError("the input holds no live traces", "check the stage before this one")
        self.typical = typical = sorted(sample, key=len)[len(sample) // 2]
        """The headers of a usual shot."""
        checks.time_axis(typical)
        if typical.description.domain == "taup":
            raise SeistoolError("the input holds plane waves", "give shots, or `taup --inverse`")
        positions.check_offsets(typical)
        self.times = typical.axis.positions(store[0].samples.shape[1])
        if len(self.times) < 16 or self.times[-1] <= 0:
            raise SeistoolError("the traces are too short to stack", "check --dt and their delay")
        self.frame = positions.fit_frame(sample)
        self._extents = np.array([self._extent(index) for index in range(len(store))])
        if len(sample) > 1 and not np.nanmax(np.abs(self._extents - self._extents[0])) > 0:
            report.warn(
                "all shots lie in one place; if the ship moved, set their positions with "
                "`seistool convert --shot-spacing METRES`"
            )
        places = self.frame.locate(typical)
        self.longest = float(np.abs(places.offset).max())
        self.width = width or _interval([self.frame.locate(shot) for shot in sample])
        # Bins are centred on the usual shot's midpoints.
        turn = np.angle(np.exp(2j * np.pi * places.midpoint / self.width).sum()) / (2 * np.pi)
        ends = np.nanmin(self._extents), np.nanmax(self._extents)
        first, last = np.floor(np.array(ends) / self.width - turn + 0.5 + 1e-6)
        self.start, self.count = round((first + turn) * self.width, 3), int(last - first) + 1
        limits.check("midpoint bins", self.count, limits.TRACES, "check the coordinates and --bin")

    def _extent(self, index: int) -> tuple[float, float]:
        shot = self.store.outline(index)
        if shot.axis != self.typical.axis:
            raise SeistoolError(
                f"shots start at {self.typical.axis.start:g} and at {shot.axis.start:g} s",
                "put them on one axis with `seistool window --time START:STOP`",
            )
        midpoints = self.frame.locate(shot.select(is_hydrophone(shot))).midpoint
        return (midpoints.min(), midpoints.max()) if len(midpoints) else (np.nan, np.nan)

    def over(self, store: Store) -> "Line":
        """The same bins over other traces at the same positions."""
        line = copy.copy(self)
        line.store = store
        return line

    @cached_property
    def full_fold(self) -> float:
        """The traces in a bin where the line is well covered."""
        midpoints = self.frame.locate(self.typical).midpoint
        each = len(midpoints) / (np.ptp(midpoints) / self.width + 1)
        middles = self._extents[spread_over(len(self._extents), _SAMPLE)].mean(axis=1)
        return float(each * np.quantile([len(self.cover(middle)) for middle in middles], 0.75))

    @cached_property
    def direct_end(self) -> float:
        """Seconds of the section that hold only the direct wave and its bubble: half the time of
        the shallowest seabed in a sample of the shots, and 0 where that follows too soon."""
        water, seabeds = self.typical.description.c0 or 1500.0, []
        for index in spread_over(len(self.store), _SAMPLE):
            shot = self.traces(index)
            near = shot.distances <= np.sort(shot.distances)[:_NEAREST].max(initial=0)
            if cable := spread.fold(shot.samples[near], shot.distances[near], self.longest):
                seabeds.append(first_reflection(cable, self.times, water))
        return min(seabeds, default=0.0) / 2

    def centres(self, bins: np.ndarray) -> np.ndarray:
        return self.start + self.width * bins

    def bins(self, midpoints: np.ndarray) -> np.ndarray:
        numbers = np.floor((midpoints - self.start) / self.width + 0.5 + 1e-6).astype(int)
        return numbers.clip(0, self.count - 1)

    def cover(self, position: float) -> np.ndarray:
        """The shots whose midpoints reach the bin around a position."""
        low, high = self._extents.T + np.array([[-0.5], [0.5]]) * self.width
        return np.flatnonzero((low <= position) & (position < high))

    def traces(self, index: int) -> Traces:
        shot = self.store[index]
        if not (used := is_hydrophone(shot) & ~shot.dead).all():
            shot = shot.select(used)
        places = self.frame.locate(shot)
        return Traces(shot.samples, places.midpoint, np.abs(places.offset))

    def between(self, low: float, high: float) -> Iterator[Traces]:
        """The traces of each shot that has midpoints in this stretch."""
        for index in np.flatnonzero((self._extents[:, 0] <= high) & (self._extents[:, 1] >= low)):
            yield self.traces(int(index))


def _interval(sample: list[positions.Positions]) -> float:
    """Metres between midpoints: half the group interval, to three digits."""
    steps = np.concatenate([np.diff(np.unique(each.midpoint.round(2))) for each in sample])
    if not steps.size:  # midpoint gathers, or one trace a shot
        steps = np.diff(np.unique([each.midpoint[0].round(2) for each in sample]))
    if not steps.size:
        return 1.0
    usual = np.quantile(steps, 0.5, method="lower")
    return float(f"{steps[np.abs(steps - usual) < 0.3 * usual].mean():.4g}")
