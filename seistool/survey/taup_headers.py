"""What the trace headers say on either side of the slant stack."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seistool import report
from seistool.conditioning import low_cut
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import limits, parallel
from seistool.segy import headers as words
from seistool.streaming.source import Source
from seistool.survey import origin, pairs, positions, records
from seistool.transform import spread as spreads
from seistool.transform.folded_shot import FoldedShot
from seistool.transform.slant_settings import SETTINGS
from seistool.transform.slant_stack import pulse_period

_TOO_FEW = f"a gather has fewer than {spreads.FEWEST} live traces at distinct positions"
_WITH_DIRECT_WAVE = (None, "pz", "pressure", "down", "updown")


def components(gather: Gather) -> list[tuple[int, np.ndarray]]:
    """The trace code and the live rows of each quantity that the gather holds."""
    codes, live = gather.codes, ~gather.dead
    present = set(np.unique(codes[live]).tolist())
    for kind, pair in pairs.CODES.items():
        if gather.description.kind == kind or present >= set(pair):
            if present and not present >= set(pair):
                raise SeistoolError(
                    f"{kind} needs live traces of codes {pair[0]} and {pair[1]} in each gather",
                    "give the second component with --vz FILE, or correct --kind",
                )
            return [(code, live & (codes == code)) for code in pair]
    return [(int(codes[live][0]) if live.any() else words.SEISMIC, live)]


def checked_data(gather: Gather) -> Gather:
    """The data traces, with offsets that can be used; if there are none, all traces, as dead."""
    data = records.set_aside(gather)
    if not len(data):
        return gather.with_dead(np.ones(len(gather), bool))
    if conflict := positions.offset_conflict(data):
        report.warn(str(conflict))
    else:
        positions.check_geometry(data)
    return data


def folded(gather: Gather, velocity: float, source: str, for_multiples: bool) -> FoldedShot:
    """Each component of one gather as a spread, with the seabed's time where that is needed."""
    offsets, parts, interval = gather.offsets, components(gather), gather.axis.interval
    end = float(np.abs(offsets if gather.dead.all() else offsets[~gather.dead]).max())
    shot = FoldedShot([code for code, _ in parts], [], gather.positions, velocity, source)
    for _, rows in parts:
        rows[rows] = ~spreads.is_faint(gather.samples[rows], offsets[rows])
    found = (spreads.fold(gather.samples[rows], offsets[rows], end) for _, rows in parts)
    if len(usable := list(filter(None, found))) < len(parts):
        return shot.failed(SeistoolError(_TOO_FEW, "check --gather-key and the offsets"))
    spread = usable[0]
    if (hole := np.diff(spread.distances, prepend=0).max()) > SETTINGS.widest_hole * spread.spacing:
        raise SeistoolError(
            f"traces {spread.spacing:.4g} m apart leave a gap of {hole:.6g} m",
            "correct the offsets, or select a range of them with `seistool window`",
        )
    traces = (spread.traces / (np.abs(spread.traces).max() or 1)).astype(np.float32)
    sample = low_cut.signal_sample(traces, interval, low_cut.swell_corner(traces, interval))
    period = pulse_period(sample, interval)
    missing = len(gather) - sum(rows.sum() for _, rows in parts)
    shot = replace(shot, spreads=usable, period=period, missing=missing)
    height = float(np.median(np.abs(gather.receiver_depth - gather.source_depth)))
    has_depths = bool(gather.receiver_depth.all() and gather.source_depth.all())
    return shot.with_seabed(
        height if gather.description.kind in _WITH_DIRECT_WAVE else None,
        needs_near_field=for_multiples or (len(parts) > 1 and has_depths),
    )


def slowness_of(angles: Sequence[float] | np.ndarray, velocity: float) -> np.ndarray:
    """In s/m, rounded as the offset word will hold it."""
    return np.round(np.sin(np.radians(angles)) / velocity, 9)


def plane_wave_gather(
    gather: Gather, shot: FoldedShot, waves: np.ndarray, slowness: np.ndarray
) -> Gather:
    """`waves` [slowness, component, sample] at the position of `gather`, with their origin."""
    result = _repeated(_at_its_position(gather), shot.codes, waves)
    result = result.with_headers(offset=np.repeat(slowness * 1e9, len(shot.codes)))
    result = result.described(domain="taup", c0=shot.velocity, source=shot.source)
    result = origin.marked(result, gather, shot.mute, lacks_seabed=shot.lacks_seabed)
    return result.with_dead(np.full(len(result), shot.fault is not None))


def _has_one_source(gather: Gather) -> bool:
    return bool(len(gather)) and not (np.ptp(gather.header("sx")) or np.ptp(gather.header("sy")))


def _may_come_from(waves: Gather, shot: Gather) -> bool:
    """Whether their sources agree. Shots that share a record number differ in those."""
    data = records.data_traces(shot)
    apart = (data.header(word)[0] - waves.header(word)[0] for word in ("sx", "sy"))
    return not _has_one_source(data) or all(abs(each) < 0.01 for each in apart)


def _at_its_position(gather: Gather) -> Gather:
    """The nearest trace, moved to the gather's common source, receiver or midpoint."""
    nearest = gather.select(np.abs(gather.offsets).argmin(keepdims=True))
    for name in "xy":
        source, receiver = gather.header(f"s{name}"), gather.header(f"g{name}")
        if source.any() or receiver.any():
            fixed = [each[0] for each in (source, receiver) if not np.ptp(each)]
            place = fixed[0] if fixed else np.round(np.median(source + receiver) / 2, 3)
            nearest = nearest.with_headers(**{f"{word}{name}": place for word in ("s", "g", "cdp")})
    if np.ptp(gather.headers["fldr"]) or not _has_one_source(gather):
        # Later stages then tell CMP gathers apart without --gather-key.
        constant = [key for key in ("cdp", "fldr", "ep") if not np.ptp(gather.headers[key])]
        nearest = nearest.with_headers(fldr=gather.headers[(constant or ["fldr"])[0]][0])
    return nearest


def _repeated(template: Gather, codes: list[int], traces: np.ndarray) -> Gather:
    """Traces [position, component, sample] under one trace's header."""
    count = traces.shape[0] * traces.shape[1]
    copies = template.select(np.zeros(count, int))
    numbered = copies.with_headers(trid=np.resize(codes, count), tracf=np.arange(1, count + 1))
    return numbered.with_samples(traces.reshape(count, -1))


def target(waves: Gather, like: Gather | None, offsets: Sequence[float] | None) -> Gather:
    """The traces that plane waves go back to: those of `like`, or else empty ones."""
    parts, remedy = components(waves), "give the file that went into taup"
    if like is None:
        return _blank_spread(waves, [code for code, _ in parts], offsets)
    if (like.axis, like.samples.shape[1]) != (waves.axis, waves.samples.shape[1]):
        raise SeistoolError("the plane waves and the shots are on different time axes", remedy)
    if not like.offsets.any():
        raise SeistoolError("the shots have no offsets", remedy)
    if len(components(like)) > len(parts):
        raise SeistoolError(
            "the shots hold two components and the plane waves one",
            "give a file of the hydrophone traces alone",
        )
    return like


def matching_rows(waves: Gather, shot: Gather) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Masks of each component's live plane waves, and of the shot's traces that they give."""
    parts = components(waves)
    for code, rows in parts:
        targets = ~records.is_auxiliary(shot) & ((shot.codes == code) | (len(parts) == 1))
        if not rows.any():
            report.lose(targets.sum(), "their plane waves are dead", "check the stage before this")
        elif len(np.unique(np.abs(waves.slowness[rows]))) < spreads.FEWEST:
            report.lose(targets.sum(), _TOO_FEW, "give more --angles")
        elif targets.any():
            yield rows, targets


def _blank_spread(waves: Gather, codes: list[int], given: Sequence[float] | None) -> Gather:
    """Empty traces from the position of the plane waves: at `given` offsets, or their origin's."""
    known = origin.origin_of(waves)
    offsets = np.asarray(given, float) if given is not None else known.offsets if known else None
    if offsets is None:
        raise SeistoolError(
            "the plane waves do not say which offsets they came from",
            "give --offsets START:STOP:STEP or --like FILE",
        )
    shape = (len(offsets), len(codes), waves.samples.shape[1])
    limits.check_memory(
        "the inverse slant stack", 50 * np.prod(shape, dtype=float), "give fewer --offsets"
    )
    each = np.repeat(offsets, len(codes))
    blank = origin.erased(_repeated(waves.select(slice(1)), codes, np.zeros(shape)))
    bearing = known.bearing if known else 0.0
    along = {} if bearing is None else {"x": np.cos(bearing), "y": np.sin(bearing)}
    places = {
        f"{word}{name}": np.round(waves.header(f"s{name}")[0] + part * each * cosine, 3)
        for name, cosine in along.items()
        for word, part in (("g", 1), ("cdp", 0.5))
        if abs(cosine) > 1e-9
    }
    return blank.with_headers(offset=each, **places)


class OriginalShots:
    """The file that went into `taup`. It finds each gather's partner in one pass, though threads
    ask a little out of order."""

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
                    if shot.headers[self._key][0] == number and _may_come_from(waves, shot):
                        return self._passed.pop(index)
                if (following := next(self._unread, None)) is None:
                    raise SeistoolError(
                        f"{self._name} has no gather with {self._key} {number} in its turn",
                        "give the file that went into taup, with the same --gather-key",
                    )
                self._passed = [*self._passed[1 - self._room :], following]
