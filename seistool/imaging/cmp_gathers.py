"""Midpoint gathers at regular places along a line, from its shots in one pass."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from seistool.transform import slant_stack
from seistool.transform.plane_wave_sum import summed
from seistool.transform.spread import FEWEST, Spread, end_taper

Shot = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Traces, and the midpoint and the offset of each in metres."""
_GATHERS_PER_SPREAD = 16


@dataclass(frozen=True, eq=False)
class Layout:
    """What midpoint gathers need to know of a line. Lengths are metres along it."""

    lowest: np.ndarray
    """Each shot's lowest midpoint."""
    ends: tuple[float, float]
    """Of the sources and receivers."""
    farthest: float
    source_count: int
    source_spacing: float
    receiver_spacing: float

    @classmethod
    def of(cls, shots: Iterable[tuple[np.ndarray, np.ndarray]]) -> "Layout":
        """From the positions of each shot's source and receivers, a pair for each trace."""
        rows = [
            (
                (source + receiver).min() / 2,
                min(source.min(), receiver.min()),
                max(source.max(), receiver.max()),
                np.abs(receiver - source).max(),
                np.median(source),
                _spacing(receiver),
            )
            for source, receiver in shots
        ]
        lowest, left, right, farthest, sources, spacings = np.reshape(rows, (-1, 6)).T
        ends = (float(left.min(initial=np.inf)), float(right.max(initial=-np.inf)))
        spacing = float(np.median(spacings)) if rows else 1.0
        count = len(np.unique(sources))
        return cls(lowest, ends, float(farthest.max(initial=0)), count, _spacing(sources), spacing)

    @property
    def order(self) -> np.ndarray:
        """In which to give the shots."""
        return np.argsort(self.lowest, kind="stable")

    @property
    def width(self) -> float:
        """To each side of a gather: enough to hold every offset."""
        return max(self.source_spacing, self.receiver_spacing, 20.0)

    @property
    def places(self) -> np.ndarray:
        """Even positions, a whole number of metres apart, that cover the line."""
        step = round(self.width)
        return step * np.arange(np.floor(self.ends[0] / step), np.ceil(self.ends[1] / step) + 1)

    @property
    def centres(self) -> np.ndarray:
        """Of the gathers. Moveout cannot tell apart places much closer than a spread is long."""
        apart = np.clip(self.farthest / _GATHERS_PER_SPREAD, 60, 150)
        return self.places[:: max(round(apart / self.width), 1)]


def _spacing(positions: np.ndarray) -> float:
    steps = np.diff(np.unique(positions))
    return float(np.median(steps)) if len(steps) else 1.0


def gathers(shots: Iterable[Shot], layout: Layout) -> Iterator[tuple[float, Spread]]:
    """Each centre that has a gather, and that gather. Only those still open are held in memory.

    Traces count less with their distance from the centre, and are averaged in bins of offset, both
    ways alike.
    """
    centres, done = layout.centres, 0
    sums: dict[int, dict[int, np.ndarray]] = {}

    def closed(until: float) -> Iterator[tuple[float, Spread]]:
        nonlocal done
        while done < len(centres) and centres[done] + layout.width <= until:
            if len(bins := sums.pop(done, {})) >= 2 * FEWEST:
                yield float(centres[done]), _spread(bins, layout.receiver_spacing)
            done += 1

    for (traces, midpoints, offsets), lowest in zip(shots, np.sort(layout.lowest), strict=True):
        yield from closed(lowest)
        rows = np.column_stack([np.ones(len(traces)), np.abs(offsets), traces])
        numbers = np.floor(rows[:, 1] / layout.receiver_spacing + 0.25).astype(int)
        weights = 1 - np.abs(midpoints - centres[:, None]) / layout.width
        for centre, row in zip(*np.nonzero(weights > 1e-6), strict=True):
            bins = sums.setdefault(int(centre), {})
            bins[numbers[row]] = bins.get(numbers[row], 0) + weights[centre, row] * rows[row]
    yield from closed(np.inf)


def _spread(bins: dict[int, np.ndarray], spacing: float) -> Spread:
    rows = np.array([bins[each] / bins[each][0] for each in sorted(bins)])
    distances = rows[:, 1]
    is_whole = max(bins) == len(bins) - 1 and np.ptp(np.diff(distances)) < 0.1 * spacing
    return Spread(rows[:, 2:], distances, spacing, float(distances[-1]), len(bins) * int(is_whole))


def plane_waves(
    spread: Spread, times: np.ndarray, slowness: np.ndarray, velocity: float, source: str
) -> np.ndarray:
    """The slant stack of a gather. A whole one is summed as it is: the waves that its spacing
    could alias are much slower than those stacked."""
    if not spread.complete:
        return slant_stack.forward(
            spread, times, slowness, velocity, source, method="least-squares"
        )
    rows = spread.traces * end_taper(spread.distances, spread.end, times)
    return summed(rows, spread.distances, slowness, times[1] - times[0], source)
