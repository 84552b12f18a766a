"""Shot gathers, checked once to be a regular line, and kept where any can be read again."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate
from seistool.runtime import parallel
from seistool.segy import headers as words
from seistool.stages.shots.survey import (
    REGRID,
    TOLERANCE,
    grid_indices,
    listed,
    regular_grid,
    rows_on,
    shot_name,
    spread,
)
from seistool.streaming.source import Source
from seistool.streaming.store import Store, spread_over
from seistool.survey import pairs
from seistool.survey.positions import fit_frame
from seistool.survey.records import is_auxiliary, set_aside

Shots = Gather | Iterable[Gather] | Source
_COPIED = 1 << 29  # bytes
_SAMPLE = 16  # shots that set the line and its spacing


def gathers_of(shots: Shots) -> Iterator[Gather]:
    """One shot at a time."""
    if isinstance(shots, Source):
        shots = shots.gathers(shots.first.description.gather_key or "fldr")
    for gather in [shots] if isinstance(shots, Gather) else shots:
        yield from map(set_aside, gather.split() if np.ptp(gather.headers["fldr"]) else [gather])


class StoredShots:
    """Shots in any order, with a source at every one of evenly spaced `positions` along a line of
    any azimuth. Each has the receivers within `reach` positions of it: all, on a fixed spread.

    `accept` checks the first shot before the rest is read, and returns the kind. A `lone` shot
    stands for a layered earth, and needs no others.
    """

    def __init__(self, shots: Shots, accept: Callable[[Gather], str], lone: bool = False) -> None:
        rest = gathers_of(shots)
        first = next(rest, None)
        if first is None:
            raise SeistoolError("there are no shots", "check the input")
        self.kind = accept(first)
        if self.kind == "pz":
            from seistool.stages.clean import point_to_clean

            point_to_clean(first)
        if lone and next(rest, None) is not None:
            raise SeistoolError(
                "--layered takes one shot, and the input holds more",
                "pick one with `seistool window`, or leave out --layered",
            )
        origin = shots if isinstance(shots, Source) and _is_in_place(shots, self.kind) else None
        checked = (_like(first, shot) for shot in chain([first], rest))
        self._store = Store(parallel.ahead(checked) if parallel.jobs() > 1 else checked, origin)
        count = len(self._store)
        sample = [self._store.outline(index) for index in spread_over(count, _SAMPLE)]
        self.frame = fit_frame(sample)
        self._across = float(np.median(self.frame.locate(sample[0]).receiver_across))
        places = np.array([self._place(index) for index in range(count)])
        self._set_grid(sample, places[:, :3], lone)
        self.numbers = places[self._order, 3].astype(int)
        """The field record number of each source."""
        self._rows = [
            self._trace_order(index, places[own]) for index, own in enumerate(self._order)
        ]

    def _place(self, index: int) -> tuple[float, ...]:
        """A shot's source, first and last receiver, and number; and how many metres its traces
        lie from one source and an even, rising spread."""
        shot = self._store.outline(index)
        at = self.frame.locate(shot)
        even = np.linspace(at.receiver[0], at.receiver[-1], len(shot))
        errors = at.receiver - even, at.receiver_across - self._across, at.source - at.source[0]
        error = np.abs(errors).max() if even[0] < even[-1] else np.inf
        return at.source[0], at.receiver.min(), at.receiver.max(), shot.headers["fldr"][0], error

    def _set_grid(self, sample: list[Gather], ends: np.ndarray, lone: bool) -> None:
        grids = [regular_grid(self.frame.locate(each).receiver, shot_name(each)) for each in sample]
        steps = np.array([grid[1] - grid[0] for grid in grids])
        usual = np.quantile(steps, 0.5, method="lower")
        self.spacing = float(steps[np.abs(steps / usual - 1) < 0.01].mean())
        # Rounded coordinates add up along a long line, so its ends settle the spacing.
        left, right = ends[:, 1].min(), ends[:, 2].max()
        count = round((right - left) / self.spacing) + 1
        grid = np.linspace(left, right, count)
        if not lone and np.mean(grid_indices(ends[:, 0], grid) < 0) > 0.1:
            left = grids[0][0] - self.spacing * round((grids[0][0] - left) / self.spacing)
            grid = left + self.spacing * np.arange(count)
        self.positions, self.spacing = grid, float(grid[1] - grid[0])
        self.sources = grid_indices(ends[:, 0], grid)
        """The position of each source, in the order of the input."""
        self.reach = count - 1
        self._order = np.zeros(1, int)
        if not lone:
            self._check_sources(ends[:, 0])
            self.reach = round(np.abs(ends[:, 1:] - ends[:, :1]).max() / self.spacing)
            self._order = np.argsort(self.sources)

    def _check_sources(self, sources: np.ndarray) -> None:
        seen = np.zeros(len(self.positions), bool)
        for index, slot in enumerate(self.sources):
            if slot >= 0 and not seen[slot]:
                seen[slot] = True
                continue
            name, place = shot_name(self._store.outline(index)), listed(sources[index, None])
            if slot < 0:
                raise SeistoolError(
                    f"the source of {name}, at {place}, is off the receivers' grid of "
                    + spread(self.positions),
                    REGRID,
                )
            raise SeistoolError(
                f"{name} repeats the source at {place}",
                "stack or drop repeated shots, and check the coordinate sx",
            )
        if not seen.all():
            layered = ", or use --layered if the earth is flat" if seen.sum() == 1 else ""
            raise SeistoolError(
                f"{len(seen) - seen.sum()} of {len(seen)} shots are missing, at "
                + listed(self.positions[~seen]),
                f"give a shot at every receiver position{layered}",
            )

    def _trace_order(self, index: int, place: np.ndarray) -> np.ndarray | None:
        """The rows of a source's first component in rising position, or None if they are so."""
        wanted = self.positions[self.receivers(index)]
        error = np.abs(place[1:3] - wanted[[0, -1]]).max() + place[4]
        is_whole = self._store.trace_count(self._order[index]) == len(wanted)
        if self.kind == "reflection" and is_whole and error <= TOLERANCE * self.spacing:
            return None
        shot = self._components(self._store.outline(self._order[index]))[0]
        name, at = shot_name(shot), self.frame.locate(shot)
        if np.abs(at.receiver_across - self._across).max() > self.spacing:
            raise SeistoolError(
                f"the receivers of {name} do not lie on one line with the others",
                "only straight 2D lines are supported: check the coordinates gx and gy",
            )
        if np.ptp(at.source) > TOLERANCE * self.spacing:
            raise SeistoolError(
                f"{name} holds sources at {listed(np.unique(at.source))}",
                "sort by shot, and give each its own field record number",
            )
        rows = rows_on(self.positions, self.receivers(index), at.receiver, name)
        return None if np.array_equal(rows, np.arange(len(shot))) else rows.astype(np.int32)

    def _components(self, shot: Gather) -> tuple[Gather, ...]:
        return pairs.split(shot, self.kind) if self.kind in ("pz", "updown") else (shot,)

    def _ordered(self, index: int, shot: Gather) -> Gather:
        rows, parts = self._rows[index], self._components(shot.described(kind=self.kind))
        return concatenate([part if rows is None else part.select(rows) for part in parts])

    def __len__(self) -> int:
        return len(self._store)

    def __getitem__(self, index: int) -> Gather:
        """The shot of a source, by rising position, with its receivers in order. For `pz` or
        `updown`, all of the first component comes before the second."""
        return self._ordered(index, self._store[self._order[index]])

    def outline(self, index: int) -> Gather:
        """The same with no samples."""
        return self._ordered(index, self._store.outline(self._order[index]))

    def receivers(self, index: int) -> slice:
        """The positions at which a source is recorded."""
        return slice(max(index - self.reach, 0), min(index + self.reach + 1, len(self.positions)))

    def sample(self, count: int) -> list[Gather]:
        return [self[index] for index in spread_over(len(self), count)]

    def matrix(self, kept: slice) -> np.ndarray:
        """The samples [source, receiver, time] of these positions, with zeros beyond the reach."""
        count = kept.stop - kept.start
        samples = np.zeros((count, count, self[kept.start].samples.shape[1]), np.float32)
        for shot, index in zip(samples, range(kept.start, kept.stop), strict=True):
            own = self.receivers(index)
            first, stop = max(own.start, kept.start), min(own.stop, kept.stop)
            traces = self[index].samples[first - own.start : stop - own.start]
            shot[first - kept.start : stop - kept.start] = traces
        return samples


def _is_in_place(source: Source, kind: str) -> bool:
    """Whether to read the shots again from their file. A small one is quicker to copy than to
    decode twice, and a raw one may lose auxiliary traces."""
    size = (source.trace_count or 0) * source.first.samples[0].nbytes
    return kind == "reflection" and size > _COPIED and not is_auxiliary(source.first).any()


def _like(first: Gather, shot: Gather) -> Gather:
    """The shot, which must hold something, on the axis of the first."""
    if (shot.axis, shot.samples.shape[1]) != (first.axis, first.samples.shape[1]):
        raise SeistoolError(
            f"{shot_name(shot)} has another time axis than {shot_name(first)}",
            "window all shots to the same times",
        )
    if not (shot.samples[len(shot) // 2].any() or shot.samples.any()):
        raise SeistoolError(f"{shot_name(shot)} holds only zeros", "interpolate the missing shot")
    dead = np.count_nonzero(shot.headers["trid"] == words.DEAD)
    report.count("{} dead traces count as zeros", dead)
    return shot
