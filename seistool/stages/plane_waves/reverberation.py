"""Shallow water: the seabed reflection lies in the near-offset gap, and its echoes are left."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.stages import checks
from seistool.stages.plane_waves import response as responses
from seistool.stages.plane_waves.geometry import geometry_of
from seistool.surface import reverberation
from seistool.survey.origin import origin_of, untapered


def is_needed(gather: Gather) -> bool:
    """Whether these are hydrophone plane waves whose first reflection `taup` could not recover."""
    origin = origin_of(gather)
    return gather.description.kind == "pressure" and origin is not None and origin.lacks_seabed


def remove(gather: Gather, emit: Sequence[str], seabed: float | None) -> dict[str, Gather]:
    """One gather of `pressure` less its reverberation, in its own wavelet and units.

    `seabed` is a little less than the water's period in seconds, where that is known.
    """
    checks.kind(gather, ["pressure"], "--predictive is for hydrophone data: leave it out")
    checks.plane_waves(gather)
    responses.check_length(gather)
    if not set(emit) <= {"reflectivity", "primaries", "multiples"}:
        raise SeistoolError(
            "without the seabed reflection there is no absolute scale, which this product needs",
            "emit primaries or multiples",
        )
    report.warn(
        "only the water's reverberation is removed, by prediction: the result keeps the input's "
        "wavelet and units, holds internal multiples, and is labelled primaries"
    )
    gather = untapered(responses.live(gather, gather.dead)).described(wavelet=None)
    multiples = predicted(gather, seabed)
    primaries = gather.with_samples(gather.samples - multiples, kind="primaries")
    echoes = gather.with_samples(multiples, kind="multiples")
    return {kind: echoes if kind == "multiples" else primaries for kind in emit}


def predicted(gather: Gather, seabed: float | None = None) -> np.ndarray:
    """The reverberation in one sensor's plane waves."""
    multiples, live, origin = np.zeros(gather.samples.shape), ~gather.dead, origin_of(gather)
    if live.any():
        longest = seabed + 0.03 if seabed else max(origin.mute if origin else 0, 0.15)
        geometry = geometry_of(gather).select(live)
        multiples[live], gaps = reverberation.predicted(
            gather.samples[live], geometry, longest, seabed
        )
        report.measure("the prediction starts at a lag of {} s (--seabed sets it)", gaps.round(3))
    return multiples
