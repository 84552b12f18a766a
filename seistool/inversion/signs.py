"""Poot's (2004, chapter 5) way to a low band: rectify the trace, and give each event its sign back.

It assumes that events do not overlap. A rectified event has the area of the rectified wavelet
times its reflection coefficient.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistool import fft
from seistool.wavelets import Wavelet


def _zero_phase(
    traces: np.ndarray, wavelet: Wavelet, interval: float
) -> tuple[np.ndarray, np.ndarray]:
    """The traces with their events made symmetric, and such an event, in the middle of a trace."""
    count = traces.shape[1]
    length = fft.fast_length(2 * count)
    spectrum = wavelet.rfft(length, interval)
    symmetric = fft.irfft(fft.rfft(traces, length) * np.exp(-1j * np.angle(spectrum)), length)
    event = np.roll(fft.irfft(np.abs(spectrum).astype(complex), length), count // 2)[:count]
    return symmetric[:, :count], event


def _median(traces: np.ndarray, half: int) -> np.ndarray:
    padded = np.pad(traces, ((0, 0), (half, half)))
    medians = [np.median(sliding_window_view(row, 2 * half + 1), axis=1) for row in padded]
    return np.reshape(medians, traces.shape)


def default_window(wavelet: Wavelet, interval: float) -> float:
    """Seconds of the median filter: 2.5 periods of the wavelet's mean frequency."""
    frequencies = np.linspace(0, wavelet.top_frequency(interval), 901)
    power = np.abs(wavelet.spectrum(frequencies, interval)) ** 2
    return 2.5 / float(np.average(frequencies, weights=power))


def sign(traces: np.ndarray, wavelet: Wavelet, interval: float, window: float) -> np.ndarray:
    """+1 or -1 per sample: the polarity of the event there, by a median over `window` seconds."""
    symmetric, event = _zero_phase(traces, wavelet, interval)
    half = max(1, min(round(window / interval / 2), traces.shape[1]))
    # The side lobes of an event outnumber its peak, so the wavelet says what the median means.
    polarity = -1 if _median(event[None], half)[0, len(event) // 2] < 0 else 1
    return np.where(polarity * _median(symmetric, half) < 0, -1.0, 1.0)


def rectify(traces: np.ndarray, wavelet: Wavelet, interval: float, method: str) -> np.ndarray:
    """The envelope (5.1) or absolute value, scaled so that an event sums to its coefficient."""
    symmetric, event = _zero_phase(traces, wavelet, interval)
    if method == "envelope":
        return np.abs(fft.hilbert(symmetric)) / np.abs(fft.hilbert(event)).sum()
    # The corners of |x| alias, and would make an event's sum depend on where the samples fall.
    count, fine = traces.shape[1], 4
    length = fft.fast_length(2 * count)
    rectified = np.abs(fft.irfft(fft.rfft(np.vstack((symmetric, event)), length), fine * length))
    coarse = fft.irfft(fft.rfft(rectified)[:, : length // 2 + 1], length)[:, :count]
    return coarse[:-1] / coarse[-1].sum()
