"""How a record may differ from the response of its earth under the declared wavelet."""

from typing import NamedTuple

import numpy as np

from seistool.inversion.moveout.record import CellRecord


class Flaws(NamedTuple):
    """What is fitted beside the cells. All but the first two are 0 in a perfect record."""

    seabed: float
    """Its vertical two-way time, s. It moves alone: a grid that went with it would be pulled into
    step with deep reflectors, and ring below the seabed."""
    low_cut: float
    """ln of the Hz below which processing has lost the declared wavelet."""
    gain: float = 0.0
    """ln of the scale."""
    decay: float = 0.0
    """The fall of that ln for each `MOVEOUT.decay` periods below the seabed."""
    tilt: float = 0.0
    """Its rise with the squared frequency, over the band."""
    phase: float = 0.0
    """Radians."""
    steepness: float = 0.0
    """ln of that of the low cut, over the usual."""
    skew: float = 0.0
    """Radians more below the low cut."""
    leftover: float = 0.0
    """The part of the surface multiples that is still there."""
    leftover_turned: float = 0.0
    """The same for their Hilbert transform."""


SEABED, GAIN = map(Flaws._fields.index, ("seabed", "gain"))


def wavelet_filter(record: CellRecord, flaws: Flaws) -> np.ndarray:
    """Wiener's filter passes the part 1 / (1 + (cut / f)^6) of a Ricker wavelet with one ghost."""
    ratios = (record.frequencies / np.exp(flaws.low_cut)) ** (6 * np.exp(flaws.steepness))
    kept = ratios / (1 + ratios)
    phase = flaws.phase + flaws.skew * (1 - kept)
    return kept * np.exp(flaws.tilt * ((record.frequencies / record.top) ** 2 - 0.1) + 1j * phase)
