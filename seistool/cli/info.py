from typing import TYPE_CHECKING, Any

import click

from seistool.cli.common import stage
from seistool.cli.parameters import FILE

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation

_CODES = {
    **dict(enumerate(("seismic", "dead", "dummy", "time break", "uphole", "sweep", "timing"), 1)),
    **dict(enumerate(("water break", "near-field gun", "far-field gun", "pressure", "Vz"), 8)),
    51: "upgoing",
    52: "downgoing",
}


@stage(
    "info",
    inputs="own",
    writes_traces=False,
    example="seistool model --example marine | seistool info",
)
@click.argument("path", metavar="[INPUT]", type=FILE, default="-")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--text", is_flag=True, help="Print the text headers and nothing else.")
def command(run: "Invocation", path: str, as_json: bool, text: bool) -> None:
    """Read any SEG-Y or SU, and print its shape, axis, kind, history and header ranges.

    The interval and start are in seconds, or metres on a depth axis. Header words go by their SU
    names, with their scalars applied.
    """
    from seistool.segy.text import cards
    from seistool.stages.info import summarise
    from seistool.streaming.output import write_text
    from seistool.streaming.source import open_reader, source_of

    reader, stream = open_reader(path, run.repairs)
    summary = summarise(run.declared(source_of(reader, stream)).blocks(), run.gather_key)
    layout = reader.layout
    order = "big" if layout.order == ">" else "little"
    summary["format"] = f"{'SU' if layout.is_su else 'SEG-Y'}, {order}-endian, code {layout.format}"
    if text:
        write_text(run.output, "\n".join(cards(layout.texts)))
    elif as_json:
        import json

        write_text(run.output, json.dumps(summary))
    else:
        write_text(run.output, "\n".join(_lines(summary)))


def _lines(summary: dict[str, Any]) -> list[str]:
    unit = "m" if summary["axis"] == "depth" else "s"
    units = {"interval": unit, "start": unit, "c0": "m/s", "rho0": "kg/m3"}
    history, headers = summary.pop("history"), summary.pop("headers")
    sizes, codes = summary["traces_per_gather"], summary["trace_codes"]
    if sizes:
        each = " to ".join(map(str, dict.fromkeys(sizes)))
        summary["gathers"] = f"{summary['gathers']}, of {each} traces"
    summary["traces_per_gather"] = None
    summary["trace_codes"] = (
        ", ".join(
            f"{count} of code {code}" + f" ({_CODES.get(code)})" * (code in _CODES)
            for code, count in codes.items()
        )
        or None
    )
    rows = [
        (
            key,
            "unknown"
            if value is None
            else f"{value:.9g} {units.get(key, '')}"
            if isinstance(value, float)
            else value,
        )
        for key, value in summary.items()
        if value is not None or key in ("interval", "kind")
    ]
    rows += [("history", line) for line in history]
    rows += [
        (f"  {name}", " to ".join(f"{end:.10g}" for end in dict.fromkeys(ends)))
        for name, ends in headers.items()
    ]
    return [
        f"{key:14}{value if str(value).isprintable() else ascii(value)}".rstrip()
        for key, value in rows
    ]
