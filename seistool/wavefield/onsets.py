"""When the first arrivals come."""

import numpy as np

from seistool import fft
from seistool.wavefield.spread import Spread
from seistool.wavefield.tapers import ramp, smooth

_RAMP = 0.03  # seconds
_APERTURE = 130.0  # metres, over which a reflection is nearly straight


def after(times: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """A mute [trace, time] that is fully open from each trace's onset."""
    return ramp((times - onsets[:, None]) / _RAMP + 1)


def first_reflection(spread: Spread, times: np.ndarray, velocity: float) -> float:
    """Seconds at zero offset just before the first reflection; 0 or less if there is no room.

    It is the first event on the nearest traces that crosses them faster than the direct wave.
    """
    interval, count = times[1] - times[0], len(times)
    nearest = max(4, int(np.searchsorted(spread.distances, spread.distances[0] + _APERTURE)))
    distances = spread.distances[:nearest, None]
    length = fft.fast_length(count + np.ptp(distances) / velocity / interval)
    phase = 2j * np.pi * fft.rfftfreq(length, interval) * (distances - distances[0]) / velocity
    # Lined up on the direct wave, that wave is a smooth decay from trace to trace.
    lined_up = fft.rfft(spread.traces[:nearest], length) * np.exp(phase)
    decay = np.linalg.qr(distances ** -np.array([1.0, 2.5]))[0]
    rest = lined_up - decay @ (decay.T @ lined_up)

    sines = np.linspace(0, 0.9, 28)[:, None, None]
    aligned = fft.irfft(rest * np.exp((sines - 1) * phase), length)[..., :count]
    beams = smooth(aligned.mean(axis=1) ** 2, 0.008 / interval)
    coherent = beams > 0.6 * smooth((aligned**2).mean(axis=1), 0.008 / interval)
    # A mute that came late would take reflections with it, so a strong one counts, coherent or not.
    found = beams > np.where(coherent, 0.05**2, 0.3) * beams.max()
    arrival = times[found.any(axis=0).argmax()]
    squared = max(arrival, 0) ** 2 - (spread.distances[0] / velocity) ** 2
    return float(np.sqrt(max(squared, 0)) - 0.015)
