"""UKOOA P1/90: records of 80 columns, for each shot's source, tail buoys and receiver groups."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.text.navigation.fixes import POINT, Fixes, Groups, seconds
from seistool.text.tables import FOOT

_WIDTH = 80
_LINE, _IDS, _GUN, _NUMBER = slice(1, 13), slice(16, 19), 17, slice(19, 25)
_LATITUDE, _LONGITUDE = slice(25, 35), slice(35, 46)
_EAST, _NORTH, _WATER = slice(46, 55), slice(55, 64), slice(64, 70)
_CLOCK = [slice(*ends) for ends in pairwise((70, 73, 75, 77, 79))]
# An R record holds three of these, and then the streamer's name.
_GROUP = [("number", "S4"), ("east", "S9"), ("north", "S9"), ("depth", "S4")]
_RECEIVERS = np.dtype([("kind", "S1"), ("groups", _GROUP, 3), ("cable", "u1")])
_STAND_INS = {
    "S": "",
    "V": "the vessel",
    "A": "the antenna",
    "E": "the echo sounder",
    "C": "the near trace's midpoint",
    "Z": "the point that record H0800 names",
}
_SCALE_ERROR = 0.02  # no survey grid is stretched so much
_METRES_PER_DEGREE = 111_200.0


@dataclass
class _Shot:
    """Its records by their kind and names, and where its R records lie in the text."""

    records: dict[str, str] = field(default_factory=dict)
    spans: list[tuple[int, int]] = field(default_factory=list)

    def of_kind(self, kind: str) -> list[str]:
        return [record for key, record in self.records.items() if key[0] == kind]

    def is_ended_by(self, key: str) -> bool:
        """Whether a record with the same line and number starts another shot."""
        has_all = key[0] == "S" and self.spans and self.of_kind("S")
        return bool(has_all) or (key in self.records and key[0] in "SV")


def is_p190(text: str) -> bool:
    """Whether it starts with a header record, or has a position in the right columns."""
    position = r"^[SVAC].{18}[ \d]{6}([ \d.]{9}[NS][ \d.]{10}[EW]| {21}[- \d.]{18})"
    return bool(re.search(rf"^H0[01]\d\d[ A-Za-z]|{position}", text[:20_000], re.MULTILINE))


def _number(text: str | bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _numbers(records: list[str], columns: slice) -> np.ndarray:
    return np.array([_number(record[columns]) for record in records])


def _column(cells: np.ndarray) -> np.ndarray:
    try:
        return np.where(np.char.isspace(cells), b"nan", cells).astype(float)
    except ValueError:
        return np.array([_number(cell) for cell in cells.tolist()])


def _degrees(text: str) -> float:
    """Of degrees, minutes and seconds, or of grads, which have six decimals."""
    sign = -1 if text[-1] in "SW" else 1
    if text[-8] == ".":
        return sign * 0.9 * _number(text[:-1])
    parts = (text[:-8], text[-8:-6], text[-6:-1]) if text[:-1].strip() else ("nan",)
    return sign * sum(_number(part.strip() or "0") / 60**at for at, part in enumerate(parts))


def _angles(records: list[str]) -> np.ndarray:
    return np.array(
        [complex(_degrees(each[_LONGITUDE]), _degrees(each[_LATITUDE])) for each in records]
    )


def _grid(records: list[str]) -> np.ndarray:
    return _numbers(records, _EAST) + 1j * _numbers(records, _NORTH)


def _unit(text: str, code: str) -> float:
    """Metres in the unit that a header record declares."""
    found = re.search(rf"^{code}.{{27}}(.*)", text, re.MULTILINE)
    stated = found[1].upper() if found else ""
    factor = re.search(r"\d*\.\d+(?=\s*$)", stated)
    if factor and float(factor[0]) not in (0, 1):
        return float(factor[0])
    return FOOT if re.search("FEET|FOOT", stated) else 1.0


def _grid_unit(text: str, records: list[str], name: str) -> float:
    """The same of the grid, checked against the latitudes and longitudes."""
    unit, angles, grid = _unit(text, "H2000"), _angles(records), _grid(records)
    half = len(records) // 2
    turns, steps = np.roll(angles, half) - angles, np.abs(np.roll(grid, half) - grid)
    metres = _METRES_PER_DEGREE * np.hypot(turns.real * np.cos(np.radians(angles.imag)), turns.imag)
    # Seconds of arc are given to 0.3 m.
    is_long = (metres > 30) & (steps > 0)
    if not is_long.any():
        return unit
    scale = unit * float(np.median(steps[is_long] / metres[is_long]))
    if abs(scale / 10 - 1) < _SCALE_ERROR and not any("." in each[_EAST] for each in records):
        return unit / 10  # Fortran's F9.1 may leave the point out
    if abs(scale - 1) > _SCALE_ERROR:
        report.warn(
            f"distances on the grid of {name} are {scale:.3g} times those between its latitudes "
            "and longitudes, and so are the offsets; check its unit (H2000) and projection"
        )
    return unit


def _shots(text: str) -> list[_Shot]:
    shots: list[_Shot] = []
    last = None
    starts = [found.start() for found in re.finditer(r"^[^R\n]", text, re.MULTILINE)]
    for start, stop in pairwise([*starts, len(text)]):
        end = text.index("\n", start)
        record = text[start:end].ljust(_WIDTH)
        if record[0] in (*_STAND_INS, "T"):
            shot, key = record[_LINE] + record[_NUMBER].strip(), record[0] + record[_IDS]
            if shot != last or shots[-1].is_ended_by(key):
                shots.append(_Shot())
            shots[-1].records[key], last = record, shot
        if shots and text.find("\nR", end, stop) >= 0:
            shots[-1].spans.append((end, stop))
    return shots


def _groups(text: str, grid_unit: float, depth_unit: float) -> Groups:
    lines = [line.ljust(_WIDTH)[:_WIDTH] for line in text.split("\n") if line[:1] == "R"]
    records = np.frombuffer("".join(lines).encode("ascii", "replace"), _RECEIVERS)
    numbers, east, north, depths = (_column(records["groups"][name].ravel()) for name, _ in _GROUP)
    places = np.where((east == 0) & (north == 0), np.nan, grid_unit * (east + 1j * north))
    listed = (np.abs(numbers) > 0) | np.isfinite(numbers + places)
    return Groups(
        np.repeat(records["cable"], 3)[listed].astype(int),
        numbers[listed].astype(int),
        places[listed],
        depth_unit * np.abs(depths[listed]),
    )


def read(text: str, name: str) -> Fixes:
    """The fixes in the text of a file. Grid coordinates go before latitudes and longitudes."""
    if "\n" not in text.strip():  # copied from tape
        text = "\n".join(text[at : at + _WIDTH] for at in range(0, len(text), _WIDTH))
    text += "\n"
    shots = _shots(text)
    kind = next((each for each in _STAND_INS if any(shot.of_kind(each) for shot in shots)), None)
    if kind is None:
        raise SeistoolError(f"{name} has no source records (S)", "give the whole P1/90 file")
    # A shot that has other records but no source record is known, and has no fix.
    rows = [
        (shot, record)
        for shot in shots
        for record in shot.of_kind(kind) or [next(iter(shot.records.values()))[:25].ljust(_WIDTH)]
    ]
    records = [record for _, record in rows]
    is_geographic = not np.nan_to_num(_grid(records)).any()
    grid_unit, depth_unit = _grid_unit(text, records, name), _unit(text, "H2001")

    def places(chosen: list[str]) -> np.ndarray:
        found = _angles(chosen) if is_geographic else grid_unit * _grid(chosen)
        return np.where(found == 0, np.nan, found)

    def groups(row: int) -> Groups:
        listed = "".join(text[start:stop] for start, stop in rows[row][0].spans)
        return _groups(listed, grid_unit, depth_unit)

    has_groups = any(shot.spans for shot in shots)
    if has_groups and is_geographic:
        raise SeistoolError(
            f"the receivers of {name} are on a grid, and its sources are not",
            "export it with eastings and northings in every record",
        )
    return Fixes(
        name,
        {POINT: _numbers(records, _NUMBER)},
        np.array([record[_LINE].strip() for record in records]),
        np.array([record[_GUN].strip() for record in records]),
        places(records),
        is_geographic,
        water_depths=depth_unit * np.abs(_numbers(records, _WATER)),
        source_depths=np.full(len(rows), np.nan),
        times=seconds(*(_numbers(records, each) for each in _CLOCK)),
        buoys=np.array([places(shot.of_kind("T") or [" " * _WIDTH]).mean() for shot, _ in rows]),
        groups=groups if has_groups else None,
        stand_in=_STAND_INS[kind],
    )
