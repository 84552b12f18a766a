"""The misfit between two sets of traces."""

from collections.abc import Iterable

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather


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
