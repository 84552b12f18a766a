"""`convert`: traces from any sort of file to any other, with an axis or a geometry set."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from seistool.errors import UsageError
from seistool.runtime import ranks
from seistool.segy.samples import IBM, IEEE
from seistool.segy.writer import Encoding
from seistool.stages import checks
from seistool.streaming import arrays, output
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source, whole_gathers
from seistool.survey import assignment


def _type_of(path: str) -> str:
    suffix = Path(path).suffix.lower()[1:]
    return suffix if suffix in ("su", "npy", "csv") else "segy"


def array_reader(path: str) -> Callable[[str, float | None], Source] | None:
    """What reads a NumPy or CSV file, given its interval. None for SEG-Y and SU."""
    return {"npy": arrays.read_npy, "csv": arrays.read_csv}.get(_type_of(path))


def declare_axis(source: Source, start: float | None, dz: float | None) -> None:
    """Say that the first sample lies at `start`, or that samples are `dz` m apart in depth."""
    axis: dict[str, Any] = {"start": start} if start is not None else {}
    axis.update({"interval": dz, "is_depth": True} if dz else {})
    if axis:
        source.apply(
            lambda block: block.with_samples(block.samples, dataclasses.replace(block.axis, **axis))
        )


def with_headers(
    source: Source,
    key: str,
    values: Mapping[str, Sequence[float]],
    offsets: Sequence[float] | None,
    spacing: float | None,
    size: int | None,
) -> Source:
    """The traces in records of `size`, with these words, offsets and source spacing in metres."""
    has_spread = offsets is not None or spacing is not None
    if not len(source.first) or not (size or values or has_spread):
        return source
    blocks = source.blocks()
    if size:
        blocks = assignment.in_records(blocks, size)
    if has_spread or any(len(each) > 1 for each in values.values()):
        blocks = whole_gathers(blocks, key)
    if values:
        blocks = (assignment.with_words(block, values) for block in blocks)
    if has_spread:
        blocks = assignment.with_spreads(blocks, offsets, spacing)
    return Source(source.name, blocks, source.trace_count)


def write(source: Source, runner: Runner, to: str | None, is_ibm: bool, endian: str | None) -> None:
    """Write the type `to`, or else the type that the output's name ends with."""
    ((_, path),) = runner.outputs
    to = to or _type_of(path)
    if to != "segy" and is_ibm:
        raise UsageError("only SEG-Y holds IBM floats", "leave out --format")
    if to != "npy":
        checks.interval(source.first)
    if to in ("segy", "su"):
        order = {"big": ">", "little": "<", None: "<" if to == "su" else ">"}[endian]
        encoding = Encoding(to == "su", order, IBM if is_ibm else IEEE)
        runner = dataclasses.replace(runner, encoding=encoding)
        runner.stream(source, lambda block: {"traces": block}, by="blocks")
    elif runner.shard or endian:
        raise UsageError(f"--shard and --endian do not apply to {to}", "leave them out")
    elif ranks.is_first():
        with output.atomic(path, is_text=to == "csv") as stream:
            if to == "npy":
                arrays.write_npy(source, stream)
            else:
                arrays.write_csv(source.read_all(), stream)
