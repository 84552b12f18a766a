"""Sections: one trace of a property along depth for each position, and the earth that they hold."""

import dataclasses
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits
from seistool.survey import products, property_files, section_places
from seistool.transform.grid import Grid

_WIDEST = 4  # times its height: the width of a cell that is interpolated
_MOST_COLUMNS = 10_000


def section(values: np.ndarray, positions: np.ndarray, dz: float, about: Description) -> Gather:
    """Values [x, depth] at `positions` metres along x, every `dz` m from the sea surface."""
    return products.numbered(values, Axis(dz, is_depth=True), about).with_headers(cdpx=positions)


def read(path: str | Path, kind: str) -> Gather:
    """A file of `kind` along depth."""
    gather = property_files.read(path, kind)
    if not gather.axis.is_depth:
        raise SeistoolError(f"{path} holds {kind} along time", f"give {kind} along depth")
    return gather


def _own_positions(section: Gather) -> np.ndarray:
    """A section from elsewhere keeps the x of its first trace."""
    positions = section_places.positions(section)
    if section.description.track:
        return positions
    x = section.header("cdpx")
    positions = -positions if (x[-1] - x[0]) * (positions[-1] - positions[0]) < 0 else positions
    return positions + (x[0] - positions[0])


def _on_grid(
    gather: Gather, along: np.ndarray | None, is_sparse: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Positions in rising order, and the samples down to where the first unknown ones begin."""
    kind = gather.description.kind
    if gather.dead.all():
        raise SeistoolError(f"the {kind} model holds only zeros", "check the file")
    live = gather.select(~gather.dead)
    grid = positions = (_own_positions(gather) if along is None else along)[~gather.dead]
    if len(live) > 1:
        if len(np.unique(positions)) < len(positions):
            raise SeistoolError(
                f"the {kind} model has several traces at one x",
                "give one trace per position, with x in bytes 181-184 (cdpx)",
            )
        even = Grid(positions.min(), np.ptp(positions) / (len(live) - 1), len(live))
        grid = even.positions
        is_even = np.array_equal(np.sort(even.indices(positions)), np.arange(len(live)))
        if not (is_even or is_sparse):
            raise SeistoolError(
                f"the traces of the {kind} model are not evenly spaced, or some are dead",
                "interpolate it to a regular grid in x (bytes 181-184)",
            )
    known = live.samples.shape[1] - int((live.samples[:, ::-1] != 0).argmax(axis=1).max())
    if known < live.samples.shape[1]:
        report.warn(f"the {kind} model is unknown below {live.positions[known - 1]:g} m")
    values, positions = live.samples[np.argsort(positions), :known], np.sort(positions)
    if len(live) == 1 or not is_sparse:
        return grid, values
    finest = _WIDEST * live.axis.interval
    step = max(min(np.diff(positions).min(), finest), np.ptp(positions) / _MOST_COLUMNS)
    grid = Grid.between(positions[0], positions[-1], step).positions
    return grid, np.array([np.interp(grid, positions, row) for row in values.T]).T


def is_one_profile(section: Gather) -> bool:
    return (
        not np.ptp(section_places.positions(section)) and not np.ptp(section.samples, axis=0).any()
    )


def earth_of(
    velocity: Gather,
    density: Gather | float,
    free_surface: bool = False,
    along: np.ndarray | None = None,
    is_sparse: bool = False,
) -> GriddedEarth:
    """The earth of a velocity section, and of a density section on its grid or one density. Its
    traces lie at these metres `along` a line, or else at their own positions. It is interpolated
    between traces that are `sparse` picks."""
    positions, speeds = _on_grid(velocity, along, is_sparse)
    if isinstance(density, Gather):
        places, densities = _on_grid(density, along, is_sparse)
        if (
            densities.shape != speeds.shape
            or density.axis != velocity.axis
            or np.abs(places - positions).max() > 0.01
        ):
            grids = [
                f"{len(x)} traces from x = {x[0]:g} to {x[-1]:g} m with {values.shape[1]} samples "
                f"of {gather.axis.interval:g} m"
                for x, values, gather in (
                    (positions, speeds, velocity),
                    (places, densities, density),
                )
            ]
            raise SeistoolError(
                f"the velocity has {grids[0]}, and the density {grids[1]}", "put both on one grid"
            )
    else:
        densities = np.full(speeds.shape, density, np.float32)
    dz = velocity.axis.interval
    dx = float(positions[1] - positions[0]) if len(positions) > 1 else dz
    return GriddedEarth(speeds, densities, positions[0], dx, dz, free_surface, bounded=True)


def check_covers(earth: GriddedEarth, what: str, positions: np.ndarray, depth: float) -> None:
    """Refuse positions and a depth, in metres, that lie outside a section."""
    (left, right), bottom = earth.extent
    if positions.min() < left or positions.max() > right or depth > bottom:
        raise SeistoolError(
            f"{what} reach from x = {positions.min():g} to {positions.max():g} m and {depth:g} m "
            f"down, but the model covers {earth.x0:g} to {earth.positions[-1]:g} m and "
            f"{earth.depths[-1]:g} m down",
            "extend the model, or check the units of its x (bytes 181-184) and its interval",
        )


def profile(
    earth: LayeredEarth, kind: str, template: Gather, dz: float | None, zmax: float | None
) -> Gather:
    """The earth's velocity, density or impedance as one trace along depth."""
    dz = dz or 1.0
    zmax = zmax or 1.2 * max(float(earth.thickness.sum()), 100.0)
    limits.check("samples", zmax / dz, limits.SAMPLES, "give a larger --dz")
    axis = Axis(dz, is_depth=True)
    layers = earth.layer_at(axis.positions(int(zmax / dz + 1e-9) + 1) + 1e-6)
    values = _property(kind, earth.velocity, earth.density)[None, layers]
    first = template.select(slice(1)).with_headers(offset=0)
    return first.with_samples(values, axis, kind=kind, wavelet=None)


def _property(kind: str, velocity: np.ndarray, density: np.ndarray) -> np.ndarray:
    return {"velocity": velocity, "density": density, "impedance": velocity * density}[kind]


def property_of(
    earth: GriddedEarth,
    kind: str,
    about: Description,
    positions: np.ndarray,
    dz: float | None,
    zmax: float | None,
) -> Gather:
    """The earth's velocity, density or impedance at `positions`: by default on its own depths."""
    dz = dz or earth.dz
    count = (zmax or earth.depths[-1]) / dz + 1 + 1e-9
    limits.check("samples", count, limits.SAMPLES, "give a larger --dz")
    limits.check("grid cells", count * len(positions), limits.GRID_CELLS, "give a larger --dz")
    values = _property(kind, *earth.at(positions[:, None], dz * np.arange(int(count))))
    about = dataclasses.replace(about, kind=kind, domain=None, wavelet=None, source=None)
    return section(values, positions, dz, about)
