"""The layered method: each shot through its own plane waves, with one wavelet for them all."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.marchenko import recorded_multiples
from seistool.runtime import limits, parallel
from seistool.stages import checks, taup
from seistool.stages.common import declared_wavelet
from seistool.stages.common.recorded import recording_of
from seistool.stages.decompose.plane_waves import DESIGNATURED, designatured
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.streaming.store import spread_over
from seistool.surface.plane_waves import calibration, prediction, reverberation, sensors
from seistool.surface.plane_waves.inverse_source import InverseSource
from seistool.surface.plane_waves.signature import find_signature, shared_signature
from seistool.survey import pairs
from seistool.survey.description import Survey
from seistool.survey.plane_waves import geometry_of
from seistool.transform import dense_fan
from seistool.transform.folded_shot import FoldedShot

_SAMPLE = 5  # shots


@dataclass(frozen=True)
class _StackedShot:
    """A shot that was padded by `late` samples to start at t = 0, and its plane waves."""

    gather: Gather
    late: int
    folded: FoldedShot
    fan: dense_fan.Fan
    parts: list[np.ndarray]
    """Each sensor's plane waves on the fan, as recorded."""
    gain: float | None
    """Recorded over true Vz; None if there is none, or it went through a filter."""
    dense: Gather
    """The same with Vz in m/s, or with none: all the plane waves that the multiples need."""
    few: Gather | None
    """Those for the earth's response, with less noise."""


def prepare(shots: Survey, request: Request) -> Method:
    """Settle the dominant period and the source's wavelet from a sample of the shots."""
    wanted = [kind for kind in request.emit if kind in DESIGNATURED]
    sound = partial(_sound_near, shots, with_response=bool(wanted))
    with report.collecting():  # a bad shot's own task names the cause
        sample = dict(filter(None, parallel.ordered_map(sound, spread_over(len(shots), _SAMPLE))))
        few = [each.few for each in sample.values() if each.few is not None]
        dense = [recording_of(each.dense)[1] for each in sample.values()]
        period = float(np.median([each.period for each in dense])) if dense else None
        for_multiples = shared_signature(dense, period)
        for_response = shared_signature([recording_of(each)[1] for each in few], period)
    wavelet = request.wavelet or (declared_wavelet.for_output(*few) if few else None)

    def products(shot: _StackedShot, waves: Gather) -> dict[str, Gather]:
        shot.folded.describe(max(taup.ANGLES))
        name = declared_wavelet.for_output(waves.described(wavelet=wavelet))
        like, recording = recording_of(waves.described(wavelet=name))
        signature = find_signature(recording, None, period, for_response)
        return {kind: designatured(kind, like, recording, signature) for kind in wanted}

    def remove(task: range) -> Outcome:
        try:
            shot = sample.get(task[0]) or _stacked(shots[task[0]], with_response=bool(wanted))
            removed = _removal(shot, for_multiples, period, internal=request.internal)
            return Outcome([removed], {} if shot.few is None else products(shot, shot.few))
        except SeistoolError as error:
            return Outcome([Removal(failure=error.cause)])

    origin = "each shot" if for_multiples is None else "the multiples"
    summary = f"layered method: the earth under each shot is taken as flat; wavelet from {origin}"
    return Method([range(index, index + 1) for index in range(len(shots))], remove, summary)


def _sound_near(
    shots: Survey, place: int, *, with_response: bool
) -> tuple[int, _StackedShot] | None:
    """The shot at `place` with its index, or a neighbour in place of a bad one."""
    for index in (place, place + 1, place - 1, place + 2, place - 2):
        if 0 <= index < len(shots):
            with suppress(SeistoolError):
                return index, _stacked(shots[index], with_response=with_response)
    return None


def _stacked(gather: Gather, *, with_response: bool) -> _StackedShot:
    """A shot that cannot be stacked is refused here, with its cause."""
    taup.check_axis(gather)
    # A wide plane wave has its intercept long before the record of a deep shot starts.
    interval, start = gather.axis.interval, gather.axis.start
    if late := max(round(start / interval), 0):
        limits.check("samples of delay", late, limits.RECURSION_SAMPLES, "check delrt")
        padded = np.pad(gather.samples, ((0, 0), (late, 0)))
        gather = gather.with_samples(padded, Axis(interval, start - late * interval))
    folded = taup.folded(gather, for_multiples=True)
    if folded.fault:
        raise folded.fault
    fan = dense_fan.fan(folded.spreads[0], gather.positions, folded.velocity, folded.onset)
    dense = taup.stacked(gather, folded, fan.angles, "rough", fan.top)
    few = taup.stacked(gather, folded, taup.ANGLES, "sparse") if with_response else None
    if len(folded.codes) < 2:
        return _StackedShot(gather, late, folded, fan, [dense.samples], None, dense, few)
    pressure, velocity = pairs.split(dense, "pz")
    parts, gain = [pressure.samples, velocity.samples], None
    # Without its depth, the receiver's way to the surface and back is unknown.
    if gather.receiver_depth.all():
        with report.collecting():
            geometry, density = geometry_of(pressure, folded.velocity), checks.rho0(gather)
        gain = calibration.plain_gain(np.array(parts), geometry, density)
    dense, few = _in_true_units(dense, gain), few and _in_true_units(few, gain)
    return _StackedShot(gather, late, folded, fan, parts, gain, dense, few)


def _in_true_units(waves: Gather, gain: float | None) -> Gather:
    pressure, velocity = pairs.split(waves, "pz")
    if gain is None:
        return pressure.described(kind="pressure")
    return pairs.join(pressure.described(kind="pz"), velocity.samples / gain)


def _removal(
    shot: _StackedShot, shared: InverseSource | None, period: float | None, *, internal: bool
) -> Removal:
    """The shot's multiples, with the inverse wavelet and the dominant period of the whole input."""
    gather, folded = shot.gather, shot.folded
    with report.collecting() as messages:
        recording, density = recording_of(shot.dense)[1], checks.rho0(gather)
        geometry, period = recording.geometry, period or recording.period
        signature = None if folded.lacks_seabed else find_signature(recording, None, period, shared)
        waves = recorded_multiples.of_sensors(recording, signature, shot.parts, period, internal)
    if folded.lacks_seabed:
        outcome = "only the water's reverberation is removed"
        _name(gather, folded.shallowness, outcome + ", and no internal multiple" * internal)
        waves = np.array([reverberation.predicted(each, geometry) for each in shot.parts])
    elif waves is None:
        cause = messages.failure.cause if messages.failure else "no reflection was found"
        return Removal(failure=cause)
    elif shot.gain:
        waves[1] *= shot.gain * geometry.admittance(density)[:, None]
    elif len(waves) > 1:
        no_depth, no_gain = "the headers give no receiver depth", "no gain makes Vz fit P"
        _name(
            gather, no_depth if geometry.depth_fault else no_gain, "P alone predicts the multiples"
        )

    multiples, falls = np.zeros_like(gather.samples), []
    due = (1 if internal else 2) * folded.onset
    for code, each in zip(folded.codes, waves, strict=True):
        rows = ~gather.dead & ((gather.codes == code) | (len(waves) == 1))
        offsets = gather.offsets[rows]
        predicted = shot.fan.at(np.abs(offsets), each, folded.source)
        multiples[rows], fall = prediction.matched_by_offset(
            gather.samples[rows], predicted, offsets, geometry, due, period
        )
        falls.append(fall)
    if shot.gain is None and sensors.may_lie_on_seabed(gather.receiver_depth):
        report.warn(sensors.ON_SEABED)
        falls[0] = np.nan
    figures = {"seabed_time_s": signature.onset} if signature else {}
    return Removal(multiples[:, shot.late :], fall=falls[0], figures=figures)


def _name(shot: Gather, cause: str, outcome: str) -> None:
    number = shot.headers[shot.key][0]
    report.name(f"{cause} on shot{{s}} {{}}, so {outcome}", number)
