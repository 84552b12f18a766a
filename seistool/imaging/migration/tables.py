"""Green's functions from points at the surface, each reduced to its strongest arrival.

A few frequencies are carried down by one-way extrapolation, and the peak of their envelope gives a
time, an amplitude and a phase (Nichols, 1996). Unlike a ray or the eikonal's first arrival, this is
the wave that the data's band sees: it is finite at a caustic, and smooth in a rough model.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import fft
from seistool.imaging.migration.mesh import ImageMesh, by_cell
from seistool.imaging.migration.settings import MIGRATION as SETTINGS
from seistool.marchenko.extrapolation import Extrapolator, decay
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime.blocks import Blocks
from seistool.signals.tapers import ramp

TIME, REAL, IMAGINARY, POWER, SLOPE, TAKEOFF, ANGLE, TURN = range(FIELDS := 8)
"""What a table holds of a wave in a cell. `ANGLE` is its direction in radians from straight down.
A metre's move of the source adds `SLOPE` to its `TIME`, and `TURN` to its angle. `POWER` is the
size of that turn over the velocity, and the complex amplitude is its root, times that of `TAKEOFF`:
the cosine of the angle at the source."""

_SLANTS = np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 8])  # columns that a path moves in one row


@dataclass(frozen=True, eq=False)
class GreenTables:
    """For the `mesh` in an `earth`, from nodes at its datum that cover the `ends` of the survey.
    They reach `aperture` m to each side. `period` is in seconds, and `velocity` is the water's."""

    earth: GriddedEarth
    mesh: ImageMesh
    ends: np.ndarray
    aperture: float
    period: float
    velocity: float

    def __post_init__(self) -> None:
        self._blocks  # noqa: B018, so that threads share it

    @property
    def spacing(self) -> float:
        """Metres between nodes. Node 0 lies over the first cell."""
        return SETTINGS.node_cells * self.mesh.cells.spacing

    def nearest(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The node of each position, and the metres from the one to the other."""
        along = positions - self.mesh.cells.start
        nodes = np.floor(along / self.spacing + 0.5 + 1e-6).astype(int)
        return nodes, along - self.spacing * nodes

    def nodes(self, cells: range) -> range:
        """Those whose waves reach any of these cells."""
        first = -((self._reach - cells.start) // SETTINGS.node_cells)
        last = (cells[-1] + self._reach) // SETTINGS.node_cells
        return range(max(first, self._extent.start), min(last + 1, self._extent.stop))

    def held_bytes(self) -> int:
        """Those of a tile's tables, and of a block that is being made."""
        nodes = min(2 * self._reach // SETTINGS.node_cells, len(self._extent))
        return (
            4 * FIELDS * self.mesh.rows * (nodes * SETTINGS.tile + 4 * self._reach * SETTINGS.block)
        )

    def of(self, cells: range) -> np.ndarray:
        """[node, cell, field, row], for the `nodes` of a run of cells."""
        nodes, is_layered = self.nodes(cells), len(self.earth.velocity) == 1
        found = np.zeros((len(nodes), len(cells), FIELDS, self.mesh.rows), np.float32)
        # In an order of its own, so that the threads of neighbouring tiles make different blocks.
        for index in np.random.default_rng(cells.start).permutation(len(nodes)).tolist():
            first = cells.start - SETTINGS.node_cells * nodes[index] + self._reach
            low, high = max(first, 0), min(first + len(cells), 2 * self._reach + 1)
            node = range(1) if is_layered else nodes[index : index + 1]
            part = self._blocks.read(node, slice(low, high))
            found[index, low - first : high - first] = part[:, 0]
        return found

    @cached_property
    def _extent(self) -> range:
        first, last = self.nearest(self.ends)[0].tolist()
        return range(first, last + 1)

    @cached_property
    def _reach(self) -> int:
        """Cells on each side of a node."""
        span = np.ptp(self.ends) + self.spacing
        return math.ceil(min(self.aperture, span) / self.mesh.cells.spacing)

    @cached_property
    def _blocks(self) -> Blocks:
        if len(self.earth.velocity) == 1:  # one node stands for all
            return Blocks(lambda node: self._made(node, -self._reach, self._reach), range(1), 1, 1)

        def made(nodes: range) -> np.ndarray:
            first, last = SETTINGS.node_cells * nodes[0], SETTINGS.node_cells * nodes[-1]
            low = min(max(first - self._reach, 0), first)
            high = max(min(last + self._reach, self.mesh.cells.count), last)
            return self._made(nodes, low, high)

        kept = (2 * self._reach + SETTINGS.tile) // SETTINGS.node_cells
        return Blocks(made, self._extent, SETTINGS.block, kept)

    def _made(self, nodes: range, low: int, high: int) -> np.ndarray:
        """[cell from the node's, node, field, row], from waves over the cells `low` to `high`."""
        mesh, over = self.mesh, SETTINGS.node_cells * np.array(nodes)
        x, sources = mesh.cells.at(np.arange(low, high + 1)), mesh.cells.at(over)
        waves = _Waves(self, x, sources)
        slowness = by_cell(mesh.verticals(self.earth, x).slowness).mean(axis=-1).T
        found = np.empty((len(x), len(nodes), FIELDS, mesh.rows), np.float32)
        first = np.hypot(x - sources[:, None], mesh.levels[0] - mesh.datum) * slowness[0]
        for row, level in enumerate(mesh.levels.tolist()):
            if row:
                mean = (slowness[row - 1] + slowness[row]) / 2
                first = _first_arrivals(first, mean, mesh.cells.spacing, level - waves.depth)
            waves.descend(level)
            found[..., row] = waves.strongest(first, slowness[row]).transpose(2, 1, 0)
        table = np.zeros((2 * self._reach + 1, *found.shape[1:]), np.float32)
        for index, start in enumerate((over - self._reach - low).tolist()):
            part = found[max(start, 0) : start + len(table), index]
            table[max(-start, 0) :][: len(part), index] = part
        return table


def _first_arrivals(above: np.ndarray, slowness: np.ndarray, dx: float, dz: float) -> np.ndarray:
    """Seconds [source, x] one row below the times `above`, by the quickest straight step. They
    are good to about 1%, which is enough to say in which window an arrival lies."""
    edge, count = int(_SLANTS[-1]) + 1, above.shape[1]
    padded = np.pad(np.vstack([above, slowness]), [(0, 0), (edge, edge)], "edge")
    times = above + slowness * dz
    for slant in np.r_[_SLANTS, -_SLANTS].tolist():
        start, part = edge + math.floor(slant), slant % 1
        there = padded[:, start : start + count]
        if part:
            there = (1 - part) * there + part * padded[:, start + 1 : start + 1 + count]
        step = (there[-1] + slowness) * (math.hypot(slant * dx, dz) / 2)
        np.minimum(times, there[:-1] + step, out=times)
    return times


class _Waves:
    """The fields of line `sources` at the datum on their way down, read at the positions `x`."""

    def __init__(self, tables: GreenTables, x: np.ndarray, sources: np.ndarray) -> None:
        self.depth, self._velocity = tables.mesh.datum, tables.velocity
        self._window = SETTINGS.window * tables.period
        low, high = (SETTINGS.window * edge for edge in SETTINGS.band)
        cycles = np.arange(math.ceil(low), high)
        weights = np.sin(np.pi * (np.arange(len(cycles)) + 1) / (len(cycles) + 1)) ** 0.7
        self._laplace = laplace = (SETTINGS.damping + 2j * np.pi * cycles) / self._window
        top = np.quantile(cycles, 0.85) / self._window  # the last few have little weight
        self._medium = Extrapolator(tables.earth, x, self.depth, tables.mesh.levels[-1], top)
        turns = np.outer(np.arange(SETTINGS.pick_samples) / SETTINGS.pick_samples, cycles)
        self._to_time = decay(-2j * np.pi * turns)

        # In 2D a wave is sqrt(s / 2 pi) times a pulse. That factor is taken out at the source.
        medium, spectrum = self._medium, weights / weights.sum() * np.sqrt(2 * np.pi / laplace)
        self._slopes = (-1j * medium.wavenumbers / laplace[:, None]).astype(np.complex64)
        shifts = np.exp(1j * medium.wavenumbers * (medium.x[0] - sources[:, None, None]))
        spectra = (shifts * spectrum[:, None] / medium.spacing).astype(np.complex64)
        # The second field is the first times its slowness at the source.
        self._fields = fft.ifft(np.concatenate([spectra, -self._slopes * spectra]))

    def descend(self, depth: float) -> None:
        self._medium.descend(self._fields, self.depth, depth, self._laplace)
        self.depth = depth

    def strongest(self, first: np.ndarray, slowness: np.ndarray) -> np.ndarray:
        """[field, source, x], where the `first` arrivals [source, x] are at these times."""
        kept, (waves, at_source) = self._medium.receivers, np.split(self._fields, 2)
        times = self._peaks(waves[..., kept])
        start = first - SETTINGS.early * self._window
        times = start + (times - start) % self._window
        advance = decay(
            -self._laplace.astype(np.complex64)[:, None] * times[:, None].astype(np.float32)
        )
        size, along, slope = (
            np.einsum("sfx,sfx->sx", each[..., kept], advance)
            for each in (waves, fft.ifft(fft.fft(waves) * self._slopes), at_source)
        )
        square = np.maximum(np.abs(size) ** 2, 1e-30)
        angle, takeoff = (
            np.arcsin(np.clip((each * size.conj()).real / square * speed, -1, 1))
            for each, speed in ((along, 1 / slowness), (slope, self._velocity))
        )
        whole, none = np.radians(SETTINGS.grazing)
        fade = ramp((none - np.maximum(np.abs(angle), np.abs(takeoff))) / (none - whole))
        cosine, leaving = (np.cos(each.clip(-none, none)) for each in (angle, takeoff))
        amplitude = size * fade * np.sqrt(leaving / cosine)
        return np.array(
            [
                *(times, amplitude.real, amplitude.imag, fade * square / cosine),
                *(np.sin(takeoff) / self._velocity, leaving, angle),
                -(size**2).real / (cosine * slowness),  # a caustic reverses it
            ]
        )

    def _peaks(self, waves: np.ndarray) -> np.ndarray:
        """Seconds [source, x] within the window, at which the envelope is greatest."""
        envelopes, count = np.abs(waves.swapaxes(1, 2) @ self._to_time.T), SETTINGS.pick_samples
        peaks = envelopes.argmax(axis=-1)
        around = np.take_along_axis(envelopes, (peaks[..., None] + (-1, 0, 1)) % count, -1)
        before, top, after = np.moveaxis(around, -1, 0)
        shift = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-30)
        return (peaks + shift) * (self._window / count)
