"""Focal points [point, (x, z)] in metres, and the grid of an image."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seistool import report
from seistool.errors import SeistoolError
from seistool.marchenko.shot_problem import ShotProblem
from seistool.marchenko.shot_settings import IMAGE
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits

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
    is_fine = slowest / (IMAGE.depth_samples * problem.pulse.top) >= _ROUND_STEPS
    step = dz or float(_ROUND_STEPS[is_fine].max(initial=_ROUND_STEPS[0]))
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
