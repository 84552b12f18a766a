"""Traces between their samples."""

import math

import numpy as np

from seistool import fft
from seistool.signals.tapers import continued

_CONTINUED = 16  # samples


def sampled(traces: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Traces at fractional sample numbers [position] or [trace, position]; zero outside them."""
    from scipy.ndimage import map_coordinates

    positions = np.broadcast_to(positions, (len(traces), positions.shape[-1]))
    rows = zip(traces, np.nan_to_num(positions, nan=-99), strict=True)
    return np.array(
        [map_coordinates(trace, [at], order=5, mode="grid-constant") for trace, at in rows]
    )


def interpolated(rows: np.ndarray, axis: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Rows on a rising `axis`, read linearly `at` other places. All three broadcast by rows."""
    count = max((len(each) for each in (rows, axis, at) if each.ndim > 1), default=1)
    triples = (np.broadcast_to(each, (count, each.shape[-1])) for each in (at, axis, rows))
    read = [np.interp(*each) for each in zip(*triples, strict=True)]
    return np.reshape(read, (count, at.shape[-1]))


def early_start(lead: float, interval: float) -> float:
    """A start at least `lead` seconds before zero: on a sample, and if it can be, on a whole
    millisecond, which is all that SU can hold."""
    counts = math.ceil(lead / interval - 1e-9) + np.arange(100)
    milliseconds = counts * interval * 1000
    is_whole = np.abs(milliseconds - np.round(milliseconds)) < 1e-6
    return -round(float(counts[is_whole.argmax()]) * interval, 9)


def moved(traces: np.ndarray, lead: float, count: int) -> np.ndarray:
    """`count` samples of traces [..., sample] that come `lead` samples later, which need not be
    whole or positive."""
    whole, size = round(lead), traces.shape[-1]
    if abs(lead - whole) > 1e-3:
        # Without a continuation, the cut at the record's end would ring.
        length = fft.fast_length(size + 2 * _CONTINUED)
        turns = np.exp(-2j * np.pi * (lead - whole) * fft.rfftfreq(length, 1)).astype(np.complex64)
        traces = fft.irfft(fft.rfft(continued(traces, _CONTINUED), length) * turns, length)
    elif not whole and size == count:
        return traces
    result = np.zeros((*traces.shape[:-1], count), traces.dtype)
    first, stop = max(whole, 0), min(whole + size, count)
    if first < stop:
        result[..., first:stop] = traces[..., first - whole : stop - whole]
    return result
