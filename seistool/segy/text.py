"""The 3200-byte text header, in which a file says what it is."""

import math
import re
from dataclasses import dataclass
from typing import Any

from seistool.errors import SeistoolError
from seistool.gather import DOMAINS, KINDS, Axis, Description, Track
from seistool.segy.headers import WORDS

SIZE = 3200
FORMAT_VERSION = 1

_ROOM = 76  # characters in a card after its "C 1 "
_CARDS = 38  # the last two belong to the standard
_MORE = "+ "
_LONGEST_VALUE = 8 * _ROOM
_CHOICES = {
    "kind": KINDS,
    "domain": DOMAINS,
    "normalization": ("pressure", "velocity", "flux"),
    "surface": ("free", "none", "buried"),
    "source": ("line", "point"),
    "gather_key": WORDS,
    "removed": ("surface multiples", "surface and internal multiples"),
    "taper": ("kept", "lost"),
}
_UNITS = {"c0": "m/s", "rho0": "kg/m3"}
_FIELDS = (*_CHOICES, *_UNITS, "wavelet", "shard", "track")


@dataclass(frozen=True)
class Declaration:
    """What a text header says."""

    description: Description
    is_depth: bool = False
    traces: int | None = None
    is_own: bool = False
    """Whether seistool wrote it."""


def readable(raw: bytes) -> str:
    """ASCII or EBCDIC as text of the same length, with spaces for what cannot be shown."""
    readings = (raw.decode("latin-1"), raw.decode("cp037"))
    text = max(readings, key=lambda each: len(re.findall("[ A-Za-z0-9]", each)))
    return "".join(character if character.isprintable() else " " for character in text)


def is_text(raw: bytes) -> bool:
    """Whether nearly all of the bytes are letters, digits, spaces or punctuation."""
    counts = (len(re.findall("[ -~\r\n\t]", raw.decode(code))) for code in ("latin-1", "cp037"))
    return max(counts) > 0.9 * len(raw)


def cards(raw: bytes) -> list[str]:
    text = readable(raw)
    return [text[start : start + 80].rstrip() for start in range(0, len(text), 80)]


def _entry(key: str, value: str) -> list[str]:
    """Cards for one entry. Escaping and the continuation mark keep a value from forging another."""
    escaped = re.sub(" $", r"\\x20", value.encode("unicode_escape").decode())
    text = f"{key}: {escaped}"
    step = _ROOM - len(_MORE)
    return [text[:_ROOM]] + [_MORE + text[at : at + step] for at in range(_ROOM, len(text), step)]


def compose(description: Description, axis: Axis, traces: int | None, revision: int) -> bytes:
    """The header in EBCDIC. History and notes take only the room that the rest leaves."""
    name, unit = ("depth", "m") if axis.is_depth else ("time", "s")
    lines = [
        f"seistool format {FORMAT_VERSION}",
        f"axis: {name}, interval {axis.interval:.9g} {unit}",
        f"traces: {'unknown' if traces is None else traces}",
    ]
    for key in _FIELDS:
        value = getattr(description, key)
        if key in _UNITS and value is not None:
            value = f"{value:.10g} {_UNITS[key]}"
        if isinstance(value, Track):
            known = {name: each for name, each in value._asdict().items() if math.isfinite(each)}
            value = ", ".join(f"{name} {each:.13g}" for name, each in known.items())
        if value is not None and len(ascii(value)) <= _LONGEST_VALUE:
            lines += _entry(key, value)
    if description.domain == "taup":
        lines.append("bytes 37-40 hold the horizontal slowness in ns/m")

    history = [_entry("history", command)[:6] for command in description.history]
    if sum(map(len, history)) > _CARDS - len(lines):
        history.insert(1, _entry("history", "..."))
        while sum(map(len, history)) > _CARDS - len(lines):
            del history[2]
    lines += [line for command in history for line in command]
    lines += [line for note in description.notes for line in _entry("note", note)]
    lines = [*(lines + [""] * _CARDS)[:_CARDS], f"SEG Y REV{revision}", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2d} {line:{_ROOM}}" for number, line in enumerate(lines, 1))
    return text.encode("cp037")


def parse(raw: bytes) -> Declaration:
    """Read seistool's own header. Another program's is kept as notes."""
    lines = cards(raw[:SIZE])
    version = re.fullmatch(r"C 1 seistool format (\d+)", lines[0])
    if version is None:
        notes = (re.sub(r"^[Cc][ \d]{0,3}", "", line).strip() for line in lines)
        return Declaration(Description(notes=tuple(note for note in notes if note)))
    if int(version[1]) > FORMAT_VERSION:
        raise SeistoolError(f"it is in seistool format {version[1]}", "install a newer seistool")

    entries: list[str] = []
    for line in (f"{card[4:]:{_ROOM}}" for card in lines[:_CARDS]):
        if line.startswith(_MORE) and entries:
            entries[-1] += line[len(_MORE) :]
        else:
            entries.append(line)
    found: dict[str, list[str]] = {}
    for key, _, value in (entry.rstrip().partition(": ") for entry in entries):
        found.setdefault(key, []).append(value.encode().decode("unicode_escape", "replace"))

    fields = {key: _field(key, found[key][0]) for key in _FIELDS if key in found}
    traces = found.get("traces", [""])[0]
    return Declaration(
        Description(
            **fields, history=tuple(found.get("history", ())), notes=tuple(found.get("note", ()))
        ),
        is_depth=found.get("axis", [""])[0].startswith("depth"),
        traces=int(traces) if traces.isdecimal() else None,
        is_own=True,
    )


def _field(key: str, value: str) -> Any:
    if key in _UNITS:
        number = re.fullmatch(r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?) \S+", value)
        if number and 0 < float(number[1]) < math.inf:
            return float(number[1])
    elif key == "track":
        given = dict(re.findall(r"(\w+) (-?\d{1,13}(?:\.\d+)?(?:e-\d+)?)(?:, |$)", value))
        if set(given) | {"former"} == set(Track._fields):
            return Track(*(float(given.get(name, "nan")) for name in Track._fields))
    elif key == "shard":
        if re.fullmatch("[1-9][0-9]{0,6}/[1-9][0-9]{0,6}", value):
            return value
    elif value in _CHOICES.get(key, (value,)):
        return value
    raise SeistoolError(
        f"its text header gives {value[:40]!r} as the {key}", "the file is damaged: make it again"
    )
