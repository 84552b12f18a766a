"""`convert`: traces from any sort of file to any other, with an axis or a geometry set."""

import dataclasses
from collections.abc import Mapping, Sequence

from seistool.errors import UsageError
from seistool.runtime import ranks
from seistool.segy.samples import IBM, IEEE
from seistool.segy.writer import Encoding
from seistool.stages import checks
from seistool.streaming import arrays, output
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source, whole_gathers
from seistool.survey import assignment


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
    to = to or arrays.type_of(path)
    if to != "segy" and is_ibm:
        raise UsageError("only SEG-Y holds IBM floats", "leave out --format")
    if to != "npy":
        checks.interval(source.first)
    if to in ("segy", "su"):
        order = {"big": ">", "little": "<", None: "<" if to == "su" else ">"}[endian]
        encoding = Encoding(to == "su", order, IBM if is_ibm else IEEE)
        dataclasses.replace(runner, encoding=encoding).copy(source)
    elif runner.shard or endian:
        raise UsageError(f"--shard and --endian do not apply to {to}", "leave them out")
    elif ranks.is_first():
        with output.atomic(path, is_text=to == "csv") as stream:
            (arrays.write_npy if to == "npy" else arrays.write_csv)(runner.watched(source), stream)
