"""`marchenko` and `decompose` on shot records."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.modelling.gridded import GriddedEarth
from seistool.stages import checks
from seistool.stages.shots import (
    focal_points,
    plane_marchenko,
    shot_primaries,
    shot_redatuming,
    survey,
)
from seistool.stages.shots.direct_arrivals import Given, Modelled
from seistool.stages.shots.line_earth import Earth, earth_along
from seistool.stages.shots.shot_image import focusing_of, point_image_job
from seistool.stages.shots.shot_job import Job
from seistool.stages.shots.shot_line import TWO_FIELDS, Line, read_line
from seistool.stages.shots.shot_primaries import elimination_job
from seistool.stages.shots.shot_redatuming import redatuming_job
from seistool.surface import decomposition, shot_decomposition
from seistool.surface.shot_decomposition import ShotGrid
from seistool.survey import pairs
from seistool.survey.positions import fit_frame
from seistool.survey.records import set_aside
from seistool.survey.stored_shots import Shots, gathers_of


def marchenko_job(
    gathers: Shots,
    *,
    emit: str | Sequence[str] = "reflectivity",
    focus: Sequence[tuple[ArrayLike, ArrayLike]] = (),
    direct: Iterable[Gather] | None = None,
    earth: Earth | None = None,
    shots: Sequence[float] | None = None,
    layered: bool = False,
    epsilon: float | None = None,
    iterations: int | None = None,
    fmax: float | None = None,
    water_level: float | None = None,
    dz: float | None = None,
    zmax: float | None = None,
) -> Job:
    """Read `reflection`, `pz` or `updown` shots; `.run()` on the result gives the products.

    `primaries`, `reflectivity` and `multiples` are for the field records in `shots`, or for all.
    The others are for focal points: those of the `direct` arrivals, or every combination in the
    pairs of x and depth (m) in `focus`, in an `earth`. With neither, `image` covers the line, every
    `dz` m down to `zmax`. With `layered`, one shot stands for all. The gap `epsilon` (s), the
    `iterations`, the top of the band `fmax` (Hz) and the `water_level` come from the data unless
    they are given.
    """
    emit = checks.products(emit, (*shot_primaries.PRODUCTS, *shot_redatuming.PRODUCTS))
    at_depth = [kind for kind in emit if kind in shot_redatuming.PRODUCTS]
    _check_options(emit, at_depth, bool(focus), direct is not None, earth is not None)
    if (dz or zmax) and (focus or earth is None):
        raise UsageError("--dz and --zmax are for an image with no --focus", "leave them out")
    if shots is not None and layered:
        gathers = (shot for shot in gathers_of(gathers) if shot.headers["fldr"][0] in shots)
    elif shots is not None and at_depth:
        raise UsageError(f"{at_depth[0]} needs every shot", "leave out --shots")
    line = read_line(gathers, layered=layered, fmax=fmax, water_level=water_level)
    if not at_depth:
        return elimination_job(line, emit, shots=shots, epsilon=epsilon, iterations=iterations)

    points = focal_points.from_grids(focus) if focus else None
    arrivals: Given | Modelled
    if earth is None:
        arrivals = Given(direct or (), line, points)
    else:
        earth = earth_along(line.shots.frame, earth)
        if points is None:
            return _whole_image_job(line, earth, epsilon, iterations, dz, zmax)
        if emit == ("image",):
            return point_image_job(line, focusing_of(line, earth, epsilon, iterations), points)
        points = focal_points.checked(points, earth, line, for_image="image" in emit)
        arrivals = Modelled(earth, line, points)
    return redatuming_job(line, emit, arrivals, epsilon=epsilon, iterations=iterations)


def _whole_image_job(
    line: Line,
    earth: GriddedEarth,
    epsilon: float | None,
    iterations: int | None,
    dz: float | None,
    zmax: float | None,
) -> Job:
    """A streamer line is long, so its image comes from plane waves."""
    if not line.regular.is_banded:
        if not line.regular.layered:
            report.note("every point is solved for; `seistool plane-marchenko` is far quicker")
        points = focal_points.from_grids([focal_points.image_axes(earth, line, dz, zmax)])
        return point_image_job(line, focusing_of(line, earth, epsilon, iterations), points)
    report.note("the image is made of plane waves; a grid in --focus solves for every point")
    line, slownesses = plane_marchenko.with_angles(line, plane_marchenko.ANGLES)
    return plane_marchenko.plane_image_job(line, earth, slownesses, epsilon, iterations, dz, zmax)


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


def reflection_job(
    gathers: Shots,
    *,
    layered: bool = False,
    fmax: float | None = None,
    water_level: float | None = None,
) -> Job:
    """Read `pz` or `updown` shots; `.run()` on the result gives their `reflection`, by
    multidimensional deconvolution, shaped with the declared wavelet."""
    line = read_line(gathers, TWO_FIELDS, layered=layered, fmax=fmax, water_level=water_level)
    line.ready(0)

    def work(task: np.ndarray) -> dict[str, Gather]:
        return {"reflection": line.gather(task[0], line.traces(task[0]), "reflection")}

    return Job(list(np.arange(len(line.shots))[:, None]), work)


def one_way(shot: Gather, *, normalization: str = "pressure") -> dict[str, Gather]:
    """`up`, `down` and `updown` of one `pz` shot with evenly spaced receivers."""
    shot = set_aside(shot)
    checks.kind(shot, ["pz"])
    interval, name = checks.time_axis(shot), survey.shot_name(shot)
    pressure, velocity = pairs.split(shot, "pz")
    positions = fit_frame([pressure]).locate(pressure).receiver
    grid = survey.regular_grid(positions, name)
    order = survey.rows_on(grid, slice(0, len(grid)), positions, name)
    traces = np.stack([pressure.samples[order], velocity.samples[order]])
    c0, rho0 = checks.c0(shot), checks.rho0(shot)
    spread = ShotGrid(len(grid), traces.shape[2], grid[1] - grid[0], interval, c0, 0.5 / interval)
    cosines = spread.cosines()
    fields = shot_decomposition.one_way(spread.to_waves(traces), cosines, rho0 * c0, 0)
    factors = decomposition.normalization_factors(normalization, cosines / (rho0 * c0))
    rows = survey.grid_indices(positions, grid)
    up, down = (
        spread.to_traces(spread.to_spectra(field * factor))[rows]
        for field, factor in zip(fields, factors, strict=True)
    )
    labelled = pressure.described(normalization=normalization, domain="offset", c0=c0, rho0=rho0)
    return {
        "up": labelled.with_samples(up, kind="up"),
        "down": labelled.with_samples(down, kind="down"),
        "updown": pairs.join(labelled.with_samples(up, kind="updown"), down),
    }
