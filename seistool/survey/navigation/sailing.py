"""The fixes as the ship sailed them: which can be right, and the track that each lies on."""

from collections.abc import Iterator

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.survey.navigation.matching import Matching, numbers_of
from seistool.text.navigation.fixes import POINT, Fixes
from seistool.transform import sail_lines

_LONGEST_STEP = 1000.0  # metres from one shot to the next: no ship goes so far
_FAR = 100.0  # short steps: a jump on a line too short, or too scattered, for a better test


def _line_numbers(places: np.ndarray) -> np.ndarray:
    # Whether a fix at the origin is one was settled as it was read.
    numbers = sail_lines.line_numbers(places + 1e-3j, np.zeros(len(places), complex))
    if len(places) > 3 and not numbers.any():
        far = _FAR * np.quantile(np.abs(np.diff(places)), 0.3, method="lower")

        def pieces(some: np.ndarray) -> np.ndarray:
            return np.r_[0, np.cumsum(np.abs(np.diff(some)) > far)]

        sizes = np.bincount(pieces(places))[pieces(places)]
        is_home = np.abs(places - places[sizes.argmax()]) < far
        is_kept = is_home | (sizes > sail_lines.SETTINGS.short)
        numbers[is_kept], numbers[~is_kept] = pieces(places[is_kept]), -1
    return numbers


def _is_backwards(rows: np.ndarray, fixes: Fixes, heads: Gather, matching: Matching) -> bool:
    """Whether these fixes are listed against the order of their firing, by their own clock, by
    record numbers that are not shot points, or else by the order of the input."""
    shots = np.flatnonzero(np.isin(matching.rows, rows))
    ranks = np.zeros(len(fixes.places), int)
    ranks[rows] = np.arange(len(rows))
    shots = shots[np.argsort(ranks[matching.rows[shots]], kind="stable")]
    records = heads.header("fldr")[shots]
    if POINT in fixes.numbers and np.array_equal(
        records, fixes.numbers[POINT][matching.rows[shots]]
    ):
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
        is_fresh = np.r_[True, np.diff(places[rows]) != 0]
        lines = _line_numbers(places[rows[is_fresh]])[np.cumsum(is_fresh) - 1]
        if lines.max() > 0:
            report.note(f"the fixes{f' of {line}' * bool(line)} make {lines.max() + 1} lines")
        for number in range(lines.max() + 1):
            fresh = np.flatnonzero((lines == number) & is_fresh)
            # Measured groups cannot be moved with their source, nor a last fix with no next one.
            own = fresh if fixes.groups else np.flatnonzero(lines[: fresh[-1] + 1] == number)
            matching.name(
                "the fix of {shots} repeats the one before, and was put between its neighbours",
                np.isin(matching.rows, rows[own[~is_fresh[own]]]),
            )
            steps = np.abs(np.diff(places[rows[fresh]]))
            steps /= np.maximum(np.abs(np.diff(numbers[rows[fresh]])), 1)
            if steps.size and (usual := np.median(steps)) > _LONGEST_STEP:
                report.warn(f"shots lie {usual:.0f} m apart; check the fixes and their unit")
            own = own[::-1] if _is_backwards(rows[own], fixes, heads, matching) else own
            yield rows[own], np.interp(own, fresh, places[rows[fresh]])
