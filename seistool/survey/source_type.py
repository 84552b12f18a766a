"""Whether shots come from a point or from a line, which sets how their amplitudes spread."""

import numpy as np

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Gather


def source_type(gather: Gather, given: str | None, offsets: np.ndarray | None) -> str:
    """ "point" or "line": as given, as declared, or else, with a warning, as `offsets` suggest."""
    source = given or gather.description.source
    if source is None:
        is_streamer = offsets is not None and (offsets.min() > 0 or offsets.max() < 0)
        source = "point" if is_streamer else "line"
        reason = "a towed streamer" if is_streamer else "2D modelling; field records need point"
        report.warn(f"assuming a {source} source, as in {reason} (--source sets it)")
    source = "line" if source == "monopole" else source
    if source not in ("point", "line"):
        raise UsageError(f"no source is called {source!r}", "use point or line")
    return source
