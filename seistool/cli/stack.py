import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, INPUTS, POSITIVE


@stage(
    "stack",
    inputs="own",
    emit=("stack", "velocity"),
    example="seistool model --example marine --emit pressure --sources 0:200:25 \\\n"
    "  --offsets 100:900:25 | seistool stack -o stack.sgy",
)
@INPUTS
@click.option(
    "--velocity-model",
    type=FILE,
    help="A model TOML, a `velocity` SEG-Y in depth, or what --emit velocity wrote.  [default: "
    "picked from the data]",
)
@click.option(
    "--bin", "width", type=POSITIVE, help="The bins' width, m.  [default: half the group interval]"
)
def command(
    run: Run, paths: tuple[str, ...], velocity_model: str | None, width: float | None
) -> None:
    """Read the shots of a line, and write their stack: a trace per CMP bin, at cdpx and cdpy.

    Each sample is the mean along the moveout, under a stretch mute, with no gain. `velocity` holds
    the rms velocities along time: give it to a second run to stack two files alike.
    """
    from seistool.stages.stack import stream

    source = run.open_joined(paths)
    stream(source, run.runner, velocity_model, width)
