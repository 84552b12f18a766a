"""Where the source and the groups of each fix lie: as measured, or trailed along the track."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.survey.navigation.channels import Slots, runs
from seistool.survey.navigation.matching import Matching, numbers_of
from seistool.text.navigation.fixes import Fixes, Groups
from seistool.transform import towing

Passes = Iterable[tuple[np.ndarray, np.ndarray]]
LONGEST = 25e3  # metres: no streamer is longer
_MOST_FEATHER = np.radians(45)  # a tail buoy farther off the track is misplaced
_MOST_CHANGE = (
    0.5  # of the usual offset: with more, the source and its cables do not belong together
)


class Laid(NamedTuple):
    """One shot in metres, by slots. NaN is unknown."""

    source: complex
    receivers: np.ndarray
    depths: np.ndarray
    mended: np.ndarray = np.zeros(0, int)
    """The slots that the navigation did not place itself."""
    is_sound: bool = True
    """Whether its groups lie apart, in the order of their numbers."""

    @property
    def reach(self) -> float:
        """Metres from the source to the middle of the spread."""
        return float(np.nanmedian(np.abs(self.receivers - self.source)))


@dataclass(frozen=True, eq=False)
class Spreads:
    slots: Slots
    of_fix: Callable[[int], Laid | None]
    """None for a fix that cannot be used."""


def _behind(offsets: Sequence[float]) -> np.ndarray:
    """Metres behind the source, whichever sign the user gives that side."""
    metres = np.array(offsets, float)
    if not np.all(np.abs(metres) < LONGEST):
        raise UsageError("--offsets are longer than any streamer", "give them in metres")
    return metres * np.sign(metres[np.abs(metres).argmax()] or 1)


def _listed_slots(metres: np.ndarray, asides: np.ndarray) -> Slots:
    places = (metres + 1j * asides[:, None]).ravel()
    cables, numbers = np.divmod(np.arange(len(places)), len(metres))
    return Slots(cables, numbers + 1, places, is_measured=False)


def trailed(
    fixes: Fixes,
    passes: Passes,
    buoys: np.ndarray,
    matching: Matching,
    layout: tuple[Sequence[float], Sequence[float], float],
) -> Spreads:
    """With the `layout`'s offsets on each cable, its cables' metres to starboard, and the source
    its layback behind the fix. A tail buoy swings the cables about the source."""
    offsets, cables, layback = layout
    slots = _listed_slots(_behind(offsets), np.array(cables, float))
    metres, starboard = layback + slots.places.real, slots.places.imag
    wakes: dict[int, tuple[towing.Wake, int]] = {}
    for rows, places in passes:
        if len(rows) > 1:
            guns, numbers = fixes.guns[rows], numbers_of(fixes)[rows]
            if len(np.unique(guns)) == 1:  # two may fire in turn, though the file does not say
                guns = np.round(numbers / (np.median(np.abs(np.diff(numbers))) or 1)) % 2
            wake = towing.wake(places, guns, metres.max())
            wakes |= {row: (wake, at) for at, row in enumerate(rows.tolist())}
            matching.name(
                "the fix of {shots} lies off the ship's track, and may be wrong",
                np.isin(matching.rows, rows[wake.astray]),
            )
    if not wakes:
        raise SeistoolError(
            f"{fixes.name} has no two fixes that show which way the ship sailed",
            "give those of the shots before and after too",
        )
    swung = ", and swings to the tail buoy" * bool(np.isfinite(buoys[list(wakes)]).any())
    headings = [round(wake.heading) % 360 for wake, at in wakes.values() if not at]
    report.measure(
        f"the ship heads {{}} degrees; the cable trails along its track{swung}", headings
    )

    def of_fix(row: int) -> Laid | None:
        if row not in wakes:
            return None
        wake, at = wakes[row]
        head = wake.behind(at, np.array([layback]))[0]
        receivers = wake.behind(at, metres, starboard) - head
        if np.isfinite(buoy := buoys[row] - head):
            swing = np.angle(buoy / (wake.behind(at, np.array([layback + abs(buoy)]))[0] - head))
            receivers = receivers * np.exp(1j * swing * (abs(swing) < _MOST_FEATHER))
        source = head + wake.sides[at] if layback else wake.fixes[at]
        return Laid(source, head + receivers, np.full(len(slots), np.nan))

    return Spreads(slots, of_fix)


def _by_cable(groups: Groups) -> dict[tuple[int, int], np.ndarray]:
    """The rows of each cable, by their numbers. Cables with no names differ by their runs."""
    found = {}
    for name in np.unique(groups.cables).tolist():
        rows = np.flatnonzero(groups.cables == name)
        for run in np.unique(starts := runs(groups.numbers[rows])).tolist():
            own = rows[starts == run]
            found[name, run] = own[np.unique(groups.numbers[own], return_index=True)[1]]
    if len(np.unique(groups.numbers)) < len(groups.numbers):
        return found
    return dict(sorted(found.items(), key=lambda item: groups.numbers[item[1][0]]))


def _usual_numbers(some: list[Groups], channels: int) -> dict[tuple[int, int], np.ndarray]:
    """The group numbers of each cable. Unless they are as many as the channels, those that are
    skipped count too."""
    layouts = Counter(
        tuple((cable, tuple(groups.numbers[rows])) for cable, rows in _by_cable(groups).items())
        for groups in some
    )
    usual = max(layouts, key=lambda each: (layouts[each], sum(len(own) for _, own in each)))
    if sum(len(numbers) for _, numbers in usual) == channels:
        return {cable: np.array(numbers) for cable, numbers in usual}
    return {cable: np.arange(numbers[0], numbers[-1] + 1) for cable, numbers in usual}


def measured(
    read: Callable[[int], Groups],
    passes: Passes,
    sample: list[int],
    channels: int,
    offsets: Sequence[float] | None,
) -> Spreads:
    """From the groups that each fix lists, of which those of a `sample` give the slots. With
    `offsets`, they give only the shape of each cable."""
    sources = {row: at for rows, own in passes for row, at in zip(rows.tolist(), own, strict=True)}
    some = {row: groups for row in sample if len((groups := read(row)).numbers)}
    if not some:
        raise SeistoolError(
            "the shots' fixes have no receiver records", "check --line and the file"
        )
    cables = _usual_numbers(list(some.values()), channels)
    metres = _behind(offsets) if offsets else None

    def of_cable(source: complex, groups: Groups, rows: np.ndarray, numbers: np.ndarray) -> Laid:
        places, depths = groups.places[rows], groups.depths[rows]
        places = np.where(np.abs(places - source) < LONGEST, places, np.nan)
        if metres is not None:
            known, unknown = np.isfinite(places), np.full(len(metres), np.nan)
            if len(np.unique(places[known])) < 2:
                return Laid(source, unknown, unknown)
            receivers = towing.along_groups(source, places[known], metres)
            ours, theirs = np.abs(receivers - source), np.abs(places - source)
        else:
            at = np.isin(groups.numbers[rows], numbers)
            receivers = np.full(len(numbers), np.nan, complex)
            receivers[np.searchsorted(numbers, groups.numbers[rows][at])] = places[at]
            ours, theirs = numbers, groups.numbers[rows]
        known = np.flatnonzero((depths > 0) & np.isfinite(theirs))
        known = known[np.argsort(theirs[known])]
        depths = np.interp(ours, theirs[known], depths[known]) if len(known) else ours * np.nan
        if metres is not None:
            return Laid(source, receivers, depths)
        receivers, moved, is_sound = towing.mended(receivers)
        return Laid(source, receivers, depths, moved, is_sound)

    def of_fix(row: int) -> Laid | None:
        if row not in sources:
            return None
        listed, source = _by_cable(groups := read(row)), sources[row]
        parts = [
            of_cable(source, groups, listed.get(cable, np.zeros(0, int)), numbers)
            for cable, numbers in cables.items()
        ]
        starts = np.cumsum([0, *(len(part.receivers) for part in parts)])
        _, receivers, depths, mended, is_sound = zip(*parts, strict=True)
        mended = tuple(each + start for each, start in zip(mended, starts, strict=False))
        whole = [np.concatenate(each) for each in (receivers, depths, mended)]
        laid = Laid(source, whole[0], whole[1], whole[2], all(is_sound))
        return laid if np.isfinite(laid.receivers).mean() > 0.5 else None

    laid = [each for each in map(of_fix, some) if each]
    if not laid:
        raise SeistoolError("the receiver records hold too few positions", "check the file")
    typical = max(laid, key=lambda each: np.isfinite(each.receivers).sum() - len(each.mended))
    if metres is not None:
        slots = _listed_slots(metres, np.zeros(len(cables)))
    else:
        numbers = list(cables.values())
        names = np.repeat(np.arange(len(numbers)), list(map(len, numbers)))
        slots = Slots(names, np.concatenate(numbers), typical.receivers - typical.source, True)
    depths = np.array([each.depths for each in laid])
    usual = np.ma.median(np.ma.masked_invalid(depths), axis=0).filled(np.nan)
    reach = np.median([each.reach for each in laid])

    def checked(row: int) -> Laid | None:
        if not (found := of_fix(row)) or abs(found.reach - reach) > _MOST_CHANGE * reach:
            return None
        return found._replace(depths=np.where(found.depths > 0, found.depths, usual))

    return Spreads(slots, checked)
