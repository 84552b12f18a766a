"""Up- and downgoing waves of shot records, split by wavenumber.

Everything is done at a complex frequency. That keeps the surface multiples, which still ring when
the record ends, from wrapping around, and removes the singularity at grazing incidence.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import fft
from seistool.signals import shot_band
from seistool.signals.tapers import continued
from seistool.surface.decomposition import normalization_factors

_ADMITTANCE_POWER = {"pressure": 0.0, "flux": 0.5, "velocity": 1.0}
"""A one-way field in each normalisation is its pressure times this power of the admittance."""


@dataclass(frozen=True)
class ShotDeconvolutionSettings:
    damping: float = 3.0  # nepers over the record
    padding: float = 1.5  # records, in a transform
    fade: int = 12  # samples added to a record, so that its end does not ring
    edge: float = 0.05  # of a lone shot's spread, over which each end fades out
    least_stabilisation: float = 3e-5  # of the peak power of the downgoing waves
    rough_stabilisation: float = 3e-3  # the least in the first quotient
    grazing_stabilisation: float = 5e-3  # more in the second: a ghosted source sends no such waves
    band_floor: float = 0.005  # of the peak amplitude, where the band ends if there is no noise
    propagating: tuple[float, float] = (1.0, 1.5)  # the sines over which waves fade out
    steep: tuple[float, float] = (0.85, 0.985)  # later: the ends of the spread scatter along it
    turn: float = 6  # periods of the top frequency, from the first fade to the second
    most_returned: float = 0.9  # of the downgoing energy: more is a wrong sign or unit
    most_leaked: float = 0.1  # of the downgoing wave, in the upgoing one


SETTINGS = ShotDeconvolutionSettings()


@dataclass(frozen=True)
class ShotGrid:
    """`receivers` traces of `count` samples, `spacing` m and `interval` s apart, in a medium of
    `velocity` m/s. Spectra end at `top` Hz. A shot holds P and Vz where the `impedance` is not 0,
    and else up and down in a `normalization`."""

    receivers: int
    count: int
    spacing: float
    interval: float
    velocity: float
    top: float
    impedance: float
    normalization: str = "pressure"

    @property
    def length(self) -> int:
        return fft.fast_length(SETTINGS.padding * self.count + SETTINGS.fade)

    @property
    def laplace(self) -> np.ndarray:
        """s = damping + 2 pi i f, for each frequency of the band."""
        frequencies, _ = shot_band.band(self.length, self.interval, self.top)
        return SETTINGS.damping / (self.count * self.interval) + 2j * np.pi * frequencies

    def sines(self) -> np.ndarray:
        """k c / s as [wavenumber, frequency]: at a real frequency, its modulus is sin(angle)."""
        wavenumbers = 2 * np.pi * fft.fftfreq(fft.fast_length(2 * self.receivers), self.spacing)
        return wavenumbers[:, None] * self.velocity / self.laplace

    @cached_property
    def cosines(self) -> np.ndarray:
        """cos(angle) as [wavenumber, frequency], which is the admittance times the impedance."""
        return np.sqrt(1 + self.sines() ** 2).astype(np.complex64)

    def to_waves(self, traces: np.ndarray) -> np.ndarray:
        """Damped traces [..., x, time] as plane waves [..., wavenumber, frequency]."""
        longer = continued(traces, SETTINGS.fade)
        longer *= np.exp(
            -SETTINGS.damping / self.count * np.arange(longer.shape[-1], dtype=np.float32)
        )
        spectra = fft.rfft(longer, self.length)[..., : len(self.laplace)]
        return fft.fft(spectra, fft.fast_length(2 * self.receivers), axis=-2)

    def to_spectra(self, waves: np.ndarray) -> np.ndarray:
        """Plane waves [..., wavenumber, frequency] as [..., x, frequency]."""
        return fft.ifft(waves, axis=-2)[..., : self.receivers, :]

    def to_traces(self, spectra: np.ndarray) -> np.ndarray:
        """Spectra [..., frequency] as traces with the damping undone."""
        growth = np.exp(SETTINGS.damping / self.count * np.arange(self.count, dtype=np.float32))
        return fft.irfft(spectra, self.length)[..., : self.count] * growth

    def one_way(self, shot: np.ndarray) -> np.ndarray:
        """Plane waves [up or down, wavenumber, frequency] of a `shot` [component, x, time], in
        velocity normalisation but with the sign of pressure (Kang, 2018, 2-5)."""
        waves = self.to_waves(shot)
        if self.impedance:
            pressure, velocity = waves[0] * self.cosines, waves[1] * self.impedance
            return np.stack([pressure - velocity, pressure + velocity]) / 2
        if self.normalization == "velocity":
            waves[0] *= -1
        return waves * self.cosines ** (1 - _ADMITTANCE_POWER[self.normalization])

    def separated(self, shot: np.ndarray, normalization: str) -> np.ndarray:
        """Traces [up or down, x, time] of P and Vz, in a `normalization`."""
        factors = np.array(normalization_factors(normalization, self.cosines / self.impedance))
        spectra = self.to_spectra(self.one_way(shot) * (factors / self.cosines))
        if self.top < 0.5 / self.interval:
            spectra *= shot_band.band(self.length, self.interval, self.top)[1]
        return self.to_traces(spectra)
