"""The wave that runs from the source straight to a streamer, with its ghost."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import fft
from seistool.signals.matching import likeliest_filter
from seistool.signals.tapers import smooth
from seistool.surface.ghosts import Ghosts
from seistool.surface.srme.settings import DIRECT_WAVE as SETTINGS
from seistool.transform.regular_shots import StreamerShots
from seistool.transform.regularisation import SETTINGS as REGULARISATION
from seistool.transform.sampling import Sampling


@dataclass(frozen=True, eq=False)
class DirectWave:
    """`wavelets` [sensor, frequency] times the field of a source and its mirror image."""

    sampling: Sampling
    ghosts: Ghosts
    is_point: bool
    velocity: float
    wavelets: np.ndarray

    def at(self, distances: np.ndarray) -> np.ndarray:
        """The wave [sensor, trace, time] at these metres from the source."""
        return self.sampling.traces(self.wavelets[:, None] * self.field(distances))

    def field(self, distances: np.ndarray) -> np.ndarray:
        """Pressure, and Vz times the impedance. For a line source, two terms of the far field."""
        wavenumbers = self.sampling.laplace / self.velocity
        field = np.zeros((2, len(distances), len(wavenumbers)), complex)
        for sign in (1, -1):
            below = self.ghosts.receiver - sign * self.ghosts.source
            paths = np.maximum(np.hypot(distances, below), self.sampling.spacing / 4)[:, None]
            turns = wavenumbers * paths
            spreading = 1 / paths if self.is_point else (turns + 0.25) ** -0.5
            pressure = sign * np.exp(-turns) * spreading
            field[0] += pressure
            field[1] += (
                pressure * below / paths * (1 + (1 if self.is_point else 0.5) / (turns + 0.1))
            )
        # Where it arrives after the record, it would wrap around.
        field *= (distances / self.velocity < self.sampling.times[-1])[:, None]
        return field[: len(self.wavelets)].astype(np.complex64)

    def spectrum(self) -> np.ndarray:
        """The plane wave that line sources at every metre would send down, if the source sends
        the same wave in all directions. A point source is taken to have had its gain."""
        laplace = self.sampling.laplace
        factor = laplace**-0.5 if self.is_point else self.velocity / laplace
        return np.sqrt(2 * np.pi) * factor * self.wavelets[0]

    def delay(self) -> float:
        """Seconds from the shot to the peak of the wavelet's envelope."""
        sampling, before = self.sampling, SETTINGS.before * self.sampling.scales.ringing
        weights = sampling.frequencies**2 * self.wavelets[0] * np.exp(sampling.laplace * -before)
        fine = 8 * sampling.length
        envelope = np.abs(fft.ifft(weights, fine))[: round(8 * 2 * before / sampling.step)]
        return float(envelope.argmax() * sampling.step / 8 - before) if envelope.any() else 0.0


def fit_direct_wave(shots: StreamerShots, ghosts: Ghosts) -> DirectWave:
    """That of the sample of shots.

    Samples count for less the more is left in them, which keeps the reflections out of the fit.
    """
    sampling, is_point = shots.sampling, shots.is_point
    before, after = (each * sampling.scales.ringing for each in (SETTINGS.before, SETTINGS.after))
    # Next to the source the field depends on its size, which is not known.
    near, parts = REGULARISATION.near_field * sampling.spacing, []
    for samples, metres in shots.sample:
        first = min(int(np.searchsorted(metres, near)), len(metres) - 1)
        rows = slice(first, first + SETTINGS.traces)
        parts.append((sampling.condensed(samples[:, rows]), metres[rows]))
    traces = np.concatenate([samples for samples, _ in parts], axis=1)
    distances = np.concatenate([metres for _, metres in parts])
    wave = DirectWave(sampling, ghosts, is_point, sampling.velocity, np.ones((len(traces), 1)))
    count = np.searchsorted(sampling.times, distances.max() / sampling.velocity + after)
    if count < 4:
        return replace(wave, wavelets=np.zeros((len(traces), len(sampling.laplace))))
    traces = traces[..., :count]
    lags = np.arange(-round(before / sampling.step), round(after / sampling.step))
    delays = np.exp(-np.outer(lags * sampling.step, sampling.laplace))

    width = sampling.steps(sampling.scales.periods(*SETTINGS.local))

    def fit(velocity: float) -> tuple[float, DirectWave]:
        found = replace(wave, velocity=velocity)
        pulses = sampling.traces(found.field(distances))[..., :count]
        local = smooth(traces.astype(float) ** 2, width)
        floor = 1e-5 * local.max(axis=(1, 2), keepdims=True) + 1e-30
        for looks in SETTINGS.looks:
            sensors = zip(traces, pulses, 1 / (local + floor), strict=True)
            filters = [_filter(*each, lags, sampling, looks) for each in sensors]
            found = replace(found, wavelets=np.array(filters) @ delays)
            local = smooth((traces - found.at(distances)[..., :count]) ** 2, width)
        return float(np.log(local + floor)[0].mean()), found

    # In shallow water the seabed's echo draws the scan away.
    speeds = sorted({sampling.velocity, _speed(traces[0], distances, sampling)})
    return min(map(fit, speeds), key=lambda each: each[0])[1]


def _filter(
    traces: np.ndarray,
    pulses: np.ndarray,
    weights: np.ndarray,
    lags: np.ndarray,
    sampling: Sampling,
    looks: float,
) -> np.ndarray:
    """The likeliest filter from `pulses` to `traces`, given that a wavelet dies away."""
    size = np.sqrt(np.sum(traces**2, dtype=float) / (np.sum(pulses**2, dtype=float) + 1e-300))
    step, ringing = sampling.step, sampling.scales.ringing
    early = lags[lags * step < SETTINGS.latest_peak * ringing]
    pulse = likeliest_filter(traces, pulses, early, weights, np.full(len(early), size), 1.0)
    late = np.abs(lags - early[np.abs(pulse).argmax()]) * step
    expected = np.exp(-((late / (SETTINGS.pulse * sampling.scales.period)) ** 2))
    expected = np.abs(pulse).max() * (expected + 0.5 * np.exp(-late / (SETTINGS.decay * ringing)))
    return likeliest_filter(traces, pulses, lags, weights, expected, looks)


def _speed(traces: np.ndarray, distances: np.ndarray, sampling: Sampling) -> float:
    """The velocity, near the declared one, along which the first arrivals stack best."""
    late = sampling.times[: traces.shape[1]] - distances[:, None] / sampling.velocity
    speeds, width = (
        np.linspace(*SETTINGS.speeds, 25),
        SETTINGS.first_arrival * sampling.scales.period,
    )
    early = traces * np.exp(-((np.maximum(late, 0) / width) ** 2))
    early /= np.linalg.norm(early, axis=1, keepdims=True) + 1e-30
    spectra = fft.rfft(early, sampling.length)[:, : len(sampling.frequencies)]
    turns = 2j * np.pi * np.outer(distances / sampling.velocity, sampling.frequencies)
    stacks = [np.linalg.norm((spectra * np.exp(turns / each)).sum(axis=0)) for each in speeds]
    best = int(np.argmax(stacks))
    return (
        float(sampling.velocity * speeds[best]) if 0 < best < len(speeds) - 1 else sampling.velocity
    )
