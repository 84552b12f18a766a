"""The positions, times and frequencies on which a streamer line is made regular."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.signals import shot_band
from seistool.signals.scales import Scales
from seistool.signals.tapers import continued, top_frequency
from seistool.transform.regularisation import SETTINGS
from seistool.transform.spread import FEWEST
from seistool.wavelets import Wavelet


class Shot(NamedTuple):
    """Samples [sensor, trace, sample] at `distances` m behind the source. The sensors are the
    pressure and, if it was recorded, Vz times the water's impedance. Dead traces hold zeros."""

    samples: np.ndarray
    distances: np.ndarray

    @property
    def live(self) -> np.ndarray:
        return np.asarray(self.samples[0].any(axis=1))

    def behind(self) -> "Shot | None":
        """The live traces behind the source, by rising distance; None if they are too few."""
        kept = np.flatnonzero(self.live & (self.distances >= 0))
        kept = kept[np.argsort(self.distances[kept], kind="stable")]
        return Shot(self.samples[:, kept], self.distances[kept]) if len(kept) >= FEWEST else None


@dataclass(frozen=True)
class Sampling:
    """Position i lies i * `spacing` m along the line, in the direction in which the source leads.
    Offset j is the receiver j positions behind the source, and `offsets` are the recorded ones.

    Records have `count` samples, `interval` s apart from `start`. The work is done at a coarser
    `step` that just holds the band up to `top` Hz, and at a complex frequency, which keeps late
    multiples from wrapping around.
    """

    spacing: float
    offsets: range
    scales: Scales
    interval: float
    start: float
    count: int
    top: float

    @property
    def velocity(self) -> float:
        return self.scales.velocity

    def rounded(self, distances: np.ndarray) -> tuple[float, ...]:
        """Metres to a hundredth of the spacing, so that like spreads share their operators."""
        return tuple(self.spacing * np.round(distances / self.spacing, 2))

    def steps(self, periods: float) -> float:
        return periods * self.scales.period / self.step

    @property
    def ending(self) -> float:
        """Seconds at the end of a record that fade out."""
        return SETTINGS.ending * self.scales.period

    @property
    def _continued(self) -> float:
        return SETTINGS.continued * self.scales.period

    @property
    def end(self) -> float:
        """Of a record, in seconds."""
        return self.start + self.interval * self.count

    @cached_property
    def _full_length(self) -> int:
        return fft.fast_length(SETTINGS.padding * self.count + 4 * self._continued / self.interval)

    @cached_property
    def length(self) -> int:
        """Steps in the padded record."""
        wanted = 2.1 * self.top * self.interval * self._full_length
        return min(fft.fast_length(wanted), self._full_length)

    @cached_property
    def step(self) -> float:
        return self.interval * self._full_length / self.length

    @cached_property
    def times(self) -> np.ndarray:
        steps = int((self.count * self.interval + self._continued) / self.step) + 1
        return self.start + self.step * np.arange(steps)

    @cached_property
    def record_times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.count)

    @cached_property
    def damping(self) -> float:
        return SETTINGS.damping / (self.length * self.step)

    @cached_property
    def frequencies(self) -> np.ndarray:
        return shot_band.band(self.length, self.step, self.top)[0]

    @cached_property
    def laplace(self) -> np.ndarray:
        """s = damping + 2 pi i f."""
        return self.damping + 2j * np.pi * self.frequencies

    @cached_property
    def _fade(self) -> np.ndarray:
        return shot_band.band(self.length, self.step, self.top)[1]

    def condensed(self, records: np.ndarray) -> np.ndarray:
        """Records [..., sample] at `times`."""
        longer = continued(records, int(self._continued / self.interval))
        spectra = fft.rfft(longer, self._full_length)[..., : len(self.frequencies)]
        spectra *= self._fade * np.float32(self.interval / self.step)
        return fft.irfft(spectra, self.length)[..., : len(self.times)]

    def spectra(self, traces: np.ndarray) -> np.ndarray:
        """Traces [..., time] at `laplace`."""
        decay = np.exp(-self.damping * (self.times - self.start)).astype(np.float32)
        spectra = fft.rfft(traces * decay, self.length)[..., : len(self.laplace)]
        return spectra * np.exp(-self.laplace * self.start).astype(np.complex64)

    def traces(self, spectra: np.ndarray) -> np.ndarray:
        """The inverse of `spectra`."""
        return self._undamped(spectra, self.length, len(self.times), self.start)

    def records(self, spectra: np.ndarray, start: float, count: int) -> np.ndarray:
        """Spectra as `count` samples from `start` s, at the recorded interval."""
        return self._undamped(spectra, self._full_length, count, start)

    def spectrum_of(self, wavelet: Wavelet) -> np.ndarray:
        """What `spectra` would give for the wavelet."""
        spectrum = wavelet.rfft(self._full_length, self.interval, self.damping)
        return (spectrum[: len(self.laplace)] * self.interval / self.step).astype(np.complex64)

    def _undamped(self, spectra: np.ndarray, length: int, count: int, start: float) -> np.ndarray:
        factor = self._fade * np.exp(self.laplace * start) * (length / self.length)
        traces = fft.irfft(np.multiply(spectra, factor, dtype=np.complex64), length)[..., :count]
        return traces * np.exp(SETTINGS.damping / length * np.arange(count, dtype=np.float32))


def sampling_of(
    shots: Sequence[Shot], longest: float, scales: Scales, interval: float, start: float
) -> Sampling:
    """For a line of such shots, with offsets up to `longest` m and samples from `start` s."""
    pressure = np.concatenate([shot.samples[0] for shot in shots])
    # Each trace counts alike, or the direct wave next to the source would set the band.
    pressure = pressure / np.linalg.norm(pressure.astype(float), axis=1, keepdims=True)
    top = min(1.1 * top_frequency(pressure, interval, SETTINGS.missing), 0.5 / interval)
    widest, group = SETTINGS.aliased * scales.velocity / (2 * top), scales.group_interval
    spacing = group * int(widest / group) if group <= widest else group / np.ceil(group / widest)
    nearest = np.median([shot.distances[0] for shot in shots]) / spacing
    first = max(int(np.ceil(nearest - 0.1)), SETTINGS.near_field)
    offsets = range(first, max(int(longest / spacing + 0.1) + 1, first + FEWEST))
    return Sampling(float(spacing), offsets, scales, interval, start, pressure.shape[1], top)


def sinc_weights(places: np.ndarray, count: int) -> np.ndarray:
    """Weights [place, position] that read `count` positions at fractional `places`."""
    apart = places[:, None] - np.arange(count)
    window = np.cos(np.pi / 2 * np.clip(apart / SETTINGS.sinc_reach, -1, 1)) ** 2
    return np.where(np.abs(apart) < SETTINGS.sinc_reach, np.sinc(apart) * window, 0).astype(
        np.float32
    )
