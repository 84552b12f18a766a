"""Oversampled traces at fewer samples, and back: the cost of a filter goes with their cube."""

from dataclasses import dataclass

import numpy as np

from seistool import fft


@dataclass(frozen=True)
class Decimation:
    """From `count` samples every `fine` seconds to about the `wanted` interval, if that is longer.
    The first sample keeps its time."""

    count: int
    fine: float
    wanted: float

    @property
    def _lengths(self) -> tuple[int, int]:
        length = fft.fast_length(1.1 * self.count)
        return length, min(fft.fast_length(length * self.fine / self.wanted), length)

    @property
    def interval(self) -> float:
        length, fewer = self._lengths
        return self.fine * length / fewer

    def down(self, traces: np.ndarray) -> np.ndarray:
        length, fewer = self._lengths
        coarse = fft.irfft(fft.rfft(traces, length)[:, : fewer // 2], fewer) * (fewer / length)
        return coarse[:, : -(-self.count * fewer // length)]

    def up(self, traces: np.ndarray) -> np.ndarray:
        length, fewer = self._lengths
        return fft.irfft(fft.rfft(traces, fewer), length)[:, : self.count] * (length / fewer)
