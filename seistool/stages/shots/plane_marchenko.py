"""`plane-marchenko`: Marchenko on plane waves that are made of a whole line of shots."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Axis, Gather
from seistool.marchenko import plane_image, reduced_line, shot_planes
from seistool.marchenko.reduced_line import Reduction
from seistool.marchenko.shot_elimination import Elimination
from seistool.marchenko.shot_image import Focusing
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import parallel
from seistool.segy import headers as words
from seistool.stages import checks
from seistool.stages.shots import focal_points, shot_primaries, shot_redatuming
from seistool.stages.shots.line_earth import Earth, earth_along
from seistool.stages.shots.shot_image import focusing_of, image_job
from seistool.stages.shots.shot_job import Job, gap_seconds, working_bytes
from seistool.stages.shots.shot_line import Line, read_line
from seistool.survey.stored_shots import Shots

PRODUCTS = (*shot_primaries.PRODUCTS, *shot_redatuming.PRODUCTS)
ANGLES = (-18, -12, -6, 0, 6, 12, 18)
_WIDEST = 60  # degrees
_TURNED = 35  # degrees by which dips may turn a wave at the very top of the band


def plane_marchenko_job(
    gathers: Shots,
    *,
    emit: str | Sequence[str] = "reflectivity",
    angles: Sequence[float] | None = None,
    earth: Earth | None = None,
    depths: Sequence[float] | None = None,
    dz: float | None = None,
    zmax: float | None = None,
    epsilon: float | None = None,
    iterations: int | None = None,
    fmax: float | None = None,
) -> Job:
    """Read a line of `reflection`, `pz` or `updown` shots; `.run()` gives the products.

    The plane waves leave the line at `angles` degrees, positive towards rising x. `primaries`,
    `reflectivity` and `multiples` need nothing more. The Green's and focusing functions are for
    levels at `depths` m in an `earth`. All of those come as a gather of plane waves per position.
    `image` has a trace per position, every `dz` m down to `zmax`.
    """
    emit = checks.products(emit, PRODUCTS)
    _check_options(emit, earth is not None, depths is not None, (dz, zmax) != (None, None))
    line, slownesses = with_angles(
        read_line(gathers, fmax=fmax), ANGLES if angles is None else angles
    )
    if earth is None:
        return _elimination_job(line, emit, slownesses, epsilon, iterations)
    earth = earth_along(line.shots.frame, earth)
    if depths is None:
        return plane_image_job(line, earth, slownesses, epsilon, iterations, dz, zmax)
    focusing = focusing_of(line, earth, epsilon, iterations)
    return _redatuming_job(line, emit, slownesses, focusing, np.asarray(depths, float))


def _check_options(emit: Sequence[str], has_model: bool, has_depths: bool, has_axis: bool) -> None:
    jobs = {"image" if k == "image" else k in shot_primaries.PRODUCTS for k in emit}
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


def with_angles(line: Line, angles: Sequence[float]) -> tuple[Line, np.ndarray]:
    """The line, for the waves that these degrees at the receivers give rise to, and their
    horizontal slownesses in s/m."""
    if not (len(angles) and np.abs(angles).max() <= _WIDEST):
        raise UsageError(f"the angles must lie within {_WIDEST} degrees", "correct --angles")
    c0 = checks.c0(line.shots.outline(0))
    greatest = math.sin(math.radians(min(np.abs(angles).max() + _TURNED, 90))) / c0
    regular = dataclasses.replace(line.regular, slowness=min(line.regular.slowness, greatest))
    return dataclasses.replace(line, regular=regular), np.sin(np.radians(angles)) / c0


def _tiles(line: Line, count: int) -> list[np.ndarray]:
    """Runs of so many positions. Each costs a stretch that is two bands of offsets longer."""
    tiles = math.ceil(count / (2.5 * line.regular.reach)) if line.regular.is_banded else 1
    return np.array_split(np.arange(count), tiles)


def plane_image_job(
    line: Line,
    earth: GriddedEarth,
    slownesses: np.ndarray,
    epsilon: float | None,
    iterations: int | None,
    dz: float | None,
    zmax: float | None,
) -> Job:
    """The image from the primaries of plane waves of these `slownesses`."""
    line = dataclasses.replace(line, pulse=line.pulse.compact())
    gap = gap_seconds(epsilon, line.pulse.half, line.regular)
    focusing = Focusing(earth, line.datum, line.pulse, gap, iterations)
    x, depths = focal_points.image_axes(earth, line, dz, zmax)
    axis = Axis(float(depths[1]) if len(depths) > 1 else 1.0, is_depth=True)
    corners = focal_points.from_grids([(x[[0, -1]], depths)])
    depths = np.unique(focal_points.checked(corners, earth, line, for_image=True)[:, 1])
    count = plane_image.samples_needed(line.regular, focusing, depths[-1])
    line = dataclasses.replace(line, regular=line.regular.shortened(count))
    imaging = partial(plane_image.image, slownesses)
    return image_job(line, focusing, imaging, x, depths, axis, _tiles(line, len(x)))


def _elimination_job(
    line: Line,
    emit: Sequence[str],
    slownesses: np.ndarray,
    epsilon: float | None,
    iterations: int | None,
) -> Job:
    gap = gap_seconds(epsilon, line.pulse.half, line.regular)

    def solve(reduction: Reduction) -> dict[str, np.ndarray]:
        coarse = reduction.line
        data = shot_planes.reflection(coarse, line.pulse, slownesses, coarse.count)

        def corrections(compensate: bool) -> np.ndarray:
            elimination = Elimination(gap, compensate, iterations)
            return shot_planes.correction(elimination, coarse, data, slownesses)

        products = shot_primaries.combined(list(data), corrections, emit)
        return {kind: reduction.restored(np.array(each)) for kind, each in products.items()}

    return _job(line, solve, slownesses, np.full(1, line.datum), {"": line.regular.start})


def _redatuming_job(
    line: Line, emit: Sequence[str], slownesses: np.ndarray, focusing: Focusing, depths: np.ndarray
) -> Job:
    regular = line.regular
    middle = np.clip(regular.positions.mean(), *focusing.earth.extent[0])
    points = focal_points.from_grids([(middle, depths)])
    focal_points.checked(points, focusing.earth, line, for_image=False)
    # Whole eights of samples, so that a coarser axis starts at the same time.
    lead = 8 * shot_redatuming.lead_of(
        math.ceil(shot_planes.reach(regular, focusing, depths.max()) / 8), 8 * regular.interval
    )

    def solve(reduction: Reduction) -> dict[str, np.ndarray]:
        own = lead * reduction.eighths // 8
        products = shot_planes.redatum(reduction.line, focusing, slownesses, depths, own, emit)
        counts = {kind: 2 * lead + 1 if kind.startswith("f1") else regular.end for kind in emit}
        return {kind: reduction.restored(products[kind], counts[kind]) for kind in emit}

    return _job(line, solve, slownesses, depths, {"": 0.0, "f1": -lead * regular.interval})


def _job(
    line: Line,
    solve: Callable[[Reduction], dict[str, np.ndarray]],
    slownesses: np.ndarray,
    depths: np.ndarray,
    starts: dict[str, float],
) -> Job:
    """`solve` gives products [..., x, time] of a stretch, by depth and then by slowness."""
    regular, fields = line.regular, len(depths) * len(slownesses)
    tasks = _tiles(line, len(regular.positions))
    widest = regular.stretch(regular.around(0, len(tasks[0]) + regular.reach))
    held = reduced_line.coarsened_bytes(widest)
    held += 16.0 * fields * len(widest.positions) * regular.end
    working = working_bytes(2 * len(slownesses), len(widest.positions), regular.end, 12)
    line.ready(min(parallel.jobs(), len(tasks)) * held + working)
    report.note("a plane wave fades towards the ends of the line")

    def work(task: np.ndarray) -> dict[str, Gather]:
        kept = regular.around(task[0], task[-1])
        x = np.repeat(regular.positions[task], fields)
        numbers = fields * task[0] + np.arange(len(x)) + 1
        places: dict[str, np.ndarray] = {}
        for prefix in ("cdp", "s", "g"):
            places |= line.shots.frame.map_words(x, prefix)
        places |= dict.fromkeys(("fldr", "cdp"), np.repeat(task + 1, fields))
        places |= {"tracl": numbers, "tracr": numbers, "tracf": (numbers - 1) % fields + 1}
        places["offset"] = np.resize(np.rint(1e9 * slownesses), len(x))
        places["sdepth"] = np.resize(np.repeat(depths, len(slownesses)), len(x))
        products = {}
        for kind, traces in solve(reduced_line.coarsened(regular.stretch(kept))).items():
            traces = traces.reshape(fields, -1, traces.shape[-1])[:, task - kept.start]
            traces = line.pulse.rephased(traces.swapaxes(0, 1).reshape(len(x), -1), 1)
            axis = Axis(regular.interval, starts.get(kind[:2], starts[""]))
            gather = Gather(traces, words.blank(len(x)), axis)
            gather = gather.with_headers(**places, gelev=-line.datum)
            products[kind] = line.labelled(gather, kind, domain="taup", source=None)
        return products

    return Job(tasks, work)
