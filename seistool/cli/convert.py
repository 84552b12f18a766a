import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, NUMBER, NUMBERS, POSITIVE, Parsed, choice, header_word
from seistool.errors import UsageError
from seistool.text import ranges

Assignment = tuple[str, tuple[float, ...]]


def _assignment(text: str) -> Assignment:
    name, values = text.split("=")
    word = header_word(name)
    if word in ("ns", "dt", "delrt"):
        raise UsageError(f"{word} follows from the axis", "use --dt, --start or `seistool window`")
    return word, ranges.numbers(values)


@stage(
    "convert",
    inputs="own",
    example="seistool model --example marine | seistool convert --set ep=7 --format ibm -o ibm.sgy",
)
@click.argument("path", metavar="[INPUT]", type=FILE, default="-")
@click.option(
    "--to",
    type=choice("segy", "su", "npy", "csv"),
    help="The output's type.  [default: by its name]",
)
@click.option(
    "--format",
    "number_format",
    type=choice("ieee", "ibm"),
    default="ieee",
    help="Of SEG-Y samples.",
)
@click.option(
    "--endian",
    type=choice("big", "little"),
    help="Byte order.  [default: big for SEG-Y, little for SU]",
)
@click.option(
    "--set",
    "assignments",
    type=Parsed("word=values", _assignment),
    multiple=True,
    help="Set a header word, by its SU name, to one value or to one per trace of each gather; "
    "lengths in m. Repeatable.",
)
@click.option(
    "--offsets",
    type=NUMBERS,
    help="Set the offsets of each gather, and the coordinates to match, m.",
)
@click.option(
    "--shot-spacing",
    type=NUMBER,
    help="Put the first gather's source at x = 0 and each next this far on, m.",
)
@click.option(
    "--traces-per-gather",
    type=click.IntRange(1),
    metavar="N",
    help="Number the field records anew.",
)
@click.option("--start", type=NUMBER, help="Declare the time of the first sample, s.")
@click.option("--dz", type=POSITIVE, help="Declare the axis to be depth, at this interval, m.")
def command(
    run: Run,
    path: str,
    to: str | None,
    number_format: str,
    endian: str | None,
    assignments: tuple[Assignment, ...],
    offsets: tuple[float, ...] | None,
    shot_spacing: float | None,
    traces_per_gather: int | None,
    start: float | None,
    dz: float | None,
) -> None:
    """Read SEG-Y, SU, .npy or .csv, and write any of them, with headers or a geometry set.

    NumPy files hold [trace, sample], or on input [gather, trace, sample]; give them --dt. CSV
    files hold a row per sample, with the time or depth first. The input options, such as --kind,
    are written into the output's text header.
    """
    from seistool.stages import convert
    from seistool.streaming import arrays

    array = arrays.read(path, run.repairs)
    source = run.declared(array) if array else run.open(path)
    source.declare_axis(start, dz)
    source = convert.with_headers(
        source, run.gather_key, dict(assignments), offsets, shot_spacing, traces_per_gather
    )
    convert.write(source, run.runner, to, number_format == "ibm", endian)
