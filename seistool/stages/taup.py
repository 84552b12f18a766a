"""`taup`: shot and CMP gathers to plane waves, and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.runtime import limits
from seistool.segy.headers import DEAD
from seistool.stages import checks
from seistool.stages.clean import cleaned, point_to_clean
from seistool.stages.common import declared_wavelet
from seistool.survey import origin, positions, records, taup_headers
from seistool.survey.positions import source_type
from seistool.transform import slant_stack, spread_end
from seistool.transform.folded_shot import FoldedShot

ANGLES = tuple(range(36))
METHODS = ("sparse", "least-squares", "quick")
_RESPONSES = ("reflection", "primaries", "reflectivity")


def taup(
    gather: Gather,
    *,
    angles: Sequence[float] = ANGLES,
    source: str | None = None,
    method: str = "sparse",
) -> Gather:
    """The plane waves of one gather at `angles`, in degrees at c0, with absolute amplitudes.

    `source` is "point" or "line". `method` is how missing and aliased traces are rebuilt.
    """
    check_axis(gather, method)
    if gather.description.domain == "taup":
        raise SeistoolError("the input already holds plane waves", "give --inverse to go back")
    if not len(angles) or not np.all(np.abs(angles) < 90):
        raise UsageError("angles lie between -90 and 90 degrees", "correct --angles")
    limits.check("angles", len(angles), limits.ANGLES, "use a larger step")
    gather = taup_headers.checked_data(gather)
    point_to_clean(gather)
    shot = folded(gather, source)
    shot.describe(float(np.abs(angles).max()))
    return stacked(gather, shot, angles, method)


def check_axis(gather: Gather, method: str = "sparse") -> None:
    checks.time_axis(gather)
    if gather.samples.shape[1] < slant_stack.SHORTEST:
        raise SeistoolError("traces of under 16 samples cannot be stacked", "give longer ones")
    checks.choice("method", method, METHODS)


def folded(gather: Gather, source: str | None = None, *, for_multiples: bool = False) -> FoldedShot:
    """Of one gather without auxiliary traces. An aliased direct wave spoils Vz at once, and the
    pressure only as the source signature `for_multiples`."""
    velocity, source = checks.c0(gather), source_type(gather, source, gather.offsets)
    shot = taup_headers.folded(gather, velocity, source, for_multiples)
    if not shot.is_shallow or gather.description.kind not in (None, "pressure", "pz"):
        return shot
    # Many a fault passes for a first reflection, and so for shallow water.
    if conflict := positions.offset_conflict(gather):
        return shot.failed(conflict)
    with report.collecting():
        repaired, findings = cleaned(gather)
        second = taup_headers.folded(repaired, velocity, source, for_multiples)
    if findings.misfired:
        remedy = "leave the shot out with `seistool window`"
        return shot.failed(SeistoolError("the source misfired", remedy))
    return shot if second.fault else replace(shot, seabed=second.seabed)


def stacked(
    gather: Gather,
    shot: FoldedShot,
    angles: Sequence[float] | np.ndarray,
    method: str,
    top: float = np.inf,
) -> Gather:
    """The plane waves of a gather that is known to be sound, up to `top` Hz."""
    slowness = taup_headers.slowness_of(angles, shot.velocity)
    waves, about = shot.plane_waves(slowness, method, top), gather.description
    if shot.fault:
        report.lose(len(angles) * len(shot.codes), shot.fault.cause, shot.fault.remedy)
    elif about.kind in _RESPONSES and (about.wavelet or "").startswith("gauss:"):
        frequency = declared_wavelet.of(gather).frequencies[0]
        waves[:, 0] = spread_end.without_swell(waves[:, 0], shot, slowness, frequency)
    return taup_headers.plane_wave_gather(gather, shot, waves, slowness)


def inverse_taup(
    waves: Gather,
    *,
    offsets: Sequence[float] | None = None,
    like: Gather | None = None,
    source: str | None = None,
    method: str = "sparse",
) -> Gather:
    """One gather of plane waves at the offsets and under the headers of `like`, or at `offsets`
    in metres, or else evenly along the spread that `taup` made them from."""
    check_axis(waves, method)
    if waves.domain != "taup":
        raise SeistoolError("the input is in the offset domain already", "leave out --inverse")
    velocity, source = checks.c0(waves), source_type(waves, source, None)
    if np.abs(waves.slowness).max() * velocity > 1:
        raise SeistoolError(
            f"a slowness in the offset word is beyond that of {velocity:g} m/s", "correct --c0"
        )
    shot = taup_headers.target(waves, like, offsets)
    known = origin.origin_of(waves)
    traces, dead = np.zeros(shot.samples.shape), ~records.is_auxiliary(shot)
    for rows, targets in taup_headers.matching_rows(waves, shot):
        traces[targets] = slant_stack.inverse(
            *(waves.samples[rows], waves.positions, waves.slowness[rows], shot.offsets[targets]),
            *(velocity, source, known.end if known else None),
            is_tapered=known is not None and known.is_tapered,
            sparse=method == "sparse",
        )
        dead[targets] = False
    result = Gather(traces, shot.headers, waves.axis, waves.description)
    result = result.described(domain="offset", source=source, taper=None)
    return result.with_dead(dead | (shot.codes == DEAD))


def subtracted(shot: Gather, multiples: Gather, source: str | None, method: str) -> Gather:
    """The shot less the plane waves of its `multiples`. Dead traces stay as they are."""
    about, remedy = (
        multiples.description,
        "make them with `seistool marchenko --subtract --emit multiples`",
    )
    if about.kind != "multiples":
        kind = about.kind or "of no kind"
        raise SeistoolError(f"the input is {kind}, and only multiples can be subtracted", remedy)
    if about.wavelet and shot.description.kind != "reflection":
        raise SeistoolError(
            f"the multiples are shaped to {about.wavelet}, unlike the shots", remedy
        )
    multiples = inverse_taup(multiples, like=shot, source=source, method=method)
    samples = np.where(shot.dead[:, None], shot.samples, shot.samples - multiples.samples)
    return replace(multiples, headers=shot.headers).with_samples(samples, kind="primaries")
