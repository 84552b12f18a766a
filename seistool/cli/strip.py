from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import DEPTH_AXIS, bounded


@stage(
    "strip",
    emit=("velocity", "density"),
    example="seistool model --example marine --emit reflection | seistool envelope-sign \\\n"
    "  | seistool strip --joint -o velocity.sgy --emit density=density.sgy",
)
@DEPTH_AXIS
@click.option(
    "--window",
    type=bounded(0.001, 1000),
    help="Length of the imaging window, s.  [default: 28 periods of the wavelet]",
)
@click.option("--joint", is_flag=True, help="Velocity and density from all angles of a gather.")
@click.option(
    "--lateral",
    is_flag=True,
    help="A 2D section from a line of shots.  [default: for shot records]",
)
def command(run: Run, **options: Any) -> None:
    """Read a reflection response with its low band, and write velocity (m/s) along depth.

    Each plane wave gives a profile that assumes a constant density. With --joint each gather gives
    one velocity and one density (kg/m3). The result is modelled again, and its misfit to the input
    is reported. Depths that the data does not reach are 0.
    """
    from seistool.stages.strip import stream

    stream(run.source, run.runner, emit=run.emit, **options)
