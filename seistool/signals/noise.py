"""The level of noise in traces: one estimate for recordings, and one for responses.

A recording has the water before its first arrival, and noise that its filters keep within the
signal's band. Only a quiet moment shows that noise: `variance`. A response to be inverted may start
at a reflector and never fall quiet, so that over thin beds the quietest moment reads 7 to 350
times too high. What an inversion amplifies is the noise outside the band: `white_variance`.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.spectra import end_taper, power, window_means


@dataclass(frozen=True)
class NoiseSettings:
    moment: int = 8  # samples: few enough to fit between events
    bands: int = 16  # up to Nyquist: narrow enough for some to be empty
    empty: float = 1e-3  # of the signal's peak power, below which a band holds none
    leakage: float = 3.0  # times its expected power that the signal may still put there
    moment_bias: float = 4.0  # the least of many moments reads this much low
    band_bias: float = 1.3  # and the least quarter of the bands this much


SETTINGS = NoiseSettings()


def variance(traces: np.ndarray, signal_power: np.ndarray | None = None) -> np.ndarray:
    """The noise's variance per sample, for each of traces [trace, sample].

    `signal_power` is the shape of the signal's power spectrum on any even steps from 0 Hz to
    Nyquist, such as the wavelet's. By default it is that of the traces together. A trace
    with no quiet moment, such as the water gives, reads high.
    """
    count = traces.shape[1]
    weights = end_taper(count, count, count // 8)
    weighted = traces.astype(float) * weights
    spectra = fft.rfft(weighted, fft.fast_length(count))
    if signal_power is None:
        signal_power = power(spectra).mean(axis=0)
    steps = np.linspace(0, 1, spectra.shape[1]), np.linspace(0, 1, len(signal_power))
    shape = np.interp(*steps, signal_power / max(signal_power.max(), 1e-300))
    return weighted_variance(weighted, weights, spectra, shape[None])[0]


def weighted_variance(
    weighted: np.ndarray, weights: np.ndarray, spectra: np.ndarray, signal_power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variance, for a caller that has the traces times `weights` in time and their `spectra`;
    and each trace's power over `signal_power` [trace or 1, frequency].

    The noise is the larger of two readings: the quietest moment of the trace, which also sees
    noise inside the band, and its quietest band among those where the signal has nothing.
    """
    # Sums of neighbours cancel the side lobes of broadband arrivals, which alternate in sign.
    squares = 0.5 * (weighted[:, 1:] + weighted[:, :-1]) ** 2
    shares = window_means(weights[None, 1:] ** 2, SETTINGS.moment)
    quiet = window_means(squares, SETTINGS.moment) / shares
    quiet = np.where(quiet > 0, quiet, np.inf).min(axis=1)
    in_time = SETTINGS.moment_bias * np.where(np.isfinite(quiet), quiet, 0)

    width = spectra.shape[1] // SETTINGS.bands
    bands, signal_bands = window_means(power(spectra), width), window_means(signal_power, width)
    empty = signal_bands < SETTINGS.empty * signal_bands.max(axis=1, keepdims=True)
    gain = bands.sum(axis=1) / np.maximum(signal_bands.sum(axis=1), 1e-30)
    excess = np.maximum(bands - SETTINGS.leakage * gain[:, None] * signal_bands, 0)
    in_band = np.where(empty, excess, np.inf).min(axis=1) / (weights**2).sum()
    return np.maximum(in_time, np.where(np.isfinite(in_band), in_band, 0)), gain


def white_variance(traces: np.ndarray) -> np.ndarray:
    """The reading by bands alone, for traces whose signal leaves a quarter of the spectrum empty.

    It needs no quiet moment and scatters less, but sees no noise that keeps within the band.
    """
    count = traces.shape[1]
    weights = end_taper(count, count, count // 8)
    weights = weights * weights[::-1]  # a shallow reflection may be cut by the start too
    spectra = fft.rfft(traces * weights, fft.fast_length(count))
    bands = np.sort(window_means(power(spectra), spectra.shape[1] // SETTINGS.bands), axis=1)
    return SETTINGS.band_bias * bands[:, : SETTINGS.bands // 4].mean(axis=1) / (weights**2).sum()
