"""CMP bins along a survey's line, and its pressure traces by their midpoints."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.imaging.cmp_gathers import Traces
from seistool.runtime import limits
from seistool.segy import coordinates
from seistool.signals.tapers import smooth
from seistool.survey import records
from seistool.survey.description import Survey, describe
from seistool.transform.grid import Grid, usual_step

_FULL = 0.75  # the part of the traces that lie in bins of no more than the full fold
_EVENED = 2.0  # shot intervals over which the bins' distance from the line is averaged


def bin_grid(survey: Survey, width: float | None = None) -> Grid:
    """Bins of `width` m, or else half a group interval, centred on the midpoints."""
    if width is not None and not width > 0:
        raise SeistoolError(f"bins cannot be {width:g} m wide", "give a positive width")
    midpoints = survey.places.midpoint
    # With one trace to a shot, the midpoints are as far apart as the shots.
    width = width or survey.group_interval / 2 or usual_step(np.diff(np.unique(midpoints))) or 1.0
    grid = Grid.covering(midpoints, width)
    limits.check("midpoint bins", grid.count, limits.TRACES, "check the coordinates and --bin")
    return grid


def cmp_words(outlines: Iterable[Gather], width: float | None) -> dict[str, np.ndarray]:
    """The words cdp, cdpx and cdpy of every trace, as `stack` would bin it. An auxiliary trace
    goes with the first bin."""
    survey = describe(outlines)
    if not any(coordinates.stored(each.headers).any() for each in (survey.heads, survey.typical)):
        raise SeistoolError(
            "cdp is not set, and there are no coordinates to bin it from",
            "set them with `seistool convert --offsets START:STOP:STEP --shot-spacing METRES`",
        )
    bins = Bins(survey, grid := bin_grid(survey, width))
    report.note(f"cdp was binned from the coordinates, every {grid.spacing:g} m (--bin sets that)")
    is_data = ~np.concatenate([records.is_auxiliary(each) for each in survey.store])
    numbers = np.zeros(len(is_data), int)
    numbers[is_data] = grid.nearest(survey.places.midpoint)
    centres = survey.frame.map_words(grid.positions, "cdp", across=bins.across)
    return {"cdp": numbers + 1} | {
        word: np.take(centres[word], numbers) for word in ("cdpx", "cdpy")
    }


@dataclass(frozen=True, eq=False)
class Bins:
    survey: Survey
    grid: Grid

    @cached_property
    def _numbers(self) -> np.ndarray:
        return self.grid.nearest(self.survey.places.midpoint[self.survey.is_pressure])

    @cached_property
    def fold(self) -> np.ndarray:
        return np.bincount(self._numbers, minlength=self.grid.count)

    @cached_property
    def full_fold(self) -> float:
        """The traces in a bin where the line is well covered."""
        return float(np.quantile(self.fold[self._numbers], _FULL))

    @cached_property
    def across(self) -> np.ndarray:
        """Metres to the left of the line at which each bin's midpoints lie, as under feathering."""
        places, count = self.survey.places, self.grid.count
        numbers, aside = self.grid.nearest(places.midpoint), places.midpoint_across.astype(float)
        totals = np.array(
            [np.bincount(numbers, each, count) for each in (aside - aside.min(), None)]
        )
        width = np.clip(_EVENED * self.survey.shot_interval / self.grid.spacing, 1, 50)
        (sums, counts), held = smooth(totals, width), np.flatnonzero(totals[1])
        return aside.min() + np.interp(np.arange(count), held, sums[held] / counts[held])

    @cached_property
    def extents(self) -> np.ndarray:
        """[2, shot]: each shot's least and greatest midpoint, or NaN if it has none."""
        survey = self.survey
        midpoints = np.where(survey.is_pressure, survey.places.midpoint, np.nan)
        return np.array([survey.per_shot(each, midpoints) for each in (np.fmin, np.fmax)])

    def traces(self, index: int) -> Traces:
        """A shot's live pressure traces."""
        shot, rows = self.survey[index], self.survey.rows(index)
        used = self.survey.is_pressure[rows] & ~shot.dead
        places = self.survey.places[rows][used]
        samples = shot.samples if used.all() else shot.samples[used]
        return Traces(samples, places.midpoint, np.abs(places.offset))

    def between(self, low: float, high: float) -> Iterator[Traces]:
        """The traces of each shot that has midpoints in this stretch."""
        first, last = self.extents
        return map(self.traces, np.flatnonzero((first <= high) & (last >= low)).tolist())

    def in_order(self) -> Iterator[tuple[float, Traces]]:
        """Each shot's least midpoint and its traces, along the line."""
        lowest = self.extents[0]
        order = np.argsort(lowest, kind="stable")[: np.isfinite(lowest).sum()]
        return ((lowest[index], self.traces(index)) for index in order)
