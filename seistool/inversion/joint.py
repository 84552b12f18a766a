"""Velocity and density from the admittances of several angles.

At one depth y^2 = (1/c^2 - p^2) / rho^2 is a straight line in p^2. The angles meet that depth at
different times, but at the same value of the integral of rho dz = dt / 2y, which each of them
gives by itself. So each angle is stripped alone, and they are lined up afterwards.
"""

from dataclasses import dataclass

import numpy as np

from seistool.inversion import depth
from seistool.inversion.band import Response, gaussian

_SMOOTHING = 0.75  # of the resolution: wide angles see a depth interval in less time
_LEAST_SPREAD = 0.005  # of (p c0)^2, which is 0 against 4 degrees


@dataclass(frozen=True)
class Earth:
    """Properties along the time axis of the steepest trace, of which `known` samples hold."""

    velocity: np.ndarray
    relative_density: np.ndarray
    depths: np.ndarray
    known: int
    is_inconsistent: bool
    """Whether they end because the angles fit no rock."""
    reach: np.ndarray
    """Per trace, the last of those samples that it informs."""
    profiles: np.ndarray
    """The ln y that this earth gives each trace, along the trace's own time."""
    until: np.ndarray
    """Per trace, the time at which it was last used."""


def has_spread(slowness: np.ndarray, c0: float) -> bool:
    """Whether these plane waves differ enough to tell velocity from density."""
    return len(slowness) > 1 and bool(np.ptp((slowness * c0) ** 2) >= _LEAST_SPREAD)


def _align(
    profiles: np.ndarray,
    warps: np.ndarray,
    used: np.ndarray,
    response: Response,
    shape: np.ndarray,
    steepest: int,
) -> np.ndarray:
    """Correct the warps by the shift of each trace's interfaces against the steepest trace's.

    A shift of a metre would put a false spike of 10% at a strong interface.
    """
    times = response.times
    wide = gaussian(response.frequencies, 0.3 * response.resolution.min())
    for _ in range(4):
        moved = np.array(
            [np.interp(warp, times, row) for warp, row in zip(warps, profiles, strict=True)]
        )
        slopes = np.gradient(response.filter_profile(moved, shape), times, axis=1) * used
        guide = slopes[steepest]
        bend = np.gradient(guide, times)
        # Least squares in a sliding window for slope = gain * (guide - shift * bend).
        match, offset, energy, stiffness = (
            response.filter_profile(np.atleast_2d(part), wide)
            for part in (slopes * guide, slopes * bend, guide**2, bend**2)
        )
        gain = np.maximum(match / (energy + 1e-3), 0.3)
        shift = -offset / (gain * stiffness + 1e-3 * stiffness.max() + 1e-30)
        shift = np.clip(shift, *(np.array([-0.5, 0.5]) / response.resolution.min()))
        warps = np.array(
            [np.interp(times + late, times, warp) for late, warp in zip(shift, warps, strict=True)]
        )
    return warps


def separate(
    profiles: np.ndarray, known: np.ndarray, response: Response, slowness: np.ndarray, c0: float
) -> Earth:
    """One earth from ln y [trace, time], of which each trace has `known` samples."""
    times = response.times
    vertical = np.sqrt(1 / c0**2 - slowness**2)
    mass = depth.pseudo_depth(profiles, times, vertical)
    steepest = int(np.argmin(np.abs(slowness) + (known < 0.8 * known.max())))
    warps = np.array([np.interp(mass[steepest], row, times) for row in mass])
    last = times[np.maximum(known - 1, 0)]
    used = (warps < last[:, None]) & (np.arange(len(times)) < known[steepest])
    held = np.array(
        [
            row[np.minimum(np.arange(len(row)), max(count - 1, 0))]
            for row, count in zip(profiles, known, strict=True)
        ]
    )
    shape = gaussian(response.frequencies, _SMOOTHING * response.resolution.min())
    warps = _align(held, warps, used, response, shape, steepest)
    moved = np.array([np.interp(warp, times, row) for warp, row in zip(warps, held, strict=True)])
    squares = np.exp(2 * response.filter_profile(moved, shape)) * (c0 * vertical[:, None]) ** 2

    sines = ((slowness * c0) ** 2)[:, None]
    spread = np.where(used, sines, 0).max(axis=0) - np.where(used, sines, 1).min(axis=0)
    enough = int(depth.first_true((spread < _LEAST_SPREAD) & (times >= 0)))
    weights = (used + 1e-12) / squares**2  # errors are relative
    weights /= weights.sum(axis=0)
    centre, mean = (weights * sines).sum(axis=0), (weights * squares).sum(axis=0)
    variance = (weights * (sines - centre) ** 2).sum(axis=0)
    slope = -(weights * (sines - centre) * squares).sum(axis=0) / (variance + 1e-30)
    # slope / intercept is (c / c0)^2. Rocks lie within these bounds, and artefacts may not.
    ratio = slope / np.maximum(mean + slope * centre, 1e-30)
    relative = np.sqrt(np.clip(ratio, 0.2**2, 6.0**2))
    density = np.sqrt(np.maximum(1 / relative**2 - centre, 1e-4) / mean)
    lost = response.filter_profile(
        np.atleast_2d(relative**2 > 1.001 * ratio) * 1.0,
        gaussian(response.frequencies, 0.25 * response.resolution.min()),
    )
    sound = int(depth.first_true(lost[0] > 0.5))
    if sound < len(times):
        sound = max(sound - int(1 / (response.resolution.min() * response.interval)), 0)

    cosines = np.sqrt(np.maximum(1 - sines * relative**2, 1e-4))
    tilt = cosines / cosines[steepest]
    clocks = depth.running_integral(tilt, times)
    sharp = held[steepest] + np.log(tilt * vertical[steepest] / vertical[:, None])
    count = min(enough, sound, int(known[steepest]))
    until = np.minimum(last, clocks[:, max(count - 1, 0)])
    modelled = np.array(
        [
            np.interp(np.minimum(times, end), clock, row)
            for end, clock, row in zip(until, clocks, sharp, strict=True)
        ]
    )
    depths = depth.running_integral(np.gradient(mass[steepest], times) / density, times)
    return Earth(
        c0 * relative,
        density,
        depths,
        count,
        sound < min(enough, known[steepest]),
        np.maximum(used.sum(axis=1) - 1, 0),
        modelled,
        until,
    )
