from typing import TYPE_CHECKING, Any

import click

from seistool.cli.common import stage
from seistool.cli.parameters import NUMBERS, POSITIVE, SPAN, Parsed, header_word, span

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation


def _condition(text: str) -> tuple[str, tuple[float, float]]:
    name, ends = text.lower().split("=")
    return name if name == "angle" else header_word(name), span(
        ends if ":" in ends else f"{ends}:{ends}"
    )


@stage(
    "window",
    example="seistool model --example marine | seistool window --where angle=0:10 -o near.sgy",
)
@click.option(
    "--time",
    "--depth",
    "span",
    type=SPAN,
    help="Keep this stretch, s or m; either end may be left out. Zeros fill what the traces lack.",
)
@click.option(
    "--where",
    type=Parsed("word=low:high", _condition),
    multiple=True,
    help="Keep traces with a header word (by its SU name), or angle, in this range or at one "
    "value; repeatable.",
)
@click.option("--live", is_flag=True, help="Drop dead traces.")
@click.option(
    "--mute",
    type=NUMBERS,
    metavar="T0[,V]",
    help="Zero what precedes T0 + |offset| / V, in s and m/s.",
)
@click.option(
    "--band",
    type=NUMBERS,
    metavar="F1,F2[,F3,F4]",
    help="Zero-phase band-pass, Hz: its flat part, or four corners.",
)
@click.option(
    "--resample", type=POSITIVE, help="The new interval, s or m, with an anti-alias filter."
)
def command(
    run: "Invocation", where: tuple[tuple[str, tuple[float, float]], ...], **options: Any
) -> None:
    """Read any traces, and write them selected, muted, filtered, resampled and cut, in turn."""
    from seistool.stages.tools.window import window

    if len(dict(where)) < len(where):
        raise click.UsageError("--where names one word twice")
    run.runner.stream(
        run.source,
        lambda block: {"traces": window(block, where=dict(where), **options)},
        by="blocks",
        proportional=not (where or options["live"]),
    )
