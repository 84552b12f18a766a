"""The misfit between two sets of traces, summed over blocks of them."""

from collections.abc import Iterable

import numpy as np

from seistool.errors import SeistoolError


def measures(blocks: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> dict[str, float]:
    """From blocks of a result and its reference, both [trace, sample], and a label for each trace
    by which the gather of the worst one is named."""
    sums, count, largest, worst = np.zeros(4), 0, 0.0, (0.0, 1, 0)
    for result, reference, labels in blocks:
        found, wanted = result.astype(float), reference.astype(float)
        products = ((found - wanted) ** 2, wanted**2, found * wanted, found**2)
        energies = np.array([each.sum(axis=1) for each in products])
        misfits = np.sqrt(energies[0] / np.where(energies[1] > 0, energies[1], np.inf))
        row = int(misfits.argmax())
        if not count or misfits[row] > worst[0]:
            worst = float(misfits[row]), count + row + 1, int(labels[row])
        sums, count = sums + energies.sum(axis=1), count + len(result)
        largest = max(largest, float(np.sqrt(products[0].max())))
    difference, energy, product, own_energy = sums.tolist()
    if not energy:
        raise SeistoolError("the reference holds only zeros", "give the reference second")
    return {
        "misfit": (difference / energy) ** 0.5,
        "gain": product / energy,
        "correlation": product / (energy * own_energy) ** 0.5 if own_energy else 0.0,
        "traces": count,
        **dict(zip(("worst_misfit", "worst_trace", "worst_gather"), worst, strict=True)),
        "max_difference": largest,
    }
