from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import NUMBERS, POSITIVE, SPAN, Parsed, header_word, span


def _condition(text: str) -> str:
    """The text, once it is known to be sound. The history shows it as typed."""
    _parts(text)
    return text.lower()


def _parts(text: str) -> tuple[bool, str, list[tuple[float, float]]]:
    """Whether a condition excludes, its word, and its ranges."""
    name, values = text.lower().split("=")
    excludes, name = name.endswith("!"), name.removesuffix("!").strip()
    ranges = [span(ends if ":" in ends else f"{ends}:{ends}") for ends in values.split(",")]
    return excludes, name if name == "angle" else header_word(name), ranges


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
    "value, or in a list of them. With != in place of =, drop them. Repeatable.",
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
def command(run: Run, where: tuple[str, ...], **options: Any) -> None:
    """Read any traces, and write them selected, muted, filtered, resampled and cut, in turn."""
    from seistool.stages.window import window

    kept: dict[str, list[tuple[float, float]]] = {}
    dropped: dict[str, list[tuple[float, float]]] = {}
    for excludes, name, ranges in map(_parts, where):
        if name in kept and not excludes:
            raise click.UsageError("--where names one word twice; list its values with commas")
        (dropped if excludes else kept).setdefault(name, []).extend(ranges)
    run.runner.stream(
        run.source,
        lambda block: {"traces": window(block, where=kept, exclude=dropped, **options)},
        by="blocks",
        proportional=not (where or options["live"]),
    )
