"""From admittance against time to properties against depth."""

import numpy as np

_GRAZING = 0.1  # cosine of the angle at which a wave counts as critical
_WILDEST = 4.0  # ln y: no rock differs from water by more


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


def velocity(profiles: np.ndarray, vertical: np.ndarray, slowness: np.ndarray) -> np.ndarray:
    """m/s from ln y [trace, time] at constant density: 1/c^2 = (y q0)^2 + p^2."""
    return 1 / np.sqrt(np.exp(2 * profiles) * vertical[:, None] ** 2 + slowness[:, None] ** 2)


def first_true(mask: np.ndarray) -> np.ndarray:
    """Per row, the index of the first True, or the row's length."""
    return np.where(mask.any(axis=-1), mask.argmax(axis=-1), mask.shape[-1])


def bounded(profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln y held within what rocks can do, and per trace the first sample that was not."""
    return np.clip(profiles, -_WILDEST, _WILDEST), first_true(~(np.abs(profiles) < _WILDEST))


def grazing(profiles: np.ndarray, vertical: np.ndarray, slowness: np.ndarray) -> np.ndarray:
    """Per trace, the first sample at which the wave is all but horizontal, at constant density."""
    limit = np.log(np.maximum(_GRAZING * np.abs(slowness) / vertical, 1e-30))
    return first_true(profiles < limit[:, None])


def resample(
    values: np.ndarray, at: np.ndarray, known: np.ndarray, depths: np.ndarray, above: float
) -> np.ndarray:
    """Rows of `values` at depths `at` on the axis `depths`: `above` over them, and 0 (unknown)
    below their first `known` samples."""
    result = np.zeros((len(values), len(depths)), np.float32)
    for row, count in enumerate(known):
        if count > 0:
            result[row] = np.interp(depths, at[row, :count], values[row, :count], above, 0)
    return result
