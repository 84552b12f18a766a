"""The first half of a shallow reflection, which a record that starts at t = 0 cuts off."""

import math
from functools import lru_cache

import numpy as np

from seistool import fft
from seistool.inversion.waves import PlaneWaves
from seistool.signals import noise
from seistool.wavelets import Wavelet

_LONGEST = 300  # samples: the cost of the decomposition goes with their cube


@lru_cache(maxsize=4)
def _operator(
    wavelet: Wavelet, interval: float, start: float, count: int
) -> tuple[np.ndarray, ...]:
    """The singular vectors and values of spikes at t >= 0 seen in the first 2 `count` samples,
    and what each vector has in the `count` samples before them."""
    fine, length = 4, fft.fast_length(16 * count)
    pulse = fft.irfft(wavelet.rfft(length, interval), fine * length) * fine
    lags = fine * np.arange(-count, 2 * count)[:, None] - np.arange(3 * fine * count)
    matrix = pulse[lags + round(fine * start / interval)]
    left, values, right = np.linalg.svd(matrix[count:], full_matrices=False)
    return left, values, right @ matrix[:count].T


def extend(waves: PlaneWaves) -> np.ndarray:
    """The traces with the samples before their start that causality implies in front.

    No reflector lies before t = 0, so the recorded half of a wavelet tells the rest. Without it,
    a reflector near the receivers would lose up to half of its area.
    """
    traces, wavelet, interval, start = waves.traces, waves.wavelet, waves.interval, waves.start
    count = math.ceil((wavelet.lead(interval) + start) / interval)
    if start > 0 or not 0 < count <= min(_LONGEST, traces.shape[1] // 2):
        return traces
    head = traces[:, : 2 * count].astype(float)
    before = np.zeros((len(traces), count), traces.dtype)
    size = np.abs(traces).max(axis=1)
    rows = np.flatnonzero(np.abs(head[:, :2]).max(axis=1) > 1e-6 * size)
    if rows.size:
        left, values, earlier = _operator(wavelet, interval, start, count)
        uncertainty = np.sqrt(noise.white_variance(traces[rows])) / np.abs(head[rows]).max(axis=1)
        level = np.maximum(3 * uncertainty, 1e-6)[:, None] * values[0]
        before[rows] = (head[rows] @ left * values / (values**2 + level**2)) @ earlier
    return np.hstack((before, traces))
