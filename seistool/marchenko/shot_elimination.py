"""Internal multiples of shots and of plane waves, with no model: MME (Zhang and Staring, 2018)
and its transmission-compensated form T-MME (Zhang et al., 2018), which is Kang's (2018) chapter 5.

For an output time t, the focusing functions are projected to the surface, where they solve

    up = window(t) (data + R down)        down = late R* up

with R* a correlation and `late` the times after a gap. R down then cancels the multiples at t, if
the window ends a gap before t. If it ends a gap after, it also makes up for the transmission loss.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from seistool.marchenko import shot_solver
from seistool.marchenko.reduced_records import Reduction, in_cosines, reduced_bytes
from seistool.marchenko.shot_operator import placed
from seistool.marchenko.shot_problem import Schedule, ShotProblem, runs
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import SOLVER
from seistool.runtime import parallel
from seistool.signals.tapers import ramp

PRODUCTS = ("reflectivity", "primaries", "multiples")


@dataclass(frozen=True)
class ShotElimination:
    """The `gap` is in seconds, and output times are solved for a `step` of gaps apart. Each takes
    so many `iterations`, which are products with R, or else as many as the `tolerance` of its
    residual needs. `watch` sees how they went."""

    gap: float
    compensate: bool = False
    iterations: int | None = None
    tolerance: float | None = None
    watch: Callable[[shot_solver.Convergence, bool], None] = shot_solver.judge
    step: float = SOLVER.time_step

    def of_shots(self, reduction: Reduction, shots: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """What to add to each of the `shots` [x, time] to get its primaries. They have a
        zero-phase wavelet, and the axes of the line before its `reduction`."""
        data = np.stack([reduction.reduced(shot) for shot in shots])
        added = self.correction(reduction.line, data, reduction.original.onset)
        return map(reduction.restored, added)

    def correction(
        self, line: RegularLine, data: np.ndarray, onset: float, delays: np.ndarray | None = None
    ) -> np.ndarray:
        """What to add to `data` [field, x, time], on the axes of `line`, to get its primaries.

        It may end sooner than the line. Nothing arrives anywhere before `onset` s. For tilted
        plane waves, each trace's axis starts late by `delays` [field, x] samples.

        The result changes no faster with t than the window's taper, so it is solved for at steps
        of about a gap, each from the one before, and blended between them. An early time needs
        only the early part of R, so R is transformed several times, each for a later horizon.
        """
        gap = self.gap / line.interval
        taper = SOLVER.elimination_taper * gap
        usual = SOLVER.compensated_tolerance if self.compensate else SOLVER.elimination_tolerance
        tolerance = 1e-6 if self.iterations else self.tolerance or usual
        most = SOLVER.most_bounces if self.iterations is None else math.ceil(self.iterations / 2)
        step, close = max(self.step * gap, 1), gap if self.compensate else -gap
        end = line.origin + data.shape[2]
        first = int(
            np.clip(onset / line.interval - SOLVER.ringing * gap, max(line.origin, 0), end - 1)
        )
        skipped, late = first - line.origin, line.start / line.interval - line.origin
        beyond = math.ceil(max(step, close + taper / 2))
        times = np.arange(first - close, end - 1 + step, step)
        total = np.zeros_like(data)
        if not (most and len(times)):
            return total

        longest = 0 if delays is None else math.ceil(np.abs(np.diff(delays)).max() * line.reach)
        horizons = math.ceil(math.sqrt(len(times) * (len(data) + 4) / SOLVER.transform_cost))
        up = np.zeros((*data.shape[:2], 0), np.float32)
        found = []
        for some in np.array_split(times, min(len(times), horizons)):
            count = max(math.ceil(some[-1]) + beyond - first, 1)
            tilt = min(longest, (first + count) // 2)  # far offsets hold nothing yet
            stop = first + count + tilt + round(2 * gap)
            response = line.response(stop, count + tilt, first=first)
            axis = first + late + np.arange(count)
            opening = ramp((np.arange(count) - gap) / taper + 0.5).astype(np.float32)
            shifts = None if delays is None else response.shifts(delays)
            bounce = partial(response.bounce, first, opening[::-1].copy(), shifts)
            known, up = placed(data, 0, skipped, count), placed(up, 0, 0, count)
            added = bounce(up, np.arange(len(up))) if up.any() else np.zeros_like(up)
            for time in some:
                inward = np.minimum(axis - gap, time + close - axis)
                weights = ramp(inward / taper + 0.5).astype(np.float32)
                found.append(shot_solver.refine(bounce, weights, known, up, added, tolerance, most))
                blend = 1 - np.abs(axis[: end - first] - time) / step
                near = np.flatnonzero(blend > 0)
                total[..., skipped + near] += added[..., near] * blend[near].astype(np.float32)
            del response, bounce
        # All windows are on one R, whose gain is the greatest that any has found.
        products, residuals, gains = np.concatenate(found, axis=1)
        convergence = shot_solver.Convergence(products, residuals, np.sort(gains)[-1:])
        self.watch(convergence, self.iterations is not None)
        return total


def working_bytes(line: RegularLine, shots: int) -> float:
    """What `ShotElimination.of_shots` needs beside the line in cosines."""
    fields = 4.0 * shots * len(line.positions) * line.count
    return (2 * SOLVER.most_bounces + 12) * fields + 2 * reduced_bytes(line)


def products(
    recorded: Sequence[np.ndarray],
    corrections: Callable[[bool], Iterable[np.ndarray]],
    kinds: Collection[str],
) -> dict[str, list[np.ndarray]]:
    """The `kinds`, from `corrections` with and without compensation for the transmission."""
    found = {}
    if "reflectivity" in kinds:
        found["reflectivity"] = list(map(np.add, recorded, corrections(True)))
    if {"primaries", "multiples"} & set(kinds):
        found["multiples"] = list(map(np.negative, corrections(False)))
        found["primaries"] = list(map(np.subtract, recorded, found["multiples"]))
    return {kind: found[kind] for kind in kinds}


def schedule(problem: ShotProblem, sources: np.ndarray, kinds: Collection[str]) -> Schedule:
    """A task is some of the `sources`, and each gets traces like those of its record."""
    line, pulse, tile = problem.line, problem.pulse, SOLVER.shots_per_stretch
    gap, size = problem.chosen_gap(pulse.half), tile if line.is_banded else SOLVER.shots_per_task
    tasks = runs(sources, sources // tile * line.is_banded, size)
    widest = line.stretch(slice(0, min(tile + 2 * line.reach, len(line.positions))))
    working = min(parallel.jobs(), len(tasks)) * working_bytes(widest, len(tasks[0]))
    held = (parallel.jobs() if line.is_banded else 1) * reduced_bytes(widest)
    problem.check(working + held, is_shared=not line.is_banded)
    whole = None if line.is_banded else in_cosines(line, shared=True)

    def solve(task: np.ndarray) -> dict[str, list[np.ndarray]]:
        first = task[0] // tile * tile
        kept = slice(0, len(line.positions)) if whole else line.around(first, first + tile - 1)
        reduction, count = whole or in_cosines(line.stretch(kept)), kept.stop - kept.start
        recorded = [problem.traces(index) for index in task]
        rows = [reduction.original.receivers(index - kept.start) for index in task]

        def corrections(compensate: bool) -> list[np.ndarray]:
            shots = (
                np.pad(pulse.rephased(traces, -1), [(own.start, count - own.stop), (0, 0)])
                for traces, own in zip(recorded, rows, strict=True)
            )
            added = ShotElimination(gap, compensate, problem.iterations).of_shots(reduction, shots)
            return [pulse.rephased(each[own]) for each, own in zip(added, rows, strict=True)]

        return products(recorded, corrections, kinds)

    return tasks, solve
