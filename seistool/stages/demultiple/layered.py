"""The layered method: each shot through its own plane waves, with one wavelet for them all."""

from contextlib import suppress
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import parallel
from seistool.stages import declared_wavelet
from seistool.stages.demultiple.layered_shot import StackedShot, removal, stacked
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.stages.plane_waves.decompose import DESIGNATURED, designatured
from seistool.stages.plane_waves.recorded import recording_of
from seistool.stages.transform.taup import ANGLES
from seistool.streaming.store import spread_over
from seistool.surface.plane_waves.signature import find_signature, shared_signature
from seistool.survey.description import Survey

_SAMPLE = 5  # shots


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

    def products(shot: StackedShot, waves: Gather) -> dict[str, Gather]:
        shot.folded.describe(max(ANGLES))
        name = declared_wavelet.for_output(waves.described(wavelet=wavelet))
        like, recording = recording_of(waves.described(wavelet=name))
        signature = find_signature(recording, None, period, for_response)
        return {kind: designatured(kind, like, recording, signature) for kind in wanted}

    def remove(task: range) -> Outcome:
        try:
            shot = sample.get(task[0]) or stacked(shots[task[0]], with_response=bool(wanted))
            removed = removal(shot, for_multiples, period, internal=request.internal)
            return Outcome([removed], {} if shot.few is None else products(shot, shot.few))
        except SeistoolError as error:
            return Outcome([Removal(failure=error.cause)])

    origin = "each shot" if for_multiples is None else "the multiples"
    summary = f"layered method: the earth under each shot is taken as flat; wavelet from {origin}"
    return Method([range(index, index + 1) for index in range(len(shots))], remove, summary)


def _sound_near(
    shots: Survey, place: int, *, with_response: bool
) -> tuple[int, StackedShot] | None:
    """The shot at `place` with its index, or a neighbour in place of a bad one."""
    for index in (place, place + 1, place - 1, place + 2, place - 2):
        if 0 <= index < len(shots):
            with suppress(SeistoolError):
                return index, stacked(shots[index], with_response=with_response)
    return None
