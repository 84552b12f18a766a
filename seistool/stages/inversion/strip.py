"""`strip`: velocity, and with several angles density, from the reflection response."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.inversion import depth, stripping
from seistool.inversion import joint as angles
from seistool.stages import checks
from seistool.stages.inversion import depth_axis, inversion_input, profiles
from seistool.stages.inversion.profiles import Profiles

WINDOW = 1.4
_POOR = 20.0  # per cent


def strip(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
    window: float = WINDOW,
    joint: bool = False,
) -> dict[str, Gather]:
    """Invert plane waves of kind `reflection` for profiles along depth, in m/s and kg/m3.

    Each trace gives a velocity at constant density. With `joint` the gather gives one velocity
    and one density, under the header of its steepest trace. Unknown depths are 0. `window` is the
    length in seconds of the imaging window.
    """
    wanted = checks.products(emit, ("velocity", "density"))
    if "density" in wanted and not joint:
        raise UsageError("one angle cannot tell density from velocity", "add --joint")
    found = stripped(inversion_input.examine(gather, ["reflection"]), window, joint)
    return products(found, wanted, dz, zmax, joint)


def products(
    found: Profiles, wanted: Sequence[str], dz: float | None, zmax: float | None, joint: bool
) -> dict[str, Gather]:
    """The profiles along depth, with their misfit reported."""
    if joint:
        return _joint(found, wanted, dz, zmax)
    result = found.along_depth({"velocity": (found.velocity, found.traces.c0)}, dz, zmax)
    response = found.traces.response
    shown = np.minimum(
        found.known, depth.first_true(found.depths > result["velocity"].positions[-1])
    )
    _report_misfit(
        stripping.misfit(found.sharp, response, response.times[np.maximum(shown - 1, 0)])
    )
    return result


def stripped(
    traces: inversion_input.Responses, window: float = WINDOW, joint: bool = False
) -> Profiles:
    """The admittance along time of each trace."""
    if joint and not angles.has_spread(traces.gather.slowness, traces.c0):
        raise SeistoolError(
            "--joint needs several angles in a gather, and this has one angle or nearly so",
            "give angles over 15 degrees or more, check --gather-key, or leave out --joint",
        )
    result = stripping.strip(traces.response, window)
    return profiles.limit(traces, *result, is_density_constant=not joint)


def _report_misfit(misfits: np.ndarray) -> None:
    percent = np.round(100 * misfits, 1)
    report.measure("modelled again, the result has a misfit of {}% to the input", percent)
    report.measure(
        "a misfit of {}% is poor: do not trust those profiles",
        percent[percent > _POOR],
        warning=True,
    )


def _joint(
    found: Profiles, wanted: Sequence[str], dz: float | None, zmax: float | None
) -> dict[str, Gather]:
    traces, gather = found.traces, found.traces.gather
    template = inversion_input.steepest(gather).with_headers(offset=0)
    if not angles.has_spread(traces.slowness, traces.c0):
        report.lose(1, "--joint is left with fewer than two angles", "give steeper angles")
        axis, depths = depth_axis.depths(gather, traces.c0, dz, zmax, np.zeros(0))
        empty = template.with_samples(np.zeros((1, len(depths))), axis).with_dead(np.ones(1, bool))
        return {kind: empty.described(kind=kind, wavelet=None) for kind in wanted}

    trust = np.where(traces.is_critical, 0.03, 1)  # their low band is a reconstruction
    earth = angles.separate(
        found.sharp, found.known, trust, traces.response, traces.slowness, traces.c0
    )
    at = earth.depths + template.receiver_depth
    end = at[[max(earth.known - 1, 0)]].clip(min=0)
    axis, depths = depth_axis.depths(gather, traces.c0, dz, zmax, end)
    # The gather ends when its second last angle does.
    cause = found.causes[np.argsort(earth.reach)[-2]]
    if earth.is_inconsistent:
        cause = "the angles stop fitting one earth at {} m"
    depth_axis.report_ends(end, np.array([cause]), depths[-1])
    dropped = at[earth.reach[found.causes != depth_axis.RECORD_ENDS]]
    report.measure(
        "wide angles drop out, post-critical or unstable, at {} m",
        dropped[dropped < min(end[0], depths[-1])],
    )
    last = np.minimum(earth.reach, min(earth.known - 1, np.searchsorted(at, depths[-1])))
    until = earth.clocks[np.arange(len(last)), last]
    misfits = stripping.misfit(earth.profiles, traces.response, until)
    _report_misfit(np.sqrt(np.mean(misfits**2, keepdims=True)))

    result = {}
    for kind in wanted:
        above = traces.c0 if kind == "velocity" else checks.rho0(gather)
        values = earth.velocity if kind == "velocity" else above * earth.relative_density
        samples = depth.resample(values[None], at[None], np.array([earth.known]), depths, above)
        samples[:, depths < template.receiver_depth] = above
        result[kind] = template.with_samples(samples, axis, kind=kind, wavelet=None)
    return result
