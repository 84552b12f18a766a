"""Redatuming a whole line to many focal points: their direct arrivals, tasks and blocks."""

import dataclasses
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from seistool.errors import SeistoolError
from seistool.marchenko import first_arrival, shot_redatuming
from seistool.marchenko.extrapolation import Extrapolator
from seistool.marchenko.first_arrival import BuriedSources
from seistool.marchenko.shot_operator import ResponseOperator, placed
from seistool.marchenko.shot_problem import Schedule, ShotProblem, runs, solver_bytes
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import SOLVER
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import parallel
from seistool.signals import shot_band

Arrivals = Callable[[np.ndarray, int], tuple[np.ndarray, np.ndarray]]
"""From points and a reach: traces [point, x, time] from -reach to reach, and when they peak."""


@dataclass(frozen=True, eq=False)
class DirectArrivals:
    """The first arrivals from `points` [point, (x, z)] at the positions of a `line`, in its band.

    Their wavelet has a `half` length, and each has peaked by its `latest`, both in samples.
    `within` gives them at some positions for some points. `rephased` gives a product the phase
    of the wavelet, which the equations cannot take.
    """

    line: RegularLine
    points: np.ndarray
    half: float
    latest: np.ndarray
    within: Callable[[slice, np.ndarray], Arrivals]
    rephased: Callable[[np.ndarray], np.ndarray] = np.asarray


def recorded(
    line: RegularLine, points: np.ndarray, records: Sequence[tuple[np.ndarray, float]]
) -> DirectArrivals:
    """From each point's record [x, time] at the positions `near` it, and its start in samples."""
    half = shot_band.half_length(records[0][0], line.interval)
    latest = np.array([_latest_peak(line, *each) for each in records])

    def arrivals(kept: slice, indices: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
        direct = np.zeros((len(indices), kept.stop - kept.start, 2 * reach + 1), np.float32)
        times = np.zeros(direct.shape[:2])
        for place, index in enumerate(indices):
            rows, (record, start) = line.near(points[index, 0], kept.start), records[index]
            direct[place, rows], times[place, rows] = first_arrival.from_record(
                record, start, reach, half
            )
        return direct, times

    line = dataclasses.replace(
        line, top=min(line.top, shot_band.band_top(records[0][0], line.interval))
    )
    return DirectArrivals(line, points, half, latest, lambda kept, _: partial(arrivals, kept))


def _latest_peak(line: RegularLine, record: np.ndarray, start: float) -> float:
    peaks = start + first_arrival.peak_samples(record)
    if peaks.max() <= 0:
        raise SeistoolError(
            "the direct arrival peaks before time 0",
            "give it as recorded, not reversed in time, and check its delay",
        )
    if peaks.min() > line.end:
        raise SeistoolError(
            f"the direct arrival comes at {peaks.min() * line.interval:g} s, after the shots have "
            "ended",
            "check its delay, or use longer records",
        )
    return min(peaks.max(), line.end)


def modelled(problem: ShotProblem, earth: GriddedEarth, points: np.ndarray) -> DirectArrivals:
    """By one-way extrapolation through an `earth`, with the wavelet of the line."""
    line, pulse = problem.with_line(top=problem.pulse.top).line, problem.pulse

    def extrapolator(kept: slice, depths: np.ndarray) -> Extrapolator:
        return Extrapolator(earth, line.positions[kept], problem.datum, depths.max(), pulse.top)

    x, z = points.T
    first, last = np.array([[near.start, near.stop - 1] for near in map(line.near, x)]).T
    asides = np.maximum(x - line.positions[first], line.positions[last] - x)
    latest = extrapolator(slice(first.min(), last.max() + 1), z).latest(z, asides) / line.interval

    def arrivals(
        above: Extrapolator, indices: np.ndarray, reach: int
    ) -> tuple[np.ndarray, np.ndarray]:
        wave = BuriedSources(above, pulse, line.interval, max(reach, int(latest[indices].max())))
        spectra = wave.of_points(points[indices])
        if line.is_banded:
            spectra *= line.band_weights(above.positions - x[indices, None])[:, None]
        return wave.arrivals(spectra, reach)

    def within(kept: slice, chosen: np.ndarray) -> Arrivals:
        return partial(arrivals, extrapolator(kept, z[chosen]))

    half, heard = pulse.half / line.interval, np.minimum(latest, line.end)
    return DirectArrivals(line, points, half, heard, within, pulse.rephased)


def schedule(problem: ShotProblem, direct: DirectArrivals, kinds: Collection[str]) -> Schedule:
    """A task is some points, or for an "image" a column of them by depth. Each gets a value of
    the image, and traces [x, time] of the rest at the positions `near` it. Green's functions
    start at time 0, and focusing functions are centred on it."""
    line, (x, z) = direct.line, direct.points.T
    gap = problem.chosen_gap(SOLVER.focusing_gap * direct.half * line.interval) / line.interval
    reaches = shot_redatuming.reach_after(direct.latest, direct.half, gap)
    reach, onset = int(reaches.max()), max(line.onset / line.interval, 0)
    count = line.end if shot_redatuming.GREENS & set(kinds) else min(line.end, 2 * reach + 1)
    span = shot_redatuming.span(direct.latest.max(), gap, reach, count, onset)

    tile = max(line.reach // 2, 1) if line.is_banded else len(line.positions)
    tiles = (np.searchsorted(line.positions, x).clip(1) - 1) // tile
    widest = min(tile + 1 + 2 * line.reach, len(line.positions))
    # Enough points at once for a fast GEMM, and small in memory beside R.
    size = 6 if line.layered else int(np.clip(8 * (widest // 128), 16, 64))
    if "image" in kinds:
        tasks = list(np.lexsort((z, x)).reshape(len(np.unique(x)), -1))
    else:
        tasks = runs(
            np.arange(len(x)), tiles, SOLVER.points_per_stretch if line.is_banded else size
        )
    working = solver_bytes(min(size, len(x)), widest, span + count // 2, problem.iterations)
    working += 8.0 * parallel.jobs() * len(tasks[0]) * widest * count * len(set(kinds) - {"image"})
    copies = min(parallel.jobs(), len(tasks)) if line.is_banded else 1
    held = copies * line.stretch(slice(0, widest)).response_bytes(count, span)
    problem.with_line(top=line.top).check(held + working, is_shared=not line.is_banded)
    whole = None if line.is_banded else line.response(count, span, shared=True)

    def solve_block(
        response: ResponseOperator, arrivals: Arrivals, kept: slice, block: np.ndarray
    ) -> dict:
        own = int(reaches[block].max())
        traces, times = arrivals(block, own)
        times = np.clip(times, 0, direct.latest[block, None])
        products: dict = shot_redatuming.redatum(
            response, traces, times, gap, count, kinds, problem.iterations, onset
        )
        rows = [line.near(each, kept.start) for each in x[block]]
        for kind, found in products.items():
            if kind == "image":
                offsets = line.positions[kept] - x[block, None]
                products[kind] = shot_redatuming.image(found, offsets, z[block] - problem.datum)
            else:
                if kind not in shot_redatuming.GREENS:
                    found = placed(found, -own, -reach, 2 * reach + 1)
                products[kind] = [direct.rephased(found[i, near]) for i, near in enumerate(rows)]
        return products

    def solve(task: np.ndarray) -> dict[str, list]:
        first = tiles[task[0]] * tile
        kept = slice(0, len(line.positions)) if whole else line.around(first, first + tile)
        response = whole or line.stretch(kept).response(count, span)
        each = partial(solve_block, response, direct.within(kept, task), kept)
        blocks = list(parallel.ordered_map(each, np.array_split(task, math.ceil(len(task) / size))))
        return {kind: [value for block in blocks for value in block[kind]] for kind in kinds}

    return tasks, solve
