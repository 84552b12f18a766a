"""A few traces of a raw shot in the signal's band: cheap enough to take of every shot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.conditioning.line.settings import GLIMPSE as SETTINGS
from seistool.signals.scales import Scales
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth


class RawShot(NamedTuple):
    """Pressure [trace, sample] at rising `distances` m, with the numbers of its `channels`."""

    samples: np.ndarray
    distances: np.ndarray
    channels: np.ndarray


@dataclass(frozen=True, eq=False)
class Band:
    """Records of `count` samples, `interval` s apart from `start`, as spectra up to the band's top.
    They are long enough for any lag between two records."""

    scales: Scales
    interval: float
    start: float
    count: int

    @property
    def _length(self) -> int:
        return fft.fast_length(2 * self.count)

    @property
    def length(self) -> int:
        return fft.fast_length(
            SETTINGS.per_period * self._length * self.interval / self.scales.period
        )

    @property
    def step(self) -> float:
        """Seconds between the `length` samples of a spectrum's inverse."""
        return self._length * self.interval / self.length

    @property
    def times(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.length)

    @property
    def frequencies(self) -> np.ndarray:
        every = fft.rfftfreq(self._length, self.interval)
        return every[every < SETTINGS.band[1] / self.scales.period]

    def spectra(self, traces: np.ndarray) -> np.ndarray:
        cycles, (low, high) = self.frequencies * self.scales.period, SETTINGS.band
        passed = ramp(2 * cycles / low - 1) * ramp(4 * (1 - cycles / high))
        fade = ramp(
            np.arange(self.count)[::-1] * self.interval / self.scales.period / SETTINGS.fade
        )
        centred = (traces - traces.mean(axis=1, keepdims=True)) * fade.astype(np.float32)
        return fft.rfft(centred, self._length)[:, : len(cycles)] * passed.astype(np.float32)

    def whitening(self, shots: Sequence[np.ndarray]) -> np.ndarray:
        """What evens out the spectra of such traces, so that a lag is told from the next cycle."""
        powers = np.concatenate([power(self.spectra(each).astype(complex)) for each in shots])
        powers = powers[powers.any(axis=1)]
        usual = np.mean(powers / powers.sum(axis=1, keepdims=True), axis=0)
        middle = round(len(usual) / SETTINGS.band[1])
        usual = smooth(usual, len(usual) / 100)
        floor = SETTINGS.white * usual[middle // 2 : 2 * middle].max()
        return np.sqrt(floor / (usual + floor)).astype(np.float32)


def peak(values: np.ndarray) -> float:
    """The index of the greatest of some cyclic values, between the samples."""
    at = int(values.argmax())
    before, middle, after = values.take([at - 1, at, at + 1], mode="wrap")
    return at + float((before - after) / (2 * (before + after - 2 * middle) - 1e-30))
