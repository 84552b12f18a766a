"""Traces to and from NumPy and CSV files, which hold samples and no headers."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.runtime import limits, scratch
from seistool.segy import headers as words
from seistool.segy.decoder import Repairs, zeroed
from seistool.segy.reader import BLOCK_SAMPLES
from seistool.streaming.source import Source
from seistool.text import tables
from seistool.text.textfiles import read_text


def _source(name: str, array: np.ndarray, axis: Axis) -> Source:
    """[sample], [trace, sample] or [gather, trace, sample] as blocks."""
    if not 1 <= array.ndim <= 3 or not array.size or array.dtype.kind not in "fiu":
        raise SeistoolError(
            f"{name} is an array of {array.dtype} with shape {array.shape}",
            "give real numbers as [trace, sample] or [gather, trace, sample]",
        )
    limits.check("samples", array.shape[-1], limits.SAMPLES, "put the samples along the last axis")
    records = array[(None,) * (3 - array.ndim)]
    step = max(1, BLOCK_SAMPLES // array.shape[-1])

    def blocks() -> Iterator[Gather]:
        for index, record in enumerate(records):
            for first in range(0, len(record), step):
                part = record[first : first + step]
                numbers = first + 1 + np.arange(len(part))
                running = index * len(record) + numbers
                block = Gather(part, words.blank(len(part)), axis)
                yield block.with_headers(
                    fldr=index + 1, tracf=numbers, tracl=running, tracr=running
                )

    return Source(name, blocks(), records.shape[0] * records.shape[1])


def type_of(path: str) -> str:
    """segy, su, npy or csv, by a file's name."""
    suffix = Path(path).suffix.lower()[1:]
    return suffix if suffix in ("su", "npy", "csv") else "segy"


def read(path: str, repairs: Repairs) -> Source | None:
    """The traces of a NumPy or CSV file; None for any other."""
    if (reader := {"npy": _read_npy, "csv": _read_csv}.get(type_of(path))) is None:
        return None
    if repairs.sample_format:
        report.note(f"{path} says how its numbers are stored, so --sample-format is not used")
    source = reader(path, repairs.interval)
    if repairs.zero_nan:
        source.apply(lambda block: block.with_samples(zeroed(block.samples.copy())))
    return source


def _read_npy(path: str, interval: float | None) -> Source:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise SeistoolError(
            f"{path} is not a whole NumPy array ({str(error)[:60]})",
            "save it again with numpy.save",
        ) from None
    return _source(path, np.asarray(array), Axis(interval or 0))


def _read_csv(path: str, interval: float | None) -> Source:
    """A first column of seconds (metres under a heading that starts with "depth"), then traces."""
    table = tables.read(Path(path))
    is_depth = read_text(Path(path)).lstrip('" \n').lower().startswith("depth")
    step = tables.interval(table[:, 0], path)
    return _source(path, table[:, 1:].T, Axis(interval or step, float(table[0, 0]), is_depth))


def write_npy(source: Source, stream: BinaryIO) -> None:
    """[trace, sample] in float32. The shape comes first, so samples wait in a temporary file."""
    count = 0
    with scratch.temporary_file() as spool:
        for block in source.blocks():
            with scratch.writing():
                spool.write(block.samples.astype("<f4").tobytes())
                spool.flush()
            count += len(block)
        shape = (count, source.first.samples.shape[1])
        np.lib.format.write_array_header_1_0(
            stream, {"descr": "<f4", "fortran_order": False, "shape": shape}
        )
        spool.seek(0)
        shutil.copyfileobj(spool, stream)


def write_csv(source: Source, stream: BinaryIO) -> None:
    """A row per sample: its time or depth, then every trace. No cell holds text of the user's."""
    gather = source.read_all()
    names = ["depth_m" if gather.axis.is_depth else "time_s"]
    names += [f"trace_{number + 1}" for number in range(len(gather))]
    table = np.column_stack([gather.positions, gather.samples.T])
    np.savetxt(stream, table, "%.9g", ",", header=",".join(names), comments="")
