"""What the headers of a raw shot say of its channels, for finding and repairing their faults."""

from collections.abc import Sequence

import numpy as np

from seistool.conditioning.shot import Cable
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.survey.cables import cables, channel_numbers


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
