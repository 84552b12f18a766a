"""Header words that a user supplies for a file that lacks them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.survey.positions import Frame, fit_frame

_SAMPLE = 10  # gathers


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


def with_spread(
    gather: Gather,
    offsets: Sequence[float] | None,
    source_x: float | None,
    frame: Frame | None = None,
) -> Gather:
    """Put the source at `source_x` and the receivers at `offsets` from it, in metres along the
    line, which by default is the gather's own. None keeps what the headers say."""
    frame = frame or fit_frame([gather])
    distances = gather.offsets if offsets is None else _per_trace(gather, "offset", offsets)
    if source_x is None:
        sources = frame.sources(gather)
    else:
        sources = frame.axis.points(np.full(len(gather), source_x))
    x, y = (sources + np.outer(distances * np.ones(len(gather)), frame.axis.direction)).T
    if frame.centre is not None:  # angles have become metres
        gather = gather.with_headers(sx=0, sy=0, gx=0, gy=0, counit=1)
    placed = gather.with_headers(offset=distances, sx=sources[:, 0], sy=sources[:, 1], gx=x, gy=y)
    return placed.described(domain="offset")


def with_spreads(
    gathers: Iterable[Gather], offsets: Sequence[float] | None, spacing: float | None
) -> Iterator[Gather]:
    """`with_spread` along the line of the first few gathers, with sources `spacing` m apart."""
    gathers = iter(gathers)
    ahead = list(islice(gathers, _SAMPLE))
    frame = fit_frame(ahead)
    for index, gather in enumerate(chain(ahead, gathers)):
        yield with_spread(gather, offsets, None if spacing is None else index * spacing, frame)
