"""Tables in text files, as people and spreadsheets save them, with or without named columns."""

import csv
import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from seistool.errors import SeistoolError
from seistool.text.textfiles import read_text

FOOT = 0.3048
_TO_SI = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters", "m/s", "mps"], 1.0),
    **dict.fromkeys(["s", "sec", "seconds", "deg", "degrees", "dd", "\u00b0"], 1.0),
    **dict.fromkeys(["ft", "feet", "ft/s"], FOOT),
    **dict.fromkeys(["km", "km/s"], 1000.0),
    **dict.fromkeys(["ms", "msec", "milliseconds"], 0.001),
}
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 has two readings
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_BLANK = re.compile(r"|-+|nan|n/?a|null|none|#.*", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_SAMPLE = 60  # rows that settle the separator, and which columns hold numbers


@dataclass(frozen=True)
class Table:
    """Rows of cells. `names` are the headings in lower case, without units, blanks or marks."""

    path: Path
    names: list[str]  # one a column; empty where there is no heading
    units: list[str]  # from "time (ms)", "time_ms" or a row of units; empty where none is given
    rows: list[list[str]]
    lines: list[int]  # of each row in the file, from 1
    separator: str

    def find(self, *names: str) -> int | None:
        """The column under the first of these names that the table has."""
        known = [_heading(name)[0] for name in names]
        return next((self.names.index(name) for name in known if name in self.names), None)

    def column(self, *names: str) -> int:
        """As `find`, for a column that must be there."""
        found = self.find(*names)
        if found is None:
            raise SeistoolError(
                f"{self.path} has no column headed {names[0]}",
                "name the columns in a row above the numbers",
            )
        return found

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, *, has_blanks: bool = False) -> np.ndarray:
        """A column, in SI units if its heading names another. Blanks, if allowed, are NaN."""
        cells = self.texts(column)
        values = np.array([self._number(cell) for cell in cells])
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if not (has_blanks and is_blank(cells[row])):
                raise self.unreadable(row, column)
        return values * _TO_SI.get(self.units[column], 1.0)

    def unreadable(self, row: int, column: int) -> SeistoolError:
        return SeistoolError(
            f"cannot read line {self.lines[row]} of {self.path}: "
            f"column {column + 1} holds {self.rows[row][column][:40]!r}",
            "give a plain number there, with a decimal point",
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some cell shows to be decimal, or rules out as the other one."""
        marks = set()
        for cell in {_plain(cell) for row in self.rows for cell in row}:
            found = re.findall("[.,]", cell)
            if found and _NUMBER.fullmatch(cell) and not _ONE_GROUP.fullmatch(cell):
                is_grouping = found.count(found[-1]) > 1
                if not is_grouping or _GROUPED.fullmatch(cell):
                    marks.add(".,".replace(found[-1], "") if is_grouping else found[-1])
        return marks

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(row) for row in self.rows)

    def _number(self, cell: str) -> float:
        if not self._has_commas:
            with suppress(ValueError):
                return float(cell)
        cell = _plain(cell)
        if not _NUMBER.fullmatch(cell):
            return np.nan
        if grouped := _GROUPED.fullmatch(cell):
            mark = grouped[1]
            if not _ONE_GROUP.fullmatch(cell):
                is_grouping = bool(grouped[2] or grouped[3])
            elif mark == "," and self.separator != ";" and not self._decimal_marks:
                return np.nan
            else:
                could_group = mark == "," or self.separator != ","
                is_grouping = could_group and self._decimal_marks == set(".,") - {mark}
            cell = cell.replace(mark, "") if is_grouping else cell
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return np.nan


def _plain(cell: str) -> str:
    """Without the blanks or apostrophes that part thousands."""
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", cell)


def is_blank(cell: str) -> bool:
    """Whether it is empty, or holds a word for no value."""
    return bool(_BLANK.fullmatch(cell))


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def _heading(cell: str) -> tuple[str, str]:
    """The name and the unit: "Shot No." is shot, and "Water_Depth (ft)" waterdepth in ft."""
    bracketed = _BRACKETS.search(cell.lower())
    unit = bracketed[1].strip() if bracketed else ""
    bare = re.sub(r"(?<=[\W_])(k?m|ft)(_|_per_)s$", r"\1/s", _BRACKETS.sub(" ", cell.lower()))
    words = re.findall(r"[^\W_]+(?:/s\b)?", bare)
    if len(words) > 1 and words[-1] in _TO_SI and not unit:
        unit = words.pop()
    if len(words) > 1 and words[-1] in ("no", "nr", "num", "number", "in"):
        words.pop()
    return "".join(words), unit


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: ?[(\[].*?[)\]])?', line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _separator(lines: list[str]) -> str:
    bare = [re.sub('"[^"]*"', "0", line) for line in lines]
    found = next((s for s in ";\t|," if 2 * sum(s in line for line in bare) > len(bare)), " ")
    words = [line.split() for line in bare]
    if len({len(each) for each in words}) == 1 and len(words[0]) > 1:
        is_aligned = found == "\t" and len({line.count(found) for line in bare}) > 1
        has_decimal_commas = found == "," and all(
            re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", word) for row in words for word in row
        )
        return " " if is_aligned or has_decimal_commas else found
    return found


def _first_row(rows: list[list[str]]) -> int:
    """Where the data start, below titles and headings. A damaged row counts as data."""
    last = rows[-_SAMPLE:]
    counts = Counter(at for row in last for at, cell in enumerate(row) if _is_number(cell))
    numeric = [at for at, count in counts.items() if 2 * count > max(counts.values())]
    holds = [[at < len(row) and _is_number(row[at]) for at in numeric] for row in rows[:1000]]
    first = next((at for at, row in enumerate(holds) if all(row)), None)
    if first is None:
        first = next((at for at, row in enumerate(holds) if any(row)), len(rows))
    is_heading = [
        not any(held) and sum(map(bool, row)) >= len(numeric)
        for row, held in zip(rows[:first], holds, strict=False)
    ]
    while first and any(holds[first - 1]):
        if not (_is_number(rows[first - 1][0]) or any(is_heading[:first])):
            break
        first -= 1
    return first


def _headings(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Names and units, from the fullest of the rows above the data."""
    above = [(row + [""] * width)[:width] for row in above if not any(row[width:])]
    units = [""] * width
    if len(above) > 1:
        lowest = [cell.lower().strip("()[] ") for cell in above[-1]]
        is_bracketed = all(_BRACKETS.fullmatch(cell) for cell in above[-1] if cell)
        if is_bracketed or any(cell in _TO_SI for cell in lowest):
            units, above = lowest, above[:-1]
    fullest = max(reversed(above), key=lambda row: sum(map(bool, row)), default=[""] * width)
    headings = [_heading(cell) for cell in fullest]
    return [name for name, _ in headings], [
        own or unit for (_, own), unit in zip(headings, units, strict=True)
    ]


def read_table(path: Path | str) -> Table:
    """A table split by commas, semicolons, tabs or blanks, in any encoding.

    Titles, empty rows and comments are passed over. Numbers may have decimal commas and marks
    between thousands; one that can be read two ways is refused.
    """
    return parsed(read_text(Path(path)), Path(path))


def parsed(text: str, path: Path) -> Table:
    """The table in the text of a file."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    remarks, lines = {}, {}
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*(#(?![A-Z/0]+[!?,;\t])|%|```)", line):
            remarks[number] = line.strip(" #%`")
        elif re.search(r"\w", line):
            lines[number] = re.sub(r"(?<=[\d.])\s*#(?![A-Z/0]{3}).*", "", line)
    numeric = [line for line in lines.values() if re.search(r"\d", line)]
    if not numeric:
        raise SeistoolError(f"{path} holds no numbers", "check that it is the right file")
    separator = _separator(numeric[-_SAMPLE:])
    rows = [_cells(line, separator) for line in lines.values()]
    first = _first_row(rows)
    if first == len(rows) or not any(_is_number(cell) for row in rows[first:] for cell in row):
        raise SeistoolError(f"{path} holds no numbers", "check that it is the right file")
    numbers, data = list(lines)[first:], rows[first:]
    width = Counter(map(len, data)).most_common(1)[0][0]
    # numpy and many scripts write their heading as a comment.
    above = [_cells(line, separator) for at, line in remarks.items() if at < numbers[0]]
    above += rows[:first]
    if separator == " ":  # no cell can be empty, so a row of another length is no heading
        above = [row for row in above if len(row) == width]
    else:
        width = max([width, *(len(row) for row in rows[max(first - 1, 0) : first])])
    for number, row in zip(numbers, data, strict=True):
        if any(row[width:]) or (separator == " " and len(row) < width):
            raise SeistoolError(
                f"cannot read line {number} of {path}: {lines[number][:40]!r}",
                "give as many numbers on each line, with decimal points",
            )
    data = [(row + [""] * width)[:width] for row in data]
    return Table(path, *_headings(above, width), data, numbers, separator)


def read(path: Path) -> np.ndarray:
    """[row, column] of a table that holds only numbers."""
    table = read_table(path)
    filled = [at for at in range(len(table.names)) if any(table.texts(at))]
    return np.column_stack([table.numbers(at) for at in filled])


def interval(positions: np.ndarray, name: str) -> float:
    """The step of a column of times or depths, which must rise evenly."""
    steps = np.diff(positions)
    if not (steps.size and np.all(np.abs(steps - steps.mean()) < 0.01 * steps.mean())):
        raise SeistoolError(
            f"the first column of {name} does not rise evenly",
            "put the times in seconds there, with decimal points",
        )
    return float(f"{steps.mean():.9g}")
