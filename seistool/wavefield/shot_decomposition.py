"""Up- and downgoing waves of shot records, and the reflection response that links them.

Everything is done at a complex frequency. That keeps the surface multiples, which still ring when
the record ends, from wrapping around, and removes the singularity at grazing incidence.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft, parallel
from seistool.wavefield import shot_band
from seistool.wavefield.edges import continued
from seistool.wavefield.tapers import ramp

ADMITTANCE_POWER = {"pressure": 0.0, "flux": 0.5, "velocity": 1.0}
"""A one-way field in each normalisation is its pressure times this power of the admittance."""

_DAMPING = 3.0  # over the length of the record
_PADDING = 1.5
_FADE = 12  # samples
_TURN = 6  # periods of the top frequency
# The sines over which waves fade. The ends of the spread scatter along it, at grazing incidence.
_PROPAGATING = (1.0, 1.5)
_STEEP = (0.85, 0.985)


@dataclass(frozen=True)
class Spread:
    """`receivers` traces of `count` samples, `spacing` m and `interval` s apart, in a medium of
    `velocity` m/s. Spectra end at `top` Hz."""

    receivers: int
    count: int
    spacing: float
    interval: float
    velocity: float
    top: float

    @property
    def length(self) -> int:
        return fft.fast_length(_PADDING * self.count + _FADE)

    @property
    def laplace(self) -> np.ndarray:
        """s = damping + 2 pi i f, for each frequency of the band."""
        frequencies, _ = shot_band.band(self.length, self.interval, self.top)
        return _DAMPING / (self.count * self.interval) + 2j * np.pi * frequencies

    def sines(self) -> np.ndarray:
        """k c / s as [wavenumber, frequency]: at a real frequency, its modulus is sin(angle)."""
        wavenumbers = 2 * np.pi * fft.fftfreq(fft.fast_length(2 * self.receivers), self.spacing)
        return wavenumbers[:, None] * self.velocity / self.laplace

    def cosines(self) -> np.ndarray:
        """cos(angle) as [wavenumber, frequency], which is the admittance times the impedance."""
        return np.sqrt(1 + self.sines() ** 2).astype(np.complex64)

    def to_waves(self, traces: np.ndarray) -> np.ndarray:
        """Damped traces [..., x, time] as plane waves [..., wavenumber, frequency]."""
        longer = continued(traces, _FADE)
        longer *= np.exp(-_DAMPING / self.count * np.arange(longer.shape[-1], dtype=np.float32))
        spectra = fft.rfft(longer, self.length)[..., : len(self.laplace)]
        return fft.fft(spectra, fft.fast_length(2 * self.receivers), axis=-2)

    def to_spectra(self, waves: np.ndarray) -> np.ndarray:
        """Plane waves [..., wavenumber, frequency] as [..., x, frequency]."""
        return fft.ifft(waves, axis=-2)[..., : self.receivers, :]

    def to_traces(self, spectra: np.ndarray) -> np.ndarray:
        """Spectra [..., frequency] as traces with the damping undone."""
        growth = np.exp(_DAMPING / self.count * np.arange(self.count, dtype=np.float32))
        return fft.irfft(spectra, self.length)[..., : self.count] * growth

    def passed(self, fade: tuple[float, float]) -> np.ndarray:
        """Weights [wavenumber, frequency] that fade between two sines of the angle."""
        return ramp((fade[1] - np.abs(self.sines())) / (fade[1] - fade[0])).astype(np.float32)

    def joined(self, early: np.ndarray, late: np.ndarray, source: int) -> np.ndarray:
        """Spectra [receiver, frequency] of a source, which turn from `early` into `late` as the
        first wave comes back from an end of the spread."""
        inward = np.arange(self.receivers) + source
        path = self.spacing * np.minimum(inward, 2 * (self.receivers - 1) - inward)
        times = np.arange(self.length) * self.interval
        weights = ramp((times - path[:, None] / self.velocity) * self.top / _TURN + 1)
        change = fft.irfft(late - early, self.length) * weights.astype(np.float32)
        return early + fft.rfft(change)[:, : early.shape[1]]

    def gated(self, spectra: np.ndarray, gate: np.ndarray) -> np.ndarray:
        """Damped spectra [..., frequency] at real frequencies, after weights `gate` in time.

        What a quotient holds past the end of the record is large and wrong, so it must go before
        any filter can spread it.
        """
        _, flank = shot_band.band(self.length, self.interval, self.top)
        traces = self.to_traces(spectra * flank)[..., : len(gate)] * gate
        return fft.rfft(traces, self.length)[..., : len(flank)]


def one_way(waves: np.ndarray, cosines: np.ndarray, impedance: float, power: float) -> np.ndarray:
    """Up and down [2, wavenumber, frequency] from the plane `waves` of P and Vz (Kang, 2018, 2-5).

    They are pressures times a `power` of the `cosines`.
    """
    pressure, velocity = waves[0] * cosines**power, waves[1] * (impedance * cosines ** (power - 1))
    return np.stack([pressure - velocity, pressure + velocity]) / 2


def divide_layered(
    spread: Spread, up: np.ndarray, down: np.ndarray, level: float, gate: np.ndarray
) -> np.ndarray:
    """R as [offset, frequency] from the plane waves of one shot over a layered earth.

    The source is at the middle receiver. `level` is the water level, as a part of the
    peak power of `down`, and `gate` weights the times from 0 on that the record covers.
    """
    power = np.abs(down) ** 2
    filters = spread.passed(_PROPAGATING), spread.passed(_STEEP)
    quotient = spread.gated(up * down.conj() / (power + level * (power * filters[1]).max()), gate)
    offsets = np.sort(fft.lags(spread.receivers))
    early, late = (fft.ifft(quotient * passed, axis=0)[offsets] for passed in filters)
    return spread.joined(early, late, spread.receivers // 2) / spread.spacing


def deconvolve(
    spread: Spread, up: np.ndarray, down: np.ndarray, level: float, gate: np.ndarray
) -> None:
    """Turn `up` [frequency, shot, receiver] into R [frequency, source, receiver], in place.

    This is multidimensional deconvolution (Amundsen, 2001): the damped least-squares solution of
    up = R down, one frequency at a time, with `level` and `gate` as in `divide_layered`. The
    fields are in velocity normalisation, which needs no division by a cosine. Their R is, by
    reciprocity, the transpose of that of pressure. `down` is overwritten.
    """
    scale = np.float32(1 / max(np.abs(down[:, spread.receivers // 2]).max(), 1e-37))
    power = max(np.linalg.norm(each * scale) ** 2 for each in down) / spread.receivers
    floor = np.float32(level * power) * np.eye(spread.receivers, dtype=np.float32)
    filters = [np.ascontiguousarray(spread.passed(fade).T) for fade in (_PROPAGATING, _STEEP)]

    def divide(index: int) -> None:
        incident = down[index] * scale
        adjoint = incident.conj().T
        response = np.linalg.solve(adjoint @ incident + floor, adjoint @ (up[index] * scale))
        up[index] = response.T / spread.spacing

    def cut(source: int) -> None:
        up[:, source] = spread.gated(up[:, source].T, gate).T

    def limit_angles(index: int) -> None:
        unfiltered = up[index].copy()
        for target, passed in zip((up, down), filters, strict=True):
            response = unfiltered
            for _ in range(2):
                waves = fft.fft(response, passed.shape[1]) * passed[index]
                response = fft.ifft(waves)[:, : spread.receivers].T
            target[index] = response

    def join(source: int) -> None:
        up[:, source] = spread.joined(up[:, source].T, down[:, source].T, source).T

    frequencies, sources = range(len(up)), range(spread.receivers)
    for step, items in (
        (divide, frequencies),
        (cut, sources),
        (limit_angles, frequencies),
        (join, sources),
    ):
        list(parallel.ordered_map(step, items))
