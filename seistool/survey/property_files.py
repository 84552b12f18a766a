"""The one reader of velocity and density files: which axis they lie along, and in what unit."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.imaging.nmo import interval_velocity
from seistool.modelling.earth import VELOCITIES
from seistool.runtime import limits
from seistool.segy.headers import FOOT
from seistool.streaming.source import open_source
from seistool.survey import picks, section_places
from seistool.text import velocity_tables
from seistool.text.textfiles import is_text

Judge = Callable[[Gather, Gather], bool]
"""Whether velocities that could be either suit some records better along time than along depth."""

_FASTEST = 9000.0  # m/s, which no rock reaches
_IN_FEET = 4400.0  # water is faster than this in ft/s, and the slowest of any earth slower in m/s
_JUMP = 0.03  # of an rms velocity, from one sample to the next: only a blocky model has more
_WHOLE_METRES = 100  # an interval word under this is seldom millimetres
_HEAD = 4000  # bytes, which reach past SEG-Y's text header
_ACCEPTED = "give SEG-Y or SU with a trace per position, a model TOML, or a CSV file of velocities"
_SAYS_RMS = r"\b(rms|stacking|nmo)[ _-]+vel|\bv_?(rms|nmo)\b"
_SAYS_TIME = r"\btwt\b|two.way|\b(in|along) time\b|time (domain|axis)|(domain|axis)\W+time"
_SAYS_DEPTH = r"\b(in|along|to) depth\b|depth (domain|axis|model)|(domain|axis)\W+depth"


def head_of(path: str | Path) -> bytes:
    """The start of a plain file. A pipe can be read only once, and gives none."""
    if not Path(path).is_file():
        return b""
    with open(path, "rb") as stream:
        return stream.read(_HEAD)


def is_table(path: str | Path) -> bool:
    head = head_of(path)
    is_packed = head.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ"))
    is_other = is_packed or _is_bare(head) or re.search(rb"(?im)^\s*~V", head)
    return bool(head) and is_text(head) and not is_other


def read(path: str | Path, kind: str, judge: Judge | None = None) -> Gather:
    """Traces of a `kind` in SI units: along depth or, for rms velocities, along two-way time."""
    if kind == "velocity" and is_table(path):
        traces = picks.of_table(velocity_tables.read(path))
        check_velocities(traces, str(path), "head their column velocity_{}_s")
        return traces
    traces, in_feet = _traces(path)
    if traces.description.kind not in (kind, None):
        raise SeistoolError(f"{path} holds {traces.description.kind}", f"give {kind}")
    if not traces.axis.interval > 0:
        raise SeistoolError(
            f"{path} has no sample interval",
            "set it with `seistool convert --dz METRES`, or --dt SECONDS --kind velocity",
        )
    traces = section_places.located(traces)
    if kind == "velocity":
        if in_feet and _slowest(traces) > _IN_FEET:
            report.note(f"{path} declares feet, so its velocities were converted from ft/s")
            traces = traces.with_samples(traces.samples * FOOT)
        check_velocities(traces, str(path))
    if not (traces.axis.is_depth or picks.is_from_stack(traces)):
        traces = picks.with_delay(traces, 0)
    if traces.description.kind is None and not traces.axis.is_depth:
        traces = traces.described(kind=kind)
        with report.collecting() as said:
            in_depth = replace(traces, axis=_depth_axis(traces, str(path), kind, in_feet))
        if kind != "velocity" or not _is_along_time(traces, in_depth, str(path), judge):
            report.deliver(said)
            traces = in_depth
    elif not (traces.axis.is_depth or picks.is_from_stack(traces) or _could_be_rms(traces)):
        report.warn(
            f"{path} declares a time axis, but jumps as no rms velocity can; if it lies along "
            "depth, say so with `seistool convert --dz METRES`"
        )
    if traces.axis.is_depth and traces.axis.start:
        raise SeistoolError(f"{path} does not start at the surface", "start it at depth 0")
    return traces.described(kind=kind)


def _traces(path: str | Path) -> tuple[Gather, bool]:
    """All of a file, and whether it declares feet."""
    if _is_bare(head_of(path)):
        raise SeistoolError(
            f"{path} holds bare numbers, with no headers to give their grid",
            f"{_ACCEPTED}; `seistool convert` makes SEG-Y of a .npy array",
        )
    try:
        source = open_source(path)
    except SeistoolError as error:
        is_other = "SU" in error.cause.removeprefix(str(path))
        raise SeistoolError(error.cause, _ACCEPTED if is_other else error.remedy) from None
    cells = (source.trace_count or 0) * source.first.samples.shape[1]
    limits.check(f"grid cells in {path}", cells, limits.GRID_CELLS, "use a coarser grid")
    return source.read_all(), bool(source.layout and source.layout.in_feet)


def _is_bare(head: bytes) -> bool:
    """Whether it starts with values of a property, in any unit, where headers should be."""
    is_array = head.startswith(b"\x93NUMPY")
    if is_array or len(head) < 256:
        return is_array
    with np.errstate(invalid="ignore"):
        readings = (np.frombuffer(head[:256], each) for each in ("<f4", ">f4", "<f8", ">f8"))
        # EBCDIC blanks read as 3.004, and ASCII letters as other small numbers.
        return any(
            ((each > 0.1) & (each < 3e4)).all() and (each[0] > 100 or 1.3 < each[0] < 1.99)
            for each in readings
        )


def _slowest(traces: Gather) -> float:
    return float(traces.samples.min(where=traces.samples != 0, initial=np.inf))


def check_velocities(traces: Gather, name: str, remedy: str = "") -> None:
    """Refuse values that are not m/s. The `remedy` has a place for their likely unit."""
    slowest, fastest = _slowest(traces), float(traces.samples.max())
    if slowest == np.inf:
        raise SeistoolError(f"{name} holds only zeros", "check the file")
    is_declared = (traces.description.c0 or 0) > _IN_FEET
    unit, factor = ("ft", FOOT) if slowest > _IN_FEET and not is_declared else ("km", 1000)
    is_known = unit == "ft" or (slowest > 0 and fastest < 20)
    if is_known or slowest < VELOCITIES[0] or fastest > VELOCITIES[1]:
        remedy = remedy.format(unit) or f"`seistool convert --scale {factor:g}` converts them"
        raise SeistoolError(
            f"{name} holds velocities from {slowest:g} to {fastest:g}"
            + f", which look like {unit}/s" * is_known,
            "give them in m/s" + f", or {remedy}" * is_known,
        )


def _could_be_rms(traces: Gather) -> bool:
    """Whether some traces are as smooth as means are, and give intervals that rock can have."""
    live = traces.samples[traces.samples.all(axis=1)]
    some, step = live[:: len(live) // 50 + 1], live.shape[1] // 50 + 1
    if live.shape[1] < 2 or not len(live):
        return bool(len(live))
    if step > 1 and (np.abs(np.diff(some)) > _JUMP * some[:, 1:]).any():
        return False
    intervals = interval_velocity(
        some[:, ::step],
        np.maximum(traces.positions[0], 0)
        + traces.axis.interval * np.arange(0, live.shape[1], step),
    )
    return bool(np.mean((intervals == 0) | (intervals > _FASTEST)) < 0.01)


def _is_along_time(traces: Gather, in_depth: Gather, name: str, judge: Judge | None) -> bool:
    """Of velocities that do not declare their axis, which is depth unless something shows time."""
    notes = " ".join(traces.description.notes).lower()
    if re.search(_SAYS_DEPTH, notes) or not np.ptp(traces.samples, axis=1).any():
        return False
    is_rms = _could_be_rms(traces)
    if re.search(_SAYS_TIME, notes) and (not is_rms or re.search("interval vel", notes)):
        raise SeistoolError(
            f"{name} holds interval velocities along time, to judge by its text header",
            "give rms velocities, or declare depth with `seistool convert --dz METRES`",
        )
    if picks.is_from_stack(traces):
        report.note(f"{name} is read as rms velocities along time, as `stack` wrote them")
        return True
    if not is_rms:
        return False
    is_time = bool(re.search(f"{_SAYS_RMS}|{_SAYS_TIME}", notes))
    is_time = is_time or bool(judge and judge(traces, in_depth))
    reading = "rms velocities along time" if is_time else "lying along depth"
    report.warn(
        f"{name} does not declare its axis, and is read as {reading}; `seistool convert --kind "
        "velocity` declares rms velocities along time, and --dz METRES declares depth"
    )
    return is_time


def _depth_axis(traces: Gather, name: str, kind: str, in_feet: bool) -> Axis:
    """The interval word holds thousandths of a metre or a foot, unless that leaves no earth."""
    word = round(traces.axis.interval * 1e6, 3)
    across = np.abs(np.diff(section_places.points(traces) @ (1, 1j)))
    spacing = float(np.median(across)) if across.any() else np.inf
    is_whole = word < min(_WHOLE_METRES, np.sqrt(1000) * spacing)
    step = round(word / (1 if is_whole else 1000) * (FOOT if in_feet else 1), 6)
    if is_whole:
        report.warn(
            f"{name} has {word:g} in its interval word, which as millimetres would make it "
            f"{word * traces.samples.shape[1] / 1000:.3g} m deep, so it is read as {step:g} m; "
            "`seistool convert --dz METRES` settles that"
        )
    else:
        report.note(f"{name} is read as {kind} every {step:g} m from depth 0")
    return Axis(step, is_depth=True)
