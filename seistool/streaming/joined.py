"""Several files as one input, with one open at a time."""

import os
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.streaming.source import STANDARD_STREAM, Reread, Source, check_one_pipe

Opener = Callable[[str, bool], Source]
"""Opens a path. With True, a pipe is copied to a temporary file first."""

_MOST_NAMED = 5
_MUST_AGREE = ("kind", "domain", "wavelet", "c0", "rho0", "normalization", "surface", "source")
_WHAT_WAS_DONE = ("removed", "taper")


@dataclass(frozen=True)
class _Part:
    """What one look at a file tells."""

    path: str
    name: str
    head: Gather
    """The first trace, or none in an empty shard."""
    trace_count: int | None
    reread: Reread | None
    pipe: Source | None


def _look(path: str, opener: Opener) -> _Part:
    is_pipe = path == STANDARD_STREAM or not os.path.isfile(path)
    with report.collecting() as messages:
        source = opener(path, is_pipe)
    head = source.first.select(np.arange(min(len(source.first), 1)))
    if is_pipe:
        report.deliver(messages)
    else:
        source.close()
    pipe = source if is_pipe else None
    return _Part(path, source.name, head, source.trace_count, source.reread, pipe)


def _check_alike(parts: Sequence[_Part], *, are_shards: bool) -> None:
    first = parts[0]
    for part in parts[1:]:
        one, other = part.head, first.head
        if (one.axis.interval, one.axis.is_depth) != (other.axis.interval, other.axis.is_depth):
            raise SeistoolError(
                f"{part.name} has a sample interval of {one.axis.interval:g}, and {first.name} "
                f"of {other.axis.interval:g}",
                "put them on one axis with `seistool window`",
            )
        for field in (*_MUST_AGREE, *(("history",) if are_shards else _WHAT_WAS_DONE)):
            found, wanted = getattr(one.description, field), getattr(other.description, field)
            if found != wanted:
                detail = (
                    "was made by other commands than"
                    if field == "history"
                    else f"has {field} {found}, and {wanted} is that of"
                )
                raise SeistoolError(
                    f"{part.name} {detail} {first.name}",
                    "join only files of one sort, or the shards of one run",
                )


def _by_shard(parts: Sequence[_Part]) -> list[_Part]:
    marks = [(part.head.description.shard or "/").split("/") for part in parts]
    if len({total for _, total in marks}) > 1:
        raise SeistoolError(
            "the files are not all shards of one division", "give only the shards of one run"
        )
    indices, total = [int(index) for index, _ in marks], int(marks[0][1])
    if repeated := [index for index, times in Counter(indices).items() if times > 1]:
        raise SeistoolError(f"shard {repeated[0]}/{total} is repeated", "give each shard once")
    if missing := set(range(1, total + 1)) - set(indices):
        raise SeistoolError(
            f"shard {report.listed(missing)} of {total} is missing", "run it, and merge again"
        )
    return [parts[at] for at in np.argsort(indices)]


class Joined(Source):
    """Files end to end: in the order given, or by shard. Traces are padded to the longest."""

    def __init__(self, paths: Sequence[str], opener: Opener) -> None:
        check_one_pipe(paths)
        parts = [_look(path, opener) for path in paths]
        self.are_shards = any(part.head.description.shard for part in parts)
        if not any(len(part.head) for part in parts):
            raise SeistoolError("every shard is empty", "check the options that made them")
        _check_alike([part for part in parts if len(part.head)], are_shards=self.are_shards)
        parts = [
            part for part in (_by_shard(parts) if self.are_shards else parts) if len(part.head)
        ]
        self._parts = parts
        self._length = max(part.head.samples.shape[1] for part in parts)
        self._starts = [0, *accumulate(part.trace_count or 0 for part in parts)]
        is_counted = all(part.trace_count is not None for part in parts)
        super().__init__(
            parts[0].name if len(parts) == 1 else "the input",
            self._read(opener),
            self._starts[-1] if is_counted else None,
            self._reread if all(part.reread for part in parts) else None,
        )

    def _fitted(self, block: Gather) -> Gather:
        samples = block.samples
        if missing := self._length - samples.shape[1]:
            text = f"{{}} traces of shorter files were padded with zeros to {self._length} samples"
            report.count(text, len(block))
            samples = np.pad(samples, ((0, 0), (0, missing)))
        return block.with_samples(samples, shard=None)

    @contextmanager
    def _unnamed(self, part: _Part) -> Iterator[None]:
        """Of many files, say once what several needed."""
        with report.collecting() as said:
            yield
        if len(self._parts) > _MOST_NAMED:
            said.entries = {
                (is_warning, text.replace(f"{part.name}: ", "among the inputs: ", 1)): value
                for (is_warning, text), value in said.entries.items()
            }
        report.deliver(said)

    def _read(self, opener: Opener) -> Iterator[Gather]:
        for part in self._parts:
            with self._unnamed(part):
                blocks = (part.pipe or opener(part.path, False)).blocks()
            while True:
                with self._unnamed(part):
                    block = next(blocks, None)
                if block is None:
                    break
                if block.samples.shape[1] > self._length:
                    raise SeistoolError(f"{part.name} changed while it was read", "run this again")
                yield self._fitted(block)

    def _reread(self, start: int, stop: int) -> list[Gather]:
        found: list[Gather] = []
        for index in range(bisect_right(self._starts, start) - 1, len(self._parts)):
            first, reread = self._starts[index], self._parts[index].reread
            if first >= stop or reread is None:
                break
            found += map(self._fitted, reread(max(start - first, 0), stop - first))
        return found
