"""Header words that a user supplies for a file that lacks them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.survey.frame import ends_of, globe_of
from seistool.survey.records import data_traces
from seistool.transform import line_axis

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


def with_spreads(
    gathers: Iterable[Gather], offsets: Sequence[float] | None, spacing: float | None
) -> Iterator[Gather]:
    """Put the sources `spacing` m apart and the receivers at `offsets` m from them, along the line
    of the first few gathers. None keeps what the headers say."""
    gathers = iter(gathers)
    ahead = list(islice(gathers, _SAMPLE))
    data = [*filter(len, map(data_traces, ahead))] or ahead
    centre = globe_of(data[0])[1]
    ends = np.concatenate([ends_of(each, centre) for each in data])
    axis = line_axis.fit(ends[:, 0, :2], ends[:, 1, :2])
    for index, gather in enumerate(chain(ahead, gathers)):
        distances = gather.offsets if offsets is None else _per_trace(gather, "offset", offsets)
        own = ends_of(gather, centre)[:, 0]
        sources = own[:, :2] + np.outer(own[:, 2], axis.direction)
        if spacing is not None:
            sources = axis.points(np.full(len(gather), index * spacing))
        x, y = (sources + np.outer(distances * np.ones(len(gather)), axis.direction)).T
        if centre is not None:  # angles have become metres
            gather = gather.with_headers(sx=0, sy=0, gx=0, gy=0, counit=1)
        gather = gather.with_headers(
            offset=distances, sx=sources[:, 0], sy=sources[:, 1], gx=x, gy=y
        )
        yield gather.described(domain="offset", track=None)
