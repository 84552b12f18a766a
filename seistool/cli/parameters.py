"""The types of value that options take, and the options that many commands have."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import click

from seistool.errors import SeistoolError
from seistool.text import ranges


class Parsed(click.ParamType):
    """Text that `parse` turns into a value, or refuses with ValueError or SeistoolError."""

    def __init__(self, name: str, parse: Callable[[str], Any], expected: str = "") -> None:
        self.name = name
        self._parse = parse
        self._expected = expected or name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, tuple):
            return value
        try:
            return self._parse(str(value))
        except SeistoolError as error:
            self.fail(str(error), param, ctx)
        except ValueError:
            self.fail(f"{value!r} is not {self._expected}", param, ctx)


def bounded(low: float, high: float = 1e30) -> Parsed:
    """A number from `low` to `high`. Unlike click's own range, it refuses NaN."""

    def parse(text: str) -> float:
        if not low <= float(text) <= high:
            raise ValueError
        return float(text)

    if high < 1e30:
        return Parsed("number", parse, f"a number from {low:g} to {high:g}")
    return Parsed("number", parse, "a positive number" if low >= 0 else "a finite number")


def choice(*names: str) -> click.Choice:
    """One of these words, in any letter case."""
    return click.Choice(names, case_sensitive=False)


def span(text: str) -> tuple[float, float]:
    """START:STOP, where an end that is left out is infinite."""
    start, stop = text.split(":")
    ends = float(start or -math.inf), float(stop or math.inf)
    if not ends[0] <= ends[1]:
        raise ValueError
    return ends


def _shard(text: str) -> tuple[int, int]:
    index, count = map(int, text.split("/"))
    if not 1 <= index <= count <= 1_000_000:
        raise ValueError
    return index, count


def header_word(text: str) -> str:
    from seistool.segy import headers

    return headers.word(text)


def _scale(text: str) -> float | str:
    if text.lower() == "auto":
        return "auto"
    if not 0 < abs(float(text)) < 1e30:
        raise ValueError
    return float(text)


def _sample_format(text: str) -> int:
    return {"ibm": 1, "ieee": 5}.get(text.lower()) or int(text)


NUMBER = bounded(-1e30)
POSITIVE = bounded(1e-30)
NOT_NEGATIVE = bounded(0)
NUMBERS = Parsed("list", ranges.numbers)
"""Numbers and ranges START:STOP:STEP between commas, as a tuple."""
SPAN = Parsed("start:stop", span, "START:STOP, in rising order")
SHARD = Parsed("i/n", _shard, "I/N with I from 1 to N")
HEADER_WORD = Parsed("word", header_word)
SCALE = Parsed("factor", _scale, "auto, or a number other than 0")
SAMPLE_FORMAT = Parsed("code", _sample_format, "ibm, ieee or a SEG-Y format code")
FILE = click.Path(allow_dash=True, readable=False)
"""A path. Whoever opens it reports what is wrong with it."""

INPUTS = click.argument("paths", metavar="[INPUT]...", type=FILE, nargs=-1)
VZ = click.option(
    "--vz", type=FILE, help="Vz in a file of its own, trace for trace with INPUT's pressure."
)


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """One decorator for options that several commands share."""
    return lambda command: reduce(lambda each, option: option(each), options[::-1], command)


def clip_option(default: float) -> Callable[[Any], Any]:
    explained = "The percentile of amplitudes that fills the scale."
    return click.option("--clip", type=bounded(50, 100), default=default, help=explained)


DEPTH_AXIS = together(
    click.option(
        "--dz", type=bounded(0.001, 1000), help="Depth interval, m.  [default: c0 dt / 2]"
    ),
    click.option(
        "--zmax",
        type=POSITIVE,
        help="Last depth, m.  [default: as deep as the first record reaches]",
    ),
)
