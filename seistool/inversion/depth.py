"""From admittance against time to properties against depth, and why a profile ends."""

import numpy as np

from seistool import report

RECORD_ENDS = "the record ends at {} m"
POST_CRITICAL = "the wave turns post-critical just below {} m"
UNSTABLE = "the recursion loses stability at {} m"


def report_ends(ends: np.ndarray, causes: np.ndarray, zmax: float) -> None:
    """Say at which depths and why profiles end above `zmax`. A cause has {} for the depths."""
    for cause in dict.fromkeys(causes):
        short = ends[(causes == cause) & (ends < zmax)]
        report.measure(f"{cause}: what lies below is unknown, and set to 0", short, warning=True)


def running_integral(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The trapezoidal integral along the last axis, from the sample at t = 0."""
    total = (np.cumsum(values, axis=-1) - values / 2) * (times[1] - times[0])
    return total - total[..., [np.abs(times).argmin()]]


def pseudo_depth(profiles: np.ndarray, times: np.ndarray, vertical: np.ndarray) -> np.ndarray:
    """The integral of rho / rho0 over depth, in m, for ln y [trace, time].

    It is the depth below the receivers where density is constant, and the same for every angle
    even where it is not. `vertical` is each trace's vertical slowness at the receivers.
    """
    return running_integral(np.exp(-profiles), times) / (2 * vertical[:, None])


def of_interfaces(
    times: np.ndarray, contrasts: np.ndarray, vertical: float
) -> tuple[np.ndarray, np.ndarray]:
    """The times and the `pseudo_depth` of the receivers, of sharp interfaces with half steps
    `contrasts` in ln Z, and of a place beyond the reach of any record."""
    times = np.r_[0, times, 1e6]
    lengths = np.diff(times) * np.exp(2 * np.r_[0, np.cumsum(contrasts)]) / (2 * vertical)
    return times, np.r_[0, np.cumsum(lengths)]


def velocity(profiles: np.ndarray, vertical: np.ndarray, slowness: np.ndarray) -> np.ndarray:
    """m/s from ln y [trace, time] at constant density: 1/c^2 = (y q0)^2 + p^2."""
    return 1 / np.sqrt(np.exp(2 * profiles) * vertical[:, None] ** 2 + slowness[:, None] ** 2)


def first_true(mask: np.ndarray) -> np.ndarray:
    """Per row, the index of the first True, or the row's length."""
    return np.where(mask.any(axis=-1), mask.argmax(axis=-1), mask.shape[-1])
