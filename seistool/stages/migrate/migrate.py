"""`migrate`: the shots of a line to a depth image and common-image gathers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Axis, Gather, joined
from seistool.marchenko.shot_image import round_step
from seistool.runtime import limits, parallel
from seistool.stages import checks
from seistool.stages.common import velocity_model as models
from seistool.stages.common.concluding import concluding
from seistool.stages.migrate.inputs import bottom_of, check_shot, model_under, one_line
from seistool.stages.migrate.labels import Migration
from seistool.stages.migrate.line import line_migration
from seistool.stages.migrate.verdict import judged
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey.description import Shots, of_store
from seistool.survey.shot_order import stored_as_fired

PRODUCTS = ("image", "gathers", "time-image")
_COARSE = 1.5  # times the depth interval that the band's top needs: then its main part aliases


def migrate(
    shots: Gather | Iterable[Gather],
    *,
    velocity_model: models.Model,
    emit: str | Sequence[str] = "image",
    dz: float | None = None,
    zmax: float | None = None,
    source: str | None = None,
    report_file: str | Path | None = None,
) -> dict[str, Gather]:
    """Prestack depth migration of a line's `reflection` or `deghosted` shots.

    `image` holds reflection coefficients in a zero-phase wavelet, every `dz` m down to `zmax`, and
    `time-image` is the same along two-way time. `gathers` has a run of traces for every few cdp,
    with the offset in metres. `source` is "point" or "line". `report_file` gets a CSV row for each
    event in the gathers, with the error of the velocity above it.
    """
    wanted = checks.products(emit, PRODUCTS)
    job = _prepared(shots, wanted, velocity_model, dz, zmax, source)
    with concluding(report_file) as conclude:
        made = joined(parallel.ordered_map(job.products, job.line.tiles()))
        conclude(partial(judged, job.survey))
    return made


def stream(
    shots: Source,
    runner: Runner,
    emit: Sequence[str],
    *,
    velocity_model: str,
    dz: float | None,
    zmax: float | None,
    source: str | None,
    report_file: str | None,
) -> None:
    """`migrate` from files or a pipe to the runner's outputs."""
    if shots.first.description.shard:
        raise SeistoolError("one shard cannot be migrated by itself", "merge the shards first")
    check_shot(shots.first)
    job = _prepared(shots, emit, velocity_model, dz, zmax, source)
    with concluding(report_file) as conclude:
        tiles = job.line.tiles()
        runner.tasks(
            tiles,
            job.products,
            weigh=len,
            proportional=False,
            verdict=lambda: conclude(partial(judged, job.survey)),
        )


def _prepared(
    shots: Shots,
    wanted: Sequence[str],
    model: models.Model,
    dz: float | None,
    zmax: float | None,
    source: str | None,
) -> Migration:
    survey = one_line(of_store(stored_as_fired(shots)))
    earth = model_under(survey, model)
    bottom = bottom_of(survey, earth, zmax)
    line = line_migration(survey, earth, bottom, source)
    axis, count = _depth_axis(line.mesh.step, dz, bottom)
    needed = line.working_bytes(count) * min(parallel.jobs(), len(line.tiles()))
    limits.check_memory("the migration", needed, "lower --zmax or --jobs")
    columns = line.mesh.columns
    report.note(
        f"{len(survey)} shot{'s' * (len(survey) > 1)} up to {line.top:.0f} Hz gave "
        f"{columns.count} traces {columns.spacing:.4g} m apart, from {line.shallowest:.0f} to "
        f"{bottom:.0f} m deep"
    )
    about = replace(survey.typical.description, wavelet=None, source=None, domain=None)
    return Migration(survey, line, wanted, axis, count, about)


def _depth_axis(needed: float, dz: float | None, bottom: float) -> tuple[Axis, int]:
    """With its count of samples, for a band that has `needed` so many metres between them."""
    dz = round_step(needed) if dz is None else dz
    if not 0 < dz <= bottom:
        raise UsageError(f"a depth interval of {dz:g} m is impossible", "correct --dz or --zmax")
    limits.check("depth samples", bottom / dz, limits.SAMPLES, "use a larger --dz")
    if dz > _COARSE * needed:
        report.warn(
            f"the image is aliased in depth; a --dz of {round_step(needed):g} would hold it"
        )
    return Axis(dz, is_depth=True), math.floor(bottom / dz + 1e-6) + 1
