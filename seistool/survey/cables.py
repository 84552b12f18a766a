"""A shot's traces as cables: one kind of sensor each, in their order along the streamer."""

from collections.abc import Sequence

import numpy as np

from seistool.conditioning.shot import Cable
from seistool.gather import Gather
from seistool.segy import coordinates
from seistool.segy import headers as words
from seistool.transform.sail_lines import cable_starts


def _sensors(shot: Gather, offsets: np.ndarray) -> np.ndarray:
    """Each trace's code. One marked dead has lost it, and takes the code that its place lacks."""
    codes = shot.codes.astype(int)
    is_marked = codes == words.DEAD
    kinds = list(dict.fromkeys(codes[~is_marked].tolist())) or [words.SEISMIC]
    for row in np.flatnonzero(is_marked):
        present = codes[offsets == offsets[row]]
        codes[row] = next((kind for kind in kinds if kind not in present), kinds[0])
    return codes


def _streamers(offsets: np.ndarray, receivers: np.ndarray) -> list[np.ndarray]:
    """The rows of each streamer, by rising offset. `receivers` are x + iy from the source."""
    rows = np.arange(len(offsets))
    if not offsets.any():
        return [rows]
    steps = np.diff(offsets)
    way = np.sign(np.median(steps)) if len(steps) else 0
    returns = np.flatnonzero(steps * way < -0.5 * np.ptp(offsets)) + 1
    if len(beside := cable_starts(receivers)):
        parts = np.split(rows, beside)
    elif 0 < len(returns) < len(rows) / 16:
        parts = np.split(rows, returns)
    else:  # the second trace at an offset belongs to a second streamer
        order = np.argsort(offsets, kind="stable")
        rank = rows - np.searchsorted(offsets[order], offsets[order])
        parts = [order[rank == each] for each in range(rank.max() + 1)]
    return [part[np.argsort(offsets[part], kind="stable")] for part in parts]


def cables(shot: Gather, offsets: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """The trace code and the rows of each cable of a shot that has no auxiliary traces."""
    codes = _sensors(shot, offsets)
    if set(codes.tolist()) <= {0, words.SEISMIC}:
        codes = np.full(len(codes), codes[0])
    found, receivers = [], coordinates.separations(shot.headers) @ np.array([1, 1j])
    for code in np.unique(codes).tolist():
        rows = np.flatnonzero(codes == code)
        found += [(code, rows[part]) for part in _streamers(offsets[rows], receivers[rows])]
    return found


def channel_numbers(shot: Gather) -> np.ndarray:
    """The word tracf or, where it is not set, the traces' places in the shot, from 1."""
    numbers = shot.headers["tracf"].astype(int)
    return numbers if len(numbers) and np.ptp(numbers) else np.arange(1, len(shot) + 1)


def cables_of(shot: Gather, kill: Sequence[float] = ()) -> tuple[list[Cable], np.ndarray]:
    """A shot's cables, in which the channels to `kill` count as dead; and each trace's code once
    it is rebuilt."""
    offsets, codes, is_dead = shot.offsets, shot.headers["trid"].copy(), shot.dead
    unused = (codes == words.DEAD) | np.isin(channel_numbers(shot), kill)
    found = []
    for code, rows in cables(shot, offsets):
        found.append(Cable(rows, offsets[rows], unused[rows]))
        codes[rows[is_dead[rows]]] = code
    return found, codes
