"""No more traces than a figure can show."""

from collections.abc import Iterable

import numpy as np

from seistool import report
from seistool.gather import Gather, concatenate
from seistool.survey import pairs, section_places

_MOST_TRACES = 4000


def thinned(batches: Iterable[Gather]) -> Gather:
    """Every trace of a short stream, and evenly spaced ones of a long one. Pairs stay whole."""
    kept: list[Gather] = []
    stride, seen = 1, 0
    for batch in batches:
        kind, width = batch.description.kind or "", 1
        if kind in ("pz", "updown"):
            first, second = pairs.split(batch, kind)
            batch, width = pairs.join(first, second.samples), 2
        batch = steepest(batch)
        kept.append(batch.select((seen + np.arange(len(batch)) // width) % stride == 0))
        seen += len(batch) // width
        while sum(map(len, kept)) > _MOST_TRACES * width:
            joined = concatenate(kept)
            kept, stride = [joined.select(np.arange(len(joined)) // width % 2 == 0)], 2 * stride
    whole = concatenate(kept)
    return whole.with_headers(tracl=1 + stride * (np.arange(len(whole)) // width))


def steepest(gather: Gather) -> Gather:
    """Of depth traces with several angles at each x, the steepest at each."""
    x = section_places.points(gather) @ (1, 1j)
    if not gather.axis.is_depth or not 1 < len(np.unique(x)) < len(x):
        return gather
    report.note("of the traces at each x, the one nearest to normal incidence is drawn")
    order = np.lexsort((np.abs(gather.slowness), gather.dead, x))
    return gather.select(order[np.unique(x[order], return_index=True)[1]])
