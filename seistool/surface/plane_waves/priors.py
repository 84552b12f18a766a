"""What is known of an inverse source filter besides the multiples, as terms of its normal
equations. Over thin beds the multiples alone leave it a third wrong."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.signals import onsets
from seistool.signals.damped import Damped
from seistool.signals.tapers import ramp, smooth
from seistool.surface.plane_waves.settings import SETTINGS

_Terms = tuple[np.ndarray, np.ndarray, np.ndarray]  # what the taps act on, the misfit, its weights


class SeabedStep(NamedTuple):
    time: float
    coefficient: float
    height: float
    """Of its envelope."""


@dataclass(frozen=True, eq=False)
class SharpSeabed:
    """Nothing arrives before the seabed, which is one sharp step, and the reflections that follow
    it are unrelated to it.

    `stack` is the spectrum of the steep plane waves, lined up on the seabed. `common` is that of
    the filter so far, and their product is the response. `top` is the band's end in Hz.
    """

    stack: np.ndarray
    common: np.ndarray
    transform: Damped
    top: float
    period: float

    @cached_property
    def _shape(self) -> np.ndarray:
        ratio = 2.3 * self.transform.frequencies / self.top
        return ratio**2 * np.exp(-(ratio**2))

    def step(self, onset: float) -> SeabedStep | None:
        """The step that best fits the reflection which `find_seabed` saw start at `onset`."""
        spectrum, times = self.stack * self.common * self._shape, self.transform.times
        size, after = np.abs(fft.hilbert(self.transform.traces(spectrum))), times - onset
        near = (after > -SETTINGS.pulse * self.period) & (after < SETTINGS.local * self.period)
        peaks = onsets.peaks(size, 0)
        least = SETTINGS.seabed_peak * size[near].max(initial=0)
        peaks = peaks[near[peaks] & (size[peaks] > least)]
        if not peaks.size:
            return None
        trials = times[peaks[0]] + np.linspace(-0.5, 0.5, 41) / self.top
        fits = (np.exp(np.outer(trials, self.transform.laplace)) @ spectrum).real
        best = np.abs(fits).argmax()
        return SeabedStep(trials[best], fits[best] / self._shape.sum(), size[peaks[0]])

    def equations(self, step: SeabedStep | None, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The normal matrix and the gradient for the taps at `lags`."""
        normal, gradient = np.zeros((len(lags), len(lags))), np.zeros(len(lags))
        if step is None:
            return normal, gradient
        after, period = self.transform.times - step.time, self.period
        reach = lags[-1] * self.transform.interval + SETTINGS.local * period
        reach = min(reach, step.time - SETTINGS.shallowest * period)
        rows = np.flatnonzero((after > -SETTINGS.quiet_span * period) & (after < reach))
        for spectrum, left, weights in (self._whole_band(step, after), self._low_band(step, after)):
            # Over the whole transform, so that negative indices are negative times.
            trace = self.transform.filter(spectrum, fft.lags(self.transform.length))
            columns = trace[rows[:, None] - lags]
            weighted = columns.T * weights[rows]
            normal, gradient = normal + weighted @ columns, gradient + weighted @ left[rows]
        return normal, gradient

    def _whole_band(self, step: SeabedStep, after: np.ndarray) -> _Terms:
        """The seabed's pulse may have any smooth spectrum, but no precursor and no tail. The
        pulse alone is varied: to vary the whole trace would shrink the reflections below."""
        transform, top, foot = self.transform, self.top, SETTINGS.pulse * self.period
        trace = transform.traces(self.stack * self.common * self._shape)
        delay = np.exp(-transform.laplace * step.time)
        pulse = np.abs(fft.hilbert(transform.traces(self._shape * delay)))
        below = (after > foot) & (after < min(SETTINGS.layers_span * self.period, step.time - foot))
        layers = np.mean(trace[below] ** 2) if below.any() else step.height**2
        variance = step.height**2 * (SETTINGS.quiet**2 + 1.5 * (pulse / pulse.max()) ** 2)
        variance += 3 * layers * ramp(after * top / 2 + 1)
        yielding = np.where(after < 0, SETTINGS.yielding_before, SETTINGS.yielding)
        variance += yielding * smooth(trace**2, SETTINGS.instant * self.period / transform.interval)
        own = transform.spectra(trace * np.exp(-((after * top / 2.5) ** 4)))
        size = np.abs(self.common)
        level = 0.1 * np.average(size, weights=self._shape)
        unfiltered = own * self.common.conj() / (size**2 + level**2)
        return unfiltered, trace, 1.2 * top * transform.interval / variance

    def _low_band(self, step: SeabedStep, after: np.ndarray) -> _Terms:
        """A step reflects as much at low frequencies, where thin beds reflect little and the
        multiples lie under the noise."""
        transform, peak = self.transform, min(SETTINGS.low_peak / self.period, self.top / 4)
        ratio = transform.laplace / (2 * np.pi * peak)
        shape = ratio * np.exp(ratio**2)
        pulse = step.coefficient * transform.traces(shape * np.exp(-transform.laplace * step.time))
        left = transform.traces(self.stack * self.common * shape) - pulse
        variance = SETTINGS.low_quiet**2 + SETTINGS.low_layers**2 * ramp(after * peak + 0.7)
        variance *= (pulse**2).max()
        variance += SETTINGS.yielding * smooth(left**2, 0.3 / peak / transform.interval)
        return self.stack * shape, left, 3 * peak * transform.interval / variance


class FewEchoes:
    """An inverse source filter is a short pulse and a few echoes of the bubble. So each lag has a
    variance of its own in three bands, learned from the evidence (Tipping, 2001)."""

    def __init__(self, taps: np.ndarray, cycles: float) -> None:
        """`cycles` per sample is the data's mean frequency."""
        apart = np.subtract.outer(*2 * [np.arange(len(taps))])
        edges = cycles * np.array([0, *SETTINGS.echo_bands])
        passes = [np.sqrt(np.pi) * edge * np.exp(-((np.pi * edge * apart) ** 2)) for edge in edges]
        self._atoms = np.hstack(list(np.diff([*passes, np.eye(len(taps))], axis=0)))
        self._variances = np.full(self._atoms.shape[1], (taps**2).max())
        self._low = (taps**2).sum()  # a low cut rings for long

    def precision(self, normal: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The prior's inverse covariance, given the data's equations `normal` taps = `right`."""
        atoms, variances, count = self._atoms, self._variances, len(right)
        for _ in range(4):
            inverse = np.linalg.inv(np.eye(count) + normal @ (atoms * variances) @ atoms.T)
            found = variances * (atoms.T @ (inverse @ right))
            determined = variances * ((inverse @ normal @ atoms) * atoms).sum(axis=0)
            floor = 1e-8 * variances.max()
            squares, shares = smooth(np.reshape([found**2, determined], (2, -1, count)), 1.5)
            variances = (squares / (SETTINGS.pruning * shares + 1e-12)).ravel() + floor
            variances[:count] = np.maximum(variances[:count], self._low)
        self._variances = variances
        return np.linalg.inv((atoms * variances) @ atoms.T + 1e-9 * variances.max() * np.eye(count))
