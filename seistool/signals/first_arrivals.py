"""Rough first arrivals of a raw shot, and how well they go with a guess at its offsets."""

from dataclasses import dataclass

import numpy as np

from seistool.signals.filters import band_passed
from seistool.signals.scales import dominant_period
from seistool.signals.tapers import continued, smooth


@dataclass(frozen=True)
class FirstBreakSettings:
    swell: tuple[float, float] = (3.0, 9.0)  # Hz, over which the low cut opens
    smoothing: float = 0.4  # periods: merges the lobes of one pulse
    first: float = 0.15  # of a trace's greatest amplitude: more than a filter's precursor
    over_noise: float = 30.0  # times the power of the quietest quarter: more than noise reaches
    fewest: int = 4  # picks
    # In s/m, a fifth of water's: a flatter event may be a seabed that rises towards the tail.
    least_slowness: float = 0.2 / 1500
    orderly: float = 0.15  # of the picks' range: the most misfit at which they follow the offsets


SETTINGS = FirstBreakSettings()


def first_arrivals(traces: np.ndarray, interval: float) -> np.ndarray:
    """Seconds from the first sample, or NaN for a trace in which nothing stands above the noise."""
    count, nyquist = traces.shape[1], 0.5 / interval
    if not len(traces) or count < 8 or nyquist <= SETTINGS.swell[1]:
        return np.full(len(traces), np.nan)
    longer = continued(continued(traces[:, ::-1], count // 2)[:, ::-1], count // 2)
    passed = band_passed(longer, interval, (*SETTINGS.swell, nyquist, nyquist))
    passed = passed[:, count // 2 :][:, :count].astype(float)
    power = smooth(passed**2, SETTINGS.smoothing * dominant_period(passed, interval) / interval)
    peak, noise = power.max(axis=1), SETTINGS.over_noise * np.quantile(power, 0.25, axis=1)
    level = np.maximum(SETTINGS.first**2 * peak, noise / 2)
    picks = interval * (power >= level[:, None]).argmax(axis=1)
    return np.where((peak > noise) & (np.ptp(traces, axis=1) > 0), picks, np.nan)


def misfits(picks: np.ndarray, guesses: np.ndarray) -> np.ndarray | None:
    """For each guess at the distances [guess, trace], the mean seconds by which the picks are
    from rising with them. None if the picks fit no guess, or are too few or too flat to tell."""
    used = np.isfinite(picks) & np.isfinite(guesses).all(axis=0)
    picks, guesses = picks[used], guesses[:, used]
    if len(picks) < SETTINGS.fewest:
        return None
    found = np.abs(picks[np.argsort(guesses, axis=1)] - np.sort(picks)).mean(axis=1)
    seconds, metres = (np.ptp(np.quantile(each, [0.1, 0.9])) for each in (picks, guesses[0]))
    is_clear = seconds > SETTINGS.least_slowness * metres
    return found if is_clear and found.min() < SETTINGS.orderly * seconds else None
