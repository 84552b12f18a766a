"""From a gather to the plane waves that the inversions take, and back."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.inversion import band, diagnosis
from seistool.inversion.band import Impulses
from seistool.inversion.waves import PlaneWaves
from seistool.runtime import limits
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.survey import angle_gathers

KINDS = ("reflection", "primaries", "reflectivity")


def _check_length(count: float, fewest: int) -> None:
    if count < fewest:
        cause = f"the record has fewer than {fewest} samples after t = 0"
        raise SeistoolError(cause, "give a longer one")


def plane_waves(gather: Gather) -> PlaneWaves:
    live, axis, kind = np.flatnonzero(~gather.dead), gather.axis, gather.description.kind
    by_trace = gather.samples[live], gather.slowness[live], gather.receiver_depth[live], live
    content = declared_wavelet.of(gather), kind == "reflection", kind != "reflectivity"
    return PlaneWaves(*by_trace, axis.interval, axis.start, *content, checks.c0(gather))


def checked(gather: Gather, kinds: Sequence[str]) -> PlaneWaves:
    """The live traces of plane waves that must be of one of these kinds."""
    remedy = "" if "reflection" in kinds else "remove its multiples with `seistool marchenko`"
    if gather.description.kind in ("pz", "pressure", "updown", "up", "down"):
        stage = "decompose --emit reflection" if "reflection" in kinds else "marchenko"
        remedy = f"it still holds ghosts and surface multiples: pass it through `seistool {stage}`"
        remedy += ", then `seistool envelope-sign` if it lacks the low band"
    checks.kind(gather, kinds, remedy)
    checks.plane_waves(gather)
    sizes = gather.samples.shape[1], gather.positions[-1] / gather.axis.interval
    remedy = "cut or resample with `seistool window`"
    limits.check("samples", max(sizes), limits.RECURSION_SAMPLES, remedy)
    _check_length(min(sizes), 16)
    if gather.axis.start > 0:
        report.warn(f"the record starts at {gather.axis.start:g} s: assuming no reflector before")
    waves = plane_waves(gather)
    report.lose(gather.dead.sum(), "the input trace is dead or all zeros", "check the stage before")
    return waves


def examine(gather: Gather, kinds: Sequence[str], *, needs_low_band: bool = True) -> Impulses:
    """Deconvolve a gather, and drop the traces that an inversion would turn into wrong numbers."""
    waves = checked(gather, kinds)
    if needs_low_band and not band.has_low_band(waves):
        cause = f"the wavelet {waves.wavelet.name} has no low band, which the inversion integrates"
        raise SeistoolError(cause, diagnosis.RESTORE)
    response = diagnosis.physical(band.deconvolve(waves), gather.source_depth)
    response = diagnosis.pre_critical(response)
    return diagnosis.full_band(response) if needs_low_band else response


def check_moveout(gather: Gather) -> None:
    """Require a kind that has no ghosts and no surface multiples, along time."""
    from seistool.inversion.moveout.settings import MOVEOUT

    remedy = "pass it through `seistool demultiple --emit reflection`, or plane waves through "
    remedy += "`seistool decompose --emit reflection`"
    if checks.kind(gather, KINDS, remedy) == "primaries" and gather.description.removed:
        cause = "the primaries of `demultiple` keep their ghosts and the source's wavelet"
        raise SeistoolError(cause, "give its --emit reflection")
    checks.time_axis(gather)
    _check_length((gather.positions > 0).sum(), MOVEOUT.shortest)


def with_spread(gather: Gather, waves: PlaneWaves) -> PlaneWaves:
    """Some of a gather's waves with what else the fit to their moveout needs."""
    offsets = angle_gathers.offset_range(gather.select(waves.rows))
    return replace(waves, rho0=checks.rho0(gather), offsets=offsets)


def stacked(
    shot: Gather, traces: np.ndarray, slowness: np.ndarray, offsets: tuple[float, float]
) -> PlaneWaves:
    """Plane waves from a range of `offsets`, with the axis, wavelet, kind and water of a shot."""
    rows, datum = np.arange(len(traces)), np.full(len(traces), np.median(shot.receiver_depth))
    waves = replace(plane_waves(shot), rho0=checks.rho0(shot), offsets=offsets)
    return replace(waves, traces=traces, slowness=slowness, receiver_depth=datum, rows=rows)


def labelled(
    gather: Gather, rows: np.ndarray, values: np.ndarray, axis: Axis | None = None, **fields: Any
) -> Gather:
    """`values` under the headers of these `rows` of a gather. Its other traces are dead."""
    samples, is_lost = np.zeros((len(gather), values.shape[1]), "f4"), np.ones(len(gather), bool)
    samples[rows], is_lost[rows] = values, False
    return gather.with_dead(is_lost).with_samples(samples, axis, **fields)


def labelled_as_one(
    gather: Gather, rows: np.ndarray, profile: np.ndarray, axis: Axis, **fields: Any
) -> Gather:
    """One profile from all these `rows` of a gather. With none, it is dead."""
    header = angle_gathers.profile_header(gather.select(rows) if len(rows) else gather)
    return header.with_samples(profile[None], axis, **fields).with_dead(np.array([not len(rows)]))
