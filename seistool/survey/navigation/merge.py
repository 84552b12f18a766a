"""Shots with the positions and depths of their navigation in their headers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.segy import coordinates
from seistool.segy import headers as words
from seistool.streaming.source import Source
from seistool.streaming.store import Store, spread_over
from seistool.survey import records
from seistool.survey.cables import channel_numbers
from seistool.survey.description import SAMPLE, Shots, stored
from seistool.survey.navigation import sailing, spreads
from seistool.survey.navigation.channels import Channels, channels_of, slots_of
from seistool.survey.navigation.matching import Matching, chosen, matched
from seistool.survey.navigation.spreads import Laid, Spreads
from seistool.text.navigation.fixes import Fixes

_OTHER = -1  # SEG-Y's code for a trace that is not data
_LARGEST = np.iinfo(np.int32).max
_DEPTH_DIVISOR = 100


@dataclass(frozen=True)
class Layout:
    """What the user says of the survey, in metres. `api.geometry` describes each."""

    offsets: Sequence[float] | None = None
    cables: Sequence[float] | None = None
    channels: Sequence[float] | None = None
    layback: float | None = None
    source_depth: float | None = None
    receiver_depth: float | None = None
    match: str | None = None
    line: str | None = None
    source_id: str | None = None


def raw_shots(shots: Shots) -> Store:
    """Told apart by their shot points, where the record number does not do that."""
    blocks = shots.blocks() if isinstance(shots, Source) else shots
    rest = iter([blocks] if isinstance(blocks, Gather) else blocks)
    if (first := next(rest, None)) is None or not len(first):
        raise SeistoolError("the input holds no shots", "check the stage before this one")
    data = records.data_traces(first).headers
    has_points = len(data) and (np.ptp(data["ep"]) or (data["ep"][0] and not data["fldr"][0]))
    if first.description.gather_key is None and has_points and not np.ptp(data["fldr"]):
        return Store(records.shots(chain([first], rest), "ep"))
    return stored(shots if isinstance(shots, Source) else chain([first], rest))


def _set(headers: np.ndarray, divisor: int, **values: np.ndarray | float) -> None:
    """Words that share a scalar, under this one. The others keep their values, unless they are
    junk that would not fit. NaN keeps a word's value too."""
    scalar, family = words.sharing_scalar(next(iter(values)))
    for name, old in zip(family, words.values(headers, family), strict=True):
        new = values.get(name, np.nan)
        counts = np.round(divisor * np.where(np.isnan(new), old, new))
        headers[name] = np.where(np.abs(counts) <= _LARGEST, counts, headers[name])
    headers[scalar] = -divisor if divisor > 1 else 1


@dataclass(frozen=True, eq=False)
class Merge:
    """All that was settled for the whole input, with which each shot is then placed alone."""

    store: Store
    held: np.ndarray
    """The shots that have data traces, which are those of `matching`."""
    fixes: Fixes
    matching: Matching
    spreads: Spreads
    channels: Channels
    slots: np.ndarray
    layout: Layout
    centre: np.ndarray | None
    """In degrees, where the metres are a projection about it."""
    divisor: int
    unrecorded: np.ndarray
    """The places of the lines' sound fixes that have no shot, as the file has them."""

    def outlines(self) -> Iterator[Gather]:
        """The headers of the shots that get a position."""
        placed = (self._placed(self.store.outline(at), at) for at in self.held.tolist())
        return (shot for shot, has_position in placed if has_position)

    def __getitem__(self, index: int) -> Gather:
        return self._placed(self.store[index], index)[0]

    def _placed(self, shot: Gather, index: int) -> tuple[Gather, bool]:
        shot = shot.described(domain="offset", track=None)
        rows = np.flatnonzero(~records.is_auxiliary(shot))
        if not len(rows):
            return shot, False
        at = int(np.searchsorted(self.held, index))
        data, row = shot.with_samples(shot.samples[:, :0]).select(rows), self.matching.rows[at]
        laid, channels = self.spreads.of_fix(row) if row >= 0 else None, self.channels.of(data)
        if row >= 0 and laid is None:
            self.matching.name(
                "the fix of {shots} is blank or cannot be right: left with no position", at
            )
        elif laid and channels is None:
            lost = "{shots} lost traces and has no channel numbers (tracf): left with no position"
            self.matching.name(lost, at)
        if laid and channels is not None:
            self._place(data, laid, self.slots[channels], at)
        else:
            _set(data.headers, self.divisor, sx=0, sy=0, gx=0, gy=0)
            data.headers["offset"] = 0
        data.headers["counit"] = coordinates.LENGTH if self.centre is None else coordinates.SECONDS
        order = np.arange(len(shot))
        order[rows] = len(shot) + np.arange(len(rows))
        headers = words.copy(words.join([shot.headers, data.headers]), order)
        return replace(shot, headers=headers), bool(laid) and channels is not None

    def _place(self, data: Gather, laid: Laid, slots: np.ndarray, at: int) -> None:
        """Write into the headers of a shot's data traces."""
        headers, row, numbers = data.headers, self.matching.rows[at], channel_numbers(data)
        receivers = np.r_[laid.receivers, np.nan][slots]
        is_lost = ~np.isfinite(receivers)
        if (is_mended := np.isin(slots, laid.mended) & ~is_lost).any():
            self.matching.name("{shots} had missing, bunched or wild groups", at)
            report.name(
                "channel{s} {} had such groups, and went between the others", numbers[is_mended]
            )
        if not laid.is_sound:
            self.matching.name(
                "the groups of {shots} are bunched or out of order, and may be wrong; --offsets "
                "spaces the channels anew along the measured cable",
                at,
            )
        lost = "the navigation has no group for channel{s} {}, now marked auxiliary (trid -1)"
        report.name(lost, numbers[is_lost])
        headers["trid"][is_lost] = _OTHER
        away = np.where(is_lost, 0, receivers - laid.source)
        # SEG-Y counts an offset negative against the way that the line is shot.
        is_ahead = (away * away.mean().conjugate()).real < 0
        headers["offset"] = np.round(np.abs(away)) * np.where(is_ahead, 1, -1)
        places = laid.source + np.r_[0, away]
        points = np.column_stack([places.real, places.imag])
        if self.centre is not None:
            points = 3600 * coordinates.unprojected(points, self.centre)
        (sx, sy), (gx, gy) = points[0], np.where(is_lost, 0, points[1:].T)
        _set(headers, self.divisor, sx=sx, sy=sy, gx=gx, gy=gy)
        depths = self.layout.receiver_depth or np.r_[laid.depths, np.nan][slots]
        _set(
            headers,
            _DEPTH_DIVISOR,
            sdepth=self.layout.source_depth or self.fixes.source_depths[row] or np.nan,
            gelev=-depths,
            swdep=self.fixes.water_depths[row] or np.nan,
        )
        for end, depth in (("source", data.source_depth), ("receiver", data.receiver_depth)):
            if not depth[~is_lost].all():
                report.warn(
                    f"no {end} depth is known, and `demultiple` needs it; give --{end}-depth"
                )


def _stated_offsets(shots: list[Gather], channels: Channels, cables: int) -> list[float]:
    """Those of the first cable's channels, from the offset word of any of these shots."""
    for shot in shots:
        own = channels.of(shot)
        if own is not None and shot.headers["offset"].any() and len(set(own)) == len(channels):
            report.note("the offsets are those of the shots' own offset word")
            offsets = shot.offsets[np.unique(own, return_index=True)[1]]
            if len(np.unique(offsets)) > 0.6 * len(offsets) / cables:
                return offsets[: len(offsets) // cables].tolist()
            raise SeistoolError("the offsets repeat, as on several cables", "give --cables")
    raise SeistoolError(
        "the navigation has no receivers, and the shots no offsets",
        "give those of the channels, in metres behind the source: --offsets 100:1287.5:12.5",
    )


def _in_metres(fixes: Fixes, rows: np.ndarray) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
    """The centre of the projection, if the fixes are angles, and the places of fixes and buoys."""
    known = fixes.places[rows][np.isfinite(fixes.places[rows])]
    if not len(known):
        raise SeistoolError(f"{fixes.name} has no position for any shot", "check its columns")
    if not fixes.is_geographic:
        return None, fixes.places, fixes.buoys
    report.note("the navigation has longitudes and latitudes, which are written in seconds of arc")
    centre = np.quantile([known.real, known.imag], 0.5, axis=1, method="lower")
    both = np.array([fixes.places, fixes.buoys])
    places, buoys = coordinates.projected(np.stack([both.real, both.imag], -1), centre) @ (1, 1j)
    return centre, places, buoys


def _check(fixes: Fixes, layout: Layout) -> None:
    if fixes.groups and (layout.cables or layout.layback):
        raise UsageError(
            f"{fixes.name} places the cables itself", "leave out --cables and --layback"
        )
    for name in ("layback", "source_depth", "receiver_depth"):
        if not 0 <= (getattr(layout, name) or 0) < 2e4:
            raise UsageError(f"the {name.replace('_', ' ')} is impossible", "give positive metres")
    if fixes.stand_in and layout.layback is None:
        remedy = "" if fixes.groups else "; --layback gives the metres between them"
        report.warn(f"{fixes.name} places {fixes.stand_in}, which is taken as the source{remedy}")


def merge(store: Store, fixes: Fixes, layout: Layout) -> Merge:
    """Match the shots of `store` with their fixes, and their channels with the groups."""
    _check(fixes, layout)
    held, middles = [], []

    def outlines() -> Iterator[Gather]:
        for index in range(len(store)):
            if len(shot := records.data_traces(store.outline(index))):
                held.append(index)
                middles.append(words.copy(shot.headers[len(shot) // 2 :], slice(1)))
                if any(shot.headers[word].any() for word in ("cdp", "cdpx")):
                    report.note("cdp, cdpx and cdpy are kept, and may not suit the new positions")
                yield shot
        if not held:
            raise SeistoolError("the input has auxiliary traces only", "check their codes (trid)")

    channels = channels_of(outlines())
    heads = Gather(np.zeros((len(held), 0)), words.join(middles), store.sampling(0)[0])
    fixes = chosen(fixes, layout.line, layout.source_id)
    matching = matched(heads, fixes, layout.match)
    centre, places, buoys = _in_metres(fixes, matching.rows[matching.rows >= 0])
    passes = list(sailing.passes(fixes, places, heads, matching))
    sailed = np.array([row for rows, _ in passes for row in rows], int)
    sound = np.flatnonzero(np.isin(matching.rows, sailed))
    if not len(sound):
        raise SeistoolError(f"{fixes.name} has no sound fix for any shot", "check its positions")
    sample = sound[spread_over(len(sound), SAMPLE)]
    shots, rows = [records.data_traces(store[held[at]]) for at in sample], matching.rows[sample]
    if fixes.groups:
        laid = spreads.measured(fixes.groups, passes, rows.tolist(), len(channels), layout.offsets)
    else:
        cables = layout.cables or (0.0,)
        offsets = layout.offsets or _stated_offsets(shots, channels, len(cables))
        towed = offsets, cables, layout.layback or 0.0
        laid = spreads.trailed(fixes, passes, buoys, matching, towed)
    with_distances = [
        (shot, np.abs(each.receivers - each.source))
        for shot, each in zip(shots, map(laid.of_fix, rows), strict=True)
        if each
    ]
    slots = slots_of(channels, laid.slots, with_distances, layout.channels)
    used = fixes.places[matching.rows[sound]] * (3600 if fixes.is_geographic else 1)
    largest = np.abs([used.real, used.imag]).max() + spreads.LONGEST
    divisor = next((each for each in (1000, 100, 10, 1) if largest * each < _LARGEST), None)
    if divisor is None:
        raise SeistoolError(f"{fixes.name} has coordinates too large for SEG-Y", "give metres")
    found = store, np.array(held), fixes, matching, laid, channels, slots
    return Merge(*found, layout, centre, divisor, fixes.places[np.setdiff1d(sailed, matching.rows)])
