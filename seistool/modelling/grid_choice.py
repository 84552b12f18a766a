"""How fine and how large a finite-difference grid must be."""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.modelling import stencil
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.shots import frequency_below
from seistool.wavelets import Wavelet


@dataclass(frozen=True)
class FiniteDifferenceSettings:
    """The top frequency is that below which the wavelet has all but 1e-5 of its energy."""

    dispersion: float = 0.03  # the misfit of a wave that spends the record at the lowest speed
    cells: tuple[float, float] = (3.4, 6.3)  # to a wave at the top frequency, and at that of 99%
    ghosts: float = 0.87  # of the spacing, under a free surface, which lifts the high frequencies
    too_coarse: float = 1.3  # times the spacing that is needed
    absorbing: int = 20  # cells of the default grid; a finer grid keeps their width
    decay: float = 9.0  # the fastest wave loses exp(-decay) in crossing them once
    stability: float = 0.98  # of the longest stable time step
    longest_step: float = 0.1  # top periods
    pulse: float = 5.0  # top periods in half the pulse that is sent
    pulse_corner: float = 1.15  # top frequencies: so that it is never small inside the band
    band: float = 1.25  # top frequencies that are kept of the record


SETTINGS = FiniteDifferenceSettings()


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
    needed = slowest / max(
        np.multiply(SETTINGS.cells, (top, frequency_below(wavelet, interval, 0.01)))
    )
    needed *= SETTINGS.ghosts if earth.free_surface else 1
    while fit(needed)[1] > SETTINGS.dispersion:
        needed *= 0.97
    if spacing is not None and spacing > SETTINGS.too_coarse * needed:
        report.warn(
            f"a grid of {spacing:g} m is too coarse for {wavelet.name} at {slowest:.0f} m/s; "
            f"the record is dispersed unless it is {needed:.2g} m or less"
        )
    spacing = spacing or needed
    return spacing, fit(spacing)[0], round(SETTINGS.absorbing * max(needed / spacing, 1))
