"""A velocity model under a line of any azimuth."""

from pathlib import Path

import numpy as np

from seistool.gather import Gather
from seistool.modelling.blocking import WATER_DENSITY
from seistool.modelling.gridded import GriddedEarth
from seistool.stages.modelling import velocity_model
from seistool.survey import sections
from seistool.survey.positions import Frame

Earth = GriddedEarth | Gather | str | Path


def earth_along(frame: Frame, earth: Earth) -> GriddedEarth:
    """An earth, a `velocity` section or the file of either, with the positions of this line.

    A section whose traces have map coordinates in cdpx and cdpy is projected onto the line.
    """
    if isinstance(earth, GriddedEarth):
        return earth
    if not isinstance(earth, Gather):
        if frame.is_along_x or str(earth).lower().endswith(".toml"):
            return velocity_model.gridded(earth)
        earth = sections.read(earth, "velocity")
    if np.ptp(earth.header("cdpy")):
        along = frame.axis.along(np.column_stack([earth.header("cdpx"), earth.header("cdpy")]))
        earth = earth.with_headers(cdpy=0, cdpx=along)
    return sections.earth_of(earth, earth.description.rho0 or WATER_DENSITY)
