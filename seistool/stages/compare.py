"""`compare`: the misfit between two sets of traces."""

from collections.abc import Iterable, Iterator

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.signals import misfit
from seistool.stages.window import cut
from seistool.streaming.source import Source, in_step


def compare(blocks: Iterable[tuple[Gather, Gather]]) -> dict[str, float]:
    """Measures of a result against a reference, from pairs of blocks of equal shape.

    The misfit is ||result - reference|| / ||reference||, with no rescaling. The gain is the factor
    by which the result is louder, in the least-squares sense.
    """
    dead = np.zeros((), int)

    def arrays() -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        for result, reference in (pair for pair in blocks if len(pair[0])):
            dead[...] += result.dead.sum()
            key = result.key
            yield result.samples, reference.samples, result.headers[key]

    return misfit.measures(arrays()) | {"dead": int(dead)}


def of_sources(
    result: Source, reference: Source, span: tuple[float, float] | None
) -> dict[str, float]:
    """`compare` where two inputs' axes overlap, within a `span` of seconds or metres."""
    if result.first.axis.is_depth != reference.first.axis.is_depth:
        raise SeistoolError("one file is in time and the other in depth", "compare like with like")
    spans = {tuple(each.first.positions[[0, -1]]) for each in (result, reference)}
    if span or len(spans) > 1:
        starts, stops = zip(*spans, *([span] if span else []), strict=True)
        overlap = max(starts), min(stops)
        if overlap[0] > overlap[1]:
            remedy = "check their axes with `seistool info`"
            raise SeistoolError("the files and the stretch do not overlap", remedy)
        report.note("compared from {:g} to {:g}".format(*overlap))
        for source in (result, reference):
            source.apply(lambda block: cut(block, overlap))
    return compare(in_step(result, reference))
