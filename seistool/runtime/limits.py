"""Sizes beyond which an input is refused before anything is allocated for it."""

from seistool.errors import SeistoolError
from seistool.runtime import machine

SAMPLES = 1_000_000
"""Samples in a trace, in time or depth."""
RECURSION_SAMPLES = 100_000
"""Samples in a trace for the stages whose time grows as their square."""
TRACES = 1_000_000
"""Traces in a gather, and values in a range."""
ANGLES = 10_000
"""Plane waves that `taup` makes of one gather."""
LAYERS = 100_000
GRID_CELLS = 200_000_000
TEXT_BYTES = 200_000_000
"""A config, well log or wavelet table."""


def check(what: str, size: float, limit: int, remedy: str) -> None:
    """Refuse more than `limit` of `what`, which is a plural."""
    if not size <= limit:
        raise SeistoolError(f"{size:,.0f} {what} are more than the limit of {limit:,}", remedy)


def check_memory(what: str, size: float, remedy: str, *, is_shared: bool = False) -> None:
    """Refuse work that needs `size` bytes where this process may use fewer. What `is_shared` is
    held once for all the ranks of a node."""
    allowed = machine.memory(is_shared=is_shared)
    if not size <= allowed:
        to_whom = " to each rank" if allowed < machine.memory(is_shared=True) else ""
        raise SeistoolError(
            f"{what} needs {size / 1e9:,.1f} GB of memory and {allowed / 1e9:,.1f} GB is allowed"
            + to_whom,
            remedy,
        )


def check_gather(count: int, trace_bytes: int) -> None:
    """Refuse a gather so large that it is likely a whole file with no record numbers."""
    remedy = "name the word that tells gathers apart with --gather-key"
    check("traces in a gather", count, TRACES, remedy)
    check_memory("one gather", count * trace_bytes, remedy)
