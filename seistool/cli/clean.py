import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import INPUTS, NOT_NEGATIVE, NUMBERS


@stage(
    "clean",
    inputs="own",
    example="seistool model --example marine --emit pressure --offsets 100:900:20 \\\n"
    "  | seistool clean --kill 7 -o clean.sgy",
)
@INPUTS
@click.option(
    "--low-cut",
    type=NOT_NEGATIVE,
    help="Remove what lies below this, Hz; 0 keeps it all.  [default: from the data]",
)
@click.option(
    "--kill", type=NUMBERS, metavar="LIST", help="Rebuild these channels (tracf) in every shot."
)
def command(
    run: Run, paths: tuple[str, ...], low_cut: float | None, kill: tuple[float, ...] | None
) -> None:
    """Read raw shots, and write them without bias, swell noise, hum, spikes and bad channels.

    Reversed channels are put right, and dead or noisy ones rebuilt. Misfired and clipped shots
    are named. Every trace and header is kept, and auxiliary traces pass through.
    """
    from seistool.stages.clean import clean

    run.each_shot(
        run.open_joined(paths), lambda shot: clean(shot, low_cut=low_cut, kill=kill or ())
    )
