"""Header words that a user supplies for a file that lacks them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather


def in_records(blocks: Iterable[Gather], size: int) -> Iterator[Gather]:
    """The traces numbered as field records of `size` traces each."""
    done = 0
    for block in blocks:
        record, trace = np.divmod(done + np.arange(len(block)), size)
        yield block.with_headers(fldr=record + 1, tracf=trace + 1)
        done += len(block)
    if done % size:
        raise SeistoolError(
            f"{done} traces do not make whole gathers of {size}", "check --traces-per-gather"
        )


def _per_trace(gather: Gather, name: str, values: Sequence[float]) -> np.ndarray:
    if len(values) not in (1, len(gather)):
        raise SeistoolError(
            f"{len(values)} values of {name} were given for a gather of {len(gather)} traces",
            "give one for each trace, or set the gathers with --traces-per-gather",
        )
    return np.array(values)


def with_words(gather: Gather, values: Mapping[str, Sequence[float]]) -> Gather:
    """Set header words to one value, or to one for each trace of the gather."""
    return gather.with_headers(
        **{name: _per_trace(gather, name, each) for name, each in values.items()}
    )


def with_spread(gather: Gather, offsets: Sequence[float] | None, source_x: float | None) -> Gather:
    """Put the source at `source_x` and the receivers at `offsets` from it, in metres along x.

    None keeps what the headers say.
    """
    distances = gather.offsets if offsets is None else _per_trace(gather, "offset", offsets)
    x = gather.header("sx") if source_x is None else source_x
    placed = gather.with_headers(offset=distances, sx=x, gx=x + distances, gy=gather.header("sy"))
    return placed.described(domain="offset")
