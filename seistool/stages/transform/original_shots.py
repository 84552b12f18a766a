"""The file that went into `taup`, read beside the plane waves that came of it."""

import threading

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import parallel
from seistool.stages.transform.taup import inverse_taup
from seistool.streaming.source import Source
from seistool.survey import records


class OriginalShots:
    """Finds each gather's partner in one pass, though threads ask a little out of order."""

    def __init__(self, source: Source, key: str) -> None:
        self._name, self._key = source.name, key
        self._unread = records.shots(source.blocks(), key)
        self._passed: list[Gather] = []
        self._room = 4 * parallel.jobs()
        self._lock = threading.Lock()

    def partner(self, waves: Gather) -> Gather:
        number = int(waves.headers[self._key][0])
        with self._lock:
            while True:
                for index, passed in enumerate(self._passed):
                    if self._belongs(passed, waves):
                        return self._passed.pop(index)
                shot = next(self._unread, None)
                if shot is None:
                    raise SeistoolError(
                        f"{self._name} has no gather with {self._key} {number} in its turn",
                        "give the file that went into taup, with the same --gather-key",
                    )
                self._passed = [*self._passed[1 - self._room :], shot]

    def _belongs(self, shot: Gather, waves: Gather) -> bool:
        """Shots that share a number differ in their source."""
        if shot.headers[self._key][0] != waves.headers[self._key][0]:
            return False
        data = records.data_traces(shot)
        is_shot = len(data) and not (np.ptp(data.header("sx")) or np.ptp(data.header("sy")))
        apart = (data.header(word)[0] - waves.header(word)[0] for word in ("sx", "sy"))
        return not is_shot or all(abs(each) < 0.01 for each in apart)


def subtracted(shot: Gather, multiples: Gather, *, source: str | None = None) -> Gather:
    """The shot less the plane waves of its `multiples`. Dead traces stay as they are."""
    if multiples.description.kind != "multiples":
        raise SeistoolError(
            f"the input is {multiples.description.kind or 'of no kind'}, and only multiples "
            "can be subtracted",
            "make them with `seistool marchenko --subtract --emit multiples`",
        )
    if multiples.description.wavelet and shot.description.kind != "reflection":
        raise SeistoolError(
            f"the multiples are shaped to {multiples.description.wavelet}, unlike the shots",
            "make them with `seistool marchenko --subtract --emit multiples`",
        )
    multiples = inverse_taup(multiples, like=shot, source=source)
    samples = np.where(shot.dead[:, None], shot.samples, shot.samples - multiples.samples)
    return Gather(samples, shot.headers, shot.axis, multiples.description).described(
        kind="primaries"
    )
