"""A survey with a source at every one of its evenly spaced receivers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.survey import pairs, records
from seistool.survey.description import Shots, Survey, describe
from seistool.survey.frame import Frame
from seistool.transform.grid import TOLERANCE, Grid, usual_step

_REGRID = "interpolate the data to one regular grid of sources and receivers"


@dataclass(frozen=True, eq=False)
class RegularSpread:
    """Shots of one `kind` by the point of the `grid` at which their source lies. Each has the
    receivers within `reach` points of it: all, on a fixed spread.

    `sources` has the point of each shot of the survey, `order` the survey's shot at each point,
    and `rows` its first component's traces by rising receiver, or None if they are so already.
    """

    survey: Survey
    kind: str
    grid: Grid
    reach: int
    sources: np.ndarray
    order: np.ndarray
    rows: list[np.ndarray | None]

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, index: int) -> Gather:
        """With its receivers in order. For `pz` or `updown`, all of the first component comes
        before the second."""
        return self._ordered(index, self.survey[self.order[index]])

    def outline(self, index: int) -> Gather:
        """The same with no samples."""
        return self._ordered(index, self.survey.outline(self.order[index]))

    def _ordered(self, index: int, shot: Gather) -> Gather:
        rows, parts = self.rows[index], _components(shot.described(kind=self.kind), self.kind)
        return concatenate([part if rows is None else part.select(rows) for part in parts])

    @property
    def numbers(self) -> np.ndarray:
        """What each source's shot is called: its field record number, or its gather key."""
        heads = self.survey.heads
        return heads.headers[heads.key][self.order].astype(int)

    def receivers(self, index: int) -> slice:
        """The points at which a source is recorded."""
        return slice(max(index - self.reach, 0), min(index + self.reach + 1, self.grid.count))

    def matrix(self, kept: slice) -> np.ndarray:
        """The samples [source, receiver, time] of these points, with zeros beyond the reach."""
        count = kept.stop - kept.start
        samples = np.zeros((count, count, len(self.survey.times)), np.float32)
        for shot, index in zip(samples, range(kept.start, kept.stop), strict=True):
            own = self.receivers(index)
            first, stop = max(own.start, kept.start), min(own.stop, kept.stop)
            traces = self[index].samples[first - own.start : stop - own.start]
            shot[first - kept.start : stop - kept.start] = traces
        return samples


def regular_spread(
    shots: Shots, accept: Callable[[Gather], str], *, lone: bool = False
) -> RegularSpread:
    """Shots in any order, along a line of any azimuth. `accept` checks the first before the rest
    are read, and returns the kind. A `lone` shot stands for a layered earth."""
    seen: list[tuple[Gather, str]] = []

    def inspect(shot: Gather) -> None:
        shot = records.set_aside(shot)
        if not seen:
            seen.append((shot, accept(shot)))
        elif lone:
            raise SeistoolError(
                "--layered takes one shot, and the input holds more",
                "pick one with `seistool window`, or leave out --layered",
            )
        _check_like(seen[0][0], shot)

    survey = describe(shots, inspect)
    grid = _grid(survey, lone)
    sources = grid.indices(survey.sources)
    reach, order = grid.count - 1, np.zeros(1, int)
    if not lone:
        _check_sources(survey, grid, sources)
        reach = round(np.abs(survey.places.receiver - survey.places.source).max() / grid.spacing)
        order = np.argsort(sources)
    spread = RegularSpread(survey, seen[0][1], grid, reach, sources, order, [])
    across = float(np.median(survey.places.receiver_across))
    spread.rows.extend(_trace_order(spread, index, across) for index in range(len(spread)))
    return spread


def shot_name(shot: Gather) -> str:
    return f"shot {shot.headers[shot.key][0]}"


def listed(frame: Frame, along: np.ndarray) -> str:
    """The first few of some places, for a message."""
    more = f" and {len(along) - 4} more" if len(along) > 4 else ""
    shown = ", ".join(f"{each:.10g}" for each in frame.position_of(along[:4]).round(3))
    return f"x = {shown} m{more}" if frame.is_along_x else f"{shown} m{more} from the first shot"


def extent(frame: Frame, grid: Grid) -> str:
    """A grid, for a message."""
    first, last = np.sort(frame.position_of(np.array([grid.start, grid.stop]))).round(3)
    return f"{first:.10g} to {last:.10g} m every {grid.spacing:.6g} m"


def grid_under(frame: Frame, along: np.ndarray, owner: str) -> Grid:
    """The grid that the traces of an `owner` sample, with its gaps filled."""
    steps = np.diff(distinct := np.unique(along))
    if not (usual := usual_step(steps)):
        raise SeistoolError(
            f"all traces of {owner} lie at {listed(frame, distinct)}",
            "set the coordinates sx and gx, and keep each shot's traces together",
        )
    count = np.round(steps / usual).sum()
    limits.check(f"grid points under {owner}", count + 1, limits.TRACES, "check its coordinates")
    return Grid.between(distinct[0], distinct[-1], np.ptp(distinct) / count)


def rows_on(frame: Frame, grid: Grid, kept: slice, along: np.ndarray, owner: str) -> np.ndarray:
    """Which of the traces at metres `along` the line lies at each of the `kept` points."""
    slots = grid.indices(along)
    if (slots < 0).any():
        raise SeistoolError(
            f"{owner} has receivers at {listed(frame, np.unique(along[slots < 0]))}, "
            f"off the grid of {extent(frame, grid)}",
            _REGRID,
        )
    rows = np.flatnonzero((slots >= kept.start) & (slots < kept.stop))
    counts = np.bincount(slots[rows] - kept.start, minlength=kept.stop - kept.start)
    if counts.min() == 0:
        raise SeistoolError(
            f"{owner} is missing receivers at {listed(frame, grid.positions[kept][counts == 0])}",
            "fill them: a shot needs every receiver on both sides, as far as the longest offset "
            "(`seistool demultiple --emit reflection` makes that of a streamer line)",
        )
    if counts.max() > 1:
        raise SeistoolError(
            f"{owner} has repeated receivers at {listed(frame, grid.positions[kept][counts > 1])}",
            "give each shot its own field record number, and one trace per receiver",
        )
    return rows[np.argsort(slots[rows])]


def _check_like(first: Gather, shot: Gather) -> None:
    if (shot.axis, shot.samples.shape[1]) != (first.axis, first.samples.shape[1]):
        raise SeistoolError(
            f"{shot_name(shot)} has another time axis than {shot_name(first)}",
            "window all shots to the same times",
        )
    if len(shot) and not (shot.samples[len(shot) // 2].any() or shot.samples.any()):
        raise SeistoolError(f"{shot_name(shot)} holds only zeros", "interpolate the missing shot")
    report.count("{} dead traces count as zeros", np.count_nonzero(shot.codes == words.DEAD))


def _grid(survey: Survey, lone: bool) -> Grid:
    usual = survey.frame.locate(survey.typical).receiver
    own, receivers = (
        grid_under(survey.frame, usual, shot_name(survey.typical)),
        survey.places.receiver,
    )
    grid = Grid.between(receivers.min(), receivers.max(), survey.group_interval or own.spacing)
    if lone or np.mean(grid.indices(survey.sources) < 0) <= 0.1:
        return grid
    # An outermost receiver is astray, and a message must name that one and not the rest.
    start = own.start - own.spacing * round((own.start - grid.start) / own.spacing)
    return Grid(start, own.spacing, grid.count)


def _check_sources(survey: Survey, grid: Grid, slots: np.ndarray) -> None:
    is_first = np.isin(np.arange(len(slots)), np.unique(slots, return_index=True)[1])
    for index in np.flatnonzero((slots < 0) | ~is_first)[:1]:
        name = shot_name(survey.heads.select(slice(index, index + 1)))
        place = listed(survey.frame, survey.sources[index, None])
        if slots[index] < 0:
            off = f"is off the receivers' grid of {extent(survey.frame, grid)}"
            raise SeistoolError(f"the source of {name}, at {place}, {off}", _REGRID)
        raise SeistoolError(
            f"{name} repeats the source at {place}",
            "stack or drop repeated shots, and check the coordinate sx",
        )
    if missing := grid.count - len(slots):
        layered = ", or use --layered if the earth is flat" if len(slots) == 1 else ""
        places = listed(survey.frame, np.delete(grid.positions, slots))
        raise SeistoolError(
            f"{missing} of {grid.count} shots are missing, at {places}",
            f"give a shot at every receiver position{layered}",
        )


def _components(shot: Gather, kind: str) -> tuple[Gather, ...]:
    return pairs.split(shot, kind) if kind in ("pz", "updown") else (shot,)


def _trace_order(spread: RegularSpread, index: int, across: float) -> np.ndarray | None:
    survey, grid, kept = spread.survey, spread.grid, spread.receivers(index)
    at, wanted = survey.places[survey.rows(spread.order[index])], grid.positions[kept]
    if spread.kind == "reflection" and len(at.source) == len(wanted):
        errors = at.receiver - wanted, at.receiver_across - across, at.source - at.source[0]
        if np.abs(errors).max() <= TOLERANCE * grid.spacing:
            return None
    shot = _components(survey.outline(spread.order[index]), spread.kind)[0]
    name, at = shot_name(shot), survey.frame.locate(shot)
    if np.abs(at.receiver_across - across).max() > grid.spacing:
        raise SeistoolError(
            f"the receivers of {name} do not lie on one line with the others",
            "only straight 2D lines are supported: check the coordinates gx and gy",
        )
    if np.ptp(at.source) > TOLERANCE * grid.spacing:
        raise SeistoolError(
            f"{name} holds sources at {listed(survey.frame, np.unique(at.source))}",
            "sort by shot, and give each its own field record number",
        )
    rows = rows_on(survey.frame, grid, kept, at.receiver, name)
    return None if np.array_equal(rows, np.arange(len(shot))) else rows.astype(np.int32)
