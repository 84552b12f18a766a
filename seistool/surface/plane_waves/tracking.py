"""The multiples of a shot whose seabed is not flat.

A flat earth still predicts their shapes, but not their times, and so gives no source signature.
Where an order of them stands out from the primaries, it is tracked along the spread and the
prediction is moved on to it. Elsewhere nothing is predicted: a track would follow a primary.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals import onsets
from seistool.signals.matching import delayed
from seistool.signals.shaping import shaping
from seistool.signals.spectra import minimum_phase, power
from seistool.signals.tapers import ramp, smooth


@dataclass(frozen=True)
class TrackingSettings:
    primaries: float = 20.0  # periods after the seabed, whose spectrum stands for the source's
    ringing: float = 12.0  # periods of their autocorrelation that belong to the source
    level: float = 0.01  # of the peak power, below which that spectrum is not evened out
    steep: tuple[float, float] = (0.8, 0.995)  # cosines of the waves that give it
    span: float = 10.0  # periods of each order that are tracked
    orders: int = 5  # beyond which little is left
    stray: tuple[float, float, float] = (2.0, 0.015, 0.22)  # periods; of the water's time; sine
    turn: float = 0.4  # the sine by which a track may leave the predicted slope
    turning: float = 0.3  # its cost for each trace, as a correlation
    straying: float = 0.03  # and that of the farthest it may stray
    traces: float = 2.0  # over which a track's time, gain and phase are smooth
    louder: tuple[float, float] = (2.5, 5.0)  # than the power before it: where an order stands out
    enough: float = 0.25  # of the spread, over which the first must
    reach: tuple[float, float] = (3.0, 4.0)  # periods early and late, of the shaping filter


SETTINGS = TrackingSettings()


def unscaled_multiples(
    waves: np.ndarray, times: np.ndarray, cosines: np.ndarray, onset: float, period: float
) -> np.ndarray:
    """Plane waves [trace, sample] convolved with themselves, less a minimum-phase wavelet. Their
    first reflection starts at `onset` s times the cosine."""
    interval, count, first = times[1] - times[0], len(times), onset * cosines
    waves = waves * onsets.after(times, first, period) / (np.abs(waves).max() or 1)
    rows = np.flatnonzero((cosines > SETTINGS.steep[0]) & (cosines < SETTINGS.steep[1]))[::4]
    early = ramp(3 - 3 * (times - first[rows, None]) / (SETTINGS.primaries * period))
    length = fft.fast_length(2 * count)
    powers = power(fft.rfft(waves[rows] * early, length)).sum(axis=0) + 1e-30
    wavelet = minimum_phase(powers, SETTINGS.ringing * period / interval, SETTINGS.level)
    from_zero = np.exp(-2j * np.pi * fft.rfftfreq(length, interval) * times[0])
    spectra = fft.rfft(waves.astype(np.float32), length) ** 2
    return -fft.irfft(spectra * (from_zero / wavelet).astype(np.complex64), length)[:, :count]


@dataclass(frozen=True, eq=False)
class Orders:
    """When a flat seabed's multiples reach receivers at `offsets` m, which rise. Its reflection
    starts at `onset` s, in water of `velocity` m/s."""

    offsets: np.ndarray
    times: np.ndarray
    onset: float
    velocity: float
    period: float

    @property
    def span(self) -> float:
        return min(SETTINGS.span * self.period, self.onset)

    @property
    def interval(self) -> float:
        return float(self.times[1] - self.times[0])

    def ages(self, bounces: int) -> np.ndarray:
        """Seconds [trace, sample] since a wave that met the seabed so often."""
        due = np.hypot(bounces * (self.onset + self.period / 3), self.offsets / self.velocity)
        return (self.times - due[:, None]).astype(np.float32)

    def window(self, ages: np.ndarray) -> np.ndarray:
        return ramp(ages / self.period + 2) * ramp(2 - 2 * ages / self.span)


def tracked(recorded: np.ndarray, predicted: np.ndarray, orders: Orders) -> np.ndarray | None:
    """`predicted` [trace, sample] at the times and in the wavelet of the `recorded` multiples; None
    if the first of those does not stand out."""
    size, period = float(np.abs(recorded).max()), orders.period
    if not size * np.abs(predicted).max() > 0:
        return None
    recorded, rest = recorded / size, (predicted / np.abs(predicted).max()).astype(np.float32)
    moved, whole, first = np.zeros_like(rest), rest, None
    for bounces in range(2, SETTINGS.orders + 2):
        ages, later = orders.ages(bounces), orders.ages(bounces + 1)
        if ages.max() < orders.span:
            break
        is_last = bounces > SETTINGS.orders or later.max() < orders.span
        part = rest if is_last else rest * ramp(-later / (2 * period) - 0.5)
        rest, pattern = rest - part, whole * orders.window(ages)
        shifts = _track(recorded, pattern, orders, bounces)
        ages = ages - shifts[:, None].astype(np.float32)
        pattern = fft.hilbert(delayed(pattern, shifts, orders.interval))
        sums = [recorded * orders.window(ages) * pattern.conj(), pattern.real**2]
        likeness, energy = (_along(each.sum(axis=1), SETTINGS.traces) for each in sums)
        gains = likeness / (energy + 1e-6 * energy.max() + 1e-30)
        if first is None:
            first, clear = ages, _standing_out(recorded, ages, orders)
            if clear.mean() < SETTINGS.enough:
                return None
            usual = np.median(np.abs(gains))
        # A higher order is weaker for its prediction, which counts it once for each bounce.
        gains *= clear * np.minimum(usual / (np.abs(gains) + 1e-30) * (3 if bounces == 2 else 1), 1)
        moved += (fft.hilbert(delayed(part, shifts, orders.interval)) * gains[:, None]).real
    if first is None:
        return None
    weights = ramp(first / period + 2) / (1 + (np.maximum(first, 0) / orders.span) ** 2)
    shape = shaping(
        recorded, moved, weights * clear[:, None], period / orders.interval, SETTINGS.reach
    )
    return size * shape(moved) * ramp(first / period + 3)


def _along(values: np.ndarray, traces: float) -> np.ndarray:
    """Any values, smoothed along the spread."""
    bells = np.exp(
        -0.5 * ((np.arange(len(values)) - np.arange(len(values))[:, None]) / traces) ** 2
    )
    return np.tensordot(bells / bells.sum(axis=1, keepdims=True), values, 1)


def _standing_out(recorded: np.ndarray, ages: np.ndarray, orders: Orders) -> np.ndarray:
    """From 0 to 1 for each trace: how much louder it is after an age of 0 than before."""
    before = (ages < -2 * orders.period) & (ages > -2 * orders.period - orders.span)
    lull, loud = (
        _along((recorded**2 * each).sum(axis=1) / (each.sum(axis=1) + 1), 3 * SETTINGS.traces)
        for each in (before, orders.window(ages))
    )
    least, enough = SETTINGS.louder
    # Far out, or in shallow water, the seabed's own reflection would pass for its multiple.
    apart = ramp((orders.ages(1) - ages)[:, 0] / (SETTINGS.span * orders.period) * 2 - 2)
    return apart * ramp((loud / (lull + 1e-30) - least) / (enough - least))


def _track(recorded: np.ndarray, pattern: np.ndarray, orders: Orders, bounces: int) -> np.ndarray:
    """Seconds by which each trace has the `pattern` later: the smooth path along which the envelope
    of their correlation is highest, by dynamic programming."""
    interval, (periods, part, sine) = orders.interval, SETTINGS.stray
    astray = part * orders.onset + sine * np.abs(orders.offsets) / orders.velocity
    reach = (periods * orders.period + (bounces - 1) * astray)[:, None]
    most = max(int(min(reach.max(), orders.onset / 2) / interval), 1)
    lags, length = np.arange(-most, most + 1), fft.fast_length(recorded.shape[1] + most)

    def correlated(first: np.ndarray, second: np.ndarray, back: Callable) -> np.ndarray:
        return back(fft.rfft(first, length) * fft.rfft(second, length).conj(), length)[:, lags]

    envelope = smooth(pattern**2, orders.period / interval)
    around = correlated(recorded**2, envelope / (envelope.max(1, keepdims=True) + 1e-30), fft.irfft)
    around = np.maximum(around, 0)
    # Nearly a correlation coefficient, but of two alike the louder event wins.
    scale = around**0.9 * around.mean(axis=1, keepdims=True) ** 0.1 * (pattern**2).sum(1)[:, None]
    scores = correlated(recorded, pattern, fft.ifft) / np.sqrt(scale + 1e-9 * scale.max() + 1e-35)
    strayed = np.abs(lags * interval / reach)
    scores = 2 * np.abs(_along(scores, 0.7)) - SETTINGS.straying * strayed**2 - 9 * (strayed > 1)
    per_sample = interval * orders.velocity / (np.median(np.diff(orders.offsets)) or 1)
    steps = np.arange(-int(SETTINGS.turn / per_sample) - 1, int(SETTINGS.turn / per_sample) + 2)
    sources = np.clip(np.arange(len(lags))[:, None] + steps, 0, len(lags) - 1)
    total, choices = scores[0], []
    for score in scores[1:]:
        options = total[sources] - SETTINGS.turning * np.abs(steps) * per_sample
        choices.append(np.take_along_axis(sources, options.argmax(axis=1)[:, None], 1)[:, 0])
        total = options.max(axis=1) + score
    path = [int(total.argmax())]
    for choice in choices[::-1]:
        path.append(choice[path[-1]])
    return _along(interval * lags[path[::-1]], SETTINGS.traces)
