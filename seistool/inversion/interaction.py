"""The change between two surveys from their interaction term (Poot 2004, 6.2).

At any level, with U and D the up- and downgoing waves of the base (0) and the monitor (1),

    U1 D0 - U0 D1 = D0 D1 (R1 - R0)

Both products have travelled through both overburdens, so changes above the level shift neither,
and both hold both wavelets. Divided by D0 D1, the term at t = 0 is the change of the reflection
coefficient at that level. The level is lowered from one interface to the next.
"""

import numpy as np

from seistool.modelling.layers import cross_interface


def changes(
    base: np.ndarray,
    monitor: np.ndarray,
    frequencies: np.ndarray,
    weight: np.ndarray,
    times: np.ndarray,
    contrasts: np.ndarray,
) -> np.ndarray:
    """The change of ln y below each of the base's interfaces, at constant density.

    `base` and `monitor` are spectra from t = 0, and `weight` is their common band. The interfaces
    lie at `times`, and `contrasts` are half their steps in ln Z.
    """
    result = np.zeros(len(times))
    change = level = 0.0
    for k, (time, contrast) in enumerate(zip(times, contrasts, strict=True)):
        advance = 2j * np.pi * frequencies * (time - level)
        # One layer, one density: its two vertical times are as its two admittances.
        base, monitor = base * np.exp(advance), monitor * np.exp(advance * np.exp(change))
        before = np.tanh(contrast)
        after = np.clip(before + (monitor - base).real @ weight / weight.sum(), -0.95, 0.95)
        base, monitor = cross_interface(base, -before), cross_interface(monitor, -after)
        change = float(np.clip(change - 2 * (np.arctanh(after) - contrast), -2, 2))
        result[k], level = change, time
    return result
