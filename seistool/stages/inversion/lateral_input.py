"""The input of the inversions that take a whole line of shots."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.modelling.shot_matrix import ShotMatrix
from seistool.stages import checks, declared_wavelet
from seistool.survey.description import Shots
from seistool.survey.regular import RegularSpread, regular_spread

_FEWEST = 16  # positions, and samples after t = 0


def read_matrix(shots: Shots) -> tuple[RegularSpread, ShotMatrix]:
    """A regular line of line-source shots of kind `reflection`."""
    spread = regular_spread(shots, _kind)
    first = spread[0]
    later = int(np.sum(first.positions > 0))
    if min(len(first), later) < _FEWEST:
        raise SeistoolError(
            f"the first shot has {len(first)} receivers and {later} samples after t = 0",
            f"give at least {_FEWEST} of each",
        )
    if np.ptp(first.receiver_depth) > 0.1 * spread.grid.spacing:
        raise SeistoolError("the receivers lie at different depths", "move them to one datum")
    if first.axis.start > first.axis.interval:
        report.warn(f"the record starts at {first.axis.start:g} s: assuming no reflector before")
    places = spread.grid.positions, spread.reach, float(first.receiver_depth[0])
    axis = first.axis.interval, first.axis.start, first.samples.shape[1]
    return spread, ShotMatrix(*places, spread.matrix, declared_wavelet.of(first), *axis)


def _kind(first: Gather) -> str:
    remedy = "make it with `seistool demultiple` or `seistool decompose`, and --emit reflection"
    checks.kind(first, ["reflection"], remedy)
    checks.time_axis(first)
    if first.description.domain == "taup":
        raise SeistoolError("the input holds plane waves, and this needs shots", "leave out taup")
    if first.description.source == "point":
        raise SeistoolError(
            "the shots are from point sources, and this needs line sources",
            "use midpoint gathers: `seistool sort`, then `seistool taup --gather-key cdp`",
        )
    return "reflection"
