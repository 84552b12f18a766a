"""Where a towed cable lies: behind the source on the ship's track, or through measured groups.

Places on the map are x + iy, in metres.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class TowSettings:
    smoothing: float = 0.04  # of the cable's length: it does not follow shorter wiggles
    over_scatter: float = 20.0  # times the fixes' scatter: the least length that shows a heading
    widths: tuple[float, float] = (3.0, 60.0)  # shots: over a zigzag; within double precision
    gap: float = 2.5  # usual steps, beyond which shots are missing
    run_in: float = 0.5  # of the cable's length: the start of the track that gives its approach
    astray: float = 8.0  # times the usual distance from the track
    rounds: int = 4  # that take a zigzag between two sources, and fixes astray, out of the track
    bunched: float = 0.1  # of the usual group interval: no section of a cable is so dense
    wild: float = 3.0  # group intervals from the middle of two neighbours that lie as they should
    mendable: float = 1 / 3  # of a cable's groups


SETTINGS = TowSettings()


def on_curve(at: np.ndarray, known: np.ndarray, places: np.ndarray, reach: float = 0) -> np.ndarray:
    """The places `at` some values, linear between rising `known` ones. Beyond its ends the curve
    goes on straight, as over the last `reach` of them, or else the last step."""
    reach = min(reach, known[-1] - known[0])
    found = np.interp(at, known, places)
    for end, inner, sign in ((0, 1, 1), (-1, -2, -1)):
        length = max(reach, abs(known[inner] - known[end]))
        slope = (np.interp(known[end] + sign * length, known, places) - places[end]) / length
        found = found + slope * np.minimum(sign * (at - known[end]), 0)
    return found


def _lengths(places: np.ndarray) -> np.ndarray:
    return np.r_[0, np.cumsum(np.maximum(np.abs(np.diff(places)), 1e-9))]


def _unit(ways: np.ndarray) -> np.ndarray:
    return np.exp(1j * np.angle(ways))


def _smoothed(places: np.ndarray, ticks: np.ndarray, width: float) -> np.ndarray:
    """At every tick up to the last: Whittaker's (1923) smoother, which keeps an even turn."""
    from scipy.linalg import solveh_banded

    count = ticks[-1] + 1
    straight = np.interp(np.arange(count), ticks[[0, -1]], places[[0, -1]])
    if len(places) < 3:
        return straight
    order = 3 if len(places) > 2 * SETTINGS.widths[0] else 2
    difference = np.poly(np.ones(order)) * width**order
    bands = np.zeros((order + 1, count))
    for lag in range(order + 1):
        products = difference[lag:] * difference[: order + 1 - lag]
        bands[lag, : count - lag] = np.convolve(np.ones(count - order), products)
    bands[0, ticks] += 1
    known = np.zeros(count, complex)
    known[ticks] = places - straight[ticks]
    return straight + solveh_banded(bands, known, lower=True)


def _scatter(fixes: np.ndarray) -> float:
    """Metres across the track. Third differences show no even turn, and those of every second or
    eighth fix no zigzag between two sources."""
    found = [0.0]
    for some in (fixes[::2], fixes[::8]):
        if len(some) > 6:
            across = (np.diff(some, 3) / _unit(some[3:] - some[:-3])).imag
            found.append(np.median(np.abs(across)) / 3)
    return max(found)


@dataclass(frozen=True, eq=False)
class Wake:
    """A ship's smoothed `track` at `lengths` along it, and where its `fixes` lie: `along` it,
    and aside by their `scatter` and by the `sides` on which the sources are towed."""

    fixes: np.ndarray
    track: np.ndarray
    lengths: np.ndarray
    along: np.ndarray
    scatter: np.ndarray
    sides: np.ndarray
    astray: np.ndarray
    """Which lie farther from the track than scatter explains, and than half a step."""
    reach: float
    """Metres of the track whose direction it keeps before its start."""

    def behind(self, fix: int, metres: np.ndarray, starboard: np.ndarray | float = 0) -> np.ndarray:
        """The places so far behind a fix on the track, and to its side. They share the fix's
        scatter, so that their distances from it hold."""
        ahead, here, astern = (
            on_curve(self.along[fix] - metres + step, self.lengths, self.track, self.reach)
            for step in (1, 0, -1)
        )
        return here - 1j * starboard * _unit(ahead - astern) + self.scatter[fix]

    @property
    def heading(self) -> float:
        """Degrees clockwise from y, from the first fix to the last."""
        return float((90 - np.angle(self.track[-1] - self.track[0], deg=True)) % 360)


def wake(fixes: np.ndarray, guns: np.ndarray, cable: float) -> Wake:
    """Of two or more fixes in the order of their firing, by sources that `guns` tells apart, for
    a cable that ends so many metres behind."""
    steps, stride = np.abs(np.diff(fixes)), min(len(fixes) - 1, 20)
    step = max(np.median(np.abs(fixes[stride:] - fixes[:-stride])) / stride, 1e-3)
    is_gap = steps > SETTINGS.gap * max(np.median(steps), step)
    ticks = np.r_[0, np.cumsum(np.where(is_gap, np.round(steps / step), 1))].astype(int)
    smooth_over = max(SETTINGS.smoothing * cable, SETTINGS.over_scatter * _scatter(fixes))
    width, sides = np.clip(smooth_over / step, *SETTINGS.widths), np.zeros(len(fixes))
    aside = np.zeros(len(fixes), complex)
    for _ in range(SETTINGS.rounds):
        track = _smoothed(fixes - aside, ticks, width)
        ways = _unit(np.gradient(track)[ticks])
        away = (fixes - track[ticks]) / ways
        for gun in np.unique(guns):
            sides[guns == gun] = np.median(away.imag[guns == gun])
        sides -= (sides.max() + sides.min()) / 2
        left = away.imag - sides
        astray = np.abs(left) > max(SETTINGS.astray * np.median(np.abs(left)), step / 2)
        aside = 1j * ways * (sides + left * astray)
    lengths, reach = _lengths(track), max(SETTINGS.run_in * cable, smooth_over)
    found = lengths[ticks] + away.real, 1j * left * ways, 1j * sides * ways, astray
    return Wake(fixes, track, lengths, *found, reach)


def along_groups(source: complex, groups: np.ndarray, metres: np.ndarray) -> np.ndarray:
    """The places so far behind the source, on the curve through two or more measured groups."""
    groups = np.unique(groups)
    groups = groups[np.argsort(np.abs(groups - source))]
    head = ((groups[0] - source) / _unit(groups[-1] - groups[0])).real
    return on_curve(metres, head + _lengths(groups), groups, np.abs(groups[-1] - groups[0]) / 10)


def mended(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """One cable's groups in their order, with those that are missing (NaN), bunched or wild put
    between their neighbours, unless they are too many or the rest are out of order; which were
    moved; and whether the cable is then sound."""
    numbers = np.flatnonzero(np.isfinite(groups))
    is_bad, known = ~np.isfinite(groups), groups[numbers]
    if len(known) > 4:
        steps = np.abs(np.diff(known)) / np.diff(numbers)
        usual = max(np.median(steps), np.median(np.abs(known - known[::-1])) * 2 / len(groups))
        is_close = steps <= SETTINGS.bunched * usual
        is_bad[numbers] |= np.r_[is_close, False] | np.r_[False, is_close]
        is_far = np.r_[True, steps > SETTINGS.wild * usual, True]
        around = np.abs(known[2:] - known[:-2]) / (numbers[2:] - numbers[:-2])
        is_lone = np.r_[~is_far[2], around < 2 * usual, ~is_far[-3]]
        is_bad[numbers] |= is_far[1:] & is_far[:-1] & is_lone
    # Some files give a few groups of each section, and mean the others to lie between.
    good, is_spanned = np.flatnonzero(~is_bad), not (is_bad[0] or is_bad[-1])
    is_mendable = len(good) > 1 and (is_spanned or is_bad.mean() <= SETTINGS.mendable)
    if out_of_order(groups[good]) or not is_mendable:
        return groups, good[:0], len(groups) == len(good) == 1
    between = on_curve(np.arange(len(groups)), good, groups[good], len(groups) / 10)
    return between, np.flatnonzero(is_bad), True


def out_of_order(groups: np.ndarray) -> bool:
    """Whether a cable's groups, in their order, turn back on themselves."""
    steps = np.diff(groups[np.isfinite(groups)])
    turns = (steps[1:] * steps[:-1].conj()).real
    return bool(turns.size and turns.min() < -(np.median(np.abs(steps)) ** 2) / 2)
