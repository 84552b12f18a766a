import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, POSITIVE, clip_option


@stage(
    "quality",
    inputs="own",
    writes_traces=False,
    example="seistool model --example marine --emit pressure -o before.sgy\n"
    "seistool marchenko before.sgy --subtract | seistool quality before.sgy -o quality.png",
)
@click.argument("before", type=FILE)
@click.argument("after", type=FILE, default="-")
@click.option("--gather", type=int, help="Draw the gather of this number alone.")
@click.option("--lag", type=POSITIVE, help="The longest lag, s.  [default: half the record]")
@clip_option(98)
def command(
    run: Run, before: str, after: str, gather: int | None, lag: float | None, clip: float
) -> None:
    """Read a stage's input and output, and draw before, after and their difference. Writes PNG,
    or PDF or SVG by the output's name. AFTER may come on standard input.

    A line shows a shot, the nearest offset, the stack and the multiples' attenuation. A few
    shots, or --gather or --lag, show one gather with its autocorrelations, which have multiples at
    the water's period, and its spectra. Primaries must not show in the difference.
    """
    from seistool.figures.style import save
    from seistool.runtime import ranks
    from seistool.stages.quality import of_sources
    from seistool.streaming.output import atomic

    one, other = run.open_all((before, after))
    if ranks.is_first():
        with atomic(run.output) as stream:
            save(of_sources(one, other, gather, lag, clip), stream, run.output)
