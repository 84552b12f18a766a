"""The sail lines among shots in the order of their firing, and the positions that belong to none.

Places on the map are x + iy, in any unit.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class SailSettings:
    fewest: int = 8  # shots of a line, or receivers of a cable, without which nothing can be told
    jump: float = 4.0  # usual steps: more than navigation scatters or two sources lie apart
    in_order: float = 0.8  # of the steps, which go on as the one before did
    short: int = 3  # shots, which may be a bad fix as well as a stretch of line
    longest_gap: float = 100.0  # usual steps, beyond which a few shots are no part of the line
    veer: float = 0.03  # of the length of a gap, by which the line may move aside over it
    most_strays: float = 0.25  # of the shots: with more, they are no line with faults
    wild: float = 8.0  # group intervals from both neighbours: more than dead channels leave
    beside: float = 1.5  # group intervals across a cable, which no bend in it makes


SETTINGS = SailSettings()


def line_numbers(sources: np.ndarray, tails: np.ndarray) -> np.ndarray:
    """Each shot's line from 0, or -1 for a stray. `tails` point from a source along its streamer,
    and are 0 where that is not known."""
    numbers = np.zeros(len(sources), int)
    # Two steps at once, since sources that fire in turn lie on either side of the track.
    strides = sources[2:] - sources[:-2]
    if len(sources) < SETTINGS.fewest or not (step := np.median(np.abs(strides)) / 2):
        return numbers
    if np.mean(_dot(strides[2:], strides[:-2]) > 0) < SETTINGS.in_order - 8 / len(sources):
        return numbers
    # Shots out of order may step evenly too, but over ground that others fill.
    some = np.abs(sources[:: -(-len(sources) // 16), None] - sources)
    if np.median(np.partition(some, 4, axis=1)[:, 4]) < step / 2:
        return numbers
    slack = SETTINGS.jump * max(step, np.median(np.abs(np.diff(sources))) / 2)
    is_break = np.abs(np.diff(sources)) > slack
    is_break |= _dot(tails[1:], tails[:-1]) < 0 if tails.any() else _turns(sources, is_break)
    runs = np.split(np.arange(len(sources)), np.flatnonzero(is_break) + 1)
    lines: list[np.ndarray] = []
    for run in sorted(runs, key=len, reverse=True):
        for index, line in enumerate(lines):
            if _continues(line, run, sources, tails, step, slack):
                lines[index] = np.union1d(line, run)
                break
        else:
            lines += [run] * (len(run) > SETTINGS.short)
    if max(map(len, lines), default=0) < SETTINGS.fewest:
        return numbers
    if sum(map(len, lines)) < (1 - SETTINGS.most_strays) * len(sources):
        return numbers
    numbers -= 1
    for index, line in enumerate(sorted(lines, key=min)):
        numbers[line] = index
    return numbers


def _dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one * other.conj()).real


def _turns(sources: np.ndarray, is_jump: np.ndarray) -> np.ndarray:
    """The steps at which the ship turned back, where no jump shows that."""
    reach, turns = SETTINGS.fewest // 2, np.zeros(len(is_jump), bool)
    for step in range(reach, len(is_jump) - reach):
        if not is_jump[step - reach : step + reach + 1].any() and not turns[step - reach :].any():
            before = sources[step] - sources[step - reach]
            after = sources[step + 1 + reach] - sources[step + 1]
            turns[step] = _dot(before, after) < -0.8 * max(abs(before), abs(after)) ** 2
    return turns


def _continues(
    line: np.ndarray,
    run: np.ndarray,
    sources: np.ndarray,
    tails: np.ndarray,
    step: float,
    slack: float,
) -> bool:
    """Whether a run of shots lies on a line's track, the same way round, on ground of its own."""
    strides = sources[line[2:]] - sources[line[:-2]]
    way = np.exp(1j * np.arctan2(np.median(strides.imag), np.median(strides.real)))
    known, new = (sources[each] * way.conjugate() for each in (line, run))
    ordered = np.sort(known)
    nearest = new - ordered[np.searchsorted((ordered[1:] + ordered[:-1]).real / 2, new.real)]
    closest = nearest[np.abs(nearest).argmin()]
    if abs(closest.imag) > slack + SETTINGS.veer * abs(closest.real):
        return False
    if _dot(tails[run].sum(), tails[line].sum()) < 0 or np.median(np.abs(nearest.real)) < step / 2:
        return False
    if len(run) > SETTINGS.short:
        return bool(new[-1].real > new[0].real and abs(closest) < 2 * np.ptp(known.real))
    if not sources[run].any() or abs(closest) > SETTINGS.longest_gap * step:
        return False
    bounds = np.r_[-np.inf, known.real, np.inf][np.searchsorted(line, run[0]) :]
    return bool(bounds[0] < new.real.min() and new.real.max() < bounds[1])


def _distinct(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps between places that differ from the one before, and each one's rank."""
    steps = np.diff(places)
    return steps[steps != 0], np.r_[0, np.cumsum(steps != 0)]


def wild_receivers(receivers: np.ndarray) -> np.ndarray:
    """Which of a shot's receivers, in the order of its traces, lie far from both neighbours."""
    steps, ranks = _distinct(receivers)
    if len(steps) < SETTINGS.fewest:
        return np.zeros(len(receivers), bool)
    is_far = np.abs(steps) > SETTINGS.wild * np.median(np.abs(steps))
    is_wild = np.r_[True, is_far] & np.r_[is_far, True]
    # The last but one, if wild, would take the last with it.
    is_wild[[0, -1]] &= ~is_wild[[1, -2]]
    return is_wild[ranks]


def cable_starts(receivers: np.ndarray) -> np.ndarray:
    """The traces at which a shot's receivers step across to another cable."""
    steps, ranks = _distinct(receivers)
    if len(steps) < 2 * SETTINGS.fewest:
        return ranks[:0]
    way = np.sqrt(np.sum((steps / np.abs(steps)) ** 2))
    across = np.abs((steps * way.conjugate()).imag) / (abs(way) or 1)
    jumps = np.flatnonzero(across > SETTINGS.beside * np.median(np.abs(steps))) + 1
    if np.diff(np.r_[0, jumps, len(steps) + 1]).min() < SETTINGS.fewest:
        return ranks[:0]
    return np.searchsorted(ranks, jumps)
