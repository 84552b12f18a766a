"""Compensation for a constant quality factor Q (Kjartansson, 1979), stabilised as by Wang (2006).

After T seconds in rock, a frequency f has lost exp(-pi f T / Q) and is late by
T ((f / f0)^(-1 / (pi Q)) - 1) against a reference frequency f0.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft


@dataclass(frozen=True)
class AbsorptionSettings:
    greatest_gain: float = 20.0  # a frequency that has lost more is mostly noise
    step: float = 0.04  # of the logarithm of the loss, between which filters are interpolated
    most_steps: int = 400  # each costs a transform


SETTINGS = AbsorptionSettings()


def compensate(
    traces: np.ndarray, interval: float, travel: np.ndarray, quality: float, reference: float
) -> np.ndarray:
    """Undo the loss of `travel` [trace, sample] seconds. Times hold at `reference` Hz."""
    count = traces.shape[1]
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
    return result
