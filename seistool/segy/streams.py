"""Bytes from a file or a pipe, compressed or not."""

import importlib
import io
import os
import stat
import time
import zlib
from contextlib import suppress
from typing import Any, BinaryIO

from seistool.errors import SeistoolError
from seistool.runtime import scratch

_CHUNK = 1 << 20
_UNREADABLE = {
    b"PK\3\4": "a zip archive",
    b"PK\5\6": "an empty zip archive",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive",
    b"Rar!\x1a\x07": "a rar archive",
    b"\x28\xb5\x2f\xfd": "compressed by zstd",
    b"\x04\x22\x4d\x18": "compressed by lz4",
    b"LZIP\x01": "compressed by lzip",
    b"\x89LZO\0": "compressed by lzop",
    b"\x1f\x9d\x90": "packed by compress (.Z)",
}


class Lookahead:
    """A binary stream whose coming bytes can be looked at before they are read."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._ahead = b""

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that remain."""
        parts, missing = [self._ahead] if self._ahead else [], size - len(self._ahead)
        while missing > 0 and (part := self._stream.read(missing)) != b"":
            if part is None:  # a non-blocking pipe whose writer is behind
                time.sleep(0.001)
                continue
            parts.append(part)
            missing -= len(part)
        self._ahead = b"".join(parts)
        return self._ahead[:size]

    def read(self, size: int) -> bytes:
        chunk = self.peek(size)
        self._ahead = self._ahead[size:]
        return chunk


class _Decompressed:
    def __init__(self, stream: Lookahead, module: str, name: str) -> None:
        self._stream = importlib.import_module(module).open(stream)
        self._name = name

    def read(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except Exception as error:  # each library has errors of its own
            fault = "is truncated" if isinstance(error, EOFError) else "is damaged"
            raise SeistoolError(f"the compressed {self._name} {fault}", "copy it again") from None


def decompressed(stream: Lookahead, name: str) -> Lookahead:
    """What a gzip, bzip2 or xz stream holds. Any other stream is returned as it is."""
    module = _module(stream.peek(1024))
    return Lookahead(_Decompressed(stream, module, name)) if module else stream


def _module(head: bytes) -> str | None:
    """The one that decompresses this. SU starts with a trace number, which may equal a mark."""
    if head.startswith(b"\x1f\x8b\x08"):
        with suppress(zlib.error):
            zlib.decompressobj(31).decompress(head, 240)
            return "gzip"
    if head.startswith(b"BZh") and head[4:10] == b"1AY&SY":
        return "bz2"
    return "lzma" if head.startswith(b"\xfd7zXZ\0") else None


def packing(head: bytes) -> str | None:
    """What sort of packed file starts so, of those that cannot be read."""
    if _module(head):
        return "compressed twice"
    return next((each for mark, each in _UNREADABLE.items() if head.startswith(mark)), None)


def is_tar(head: bytes) -> bool:
    """By the checksum of its first header, since the oldest form has no mark."""
    return head[148:156].strip(b" \0").lstrip(b"0") == b"%o" % sum(
        head[:148] + b" " * 8 + head[156:512]
    )


def is_regular(stream: BinaryIO) -> bool:
    """Whether the stream is a plain file, and not a pipe or a device."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except (OSError, ValueError):
        return False


def spooled(stream: Lookahead) -> BinaryIO:
    """A temporary file with the rest of the stream."""
    import weakref

    spool = scratch.temporary_file(buffering=0)
    file = io.BufferedRandom(spool)
    weakref.finalize(file, spool.close)
    while chunk := stream.read(_CHUNK):
        with scratch.writing():
            file.write(chunk)
            file.flush()
    return file
