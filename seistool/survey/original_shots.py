"""The file that went into `taup`, read beside the plane waves that came of it."""

import threading

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import parallel
from seistool.streaming.source import Source
from seistool.survey import records
from seistool.survey.taup_headers import may_come_from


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
                for index, shot in enumerate(self._passed):
                    if shot.headers[self._key][0] == number and may_come_from(waves, shot):
                        return self._passed.pop(index)
                if (following := next(self._unread, None)) is None:
                    raise SeistoolError(
                        f"{self._name} has no gather with {self._key} {number} in its turn",
                        "give the file that went into taup, with the same --gather-key",
                    )
                self._passed = [*self._passed[1 - self._room :], following]
