"""Velocity and density from the admittances of several angles.

At one depth y^2 = (1/c^2 - p^2) / rho^2 is a straight line in p^2. The angles meet that depth at
different times, but at the same value of the integral of rho dz = dt / 2y, which each of them
gives by itself. So each angle is stripped alone, and they are lined up afterwards, on the time
axis of the steepest.
"""

from dataclasses import dataclass

import numpy as np

from seistool.inversion import depth
from seistool.inversion.band import Response, gaussian

_SMOOTHING = 0.75  # of the resolution: wide angles see a depth interval in less time
_LEAST_SPREAD = 0.005  # of (p c0)^2, which is 0 against 4 degrees
_VELOCITIES = (0.2, 6.0)  # over c0: rocks lie within, and artefacts may not


@dataclass(frozen=True)
class Earth:
    """Properties along the time of the steepest trace, of which `known` samples hold."""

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
    clocks: np.ndarray
    """The time of each sample in each trace."""


def has_spread(slowness: np.ndarray, c0: float) -> bool:
    """Whether these plane waves differ enough to tell velocity from density."""
    return len(slowness) > 1 and bool(np.ptp((slowness * c0) ** 2) >= _LEAST_SPREAD)


def _read(rows: np.ndarray, times: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.array([np.interp(each, times, row) for each, row in zip(at, rows, strict=True)])


def _align(
    profiles: np.ndarray, warps: np.ndarray, used: np.ndarray, response: Response, steepest: int
) -> np.ndarray:
    """Correct the warps by the shift of each trace's interfaces against the steepest trace's.

    A shift of a metre would put a false spike of 10% at a strong interface.
    """
    times, resolution = response.times, response.resolution.min()
    narrow, wide = gaussian(response.frequencies, resolution * np.array([_SMOOTHING, 0.3]))
    for _ in range(4):
        smooth = response.filter_profile(_read(profiles, times, warps), narrow)
        slopes = np.gradient(smooth, times, axis=1) * used
        guide = slopes[steepest]
        bend = np.gradient(guide, times)
        # Least squares in a sliding window for slope = gain * (guide - shift * bend).
        match, offset, energy, stiffness = (
            response.filter_profile(np.atleast_2d(part), wide)
            for part in (slopes * guide, slopes * bend, guide**2, bend**2)
        )
        gain = np.maximum(match / (energy + 1e-3), 0.3)
        shift = -offset / (gain * stiffness + 1e-3 * stiffness.max() + 1e-30)
        warps = _read(warps, times, times + np.clip(shift, -0.5 / resolution, 0.5 / resolution))
    return warps


def _fit(squares: np.ndarray, sines: np.ndarray, trust: np.ndarray) -> tuple[np.ndarray, ...]:
    """c / c0, rho / rho0 and where no rock fits, from (y c0 rho0)^2 against (p c0)^2."""
    weights = (trust + 1e-12) / squares**2  # errors are relative
    weights /= weights.sum(axis=0)
    centre, mean = (weights * sines).sum(axis=0), (weights * squares).sum(axis=0)
    variance = (weights * (sines - centre) ** 2).sum(axis=0)
    fall = -(weights * (sines - centre) * squares).sum(axis=0) / (variance + 1e-30)
    ratio = fall / np.maximum(mean + fall * centre, 1e-30)
    bounded = np.clip(ratio, *np.square(_VELOCITIES))
    density = np.sqrt(np.maximum(1 / bounded - centre, 1e-4) / mean)
    return np.sqrt(bounded), density, bounded != ratio


def separate(
    profiles: np.ndarray,
    known: np.ndarray,
    trust: np.ndarray,
    response: Response,
    slowness: np.ndarray,
    c0: float,
) -> Earth:
    """One earth from ln y [trace, time]. Each trace has `known` samples and a weight `trust`."""
    times, resolution = response.times, response.resolution.min()
    vertical, sines = np.sqrt(1 / c0**2 - slowness**2), (slowness[:, None] * c0) ** 2
    last = times[known - 1]
    profiles = _read(profiles, times, np.minimum(times, last[:, None]))
    mass = depth.pseudo_depth(profiles, times, vertical)
    steepest = int(np.argmin(np.abs(slowness) + (known < 0.8 * known.max())))
    warps = np.array([np.interp(mass[steepest], row, times) for row in mass])
    used = (warps < last[:, None]) & (times <= last[steepest])
    warps = _align(profiles, warps, used, response, steepest)

    narrow, wide = gaussian(response.frequencies, resolution * np.array([_SMOOTHING, 0.25]))
    smooth = response.filter_profile(_read(profiles, times, warps), narrow)
    velocity, density, is_wild = _fit(
        np.exp(2 * smooth) * (1 - sines), sines, used * trust[:, None]
    )
    spread = np.where(used, sines, 0).max(axis=0) - np.where(used, sines, 1).min(axis=0)
    enough = int(depth.first_true((spread < _LEAST_SPREAD) & (times >= 0)))
    # A moment's disagreement at an interface does not end the profile.
    sound = int(depth.first_true(response.filter_profile(is_wild[None] * 1.0, wide)[0] > 0.5))
    if sound < enough - 1 / (resolution * response.interval):
        count = max(sound - round(1 / (resolution * response.interval)), 1)
    else:
        count = max(enough, 1)

    cosines = np.sqrt(np.maximum(1 - sines * velocity**2, 1e-4))
    tilt = cosines / cosines[steepest]
    clocks = depth.running_integral(tilt, times)
    sharp = profiles[steepest] + np.log(tilt * vertical[steepest] / vertical[:, None])
    reach = np.maximum(used.sum(axis=1) - 1, 0)
    until = clocks[np.arange(len(reach)), np.minimum(reach, count - 1)]
    modelled = np.array(
        [
            np.interp(np.minimum(times, end), clock, row)
            for end, clock, row in zip(until, clocks, sharp, strict=True)
        ]
    )
    depths = depth.running_integral(np.gradient(mass[steepest], times) / density, times)
    return Earth(c0 * velocity, density, depths, count, count < enough, reach, modelled, clocks)
