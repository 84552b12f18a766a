from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.depth_options import depth_options
from seistool.cli.parameters import FILE, choice
from seistool.errors import SeistoolError, UsageError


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
@depth_options
@click.option("--joint", is_flag=True, help="One profile from all angles, at any density.")
def command(run: Run, base: str, monitor: str, zmax: float | None, **options: Any) -> None:
    """Read two surveys of plane waves, and write the change in velocity (m/s) along depth.

    Each is pz, updown or reflection, with its own wavelet and the same gathers and angles. The
    change is MONITOR minus BASE, at constant density unless --joint is given. A missing low band
    is restored as `envelope-sign` does by default. Depths that the data does not reach are 0.
    """
    from seistool.gather import Gather
    from seistool.stages.common import depth_axis
    from seistool.stages.timelapse import timelapse

    if base == monitor == "-":
        raise UsageError("both surveys cannot come from standard input", "name a file")
    sources, key = [run.open(path) for path in (base, monitor)], run.gather_key

    def work(pair: Sequence[Gather | None]) -> dict[str, Gather]:
        before, after = pair
        if before is None or after is None:
            raise SeistoolError(
                f"{base} and {monitor} do not have the same number of gathers",
                "give surveys of the same spread, or check --gather-key",
            )
        return timelapse(before, after, zmax=zmax, **options)

    zmax = zmax or depth_axis.settle(lambda: work([each.first_gather(key) for each in sources]))
    run.runner.tasks(
        zip_longest(*(each.gathers(key) for each in sources)), work, proportional=False
    )
