"""`invert` under structure: whether a line needs slope tomography, and what that has to say."""

from typing import TYPE_CHECKING

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.figures import tomography as figures
from seistool.inversion.moveout.cmp_fits import FittedSection
from seistool.inversion.tomography import rounds
from seistool.inversion.tomography.panels import OffsetPanels, binned
from seistool.inversion.tomography.section import Tomogram
from seistool.inversion.tomography.settings import BEDS, ERRORS
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import from_layers
from seistool.stages import checks
from seistool.stages.common import declared_wavelet, velocity_model
from seistool.survey.bins import Bins
from seistool.survey.positions import source_type

if TYPE_CHECKING:
    from seistool.figures.style import Figure

Trend = LayeredEarth | velocity_model.Model | None


def if_suited(bins: Bins, method: str, trend: Trend) -> Tomogram | None:
    """The section at the bins, unless the `method` or the dip asks for flat layers."""
    survey = bins.survey
    try:
        panels = _panels(bins)
    except SeistoolError as error:  # the layered method needs far less memory
        if method == "tomography":
            raise
        report.warn(f"layered method, with the dip unknown: {error.cause}")
        return None
    first = rounds.first_round(panels, survey.depths[1], None)
    if isinstance(first, str):
        if method == "tomography":
            raise SeistoolError(f"tomography cannot work: {first}", "use --method layered")
        report.note(f"layered method, with the dip unknown: {first}")
        return None
    dip = f"the beds dip up to {first.dip:.0f} degrees"
    is_steep = first.dip > BEDS.gentle
    if method == "layered" and is_steep:
        report.warn(
            f"{dip}, and the layered method takes dip for velocity: neither the section nor its "
            "errors hold there; use --method tomography"
        )
    if method == "layered" or (method == "auto" and not is_steep):
        report.note(f"layered method: {dip}")
        return None
    report.note(f"tomography: {dip}")
    if trend is not None:
        model = from_layers(trend) if isinstance(trend, LayeredEarth) else trend
        first = rounds.first_round(
            panels, survey.depths[1], velocity_model.under(survey, model, "invert")
        )
        if isinstance(first, str):
            raise SeistoolError(
                f"in the velocity of the trend, {first}", "check it, or leave it out"
            )
    last = rounds.flattest(first)
    _report(first, last)
    return Tomogram(last, bins.grid.positions, checks.rho0(survey.typical))


def _panels(bins: Bins) -> OffsetPanels:
    survey, shot = bins.survey, bins.survey[0]
    checks.c0(shot)
    interval = max(survey.shot_interval, survey.group_interval)
    return binned(
        ((each.samples, each.midpoints, each.distances) for _, each in bins.in_order()),
        *(survey.times, survey.ends, survey.spread_length, interval, survey.scales),
        declared_wavelet.of(shot),
        source_type(shot, None, shot.offsets) == "point",
    )


def _report(first: rounds.Round, last: rounds.Round) -> None:
    expected = last.expected
    report.measure("the seabed is at {} m", expected.metres(expected.seabed[0]).round())
    report.note(
        f"{last.number} rounds of migration and picking took the flat events from "
        f"{first.flat_share:.0%} to {last.flat_share:.0%} of {len(last.picks)} picks"
    )
    if last.flat_share < ERRORS.poor:
        report.warn(
            "most events are not flat, so the section is rough: look at the gathers with "
            "--figure, and check that the multiples are gone"
        )
    if not last.has_amplitudes:
        remedy = "--scale=-1 reverses the polarity" if last.strength < 0 else "--scale corrects it"
        report.warn(
            f"the seabed reflects {last.strength:.2g} of the wave, which is unlikely, so the "
            f"section has no detail from amplitudes ({remedy})"
        )


def drawn(
    bins: Bins,
    section: Tomogram | FittedSection,
    depths: np.ndarray,
    values: np.ndarray,
) -> "Figure":
    """The figure of a section's `values`, which are those of `at(depths)`."""
    frame, rays, title = bins.survey.frame, None, "flat layers under each midpoint"
    if isinstance(section, Tomogram):
        gathers, places, levels = section.gathers(figures.GATHERS)
        coverage = section.coverage(depths)
        rays = figures.RayEvidence(coverage, gathers, frame.position_of(places), levels)
        title = f"slope tomography: {section.last.flat_share:.0%} of the picked events are flat"
    label = "x (m)" if frame.is_along_x else "distance from the first shot (m)"
    across = frame.position_of(bins.grid.positions), label
    return figures.of_section(title, across, depths, values[0], values[2], rays)
