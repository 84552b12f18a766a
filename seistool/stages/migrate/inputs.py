"""The line and the model of `migrate`, checked against each other."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.imaging.migration import mesh
from seistool.modelling.gridded import GriddedEarth
from seistool.stages import checks
from seistool.stages.common import velocity_model as models
from seistool.survey import lines, positions
from seistool.survey.description import Survey

_KINDS = ("reflection", "deghosted")
_COVERED = 0.75  # of the traces, whose midpoints or sources must lie over the model
_SHALLOW = 0.5  # of the depth that the record reaches, above which a model is said to end early
_SHORTEST = 16  # samples


def check_shot(shot: Gather) -> None:
    about = shot.description
    remedy = "make them with `seistool demultiple --emit deghosted`, or correct --kind"
    # The primaries of `marchenko` will do, but those of `demultiple` keep their ghosts and bubble.
    is_bare = about.kind in ("primaries", "reflectivity") and not about.removed
    checks.kind(shot, [str(about.kind)] if is_bare else _KINDS, remedy)
    checks.time_axis(shot)
    if about.domain == "taup":
        raise SeistoolError("the input holds plane waves", "give the shots of a line")


def one_line(whole: Survey) -> Survey:
    check_shot(whole.typical)
    if not whole.is_pressure.any():
        raise SeistoolError("the input holds no live traces", "check the stage before this one")
    positions.check_offsets(whole.typical)
    found = lines.lines_of(whole)
    if len(found) > 1:
        spans = "; ".join(report.listed(whole.numbers[line.shots]) for line in found)
        raise SeistoolError(
            f"the input holds {len(found)} lines, of the shots {spans}",
            "pick the one that the model is for with `seistool window`",
        )
    lines.name_findings(whole, found)
    strays = whole.numbers[lines.strays(whole, found)]
    report.name(f"shot{{s}} {{}} took no part: {lines.STRAY}", strays)
    survey = found[0].survey
    if len(survey.times) < _SHORTEST or survey.times[-1] <= 0:
        raise SeistoolError("the traces are too short to migrate", "check --dt and their delay")
    if not (survey.group_interval or survey.shot_interval) or (
        len(survey) > 1 and not survey.shot_interval
    ):
        raise SeistoolError(
            "all shots lie in one place",
            "set their positions with `seistool geometry` or `convert --shot-spacing METRES`",
        )
    lines.check_units(survey)
    if not any(survey.depths):
        report.note("the headers give no depths, so shots and receivers are put at the sea surface")
    return survey


def model_under(survey: Survey, model: models.Model) -> GriddedEarth:
    earth = models.under(survey, model, "migrate")
    (left, right), midpoints = earth.extent[0], survey.places.midpoint
    # A model made from `reflection` ends at the first shot, though the streamer lies beyond it.
    shares = [np.mean((x >= left) & (x <= right)) for x in (midpoints, survey.places.source)]
    if max(shares) < _COVERED:
        ends = np.array([earth.positions[[0, -1]], [midpoints.min(), midpoints.max()]])
        given, needed = np.sort(survey.frame.position_of(ends)).round(1)
        raise SeistoolError(
            f"the velocity model covers {given[0]:.10g} to {given[1]:.10g} m, and the line's "
            f"midpoints {needed[0]:.10g} to {needed[1]:.10g}",
            "extend it, check the unit of its cdpx, or `seistool window` the shots over it",
        )
    return earth


def bottom_of(survey: Survey, earth: GriddedEarth, zmax: float | None) -> float:
    """The image's last depth: by default as deep as the record and the model go."""
    datum = sum(survey.depths) / 2
    heard = float(np.median(mesh.reached(earth, survey.sources, datum, survey.times[-1])))
    known = earth.extent[1]
    if zmax is not None and zmax > known:
        raise SeistoolError(
            f"the velocity model ends at {earth.depths[-1]:g} m, above the --zmax of {zmax:g}",
            "extend the model, or lower --zmax",
        )
    if zmax is None and known < _SHALLOW * heard:
        report.warn(
            f"the velocity model ends at {earth.depths[-1]:g} m, and so does the image; the "
            f"record reaches about {heard:.0f} m"
        )
    bottom = min(heard, known - earth.dz) if zmax is None else zmax
    if not bottom > datum:
        raise SeistoolError(
            f"the image would end at {bottom:g} m, above the shots and receivers",
            "check --zmax and the model's depth interval, which are in metres",
        )
    return bottom
