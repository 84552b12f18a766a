"""Write SEG-Y or SU in one pass, to a file or a pipe."""

from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate
from seistool.runtime import limits
from seistool.segy import binary, samples, su, text
from seistool.segy import headers as words

_LARGEST_WORD, _LARGEST_SIGNED = 65535, 32767


@dataclass(frozen=True)
class Encoding:
    is_su: bool = False
    order: str = ">"
    format: int = samples.IEEE


class Writer:
    """Gathers in, bytes out. `expected` is the number of traces, where that is known."""

    def __init__(self, stream: BinaryIO, encoding: Encoding, expected: int | None = None) -> None:
        self._stream = stream
        self._encoding = encoding
        self._expected = expected
        self._template: Gather | None = None
        self._written = 0
        # The last byte waits for `finish`, so the output of a run that dies is never whole.
        self._held = b""
        self._panels = su.Panels()
        self._waiting: Gather | None = None
        self._binary_words: dict[str, int] = {}

    @property
    def is_started(self) -> bool:
        return self._template is not None

    def write(self, gather: Gather) -> None:
        if self._template is None:
            self._template = gather.with_samples(gather.samples).select(np.arange(0))
            self._binary_words = binary.still_true(gather)
            self._check_axis()
            self._send(self._file_headers(self._expected))
        first = self._template
        found, wanted = ((each.samples.shape[1], each.axis.interval) for each in (gather, first))
        if found != wanted:
            raise SeistoolError(
                "one file cannot hold traces of {} samples at {:g} and of {} at {:g}".format(
                    *wanted, *found
                ),
                "put them on one axis with `seistool window`, or process them apart",
            )
        if len(gather):
            self._put(self._with_known_spacing(gather) if self._encoding.is_su else gather)

    def _with_known_spacing(self, gather: Gather) -> Gather:
        """SU's headers state the step to the next trace, so the first of a panel waits for it."""
        waiting, self._waiting = self._waiting, None
        if waiting is not None and waiting.axis == gather.axis:
            gather = concatenate([waiting, gather])
        elif waiting is not None:
            self._put(waiting)
        if self._panels.is_open(gather):
            gather, self._waiting = gather.select(slice(-1)), gather.select(slice(-1, None))
        return gather

    def _put(self, gather: Gather) -> None:
        if len(gather):
            self._send(self._encode(gather).reshape(-1).data)
            self._written += len(gather)

    def finish(self, *, may_rewind: bool = False) -> None:
        """Complete the stream and, where it can be rewound, declare the true trace count."""
        if self._waiting is not None:
            self._put(self._waiting)
        if not may_rewind and self._written < (self._expected or 0):
            raise RuntimeError(f"{self._written} traces were written of {self._expected} declared")
        self._stream.write(self._held)
        if may_rewind and self._written != self._expected:
            self._stream.seek(0)
            self._stream.write(self._file_headers(self._written))
        self._stream.flush()

    def _send(self, chunk: bytes | memoryview) -> None:
        if not chunk:
            return
        # In one write, so that the stream never rests at the end of a trace.
        self._stream.write(self._held + bytes(chunk[:1]))
        self._stream.write(chunk[1:-1])
        self._held = bytes(chunk[-1:])

    def _axis_words(self) -> tuple[int, float]:
        """The sample count, and the interval in microseconds or millimetres."""
        assert self._template is not None
        axis = self._template.axis
        return self._template.samples.shape[1], round(
            axis.interval * (1e3 if axis.is_depth else 1e6), 6
        )

    def _check_axis(self) -> None:
        count, interval = self._axis_words()
        limits.check("samples in a trace", count, limits.SAMPLES, "use a shorter or coarser axis")
        assert self._template is not None
        # Along depth, SU reads its float d1.
        is_held = self._template.axis.is_depth or (interval <= _LARGEST_WORD and not interval % 1)
        if self._encoding.is_su and (count > _LARGEST_WORD or not is_held):
            raise SeistoolError(
                f"SU cannot hold {count} samples at an interval of {interval:g} microseconds",
                "write SEG-Y, whose revision 2 can",
            )

    def _file_headers(self, traces: int | None) -> bytes:
        if self._encoding.is_su or self._template is None:
            return b""
        count, interval = self._axis_words()
        # Other readers take the count as unsigned, but the interval as signed.
        is_awkward = interval > _LARGEST_SIGNED or interval % 1
        extended = count > _LARGEST_WORD or is_awkward
        revision = 2 if extended or self._encoding.order == "<" else 1
        fields = np.zeros(1, binary.layout(self._encoding.order))
        for name, value in self._binary_words.items():
            fields[name] = value
        fields["samples"], fields["interval"] = _short(count), _short(interval)
        if interval > _LARGEST_SIGNED:
            fields["interval"] = 0  # and not what would be read as a negative number
        if is_awkward:
            unit = "m" if self._template.axis.is_depth else "s"
            report.note(
                f"an interval of {self._template.axis.interval:g} {unit} needs SEG-Y revision 2's "
                "extended word, which segyio 1.9 and readers of revision 1 do not use"
            )
        fields["format"] = self._encoding.format
        fields["measurement_system"] = fields["fixed_length"] = 1
        fields["major_revision"] = revision
        if revision == 2:
            fields["extended_samples"], fields["extended_interval"] = count, interval
            fields["byte_order"] = binary.BYTE_ORDER_MARK
        described = text.compose(self._template.description, self._template.axis, traces, revision)
        return described + fields.tobytes()

    def _encode(self, gather: Gather) -> np.ndarray:
        finite = np.isfinite(gather.samples).all(axis=1)
        if not finite.all():
            raise SeistoolError(
                f"output trace {self._written + finite.argmin() + 1} came out as NaN or infinity",
                "check the input's scale and sample format",
            )
        encoding = self._encoding
        count, interval = self._axis_words()
        headers = words.copy(gather.headers)
        headers["ns"], headers["dt"] = _short(count), _short(interval)
        if encoding.is_su:
            su.put_words(headers, gather.axis, self._panels.of(gather), self._expected)
        else:
            words.set_delay(headers, gather.axis.start * 1000)
        rows = np.empty((len(gather), words.SIZE + 4 * count), np.uint8)
        raw = headers.view(np.uint8).reshape(len(gather), -1)
        rows[:, : words.SIZE] = words.reorder(raw, encoding.order, encoding.is_su)
        stored = rows[:, words.SIZE :].view(encoding.order + samples.FORMATS[encoding.format])
        is_ibm = encoding.format == samples.IBM
        stored[...] = samples.to_ibm(gather.samples) if is_ibm else gather.samples
        return rows


def _short(value: float) -> int:
    """A 16-bit header word: 0, never a wrapped value, where the number does not fit."""
    return round(value) if round(value) <= _LARGEST_WORD else 0
