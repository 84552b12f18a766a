"""Field records: which traces are data, and where one shot ends and the next begins."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate, run_edges
from seistool.runtime import limits
from seistool.segy import headers as words

# SEG-Y's codes for other, dummy, time break, uphole, sweep, timing, water break, gun signatures,
# horizontal components, vibrator signals, tables, and gravity, electric, magnetic and rotation
# sensors.
_AUXILIARY_CODES = (-1, *range(3, 11), 13, 14, *range(16, 25), *range(26, 42))
_FEWEST = 4  # traces in a shot


def is_auxiliary(gather: Gather) -> np.ndarray:
    """Which traces of a gather are not data. The headers alone decide.

    They are those with an auxiliary code, unless the whole spread has that code, and those at
    offset 0 in a streamer record whose receivers all lie far from there.
    """
    codes, stated = gather.headers["trid"], gather.headers["offset"]
    is_plain = (codes == words.SEISMIC).all()  # which is far quicker to tell
    found = np.zeros(len(codes), bool) if is_plain else np.isin(codes, _AUXILIARY_CODES)
    if len(gather) and found.all() and not np.ptp(codes) and np.ptp(stated):
        return ~found
    at_source = (stated == 0) & ~found
    is_recorded = gather.description.kind in (None, "pressure", "pz")
    if at_source.any() and is_recorded and gather.description.domain != "taup":
        others = np.unique(stated[~found & ~at_source]).astype(float)
        is_streamer = len(others) > 2 * _FEWEST and others[0] * others[-1] > 0
        if is_streamer and np.abs(others).min() > 3.5 * np.median(np.diff(others)):
            found |= at_source
    return found


def data_traces(gather: Gather) -> Gather:
    """The gather without its auxiliary traces."""
    auxiliary = is_auxiliary(gather)
    return gather.select(~auxiliary) if auxiliary.any() else gather


def set_aside(gather: Gather) -> Gather:
    """`data_traces`, with a count of the others for the user."""
    data = data_traces(gather)
    if len(data) < len(gather):
        report.count(
            "{} auxiliary traces are not data, and were set aside", len(gather) - len(data)
        )
    return data


def with_data(gather: Gather, data: Gather) -> Gather:
    """`data`, which was made from `data_traces(gather)`, with the auxiliary traces in place."""
    auxiliary = is_auxiliary(gather)
    if not auxiliary.any():
        return data
    order = np.argsort(np.argsort(auxiliary, kind="stable"))
    return concatenate([data, gather.select(auxiliary)]).select(order)


def missing_depth(gather: Gather) -> SeistoolError:
    """The error of a gather that lacks the receiver depth, for a stage that needs it."""
    height = float(gather.header("gelev")[~is_auxiliary(gather)].max(initial=0))
    if height > 0:
        return SeistoolError(
            f"the receiver elevation is +{height:g} m, above the sea, so the depth is unknown",
            f"if that is the depth, set it with `seistool convert --set gelev=-{height:g}`",
        )
    return SeistoolError(
        "the headers give no receiver depth", "set it with `seistool convert --set gelev=-DEPTH`"
    )


def _starts(record: Gather) -> tuple[np.ndarray, str]:
    """The rows at which further shots begin within one record, and what shows that."""
    rows, steps = np.flatnonzero(~is_auxiliary(record)), np.diff(record.headers["offset"])
    if len(rows) <= _FEWEST or (steps > 0).all() or (steps < 0).all():
        return rows[:0], ""
    sign = "their source positions"
    firsts = run_edges((record.header("sx") + 1j * record.header("sy"))[rows])[:-1]
    if len(firsts) == 1 and np.ptp(record.headers["offset"][rows]):
        sign = "their channels, which start again"
        same = [record.headers[word][rows] for word in ("offset", "tracf", "trid", "gx", "gelev")]
        firsts = np.flatnonzero(np.all([each == each[0] for each in same], axis=0))
    # A midpoint or receiver gather has a new source in every trace or two.
    if len(firsts) == 1 or np.median(np.diff(firsts)) < _FEWEST:
        return rows[:0], ""
    # Each shot has as many auxiliary traces in front as the first.
    return np.maximum(rows[firsts[1:]] - rows[0], rows[firsts[1:] - 1] + 1), sign


def shots(gathers: Iterable[Gather], key: str = "fldr") -> Iterator[Gather]:
    """Whole shots, from gathers or from blocks that end anywhere. No header is changed.

    A shot is a run of traces with one value of `key` and, if that is fldr, one source position.
    Blocks keep the memory bounded where a whole file has one record number.
    """
    held: list[Gather] = []
    searched = 0

    def divided() -> list[Gather]:
        record = concatenate(held)
        starts, sign = _starts(record) if key == "fldr" else (np.zeros(0, int), "")
        if not len(starts):
            return [record]
        report.note(f"shots that share a record number were told apart by {sign}")
        return [record.select(slice(*ends)) for ends in pairwise([0, *starts, len(record)])]

    for block in filter(len, gathers):
        for piece in block.split(key):
            if held and held[0].headers[key][0] != piece.headers[key][0]:
                yield from divided()
                held, searched = [], 0
            held.append(piece)
            count = sum(map(len, held))
            limits.check_gather(count, 2 * piece.samples[0].nbytes or words.SIZE)
            if len(held) > 2 and count > 2 * searched:  # keeps the work linear in a long gather
                *whole, last = divided()
                yield from whole
                held, searched = [last], len(last)
    if held:
        yield from divided()


def name_shot(text: str, shot: Gather) -> None:
    """Warn, with the run's shots in place of `{shots}`: by record number, or else by position."""
    if number := shot.headers["fldr"][0]:
        report.name(text.replace("{shots}", "shot{s} {}"), number)
    else:
        report.name(text.replace("{shots}", "the shot{s} at sx = {}"), shot.header("sx")[0])
