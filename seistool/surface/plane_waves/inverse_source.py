"""A = 1 / E, for a source wavelet with its ghosts E: one filter for every angle and shot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistool.signals.damped import Damped
from seistool.surface.ghosts import inverse_ghost
from seistool.surface.plane_waves.settings import SETTINGS


def directivity(
    cosines: np.ndarray, transform: Damped, frequency: float
) -> tuple[np.ndarray, np.ndarray]:
    """Factors [trace, 1] that go with the squared sine of the angle, and what they multiply
    [term, frequency]: a gain, a delay and a tilt about `frequency` Hz."""
    ratio = transform.laplace / (2 * np.pi * frequency)
    shapes = np.array([np.ones_like(ratio), ratio, 1 + ratio**2], np.complex64)
    return (1 - SETTINGS.usual_sine**2 - cosines[:, None] ** 2).astype(np.float32), shapes


@dataclass(frozen=True, eq=False)
class InverseSource:
    """`taps` at `lags` (samples), times the inverse of each ghost, times 1 plus the `terms` of
    the directivity about `frequency` Hz."""

    taps: np.ndarray
    lags: np.ndarray
    terms: np.ndarray
    frequency: float
    least_cosine: float
    """Of the angles that the directivity was fitted to."""
    notches: tuple[float, ...]
    delay: float
    """Seconds by which the source fires after t = 0."""
    horizon: float
    """Seconds from the first multiple for which the multiples are those of a flat earth."""
    frequencies: np.ndarray
    """Hz, at which the next two are given."""
    band: np.ndarray
    """From 0 to 1: where the data has signal."""
    error: np.ndarray
    """Of A, as a part of it: one standard deviation."""
    explained: float
    """The part of the weighted energy after the first multiple that A removes."""

    def spectra(
        self, transform: Damped, cosines: np.ndarray, depths: np.ndarray, gain: float = 1
    ) -> np.ndarray:
        """A times `gain`, [trace, frequency], with ghosts from `depths` (one-way seconds)."""
        fitted = np.maximum(cosines, self.least_cosine)
        factors, shapes = directivity(fitted, transform, self.frequency)
        result = 1 + factors * (self.terms.astype(np.float32) @ shapes)
        # Beyond, a lone gun's plane waves grow as one over the cosine, and an array's less.
        result *= np.sqrt(np.minimum(cosines / self.least_cosine, 1)).astype(np.float32)[:, None]
        result *= transform.of_filter(gain * self.taps, self.lags).astype(np.complex64)
        for depth, level in zip(depths, self.notches, strict=True):
            result *= inverse_ghost(depth, transform, level)
        return result

    def band_at(self, frequencies: np.ndarray) -> np.ndarray:
        return np.interp(frequencies, self.frequencies, self.band, right=0)

    def error_at(self, frequencies: np.ndarray) -> np.ndarray:
        return np.interp(frequencies, self.frequencies, self.error, right=1)


def pooled(estimates: Sequence[InverseSource], interval: float) -> InverseSource:
    """The mean of those estimates that agree in shape with the most typical one, at their median
    strength. They must be of one sample interval. Those with other ghosts than most are left out.

    An error that comes from the earth is much the same in neighbouring shots, so the stated error
    stays that of one.
    """
    ghosts = sorted(len(each.notches) for each in estimates)[len(estimates) // 2]
    estimates = [each for each in estimates if len(each.notches) == ghosts]
    if len(estimates) == 1:
        return estimates[0]
    transform = Damped(max(len(each.lags) for each in estimates), interval)
    spectra = np.array([transform.of_filter(each.taps, each.lags) for each in estimates])
    error = np.median([each.error_at(transform.frequencies) for each in estimates], axis=0)
    weights = np.maximum(SETTINGS.alike - error, 1e-3)
    shapes = spectra * weights / (np.median(np.abs(spectra), axis=0) + 1e-300)
    sizes = np.linalg.norm(shapes, axis=1)
    shapes /= sizes[:, None]
    apart = np.linalg.norm(shapes[:, None] - shapes, axis=2)
    # Of two that disagree, the one that explains more is the typical one.
    explained = np.array([each.explained for each in estimates])
    distances = np.minimum(apart, SETTINGS.alike).sum(axis=1) - 0.1 * explained
    typical = estimates[int(distances.argmin())]
    alike = np.flatnonzero(apart[distances.argmin()] < SETTINGS.alike).tolist()
    strength = np.sort(sizes[alike])[len(alike) // 2]
    mean = strength * (spectra[alike] / sizes[alike, None]).mean(axis=0)
    return replace(
        typical,
        taps=transform.filter(mean, typical.lags),
        terms=np.mean([estimates[index].terms for index in alike], axis=0),
        explained=float(np.median(explained[alike])),
    )
