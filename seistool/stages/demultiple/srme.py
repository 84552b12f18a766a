"""SRME on a towed streamer over any 2D earth, with each shot's neighbours."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.conditioning.line.corrections import Corrections
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, concatenate
from seistool.marchenko import streamer_multiples
from seistool.runtime import limits, machine, parallel
from seistool.segy import headers as words
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import Reach
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.stages.demultiple.equalise import equalised
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.surface.srme.direct_wave import fit_direct_wave
from seistool.surface.srme.prediction import (
    Prediction,
    coverage,
    guess_multiples,
    near_multiples,
    predict_multiples,
)
from seistool.surface.srme.response import StreamerResponse
from seistool.surface.srme.settings import PREDICTION
from seistool.surface.srme.signature import Signature, estimate_signature, refine_signature
from seistool.surface.srme.subtraction import match, reach_of, with_guess
from seistool.survey import products, released
from seistool.survey.description import Survey, is_pressure
from seistool.survey.streamer import Streamer, ghosts_of, streamer_of, through_midpoints
from seistool.transform.regular_shots import RegularShots, fill_near_offsets, interpolate_shots
from seistool.transform.sampling import Shot

_SURE = 3.0  # dB of attenuation, under which the multiples give no amplitude
_HIDDEN = 25.0  # degrees of the seabed's reflection that the near-offset gap may hide
_BEYOND = 0.1  # of a wavelet's peak amplitude, which it may have at the top of the band


class _Start(NamedTuple):
    streamer: Streamer
    line: RegularShots
    signature: Signature


def prepare(survey: Survey, request: Request) -> Method:
    usual = survey.typical
    impedance = checks.c0(usual) * checks.rho0(usual) if usual.description.kind == "pz" else None
    ghosts = ghosts_of(survey, needs_depths=request.internal or "reflection" in request.emit)

    def start(corrections: Corrections) -> _Start:
        streamer = streamer_of(survey, impedance, corrections)
        direct = fit_direct_wave(streamer.shots, ghosts)
        line = fill_near_offsets(interpolate_shots(streamer.shots, direct.at, direct.delay()))
        return _Start(streamer, line, estimate_signature(line, direct))

    sensors = 2 if impedance else 1
    with report.collecting() as findings:
        streamer, line, signature = equalised(survey, sensors, start, lambda s: -s.signature.misfit)
    line = fill_near_offsets(line, near_multiples(line, signature))
    signature = refine_signature(line, signature)
    response = StreamerResponse(line, signature)
    reach = reach_of(request.reach, line.sampling.scales)
    wanted = np.ones(len(survey), bool) if request.wanted is None else request.wanted

    tasks = streamer.tasks(PREDICTION.task)
    internal = _internal(streamer, response, tasks) if request.internal else lambda places: None
    reflection, aside = None, ""
    if "reflection" in request.emit:
        moved, stray = through_midpoints(survey, line.sampling.spacing)
        reflection = _reflection(streamer, moved, response, request, tasks)
        if stray > line.sampling.spacing:
            aside = f"; midpoints lie up to {stray:.0f} m beside the straight line of `reflection`"

    def remove(task: range) -> Outcome:
        machine.release_memory()
        places, offsets = streamer.places[task.start : task.stop], streamer.offsets(task)
        surface = predict_multiples(line, signature, places, offsets)
        guessed = guess_multiples(line, signature, places, offsets)
        removals = _removals(streamer, task, wanted, reach, surface, guessed, internal(places))
        del surface, guessed
        machine.release_memory()
        made = reflection(task) if reflection else {}
        if reflection and not any(each.fall >= _SURE for each in removals):
            report.warn(
                "the multiples give `reflection` its amplitude, and along part of the line they "
                "hardly fell: do not trust it there"
            )
        if "wavelet" in request.emit and wanted.argmax() in task:
            made["wavelet"] = _wavelet(streamer, signature)
        return Outcome(removals, made)

    summary = (
        f"line method: {np.ptp(survey.sources):.0f} m of shots {survey.shot_interval:.4g} m apart, "
        f"on a grid of {line.sampling.spacing:.4g} m, up to {line.sampling.top:.0f} Hz{aside}"
    )
    return Method(tasks, remove, summary, reach, findings=findings)


def _removals(
    streamer: Streamer,
    task: range,
    wanted: np.ndarray,
    reach: Reach,
    surface: Prediction,
    guessed: dict[int, tuple[Prediction, int]],
    internal: Prediction | None,
) -> list[Removal]:
    def removal(row: int) -> Removal:
        def predicted(shot: Shot) -> list[np.ndarray | None]:
            guess = guessed[row][0].of(guessed[row][1], shot) if row in guessed else None
            return [surface.of(row, shot), guess, internal.of(row, shot) if internal else None]

        return _removal(streamer, task[row], reach, predicted) if wanted[task[row]] else Removal()

    return list(parallel.ordered_map(removal, range(len(task))))


def _removal(
    streamer: Streamer,
    index: int,
    reach: Reach,
    predicted: Callable[[Shot], list[np.ndarray | None]],
) -> Removal:
    """Of one shot, given its surface multiples, a guess at more of them, and its internal ones."""
    try:
        shot, equaliser = streamer.arrays.recorded(index)
    except SeistoolError as error:
        return Removal(failure=error.cause)
    corrections, sampling = streamer.arrays.corrections, streamer.shots.sampling
    if corrections.is_odd is not None and corrections.is_odd[index]:
        return Removal(failure="they are unlike the shots on either side (look with `plot`)")
    surface, guess, internal = (
        None if each is None else equaliser.back(each, shot.samples.shape[2])
        for each in predicted(shot)
    )
    assert surface is not None
    model = surface if guess is None else with_guess(shot, surface, guess, sampling)
    multiples = match(shot, model, sampling, reach)

    def measured(shot: Shot, taken: np.ndarray, expected: np.ndarray) -> float:
        return fall(
            shot.samples[0], taken[0], expected[0], sampling.interval, sampling.scales.period
        )

    # It is judged wherever multiples are expected, and not only where they are known.
    attenuation = measured(shot, multiples, surface if guess is None else guess)
    figures = {
        "coverage": coverage(streamer.shots, streamer.places[index]),
        "gain": abs(corrections.gains[index]),
        "polarity": np.sign(corrections.gains[index]),
        "delay_s": corrections.delays[index] + corrections.errors.time_zero,
    }
    if internal is not None:
        left = shot._replace(samples=shot.samples - multiples)
        more = match(left, internal, sampling, reach)
        figures["internal_fall_db"] = measured(left, more, internal)
        multiples, model = multiples + more, model + internal
    multiples, model = (streamer.arrays.restored(index, each) for each in (multiples, model))
    return Removal(multiples, fall=attenuation, figures=figures, prediction=model)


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


def _reflection(
    streamer: Streamer,
    moved: Survey,
    response: StreamerResponse,
    request: Request,
    tasks: list[range],
) -> Callable[[range], dict[str, Gather]]:
    """What gives the sources of `reflection` among a task's shots, on a `moved` line."""
    survey, grid, sampling = streamer.arrays.survey, streamer.grid, streamer.shots.sampling
    sample = survey.sample()
    usual = sample[len(sample) // 2].described(wavelet=request.wavelet)
    name = declared_wavelet.for_output(usual.select(is_pressure(usual)))
    wavelet = declared_wavelet.of(usual.described(wavelet=name))
    if wavelet.band_top(sampling.interval, _BEYOND) > sampling.top:
        report.warn(
            f"the shots end at {sampling.top:.0f} Hz, and so does the reflection response, short "
            f"of {name}; give a lower --wavelet"
        )
    # The pick lies on the wavelet's rise, about halfway to its peak.
    path = sampling.velocity * (sampling.scales.seabed - response.line.delay / 2)
    nearest = np.median([shot.distances[0] for shot in streamer.shots.sample])
    if np.degrees(np.arctan2(nearest, path)) > _HIDDEN:
        report.warn(
            "the seabed's steep reflection lies in the near-offset gap, so `reflection` may be a "
            "quarter too weak"
        )
    about = replace(
        usual.description, kind="reflection", wavelet=name, source="line", surface="none"
    )
    former = released.shift(survey, "demultiple")
    is_rising, depth = streamer.places[-1] >= streamer.places[0], survey.depths[1]

    def gather(source: int, spectra: np.ndarray) -> Gather:
        receivers = source - np.array(response.offsets)
        kept = np.flatnonzero((receivers >= 0) & (receivers < grid.count))[:: -survey.heading]
        along = survey.heading * grid.at(np.r_[source, receivers[kept]])
        return products.shot(
            *(moved, response.records(spectra[kept]), along, Axis(sampling.interval), about),
            channels=min(len(receivers), grid.count),
            former=former,
        ).with_headers(
            fldr=source + 1 if is_rising else grid.count - source, sdepth=depth, gelev=-depth
        )

    def of(task: range) -> dict[str, Gather]:
        if not (sources := streamer.sources_of(task, tasks)):
            return {}
        gathers = list(map(gather, sources, response.spectra(sources, wavelet)))
        return {"reflection": concatenate(gathers if is_rising else gathers[::-1])}

    return of


def _wavelet(streamer: Streamer, signature: Signature) -> Gather:
    samples, start = signature.wavelet(streamer.shots.is_point)
    about = replace(streamer.arrays.survey.typical.description, kind="wavelet", gather_key=None)
    axis = Axis(signature.sampling.interval, start)
    return Gather(samples[None] / streamer.arrays.gains[0], words.blank(1), axis, about)
