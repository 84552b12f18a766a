"""Where the image is computed, and what vertical rays make of the earth there."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool.imaging.migration.settings import MIGRATION as SETTINGS
from seistool.modelling.gridded import GriddedEarth
from seistool.signals.resampling import interpolated
from seistool.signals.tapers import ramp
from seistool.transform.grid import Grid

_PARTS = 4  # depths at which a sample's slowness is averaged


@dataclass(frozen=True)
class ImageMesh:
    """Samples `step` m high from the `datum` down, under `columns` along the line.

    They form `rows` of cells, each so many columns `across`. A wave has one time, direction and
    amplitude in a cell.
    """

    columns: Grid
    across: int
    datum: float
    step: float
    rows: int

    @property
    def cells(self) -> Grid:
        start, width = self.columns.start - self.asides[0], self.across * self.columns.spacing
        return Grid(start, width, -(-self.columns.count // self.across))

    @property
    def asides(self) -> np.ndarray:
        """Metres from a cell's centre to its columns."""
        return self.columns.spacing * (np.arange(self.across) - (self.across - 1) / 2)

    @property
    def depths(self) -> np.ndarray:
        """Of the samples."""
        return self.datum + self.step * (np.arange(self.rows * SETTINGS.cell_samples) + 0.5)

    @property
    def levels(self) -> np.ndarray:
        """The depths of the cells' centres."""
        return by_cell(self.depths).mean(axis=-1)

    def verticals(self, earth: GriddedEarth, x: np.ndarray) -> "Verticals":
        parts = self.step * ((np.arange(_PARTS) + 0.5) / _PARTS - 0.5)
        velocity, density = earth.at(x[:, None, None], self.depths[:, None] + parts)
        impedance = velocity[..., 0] * density[..., 0]
        return Verticals((1 / velocity).mean(axis=-1, dtype=float), impedance, self.step)


def by_cell(values: np.ndarray) -> np.ndarray:
    """[..., sample] as [..., row, sample in its cell]."""
    return values.reshape(*values.shape[:-1], -1, SETTINGS.cell_samples)


def mesh_for(
    midpoints: np.ndarray, width: float, wavelength: float, datum: float, step: float, bottom: float
) -> ImageMesh:
    """Columns on every CMP bin of this `width`, on every few, or between them, as a dominant
    `wavelength` needs. Lengths are in metres."""
    bins = SETTINGS.column * wavelength / width
    spacing = width * math.floor(bins) if bins >= 1 else width / math.ceil(1 / bins)
    columns = Grid.covering(midpoints, min(width, spacing))
    count = int((columns.stop - columns.start) / spacing + 1e-6) + 1
    # One row more, since the depths asked for are read between the samples.
    rows = math.ceil((bottom - datum) / (step * SETTINGS.cell_samples)) + 1
    across = int(SETTINGS.cell * wavelength / spacing + 1e-6)
    return ImageMesh(Grid(columns.start, spacing, count), across, datum, step, max(rows, 2))


def reached(earth: GriddedEarth, x: np.ndarray, datum: float, seconds: float) -> np.ndarray:
    """The depths under `x` from which a vertical echo returns to the `datum` in so long."""
    depths = np.full(len(x), datum)
    for _ in range(1000):
        depths = depths + earth.at(x, depths)[0] * (seconds / 2000)
    return depths


@dataclass(frozen=True, eq=False)
class Verticals:
    """The `slowness` (s/m) and `impedance` [column, sample] of samples `step` m high."""

    slowness: np.ndarray
    impedance: np.ndarray
    step: float

    def _integral(self, values: np.ndarray) -> np.ndarray:
        return 2 * self.step * (np.cumsum(values, axis=1) - values / 2)

    @cached_property
    def times(self) -> np.ndarray:
        """Two-way seconds from the datum."""
        return self._integral(self.slowness)

    @cached_property
    def rms(self) -> np.ndarray:
        """The rms velocity, m/s."""
        return np.sqrt(self._integral(1 / self.slowness) / self.times)

    def incidence(self, offsets: np.ndarray) -> np.ndarray:
        """Radians [offset, column, sample] at which flat layers would reflect (Walden, 1991).
        The `offsets` may differ by column."""
        offsets = offsets.reshape(len(offsets), -1, 1)
        slopes = offsets / (self.rms * np.hypot(self.rms * self.times, offsets))
        return np.arcsin(np.minimum(slopes / self.slowness, 1))

    def mute(self, offsets: np.ndarray) -> np.ndarray:
        """Weights that fade out where that angle is too wide to image with."""
        whole, none = np.radians(SETTINGS.steepest)
        return ramp((none - self.incidence(offsets)) / (none - whole))

    def transmission(self, period: float) -> np.ndarray:
        """What the model's own contrasts let through, down and up. Each counts from half a
        `period` on, which leaves its own reflection as it is."""
        upper, lower = self.impedance[:, :-1], self.impedance[:, 1:]
        through = np.cumprod(1 - ((lower - upper) / (lower + upper)) ** 2, axis=1)
        through = np.pad(through, [(0, 0), (1, 0)], constant_values=1)
        return interpolated(through, self.times, self.times - period / 2)

    def samples_at(self, times: np.ndarray) -> np.ndarray:
        """The fractional samples [column, time] at two-way `times`; NaN beyond the mesh."""
        numbers = np.arange(self.times.shape[1])
        return np.array([np.interp(times, each, numbers, np.nan, np.nan) for each in self.times])
