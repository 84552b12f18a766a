import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, INPUTS, POSITIVE


@stage(
    "stack",
    inputs="own",
    emit=("stack", "velocity", "picks", "semblance"),
    example="seistool model --example marine --emit pressure --sources 0:200:25 \\\n"
    "  --offsets 100:900:25 | seistool stack -o stack.sgy",
)
@INPUTS
@click.option(
    "--velocity-model",
    type=FILE,
    help="A model TOML, a `velocity` file in depth or of rms velocities in time, or a CSV of "
    "picks.  [default: picked from the data]",
)
@click.option(
    "--bin", "width", type=POSITIVE, help="The bins' width, m.  [default: half the group interval]"
)
def command(
    run: Run, paths: tuple[str, ...], velocity_model: str | None, width: float | None
) -> None:
    """Read the shots of a line, and write their stack: a trace per CMP bin, at cdpx and cdpy.

    Each sample is the mean after NMO and a stretch mute, with no gain. Traces may come in any
    order, and each line or cable is an inline. `picks` is a CSV of CMP, time and rms velocity, to
    edit and give to --velocity-model; `semblance` is for `plot` to judge them by. `velocity` holds
    them in every bin.
    """
    from seistool.stages.stack import stream

    source = run.open_joined(paths)
    stream(source, run.runner, velocity_model, width)
