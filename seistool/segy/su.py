"""Seismic Unix's own header words, to and from SEG-Y's.

The two formats share bytes 1-180. After them SU has the floats d1, f1, d2, f2 (the interval and
the origin along and across the traces), ungpow and unscale, and the count ntr, where SEG-Y has
cdpx, cdpy, iline, xline and others. In memory, headers are always SEG-Y's.
"""

import numpy as np

from seistool import report
from seistool.gather import Axis, Gather, run_edges
from seistool.segy import headers as words

DEPTH = 130
"""SU's trace code for samples along depth."""
SPECTRA = range(110, 123)
"""Its codes for traces along frequency or wavenumber."""

_OWN, _COUNT = slice(180, 204), slice(204, 208)
# SU has no word for cdpx, cdpy, iline or xline, so they travel in bytes that it leaves unassigned,
# behind a mark in its padding word.
_PLACE, _MARK, _PARKED = slice(180, 196), slice(210, 212), slice(216, 232)
_MARK_BYTES = np.frombuffer(b"XY", np.uint8)
_LEAST_DEPTH_STEP = 0.1


def _bytes(headers: np.ndarray) -> np.ndarray:
    return headers.view(np.uint8).reshape(len(headers), words.SIZE)


def take_words(headers: np.ndarray) -> np.ndarray:
    """Make the headers SEG-Y's in place, and return [trace, (d1, f1, d2, f2)].

    Many SU files hold SEG-Y's integers in these bytes. As floats they are absurd, and they stay.
    """
    raw = _bytes(headers)
    floats = raw[:, _OWN].view(">f4")
    with np.errstate(invalid="ignore"):
        is_own = (np.abs(floats) > 1e-7) & (np.abs(floats) < 1e8)
    source_x = headers["sx"].astype(float)
    is_own[:, 0] &= np.abs(headers["cdpx"] - source_x) > 0.01 * np.abs(source_x)
    is_own[:, 1] &= is_own[:, 0] | (headers["sy"] == 0) | (headers["cdpx"] == 0)
    found = np.where(is_own, floats, 0)[:, :4]
    floats[is_own] = 0
    raw[is_own.any(axis=1) | ~raw[:, _OWN].any(axis=1), _COUNT] = 0
    parked = (raw[:, _MARK] == _MARK_BYTES).all(axis=1)
    raw[parked, _PLACE] = raw[parked, _PARKED]
    raw[parked, _PARKED] = raw[parked, _MARK] = 0
    # The shortest decimal that each float stands for: 0.004, and not 0.0040000002.
    distinct, where = np.unique(found, return_inverse=True)
    return distinct.astype(np.float32).astype(str).astype(float)[where].reshape(found.shape)


def axis_of(header: np.void, d1: float, name: str) -> tuple[float, bool]:
    """The interval in seconds or metres that d1 gives, or 0 if dt's stands; and if it is depth."""
    d1 = max(d1, 0)
    agrees = abs(d1 * 1e6 - header["dt"]) < 1
    if header["trid"] in SPECTRA:
        report.warn(f"{name}: its trace code, {header['trid']}, marks spectra and not time series")
        return 0.0, False
    if header["trid"] == DEPTH:
        return 0.0 if agrees else d1, True
    if d1 >= _LEAST_DEPTH_STEP and not agrees:
        report.note(f"{name}: d1 is {d1:g}, so the samples are read as that many metres apart")
        return d1, True
    return d1 if agrees or not header["dt"] else 0.0, False


def delays(headers: np.ndarray, f1: np.ndarray, is_depth: bool, name: str) -> np.ndarray:
    """Milliseconds or millimetres. The Delft programs set only f1, and most of SU's only delrt."""
    stated, exact = words.delays(headers), np.round(1000 * f1, 3)
    differ = (f1 != 0) & (stated != 0) & (np.abs(exact - stated) >= 1) & (not is_depth)
    if differ.any():
        row = differ.argmax()
        report.warn(f"{name}: delrt is {stated[row]:g} ms but f1 is {f1[row]:g} s; delrt is used")
    return np.where((f1 == 0) | differ, stated, exact)


def place(headers: np.ndarray, own: np.ndarray, index: int, is_depth: bool) -> None:
    """Give a section's traces, from `index` in their file on, their x in cdpx."""
    if headers["cdpx"].any() or not own.any():
        return
    if is_depth and headers["gx"].any():
        headers["cdpx"] = headers["gx"]
    elif not any(headers[name].any() for name in ("sx", "gx", "offset")):
        words.assign(headers, "cdpx", own[:, 3] + own[:, 2] * (index + np.arange(len(headers))))


class Panels:
    """f2 and d2 for a stream of gathers: x and its step in each field record, or in a section."""

    def __init__(self) -> None:
        self._last: tuple[int, float, float] | None = None

    @staticmethod
    def _keys_and_x(gather: Gather) -> tuple[np.ndarray, np.ndarray]:
        headers = gather.headers
        if gather.axis.is_depth or not headers["offset"].any():
            name = "cdpx" if headers["cdpx"].any() else "gx"
            if np.ptp(headers[name]) or np.ptp(headers["xline"]) or len(gather) == 1:
                return np.full(len(gather), -1), gather.header(name)
        has_x = headers["gx"].any() and gather.description.domain != "taup"
        return headers["fldr"], gather.header("gx" if has_x else "offset")

    def is_open(self, gather: Gather) -> bool:
        """Whether the last trace starts a panel, whose step is unknown until the next comes."""
        keys = [self._last and self._last[0], *self._keys_and_x(gather)[0][-2:]]
        return bool(keys[-1] != keys[-2])

    def of(self, gather: Gather) -> np.ndarray:
        """[trace, (d2, f2)]."""
        keys, x = self._keys_and_x(gather)
        edges = run_edges(keys)
        starts, sizes = edges[:-1], np.diff(edges)
        panels = np.column_stack([x[starts + (sizes > 1)] - x[starts], x[starts]])
        if keys[0] == -1 and (track := gather.description.track) and track.bin:
            numbers = gather.headers["cdp"]
            panels[0, 0] = track.bin * (numbers[:2][-1] - numbers[0] or 1)
            panels[0, 1] *= abs(track.position - track.x) < 1  # x serves only on a line along x
        if self._last and self._last[0] == keys[0]:
            panels[0] = self._last[1:]
        self._last = (keys[-1], *panels[-1])
        return np.repeat(panels, sizes, axis=0)


def put_words(headers: np.ndarray, axis: Axis, panels: np.ndarray, total: int | None) -> None:
    """Make the headers SU's in place. `total` is the file's trace count."""
    words.set_plain_times(headers, 1000 * axis.start)
    raw = _bytes(headers)
    follows_gx = axis.is_depth and not raw[:, 184:196].any()
    follows_gx = follows_gx and np.array_equal(headers["cdpx"], headers["gx"])
    parked = raw[:, _PLACE].any(axis=1) & (not follows_gx)
    lost = raw[:, 200:208].any(axis=1) | ((headers["sp"] != 0) & (headers["sp"] != headers["ep"]))
    lost |= parked & (raw[:, _MARK].any(axis=1) | raw[:, _PARKED].any(axis=1))
    if lost.any():
        report.warn("SU has no room for some of the header words in bytes 197-232; SEG-Y has")
    raw[parked, _PARKED], raw[parked, _MARK] = raw[parked, _PLACE], _MARK_BYTES
    floats = raw[:, _OWN].view(">f4")
    floats[:] = axis.interval, axis.start, 0, 0, 0, 0
    floats[:, 2:4] = panels
    raw[:, _COUNT].view(">i4")[:] = total or 0
    if axis.is_depth:
        headers["trid"][headers["trid"] <= words.SEISMIC] = DEPTH
