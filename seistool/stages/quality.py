"""`quality`: one figure by which to judge a removal of multiples."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.figures import quality as figures
from seistool.figures.quality import COLUMNS, Comparison
from seistool.gather import Gather
from seistool.runtime import parallel
from seistool.signals.attenuation_measure import fall
from seistool.stages import checks, stack
from seistool.stages.velocity_analysis import VelocityAnalysis
from seistool.streaming.source import Source
from seistool.streaming.store import Store, spread_over
from seistool.survey import comparison
from seistool.survey.bins import Bins
from seistool.survey.description import Survey, of_store, stored
from seistool.survey.shot_order import stored_as_fired

if TYPE_CHECKING:
    from seistool.figures.style import Figure

_FEWEST_SHOTS = 8  # in a line
_MOST_LINES = 3  # that have rows of their own


def quality(
    before: Gather | Iterable[Gather],
    after: Gather | Iterable[Gather],
    *,
    lag: float | None = None,
    clip: float = 98.0,
) -> "Figure":
    """Before, after and their difference, which is drawn only between traces in one wavelet.

    A line shows a shot, the nearest offset, the stack and the attenuation. A gather, or
    the first of a stream if `lag` is given, shows its autocorrelations and spectra. `lag` is the
    longest in seconds, by default half the record. The percentile `clip` of the amplitudes fills
    the scale.
    """
    keep = stored_as_fired if lag is None else stored
    stores = keep(before), keep(after)
    if lag is None and (line := _line(*stores)):
        return _of_line(*line, clip)
    if not (isinstance(before, Gather) and isinstance(after, Gather)):
        before, after = (comparison.chosen(store, None, "the input") for store in stores)
    return _of_gather(before, after, lag, clip)


def of_sources(
    before: Source, after: Source, number: int | None, lag: float | None, clip: float
) -> "Figure":
    """`quality` of two inputs, or of the gather in each whose key is `number`."""
    is_whole = number is None and lag is None
    one, other = map(stored_as_fired if is_whole else stored, (before, after))
    if is_whole and (line := _line(one, other)):
        return _of_line(*line, clip)
    gathers = (
        comparison.chosen(one, number, before.name),
        comparison.chosen(other, number, after.name),
    )
    return _of_gather(*gathers, lag, clip)


def _of_gather(before: Gather, after: Gather, lag: float | None, clip: float) -> "Figure":
    for each in (before, after):
        checks.time_axis(each)
    before, after = comparison.pressure(before), comparison.pressure(after)
    comparison.check_positions(before, after)
    return figures.of_gather(before, after, comparison.is_comparable(before, after), lag, clip)


def _line(before: Store, after: Store) -> tuple[Survey, Survey] | None:
    if len(before) != len(after) or len(before) < _FEWEST_SHOTS:
        return None
    if before.outline(0).domain != "offset" or not comparison.is_comparable(before[0], after[0]):
        return None
    survey = of_store(before)
    return (survey, of_store(after)) if survey.shot_interval else None


def _of_line(before: Survey, after: Survey, clip: float) -> "Figure":
    """A line's rows show its inner cable, and the attenuation is that of every cable."""
    found = stack.binned(before)
    rows: dict[str, Comparison] = {}
    falls = {}
    for number, line in enumerate(found, 1):
        other, frame = comparison.twin(line.part, before, after), line.part.survey.frame
        label = f"midpoint {'along the line' if frame.is_along_x else 'from the first shot'} (m)"
        for cable, bins in enumerate(line.cables, 1):
            if not (shots := _shots(bins, other)):
                continue
            *near, decibels, indices = map(np.array, zip(*shots, strict=True))
            name = f"line {number}, " * (len(found) > 1)
            name += f"cable {cable}, " * (len(line.cables) > 1)
            falls[name.rstrip(", ")] = np.array([near[0], decibels])
            if bins is not line.inner or number > _MOST_LINES:
                continue
            if not rows:
                places, *shot = comparison.hydrophones(
                    bins, other, middle := indices[len(indices) // 2]
                )
                title = f"{name}shot {bins.survey.numbers[middle]}"
                rows[title] = Comparison("offset (m)", places.offset, *shot)
            rows[f"{name}nearest offset"] = Comparison(label, *near)
            try:
                rows[f"{name}stack"] = Comparison(label, *_stacks(bins, other))
            except SeistoolError as error:
                report.warn(f"the figure has no stack: {error.cause}")
    if not rows:
        raise SeistoolError(
            "no trace is live in both files", "check the stage that made the second"
        )
    if len(found) > _MOST_LINES:
        report.note(f"of the lines after the first {_MOST_LINES}, only the attenuation is drawn")
    return figures.of_line(rows, before.times, label, falls, clip)


def _shots(bins: Bins, after: Survey) -> list[tuple[float, np.ndarray, np.ndarray, float, int]]:
    """Along the line: each shot's nearest midpoint, that trace before and after, the attenuation
    in dB, and the shot's index."""
    survey, found = bins.survey, []
    for index in spread_over(len(survey), COLUMNS):
        places, one, other = comparison.hydrophones(bins, after, index)
        if one.any():
            row, removed = np.abs(places.offset).argmin(), one - other
            decibels = fall(
                one, removed, removed, survey.typical.axis.interval, survey.scales.period
            )
            position = float(survey.frame.position_of(places.midpoint[row]))
            found.append((position, one[row].copy(), other[row].copy(), decibels, index))
    return sorted(found, key=lambda each: each[0])


def _stacks(bins: Bins, after: Survey) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, and the stacks before and after, which are NaN in empty bins. Both take the
    velocities picked after, and the same mute."""
    analysis = VelocityAnalysis(replace(bins, survey=after))
    job = stack.stacking(analysis, analysis.picked())
    tasks = job.tasks(step=-(-bins.grid.count // COLUMNS))
    numbers = np.concatenate(tasks)
    one, other = (
        np.concatenate([part.samples for part in parallel.ordered_map(each.stack, tasks)])
        for each in (replace(job, bins=bins), job)
    )
    held = np.where(bins.fold[numbers, None] > 0, 1, np.nan)
    return bins.survey.frame.position_of(bins.grid.at(numbers)), one * held, other * held
