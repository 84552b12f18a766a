"""The direct wave and the seabed in a section [trace, sample], whose `times` start at 0.

`period` is the dominant one, in seconds.
"""

import numpy as np

from seistool import fft
from seistool.signals import onsets
from seistool.signals.filters import running_median
from seistool.signals.tapers import ramp, smooth
from seistool.surface.single_channel.settings import SETTINGS


def direct_wave(
    traces: np.ndarray, times: np.ndarray, period: float, due: float
) -> tuple[np.ndarray, float]:
    """What traces from all along a line share before the seabed, and the seconds of its peak; or
    zeros and 0. It is `due` at so many seconds, or at 0 if the offset is unknown."""
    shared, nothing = np.median(traces, axis=0), (np.zeros(len(times)), 0.0)
    if not shared.any():
        return nothing
    size = onsets.local_power(shared, times, period)
    powers = onsets.local_power(traces, times, period)
    own, loudest = np.median(powers, axis=0), np.median(powers.max(axis=1))
    own = np.maximum(own - 3 * np.quantile(own, 0.1), 0)
    events, first = (
        onsets.peaks(size, onsets.SETTINGS.faint),
        onsets.peaks(own, onsets.SETTINGS.faint)[0],
    )
    late = (times[first] - due) / period
    if size[first] < SETTINGS.steady * own[first] or (due and late > SETTINGS.direct[0]):
        return nothing
    pulse = np.searchsorted(times, times[first] + SETTINGS.direct[1] * period)
    peak = first + int(own[first : max(pulse, first + 1)].argmax())
    # A flat seabed is shared too. Unlike a bubble, it is louder than what came just before.
    cycle, end = period / times[1], len(times)
    for event in events[events > peak + SETTINGS.direct[1] * cycle]:
        before = size[
            max(int(event - SETTINGS.bubble * cycle), 0) : int(event - SETTINGS.direct[1] * cycle)
            + 1
        ]
        if size[event] > SETTINGS.rise * before.max():
            end = event - SETTINGS.direct[1] * cycle
            break
    found = shared * ramp((end - np.arange(len(times))) / cycle), float(times[peak])
    if not due and own[peak] < onsets.SETTINGS.faint**2 * loudest:
        return nothing
    if late > SETTINGS.direct[1] + 1:  # it may be a flat seabed, and the multiples tell
        scores = [
            echo(each, times, period)
            for each in (_reflected(traces, times, period, *way) for way in (found, nothing))
        ]
        is_flat = size[peak:] @ times[peak:] ** 4 > SETTINGS.steady * (
            own[peak:] @ times[peak:] ** 4
        )
        return (
            found if scores[0] > SETTINGS.better ** (1 if is_flat else -1) * scores[1] else nothing
        )
    return found


def _reflected(
    traces: np.ndarray, times: np.ndarray, period: float, direct: np.ndarray, peak: float
) -> np.ndarray:
    rest = without_direct_wave(traces, times, period, direct, peak)
    return muted(rest, times, seabed_onsets(rest, times, period), period)


def without_direct_wave(
    traces: np.ndarray, times: np.ndarray, period: float, direct: np.ndarray, peak: float
) -> np.ndarray:
    if not peak:
        return traces
    opens = np.array([peak + SETTINGS.direct[1] * period])
    return (traces - direct.astype(np.float32)) * onsets.after(times, opens, period)


def seabed_onsets(traces: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """Seconds at which each trace's first reflection starts. A dead one takes its neighbours'."""
    live = np.flatnonzero(traces.any(axis=1))
    if not live.size:
        return np.full(len(traces), times[-1])
    powers = onsets.local_power(traces[live] * np.sqrt(times), times, period)
    powers = np.maximum(powers - 3 * np.quantile(powers, 0.2, axis=1, keepdims=True), 0)
    found = []
    for each in powers:
        peak = onsets.peaks(each, SETTINGS.strong)[0]
        first = max(peak - int(SETTINGS.direct[0] * period / times[1]), 0)
        quiet = np.flatnonzero(each[first:peak] <= SETTINGS.foot * each[peak])
        found.append(times[first + (quiet[-1] if quiet.size else 0)])
    return np.interp(np.arange(len(traces)), live, running_median(np.array(found), 2))


def is_missed(
    traces: np.ndarray, times: np.ndarray, period: float, claimed: np.ndarray, found: np.ndarray
) -> bool:
    """Whether the traces grow much louder at `claimed` seconds, though others were `found`."""
    ages = (times - claimed[:, None]) / period
    before, after = (np.sum(traces**2 * (np.abs(ages - middle) < 1.5)) for middle in (-2, 1.5))
    return bool(
        np.median(np.abs(claimed - found)) > 2 * period and after > 5 * SETTINGS.rise * before
    )


def muted(traces: np.ndarray, times: np.ndarray, starts: np.ndarray, period: float) -> np.ndarray:
    return traces * onsets.after(times, starts - SETTINGS.lead * period, period)


def echo(
    reflected: np.ndarray, times: np.ndarray, period: float, predicted: np.ndarray | None = None
) -> float:
    """How many times better than by chance traces resemble their `predicted` multiples, which by
    default are those of a flat earth at zero offset. Loud and quiet times count alike."""
    cycle, count = period / times[1], len(times)
    if predicted is None:
        gained = reflected * times / (np.abs(reflected).max() or 1)
        predicted = fft.convolve(gained, gained)[:, :count] / np.maximum(times, period)
    near, far = (
        min(int(each * cycle), count // share)
        for each, share in zip(SETTINGS.lags, (8, 2), strict=True)
    )
    level = np.sqrt(smooth(reflected.astype(float) ** 2, SETTINGS.window * cycle))
    level += np.median(level[:, count // 2 :], axis=1, keepdims=True) + 1e-3 * level.max() + 1e-30
    length = fft.fast_length(count + far)
    ours, theirs = (fft.rfft(each / level, length) for each in (reflected, predicted))
    likeness = np.abs(fft.ifft((ours * theirs.conj()).sum(axis=0), length))
    lags = np.abs(fft.lags(length))
    # Moved up by the seabed's time, the prediction is the record itself: that is no evidence.
    chance = 1.2 * np.median(likeness[(lags > near) & (lags <= far)])
    near = min(near, int(0.7 * np.median((reflected != 0).argmax(axis=1)) + cycle / 2))
    return float(likeness[lags <= near].max() / (chance + 1e-300))
