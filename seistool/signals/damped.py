"""Spectra at a complex frequency, in which endless multiples do not wrap around."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import fft


@dataclass(frozen=True)
class Damped:
    """Transforms of `count` samples from t = 0, times exp(-damping t). Single precision stays."""

    count: int
    interval: float
    decay: float = 3.0
    """Over the padded length: what wraps around is weaker by the exponential of this."""

    @property
    def length(self) -> int:
        return fft.fast_length(2 * self.count)

    @property
    def damping(self) -> float:
        return self.decay / (self.length * self.interval)

    @property
    def times(self) -> np.ndarray:
        return self.interval * np.arange(self.count)

    @cached_property
    def frequencies(self) -> np.ndarray:
        return fft.rfftfreq(self.length, self.interval)

    @cached_property
    def laplace(self) -> np.ndarray:
        return self.damping + 2j * np.pi * self.frequencies

    @cached_property
    def _growth(self) -> np.ndarray:
        return np.exp(self.decay * np.arange(self.length, dtype=np.float32) / self.length)

    def spectra(self, traces: np.ndarray) -> np.ndarray:
        return fft.rfft(traces / self._growth[: traces.shape[-1]], self.length)

    def traces(self, spectra: np.ndarray, extra: int = 0) -> np.ndarray:
        """With `extra` samples after the end."""
        growth = self._growth[: self.count + extra]
        return fft.irfft(spectra, self.length)[..., : len(growth)] * growth

    def of_filter(self, taps: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The spectrum of `taps` at `lags`, in samples of either sign."""
        damped = taps * np.exp(-self.damping * self.interval * lags)
        return fft.rfft(np.bincount(lags % self.length, damped, self.length))

    def filter(self, spectrum: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The taps of a spectrum at `lags`."""
        taps = fft.irfft(spectrum, self.length)[..., lags % self.length]
        return taps * np.exp(self.damping * self.interval * lags)
