"""`invert` on a line of shots: sections of velocity, density and their errors."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.figures import style
from seistool.gather import Gather
from seistool.imaging import cmp_gathers
from seistool.inversion.moveout import cmp_fits
from seistool.inversion.moveout.cmp_fits import FittedSection
from seistool.inversion.waves import PlaneWaves
from seistool.runtime import limits
from seistool.stages import checks, invert, invert_tomography
from seistool.stages.common import depth_axis, inversion_input
from seistool.stages.invert_tomography import Trend
from seistool.streaming import output
from seistool.streaming.source import Source
from seistool.survey import products, records, released
from seistool.survey.bins import Bins
from seistool.survey.description import Survey, describe
from seistool.survey.positions import check_geometry, source_type

_FEWEST_SHOTS = 8
METHODS = ("auto", "layered", "tomography")


def invert_line(
    shots: Gather | Iterable[Gather] | Source,
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
    trend: Trend = None,
    method: str = "auto",
    figure: str | Path | None = None,
) -> dict[str, Gather]:
    """Sections from a line of shots of `reflection`, `primaries` or `reflectivity`.

    They reach from the first source or receiver to the last, with map positions in cdpx and cdpy.
    The `method` "layered" fits flat layers under each midpoint, "tomography" takes any structure,
    and "auto" chooses by the dip. For tomography the `trend` may be a section. `figure` names a
    picture to write. The products and the other options are those of `invert`.
    """
    wanted = checks.products(emit, invert.PRODUCTS)
    if method not in METHODS:
        raise UsageError(f"no method is called {method!r}", suggestion(method, METHODS))
    if not figure:
        return _sections(shots, wanted, dz, zmax, trend, method, None)
    # A name that will not do is refused before the work, and not after it.
    style.save(style.new_figure(1, 1), io.BytesIO(), str(figure))
    with output.atomic(figure) as stream:
        keep = partial(style.save, stream=stream, name=str(figure))
        return _sections(shots, wanted, dz, zmax, trend, method, keep)


def _sections(
    shots: Gather | Iterable[Gather] | Source,
    wanted: Sequence[str],
    dz: float | None,
    zmax: float | None,
    trend: Trend,
    method: str,
    keep_figure: Callable[[Any], None] | None,
) -> dict[str, Gather]:
    survey = _survey(shots)
    first, wavelength = survey[0], survey.scales.wavelength
    interval = max(survey.shot_interval, survey.group_interval)
    bins = Bins(survey, grid := cmp_gathers.section_grid(survey.ends, interval, wavelength))
    section = invert_tomography.if_suited(bins, method, trend) or _layered(bins, trend)
    axis, depths = depth_axis.depths(first, checks.c0(first), dz, zmax, section.bottoms)
    invert.report_bottoms(section.bottoms, depths[-1])
    limits.check_memory("the section", 120 * grid.count * len(depths), "use a larger --dz")
    values = section.at(depths)
    if keep_figure:
        keep_figure(invert_tomography.drawn(bins, section, depths, values))
    about = replace(first.description, domain=None, source=None)
    template = products.section(
        *(survey, values[0], grid.positions, grid.spacing, axis, about),
        across=bins.across,
        former=released.shift(survey, "invert"),
    )
    return invert.labelled(template, axis, values, wanted)


def _layered(bins: Bins, trend: Trend) -> FittedSection:
    survey = bins.survey
    earth = invert.profile_of(trend, survey[0])
    positions, gathers = _plane_waves(bins, survey[0])
    section = cmp_fits.fitted_section(gathers, positions, bins.grid.positions, earth)
    ends = np.sort(survey.frame.position_of(positions[[0, -1]]))
    report.note(
        f"{len(positions)} midpoint gathers from {'x = ' * survey.frame.is_along_x}{ends[0]:.0f} "
        f"to {ends[1]:.0f} m have the offsets to be fitted; beyond them the section repeats the "
        "last, with wider errors"
    )
    return section


def _survey(shots: Gather | Iterable[Gather] | Source) -> Survey:
    def inspect(shot: Gather) -> None:
        inversion_input.check_moveout(shot)
        check_geometry(records.set_aside(shot))

    survey = describe(shots, inspect)
    if (count := len(np.unique(survey.places.source))) < _FEWEST_SHOTS:
        raise SeistoolError(
            f"a section needs shots at {_FEWEST_SHOTS} positions or more, and the input has "
            f"{count}",
            "for a profile from each shot, pass them through `seistool taup`",
        )
    return survey


def _plane_waves(bins: Bins, first: Gather) -> tuple[np.ndarray, list[PlaneWaves]]:
    """The positions and the plane waves of the CMP gathers whose spreads are long enough."""
    survey, grid = bins.survey, bins.grid
    c0, source = checks.c0(first), source_type(first, None, first.offsets)
    slowness, times = np.sin(np.radians(cmp_fits.ANGLES)) / c0, survey.times
    centres = cmp_gathers.centres_on(grid, survey.spread_length, survey.scales.wavelength)
    sizes = grid.spacing, survey.group_interval or grid.spacing, survey.spread_length
    found = {}
    for centre, spread in cmp_gathers.averaged(bins.in_order(), centres, *sizes):
        waves = cmp_gathers.plane_waves(spread, times, slowness, c0, source)
        gap = spread.distances[0] * (not spread.complete)
        found[centre] = inversion_input.stacked(first, waves, slowness, (gap, spread.end))
    if not found:
        raise SeistoolError(
            "no midpoint of the line has offsets enough to show moveout",
            "give a line longer than its spread, or pass single shots through `seistool taup`",
        )
    return np.array(list(found)), list(found.values())
