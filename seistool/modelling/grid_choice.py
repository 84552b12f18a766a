"""How fine and how large a finite-difference grid must be."""

import numpy as np

from seistool import report
from seistool.modelling import stencil
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.shots import frequency_below
from seistool.wavelets import Wavelet

_DISPERSION = 0.03  # the misfit allowed to a wave that spends the whole record at the lowest speed
_ABSORBING = 20  # cells of the default grid; a finer grid keeps their width


def varying_part(earth: GriddedEarth) -> tuple[tuple[float, float], float]:
    """The first and last x, and the last depth, at which the earth changes."""
    sideways, downwards = (
        (np.diff(earth.velocity, axis=axis) != 0) | (np.diff(earth.density, axis=axis) != 0)
        for axis in (0, 1)
    )
    x = earth.positions[:-1][sideways.any(axis=1)]
    depths = earth.depths[1:][downwards.any(axis=0)]
    return (x.min(initial=np.inf), x.max(initial=-np.inf)), depths.max(initial=0)


def choose_grid(
    earth: GriddedEarth, wavelet: Wavelet, interval: float, duration: float, spacing: float | None
) -> tuple[float, np.ndarray, int]:
    """The spacing, the difference weights that suit the wavelet, and the cells that absorb."""
    slowest = float(earth.velocity.min())
    top = frequency_below(wavelet, interval)
    frequencies = np.linspace(0, top, 200)[1:]
    amplitude = np.abs(wavelet.spectrum(frequencies, interval)) * np.sqrt(frequencies)
    amplitude /= np.linalg.norm(amplitude)
    # Oblique and faster waves have lower wavenumbers along an axis, so those count as well.
    weight = np.maximum.accumulate(amplitude[::-1])[::-1]

    def fit(spacing: float) -> tuple[np.ndarray, float]:
        phase = np.minimum(2 * np.pi * frequencies * spacing / slowest, 2.6)
        basis = 2 * np.sin(np.outer(phase, np.arange(stencil.HALO) + 0.5))
        taps = np.linalg.lstsq(basis * weight[:, None], phase * weight, rcond=1e-9)[0]
        drift = np.linalg.norm((basis @ taps - phase) * amplitude) * slowest * duration / spacing
        return taps.astype(np.float32), float(drift)

    # An interface reflects with twice the wave's wavenumber, which the grid must hold too.
    needed = slowest / max(3.4 * top, 6.3 * frequency_below(wavelet, interval, 0.01))
    needed *= 0.87 if earth.free_surface else 1  # ghosts lift the high frequencies
    while fit(needed)[1] > _DISPERSION:
        needed *= 0.97
    if spacing is not None and spacing > 1.3 * needed:
        report.warn(
            f"a grid of {spacing:g} m is too coarse for {wavelet.name} at {slowest:.0f} m/s; "
            f"the record is dispersed unless it is {needed:.2g} m or less"
        )
    spacing = spacing or needed
    return spacing, fit(spacing)[0], max(_ABSORBING, round(_ABSORBING * needed / spacing))
