"""Stacking velocities from the semblance of midpoint gathers (Neidell and Taner, 1971).

Multiples are as coherent as primaries, and slower. Three things keep the picks off them. The path
through the peaks has interval velocities that rock can have, so it cannot fall back to the water's.
Earlier peaks count for more, so it never passes over a primary for the sake of its multiples. And
it is sought again without the peaks that the multiples of its own primaries could explain.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool.errors import SeistoolError
from seistool.imaging.cmp_gathers import Traces
from seistool.imaging.nmo import STRETCH, Velocities, corrected, mute
from seistool.runtime.compiled import kernel
from seistool.signals.scales import Scales
from seistool.signals.tapers import ramp, smooth
from seistool.transform.grid import Grid
from seistool.transform.spread import FEWEST


@dataclass(frozen=True)
class PickSettings:
    step: float = 0.85  # periods between picks
    window: float = 0.17  # periods: the deviation of the semblance's window, which holds one lobe
    late: float = 0.85  # periods by which an air gun's event peaks, if no delay was measured
    fade: float = 6.3  # periods at the end of the record, where only the nearest traces are left
    horizon: float = 17.0  # periods over which the worth of a peak falls by e
    apart: float = 3.3  # wavelengths between gathers, or more
    per_spread: int = 6  # gathers, at most: one that is nearer sees the same rock
    covered: float = 0.7  # of the full fold, under which a gather lacks offsets
    fastest: float = 6000.0  # m/s, of any rock
    scanned: float = 4500.0  # m/s: no rms velocity under water is greater
    compaction: float = 0.45  # the interval velocity's rise per second in rock, over the water's
    least_ratio: float = 0.88  # of the interval velocity to the rms velocity
    usual_ratio: float = 1.18
    stiffness: tuple[float, float] = (3.0, 0.3)  # the cost under that ratio, and off the trend
    grid: float = 0.003  # between the velocities that a path may take, in their logarithm
    corridor: float = 0.04  # the same, around the path, within which the data alone have the say
    clear: float = 0.72  # the semblance of a peak that counts in full
    least: float = 0.12  # the semblance of the best peak of a gather that can be picked
    fewest: int = 10  # samples over which that is taken, or white noise would reach it by chance
    straight: float = 0.002  # of a velocity: a pick this near the line between two others goes
    passes: int = 3  # each leaves out the multiples of the last one's primaries


SETTINGS = PickSettings()


@kernel
def _scan(
    traces: np.ndarray, distances: np.ndarray, times: np.ndarray, slowness: np.ndarray
) -> np.ndarray:
    """The sums of samples, squares and weights along each hyperbola [3, slowness, time]."""
    count, rate = len(times), 1 / (times[1] - times[0])
    sums = np.zeros((3, len(slowness), count))
    for index in range(len(slowness)):
        for trace in range(len(traces)):
            squared = (distances[trace] * slowness[index]) ** 2
            start = (np.sqrt(squared / (STRETCH**2 - 1)) - times[0]) * rate
            for sample in range(max(int(start) + 1, 0), count):
                late = np.sqrt(times[sample] ** 2 + squared)
                place = (late - times[0]) * rate
                if place >= count - 1:
                    break
                first = int(place)
                value = traces[trace, first]
                value += (place - first) * (traces[trace, first + 1] - value)
                weight = mute(late / max(times[sample], 1e-9))
                sums[0, index, sample] += weight * value
                sums[1, index, sample] += weight * value * value
                sums[2, index, sample] += weight
    return sums


def balanced(traces: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Without spreading, and with no trace much louder than the others."""
    gained = traces * np.maximum(times, 0)
    sizes = np.linalg.norm(gained, axis=1)
    return (gained / np.maximum(sizes, np.median(sizes) + 1e-300)[:, None]).astype(np.float32)


def semblance(
    gather: Traces, times: np.ndarray, slowness: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """Semblance above that of chance, and the power of the stack, both [slowness, time]."""
    sums, squares, fold = _scan(balanced(gather.samples, times), gather.distances, times, slowness)
    width, counted = max(SETTINGS.window * period / (times[1] - times[0]), 2), np.maximum(fold, 1)
    stacked, total, chance = smooth(
        np.array([sums**2, squares * fold, squares]) / counted**2, width
    )
    # What is faint beside the events around it is not worth following, however coherent.
    floor = 0.2 * smooth(total.mean(axis=0), 12 * width) + 1e-3 * total.mean() + 1e-300
    fade = ramp((times[-1] - times) / min(SETTINGS.fade * period, 0.2 * times[-1]))
    return fade * np.maximum(stacked - chance, 0) / (total + floor), stacked


def coherence(gather: Traces, velocity: np.ndarray, times: np.ndarray) -> float:
    """The semblance of a whole gather along one velocity function."""
    even = Traces(balanced(gather.samples, times), gather.midpoints, gather.distances)
    flat = corrected(even, velocity, times)
    fold = np.maximum(np.count_nonzero(flat, axis=0), 1)
    return float(np.sum(flat.sum(axis=0) ** 2 / fold) / (np.sum(flat**2) + 1e-300))


def _on_main_lobes(panel: np.ndarray, power: np.ndarray, samples: float) -> np.ndarray:
    """A wavelet's side lobes are as coherent as its main one, at slightly other velocities."""
    from scipy.ndimage import maximum_filter1d

    nearby = maximum_filter1d(power, 2 * round(samples / 2) + 1, axis=1)
    return panel * (power / (nearby + 1e-300)) ** 0.1


def _fastest_multiples(path: np.ndarray, times: np.ndarray, late: float) -> np.ndarray:
    """Their velocity at each of `times`, which start at the seabed; 0 before the first.

    A surface multiple has the sum of its two parents' t, and of their t v^2.
    """
    moment = times * path**2
    rest = times[:, None] - times + late
    sums = np.where(rest >= times[0], moment + np.interp(rest, times, moment), 0)
    return np.sqrt(sums.max(axis=1) / (times + late))


def _beyond(scores: np.ndarray, grid: np.ndarray, slowest: np.ndarray) -> np.ndarray:
    """Scores [time, grid] without the peaks below a velocity, nor their flanks above it."""
    above = np.where(grid > slowest[:, None], scores, np.inf)
    rise = scores - np.minimum(np.minimum.accumulate(above, axis=1), scores)
    # A clear peak counts in full, however broad it is.
    return np.minimum(scores, rise * (1 + (scores / SETTINGS.clear) ** 8))


def _best_path(
    scores: np.ndarray, grid: np.ndarray, times: np.ndarray, scales: Scales
) -> np.ndarray:
    """The velocities along the path through scores [time, grid] that gains most."""
    water, horizon = scales.velocity, SETTINGS.horizon * scales.period
    moves = np.arange(-4, 60)
    sources = np.arange(len(grid))[:, None] - moves
    is_outside = (sources < 0) | (sources >= len(grid))
    sources = sources.clip(0, len(grid) - 1)
    gained = scores[0] - (np.log(grid / water) / 0.15) ** 2
    choices = []
    for step in range(1, len(times)):
        # Dix's interval velocity, over the rms velocity above it.
        squared = (times[step] * np.exp(2 * SETTINGS.grid * moves) - times[step - 1]) / (
            times[1] - times[0]
        )
        ratio = np.sqrt(np.maximum(squared, 1e-6))
        is_possible = (
            (ratio > SETTINGS.least_ratio) & (ratio * grid[sources] < SETTINGS.fastest)
        ) | (moves == 0)
        worth = np.exp(-min((times[step] - times[0]) / horizon, 20))
        usual = water * min(1.1 + SETTINGS.compaction * (times[step] - times[0]), 2.4)
        excess = np.log(ratio) - np.log(np.maximum(usual / grid, SETTINGS.usual_ratio))[:, None]
        lack = np.minimum(np.log(ratio / SETTINGS.usual_ratio), 0)
        cost = SETTINGS.stiffness[0] * lack**2 + SETTINGS.stiffness[1] * excess**2
        totals = np.where(is_possible & ~is_outside, gained[sources] - worth * cost, -np.inf)
        best = np.arange(len(grid)), totals.argmax(axis=1)
        gained = totals[best] + worth * scores[step]
        choices.append(sources[best])
    path = [int(gained.argmax())]
    for choice in choices[::-1]:
        path.append(choice[path[-1]])
    return grid[path[::-1]]


def places(grid: Grid, fold: np.ndarray, spread_length: float, scales: Scales) -> np.ndarray:
    """The bins in which to pick, of some with this `fold`. They have nearly all the offsets."""
    step = max(SETTINGS.apart * scales.wavelength, spread_length / SETTINGS.per_spread)
    first, last = grid.at(np.flatnonzero(fold)[[0, -1]])
    found = np.unique(grid.nearest(np.linspace(first, last, int((last - first) / step) + 3)[1:-1]))
    if not (near := smooth(fold.astype(float), 2)[found]).any():
        return np.array([fold.argmax()])
    return found[near >= SETTINGS.covered * np.quantile(near[near > 0], 0.8)]


def _steps(times: np.ndarray, period: float) -> np.ndarray:
    """The times of the picks, which are whole samples apart."""
    interval = times[1] - times[0]
    step = interval * max(round(SETTINGS.step * period / interval), 1)
    return step * np.arange(max(int(times[-1] / step), 0) + 2)


def pick(gather: Traces, times: np.ndarray, scales: Scales, delay: float) -> np.ndarray | None:
    """A gather's velocities at even steps of true time, or None if nothing lines up in it."""
    times = times - delay
    water, period, interval = scales.velocity, scales.period, times[1] - times[0]
    if len(gather.samples) < FEWEST:
        return None
    slowness = np.sqrt(
        np.linspace((0.88 * water) ** -2, max(SETTINGS.scanned, 2 * water) ** -2, 90)
    )
    velocities, steps = 1 / slowness, _steps(times, period)
    step = steps[1]
    panel, power = semblance(gather, times, slowness, period)
    seabed = times[_first_event(panel, power, velocities, water)]
    peaks = _on_main_lobes(panel, power, step / interval)

    first = int(np.clip(np.rint(seabed / step), 1, len(steps) - 1))
    below, late = steps[first:], max(SETTINGS.late * period - delay, 0) + step / 2
    grid = np.exp(np.arange(np.log(velocities[0]), np.log(velocities[-1]), SETTINGS.grid))
    nearest = np.searchsorted(times, below - step / 2).clip(0, len(times) - 1)
    pooled = np.maximum.reduceat(peaks, nearest, axis=1)
    scores = np.array([np.interp(grid, velocities, each) for each in pooled.T])
    slowest = np.where(below > 2 * seabed - late - step / 2, water, 0)
    for _ in range(SETTINGS.passes):
        primaries = _beyond(scores, grid, 1.02 * slowest)
        path = _best_path(primaries, grid, below, scales)
        slowest = _fastest_multiples(path, below, late)
    is_near = np.abs(np.log(grid / path[:, None])) < SETTINGS.corridor
    sharpened = np.where(is_near, primaries + 10 * np.maximum(scores - SETTINGS.clear / 2, 0), -10)
    path = _best_path(sharpened, grid, below, scales)
    rows = np.searchsorted(velocities, np.interp(times, below, path))
    along = peaks[rows.clip(0, len(velocities) - 1), np.arange(len(times))]
    is_sure = smooth(along, max(step / interval, SETTINGS.fewest)).max() > SETTINGS.least
    return np.r_[np.full(first, path[0]), path] if is_sure else None


def _first_event(panel: np.ndarray, power: np.ndarray, velocities: np.ndarray, water: float) -> int:
    """The sample at which a path starts: the first strong peak near the water's velocity."""
    strength = (panel * np.sqrt(power))[np.abs(velocities / water - 1) < 0.08].max(axis=0)
    first = int(np.argmax(strength > 0.25 * strength.max()))
    while first + 1 < len(strength) and strength[first + 1] > strength[first]:
        first += 1
    return first


def smoothed(
    positions: np.ndarray,
    picks: Sequence[np.ndarray | None],
    times: np.ndarray,
    period: float,
    delay: float,
) -> Velocities:
    """What `pick` gave at rising positions, without those that stray from their neighbours', as
    straight lines between whole m/s at few enough samples for a person to edit."""
    from scipy.ndimage import gaussian_filter, median_filter

    found = np.log([each for each in picks if each is not None])
    if not len(found):
        raise SeistoolError(
            "no reflection lines up across the offsets, so no velocity can be picked",
            "check the offsets and --c0, run `seistool clean`, or give --velocity-model",
        )
    steady = median_filter(found, (min(5, len(found) | 1), 1), mode="reflect")
    values = np.exp(gaussian_filter(steady, (0.7, 0.6), mode="nearest"))
    steps, rows = _steps(times - delay, period) + delay, []
    for row in (np.interp(times, steps, each) for each in values):
        kept = corners(times, np.log(row), SETTINGS.straight)
        rows.append(np.interp(times, times[kept], row[kept].round()))
    return Velocities(positions[[each is not None for each in picks]], times, np.array(rows), delay)


def corners(places: np.ndarray, values: np.ndarray, tolerance: float) -> np.ndarray:
    """The indices of some rising `places`, between which straight lines stay within a tolerance
    of values [place, ...] (Douglas and Peucker, 1973)."""
    values = values.reshape(len(places), -1)
    kept, spans = {0, len(places) - 1}, [(0, len(places) - 1)] * (len(places) > 2)
    while spans:
        first, last = spans.pop()
        parts = (places[first:last, None] - places[first]) / (places[last] - places[first])
        line = values[first] + parts * (values[last] - values[first])
        misses = np.abs(values[first:last] - line).max(axis=1)
        if misses.max() > tolerance:
            kept.add(corner := first + int(misses.argmax()))
            spans += [(first, corner), (corner, last)]
    return np.array(sorted(kept))
