from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import DEPTH_AXIS, FILE, choice


@stage(
    "invert",
    emit=("velocity", "density", "impedance", "velocity-error", "density-error"),
    example="seistool model --example marine --angles 0:26:2 --emit reflection \\\n"
    "  | seistool invert -o velocity.sgy --emit velocity-error=error.sgy",
)
@DEPTH_AXIS
@click.option(
    "--trend",
    type=FILE,
    help="A smooth earth to expect: a model TOML or velocity SEG-Y.  [default: usual compaction]",
)
@click.option("--source", type=choice("point", "line"), help="Of shots that do not say.")
@click.option(
    "--method",
    type=choice("auto", "layered", "tomography"),
    default="auto",
    help="For a line. layered fits flat layers under each midpoint, tomography takes any "
    "structure, and auto chooses by the dip.",
)
@click.option(
    "--figure",
    type=FILE,
    help="Draw a line's velocity and error, and from tomography its ray coverage and gathers.",
)
def command(run: Run, source: str | None, **options: Any) -> None:
    """Read reflection, primaries or reflectivity, and write rock properties along depth.

    No starting model is needed. A gather of plane waves gives a profile, from the times and
    amplitudes of all angles. A line of shots gives a section on the map, under structure by slope
    tomography. Units are m/s, kg/m3 and kg/m2/s. An error is one standard deviation at the
    wavelet's resolution. The low band of density is not in the data, and comes from a prior.
    """
    from seistool.stages.invert import stream

    run.check_unused("--figure", options["figure"], [run.source.name])
    run.source.declare(source=source)
    stream(run.source, run.runner, run.emit, **options)
