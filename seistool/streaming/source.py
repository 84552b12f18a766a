"""An input: its first traces for a look, then all of them once, in bounded memory."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather, concatenate, empty, run_edges
from seistool.runtime import limits, ranks
from seistool.segy import headers as words
from seistool.segy.layout import FileLayout
from seistool.segy.reader import Reader, Repairs

STANDARD_STREAM = "-"

Reread = Callable[[int, int], list[Gather]]
"""The traces from one index up to another, in runs of one axis."""


class Source:
    """Blocks of traces that can be read once. Blocks take no notice of where gathers end."""

    layout: FileLayout | None = None
    """Of the file, if they come straight from one."""

    def __init__(
        self,
        name: str,
        blocks: Iterable[Gather],
        trace_count: int | None,
        reread: Reread | None = None,
    ) -> None:
        self.name = name
        self.trace_count = trace_count
        """How many traces there will be, where that is known beforehand."""
        self.reread = reread
        """Reads any traces again, where they lie in a file."""
        self._rest = self._origin = iter(blocks)
        self._ahead = [next(self._rest)]

    @property
    def first(self) -> Gather:
        """The first block: about 2 MB of traces, with the axis and the description."""
        return self._ahead[0]

    def first_gather(self, key: str = "fldr") -> Gather:
        """The whole first gather, which stays in the stream."""
        return self.first_gathers(key, 1)[0]

    def first_gathers(self, key: str, count: int) -> list[Gather]:
        """Up to `count` whole gathers, which stay in the stream."""

        def reading() -> Iterator[Gather]:
            yield from list(self._ahead)
            for block in self._rest:
                self._ahead.append(block)
                yield block

        return list(islice(whole_gathers(reading(), key), count))

    def blocks(self) -> Iterator[Gather]:
        return chain(self._ahead, self._rest)

    def gathers(self, key: str = "fldr") -> Iterator[Gather]:
        """Each run of traces that share the header word `key`."""
        return whole_gathers(self.blocks(), key)

    def close(self) -> None:
        """Read no further. `reread` goes on working."""
        getattr(self._origin, "close", lambda: None)()

    def read_all(self) -> Gather:
        """Every trace in one gather."""
        blocks, count, remedy = [], 0, "select fewer traces with `seistool window`"
        for block in self.blocks():
            blocks.append(block)
            count += len(block)
            size = 2 * max(count, self.trace_count or 0) * block.samples[:1].nbytes
            limits.check_memory(self.name, size, remedy)
        return concatenate(blocks)

    def apply(self, change: Callable[[Gather], Gather]) -> None:
        """Pass every block through `change` as it is read. It must keep every trace."""
        self._ahead = [change(block) for block in self._ahead]
        self._rest = map(change, self._rest)
        if reread := self.reread:
            self.reread = lambda start, stop: list(map(change, reread(start, stop)))

    def scale(self, factor: float) -> None:
        self.apply(lambda block: block.with_samples(block.samples * factor))

    def declare_axis(self, start: float | None, dz: float | None) -> None:
        """Say that the first sample lies at `start`, or that samples are `dz` m apart in depth."""
        fields: dict[str, Any] = {"interval": dz, "is_depth": True} if dz else {}
        fields |= {} if start is None else {"start": start}
        self.apply(lambda block: replace(block, axis=replace(block.axis, **fields)))

    def declare(self, **fields: Any) -> None:
        """Override these fields of the description. None changes nothing."""
        given = {name: value for name, value in fields.items() if value is not None}
        if given:
            self.apply(lambda block: block.described(**given))


def whole_gathers(blocks: Iterable[Gather], key: str) -> Iterator[Gather]:
    parts: list[Gather] = []
    count = 0
    for block in blocks:
        keys = block.headers[key]
        for start, stop in pairwise(run_edges(keys) if len(block) else ()):
            if parts and parts[0].headers[key][0] != keys[start]:
                gather, parts, count = concatenate(parts), [], 0
                yield gather
            parts.append(block.select(slice(start, stop)))
            count += stop - start
            limits.check_gather(count, 2 * block.samples[0].nbytes)
    if parts:
        yield concatenate(parts)


def check_one_pipe(paths: Iterable[str]) -> None:
    if list(paths).count(STANDARD_STREAM) > 1:
        raise UsageError("standard input can be read only once", "name files for the rest")


def _standard_input() -> BinaryIO:
    if ranks.world() is not None:
        raise ranks.CANNOT_SHARE_INPUT
    if sys.stdin is None or sys.stdin.isatty():
        raise SeistoolError("there is no input", "name a file, or pipe one in")
    with suppress(ImportError, AttributeError, OSError):  # only a Linux pipe can be widened
        import fcntl

        fcntl.fcntl(sys.stdin, fcntl.F_SETPIPE_SZ, 1 << 20)
    return sys.stdin.buffer


def open_source(
    path: str | Path, repairs: Repairs | None = None, *, counted: bool = False
) -> Source:
    """The traces of a SEG-Y or SU file, or of standard input for "-".

    With `counted`, a pipe is first copied to a temporary file, so that its length is known.
    """
    with ExitStack() as stack:
        if str(path) == STANDARD_STREAM:
            stream, name, absolute = _standard_input(), "standard input", None
        else:
            stream = stack.enter_context(open(path, "rb"))
            name, absolute = str(path), str(Path(path).absolute())
        reader = Reader(stream, name, repairs or Repairs(), counted=counted, path=absolute)
        opened = stack.pop_all()

    def blocks() -> Iterator[Gather]:
        with opened:
            remaining = reader.blocks()
            yield next(remaining, empty(reader.description))  # only a shard may be empty
            yield from remaining

    source = Source(
        name, blocks(), reader.trace_count, reader.traces if reader.is_seekable else None
    )
    source.layout = reader.layout
    return source


def in_step(first: Source, second: Source) -> Iterator[tuple[Gather, Gather]]:
    """Blocks of equal length from two inputs, which must have as many traces on one axis."""
    streams = (first.blocks(), second.blocks())
    held = [next(stream, None) for stream in streams]
    done = 0
    counts = {first.trace_count, second.trace_count}
    unequal = (
        f"{first.name} has {first.trace_count} traces and {second.name} has {second.trace_count}"
    )
    if None not in counts and len(counts) > 1:
        raise SeistoolError(unequal, "give files of the same spread")
    while held[0] is not None and held[1] is not None:
        one, other = held[0], held[1]
        for what, values in (
            ("samples per trace", (one.samples.shape[1], other.samples.shape[1])),
            ("sample interval", (one.axis.interval, other.axis.interval)),
            ("start", (one.axis.start, other.axis.start)),
        ):
            if values[0] != values[1]:
                raise SeistoolError(
                    f"{what}: {values[0]:g} in {first.name} but {values[1]:g} in {second.name}",
                    "put them on one axis with `seistool window`",
                )
        count = min(len(one), len(other))
        yield one.select(slice(count)), other.select(slice(count))
        done += count
        held = [
            block.select(slice(count, None)) if len(block) > count else next(stream, None)
            for block, stream in zip((one, other), streams, strict=True)
        ]
    if held[0] is not None or held[1] is not None:
        shorter, longer = (first, second) if held[0] is None else (second, first)
        raise SeistoolError(
            f"{shorter.name} ends after {done} traces and {longer.name} has more",
            "give files of the same spread",
        )


def with_vertical_velocity(pressure: Source, velocity: Source) -> Source:
    """One `pz` input from two files that hold the same positions in the same order."""

    def interleave(one: Gather, other: Gather) -> Gather:
        apart = np.abs(one.offsets - other.offsets) > 0.51
        if one.header("gx").any() and other.header("gx").any():
            apart |= np.abs(one.header("gx") - other.header("gx")) > 0.51
        if apart.any():
            row = apart.argmax()
            raise SeistoolError(
                f"{pressure.name} has a trace at offset {one.offsets[row]:g} and x "
                f"{one.header('gx')[row]:g} where {velocity.name} has {other.offsets[row]:g} and "
                f"{other.header('gx')[row]:g}",
                "give files of the same spread, in the same order",
            )
        marked = [
            replace(one, samples=part.samples).with_headers(
                trid=np.where(part.headers["trid"] == words.DEAD, words.DEAD, code)
            )
            for part, code in ((one, words.PRESSURE), (other, words.VERTICAL_VELOCITY))
        ]
        order = np.arange(2 * len(one)).reshape(2, -1).T.ravel()
        return concatenate(marked).select(order).described(kind="pz")

    blocks = (interleave(*pair) for pair in in_step(pressure, velocity))
    return Source(pressure.name, blocks, pressure.trace_count and 2 * pressure.trace_count)
