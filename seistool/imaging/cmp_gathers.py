"""CMP gathers at chosen places along a line, from the traces of its shots."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from seistool.transform import slant_stack
from seistool.transform.grid import Grid
from seistool.transform.plane_wave_sum import summed
from seistool.transform.spread import FEWEST, Spread, end_taper


@dataclass(frozen=True)
class GatherSettings:
    narrowest: float = 0.25  # wavelengths to each side: finer traces would resolve nothing more
    per_spread: int = 16  # moveout cannot tell apart places much closer than a spread is long
    apart: tuple[float, float] = (0.7, 1.7)  # wavelengths between gathers, at least and at most
    shortest: float = 0.4  # of the spread: a gather with less is left to its neighbours
    distances: int = 120  # in a gather for picking, which bounds the cost of its semblance


SETTINGS = GatherSettings()


@dataclass(frozen=True, eq=False)
class Traces:
    """Live traces [trace, sample], with their midpoints and distances in metres. Outside the
    `recorded` samples they are padding."""

    samples: np.ndarray
    midpoints: np.ndarray
    distances: np.ndarray
    recorded: slice | None = None


def section_grid(ends: np.ndarray, interval: float, wavelength: float) -> Grid:
    """Round positions from end to end of a line, no closer than the `interval` of its shots."""
    round_steps = np.outer(10.0 ** np.arange(-3, 4), [1, 2, 2.5, 5]).ravel()
    least = round_steps[np.abs(np.log(round_steps / (SETTINGS.narrowest * wavelength))).argmin()]
    step = float(f"{max(interval, least):.2g}")
    first, last = np.floor(ends[0] / step + 0.01), np.ceil(ends[1] / step - 0.01)
    return Grid(float(first * step), step, int(last - first) + 1)


def centres_on(grid: Grid, spread_length: float, wavelength: float) -> np.ndarray:
    """The points of a grid at which gathers have moveouts of their own."""
    apart = np.clip(spread_length / SETTINGS.per_spread, *np.multiply(SETTINGS.apart, wavelength))
    return grid.positions[:: max(round(apart / grid.spacing), 1)]


def averaged(
    shots: Iterable[tuple[float, Traces]],
    centres: np.ndarray,
    width: float,
    spacing: float,
    longest: float,
) -> Iterator[tuple[float, Spread]]:
    """Each centre that has enough of the `longest` spread, and its gather, from shots that
    come with their least midpoint, in its order. Only the gathers still open are held in memory.

    Traces count less with their distance from the centre, up to `width` m. They are averaged in
    bins of offset `spacing` m wide, both ways alike.
    """
    sums: dict[int, dict[int, np.ndarray]] = {}

    def closed(until: float) -> Iterator[tuple[float, Spread]]:
        for centre in sorted(each for each in sums if centres[each] + width <= until):
            spread = _spread(bins := sums.pop(centre), spacing)
            if len(bins) >= 2 * FEWEST and spread.end >= SETTINGS.shortest * longest:
                yield float(centres[centre]), spread

    for lowest, shot in shots:
        yield from closed(lowest)
        rows = np.column_stack([np.ones(len(shot.samples)), shot.distances, shot.samples])
        numbers = np.floor(shot.distances / spacing + 0.25).astype(int)
        weights = 1 - np.abs(shot.midpoints - centres[:, None]) / width
        for centre, row in zip(*np.nonzero(weights > 1e-6), strict=True):
            bins = sums.setdefault(int(centre), {})
            bins[numbers[row]] = bins.get(numbers[row], 0) + weights[centre, row] * rows[row]
    yield from closed(np.inf)


def _spread(bins: dict[int, np.ndarray], spacing: float) -> Spread:
    rows = np.array([bins[each] / bins[each][0] for each in sorted(bins)])
    distances, steps = rows[:, 1], np.diff(rows[:, 1])
    is_whole = max(bins) == len(bins) - 1 > 0 and np.ptp(steps) < 0.1 * spacing
    return Spread(rows[:, 2:], distances, spacing, float(distances[-1]), len(bins) * int(is_whole))


def nearest(shots: Iterable[Traces], centre: float, longest: float, count: int) -> Traces:
    """At each distance up to the `longest`, the trace of `count` samples nearest to a centre."""
    classes = SETTINGS.distances
    found = Traces(np.zeros((classes + 1, count), np.float32), *np.full((2, classes + 1), np.inf))
    for shot in shots:
        order = np.argsort(np.abs(shot.midpoints - centre))
        numbers = np.minimum(shot.distances / (longest or 1) * classes, classes).astype(int)
        numbers, first = np.unique(numbers[order], return_index=True)
        rows = order[first]
        is_nearer = np.abs(shot.midpoints[rows] - centre) < np.abs(
            found.midpoints[numbers] - centre
        )
        for name in ("samples", "midpoints", "distances"):
            getattr(found, name)[numbers[is_nearer]] = getattr(shot, name)[rows[is_nearer]]
    held = np.isfinite(found.midpoints)
    return Traces(found.samples[held], found.midpoints[held], found.distances[held])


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
