"""The layered method: each shot through its own plane waves, with one wavelet for them all."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import parallel
from seistool.stages import checks, taup
from seistool.stages.common import declared_wavelet
from seistool.stages.common.recorded import recording_of
from seistool.stages.decompose.plane_waves import DESIGNATURED, designatured
from seistool.stages.demultiple import predictive
from seistool.stages.demultiple.layered_shots import removal_of
from seistool.stages.demultiple.layered_waves import StackedShot, stacked_shot
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.streaming.store import spread_over
from seistool.surface.plane_waves import prediction
from seistool.surface.plane_waves.signature import find_signature, shared_signature
from seistool.survey.description import Survey


def prepare(shots: Survey, request: Request) -> Method:
    """Settle the dominant period and the source's wavelet from a sample of the shots."""
    wanted = [kind for kind in request.emit if kind in DESIGNATURED]
    stacked = partial(stacked_shot, shots, request)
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

    def products(shot: StackedShot, waves: Gather) -> dict[str, Gather]:
        shot.folded.describe(max(taup.ANGLES))
        name = declared_wavelet.for_output(waves.described(wavelet=wavelet))
        like, recording = recording_of(waves.described(wavelet=name))
        signature = find_signature(recording, shot.onset, period, for_response)
        return {kind: designatured(kind, like, recording, signature) for kind in wanted}

    def remove(task: range) -> Outcome:
        try:
            shot = sample.get(task[0]) or stacked(task[0])
            removed = removal_of(shot, request, for_multiples, period, reach, wavelet)
            return Outcome([removed], {} if shot.few is None else products(shot, shot.few))
        except SeistoolError as error:
            return Outcome([Removal(failure=error.cause)])

    origin = "each shot" if for_multiples is None else "the multiples"
    summary = f"layered method: the earth under each shot is taken as flat; wavelet from {origin}"
    tasks = [range(index, index + 1) for index in range(len(shots))]
    return Method(tasks, remove, summary, reach, wavelet)


def _sound_near(
    stacked: Callable[[int], StackedShot], count: int, place: int
) -> tuple[int, StackedShot] | None:
    """The shot at `place` with its index, or a neighbour in place of a bad one."""
    for index in (place, place + 1, place - 1, place + 2, place - 2):
        if 0 <= index < count:
            with suppress(SeistoolError):
                return index, stacked(index)
    return None
