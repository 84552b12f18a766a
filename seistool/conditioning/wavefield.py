"""The channels of a cable, made ready to be compared with one another."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import fft
from seistool.conditioning.settings import CHANNELS
from seistool.signals.spectra import power, window_means
from seistool.signals.tapers import ramp

JUMP = np.log(CHANNELS.jump)
_FADE = 12  # samples


def block_powers(traces: np.ndarray, block: int) -> np.ndarray:
    """The mean square [trace, block] over `block` samples."""
    return window_means(traces * traces, block)


def widened(powers: np.ndarray) -> np.ndarray:
    """Powers [trace, block] under a triangle of three blocks."""
    padded = np.pad(powers, ((0, 0), (1, 1)), "edge")
    return (padded[:, :-2] + 2 * powers + padded[:, 2:]) / 4


def per_sample(values: np.ndarray, count: int) -> np.ndarray:
    """Values [trace, block] interpolated to `count` samples."""
    blocks = values.shape[1]
    places = np.clip((np.arange(count) + 0.5) / (count // blocks) - 0.5, 0, blocks - 1)
    before = places.astype(int)
    share = (places - before).astype(np.float32)
    return values[:, before] + np.diff(values, append=values[:, -1:])[:, before] * share


@dataclass(frozen=True, eq=False)
class CableGeometry:
    """Signed offsets in metres, times, the water's velocity and the dominant period."""

    offsets: np.ndarray
    times: np.ndarray
    velocity: float
    period: float

    @property
    def interval(self) -> float:
        return self.times[1] - self.times[0]

    @property
    def wavelength(self) -> float:
        return self.period * self.velocity

    @property
    def block(self) -> int:
        """Samples over which power is measured. In under 8, that of white noise would jump."""
        return max(round(CHANNELS.block * self.period / self.interval), 8)

    def of(self, rows: np.ndarray) -> "CableGeometry":
        return replace(self, offsets=self.offsets[rows])

    def during(self, span: slice) -> "CableGeometry":
        return replace(self, times=self.times[span])


class Wavefield:
    """Live channels, balanced in time. `levels` are the logarithms of their energies."""

    def __init__(self, traces: np.ndarray, cable: CableGeometry) -> None:
        self.offsets, self.interval, times = cable.offsets, cable.interval, cable.times
        self.near, self.slowest = (
            CHANNELS.near * cable.wavelength,
            CHANNELS.slowest * cable.velocity,
        )
        lengths = cable.period * np.array([CHANNELS.early, CHANNELS.bubble])
        early, bubble = np.minimum(lengths, max(0.3 * times[-1], 1e-9))
        self.raw_powers = block_powers(traces, cable.block)
        ordered = np.sort(self.raw_powers, axis=1)
        self.contrast = ordered[:, -1] / (ordered[:, ordered.shape[1] // 2] + 1e-30)
        """The power of a channel's loudest moment over its usual one."""
        traces = traces * (np.clip(times / early, 0.1, 1) ** 2).astype(np.float32)
        if np.abs(self.offsets).min() < self.near:
            traces *= ramp(2.5 * times / bubble - 2).astype(np.float32)
        self.powers = block_powers(traces, cable.block) + 1e-30
        energy = self.powers.mean(axis=1)
        self.levels = np.log(energy)
        last = traces[:, -cable.block :]
        self.is_cut = (last**2).sum(axis=1) > 0.5 * energy * len(times)
        """Whether the record ends within a channel's main event, as it may far from the source."""
        gain = (widened(self.powers) + 0.3 * energy[:, None]) ** -0.5
        # An event that the record's end cuts off would spread over all frequencies.
        balanced = traces * per_sample(gain, len(times))
        balanced[:, -_FADE:] *= ramp(np.arange(_FADE, 0, -1) / _FADE)
        balanced /= np.sqrt(np.einsum("ij,ij->i", balanced, balanced) + 1e-30)[:, None]
        self.length = fft.fast_length(len(times))
        self.spectra = fft.rfft(balanced, self.length)

    def correlations(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """[pair, lag], over the lags that a wave in water could take between them."""
        apart = np.median(np.abs(self.offsets[second] - self.offsets[first]))
        reach = min(int(apart / self.slowest / self.interval) + 2, self.length // 4)
        lags = fft.irfft(self.spectra[first].conj() * self.spectra[second], self.length)
        return lags[:, np.arange(-reach, reach + 1)]

    def likeness(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.abs(self.correlations(first, second)).max(axis=1)

    def long_waves(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Per pair, from -1 to 1, the agreement at frequencies too low for any dip to turn it."""
        apart = np.maximum(np.abs(self.offsets[second] - self.offsets[first]), 1e-3)
        hertz = fft.rfftfreq(self.length, self.interval)
        count = np.searchsorted(hertz, self.slowest / (4 * apart.min())) + 1
        band = hertz[:count] < self.slowest / (4 * apart[:, None])
        one, other = self.spectra[first, :count] * band, self.spectra[second, :count] * band
        energy = np.sqrt(power(one).sum(axis=1) * power(other).sum(axis=1))
        return (one.conj() * other).real.sum(axis=1) / (energy + 1e-3 * self.length)
