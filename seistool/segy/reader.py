"""Read SEG-Y or SU in one pass, from a file or a pipe."""

import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather, run_edges
from seistool.segy import headers as words
from seistool.segy import samples, text
from seistool.segy.layout import Lookahead, detect

BLOCK_SAMPLES = 1 << 19


@dataclass(frozen=True)
class Repairs:
    """What the user knows better than the file."""

    interval: float | None = None
    """Seconds, or metres on a depth axis."""
    sample_format: int | None = None
    """A SEG-Y format code."""
    zero_nan: bool = False
    """Read NaN and infinity as zero."""
    partial: bool = False
    """Accept fewer traces than the text header declares."""


class Reader:
    """The traces of a stream, in blocks. Errors name it by `name`."""

    def __init__(self, stream: BinaryIO, name: str, repairs: Repairs) -> None:
        self.name = name
        self._repairs = repairs
        self._stream = Lookahead(stream)
        try:
            self.layout = detect(self._stream, repairs.sample_format)
            texts = self.layout.texts
            declaration = text.parse(texts) if texts else text.Declaration(Description())
        except SeistoolError as error:
            raise self._error(error.cause, error.remedy) from None
        self.description = declaration.description
        self._is_depth = declaration.is_depth
        self._declared = None if repairs.partial else declaration.traces
        self.trace_count = self._declared
        """How many traces there will be, where that is known beforehand."""
        size = _regular_size(stream)
        if size is not None:
            body = size - self.layout.first_trace - self.layout.trailer_bytes
            self.trace_count, rest = divmod(max(body, 0), self.layout.trace_bytes)
            if rest and not self.layout.is_su:  # an SU file may have changed its trace length
                raise self._truncated(self.trace_count)
            self._check_count(self.trace_count)
        if self.layout.header_bytes > words.SIZE:
            report.warn(f"{name}: only the standard 240 bytes of each trace header are kept")

    def _error(self, cause: str, remedy: str) -> SeistoolError:
        return SeistoolError(f"{self.name}: {cause}", remedy)

    def _truncated(self, whole: int) -> SeistoolError:
        return self._error(
            f"it is truncated: it ends inside a trace, after {whole} whole traces",
            "copy it again, or check the stage that wrote it",
        )

    def _check_count(self, count: int) -> None:
        if count < (self._declared or 0):
            raise self._error(
                f"it is truncated: it has {count} whole traces of the {self._declared} it declares",
                "make it again, or give --partial if traces were dropped on purpose",
            )

    def _interval(self, in_trace: int) -> float:
        """Seconds or metres, from the binary and the first trace header. 0 is unknown."""
        if self._repairs.interval:
            return self._repairs.interval
        in_file = self.layout.interval
        if not 0 <= in_file < 1e12:
            raise self._error(f"its sample interval is {in_file}", "give the true one with --dt")
        is_extended = self.layout.revision == 2 and in_file > 65535
        if in_file and in_trace and abs(in_file - in_trace) >= 1 and not is_extended:
            conflict = f"the interval is {in_file:g} in the binary header, {in_trace} in the traces"
            # From 32768 up, the likely cause is a negative number.
            if (in_file < 32768) == (in_trace < 32768):
                raise self._error(conflict, "give the true one in seconds with --dt")
            in_file = min(in_file, in_trace)
            report.warn(f"{self.name}: {conflict}; using {in_file:g} (--dt overrides)")
        return (in_file or in_trace) / (1e3 if self._is_depth else 1e6)

    def _headers(self, rows: np.ndarray) -> np.ndarray:
        raw = words.reorder(rows[:, : words.SIZE], self.layout.order, self.layout.is_su)
        headers = raw.view(words.HEADER)[:, 0]
        words.clear_time_scalar(headers, is_defined=self.layout.revision > 0)
        if self.layout.in_feet:
            words.feet_to_metres(headers)
            report.note(f"{self.name}: header lengths were converted from feet to metres")
        return headers

    def _samples(self, rows: np.ndarray, done: int) -> np.ndarray:
        layout = self.layout
        values = samples.decode(rows[:, layout.header_bytes :], layout.format, layout.order)
        finite = np.isfinite(values)
        if not finite.all():
            if not self._repairs.zero_nan:
                raise self._error(
                    f"trace {done + finite.all(axis=1).argmin() + 1} holds NaN or infinity",
                    "give --zero-nan to read them as 0, or --sample-format if the format is wrong",
                )
            report.count("{} samples that were NaN or infinite were zeroed", (~finite).sum())
            values[~finite] = 0
        return values

    def blocks(self) -> Iterator[Gather]:
        """Runs of traces with one start time, about 2 MB at a time."""
        layout, done = self.layout, 0
        # An even count seldom parts a pair.
        wanted = 2 * max(1, BLOCK_SAMPLES // (2 * (layout.samples + 60))) * layout.trace_bytes
        while size := max(
            len(self._stream.peek(wanted + layout.trailer_bytes)) - layout.trailer_bytes, 0
        ):
            count, rest = divmod(size, layout.trace_bytes)
            if not count:
                raise self._truncated(done)
            rows = np.frombuffer(self._stream.read(size - rest), np.uint8).reshape(count, -1)
            headers = self._headers(rows)
            delays = words.delays(headers)
            if not done:
                first, first_delay = headers[0].copy(), delays[0]
                interval = self._interval(int(first["dt"]))
            unlike = (headers["ns"] != first["ns"]) | (headers["dt"] != first["dt"])
            delays[unlike & (headers["ns"] != 0)] = first_delay
            self._check_alike(headers, first, done)
            block = Gather(self._samples(rows, done), headers, Axis(interval), self.description)
            for start, stop in pairwise(run_edges(delays)):
                origin = round(float(delays[start]) / 1000, 9)
                part = block if stop - start == count else block.select(slice(start, stop))
                yield part.with_samples(part.samples, Axis(interval, origin, self._is_depth))
            done += count
        self._check_count(done)
        if not done and self.description.shard is None:
            raise self._error("it has headers but no traces", "check the stage that wrote it")

    def _check_alike(self, headers: np.ndarray, first: np.void, done: int) -> None:
        """One file has one sample count and one interval."""
        other_count = headers["ns"] != first["ns"]
        if self.layout.is_su and other_count.any():
            raise self._error(
                f"trace {done + other_count.argmax() + 1} does not have the {first['ns']} samples "
                "of the first",
                "give an SU file with traces of one length",
            )
        other_interval = (headers["dt"] != first["dt"]) & (headers["dt"] != 0) & (first["dt"] != 0)
        other_interval &= ~other_count  # such a header is junk as a whole
        if other_interval.any() and not self._repairs.interval:
            row = other_interval.argmax()
            raise self._error(
                f"trace {done + row + 1} has an interval of {headers['dt'][row]} and the first "
                f"has {first['dt']}",
                "split the file, or give the true interval in seconds with --dt",
            )
        report.count(
            f"{self.name}: {{}} trace headers disagree with the first on the sample count and may "
            f"be junk; they were read as {self.layout.samples} samples like the first",
            (other_count & (headers["ns"] != 0) & (headers["ns"] != self.layout.samples)).sum(),
        )


def _regular_size(stream: BinaryIO) -> int | None:
    try:
        status = os.fstat(stream.fileno())
    except (OSError, ValueError):
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None
