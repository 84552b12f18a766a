"""One shot's plane waves, for the layered method."""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.gather import Axis, Gather
from seistool.runtime import limits
from seistool.stages import checks, taup
from seistool.stages.decompose.plane_waves import DESIGNATURED
from seistool.stages.demultiple import predictive
from seistool.stages.demultiple.method import Request
from seistool.surface.plane_waves import calibration
from seistool.survey import pairs
from seistool.survey.description import Survey
from seistool.survey.plane_waves import geometry_of
from seistool.transform import dense_fan
from seistool.transform.folded_shot import FoldedShot


@dataclass(frozen=True)
class StackedShot:
    """A shot that was padded by `late` samples to start at t = 0, and its plane waves."""

    gather: Gather
    late: int
    folded: FoldedShot
    seabed: float | None
    """Two-way seconds, where the user or the headers gave them."""
    fan: dense_fan.Fan
    parts: list[np.ndarray]
    """Each sensor's plane waves on the fan, as recorded."""
    gain: float | None
    """Recorded over true Vz; None if there is none, or it went through a filter."""
    dense: Gather
    """The same with Vz in m/s, or with none: all the plane waves that the multiples need."""
    few: Gather | None
    """Those for the earth's response, with less noise."""

    @property
    def onset(self) -> float | None:
        """Seconds just before that seabed's reflection."""
        return self.seabed and self.folded.before(self.seabed)


def stacked_shot(shots: Survey, request: Request, index: int) -> StackedShot:
    """A shot that cannot be stacked is refused here, with its cause."""
    taup.check_axis(gather := shots[index])
    # A wide plane wave has its intercept long before the record of a deep shot starts.
    interval, start = gather.axis.interval, gather.axis.start
    if late := max(round(start / interval), 0):
        limits.check("samples of delay", late, limits.RECURSION_SAMPLES, "check delrt")
        padded = np.pad(gather.samples, ((0, 0), (late, 0)))
        gather = gather.with_samples(padded, Axis(interval, start - late * interval))
    folded, seabed = predictive.folded_shot(gather, request, index)
    with_response = bool(set(request.emit) & set(DESIGNATURED))
    fan = dense_fan.fan(folded.spreads[0], gather.positions, folded.velocity, folded.onset)
    dense = taup.stacked(gather, folded, fan.angles, "rough", fan.top)
    few = taup.stacked(gather, folded, taup.ANGLES, "sparse") if with_response else None
    if len(folded.codes) < 2:
        return StackedShot(gather, late, folded, seabed, fan, [dense.samples], None, dense, few)
    pressure, velocity = pairs.split(dense, "pz")
    parts, gain = [pressure.samples, velocity.samples], None
    # Without its depth, the receiver's way to the surface and back is unknown.
    if gather.receiver_depth.all():
        with report.collecting():
            geometry, density = geometry_of(pressure, folded.velocity), checks.rho0(gather)
        gain = calibration.plain_gain(np.array(parts), geometry, density)
    dense, few = _in_true_units(dense, gain), few and _in_true_units(few, gain)
    return StackedShot(gather, late, folded, seabed, fan, parts, gain, dense, few)


def _in_true_units(waves: Gather, gain: float | None) -> Gather:
    pressure, velocity = pairs.split(waves, "pz")
    if gain is None:
        return pressure.described(kind="pressure")
    return pairs.join(pressure.described(kind="pz"), velocity.samples / gain)
