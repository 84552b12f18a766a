"""`plane-marchenko`: Marchenko on plane waves that are made of a whole line of shots."""

import dataclasses
from collections.abc import Sequence
from functools import partial

import numpy as np

from seistool.errors import UsageError
from seistool.marchenko import plane_image, shot_elimination, shot_planes, shot_redatuming
from seistool.marchenko.shot_image import combinations, whole_grid
from seistool.marchenko.shot_problem import ShotProblem
from seistool.modelling.gridded import GriddedEarth
from seistool.stages import checks
from seistool.stages.common import focal_points, velocity_model
from seistool.stages.common.shot_input import read_problem
from seistool.stages.common.shot_job import ShotJob
from seistool.stages.common.velocity_model import Model
from seistool.survey.description import Shots
from seistool.survey.regular_products import SpreadProducts

PRODUCTS = (*shot_elimination.PRODUCTS, *shot_redatuming.PRODUCTS)


def plane_marchenko_job(
    gathers: Shots,
    *,
    emit: str | Sequence[str] = "reflectivity",
    angles: Sequence[float] | None = None,
    earth: Model | None = None,
    depths: Sequence[float] | None = None,
    dz: float | None = None,
    zmax: float | None = None,
    epsilon: float | None = None,
    iterations: int | None = None,
    fmax: float | None = None,
) -> ShotJob:
    """Read a line of `reflection`, `pz` or `updown` shots; `.run()` gives the products.

    The plane waves leave the line at `angles` degrees, positive towards rising x. `primaries`,
    `reflectivity` and `multiples` need nothing more. The Green's and focusing functions are for
    levels at `depths` m in an `earth`. All of those come as a gather of plane waves per position.
    `image` has a trace per position, every `dz` m down to `zmax`.
    """
    emit = checks.products(emit, PRODUCTS)
    _check_options(emit, earth is not None, depths is not None, (dz, zmax) != (None, None))
    problem, labels = read_problem(gathers, fmax=fmax, epsilon=epsilon, iterations=iterations)
    survey = labels.spread.survey
    earth = None if earth is None else velocity_model.under(survey, earth)
    if earth and depths is None:
        return image_job(problem, labels, earth, angles, dz, zmax)
    problem, slownesses = shot_planes.at_angles(problem, angles, checks.c0(survey.typical))
    levels = None if depths is None else np.asarray(depths, float)
    if earth is None or levels is None:
        schedule = shot_planes.elimination_schedule(problem, slownesses, emit)
    else:
        middle = np.clip(problem.line.positions.mean(), *earth.extent[0])
        focal_points.checked(survey, problem, earth, combinations(middle, levels), False)
        schedule = shot_planes.redatuming_schedule(problem, slownesses, emit, earth, levels)
    return ShotJob(*schedule, partial(labels.plane_waves, slownesses, levels))


def _check_options(emit: Sequence[str], has_model: bool, has_depths: bool, has_axis: bool) -> None:
    jobs = {"image" if kind == "image" else kind in shot_elimination.PRODUCTS for kind in emit}
    if len(jobs) > 1:
        raise UsageError(
            f"{' and '.join(emit)} are different jobs", "ask for them in separate runs"
        )
    is_image, at_surface = "image" in jobs, True in jobs
    for flag, is_given, is_needed in (
        ("--velocity-model", has_model, not at_surface),
        ("--depth", has_depths, not (at_surface or is_image)),
        ("--dz or --zmax", has_axis, has_axis and is_image),
    ):
        if is_given != is_needed:
            verb, remedy = ("takes no", "leave it out") if is_given else ("needs", "give it")
            raise UsageError(f"{emit[0]} {verb} {flag}", remedy)


def image_job(
    problem: ShotProblem,
    labels: SpreadProducts,
    earth: GriddedEarth,
    angles: Sequence[float] | None,
    dz: float | None,
    zmax: float | None,
) -> ShotJob:
    """The image from the primaries of plane waves at these `angles`."""
    survey = labels.spread.survey
    problem, slownesses = shot_planes.at_angles(problem, angles, checks.c0(survey.typical))
    problem = dataclasses.replace(problem, pulse=problem.pulse.compact())
    about = dataclasses.replace(labels.about, wavelet=problem.pulse.wavelet.name)
    grid = whole_grid(problem, earth, dz, zmax)
    corners = focal_points.checked(
        survey, problem, earth, combinations(grid.x[[0, -1]], grid.depths), True
    )
    grid = dataclasses.replace(grid, depths=np.unique(corners[:, 1]))
    label = partial(dataclasses.replace(labels, about=about).image, grid)
    return ShotJob(*plane_image.schedule(problem, earth, grid, slownesses), label)
