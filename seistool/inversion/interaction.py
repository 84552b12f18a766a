"""The change between two surveys from their interaction term (Poot 2004, 6.2).

At any level, with U and D the up- and downgoing waves of the base (0) and the monitor (1),

    U1 D0 - U0 D1 = D0 D1 (R1 - R0)

Both products have travelled through both overburdens, so changes above the level shift neither,
and both hold both wavelets. Divided by D0 D1, the term at t = 0 is the change of the reflection
coefficient at that level. The level is lowered from one interface to the next.
"""

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.inversion import depth
from seistool.inversion.admittance import Admittances
from seistool.inversion.band import Impulses
from seistool.modelling.layers import cross_interface


def velocity_change(before: Admittances, after: Admittances, depths: np.ndarray) -> np.ndarray:
    """m/s [trace, depth] from the base to the monitor, at constant density. Unknowns are 0."""
    response, waves = before.response, before.response.waves
    other, ends = after.response.waves, np.minimum(before.ends, after.ends)
    if np.any(waves.receiver_depth != other.receiver_depth) or waves.c0 != other.c0:
        cause = "the interaction term needs both surveys at one receiver depth and c0"
        raise SeistoolError(cause, "use --method subtract")
    depth.report_ends(ends, np.where(ends == before.ends, before.causes, after.causes), depths[-1])
    report.note("depths and velocities assume a constant density; --joint does not")
    frequencies, vertical = response.frequencies, waves.vertical
    weights = response.soft_band_pass() * response.pulse() * np.where(frequencies, 1, 0.5)
    spectra = np.stack([_from_zero(each.response, response.length) for each in (before, after)], 1)
    result = np.zeros((len(waves), len(depths)))
    for row, resolution in enumerate(response.resolution):
        interfaces = np.array(before.interfaces(row))
        # A change may also begin where the base has no interface.
        others = after.interfaces(row)[2]
        new = np.interp(others, before.depths[row], response.times)
        is_new = np.abs(new[:, None] - interfaces[0]).min(axis=1, initial=np.inf) > 0.5 / resolution
        interfaces = np.hstack([interfaces, np.array([new, 0 * new, others])[:, is_new]])
        times, contrasts, levels = interfaces[:, np.argsort(interfaces[0])]
        pair = spectra[row, :, : len(frequencies)]
        change = _changes(pair, frequencies, weights[row], times, contrasts)
        profiles = np.outer([0, 1], change) - 2 * np.cumsum(contrasts)
        old, changed = depth.velocity(profiles, vertical[[row]], waves.slowness[[row]])
        result[row] = np.r_[0, changed - old][np.searchsorted(levels, depths)]
    return result * (depths <= ends[:, None])


def _from_zero(response: Impulses, length: int) -> np.ndarray:
    """The spectra of an FFT of this `length`, with time counted from 0."""
    delay = -2j * np.pi * fft.rfftfreq(length, response.interval) * response.start
    return fft.rfft(response.traces(np.ones(1)), length) * np.exp(delay)


def _changes(
    spectra: np.ndarray,
    frequencies: np.ndarray,
    weight: np.ndarray,
    times: np.ndarray,
    contrasts: np.ndarray,
) -> np.ndarray:
    """The change of ln y below interfaces at `times`, with half steps `contrasts` in ln Z.

    `spectra` are those of the base and the monitor from t = 0, and `weight` is their common band.
    """
    base, monitor = spectra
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
