from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, INPUTS, POSITIVE, bounded, choice


@stage(
    "migrate",
    inputs="own",
    emit=("image", "gathers", "time-image"),
    example="seistool model --example marine --emit reflection --emit velocity=v.sgy \\\n"
    "  --sources 0:400:25 --offsets 0:400:25 --wavelet ricker:15 --samples 200 -o shots.sgy\n"
    "seistool migrate shots.sgy --velocity-model v.sgy --emit gathers=gathers.sgy -o image.sgy",
)
@INPUTS
@click.option(
    "--velocity-model",
    type=FILE,
    required=True,
    help="A model TOML, a `velocity` SEG-Y, or a table of picks.",
)
@click.option(
    "--dz", type=bounded(0.001, 1000), help="Depth interval, m.  [default: from the band]"
)
@click.option(
    "--zmax", type=POSITIVE, help="Last depth, m.  [default: as deep as record and model go]"
)
@click.option(
    "--source",
    type=choice("point", "line"),
    help="point for field data, line for 2D modelling.  [default: as the file says]",
)
@click.option(
    "--report",
    "report_file",
    type=FILE,
    help="Write a CSV file with the velocity's error above each event in the gathers.",
)
def command(run: Run, paths: tuple[str, ...], **options: Any) -> None:
    """Read the `reflection` or `deghosted` shots of a line, and write their prestack depth
    migration: reflection coefficients in a zero-phase wavelet, at cdpx and cdpy.

    `gathers` are common-image gathers: a run of traces for every few cdp, by offset. An event
    bends down in them where the velocity above it is too high, and every run says where that is.
    `time-image` is the image in two-way time, to lay beside a stack.
    """
    from seistool.stages.migrate.migrate import stream

    run.check_unused("--report", options["report_file"], [*paths, options["velocity_model"]])
    stream(run.open_joined(paths), run.runner, run.emit, **options)
