"""The power of traces in short blocks of time, and gains made from it."""

import numpy as np

from seistool.signals.spectra import window_means


def block_powers(traces: np.ndarray, block: int) -> np.ndarray:
    """The mean square [trace, block] over `block` samples."""
    return window_means(traces * traces, block)


def widened(powers: np.ndarray) -> np.ndarray:
    """Powers [trace, block] under a triangle of three blocks."""
    padded = np.pad(powers, ((0, 0), (1, 1)), "edge")
    return (padded[:, :-2] + 2 * powers + padded[:, 2:]) / 4


def per_sample(values: np.ndarray, count: int) -> np.ndarray:
    """Values [trace, block] interpolated to `count` samples."""
    blocks = values.shape[1]
    places = np.clip((np.arange(count) + 0.5) / (count // blocks) - 0.5, 0, blocks - 1)
    before = places.astype(int)
    share = (places - before).astype(np.float32)
    return values[:, before] + np.diff(values, append=values[:, -1:])[:, before] * share
