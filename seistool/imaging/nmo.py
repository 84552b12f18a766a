"""Normal moveout, t^2 = t0^2 + x^2 / v^2, and the stack along it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from seistool.runtime.compiled import formula, kernel

STRETCH = 1.4
"""The ratio t / t0 from which a sample is muted: 44 degrees under water alone."""
_OPEN = 1.3  # the ratio up to which it has its full weight
_TAPS, _PHASES = 8, 256


@dataclass(frozen=True, eq=False)
class Velocities:
    """Stacking velocities [position, time], m/s, at rising metres and seconds."""

    positions: np.ndarray
    times: np.ndarray
    values: np.ndarray

    def at(self, positions: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[position, time], linear between the given ones and constant beyond."""
        places = np.interp(positions, self.positions, np.arange(len(self.positions)))
        before = places.astype(int)
        after = np.minimum(before + 1, len(self.positions) - 1)
        used, rows = np.unique([before, after], return_inverse=True)
        values = np.array([np.interp(times, self.times, self.values[row]) for row in used])
        one, other = values[rows.reshape(2, -1)]
        return one + (places - before)[:, None] * (other - one)


def rms_velocity(velocity: np.ndarray, dz: float, datum: float, times: np.ndarray) -> np.ndarray:
    """The rms velocity at two-way `times` from `datum` m down.

    `velocity` is that of cells `dz` m high from the sea surface. The last goes on for ever.
    """
    heights = np.diff(np.maximum(dz * np.arange(len(velocity) + 1), datum))
    heights[-1] += velocity[-1] * max(times[-1], 0) + 1
    seconds, moment = (np.r_[0, np.cumsum(2 * heights * velocity**power)] for power in (-1.0, 1))
    times = np.maximum(times, 1e-6)
    return np.sqrt(np.interp(times, seconds, moment) / times)


@formula
def mute(stretch: float) -> float:
    """The weight of a sample whose time is `stretch` times its time at zero offset."""
    return min(max((STRETCH - stretch) / (STRETCH - _OPEN), 0.0), 1.0)


@cache
def _sincs() -> np.ndarray:
    """[phase, tap], good to 1% up to 0.65 of the Nyquist frequency."""
    lags = np.arange(_TAPS) - (_TAPS // 2 - 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    window = np.i0(4.5 * np.sqrt(np.maximum(1 - (2 * lags / _TAPS) ** 2, 0))) / np.i0(4.5)
    return (np.sinc(lags) * window).astype(np.float32)


@kernel
def _add(
    padded: np.ndarray,
    distances: np.ndarray,
    bins: np.ndarray,
    slowness: np.ndarray,
    times: np.ndarray,
    sincs: np.ndarray,
    sums: np.ndarray,
    weights: np.ndarray,
) -> None:
    count, rate = len(times), 1 / (times[1] - times[0])
    for trace in range(len(padded)):
        row = bins[trace]
        for sample in range(count):
            early = times[sample]
            late = np.sqrt(early**2 + (distances[trace] * slowness[row, sample]) ** 2)
            place = (late - times[0]) * rate
            if early <= 0 or late >= STRETCH * early or place > count - 0.999:
                continue
            first = int(place)
            phase, value = int((place - first) * _PHASES + 0.5), np.float32(0)
            for tap in range(_TAPS):
                value += sincs[phase, tap] * padded[trace, first + tap]
            weight = mute(late / early)
            sums[row, sample] += weight * value
            weights[row, sample] += weight


class Stack:
    """The mean along the moveout in each of some bins, whose `velocities` are [bin, time]."""

    def __init__(self, velocities: np.ndarray, times: np.ndarray) -> None:
        self._slowness, self._times = 1 / velocities, times
        self._sums, self._weights = np.zeros((2, *velocities.shape))
        self.fold = np.zeros(len(velocities), int)

    def add(self, traces: np.ndarray, distances: np.ndarray, bins: np.ndarray) -> None:
        padded = np.pad(traces, ((0, 0), (_TAPS // 2 - 1, _TAPS // 2)))
        _add(
            padded,
            distances,
            bins,
            self._slowness,
            self._times,
            _sincs(),
            self._sums,
            self._weights,
        )
        self.fold += np.bincount(bins, minlength=len(self.fold))

    def traces(self, full_fold: float) -> np.ndarray:
        """Where only the mute's edge is left, they fade with it. Under half the `full_fold` they
        fade with the fold, or a line's ends, where little cancels, would outshine the rest."""
        fade = np.minimum(2 * self.fold / max(full_fold, 1), 1)
        return self._sums / np.maximum(self._weights, 1) * fade[:, None]
