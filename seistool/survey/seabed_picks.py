"""The seabed's time under each shot, from a user or from the water depths in the headers."""

from pathlib import Path

import numpy as np

from seistool.errors import SeistoolError
from seistool.survey.description import MANY, Survey
from seistool.text import tables

_PICK = 1.5  # periods by which a pick may miss the seabed
_DIP = 0.04  # of its time, by which it may differ between the source and the near traces
_SHOT = ("shot", "fldr", "record", "ffid")
_PLACE = ("position", "x", "distance", "source_x", "sx")


def given(survey: Survey, picks: float | str | Path) -> np.ndarray:
    """Two-way seconds at zero offset, from one time or from a table of picks along the line."""
    try:
        times = np.full(len(survey), float(picks))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        times = _picked(survey, tables.read_table(str(picks)))
    if not 0 < times.min() <= times.max() < survey.times[-1]:
        raise SeistoolError(
            f"a seabed at {times.max() if times.min() > 0 else times.min():g} s lies outside the "
            f"record, which ends at {survey.times[-1]:g} s",
            "give --seabed as a two-way time in seconds, or head its column time_ms",
        )
    return times


def _picked(survey: Survey, table: tables.Table) -> np.ndarray:
    keys = {_SHOT: survey.numbers, _PLACE: survey.frame.position_of(survey.sources)}
    if any(table.names):
        times = table.numbers(table.column("time", "seabed", "seabed_time", "twt"), has_blanks=True)
        found = [(table.find(*names), own) for names, own in keys.items()]
        choices = [(table.numbers(column), own) for column, own in found if column is not None][:1]
    else:
        times, first = table.numbers(len(table.names) - 1), table.numbers(0)
        choices = [(first, own) for own in keys.values() if len(table.names) == 2]
    # Picks may go on beyond a line's ends, but some must lie on it.
    choices = [(at, own) for at, own in choices if at.min() <= own.max() and at.max() >= own.min()]
    if len(choices) != 1 or not np.isfinite(times).any():
        raise SeistoolError(
            f"it is not clear where on the line the picks of {table.path} lie",
            "give two columns, headed shot and time, or position and time",
        )
    (at, own), known = choices[0], np.isfinite(times)
    order = np.argsort(at[known])
    return np.interp(own, at[known][order], times[known][order])


def of_headers(survey: Survey, velocity: float) -> np.ndarray | None:
    """The same from the water depths at the sources, if most shots have one."""
    depths = np.abs(survey.heads.header("swdep"))
    known = np.flatnonzero(depths > max(survey.depths))
    if len(known) <= len(survey) / 2:
        return None
    depths = np.interp(np.arange(len(survey)), known, depths[known])
    return (2 * depths - sum(survey.depths)) / velocity


def of_data(survey: Survey) -> np.ndarray | None:
    """The same from some shots along the line, each as early as its neighbours among them allow."""
    picks = survey.seabed_picks
    if len(picks) < min(len(survey), MANY) / 2:
        return None
    times = np.pad([*picks.values()], 1, "edge")
    earliest = np.min([times[:-2], times[1:-1], times[2:]], axis=0)
    return np.interp(np.arange(len(survey)), [*picks], earliest)


def agree(survey: Survey, times: np.ndarray | None) -> bool:
    """Whether nearly all of a sample of shots show the seabed at those times."""
    if times is None:
        return False
    slack = _PICK * survey.scales.period
    misses = [abs(t - times[index]) > slack + _DIP * t for index, t in survey.seabed_picks.items()]
    return len(misses) > 0 and sum(misses) <= len(misses) // 8
