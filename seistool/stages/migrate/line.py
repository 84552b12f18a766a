"""A survey's band, coverage and Green's functions, as the migration takes them."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.imaging.migration import mesh, traces
from seistool.imaging.migration.kirchhoff import Sources
from seistool.imaging.migration.line import LineMigration
from seistool.imaging.migration.settings import MIGRATION
from seistool.imaging.migration.tables import GreenTables
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits
from seistool.stages.common import declared_wavelet
from seistool.survey import positions
from seistool.survey.description import Survey


def line_migration(
    survey: Survey, earth: GriddedEarth, bottom: float, source: str | None
) -> LineMigration:
    datum, kind = sum(survey.depths) / 2, survey.typical.description.kind
    water = float(np.median(earth.at(survey.sources, datum)[0]))
    shaping, period, top = _band(survey, source, water)
    wavelength = water * period
    if survey.shot_interval > wavelength:
        report.warn(
            f"the shots are {survey.shot_interval:.4g} m apart, which is more than a wavelength, "
            "so expect steep streaks of aliasing noise"
        )
    coverage = _coverage(survey, wavelength)
    heard = mesh.reached(earth, survey.sources, datum, survey.times[-1]).max()
    midpoints, width = survey.places.midpoint[survey.is_pressure], coverage.group_interval / 2
    step = water / (4 * top)  # two samples in the shortest wave, there and back
    cells = mesh.mesh_for(midpoints, width, wavelength, datum, step, min(bottom, heard))
    limits.check("image traces", cells.columns.count, limits.TRACES, "check the coordinates")
    aperture = MIGRATION.aperture * cells.levels[-1] + survey.spread_length / 2
    tables = GreenTables(earth, cells, coverage.span, aperture, period, water)
    sources = Sources(water, are_dipoles=kind != "deghosted")
    has_losses = kind != "reflectivity"
    return LineMigration(tables, coverage, shaping, sources, top, survey.shot_interval, has_losses)


def _band(survey: Survey, source: str | None, water: float) -> tuple[traces.Shaping, float, float]:
    """The traces' filter, and their dominant period and top frequency after it."""
    usual, sample = survey.typical, survey.sample()
    if not sample:
        raise SeistoolError("the shots hold only zeros", "check the stage before this one")
    is_recorded = usual.description.kind == "deghosted"
    is_point = (
        positions.source_type(usual, source, usual.offsets if is_recorded else None) == "point"
    )
    declared = declared_wavelet.of(sample[0])
    spacing = survey.group_interval or survey.shot_interval
    wanted = traces.image_wavelet(declared, min(0.4 / usual.axis.interval, water / spacing))
    if wanted is not declared:
        report.note(
            f"the image is in {wanted.name}, since no spread holds the 0 Hz of {declared.name}"
        )
    order = is_point * (0.5 if is_recorded else -0.5)
    shaping = traces.Shaping(survey.times, declared, wanted, order)
    return shaping, *shaping.band([shot.samples[~shot.dead] for shot in sample])


def _coverage(survey: Survey, wavelength: float) -> traces.Coverage:
    """Each trace is turned about its midpoint onto the line, and so keeps its whole offset."""
    places, spacing = survey.places, survey.group_interval or 2 * survey.shot_interval
    ends = places.midpoint + places.offset / 2 * np.array([[-1], [1]])
    is_reciprocal = survey.typical.description.kind != "deghosted"
    return traces.coverage(
        ends, places.source, survey.is_pressure, spacing, wavelength, is_reciprocal=is_reciprocal
    )
