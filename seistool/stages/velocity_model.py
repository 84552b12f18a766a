"""What --velocity-model, --trend and --reference name: a model file, or `velocity` traces."""

from pathlib import Path

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.modelling.blocking import WATER_DENSITY
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.stages.model_file import read_model
from seistool.streaming.source import open_source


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


def layered(path: str | Path) -> LayeredEarth:
    """The layered earth of a model TOML or a `velocity` SEG-Y."""
    if str(path).lower().endswith(".toml"):
        return read_model(path)[0]
    return from_profile(open_source(path).read_all())
