"""What --velocity-model, --trend and --reference name: a model file, `velocity` traces along depth
or time, or a table. Each stage gets it as the earth that it needs, or as stacking velocities."""

import re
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
from seistool.survey import coverage, picks, property_files, released, section_places, sections
from seistool.survey.bins import Bins
from seistool.survey.description import Survey
from seistool.survey.property_files import Judge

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
            "pick one with `seistool window`, or keep one CMP of a table",
        )
    velocity = np.trim_zeros(gather.samples[0], "b")
    tops = np.flatnonzero(np.diff(velocity, prepend=np.nan) != 0)
    depths = np.r_[0, gather.positions[tops[1:]]]
    density = np.full(len(tops), gather.description.rho0 or WATER_DENSITY)
    return LayeredEarth(np.diff(depths), velocity[tops], density)


def is_model_file(path: str | Path) -> bool:
    has_earth = re.search(rb"(?im)^\s*\[earth\]", property_files.head_of(path))
    return str(path).lower().endswith(".toml") or bool(has_earth)


def opened(model: Model, judge: Judge | None = None) -> GriddedEarth | Gather:
    """A model as it is given: an earth, or traces along depth or time."""
    if isinstance(model, Gather):
        checks.kind(model, ["velocity"])
        property_files.check_velocities(model, "the velocity model")
        return section_places.located(model)
    if isinstance(model, GriddedEarth):
        return model
    if not is_model_file(model):
        return property_files.read(model, "velocity", judge)
    earth = read_earth(model)
    return from_layers(earth) if isinstance(earth, LayeredEarth) else earth


def _by_axis(times: np.ndarray) -> Judge:
    """Velocities that are sampled at the very `times` of the records lie along time."""
    return lambda in_time, _: np.array_equal(in_time.positions, times)


def layered(path: str | Path, data: Gather | None = None) -> LayeredEarth:
    """The layered earth of a file that holds one profile, for records such as `data`."""
    found = profiles(path, data)
    return from_profile(found) if isinstance(found, Gather) else found


def profiles(path: str | Path, data: Gather | None = None) -> LayeredEarth | Gather:
    """The layered earth of a model TOML, or all the traces of another file, along depth."""
    if not is_model_file(path):
        traces = _in_depth(
            property_files.read(path, "velocity", _by_axis(data.positions) if data else None)
        )
        if data and not data.axis.is_depth:
            coverage.check_depth(traces.samples, traces.axis.interval, data.positions[-1])
        return traces
    earth = read_earth(path)
    if not isinstance(earth, LayeredEarth):
        raise SeistoolError(f"{path} is a 2D model", "give a layer table or one velocity trace")
    return earth


def gridded(path: str | Path) -> GriddedEarth:
    """The earth of any file, layered or 2D, at its own positions."""
    model = opened(path)
    return _of_section(model, None) if isinstance(model, Gather) else model


def under(
    survey: Survey, model: Model, command: str = "marchenko", depth: float | None = None
) -> GriddedEarth:
    """An earth, a `velocity` section or the file of either, along the survey's line.

    Its edges go on where it is narrower than the line, or ends above `depth` m, with a warning.
    """
    earth = opened(model, _by_axis(survey.times))
    is_sparse = isinstance(earth, Gather) and picks.are_sparse(earth)
    if isinstance(earth, Gather):
        section = section_places.nearest_inline(survey, earth)
        earth = _of_section(section, section_places.along(survey, section, command))
    elif len(earth.velocity) > 1:
        sign, shift = released.meaning(survey, earth.positions, command)
        start = float(np.min(sign * earth.positions)) + shift
        flipped = {name: getattr(earth, name)[::sign] for name in ("velocity", "density")}
        earth = replace(earth, **flipped, x0=start)
    if earth.bounded:
        coverage.check_width(survey, earth.positions, is_sparse)
        coverage.check_earth(survey, earth.positions, earth.velocity, earth.dz, depth)
    return replace(earth, bounded=False) if is_sparse else earth


def _in_depth(traces: Gather) -> Gather:
    if traces.axis.is_depth:
        return traces
    report.warn(
        "the velocities are rms ones along time, and were converted to depth by Dix's formula, "
        "which is rough where beds dip or picks are uneven"
    )
    return picks.in_depth(traces)


def _of_section(section: Gather, along: np.ndarray | None) -> GriddedEarth:
    section, is_sparse = _in_depth(section), picks.are_sparse(section)
    if section_places.is_only_numbered(section) or not sections.is_one_profile(section):
        density = section.description.rho0 or WATER_DENSITY
        return sections.earth_of(section, density, along=along, is_sparse=is_sparse)
    return from_layers(from_profile(section))


def stacking_velocities(bins: Bins, model: GriddedEarth | Gather) -> nmo.Velocities:
    """Under one inline: the rms velocities of a model in depth, or those that it has along time."""
    survey, times = bins.survey, bins.survey.times
    datum, end = sum(survey.depths) / 2, float(times[-1])
    true_times = np.linspace(0, end, round(end / (times[1] - times[0]) / 2) + 2)
    if isinstance(model, GriddedEarth):
        earth = under(survey, model, "stack")
        if earth.bounded:
            coverage.check_depth(earth.velocity, earth.dz, end)
        return nmo.of_profiles(earth.positions, earth.velocity, earth.depths, datum, true_times)
    model = model.select(~model.dead)
    model = section_places.nearest_inline(survey, model, float(np.median(bins.across)), bins.inline)
    along = _along(bins, model)
    if len(np.unique(along)) < len(along) and np.ptp(model.samples, axis=0).any():
        report.warn("the velocity model has several traces at one x (cdpx), and the first is used")
    coverage.check_width(survey, np.unique(along), picks.are_sparse(model))
    if not model.axis.is_depth:
        coverage.check_times(model.samples, model.positions, end)
        found = nmo.of_profiles(along, model.samples, model.positions, None, true_times)
        return replace(found, delay=picks.delay_of(model))
    coverage.check_earth(survey, along, model.samples, model.axis.interval, None)
    coverage.check_depth(model.samples, model.axis.interval, end)
    return nmo.of_profiles(along, model.samples, model.positions, datum, true_times)


def _along(bins: Bins, model: Gather) -> np.ndarray:
    """Bare CMP numbers are those of the shots or, failing that, of this stack."""
    numbers = model.header("cdp")
    if not section_places.is_only_numbered(model):
        return section_places.along(bins.survey, model, "stack")
    is_binned = bins.cmps[0] <= np.median(numbers) <= bins.cmps[-1] and not model.axis.is_depth
    if not is_binned or section_places.along_of_cmps(bins.survey, numbers) is not None:
        return section_places.along(bins.survey, model, "stack")
    report.note("the velocities have no positions, and are placed by this stack's CMP numbers")
    return bins.grid.at(numbers - bins.cmps[0])
