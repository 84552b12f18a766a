"""A long array that is made in blocks as they are asked for, and kept in temporary files."""

import io
import threading
from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from seistool.runtime import machine, parallel, scratch


class _Block:
    """Made once, by the first thread that needs it. Its file goes with its last reader."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._file: io.BufferedRandom | None = None

    def fill(self, make: Callable[[], np.ndarray]) -> None:
        with self._lock:
            if self._file is None:
                array = np.ascontiguousarray(make())
                file = scratch.temporary_file()
                with scratch.writing():
                    file.write(array.data)
                    file.flush()
                self._shape, self._dtype, self._file = array.shape, array.dtype, file
                del array
                machine.release_memory()

    def read(self, rows: slice) -> np.ndarray:
        first, stop, _ = rows.indices(self._shape[0])
        array = np.empty((stop - first, *self._shape[1:]), self._dtype)
        with self._lock:
            assert self._file is not None
            self._file.seek(first * array[:1].nbytes)
            self._file.readinto(array.data)
        return array

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()


class Blocks:
    """An array [row, position, ...] over the positions of `extent`, and zero beyond them.

    `make` gives the part at a range of at most `size` positions. It is always asked for the same
    ranges, so no value depends on who reads what first. The blocks that cover the last `kept`
    positions read by each thread stay on disk.
    """

    def __init__(
        self, make: Callable[[range], np.ndarray], extent: range, size: int, kept: int
    ) -> None:
        self._make, self.extent = make, extent
        self._size = -(-len(extent) // -(-len(extent) // size))
        self._room = (kept // self._size + 3) * parallel.jobs()
        self._blocks: OrderedDict[range, _Block] = OrderedDict()
        self._lock = threading.Lock()

    def read(self, positions: range, rows: slice = slice(None)) -> np.ndarray:
        return self.reader(positions)(rows)

    def reader(self, positions: range) -> Callable[[slice], np.ndarray]:
        """What gives consecutive rows at these `positions`, for reading them a few at a time."""
        first, last = (
            min(max(each - self.extent.start, 0), len(self.extent) - 1) // self._size
            for each in (positions[0], positions[-1])
        )
        parts = [self.extent[k * self._size : (k + 1) * self._size] for k in range(first, last + 1)]
        # From the far end, because the thread with the window before is busy at the near one.
        blocks = list(parallel.ordered_map(self._block, parts[::-1]))[::-1]

        def read(rows: slice) -> np.ndarray:
            whole = None
            for part, block in zip(parts, blocks, strict=True):
                array = block.read(rows)
                if whole is None:
                    whole = np.zeros((len(array), len(positions), *array.shape[2:]), array.dtype)
                low, high = max(part.start, positions.start), min(part.stop, positions.stop)
                if low < high:
                    inside = array[:, low - part.start : high - part.start]
                    whole[:, low - positions.start : high - positions.start] = inside
            assert whole is not None
            return whole

        return read

    def _block(self, part: range) -> _Block:
        with self._lock:
            block = self._blocks.setdefault(part, _Block())
            self._blocks.move_to_end(part)
            if len(self._blocks) > self._room:
                self._blocks.popitem(last=False)
        block.fill(lambda: self._make(part))
        return block
