"""The predictive method: gapped deconvolution of each shot in tau-p."""

from contextlib import suppress

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.signals import onsets
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import Reach
from seistool.stages import taup
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.streaming.store import spread_over
from seistool.surface.plane_waves import prediction, reverberation
from seistool.survey import taup_headers
from seistool.survey.description import Survey
from seistool.transform.folded_shot import FoldedShot
from seistool.transform.linear_radon import LinearRadon, sides

SAMPLE = 5
"""Shots that settle the dominant period."""
_FASTEST = 5.0  # times the water's velocity: no head wave comes sooner
_WITH_INPUT_WAVELET = ("primaries", "multiples", "prediction")


def prepare(shots: Survey, request: Request) -> Method:
    refuse_scaled(request, "predictive")
    periods = []
    with report.collecting():  # a bad shot's own task names the cause
        for index in spread_over(len(shots), SAMPLE):
            with suppress(SeistoolError):
                periods.append(folded_shot(shots[index], request, index)[0].period)
    period = float(np.median(periods)) if periods else shots.scales.period
    reach = prediction.gentle_reach(request.reach, period, shots.scales.velocity)

    def remove(task: range) -> Outcome:
        try:
            shot = shots[task[0]]
            return Outcome([removal(shot, *folded_shot(shot, request, task[0]), period, reach)])
        except SeistoolError as error:
            return Outcome([Removal(failure=error.cause)])

    summary = "predictive method: gapped deconvolution in tau-p, of the water's reverberation"
    return Method([range(index, index + 1) for index in range(len(shots))], remove, summary, reach)


def needs_scale(request: Request) -> list[str]:
    """The products that only a known source signature gives."""
    return [kind for kind in request.emit if kind not in _WITH_INPUT_WAVELET]


def refuse_scaled(request: Request, name: str) -> None:
    if wanted := needs_scale(request):
        raise SeistoolError(
            f"the {name} method finds no source signature, and so no `{wanted[0]}`",
            "emit primaries, multiples or prediction",
        )
    if request.internal:
        raise SeistoolError(f"the {name} method leaves internal multiples", "leave out --internal")


def folded_shot(shot: Gather, request: Request, index: int) -> tuple[FoldedShot, float | None]:
    """With the seabed's time as the user gave it, or as the headers do if the shot agrees. A shot
    that cannot be stacked is refused here, with its cause."""
    taup.check_axis(shot)
    folded = taup.folded(shot, for_multiples=True)
    if folded.fault:
        raise folded.fault
    if request.seabed is None:
        return folded, None
    seabed = float(request.seabed[index])
    if request.is_seabed_given or folded.is_missed(seabed):
        return folded.told(seabed), seabed
    return folded, seabed if folded.is_shallow and folded.agrees(seabed) else None


def quieter(recorded: np.ndarray, multiples: np.ndarray) -> float:
    """The dB by which all the energy falls. A filter that was fitted to the record always resembles
    it, so that likeness says nothing of the multiples that it missed."""
    before, after = (
        np.linalg.norm(each.astype(float)) for each in (recorded, recorded - multiples)
    )
    return float(20 * np.log10((before + 1e-300) / (after + 1e-300)))


def removal(
    shot: Gather, folded: FoldedShot, seabed: float | None, period: float, reach: Reach
) -> Removal:
    """The reverberation of each sensor, in water of `seabed` two-way seconds if that is known."""
    if seabed is None and not folded.is_shallow:
        seabed = folded.first_peak
    offsets, times, interval = shot.offsets, shot.positions, shot.axis.interval
    predicted, multiples, falls = np.zeros_like(shot.samples), np.zeros_like(shot.samples), []
    radon = LinearRadon(times, folded.spreads[0].end, folded.velocity, period, folded.source)
    # Beside the source the direct wave is the loudest by far, and it has no echo of its own.
    soonest = np.abs(offsets) / (_FASTEST * folded.velocity)
    onset, first = (folded.before(seabed), seabed) if seabed else (0.0, 0.0)
    reflected = shot.samples * onsets.after(times, np.hypot(onset, soonest), period)
    for _, is_live in taup_headers.components(shot):
        rows = np.flatnonzero(is_live)
        for side in (rows[each] for each in sides(offsets[rows])):
            waves = radon.forward(reflected[side], np.abs(offsets[side]))
            echoes = reverberation.predicted(waves, radon.sines, interval, period, seabed)
            alike = rows[np.isin(offsets[rows], offsets[side])]
            predicted[alike] = radon.back(echoes, np.abs(offsets[alike]))
        predicted[rows] *= onsets.after(times, np.hypot(onset + first, soonest[rows]), period)
        gain = np.maximum(times, period)  # or the first arrivals alone would count
        recorded, model = shot.samples[rows] * gain, predicted[rows] * gain
        found = prediction.gently_matched(recorded, model, offsets[rows], interval, period, reach)
        multiples[rows] = found / gain
        falls.append(min(fall(recorded, found, model, interval, period), quieter(recorded, found)))
    figures = {"prediction_gap_s": float(reverberation.gaps(np.ones(1), period, seabed)[0])}
    figures |= {"seabed_time_s": seabed} if seabed else {}
    return Removal(multiples, fall=falls[0], figures=figures, prediction=predicted)
