"""Gathers with two traces to a position: P and Vz, or up and down."""

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.segy import headers as words

CODES = {
    "pz": (words.PRESSURE, words.VERTICAL_VELOCITY),
    "updown": (words.UPGOING, words.DOWNGOING),
}
_NAMES = {"pz": ("pressure", "Vz"), "updown": ("upgoing", "downgoing")}


def join(first: Gather, second: np.ndarray) -> Gather:
    """Each trace of `first`, whose kind is pz or updown, followed by its partner in `second`."""
    both = first.select(np.repeat(np.arange(len(first)), 2))
    both.samples[1::2] = second
    codes = np.tile(CODES[str(first.description.kind)], len(first))
    return both.with_headers(trid=np.where(both.headers["trid"] == words.DEAD, words.DEAD, codes))


def split(gather: Gather, kind: str) -> tuple[Gather, Gather]:
    """P and Vz, or up and down, in matching order and coded as plain seismic traces.

    Partners may come in any order. If either is dead, both are marked dead.
    """
    both = rows(gather, kind)
    dead = np.asarray((gather.codes[both] == words.DEAD).any(axis=0))
    one, other = (gather.select(each).with_headers(trid=words.SEISMIC) for each in both)
    return one.with_dead(dead), other.with_dead(dead)


def rows(gather: Gather, kind: str) -> np.ndarray:
    """[2, position]: where the two traces of each position are."""
    (first_code, second_code), (first_name, second_name) = CODES[kind], _NAMES[kind]
    codes = gather.codes
    role = np.select(
        [codes == first_code, codes == words.DEAD, codes == second_code], [-1, 0, 1], 9
    )
    if (role == 9).any():
        raise SeistoolError(
            f"{kind} data has trace codes {first_code} ({first_name}) and {second_code} "
            f"({second_name}), but a trace here has {codes[role == 9][0]}",
            "give the Vz traces in a file of their own with --vz, or check --kind",
        )
    places = np.column_stack([gather.header(name) for name in ("fldr", "offset", "sx", "gx", "gy")])

    every = np.arange(len(gather))
    side_by_side = len(gather) % 2 == 0 and np.array_equal(places[::2], places[1::2])
    if side_by_side and np.all(np.abs(role[::2] + role[1::2]) < 2):
        swapped = role[::2] > role[1::2]
        first, second = every[::2] + swapped, every[1::2] - swapped
    else:
        _, place, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
        order = np.lexsort((role, place.ravel()))
        rank = every - np.repeat(np.cumsum(counts) - counts, counts)
        is_first = rank < np.repeat(counts, counts) / 2
        lonely = (np.repeat(counts, counts) % 2 == 1) | (role[order] == np.where(is_first, 1, -1))
        if lonely.any():
            row = order[lonely.argmax()]
            lacking = (
                first_name if role[place.ravel() == place.ravel()[row]].sum() > 0 else second_name
            )
            raise SeistoolError(
                f"a {lacking} trace is missing in record {places[row, 0]:.0f}, at offset word "
                f"{places[row, 1]:.0f}",
                f"give one {first_name} and one {second_name} trace for each position",
            )
        appearance = np.argsort(order[is_first])
        first, second = order[is_first][appearance], order[~is_first][appearance]

    return np.array([first, second])
