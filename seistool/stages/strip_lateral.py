"""`strip --lateral`: a velocity section from the whole matrix of shots and receivers."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.inversion import lateral_windows
from seistool.stages import checks
from seistool.stages.common import depth_axis
from seistool.stages.common.shot_input import read_matrix
from seistool.survey import products
from seistool.survey.description import Shots


def strip_lateral(
    shots: Shots,
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
) -> dict[str, Gather]:
    """Invert a line of `reflection` shots, one at every receiver, for velocity in m/s.

    There is one trace per receiver, at cdpx and cdpy, every `dz` m down to `zmax`. The earth is
    taken as blocky, with one density. Unknown depths are 0. A line with a band of offsets is done
    in overlapping windows, each of which is a fixed spread.
    """
    if "density" in checks.products(emit, ("velocity", "density")):
        raise UsageError("--lateral takes the density as constant", "emit velocity")
    spread, matrix = read_matrix(shots)
    survey, first = spread.survey, spread[0]
    c0 = checks.c0(first)
    depth_axis.depths(first, c0, dz, zmax, np.zeros(0))  # refuses a bad axis before the work
    found = lateral_windows.strip(matrix, c0, zmax)
    bottom, lit = lateral_windows.bottom(found, matrix)
    left, right = np.sort(survey.frame.position_of(lit))
    report.note(
        f"the earth is taken as blocky, with one density; at {bottom:.0f} m the spread sees x = "
        f"{left:g} to {right:g} m, and the velocity beyond repeats that at the edge"
    )
    axis, depths = depth_axis.depths(first, c0, dz, zmax or bottom, np.array([bottom]))
    values = lateral_windows.joined(found, depths - matrix.datum, c0)
    about = first.described(
        kind="velocity", domain=None, wavelet=None, source=None, c0=c0
    ).description
    return {
        "velocity": products.section(survey, values, matrix.positions, matrix.spacing, axis, about)
    }
