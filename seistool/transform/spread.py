"""The receivers of one gather, as distances from the source."""

from dataclasses import dataclass

import numpy as np

from seistool.signals.filters import running_median
from seistool.signals.tapers import ramp
from seistool.transform.slant_settings import SETTINGS

FEWEST = 4
"""Distinct positions without which a gather cannot be transformed."""


@dataclass(frozen=True, eq=False)
class Spread:
    """Traces at rising `distances` m, mostly `spacing` apart, of a spread that stops at `end`."""

    traces: np.ndarray
    distances: np.ndarray
    spacing: float
    end: float
    complete: int
    """How many traces lie on a regular grid from the source outwards with none missing."""

    @property
    def has_gap(self) -> bool:
        return bool(self.distances[0] > SETTINGS.near_gap * self.spacing)


def average_repeats(
    traces: np.ndarray, positions: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The traces by rising absolute position, with those that coincide averaged."""
    order = np.argsort(np.abs(positions), kind="stable")
    positions = np.abs(positions)[order]
    starts = np.flatnonzero(np.diff(positions, prepend=-np.inf) > tolerance)
    counts = np.diff(starts, append=len(positions))
    summed = np.add.reduceat(traces[order].astype(float), starts)
    return summed / counts[:, None], np.add.reduceat(positions, starts) / counts


def is_faint(traces: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Which traces are so much weaker than their neighbours that the channel must be dead."""
    if len(traces) < 2 * FEWEST:
        return np.zeros(len(traces), bool)
    order = np.argsort(np.abs(offsets), kind="stable")
    sizes = np.linalg.norm(traces[order].astype(float), axis=1)
    return (sizes < SETTINGS.faint * running_median(sizes, 3))[np.argsort(order)]


def fold(traces: np.ndarray, offsets: np.ndarray, end: float) -> Spread | None:
    """Both sides of the source as one, since a layered earth is the same both ways.

    None if too few distinct distances are left.
    """
    if len(np.unique(offsets)) < FEWEST:
        return None
    typical = np.median(np.diff(np.unique(offsets)))
    traces, distances = average_repeats(traces, offsets, SETTINGS.coincident * typical)
    if len(distances) < FEWEST:
        return None
    steps = np.diff(distances)
    spacing = float(np.median(steps))
    indices = np.r_[0, np.cumsum(np.maximum(np.rint(steps / spacing), 1))]
    slope, first = np.polyfit(indices, distances, 1)
    regular = np.abs(first + slope * indices)
    if np.abs(regular - distances).max() > min(SETTINGS.rounding, SETTINGS.most_rounding * spacing):
        return Spread(traces, distances, spacing, end, 0)
    complete = np.count_nonzero(indices == np.arange(len(indices))) if first < 0.95 * slope else 0
    return Spread(traces, regular, float(slope), end, int(complete))


def with_holes_filled(spread: Spread) -> np.ndarray | None:
    """The distances and those of the traces missing between them; None for an uneven spread."""
    steps = np.diff(spread.distances) / spread.spacing
    whole = np.maximum(np.rint(steps), 1)
    if np.abs(steps - whole).max() > SETTINGS.uneven:
        return None
    indices = np.r_[0, np.cumsum(whole)]
    return np.interp(np.arange(indices[-1] + 1), indices, spread.distances)


def lattice(first: float, last: float, step: float) -> np.ndarray:
    """Points `step` apart through `first`, from within a step of zero up to `last`."""
    steps = np.arange(-int(first / step + 1e-3), int((last - first) / step + 1e-3) + 1)
    return np.maximum(first + step * steps, 0)


def _record_fade(duration: float) -> float:
    return min(SETTINGS.longest_fade, SETTINGS.record_fade * duration)


def end_taper(distances: np.ndarray, end: float, times: np.ndarray) -> np.ndarray:
    """Weights [distance, time] that fade the far end of the spread and of the record."""
    in_time = ramp((times[-1] - times) / _record_fade(np.ptp(times)))
    return np.outer(ramp((end - distances) / (SETTINGS.tapered * end)), in_time)


def steepest_angle(end: float, velocity: float, time: float) -> float:
    """Degrees at which a reflection at `time` s under water alone reaches the taper."""
    return float(np.degrees(np.arctan2((1 - SETTINGS.tapered / 2) * end, velocity * time)))


def last_whole(
    end: np.ndarray, duration: float, slowness: np.ndarray, velocity: float
) -> np.ndarray:
    """The intercept time after which a plane wave is likely to have come back under the tapers of
    a spread to `end` m and a record to `duration` s, in a usual earth."""
    sines = np.minimum(np.abs(slowness) * velocity, 0.999)
    # Of offset, per second of intercept time.
    metres = SETTINGS.usual_earth**2 * velocity * sines / (1 - sines**2)
    by_offset = (1 - SETTINGS.tapered / 2) * end / np.maximum(metres, 1e-9)
    by_time = (duration - _record_fade(duration)) / (1 + np.abs(slowness) * metres)
    return np.minimum(by_offset, by_time)


def support(
    end: float, times: np.ndarray, slowness: np.ndarray, velocity: float, water: float = 0.0
) -> np.ndarray:
    """Weights [slowness, time] that fall to 0 where a plane wave is likely to have come back
    beyond the spread or after the record. It spends its first `water` s, at normal incidence, in
    the water, and the rest in faster rock."""
    offset, arrival = 0.0, 0.0
    in_water = np.minimum(
        times, water * np.sqrt(1 - np.minimum((slowness * velocity) ** 2, 1))[:, None]
    )
    rock = SETTINGS.below_seabed * velocity
    for speed, seconds in ((velocity, in_water), (rock, times - in_water)):
        sine = np.abs(slowness)[:, None] * speed
        square = np.maximum(1 - sine**2, 0.01)
        offset, arrival = offset + seconds * speed * sine / square, arrival + seconds / square
    fade = 2 * _record_fade(np.ptp(times))
    return ramp((end - offset) / (SETTINGS.tapered * end)) * ramp((times[-1] - arrival) / fade)
