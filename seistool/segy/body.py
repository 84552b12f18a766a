"""The traces of a file that can be read at any place, where they may differ in length."""

import os
import threading
from bisect import bisect_right
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from seistool.errors import SeistoolError
from seistool.segy.layout import FileLayout, count_and_interval

_SPOT_CHECKS = 32


class Run(NamedTuple):
    """Traces of one length, from this trace index and byte on."""

    trace: int
    byte: int
    samples: int


class Body:
    """The traces from byte `start` of a plain file. Threads may share it.

    `usual` is the sample count that the first header states. With a `path`, the stream may be
    closed, and is then opened anew for each read. With `in_doubt` every header is looked at, and
    otherwise a sample.
    """

    def __init__(
        self,
        stream: BinaryIO,
        start: int,
        layout: FileLayout,
        usual: int,
        path: str | None = None,
        in_doubt: bool = False,
    ) -> None:
        self._stream, self._layout, self._path = stream, layout, path
        self._lock = threading.Lock()
        self._status = os.fstat(stream.fileno())
        self._end = max(self._status.st_size - layout.trailer_bytes, start)
        self.runs = [Run(0, start, layout.samples)]
        self.count, rest = divmod(self._end - start, layout.trace_bytes())
        """How many whole traces there are."""
        self.is_whole = not rest
        last = max(self.count - self.is_whole, 0)
        places = np.linspace(0, last, _SPOT_CHECKS).astype(int).tolist()
        stated = (self._stated(start + each * layout.trace_bytes()) for each in set(places))
        self.is_irregular = bool(usual) and (
            in_doubt or any(each and each[0] != usual for each in stated)
        )
        """Whether some headers state another length, and they could not be followed."""
        if self.is_irregular:
            self.is_irregular = not self._follow_headers()

    def _stated(self, byte: int) -> tuple[int, int] | None:
        if byte + self._layout.header_bytes > self._end:
            return None
        return count_and_interval(self._read(byte, 118), self._layout.order)

    def _follow_headers(self) -> bool:
        """Take each trace's length from its own header, if that leads from header to header."""
        byte, count, runs = self.runs[0].byte, 0, list[Run]()
        first = self._stated(byte)
        while first and (stated := self._stated(byte)):
            if not stated[0] or stated[1] != first[1]:
                return False
            if not runs or runs[-1].samples != stated[0]:
                runs.append(Run(count, byte, stated[0]))
            byte += self._layout.trace_bytes(stated[0])
            count += 1
        if not runs or (byte != self._end and self.is_whole):
            return False
        self.runs, self.count, self.is_whole = runs, count - (byte > self._end), byte == self._end
        return True

    def _read(self, byte: int, size: int) -> bytes:
        with self._lock:
            if not self._stream.closed:
                self._stream.seek(byte)
                return self._stream.read(size)
        with open(str(self._path), "rb") as stream:
            status = os.fstat(stream.fileno())
            stream.seek(byte)
            return stream.read(size if status.st_mtime_ns == self._status.st_mtime_ns else 0)

    def rows(self, start: int, stop: int) -> Iterator[np.ndarray]:
        """The bytes of traces `start` to `stop`, as [trace, byte] for each run among them."""
        index = bisect_right(self.runs, start, key=lambda run: run.trace) - 1
        while start < stop:
            run, index = self.runs[index], index + 1
            end = min(stop, self.runs[index].trace) if index < len(self.runs) else stop
            size = self._layout.trace_bytes(run.samples)
            raw = self._read(run.byte + (start - run.trace) * size, (end - start) * size)
            if len(raw) < (end - start) * size:
                raise SeistoolError(
                    f"{self._path or 'the input'} changed while it was being read",
                    "wait until it is written, and run this again",
                )
            yield np.frombuffer(raw, np.uint8).reshape(-1, size)
            start = end
