"""Traces in a temporary file, from which they are read again in any order."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seistool.gather import Gather, run_edges
from seistool.runtime import scratch
from seistool.segy import headers as words
from seistool.segy.reader import BLOCK_SAMPLES
from seistool.streaming.store import Store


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
