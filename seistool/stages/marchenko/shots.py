"""`marchenko` on shot records."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather, concatenate
from seistool.marchenko import shot_elimination, shot_green, shot_image, shot_redatuming
from seistool.marchenko.shot_green import DirectArrivals
from seistool.marchenko.shot_image import combinations, grid_of, whole_grid
from seistool.marchenko.shot_problem import ShotProblem
from seistool.stages import checks, plane_marchenko
from seistool.stages.common import focal_points, velocity_model
from seistool.stages.common.focal_points import Focus
from seistool.stages.common.shot_input import read_problem
from seistool.stages.common.shot_job import ShotJob
from seistool.stages.common.velocity_model import Model
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source, open_source
from seistool.survey import side_shots
from seistool.survey.description import Shots
from seistool.survey.regular_products import SpreadProducts


def marchenko_job(
    gathers: Shots,
    *,
    emit: str | Sequence[str] = "reflectivity",
    focus: Focus = (),
    direct: Iterable[Gather] | None = None,
    earth: Model | None = None,
    shots: Sequence[float] | None = None,
    layered: bool = False,
    epsilon: float | None = None,
    iterations: int | None = None,
    fmax: float | None = None,
    water_level: float | None = None,
    dz: float | None = None,
    zmax: float | None = None,
) -> ShotJob:
    """Read `reflection`, `pz` or `updown` shots; `.run()` on the result gives the products.

    `primaries`, `reflectivity` and `multiples` are for the field records in `shots`, or for all.
    The others are for focal points: those of the `direct` arrivals, or every combination in the
    pairs of x and depth (m) in `focus`, in an `earth`. With neither, `image` covers the line, every
    `dz` m down to `zmax`. With `layered`, one shot stands for all. The gap `epsilon` (s), the
    `iterations`, the top of the band `fmax` (Hz) and the `water_level` come from the data unless
    they are given.
    """
    emit = checks.products(emit, plane_marchenko.PRODUCTS)
    at_depth = [kind for kind in emit if kind in shot_redatuming.PRODUCTS]
    _check_options(emit, at_depth, bool(focus), direct is not None, earth is not None)
    if (dz or zmax) and (focus or earth is None):
        raise UsageError("--dz and --zmax are for an image with no --focus", "leave them out")
    if shots is not None and layered:
        gathers = side_shots.numbered(gathers, shots)
    elif shots is not None and at_depth:
        raise UsageError(f"{at_depth[0]} needs every shot", "leave out --shots")
    problem, labels = read_problem(gathers, layered, fmax, water_level, epsilon, iterations)
    survey, is_banded = labels.spread.survey, problem.line.is_banded
    if not at_depth:
        return _elimination_job(problem, labels, emit, shots)
    if earth is None:
        return _redatuming_job(problem, labels, emit, *_given(problem, labels, direct or (), focus))

    earth = velocity_model.under(survey, earth)
    if focus:
        points = focal_points.asked(survey, focus)
    elif is_banded:
        report.note("the image is made of plane waves; a grid in --focus solves for every point")
        return plane_marchenko.image_job(problem, labels, earth, None, dz, zmax)
    else:
        if not layered:
            report.note("every point is solved for; `seistool plane-marchenko` is far quicker")
        grid = whole_grid(problem, earth, dz, zmax)
        points = combinations(grid.x, grid.depths)
    points = focal_points.checked(survey, problem, earth, points, "image" in emit)
    if emit == ("image",):
        grid = grid_of(points)
        return ShotJob(*shot_image.schedule(problem, earth, grid), partial(labels.image, grid))
    arrivals = shot_green.modelled(problem, earth, points)
    shot = labels.buried_sources(points, problem.line)
    return _redatuming_job(problem, labels, emit, arrivals, shot)


def stream(
    source: Source, runner: Runner, emit: Sequence[str], normalization: str | None, **options: Any
) -> None:
    """The same from a file or a pipe, given the command's options by name."""
    if normalization not in (None, "pressure"):
        raise UsageError(
            f"the products of shot records are pressures, not in {normalization} normalisation",
            "leave out --normalization, or work on plane waves",
        )
    options["direct"] = open_source(options["direct"]).gathers() if options["direct"] else None
    marchenko_job(source, emit=emit, earth=options.pop("velocity_model"), **options).stream(runner)


def _check_options(
    emit: Sequence[str], at_depth: Sequence[str], has_focus: bool, has_direct: bool, has_model: bool
) -> None:
    at_surface = [kind for kind in emit if kind not in at_depth]
    if at_surface and at_depth:
        raise UsageError(
            f"{at_surface[0]} is for shots and {at_depth[0]} for focal points",
            "ask for them in separate runs",
        )
    if at_surface and (has_focus or has_direct or has_model):
        raise UsageError(
            f"{at_surface[0]} needs no --focus, --direct or --velocity-model",
            "leave them out, or choose a product such as --emit green",
        )
    if at_depth and has_direct == has_model:
        raise UsageError(
            f"{at_depth[0]} needs one source of direct arrivals",
            "give either --direct, or --velocity-model with --focus",
        )
    if has_model and not has_focus and tuple(emit) != ("image",):
        raise UsageError("no focal point is given", "give --focus X,Z in metres")


def _elimination_job(
    problem: ShotProblem, labels: SpreadProducts, emit: Sequence[str], shots: Sequence[float] | None
) -> ShotJob:
    numbers = labels.spread.numbers
    if absent := [number for number in shots or () if number not in numbers]:
        raise SeistoolError(
            f"there is no shot {absent[0]:g}: the field record numbers run from {numbers.min()} "
            f"to {numbers.max()}",
            "correct --shots",
        )
    if "multiples" in emit and labels.spread.kind != "reflection":
        report.note("the multiples are the internal ones: the deconvolution took out the others")
    sources = np.flatnonzero(np.isin(numbers, numbers if shots is None else shots))
    schedule = shot_elimination.schedule(problem, sources, emit)
    return ShotJob(*schedule, labels.records, not problem.line.is_banded)


def _given(
    problem: ShotProblem, labels: SpreadProducts, direct: Iterable[Gather], focus: Focus
) -> tuple[DirectArrivals, Callable[[int], Gather]]:
    """The `direct` arrivals, or those that `focus` picks among them, and the shot of each."""
    line, survey = problem.line, labels.spread.survey
    shots, points, grid = side_shots.buried(direct, labels.spread, line.interval, line.near)
    if focus:
        asked = focal_points.asked(survey, focus)
        chosen = [focal_points.among(survey, points, each, grid.spacing) for each in asked]
        shots, points = [shots[index] for index in chosen], points[chosen]
    records = [(each.samples, each.axis.start / each.axis.interval) for each in shots]
    arrivals = shot_green.recorded(replace(line, positions=grid.positions), points, records)
    own = shots[0].description
    about = vars(labels.about) | {"wavelet": own.wavelet, "gather_key": own.gather_key}
    return arrivals, lambda index: shots[index].described(**about)


def _redatuming_job(
    problem: ShotProblem,
    labels: SpreadProducts,
    emit: Sequence[str],
    arrivals: DirectArrivals,
    shot: Callable[[int], Gather],
) -> ShotJob:
    grid = grid_of(arrivals.points) if "image" in emit else None

    def label(kind: str, task: np.ndarray, found: list[np.ndarray]) -> Gather:
        if grid and kind == "image":
            column = np.searchsorted(grid.x, arrivals.points[task[:1], 0])
            image = labels.image(grid, kind, column, np.array([found]))
            return image.described(wavelet=shot(0).description.wavelet)
        return concatenate(list(map(partial(labels.redatumed, kind), map(shot, task), found)))

    schedule = shot_green.schedule(problem, arrivals, emit)
    return ShotJob(*schedule, label, not problem.line.is_banded)
