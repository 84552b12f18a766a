"""Filters and summaries that treat each trace by itself."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from seistool import fft
from seistool.errors import SeistoolError, UsageError
from seistool.runtime import limits
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth


def _check_size(traces: np.ndarray, count: float) -> None:
    limits.check("samples", count, limits.SAMPLES, "give the window and the interval in seconds")
    limits.check_memory("the longer traces", 16.0 * count * len(traces), "ask for fewer samples")


def within(
    traces: np.ndarray, start: float, interval: float, span: tuple[float, float]
) -> tuple[np.ndarray, float]:
    """The samples within a span, padded with zeros where it is longer; and where they start."""
    count = traces.shape[1]
    low, high = ((end - start) / interval for end in span)
    first = math.ceil(low - 1e-6) if math.isfinite(low) else 0
    last = math.floor(high + 1e-6) if math.isfinite(high) else count - 1
    if max(first, 0) > min(last, count - 1):
        raise SeistoolError(
            f"the traces run from {start:g} to {start + interval * (count - 1):g}, and none of "
            "that is in the window",
            "give it in seconds, or in metres on a depth axis",
        )
    _check_size(traces, last + 1 - first)
    padding = (0, 0), (max(-first, 0), max(last + 1 - count, 0))
    return np.pad(traces[:, max(first, 0) : last + 1], padding), round(start + first * interval, 9)


def muted(traces: np.ndarray, delays: np.ndarray, interval: float) -> np.ndarray:
    """Traces that are zero until their `delays` [trace, sample] pass 0. They open over 20 ms, or
    over 20 samples where those are shorter."""
    return traces * ramp(delays / min(0.02, 20 * interval))


def band_passed(traces: np.ndarray, interval: float, band: Sequence[float]) -> np.ndarray:
    """Traces under a zero-phase filter: four corners in Hz, or the two ends of its flat part."""
    corners = (band[0] / 2, *band, 1.2 * band[1]) if len(band) == 2 else tuple(band)
    if len(corners) != 4 or sorted(corners) != list(corners) or corners[0] < 0:
        raise UsageError("cannot read the band", "give two or four rising frequencies in Hz")
    if corners[1] >= (nyquist := 0.5 / interval):
        raise SeistoolError(
            f"the band starts above the Nyquist frequency, {nyquist:g} Hz", "lower it"
        )
    count = traces.shape[1]
    length = fft.fast_length(2 * count)
    gain = ramp(np.interp(fft.rfftfreq(length, interval), corners, [corners[1] == 0, 1, 1, 0]))
    return fft.irfft(fft.rfft(traces, length) * gain.astype(np.float32), length)[:, :count]


def resampled(traces: np.ndarray, interval: float, wanted: float, beyond: str) -> np.ndarray:
    """Traces at the `wanted` interval, with no aliases. `beyond` is a mode of numpy's pad."""
    from scipy.signal import resample_poly

    exact = interval / wanted
    _check_size(traces, exact * traces.shape[1])
    ratio = Fraction(exact).limit_denominator(1000)
    if abs(ratio - exact) > 1e-9 * exact or ratio.numerator > 100_000:
        raise SeistoolError(
            f"{wanted:g} is no simple fraction of the interval {interval:g}",
            "choose a rounder one, in seconds",
        )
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
