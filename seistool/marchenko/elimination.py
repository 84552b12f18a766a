"""Plane-wave reflection responses without their internal multiples (Kang, 2018, chapter 5)."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.marchenko.impulse import SETTINGS, impulse_response
from seistool.marchenko.recursion import eliminate
from seistool.signals.deconvolution import ShapedResponse


@dataclass(frozen=True)
class Eliminated:
    """Traces [trace, sample] on the axis of the response and in its wavelet, and per trace how
    they were found."""

    reflectivity: np.ndarray
    primaries: np.ndarray
    epsilon: np.ndarray
    water_levels: np.ndarray
    failed: np.ndarray


def strongest_coefficient(reflectivity: np.ndarray) -> np.ndarray:
    """The peak of each trace's envelope, which is 1 for a total reflection of any phase."""
    peaks = np.abs(reflectivity).max(axis=1)
    suspects = peaks > SETTINGS.suspect
    if suspects.any():
        peaks[suspects] = np.abs(fft.hilbert(reflectivity[suspects])).max(axis=1)
    return peaks


def _reflects_everything(response: ShapedResponse, reflectivity: np.ndarray) -> np.ndarray:
    """Which traces are post-critical or too loud. The recursion may survive that, and be wrong."""
    length = fft.fast_length(response.traces.shape[1])
    incident = (fft.irfft(response.wavelet.rfft(length, response.interval), length) ** 2).sum()
    returned = np.einsum("ts,ts->t", response.traces, response.traces) / incident
    is_strong = np.abs(reflectivity).max(axis=1) > SETTINGS.strong
    return returned > np.where(is_strong, SETTINGS.most_energy, SETTINGS.all_energy)


def remove_multiples(
    response: ShapedResponse, epsilon: float | None = None, water_level: float | None = None
) -> Eliminated:
    """Solve for every output time. `epsilon` (s) and the stabilisation default to the data's.

    Only the change is taken from the band-limited solution, so whatever the response holds outside
    that band stays as it is.
    """
    count = len(response.traces)
    products = np.zeros((2, *response.traces.shape), np.float32)
    gaps, levels, failed = np.zeros(count), np.zeros(count), np.ones(count, bool)
    for level in (water_level, *(SETTINGS.fallback_levels if water_level is None else ())):
        rows = np.flatnonzero(failed)
        if not rows.size:
            break
        part = response if rows.size == count else response.select(rows)
        impulse = impulse_response(part, epsilon, level)
        *solved, failed[rows] = eliminate(impulse.traces, impulse.gaps)
        change = response.wavelet.convolve(np.array(solved) - impulse.traces, response.interval)
        products[:, rows] = part.traces + change[..., impulse.lead :]
        gaps[rows], levels[rows] = impulse.gaps, impulse.water_levels
    failed |= _reflects_everything(response, products[0])
    # Where the response fades out, its multiples fade and their prediction does not.
    products *= response.fade()
    return Eliminated(products[0], products[1], gaps * response.interval, levels, failed)
