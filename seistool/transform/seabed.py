"""The seabed's time in a shot or CMP gather."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.onsets import peaks
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth
from seistool.transform.spread import FEWEST, Spread, fold


@dataclass(frozen=True)
class SeabedSettings:
    sea: tuple[float, float, int] = (1420.0, 1580.0, 17)  # m/s: what water has, and how many to try
    nearest: int = 64  # traces that are folded: more than any aperture below holds
    aperture: float = 2.6  # wavelengths, over which a reflection is nearly straight
    least_aperture: float = 0.7  # of the nearest offset: far out, moveouts differ little
    near_field: float = 2.0  # group intervals, within which the direct wave has no simple decay
    decays: tuple[float, float] = (1.0, 2.5)  # powers of distance: the direct wave, and its ghost's
    steepest: float = 0.9  # sine of the widest beam, which the direct wave must not enter
    beams: int = 28
    beam_window: float = 0.24  # periods, over which a beam's power is smoothed
    coherent: float = 0.6  # semblance
    faint: float = 0.05  # of the strongest beam's amplitude: enough for a coherent event
    strong: float = 0.3  # of its power: enough for any, as a late mute would take reflections
    power_window: float = 0.3  # periods, over which the traces' power is smoothed
    first_peak: float = 0.3  # of the greatest amplitude
    echo: float = 0.03  # of that peak's power: what the direct wave must leave unexplained
    pulse: float = 3.0  # periods of the direct wave that tell its speed
    direct_wave: tuple[float, float] = (4.5, 9.0)  # periods by which it has peaked, and has faded
    lull: float = 0.004  # of the greatest power: shallow water is never so quiet so soon
    rise: float = 10.0  # of the power, at a seabed that the headers claim
    dip: float = 0.25  # of sine, by which a seabed's slope may turn its reflection
    resolved: float = 0.08  # the difference of sines that the beams can tell
    like_water: float = 0.8  # of the sine in water, from which an event may be the seabed
    steeper: float = 0.35  # of what is due, by which a seabed must be steeper than what follows


SETTINGS = SeabedSettings()


def seabed_time(
    traces: np.ndarray, distances: np.ndarray, times: np.ndarray, velocity: float, period: float
) -> float | None:
    """`first_reflection` of live traces [trace, time] at `distances` m, in any order and on either
    side of the source; None if too few of them are at distinct distances."""
    distances = np.abs(distances)
    near = distances <= np.unique(distances)[: SETTINGS.nearest].max(initial=0)
    spread = fold(traces[near], distances[near], distances.max(initial=0))
    return first_reflection(spread, times, velocity, period) if spread else None


def nominal(velocity: float) -> float:
    """One velocity for all sea water, so that no decision turns on its last percent."""
    slowest, fastest, _ = SETTINGS.sea
    return (slowest + fastest) / 2 if slowest <= velocity <= fastest else velocity


def first_reflection(spread: Spread, times: np.ndarray, velocity: float, period: float) -> float:
    """Seconds at zero offset just before the first reflection; 0 if there is no room.

    It is the first event on the nearest traces that crosses them faster than the direct wave.
    `velocity` is the water's, and `period` the dominant one in seconds.
    """
    settings, interval, count = SETTINGS, times[1] - times[0], len(times)
    first = np.searchsorted(spread.distances[:-FEWEST], settings.near_field * spread.spacing)
    start, water = spread.distances[first], nominal(velocity)
    reach = start + max(settings.aperture * period * water, settings.least_aperture * start)
    nearest = slice(first, max(np.searchsorted(spread.distances, reach), first + FEWEST))
    distances = np.maximum(spread.distances[nearest, None], spread.spacing / 4)
    length = fft.fast_length(count + np.ptp(distances) / water / interval)
    turns = 2 * np.pi * fft.rfftfreq(length, interval) * (distances - distances[0])
    # Lined up on the direct wave, that wave is a smooth decay from trace to trace.
    decay = np.linalg.qr(distances ** -np.array(settings.decays))[0]
    after_direct = (times - distances / water) / period
    direct = fft.rfft(spread.traces[nearest] * ramp(settings.pulse - after_direct), length)
    speed = _direct_speed(direct, turns, decay, water)
    lined_up = fft.rfft(spread.traces[nearest], length) * np.exp(1j * turns / speed)
    rest = lined_up - decay @ (decay.T @ lined_up)

    width = settings.power_window * period / interval
    whole, other = (
        smooth((fft.irfft(each[:3], length)[:, :count] ** 2).sum(axis=0), width)
        for each in (lined_up, rest)
    )
    # An array's direct wave is no such decay, but a lull after it shows that it came alone.
    peaked, faded = np.searchsorted(after_direct[0], settings.direct_wave)
    is_lull = faded > peaked and np.median(whole[peaked:faded]) < settings.lull * whole.max()
    skipped = peaked if is_lull and whole.argmax() > faded else 0

    sines = np.linspace(0, settings.steepest, settings.beams, dtype=np.float32)
    phase, cycle = (
        (sines[:, None, None] - 1) * (turns / speed).astype(np.float32),
        period / interval,
    )

    def beams_of(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scaled = (spectra / (np.abs(spectra).max() + 1e-300)).astype(np.complex64)
        turned = fft.irfft(scaled * (np.cos(phase) + 1j * np.sin(phase)), length)[
            ..., skipped:count
        ]
        stacked = smooth(turned.mean(axis=1) ** 2, settings.beam_window * cycle)
        return stacked, stacked / (
            smooth((turned**2).mean(1), settings.beam_window * cycle) + 1e-30
        )

    beams, semblance = beams_of(rest)
    is_strong = beams > settings.strong * beams.max()
    is_faint = (semblance > settings.coherent) & (beams > settings.faint**2 * beams.max())
    faint, strong = (int(each.any(axis=0).argmax()) for each in (is_faint | is_strong, is_strong))
    in_water = distances.mean() / np.maximum(water * times[skipped:], distances.mean())
    if _is_precursor(beams, faint, strong, in_water, cycle, lambda: beams_of(lined_up)[1]):
        faint = round(strong - cycle / 2)
    arrival = times[skipped + faint]

    # In shallow water the seabed's echo all but keeps pace with the direct wave.
    peak = peaks(whole, settings.first_peak)[0]
    if not skipped and other[peak] > settings.echo * whole[peak]:
        arrival = min(arrival, times[peak])
    squared = max(arrival, 0) ** 2 - (distances[0, 0] / velocity) ** 2
    return float(np.sqrt(max(squared, 0)))


def _direct_speed(spectra: np.ndarray, turns: np.ndarray, decay: np.ndarray, water: float) -> float:
    """The m/s at which the first pulse is a direct wave, or else `water`, which is `nominal`."""
    trials = np.linspace(*SETTINGS.sea) if water == nominal(SETTINGS.sea[0]) else [water]
    fits = [power(decay.T @ (spectra * np.exp(1j * turns / each))).sum() for each in trials]
    is_direct = max(fits) > (1 - SETTINGS.echo) * power(spectra).sum()
    return trials[int(np.argmax(fits))] if is_direct else water


def _is_precursor(
    beams: np.ndarray,
    faint: int,
    strong: int,
    in_water: np.ndarray,
    cycle: float,
    semblance: Callable[[], np.ndarray],
) -> bool:
    """Whether what starts at the sample `faint` of `beams` is no reflection, but belongs to the
    one at `strong`. A flat seabed would have the sine `in_water`, and a period is `cycle` samples.

    A coded source or a filter leaves such a precursor. It crosses the traces no more steeply than
    the strong event, as a seabed above that would.
    """
    pulse, sines = round(SETTINGS.pulse * cycle), np.linspace(0, SETTINGS.steepest, len(beams))
    windows = slice(faint, (2 * faint + strong) // 3 + 1), slice(strong, strong + pulse)
    due = in_water[windows[0]].mean() - in_water[strong]
    before = beams[:, : max(strong - pulse, 1)].max()
    if due < SETTINGS.resolved or before > SETTINGS.first_peak**2 * beams.max():
        return False
    alike = semblance()
    early, late = (
        sines[
            (alike[:, each].sum(1) * (abs(sines - in_water[each].mean()) < SETTINGS.dip)).argmax()
        ]
        for each in windows
    )
    return late > SETTINGS.like_water * in_water[strong] and early - late < SETTINGS.steeper * due


def arrives(spread: Spread, times: np.ndarray, velocity: float, period: float, time: float) -> bool:
    """Whether the nearest traces grow much louder where a seabed at `time` s would reflect."""
    ages = (times - np.hypot(time, spread.distances[:FEWEST, None] / velocity)) / period
    before, after = (
        np.sum(spread.traces[:FEWEST] ** 2 * (np.abs(ages - middle) < SETTINGS.pulse / 2))
        for middle in (-SETTINGS.pulse, SETTINGS.pulse / 3)
    )
    return bool(after > SETTINGS.rise * before)
