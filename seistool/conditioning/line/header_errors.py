"""What the data suggest is wrong with a line's headers.

The direct wave's time alone cannot tell a late source from a long offset. Its decay can: with its
ghost it is a dipole, whose amplitude falls as a known power of the distance. A gain in time changes
that power, and makes the noise grow along the record.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from seistool import fft
from seistool.conditioning.line.arrival import Arrivals
from seistool.conditioning.line.corrections import HeaderErrors
from seistool.conditioning.line.settings import ARRIVAL
from seistool.conditioning.line.settings import HEADERS as SETTINGS
from seistool.signals.scales import Scales
from seistool.signals.tapers import ramp


def suspected(
    direct: Arrivals | None,
    channels: Mapping[int, float],
    growth: float,
    scales: Scales,
    is_point: bool,
) -> list[HeaderErrors]:
    """Sets of errors that would explain the `direct` wave, given the `channels`' gains, or the
    noise's `growth`: the likeliest first. None is certain until the multiples bear it out."""
    powers = [growth] * (growth > SETTINGS.least_power)
    if direct is None:
        return [HeaderErrors(power=_rounded(each)) for each in powers]
    gains = np.log([channels.get(each, 1.0) for each in direct.channels.tolist()])
    distances, levels, decay = direct.distances, direct.levels - gains, _decay(is_point)
    doubt = max(float(np.std(gains)), SETTINGS.least_scatter)

    def misfit(residuals: np.ndarray) -> np.ndarray:
        return np.sum((residuals - residuals.mean(axis=-1, keepdims=True)) ** 2, axis=-1) / doubt**2

    shifts = distances.min() * np.linspace(-2, 0.9, 581)
    by_shift = misfit(levels + decay * np.log(distances - shifts[:, None]))
    plain, logs = levels + decay * np.log(distances), _log_times(direct)
    power = np.polyfit(logs, plain, 1)[0]
    best = min(by_shift.min(), misfit(plain - power * logs))

    def is_likely(found: np.ndarray) -> bool:
        return bool(misfit(plain) - found > SETTINGS.sure**2 and found - best < misfit(plain) / 4)

    shift, found = float(f"{shifts[by_shift.argmin()]:.3g}"), [(0.0, 0.0)]
    if power > SETTINGS.least_power and is_likely(misfit(plain - power * logs)):
        powers = powers or [power]
    gained = [(0.0, _rounded(each)) for each in powers]
    if abs(shift) > SETTINGS.least_shift * scales.wavelength and is_likely(by_shift.min()):
        found.insert(0, (shift, 0.0))
    is_gain_likelier = growth > SETTINGS.least_power or by_shift.min() > best
    found = gained + found if is_gain_likelier else found[:-1] + gained + found[-1:]
    errors = (HeaderErrors(_time_zero(direct, each[0], scales.period), *each) for each in found)
    return [each for each in errors if each != HeaderErrors()]


def anchored(
    channels: Mapping[int, float], direct: Arrivals | None, errors: HeaderErrors, is_point: bool
) -> Mapping[int, float]:
    """The channels' gains, with the trend along the near ones that the direct wave shows.

    Reflections cannot tell a few weak channels in a row from geology. A trend that chance could not
    have made of the channels' scatter is the direct wave's own, as from arrays or a rough sea.
    """
    if direct is None:
        return channels
    gains = np.log([channels.get(each, 1.0) for each in direct.channels.tolist()])
    levels = direct.levels + _decay(is_point) * np.log(direct.distances - errors.offset)
    levels = levels - errors.power * _log_times(direct)
    trend = np.polynomial.Polynomial.fit(direct.distances, levels - gains, 3)(direct.distances)
    trend -= trend[-len(trend) // 4 :].mean()
    if np.abs(trend).max() > SETTINGS.by_chance * np.log([*channels.values(), 1]).std():
        return channels
    order = sorted(set(channels) & set(range(direct.channels.min(), direct.channels.max() + 1)))
    more = np.exp(np.interp(order, direct.channels, trend))
    return {**channels, **{at: channels[at] * each for at, each in zip(order, more, strict=True)}}


def _decay(is_point: bool) -> float:
    return 2.0 if is_point else 1.5


def _log_times(direct: Arrivals) -> np.ndarray:
    return np.log(np.abs(direct.distances / direct.velocity + direct.peak))


def _rounded(power: float) -> float:
    """Processors choose round powers."""
    return round(2 * power) / 2 if abs(power - round(2 * power) / 2) < 0.15 else round(power, 1)


def _time_zero(direct: Arrivals, shift: float, period: float) -> float:
    """Seconds, or 0 where a wavelet's own shape would explain them."""
    onset, peak = (each + shift / direct.velocity for each in (direct.onset, direct.peak))
    is_on_time = peak > ARRIVAL.on_time[0] * period and onset < ARRIVAL.on_time[1] * period
    return 0.0 if is_on_time else float(f"{onset:.3g}")


def noise_growth(shots: Sequence[np.ndarray], times: np.ndarray, period: float) -> float:
    """The power of time by which the noise above the band grows along traces [trace, sample].
    That of the sea and the instrument is steady."""
    interval, count = times[1] - times[0], len(times)
    cycles = fft.rfftfreq(count, interval) * period
    passed = ramp(4 * (cycles / min(SETTINGS.noise_band, 0.7 * cycles[-1]) - 1)).astype("f4")
    taper = ramp(np.minimum(np.arange(count), np.arange(count)[::-1]) * 20 / count).astype("f4")
    parts = np.array_split(np.flatnonzero((times > times[-1] / 3) & (taper == 1)), 8)
    if len(parts[-1]) < 4:
        return 0.0
    found = []
    for traces in shots:
        traces = traces[traces[:, parts[0][0]] != 0][::4]  # and not under a mute
        noise = np.abs(fft.irfft(fft.rfft(traces * taper) * passed, count))
        if len(traces) and all(levels := [np.median(noise[:, part]) for part in parts]):
            found.append(
                np.polyfit(np.log([times[part].mean() for part in parts]), np.log(levels), 1)[0]
            )
    return float(np.median(found)) if found else 0.0
