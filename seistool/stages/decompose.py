"""`decompose` on plane waves."""

from collections.abc import Sequence

import numpy as np

from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.stages import checks, corrections, pairs
from seistool.stages import response as responses
from seistool.stages.wavefields import Wavefields
from seistool.wavefield import source_field
from seistool.wavefield.decomposition import NORMALIZATIONS, normalization_factors

PRODUCTS = ("updown", "up", "down", "reflection", "wavelet")


def _wavelet(incident: Gather) -> Gather:
    has_ghost = incident.description.surface != "none"
    if has_ghost and not incident.source_depth.all():
        raise SeistoolError(
            "the headers give no source depth", "set it with `seistool convert --set sdepth=DEPTH`"
        )
    slowness = np.nan_to_num(responses.vertical_slowness(incident))
    samples = source_field.wavelet(
        incident.samples,
        incident.axis.interval,
        slowness,
        incident.source_depth,
        incident.receiver_depth,
        has_ghost=has_ghost,
    )
    return incident.with_samples(samples, kind="wavelet", wavelet=None)


def decompose(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "updown",
    normalization: str = "pressure",
    water_level: float | None = None,
    calibrate: bool = False,
    seabed: float | None = None,
    q: float | None = None,
) -> dict[str, Gather]:
    """One-way fields, the reflection response or the source wavelet of plane waves.

    `normalization` applies to the one-way fields (Kang, 2018, 3-14 to 3-16). The reflection
    response starts at t = 0 and is shaped to the declared wavelet. The wavelet comes once per
    slowness, at its true amplitude.

    `calibrate` matches Vz to the pressure first. `seabed` is the time in seconds, at normal
    incidence, just before the first reflection. `q` is a quality factor whose loss is undone in
    the reflection response. With `calibrate`, for `pressure`, and for `pz` with no direct wave,
    give one gather at a time: its traces share an estimate.
    """
    emit = checks.products(emit, PRODUCTS)
    checks.products(normalization, NORMALIZATIONS)
    if q and "reflection" not in emit:
        raise UsageError("--q applies to the reflection response only", "give --emit reflection")
    wavefields = Wavefields(gather, calibrate=calibrate, seabed=seabed)

    def product(kind: str) -> Gather:
        if kind == "reflection":
            reflection = responses.reflection_response(wavefields.for_deconvolution, water_level)[0]
            return corrections.without_absorption(reflection, q) if q else reflection
        if kind == "wavelet":
            return _wavelet(wavefields.incident)
        fields = wavefields.recorded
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
