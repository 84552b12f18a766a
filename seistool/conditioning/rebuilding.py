"""Channels made anew from their neighbours."""

import numpy as np

from seistool.conditioning.settings import CHANNELS
from seistool.conditioning.wavefield import CableGeometry, block_powers, per_sample, widened
from seistool.signals.tapers import top_frequency
from seistool.transform import local_radon


def rebuilt(
    traces: np.ndarray, cable: CableGeometry, bad: np.ndarray, noisy: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Traces along a cable with the `bad` ones rebuilt, and which lie too far from sound ones.
    Of those that are only `noisy`, a short burst alone is replaced."""
    if not bad.any():
        return traces, bad
    scale = np.abs(traces[~bad]).max(initial=0) or 1
    result, lost = traces.copy(), np.zeros(len(traces), bool)
    rows, distances = np.flatnonzero(bad), np.abs(cable.offsets)
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        # Dips differ on the two sides of the source.
        usable = ~bad & (cable.offsets * (cable.offsets[run].mean() or 1) >= 0)
        before, after = np.flatnonzero(usable[: run[0]]), run[0] + np.flatnonzero(usable[run[0] :])
        is_end = not (len(before) and len(after))
        count = CHANNELS.neighbours * (1 + is_end) + len(run) // 2
        near = np.r_[before[-count:], after[:count]]
        if len(near) < 4 or len(run) > CHANNELS.longest_run[is_end]:
            lost[run] = True
            continue
        near = near[np.argsort(distances[near])]
        known = traces[near] / scale
        top = 1.2 * top_frequency(known, cable.interval, 1e-3)
        curves = local_radon.hyperbolas(0.0, cable.velocity, cable.period, top)
        made = local_radon.predict(known, distances[near], distances[run], cable.times, curves)
        share = np.where(noisy[run, None], _bursts(traces[run] / scale, made, cable.block), 1)
        result[run] = (1 - share) * traces[run] + share * scale * made
    return result, lost


def _bursts(recorded: np.ndarray, predicted: np.ndarray, block: int) -> np.ndarray:
    """Weights [trace, time] that are 1 in a short burst of noise, or else all along a trace."""
    misfit, expected = (block_powers(each, block) for each in (recorded - predicted, predicted))
    is_burst = misfit > 2 * widened(expected) + 0.1 * expected.mean(axis=1, keepdims=True)
    share = per_sample((widened(is_burst.astype(np.float32)) > 0).astype("f4"), recorded.shape[1])
    share[(share.mean(axis=1) > CHANNELS.longest_burst) | ~is_burst.any(axis=1)] = 1
    return share
