"""What is rough in a row of values, and what is a smooth trend."""

import numpy as np

_STIFFNESS = np.logspace(-3, 6, 19)  # from a trend through every value to all but a straight line


def scatter(values: np.ndarray) -> float:
    """The standard deviation about 0, which a few wild values do not move."""
    return float(1.4826 * np.median(np.abs(values)))


def rough_part(places: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values at rising `places`, less a Whittaker smoother of the likeliest stiffness.

    Where they are smooth already that goes through them all, and leaves nothing. Outliers do not
    bend it.
    """
    from scipy.linalg import cho_solve_banded, cholesky_banded

    if len(values) < 6 or not np.ptp(values):
        return np.zeros(len(values))
    steps = np.diff(places) / (np.ptp(places) / (len(places) - 1) or 1)
    steps = np.maximum(steps, 0.1)
    first, last = 1 / steps[:-1], 1 / steps[1:]
    bends = np.array([first, -first - last, last]) / np.sqrt((steps[:-1] + steps[1:]) / 2)
    penalty = np.zeros((3, len(values)))
    for one, other in zip(*np.triu_indices(3), strict=True):
        penalty[other - one, one : one + len(first)] += bends[one] * bends[other]
    values = values - np.median(values)

    def fit(stiffness: float, weights: np.ndarray) -> tuple[float, np.ndarray]:
        factor = cholesky_banded(stiffness * penalty + np.outer((1, 0, 0), weights), lower=True)
        rough = values - cho_solve_banded((factor, True), weights * values)
        misfit = max((weights * values) @ rough, 1e-300)
        return len(first) * np.log(misfit / stiffness) + 2 * np.log(factor[0]).sum(), rough

    weights = np.ones(len(values))
    for _ in range(2):
        rough = min((fit(each, weights) for each in _STIFFNESS), key=lambda each: each[0])[1]
        weights = 1 / (1 + (rough / (4 * scatter(rough) + 1e-12)) ** 2) + 1e-3
    return rough
