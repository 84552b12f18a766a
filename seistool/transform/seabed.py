"""The seabed's time in a shot or CMP gather."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.onsets import peaks
from seistool.signals.tapers import smooth
from seistool.transform.spread import FEWEST, Spread, fold


@dataclass(frozen=True)
class SeabedSettings:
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


def first_reflection(spread: Spread, times: np.ndarray, velocity: float, period: float) -> float:
    """Seconds at zero offset just before the first reflection; 0 if there is no room.

    It is the first event on the nearest traces that crosses them faster than the direct wave.
    `velocity` is the water's, and `period` the dominant one in seconds.
    """
    settings, interval, count = SETTINGS, times[1] - times[0], len(times)
    first = np.searchsorted(spread.distances[:-FEWEST], settings.near_field * spread.spacing)
    start = spread.distances[first]
    reach = start + max(settings.aperture * period * velocity, settings.least_aperture * start)
    nearest = slice(first, max(np.searchsorted(spread.distances, reach), first + FEWEST))
    distances = np.maximum(spread.distances[nearest, None], spread.spacing / 4)
    length = fft.fast_length(count + np.ptp(distances) / velocity / interval)
    phase = 2 * np.pi * fft.rfftfreq(length, interval) * (distances - distances[0]) / velocity
    # Lined up on the direct wave, that wave is a smooth decay from trace to trace.
    lined_up = fft.rfft(spread.traces[nearest], length) * np.exp(1j * phase)
    decay = np.linalg.qr(distances ** -np.array(settings.decays))[0]
    rest = lined_up - decay @ (decay.T @ lined_up)

    sines = np.linspace(0, settings.steepest, settings.beams, dtype=np.float32)[:, None, None]
    turns = (sines - 1) * phase.astype(np.float32)
    scaled = (rest / (np.abs(rest).max() + 1e-300)).astype(np.complex64)
    aligned = fft.irfft(scaled * (np.cos(turns) + 1j * np.sin(turns)), length)[..., :count]
    width = settings.beam_window * period / interval
    beams = smooth(aligned.mean(axis=1) ** 2, width)
    coherent = beams > settings.coherent * smooth((aligned**2).mean(axis=1), width)
    found = beams > np.where(coherent, settings.faint**2, settings.strong) * beams.max()
    arrival = times[found.any(axis=0).argmax()]

    # In shallow water the seabed's echo all but keeps pace with the direct wave.
    width = settings.power_window * period / interval
    whole, other = (
        smooth((fft.irfft(each[:3], length)[:, :count] ** 2).sum(axis=0), width)
        for each in (lined_up, rest)
    )
    peak = peaks(whole, settings.first_peak)[0]
    if other[peak] > settings.echo * whole[peak]:
        arrival = min(arrival, times[peak])
    squared = max(arrival, 0) ** 2 - (distances[0, 0] / velocity) ** 2
    return float(np.sqrt(max(squared, 0)))
