"""Shaw's (2005, chapter 4) two remedies for primaries that lack their lowest frequencies."""

import dataclasses

import numpy as np

from seistool import fft
from seistool.inversion import diagnosis, events
from seistool.inversion.band import Response, gaussian
from seistool.inversion.events import Events


def after_onset(response: Response) -> np.ndarray:
    """Per trace, the time just above its first reflector, where alpha is known to be 0 (4.9)."""
    pulses = response.traces(gaussian(response.frequencies, response.resolution))
    return response.times[diagnosis.onset(pulses, 0.4 / (response.resolution * response.interval))]


def transplant(response: Response, cosines: np.ndarray) -> Response:
    """Fill each trace's missing band from the widest angle (Figure 4.26).

    That angle has the lowest vertical wavenumber at each frequency (4.6), and all angles see
    about the same alpha_1, which is cos^2(theta) times the integral of the trace.
    """
    widest = int(cosines.argmin())
    donor = response.traces(gaussian(response.frequencies, response.resolution))[widest]
    ratios, times = cosines[widest] / cosines, response.times
    stretched = np.array(
        [np.interp(times * ratio, times, donor, 0, 0) * ratio**3 for ratio in ratios]
    )
    given = fft.rfft(stretched, response.length)[:, : len(response.frequencies)]
    missing = np.outer(ratios < 1, 1 - response.recovered)
    return dataclasses.replace(response, spectra=response.spectra + missing * given)


def in_band(spikes: Events, response: Response, row: int) -> Events:
    """The events that these spikes would leave in a trace of the response."""
    nearest = np.round((spikes.times - response.start) / response.interval).astype(int)
    trace = np.bincount(nearest, spikes.areas, response.count)
    shape = response.recovered * gaussian(response.frequencies, response.resolution[row])
    spectrum = fft.rfft(trace, response.length)[: len(shape)] * shape
    pulses = fft.irfft(spectrum, response.length)[: response.count]
    return events.find(pulses, response.interval, response.start, response.resolution[row])
