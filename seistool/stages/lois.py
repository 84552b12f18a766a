"""`lois`: a depth image from primaries, with no velocity model."""

from collections.abc import Sequence

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.inversion import depth_image
from seistool.inversion.settings import SERIES
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.stages.common import depth_axis, inversion_input

KINDS = ("primaries", "reflectivity")


def lois(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "image",
    order: str = "leading",
    dz: float | None = None,
    zmax: float | None = None,
    reference: LayeredEarth | None = None,
    low_band: str | None = None,
    stack: bool = False,
) -> dict[str, Gather]:
    """Image plane waves of kind `primaries` or `reflectivity`, at constant density.

    "alpha" is Shaw's alpha_1, about c0^2 / c^2 - 1, with its interfaces moved; "image" is its
    depth derivative in 1/m, negative where the velocity rises. Unknown depths are 0. `low_band`
    names one of Shaw's remedies for data that has none. `stack` gives the mean of the angles.
    """
    wanted, terms = checks.products(emit, ("image", "alpha")), _terms(order)
    if low_band is not None:
        checks.choice("remedy", low_band, ("onset", "transplant"))
    is_whole = low_band is None and reference is None
    response = inversion_input.examine(gather, KINDS, needs_low_band=is_whole)
    report.note("depths assume a constant density; where it varies, angle gathers are not flat")
    waves = response.waves
    if low_band == "transplant" and len(waves):
        response = depth_image.transplant(response)
    maps = depth_image.depth_maps(response, order, terms, reference, from_onset=bool(low_band))
    axis, depths = depth_axis.depths(gather, waves.c0, dz, zmax, maps.ends)
    maps.report(depths[-1])
    made = dict(zip(("alpha", "image"), depth_image.images(maps, depths, stack), strict=True))
    label = inversion_input.labelled_as_one if stack else inversion_input.labelled
    return {kind: label(gather, waves.rows, made[kind], axis, kind=kind) for kind in wanted}


def _terms(order: str) -> int:
    """N of "series:N", and 0 for the other orders."""
    if order in ("leading", "linear", "higher", "exact"):
        return 0
    name, _, count = order.partition(":")
    if name != "series" or not count.isdecimal() or not 1 <= float(count) <= SERIES.most_terms:
        raise UsageError(
            f"no order {order!r}",
            f"use leading, linear, higher, exact or series:N with N from 1 to {SERIES.most_terms}",
        )
    return int(count)
