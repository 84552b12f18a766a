"""SRME from one channel: the traces that it lacks are made from those with the same midpoint.

A multiple from s to r is the sum over surface points y of P(s, y) P(y, r) (Verschuur, Berkhout and
Wapenaar, 1992). Each factor is the section at its own midpoint, moved to its own offset by
differential NMO, as Dragoset and others (2010) do in 3D. So dips and diffractions are followed.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.tapers import ramp, smooth
from seistool.surface.single_channel.settings import SETTINGS

_FINER = 4  # times, so that linear interpolation will do


@dataclass(frozen=True, eq=False)
class Channel:
    """Traces on `times` from 0, `offset` m from their source and `spacing` m apart; a spacing of 0
    makes each trace predict its own multiples, as over a flat earth. `period` is in seconds."""

    times: np.ndarray
    offset: float
    spacing: float
    velocity: float
    period: float
    is_point: bool

    def legs(self, seabed: float) -> np.ndarray:
        """Metres from a midpoint to the surface points on one side, in water of `seabed` s."""
        wavelength, path = self.velocity * self.period, self.velocity * seabed
        least, most = (
            SETTINGS.step[0] * wavelength,
            SETTINGS.step[1] * np.sqrt(wavelength * path / 2),
        )
        step = max(min(SETTINGS.aperture * path / SETTINGS.legs, most), least)
        count = min(int(SETTINGS.aperture * path / step), SETTINGS.legs)
        return step * np.arange(count * bool(self.spacing) + 1)

    def neighbours(self, seabed: float) -> int:
        """How many traces on either side a prediction needs."""
        return (
            int((self.legs(seabed)[-1] / 2 + self.offset / 4) / self.spacing) + 1
            if self.spacing
            else 0
        )


def self_convolved(traces: np.ndarray, starts: np.ndarray, channel: Channel) -> np.ndarray:
    """The multiples of reflections that start at `starts` s, with one wavelet too many."""
    times, water, half = channel.times.astype(np.float32), channel.velocity, channel.offset / 2
    count, interval, kept = len(times), float(channel.times[1]), len(traces)
    legs = channel.legs(float(starts.max()))
    margin = min(channel.neighbours(float(starts.max())) + 4, SETTINGS.margin) * bool(
        channel.spacing
    )
    size = fft.fast_length(kept + 2 * margin) if margin else kept
    rows = np.clip(np.arange(size) - margin, 0, kept - 1)
    seabed = np.sqrt(
        np.maximum(smooth(starts, 2) ** 2 - (2 * half / water) ** 2, channel.period**2)
    )
    seabed = seabed[rows, None].astype(np.float32)
    # The sum brings in the spreading along the line, and no other.
    gain = np.maximum(times, channel.period) ** ((channel.is_point + (not channel.spacing)) / 2)
    inward = np.minimum(np.arange(size), np.arange(size)[::-1])[:, None]
    fade = ramp(1.5 * (inward + 1) / (margin or 1)).astype(np.float32)
    length, short = fft.fast_length(2 * count), fft.fast_length(count + 16)
    fine = _FINER * fft.irfft(fft.rfft(traces[rows] * gain * fade, short), _FINER * short)
    squared_slowness = _squared_slowness(times, seabed + channel.period, water)
    hertz = fft.rfftfreq(length, interval).astype(np.float32)
    wavenumbers = 2j * np.pi * fft.fftfreq(size, channel.spacing or np.inf)[:, None]

    def at_offset(offset: float, band: int) -> np.ndarray:
        moveout = np.float32(4 * half**2 - offset**2) * squared_slowness
        places = np.sqrt(np.maximum(times**2 + moveout, 0)) * np.float32(_FINER / interval)
        return fft.fft(fft.rfft(_read(fine, places), length)[:, :band], axis=0)

    def aside(spectra: np.ndarray, metres: float) -> np.ndarray:
        return fft.ifft(spectra * np.exp(wavenumbers * metres).astype(np.complex64), axis=0)

    total, flat = np.zeros((2, size, len(hertz)), np.complex64)
    apex, step = np.hypot(seabed, np.float32(half / water)), float(legs[min(1, len(legs) - 1)])
    for leg in legs.tolist():
        later = np.hypot(apex, leg / water)
        first, last = SETTINGS.unaliased
        weights = ramp((last - hertz * (2 * leg * step / water**2 / later)) / (last - first))
        weights *= ramp(3 - 3 * leg / (SETTINGS.aperture * water * apex))
        if (band := int(weights.any(axis=0).sum())) < 2:
            break
        weights, near = weights[:, :band], at_offset(leg - half, band)
        far = at_offset(leg + half, band) if half and leg else near
        for side in (1, -1) if leg else (1,):
            one = aside(near, side * (leg + half) / 2)
            total[:, :band] += (
                weights * one * (aside(far, side * (leg - half) / 2) if half else one)
            )
        phase = 4 * np.pi * hertz[:band] * (later - apex)
        flat[:, :band] += weights * (np.cos(phase) - 1j * np.sin(phase)) * (2 if leg else 1)
    # However coarse the sum, a flat seabed's multiple comes out right.
    total *= (np.sqrt(apex) if channel.spacing else 1) / flat
    return (fft.irfft(total, length)[:, :count] / gain)[margin : margin + kept]


def _squared_slowness(times: np.ndarray, seabed: np.ndarray, water: float) -> np.ndarray:
    """One over the squared rms velocity of usual sediments."""
    age, (jump, gradient) = np.maximum(times - seabed, 0), SETTINGS.rock
    gained = (
        (jump * water) ** 2 - water**2 + jump * water * gradient * age + (gradient * age) ** 2 / 3
    )
    return 1 / (water**2 + gained * age / np.maximum(times, seabed))


def _read(traces: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Each trace at its own fractional samples."""
    places = np.minimum(places, traces.shape[1] - 2)
    whole = np.floor(places)
    indices = whole.astype(np.intp) + traces.shape[1] * np.arange(len(traces))[:, None]
    before, after = traces.ravel().take(indices), traces.ravel()[1:].take(indices)
    return before + (after - before) * (places - whole)
