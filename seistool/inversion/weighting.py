"""How much each frequency of a fit counts: one over the amplitude of its own residual.

That finds the noise, and any part of the declared band that earlier processing has lost.
"""

import numpy as np

from seistool.inversion.settings import SPARSE


class Weighting:
    """For a wavelet whose amplitude spectrum, relative to its peak, is `level`."""

    def __init__(self, level: np.ndarray) -> None:
        self._level, self._bins = level, np.arange(len(level))
        # Residuals are measured in bands, narrowest where a wavelet changes fastest.
        edges = np.unique((np.linspace(0, 1, 25) ** 1.6 * len(level)).astype(int))
        edges = edges[(edges == 0) | (edges >= min(4, len(level)))]
        self._starts, self._sizes = edges[:-1], np.diff(edges)
        self._centres = self._starts + (self._sizes - 1) / 2
        self._powers = self._means(level**2)
        middle = np.average(self._bins, weights=level**2)
        self._middle = min(int(np.searchsorted(edges, middle)), len(self._starts) - 1)
        foot = np.where(self._bins < middle, np.minimum(level / SPARSE.foot, 1) ** 2, 1)
        smooth = np.interp(self._bins, self._centres, np.sqrt(self._powers))
        self._inverse = foot / np.maximum(level, smooth)

    def _means(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._starts) / self._sizes

    def weights(self, residual: np.ndarray, floor: float) -> np.ndarray:
        """For a residual spectrum, whose power is taken to be `floor` at least.

        The error that it implies for the reflectivity may only grow away from the mid band.
        """
        power, middle = self._means(np.abs(residual) ** 2) + floor, self._middle
        strong = self._powers > 0.25 * self._powers.max()
        error = np.maximum(power / self._powers, power[strong].sum() / self._powers[strong].sum())
        error[middle:] = np.maximum.accumulate(error[middle:])
        error[middle::-1] = np.maximum.accumulate(error[middle::-1])
        return self._inverse * np.exp(-0.5 * np.interp(self._bins, self._centres, np.log(error)))

    def trust(self, weights: np.ndarray) -> np.ndarray:
        """The part of each frequency of a residual that is reflectivity, and not error."""
        power = (weights * self._level) ** 2
        return power / power.max()
