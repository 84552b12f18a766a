"""The focal points [point, (x, z)] that a user asks for, in metres along the line and down."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seistool import report
from seistool.errors import SeistoolError
from seistool.marchenko.shot_image import combinations, deepest
from seistool.marchenko.shot_problem import ShotProblem
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits
from seistool.survey import released
from seistool.survey.description import Survey
from seistool.transform.grid import TOLERANCE

Focus = Sequence[tuple[ArrayLike, ArrayLike]]


def asked(survey: Survey, focus: Focus) -> np.ndarray:
    """Every depth at every position of each pair."""
    count = sum(np.size(x) * np.size(z) for x, z in focus)
    limits.check("focal points", count, 10 * limits.TRACES, "use larger steps in --focus")
    x, z = np.concatenate([combinations(*pair) for pair in focus]).T
    return np.column_stack([released.along_of(survey, x), z])


def among(survey: Survey, points: np.ndarray, wanted: np.ndarray, spacing: float) -> int:
    """Which of the `points` of direct arrivals is the `wanted` one."""
    distances = np.hypot(*(points - wanted).T)
    if distances.min() > spacing / 2:
        raise SeistoolError(
            f"no direct arrival has its source at {_name(survey, wanted)}",
            "leave out --focus to use them all, or set their headers sx and sdepth",
        )
    return int(distances.argmin())


def checked(
    survey: Survey, problem: ShotProblem, earth: GriddedEarth, points: np.ndarray, for_image: bool
) -> np.ndarray:
    """The points, which must lie in the model, under the line and within reach of the record.

    An image may start at the surface: its points above the receivers are dropped.
    """
    (x, z), line, ((first, last), bottom) = points.T, problem.line, earth.extent
    below, ends, slack = z > problem.datum, line.positions[[0, -1]], TOLERANCE * line.spacing
    one_way, two_way = deepest(problem, earth, x)
    reaches = f" {_span(survey, earth.positions[[0, -1]])}" * int(first > -np.inf)
    reaches += f" down to {earth.depths[-1]:.10g} m" * int(bottom < np.inf)
    for wrong, where, remedy in (
        (
            (x < first) | (x > last) | (z > bottom) | (z < 0),
            "outside the velocity model" + (reaches and f", which reaches{reaches}"),
            "correct --focus X,Z, which is in metres, or extend the model",
        ),
        (
            (x < ends[0] - slack) | (x > ends[1] + slack),
            f"outside the line, which runs {_span(survey, ends)}",
            "correct --focus X,Z, which is in metres",
        ),
        (
            ~below & (not (for_image and below.any())),
            f"no deeper than the receivers, at {problem.datum:g} m",
            "give its depth in metres below the surface",
        ),
        (
            z > one_way,
            f"too deep for its direct wave to arrive within {line.end * line.interval:g} s",
            "use a shallower point or longer records",
        ),
    ):
        if wrong.any():
            raise SeistoolError(f"{_name(survey, points[wrong.argmax()])} lies {where}", remedy)
    report.count(
        "{} focal points lie deeper than the record can hear an echo from, and are incomplete",
        np.count_nonzero(z > two_way),
    )
    return points[below]


def _name(survey: Survey, point: np.ndarray) -> str:
    return f"the focal point ({survey.frame.position_of(point[0]).round(3):.10g}, {point[1]:.10g})"


def _span(survey: Survey, ends: np.ndarray) -> str:
    span = "{:.10g} to {:.10g} m".format(*np.sort(survey.frame.position_of(ends)).round(3))
    return f"from x = {span}" if survey.frame.is_along_x else f"from {span} after the first shot"
