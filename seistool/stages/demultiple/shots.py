"""The input of `demultiple`: checked once, and cleaned as its shots are asked for."""

import dataclasses
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Description, Gather
from seistool.segy import headers as words
from seistool.stages import checks
from seistool.stages.clean import Findings, cleaned
from seistool.streaming.store import Store, spread_over
from seistool.survey import positions, records
from seistool.survey.source_type import source_type

_SAMPLE = 9  # shots
_CACHE_BYTES = 64 << 20


@dataclass(frozen=True)
class Shot:
    """One shot as it is to be written, and as a method sees it."""

    whole: Gather
    """Cleaned, with its auxiliary traces."""
    data: Gather
    """Without them, and all dead if there is a `fault`."""
    findings: Findings
    messages: report.Report
    """Of the cleaning. Neighbours read a shot too, so only its own task passes these on."""
    fault: str = ""


class CleanedShots:
    """The `Shots` of a method."""

    def __init__(self, store: Store, source: str | None, *, clean: bool) -> None:
        self._store, self._clean = store, clean
        if not len(store):
            raise SeistoolError("the input holds no shots", "check the stage before this one")
        sample = [store.outline(index) for index in spread_over(len(store), _SAMPLE)]
        self.description = _settled(sample, source)
        self.numbers = _numbers(store, self.description.gather_key or "fldr")
        """What the messages and the report call each shot."""
        room = _CACHE_BYTES // max(store[len(store) // 2].samples.nbytes, 1)
        self.shot: Callable[[int], Shot] = lru_cache(max(room, 4))(self._prepared)

    def __len__(self) -> int:
        return len(self._store)

    def __getitem__(self, index: int) -> Gather:
        return self.shot(int(index)).data

    def outline(self, index: int) -> Gather:
        return _data(self._labelled(self._store.outline(index)))

    def _labelled(self, gather: Gather) -> Gather:
        return dataclasses.replace(gather, description=self.description)

    def _prepared(self, index: int) -> Shot:
        whole, findings, fault = self._labelled(self._store[index]), Findings(), ""
        with report.collecting() as messages:
            try:
                _check_spread(whole)
                if self._clean:
                    whole, findings = cleaned(whole)
            except SeistoolError as error:
                fault = error.cause
        data = _data(whole)
        if findings.misfired or (data.dead.all() and not fault):
            fault = "the source misfired" if findings.misfired else "every trace is dead"
        if fault:
            data = data.with_dead(np.ones(len(data), bool))
        return Shot(whole, data, findings, messages, fault)


def _data(shot: Gather) -> Gather:
    data = records.data_traces(shot)
    return data if len(data) else shot.with_dead(np.ones(len(shot), bool))


def _check_spread(shot: Gather) -> None:
    data = records.data_traces(shot)
    if not len(data):
        raise SeistoolError("it has auxiliary traces only", "check the trace codes (trid)")
    positions.check_geometry(data)


def _settled(sample: list[Gather], source: str | None) -> Description:
    """The description that all shots share. Only a fault of every shot in the sample is the
    input's own."""
    faults, sound = [], []
    checks.time_axis(sample[0])
    if sample[0].description.domain == "taup":
        raise SeistoolError(
            "the input holds plane waves, and this needs shots", "use `seistool marchenko`"
        )
    for shot in sample:
        try:
            with report.collecting():
                _check_spread(shot)
            sound.append(records.data_traces(shot))
        except SeistoolError as error:
            faults.append(error)
    if not sound:
        raise faults[0]
    typical = sorted(sound, key=len)[len(sound) // 2]
    if removed := typical.description.removed:
        raise SeistoolError(f"the {removed} are gone already", "give the shots as recorded")
    if typical.description.kind is None:
        paired = [(shot.codes == words.VERTICAL_VELOCITY).any() for shot in sound]
        typical = typical.described(kind="pz" if 2 * sum(paired) > len(sound) else "pressure")
    checks.kind(typical, ["pressure", "pz"])
    source = source_type(typical, source, typical.offsets)
    # The methods find the wavelet, and their products keep the ghosts, which no name describes.
    return typical.described(
        domain="offset", c0=checks.c0(typical), source=source, wavelet=None
    ).description


def _numbers(store: Store, key: str) -> list[int]:
    numbers = [int(store.outline(index).headers[key][0]) for index in range(len(store))]
    if max(Counter(numbers).values()) == 1:
        return numbers
    report.note(f"{key} repeats, so shots go by their place in the input, from 1")
    return list(range(1, len(store) + 1))
