"""An acoustic earth that varies sideways, on a regular grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from seistool.errors import SeistoolError
from seistool.modelling.earth import (
    DENSITIES,
    VELOCITIES,
    LayeredEarth,
    check_range,
    effective_medium,
)
from seistool.runtime import limits


@dataclass(frozen=True, eq=False)
class GriddedEarth:
    """Velocity (m/s) and density (kg/m3) as [x, depth], at x0 + i dx and j dz metres.

    A sample holds for the cell around it, so an interface lies halfway between two samples. The
    outermost samples go on for ever, except upwards under a free surface, which is at depth 0.
    A `bounded` earth was given on this grid, and says nothing of what lies beyond it.
    """

    velocity: np.ndarray
    density: np.ndarray
    x0: float
    dx: float
    dz: float
    free_surface: bool = False
    bounded: bool = False

    def __post_init__(self) -> None:
        for name in ("velocity", "density"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), np.float32))
        if self.velocity.ndim != 2 or self.velocity.shape != self.density.shape:
            raise SeistoolError(
                f"the velocity grid has shape {self.velocity.shape} and the density grid "
                f"{self.density.shape}",
                "give both as [x, depth] on one grid",
            )
        check_range("grid spacing", np.array([self.dx, self.dz]), (1e-3, 1e5), "metres")
        check_range("velocity", self.velocity, VELOCITIES, "m/s")
        check_range("density", self.density, DENSITIES, "kg/m3")

    @property
    def positions(self) -> np.ndarray:
        return self.x0 + self.dx * np.arange(self.velocity.shape[0])

    @property
    def depths(self) -> np.ndarray:
        return self.dz * np.arange(self.velocity.shape[1])

    @property
    def extent(self) -> tuple[tuple[float, float], float]:
        """The least and greatest x, and the greatest depth, for which the earth is given."""
        columns, rows = self.velocity.shape
        sideways = self.dx if self.bounded and columns > 1 else np.inf
        bottom = rows * self.dz if self.bounded else np.inf
        return (self.x0 - sideways, float(self.positions[-1]) + sideways), bottom

    def at(self, x: np.ndarray | float, depth: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Velocity and density of the cells that hold these points, which broadcast."""
        columns, rows = self.velocity.shape
        column = np.clip(np.rint((np.asarray(x) - self.x0) / self.dx), 0, columns - 1).astype(int)
        row = np.clip(np.ceil(np.asarray(depth) / self.dz - 0.5), 0, rows - 1).astype(int)
        return self.velocity[column, row], self.density[column, row]

    def at_level(self, positions: np.ndarray, depth: float) -> tuple[float, float, bool]:
        """The median velocity and density at a depth between the outermost positions, and
        whether either varies there by over 1%."""
        along = np.array(self.at(np.linspace(positions.min(), positions.max(), 1001), depth))
        velocity, density = np.median(along, axis=1)
        return float(velocity), float(density), varies(along)

    def is_buried(self, positions: np.ndarray, depth: float) -> bool:
        """Whether an interface lies above a depth at any of the positions."""
        return varies(np.array(self.at(positions[:, None], np.linspace(0, depth, 50))))


def varies(values: np.ndarray) -> bool:
    """Whether by over 1% along the last axis."""
    return bool((np.ptp(values, axis=-1) > 0.01 * values.max(axis=-1)).any())


def _cell_height(deepest: float) -> float:
    """Metres that give 1,000 to 2,000 cells down to the deepest interface, but at least 1/4."""
    return 2.0 ** math.ceil(math.log2(max(deepest, 500) / 2000))


def from_layers(earth: LayeredEarth) -> GriddedEarth:
    """One column, whose cells have the mean compressibility and density of their layers."""
    deepest = float(earth.thickness.sum())
    dz = _cell_height(deepest)
    edges = dz * (np.arange(math.ceil(1.2 * deepest / dz) + 4) - 0.5)
    tops = np.r_[edges[0], earth.interfaces, edges[-1]]
    compliance = 1 / (earth.density * earth.velocity**2)
    velocity, density = np.round(effective_medium(tops, compliance, earth.density, edges=edges), 2)
    return GriddedEarth(velocity[None], density[None], 0.0, dz, dz, earth.free_surface)


def from_interfaces(
    interfaces: Sequence[np.ndarray],
    velocity: np.ndarray,
    density: np.ndarray,
    free_surface: bool = False,
    gradient: np.ndarray | None = None,
) -> GriddedEarth:
    """Grid the layers between curves, each given as points [[x, depth], ...] in metres.

    A curve is a cubic spline through its points and level beyond them. Two points with the same
    x make a fault, and a repeated point a corner. A curve cuts through those listed before it.
    A cell that a curve crosses gets the mean compressibility and density of its parts, which
    keeps the curve's depth to a small part of a cell. `gradient` holds the m/s by which each
    layer's velocity rises with every metre below its top, as far down as the grid goes.
    """
    velocity, density = np.asarray(velocity), np.asarray(density)
    gradient = np.zeros(len(velocity)) if gradient is None else np.asarray(gradient)
    if len(gradient) != len(velocity):
        raise SeistoolError(
            f"the model has {len(velocity)} velocities and {len(gradient)} gradients",
            "give a gradient per layer, with 0 for a uniform one",
        )
    check_range("velocity gradient", gradient, (-100, 100), "m/s per metre")
    if not len(interfaces) + 1 == len(velocity) == len(density):
        raise SeistoolError(
            f"the model has {len(velocity)} velocities, {len(density)} densities and "
            f"{len(interfaces)} interfaces",
            "give a velocity and a density per layer, and one interface fewer",
        )
    check_range("velocity", velocity, VELOCITIES, "m/s")
    check_range("density", density, DENSITIES, "kg/m3")
    points = np.concatenate(interfaces)
    check_range("position", points[:, 0], (-1e8, 1e8), "metres")
    check_range("interface depth", points[:, 1], (0, 1e6), "metres")
    dz = _cell_height(points[:, 1].max())
    dx = 2 * dz
    first, last = math.floor(points[:, 0].min() / dx) - 1, math.ceil(points[:, 0].max() / dx) + 1
    cells = (last - first) * points[:, 1].max() / dz
    limits.check("grid cells", cells, limits.GRID_CELLS // 4, "make the model narrower")
    positions = dx * np.arange(first, last + 1)
    curves = np.array([_curve(each, positions) for each in interfaces])
    check_range("depth between an interface's points", curves, (0, 3 * 2000 * dz), "metres")
    curves = np.minimum.accumulate(curves[::-1])[::-1]

    rows = math.ceil(1.2 * curves.max() / dz) + 3
    # Each layer's top and base, in cells: the outermost lie beyond the grid.
    edges = np.pad(curves / dz, [(1, 1), (0, 0)], constant_values=(-1, rows)).astype(np.float32)
    compliance, mean_density = np.zeros((2, len(positions), rows), np.float32)
    for layer, (top, base) in enumerate(pairwise(edges[:, :, None])):
        band = slice(max(0, math.floor(top.min())), math.ceil(base.max()) + 1)
        cells = np.arange(rows, dtype=np.float32)[band]
        share = np.clip(np.minimum(cells + 0.5, base) - np.maximum(cells - 0.5, top), 0, 1)
        below_top = np.clip(cells, top, base) - np.maximum(top, 0)
        speed = float(velocity[layer]) + float(gradient[layer] * dz) * below_top
        check_range("velocity", speed, VELOCITIES, "m/s")
        compliance[:, band] += share / (float(density[layer]) * speed**2)
        mean_density[:, band] += share * float(density[layer])
    speeds = np.round(1 / np.sqrt(compliance * mean_density), 2)
    return GriddedEarth(speeds, np.round(mean_density, 2), positions[0], dx, dz, free_surface)


def _curve(points: np.ndarray, positions: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    steps = np.diff(points[:, 0])
    if np.any(steps < 0):
        raise SeistoolError(
            f"an interface turns back at x = {points[np.argmax(steps < 0), 0]:g} m",
            "list its [x, depth] points from left to right",
        )
    depths = np.full(len(positions), points[0, 1])
    for piece in np.split(points, np.flatnonzero(steps == 0) + 1):
        x, depth = piece.T
        onwards = positions >= x[0]
        if len(piece) == 1:
            depths[onwards] = depth[0]
        else:
            spline = CubicSpline(x, depth, bc_type="natural")
            depths[onwards] = spline(np.minimum(positions[onwards], x[-1]))
    return depths
