"""Filters and summaries that treat each trace by itself."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from seistool import fft
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth


def band_passed(traces: np.ndarray, interval: float, corners: Sequence[float]) -> np.ndarray:
    """Traces under a zero-phase filter that is flat between the inner of four corners, in Hz."""
    count = traces.shape[1]
    length = fft.fast_length(2 * count)
    gain = ramp(np.interp(fft.rfftfreq(length, interval), corners, [corners[1] == 0, 1, 1, 0]))
    return fft.irfft(fft.rfft(traces, length) * gain.astype(np.float32), length)[:, :count]


def resampled(traces: np.ndarray, ratio: Fraction, beyond: str) -> np.ndarray:
    """Traces with `ratio` times the samples, and no aliases. `beyond` is a mode of numpy's pad."""
    from scipy.signal import resample_poly

    return resample_poly(traces, *ratio.as_integer_ratio(), 1, ("kaiser", 8.0), beyond)


def running_median(values: np.ndarray, reach: int, beyond: Any = "symmetric") -> np.ndarray:
    """Over `reach` values on either side. `beyond` is a mode of numpy's pad."""
    padded = np.pad(values, reach, beyond)
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1))[:, reach]


def autocorrelations(traces: np.ndarray, count: int) -> np.ndarray:
    """The first `count` lags of each trace's autocorrelation, 1 at zero lag."""
    length = fft.fast_length(2 * traces.shape[1])
    lags = fft.irfft(power(fft.rfft(traces.astype(float), length)), length)[:, :count]
    return lags / np.maximum(lags[:, :1], 1e-300)


def mean_spectrum(traces: np.ndarray, interval: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in Hz, and the traces' mean power at them, smoothed over 0.4% of their range."""
    count = traces.shape[1]
    mean = power(fft.rfft(traces.astype(float))).mean(axis=0)
    return fft.rfftfreq(count, interval), smooth(mean, count / 500)
