"""The 240-byte trace header, with its words under their Seismic Unix names."""

from itertools import pairwise

import numpy as np
from segyio.su import words

from seistool import report
from seistool.errors import SeistoolError, suggestion

SIZE = 240
FOOT = 0.3048

# Trace identification codes (the word trid). The last two lie in SEG-Y's range for optional use.
SEISMIC, DEAD, PRESSURE, VERTICAL_VELOCITY, UPGOING, DOWNGOING = 1, 2, 11, 12, 51, 52
_ROTATED_VERTICAL = 15


def _layout() -> np.dtype:
    starts = {int(byte): name for name, byte in vars(words).items() if isinstance(byte, int)}
    edges = [*sorted(byte for byte in starts if byte <= SIZE), SIZE + 1]
    return np.dtype(
        [
            (starts[start], f">{'u' if starts[start] in ('ns', 'dt') else 'i'}{stop - start}")
            for start, stop in pairwise(edges)
        ]
    )


HEADER = _layout()
"""Big-endian, as in a SEG-Y file. Use `copy` and `join`, which move whole records at once."""
WORDS: tuple[str, ...] = HEADER.names or ()

_RECORD = np.dtype((np.void, SIZE))
_COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
_ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")
_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute")
_SCALAR_OF = {
    **dict.fromkeys(_COORDINATES, "scalco"),
    **dict.fromkeys(_ELEVATIONS, "scalel"),
    **dict.fromkeys(_TIMES, "sctrh"),
    "sp": "scalsp",
}
_POWERS_OF_TEN = (0, 1, 10, 100, 1000, 10000)
_ANGULAR_UNITS = (2, 3, 4)


def blank(count: int) -> np.ndarray:
    """Headers for `count` seismic traces of field record 1."""
    headers = np.zeros(count, HEADER)
    headers["tracl"] = headers["tracr"] = headers["tracf"] = np.arange(1, count + 1)
    headers["fldr"] = 1
    headers["trid"] = SEISMIC
    return headers


def codes(headers: np.ndarray) -> np.ndarray:
    """The word trid, with one code for Vz: the standard has a second, for rotated sensors."""
    return np.where(headers["trid"] == _ROTATED_VERTICAL, VERTICAL_VELOCITY, headers["trid"])


def copy(headers: np.ndarray, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """A copy of the chosen headers."""
    return np.array(headers.view(_RECORD)[rows]).view(HEADER)


def join(parts: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([part.view(_RECORD) for part in parts]).view(HEADER)


def word(name: str) -> str:
    """Check the name of a header word."""
    if name.strip().lower() not in WORDS:
        raise SeistoolError(f"no header word is called {name!r}", suggestion(name, WORDS))
    return name.strip().lower()


def _factor(scalars: np.ndarray) -> np.ndarray:
    """What a SEG-Y scalar multiplies by: a negative one divides, and 0 means 1."""
    size = np.maximum(np.abs(scalars.astype(float)), 1)
    return np.where(scalars < 0, 1 / size, size)


def sharing_scalar(name: str) -> tuple[str, tuple[str, ...]]:
    """A word's scalar, and all the words under that."""
    scalar = _SCALAR_OF[name]
    return scalar, tuple(each for each in _SCALAR_OF if _SCALAR_OF[each] == scalar)


def values(headers: np.ndarray, name: str | tuple[str, ...]) -> np.ndarray:
    """A word as floats, or words [word, trace] that share a scalar, with each trace's applied."""
    if isinstance(name, str):
        numbers = headers[name].astype(float)
    else:
        numbers, name = np.array([headers[each] for each in name], float), name[0]
    if name not in _SCALAR_OF:
        return numbers
    scalars = headers[_SCALAR_OF[name]]
    if name == "sp":  # before revision 1 these bytes were free for any use
        scalars = np.where(np.isin(np.abs(scalars), _POWERS_OF_TEN), scalars, 0)
    return np.round(numbers * _factor(scalars), 6)


def assign(headers: np.ndarray, name: str, numbers: np.ndarray | float) -> None:
    """Set a word in place. Where its scalar is too coarse, the words under it are rescaled."""
    wanted = np.broadcast_to(np.asarray(numbers, float), headers.shape)
    scalar = _SCALAR_OF.get(name)
    if scalar is None:
        _store(headers, name, wanted)
        return
    factor = _factor(headers[scalar])
    counts = wanted / factor
    # Times are set to the nearest millisecond, and lengths to the nearest millimetre.
    tolerance, bound = 0.51 if name in _TIMES else 5.1e-4, np.iinfo(HEADER[name]).max
    is_held = (np.abs(counts - np.round(counts)) * factor < tolerance) & (np.abs(counts) <= bound)
    if is_held.all() and (name != "sp" or np.isin(np.abs(headers[scalar]), _POWERS_OF_TEN).all()):
        _store(headers, name, counts)
        return
    family = {each: values(headers, each) for each in sharing_scalar(name)[1]}
    family[name] = wanted
    largest = max(np.abs(each).max() for each in family.values())
    divisor = next((each for each in (1000, 100, 10) if largest * each < bound), 1)
    for each, numbers in family.items():
        _store(headers, each, numbers * divisor)
    headers[scalar] = -divisor


def _store(headers: np.ndarray, name: str, numbers: np.ndarray) -> None:
    bounds = np.iinfo(HEADER[name])
    whole = np.round(numbers)
    misfits = ~((whole >= bounds.min) & (whole <= bounds.max))
    if misfits.any():
        raise SeistoolError(
            f"{whole[misfits][0]:g} does not fit in the header word {name}",
            f"keep it between {bounds.min} and {bounds.max}, and check its unit",
        )
    headers[name] = whole


def _byte_swap(widths: list[int]) -> np.ndarray:
    stops = np.cumsum(widths)
    return np.concatenate(
        [stop - 1 - np.arange(size) for size, stop in zip(widths, stops, strict=True)]
    )


# Which byte goes where between the two byte orders. SU has words of its own from byte 181 on.
# The last eight bytes are free for text, so they are never swapped.
_WIDTHS = [HEADER[name].itemsize for name in WORDS]
_SWAP_SEGY = _byte_swap(_WIDTHS[:-2] + [1] * 8)
_SWAP_SU = _byte_swap(_WIDTHS[: WORDS.index("cdpx")] + [4] * 7 + [2] * 12 + [1] * 8)


def reorder(raw: np.ndarray, order: str, is_su: bool) -> np.ndarray:
    """A copy of rows of header bytes, turned between big-endian and `order`."""
    if order == ">":
        return np.array(raw)
    return raw.take(_SWAP_SU if is_su else _SWAP_SEGY, axis=1)


def feet_to_metres(headers: np.ndarray) -> None:
    """Convert every length and velocity in place. Coordinates that are angles stay."""
    names = ["offset", "wevel", "swevel", *_ELEVATIONS]
    names += [] if np.isin(headers["counit"], _ANGULAR_UNITS).all() else _COORDINATES
    for name, metres in {name: values(headers, name) * FOOT for name in names}.items():
        assign(headers, name, metres)


def delays(headers: np.ndarray) -> np.ndarray:
    """The delay of each trace's first sample, in milliseconds (or millimetres)."""
    return headers["delrt"] * _factor(headers["sctrh"])


def clear_time_scalar(headers: np.ndarray, *, is_defined: bool) -> None:
    """Zero the time scalar where it is junk: before revision 1, or not a power of ten."""
    valid = _POWERS_OF_TEN if is_defined else (0, 1)
    headers["sctrh"][~np.isin(np.abs(headers["sctrh"]), valid)] = 0


def _times(headers: np.ndarray, delay: float) -> np.ndarray:
    """[trace, word] of bytes 95-114 in milliseconds, with a new delay."""
    times = _time_words(headers) * _factor(headers["sctrh"])[:, None]
    times[:, _TIMES.index("delrt")] = delay
    return times


def _time_words(headers: np.ndarray) -> np.ndarray:
    return headers.view(">i2").reshape(len(headers), SIZE // 2)[:, 47:57]


def set_delay(headers: np.ndarray, milliseconds: float) -> None:
    """Set the delay. Where a trace's time scalar must change, its other times follow."""
    times, rows = _times(headers, milliseconds), np.arange(len(headers))
    for scalar in (None, 0, -10, -100, -1000, -10000, 10, 100, 1000, 10000):
        scalars = headers["sctrh"][rows] if scalar is None else np.full(len(rows), scalar)
        counts = times[rows] / _factor(scalars)[:, None]
        whole = np.round(counts)
        fits = ((np.abs(whole + 0.5) < 32768) & (np.abs(counts - whole) < 1e-4)).all(axis=1)
        _time_words(headers)[rows[fits]], headers["sctrh"][rows[fits]] = whole[fits], scalars[fits]
        rows = rows[~fits]
        if not len(rows):
            return
    others = {name: time for name, time in zip(_TIMES, times[rows[0]], strict=True) if time}
    others.pop("delrt", None)
    largest = max(others, key=lambda name: abs(others[name]), default=None)
    raise SeistoolError(
        f"the delay field cannot hold a first sample at {milliseconds / 1000:.9g}"
        + (f" under one time scalar with a {largest} of {others[largest]:g} ms" if largest else ""),
        "start the traces at a whole millisecond within 32 s of zero",
    )


def set_plain_times(headers: np.ndarray, delay: float) -> None:
    """Set the delay, and put all times in whole milliseconds, for a format with no time scalar.

    A delay that does not fit is left 0.
    """
    times = _times(headers, round(delay) if abs(delay) < 32767.5 else 0)
    if np.abs(times - np.round(times)).max() > 1e-4:
        report.warn("SU holds statics and mute times in whole milliseconds, so they were rounded")
    for name, column in zip(_TIMES, times.T, strict=True):
        _store(headers, name, column)
    headers["sctrh"][np.abs(headers["sctrh"]) > 1] = 0
