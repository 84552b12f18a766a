"""Stacking velocities from the semblance of midpoint gathers (Neidell and Taner, 1971).

Multiples are as coherent as primaries, and slower. Three things keep the picks off them. The path
through the peaks has interval velocities that rock can have, so it cannot fall back to the water's.
Earlier peaks count for more, so it never passes over a primary for the sake of its multiples. And
it is sought again without the peaks that the multiples of its own primaries could explain.
"""

import numpy as np

from seistool.imaging.nmo import STRETCH, Velocities, mute
from seistool.runtime.compiled import kernel
from seistool.signals.tapers import ramp, smooth

STEP = 0.04  # seconds between picks
_FASTEST = 6000.0  # m/s, of any layer
_SCANNED = 4500.0  # m/s
_GRID = 0.003  # between the velocities that a path may take, in their logarithm
_WINDOW = 0.008  # seconds: the standard deviation of the semblance's window
_LEAST_RATIO = 0.88  # of the interval velocity to the rms velocity
_COMPACTION = 0.45  # the interval velocity's rise per second below the seabed, over the water's
_USUAL_RATIO = 1.18
_STIFFNESS = 3.0, 0.3  # the cost of a layer under that ratio, and of one off the compaction trend
_FADE = 0.3  # seconds at the end of the record, where only the nearest traces are left
_LATE = 0.04  # seconds by which an air gun's event peaks after it arrives
_CLEAR = 0.72  # semblance
_PASSES = 3
_CORRIDOR = 0.04  # around the path, in the logarithm, within which the data alone have the say
_HORIZON = 0.8  # seconds over which the worth of a peak falls by e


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


def _balanced(traces: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Without spreading, and with no trace much louder than the others."""
    gained = traces * np.maximum(times, 0)
    sizes = np.linalg.norm(gained, axis=1)
    return (gained / np.maximum(sizes, np.median(sizes) + 1e-300)[:, None]).astype(np.float32)


def semblance(
    traces: np.ndarray, distances: np.ndarray, times: np.ndarray, slowness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Semblance above that of chance, and the power of the stack, both [slowness, time]."""
    sums, squares, fold = _scan(_balanced(traces, times), distances, times, slowness)
    width, counted = _WINDOW / (times[1] - times[0]), np.maximum(fold, 1)
    stacked, total, chance = smooth(
        np.array([sums**2, squares * fold, squares]) / counted**2, width
    )
    # What is faint beside the events around it is not worth following, however coherent.
    floor = 0.2 * smooth(total.mean(axis=0), 12 * width) + 1e-3 * total.mean() + 1e-300
    return np.maximum(stacked - chance, 0) / (total + floor), stacked


def _on_main_lobes(panel: np.ndarray, power: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A wavelet's side lobes are as coherent as its main one, at slightly other velocities."""
    from scipy.ndimage import maximum_filter1d

    nearby = maximum_filter1d(power, 2 * round(STEP / 2 / (times[1] - times[0])) + 1, axis=1)
    return panel * (power / (nearby + 1e-300)) ** 0.1


def _seabed(panel: np.ndarray, power: np.ndarray, velocities: np.ndarray, water: float) -> int:
    """The sample of the first strong event near the water's velocity."""
    strength = (panel * np.sqrt(power))[np.abs(velocities / water - 1) < 0.08].max(axis=0)
    first = int(np.argmax(strength > 0.25 * strength.max()))
    while first + 1 < len(strength) and strength[first + 1] > strength[first]:
        first += 1
    return first


def _fastest_multiples(path: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Their velocity at each of `times`, which start at the seabed; 0 before the first.

    A surface multiple has the sum of its two parents' t, and of their t v^2.
    """
    moment = times * path**2
    rest = times[:, None] - times + _LATE + STEP / 2
    sums = np.where(rest >= times[0], moment + np.interp(rest, times, moment), 0)
    return np.sqrt(sums.max(axis=1) / (times + _LATE + STEP / 2))


def _beyond(scores: np.ndarray, grid: np.ndarray, slowest: np.ndarray) -> np.ndarray:
    """Scores [time, grid] without the peaks below a velocity, nor their flanks above it."""
    above = np.where(grid > slowest[:, None], scores, np.inf)
    rise = scores - np.minimum(np.minimum.accumulate(above, axis=1), scores)
    # A clear peak counts in full, however broad it is.
    return np.minimum(scores, rise * (1 + (scores / _CLEAR) ** 8))


def _best_path(scores: np.ndarray, grid: np.ndarray, times: np.ndarray, water: float) -> np.ndarray:
    """The velocities along the path through scores [time, grid] that gains most."""
    moves = np.arange(-4, 60)
    sources = np.arange(len(grid))[:, None] - moves
    is_outside = (sources < 0) | (sources >= len(grid))
    sources = sources.clip(0, len(grid) - 1)
    gained = scores[0] - (np.log(grid / water) / 0.15) ** 2
    choices = []
    for step in range(1, len(times)):
        # Dix's interval velocity, over the rms velocity above it.
        squared = (times[step] * np.exp(2 * _GRID * moves) - times[step - 1]) / STEP
        ratio = np.sqrt(np.maximum(squared, 1e-6))
        is_possible = ((ratio > _LEAST_RATIO) & (ratio * grid[sources] < _FASTEST)) | (moves == 0)
        worth = np.exp(-min((times[step] - times[0]) / _HORIZON, 20))
        usual = water * min(1.1 + _COMPACTION * (times[step] - times[0]), 2.4)
        excess = np.log(ratio) - np.log(np.maximum(usual / grid, _USUAL_RATIO))[:, None]
        lack = np.minimum(np.log(ratio / _USUAL_RATIO), 0)
        cost = _STIFFNESS[0] * lack**2 + _STIFFNESS[1] * excess**2
        totals = np.where(is_possible & ~is_outside, gained[sources] - worth * cost, -np.inf)
        best = np.arange(len(grid)), totals.argmax(axis=1)
        gained = totals[best] + worth * scores[step]
        choices.append(sources[best])
    path = [int(gained.argmax())]
    for choice in choices[::-1]:
        path.append(choice[path[-1]])
    return grid[path[::-1]]


def pick_times(times: np.ndarray) -> np.ndarray:
    return STEP * np.arange(max(int(times[-1] / STEP), 0) + 2)


def pick(
    traces: np.ndarray, distances: np.ndarray, times: np.ndarray, water: float
) -> tuple[np.ndarray, float]:
    """Velocities at `pick_times` for one gather, and their semblance where that is highest."""
    slowness = np.sqrt(np.linspace((0.88 * water) ** -2, max(_SCANNED, 2 * water) ** -2, 90))
    velocities = 1 / slowness
    panel, power = semblance(traces, distances, times, slowness)
    seabed = _seabed(panel, power, velocities, water)
    peaks = _on_main_lobes(panel, power, times)
    peaks *= ramp((times[-1] - times) / min(_FADE, 0.2 * times[-1]))

    steps = pick_times(times)
    first = int(np.clip(np.rint(times[seabed] / STEP), 1, len(steps) - 1))
    grid = np.exp(np.arange(np.log(velocities[0]), np.log(velocities[-1]), _GRID))
    nearest = np.searchsorted(times, steps[first:] - STEP / 2).clip(0, len(times) - 1)
    pooled = np.maximum.reduceat(peaks, nearest, axis=1)
    scores = np.array([np.interp(grid, velocities, each) for each in pooled.T])
    slowest = np.where(steps[first:] > 2 * times[seabed] - _LATE - STEP, water, 0)
    for _ in range(_PASSES):
        primaries = _beyond(scores, grid, 1.02 * slowest)
        path = _best_path(primaries, grid, steps[first:], water)
        slowest = _fastest_multiples(path, steps[first:])
    is_near = np.abs(np.log(grid / path[:, None])) < _CORRIDOR
    sharpened = np.where(is_near, primaries + 10 * np.maximum(scores - _CLEAR / 2, 0), -10)
    path = _best_path(sharpened, grid, steps[first:], water)
    rows = np.searchsorted(velocities, np.interp(times, steps[first:], path))
    along = peaks[rows.clip(0, len(velocities) - 1), np.arange(len(times))]
    sureness = smooth(along, STEP / (times[1] - times[0])).max()
    return np.r_[np.full(first, path[0]), path], float(sureness)


def smoothed(positions: np.ndarray, times: np.ndarray, picks: np.ndarray) -> Velocities:
    """Picks [position, time] without those that stray from their neighbours'."""
    from scipy.ndimage import gaussian_filter, median_filter

    steady = median_filter(np.log(picks), (min(5, len(picks) | 1), 1), mode="reflect")
    return Velocities(positions, times, np.exp(gaussian_filter(steady, (0.7, 0.6), mode="nearest")))
