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
from seistool.streaming.source import Source
from seistool.streaming.store import Store, spread_over
from seistool.survey import comparison
from seistool.survey.description import Survey, of_store, stored

if TYPE_CHECKING:
    from seistool.figures.style import Figure

_FEWEST_SHOTS = 8  # in a line


def quality(
    before: Gather | Iterable[Gather],
    after: Gather | Iterable[Gather],
    *,
    lag: float | None = None,
    clip: float = 98.0,
) -> "Figure":
    """Before, after and their difference, which is drawn only between traces in one wavelet.

    A line shows a shot, the nearest offset, the stack and the fall of the multiples. A gather, or
    the first of a stream if `lag` is given, shows its autocorrelations and spectra. `lag` is the
    longest in seconds, by default half the record. The percentile `clip` of the amplitudes fills
    the scale.
    """
    stores = stored(before), stored(after)
    if lag is None and (line := _line(*stores)):
        return _of_line(*line, clip)
    if not (isinstance(before, Gather) and isinstance(after, Gather)):
        before, after = (comparison.chosen(store, None, "the input") for store in stores)
    return _of_gather(before, after, lag, clip)


def of_sources(
    before: Source, after: Source, number: int | None, lag: float | None, clip: float
) -> "Figure":
    """`quality` of two inputs, or of the gather in each whose key is `number`."""
    one, other = stored(before), stored(after)
    if number is None and lag is None and (line := _line(one, other)):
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
    """Both stacks take the velocities picked after, and the same mute."""
    bins, frame, found = stack.binned(before), before.frame, []
    label = f"midpoint {'along the line' if frame.is_along_x else 'from the first shot'} (m)"
    for index in spread_over(len(before), COLUMNS):
        places, one, other = comparison.hydrophones(before, after, index)
        if one.any():
            row, removed = np.abs(places.offset).argmin(), one - other
            decibels = fall(
                one, removed, removed, before.typical.axis.interval, before.scales.period
            )
            position = frame.position_of(places.midpoint[row])
            found.append((position, one[row].copy(), other[row].copy(), decibels, index))
    if not found:
        raise SeistoolError(
            "no trace is live in both files", "check the stage that made the second"
        )
    found.sort(key=lambda each: each[0])
    *near, falls, indices = map(np.array, zip(*found, strict=True))
    places, *shot = comparison.hydrophones(before, after, middle := indices[len(indices) // 2])
    rows = {
        f"shot {before.heads.headers['fldr'][middle]}": Comparison(
            "offset (m)", places.offset, *shot
        ),
        "nearest offset": Comparison(label, *near),
    }
    try:
        job = stack.stacking(bins, stack.picked(replace(bins, survey=after)))
        tasks = job.tasks(step=-(-bins.grid.count // COLUMNS))
        stacks = (
            np.concatenate(
                [part["stack"].samples for part in parallel.ordered_map(each.section, tasks)]
            )
            for each in (job, replace(job, bins=replace(bins, survey=after)))
        )
        rows["stack"] = Comparison(
            label, frame.position_of(bins.grid.at(np.concatenate(tasks))), *stacks
        )
    except SeistoolError as error:
        report.warn(f"the figure has no stack: {error.cause}")
    return figures.of_line(rows, before.times, rows["nearest offset"], falls, clip)
