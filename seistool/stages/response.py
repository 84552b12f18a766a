"""From any recorded kind of plane waves to one-way fields, and on to the reflection response."""

from dataclasses import dataclass

import numpy as np

from seistool import limits, report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.stages import checks, declared_wavelet, pairs
from seistool.wavefield import decomposition, source_field
from seistool.wavefield.deconvolution import Response, deconvolve

_LEAST_SAMPLES = 16
TOO_STRONG = (
    "the response reflects as much as it receives, or more",
    "check --scale, the gain and polarity of Vz, --c0 and --rho0, and leave out post-critical angles",
)


@dataclass(frozen=True)
class Fields:
    """Upgoing and downgoing pressure. `up` holds the headers, the axis and the dead marks."""

    up: Gather
    down: np.ndarray


def vertical_slowness(gather: Gather) -> np.ndarray:
    """q at the receivers in s/m, and NaN for a wave that does not travel there."""
    square = checks.c0(gather) ** -2 - gather.slowness**2
    return np.sqrt(np.where(square > 0, square, np.nan))


def admittance(gather: Gather) -> np.ndarray:
    """q / rho at the receivers: Vz over P of a downgoing wave."""
    return vertical_slowness(gather) / checks.rho0(gather)


def live(gather: Gather, dead: np.ndarray) -> Gather:
    """The gather with these traces of the input marked dead, and counted."""
    report.lose(
        dead.sum(), "the input trace is dead or all zeros", "check the stage before this one"
    )
    return gather.with_dead(dead)


def one_way(gather: Gather) -> Fields:
    """The fields of `pz` or `updown` plane waves."""
    checks.plane_waves(gather)
    kind = checks.kind(gather, ["pz", "updown"])
    first, second = pairs.split(gather, kind)
    dead = first.dead | second.dead if kind == "pz" else second.dead
    up, down = first.samples, second.samples
    normalization = gather.description.normalization or "pressure"
    first = live(first, dead)
    if kind == "pz" or normalization != "pressure":
        admittances = admittance(first)
        evanescent = np.isnan(admittances)
        report.lose(
            (evanescent & ~dead).sum(),
            "the slowness is post-critical at the receivers",
            "check --c0",
        )
        dead = dead | evanescent
        admittances[evanescent] = 1
        if kind == "pz":
            up, down = decomposition.split(up, down, admittances)
        else:
            factors = decomposition.normalization_factors(normalization, admittances[:, None])
            up, down = (up / factors[0]).astype(np.float32), (down / factors[1]).astype(np.float32)
    if dead.any():
        down = np.where(dead[:, None], np.float32(0), down)
    return Fields(first.with_samples(up, kind="up", normalization=None).with_dead(dead), down)


def check_length(gather: Gather) -> None:
    count = gather.samples.shape[1]
    limits.check(
        "samples", count, limits.RECURSION_SAMPLES, "shorten or resample with `seistool window`"
    )
    if count < _LEAST_SAMPLES:
        raise SeistoolError(
            f"a trace of {count} samples is too short", f"give {_LEAST_SAMPLES} or more"
        )


def check_source_above(gather: Gather) -> None:
    """Up over down is the reflection response only where the source lies above the receivers."""
    # In a file from elsewhere, a receiver depth of 0 is one that was never set.
    is_known = (gather.receiver_depth > 0) | (gather.description.surface is not None)
    if (is_known & (gather.source_depth > gather.receiver_depth)).any():
        raise SeistoolError(
            "the source lies below the receivers, so the upgoing field holds the direct wave",
            "use the hydrophones alone as --kind pressure, or correct the depths in the headers",
        )


def reflection_response(
    fields: Fields, water_level: float | None = None
) -> tuple[Gather, Response]:
    """The response in the declared wavelet: as a gather from t = 0, and with what precedes that."""
    up = fields.up
    check_length(up)
    check_source_above(up)
    up = up.described(wavelet=declared_wavelet.for_output(up))
    excessive = np.linalg.norm(up.samples, axis=1) > 1.02 * np.linalg.norm(fields.down, axis=1)
    report.lose(excessive.sum(), *TOO_STRONG)
    up = up.with_dead(excessive)
    response = deconvolve(
        up.samples, fields.down, declared_wavelet.of(up), up.axis.interval, water_level
    )
    assert response.water_levels is not None
    report.measure("water level {} for up over down", response.water_levels[~up.dead])
    axis = Axis(up.axis.interval)
    return up.with_samples(response.traces[:, response.lead :], axis, kind="reflection"), response


def incident_field(fields: Fields) -> np.ndarray:
    """The direct wave with its ghost: the downgoing field without the surface multiples."""
    up = fields.up
    check_source_above(up)
    if up.description.surface == "none":
        return fields.down
    if up.description.surface == "buried":
        raise SeistoolError(
            "the receivers lie below an interface, so the source's own wave cannot be told apart",
            "use receivers in the water",
        )
    if not up.receiver_depth.all():
        raise SeistoolError(
            "the headers give no receiver depth",
            "set it with `seistool convert --set gelev=-DEPTH`",
        )
    if up.description.surface is None:
        report.note("the receivers are taken to lie in the water, under a free surface")
    slowness = np.nan_to_num(vertical_slowness(up))
    return source_field.incident(
        up.samples, fields.down, up.axis.interval, slowness, up.receiver_depth
    )
