"""`replace` on shot records: take out an overburden that varies sideways."""

import numpy as np

from seistool.gather import Gather, concatenate
from seistool.inversion import overburden
from seistool.stages import checks
from seistool.stages.common import velocity_model
from seistool.stages.common.shot_input import read_matrix
from seistool.stages.common.shot_job import ShotJob
from seistool.stages.common.velocity_model import Model
from seistool.survey import sections
from seistool.survey.description import Shots

SOLVERS = ("direct", "neumann")


def replace_shots(
    shots: Shots, earth: Model, *, depth: float, solver: str = "direct", terms: int = 5
) -> dict[str, Gather]:
    """The `reflection` shots of an earth with the medium at the receivers down to `depth` metres.

    There must be a shot at every receiver. `earth` need only be right down to `depth`. The
    "neumann" solver removes `terms` orders of the multiples between the overburden and what lies
    below it. Shots keep their headers, with their receivers in rising x.
    """
    return replacement_job(shots, earth, depth, solver, terms).run()


def replacement_job(shots: Shots, earth: Model, depth: float, solver: str, terms: int) -> ShotJob:
    """The same in tasks. A fixed spread is one, and keeps its order. On a band of offsets, each
    is some shots in rising x, and works on the stretch of line that records them."""
    checks.choice("solver", solver, SOLVERS)
    spread, matrix = read_matrix(shots)
    model = velocity_model.under(spread.survey, earth)
    sections.check_covers(model, "the shots and --depth", matrix.positions, depth)
    c0 = overburden.surface_velocity(matrix, model, depth, spread.survey.typical.description.c0)
    tasks = overburden.tasks(matrix)

    def solve(task: np.ndarray) -> dict[str, list[np.ndarray]]:
        orders = terms if solver == "neumann" else None
        return {"reflection": overburden.replaced(matrix, task, model, depth, orders)}

    def label(kind: str, task: np.ndarray, found: list[np.ndarray]) -> Gather:
        order = spread.sources if len(tasks) == 1 else task
        pairs = ((spread[index], found[index - task[0]]) for index in order)
        return concatenate([old.with_samples(new, c0=c0).with_dead(old.dead) for old, new in pairs])

    return ShotJob(tasks, solve, label, proportional=len(tasks) == 1)
