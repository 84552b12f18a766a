"""The zero-phase form of a line's wavelet, which is what the Marchenko windows can cut."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import fft
from seistool.marchenko.shot_settings import RESPONSE
from seistool.signals import shot_band
from seistool.wavelets import Wavelet, parse


@dataclass(frozen=True)
class Pulse:
    """A `wavelet` in records of `count` samples of `interval` s, up to `top` Hz."""

    wavelet: Wavelet
    interval: float
    count: int
    top: float

    def spectrum(self, length: int, interval: float) -> np.ndarray:
        """Its amplitude spectrum within the band, for `length` samples of any `interval`."""
        frequencies, flank = shot_band.band(length, interval, self.top)
        amplitude = np.abs(self.wavelet.spectrum(frequencies, self.interval))
        return amplitude * flank * (self.interval / interval)

    def trace(self, length: int, interval: float, peak: int) -> np.ndarray:
        """So many samples of it, with the peak at this one."""
        return np.roll(fft.irfft(self.spectrum(length, interval), length), peak)

    @cached_property
    def half(self) -> float:
        """Seconds from its onset to its peak."""
        if self.wavelet.shape in ("spike", "band"):
            return shot_band.BAND.ringing / self.top
        length = fft.fast_length(4 * self.count)
        trace = self.trace(length, self.interval, length // 2)
        return shot_band.half_length(trace[None], self.interval) * self.interval

    def compact(self) -> "Pulse":
        """The pulse, or for a spike the shortest Ricker wavelet in its band. The band of a
        deconvolved record has sharp ends that nobody declared, and they would ring."""
        if self.wavelet.shape != "spike":
            return self
        return dataclasses.replace(
            self, wavelet=parse(f"ricker:{RESPONSE.ricker_peak * self.top:.3g}")
        )

    def rephased(self, traces: np.ndarray, sign: int = 1) -> np.ndarray:
        """Traces with the phase of the wavelet put in (`sign` 1) or taken out (-1)."""
        if self.wavelet.is_zero_phase:
            return traces
        count = traces.shape[-1]
        length = fft.fast_length(2 * count + self.wavelet.reach(self.interval) / self.interval)
        turn = np.exp(sign * 1j * np.angle(self.wavelet.rfft(length, self.interval)))
        return fft.irfft(fft.rfft(traces, length) * turn.astype(np.complex64), length)[..., :count]
