"""Where a record that holds a whole wavelet begins."""

import math

import numpy as np


def early_start(lead: float, interval: float) -> float:
    """A start at least `lead` seconds before zero: on a sample, and if it can be, on a whole
    millisecond, which is all that SU can hold."""
    counts = math.ceil(lead / interval - 1e-9) + np.arange(100)
    milliseconds = counts * interval * 1000
    is_whole = np.abs(milliseconds - np.round(milliseconds)) < 1e-6
    return -round(float(counts[is_whole.argmax()]) * interval, 9)
