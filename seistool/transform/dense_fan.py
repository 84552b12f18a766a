"""Plane waves so close together that they, and their multiples, sum back to a shot as they are."""

from dataclasses import dataclass

import numpy as np

from seistool.signals.tapers import ramp, top_frequencies
from seistool.transform.plane_wave_sum import summed
from seistool.transform.slant_settings import SETTINGS
from seistool.transform.spread import Spread


@dataclass(frozen=True, eq=False)
class Fan:
    slowness: np.ndarray
    """Evenly from 0, in whole ns/m."""
    velocity: float
    times: np.ndarray
    top: float
    """Hz."""

    @property
    def angles(self) -> np.ndarray:
        return np.degrees(np.arcsin(self.slowness * self.velocity))

    def at(self, distances: np.ndarray, waves: np.ndarray, source: str) -> np.ndarray:
        """The traces at `distances` m of `waves` [slowness, time], whose widest angles fade."""
        sines = self.slowness[:, None] * self.velocity
        # Even in water alone, the later part of a wave comes back beyond the spread.
        least = self.times * self.velocity * sines / (1 - sines**2)
        first, last = SETTINGS.fan_return
        beyond = ((last - least / distances.max()) / (last - first)).astype(np.float32)
        fade = ramp((self.angles[-1] - self.angles[:, None]) / SETTINGS.fan_fade)
        faded = waves * fade.astype(np.float32) * ramp(beyond)
        interval = self.times[1] - self.times[0]
        return summed(
            faded, self.slowness, distances, interval, source, top=self.top, backward=True
        )


def _rounded_up(value: float, steps: int) -> float:
    """To one of `steps` values in an octave."""
    return 2 ** (np.ceil(steps * np.log2(value)) / steps)


def fan(spread: Spread, times: np.ndarray, velocity: float, onset: float) -> Fan:
    """For a shot whose first reflection starts at `onset` s. The figures are rounded, so that the
    shots of a line have the same fan and share its kernels."""
    interval = float(times[1] - times[0])
    balanced = spread.traces * np.sqrt(spread.distances)[:, None]
    tops = top_frequencies(balanced, interval, [SETTINGS.lost, SETTINGS.lost_in_fan])
    top, usual = (_rounded_up(each, 4) for each in tops)
    # No multiple crosses the spread at a wider angle than the first one of the seabed.
    widest = np.degrees(np.arctan2(spread.end, 2 * onset * velocity)) + SETTINGS.fan_fade + 5
    widest = min(10 * np.ceil(widest / 10), SETTINGS.widest_angle)
    reach = SETTINGS.fan_reach * _rounded_up(spread.end, 16)
    last = np.sin(np.radians(widest)) / velocity
    step = max(np.floor(1e9 * min(1 / (usual * reach), last / SETTINGS.fewest_waves)), 1) * 1e-9
    return Fan(step * np.arange(int(last / step) + 1), velocity, times, 1.1 * top)
