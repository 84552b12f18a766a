"""`timelapse`: the velocity change between a base survey and a monitor survey."""

import dataclasses

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.gather import Gather
from seistool.inversion import band, depth, interaction
from seistool.stages import checks, declared_wavelet
from seistool.stages.inversion import depth_axis, inversion_input, strip
from seistool.stages.inversion.envelope_sign import envelope_sign
from seistool.stages.inversion.inversion_input import Responses
from seistool.stages.inversion.profiles import Profiles
from seistool.stages.plane_waves.decompose import decompose

KIND = "velocity-change"
METHODS = ("subtract", "interaction")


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
    if method not in METHODS:
        raise UsageError(f"no method {method!r}", suggestion(method, METHODS))
    if joint and method == "interaction":
        raise UsageError("the interaction term takes one angle at a time", "leave out --joint")
    before, after = (strip.stripped(each, joint=joint) for each in _in_common(base, monitor))
    dead = before.traces.gather.dead | after.traces.gather.dead
    before, after = before.without(dead), after.without(dead)
    if method == "interaction":
        return {KIND: _by_interaction(before, after, dz, zmax)}
    first = strip.products(before, ("velocity",), dz, zmax, joint)["velocity"]
    second = strip.products(after, ("velocity",), dz, first.positions[-1], joint)["velocity"]
    is_known = (first.samples != 0) & (second.samples != 0)
    return {KIND: first.with_samples((second.samples - first.samples) * is_known, kind=KIND)}


def _reflection(gather: Gather) -> Gather:
    if checks.kind(gather, ("updown", "pz", "reflection")) != "reflection":
        checks.plane_waves(gather)
        return envelope_sign(decompose(gather, emit="reflection")["reflection"])["restored"]
    if band.has_low_band(declared_wavelet.of(gather), checks.time_axis(gather)):
        return gather
    return envelope_sign(gather)["restored"]


def _in_common(base: Gather, monitor: Gather) -> list[Responses]:
    """The two surveys on the traces and in the band that both have."""
    base, monitor = _reflection(base), _reflection(monitor)
    for what, values in (
        ("sample interval", [each.axis.interval for each in (base, monitor)]),
        ("number of samples", [each.samples.shape[1] for each in (base, monitor)]),
        ("number of plane waves in a gather", [len(base), len(monitor)]),
    ):
        if values[0] != values[1]:
            raise SeistoolError(
                f"the {what} is {values[0]:g} in the base and {values[1]:g} in the monitor",
                "make them alike with `seistool window`",
            )
    apart = np.abs(base.headers["offset"] - monitor.headers["offset"].astype(float)) > 1
    if apart.any():
        raise SeistoolError(
            f"a slowness of {base.headers['offset'][apart][0]} ns/m in the base meets one of "
            f"{monitor.headers['offset'][apart][0]} ns/m in the monitor",
            "give the same angles in the same order",
        )
    both = [inversion_input.examine(each, ["reflection"]) for each in (base, monitor)]
    both = [each.without(both[0].gather.dead | both[1].gather.dead) for each in both]
    top = np.minimum(*(each.response.top for each in both))
    return [
        dataclasses.replace(each, response=dataclasses.replace(each.response, top=top))
        for each in both
    ]


def _by_interaction(
    before: Profiles, after: Profiles, dz: float | None, zmax: float | None
) -> Gather:
    traces, response = before.traces, before.traces.response
    if np.any(traces.receiver_depth != after.traces.receiver_depth) or traces.c0 != after.traces.c0:
        raise SeistoolError(
            "the interaction term needs both surveys at one receiver depth and c0",
            "use --method subtract",
        )
    ends = np.minimum(before.ends, after.ends)
    axis, depths = depth_axis.depths(traces.gather, traces.c0, dz, zmax, ends)
    depth_axis.report_ends(
        ends, np.where(ends == before.ends, before.causes, after.causes), depths[-1]
    )
    report.note("depths and velocities assume a constant density; --joint does not")

    frequencies = response.frequencies
    common = response.soft_band_pass() * np.where(frequencies, 1, 0.5)
    samples = np.zeros((len(ends), len(depths)))
    for row, resolution in enumerate(response.resolution):
        times, contrasts, levels = before.interfaces(row)
        # A change may also begin where the base has no interface.
        others = after.interfaces(row)[2]
        new = np.interp(others, before.depths[row], response.times)
        is_new = np.abs(new[:, None] - times).min(axis=1, initial=np.inf) > 0.5 / resolution
        order = np.argsort(np.r_[times, new[is_new]])
        times, contrasts, levels = (
            np.r_[old, added[is_new]][order]
            for old, added in ((times, new), (contrasts, 0 * new), (levels, others))
        )
        spectra = [each.traces.response.from_zero(row, frequencies) for each in (before, after)]
        weight = common[row] * band.gaussian(frequencies, resolution)
        change = interaction.changes(spectra[0], spectra[1], frequencies, weight, times, contrasts)
        admittance = -2 * np.cumsum(contrasts)
        old, changed = depth.velocity(
            np.array([admittance, admittance + change]),
            traces.vertical[[row]],
            traces.slowness[[row]],
        )
        samples[row] = np.r_[0, changed - old][np.searchsorted(levels, depths)] * (
            depths <= ends[row]
        )
    return traces.gather.with_samples(traces.spread(samples), axis, kind=KIND, wavelet=None)
