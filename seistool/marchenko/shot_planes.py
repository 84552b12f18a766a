"""Marchenko on plane waves below a 2D earth: redatuming (Meles, Wapenaar and
Thorbecke, 2018), and multiple elimination (Meles and others, 2020).

Sources along the line, or along a level, fire p x late for a horizontal slowness p. One solution
then serves them all. Every trace here counts its time from the firing at its own x, so over a
flat earth each is the plane wave of that slowness.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import UsageError
from seistool.marchenko import reduced_records, shot_elimination, shot_solver
from seistool.marchenko.extrapolation import Extrapolator
from seistool.marchenko.first_arrival import BuriedSources
from seistool.marchenko.reduced_records import Reduction
from seistool.marchenko.shot_elimination import ShotElimination
from seistool.marchenko.shot_image import FocusingProblem, above
from seistool.marchenko.shot_operator import placed
from seistool.marchenko.shot_problem import Pulse, Schedule, ShotProblem, solver_bytes
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import SOLVER
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import parallel
from seistool.signals.tapers import ramp


def at_angles(
    problem: ShotProblem, angles: Sequence[float] | None, c0: float
) -> tuple[ShotProblem, np.ndarray]:
    """The problem, for the waves that these degrees at the receivers give rise to, and their
    horizontal slownesses in s/m."""
    angles = SOLVER.angles if angles is None else angles
    if not (len(angles) and np.abs(angles).max() <= SOLVER.widest):
        raise UsageError(f"the angles must lie within {SOLVER.widest} degrees", "correct --angles")
    greatest = math.sin(math.radians(min(np.abs(angles).max() + SOLVER.turned, 90))) / c0
    narrower = problem.with_line(slowness=min(problem.line.slowness, greatest))
    return narrower, np.sin(np.radians(angles)) / c0


def tiles(line: RegularLine, count: int) -> list[np.ndarray]:
    """Runs of so many positions. Each costs a stretch that is two bands of offsets longer."""
    runs = math.ceil(count / (SOLVER.plane_stretch * line.reach)) if line.is_banded else 1
    return np.array_split(np.arange(count), runs)


def _delays(line: RegularLine, slownesses: np.ndarray) -> np.ndarray:
    """Samples [slowness, x] by which each source fires after the middle one."""
    return np.outer(slownesses, line.positions - line.positions.mean()) / line.interval


def _tilt(line: RegularLine, slownesses: np.ndarray) -> int:
    """The most samples between the firings at a source and at its receivers."""
    return math.ceil(np.abs(slownesses).max() * line.reach * line.spacing / line.interval)


def reflection(line: RegularLine, pulse: Pulse, slownesses: np.ndarray, count: int) -> np.ndarray:
    """The response [slowness, x, time] to each plane wave, in the line's first `count` samples."""
    tilt = _tilt(line, slownesses)
    response = line.response(line.origin + count + tilt, 2 * tilt + line.count // 4)
    wavelet = pulse.trace(response.length, line.interval, 0).astype(np.float32)
    sources = np.broadcast_to(wavelet, (len(slownesses), len(line.positions), len(wavelet)))
    shifts = response.shifts(_delays(line, slownesses))
    return response.convolve(sources, line.origin, count, shifts)


def correction(
    elimination: ShotElimination, line: RegularLine, data: np.ndarray, slownesses: np.ndarray
) -> np.ndarray:
    """What to add to the `reflection` of these plane waves to get their primaries."""
    # No wave crosses an offset sooner than the line's greatest slowness allows.
    sine = np.abs(slownesses).max() / line.slowness
    onset = line.onset * (1 - sine) if math.isfinite(line.slowness) and sine < 1 else 0.0
    return elimination.correction(line, data, onset, _delays(line, slownesses))


def _latest(line: RegularLine, extrapolator: Extrapolator, depth: float) -> float:
    """The sample by which the wave from a level has peaked, anywhere along the line."""
    return min(SOLVER.slant * float(extrapolator.latest(depth)) / line.interval, line.end)


def redatum(
    focusing: FocusingProblem,
    slownesses: np.ndarray,
    depths: np.ndarray,
    lead: int,
    kinds: Collection[str],
) -> dict[str, np.ndarray]:
    """Products [depth, slowness, x, time] as those of `shot_redatuming.redatum`, for a source
    all along each level. Focusing functions run from -`lead` to `lead` samples.

    That of slowness p starts as the reversed arrival of slowness -p, and its window lies between
    that and the arrival of slowness p. So every slowness is solved with its opposite.
    """
    line, both = focusing.line, np.unique(np.r_[slownesses, -slownesses])
    earth, delays = focusing.extrapolator(depths.max()), _delays(line, both)
    reach, gap = focusing.reach(_latest(line, earth, depths.max())), focusing.gap / line.interval
    # The damping must not change the waves' size along the line by more than floats can hold.
    samples = max(reach * 5 // 4, int(delays.max()))
    wave = BuriedSources(earth, focusing.pulse, line.interval, samples)
    local = np.stack([earth.firing(line.positions, -each, wave.laplace) for each in both])
    response = line.response(line.end, 2 * (reach + _tilt(line, both)) + max(reach - line.end, 0))
    count, shifts = max(line.end, reach + 1), response.shifts(delays)

    def arrivals(depth: float) -> tuple[np.ndarray, np.ndarray]:
        """Those from a level, and the windows between them, on an axis centred on 0."""
        sources = np.stack([earth.plane_sources(depth, each, wave.laplace) for each in both])
        spectra = wave.recorded(sources, np.full(len(both), depth), slice(None))
        direct, times = wave.arrivals(spectra * local, reach)
        times = np.clip(times, 0, _latest(line, earth, depth)).astype(np.float32)[..., None]
        axis = np.arange(-reach, reach + 1, dtype=np.float32)
        inward = np.minimum(times - axis, times[::-1] + axis) - gap
        return direct, ramp(inward / (SOLVER.focusing_taper * gap) + 0.5)

    def solve(depth: float) -> dict[str, np.ndarray]:
        direct, weights = arrivals(depth)
        data = response.convolve(direct[::-1, :, ::-1], 0, 2 * reach + 1, shifts)
        up, added = np.zeros((2, *data.shape), np.float32)
        if (chosen := focusing.iterations) != 0:
            most = math.ceil((chosen or SOLVER.most_iterations) / 2)
            tolerance = 1e-6 if chosen else SOLVER.focusing_tolerance
            bounce = partial(response.bounce, 0, weights[..., ::-1], shifts)
            found = shot_solver.refine(bounce, weights, data, up, added, tolerance, most)
            shot_solver.judge(found, bool(chosen))
        f1min = (data + added) * weights
        back = response.convolve(f1min[..., ::-1], 0, reach + count, shifts.conj())
        back *= focusing.iterations != 0
        f1plus = direct[::-1, :, ::-1] + back[..., 2 * reach :: -1] * weights
        gmin = response.convolve(f1plus, reach, count, shifts)
        gmin[..., : reach + 1] -= f1min[..., reach:]
        gplus = -back[::-1, :, reach:]
        gplus[..., : reach + 1] += f1plus[::-1, :, reach::-1]
        products = {"gmin": gmin, "gplus": gplus, "green": gmin + gplus}
        products = {kind: traces[..., : line.end] for kind, traces in products.items()}
        for kind, traces in (("f1plus", f1plus), ("f1min", f1min)):
            products[kind] = placed(traces, -reach, -lead, 2 * lead + 1)
        return {kind: products[kind][np.searchsorted(both, slownesses)] for kind in kinds}

    levels = list(parallel.ordered_map(solve, depths))
    return {kind: np.stack([level[kind] for level in levels]) for kind in kinds}


def elimination_schedule(
    problem: ShotProblem, slownesses: np.ndarray, kinds: Collection[str]
) -> Schedule:
    """A task is some positions, and each gets traces [slowness, time] on the axis of the line."""
    gap = problem.chosen_gap(problem.pulse.half)

    def solve(reduction: Reduction) -> dict[str, np.ndarray]:
        data = reflection(reduction.line, problem.pulse, slownesses, reduction.line.count)

        def corrections(compensate: bool) -> np.ndarray:
            elimination = ShotElimination(gap, compensate, problem.iterations)
            return correction(elimination, reduction.line, data, slownesses)

        products = shot_elimination.products(list(data), corrections, kinds)
        return {kind: reduction.restored(np.array(each)) for kind, each in products.items()}

    return _in_tiles(problem, solve, len(slownesses), 1)


def redatuming_schedule(
    problem: ShotProblem,
    slownesses: np.ndarray,
    kinds: Collection[str],
    earth: GriddedEarth,
    depths: np.ndarray,
) -> Schedule:
    """A task is some positions, and each gets traces by depth and then by slowness. Green's
    functions start at time 0, and focusing functions are centred on it."""
    line, focusing = problem.line, above(earth, problem)
    latest = _latest(line, focusing.extrapolator(depths.max()), depths.max())
    # Whole eights of samples, so that a coarser axis starts at the same time.
    eights = math.ceil(focusing.reach(latest) / 8)
    counts = {kind: 16 * eights + 1 if kind.startswith("f1") else line.end for kind in kinds}

    def solve(reduction: Reduction) -> dict[str, np.ndarray]:
        lead, coarse = eights * reduction.eighths, replace(focusing, line=reduction.line)
        products = redatum(coarse, slownesses, depths, lead, kinds)
        return {kind: reduction.restored(products[kind], counts[kind]) for kind in kinds}

    return _in_tiles(problem, solve, len(slownesses), len(depths))


def _in_tiles(
    problem: ShotProblem,
    solve: Callable[[Reduction], dict[str, np.ndarray]],
    waves: int,
    levels: int,
) -> Schedule:
    """`solve` gives products [..., x, time] of a stretch, for so many `levels` and `waves`."""
    line = problem.line
    tasks = tiles(line, len(line.positions))
    widest = line.stretch(line.around(0, len(tasks[0]) + line.reach))
    held = reduced_records.coarsened_bytes(widest)
    held += 16.0 * levels * waves * len(widest.positions) * line.end
    working = solver_bytes(2 * waves, len(widest.positions), line.end)
    problem.check(min(parallel.jobs(), len(tasks)) * held + working)
    report.note("a plane wave fades towards the ends of the line")

    def of_tile(task: np.ndarray) -> dict[str, np.ndarray]:
        kept = line.around(task[0], task[-1])
        products = solve(reduced_records.coarsened(line.stretch(kept)))
        for kind, traces in products.items():
            traces = traces.reshape(-1, *traces.shape[-2:])[:, task - kept.start]
            products[kind] = problem.pulse.rephased(traces.swapaxes(0, 1))
        return products

    return tasks, of_tile
