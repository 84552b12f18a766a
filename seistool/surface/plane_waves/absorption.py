"""Compensation for a constant quality factor Q (Kjartansson, 1979), stabilised as by Wang (2006).

After T seconds in rock, a frequency f has lost exp(-pi f T / Q) and is late by
T ((f / f0)^(-1 / (pi Q)) - 1) against a reference frequency f0.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft, report
from seistool.signals import onsets
from seistool.signals.spectra import power
from seistool.surface.plane_waves.reflection import PlaneReflection
from seistool.surface.plane_waves.sensors import Recording


@dataclass(frozen=True)
class AbsorptionSettings:
    greatest_gain: float = 20.0  # a frequency that has lost more is mostly noise
    least_cosine: float = 0.5  # for the length of a slanted path, which bends in the rock
    step: float = 0.04  # of the logarithm of the loss, between which filters are interpolated
    most_steps: int = 400  # each costs a transform


SETTINGS = AbsorptionSettings()


def without_absorption(reflection: PlaneReflection, quality: float) -> Recording:
    """The response, compensated below its first reflector."""
    geometry, traces = reflection.geometry, reflection.traces
    times, interval, count = geometry.times, geometry.interval, geometry.count
    band = np.linspace(0, 0.5 / interval, 2049)
    weights = power(reflection.response.wavelet.spectrum(band, interval))
    reference = float(f"{np.average(band, weights=weights):.2g}")
    report.note(
        f"Q = {quality:g} is undone below the first reflector, up to a gain of "
        f"{SETTINGS.greatest_gain:g}; times are those at {reference:g} Hz"
    )
    picks = (onsets.find_seabed(each[None], times, np.ones(1), 1 / reference) for each in traces)
    seabed = np.array([pick.peak if pick else 0.0 for pick in picks])
    # A slanted path is longer than its intercept time says.
    slant = np.maximum(geometry.cosines, SETTINGS.least_cosine) ** 2
    travel = np.maximum(times - seabed[:, None], 0) / slant[:, None]

    length = fft.fast_length(1.5 * count)
    frequencies = np.maximum(fft.rfftfreq(length, interval), 1e-3)
    spectra = fft.rfft(traces, length)
    lateness = (frequencies / reference) ** (-1 / (np.pi * quality)) - 1
    # Each sample is taken from between the two nearest of a ladder of fixed filters.
    step = max(SETTINGS.step * quality / (np.pi * reference), travel.max() / SETTINGS.most_steps)
    result = np.zeros(traces.shape, np.float32)
    for seconds in step * np.arange(int(travel.max() / step) + 2):
        kept = np.exp(-np.pi * frequencies * seconds / quality)
        gain = kept / (kept**2 + (0.5 / SETTINGS.greatest_gain) ** 2)
        undone = spectra * gain * np.exp(2j * np.pi * frequencies * seconds * lateness)
        share = np.maximum(1 - np.abs(travel - seconds) / step, 0)
        result += share * fft.irfft(undone, length)[:, :count]
    return Recording(geometry, reflection.dead, (result,))
