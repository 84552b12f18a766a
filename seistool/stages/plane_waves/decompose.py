"""`decompose` on plane waves."""

from collections.abc import Sequence

import numpy as np

from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.stages import checks
from seistool.stages.plane_waves import response as responses
from seistool.stages.plane_waves.absorption import without_absorption
from seistool.stages.plane_waves.plan import Plan, output_wavelet
from seistool.stages.plane_waves.wavefields import Wavefields
from seistool.surface.decomposition import NORMALIZATIONS, normalization_factors
from seistool.survey import pairs

PRODUCTS = ("updown", "up", "down", "reflection", "wavelet")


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
    the traces of each gather share an estimate.
    """
    return plan(gather, emit, normalization, water_level, calibrate, seabed, q).apply(gather)


def plan(
    sample: Gather,
    emit: str | Sequence[str],
    normalization: str,
    water_level: float | None,
    calibrate: bool,
    seabed: float | None,
    q: float | None,
) -> Plan:
    """Check the options, and settle from a `sample` of the input what holds for all of it."""
    emit = checks.products(emit, PRODUCTS)
    checks.products(normalization, NORMALIZATIONS)
    if q and "reflection" not in emit:
        raise UsageError("--q applies to the reflection response only", "give --emit reflection")
    wavelet = output_wavelet(sample) if "reflection" in emit else sample.description.wavelet

    def product(wavefields: Wavefields, kind: str) -> Gather:
        if kind == "reflection":
            reflection = responses.reflection_response(wavefields.for_deconvolution, water_level)[0]
            return without_absorption(reflection, q) if q else reflection
        if kind == "wavelet":
            return wavefields.wavelet
        return _one_way(wavefields.recorded, kind, normalization)

    def work(gather: Gather) -> dict[str, Gather]:
        gather = gather.described(wavelet=wavelet)
        wavefields = Wavefields(gather, calibrate=calibrate, seabed=seabed)
        return {kind: product(wavefields, kind) for kind in emit}

    return Plan(work, calibrate)


def _one_way(fields: responses.Fields, kind: str, normalization: str) -> Gather:
    up, down = fields.up.samples, fields.down
    if normalization != "pressure":
        admittance = np.nan_to_num(responses.admittance(fields.up))[:, None]
        up_factor, down_factor = normalization_factors(normalization, admittance)
        up, down = up * up_factor, down * down_factor
    result = fields.up.with_samples(
        down if kind == "down" else up, kind=kind, normalization=normalization
    )
    return pairs.join(result, down) if kind == "updown" else result
