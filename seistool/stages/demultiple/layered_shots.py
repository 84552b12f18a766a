"""One shot's multiples by the layered method, and what it falls back on."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.marchenko import recorded_multiples
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import Reach
from seistool.signals.wiener_mask import missed
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.stages.common.recorded import recording_of
from seistool.stages.demultiple import predictive
from seistool.stages.demultiple.layered_waves import StackedShot
from seistool.stages.demultiple.method import Removal, Request
from seistool.surface.plane_waves import prediction, sensors, tracking
from seistool.surface.plane_waves.deghosting import deghosting
from seistool.surface.plane_waves.inverse_source import InverseSource
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.signature import find_signature
from seistool.survey import taup_headers
from seistool.transform.linear_radon import LinearRadon, sides

_POOR = 0.25  # of the energy at the first multiple: if more is left, the flat earth failed
_RINGING = 12.0  # periods of water, under which the orders of multiples do not stand apart
_SHARE = 0.4  # of what the Wiener mask finds: near the source, primaries have the same slope
_CHANCE = 0.06  # of the predicted energy: thin beds make the match change so much
_MISFIT = 0.5  # of the predicted energy: if the match changes more, the wavelet was wrong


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


def removal_of(
    shot: StackedShot,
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


def _at_receivers(shot: StackedShot, waves: Iterable[np.ndarray]) -> np.ndarray:
    gather, traces = shot.gather, np.zeros_like(shot.gather.samples)
    for rows, each in zip(_sensor_rows(gather), waves, strict=True):
        traces[rows] = shot.fan.at(np.abs(gather.offsets[rows]), each, shot.folded.source)
    return traces


def _matched(
    shot: StackedShot,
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
    shot: StackedShot,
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


def _finished(shot: StackedShot, found: _Matched, period: float) -> Removal:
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
    shot: StackedShot,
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
