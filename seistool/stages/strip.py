"""`strip`: velocity, and with several angles density, from the reflection response."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.inversion import joint as angles
from seistool.inversion import stripping
from seistool.inversion.admittance import Admittances
from seistool.inversion.band import Impulses
from seistool.stages import checks
from seistool.stages.common import depth_axis
from seistool.stages.common.inversion_input import examine, labelled, labelled_as_one
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import angle_gathers


def strip(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
    window: float | None = None,
    joint: bool = False,
) -> dict[str, Gather]:
    """Invert plane waves of kind `reflection` for profiles along depth, in m/s and kg/m3.

    Each trace gives a velocity at constant density. With `joint` the gather gives one velocity
    and one density, under the header of its steepest trace. Unknown depths are 0. `window` is the
    length in seconds of the imaging window: by default 28 periods of the wavelet.
    """
    wanted = checks.products(emit, ("velocity", "density"))
    if "density" in wanted and not joint:
        raise UsageError("one angle cannot tell density from velocity", "add --joint")
    found = stripped(gather, examine(gather, ["reflection"]), window, joint)
    if joint:
        return joint_profile(gather, found, dz, zmax, wanted)
    return profiles(gather, found, dz, zmax)


def stripped(gather: Gather, response: Impulses, window: float | None, joint: bool) -> Admittances:
    if joint and not angles.has_spread(gather.slowness, response.waves.c0):
        raise SeistoolError(
            "--joint needs several angles in a gather, and this has one angle or nearly so",
            "give angles over 15 degrees or more, check --gather-key, or leave out --joint",
        )
    return stripping.strip(response, window, is_density_constant=not joint)


def profiles(
    gather: Gather, found: Admittances, dz: float | None, zmax: float | None
) -> dict[str, Gather]:
    waves = found.response.waves
    axis, depths = depth_axis.depths(gather, waves.c0, dz, zmax, found.ends)
    found.report(depths[-1], angle_gathers.runs(gather, waves.rows))
    stripping.report_misfit(stripping.misfit_above(found, depths[-1]))
    velocity = found.along_depth(found.velocity, depths, waves.c0)
    return {"velocity": labelled(gather, waves.rows, velocity, axis, kind="velocity", wavelet=None)}


def joint_profile(
    gather: Gather,
    found: Admittances,
    dz: float | None,
    zmax: float | None,
    wanted: Sequence[str] = ("velocity",),
) -> dict[str, Gather]:
    waves, earth = found.response.waves, angles.separate(found)
    ends, rows = (earth.ends, waves.rows) if earth else (np.zeros(0), waves.rows[:0])
    axis, depths = depth_axis.depths(gather, waves.c0, dz, zmax, ends)
    relative = angles.along_depth(earth, found, depths) if earth else np.zeros((2, len(depths)))
    products = {}
    for kind in wanted:
        values = relative[0] * waves.c0 if kind == "velocity" else relative[1] * checks.rho0(gather)
        products[kind] = labelled_as_one(gather, rows, values, axis, kind=kind, wavelet=None)
    return products


def stream(
    source: Source, runner: Runner, lateral: bool, joint: bool, window: float | None, **options: Any
) -> None:
    """Write a section from a line of shots, or profiles from plane waves."""
    has_others = joint or window is not None
    if lateral and has_others:
        raise UsageError("--lateral takes neither --joint nor --window", "leave them out")
    may_be_line = not has_others and source.first.domain == "offset"
    # A lone shot is more likely to be on its way to plane waves.
    if lateral or (may_be_line and len(source.first_gathers(source.first.key, 2)) > 1):
        from seistool.stages.strip_lateral import strip_lateral

        return runner.tasks([source], partial(strip_lateral, **options))
    work = partial(strip, window=window, joint=joint, **options)
    return depth_axis.stream(source, runner, work, options["zmax"], one_trace_each=joint)
