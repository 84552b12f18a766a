"""A prediction moved from the line to receivers that lie beside it, as under feathering.

SRME takes every trace to lie on the line. Over a dip across it, a multiple then comes early or late
in proportion to the receiver's distance aside, and by a part of its time that grows with its order.
Where the structure strikes obliquely, a step aside is also a step along the line. Those four
numbers are fitted to each shot: too few to take primaries.
"""

import numpy as np

from seistool.signals.resampling import sampled
from seistool.signals.scales import Scales
from seistool.signals.tapers import smooth
from seistool.surface.srme.settings import CROSSLINE as SETTINGS


def is_aside(metres: np.ndarray, scales: Scales) -> bool:
    """Whether receivers so far from the source's track need the correction."""
    return bool(np.abs(metres).max(initial=0) > SETTINGS.least * scales.wavelength)


def corrected(
    recorded: np.ndarray,
    predicted: np.ndarray,
    onward: np.ndarray,
    aside: np.ndarray,
    times: np.ndarray,
    period: float,
) -> np.ndarray:
    """`predicted` [sensor, trace, sample], for receivers `aside` by so many wavelengths.

    `onward` is its change for each wavelength along the line. The `recorded` pressure counts for
    less the more is left in it.
    """
    size, cycle = float(np.abs(predicted[0]).max()), period / (times[1] - times[0])
    if not size > 0:
        return predicted
    late = times / np.average(times, weights=np.sum((predicted[0] / size) ** 2, axis=0))
    metres, late = np.broadcast_arrays(aside[:, None], late)
    delays = cycle * np.array([metres, metres * (late - 1), late**2], np.float32)  # samples
    stepped, expected = onward * aside[:, None].astype(np.float32), np.array(SETTINGS.expected)
    numbers, moved = np.zeros(4), predicted
    looks = SETTINGS.looks / len(aside) / cycle
    for _ in range(SETTINGS.steps):
        model, left = moved[0] / size, (recorded - moved[0]) / size
        columns = np.array([*(-np.gradient(model, axis=1) * delays), stepped[0] / size])
        local = smooth(left**2 + SETTINGS.floor * model**2, SETTINGS.local * cycle) + 1e-9
        weighted = (columns * (looks / local)).reshape(4, -1)
        normal = weighted @ columns.reshape(4, -1).T + np.diag(expected**-2)
        numbers += np.linalg.solve(normal, weighted @ left.ravel() - numbers / expected**2)
        places = np.arange(len(times)) - np.tensordot(numbers[:3], delays, 1)
        moved = np.array([sampled(each, places) for each in predicted + numbers[3] * stepped], "f4")
    return moved
