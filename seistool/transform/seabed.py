"""The seabed's time in a shot or CMP gather."""

import numpy as np

from seistool import fft
from seistool.signals.onsets import local_power, peaks
from seistool.signals.tapers import smooth
from seistool.transform.spread import Spread

_APERTURE = 130.0  # metres, over which a reflection is nearly straight


def first_reflection(spread: Spread, times: np.ndarray, velocity: float) -> float:
    """Seconds at zero offset just before the first reflection; 0 if there is no room.

    It is the first event on the nearest traces that crosses them faster than the direct wave.
    """
    interval, count = times[1] - times[0], len(times)
    # Beside the source the direct wave follows no simple decay.
    first = int(np.searchsorted(spread.distances[:-4], 2 * spread.spacing))
    last = int(np.searchsorted(spread.distances, spread.distances[first] + _APERTURE))
    nearest = slice(first, max(last, first + 4))
    distances = np.maximum(spread.distances[nearest, None], spread.spacing / 4)
    length = fft.fast_length(count + np.ptp(distances) / velocity / interval)
    phase = 2j * np.pi * fft.rfftfreq(length, interval) * (distances - distances[0]) / velocity
    # Lined up on the direct wave, that wave is a smooth decay from trace to trace.
    lined_up = fft.rfft(spread.traces[nearest], length) * np.exp(phase)
    decay = np.linalg.qr(distances ** -np.array([1.0, 2.5]))[0]
    rest = lined_up - decay @ (decay.T @ lined_up)

    sines = np.linspace(0, 0.9, 28)[:, None, None]
    turns = (sines.astype(np.float32) - 1) * phase.imag.astype(np.float32)
    scaled = (rest / (np.abs(rest).max() + 1e-300)).astype(np.complex64)
    aligned = fft.irfft(scaled * (np.cos(turns) + 1j * np.sin(turns)), length)[..., :count]
    beams = smooth(aligned.mean(axis=1) ** 2, 0.008 / interval)
    coherent = beams > 0.6 * smooth((aligned**2).mean(axis=1), 0.008 / interval)
    # A mute that came late would take reflections with it, so a strong one counts, coherent or not.
    found = beams > np.where(coherent, 0.05**2, 0.3) * beams.max()
    arrival = times[found.any(axis=0).argmax()]
    # In shallow water the seabed's echo all but keeps pace with the direct wave.
    whole, other = (
        local_power(fft.irfft(each[:3], length)[:, :count], times).sum(axis=0)
        for each in (lined_up, rest)
    )
    peak = peaks(whole, 0.3)[0]
    if other[peak] > 0.03 * whole[peak]:
        arrival = min(arrival, times[peak])
    squared = max(arrival, 0) ** 2 - (distances[0, 0] / velocity) ** 2
    return float(np.sqrt(max(squared, 0)))
