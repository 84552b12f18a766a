"""Work out how a stream is laid out from its first bytes: the same for a file and a pipe."""

import re
import struct
from dataclasses import dataclass, field

import numpy as np

from seistool.errors import SeistoolError
from seistool.runtime import limits
from seistool.segy import binary, headers, samples, text
from seistool.segy.streams import Lookahead, is_tar, packing

_FILE_HEADERS = text.SIZE + binary.SIZE
_MOST_EXTENDED_TEXTS = 10_000
_TRACES_COMPARED = 4


@dataclass(frozen=True)
class FileLayout:
    is_su: bool
    order: str
    format: int
    samples: int
    interval: float = 0.0
    """Microseconds by the binary header, or 0."""
    revision: int = 0
    in_feet: bool = False
    header_bytes: int = headers.SIZE
    trailer_bytes: int = 0
    first_trace: int = 0
    texts: bytes = field(default=b"", repr=False)
    """The text header and its extensions."""
    kept: tuple[tuple[str, int], ...] = ()
    """The binary header's words that pass through."""

    def __str__(self) -> str:
        order = "big" if self.order == ">" else "little"
        return f"{'SU' if self.is_su else 'SEG-Y'}, {order}-endian, code {self.format}"

    def trace_bytes(self, count: int | None = None) -> int:
        """The size of a trace of `count` samples, or of the usual number."""
        return self.header_bytes + (count or self.samples) * samples.width(self.format)


def count_and_interval(header: bytes, order: str) -> tuple[int, int]:
    """The words ns and dt of a trace header."""
    count, interval = struct.unpack(order + "HH", header[114:118].ljust(4, b"\0"))
    return count, interval


def _fit(stream: Lookahead, trace_bytes: int) -> tuple[bool, bool]:
    """For traces of this length: whether their headers agree, and whether the last is whole."""
    wanted = _TRACES_COMPARED * trace_bytes + headers.SIZE
    raw = stream.peek(wanted)
    starts = range(0, len(raw) - headers.SIZE + 1, trace_bytes)
    agree = len({raw[at + 114 : at + 118] for at in starts}) == 1
    whole = len(raw) == wanted or len(raw) % trace_bytes == 0
    return agree and (len(starts) > 1 or whole), whole


def _stated_count(stream: Lookahead, order: str) -> int:
    """The sample count in the coming trace header."""
    return count_and_interval(stream.peek(headers.SIZE), order)[0]


def _leads_on(stream: Lookahead, layout: FileLayout) -> bool:
    """Whether each header's count leads to a header with the same interval, or to the end."""
    at, intervals = 0, list[int]()
    while len(intervals) <= _TRACES_COMPARED:
        raw = stream.peek(at + headers.SIZE)
        if len(raw) < at + headers.SIZE:
            return len(intervals) > 1 or len(raw) == at
        count, interval = count_and_interval(raw[at:], layout.order)
        intervals.append(interval)
        if not count or interval != intervals[0] or (count != layout.samples and not interval):
            return False
        at += layout.trace_bytes(count)
    return True


def _su_layout(stream: Lookahead) -> tuple[FileLayout | None, bool]:
    """The likelier reading as SU, if any, and whether the traces bear it out."""
    first = stream.peek(headers.SIZE)
    if len(first) < headers.SIZE or text.is_text(first) or not _stated_count(stream, ">"):
        return None, False

    def score(layout: FileLayout) -> tuple[bool, float]:
        # Header words are mostly small numbers, and look large in the wrong order.
        raw = headers.reorder(np.frombuffer(first, np.uint8)[None], layout.order, True)
        words = raw.view(headers.HEADER)[0, 0].tolist()
        return _leads_on(stream, layout), -float(np.log1p(np.abs(words)).sum())

    readings = (
        FileLayout(True, order, samples.IEEE, _stated_count(stream, order)) for order in "<>"
    )
    best = max(readings, key=score)
    if score(best)[0]:
        return best, True
    return (best if first.count(0) > headers.SIZE // 2 else None), False


def _skip_extended_texts(stream: Lookahead, count: int, revision: int) -> bytes:
    texts: list[bytes] = []
    for _ in range(_MOST_EXTENDED_TEXTS if count == -1 else min(count, _MOST_EXTENDED_TEXTS)):
        block = stream.peek(text.SIZE)
        # Before revision 1 the count may be junk, so the block has to look the part.
        in_doubt = count == -1 or (revision == 0 and not texts)
        is_stanza = text.readable(block[:80]).startswith("((")
        if in_doubt and not (is_stanza or text.is_text(block.replace(b"\0", b"") or b" ")):
            break
        if len(block) < text.SIZE:
            raise SeistoolError("it ends inside its extended text headers", "copy it again")
        texts.append(stream.read(text.SIZE))
        if count == -1 and "endtext" in text.readable(block).lower().replace(" ", ""):
            break
    return b"".join(texts)


def _segy_layout(stream: Lookahead, order: str, sample_format: int | None) -> FileLayout:
    head = stream.read(_FILE_HEADERS)
    fields = np.frombuffer(head, binary.layout(order), 1, text.SIZE)[0]
    code = sample_format or int(fields["format"])
    if code not in samples.FORMATS:
        raise SeistoolError(
            f"its sample format code is {code}, which cannot be read",
            "if the code is wrong, give the true one with --sample-format",
        )
    # Many writers swap the two revision bytes.
    major, minor = int(fields["major_revision"]), int(fields["minor_revision"])
    revision, minor = (major, minor) if major else (minor, 0)
    revision = revision if revision <= 2 else 0
    texts = head[: text.SIZE] + _skip_extended_texts(
        stream, int(fields["extended_texts"]), revision
    )
    first_trace = len(texts) + binary.SIZE
    count, interval = int(fields["samples"]), float(fields["interval"])
    extra_headers = trailers = 0
    if revision == 2:
        count = int(fields["extended_samples"]) or count
        interval = float(fields["extended_interval"]) or interval
        extra_headers = int(fields["extra_headers_2_1" if minor else "extra_headers_2_0"])
        trailers = max(int(fields["trailers"]), 0)
        gap = max(int(fields["first_trace"]) - first_trace, 0)
        for what, size in (("extra trace headers", extra_headers), ("trailers", trailers)):
            limits.check(what, size, 1000, "repair the binary header")
        limits.check("bytes before the first trace", gap, 10**8, "repair the binary header")
        first_trace += len(stream.read(gap))

    header_bytes = headers.SIZE * (1 + extra_headers)
    counts = [each for each in dict.fromkeys((count, _stated_count(stream, order))) if each]
    if not counts and stream.peek(1):
        raise SeistoolError("its headers give no sample count", "repair bytes 3221-3222")
    count = max(counts, default=0)
    limits.check("samples in a trace", count, limits.SAMPLES, "check the binary header")
    if len(counts) > 1:
        # Where both fit, the longer spans several traces, so the shorter comes first.
        size = samples.width(code)
        count = max(sorted(counts), key=lambda each: _fit(stream, header_bytes + each * size))
    in_feet = bool(fields["measurement_system"] == binary.FEET)
    return FileLayout(
        *(False, order, code, count, interval, revision, in_feet),
        *(header_bytes, trailers * text.SIZE, first_trace, texts, binary.kept(fields)),
    )


def detect(stream: Lookahead, sample_format: int | None = None) -> FileLayout:
    """Tell SEG-Y from SU, and the byte order, by content; leave the stream at the first trace."""
    head = stream.peek(_FILE_HEADERS)
    if not head:
        raise SeistoolError("it is empty", "check the file, or the stage before this one")
    su, is_su = _su_layout(stream)
    # SU starts with a trace number, which may equal a short mark.
    if packed := "a tar archive" if is_tar(head) else None if is_su else packing(head):
        raise SeistoolError(
            f"it is {packed}", "unpack it first; one file under gzip, bzip2 or xz need not be"
        )
    if su is not None and is_su:
        return su
    if len(head) == _FILE_HEADERS:
        fields = {
            order: np.frombuffer(head, binary.layout(order), 1, text.SIZE)[0] for order in "><"
        }
        for order in "><":
            marked = fields[order]["byte_order"] == binary.BYTE_ORDER_MARK
            if marked or 1 <= fields[order]["format"] <= 16:
                return _segy_layout(stream, order, sample_format)
        if text.is_text(head[: text.SIZE]) and head[text.SIZE :].count(0) > binary.SIZE // 2:
            return _segy_layout(stream, ">", sample_format)
    if re.search(rb"(?im)^\s*~V", head) and text.is_text(head):
        raise SeistoolError("it is a LAS well log", "give it to plot --log, or in a model file")
    if su is not None:
        return su
    if len(head) < _FILE_HEADERS:
        raise SeistoolError(
            f"its {len(head)} bytes are not SU, and are fewer than the 3600 of SEG-Y's headers",
            "give a whole SEG-Y or SU file",
        )
    raise SeistoolError("it is neither SEG-Y nor SU", "give a file in one of those formats")
