"""One filter for a whole record, which gives predicted multiples the wavelet of recorded ones."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.matching import matching_filter
from seistool.signals.tapers import smooth


@dataclass(frozen=True)
class ShapingSettings:
    rows: int = 64  # traces that are fitted
    local: float = 1.5  # periods over which a power is taken
    own_error: float = 0.01  # of the predicted power, which counts as left however well it fits
    floor: float = 3e-3  # of the greatest power: no quieter stretch counts for more
    damping: float = 1e-4
    passes: int = 3


SETTINGS = ShapingSettings()


@dataclass(frozen=True, eq=False)
class ShapingFilter:
    taps: np.ndarray
    advance: int
    """Samples by which the first tap is early."""

    def __call__(self, traces: np.ndarray) -> np.ndarray:
        shaped = fft.convolve(traces, self.taps.astype(traces.dtype))
        return shaped[:, self.advance : self.advance + traces.shape[1]]


def shaping(
    recorded: np.ndarray,
    predicted: np.ndarray,
    weights: np.ndarray,
    cycle: float,
    reach: tuple[float, float],
) -> ShapingFilter:
    """The filter that turns `predicted` into `recorded` [trace, sample] under the `weights`. It
    may `reach` so many periods, of `cycle` samples, early and late.

    A sample counts for less the more is left around it, which keeps the primaries out.
    """
    rows = slice(None, None, -(-len(recorded) // SETTINGS.rows))
    recorded, predicted, weights = recorded[rows], predicted[rows], weights[rows]
    lags, left = np.arange(-int(reach[0] * cycle), int(reach[1] * cycle) + 1), recorded
    for _ in range(SETTINGS.passes):
        local = smooth(
            left**2 + SETTINGS.own_error * (recorded - left) ** 2, SETTINGS.local * cycle
        )
        trust = weights / (local + SETTINGS.floor * (local * weights).max() + 1e-30)
        taps = matching_filter(recorded, predicted, lags, trust, SETTINGS.damping)
        found = ShapingFilter(taps, -int(lags[0]))
        left = recorded - found(predicted)
    return found
