"""`decompose` on plane waves."""

from collections.abc import Sequence

from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.stages import checks
from seistool.stages.common.plan import Plan, output_wavelet
from seistool.stages.common.recorded import labelled, recording_of, reflection_of
from seistool.surface.decomposition import NORMALIZATIONS, normalization_factors
from seistool.surface.plane_waves import wavefields
from seistool.surface.plane_waves.absorption import without_absorption
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.sensors import Recording
from seistool.surface.plane_waves.signature import find_signature
from seistool.survey import pairs

ONE_WAY, DESIGNATURED = ("updown", "up", "down"), ("reflection", "wavelet")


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
    emit = checks.products(emit, ONE_WAY + DESIGNATURED)
    checks.products(normalization, NORMALIZATIONS)
    if q and "reflection" not in emit:
        raise UsageError("--q applies to the reflection response only", "give --emit reflection")
    wavelet = output_wavelet(sample) if "reflection" in emit else sample.description.wavelet

    def work(gather: Gather) -> dict[str, Gather]:
        like, recording = recording_of(gather.described(wavelet=wavelet), calibrate, seabed)
        signature = find_signature(recording, seabed) if set(emit) - set(ONE_WAY) else None
        fields = wavefields.as_recorded(recording, seabed) if set(emit) & set(ONE_WAY) else None
        return {
            kind: _one_way(kind, like, fields, normalization)
            if fields and kind in ONE_WAY
            else designatured(kind, like, recording, signature, water_level, q)
            for kind in emit
        }

    return Plan(work, calibrate)


def designatured(
    kind: str,
    like: Gather,
    recording: Recording,
    signature: Parted | None,
    water_level: float | None = None,
    q: float | None = None,
) -> Gather:
    """The `reflection` of a recording, or its source's `wavelet`."""
    if kind == "wavelet":
        traces = wavefields.source_wavelet(recording, signature)
        found = like.with_samples(traces, kind=kind, wavelet=None)
        return found.with_dead(found.dead)
    reflection = reflection_of(like, recording, signature, water_level)
    traces = without_absorption(reflection, q).pressure if q else reflection.traces
    return labelled(like, kind, traces, reflection.geometry, reflection.dead)


def _one_way(
    kind: str, like: Gather, fields: wavefields.OneWayFields, normalization: str
) -> Gather:
    up, down, like = fields.up, fields.down, like.described(normalization=normalization)
    if normalization != "pressure":
        admittance = fields.geometry.admittance(checks.rho0(like))[:, None]
        up_factor, down_factor = normalization_factors(normalization, admittance)
        up, down = up * up_factor, down * down_factor
    result = labelled(like, kind, down if kind == "down" else up, fields.geometry, fields.dead)
    return pairs.join(result, down) if kind == "updown" else result
