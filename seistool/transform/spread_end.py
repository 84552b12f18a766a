"""The slow swell that the end of a spread leaves in a slant stack.

A reflection's plane wave has its true mean only if the sum over offsets goes on for ever. Once
arrivals reach the tapered end of the spread, the missing offsets add a weak swell of the opposite
sign and the same area. It hardly shows, but an inversion integrates it into a false trend.
"""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.transform.folded_shot import FoldedShot
from seistool.transform.spread import Spread, end_taper


@dataclass(frozen=True)
class SpreadEndSettings:
    arrival: float = 0.02  # of the strongest sample under the taper
    above_noise: float = 7.0  # times the median sample before any arrival
    reflection: float = 0.025  # of a trace's peak: what is stronger, and short, is kept
    shortest: tuple[float, float] = (0.045, 4.5)  # swell: of the spread's time; in wavelet widths


SETTINGS = SpreadEndSettings()


def without_swell(
    waves: np.ndarray, shot: FoldedShot, slowness: np.ndarray, frequency: float
) -> np.ndarray:
    """Plane waves [slowness, time] of a shot, made level between their reflections from the
    time at which its end is felt. A smooth trend in the earth below that is lost with the swell.

    The wavelet must be a Gaussian, of `frequency` Hz: no other has both a mean to be spoilt and
    quiet stretches in which to see the swell.
    """
    spread, times, c0 = shot.spreads[0], shot.times, shot.velocity
    interval = times[1] - times[0]
    width = 1 / (np.sqrt(2) * np.pi * frequency * interval)
    felt = _first_felt(spread, times, slowness, c0)
    period = max(np.multiply(SETTINGS.shortest, (spread.end / c0 / interval, width)))
    report.measure(
        "the spread's end spoils the low band from {} s; after that the earth is taken as blocky",
        np.round(np.maximum(felt[felt < times[-1]], 0), 2),
    )
    firsts = np.searchsorted(times, felt)
    return waves - [_swell(*each, period, width) for each in zip(waves, firsts, strict=True)]


def _first_felt(spread: Spread, times: np.ndarray, slowness: np.ndarray, c0: float) -> np.ndarray:
    """For each slowness, the intercept time of the first arrival under the taper."""
    is_tapered = end_taper(spread.distances, spread.end, times)[:, 0] < 1
    distances, sizes = spread.distances[is_tapered], np.abs(spread.traces[is_tapered])
    noise = np.median(sizes[:, : max(int(np.searchsorted(times, distances[0] / (4 * c0))), 4)])
    floor = max(SETTINGS.arrival * sizes.max(), SETTINGS.above_noise * noise)
    has_arrived = sizes > max(floor, 1e-3 * np.abs(spread.traces).max())
    onsets = np.where(has_arrived.any(axis=1), times[has_arrived.argmax(axis=1)], np.inf)
    return (onsets - np.outer(np.abs(slowness), distances)).min(axis=1)


def _swell(trace: np.ndarray, first: int, period: float, width: float) -> np.ndarray:
    """The level that a trace keeps between its reflections, and 0 before sample `first`.

    It is a Whittaker smoother (Eilers, 2003) that passes what is longer than `period` samples, and
    gives no weight to reflections, which are Gaussians of standard deviation `width` samples.
    """
    from scipy.linalg import solveh_banded

    swell = np.zeros(len(trace))
    lags = np.arange(-int(3 * width) - 1, int(3 * width) + 2) / width
    if len(trace) - first < len(lags) or not trace.any():
        return swell
    # A reflection bends the trace far more sharply than the swell does.
    bell, reach = np.exp(-2 * lags**2), np.exp(-0.8 * lags**2)
    curvature = bell * (np.sum(bell * lags**2) / bell.sum() - lags**2)
    bending = np.convolve(trace, 16 * curvature / bell.sum(), "same")
    power = np.convolve(bending**2, reach / reach.sum(), "same")[first:]
    quiet = max((SETTINGS.reflection * np.abs(trace).max()) ** 2, 9 * np.quantile(power, 0.2))
    weights = 1 / (1 + (power / quiet) ** 2)

    # Second differences, of a curve that starts level at zero.
    bands = np.array([[6.0], [-4.0], [1.0]]) * np.ones(len(weights))
    bands[0, -2:], bands[1, -2] = (5, 1), -2
    bands *= (period / (2 * np.pi)) ** 4
    bands[0] += weights
    swell[first:] = solveh_banded(bands, weights * trace[first:], lower=True)
    return swell
