"""`decompose` on shot records."""

import math

import numpy as np

from seistool.gather import Gather
from seistool.stages import checks
from seistool.stages.shots.shot_input import TWO_FIELDS, read_problem
from seistool.stages.shots.shot_job import ShotJob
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
