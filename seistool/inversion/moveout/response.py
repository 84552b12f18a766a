"""The plane waves of an earth of cells, and the flaws with which they were recorded.

Cells are equally long in vertical two-way time, but the first starts at the seabed. At slowness p
one of velocity c takes sqrt(1 - p^2 c^2) of that time: the moveout. An interface reflects
tanh(dy / 2), with y = ln(rho / q) - 4 p^2 m. That is exact in a fluid, and has the term
-2 p^2 d(mu) / rho by which shear enters the coefficient of Aki and Richards at small contrasts.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.inversion import interfaces
from seistool.inversion.moveout.record import CellRecord, blurred
from seistool.inversion.moveout.settings import MOVEOUT

VELOCITY, DENSITY, SHEAR = range(3)
"""The rows of an earth: ln(m/s), ln(kg/m3) and m, the sum of d(mu) / rho in (km/s)^2."""


class Flaws(NamedTuple):
    """What is fitted beside the cells. All but the first two are 0 in a perfect record."""

    seabed: float
    """Its vertical two-way time, s. It moves alone: a grid that went with it would be pulled into
    step with deep reflectors, and ring below the seabed."""
    low_cut: float
    """ln of the Hz below which processing has lost the declared wavelet."""
    gain: float = 0.0
    """ln of the scale."""
    decay: float = 0.0
    """The fall of that ln for each `MOVEOUT.decay` periods below the seabed."""
    tilt: float = 0.0
    """Its rise with the squared frequency, over the band."""
    phase: float = 0.0
    """Radians."""
    steepness: float = 0.0
    """ln of that of the low cut, over the usual."""
    skew: float = 0.0
    """Radians more below the low cut."""
    leftover: float = 0.0
    """The part of the surface multiples that is still there."""
    leftover_turned: float = 0.0
    """The same for their Hilbert transform."""


SEABED, GAIN = map(Flaws._fields.index, ("seabed", "gain"))


def _wavelet_filter(record: CellRecord, flaws: Flaws) -> np.ndarray:
    """Wiener's filter passes the part 1 / (1 + (cut / f)^6) of a Ricker wavelet with one ghost."""
    ratios = (record.frequencies / np.exp(flaws.low_cut)) ** (6 * np.exp(flaws.steepness))
    kept = ratios / (1 + ratios)
    phase = flaws.phase + flaws.skew * (1 - kept)
    return kept * np.exp(flaws.tilt * ((record.frequencies / record.top) ** 2 - 0.1) + 1j * phase)


@dataclass(frozen=True, eq=False)
class CellResponse:
    """Of `earth` [property, cell]. Arrays are [angle, cell], and hold for a cell or for its top."""

    record: CellRecord
    earth: np.ndarray
    flaws: Flaws
    second: float
    """The vertical two-way time at which the second cell starts, s."""

    @cached_property
    def sines(self) -> np.ndarray:
        velocity = np.exp(self.earth[VELOCITY])
        return np.minimum(np.outer(self.record.waves.slowness, velocity), MOVEOUT.held)

    @cached_property
    def cosines(self) -> np.ndarray:
        return np.sqrt(1 - self.sines**2)

    @cached_property
    def times(self) -> np.ndarray:
        """Intercept times, s."""
        steps = self.record.cell * self.cosines
        steps[:, 0] = (self.second - self.flaws.seabed) * self.cosines[:, 0]
        below = np.cumsum(steps, axis=1) - steps
        return below + self.flaws.seabed * self.record.waves.cosines[:, None]

    @cached_property
    def offsets(self) -> np.ndarray:
        """Metres from the source at which each reflection comes back."""
        waves = self.record.waves
        steps = self.record.cell * np.exp(self.earth[VELOCITY]) * self.sines / self.cosines
        in_water = self.flaws.seabed * waves.slowness * waves.c0**2 / waves.cosines
        return np.cumsum(steps, axis=1) - steps + in_water[:, None]

    @cached_property
    def level_slopes(self) -> np.ndarray:
        """dy / d ln c."""
        return np.where(self.sines < MOVEOUT.held, self.cosines**-2.0, 1)

    @property
    def time_slopes(self) -> np.ndarray:
        """The change with ln c of the time in each cell, in cells."""
        return self.cosines * (1 - self.level_slopes)

    @property
    def shear_factors(self) -> np.ndarray:
        """dy / dm of each angle."""
        return -4e6 * self.record.waves.slowness**2

    @cached_property
    def coefficients(self) -> np.ndarray:
        waves = self.record.waves
        levels = self.earth[VELOCITY] + self.earth[DENSITY] - np.log(self.cosines)
        levels += np.outer(self.shear_factors, self.earth[SHEAR])
        water = np.log(waves.c0 * waves.rho0 / waves.cosines)
        return np.tanh(np.diff(levels, prepend=water[:, None]) / 2)

    @cached_property
    def strengths(self) -> np.ndarray:
        """What a unit coefficient comes back with. Among multiples, it is an estimate: those of
        thin beds make up for their loss, except near the top of the band."""
        waves, losses = self.record.waves, self.coefficients.copy()
        if waves.has_multiples:
            losses[:, 2:-1] = (losses[:, 1:-2] + 2 * losses[:, 2:-1] + losses[:, 3:]) / 4
        kept = np.log1p(-np.minimum(losses**2, 0.9)) * waves.has_transmission_loss
        return np.exp(np.cumsum(kept, axis=1) - kept) * self._gains(self.times)

    def _gains(self, times: np.ndarray) -> np.ndarray:
        """The scale at intercept times [angle, ...]."""
        below = np.maximum(times / self.record.waves.cosines[:, None] - self.flaws.seabed, 0)
        decay = self.flaws.decay / (MOVEOUT.decay * self.record.period)
        return np.exp(self.flaws.gain - decay * below)

    @cached_property
    def pulse(self) -> np.ndarray:
        """The spectrum of the true wavelet, within the band."""
        return (
            self.record.wavelet * self.record.band_pass * _wavelet_filter(self.record, self.flaws)
        )

    @cached_property
    def _spectra(self) -> np.ndarray:
        """Of the response, and of its surface multiples."""
        record, waves = self.record, self.record.waves
        coefficients, multiples = self.coefficients, waves.has_multiples
        if waves.has_transmission_loss and not multiples:
            passed = 1 - coefficients**2
            coefficients = coefficients * np.cumprod(passed, axis=1) / np.maximum(passed, 1e-30)
        grid = record.damping, 2 * np.pi * record.frequencies[1], len(record.frequencies)
        angles = zip(self.times - record.start, coefficients, strict=True)
        spectra = np.array([interfaces.response(*each, multiples, *grid) for each in angles])
        laplace = record.damping + 2j * np.pi * record.frequencies
        delays = record.start + 2 * waves.receiver_depth * waves.vertical
        again = -spectra * np.exp(-np.outer(delays, laplace))
        # Primaries alone may return more than they receive.
        again /= np.maximum(np.abs(again) / 0.9, 1)
        return np.array([spectra, spectra * again / (1 - again)]) * record.damped_wavelet

    @cached_property
    def _growth(self) -> np.ndarray:
        times = self.record.fine_times
        return self._gains(times) * np.exp(self.record.damping * (times - times[0]))

    def _flawed(self, flaws: Flaws) -> np.ndarray:
        """The traces, with another filter or other leftovers."""
        primary, multiples = self._spectra
        spectra = primary + complex(flaws.leftover, flaws.leftover_turned) * multiples
        spectra *= _wavelet_filter(self.record, flaws)
        return fft.irfft(spectra, self.record.length) * self._growth

    @cached_property
    def traces(self) -> np.ndarray:
        """On the record's fine axis."""
        return self._flawed(self.flaws)

    @cached_property
    def residual(self) -> np.ndarray:
        """The spectra of the data less the model."""
        return self.record.spectra(self.record.traces - self.traces)

    @cached_property
    def _detail(self) -> np.ndarray:
        return self.earth - blurred(self.earth, 6)

    @cached_property
    def mimics(self) -> dict[int, np.ndarray]:
        """For the flaws that an earth's detail could stand in for, the change of earth that does.

        A flaw moves only together with the opposite of that. Otherwise a fit would gain by making
        the earth ever smoother and the scale ever larger.
        """
        detail, periods = self._detail, self.record.cell / self.record.period
        changes = {
            "gain": detail + self.seabed_mimic,
            "decay": -periods / MOVEOUT.decay * np.arange(detail.shape[1]) * detail,
            "tilt": -np.diff(np.pad(detail, ((0, 0), (1, 1)), "edge"), 2) / 8 - 0.1 * detail,
        }
        return {Flaws._fields.index(name): change for name, change in changes.items()}

    @cached_property
    def seabed_mimic(self) -> np.ndarray:
        """The density throughout by which the seabed stands in for the gain. The prior judges this
        part of the mimic, so that usual rock settles a scale which the multiples do not."""
        change = np.zeros(self.earth.shape)
        change[DENSITY] = np.sinh(2 * np.arctanh(self.coefficients[0, 0]))
        change[DENSITY] -= self._detail[[VELOCITY, DENSITY], 0].sum()
        return change

    def moved(self, earth: np.ndarray, flaws: np.ndarray) -> "CellResponse":
        """The response after these changes."""
        moved = self.earth + earth - sum(flaws[each] * mimic for each, mimic in self.mimics.items())
        flawed = Flaws(*self.flaws + flaws)
        seabed = min(flawed.seabed, self.second - 0.1 * self.record.cell)
        return CellResponse(self.record, moved, flawed._replace(seabed=seabed), self.second)

    def by_flaws(self, is_free: np.ndarray) -> np.ndarray:
        """The derivative of the spectra with respect to each flaw, as `moved` changes it, or 0."""
        record = self.record
        changes = np.zeros((len(is_free), *self.traces.shape))
        for each in np.flatnonzero(is_free):
            step = 1e-6 * np.eye(len(is_free))[each]
            if each == SEABED:
                # Without its multiples, as for the cells that could stand in for it.
                alone = replace(self, earth=self.earth[:, :1])
                later = replace(alone, flaws=Flaws(*self.flaws + step))
                changes[each] = later.traces - alone.traces
            elif each in self.mimics:
                changes[each] = self.moved(0 * self.earth, step).traces - self.traces
            else:
                changes[each] = self._flawed(Flaws(*self.flaws + step)) - self.traces
        return record.spectra(changes / 1e-6)
