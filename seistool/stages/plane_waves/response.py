"""From any recorded kind of plane waves to one-way fields, and on to the reflection response."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.runtime import limits
from seistool.signals.deconvolution import Response, deconvolve, direct_arrival, taper_width
from seistool.signals.spectra import end_taper
from seistool.stages import checks, declared_wavelet
from seistool.stages.plane_waves import sensors
from seistool.surface import decomposition, source_field
from seistool.survey import pairs, positions
from seistool.survey.origin import spread_ends
from seistool.transform.spread import last_whole

_LEAST_SAMPLES = 16
TOO_STRONG = (
    "the response reflects as much as it receives, or more",
    "check --scale, --c0 and --rho0, try --calibrate for Vz, and leave out post-critical angles",
)
EVANESCENT = ("the slowness is post-critical at the receivers", "check --c0")


@dataclass(frozen=True)
class Fields:
    """Upgoing and downgoing pressure. `up` holds the headers, the axis and the dead marks."""

    up: Gather
    down: np.ndarray
    has_direct_wave: bool = True
    incident: np.ndarray | None = None
    """`down` without what the surface sends back, where that was estimated."""
    count: int | None = None
    """Samples of the input, where the fields have more."""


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
        report.lose((evanescent & ~dead).sum(), *EVANESCENT)
        dead = dead | evanescent
        admittances[evanescent] = 1
        if kind == "pz":
            up, down = decomposition.split(up, down, admittances)
        else:
            factors = decomposition.normalization_factors(normalization, admittances[:, None])
            up, down = (up / factors[0]).astype(np.float32), (down / factors[1]).astype(np.float32)
    first = first.described(kind="up", normalization=None)
    has_direct_wave = True
    # With a direct wave and sound sensors, clearly more goes down than comes up.
    doubtful = (np.einsum("ts,ts->t", up, up) > 0.7 * np.einsum("ts,ts->t", down, down)) & ~dead
    if doubtful.any():
        has_direct_wave = not sensors.lacks_direct_wave(
            first.with_samples(up).with_dead(dead), down
        )
    if doubtful.any() and kind == "pz":
        unusable, reversed_ = sensors.faults(
            first.with_samples(up), down, doubtful, has_direct_wave
        )
        up, down = (np.where(reversed_[:, None], *pair) for pair in ((down, up), (up, down)))
        dead = dead | unusable
    if dead.any():
        down = np.where(dead[:, None], np.float32(0), down)
    return Fields(first.with_samples(up).with_dead(dead), down, has_direct_wave)


def check_length(gather: Gather) -> None:
    count = gather.samples.shape[1]
    limits.check(
        "samples", count, limits.RECURSION_SAMPLES, "shorten or resample with `seistool window`"
    )
    if count < _LEAST_SAMPLES:
        raise SeistoolError(
            f"a trace of {count} samples is too short", f"give {_LEAST_SAMPLES} or more"
        )


def source_is_below(gather: Gather) -> bool:
    """Up over down is the reflection response only where the source lies above the receivers."""
    # In a file from elsewhere, a receiver depth of 0 is one that was never set.
    is_known = (gather.receiver_depth > 0) | (gather.description.surface is not None)
    return bool((is_known & (gather.source_depth > gather.receiver_depth)).any())


def check_receiver_depth(gather: Gather) -> None:
    if not gather.receiver_depth.all():
        raise positions.missing_depth(gather)


def within_spread(response: Response, fields: Fields) -> Response:
    """A quotient of slant-stacked fields, faded out before the part that the stack had to taper.

    Multiples are weakened there but predicted in full, which would leave false reflections.
    """
    up, ends = fields.up, spread_ends(fields.up)
    if not ends.any():
        return response
    assert response.recorded is not None
    last = last_whole(ends, up.positions[-1], up.slowness, checks.c0(up))
    last = np.maximum(last - up.positions[direct_arrival(fields.down)], 0)
    report.measure(
        "the output ends at {} s, by angle, where the shots' record or spread runs out",
        last[(ends > 0) & ~up.dead].round(2),
    )
    samples = response.lead + (last / response.interval).astype(int)
    recorded = np.where(ends > 0, np.minimum(response.recorded, samples), response.recorded)
    count = response.traces.shape[1]
    width = taper_width(response.lead, count - response.lead)
    fade = end_taper(count, recorded - width // 2, width)  # as the primaries are faded
    return replace(response, traces=response.traces * fade, recorded=recorded)


def reflection_response(
    fields: Fields, water_level: float | None = None
) -> tuple[Gather, Response]:
    """The response in the declared wavelet: as a gather from t = 0, and with what precedes that."""
    up = fields.up
    check_length(up)
    up = up.described(wavelet=declared_wavelet.for_output(up))
    excessive = np.linalg.norm(up.samples, axis=1) > 1.02 * np.linalg.norm(fields.down, axis=1)
    excessive &= fields.incident is None  # an estimated field is balanced by construction
    report.lose(excessive.sum(), *TOO_STRONG)
    up = up.with_dead(excessive)
    response = deconvolve(
        up.samples, fields.down, declared_wavelet.of(up), up.axis.interval, water_level
    )
    assert response.water_levels is not None
    report.measure("water level {} for up over down", response.water_levels[~up.dead])
    if fields.count is not None:
        response = response.shortened(fields.count)
    # The recursion takes the whole response, since it would see the fade as a lack of low band.
    faded = within_spread(response, fields)
    response = replace(response, recorded=faded.recorded)
    is_measured = ~up.dead & (fields.incident is None)
    report.count(
        "{} traces reflect at t = 0: unless the receivers lie on the seabed, Vz needs --calibrate",
        np.count_nonzero((np.abs(response.traces[:, response.lead]) > 0.03) & is_measured),
    )
    axis = Axis(up.axis.interval)
    return up.with_samples(faded.traces[:, response.lead :], axis, kind="reflection"), response


def incident_field(fields: Fields) -> np.ndarray:
    """The direct wave with its ghost: the downgoing field without the surface multiples."""
    up = fields.up
    if fields.incident is not None:
        return fields.incident
    if up.description.surface == "none":
        return fields.down
    if up.description.surface == "buried":
        raise SeistoolError(
            "the receivers lie below an interface, so the source's own wave cannot be told apart",
            "use receivers in the water",
        )
    check_receiver_depth(up)
    if up.description.surface is None:
        report.note("the receivers are taken to lie in the water, under a free surface")
    slowness = np.nan_to_num(vertical_slowness(up))
    return source_field.incident(
        up.samples, fields.down, up.axis.interval, slowness, up.receiver_depth
    )
