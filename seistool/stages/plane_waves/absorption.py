"""`--q`: a reflection response without the earth's absorption."""

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.signals import attenuation, onsets
from seistool.stages import declared_wavelet
from seistool.stages.plane_waves.geometry import geometry_of


def without_absorption(reflection: Gather, quality: float) -> Gather:
    """A reflection response compensated for a constant Q below its first reflector."""
    times, interval = reflection.positions, reflection.axis.interval
    frequencies = np.linspace(0, 0.5 / interval, 2049)
    power = np.abs(declared_wavelet.of(reflection).spectrum(frequencies, interval)) ** 2
    reference = float(f"{np.average(frequencies, weights=power):.2g}")
    picks = (
        onsets.find_seabed(each[None], times, np.ones(1), 1 / reference)
        for each in reflection.samples
    )
    seabed = np.array([pick.peak if pick else 0.0 for pick in picks])
    # A slanted path is longer than its intercept time says.
    slant = np.maximum(geometry_of(reflection).cosines, 0.5) ** 2
    travel = np.maximum(times - seabed[:, None], 0) / slant[:, None]
    report.note(
        f"Q = {quality:g} is undone below the first reflector, up to a gain of "
        f"{attenuation.GREATEST_GAIN:g}; times are those at {reference:g} Hz"
    )
    restored = attenuation.compensate(reflection.samples, interval, travel, quality, reference)
    return reflection.with_samples(restored)
