"""Noise is integrated along with the reflectivity, and makes a profile wander."""

import numpy as np

from seistool.inversion.band import Response, gaussian

_NEGLIGIBLE = 3e-4  # wander of ln y over the whole record
_EVENT, _WALK = 4.0, 3.0  # standard deviations


def remove(profiles: np.ndarray, response: Response, stable: np.ndarray) -> tuple[np.ndarray, bool]:
    """ln y [trace, time] without its drift between reflectors, and whether any was removed.

    A trace is left alone unless all of that drift together is within what its noise would cause.
    So a gradient that the data can show is kept.
    """
    rows = np.flatnonzero(2 * response.noise * np.sqrt(response.count) > _NEGLIGIBLE)
    if not rows.size:
        return profiles, False
    noisy = response.select(rows)
    shape = gaussian(noisy.frequencies, noisy.resolution)
    steps = np.diff(noisy.filter_profile(profiles[rows], shape), prepend=0)
    # Noise grows as the two-way transmission, which is about exp(-sum of r^2), falls.
    energy = 2 * (shape**2).sum(axis=1, keepdims=True) / noisy.length
    sigma = (
        2 * noisy.noise[:, None] * np.exp(np.minimum(np.cumsum(steps**2, axis=1) / (4 * energy), 5))
    )
    coloured = shape * np.abs(noisy.wavelet[0]) / np.maximum(np.abs(noisy.wavelet), 1e-30)
    coloured *= noisy.frequencies < noisy.top[:, None]
    gain = np.sqrt(2 * (coloured**2).sum(axis=1, keepdims=True) / noisy.length)
    is_event = np.abs(steps) > _EVENT * gain * sigma
    # The flanks of an event are below the noise, yet belong to it.
    widened = noisy.filter_profile(is_event * 1.0, shape) > 0.03
    last = np.minimum(stable[rows], np.searchsorted(noisy.times, noisy.known))
    is_quiet = ~widened & (np.arange(noisy.count) < last[:, None])
    walk = np.cumsum(steps * is_quiet, axis=1)
    spread = np.sqrt(np.cumsum(sigma**2 * is_quiet, axis=1))
    is_noise = np.all(np.abs(walk) <= _WALK * np.maximum(spread, 0.5 * spread[:, -1:]), axis=1)
    result = profiles.copy()
    result[rows[is_noise]] -= walk[is_noise]
    return result, bool(is_noise.any())
