"""An image below a line, from the focusing functions of every point (Wapenaar et al., 2014)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from seistool import report
from seistool.errors import SeistoolError
from seistool.marchenko import reduced_records, shot_redatuming
from seistool.marchenko.extrapolation import Extrapolator
from seistool.marchenko.first_arrival import BuriedSources
from seistool.marchenko.shot_operator import ResponseOperator
from seistool.marchenko.shot_problem import Schedule, ShotProblem, runs, solver_bytes
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import IMAGE, SOLVER
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits, parallel
from seistool.signals.tapers import ramp

_ROUND_STEPS = np.outer(10.0 ** np.arange(-3, 3), [1, 2, 4, 5, 8]).ravel()  # whole millimetres


@dataclass(frozen=True, eq=False)
class ImageGrid:
    """Columns at rising `x`, with rising `depths` that are whole multiples of a `step`."""

    x: np.ndarray
    depths: np.ndarray
    step: float


def combinations(x: ArrayLike, depths: ArrayLike) -> np.ndarray:
    """Every depth at every x, with depth running fastest."""
    return np.stack(np.meshgrid(x, depths, indexing="ij"), -1).reshape(-1, 2).astype(float)


def deepest(problem: ShotProblem, earth: GriddedEarth, x: np.ndarray) -> np.ndarray:
    """The depths [2, x] that a vertical ray can cover within the record: one way, and both."""
    distinct, inverse = np.unique(x, return_inverse=True)
    depths = np.full((2, len(distinct)), problem.datum)
    step = problem.line.end * problem.line.interval / np.array([[1000], [2000]])
    for _ in range(1000):
        depths = depths + earth.at(distinct, depths)[0] * step
    return depths[:, inverse]


def round_step(longest: float) -> float:
    """A round depth interval of at most so many metres."""
    return float(_ROUND_STEPS[longest >= _ROUND_STEPS].max(initial=_ROUND_STEPS[0]))


def whole_grid(
    problem: ShotProblem, earth: GriddedEarth, dz: float | None, zmax: float | None
) -> ImageGrid:
    """A column under each receiver, from the surface down. By default it is sampled for the band,
    as deep as record and model go."""
    x = problem.line.positions
    x = x[len(x) // 2, None] if problem.line.layered else x
    (left, right), bottom = earth.extent
    covered = (x >= left) & (x <= right)
    x = x[covered] if covered.any() else x
    bottom = zmax or min(bottom, deepest(problem, earth, x)[1].min())
    slowest = earth.at(x[:, None], np.linspace(problem.datum, bottom, 200))[0].min()
    step = dz or round_step(slowest / (IMAGE.depth_samples * problem.pulse.top))
    report.note(f"imaging {len(x)} columns to {bottom:.0f} m, every {step:g} m")
    limits.check("depths", bottom / step, limits.SAMPLES, "use a larger step in depth")
    return ImageGrid(x, step * np.arange(int(bottom / step + 1e-9) + 1), step)


def grid_of(points: np.ndarray) -> ImageGrid:
    """The grid that the points must fill, in any order."""
    x, z = np.unique(points[:, 0]), np.unique(points[:, 1])
    step = float(np.round(np.diff(z).min(), 6)) if len(z) > 1 else 0.0
    is_grid = len(x) * len(z) == len(points) == len(np.unique(points, axis=0))
    if not (is_grid and step and np.allclose(np.diff(z), step, rtol=1e-3)):
        raise SeistoolError(
            "an image needs the same evenly spaced depths at every x",
            "give a grid such as --focus -500:500:20,0:1200:5",
        )
    if abs(z[0] / step - round(z[0] / step)) > 1e-3:
        raise SeistoolError(
            f"an image is sampled from depth 0, and {z[0]:g} m is no multiple of {step:g} m",
            f"start the depths at {step * round(z[0] / step):g}",
        )
    limits.check("depths", z[-1] / step, limits.SAMPLES, "use a larger step in --focus")
    return ImageGrid(x, z, step)


@dataclass(frozen=True, eq=False, kw_only=True)
class FocusingProblem(ShotProblem):
    """A line above an `earth`, with windows that keep `gap` s from the direct arrival."""

    earth: GriddedEarth
    gap: float

    def aperture(self, depths: np.ndarray | float) -> np.ndarray:
        """Metres to each side within which the waves from these depths matter to an image."""
        wavelength = float(self.earth.velocity.min()) / self.pulse.top
        return IMAGE.aperture * (np.asarray(depths) - self.datum) + IMAGE.fresnel * wavelength

    def extrapolator(self, deepest: float) -> Extrapolator:
        return Extrapolator(self.earth, self.line.positions, self.datum, deepest, self.pulse.top)

    def reach(self, latest: float) -> int:
        """Samples that hold direct arrivals which peak by sample `latest`."""
        half, gap = self.pulse.half / self.line.interval, self.gap / self.line.interval
        return int(shot_redatuming.reach_after(latest, half, gap))


def above(
    earth: GriddedEarth, problem: ShotProblem, halves: float = SOLVER.focusing_gap
) -> FocusingProblem:
    """By default the gap is so many `halves` of the pulse."""
    gap = problem.chosen_gap(halves * problem.pulse.half)
    return FocusingProblem(**vars(problem), earth=earth, gap=gap)


def _between(line: RegularLine, left: float, right: float) -> slice:
    """The positions of a line that span so many metres."""
    first, stop = np.searchsorted(line.positions, [left, right])
    return slice(max(int(first) - 1, 0), min(int(stop) + 1, len(line.positions)))


def image(focusing: FocusingProblem, x: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Reflection coefficients [x, depth], at rising `x` and `depths` in metres."""
    line, extrapolator = focusing.line, focusing.extrapolator(depths[-1])
    apertures = focusing.aperture(depths)
    farthest = max(x[-1] - line.positions[0], line.positions[-1] - x[0])
    latest = extrapolator.latest(depths, np.minimum(apertures, farthest)) / line.interval
    latest = np.minimum(np.maximum.accumulate(latest), line.end)
    wave = BuriedSources(extrapolator, focusing.pulse, line.interval, focusing.reach(latest[-1]))
    gap, onset = focusing.gap / line.interval, max(line.onset / line.interval, 0)
    cells = (x - x[0]) // (IMAGE.neighbours * line.spacing)
    groups = np.split(np.arange(len(x)), np.flatnonzero(np.diff(cells)) + 1)
    levels = math.ceil(IMAGE.block / max(map(len, groups)))
    result = np.empty((len(x), len(depths)), np.float32)

    def solve(block: tuple[ResponseOperator, slice, np.ndarray, np.ndarray]) -> None:
        response, loaded, columns, rows = block
        points = combinations(x[columns], depths[rows])
        own, reach = apertures[rows[-1]], focusing.reach(latest[rows[-1]])
        kept = _between(line, x[columns[0]] - own, x[columns[-1]] + own)
        offsets = line.positions[kept] - points[:, :1]
        inward = 1 - np.abs(offsets) / focusing.aperture(points[:, 1:])
        weights = ramp(inward / IMAGE.aperture_fade).astype(np.float32)
        direct, times = wave.arrivals(wave.of_points(points, kept) * weights[:, None], reach)
        response = response.within(slice(kept.start - loaded.start, kept.stop - loaded.start))
        times = np.clip(times, 0, latest[rows[-1]])
        found = shot_redatuming.redatum(
            response, direct, times, gap, 0, ["image"], focusing.iterations, onset
        )
        values = shot_redatuming.image(found["image"], offsets, points[:, 1] - focusing.datum)
        result[np.ix_(columns, rows)] = values.reshape(len(columns), -1)

    zones = min(IMAGE.zones, math.ceil(len(depths) / 8))  # a shallow one needs little of R
    for zone in np.array_split(np.arange(len(depths)), zones):
        loaded = _between(line, x[0] - apertures[zone[-1]], x[-1] + apertures[zone[-1]])
        reach = focusing.reach(latest[zone[-1]])
        kept = min(math.ceil(2 * (latest[zone[-1]] + gap)), line.end)
        span = shot_redatuming.span(latest[zone[-1]], gap, reach, kept, onset)
        response = line.stretch(loaded).response(kept, span)
        stages = np.array_split(zone, math.ceil(len(zone) / levels))
        is_many = len(x) * len(depths) > 2 * len(line.positions)
        for some in [[rows] for rows in stages] if is_many else [stages]:
            if is_many:
                wave.descend(depths[some[0][0]])
            blocks = [(response, loaded, columns, rows) for rows in some for columns in groups]
            list(parallel.ordered_map(solve, blocks))
        del response, blocks
    return result


def schedule(problem: ShotProblem, earth: GriddedEarth, grid: ImageGrid) -> Schedule:
    """A task is some columns of the `grid`, and each gets a solution at every depth."""
    line, x = problem.line, grid.x
    tiles = (x - x[0]) // (2 * line.reach * line.spacing) * line.is_banded
    tasks = runs(np.arange(len(x)), tiles, IMAGE.columns_per_task)
    return in_stretches(above(earth, problem), image, grid, tasks)


def in_stretches(
    problem: FocusingProblem,
    imaging: Callable[..., np.ndarray],
    grid: ImageGrid,
    tasks: list[np.ndarray],
) -> Schedule:
    """Each task of columns works on the stretch of line that hears them, reduced to their band.
    `imaging` takes and gives what `image` does."""
    pulse = problem.pulse
    top = min(pulse.top, pulse.wavelet.band_top(pulse.interval, IMAGE.wavelet_floor))
    problem = replace(problem.with_line(top=top), pulse=replace(pulse, top=top))
    line, x, aperture = problem.line, grid.x, float(problem.aperture(grid.depths[-1]))
    aperture = min(aperture, line.reach * line.spacing) if line.is_banded else aperture

    def stretch(task: np.ndarray) -> RegularLine:
        return line.stretch(_between(line, x[task[0]] - aperture, x[task[-1]] + aperture))

    widest = max(map(stretch, tasks), key=lambda each: len(each.positions))
    working = solver_bytes(
        IMAGE.block, reduced_records.cosines(widest, top), math.ceil(line.end / 2)
    )
    problem.check(
        min(parallel.jobs(), len(tasks)) * reduced_records.coarsened_bytes(widest) + working
    )

    def solve(task: np.ndarray) -> dict[str, np.ndarray]:
        coarse = reduced_records.coarsened(stretch(task)).line
        return {"image": imaging(replace(problem, line=coarse), x[task], grid.depths)}

    return tasks, solve
