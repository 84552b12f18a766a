"""When the first arrivals come: the one finder of the seabed in plane waves.

`period` is the dominant period in seconds. A shot's seabed is found by `transform/seabed.py`.
"""

from dataclasses import dataclass

import numpy as np

from seistool.signals.tapers import ramp, smooth


@dataclass(frozen=True)
class OnsetSettings:
    opening: float = 0.9  # periods over which a mute opens without ringing
    smoothing: float = 0.3  # periods: merges the lobes of one pulse
    strong: float = 0.3  # of the greatest amplitude: an arrival that no precursor reaches
    faint: float = 0.05  # of it: a soft seabed over hard rock
    faint_after_direct: float = 0.02  # the same, where the direct wave is the greatest
    over_lull: float = 20.0  # times the power of the quietest tenth: more than noise reaches
    steep: float = 0.15  # of cosine: angles whose wavelets are alike enough to stack
    direct_length: float = 2.4  # periods that the direct wave rings after its peak
    least_moveout: float = 0.18  # periods that tell a reflection from a bubble
    bubble_reach: float = 0.45  # periods by which a bubble's own peak may lie aside
    foot: float = 0.03  # of a reflection's amplitude, at which it starts
    clear: float = 0.15  # of the greatest amplitude: the most that may still ring there


SETTINGS = OnsetSettings()


@dataclass(frozen=True)
class SeabedPick:
    """Seconds at normal incidence: just before the first reflection, and at its envelope's peak."""

    onset: float
    peak: float


def find_seabed(
    waves: np.ndarray,
    times: np.ndarray,
    cosines: np.ndarray,
    period: float,
    direct: float | None = None,
) -> SeabedPick | None:
    """The first reflection of plane waves [trace, sample] in any wavelet, if one stands clear.

    `direct` is when the direct wave and its ghost have peaked, if there is one. Its bubbles keep
    their time at every angle, while a reflection's time goes with the cosine.
    """
    steep = np.flatnonzero(cosines >= cosines.max() - SETTINGS.steep)
    ratios = cosines[steep] / cosines.max()
    size = np.sqrt(local_power(waves[steep], times, period))
    lull = np.quantile(size[ratios.argmax()], 0.1) ** 2

    def along(paths: np.ndarray) -> np.ndarray:
        rows = [np.interp(path, times, each) for path, each in zip(paths, size, strict=True)]
        return np.mean(rows, axis=0) ** 2

    stacked = along(np.outer(ratios, times))
    for peak in peaks(stacked, SETTINGS.faint if direct is None else SETTINGS.faint_after_direct):
        time = times[peak]
        if stacked[peak] < min(SETTINGS.over_lull * lull, 0.1 * stacked.max()):
            continue
        if direct is not None:
            has_moveout = (time - direct) * (1 - ratios.min()) > SETTINGS.least_moveout * period
            flat = along(times - direct * (1 - ratios[:, None]))
            near = np.abs(times - time) < SETTINGS.bubble_reach * period
            is_bubble = flat[near].max() > stacked[peak]
            if time < direct + SETTINGS.direct_length * period or (has_moveout and is_bubble):
                continue
        start, foot = peak, SETTINGS.foot**2 * stacked[peak]
        while start > 0 and foot < stacked[start - 1] <= stacked[start]:
            start -= 1
        if direct is not None and stacked[start] > SETTINGS.clear**2 * stacked.max():
            return None
        return SeabedPick(float(times[start] / cosines.max()), float(time / cosines.max()))
    return None


def first_peak(trace: np.ndarray, times: np.ndarray, period: float) -> float:
    """Seconds at which a trace's first strong arrival peaks, be that direct or reflected."""
    return float(times[peaks(local_power(trace, times, period), SETTINGS.strong)[0]])


def after(times: np.ndarray, onsets: np.ndarray, period: float) -> np.ndarray:
    """A mute [trace, time] that is fully open from each trace's onset."""
    return ramp(((times - onsets[:, None]) / (SETTINGS.opening * period) + 1).astype(np.float32))


def local_power(waves: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    return smooth(waves.astype(float) ** 2, SETTINGS.smoothing * period / (times[1] - times[0]))


def peaks(power: np.ndarray, amplitude: float) -> np.ndarray:
    """The local maxima that reach this part of the greatest amplitude."""
    padded = np.pad(power, 1)
    is_peak = (power >= padded[:-2]) & (power >= padded[2:])
    return np.flatnonzero(is_peak & (power >= amplitude**2 * power.max()))
