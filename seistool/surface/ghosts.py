"""The sea surface's reflections of the source and the receivers, and their inverses.

With q = sqrt(s^2 / c^2 + k^2), a sensor or source at depth z has the ghost 2 sinh(q z), and a
geophone 2 cosh(q z) cos(angle), both relative to the wave at the surface. A plane wave has one q z
for each trace, and a line one for each wavenumber.
"""

from dataclasses import dataclass

import numpy as np

from seistool.signals import noise
from seistool.signals.damped import Damped
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth


@dataclass(frozen=True)
class GhostSettings:
    notch: float = 0.1  # a ghost's gain, out of 2, below which it is not divided out
    filled: float = 0.15  # the same, as far as a rough sea may fill a notch
    line_notch: float = 0.1  # of a ghost's greatest gain at a frequency, among the wavenumbers
    evanescent: tuple[float, float] = (1.0, 1.15)  # sines over which SRME's filters fade
    widest: tuple[float, float] = (0.85, 1.0)  # the same for a response, which has no grazing wave


SETTINGS = GhostSettings()
NOTCH = SETTINGS.notch


def ghost(depth: np.ndarray, laplace: np.ndarray) -> np.ndarray:
    """A wave less its surface reflection, timed at the surface: 2 sinh(depth laplace), for one-way
    seconds `depth` [trace] and one damping."""
    loss = (depth * laplace[0].real).astype(np.float32)[:, None]
    phase = np.outer(depth.astype(np.float32), laplace.imag.astype(np.float32))
    result = np.empty(phase.shape, np.complex64)
    result.real, result.imag = 2 * np.sinh(loss) * np.cos(phase), 2 * np.cosh(loss) * np.sin(phase)
    return result


def inverse_ghost(depth: np.ndarray, transform: Damped, level: float) -> np.ndarray:
    """1 / `ghost`, down to a gain of `level` in the notches above 0 Hz."""
    factor = ghost(depth, transform.laplace)
    is_beyond_first = transform.frequencies > 0.25 / (depth[:, None] + 1e-30)
    floor = np.where(is_beyond_first, np.float32(level**2), np.float32(NOTCH**2))
    return factor.conj() * (1 / (power(factor) + floor))


def notch_level(
    spectra: np.ndarray, depth: np.ndarray, transform: Damped, band: np.ndarray
) -> float:
    """As far down as the data follows a ghost into its notches. A rough sea, noise or a wrong
    depth fills them."""
    frequencies, gain = transform.frequencies, power(ghost(depth, transform.laplace))
    in_notch = (frequencies * depth[:, None] > 0.25) & (gain < SETTINGS.filled**2) & band
    if not in_notch.any():
        return SETTINGS.filled
    recorded = power(spectra).astype(float)
    found = 2 * recorded / (smooth(recorded, 0.25 / depth.mean() / frequencies[1]) + 1e-300)
    filled = np.median(found[in_notch]) - np.median(gain[in_notch])
    return float(np.sqrt(np.clip(filled, 0.005**2, SETTINGS.filled**2)))


def deghosted(traces: np.ndarray, two_way: np.ndarray, interval: float) -> np.ndarray:
    """Traces without their reversed copy `two_way` seconds later, as far as the noise allows."""
    transform = Damped(traces.shape[1], interval)
    spectra = transform.spectra(traces * ramp(np.arange(transform.count, 0, -1) / 16))
    factor = 1 - np.exp(-two_way[:, None] * transform.laplace)
    share = noise.variance(traces) / (np.square(traces, dtype=float).mean(axis=1) + 1e-300)
    level = np.clip(share[:, None], 1e-5, 0.02)
    return transform.traces(spectra * factor.conj() / (power(factor) + level))


@dataclass(frozen=True)
class Ghosts:
    """Depths in metres. The plane waves of a source of volume, as air guns are, have a pressure
    of 1 / cos(angle). Those of a modelled source may all have the same."""

    source: float
    receiver: float
    is_volume: bool = True


class GhostFilters:
    """Along a regular line at one complex frequency, for `wavenumbers` in radians per metre."""

    def __init__(
        self,
        ghosts: Ghosts,
        velocity: float,
        laplace: complex | np.ndarray,
        wavenumbers: np.ndarray,
    ) -> None:
        normal = laplace / velocity
        vertical = np.sqrt(normal**2 + wavenumbers**2)
        self._sines = np.abs(wavenumbers / normal)
        # Beyond the fade nothing is used, and the ghosts would overflow.
        self._vertical = np.where(self._sines < SETTINGS.evanescent[1], vertical, normal)
        self._ghosts, self._normal = ghosts, normal

    def feedback(self, sensors: int) -> np.ndarray:
        """[sensor, wavenumber]: from the recordings to the sources whose primaries they cause."""
        return self._faded(self._to_upgoing(sensors) * self._to_source(), SETTINGS.evanescent)

    def at_receivers(self, sensors: int) -> np.ndarray:
        """[sensor, wavenumber]: from the recordings to the upgoing pressure at their depth."""
        return self._faded(self._to_upgoing(sensors) * self._down_to_receivers(), SETTINGS.widest)

    def at_sources(self) -> np.ndarray:
        """From the source to a unit downgoing wave at the receivers' depth."""
        return self._faded(self._to_source() * self._down_to_receivers(), SETTINGS.widest)

    def as_recorded(self, sensors: int) -> np.ndarray:
        """[sensor, wavenumber]: the inverse of the last two, where both ends have one angle."""
        source = 2 * np.sinh(self._vertical * self._ghosts.source)
        if self._ghosts.is_volume:
            source = source * self._normal / self._vertical
        ghosts = self._at_sensors(sensors) * source / self._down_to_receivers() ** 2
        return self._faded(ghosts, SETTINGS.widest)

    def of_shot(self, sensors: int) -> tuple[np.ndarray, np.ndarray]:
        """[sensor, wavenumber]: from the upgoing pressure with no ghost to the recordings, where
        both ends have one angle; and to that upgoing wave on each sensor."""
        both = self._at_sensors(sensors) / self._down_to_receivers() * self.of_source()[0]
        upgoing = np.array([1 + 0 * self._vertical, -self._vertical / self._normal][:sensors])
        return self._faded(both, SETTINGS.evanescent), self._faded(upgoing, SETTINGS.evanescent)

    def of_source(self) -> tuple[np.ndarray, np.ndarray]:
        """The source's ghost, timed at its depth, and the inverse of that."""
        ghost = 1 - np.exp(-2 * self._vertical * self._ghosts.source)
        inverse = self._faded(
            self._inverse(ghost[None], self._ghosts.source)[0], SETTINGS.evanescent
        )
        return ghost.astype(np.complex64), inverse

    def _faded(self, values: np.ndarray, sines: tuple[float, float]) -> np.ndarray:
        return (values * ramp((sines[1] - self._sines) / np.ptp(sines))).astype(np.complex64)

    def _down_to_receivers(self) -> np.ndarray:
        return np.exp(self._vertical * self._ghosts.receiver)

    def _at_sensors(self, sensors: int) -> np.ndarray:
        turns = self._vertical * self._ghosts.receiver
        geophone = -2 * np.cosh(turns) * self._vertical / self._normal
        return np.array([2 * np.sinh(turns), geophone][:sensors])

    def _to_upgoing(self, sensors: int) -> np.ndarray:
        return self._inverse(self._at_sensors(sensors), self._ghosts.receiver)

    def _to_source(self) -> np.ndarray:
        depth = self._ghosts.source
        inverse = self._inverse(2 * np.sinh(self._vertical * depth)[None], depth)[0]
        return inverse * self._vertical / self._normal if self._ghosts.is_volume else inverse

    def _inverse(self, ghosts: np.ndarray, depth: float) -> np.ndarray:
        """The least-squares one, of one wave from its sensors."""
        greatest = 2 * np.minimum(np.abs(self._normal) * depth, 1)
        return ghosts.conj() / np.maximum(
            power(ghosts).sum(axis=0), (SETTINGS.line_notch * greatest) ** 2
        )
