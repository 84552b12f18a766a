"""What --velocity-model, --trend and --reference name: a model file, or `velocity` traces."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.imaging import nmo
from seistool.modelling.blocking import WATER_DENSITY
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth, from_layers
from seistool.stages import checks
from seistool.stages.common.model_file import read_earth
from seistool.streaming.source import open_source
from seistool.survey import released, section_places, sections
from seistool.survey.bins import Bins
from seistool.survey.description import Survey

_SPEEDS = (100.0, 20_000.0)  # m/s: beyond them a model is in another unit
Model = GriddedEarth | Gather | str | Path


def from_profile(gather: Gather) -> LayeredEarth:
    """The layers of a `velocity` trace along depth, at constant density.

    Sample i holds from i dz to (i + 1) dz. Unknown depths, which are 0, end the profile.
    """
    if not gather.axis.is_depth:
        raise SeistoolError("the velocity model is not along depth", "give a `velocity` file")
    checks.kind(gather, ["velocity"])
    if np.ptp(gather.samples, axis=0).any():
        raise SeistoolError(
            f"the velocity model has {len(gather)} different traces, and one profile is needed",
            "pick one with `seistool window`",
        )
    velocity = np.trim_zeros(gather.samples[0], "b")
    tops = np.flatnonzero(np.diff(velocity, prepend=np.nan) != 0)
    depths = np.r_[0, gather.positions[tops[1:]]]
    density = np.full(len(tops), gather.description.rho0 or WATER_DENSITY)
    return LayeredEarth(np.diff(depths), velocity[tops], density)


def is_model_file(path: str | Path) -> bool:
    return str(path).lower().endswith(".toml")


def layered(path: str | Path) -> LayeredEarth:
    """The layered earth of a model TOML or a `velocity` SEG-Y."""
    if not is_model_file(path):
        return from_profile(sections.read(path, "velocity"))
    earth = read_earth(path)
    if not isinstance(earth, LayeredEarth):
        raise SeistoolError(f"{path} is a 2D model", "give a layer table or one velocity trace")
    return earth


def profiles(path: str | Path) -> LayeredEarth | Gather:
    """The layered earth of a model TOML, or all the traces of a `velocity` SEG-Y."""
    return layered(path) if is_model_file(path) else sections.read(path, "velocity")


def gridded(path: str | Path) -> GriddedEarth:
    """The earth of a model TOML or a `velocity` SEG-Y, layered or 2D, at its own positions."""
    if is_model_file(path):
        earth = read_earth(path)
        return from_layers(earth) if isinstance(earth, LayeredEarth) else earth
    return _of_section(sections.read(path, "velocity"), None)


def under(survey: Survey, model: Model, command: str = "marchenko") -> GriddedEarth:
    """An earth, a `velocity` section or the file of either, along the survey's line."""
    if isinstance(model, str | Path):
        model = gridded(model) if is_model_file(model) else sections.read(model, "velocity")
    if isinstance(model, Gather):
        checks.kind(model, ["velocity"])
        return _of_section(model, section_places.along(survey, model, command))
    if len(model.velocity) == 1:
        return model
    sign, shift = released.meaning(survey, model.positions, command)
    start = float(np.min(sign * model.positions)) + shift
    return replace(model, velocity=model.velocity[::sign], density=model.density[::sign], x0=start)


def _of_section(section: Gather, along: np.ndarray | None) -> GriddedEarth:
    if sections.is_one_profile(section):
        return from_layers(from_profile(section))
    return sections.earth_of(section, section.description.rho0 or WATER_DENSITY, along=along)


def stacking_velocities(bins: Bins, model: Gather | str | Path) -> nmo.Velocities:
    """The rms velocities of a model in depth, or those along time that `stack` wrote."""
    survey, times = bins.survey, bins.survey.times
    datum = sum(survey.depths) / 2
    if not isinstance(model, Gather):
        if is_model_file(model):
            earth = under(survey, model, "stack")
            _check_covers(bins, earth.positions)
            return nmo.of_profiles(earth.positions, earth.velocity, earth.depths, datum, times)
        source = open_source(model)
        is_rms = source.first.description.kind == "velocity" and not source.first.axis.is_depth
        model = source.read_all() if is_rms else sections.read(model, "velocity")
    checks.kind(model, ["velocity"])
    model = model.select(~model.dead)
    known = model.samples[model.samples != 0]
    if not known.size or known.min() < _SPEEDS[0] or known.max() > _SPEEDS[1]:
        cause = "the model holds no velocities between {:g} and {:g}".format(*_SPEEDS)
        raise SeistoolError(cause, "give them in m/s")
    along = section_places.along(survey, model, "stack")
    if len(np.unique(along)) < len(along) and np.ptp(model.samples, axis=0).any():
        report.warn("the velocity model has several traces at one x (cdpx), and the first is used")
    _check_covers(bins, along)
    in_depth = datum if model.axis.is_depth else None
    return nmo.of_profiles(along, model.samples, model.positions, in_depth, times)


def _check_covers(bins: Bins, along: np.ndarray) -> None:
    grid, survey = bins.grid, bins.survey
    # The profiles of single shots lie at their sources, beyond their midpoints.
    if (
        np.ptp(along)
        and max(along.min() - grid.stop, grid.start - along.max()) > survey.spread_length
    ):
        ends = np.array([[along.min(), along.max()], [grid.start, grid.stop]])
        model, line = np.sort(survey.frame.position_of(ends)).round(3)
        raise SeistoolError(
            f"the model covers {model[0]:.10g} to {model[1]:.10g} m, and the line's midpoints "
            f"{line[0]:.10g} to {line[1]:.10g}",
            "put the model's x in bytes 181-184 (cdpx), in the shots' coordinates",
        )
