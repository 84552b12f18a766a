from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, INPUTS, NOT_NEGATIVE, NUMBERS, POSITIVE


@stage(
    "geometry",
    inputs="own",
    example="printf 'ffid,easting,northing\\n1,500000,6200000\\n2,500015,6200020\\n' > fixes.csv\n"
    "seistool model --example marine --emit pressure --sources 0,25 --offsets 100:900:20 \\\n"
    "  | seistool geometry --navigation fixes.csv --offsets 100:900:20 -o shots.sgy",
    sections={
        "For a file with no receivers": ("--offsets", "--cables", "--layback"),
        "Found from the files, if that is certain": (
            *("--match", "--line", "--source-id", "--channels"),
        ),
    },
)
@INPUTS
@click.option("--navigation", type=FILE, help="UKOOA P1/90, or a CSV of shot positions.")
@click.option(
    "--map", "map_file", type=FILE, help="Draw sources, cables and fold: PNG, PDF or SVG."
)
@click.option("--source-depth", type=POSITIVE, help="Metres.  [default: as the files say]")
@click.option("--receiver-depth", type=POSITIVE, help="Metres.  [default: as the files say]")
@click.option(
    "--offsets",
    type=NUMBERS,
    help="Of a cable's channels, m behind the source.  [default: the offset word]",
)
@click.option("--cables", type=NUMBERS, help="Each cable's m to starboard.  [default: 0]")
@click.option("--layback", type=NOT_NEGATIVE, help="From the fix back to the source, m.")
@click.option(
    "--match",
    metavar="WORD",
    help="The header word with the navigation's numbers, as in ep or fldr+1000; or time.",
)
@click.option("--line", metavar="NAME", help="The navigation's line.")
@click.option("--source-id", metavar="NAME", help="Its source, where each shot lists several.")
@click.option("--channels", type=NUMBERS, help="The channels (tracf) of each cable, head to tail.")
def command(
    run: Run, paths: tuple[str, ...], navigation: str | None, map_file: str | None, **layout: Any
) -> None:
    """Read raw shots, and write them with the positions of a navigation file.

    Shots are matched by shot point (ep) or record number (fldr), and the first arrivals show which
    way the channels count. Shots that either side lacks are named, and one with no fix gets no
    position. It writes sx, sy, gx, gy, counit, offset, sdepth, gelev and swdep.

    --map without --navigation draws the positions that the shots have.
    """
    from seistool.stages.geometry import Layout, stream

    run.check_unused("--map", map_file, [*paths, navigation] if navigation else paths)
    stream(run.open_joined(paths), run.runner, navigation, map_file, Layout(**layout))
