import dataclasses
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from seistool.cli.common import stage
from seistool.cli.parameters import FILE

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation


@stage(
    "merge",
    inputs="own",
    example="seistool model --example marine -o pz.sgy\n"
    "for i in 1 2; do seistool marchenko pz.sgy --shard $i/2 -o part$i.sgy; done\n"
    "seistool merge part1.sgy part2.sgy -o whole.sgy",
)
@click.argument("paths", metavar="INPUT...", type=FILE, nargs=-1, required=True)
def command(run: "Invocation", paths: tuple[str, ...]) -> None:
    """Read files with one axis, and write their traces end to end.

    The shards of a run may come in any order, and none may be missing or repeated.
    """
    from seistool.gather import Gather
    from seistool.stages.tools.merge import order
    from seistool.streaming.source import Source

    # A file is looked at and opened again in its turn, since there may be thousands. A pipe waits.
    pipes, descriptions, marks, counts = {}, [], [], []
    for path in paths:
        source = run.open(path)
        descriptions.append(source.first.description if len(source.first) else None)
        marks.append(source.first.description.shard)
        counts.append(source.trace_count)
        if not os.path.isfile(path):
            pipes[path] = source
    chosen = order(paths, descriptions, marks)

    def blocks() -> Iterator[Gather]:
        for path in (paths[index] for index in chosen if descriptions[index]):
            for block in (pipes.get(path) or run.open(path)).blocks():
                yield block.described(shard=None)

    if not any(descriptions):
        raise click.ClickException("every shard is empty")
    total = None if None in counts else sum(filter(None, counts))
    # Joined shards are the file that one run would have written.
    runner = dataclasses.replace(run.runner, command="") if any(marks) else run.runner
    runner.stream(
        Source("the inputs", blocks(), total), lambda block: {"traces": block}, by="blocks"
    )
