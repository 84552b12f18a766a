from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, INPUTS, NUMBERS, POSITIVE, VZ, choice


@stage(
    "demultiple",
    emit=("primaries", "multiples", "prediction", "deghosted", "reflection", "wavelet"),
    inputs="own",
    sections={"Adaptive subtraction": ("--match-window", "--match-width", "--match-length")},
    example="seistool model --example marine --offsets 100:2000:12.5 --emit pressure \\\n"
    "  | seistool demultiple --report shots.csv -o primaries.sgy",
)
@INPUTS
@click.option(
    "--source",
    type=choice("point", "line"),
    help="point for field data, line for 2D modelling.  [default: as the file says]",
)
@click.option(
    "--method",
    type=choice("auto", "line", "layered", "predictive", "single-channel"),
    default="auto",
    help="line is SRME over any 2D earth, and needs a run of shots. layered does each shot alone, "
    "as if the earth under it were flat. predictive is gapped deconvolution in tau-p, for shots "
    "that lack the seabed's reflection. single-channel takes each channel as a section.",
)
@click.option("--internal", is_flag=True, help="Remove the internal multiples too.")
@click.option("--no-clean", is_flag=True, help="Do not pass the shots through `clean` first.")
@VZ
@click.option("--report", "report_file", type=FILE, help="Write a CSV file with a row per shot.")
@click.option(
    "--shots",
    "shot_numbers",
    type=NUMBERS,
    help="Do and write only these field records, as in 41:50:1.  [default: all]",
)
@click.option(
    "--seabed",
    metavar="SECONDS|FILE",
    help="Its two-way time, or a table of shot and time.  [default: from the data and swdep]",
)
@click.option("--match-window", type=POSITIVE, help="Seconds over which an adaptive filter holds.")
@click.option("--match-width", type=POSITIVE, help="Metres of offset over which it holds.")
@click.option("--match-length", type=POSITIVE, help="Its length, s. Longer takes more primaries.")
@click.option("--verbose", is_flag=True, help="Also print the settings that the method chose.")
def command(
    run: Run,
    paths: tuple[str, ...],
    vz: str | None,
    no_clean: bool,
    report_file: str | None,
    **options: Any,
) -> None:
    """Read raw shots of hydrophones, or of P and Vz, and write them without surface multiples.

    `primaries` and `multiples` keep the input's traces, headers, wavelet and ghosts, and add up to
    the cleaned input. `prediction` is the multiples before adaptive subtraction. `deghosted` has
    the input's traces with no direct wave, ghost or bubble, in the zero-phase wavelet of --wavelet.
    `reflection` is the true-amplitude response in it, for `invert` and `marchenko`.
    A shot that cannot be done keeps its multiples, and is named.

    It reads the coordinates (sx, sy, gx, gy) or offset, and the depths (sdepth, gelev).
    """
    from seistool.stages.demultiple.demultiple import stream
    from seistool.streaming.source import with_vertical_velocity

    run.check_unused("--report", report_file, [*paths, vz] if vz else paths)
    source = run.open_joined(paths)
    if vz:
        source = with_vertical_velocity(source, run.open(vz))
    options |= {"clean": not no_clean, "wavelet": run.settings["wavelet"]}
    stream(source, run.runner, run.emit, report_file, **options)
