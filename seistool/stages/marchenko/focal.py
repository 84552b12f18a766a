"""The products of `marchenko` that lie at depth: focal fields and the image."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Axis, Gather
from seistool.marchenko.levels import FocalLevels, along_depth, depth_steps
from seistool.marchenko.redatuming import redatum
from seistool.marchenko.solver import Solver
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.surface.decomposition import NORMALIZATIONS
from seistool.surface.plane_waves.geometry import Geometry
from seistool.surface.plane_waves.reflection import PlaneReflection
from seistool.survey.plane_waves import at_levels

GREEN = ("green", "gplus", "gmin")
PRODUCTS = (*GREEN, "f1plus", "f1min", "f", "g")


@dataclass(frozen=True)
class Earths:
    """A `typical` one, which sets what all gathers share, and the one `under` each gather."""

    typical: LayeredEarth | None
    under: Callable[[Gather], LayeredEarth | None]
    differ: bool = False


def earths(model: LayeredEarth | Gather | None, gather_key: str) -> Earths:
    if not isinstance(model, Gather):
        return Earths(model, lambda _: model)
    from seistool.stages.common.velocity_model import from_profile
    from seistool.survey.section_places import profile_key, profile_under

    if model.dead.all():
        raise SeistoolError("the velocity model holds only zeros", "check the file")
    live = model.select(~model.dead)
    typical = from_profile(live.select(np.array([len(live) // 2])))
    if not np.ptp(live.samples, axis=0).any():
        return Earths(typical, lambda _: typical)
    key = profile_key(live, gather_key)

    def under(gather: Gather) -> LayeredEarth:
        return from_profile(profile_under(gather, live, key)) if len(gather) else typical

    return Earths(typical, under, differ=True)


def check(levels: FocalLevels, emit: Sequence[str], normalization: str | None) -> None:
    wanted = [kind for kind in emit if kind in PRODUCTS]
    checks.products(normalization or (), NORMALIZATIONS)
    if min(levels.times, default=0) < 0:
        raise UsageError("a focal time is negative", "count it from the receivers down")
    if bool(wanted) != bool(len(levels)) or (levels.times and levels.depths):
        fault = "needs one kind of" if wanted else "has no"
        raise UsageError(
            f"{(wanted or emit)[0]} {fault} focal level",
            f"give --focal-time or --focus together with --emit {', '.join(PRODUCTS)}",
        )
    if wanted and levels.earth is None and (levels.depths or normalization not in (None, "flux")):
        need = "a focal depth" if levels.depths else f"{normalization} normalisation at the focus"
        remedy = "give --velocity-model, or --focal-time in flux normalisation"
        raise UsageError(f"{need} needs a model", remedy)


def fields(
    reflectivity: Gather,
    reflection: PlaneReflection,
    levels: FocalLevels,
    solver: Solver,
    wanted: Sequence[str],
    normalization: str | None,
) -> dict[str, Gather]:
    """For each input trace, one trace per focal level."""
    if normalization is None:
        normalization = "flux" if levels.earth is None else "pressure"
        report.note(
            f"the focal products are {normalization}-normalised (--normalization sets that)"
        )
    if levels.earth and normalization != "flux" and not np.ptp(levels.earth.density):
        report.warn(
            "the model has one density: if the earth has more, only flux normalisation is true"
        )
    geometry, admittances = reflection.geometry, np.ones(len(reflectivity))
    if normalization != "pressure" or {"f", "g"} & set(wanted):
        checks.c0(reflectivity)
        admittances = geometry.admittance(checks.rho0(reflectivity))
    found, dead, depths, start = redatum(
        reflection, reflectivity.samples, levels, solver, wanted, normalization, admittances
    )
    like = at_levels(reflectivity, depths, are_known=levels.earth is not None)
    starts = dict.fromkeys(GREEN, reflection.fields.geometry.start)
    return {
        kind: like.with_samples(
            traces.reshape(-1, geometry.count),
            Axis(geometry.interval, starts.get(kind, start)),
            kind=kind,
            normalization=normalization,
        ).with_dead(dead.ravel())
        for kind, traces in found.items()
    }


def image(
    reflectivity: Gather, geometry: Geometry, models: Earths, dz: float | None, zmax: float | None
) -> Gather:
    """The reflectivity along one-way time from the receivers, or along depth in a model."""
    like, earth = reflectivity.described(kind="image", wavelet=None), models.under(reflectivity)
    if earth and models.typical:
        step, depths = depth_steps(models.typical, geometry, dz, zmax)
        samples = along_depth(like.samples, geometry, earth, depths)
        return like.with_samples(samples, Axis(step, is_depth=True))
    if dz or zmax:
        remedy = "give --velocity-model, or use `seistool lois`"
        raise UsageError("an image in depth needs a model", remedy)
    return like.with_samples(like.samples, Axis(geometry.interval / 2, geometry.start / 2))
