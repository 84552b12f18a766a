"""What makes a line's shots alike and its headers true, taken out of the traces and put back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from seistool.signals.resampling import moved


@dataclass(frozen=True)
class HeaderErrors:
    """The source fires `time_zero` s late, the offsets are `offset` m too long, and the samples
    were multiplied by this `power` of time."""

    time_zero: float = 0.0
    offset: float = 0.0
    power: float = 0.0


@dataclass(frozen=True, eq=False)
class Corrections:
    """Each shot's `gains` and `delays` in seconds, and each sensor's gain by channel number."""

    gains: np.ndarray
    delays: np.ndarray
    channels: Sequence[Mapping[int, float]]
    is_odd: np.ndarray
    """Shots that are unlike their neighbours, and have no part in any prediction."""
    errors: HeaderErrors = HeaderErrors()

    @classmethod
    def none(cls, shots: int, sensors: int) -> "Corrections":
        return cls(np.ones(shots), np.zeros(shots), [{}] * sensors, np.zeros(shots, bool))

    def channel_gains(self, channels: np.ndarray) -> np.ndarray:
        """[sensor, trace], of the channels with these numbers."""
        numbers = channels.tolist()
        return np.array([[each.get(number, 1.0) for number in numbers] for each in self.channels])

    def factors(self, shot: int, channels: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[sensor, trace, sample], as far as they vary: what a shot's record was multiplied by."""
        factors = self.gains[shot] * self.channel_gains(channels)[..., None]
        if self.errors.power:
            latest = np.abs(times).max()
            factors = factors * np.maximum(np.abs(times), latest / 100) ** self.errors.power
        return factors.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Equaliser:
    """From one shot's samples, times `factors` too strong, to the `count` samples of the line's
    axis, on which they start at sample `lead`."""

    factors: np.ndarray
    lead: float
    count: int

    def forth(self, samples: np.ndarray) -> np.ndarray:
        return moved(samples / self.factors, self.lead, self.count)

    def back(self, samples: np.ndarray, count: int) -> np.ndarray:
        return moved(samples, -self.lead, count) * self.factors
