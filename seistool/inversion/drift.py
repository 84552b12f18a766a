"""Noise is integrated along with the reflectivity, and makes a profile wander."""

import numpy as np

from seistool import report
from seistool.inversion.band import Impulses
from seistool.inversion.settings import STRIPPING


def remove(profiles: np.ndarray, response: Impulses, stable: np.ndarray) -> np.ndarray:
    """ln y [trace, time] without its drift between reflectors.

    A trace is left alone unless all of that drift together is within what its noise would cause.
    So a gradient that the data can show is kept.
    """
    rows = np.flatnonzero(2 * response.noise * np.sqrt(response.count) > STRIPPING.negligible)
    if not rows.size:
        return profiles
    noisy = response.select(rows)
    shape = noisy.pulse()
    steps = np.diff(noisy.filter_profile(profiles[rows], shape), prepend=0)
    # Noise grows as the two-way transmission, which is about exp(-sum of r^2), falls.
    energy = 2 * (shape**2).sum(axis=1, keepdims=True) / noisy.length
    sigma = (
        2 * noisy.noise[:, None] * np.exp(np.minimum(np.cumsum(steps**2, axis=1) / (4 * energy), 5))
    )
    coloured = shape * np.abs(noisy.wavelet[0]) / np.maximum(np.abs(noisy.wavelet), 1e-30)
    coloured *= noisy.frequencies < noisy.top[:, None]
    gain = np.sqrt(2 * (coloured**2).sum(axis=1, keepdims=True) / noisy.length)
    is_event = np.abs(steps) > STRIPPING.event * gain * sigma
    # The flanks of an event are below the noise, yet belong to it.
    widened = noisy.filter_profile(is_event * 1.0, shape) > 0.03
    last = np.minimum(stable[rows], np.searchsorted(noisy.times, noisy.known))
    is_quiet = ~widened & (np.arange(noisy.count) < last[:, None])
    walk = np.cumsum(steps * is_quiet, axis=1)
    spread = np.sqrt(np.cumsum(sigma**2 * is_quiet, axis=1))
    is_noise = np.all(
        np.abs(walk) <= STRIPPING.walk * np.maximum(spread, 0.5 * spread[:, -1:]), axis=1
    )
    result = profiles.copy()
    result[rows[is_noise]] -= walk[is_noise]
    if is_noise.any():
        report.note("between reflectors the data holds only noise, so its drift was taken out")
    return result
