"""Migrated tiles as sections and gathers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.gather import Axis, Description, Gather
from seistool.imaging.migration import flatness
from seistool.imaging.migration.line import LineMigration, Migrated
from seistool.imaging.migration.settings import MIGRATION
from seistool.segy import binary
from seistool.signals.resampling import sampled
from seistool.survey import products
from seistool.survey.description import Survey


@dataclass(frozen=True, eq=False)
class Migration:
    """The `wanted` products of a `line`, with `count` samples of an `axis` of depth."""

    survey: Survey
    line: LineMigration
    wanted: Sequence[str]
    axis: Axis
    count: int
    about: Description

    def products(self, cells: range) -> dict[str, Gather]:
        line, survey = self.line, self.survey
        image, gathers = line.tile(cells, self._read)
        for each in flatness.residuals(gathers, line.mesh, line.classes.mean, line.tables.period):
            report.record(each._asdict())
        made = {}
        if "image" in self.wanted:
            made["image"] = self._section("image", image, self._in_depth(image), self.axis)
        if "time-image" in self.wanted:
            samples = sampled(image.values[:, 0], image.verticals.samples_at(survey.times))
            axis = Axis(survey.typical.axis.interval, float(survey.times[0]))
            made["time-image"] = self._section("time-image", image, samples, axis)
        if "gathers" in self.wanted:
            made["gathers"] = self._gathers(gathers)
        return made

    def _read(self, used: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        survey = self.survey
        for index in np.flatnonzero(survey.per_shot(np.logical_or, used) > 0).tolist():
            shot, rows = survey.aligned(index), survey.rows(index)
            kept = np.flatnonzero(used[rows] & ~shot.dead)
            depths = np.array([shot.source_depth[kept], shot.receiver_depth[kept]])
            # A depth that is missing, or wild, is the usual one.
            usual = np.array(survey.depths)[:, None]
            depths = np.where(np.abs(depths - usual) < usual, depths, usual)
            yield rows.start + kept, shot.samples[kept], depths

    def _in_depth(self, found: Migrated) -> np.ndarray:
        cells = self.line.mesh
        at = (self.axis.positions(self.count) - cells.depths[0]) / cells.step
        return sampled(found.values.reshape(-1, found.values.shape[-1]), at)

    def _section(self, kind: str, found: Migrated, samples: np.ndarray, axis: Axis) -> Gather:
        grid, columns = self.line.mesh.columns, found.columns.repeat(found.values.shape[1])
        where = grid.at(columns), grid.spacing, axis, replace(self.about, kind=kind)
        return products.section(self.survey, samples, *where, numbers=columns + 1)

    def _gathers(self, found: Migrated) -> Gather:
        offsets = self.line.classes.mean
        section = self._section("gathers", found, self._in_depth(found), self.axis)
        before = found.columns[0] // (self.line.mesh.across * MIGRATION.gather_cells)
        counted = before * len(offsets) + np.arange(len(section))
        about = binary.with_ensembles(section.description, len(offsets))
        return replace(
            section, description=replace(about, domain="offset", gather_key="cdp")
        ).with_headers(
            offset=np.resize(offsets, len(section)),
            fldr=section.headers["cdp"],
            **dict.fromkeys(("tracl", "tracr"), counted + 1),
            **dict.fromkeys(("tracf", "cdpt"), counted % len(offsets) + 1),
        )
