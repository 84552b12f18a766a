"""Small steps of taking and reading a spectrum."""

import numpy as np

from seistool import fft
from seistool.signals.tapers import ramp


def power(spectra: np.ndarray) -> np.ndarray:
    return spectra.real**2 + spectra.imag**2


def end_taper(count: int, ends: np.ndarray | int, width: int) -> np.ndarray:
    """Rows of `count` ones that fall smoothly to zero over the `width` samples before `ends`."""
    curve = ramp((count - 0.5 - np.arange(2 * count)) / max(width, 1)).astype(np.float32)
    return np.lib.stride_tricks.sliding_window_view(curve, count)[count - np.clip(ends, 0, count)]


def window_means(values: np.ndarray, width: int) -> np.ndarray:
    """The means of whole windows along the last axis."""
    width = max(1, min(width, values.shape[1]))
    whole = values.shape[1] // width * width
    return values[:, :whole].reshape(len(values), -1, width) @ np.full(
        width, 1 / width, values.dtype
    )


def minimum_phase(powers: np.ndarray, ringing: float, level: float) -> np.ndarray:
    """The minimum-phase spectrum (Kolmogorov's) of a wavelet that lasts about `ringing` samples,
    from the `powers` of an `rfft`. It peaks at 1, and its power stays above `level`."""
    lags = fft.lags(length := 2 * (len(powers) - 1))
    mean = np.abs(fft.rfft(fft.irfft(powers, length) * np.exp(-0.5 * (lags / ringing) ** 2)))
    cepstrum = fft.irfft(np.log(mean / mean.max() + level), length) / 2
    return np.exp(fft.rfft(cepstrum * (1 + np.sign(lags))))
