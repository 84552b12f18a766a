"""`decompose` on plane waves."""

from collections.abc import Sequence

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.stages import checks, pairs
from seistool.stages import response as responses
from seistool.wavefield import source_field
from seistool.wavefield.decomposition import NORMALIZATIONS, normalization_factors

PRODUCTS = ("updown", "up", "down", "reflection", "wavelet")


def _wavelet(fields: responses.Fields) -> Gather:
    up = fields.up
    incident = responses.incident_field(fields)
    has_ghost = up.description.surface != "none"
    if has_ghost and not up.source_depth.all():
        raise SeistoolError(
            "the headers give no source depth", "set it with `seistool convert --set sdepth=DEPTH`"
        )
    slowness = np.nan_to_num(responses.vertical_slowness(up))
    samples = source_field.wavelet(
        incident,
        up.axis.interval,
        slowness,
        up.source_depth,
        up.receiver_depth,
        has_ghost=has_ghost,
    )
    return up.with_samples(samples, kind="wavelet", wavelet=None)


def decompose(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "updown",
    normalization: str = "pressure",
    water_level: float | None = None,
) -> dict[str, Gather]:
    """One-way fields, the reflection response or the source wavelet of plane waves.

    `normalization` applies to the one-way fields (Kang, 2018, 3-14 to 3-16). The reflection
    response starts at t = 0 and is shaped to the declared wavelet. The wavelet comes once per
    slowness, at its true amplitude.
    """
    emit = checks.products(emit, PRODUCTS)
    checks.products(normalization, NORMALIZATIONS)
    fields = responses.one_way(gather)

    def product(kind: str) -> Gather:
        if kind == "reflection":
            return responses.reflection_response(fields, water_level)[0]
        if kind == "wavelet":
            return _wavelet(fields)
        up, down = fields.up.samples, fields.down
        if normalization != "pressure":
            admittance = np.nan_to_num(responses.admittance(fields.up))[:, None]
            up_factor, down_factor = normalization_factors(normalization, admittance)
            up, down = up * up_factor, down * down_factor
        result = fields.up.with_samples(
            down if kind == "down" else up, kind=kind, normalization=normalization
        )
        return pairs.join(result, down) if kind == "updown" else result

    return {kind: product(kind) for kind in emit}
