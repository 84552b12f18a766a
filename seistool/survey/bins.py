"""CMP bins along a survey's line, and its pressure traces by their midpoints."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.imaging.cmp_gathers import Traces
from seistool.runtime import limits
from seistool.segy import coordinates
from seistool.signals.filters import running_median
from seistool.signals.tapers import smooth
from seistool.survey import lines, records
from seistool.survey.description import Survey, describe
from seistool.survey.frame import Places
from seistool.transform.grid import Grid, usual_step

_FULL = 0.75  # the part of the traces that lie in bins of no more than the full fold
_EVENED = 2.0  # shot intervals over which the bins' distance from the line is averaged
_RUN = 3  # groups to each side, which share an interval that no dead channel made


@dataclass(frozen=True, eq=False)
class Bins:
    """Of the traces of a survey under the mask `cable`, or of all, as one `inline` of a section.

    `widths` is [2, group]: rising distances along a cable with several group intervals, and the
    bins that a trace there fills. Without that, only every other bin would have the far offsets.
    """

    survey: Survey
    grid: Grid
    cable: np.ndarray | bool = True
    inline: int = 1
    widths: np.ndarray | None = None

    @property
    def cmps(self) -> np.ndarray:
        """The bins' numbers, which count on from those of the inlines before."""
        return (self.inline - 1) * self.grid.count + np.arange(self.grid.count) + 1

    @cached_property
    def _is_used(self) -> np.ndarray:
        return self.survey.is_pressure & self.cable

    @cached_property
    def _numbers(self) -> np.ndarray:
        places = self.survey.places
        places = places if self._is_used.all() else places[self._is_used]
        return self.grid.nearest(self._spread(places)[1])

    def _spread(self, places: Places) -> tuple[np.ndarray | slice, np.ndarray]:
        """Rows of the `places`, each as often as it fills a bin, and their midpoints there."""
        if self.widths is None:
            return slice(None), places.midpoint
        counts = (
            np.interp(np.abs(places.offset), self.widths[0], self.widths[1]).round().astype(int)
        )
        rows = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(len(rows)) - (np.cumsum(counts) - counts + counts // 2)[rows]
        return rows, places.midpoint[rows] + self.grid.spacing * steps

    @cached_property
    def fold(self) -> np.ndarray:
        return np.bincount(self._numbers, minlength=self.grid.count)

    @cached_property
    def full_fold(self) -> float:
        """The traces in a bin where the line is well covered."""
        return float(np.quantile(self.fold[self._numbers], _FULL)) if self.fold.any() else 1.0

    @cached_property
    def across(self) -> np.ndarray:
        """Metres to the left of the line at which each bin's midpoints lie, as under feathering."""
        places, count = self.survey.places, self.grid.count
        places = places if isinstance(self.cable, bool) else places[self.cable]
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
        midpoints = np.where(self._is_used, survey.places.midpoint, np.nan)
        return np.array([survey.per_shot(each, midpoints) for each in (np.fmin, np.fmax)])

    def traces(self, index: int) -> Traces:
        """A shot's live pressure traces, at the survey's `times`."""
        survey = self.survey
        shot, rows = survey.aligned(index), survey.rows(index)
        used = self._is_used[rows] & ~shot.dead
        places = survey.places[rows][used]
        samples = shot.samples if used.all() else shot.samples[used]
        axis, count = survey.store.sampling(index)
        first = round((axis.start - shot.axis.start) / axis.interval)
        recorded = slice(max(first, 0), max(first + count, 0))
        copies, midpoints = self._spread(places)
        return Traces(samples[copies], midpoints, np.abs(places.offset)[copies], recorded)

    def between(self, low: float, high: float) -> Iterator[Traces]:
        """The traces of each shot that has midpoints in this stretch."""
        reach = 0 if self.widths is None else self.widths[1].max() * self.grid.spacing
        (first, last), low, high = self.extents, low - reach, high + reach
        return map(self.traces, np.flatnonzero((first <= high) & (last >= low)).tolist())

    def in_order(self) -> Iterator[tuple[float, Traces]]:
        """Each shot's least midpoint and its traces, along the line."""
        lowest = self.extents[0]
        order = np.argsort(lowest, kind="stable")[: np.isfinite(lowest).sum()]
        return ((lowest[index], self.traces(index)) for index in order)


@dataclass(frozen=True, eq=False)
class BinnedLine:
    """A sail line, and the bins of each of its `cables`, which share a grid."""

    part: lines.Part
    cables: list[Bins]

    @cached_property
    def inner(self) -> Bins:
        """Those of the cable nearest to the sources, which has the nearest offsets."""
        places = self.part.survey.places
        aside = np.abs(places.receiver_across - places.source_across)
        live = [bins for bins in self.cables if bins.fold.any()] or self.cables
        return min(live, key=lambda bins: round(np.mean(aside, where=bins.cable)))


def lines_on_one_axis(survey: Survey) -> list[lines.Part]:
    """Its lines, each at the `times` of the whole, since a section has one axis."""
    parts = lines.lines_of(survey)
    for part in parts:
        vars(part.survey)["times"] = survey.times  # in place of what the property would cache
    return parts


def binned_lines(parts: list[lines.Part], width: float | None) -> list[BinnedLine]:
    """An inline for each cable of each line, with bins of `width` m or else half a group interval.
    All have as many bins, so that other programs open the section as a volume."""
    if width is not None and not width > 0:
        raise SeistoolError(f"bins cannot be {width:g} m wide", "give a positive width")
    cables = [lines.cables_of(lines.whole(part.survey)) for part in parts]
    grids = [
        _grid(part.survey, width or _nominal(each[0].survey.group_interval) / 2)
        for part, each in zip(parts, cables, strict=True)
    ]
    count, found = max(grid.count for grid in grids), list[BinnedLine]()
    for part, grid, own in zip(parts, grids, cables, strict=True):
        masks = [_mask(part.survey, cable) if len(own) > 1 else True for cable in own]
        first = sum(len(line.cables) for line in found) + 1
        grid = replace(grid, count=count)
        widths = _widths(own[0].survey, grid.spacing)
        bins = [Bins(part.survey, grid, mask, first + at, widths) for at, mask in enumerate(masks)]
        found.append(BinnedLine(part, bins))
    return found


def _widths(cable: Survey, spacing: float) -> np.ndarray | None:
    """As `Bins` takes them, or None if the cable has one group interval."""
    places = cable.places[cable.rows(cable.typical_index)]
    distances = np.unique(np.abs(places.offset).round(2))
    if len(distances) < 6 * _RUN or np.ptp(places.source) or np.ptp(np.sign(places.offset)):
        return None
    steps = running_median(np.diff(distances), _RUN, "reflect")
    counts = np.rint(np.r_[steps[0], steps] / max(2 * spacing, cable.group_interval)).clip(1, 8)
    return np.array([distances, counts]) if counts.max() > 1 else None


def _nominal(interval: float) -> float:
    """Offsets in whole metres give 12.51 for 12.5, and bins of that would drift past the shots."""
    even = round(8 * interval) / 8
    return even if abs(even - interval) < 0.003 * interval else interval


def _grid(survey: Survey, width: float) -> Grid:
    midpoints = survey.places.midpoint
    # With one trace to a shot, the midpoints are as far apart as the shots.
    grid = Grid.covering(midpoints, width or usual_step(np.diff(np.unique(midpoints))) or 1.0)
    limits.check("midpoint bins", grid.count, limits.TRACES, "check the coordinates and --bin")
    return grid


def _indices(survey: Survey, part: lines.Part) -> np.ndarray:
    """Of a part's traces among those of the survey that it is of."""
    pairs = zip(part.shots, part.rows, strict=True)
    return np.concatenate([survey.edges[shot] + rows for shot, rows in pairs])


def _mask(survey: Survey, part: lines.Part) -> np.ndarray:
    return np.bincount(_indices(survey, part), minlength=survey.edges[-1]) > 0


def cmp_words(outlines: Iterable[Gather], width: float | None) -> dict[str, np.ndarray]:
    """The words cdp, cdpx and cdpy of every trace, as `stack` would bin it. An auxiliary trace
    goes with the first bin, and one that lies on no line has zeros."""
    survey = describe(outlines)
    if not any(coordinates.stored(each.headers).any() for each in (survey.heads, survey.typical)):
        raise SeistoolError(
            "cdp is not set, and there are no coordinates to bin it from",
            "set them with `seistool convert --offsets START:STOP:STEP --shot-spacing METRES`",
        )
    found = binned_lines(lines.lines_of(survey), width)
    spacing = found[0].inner.grid.spacing
    report.note(f"cdp was binned from the coordinates, every {spacing:g} m (--bin sets that)")
    is_data = ~np.concatenate([records.is_auxiliary(each) for each in survey.store])
    values = np.zeros((3, len(is_data)))
    for line in found:
        rows = np.flatnonzero(is_data)[_indices(survey, line.part)]
        for bins in line.cables:
            centres = bins.survey.frame.map_words(bins.grid.positions, "cdp", across=bins.across)
            own = np.array([bins.cmps, centres["cdpx"], centres["cdpy"]])
            mask = np.broadcast_to(bins.cable, rows.shape)
            values[:, rows[mask]] = own[:, bins.grid.nearest(bins.survey.places.midpoint[mask])]
            values[:, ~is_data & (bins.inline == 1)] = own[:, :1]
    report.count("{} traces lie on no line, and have cdp 0", np.sum(values[0] == 0))
    return dict(zip(("cdp", "cdpx", "cdpy"), values, strict=True))
