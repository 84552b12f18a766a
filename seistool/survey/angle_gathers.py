"""What the headers of plane waves say of their gathers."""

import numpy as np

from seistool.gather import Gather, run_edges
from seistool.survey.origin import origin_of


def runs(waves: Gather, rows: np.ndarray) -> list[np.ndarray]:
    """For each gather among these `rows`, its places in them."""
    edges = run_edges(waves.headers[waves.key][rows])
    return np.split(np.arange(len(rows)), edges[1:-1]) if len(rows) else []


def steepest(waves: Gather) -> Gather:
    """The live trace that is closest to normal incidence."""
    return waves.select(np.argmin(np.abs(waves.slowness) + waves.dead, keepdims=True))


def profile_header(waves: Gather) -> Gather:
    """One trace at normal incidence, to stand for all angles of a gather."""
    return steepest(waves).with_headers(offset=0)


def offset_range(waves: Gather) -> tuple[float, float]:
    """The nearest and the farthest metres of the spread that a gather was stacked from."""
    origin = origin_of(waves)
    return (np.abs(origin.offsets).min(), origin.end) if origin else (0.0, np.inf)
