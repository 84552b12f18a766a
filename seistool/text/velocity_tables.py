"""Velocities in a table: picks along two-way time, or profiles along depth."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.text.tables import FOOT, Table, read_table
from seistool.text.textfiles import read_text

_LONGEST = 30.0  # seconds: no record is longer, and no list of milliseconds or depths so short
_HEADINGS = {  # each column goes to the first of these that its name fits
    "delay": r"(source)?delay",
    "rms": r".*(rms|stack|stk|vnmo|nmovel).*",
    "interval": r"(vint|.*int.*vel|vel.*int).*",
    "average": r"(vav[eg]|.*av[eg].*vel|vel.*av[eg]).*",
    "velocity": r"vp?(k?ft|fps|k?ms?).*|vp?|.*(vel|speed).*|trace1",
    "time": r"t0?(ms|s)?|tnmo|.*(time|twt|owt).*",
    "depth": r"z|tvd(ss)?|top|.*depth.*",
    "x": r"(cdp|cmp)?x|east(ing)?|position|distance",
    "y": r"(cdp|cmp)?y|north(ing)?",
    "cmp": r"cmp.*|cdp.*|xline|crossline",
    "line": r"(in|i)?line",
}
_NAMED = "head the columns cmp, time_s and rms_velocity_m_s, or x, depth_m and velocity_m_s"


@dataclass(frozen=True, eq=False)
class VelocityFunction:
    """Velocities, m/s, at one place: rms ones at rising seconds, or true ones at rising metres.

    `point` is x + iy as a header holds them. It is NaN, and `cmp` is 0, where not given.
    """

    line: int
    cmp: int
    point: complex
    levels: np.ndarray
    velocities: np.ndarray


@dataclass(frozen=True, eq=False)
class VelocityTable:
    functions: list[VelocityFunction]
    is_depth: bool = False
    delay: float = 0.0
    """Seconds of the source's delay that the times include."""


def text(functions: Iterable[VelocityFunction], delay: float, has_lines: bool) -> str:
    """Picks as CSV."""
    rows = ["cmp,time_s,rms_velocity_m_s,x,y,source_delay_s" + ",line" * has_lines]
    for each in functions:
        rest = f"{each.point.real:.12g},{each.point.imag:.12g},{delay:g}"
        rest += f",{each.line}" * has_lines
        pairs = zip(each.levels.round(9) + 0.0, each.velocities.astype(float).round(1), strict=True)
        rows += [f"{each.cmp},{time:.9g},{speed:g},{rest}" for time, speed in pairs]
    return "\n".join(rows) + "\n"


def read(path: str | Path) -> VelocityTable:
    """The table in SI units. Its headings say whether it runs along time or depth, and in what."""
    table = _of_sunmo(Path(path)) or read_table(path)
    columns = _columns(table)
    plain = replace(table, units=[""] * len(table.units))
    is_depth = "time" not in columns
    sort: str = next(each for each in ("rms", "velocity", "interval", "average") if each in columns)
    if sort == "average" or (is_depth and sort == "rms"):
        raise SeistoolError(
            f"{path} holds {sort} velocities along {'depth' if is_depth else 'time'}",
            "give rms or interval velocities along time, or interval velocities along depth",
        )
    axis = columns["depth" if is_depth else "time"]
    levels = plain.numbers(axis) * (_metres if is_depth else _seconds)(table, axis)
    velocities = plain.numbers(columns[sort]) * _metres(table, columns[sort])
    _check(table, levels, velocities, is_depth)
    if "top" in table.names[axis]:
        sort = "layers"
    elif sort == "velocity" and not is_depth:
        report.note(f"{path} is read as rms velocities along two-way time")

    def given(name: str) -> np.ndarray:
        if name not in columns:
            return np.full(len(levels), np.nan)
        return table.numbers(columns[name], has_blanks=True)

    points = given("x") + 1j * (given("y") if "y" in columns else 0)
    lines, cmps = _filled_down(given("line")), _filled_down(given("cmp"))
    points = _points(table, lines, cmps, points) if cmps.any() else _filled_down(points)
    keys = np.column_stack([lines, cmps, np.nan_to_num(points.real), np.nan_to_num(points.imag)])
    groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    order, functions = np.lexsort((levels, groups)), []
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        found = levels[rows], velocities[rows]
        if is_depth:
            found = _as_layers(*found) if sort == "layers" else found
        else:
            found = _as_rms(table, rows, *found, is_interval=sort in ("interval", "layers"))
        place = int(lines[rows[0]]), int(cmps[rows[0]]), complex(points[rows[0]])
        functions.append(VelocityFunction(*place, *found))
    delays = given("delay")[np.isfinite(given("delay"))]
    return VelocityTable(functions, is_depth, float(np.median(delays)) if delays.size else 0.0)


def _of_sunmo(path: Path) -> Table | None:
    """The rows of Seismic Unix's lists cdp=, tnmo= and vnmo=, if the file has them."""
    lists: dict[str, list[tuple[list[str], int]]] = {"cdp": [], "tnmo": [], "vnmo": []}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        for name, values in re.findall(r"\b(cdp|tnmo|vnmo)=(\S+)", line.partition("#")[0]):
            lists[name].append((values.strip(",\\").split(","), number))
    if not lists["vnmo"]:
        return None
    cmps = [each for values, _ in lists["cdp"] for each in values] or ["1"]
    sizes = [[len(values) for values, _ in lists[name]] for name in ("tnmo", "vnmo")]
    if sizes[0] != sizes[1] or len(sizes[0]) != len(cmps):
        raise SeistoolError(
            f"the lists of {path} differ in length", "give a tnmo= and a vnmo= for each cdp"
        )
    rows, lines = [], []
    for cmp, (times, _), (speeds, number) in zip(cmps, lists["tnmo"], lists["vnmo"], strict=True):
        rows += [[cmp, *pair] for pair in zip(times, speeds, strict=True)]
        lines += [number] * len(times)
    return Table(path, list(lists), [""] * 3, rows, lines, ",")


def _columns(table: Table) -> dict[str, int]:
    filled = [at for at in range(len(table.names)) if any(table.texts(at))]
    if not any(table.names) and len(filled) in (2, 3):
        names = ["cmp", "time", "rms"][-len(filled) :]
        if table.numbers(filled[-2]).max() > _LONGEST:
            cause = f"{table.path} has no headings to say whether it holds depths or milliseconds"
            raise SeistoolError(cause, _NAMED)
        report.warn(
            f"{table.path} has no headings, and is read as {'CMP, ' * (len(filled) > 2)}two-way "
            "time in seconds and rms velocity; a row of headings settles that"
        )
        return dict(zip(names, filled, strict=True))
    found: dict[str, int] = {}
    for at in filled:
        name = table.names[at] + "rms" * (table.units[at] == "rms")
        name += "int" * table.units[at].startswith("int")
        fits = (key for key, pattern in _HEADINGS.items() if re.fullmatch(pattern, name))
        if (key := next(fits, None)) and "water" not in name and found.setdefault(key, at) != at:
            raise SeistoolError(
                f"{table.path} has two columns that could be the {key}: "
                f"{table.names[found[key]]} and {table.names[at]}",
                "delete one",
            )
    has_speeds = found.keys() & {"rms", "interval", "average", "velocity"}
    if not has_speeds or "trace2" in table.names:
        raise SeistoolError(f"{table.path} has no column headed velocity", _NAMED)
    if not found.keys() & {"time", "depth"}:
        raise SeistoolError(f"{table.path} has no column headed time or depth", _NAMED)
    return found


def _metres(table: Table, column: int) -> float:
    """In the unit of length that a heading names."""
    heading = f"{table.names[column]} {table.units[column]}"
    factor = FOOT if re.search("ft|fps|feet|foot", heading) else 1.0
    return factor * (1000 if re.search("km|kft|kilo", heading) else 1)


def _seconds(table: Table, column: int) -> float:
    """Of two-way time, in the unit that a heading names."""
    name, unit = table.names[column], table.units[column]
    if re.search(r"sample|micro|\b[uμn]s\b|\bmin", f"{name} {unit}"):
        raise SeistoolError(f"{table.path} gives its times in {unit or name}", "give s or ms")
    factor = 1e-3 if re.search(r"ms\b|msec|milli", f"{name} {unit}") else 1.0
    return factor * (2 if re.search("owt|one.?way", name + unit) else 1)


def _check(table: Table, levels: np.ndarray, velocities: np.ndarray, is_depth: bool) -> None:
    if not is_depth and levels.max() > _LONGEST:
        raise SeistoolError(
            f"line {table.lines[levels.argmax()]} of {table.path} has a time of "
            f"{levels.max():g} s, which no record reaches",
            "if the times are in milliseconds, head their column time_ms",
        )
    is_odd = np.abs(np.log(np.maximum(velocities, 1e-9) / abs(np.median(velocities) or 1))) > 1.7
    if is_odd.any():
        raise SeistoolError(
            f"line {table.lines[is_odd.argmax()]} of {table.path} has a velocity of "
            f"{velocities[is_odd][0]:g} among others of {np.median(velocities):g}",
            "correct it, or delete the row",
        )


def _filled_down(values: np.ndarray) -> np.ndarray:
    """A blank cell repeats the one above it. A blank column of numbers is 0."""
    rows = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return values[rows] if np.iscomplexobj(values) else np.nan_to_num(values[rows])


def _points(table: Table, lines: np.ndarray, cmps: np.ndarray, points: np.ndarray) -> np.ndarray:
    """One for each CMP. Where a row has none, it follows from the others' numbers."""
    found = points.copy()
    for line in np.unique(lines[~np.isnan(points)]):
        known = np.flatnonzero((lines == line) & ~np.isnan(points))
        numbers, first, again = np.unique(cmps[known], return_index=True, return_inverse=True)
        places = points[known[first]]
        is_taken = np.ones(len(places), bool)
        is_taken[np.unique(places, return_index=True)[1]] = False
        is_wrong = (points[known] != places[again]) | is_taken[again]
        own = lines == line
        if is_wrong.any() or (len(numbers) == 1 and np.ptp(cmps[own])):
            row = known[is_wrong.argmax()]
            raise SeistoolError(
                f"line {table.lines[row]} of {table.path}: the x and y of CMP {cmps[row]:g} do "
                "not go with those of the other rows",
                "leave x and y empty in a row that you add, or delete both columns",
            )
        step = (places[-1] - places[0]) / (np.ptp(numbers) or 1)
        beyond = cmps[own] - cmps[own].clip(numbers[0], numbers[-1])
        found[own] = np.interp(cmps[own], numbers, places) + step * beyond
    return found


def _as_layers(tops: np.ndarray, velocities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.repeat(tops, 2)[1:], np.repeat(velocities, 2)[:-1]


def _as_rms(
    table: Table, rows: np.ndarray, times: np.ndarray, velocities: np.ndarray, is_interval: bool
) -> tuple[np.ndarray, np.ndarray]:
    """An interval velocity holds down to its time, as Dix's formula gives it, unless the times
    start at 0 and so are the layers' tops."""
    if (twice := (np.diff(times) == 0) & (np.diff(velocities) != 0)).any():
        one, other = sorted(table.lines[row] for row in rows[twice.argmax() :][:2])
        raise SeistoolError(
            f"lines {one} and {other} of {table.path} give two velocities at one time and place",
            "delete one, or tell them apart in a column headed cmp",
        )
    if not is_interval:
        falls = np.flatnonzero((np.diff(times * velocities**2) < 0) & (times[:-1] > 0)) + 1
        report.name(
            f"line{{s}} {{}} of {table.path}: the rms velocity falls faster than any earth's",
            [table.lines[row] for row in rows[falls]],
        )
        return times, velocities
    bases = times if times[0] > 0 else np.r_[times[1:], 2 * times[-1] or 1]
    side = "down to" if times[0] > 0 else "from"
    report.note(f"each interval velocity of {table.path} is taken to hold {side} its time")
    moments = np.cumsum(np.diff(bases, prepend=0) * velocities**2)
    fine = np.linspace(0, bases[-1], 801)[1:]
    return fine, np.sqrt(np.interp(fine, np.r_[0, bases], np.r_[0, moments]) / fine)
