"""Shot and midpoint gathers to plane waves, and back."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.gather import Gather
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.stages import checks, declared_wavelet
from seistool.stages.clean import point_to_clean
from seistool.stages.transform.layout import TOO_FEW, Layout, check_axis, layout_of
from seistool.survey import origin as origins
from seistool.survey import positions, records
from seistool.survey.source_type import source_type
from seistool.survey.taup_headers import blank_spread, components, plane_wave_gather
from seistool.transform import slant_stack, spread_end
from seistool.transform import spread as spreads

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
    check_axis(gather)
    if gather.description.domain == "taup":
        raise SeistoolError("the input already holds plane waves", "give --inverse to go back")
    if method not in METHODS:
        raise UsageError(f"no method is called {method!r}", suggestion(method, METHODS))
    if not len(angles) or not np.all(np.abs(angles) < 90):
        raise UsageError("angles lie between -90 and 90 degrees", "correct --angles")
    limits.check("angles", len(angles), limits.ANGLES, "use a larger step")
    data = records.set_aside(gather)
    gather = data if len(data) else gather.with_dead(np.ones(len(gather), bool))
    if conflict := positions.offset_conflict(gather):
        report.warn(str(conflict))
    elif len(data):
        positions.check_geometry(gather)
    point_to_clean(gather)
    layout = layout_of(gather, source)
    layout.describe(float(np.abs(angles).max()))
    return stacked(gather, layout, angles, method)


def stacked(
    gather: Gather,
    layout: Layout,
    angles: Sequence[float] | np.ndarray,
    method: str,
    top: float = np.inf,
) -> Gather:
    """The plane waves of a gather that is known to be sound, up to `top` Hz."""
    times, velocity = gather.positions, layout.velocity
    size = len(angles) * (len(times) + len(gather))
    limits.check_memory("the slant stack", 100 * size, "ask for fewer --angles")
    # Rounded as the header will hold it.
    slowness = np.round(np.sin(np.radians(angles)) / velocity, 9)
    waves = np.zeros((len(angles), len(layout.codes), len(times)), np.float32)
    for index, spread in enumerate(layout.spreads):
        waves[:, index] = slant_stack.forward(
            *(spread, times, slowness, velocity, layout.source),
            method=method,
            onset=layout.onset,
            mute=layout.mute,
            top=top,
        )
    is_gaussian = (gather.description.wavelet or "").startswith("gauss:")
    if layout.fault:
        report.lose(len(angles) * len(layout.codes), layout.fault.cause, layout.fault.remedy)
    elif gather.description.kind in _RESPONSES and is_gaussian:
        waves[:, 0] = spread_end.without_swell(
            waves[:, 0], layout.spreads[0], times, slowness, velocity, declared_wavelet.of(gather)
        )
    result = plane_wave_gather(gather, layout.codes, waves, slowness)
    result = result.described(domain="taup", c0=velocity, source=layout.source)
    result = origins.marked(result, gather, layout.mute, lacks_seabed=layout.lacks_seabed)
    return result.with_dead(np.full(len(result), layout.fault is not None))


def inverse_taup(
    waves: Gather,
    *,
    offsets: Sequence[float] | None = None,
    like: Gather | None = None,
    source: str | None = None,
) -> Gather:
    """One gather of plane waves at the offsets and under the headers of `like`, or at `offsets`
    in metres, or else evenly along the spread that `taup` made them from."""
    check_axis(waves)
    if checks.domain(waves) != "taup":
        raise SeistoolError("the input is in the offset domain already", "leave out --inverse")
    velocity, source = checks.c0(waves), source_type(waves, source, None)
    if np.abs(waves.slowness).max() * velocity > 1:
        raise SeistoolError(
            f"a slowness in the offset word is beyond that of {velocity:g} m/s", "correct --c0"
        )
    parts = components(waves)
    origin = origins.origin_of(waves)
    if like is None:
        recorded = origin.offsets if origin else None
        wanted = recorded if offsets is None else np.asarray(offsets, float)
        like = blank_spread(waves, [code for code, _ in parts], wanted)
    elif (like.axis, like.samples.shape[1]) != (waves.axis, waves.samples.shape[1]):
        raise SeistoolError(
            "the plane waves and the shots are on different time axes",
            "give the file that went into taup",
        )
    elif not like.offsets.any():
        raise SeistoolError("the shots have no offsets", "give the file that went into taup")

    if len(components(like)) > len(parts):
        raise SeistoolError(
            "the shots hold two components and the plane waves one",
            "give a file of the hydrophone traces alone",
        )

    traces = np.zeros(like.samples.shape)
    is_data = ~records.is_auxiliary(like)
    dead = is_data.copy()
    for code, rows in parts:
        targets = is_data & ((like.codes == code) | (len(parts) == 1))
        if not rows.any():
            report.lose(targets.sum(), "their plane waves are dead", "check the stage before this")
        elif len(np.unique(np.abs(waves.slowness[rows]))) < spreads.FEWEST:
            report.lose(targets.sum(), TOO_FEW, "give more --angles")
        elif targets.any():
            rising, slowness = spreads.average_repeats(waves.samples[rows], waves.slowness[rows], 0)
            traces[targets] = slant_stack.inverse(
                *(rising, waves.positions, slowness, np.abs(like.offsets[targets])),
                *(velocity, source, origin.end if origin else None),
                is_tapered=origin is not None and origin.is_tapered,
            )
            dead[targets] = False
    result = Gather(traces, like.headers, waves.axis, waves.description)
    dead |= like.headers["trid"] == words.DEAD
    return result.described(domain="offset", source=source, taper=None).with_dead(dead)
