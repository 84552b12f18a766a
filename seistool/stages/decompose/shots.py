"""`decompose` on shot records."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.stages import checks
from seistool.stages.clean import point_to_clean
from seistool.stages.common.shot_input import TWO_FIELDS, read_problem
from seistool.stages.common.shot_job import ShotJob
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.surface.shot_decomposition import ShotGrid
from seistool.survey import pairs, records, side_shots
from seistool.survey.description import Shots


def reflection_job(
    gathers: Shots,
    *,
    layered: bool = False,
    fmax: float | None = None,
    water_level: float | None = None,
) -> ShotJob:
    """Read `pz` or `updown` shots; `.run()` on the result gives their `reflection`, by
    multidimensional deconvolution, shaped with the declared wavelet."""
    problem, labels = read_problem(gathers, layered, fmax, water_level, accepted=TWO_FIELDS)
    problem.check(0)
    tasks = list(np.arange(problem.line.sources)[:, None])
    return ShotJob(tasks, lambda task: {"reflection": [problem.traces(task[0])]}, labels.records)


def one_way(
    shot: Gather, *, normalization: str = "pressure", fmax: float | None = None
) -> dict[str, Gather]:
    """`up`, `down` and `updown` of one `pz` shot with evenly spaced receivers, up to `fmax` Hz."""
    shot = records.set_aside(shot)
    checks.kind(shot, ["pz"])
    interval, (pressure, velocity) = checks.time_axis(shot), pairs.split(shot, "pz")
    spacing, order = side_shots.receiver_order(pressure)
    c0, rho0 = checks.c0(shot), checks.rho0(shot)
    grid = ShotGrid(
        len(order), len(shot.positions), spacing, interval, c0, fmax or math.inf, c0 * rho0
    )
    traces = np.stack([pressure.samples[order], velocity.samples[order]])
    up, down = grid.separated(traces, normalization)[:, np.argsort(order)]
    like = pressure.described(normalization=normalization, domain="offset", c0=c0, rho0=rho0)
    return {
        "up": like.with_samples(up, kind="up"),
        "down": like.with_samples(down, kind="down"),
        "updown": pairs.join(like.with_samples(up, kind="updown"), down),
    }


def stream(
    source: Source, runner: Runner, emit: Sequence[str], *, normalization: str, **options: Any
) -> None:
    """Either product of a file or a pipe, given the command's options by name."""
    if "reflection" not in emit:
        checks.products(emit, ("updown", "up", "down"))
        point_to_clean(source.first_gather(runner.gather_key))
        if options["layered"] or options["water_level"]:
            report.warn("on shots, --layered and --water-level serve only --emit reflection")
        work = partial(one_way, normalization=normalization, fmax=options["fmax"])
        runner.stream(source, work, by="gathers")
        return
    if len(emit) > 1:
        raise UsageError(
            "the reflection response needs all shots at once, and the rest one at a time",
            "ask for it in a run of its own",
        )
    reflection_job(source, **options).stream(runner)
