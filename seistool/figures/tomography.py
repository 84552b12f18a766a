"""The figure by which to judge a velocity section."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seistool.figures.style import new_figure, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GATHERS = 14
"""Common-image gathers that fit side by side."""
_NO_RAY = 0.2


@dataclass(frozen=True, eq=False)
class RayEvidence:
    """What tomography adds to a section."""

    coverage: np.ndarray
    """[position, depth], in rays to a wavelength."""
    gathers: np.ndarray
    """[gather, offset, depth], at evenly spaced `positions` and at `depths`."""
    positions: np.ndarray
    depths: np.ndarray


@styled()
def of_section(
    title: str,
    across: tuple[np.ndarray, str],
    depths: np.ndarray,
    velocity: np.ndarray,
    error: np.ndarray,
    rays: RayEvidence | None,
) -> "Figure":
    """Velocity and its error [position, depth] in m/s, over positions with their label. With
    `rays`, their coverage and the gathers lie beneath."""
    from matplotlib.colors import PowerNorm

    figure = new_figure(14, 8.5 if rays else 4.5)
    figure.suptitle(title)
    grid = figure.subplots(2 if rays else 1, 2, sharex=True, sharey=True, squeeze=False)

    def fill(axes: "Axes", name: str, unit: str, values: np.ndarray, **colours: Any) -> None:
        image = axes.pcolormesh(across[0], depths, values.T, rasterized=True, **colours)
        figure.colorbar(image, ax=axes, label=unit)
        axes.set_title(name)

    fill(grid[0, 0], "velocity", "m/s", velocity, cmap="turbo")
    percent = 100 * error / velocity
    fill(grid[0, 1], "error, one standard deviation", "%", percent, cmap="magma_r", vmin=0)
    if rays:
        counts = np.where(rays.coverage > _NO_RAY, rays.coverage, np.nan)
        scale = PowerNorm(0.5, 0, np.nanmax(rays.coverage, initial=1))
        name, unit = "ray coverage (blank: none)", "rays across a wavelength, by weight"
        fill(grid[1, 0], name, unit, counts, cmap="viridis", norm=scale)
        _gathers(grid[1, 1], rays)
    grid[0, 0].set(xlim=np.sort(across[0][[0, -1]]), ylim=(depths[-1], 0))
    for axes in grid[-1]:
        axes.set_xlabel(across[1])
    for axes in grid[:, 0]:
        axes.set_ylabel("depth (m)")
    return figure


def _gathers(axes: "Axes", rays: RayEvidence) -> None:
    size = np.sqrt(np.mean(rays.gathers**2, axis=(0, 1)))
    size = np.convolve(np.pad(size, 20, "edge"), np.hanning(41) / 20, "valid") + 1e-20
    width = 0.45 * np.ptp(rays.positions) / max(len(rays.positions) - 1, 1)
    for position, gather in zip(rays.positions, rays.gathers / size, strict=True):
        across = position + np.linspace(-width, width, len(gather))
        axes.pcolormesh(across, rays.depths, gather.T, cmap="gray_r", clim=(-3, 3), rasterized=True)
    axes.set_title("common-image gathers: flat where the velocity holds")
