"""The layers and knots under the seabed, and the rock that is expected there."""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.moveout.prior import compaction, usual_density
from seistool.inversion.tomography.panels import OffsetPanels
from seistool.inversion.tomography.rays import Medium, spline
from seistool.inversion.tomography.settings import MESH
from seistool.modelling.gridded import GriddedEarth
from seistool.signals.resampling import interpolated


@dataclass(frozen=True, eq=False)
class Expectation:
    """The usual compaction under a `seabed`, or a `trend` along the line."""

    panels: OffsetPanels
    seabed: np.ndarray
    datum: float
    """Metres from the sea surface to the receivers."""
    trend: GriddedEarth | None
    eroded: float = 0.0
    """Seconds of sediment that once lay on the seabed, and compacted the rock."""

    def metres(self, z: np.ndarray) -> np.ndarray:
        """Below the sea surface."""
        return self.datum + z * self.panels.wavelength

    def floor(self, x: np.ndarray) -> np.ndarray:
        """The seabed's depth, as a column."""
        return np.interp(x / self.panels.step, np.arange(self.seabed.shape[1]), self.seabed[0])[
            :, None
        ]

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """ln m/s and ln kg/m3 as [2, x, z]. The first rock goes on upwards."""
        unit, water = self.panels.wavelength, self.panels.velocity
        if (trend := self.trend) is None:
            times = np.linspace(0, 2 * unit * max(z.max(), 1) / water, 400)
            usual = compaction(times + self.eroded, water)
            burial = np.cumsum(np.exp(usual[0]) * np.diff(times, prepend=0) / 2) / unit
            return np.array([np.interp(z - self.floor(x), burial, each) for each in usual])
        along = self.panels.grid.start + unit * x[:, None]
        columns = trend.at(along, trend.depths)[0]
        top = trend.dz * ((columns != columns[:, :1]).argmax(axis=1, keepdims=True) + 1)
        depths = np.maximum(self.metres(np.maximum(z, self.floor(x))), top)
        velocity, density = np.log(np.array(trend.at(along, depths), float))
        return np.array([velocity, density if np.ptp(trend.density) else usual_density(velocity)])


def starting_medium(expected: Expectation) -> tuple[Medium, np.ndarray]:
    """The expected rock down to where the record ends, and the depths of its image, which are
    evenly spaced in vertical time."""
    from scipy.ndimage import gaussian_filter1d

    panels, top, thin = expected.panels, expected.seabed[0].min(), 0.05
    knots = MESH.width * (np.arange(int(panels.grid.count * panels.step / MESH.width) + 4) - 1)
    fine = np.arange(max(top - MESH.headroom, 0), 2 * panels.duration, thin)
    slowness = np.log(panels.velocity) - expected.at(knots, fine)[0]
    usual = gaussian_filter1d(np.exp(slowness).mean(axis=0), 2 / thin, mode="nearest")
    clock = 2 * (fine[0] + thin * (np.cumsum(usual) - usual[0]))
    end = min(panels.duration, clock[-1] - MESH.layers[0])
    depths = np.interp(np.arange(clock[0], end, 1 / MESH.samples), clock, fine)
    ticks, (thinnest, growth) = [clock[0]], MESH.layers
    while ticks[-1] < end:
        ticks.append(ticks[-1] + thinnest + growth * max(ticks[-1] - 2 * top, 0))
    levels = np.interp(ticks, clock, fine)
    values = _in_layers(slowness, fine, levels)
    return Medium(values, MESH.width, levels, expected.seabed, panels.step), depths


def _in_layers(values: np.ndarray, depths: np.ndarray, levels: np.ndarray) -> np.ndarray:
    edges = np.r_[levels[0], (depths[1:] + depths[:-1]) / 2, max(depths[-1], levels[-1])]
    sums = np.pad(np.cumsum(values * np.diff(edges), axis=1), ((0, 0), (1, 0)))
    return np.diff(interpolated(sums, edges, levels)) / np.diff(levels)


def knots_of(medium: Medium) -> np.ndarray:
    return medium.width * (np.arange(len(medium.values)) - 1.0)


def middles(medium: Medium) -> np.ndarray:
    return (medium.levels[1:] + medium.levels[:-1]) / 2


def on_mesh(medium: Medium, values: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Values [column, depth] that are smooth sideways, as [knot, layer]."""
    layered = _in_layers(values, depths, medium.levels)
    return interpolated(layered.T, medium.step * np.arange(len(values)), knots_of(medium)).T


def sampled_at(medium: Medium, values: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Values [knot, layer] as [x, z]. The outermost go on."""
    at = np.clip(x / medium.width, 0, len(values) - 3.000001)
    first = at.astype(int)
    columns = np.einsum("jx,jxz->xz", spline(at - first), values[first + np.arange(4)[:, None]])
    return interpolated(columns, middles(medium), z)
