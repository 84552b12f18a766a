"""Poot's (2004, chapter 5) way to a low band: rectify the trace, and give each event its sign back.

It assumes that events do not overlap. A rectified event has the area of the rectified wavelet
times its reflection coefficient.
"""

import numpy as np

from seistool import fft
from seistool.inversion.settings import LOW_BAND
from seistool.inversion.waves import PlaneWaves
from seistool.signals.filters import running_median


def _zero_phase(waves: PlaneWaves) -> tuple[np.ndarray, np.ndarray]:
    """The traces with their events made symmetric, and such an event, in the middle of a trace."""
    traces, count = waves.traces.astype(float), waves.traces.shape[1]
    length = fft.fast_length(2 * count)
    spectrum = waves.wavelet.rfft(length, waves.interval)
    symmetric = fft.irfft(fft.rfft(traces, length) * np.exp(-1j * np.angle(spectrum)), length)
    event = np.roll(fft.irfft(np.abs(spectrum).astype(complex), length), count // 2)[:count]
    return symmetric[:, :count], event


def sign(waves: PlaneWaves, window: float | None) -> np.ndarray:
    """+1 or -1 per sample: the polarity of the event there, by a median over `window` seconds."""
    frequencies, levels = waves.wavelet_levels()
    window = window or LOW_BAND.median / float(np.average(frequencies, weights=levels**2))
    symmetric, event = _zero_phase(waves)
    half = max(1, min(round(window / waves.interval / 2), len(event)))
    # The side lobes of an event outnumber its peak, so the wavelet says what the median means.
    polarity = -1 if running_median(event, half, "constant")[len(event) // 2] < 0 else 1
    medians = [running_median(each, half, "constant") for each in symmetric]
    return np.where(polarity * np.reshape(medians, symmetric.shape) < 0, -1.0, 1.0)


def rectify(waves: PlaneWaves, is_envelope: bool) -> np.ndarray:
    """The envelope (5.1) or absolute value, scaled so that an event sums to its coefficient."""
    symmetric, event = _zero_phase(waves)
    if is_envelope:
        return np.abs(fft.hilbert(symmetric)) / np.abs(fft.hilbert(event)).sum()
    # The corners of |x| alias, and would make an event's sum depend on where the samples fall.
    count, fine = len(event), 4
    length = fft.fast_length(2 * count)
    rectified = np.abs(fft.irfft(fft.rfft(np.vstack((symmetric, event)), length), fine * length))
    coarse = fft.irfft(fft.rfft(rectified)[:, : length // 2 + 1], length)[:, :count]
    return coarse[:-1] / coarse[-1].sum()
