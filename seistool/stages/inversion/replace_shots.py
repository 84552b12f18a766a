"""`replace` on shot records: take out an overburden that varies sideways."""

import math

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.gather import Gather, concatenate
from seistool.inversion import overburden
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits, parallel
from seistool.stages.inversion.line_input import reflection_shots
from seistool.stages.shots.line_earth import Earth, earth_along
from seistool.stages.shots.shot_job import Job
from seistool.survey import sections
from seistool.survey.stored_shots import Shots

SOLVERS = ("direct", "neumann")
_POOR = 20.0  # per cent


def replace_shots(
    shots: Shots,
    earth: Earth,
    *,
    depth: float,
    solver: str = "direct",
    terms: int = 5,
) -> dict[str, Gather]:
    """The `reflection` shots of an earth with the medium at the receivers down to `depth` metres.

    There must be a shot at every receiver. `earth` need only be right down to `depth`. The
    "neumann" solver removes `terms` orders of the multiples between the overburden and what lies
    below it. Shots keep their headers, with their receivers in rising x.
    """
    return replacement_job(shots, earth, depth, solver, terms).run()


def replacement_job(shots: Shots, earth: Earth, depth: float, solver: str, terms: int) -> Job:
    """The same in tasks. A fixed spread is one, and keeps its order. On a band of offsets, each
    is some shots in rising x, and works on the stretch of line that records them."""
    if solver not in SOLVERS:
        raise UsageError(f"no solver is called {solver!r}", suggestion(solver, SOLVERS))
    line, wavelet = reflection_shots(shots)
    first, model = line[0], earth_along(line.frame, earth)
    axis, datum = first.axis, float(first.receiver_depth[0])
    c0 = _checked_velocity(first, line.positions, model, depth)
    tiles = 1 if len(line) <= 3 * line.reach else math.ceil(len(line) / line.reach)
    tasks = np.array_split(np.arange(len(line)), tiles)
    count, samples = min(len(tasks[0]) + 2 * line.reach, len(line)), first.samples.shape[1]
    size = 8.0 * count**2 * samples + overburden.memory_needed(count, samples)
    remedy = "use fewer positions or offsets, a shorter record or fewer --jobs"
    limits.check_memory(f"a spread of {count} shots", size * min(tiles, parallel.jobs()), remedy)

    def work(task: np.ndarray) -> dict[str, Gather]:
        kept = slice(line.receivers(task[0]).start, line.receivers(task[-1]).stop)
        result = overburden.replace_overburden(
            *(line.matrix(kept), line.positions[kept], model, datum, depth),
            *(wavelet, axis.interval, axis.start, terms if solver == "neumann" else None),
            wanted=slice(task[0] - kept.start, task[-1] + 1 - kept.start),
            reach=line.reach,
        )
        _report(result, depth, bool(np.ptp(model.density)))
        gathers = []
        for index in line.sources if tiles == 1 else task:
            shot, own = line[index], line.receivers(index)
            traces = result.traces[index - task[0], own.start - kept.start : own.stop - kept.start]
            gathers.append(shot.with_samples(traces, c0=c0).with_dead(shot.dead))
        return {"reflection": concatenate(gathers)}

    return Job(tasks, work, proportional=tiles == 1)


def _checked_velocity(
    first: Gather, positions: np.ndarray, earth: GriddedEarth, depth: float
) -> float:
    """The velocity at the receivers, on which the data and the model must agree."""
    datum = float(first.receiver_depth[0])
    if not depth > datum:
        raise SeistoolError(
            f"a depth of {depth:g} m is not below the receivers, at {datum:g} m", "raise --depth"
        )
    sections.check_covers(earth, "the shots and --depth", positions, depth)
    surface = earth.at(positions, datum)[0]
    c0 = first.description.c0 or float(np.median(surface))
    if np.abs(surface / c0 - 1).max() > 0.02:
        worst = surface[np.abs(surface - c0).argmax()]
        raise SeistoolError(
            f"the velocity model has {worst:g} m/s at the receivers, where the data has {c0:g} m/s",
            "correct the model or --c0",
        )
    if 2 * (depth - datum) / c0 > first.positions[-1]:
        raise SeistoolError(
            f"the record ends before an echo from {depth:g} m could return at {c0:g} m/s",
            "give a smaller --depth, in metres",
        )
    return c0


def _report(result: overburden.Replaced, depth: float, has_density: bool) -> None:
    report.measure(
        f"reflections from below {depth:g} m are whole up to {{}} degrees, and fade towards the "
        "ends of the line",
        round(result.widest_angle),
    )
    percent = round(100 * result.misfit, 1)
    report.measure("the velocity model has a misfit of {}% to the overburden's echoes", percent)
    if percent > _POOR:
        remedy = "check the model, the wavelet and the scale"
        if not has_density:
            remedy += "; it has one density, and a model TOML can name a density section too"
        report.warn(f"that much of the overburden stays in: {remedy}")
    if result.last_term > 0.02:
        report.measure(
            "the series' last term is {}% of its sum: raise --terms, or use --solver direct",
            round(100 * result.last_term),
            warning=True,
        )
