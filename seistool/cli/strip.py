from functools import partial
from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.depth_options import depth_options, run_to_depth
from seistool.cli.parameters import bounded


@stage(
    "strip",
    emit=("velocity", "density"),
    example="seistool model --example marine --emit reflection | seistool envelope-sign \\\n"
    "  | seistool strip --joint -o velocity.sgy --emit density=density.sgy",
)
@depth_options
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
def command(run: Run, window: float | None, joint: bool, lateral: bool, **axis: Any) -> None:
    """Read a reflection response with its low band, and write velocity (m/s) along depth.

    Each plane wave gives a profile that assumes a constant density. With --joint each gather gives
    one velocity and one density (kg/m3). The result is modelled again, and its misfit to the input
    is reported. Depths that the data does not reach are 0.
    """
    from seistool.stages.strip import is_lateral, strip

    if is_lateral(run.source, lateral, joint, window):
        from seistool.stages.strip_lateral import strip_lateral

        run.runner.tasks([run.source], partial(strip_lateral, emit=run.emit, **axis))
    else:
        run_to_depth(run, strip, one_trace_each=joint, window=window, joint=joint, **axis)
