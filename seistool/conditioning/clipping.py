"""Samples that a recorder cut off at the end of its range."""

import numpy as np

from seistool.conditioning.settings import CHANNELS
from seistool.conditioning.wavefield import CableGeometry

_SAME = np.float32(1 - 1e-6)  # to single precision


def has_clipped_reflections(traces: np.ndarray, cable: CableGeometry) -> bool:
    """Whether traces stay at their greatest or least value, other than in the direct wave."""
    clipped, (first, last) = 0, CHANNELS.direct_wave
    for sign, ends in ((1, traces.max(axis=1)), (-1, -traces.min(axis=1))):
        # A channel may have its own range, or share that of the others.
        rows = np.flatnonzero(ends > CHANNELS.loud * ends.max(initial=0))
        at_end = sign * traces[rows] >= ends[rows, None] * _SAME
        is_shared = ends[rows] >= ends.max(initial=0) * _SAME
        is_shared &= is_shared.sum() > CHANNELS.most_at_limit
        row, sample = np.nonzero(at_end & ((at_end.sum(axis=1) > 2) | is_shared)[:, None])
        periods = cable.times[sample] / cable.period
        delay = periods - np.abs(cable.offsets[rows[row]]) / cable.wavelength
        is_direct = (delay > first) & (delay < last) & (periods < CHANNELS.direct_faded)
        clipped += int(np.count_nonzero(~is_direct))
    return clipped > CHANNELS.most_at_limit
