"""A stack of flat acoustic layers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seistool.errors import SeistoolError
from seistool.runtime import limits

VELOCITIES = (100.0, 20_000.0)
"""The m/s that a model may hold: a value outside is in another unit."""
DENSITIES = (50.0, 25_000.0)
"""Likewise in kg/m3."""


def check_range(name: str, values: np.ndarray, bounds: tuple[float, float], unit: str) -> None:
    """Refuse values that no earth has."""
    wrong = values[~((values >= bounds[0]) & (values <= bounds[1]))]
    if wrong.size:
        raise SeistoolError(
            f"a {name} of {wrong[0]:g} is impossible",
            f"give it in {unit}, from {bounds[0]:g} to {bounds[1]:g}",
        )


def effective_medium(
    depths: np.ndarray, compliance: np.ndarray, density: np.ndarray, *, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Velocity and density between `edges`, of a medium that is given between `depths`. A long wave
    sees the mean density and the mean compliance, 1 / (density velocity^2) (Backus, 1962)."""
    compliance, density = (
        np.diff(np.interp(edges, depths, np.r_[0, np.cumsum(np.diff(depths) * each)]))
        / np.diff(edges)
        for each in (compliance, density)
    )
    return (compliance * density) ** -0.5, density


@dataclass(frozen=True, eq=False)
class LayeredEarth:
    """Layers from depth 0 down, in m, m/s and kg/m3; the last is a half-space with no thickness.

    Without a free surface, the first layer goes on upwards for ever.
    """

    thickness: np.ndarray
    velocity: np.ndarray
    density: np.ndarray
    free_surface: bool = False

    def __post_init__(self) -> None:
        for name in ("thickness", "velocity", "density"):
            object.__setattr__(self, name, np.array(getattr(self, name), float, ndmin=1))
        layers = len(self.velocity)
        limits.check("layers", layers, limits.LAYERS, "use fewer, thicker layers")
        if len(self.thickness) != layers - 1 or len(self.density) != layers:
            raise SeistoolError(
                f"the model has {layers} velocities, {len(self.density)} densities and "
                f"{len(self.thickness)} thicknesses",
                "give a velocity and a density per layer, and a thickness for all but the last",
            )
        check_range("thickness", self.thickness, (1e-6, 1e7), "metres")
        check_range("velocity", self.velocity, VELOCITIES, "m/s")
        check_range("density", self.density, DENSITIES, "kg/m3")

    @property
    def interfaces(self) -> np.ndarray:
        """The depth of each layer's base."""
        return np.cumsum(self.thickness)

    def layer_at(self, depth: ArrayLike) -> np.ndarray:
        """The index of the layer at each depth. An interface belongs to the layer above it."""
        return np.searchsorted(self.interfaces, np.asarray(depth, float) - 1e-9)

    def between(self, top: float, bottom: float) -> np.ndarray:
        """Metres of each layer that lie between two depths."""
        return np.diff(np.clip(np.r_[-np.inf, self.interfaces, np.inf], top, bottom))
