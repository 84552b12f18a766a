"""The absolute scale of a reflection response, from its internal multiples.

Predicted internal multiples grow as the cube of the scale and recorded ones in proportion, so
only the true scale cancels them.
"""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.marchenko.elimination import remove_multiples
from seistool.signals import scales
from seistool.signals.deconvolution import ShapedResponse
from seistool.signals.tapers import smooth
from seistool.wavelets import Wavelet


@dataclass(frozen=True)
class ScaleSettings:
    most_traces: int = 8  # each is solved some thirty times
    peaks: tuple[float, float] = (0.03, 0.9)  # the least and greatest strongest reflection
    smoothing: float = 0.21  # periods: it merges the lobes of one pulse
    least_drop: float = 0.005  # of the cost: noise gives as much
    clear_drop: float = 0.03  # of it, from which the scale is sure


SETTINGS = ScaleSettings()


def best_scale(
    traces: np.ndarray, slowness: np.ndarray, wavelet: Wavelet, interval: float
) -> float:
    """The factor for live plane waves [trace, sample]. The widest third may be post-critical, and
    is left out."""
    rows = np.argsort(np.abs(slowness), kind="stable")[: max(1, 2 * len(traces) // 3)]
    traces = traces[rows[:: -(-len(rows) // SETTINGS.most_traces)]]
    largest = float(np.abs(traces).max())
    traces = traces / largest
    width = SETTINGS.smoothing * scales.dominant_period(traces, interval) / interval

    def cost(peak: float) -> float:
        """The logarithm of the local energy of the primaries: low where they are sparse."""
        solved = remove_multiples(ShapedResponse(traces * np.float32(peak), wavelet, interval))
        if solved.failed.any():
            return np.inf
        return float(np.log(smooth((solved.primaries / peak) ** 2, width) + 1e-6).mean())

    peaks = np.geomspace(*SETTINGS.peaks, 13)
    costs = [cost(peak) for peak in peaks]
    drop = costs[0] - min(costs)
    if not drop > SETTINGS.least_drop or np.argmin(costs) == len(costs) - 1:
        raise SeistoolError(
            "no scale cancels internal multiples in the first gathers",
            "give --scale as a number, for example from the seabed's reflection coefficient",
        )
    if drop < SETTINGS.clear_drop:
        report.warn("the internal multiples are faint, so the scale is uncertain")
    for _ in range(3):
        best = int(np.clip(np.argmin(costs), 1, len(costs) - 2))
        peaks = np.geomspace(peaks[best - 1], peaks[best + 1], 7)
        costs = [cost(peak) for peak in peaks]
    return float(peaks[np.argmin(costs)] / largest)
