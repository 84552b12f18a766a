"""When the first arrivals come."""

import numpy as np

from seistool.signals.tapers import ramp, smooth

_RAMP = 0.03  # seconds


def after(times: np.ndarray, onsets: np.ndarray) -> np.ndarray:
    """A mute [trace, time] that is fully open from each trace's onset."""
    return ramp(((times - onsets[:, None]) / _RAMP + 1).astype(np.float32))


def first_peaks(waves: np.ndarray, times: np.ndarray, amplitude: float = 0.3) -> np.ndarray:
    """Seconds at which each trace's first event of this part of its greatest amplitude peaks."""
    return times[[peaks(power, amplitude)[0] for power in local_power(waves, times)]]


def reflection_onset(
    waves: np.ndarray, times: np.ndarray, cosines: np.ndarray, direct: float | None = None
) -> float | None:
    """Seconds at normal incidence just before the first reflection of plane waves, steepest first.

    `direct` is when the direct wave and its ghost have peaked, if there is one. Its bubbles keep
    their time at every angle, while a reflection's time goes with the cosine.
    """
    size = np.sqrt(local_power(waves, times))
    lull = np.quantile(size[0], 0.1) ** 2
    steep = np.flatnonzero(cosines >= cosines[0] - 0.15)
    ratios = cosines[steep] / cosines[0]

    def along(time: np.ndarray) -> np.ndarray:
        rows = [np.interp(time[..., index], times, size[row]) for index, row in enumerate(steep)]
        return np.mean(rows, axis=0) ** 2

    stacked = along(times[:, None] * ratios)
    for peak in peaks(stacked, 0.05 if direct is None else 0.02):
        time = times[peak]
        if stacked[peak] < min(20 * lull, 0.1 * stacked.max()):
            continue
        if direct is not None:
            has_moveout = (time - direct) * (1 - ratios.min()) > 0.006
            flat = along(times[:, None] - direct * (1 - ratios))
            is_bubble = flat[np.abs(times - time) < 0.015].max() > stacked[peak]
            if time < direct + 0.08 or (has_moveout and is_bubble):
                continue
        start = peak
        while start > 0 and 0.03**2 * stacked[peak] < stacked[start - 1] <= stacked[start]:
            start -= 1
        if direct is not None and stacked[start] > 0.15**2 * stacked.max():
            return None
        return float(times[start] / cosines[0])
    return None


def local_power(waves: np.ndarray, times: np.ndarray) -> np.ndarray:
    return smooth(waves.astype(float) ** 2, 0.01 / (times[1] - times[0]))


def peaks(power: np.ndarray, amplitude: float) -> np.ndarray:
    """The local maxima that reach this part of the greatest amplitude."""
    padded = np.pad(power, 1)
    is_peak = (power >= padded[:-2]) & (power >= padded[2:])
    return np.flatnonzero(is_peak & (power >= amplitude**2 * power.max()))
