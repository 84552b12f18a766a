"""How each shot's reflections differ from those of the shot before, channel for channel.

The earth changes little between neighbours, and smoothly along the line. The source may jump.
"""

from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.conditioning.line.glimpse import Band, RawShot, peak
from seistool.conditioning.line.settings import LINK as SETTINGS
from seistool.signals.tapers import ramp, smooth


class Reflections(NamedTuple):
    """Spectra [channel, frequency] of unit energy or none, and the amplitudes that they had."""

    spectra: np.ndarray
    sizes: np.ndarray


class Link(NamedTuple):
    """A shot is `sign` times exp(`gain`) times another, `delay` s later, with this `likeness`."""

    gain: float
    delay: float
    sign: float
    likeness: float


def reflections(
    shot: RawShot, channels: np.ndarray, band: Band, whitening: np.ndarray
) -> Reflections:
    """Of these channels of a shot, less the direct wave."""
    rows, held = np.nonzero(shot.channels[:, None] == channels)
    traces = fft.irfft(band.spectra(shot.samples[rows]) * whitening, band.length)
    late = (band.times - shot.distances[rows, None] / band.scales.velocity) / band.scales.period
    traces *= ramp((late - SETTINGS.direct_wave + 1).astype(np.float32))
    spectra = np.zeros((len(channels), len(whitening)), np.complex64)
    spectra[held] = fft.rfft(traces)[:, : len(whitening)]
    sizes = np.linalg.norm(spectra.astype(complex), axis=1)
    return Reflections((spectra / (sizes[:, None] + 1e-300)).astype(np.complex64), sizes)


def link(before: Reflections, after: Reflections, band: Band) -> Link:
    """Channels count as far as they are alike in the two shots, so no bad one decides."""
    both = np.flatnonzero(before.sizes * after.sizes)
    if len(both) < 3:
        return Link(0.0, 0.0, 1.0, 0.0)
    one, other = before.spectra[both], after.spectra[both]
    crossed, fine = other * one.conj(), 4 * band.length
    weights = np.ones(len(both))
    for _ in range(2):
        stack = fft.irfft(weights @ crossed, fine)
        sign = -1.0 if -stack.min() > SETTINGS.turned * stack.max() else 1.0
        delay = ((peak(sign * stack) + fine / 2) % fine - fine / 2) * band.step / 4
        back = np.exp(2j * np.pi * band.frequencies * delay).astype(np.complex64)
        likeness = sign * (crossed @ back).real
        weights = np.maximum(likeness, 1e-3) ** 2
    # Amplitudes are read where both are strong, which is mostly the seabed, and never the noise.
    traces = fft.irfft(np.array([one, other * back]), band.length)
    shared = smooth(np.abs(traces[0] * traces[1]), SETTINGS.local * band.scales.period / band.step)
    energies = np.sum(shared * traces.astype(float) ** 2, axis=2) + 1e-300
    gains = np.log(after.sizes[both] / before.sizes[both] * np.sqrt(energies[1] / energies[0]))
    misses = gains - np.median(gains)
    weights /= 1 + (misses / (4 * np.median(np.abs(misses)) + 1e-6)) ** 4
    return Link(np.average(gains, weights=weights), delay, sign, float(np.quantile(likeness, 0.6)))
