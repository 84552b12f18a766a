"""The input of the inversions that take a whole line of shots."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.stages import checks, declared_wavelet
from seistool.stages.shots.survey import FixedSpread
from seistool.wavelets import Wavelet

_FEWEST = 16  # positions, and samples after t = 0


def reflection_shots(shots: Gather | Iterable[Gather]) -> tuple[FixedSpread, Wavelet]:
    """A fixed spread of line-source shots of kind `reflection`, and their wavelet."""
    gathers = iter([shots] if isinstance(shots, Gather) else shots)
    first = next(gathers, None)
    if first is None:
        raise SeistoolError("there are no shots", "check the input")
    checks.kind(first, ["reflection"], "make it with `seistool decompose --emit reflection`")
    interval = checks.time_axis(first)
    if first.description.domain == "taup":
        raise SeistoolError("the input holds plane waves, and this needs shots", "leave out taup")
    if first.description.source == "point":
        raise SeistoolError(
            "the shots are from point sources, and this needs line sources",
            "use midpoint gathers: `seistool sort`, then `seistool taup --gather-key cdp`",
        )
    survey = FixedSpread(chain([first], gathers))
    later = int(np.sum(first.positions > 0))
    if min(len(survey.positions), later) < _FEWEST:
        raise SeistoolError(
            f"the shots have {len(survey.positions)} receivers and {later} samples after t = 0",
            f"give at least {_FEWEST} of each",
        )
    if np.ptp(survey.first.receiver_depth) > 0.1 * survey.spacing:
        raise SeistoolError("the receivers lie at different depths", "move them to one datum")
    if first.axis.start > interval:
        report.warn(f"the record starts at {first.axis.start:g} s: assuming no reflector before")
    return survey, declared_wavelet.of(first)
