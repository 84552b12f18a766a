"""A well log, for drawing."""

from pathlib import Path

from seistool.modelling.blocking import despiked
from seistool.text import well_logs


def measured(path: Path) -> well_logs.Log:
    """What the well measured, less spikes. Nothing is filled in."""
    depth, velocity, density = vars(well_logs.read(path)).values()
    return well_logs.Log(
        depth, despiked("sonic", depth, velocity), despiked("density", depth, density)
    )
