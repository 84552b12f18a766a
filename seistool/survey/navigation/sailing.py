"""The fixes as the ship sailed them: which can be right, and the track that each lies on."""

from collections.abc import Iterator

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.survey.navigation.matching import Matching, numbers_of
from seistool.text.navigation.fixes import Fixes
from seistool.transform import sail_lines

_ISOLATED = 100.0  # short steps from both neighbours, on a line too short for a better test


def _refreshed(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With fixes that repeat the one before spread towards the next, or else unknown; and which."""
    is_stale = np.r_[False, np.diff(places) == 0]
    fresh = np.flatnonzero(~is_stale)
    return np.interp(np.arange(len(places)), fresh, places[fresh], right=np.nan), is_stale


def _line_numbers(places: np.ndarray) -> np.ndarray:
    # Whether a fix at the origin is one was settled as it was read.
    numbers = sail_lines.line_numbers(places + 1e-3j, np.zeros(len(places), complex))
    if len(places) > 3 and not numbers.any():
        steps = np.abs(np.diff(places))
        is_far = np.r_[True, steps > _ISOLATED * np.quantile(steps, 0.3, method="lower"), True]
        is_lone = is_far[1:] & is_far[:-1]
        is_lone[[0, -1]] &= ~is_lone[[1, -2]]
        numbers[is_lone] = -1
    return numbers


def _is_backwards(rows: np.ndarray, fixes: Fixes, heads: Gather, matching: Matching) -> bool:
    """Whether these fixes are listed against the order of their firing, by their own clock, by
    record numbers that are not shot points, or else by the order of the input."""
    shots = np.flatnonzero(np.isin(matching.rows, rows))
    ranks = np.zeros(len(fixes.places), int)
    ranks[rows] = np.arange(len(rows))
    shots = shots[np.argsort(ranks[matching.rows[shots]], kind="stable")]
    records = heads.header("fldr")[shots] * (matching.word != "fldr")
    if np.array_equal(records, matching.numbers[shots]):
        records = records[:0]
    for clock in (fixes.times[rows], records, shots, rows):
        if vote := np.nansum(np.sign(np.diff(clock))):
            return bool(vote < 0)
    return False


def passes(
    fixes: Fixes, places: np.ndarray, heads: Gather, matching: Matching
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows of each unbroken run of a line that has shots, in the order of their firing, and
    their `places` in metres. Those that cannot be right are left out."""
    numbers = numbers_of(fixes)
    for line in dict.fromkeys(fixes.lines[matching.rows[matching.rows >= 0]].tolist()):
        rows = np.flatnonzero((fixes.lines == line) & np.isfinite(numbers + places))
        if not len(rows):
            continue
        if len(np.unique(numbers[rows])) == len(rows):
            rows = rows[np.argsort(numbers[rows])]
            rows = rows[::-1] if _is_backwards(rows, fixes, heads, matching) else rows
        spread, is_stale = _refreshed(places[rows])
        is_kept = ~is_stale if fixes.groups else np.isfinite(spread)
        matching.name(
            "the fix of {shots} repeats the one before, and was put between its neighbours",
            np.isin(matching.rows, rows[is_stale & is_kept]),
        )
        rows, spread = rows[is_kept], spread[is_kept]
        lines = _line_numbers(spread)
        if lines.max() > 0:
            report.note(f"the fixes{f' of {line}' * bool(line)} make {lines.max() + 1} lines")
        for number in range(lines.max() + 1):
            own = np.flatnonzero(lines == number)
            own = own[::-1] if _is_backwards(rows[own], fixes, heads, matching) else own
            yield rows[own], spread[own]
