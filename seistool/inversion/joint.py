"""Velocity and density from the admittances of several angles.

At one depth y^2 = (1/c^2 - p^2) / rho^2 is a straight line in p^2. The angles meet that depth at
different times, but at the same value of the integral of rho dz = dt / 2y, which each of them
gives by itself. So each angle is stripped alone, and they are lined up afterwards, on the time
axis of the steepest.
"""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.inversion import depth, stripping
from seistool.inversion.admittance import Admittances
from seistool.inversion.band import Impulses, gaussian
from seistool.inversion.settings import STRIPPING
from seistool.signals.resampling import interpolated


@dataclass(frozen=True)
class JointEarth:
    """Properties on the samples of the steepest trace, at `depths` m as far as they hold."""

    relative: np.ndarray
    """c / c0 and rho / rho0."""
    depths: np.ndarray
    cause: str
    """Of their end."""
    reach: np.ndarray
    """Per trace, the last of those samples that it informs."""
    profiles: np.ndarray
    """The ln y that this earth gives each trace, along the trace's own time."""
    clocks: np.ndarray
    """The time of each sample in each trace."""

    @property
    def ends(self) -> np.ndarray:
        return self.depths[-1:].clip(min=0)


def has_spread(slowness: np.ndarray, c0: float) -> bool:
    """Whether these plane waves differ enough to tell velocity from density."""
    return len(slowness) > 1 and bool(np.ptp((slowness * c0) ** 2) >= STRIPPING.least_spread)


def _align(
    profiles: np.ndarray, warps: np.ndarray, used: np.ndarray, response: Impulses, steepest: int
) -> np.ndarray:
    """Correct the warps by the shift of each trace's interfaces against the steepest trace's.

    A shift of a metre would put a false spike of 10% at a strong interface.
    """
    times, resolution = response.times, response.resolution.min()
    narrow, wide = gaussian(
        response.frequencies, resolution * np.array([STRIPPING.joint_smoothing, 0.3])
    )
    for _ in range(4):
        smooth = response.filter_profile(interpolated(profiles, times, warps), narrow)
        slopes = np.gradient(smooth, times, axis=1) * used
        guide = slopes[steepest]
        bend = np.gradient(guide, times)
        # Least squares in a sliding window for slope = gain * (guide - shift * bend).
        match, offset, energy, stiffness = (
            response.filter_profile(np.atleast_2d(part), wide)
            for part in (slopes * guide, slopes * bend, guide**2, bend**2)
        )
        gain = np.maximum(match / (energy + (1e-3 * resolution) ** 2), 0.3)
        shift = -offset / (gain * stiffness + 1e-3 * stiffness.max() + 1e-30)
        warps = interpolated(
            warps, times, times + np.clip(shift, -0.5 / resolution, 0.5 / resolution)
        )
    return warps


def _fit(squares: np.ndarray, sines: np.ndarray, trust: np.ndarray) -> tuple[np.ndarray, ...]:
    """c / c0, rho / rho0 and where no rock fits, from (y c0 rho0)^2 against (p c0)^2."""
    weights = (trust + 1e-12) / squares**2  # errors are relative
    weights /= weights.sum(axis=0)
    centre, mean = (weights * sines).sum(axis=0), (weights * squares).sum(axis=0)
    variance = (weights * (sines - centre) ** 2).sum(axis=0)
    fall = -(weights * (sines - centre) * squares).sum(axis=0) / (variance + 1e-30)
    ratio = fall / np.maximum(mean + fall * centre, 1e-30)
    bounded = np.clip(ratio, *np.square(STRIPPING.velocities))
    density = np.sqrt(np.maximum(1 / bounded - centre, 1e-4) / mean)
    return np.sqrt(bounded), density, bounded != ratio


def separate(found: Admittances) -> JointEarth | None:
    """One earth from the admittances of a gather, if it still has angles enough."""
    response, profiles, known = found.response, found.sharp, found.known
    if not has_spread(response.waves.slowness, response.waves.c0):
        report.lose(1, "--joint is left with fewer than two angles", "give steeper angles")
        return None
    times, resolution, slowness = response.times, response.resolution.min(), response.waves.slowness
    trust = np.where(response.is_critical, STRIPPING.critical_weight, 1)[:, None]
    vertical, sines = response.waves.vertical, (slowness[:, None] * response.waves.c0) ** 2
    last = times[known - 1]
    profiles = interpolated(profiles, times, np.minimum(times, last[:, None]))
    mass = depth.pseudo_depth(profiles, times, vertical)
    steepest = int(np.argmin(np.abs(slowness) + (known < 0.8 * known.max())))
    warps = interpolated(times, mass, mass[steepest])
    used = (warps < last[:, None]) & (times <= last[steepest])
    warps = _align(profiles, warps, used, response, steepest)

    narrow, wide = gaussian(
        response.frequencies, resolution * np.array([STRIPPING.joint_smoothing, 0.25])
    )
    smooth = response.filter_profile(interpolated(profiles, times, warps), narrow)
    velocity, density, is_wild = _fit(np.exp(2 * smooth) * (1 - sines), sines, used * trust)
    spread = np.where(used, sines, 0).max(axis=0) - np.where(used, sines, 1).min(axis=0)
    enough = int(depth.first_true((spread < STRIPPING.least_spread) & (times >= 0)))
    # A moment's disagreement at an interface does not end the profile.
    sound = int(depth.first_true(response.filter_profile(is_wild[None] * 1.0, wide)[0] > 0.5))
    width = 1 / (resolution * response.interval)
    count = max(sound - round(width) if sound < enough - width else enough, 1)

    cosines = np.sqrt(np.maximum(1 - sines * velocity**2, 1e-4))
    tilt = cosines / cosines[steepest]
    clocks = depth.running_integral(tilt, times)
    sharp = profiles[steepest] + np.log(tilt * vertical[steepest] / vertical[:, None])
    reach = np.clip(used.sum(axis=1) - 1, 0, count - 1)
    until = clocks[np.arange(len(reach)), reach]
    modelled = interpolated(sharp, clocks, np.minimum(times, until[:, None]))
    depths = depth.running_integral(np.gradient(mass[steepest], times) / density, times)[:count]
    depths += response.waves.receiver_depth[np.abs(slowness).argmin()]
    # The gather ends when its second last angle does.
    cause = found.causes[np.argsort(used.sum(axis=1))[-2]]
    cause = "the angles stop fitting one earth at {} m" if count < enough else cause
    relative = np.array([velocity, density])[:, :count]
    return JointEarth(relative, depths, cause, reach, modelled, clocks)


def along_depth(earth: JointEarth, found: Admittances, depths: np.ndarray) -> np.ndarray:
    """c / c0 and rho / rho0 at `depths`, or 0 where unknown, with a report of where angles drop
    out and of how well the earth explains them."""
    zmax = depths[-1]
    depth.report_ends(earth.ends, np.array([earth.cause]), zmax)
    dropped = earth.depths[earth.reach[found.causes != depth.RECORD_ENDS]]
    dropped = dropped[dropped < min(earth.ends[0], zmax)]
    report.measure("wide angles drop out, post-critical or unstable, at {} m", dropped)
    last = np.minimum(earth.reach, np.searchsorted(earth.depths, zmax))
    until = earth.clocks[np.arange(len(last)), last]
    misfits = stripping.misfit(earth.profiles, found.response, until)
    stripping.report_misfit(np.sqrt(np.mean(misfits**2, keepdims=True)))
    values = np.array([np.interp(depths, earth.depths, each, 1, 0) for each in earth.relative])
    return np.where(depths < found.response.waves.receiver_depth.min(), 1, values)
