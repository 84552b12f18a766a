import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE


@stage(
    "info",
    inputs="own",
    writes_traces=False,
    example="seistool model --example marine | seistool info",
)
@click.argument("path", metavar="[INPUT]", type=FILE, default="-")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--text", is_flag=True, help="Print the text headers and nothing else.")
def command(run: Run, path: str, as_json: bool, text: bool) -> None:
    """Read any SEG-Y or SU, and print its shape, axis, kind, history and header ranges.

    The interval and start are in seconds, or metres on a depth axis. Header words go by their SU
    names, with their scalars applied.
    """
    import json

    from seistool.segy.text import cards
    from seistool.streaming.output import write_text
    from seistool.survey.summary import readable, summarise

    source = run.open(path)
    assert source.layout is not None
    if text:
        write_text(run.output, "\n".join(cards(source.layout.texts)))
        return
    summary = summarise(run.runner.watched(source).blocks(), run.gather_key)
    summary["format"] = str(source.layout)
    write_text(run.output, json.dumps(summary) if as_json else readable(summary))
