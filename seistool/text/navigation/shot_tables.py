"""Shot positions in a table, whose columns are found by their headings."""

import re
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.text import tables
from seistool.text.navigation.fixes import POINT, RECORD, Fixes

_NUMBERS = {
    POINT: ("shot point", "sp", "ep", "shot", "shot id", "point", "station", "event", "fix"),
    RECORD: ("ffid", "fldr", "record", "field record", "record id", "file", "rec"),
}
_GRID = ("easting", "east", "x", "e"), ("northing", "north", "y", "n")
_ANGLES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
_OF_SOURCE = ("source", "src", "sou", "s", "shot", "sp", "gun", "", "utm", "wgs84", "grid", "gps")
_OF_SHIP = ("ship", "vessel", "antenna")
_OF_BUOY = ("tail buoy", "buoy", "tb")
_WATER = ("water depth", "wd", "swdep", "bathymetry", "seabed depth", "seafloor depth", "depth")
_SOURCE_DEPTH = ("source depth", "src depth", "gun depth", "sdepth")
_LINES, _GUNS = (
    ("line", "line name", "line id", "sail line"),
    ("source id", "source", "gun", "gun id"),
)
_LEAST_STEP = 0.02  # between shots: no step in metres is so short, and none in degrees so long


def _pair(table: tables.Table, names: tuple[tuple[str, ...], ...], owner: str) -> list[int]:
    """The columns of both coordinates, under headings such as "source x" or "x_utm"."""
    forms = [f"{owner} {{}}", f"{{}} {owner}"] if len(owner) > 1 else [f"{owner} {{}}"]
    found = [table.find(*(form.format(name) for form in forms for name in each)) for each in names]
    return [each for each in found if each is not None] if None not in found else []


def _metres(table: tables.Table, column: int) -> np.ndarray:
    return table.numbers(column, has_blanks=True)


def _degrees(table: tables.Table, column: int) -> np.ndarray:
    """Decimal degrees, or degrees with minutes and seconds, signed or with N, S, E or W."""
    cells = table.texts(column)
    letters = table.texts(column + 1) if column + 1 < len(table.names) else []
    if not any(letters) or not set("".join(letters).upper()) <= set("NSEW"):
        letters = [""] * len(cells)
    degrees = np.full(len(cells), np.nan)
    for row, (cell, letter) in enumerate(zip(cells, letters, strict=True)):
        parts = re.findall(r"\d+(?:[.,]\d*)?(?:[eE][-+]\d+)?", cell)
        marks = re.sub(r"[-+\d.,\s:'\"\u00b0\u2032do]|(?<=\d)[eE](?=[-+]\d)", "", cell + letter)
        if tables.is_blank(cell):
            continue
        if not 0 < len(parts) <= 3 or marks.upper() not in ("", *"NSEW"):
            raise table.unreadable(row, column)
        size = sum(float(part.replace(",", ".")) / 60**at for at, part in enumerate(parts))
        degrees[row] = -size if "-" in (cell[0], cell[-1]) or marks.upper() in ("S", "W") else size
    return degrees


def _places(table: tables.Table) -> tuple[np.ndarray, bool, str]:
    """The places, whether they are degrees, and whose they are."""
    for owners in (_OF_SOURCE, _OF_SHIP):
        stand_in = "the vessel" * (owners is _OF_SHIP)
        for columns in filter(None, (_pair(table, _GRID, owner) for owner in owners)):
            x, y = (_metres(table, each) for each in columns)
            steps = np.abs(np.diff((x + 1j * y)[np.isfinite(x + y)]))
            if steps.any() or not _pair(table, _ANGLES, ""):
                is_degrees = steps.any() and np.median(steps[steps > 0]) < _LEAST_STEP
                return x + 1j * y, bool(is_degrees and np.nanmedian(np.abs(y)) <= 90), stand_in
        for columns in filter(None, (_pair(table, _ANGLES, owner) for owner in owners)):
            longitudes, latitudes = (_degrees(table, each) for each in columns)
            is_off = (np.abs(longitudes) > 360) | (np.abs(latitudes) > 90)
            if is_off.mean() > 0.5:
                raise SeistoolError(
                    f"line {table.lines[is_off.argmax()]} of {table.path} is not on the globe",
                    "give decimal degrees, or part degrees from minutes by a blank",
                )
            return np.where(is_off, np.nan, longitudes + 1j * latitudes), True, stand_in
    raise SeistoolError(
        f"{table.path} is not UKOOA P1/90, and has no columns of positions",
        "head them easting and northing, or longitude and latitude, in a row above the numbers",
    )


def read(text: str, path: Path) -> Fixes:
    """The fixes in the text of a file. A blank position is a shot with no fix."""
    table = tables.parsed(text, path)

    def numbers(*names: str) -> np.ndarray:
        if (column := table.find(*names)) is None:
            return np.full(len(table.rows), np.nan)
        return table.numbers(column, has_blanks=True)

    def texts(*names: str) -> np.ndarray:
        column = table.find(*names)
        return np.array([""] * len(table.rows) if column is None else table.texts(column))

    places, is_geographic, stand_in = _places(table)
    known = {kind: numbers(*names) for kind, names in _NUMBERS.items()}
    known = {kind: each for kind, each in known.items() if np.isfinite(each).any()}
    if not known:
        raise SeistoolError(f"{path} has no column of shot numbers", "head it shot, or ffid")
    if (column := table.find(*_WATER)) is not None and table.names[column] == "depth":
        report.note(f"the column depth of {path} is taken as the water depth")
    # Loggers write zeros for no fix, but a line in local coordinates may start there.
    steps = np.abs(np.diff(places[np.isfinite(places) & (places != 0)]))
    nearest = np.abs(places[np.isfinite(places) & (places != 0)]).min(initial=np.inf)
    if not steps.size or nearest > 3 * np.median(steps) or np.sum(places == 0) > 1:
        places = np.where(places == 0, np.nan, places)
    buoys, read_column = numbers() + 0j, _degrees if is_geographic else _metres
    for owner in _OF_BUOY:
        if columns := _pair(table, _ANGLES if is_geographic else _GRID, owner):
            buoys = read_column(table, columns[0]) + 1j * read_column(table, columns[1])
    water = np.abs(numbers(*_WATER))
    return Fixes(
        str(path),
        known,
        texts(*_LINES),
        texts(*_GUNS),
        places,
        is_geographic,
        water_depths=np.where(water == 999.25, np.nan, water),
        source_depths=np.abs(numbers(*_SOURCE_DEPTH)),
        times=numbers(),
        buoys=np.where(buoys == 0, np.nan, buoys),
        stand_in=stand_in,
    )
