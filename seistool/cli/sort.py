import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import POSITIVE, Parsed, header_word


def _keys(text: str) -> tuple[str, ...]:
    keys = [key.strip() for key in text.split(",")]
    return tuple("-" * key.startswith("-") + header_word(key.lstrip("+-")) for key in keys)


@stage(
    "sort",
    example="seistool model --example marine --sources 0:200:50 --receivers 0:400:50 \\\n"
    "  | seistool sort --keys cdp,offset -o midpoints.sgy",
)
@click.option(
    "--keys",
    type=Parsed("words", _keys),
    default="cdp,offset",
    help="Header words by their SU names, with commas between; a leading minus reverses one.",
)
@click.option(
    "--bin",
    "width",
    type=POSITIVE,
    help="Bin cdp anew at this width, m.  [default: where cdp is unset, half the receiver "
    "interval]",
)
def command(run: Run, keys: tuple[str, ...], width: float | None) -> None:
    """Read any traces, and write them in the order of their header words.

    The output declares the first key as what tells its gathers apart, so later stages need no
    --gather-key. The traces pass through a temporary file in TMPDIR, and may exceed memory.
    """
    from seistool.errors import UsageError
    from seistool.stages.sort import sort
    from seistool.streaming.source import Source

    if run.source.first.description.shard:
        raise UsageError("one shard cannot be sorted by itself", "merge the shards first")
    ordered = Source(
        run.source.name, sort(run.source.blocks(), keys, bin_width=width), run.source.trace_count
    )
    run.runner.copy(ordered)
