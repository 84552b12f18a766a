"""The input of the inversions that take a whole line of shots."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.stages import checks, declared_wavelet
from seistool.survey.stored_shots import Shots, StoredShots
from seistool.wavelets import Wavelet

_FEWEST = 16  # positions, and samples after t = 0


def reflection_shots(shots: Shots) -> tuple[StoredShots, Wavelet]:
    """A regular line of line-source shots of kind `reflection`, and their wavelet."""
    line = StoredShots(shots, _kind)
    first = line[0]
    later = int(np.sum(first.positions > 0))
    if min(len(first), later) < _FEWEST:
        raise SeistoolError(
            f"the first shot has {len(first)} receivers and {later} samples after t = 0",
            f"give at least {_FEWEST} of each",
        )
    if np.ptp(first.receiver_depth) > 0.1 * line.spacing:
        raise SeistoolError("the receivers lie at different depths", "move them to one datum")
    if first.axis.start > first.axis.interval:
        report.warn(f"the record starts at {first.axis.start:g} s: assuming no reflector before")
    return line, declared_wavelet.of(first)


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
