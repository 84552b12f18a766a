"""`timelapse`: the velocity change between a base survey and a monitor survey."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.inversion import admittance, band, interaction, stripping
from seistool.stages import checks, strip
from seistool.stages.common import depth_axis
from seistool.stages.common.inversion_input import examine, labelled, plane_waves
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.envelope_sign import envelope_sign
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source

KIND = "velocity-change"


def timelapse(
    base: Gather,
    monitor: Gather,
    *,
    method: str = "subtract",
    dz: float | None = None,
    zmax: float | None = None,
    joint: bool = False,
) -> dict[str, Gather]:
    """Monitor minus base in m/s along depth, from plane waves of `pz`, `updown` or `reflection`.

    Each pair of traces gives a profile at constant density; with `joint` the gathers give one, at
    any density. The wavelets may differ, and a missing low band is restored by sparse recovery.
    """
    checks.choice("method", method, ("subtract", "interaction"))
    if joint and method == "interaction":
        raise UsageError("the interaction term takes one angle at a time", "leave out --joint")
    base, monitor = _reflection(base), _reflection(monitor)
    _check_alike(base, monitor)
    responses = band.in_common(examine(base, ["reflection"]), examine(monitor, ["reflection"]))
    window = stripping.usual_window(*responses)
    found = (strip.stripped(base, each, window, joint) for each in responses)
    before, after = admittance.in_common(*found)
    if method == "interaction":
        waves, ends = before.response.waves, np.minimum(before.ends, after.ends)
        axis, depths = depth_axis.depths(base, waves.c0, dz, zmax, ends)
        change = interaction.velocity_change(before, after, depths)
        return {KIND: labelled(base, waves.rows, change, axis, kind=KIND, wavelet=None)}
    along_depth = strip.joint_profile if joint else strip.profiles
    (first,) = along_depth(base, before, dz, zmax).values()
    (second,) = along_depth(monitor, after, dz, first.positions[-1]).values()
    is_known = (first.samples != 0) & (second.samples != 0)
    return {KIND: first.with_samples((second.samples - first.samples) * is_known, kind=KIND)}


def stream(
    base: Source, monitor: Source, runner: Runner, zmax: float | None, **options: Any
) -> None:
    """`timelapse` on each pair of gathers, all on the first pair's depth axis."""

    def work(pair: Sequence[Gather | None]) -> dict[str, Gather]:
        before, after = pair
        if before is None or after is None:
            raise SeistoolError(
                f"{base.name} and {monitor.name} do not have the same number of gathers",
                "give surveys of the same spread, or check --gather-key",
            )
        return timelapse(before, after, zmax=zmax, **options)

    key = runner.gather_key
    zmax = zmax or depth_axis.settle(
        lambda: work([base.first_gather(key), monitor.first_gather(key)])
    )
    runner.tasks(zip_longest(base.gathers(key), monitor.gathers(key)), work, proportional=False)


def _reflection(gather: Gather) -> Gather:
    is_raw = checks.kind(gather, ("updown", "pz", "reflection")) != "reflection"
    checks.plane_waves(gather)
    if is_raw:
        gather = decompose(gather, emit="reflection")["reflection"]
    elif band.has_low_band(plane_waves(gather)):
        return gather
    return envelope_sign(gather)["restored"]


def _check_alike(base: Gather, monitor: Gather) -> None:
    for what, first, second in (
        ("sample interval", base.axis.interval, monitor.axis.interval),
        ("number of samples", base.samples.shape[1], monitor.samples.shape[1]),
        ("number of plane waves in a gather", len(base), len(monitor)),
    ):
        if first != second:
            cause = f"the {what} is {first:g} in the base and {second:g} in the monitor"
            raise SeistoolError(cause, "make them alike with `seistool window`")
    for first, second in np.round(1e9 * np.c_[base.slowness, monitor.slowness]):
        if abs(first - second) > 1:
            raise SeistoolError(
                f"a slowness of {first:.0f} ns/m in the base meets one of {second:.0f} ns/m in the "
                "monitor",
                "give the same angles in the same order",
            )
