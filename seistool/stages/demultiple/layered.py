"""The layered method: each shot through its own plane waves, with one wavelet for them all."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.marchenko import recorded_multiples
from seistool.runtime import limits, parallel
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import Reach
from seistool.signals.wiener_mask import missed
from seistool.stages import checks, taup
from seistool.stages.common import declared_wavelet
from seistool.stages.common.recorded import recording_of
from seistool.stages.decompose.plane_waves import DESIGNATURED, designatured
from seistool.stages.demultiple import predictive
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.streaming.store import spread_over
from seistool.surface.plane_waves import calibration, prediction, sensors, tracking
from seistool.surface.plane_waves.deghosting import deghosting
from seistool.surface.plane_waves.inverse_source import InverseSource
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.signature import find_signature, shared_signature
from seistool.survey import pairs, taup_headers
from seistool.survey.description import Survey
from seistool.survey.plane_waves import geometry_of
from seistool.transform import dense_fan
from seistool.transform.folded_shot import FoldedShot
from seistool.transform.linear_radon import LinearRadon, sides

_POOR = 0.25  # of the energy at the first multiple: if more is left, the flat earth failed
_RINGING = 12.0  # periods of water, under which the orders of multiples do not stand apart
_SHARE = 0.4  # of what the Wiener mask finds: near the source, primaries have the same slope
_CHANCE = 0.06  # of the predicted energy: thin beds make the match change so much
_MISFIT = 0.5  # of the predicted energy: if the match changes more, the wavelet was wrong


@dataclass(frozen=True)
class _StackedShot:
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


class _Matched(NamedTuple):
    """A shot's multiples as they were predicted, and after the adaptive filter."""

    predicted: np.ndarray
    multiples: np.ndarray
    is_tracked: bool = False

    @property
    def changed(self) -> float:
        before = np.sum(np.square(self.predicted, dtype=float))
        return float(
            np.sum(np.square(self.multiples - self.predicted, dtype=float)) / (before or 1)
        )


def prepare(shots: Survey, request: Request) -> Method:
    """Settle the dominant period and the source's wavelet from a sample of the shots."""
    wanted = [kind for kind in request.emit if kind in DESIGNATURED]
    stacked = partial(_stacked, shots, request)
    with report.collecting():  # a bad shot's own task names the cause
        places = spread_over(len(shots), predictive.SAMPLE)
        sound = parallel.ordered_map(partial(_sound_near, stacked, len(shots)), places)
        sample = dict(filter(None, sound))
        few = [each.few for each in sample.values() if each.few is not None]
        dense = [recording_of(each.dense)[1] for each in sample.values()]
        period = float(np.median([each.period for each in dense])) if dense else shots.scales.period
        onsets = [each.onset for each in sample.values()]
        for_multiples = shared_signature(dense, onsets, period)
        for_response = shared_signature([recording_of(each)[1] for each in few], onsets, period)
    wavelet, shaped = request.wavelet, few or [each.dense for each in sample.values()]
    if not wavelet and shaped and predictive.needs_scale(request):
        wavelet = declared_wavelet.for_output(*shaped)
    reach = prediction.offset_reach(request.reach, period, checks.c0(shots.typical))

    def products(shot: _StackedShot, waves: Gather) -> dict[str, Gather]:
        shot.folded.describe(max(taup.ANGLES))
        name = declared_wavelet.for_output(waves.described(wavelet=wavelet))
        like, recording = recording_of(waves.described(wavelet=name))
        signature = find_signature(recording, shot.onset, period, for_response)
        return {kind: designatured(kind, like, recording, signature) for kind in wanted}

    def remove(task: range) -> Outcome:
        try:
            shot = sample.get(task[0]) or stacked(task[0])
            removed = _removal(shot, request, for_multiples, period, reach, wavelet)
            return Outcome([removed], {} if shot.few is None else products(shot, shot.few))
        except SeistoolError as error:
            return Outcome([Removal(failure=error.cause)])

    origin = "each shot" if for_multiples is None else "the multiples"
    summary = f"layered method: the earth under each shot is taken as flat; wavelet from {origin}"
    tasks = [range(index, index + 1) for index in range(len(shots))]
    return Method(tasks, remove, summary, reach, wavelet)


def _sound_near(
    stacked: Callable[[int], _StackedShot], count: int, place: int
) -> tuple[int, _StackedShot] | None:
    """The shot at `place` with its index, or a neighbour in place of a bad one."""
    for index in (place, place + 1, place - 1, place + 2, place - 2):
        if 0 <= index < count:
            with suppress(SeistoolError):
                return index, stacked(index)
    return None


def _stacked(shots: Survey, request: Request, index: int) -> _StackedShot:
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
        return _StackedShot(gather, late, folded, seabed, fan, [dense.samples], None, dense, few)
    pressure, velocity = pairs.split(dense, "pz")
    parts, gain = [pressure.samples, velocity.samples], None
    # Without its depth, the receiver's way to the surface and back is unknown.
    if gather.receiver_depth.all():
        with report.collecting():
            geometry, density = geometry_of(pressure, folded.velocity), checks.rho0(gather)
        gain = calibration.plain_gain(np.array(parts), geometry, density)
    dense, few = _in_true_units(dense, gain), few and _in_true_units(few, gain)
    return _StackedShot(gather, late, folded, seabed, fan, parts, gain, dense, few)


def _in_true_units(waves: Gather, gain: float | None) -> Gather:
    pressure, velocity = pairs.split(waves, "pz")
    if gain is None:
        return pressure.described(kind="pressure")
    return pairs.join(pressure.described(kind="pz"), velocity.samples / gain)


def _removal(
    shot: _StackedShot,
    request: Request,
    shared: InverseSource | None,
    period: float,
    reach: Reach,
    wavelet: str | None,
) -> Removal:
    """The shot's multiples, with the inverse wavelet and the dominant period of the whole input."""
    gather, folded, internal = shot.gather, shot.folded, request.internal
    with report.collecting() as messages:
        recording = recording_of(shot.dense)[1]
        signature = None
        if not folded.lacks_seabed:
            signature = find_signature(recording, shot.onset, period, shared)
        waves = recorded_multiples.of_sensors(recording, signature, shot.parts, period, internal)
    geometry, found = recording.geometry, None
    if waves is not None:
        if shot.gain:
            waves[1] *= shot.gain * geometry.admittance(checks.rho0(gather))[:, None]
        elif len(waves) > 1:
            no_depth, no_gain = "the headers give no receiver depth", "no gain makes Vz fit P"
            cause = no_depth if geometry.depth_fault else no_gain
            _name(gather, cause, "P alone predicts the multiples")
        found = _matched(
            shot, _at_receivers(shot, waves), (2 - internal) * folded.onset, period, reach
        )
    onset = signature.onset if signature else shot.onset or folded.before(folded.first_peak)
    is_ringing = folded.lacks_seabed or onset < _RINGING * period
    if is_ringing and found and found.changed > _MISFIT:
        found = None
    elif not (is_ringing or (found and internal)):
        found = _where_not_flat(shot, found, onset, period, reach)
    if found is None and is_ringing:
        cause = folded.shallowness if folded.lacks_seabed else "no flat earth fits the multiples"
        outcome = "only the water's reverberation is removed"
        _name(gather, cause, outcome + ", and no internal multiple" * internal)
        gentle = prediction.gentle_reach(request.reach, period, folded.velocity)
        removal = predictive.removal(gather, folded, shot.seabed, folded.period, gentle)
    elif found is None:
        cause = messages.failure.cause if messages.failure else "no reflection was found"
        return Removal(failure=cause, figures={"seabed_time_s": onset})
    else:
        if waves is None and internal:
            _name(gather, "no flat earth fits the multiples", "the internal ones stay")
        removal = replace(_finished(shot, found, period), figures={"seabed_time_s": onset})
    if shot.gain is None and sensors.may_lie_on_seabed(gather.receiver_depth):
        report.warn(sensors.ON_SEABED)
        removal = replace(removal, fall=np.nan)
    assert removal.multiples is not None and removal.prediction is not None
    deghosted = None
    if "deghosted" in request.emit and waves is None:
        _name(gather, "the source signature is unknown", "`deghosted` holds zeros there")
    elif "deghosted" in request.emit:
        left = gather.with_samples(gather.samples - removal.multiples, wavelet=wavelet)
        deghosted = _deghosted(shot, left, recording, signature, onset)[:, shot.late :]
    return replace(
        removal,
        multiples=removal.multiples[:, shot.late :],
        prediction=removal.prediction[:, shot.late :],
        deghosted=deghosted,
    )


def _sensor_rows(gather: Gather) -> list[np.ndarray]:
    """The live ones of each sensor, along the spread."""
    found = (np.flatnonzero(rows) for _, rows in taup_headers.components(gather))
    return [rows[np.argsort(gather.offsets[rows], kind="stable")] for rows in found]


def _at_receivers(shot: _StackedShot, waves: Iterable[np.ndarray]) -> np.ndarray:
    gather, traces = shot.gather, np.zeros_like(shot.gather.samples)
    for rows, each in zip(_sensor_rows(gather), waves, strict=True):
        traces[rows] = shot.fan.at(np.abs(gather.offsets[rows]), each, shot.folded.source)
    return traces


def _matched(
    shot: _StackedShot,
    predicted: np.ndarray,
    due: float,
    period: float,
    reach: Reach,
    *,
    is_tracked: bool = False,
) -> _Matched:
    """Of a prediction whose first multiple is `due` at so many seconds."""
    gather, matched = shot.gather, np.zeros_like(predicted)
    for rows in _sensor_rows(gather):
        both = gather.samples[rows], predicted[rows], gather.offsets[rows], gather.positions
        matched[rows] = prediction.matched_by_offset(*both, due, period, reach, is_rough=is_tracked)
    return _Matched(predicted, matched, is_tracked)


def _where_not_flat(
    shot: _StackedShot,
    flat: _Matched | None,
    onset: float,
    period: float,
    reach: Reach,
) -> _Matched | None:
    """The multiples of a `flat` earth, or else tracked ones if they leave less."""
    gather, sensor_rows = shot.gather, _sensor_rows(shot.gather)
    orders = [
        tracking.Orders(gather.offsets[rows], gather.positions, onset, shot.folded.velocity, period)
        for rows in sensor_rows
    ]
    first, recorded = orders[0].window(orders[0].ages(2)), gather.samples[sensor_rows[0]]

    def left(multiples: np.ndarray) -> float:
        return float(np.sum(np.square(first * (recorded - multiples[sensor_rows[0]]), dtype=float)))

    if flat and left(flat.multiples) < _POOR * left(0 * flat.multiples):
        return flat
    cosines = np.cos(np.radians(shot.fan.angles))
    unscaled = (
        tracking.unscaled_multiples(each, gather.positions, cosines, onset, period)
        for each in shot.parts
    )
    predicted = _at_receivers(shot, unscaled)
    for rows, each in zip(sensor_rows, orders, strict=True):
        if (tracked := tracking.tracked(gather.samples[rows], predicted[rows], each)) is None:
            return flat
        predicted[rows] = tracked
    found = _matched(shot, predicted, 1.5 * onset, period, reach, is_tracked=True)
    return flat if flat and left(flat.multiples) < 1.2 * left(found.multiples) else found


def _finished(shot: _StackedShot, found: _Matched, period: float) -> Removal:
    """With what the filter missed. The attenuation is measured without that, which is no match."""
    gather, multiples, interval = shot.gather, found.multiples.copy(), shot.gather.axis.interval
    first, falls = int(multiples.any(axis=0).argmax()), []
    for rows in _sensor_rows(gather):
        recorded, matched, model = (
            each[rows, first:] for each in (gather.samples, found.multiples, found.predicted)
        )
        if found.is_tracked or found.changed > _CHANCE:
            rest = missed(recorded, matched, model, period / interval, is_fitted=found.is_tracked)
            multiples[rows, first:] += _SHARE * rest
        falls.append(fall(recorded, matched, model, interval, period))
        if found.is_tracked:  # most of its multiples may never have been predicted
            falls[-1] = np.minimum(falls[-1], predictive.quieter(recorded, multiples[rows, first:]))
    return Removal(multiples, fall=falls[0], prediction=found.predicted)


def _deghosted(
    shot: _StackedShot,
    left: Gather,
    recording: sensors.Recording,
    signature: Parted | None,
    onset: float,
) -> np.ndarray:
    """Of what is `left` of the shot, in the wavelet that it declares. Vz keeps its own unit."""
    folded, offsets, result = shot.folded, left.offsets, np.zeros_like(left.samples)
    radon = LinearRadon(
        left.positions, folded.spreads[0].end, folded.velocity, folded.period, folded.source
    )
    undo, wavelet = deghosting(radon, recording, signature, onset), declared_wavelet.of(left)
    units = [1.0, shot.gain / (folded.velocity * checks.rho0(left))] if shot.gain else [1.0]
    if len(units) < len(sensor_rows := _sensor_rows(shot.gather)):
        _name(left, "Vz does not fit P", "its traces hold zeros in `deghosted`")
    every = ([rows[each] for each in sides(offsets[rows])] for rows in sensor_rows[: len(units)])
    for side in zip(*every, strict=False):
        given = [
            (left.samples[rows] / unit, np.abs(offsets[rows]))
            for rows, unit in zip(side, units, strict=True)
        ]
        for rows, unit, traces in zip(side, units, undo(given, wavelet), strict=True):
            result[rows] = unit * traces
    return result


def _name(shot: Gather, cause: str, outcome: str) -> None:
    number = shot.headers[shot.key][0]
    report.name(f"{cause} on shot{{s}} {{}}, so {outcome}", number)
