"""The misfit between two sets of traces."""

from collections.abc import Iterable

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.stages.window import cut
from seistool.streaming.source import Source, in_step


def compare(blocks: Iterable[tuple[Gather, Gather]]) -> dict[str, float]:
    """Measures of a result against a reference, from pairs of blocks of equal shape.

    The misfit is ||result - reference|| / ||reference||, with no rescaling. The gain is the factor
    by which the result is louder, in the least-squares sense.
    """
    sums = np.zeros(4)
    measures = {
        "traces": 0.0,
        "dead": 0.0,
        "worst_misfit": 0.0,
        "worst_trace": 1.0,
        "max_difference": 0.0,
    }
    for result, reference in blocks:
        if not len(result):
            continue
        found, wanted = result.samples.astype(float), reference.samples.astype(float)
        products = ((found - wanted) ** 2, wanted**2, found * wanted, found**2)
        energies = np.array([each.sum(axis=1) for each in products])
        sums += energies.sum(axis=1)
        misfits = np.sqrt(energies[0] / np.where(energies[1] > 0, energies[1], np.inf))
        if misfits.max() > measures["worst_misfit"]:
            measures["worst_misfit"] = float(misfits.max())
            measures["worst_trace"] = measures["traces"] + int(misfits.argmax()) + 1
        measures["max_difference"] = max(
            measures["max_difference"], float(np.sqrt(products[0].max()))
        )
        measures["traces"] += len(result)
        measures["dead"] += int(result.dead.sum())
    difference, energy, product, own_energy = sums.tolist()
    if not energy:
        raise SeistoolError("the reference holds only zeros", "give the reference second")
    return {
        "misfit": (difference / energy) ** 0.5,
        "gain": product / energy,
        "correlation": product / (energy * own_energy) ** 0.5 if own_energy else 0.0,
        **measures,
        **{name: int(measures[name]) for name in ("traces", "dead", "worst_trace")},
    }


def of_sources(
    result: Source, reference: Source, span: tuple[float, float] | None = None
) -> dict[str, float]:
    """`compare` where two inputs' axes overlap, within a `span` of seconds or metres."""
    if result.first.axis.is_depth != reference.first.axis.is_depth:
        raise SeistoolError("one file is in time and the other in depth", "compare like with like")
    spans = {
        (float(each.first.positions[0]), float(each.first.positions[-1]))
        for each in (result, reference)
    }
    if span or len(spans) > 1:
        starts, stops = zip(*spans, *([span] if span else []), strict=True)
        overlap = max(starts), min(stops)
        if overlap[0] > overlap[1]:
            raise SeistoolError(
                "the files and the stretch do not overlap", "check their axes with `seistool info`"
            )
        report.note("compared from {:g} to {:g}".format(*overlap))
        for source in (result, reference):
            source.apply(lambda block: cut(block, overlap))
    return compare(in_step(result, reference))
