"""Temporary files, for what does not fit in memory or comes through a pipe."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from seistool.errors import SeistoolError


def temporary_file(*, in_memory: int = 0, buffering: int = -1) -> Any:
    """A binary file with no name, whose first `in_memory` bytes need no disk.

    Python passes over a TMPDIR that it cannot write in, and would fill a node's small disk. Here
    that is an error, and at once, not when the memory runs over.
    """
    import tempfile

    folder = os.environ.get("TMPDIR") or None
    with writing():
        if not in_memory:
            return tempfile.TemporaryFile(buffering=buffering, dir=folder)
        if folder:
            tempfile.TemporaryFile(dir=folder).close()
        return tempfile.SpooledTemporaryFile(in_memory, buffering=buffering, dir=folder)


@contextmanager
def writing() -> Iterator[None]:
    """Blame the scratch folder, and not the output, for a write that fails in this block."""
    try:
        yield
    except OSError as error:
        import tempfile

        folder = os.environ.get("TMPDIR") or tempfile.tempdir or ""
        raise SeistoolError(
            f"cannot write to the scratch folder {folder}: {error.strerror}",
            "set TMPDIR to a folder that exists, with room for a copy of the input",
        ) from None
