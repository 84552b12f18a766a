"""Which fix belongs to which shot."""

import re
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.text.navigation.fixes import POINT, RECORD, Fixes, seconds

_ALIKE = (("ep", POINT), ("sp", POINT), ("fldr", RECORD))
_CROSSED = (("fldr", POINT), ("ep", RECORD))  # often one and the same number, and often not
_SOME, _MOST = 0.5, 0.8  # of the shots that could match, for words alike and for crossed ones
_CLOCKS = 1.5  # seconds: both sides drop the fraction
_SAME_PASS = 120.0  # seconds: more than clocks differ, and less than a ship takes to come round


@dataclass(frozen=True, eq=False)
class Matching:
    """Each shot's row of the fixes, or -1, and what messages call the shots."""

    rows: np.ndarray
    word: str
    numbers: np.ndarray

    def name(self, text: str, shots: np.ndarray | int) -> None:
        """Warn, with these shots in place of `{shots}`."""
        report.name(text.replace("{shots}", f"shot{{s}} {{}} ({self.word})"), self.numbers[shots])


def numbers_of(fixes: Fixes) -> np.ndarray:
    return next(iter(fixes.numbers.values()))


def chosen(fixes: Fixes, line: str | None, gun: str | None) -> Fixes:
    """With the numbers of other lines and sources made unknown, and of rows that come twice."""
    numbers, is_kept = numbers_of(fixes), np.ones(len(fixes.lines), bool)
    for what, wanted, names in (("line", line, fixes.lines), ("source", gun, fixes.guns)):
        if wanted is not None:
            is_named = np.char.lower(names) == wanted.strip().lower()
            if not is_named.any():
                known = list(filter(None, dict.fromkeys(names.tolist())))
                remedy = suggestion(wanted, known[:20]) if known else "it names none"
                raise SeistoolError(f"{fixes.name} has no {what} {wanted!r}", remedy)
            is_kept &= is_named
    is_again = np.r_[False, (np.diff(numbers) == 0) & (fixes.lines[1:] == fixes.lines[:-1])]
    if gun is None and np.mean(is_again & (fixes.guns != np.roll(fixes.guns, 1))) > 0.25:
        raise SeistoolError(
            f"{fixes.name} has sources {', '.join(np.unique(fixes.guns))} at each shot point",
            "name the one that was recorded with --source-id",
        )
    is_kept &= ~(is_again & (fixes.places == np.roll(fixes.places, 1)) & np.roll(is_kept, 1))
    kept = {kind: np.where(is_kept, each, np.nan) for kind, each in fixes.numbers.items()}
    return _with_last_shots(replace(fixes, numbers=kept))


def _with_last_shots(fixes: Fixes) -> Fixes:
    """A line's last fix is often numbered 0. If it lies one step on, it has the next number."""
    numbers, places = numbers_of(fixes).copy(), fixes.places.copy()
    for line in np.unique(fixes.lines[numbers == 0]):
        rows = np.flatnonzero((fixes.lines == line) & np.isfinite(numbers))[-5:]
        if len(rows) < 3 or numbers[rows[-1]]:
            continue
        if following := numbers[rows[-2]] + np.median(np.diff(numbers[rows[:-1]])):
            steps = np.abs(np.diff(places[rows]))
            if abs(steps[-1] / np.median(steps[:-1]) - 1) < 0.5:
                numbers[rows[-1]] = following
                report.warn(f"a last fix numbered 0 lies one step on, and counts as {following:g}")
            else:
                numbers[rows[-1]] = np.nan
                report.warn(f"the fix numbered 0, after {numbers[rows[-2]]:g}, was not used")
    return replace(fixes, numbers=fixes.numbers | {next(iter(fixes.numbers)): numbers})


def times_of(heads: Gather) -> np.ndarray:
    return seconds(*(heads.header(word) for word in ("day", "hour", "minute", "sec")))


def _by_time(times: np.ndarray, fixes: Fixes) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(fixes.times + numbers_of(fixes)))
    known = known[np.argsort(fixes.times[known])]
    first, last = (
        np.searchsorted(fixes.times[known], times + each) for each in (-_CLOCKS, _CLOCKS)
    )
    return np.where(last - first == 1, np.r_[known, -1][first], -1)


def _by_number(
    values: np.ndarray, numbers: np.ndarray, times: np.ndarray, fixes: Fixes
) -> np.ndarray:
    """Each shot's row, -1 if there is none, and -2 if there are several."""
    if len(values) > 2 and not values[-1] and 0 not in numbers and _has_next(values, numbers):
        values = np.r_[values[:-1], 2 * values[-2] - values[-3]]
    known: dict[float, list[int]] = {}
    for row, number in enumerate(numbers.tolist()):
        known.setdefault(number, []).append(row)
    options = [known.get(value, []) for value in values.tolist()]
    options = [
        [row for row in rows if abs(fixes.times[row] - time) < _SAME_PASS] or rows
        for rows, time in zip(options, times, strict=True)
    ]
    if any(len(set(fixes.lines[rows])) > 1 for rows in options) and _is_distinct(values):
        line = _line_of(options, fixes)
        options = [[row for row in rows if fixes.lines[row] == line] for rows in options]
    found = np.array([rows[0] if len(rows) == 1 else -1 - bool(rows) for rows in options])
    if np.any(found == -2) and len(np.unique(values)) < len(values):
        blocks = SequenceMatcher(
            None, values.tolist(), numbers.tolist(), False
        ).get_matching_blocks()
        if sum(block.size for block in blocks) >= 0.9 * np.sum(found != -1):
            report.warn(
                "numbers repeat in the shots and in the navigation, and were paired in order"
            )
            found[found >= 0] = -2
            for first, row, size in blocks:
                found[first : first + size] = row + np.arange(size)
    return found


def _has_next(values: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether the number that would follow the last but one ends the navigation."""
    is_next = numbers[np.isfinite(numbers)][-1] == 2 * values[-2] - values[-3]
    if is_next:
        report.warn("the last shot is numbered 0, and was given the last fix")
    return bool(is_next)


def _is_distinct(values: np.ndarray) -> bool:
    return len(np.unique(values)) >= 0.9 * len(values)


def _line_of(options: list[list[int]], fixes: Fixes) -> str:
    """The one line that has far more of the shots than any other."""
    held = [line for rows in options for line in set(fixes.lines[rows].tolist())]
    lines, counts = np.unique(held, return_counts=True)
    rivals = lines[counts >= _MOST * counts.max()]
    if len(rivals) > 1:
        raise SeistoolError(
            f"the lines {', '.join(rivals[:8])} of {fixes.name} have the same shot numbers",
            "choose one with --line, and do one line at a time",
        )
    return str(rivals[0])


def _span(values: np.ndarray) -> str:
    return f"{np.nanmin(values):.10g} to {np.nanmax(values):.10g}"


def _key(heads: Gather, fixes: Fixes) -> tuple[str, str]:
    """The header word and the fixes' numbers that go together, or "time", if that is certain."""
    times = times_of(heads)

    def share(word: str, kind: str) -> float:
        values = heads.header(word)
        if kind not in fixes.numbers or not (np.ptp(values) if len(values) > 1 else values[0]):
            return 0.0
        numbers = np.unique(fixes.numbers[kind][np.isfinite(fixes.numbers[kind])])
        return np.isin(numbers, values).sum() / min(len(numbers), len(np.unique(values)))

    def rows(word: str, kind: str) -> np.ndarray:
        with report.collecting():
            if word == "time":
                return _by_time(times, fixes)
            return _by_number(heads.header(word), fixes.numbers[kind], times, fixes)

    shares = {pair: share(*pair) for pair in (*_ALIKE, *_CROSSED)}
    rivals = [pair for pair in _ALIKE if shares[pair] >= _SOME]
    rivals = [pair for pair in rivals if pair[0] != "sp" or _ALIKE[0] not in rivals]
    best = max((shares[pair] for pair in rivals), default=0)
    is_crossed = not rivals
    rivals += [pair for pair in _CROSSED if shares[pair] >= max(_MOST, best / _MOST)]
    timed = np.sum(_by_time(times, fixes) >= 0)
    if is_crossed and timed >= _MOST * min(len(heads), np.isfinite(numbers_of(fixes)).sum()):
        rivals.append(("time", "time"))
    if not rivals:
        kind, numbers = next(iter(fixes.numbers.items()))
        word = "ep" if np.ptp(heads.headers["ep"]) else "fldr"
        shift = np.nanmin(numbers) - heads.header(word).min()
        raise SeistoolError(
            f"the shots have fldr {_span(heads.header('fldr'))} and ep {_span(heads.header('ep'))}"
            f", and {fixes.name} has {kind}s {_span(numbers)}",
            f"if it is the right file, say how they go together, as in --match {word}{shift:+.10g}",
        )
    rivals.sort(key=lambda pair: -shares.get(pair, 0))
    for other in rivals[1:]:
        one, two = rows(*rivals[0]), rows(*other)
        if np.any((one != two) & (one >= 0) & (two >= 0)):
            raise SeistoolError(
                f"{rivals[0][0]} and {other[0]} both fit {fixes.name}, and give different fixes",
                f"choose with --match {rivals[0][0]} or --match {other[0]}",
            )
    return rivals[0]


def _told(match: str, fixes: Fixes) -> tuple[str, str, int]:
    parts = re.fullmatch(r"\s*([a-z]\w*)\s*([-+]\s*\d+)?\s*", match.lower())
    if not parts:
        raise UsageError(
            f"cannot read --match {match}", "write a header word, as in ep or fldr+100"
        )
    word, shift = parts[1], int((parts[2] or "0").replace(" ", ""))
    if word == "time":
        return word, word, shift
    kind = RECORD if words.word(word) == "fldr" else POINT
    return word, kind if kind in fixes.numbers else next(iter(fixes.numbers)), shift


def matched(heads: Gather, fixes: Fixes, match: str | None) -> Matching:
    """From a header of each shot. `match` names the header word, or time, with any shift."""
    if not np.isfinite(numbers_of(fixes)).any():
        raise SeistoolError(f"{fixes.name} has no numbered shots", "check --line and the file")
    word, kind, shift = _told(match, fixes) if match else (*_key(heads, fixes), 0)
    times = times_of(heads)
    if word == "time":
        found = Matching(_by_time(times + shift, fixes), "fldr", heads.header("fldr"))
    else:
        values = heads.header(word)
        found = Matching(
            _by_number(values + shift, fixes.numbers[kind], times, fixes), word, values
        )
    rows, key = found.rows, f"{word}{shift:+d}" if shift else word
    if (rows < 0).all():
        several = "several fixes" if np.any(rows == -2) else "no fix"
        raise SeistoolError(
            f"by {key}, each shot has {several} in {fixes.name}",
            "check --match, and give one line at a time, or name it with --line",
        )
    lines = list(dict.fromkeys(fixes.lines[rows[rows >= 0]].tolist()))
    of_lines = f" of line{'s' * (len(lines) > 1)} {', '.join(lines[:8])}" * any(lines)
    report.note(f"{np.sum(rows >= 0)} of {len(rows)} shots match by {key} = the {kind}{of_lines}")
    found.name("the navigation lacks {shots}, left with no position", rows == -1)
    found.name("the navigation has several fixes for {shots}, left with no position", rows == -2)
    unused = np.setdiff1d(np.flatnonzero(np.isin(fixes.lines, lines)), rows)
    numbers = fixes.numbers.get(kind, numbers_of(fixes))
    unused = np.setdiff1d(numbers[unused], found.numbers[rows == -2] + shift)
    unused = unused[np.isfinite(unused)]
    report.name(f"the input lacks the navigation's {kind.replace('time', POINT)}{{s}} {{}}", unused)
    if not match and (word, kind) not in _ALIKE and len(unused) and np.any(rows == -1):
        report.warn(f"each side lacks shots, so check that {word} is the {kind}; --match sets that")
    _name_doubts(found, times - fixes.times[rows])
    return replace(found, rows=np.maximum(rows, -1))


def _name_doubts(found: Matching, lags: np.ndarray) -> None:
    used = np.flatnonzero(found.rows >= 0)
    is_shared = np.bincount(found.rows[used])[found.rows[used]] > 1
    found.name("several records got the one fix of {shots}", used[is_shared])
    if len(used := used[np.isfinite(lags[used])]):
        is_same_clock = np.mean(np.abs(lags[used]) < _CLOCKS) > 0.1
        is_off = np.abs(lags[used] - (0 if is_same_clock else np.median(lags[used]))) > 2 * _CLOCKS
        doubt = "{shots} did not fire when the navigation says, and may be misnumbered; "
        found.name(doubt + "--match time goes by the clock", used[is_off])
