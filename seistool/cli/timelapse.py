from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import DEPTH_AXIS, FILE, choice
from seistool.errors import UsageError


@stage(
    "timelapse",
    inputs="own",
    emit=("velocity-change",),
    example="seistool model --example poot_base --emit reflection -o base.sgy\n"
    "seistool model --example poot_monitor --emit reflection -o monitor.sgy\n"
    "seistool timelapse base.sgy monitor.sgy -o change.sgy",
)
@click.argument("base", type=FILE)
@click.argument("monitor", type=FILE)
@click.option(
    "--method",
    type=choice("subtract", "interaction"),
    default="subtract",
    help="Subtract two inversions, or read the interaction term at each interface.",
)
@DEPTH_AXIS
@click.option("--joint", is_flag=True, help="One profile from all angles, at any density.")
def command(run: Run, base: str, monitor: str, **options: Any) -> None:
    """Read two surveys of plane waves, and write the change in velocity (m/s) along depth.

    Each is pz, updown or reflection, with its own wavelet and the same gathers and angles. The
    change is MONITOR minus BASE, at constant density unless --joint is given. A missing low band
    is restored as `envelope-sign` does by default. Depths that the data does not reach are 0.
    """
    from seistool.stages.timelapse import stream

    if base == monitor == "-":
        raise UsageError("both surveys cannot come from standard input", "name a file")
    stream(run.open(base), run.open(monitor), run.runner, **options)
