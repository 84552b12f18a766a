"""The water's reverberation, where the seabed reflection itself was not recorded.

Along a plane wave it is periodic, so each trace predicts it from its own past (Alam and Austin,
1981). That needs no wavelet, and gives neither one nor an absolute scale.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft, report
from seistool.signals.matching import normal_equations
from seistool.signals.tapers import smooth
from seistool.surface.plane_waves.geometry import Geometry


@dataclass(frozen=True)
class ReverberationSettings:
    prediction_gap: float = 1.5  # dominant periods: it spares the wavelet
    least_echo: float = 4.5  # periods: the water's echo may be this late, however short the mute
    rise: float = 0.9  # periods from just before the seabed reflection to its peak
    local: float = 4.5  # periods over which a power is taken
    fan: float = 4.0  # degrees either side that share a filter
    damping: float = 0.05  # of the zero lag: the stabilisation of the filter


SETTINGS = ReverberationSettings()


def predicted(traces: np.ndarray, geometry: Geometry, seabed: float | None = None) -> np.ndarray:
    """The reverberation in one gather of one sensor, by gapped prediction.

    The water's echo comes after a little over `seabed` s where that is known, and else within the
    mute of the direct wave.
    """
    multiples, live = np.zeros(traces.shape), np.count_nonzero(traces, axis=1) > 0
    if not live.any():
        return multiples
    traces, geometry = traces[live].astype(float), geometry.select(live)
    period, interval = geometry.period_of(traces), geometry.interval
    if seabed:
        longest, gaps = seabed + SETTINGS.rise * period, seabed * geometry.cosines
    else:
        longest = max(geometry.mute, SETTINGS.least_echo * period)
        gaps = np.full(len(traces), SETTINGS.prediction_gap * period)
    report.measure("the prediction starts at a lag of {} s (--seabed sets it)", gaps.round(3))
    # The filter spans two echoes, one for each end of the path.
    last = min(int((2 * longest + period) / interval), geometry.count // 2)
    firsts = np.minimum((gaps / interval).astype(int) + 1, last)
    lags = np.arange(firsts.min(), last + 1)

    rows = geometry.spaced(int(np.ptp(geometry.angles) + 1.5))
    nodes = geometry.select(rows)
    # Late, weak arrivals ring as much as early ones, and must count as much.
    level = smooth(traces[rows] ** 2, SETTINGS.local * period / interval)
    weights = nodes.support(geometry.times, period) / (level + 1e-3 * level.max())
    normals, rights = normal_equations(traces[rows], traces[rows], lags, weights)
    filters = np.zeros((len(rows), last + 1))
    for taps, angle, first in zip(filters, nodes.angles, firsts[rows], strict=True):
        near = np.abs(nodes.angles - angle) <= SETTINGS.fan + 1e-3
        kept = slice(first - lags[0], None)
        normal = normals[near, kept, kept].sum(axis=0)
        normal += (SETTINGS.damping * normal.diagonal().max() + 1e-300) * np.eye(len(normal))
        taps[first:] = np.linalg.solve(normal, rights[near, kept].sum(axis=0))
    order = np.argsort(nodes.angles)
    shares = [np.interp(geometry.angles, nodes.angles[order], each) for each in np.eye(len(rows))]
    echoes = fft.convolve(traces, np.transpose(shares) @ filters[order])
    multiples[live] = echoes[:, : geometry.count]
    return multiples
