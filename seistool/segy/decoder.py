"""From the bytes of traces to gathers, in SI units and with SEG-Y's header words."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, run_edges
from seistool.segy import headers as words
from seistool.segy import samples, su
from seistool.segy.layout import FileLayout
from seistool.segy.text import Declaration

_DEPTH_CODE = 25  # of revision 2
_LARGEST_WEIGHT = 64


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


def zeroed(values: np.ndarray) -> np.ndarray:
    """The same array, with 0 in place of NaN and infinity."""
    wrong = ~np.isfinite(values)
    report.count("{} samples that were NaN or infinite were zeroed", wrong.sum())
    values[wrong] = 0
    return values


class Decoder:
    """What holds for a whole file is settled from `rows`, the [trace, byte] that it starts with."""

    def __init__(
        self,
        rows: np.ndarray,
        name: str,
        layout: FileLayout,
        declaration: Declaration,
        repairs: Repairs,
    ) -> None:
        self._name, self._layout, self._repairs = name, layout, repairs
        self._description = declaration.description
        headers = self._raw_headers(rows[:1])
        self._first = headers[0].copy()
        is_foreign = not declaration.is_own
        # SU's segywrite leaves its own words in a SEG-Y file.
        self._has_su_words = layout.is_su or (is_foreign and self._first["trid"] == su.DEPTH)
        interval, self._is_depth = 0.0, declaration.is_depth
        if self._has_su_words:
            interval, self._is_depth = su.axis_of(self._first, su.take_words(headers)[0, 0], name)
        elif is_foreign and self._first["trid"] == _DEPTH_CODE:
            self._is_depth = True
            interval = repairs.interval or self._depth_interval()
        self._interval = repairs.interval or float(interval) or self._stated_interval()
        self._first_delay = float(self._headers(rows[:1], 0)[1][0])
        self._order = layout.order
        is_ieee = is_foreign and layout.format == samples.IEEE
        if is_ieee and samples.are_swapped(rows[:, layout.header_bytes :], layout.order):
            self._order = "<" if layout.order == ">" else ">"
            report.warn(
                f"{name}: its samples make sense only in the other byte order than its headers', "
                "and were read so"
            )

    def _error(self, cause: str, remedy: str) -> SeistoolError:
        return SeistoolError(f"{self._name}: {cause}", remedy)

    def _stated_interval(self) -> float:
        """Seconds or metres, from the binary and the first trace header. 0 is unknown."""
        in_file, in_trace = self._layout.interval, int(self._first["dt"])
        if not 0 <= in_file < 1e12:
            raise self._error(f"its sample interval is {in_file}", "give the true one with --dt")
        is_extended = self._layout.revision == 2 and in_file > 65535
        if in_file and in_trace and abs(in_file - in_trace) >= 1 and not is_extended:
            conflict = f"the interval is {in_file:g} in the binary header, {in_trace} in the traces"
            # From 32768 up, the likely cause is a negative number.
            if (in_file < 32768) == (in_trace < 32768):
                raise self._error(conflict, "give the true one in seconds with --dt")
            in_file = min(in_file, in_trace)
            report.warn(f"{self._name}: {conflict}; using {in_file:g} (--dt overrides)")
        return (in_file or in_trace) / (1e3 if self._is_depth else 1e6)

    def _depth_interval(self) -> float:
        """Revision 2 asks for metres or feet, and most programs write thousandths of them."""
        step = self._stated_interval()
        step *= (1000 if step < 0.1 else 1) * (words.FOOT if self._layout.in_feet else 1)
        report.note(f"{self._name}: trace code 25 marks depth; the samples lie {step:g} m apart")
        return round(step, 6)

    def _raw_headers(self, rows: np.ndarray) -> np.ndarray:
        raw = words.reorder(rows[:, : words.SIZE], self._layout.order, self._layout.is_su)
        return raw.view(words.HEADER)[:, 0]

    def _headers(self, rows: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The headers of the traces from `index` on, and their delays."""
        headers = self._raw_headers(rows)
        words.clear_time_scalar(headers, is_defined=self._layout.revision > 0)
        if self._has_su_words:
            own = su.take_words(headers)
            delays = su.delays(headers, own[:, 1], self._is_depth, self._name)
            su.place(headers, own, index, self._is_depth)
        else:
            delays = words.delays(headers)
        if self._is_depth:
            headers["trid"][np.isin(headers["trid"], (su.DEPTH, _DEPTH_CODE))] = words.SEISMIC
        if self._layout.in_feet:
            words.feet_to_metres(headers)
            report.note(f"{self._name}: header lengths were converted from feet to metres")
        return headers, delays

    def _samples(self, rows: np.ndarray, headers: np.ndarray, index: int) -> np.ndarray:
        layout = self._layout
        values = samples.decode(rows[:, layout.header_bytes :], layout.format, self._order)
        # With floats the word has other uses: the Delft programs keep a trace count there.
        if samples.is_integer(layout.format) and headers["trwf"].any():
            weights = headers["trwf"].astype(int)
            junk = np.abs(weights) > _LARGEST_WEIGHT
            report.count(f"{self._name}: {{}} absurd trace weights were ignored", junk.sum())
            report.note(f"{self._name}: integer samples were scaled by their trace weights")
            values *= np.exp2(-np.where(junk, 0, weights), dtype=np.float32)[:, None]
            headers["trwf"] = 0
        if self._repairs.zero_nan:
            return zeroed(values)
        if not (finite := np.isfinite(values)).all():
            raise self._error(
                f"trace {index + finite.all(axis=1).argmin() + 1} holds NaN or infinity",
                "give --zero-nan to read them as 0, or --sample-format if the format is wrong",
            )
        return values

    def _junk(self, headers: np.ndarray, count: int, index: int) -> np.ndarray:
        """Which headers of traces with `count` samples make no sense. Refuse a second interval."""
        first = self._first
        other_count = (headers["ns"] != first["ns"]) & (headers["ns"] != count)
        if self._layout.is_su and other_count.any():
            raise self._error(
                f"trace {index + other_count.argmax() + 1} does not have the {count} samples of "
                "the one before, and the rest cannot be followed",
                "give an SU file with one sample interval, whose headers are whole",
            )
        other_interval = (headers["dt"] != first["dt"]) & (headers["dt"] != 0) & (first["dt"] != 0)
        other_interval &= ~other_count
        if other_interval.any() and not self._repairs.interval:
            row = other_interval.argmax()
            raise self._error(
                f"trace {index + row + 1} has an interval of {headers['dt'][row]} and the first "
                f"has {first['dt']}",
                "split the file, or give the true interval in seconds with --dt",
            )
        junk = other_count & (headers["ns"] != 0)
        report.count(
            f"{self._name}: {{}} trace headers disagree with the first on the sample count and "
            f"may be junk; they were read as {count} samples like the first",
            junk.sum(),
        )
        return junk

    def gathers(self, rows: np.ndarray, index: int, length: int) -> list[Gather]:
        """The traces from `index` on, padded to `length` samples, in runs of one start."""
        headers, delays = self._headers(rows, index)
        count = (rows.shape[1] - self._layout.header_bytes) // samples.width(self._layout.format)
        delays[self._junk(headers, count, index)] = self._first_delay
        values = self._samples(rows, headers, index)
        if count < length:
            values = np.pad(values, ((0, 0), (0, length - count)))
            text = f"{self._name}: {{}} shorter traces were padded with zeros to {length} samples"
            report.count(text, len(rows))
        return [
            Gather(
                values[start:stop],
                headers[start:stop],
                Axis(self._interval, round(float(delays[start]) / 1000, 9), self._is_depth),
                self._description,
            )
            for start, stop in pairwise(run_edges(delays))
        ]
