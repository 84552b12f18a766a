"""The gathers of an input in any order, for stages that need a sample or a shot's neighbours."""

import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO

import numpy as np

from seistool import report
from seistool.gather import Axis, Description, Gather, run_edges
from seistool.runtime import scratch
from seistool.segy import headers as words
from seistool.segy.reader import BLOCK_SAMPLES
from seistool.streaming.source import Source

_IN_MEMORY = 32 << 20


class Store:
    """Gathers by their index, kept in a temporary file. Threads may share it.

    Where the gathers hold all the traces of `origin`, in order and with their samples unchanged,
    and that lies in files, only the headers are kept and the samples are read in place.
    """

    def __init__(self, gathers: Iterable[Gather], origin: Source | None = None) -> None:
        self._file = scratch.temporary_file(in_memory=_IN_MEMORY)
        weakref.finalize(self, _discard, self._file)
        self._lock = threading.Lock()
        self._reread = origin and origin.reread
        self._entries: list[tuple[int, tuple[int, ...], Axis, Description]] = []
        self._starts = [0]
        for gather in gathers:
            self.append(gather)
        if origin and self._reread and self._starts[-1] != origin.trace_count:
            raise ValueError("the gathers are not all the traces of their origin")

    def append(self, gather: Gather) -> None:
        """Before any is read."""
        entry = (self._file.tell(), gather.samples.shape, gather.axis, gather.description)
        self._entries.append(entry)
        self._starts.append(self._starts[-1] + len(gather))
        with scratch.writing():
            self._file.write(gather.headers.tobytes())
            self._file.write(b"" if self._reread else gather.samples.tobytes())
            self._file.flush()

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Gather]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Gather:
        index = range(len(self))[index]
        if not self._reread or not self.trace_count(index):
            return self._read(index, self._entries[index][1][1])
        with report.collecting():  # all was said at the first reading
            parts = self._reread(*self._starts[index : index + 2])
        return self.outline(index).with_samples(np.concatenate([part.samples for part in parts]))

    def outline(self, index: int) -> Gather:
        """A gather's headers, axis and description, with no samples."""
        return self._read(index, 0)

    def trace_count(self, index: int) -> int:
        return self._entries[index][1][0]

    def sampling(self, index: int) -> tuple[Axis, int]:
        """A gather's axis, and how many samples its traces have."""
        return self._entries[index][2], self._entries[index][1][1]

    def _read(self, index: int, length: int) -> Gather:
        position, (count, _), axis, description = self._entries[index]
        with self._lock:
            self._file.seek(position)
            raw = bytearray(self._file.read(count * (words.SIZE + 4 * length)))
        samples = np.frombuffer(raw, np.float32, offset=count * words.SIZE).reshape(count, length)
        return Gather(samples, np.frombuffer(raw, words.HEADER, count), axis, description)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries again to write what a full disk refused
        file.close()


def spread_over(total: int, count: int) -> list[int]:
    """At most `count` of `total` indices, at the middles of equal stretches."""
    count = min(count, total)
    return [(2 * each + 1) * total // (2 * count) for each in range(count)]


class Spool:
    def __init__(self) -> None:
        self._file, self._starts = scratch.temporary_file(), list[np.ndarray]()
        self._outlines = Store([])

    def add(self, block: Gather) -> None:
        self._last = block
        self._record = np.dtype(
            [("header", np.void, words.SIZE), ("samples", np.float32, block.samples.shape[1:])]
        )
        rows = np.empty(len(block), self._record)
        rows["header"], rows["samples"] = block.headers.view(rows["header"].dtype), block.samples
        with scratch.writing():
            self._file.write(rows.data)
            self._file.flush()
        self._starts.append(np.full(len(block), block.axis.start))
        self._outlines.append(block.with_samples(block.samples[:, :0]))

    def outlines(self) -> Iterator[Gather]:
        """The blocks as they were added, with no samples."""
        return iter(self._outlines)

    def traces(self, order: np.ndarray) -> Iterator[tuple[np.ndarray, Gather]]:
        """Runs of these trace indices, each with its traces. The file is gone after the last."""
        starts, size = np.concatenate(self._starts), self._record.itemsize
        step = max(1, 4 * BLOCK_SAMPLES // size)
        edges = np.union1d(run_edges(starts[order]), np.arange(0, len(order), step))
        with self._file:
            for chosen in np.split(order, edges[1:-1]):
                rows = np.empty(len(chosen), self._record)
                targets = rows.view(np.uint8).reshape(len(rows), -1)
                for target, row in zip(targets, chosen.tolist(), strict=True):
                    self._file.seek(row * size)
                    self._file.readinto(target.data)
                axis = replace(self._last.axis, start=float(starts[chosen[0]]))
                headers = np.array(rows["header"]).view(words.HEADER)
                yield chosen, Gather(rows["samples"], headers, axis, self._last.description)
