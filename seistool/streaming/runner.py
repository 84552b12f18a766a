"""The one runner: tasks through a stage in order, on threads, shards or ranks, to whole files."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import Literal, TypeVar

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Description, Gather, empty
from seistool.runtime import ranks
from seistool.segy import headers as words
from seistool.segy.writer import Encoding, Writer
from seistool.streaming import batches, division, output
from seistool.streaming.source import Source

Task = TypeVar("Task")
Products = Mapping[str, Gather | list[Gather]]
"""Traces that start at different times come as a list."""


@dataclass(frozen=True)
class Runner:
    """Where the products go, and how the work is divided."""

    outputs: tuple[tuple[str, str], ...]
    """Pairs of a product and its path."""
    command: str = ""
    """What the history gains."""
    gather_key: str = "fldr"
    shard: tuple[int, int] | None = None
    progress: bool = False
    encoding: Encoding | None = None
    """By default it follows each output's name."""

    def stream(
        self,
        source: Source,
        work: Callable[[Gather], Products],
        *,
        by: Literal["traces", "gathers", "blocks", "given"],
        proportional: bool = True,
    ) -> None:
        """Run `work` on each whole gather, on batches of traces in which pairs stay together, on
        blocks as they are read, or on blocks that are `given` as units which no shard may cut.

        `proportional` promises as many traces out for each trace in, so that the output can
        declare its length even to a pipe.
        """
        inherited = source.first.description.shard
        if inherited and self.shard:
            raise UsageError(f"the input is already shard {inherited}", "leave out --shard")
        key, total = self.gather_key, source.trace_count
        if not self.shard and by != "given" and (spans := division.stretches(source, by, key)):
            self._run(
                spans,
                lambda span: work(division.read_stretch(source, span)),
                lambda span: span[1] - span[0],
                total,
                proportional,
                inherited,
            )
            return
        tasks = source.gathers(key) if by == "gathers" else source.blocks()
        is_divisible = by in ("traces", "blocks")
        if by == "traces" or (is_divisible and self.shard):
            tasks = batches.batches(tasks, key)
        if self.shard:
            cut = (lambda batch, at: batches.divide(batch, key, at)) if is_divisible else None
            tasks, total = division.shard_of(tasks, len, total or 0, self.shard, cut), None
        self._run(filter(len, tasks), work, len, total, proportional, inherited)

    def copy(self, source: Source) -> None:
        self.stream(source, lambda block: {"traces": block}, by="blocks")

    def tasks(
        self,
        tasks: Iterable[Task],
        work: Callable[[Task], Products],
        *,
        weigh: Callable[[Task], int] = lambda task: 1,
        proportional: bool = True,
        verdict: Callable[[], None] | None = None,
    ) -> None:
        """Run `work` on each task: shots to model, say, or blocks of focal points.

        `weigh` gives a task's size. `proportional` promises that the traces out go with it.
        Tasks that come from an iterator are taken as they are needed, except by a shard.
        `verdict` may raise after the last result, and then no output gets its name.
        """
        if self.shard:
            tasks = list(tasks)
            tasks = list(division.shard_of(tasks, weigh, sum(map(weigh, tasks)), self.shard))
        total = sum(map(weigh, tasks)) if isinstance(tasks, Sequence) else None
        self._run(tasks, work, weigh, total, proportional, None, verdict)

    def _run(
        self,
        tasks: Iterable[Task],
        work: Callable[[Task], Products],
        weigh: Callable[[Task], int],
        total: int | None,
        proportional: bool,
        inherited_shard: str | None,
        verdict: Callable[[], None] | None = None,
    ) -> None:
        shard = "{}/{}".format(*self.shard) if self.shard else inherited_shard
        with ExitStack() as stack:
            # Opened first, so that a bad path fails before the work and not after it.
            paths = [path for _, path in self.outputs] if ranks.is_first() else []
            streams = [stack.enter_context(output.atomic(path)) for path in paths]
            results = division.across_ranks(lambda task: (weigh(task), work(task)), tasks)
            results = self._with_progress(results, lambda result: result[0], total)
            stack.enter_context(closing(results))
            ahead = list(islice(results, 2))
            if not ranks.is_first():
                return
            if not ahead:
                if shard is None:
                    raise SeistoolError("no traces are left to write", "check the options")
                ahead = [(1, {product: empty(Description()) for product, _ in self.outputs})]

            writers = []
            for stream, (product, path) in zip(streams, self.outputs, strict=True):
                expected: int | None = sum(map(len, _runs(ahead[0][1][product])))
                if len(ahead) > 1:
                    known = proportional and total is not None
                    expected = (expected or 0) * (total or 0) // ahead[0][0] if known else None
                encoding = self.encoding or output.encoding_for(path)
                if shard and encoding.is_su:
                    raise UsageError("SU cannot record which shard it holds", "write SEG-Y")
                writers.append(Writer(stream, encoding, expected))

            live = written = 0
            unstarted: dict[Writer, Gather] = {}
            for _, products in chain((ahead.pop(0) for _ in range(len(ahead))), results):
                made = zip(
                    writers, (_runs(products[name]) for name, _ in self.outputs), strict=True
                )
                for writer, gather in ((writer, run) for writer, runs in made for run in runs):
                    history = (*gather.description.history, self.command)
                    gather = gather.described(history=tuple(filter(None, history)), shard=shard)
                    # A task that gave no traces need not know their axis.
                    if len(gather):
                        writer.write(gather)
                    else:
                        unstarted.setdefault(writer, gather)
                    written += len(gather)
                    live += int((gather.headers["trid"] != words.DEAD).sum())
            if verdict:
                verdict()
            _check_outcome(written, live, shard)
            for writer, path in zip(writers, paths, strict=True):
                if not writer.is_started:
                    writer.write(unstarted[writer])
                writer.finish(may_rewind=output.is_replaceable(path))

    def watched(self, source: Source) -> Source:
        """The source with a progress bar, for a tool that reads it and writes no traces."""
        blocks = self._with_progress(source.blocks(), len, source.trace_count)
        return Source(source.name, blocks, source.trace_count)

    def _with_progress(
        self, items: Iterator[Task], weigh: Callable[[Task], int], total: int | None
    ) -> Generator[Task, None, None]:
        if not ranks.is_first() or not (self.progress or sys.stderr.isatty()):
            yield from items
            return
        from tqdm import tqdm

        # Unasked, the bar waits a moment, so that the stages of a quick pipeline stay quiet.
        label = self.command.split()[1] if self.command else None
        with tqdm(
            total=total, desc=label, delay=int(not self.progress), leave=self.progress
        ) as bar:
            for item in items:
                bar.update(weigh(item))
                yield item


def _runs(product: Gather | list[Gather]) -> list[Gather]:
    return [product] if isinstance(product, Gather) else product


def _check_outcome(written: int, live: int, shard: str | None) -> None:
    """One failed trace costs only itself, but a run in which all fail has failed."""
    if shard is not None:
        return
    if not written:
        raise SeistoolError("no traces are left to write", "check the options")
    if not live and (failure := report.failure()):
        raise failure
