"""Exact shot records of a layered earth, as sums of plane waves (Bouchon and Aki, 1977).

A "line" source sends every plane wave up and down with unit pressure, so the sum over sources
times their spacing is the plane-wave response. A "point" source does the same in three
dimensions, with the sum taken over area. A "monopole" is a line source of volume, like a row of
air guns: its plane waves have pressure 1 / cos(angle).
"""

import math
import operator
from functools import reduce

import numpy as np

from seistool.modelling import plane_waves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.synthesis import synthesize
from seistool.runtime import limits
from seistool.runtime.parallel import ordered_map
from seistool.signals.tapers import ramp
from seistool.wavelets import Wavelet

TAPER_END = 1.4
"""Where a source's wavenumbers end, over the highest one that propagates."""
_POINT_TAPER_END = 2.6
_BLOCK = 128  # wavenumbers in one task
_PIECE = 16  # and in one call of the recursion, whose arrays then stay in the cache


def frequency_below(wavelet: Wavelet, interval: float, missing: float = 1e-5) -> float:
    """Hz that hold all but `missing` of the energy of a line source's wave."""
    frequencies = np.linspace(0, wavelet.top_frequency(interval), 1000)
    energy = np.cumsum(frequencies * np.abs(wavelet.spectrum(frequencies, interval)) ** 2)
    return float(frequencies[np.searchsorted(energy, (1 - missing) * energy[-1])])


def source_taper(wavenumbers: np.ndarray, highest: float) -> np.ndarray:
    """1 up to `highest` rad/m, then falling to 0: the source is half a shortest wavelength wide.

    Only the near field loses anything, which would be infinite at the source's own depth.
    """
    return ramp((TAPER_END - np.abs(wavenumbers) / highest) / (TAPER_END - 1))


def _point_taper(wavenumbers: np.ndarray, highest: float) -> np.ndarray:
    """Longer and smoother than `source_taper`, which a grid must hold. The side lobes of that
    one would show at t = 0 on a streamer's near channels, as strong as a point's direct wave."""
    part = np.clip((_POINT_TAPER_END - wavenumbers / highest) / (_POINT_TAPER_END - 1), 0, 1)
    return part - np.sin(2 * np.pi * part) / (2 * np.pi)


def layered_shot(
    earth: LayeredEarth,
    kind: str,
    offsets: np.ndarray,
    source_depth: float,
    receiver_depth: float,
    wavelet: Wavelet,
    interval: float,
    count: int,
    start: float = 0.0,
    source: str = "line",
) -> np.ndarray:
    """Traces [component, offset, sample] from `start` seconds, at offsets in metres.

    `kind` is "pz" (pressure and Vz, positive down), "pressure", or one of "reflection",
    "primaries" and "reflectivity", which have a unit downgoing wave leave `receiver_depth`.
    """
    transfer = plane_waves.transfer(earth, kind, source_depth, receiver_depth, source)
    recording = (wavelet, interval, count, start)
    return sum_of_plane_waves(earth, transfer, offsets, *recording, source == "point")


def sum_of_plane_waves(
    earth: LayeredEarth,
    transfer: plane_waves.Transfer,
    offsets: np.ndarray,
    wavelet: Wavelet,
    interval: float,
    count: int,
    start: float,
    is_point: bool,
) -> np.ndarray:
    """Traces [component, offset, sample] of a point or line source, given its plane waves."""
    distances, order = np.unique(np.abs(offsets), return_inverse=True)
    highest = 2 * np.pi * frequency_below(wavelet, interval) / earth.velocity.min()
    # The sum repeats the source at this distance, from where nothing arrives in time.
    duration = max(start + count * interval, 0) + wavelet.lead(interval)
    period = 1.1 * (distances[-1] + earth.velocity.max() * duration) + 200 / highest
    step = 2 * np.pi / period / (2 if is_point else 1)
    number = (_POINT_TAPER_END if is_point else TAPER_END) * highest / step
    remedy = "shorten the offsets or the record"
    limits.check("samples of plane waves", number * max(count, 1000), limits.GRID_CELLS, remedy)
    wavenumbers = step * np.arange(math.ceil(number))
    weights = (_point_taper if is_point else source_taper)(wavenumbers, highest)

    def spectra(laplace: np.ndarray) -> np.ndarray:
        def part(first: int) -> np.ndarray:
            block = slice(first, first + _BLOCK)
            kernel = _kernel(wavenumbers[block], distances, step, is_point) * weights[block]
            pieces = [
                transfer(row[:, None] / (-1j * laplace), laplace)
                for row in np.array_split(wavenumbers[block], _BLOCK // _PIECE)
            ]
            return kernel @ np.concatenate(pieces, axis=1).view(float)

        total = reduce(operator.iadd, ordered_map(part, range(0, len(wavenumbers), _BLOCK)))
        return total.view(complex)

    return synthesize(spectra, wavelet, interval, count, start).astype(np.float32)[:, order]


def _kernel(
    wavenumbers: np.ndarray, distances: np.ndarray, step: float, is_point: bool
) -> np.ndarray:
    """Quadrature weights [distance, wavenumber] of the inverse Fourier or Hankel transform."""
    phase = np.outer(distances, wavenumbers)
    if not is_point:
        return np.cos(phase) * np.where(wavenumbers == 0, 0.5, 1) * step / np.pi
    from scipy.special import j0

    # The weight at zero is the trapezoid rule's end correction.
    return j0(phase) * np.where(wavenumbers == 0, step / 12, wavenumbers) * step / (2 * np.pi)
