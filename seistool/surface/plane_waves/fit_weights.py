"""The weights, in time and in frequency, under which an inverse wavelet A meets plane waves P.

`first` [trace, 1] is when P starts, for a source that is `delay` late: seconds, like `period`.
"""

import numpy as np

from seistool.signals.tapers import ramp, smooth
from seistool.surface.plane_waves.settings import SETTINGS


def causal(times: np.ndarray, first: np.ndarray, delay: float, period: float) -> np.ndarray:
    """A mute that opens shortly before the first reflection of A P, so that the division by
    1 - A P is causal."""
    opens = np.maximum(first - delay - SETTINGS.advance * period, 0.1 * first)
    width = np.minimum(SETTINGS.edge * period, 0.3 * first + 1e-9)
    return ramp((times - opens) / width).astype(np.float32)


def late(times: np.ndarray, first: np.ndarray, delay: float, period: float) -> np.ndarray:
    """Weights from the first multiple on, but in shallow water from the end of its primary."""
    edge = SETTINGS.edge * period
    primary = np.minimum(SETTINGS.primary * period, first + 0.6 * edge)
    return ramp((times - np.maximum(2 * first - delay - edge, first + primary)) / edge)


def local_power(
    left: np.ndarray, removed: np.ndarray, weights: np.ndarray, samples: float
) -> np.ndarray:
    """The variance of what is `left` [trace, sample]: never less than a prediction's own error.
    A period has so many `samples`."""
    squares = left**2 + (SETTINGS.own_error * removed) ** 2
    local = 0.3 * smooth(squares, SETTINGS.instant * samples)
    local += 0.7 * smooth(squares, SETTINGS.local * samples)
    return local + 1e-4 * (local * weights).max() + 1e-300


def explained(left: np.ndarray, recorded: np.ndarray, weights: np.ndarray) -> float:
    """The part of the weighted energy that is gone."""
    return float(1 - np.sum(weights * left**2) / (np.sum(weights * recorded**2) + 1e-300))


def flattening(frequencies: np.ndarray, amplitude: np.ndarray, mean: float) -> np.ndarray:
    """One over the trend of an `amplitude` spectrum that peaks at 1 and lies about `mean` Hz,
    without the ripple that the earth puts in it."""
    nodes = np.linspace(0, frequencies[-1], 126)
    logarithm = np.interp(nodes, frequencies, np.log(amplitude + 0.003))
    widths = nodes[1] * 2 + 0.3 * np.minimum(nodes, mean)[:, None]
    bells = np.exp(-0.5 * ((nodes[:, None] - nodes) / widths) ** 2)
    trend = np.interp(frequencies, nodes, bells @ logarithm / bells.sum(axis=1))
    size = np.exp(trend - trend.max())
    return size / (size**2 + 0.03**2)
