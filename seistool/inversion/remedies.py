"""Shaw's (2005, chapter 4) two remedies for primaries that lack their lowest frequencies."""

import dataclasses

import numpy as np

from seistool import fft
from seistool.inversion import diagnosis, events, imaging_series
from seistool.inversion.band import Impulses, gaussian
from seistool.modelling.earth import LayeredEarth


def after_onset(response: Impulses) -> np.ndarray:
    """Per trace, the time just above its first reflector, where alpha is known to be 0 (4.9)."""
    return response.times[diagnosis.onsets(response, response.traces(response.pulse()), 0.4)]


def transplant(response: Impulses) -> Impulses:
    """Fill each trace's missing band from the widest angle (Figure 4.26).

    That angle has the lowest vertical wavenumber at each frequency (4.6), and all angles see
    about the same alpha_1, which is cos^2(theta) times the integral of the trace.
    """
    cosines = response.waves.cosines
    widest = int(cosines.argmin())
    donor = response.traces(response.pulse())[widest]
    ratios, times = cosines[widest] / cosines, response.times
    stretched = np.interp(np.outer(ratios, times), times, donor, 0, 0) * ratios[:, None] ** 3
    given = fft.rfft(stretched, response.length)[:, : len(response.frequencies)]
    missing = np.outer(ratios < 1, 1 - response.recovered)
    return dataclasses.replace(response, spectra=response.spectra + missing * given)


def reference_in_band(
    earth: LayeredEarth, response: Impulses, row: int, onset: float
) -> imaging_series.DepthMap:
    """A reference medium with the events that it would leave in a trace, after its `onset`."""
    reference = imaging_series.layered(earth, response.waves, row, response.known[row])
    if response.recovered[0] > 0.5:
        return reference
    spikes = reference.events
    nearest = np.round((spikes.times - response.start) / response.interval).astype(int)
    trace = np.bincount(nearest, spikes.areas, response.count)
    shape = response.recovered * gaussian(response.frequencies, response.resolution[row])
    spectrum = fft.rfft(trace, response.length)[: len(shape)] * shape
    pulses = fft.irfft(spectrum, response.length)[: response.count]
    seen = events.find(pulses, response.interval, response.start, response.resolution[row])
    return reference._replace(events=seen._replace(areas=seen.areas * (seen.times > onset)))
