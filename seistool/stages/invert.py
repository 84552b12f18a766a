"""`invert`: velocity, density and their errors from the moveout and amplitudes of a gather."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.inversion.moveout import angles, fit, start
from seistool.inversion.moveout.profile import Profile, along_depth, report_fit
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth
from seistool.stages import checks
from seistool.stages.common import depth_axis, inversion_input, velocity_model
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import angle_gathers

PRODUCTS = ("velocity", "density", "impedance", "velocity-error", "density-error")


def invert(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
    trend: LayeredEarth | None = None,
) -> dict[str, Gather]:
    """One earth from all plane waves of a gather of `reflection`, `primaries` or `reflectivity`.

    Each product is one trace along depth, in m/s, kg/m3 or kg/m2/s, under the header of the
    steepest trace. An error is one standard deviation at the wavelet's resolution. `trend` is a
    smooth earth to expect in place of the usual compaction.
    """
    wanted = checks.products(emit, PRODUCTS)
    return products(gather, fitted(gather, trend), wanted, dz, zmax)


def stream(source: Source, runner: Runner, emit: Sequence[str], **options: Any) -> None:
    """Write the section of a line, or a profile for each gather of plane waves, all on the first
    one's depth axis."""
    inversion_input.check_moveout(source.first)
    if source.first.domain == "offset":
        from seistool.stages.invert_section import invert_line

        return runner.tasks([source], partial(invert_line, emit=emit, **options))
    if options.get("method") == "tomography" or options.get("figure"):
        flag = "--figure" if options.get("figure") else "--method tomography"
        cause = f"{flag} needs a line of shots, and the input holds plane waves"
        raise SeistoolError(cause, "leave it out, or give the shots' `reflection`")
    trend, dz = profile_of(options["trend"], source.first), options["dz"]
    first = source.first_gather(runner.gather_key)
    with report.collecting() as said:
        profile = fitted(first, trend)
    zmax = options["zmax"] or depth_axis.settle(lambda: products(first, profile, emit, dz, None))

    def work(gather: Gather) -> dict[str, Gather]:
        is_first = np.array_equal(gather.headers, first.headers)
        if is_first and np.array_equal(gather.samples, first.samples):
            report.deliver(said)
            return products(gather, profile, emit, dz, zmax)
        return invert(gather, emit=emit, dz=dz, zmax=zmax, trend=trend)

    return runner.stream(source, work, by="gathers", proportional=False)


def profile_of(
    trend: LayeredEarth | velocity_model.Model | None, data: Gather
) -> LayeredEarth | None:
    """A trend as the flat layers that the fit to the moveout of `data` takes."""
    if isinstance(trend, GriddedEarth):
        raise SeistoolError("the trend is a 2D model", "give layers, or use --method tomography")
    if isinstance(trend, Gather):
        return velocity_model.from_profile(trend)
    return velocity_model.layered(trend, data) if isinstance(trend, str | Path) else trend


def fitted(gather: Gather, trend: LayeredEarth | None) -> Profile | None:
    """The profile of a gather, or None for one with too few angles."""
    inversion_input.check_moveout(gather)
    checks.plane_waves(gather)
    waves = inversion_input.plane_waves(gather)
    if len(angles.sines(waves)) < angles.FEWEST:
        cause = f"a gather has fewer than {angles.FEWEST} live angles, and so no moveout"
        report.lose(1, cause, "give angles over 20 degrees or more, or check --gather-key")
        return None
    waves = angles.to_fit(inversion_input.with_spread(gather, waves))
    profile = along_depth(fit.fit(start.find(waves, trend)))
    report_fit(profile)
    return profile


def products(
    gather: Gather,
    profile: Profile | None,
    wanted: Sequence[str],
    dz: float | None,
    zmax: float | None,
) -> dict[str, Gather]:
    """A gather's profile on the depth axis. Without one, the traces are dead."""
    ends = np.array([profile.bottom] if profile else [])
    axis, depths = depth_axis.depths(gather, checks.c0(gather), dz, zmax, ends)
    report_bottoms(ends, depths[-1])
    header = angle_gathers.profile_header(gather).with_dead(np.array([profile is None]))
    values = profile.at(depths) if profile else np.zeros((4, len(depths)))
    return labelled(header, axis, values[:, None], wanted)


def report_bottoms(bottoms: np.ndarray, zmax: float) -> None:
    text = "the record ends at {} m: what lies below is a guess, with errors to match"
    report.measure(text, bottoms[bottoms < 0.98 * zmax].round(), warning=True)


def labelled(
    template: Gather, axis: Axis, values: np.ndarray, wanted: Sequence[str]
) -> dict[str, Gather]:
    """The products of `values`: velocity, density and their errors, each [trace, depth]."""
    velocity, density, *errors = values
    made = dict(zip(PRODUCTS, (velocity, density, velocity * density, *errors), strict=True))
    if {"density", "impedance"} & set(wanted):
        report.note("the data holds no low band of density: that follows velocity, by a prior")
    return {
        kind: template.with_samples(made[kind], axis, kind=kind, wavelet=None) for kind in wanted
    }
