"""Normal moveout, t^2 = t0^2 + x^2 / v^2, and the stack along it.

Times are true ones: those of the record, less the source's delay.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from seistool.imaging.cmp_gathers import Traces
from seistool.runtime.compiled import formula, kernel
from seistool.signals.tapers import ramp
from seistool.transform.grid import Grid

STRETCH = 1.4
"""The ratio t / t0 from which a sample is muted: 44 degrees under water alone."""
_OPEN = 1.3  # the ratio up to which it has its full weight
_TAPS, _PHASES = 8, 256
_CELLS = 500  # of a model from rms velocities: far finer than they resolve
_ROCK = 7000.0  # m/s, at most


@dataclass(frozen=True, eq=False)
class Velocities:
    """Stacking velocities [position, time], m/s, at rising metres and seconds of the record. Its
    events come by the source's `delay` after their true times."""

    positions: np.ndarray
    times: np.ndarray
    values: np.ndarray
    delay: float = 0.0

    def at(self, positions: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[position, time], linear between the given ones and constant beyond."""
        places = np.interp(positions, self.positions, np.arange(len(self.positions)))
        before = places.astype(int)
        after = np.minimum(before + 1, len(self.positions) - 1)
        used, rows = np.unique([before, after], return_inverse=True)
        values = np.array([np.interp(times, self.times, self.values[row]) for row in used])
        one, other = values[rows.reshape(2, -1)]
        return one + (places - before)[:, None] * (other - one)

    def delayed(self, delay: float) -> "Velocities":
        """For a record of the same earth whose source has this delay."""
        return Velocities(self.positions, self.times + (delay - self.delay), self.values, delay)


def of_profiles(
    positions: np.ndarray,
    profiles: np.ndarray,
    axis: np.ndarray,
    datum: float | None,
    times: np.ndarray,
) -> Velocities:
    """From profiles [position, sample] in any order, whose zeros are unknown. They are rms
    velocities along an `axis` of time or, given the `datum` in metres, true ones along depth."""
    positions, rows = np.unique(positions, return_index=True)
    values = [np.interp(axis, axis[row > 0], row[row > 0]) for row in profiles[rows]]
    if datum is None:
        return Velocities(positions, axis, np.array(values))
    dz = axis[1] - axis[0] if len(axis) > 1 else 1.0
    return Velocities(
        positions, times, np.array([rms_velocity(v, dz, datum, times) for v in values])
    )


def rms_velocity(velocity: np.ndarray, dz: float, datum: float, times: np.ndarray) -> np.ndarray:
    """The rms velocity at two-way `times` from `datum` m down.

    `velocity` is that of cells `dz` m high from the sea surface. The last goes on for ever.
    """
    heights = np.diff(np.maximum(dz * np.arange(len(velocity) + 1), datum))
    heights[-1] += velocity[-1] * max(times[-1], 0) + 1
    seconds, moment = (np.r_[0, np.cumsum(2 * heights * velocity**power)] for power in (-1.0, 1))
    times = np.maximum(times, 1e-6)
    return np.sqrt(np.interp(times, seconds, moment) / times)


def interval_velocity(rms: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Between rising `times`, from the rms velocities [..., time] at them (Dix, 1955). It is 0
    where they fall faster than any earth allows."""
    return np.sqrt(np.maximum(np.diff(times * rms.astype(float) ** 2) / np.diff(times), 0))


def in_depth(profiles: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, float]:
    """Interval velocities [position, cell], and the cells' height in metres, of rms ones at rising
    `times`, whose zeros are unknown. They are kept to those that water and rock have."""
    even = np.linspace(0, max(times[-1], times[-1] - times[0], 1e-3), _CELLS + 1)
    rms = np.array([np.interp(even, times[row > 0], row[row > 0]) for row in profiles])
    intervals = interval_velocity(rms, even).clip(0.9 * rms.min(), np.maximum(_ROCK, rms.max()))
    depths = np.pad(np.cumsum(intervals * even[1] / 2, axis=1), ((0, 0), (1, 0)))
    dz = float(f"{depths.max() / _CELLS:.2g}")
    edges = dz * np.arange(int(depths[:, -1].min() / dz) + 1)
    return 2 * dz / np.diff([np.interp(edges, each, even) for each in depths]), dz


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
    start: int,
    stop: int,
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
            if early <= 0 or late >= STRETCH * early or not start <= place < stop - 0.999:
                continue
            first = int(place)
            phase, value = int((place - first) * _PHASES + 0.5), np.float32(0)
            for tap in range(_TAPS):
                value += sincs[phase, tap] * padded[trace, first + tap]
            weight = mute(late / early)
            sums[row, sample] += weight * value
            weights[row, sample] += weight


def stacked(
    shots: Iterable[Traces], grid: Grid, bins: range, velocities: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean along the moveout in some bins of a grid, whose `velocities` are [bin, time]; and
    their fold. Where only the mute's edge is left, they fade with it."""
    sums, weights = np.zeros((2, *velocities.shape))
    fold, slowness = np.zeros(len(bins), int), 1 / velocities
    for shot in shots:
        rows, skipped = np.divmod(grid.nearest(shot.midpoints) - bins.start, bins.step)
        used = (rows >= 0) & (rows < len(bins)) & (skipped == 0)
        traces = _padded(shot.samples[used]), shot.distances[used], rows[used]
        start, stop, _ = (shot.recorded or slice(None)).indices(len(times))
        _add(*traces, slowness, times, start, stop, _sincs(), sums, weights)
        fold += np.bincount(rows[used], minlength=len(bins))
    return sums / np.maximum(weights, 1), fold


def corrected(gather: Traces, velocity: np.ndarray, times: np.ndarray) -> np.ndarray:
    """A CMP gather after NMO and the stretch mute."""
    sums, weights = np.zeros((2, *gather.samples.shape))
    traces = _padded(gather.samples), gather.distances, np.arange(len(sums))
    slowness = np.tile(1 / velocity.astype(float), (len(sums), 1))
    _add(*traces, slowness, times, 0, len(times), _sincs(), sums, weights)
    return sums


def _padded(samples: np.ndarray) -> np.ndarray:
    return np.pad(samples, ((0, 0), (_TAPS // 2 - 1, _TAPS // 2)))


def faded(
    section: np.ndarray, coverage: np.ndarray, times: np.ndarray, seabed: float
) -> np.ndarray:
    """A stack that fades under half the full fold, or a line's ends, where little cancels, would
    outshine the rest. Up to half the `seabed`'s time it has only the direct wave, and is muted."""
    section = section * np.minimum(2 * coverage, 1)[:, None]
    return section * ramp(4 * times / seabed - 2) if seabed else section
