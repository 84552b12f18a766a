"""Smooth ends for lines, records and bands, which would ring if they were cut."""

import numpy as np

from seistool.wavefield.tapers import ramp


def edge_taper(count: int, part: float) -> np.ndarray:
    """Weights for `count` positions that fade over this part of them at each end."""
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 1
    return ramp(inward / (1 + round(part * count))).astype(np.float32)


def continued(traces: np.ndarray, extra: int) -> np.ndarray:
    """Traces [..., time] with up to `extra` more samples, which keep their slope and fade out."""
    extra = min(extra, traces.shape[-1] - 1)
    mirrored = 2 * traces[..., -1:] - traces[..., ::-1][..., 1 : extra + 1]
    fade = ramp(np.arange(extra, 0, -1) / (extra + 1)).astype(traces.dtype) ** 2
    return np.concatenate([traces, mirrored * fade], axis=-1)
