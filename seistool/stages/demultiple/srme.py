"""SRME on a towed streamer over any 2D earth, with each shot's neighbours."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.conditioning.line.corrections import Corrections
from seistool.errors import SeistoolError
from seistool.marchenko import streamer_multiples
from seistool.runtime import limits, machine, parallel
from seistool.stages import checks
from seistool.stages.demultiple import srme_products
from seistool.stages.demultiple.equalise import equalised
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.stages.demultiple.srme_shots import Predictions, Subtraction
from seistool.surface.srme.deghosting import CableDeghosting
from seistool.surface.srme.direct_wave import DirectWave, fit_direct_wave
from seistool.surface.srme.prediction import (
    Prediction,
    guess_multiples,
    near_multiples,
    predict_multiples,
    predict_one_angle,
)
from seistool.surface.srme.response import StreamerResponse
from seistool.surface.srme.settings import PREDICTION
from seistool.surface.srme.signature import Signature, estimate_signature, refine_signature
from seistool.surface.srme.subtraction import reach_of
from seistool.survey import seabed_picks
from seistool.survey.description import Survey
from seistool.survey.streamer import Streamer, ghosts_of, streamer_of, through_midpoints
from seistool.transform.regular_shots import RegularShots, fill_near_offsets, interpolate_shots

_SURE = 3.0  # dB of attenuation, under which the multiples give no amplitude


class _Start(NamedTuple):
    streamer: Streamer
    direct: DirectWave
    line: RegularShots
    signature: Signature


def prepare(survey: Survey, request: Request) -> Method:
    usual, designatured = survey.typical, {"reflection", "deghosted"} & set(request.emit)
    impedance = checks.c0(usual) * checks.rho0(usual) if usual.description.kind == "pz" else None
    ghosts = ghosts_of(survey, needs_depths=request.internal or bool(designatured))
    seabed = request.seabed
    if not (request.is_seabed_given or seabed_picks.agree(survey, seabed)):
        seabed = seabed_picks.of_data(survey)

    def start(corrections: Corrections) -> _Start:
        streamer = streamer_of(survey, impedance, corrections, seabed)
        direct = fit_direct_wave(streamer.shots, ghosts)
        line = fill_near_offsets(interpolate_shots(streamer.shots, direct.at, direct.delay()))
        return _Start(streamer, direct, line, estimate_signature(line, direct))

    with report.collecting() as findings:
        sensors = 2 if impedance else 1
        streamer, direct, line, signature = equalised(
            survey, sensors, start, lambda each: each.signature.explained
        )
    line = fill_near_offsets(line, near_multiples(line, signature))
    signature = refine_signature(line, signature)
    response = StreamerResponse(line, signature)

    tasks = streamer.tasks(PREDICTION.task)
    wanted = np.ones(len(survey), bool) if request.wanted is None else request.wanted
    internal = _internal(streamer, response, tasks) if request.internal else lambda places: None
    wavelet = srme_products.output_wavelet(streamer, request.wavelet) if designatured else None
    deghosting = (
        CableDeghosting(signature, direct, wavelet[1])
        if wavelet and "deghosted" in designatured
        else None
    )
    subtraction = Subtraction(streamer, reach_of(request.reach, line.sampling.scales), deghosting)
    reflection, aside = None, ""
    if wavelet and "reflection" in designatured:
        moved, stray = through_midpoints(survey, line.sampling.spacing)
        reflection = srme_products.reflection(streamer, moved, response, *wavelet, tasks)
        if stray > line.sampling.spacing:
            aside = f"; midpoints lie up to {stray:.0f} m beside the straight line of `reflection`"

    def removals(task: range) -> list[Removal]:
        places, offsets = streamer.places[task.start : task.stop], streamer.offsets(task)
        # One position on gives the change along the line, which receivers beside it need.
        steps = np.r_[places, places + 1] if subtraction.has_receivers_aside(task) else places
        predictions = Predictions(
            task,
            predict_multiples(line, signature, steps, offsets),
            guess_multiples(line, signature, places, offsets),
            internal(places),
            predict_one_angle(line, signature, places, offsets) if deghosting else None,
        )
        return list(
            parallel.ordered_map(
                lambda index: subtraction.of(index, predictions) if wanted[index] else Removal(),
                task,
            )
        )

    def remove(task: range) -> Outcome:
        machine.release_memory()
        found = removals(task)
        machine.release_memory()
        made = reflection(task) if reflection else {}
        if designatured and not any(each.fall >= _SURE for each in found):
            report.warn(
                f"the multiples give `{min(designatured)}` its amplitude, and along part of the "
                "line they were hardly attenuated: do not trust it there"
            )
        if "wavelet" in request.emit and wanted.argmax() in task:
            made["wavelet"] = srme_products.wavelet(streamer, signature)
        return Outcome(found, made)

    summary = (
        f"line method (SRME): {np.ptp(survey.sources):.0f} m of shots {survey.shot_interval:.4g} m "
        f"apart, on a grid of {line.sampling.spacing:.4g} m, to {line.sampling.top:.0f} Hz{aside}"
    )
    return Method(tasks, remove, summary, subtraction.reach, wavelet and wavelet[0], findings)


def _internal(
    streamer: Streamer, response: StreamerResponse, tasks: list[range]
) -> Callable[[np.ndarray], Prediction | None]:
    """What predicts the internal multiples of the shots at some places."""
    widest = max(np.ptp(streamer.places[task.start : task.stop]) for task in tasks)
    needed = streamer_multiples.working_bytes(streamer.shots.sampling, int(widest))
    limits.check_memory("--internal", needed, "shorten the records with `seistool window`")
    # No more threads take a turn at once than the memory holds.
    turns = threading.Semaphore(max(int(0.7 * machine.memory() / needed), 1))

    def predict(places: np.ndarray) -> Prediction | None:
        try:
            with turns:
                return streamer_multiples.predicted(response, places)
        except SeistoolError:
            report.count(
                "the internal multiples stay in {} shots: the estimated response returns more "
                "than it receives; check --source, --c0 and the depths",
                len(places),
            )
            return None

    return predict
