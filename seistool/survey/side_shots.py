"""Shots that go with a regular spread: the other side of a lone one, and those from below."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate, run_edges
from seistool.runtime import limits
from seistool.streaming.source import Source
from seistool.survey import records, regular
from seistool.survey.description import Shots
from seistool.survey.frame import Frame, ends_of, fitted, globe_of
from seistool.survey.regular import RegularSpread
from seistool.transform.grid import Grid


def numbered(shots: Shots, numbers: Sequence[float]) -> Iterator[Gather]:
    """The shots that go by these numbers."""
    shots = shots.blocks() if isinstance(shots, Source) else shots
    rest = iter([shots] if isinstance(shots, Gather) else shots)
    for first in rest:
        key = first.key
        for shot in records.shots(chain([first], rest), key):
            if shot.headers[key][0] in numbers:
                yield shot


def receiver_order(shot: Gather) -> tuple[float, np.ndarray]:
    """The spacing in metres of one shot's receivers, and its traces by rising position."""
    unit, centre = globe_of(shot)
    frame = fitted(ends := ends_of(shot, centre), np.arange(len(shot)), unit, centre)
    along, name = frame.places(ends).receiver, regular.shot_name(shot)
    grid = regular.grid_under(frame, along, name)
    return grid.spacing, regular.rows_on(frame, grid, slice(0, grid.count), along, name)


def both_sides(spread: RegularSpread) -> tuple[Gather, Grid]:
    """The lone shot of a layered earth with the same offsets on both sides, which symmetry
    supplies where the spread has none, and where they lie."""
    shot, centre, grid, frame = spread[0], int(spread.sources[0]), spread.grid, spread.survey.frame
    if centre < 0:
        raise SeistoolError(
            f"the source, at {regular.listed(frame, spread.survey.sources)}, is at none of the "
            f"receivers, which lie from {regular.extent(frame, grid)}",
            "--layered needs the offsets from 0 on: interpolate them, or use `seistool taup`",
        )
    side = max(centre, grid.count - 1 - centre)
    rows = centre + np.arange(-side, side + 1)
    rows = np.where((rows >= 0) & (rows < grid.count), rows, 2 * centre - rows)
    both = concatenate([shot.select(start + rows) for start in range(0, len(shot), grid.count)])
    return both, Grid(grid.start + grid.spacing * (centre - side), grid.spacing, len(rows))


def buried(
    gathers: Iterable[Gather],
    spread: RegularSpread,
    interval: float,
    near: Callable[[float], slice],
) -> tuple[list[Gather], np.ndarray, Grid]:
    """Direct arrivals sampled every `interval` s, one gather for each source, with the receivers
    `near` it in order; those sources [point, (x, z)]; and the grid of the receivers."""
    frame, grid = spread.survey.frame, spread.grid
    shots, points, held = list[Gather](), [], 0
    for gather in gathers:
        held += gather.samples.nbytes
        limits.check_memory("the direct arrivals", held, "divide the focal points among runs")
        if gather.axis.is_depth or abs(gather.axis.interval / interval - 1) > 1e-6:
            raise SeistoolError(
                f"the direct arrival has an interval of {gather.axis.interval:g} and the shots "
                f"have {interval:g} s",
                "give it in time, at the interval of the shots",
            )
        at, depths = frame.locate(gather), gather.source_depth
        keys = gather.headers["fldr"], at.source + 1j * depths
        for first, stop in pairwise(np.union1d(*map(run_edges, keys))):
            name, along = f"direct arrival {len(shots) + 1}", at.receiver[first:stop]
            if len(spread) == 1 and not shots:
                # A layered earth is the same under any spread of this spacing.
                own = regular.grid_under(frame, along, name)
                grid = Grid(own.start, grid.spacing, own.count)
            kept = near(at.source[first]) if len(spread) > 1 else slice(0, grid.count)
            rows = first + _rows(frame, grid, kept, along, name)
            is_whole = np.array_equal(rows, np.arange(len(gather)))
            shots.append(gather if is_whole else gather.select(rows))
            points.append((at.source[first], depths[first]))
            if not shots[-1].samples.any():
                raise SeistoolError(f"{name} holds only zeros", "check --direct")
    if not shots:
        raise SeistoolError("there are no direct arrivals", "check --direct")
    return shots, np.array(points), grid


def _rows(frame: Frame, grid: Grid, kept: slice, along: np.ndarray, name: str) -> np.ndarray:
    own = regular.grid_under(frame, along, name)
    slots, needed = grid.indices(own.positions), np.arange(grid.count)[kept]
    if slots.min() < 0 or not np.isin(needed, slots).all():
        wanted = Grid(float(grid.at(needed[0])), grid.spacing, len(needed))
        raise SeistoolError(
            f"{name} has a spread of {regular.extent(frame, own)}, and the shots need "
            + regular.extent(frame, wanted),
            "give the direct arrival at the receivers of the shots",
        )
    return regular.rows_on(frame, grid, kept, along, name)
