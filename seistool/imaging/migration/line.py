"""The migration of a line, a tile of columns at a time. No tile depends on another."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistool.imaging.migration.kirchhoff import KirchhoffSum, Placed, Sources
from seistool.imaging.migration.mesh import ImageMesh, Verticals
from seistool.imaging.migration.settings import MIGRATION as SETTINGS
from seistool.imaging.migration.tables import GreenTables
from seistool.imaging.migration.traces import AnalyticTraces, Coverage, OffsetClasses, Shaping

_BATCH = 64  # traces whose fine samples are held at once

Reader = Callable[[np.ndarray], Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]]
"""Given a mask of the survey's traces, yields runs of them: their rows, their samples [trace,
time], and the depths [source or receiver, trace] in metres."""


class Migrated(NamedTuple):
    """`values` [column, offset class, sample] under some `columns` of the mesh, and whether each
    `is_lit` enough for a flat layer to be imaged whole."""

    columns: np.ndarray
    values: np.ndarray
    is_lit: np.ndarray
    verticals: Verticals


@dataclass(frozen=True, eq=False)
class LineMigration:
    """The data end at `top` Hz, and their shots are `shot_interval` m apart. Unless it was taken
    out, each reflection `has_losses` from the transmission through the beds above it."""

    tables: GreenTables
    coverage: Coverage
    shaping: Shaping
    sources: Sources
    top: float
    shot_interval: float
    has_losses: bool

    @property
    def mesh(self) -> ImageMesh:
        return self.tables.mesh

    @cached_property
    def classes(self) -> OffsetClasses:
        """Those of the gathers. Each is wide enough to have a trace at every midpoint."""
        coverage = self.coverage
        least = max(2 * self.shot_interval, coverage.group_interval)
        span = np.ptp(coverage.offsets[coverage.areas > 0]) + coverage.group_interval
        return coverage.classes(least * math.ceil(span / (SETTINGS.offsets * least)))

    @cached_property
    def _all_offsets(self) -> OffsetClasses:
        return self.coverage.classes()

    @cached_property
    def _signals(self) -> AnalyticTraces:
        mesh = self.mesh
        corner = mesh.cells.spacing + SETTINGS.cell_samples * mesh.step
        overshoot = corner / float(self.tables.earth.velocity.min())
        return AnalyticTraces(self.shaping, self.tables.period, self.top, overshoot)

    @property
    def shallowest(self) -> float:
        """The depth above which even the near offset is too wide, and all is muted."""
        slope = math.tan(math.radians(SETTINGS.steepest[1]))
        return self.mesh.datum + float(self._all_offsets.near[0]) / (2 * slope)

    def working_bytes(self, samples: int) -> float:
        """What one thread holds at most, for products of so many `samples`."""
        gathers = len(self.classes.mean) * (SETTINGS.cell_samples + 3) / SETTINGS.gather_cells
        sums = self.mesh.across * SETTINGS.cell_samples + 1 + gathers
        cell = 4 * self.mesh.rows * SETTINGS.dips * sums + 3 * samples * sums
        return SETTINGS.tile * cell + self.tables.held_bytes()

    def tiles(self) -> list[range]:
        """Runs of cells, each of which starts with a gather."""
        cells = range(self.mesh.cells.count)
        return [cells[first : first + SETTINGS.tile] for first in cells[:: SETTINGS.tile]]

    def tile(self, cells: range, read: Reader) -> tuple[Migrated, Migrated]:
        """The image, and the common-image gathers."""
        mesh, tables, coverage = self.mesh, self.tables.of(cells), self.coverage
        sums, columns = [], []
        for stride, across, classes in (
            (1, mesh.across, self._all_offsets),
            (SETTINGS.gather_cells, 1, self.classes),
        ):
            chosen = np.array(cells[::stride])
            under = mesh.verticals(self.tables.earth, mesh.cells.at(chosen))
            where = tables, stride, under, mesh.asides[:across]
            sums.append(KirchhoffSum(*where, classes, self._signals, self.sources))
            columns.append(np.ravel(mesh.across * chosen[:, None] + np.arange(across)))

        nodes = self.tables.nodes(cells)
        low, high = mesh.cells.start + self.tables.spacing * np.array([nodes[0], nodes[-1]])
        half = self.tables.spacing / 2
        is_near = ((coverage.ends > low - half) & (coverage.ends < high + half)).all(axis=0)
        for run, samples, depths in read(is_near & (coverage.areas > 0)):
            for first in range(0, len(run), _BATCH):
                part = slice(first, first + _BATCH)
                traces = self._placed(run[part], samples[part], depths[:, part], nodes)
                for each in sums:
                    each.add(traces, run[part])
        image, gathers = map(self._finished, columns, sums)
        return self._muted_image(image), self._muted_gathers(gathers)

    def _muted_image(self, image: Migrated) -> Migrated:
        """By the nearest offset at each column, or the far ones alone would bend the seabed up."""
        offsets = self.coverage.nearest_offsets(self.mesh.columns.at(image.columns))
        return image._replace(values=image.values * image.verticals.mute(offsets[None])[0, :, None])

    def _muted_gathers(self, gathers: Migrated) -> Migrated:
        """Beyond an offset's last midpoint too, where a smile would pass for moveout."""
        grid, (left, right) = self.mesh.columns, self.classes.ends
        x = grid.at(gathers.columns)[:, None]
        is_inside = np.abs(x - (left + right) / 2) <= (right - left + grid.spacing) / 2
        mute = gathers.verticals.mute(self.classes.near).swapaxes(0, 1)
        return gathers._replace(values=gathers.values * mute * is_inside[..., None])

    def _placed(
        self, rows: np.ndarray, samples: np.ndarray, depths: np.ndarray, among: range
    ) -> Placed:
        nodes, aside = self.tables.nearest(self.coverage.ends[:, rows])
        single = self.coverage.areas[rows], aside, self.mesh.datum - depths
        areas, aside, above = (np.ascontiguousarray(each, np.float32) for each in single)
        nodes = np.ascontiguousarray((nodes - among.start).clip(0, len(among) - 1))
        return Placed(self._signals.of(samples), areas, nodes, aside, above)

    def _finished(self, columns: np.ndarray, total: KirchhoffSum) -> Migrated:
        mesh, kept = self.mesh, columns < self.mesh.columns.count
        verticals = mesh.verticals(self.tables.earth, mesh.columns.at(columns[kept]))
        gain = verticals.transmission(self.tables.period) ** -float(self.has_losses)
        if order := self.shaping.order:  # the rest of the spreading across the line
            gain *= verticals.rms / (self.sources.velocity if order > 0 else 1)
        values, is_lit = (each.swapaxes(0, 1)[kept] for each in total.result())
        return Migrated(columns[kept], values * gain[:, None], is_lit, verticals)
