import dataclasses

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE


@stage(
    "merge",
    inputs="own",
    example="seistool model --example marine -o pz.sgy\n"
    "for i in 1 2; do seistool marchenko pz.sgy --shard $i/2 -o part$i.sgy; done\n"
    "seistool merge part1.sgy part2.sgy -o whole.sgy",
)
@click.argument("paths", metavar="INPUT...", type=FILE, nargs=-1, required=True)
def command(run: Run, paths: tuple[str, ...]) -> None:
    """Read files with one sample interval, and write their traces end to end, padded to the
    longest.

    The shards of a run may come in any order, and none may be missing or repeated.
    """
    source = run.join(paths)
    # Joined shards are the file that one run would have written.
    runner = dataclasses.replace(run.runner, command="") if source.are_shards else run.runner
    runner.copy(source)
