"""The time by which a source's pulse peaks after its wave arrives.

An air gun's does so by a period or more, and a gun may fire late. That time has no moveout:
t = delay + sqrt((t0 - delay)^2 + x^2 / v^2). The seabed shows it, since there v is the water's:
the curvature of its reflection gives the true time, and the envelope the recorded one.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.imaging.cmp_gathers import Traces
from seistool.signals.onsets import peaks
from seistool.signals.scales import Scales
from seistool.transform.seabed import seabed_time
from seistool.transform.spread import FEWEST


@dataclass(frozen=True)
class DelaySettings:
    gathers: int = 7  # along the line, of which the median counts
    widest: float = 0.85  # tangent of the angle, beyond which a hard seabed turns the phase
    drift: float = 0.15  # of midpoint with offset: with a shot's 0.5, any dip would feign a delay
    window: tuple[float, float] = (-0.5, 2.5)  # periods about the onset: the pulse and its ghosts
    lobe: float = 0.5  # periods to each side of the envelope's peak, whose centre is taken
    earliest: float = -3.0  # periods: the onset of a zero-phase wavelet comes before its arrival
    longest: float = 6.0  # periods: more than any gun's rise and its controller's lag
    step: float = 0.04  # periods between the delays that are tried
    moveout: float = 0.3  # periods across the traces, under which their curvature is not known
    coherent: float = 0.6  # semblance
    least: float = 0.3  # periods: what thin beds under the seabed can feign
    doubt: float = 0.03  # of the seabed's time: what a dip, or 1.5% in the water's velocity, can


SETTINGS = DelaySettings()


def of_line(gathers: Iterable[Traces], times: np.ndarray, scales: Scales) -> float:
    """Seconds, in whole samples; 0 unless most CMP gathers show a delay beyond doubt."""
    found = [each for gather in gathers if (each := _of_gather(gather, times, scales))]
    if not found:
        return 0.0
    delay, seabed = np.median(found, axis=0)
    scatter = np.median(np.abs(np.array(found)[:, 0] - delay))
    if delay < max(SETTINGS.least * scales.period, SETTINGS.doubt * seabed, 2 * scatter):
        return 0.0
    interval = times[1] - times[0]
    return round(float(interval * round(delay / interval)), 6)


def _of_gather(gather: Traces, times: np.ndarray, scales: Scales) -> tuple[float, float] | None:
    """The delay, and the seabed's true time at zero offset."""
    water, period, interval = scales.velocity, scales.period, times[1] - times[0]
    if len(gather.samples) < 2 * FEWEST:
        return None
    onset = seabed_time(gather.samples, gather.distances, times, water, period)
    if onset is None:
        return None
    rows = np.argsort(gather.distances)
    rows = rows[: max(np.sum(gather.distances < SETTINGS.widest * water * onset), 2 * FEWEST)]
    distances = gather.distances[rows] - gather.distances[rows].mean()
    if abs(distances @ gather.midpoints[rows]) >= SETTINGS.drift * distances @ distances:
        return None
    crossing = gather.distances[rows] / water
    first = np.hypot(onset, crossing[0])
    seabeds = onset - period * np.arange(SETTINGS.earliest, SETTINGS.longest, SETTINGS.step)
    arrivals = np.hypot(seabeds[seabeds >= 0, None], crossing)
    window = first + period * np.arange(SETTINGS.window[0], SETTINGS.window[1], interval / period)
    paths = window + (arrivals - arrivals[:, :1]).T[..., None]
    pairs = zip(paths, _analytic(gather.samples[rows]), strict=True)
    traces = np.array([np.interp(path, times, trace, 0, 0) for path, trace in pairs])
    traces /= np.linalg.norm(traces, axis=(1, 2), keepdims=True) + 1e-300
    beams = np.abs(traces.mean(axis=0)) ** 2
    semblance = beams.sum(axis=1) / ((np.abs(traces) ** 2).mean(axis=0).sum(axis=1) + 1e-300)
    best = semblance.argmax()
    is_known = np.ptp(arrivals[best]) > SETTINGS.moveout * period and 0 < best < len(arrivals) - 1
    if semblance[best] < SETTINGS.coherent or not is_known:
        return None
    beam = beams[best]
    is_lobe = np.abs(window - window[peaks(beam, 0.5)[0]]) < SETTINGS.lobe * period
    weights = is_lobe * (beam - beam[is_lobe].min()) + 1e-300
    return np.average(window, weights=weights) - arrivals[best, 0], seabeds[best]


def _analytic(traces: np.ndarray) -> np.ndarray:
    count = traces.shape[1]
    length = fft.fast_length(2 * count)
    return traces + 1j * fft.irfft(-1j * fft.rfft(traces, length), length)[:, :count]
