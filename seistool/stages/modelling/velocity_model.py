"""What --velocity-model, --trend and --reference name: a model file, or `velocity` traces."""

from pathlib import Path

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.modelling.blocking import WATER_DENSITY
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth, from_layers
from seistool.stages import checks
from seistool.stages.modelling.model_file import read_earth
from seistool.survey import sections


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


def _is_model_file(path: str | Path) -> bool:
    return str(path).lower().endswith(".toml")


def layered(path: str | Path) -> LayeredEarth:
    """The layered earth of a model TOML or a `velocity` SEG-Y."""
    if not _is_model_file(path):
        return from_profile(sections.read(path, "velocity"))
    earth = read_earth(path)
    if not isinstance(earth, LayeredEarth):
        raise SeistoolError(f"{path} is a 2D model", "give a layer table or one velocity trace")
    return earth


def profiles(path: str | Path) -> LayeredEarth | Gather:
    """The layered earth of a model TOML, or all the traces of a `velocity` SEG-Y."""
    return layered(path) if _is_model_file(path) else sections.read(path, "velocity")


def gridded(path: str | Path) -> GriddedEarth:
    """The earth of a model TOML or a `velocity` SEG-Y, layered or 2D, on a grid."""
    if _is_model_file(path):
        earth = read_earth(path)
        return from_layers(earth) if isinstance(earth, LayeredEarth) else earth
    gather = sections.read(path, "velocity")
    if not np.ptp(gather.header("cdpx")) and not np.ptp(gather.samples, axis=0).any():
        return from_layers(from_profile(gather))
    return sections.earth_of(gather, gather.description.rho0 or WATER_DENSITY)
