"""The fewest sharp interfaces that explain a band-limited trace.

An earth of a few layers has a sparse reflectivity even where its multiples crowd the record, so
the spikes are interfaces, and their multiples are modelled. Interfaces are added where they
lower the residual most, moved off the grid by Gauss-Newton steps, and dropped when the data does
not need them.
"""

import math
from typing import NamedTuple

import numpy as np

from seistool import fft
from seistool.inversion import interfaces
from seistool.inversion.settings import SPARSE
from seistool.inversion.waves import PlaneWaves
from seistool.inversion.weighting import Weighting
from seistool.modelling.synthesis import synthesize
from seistool.signals.damped import Damped
from seistool.wavelets import Wavelet


class Spikes(NamedTuple):
    """Interfaces at two-way `times` (s), and ||data - model|| / ||data||."""

    times: np.ndarray
    coefficients: np.ndarray
    misfit: float
    remainder: np.ndarray
    """The damped spectrum of what the interfaces leave unexplained, where that is not noise."""


class _State(NamedTuple):
    times: np.ndarray
    coefficients: np.ndarray
    residual: np.ndarray
    """The spectrum of the damped data minus the model, within the window."""


class SparseFit:
    """The problem of one trace of some plane waves, whose samples count as `window` says."""

    def __init__(self, waves: PlaneWaves, row: int, window: np.ndarray) -> None:
        self._trace, self._times, self._window = waves.traces[row], waves.times, window
        self._latest = self._times[window > 0.02].max(initial=0)
        count = len(window) + math.ceil(max(waves.start, 0) / waves.interval)
        self._axis = axis = Damped(count, waves.interval, 4)
        self._multiples, self._spacing = waves.has_multiples, axis.laplace[1].imag
        self._model = self._multiples, axis.damping, self._spacing
        spectrum = self._spectrum(waves.wavelet)
        level = np.abs(spectrum) / np.abs(spectrum).max()
        bins = max(int(np.flatnonzero(level > 1e-4)[-1]) + 1, min(len(level), 8))
        self._wavelet = spectrum[:bins]
        self._weighting = Weighting(np.maximum(level[:bins], 1e-12))
        self._shortest = 1 / axis.frequencies[max(np.flatnonzero(level > 0.01)[-1], 1)]  # period, s

    def _spectrum(self, wavelet: Wavelet) -> np.ndarray:
        axis = self._axis
        spectrum = wavelet.rfft(axis.length, axis.interval, axis.damping)
        return spectrum * np.exp(axis.laplace * self._times[0])

    def _in_time(self, spectrum: np.ndarray) -> np.ndarray:
        return self._axis.traces(spectrum)[: len(self._times)]

    def spikes(self) -> Spikes:
        state = self._state(np.zeros(0), np.zeros(0))
        size = np.abs(state.residual).max()
        if not size:
            return Spikes(state.times, state.coefficients, 0.0, state.residual)
        floor = (SPARSE.precision * size) ** 2
        total, stalled = np.linalg.norm(state.residual), 0
        for _ in range(SPARSE.rounds):
            weight = self._weighting.weights(state.residual, floor)
            times, coefficients, noise = self._candidates(state, weight)
            before = state
            state = self._state(np.r_[state.times, times], np.r_[state.coefficients, coefficients])
            while len(state.times):
                state, normal = self._refine(state, weight)
                fewer = self._prune(state, normal, noise)
                if fewer is None:
                    break
                state = fewer
            is_better = _cost(state, weight) < 0.9 * _cost(before, weight)
            stalled = 0 if is_better or len(state.times) > len(before.times) else stalled + 1
            if stalled > (len(times) > 0) or len(state.times) >= SPARSE.most:
                break
        if not self._multiples:
            state = self._without_satellites(state, floor)
        trust = self._weighting.trust(self._weighting.weights(state.residual, floor))
        remainder = state.residual * trust / (self._wavelet + 1e-100)
        misfit = float(np.linalg.norm(state.residual) / total)
        return Spikes(state.times, state.coefficients, misfit, remainder)

    def _without_satellites(self, state: _State, floor: float) -> _State:
        """Drop faint interfaces beside strong ones, where the fit is no better than they are.

        Multiple removal distorts each event a little. Faint neighbours can mimic that in the band,
        and would add a low band that is not there.
        """
        left = np.abs(self._in_time(state.residual))
        while len(state.times):
            sizes = np.abs(state.coefficients)
            is_near = np.abs(state.times[:, None] - state.times) < 5 * self._shortest
            around = np.abs(state.times[:, None] - self._times) < SPARSE.cluster * self._shortest
            distortion = SPARSE.satellite * (is_near * sizes).max(axis=1)
            kept = sizes >= np.minimum(distortion, 22 * (around * left).max(axis=1))
            if kept.all():
                break
            state = self._state(state.times[kept], state.coefficients[kept])
            for _ in range(2):
                state, _ = self._refine(state, self._weighting.weights(state.residual, floor))
        return state

    def render(self, spikes: Spikes, wavelet: Wavelet) -> np.ndarray:
        """The trace that the interfaces and their remainder give with another wavelet."""

        def transfer(laplace: np.ndarray) -> np.ndarray:
            grid = laplace[0].real, laplace[1].imag, len(laplace)
            return interfaces.response(spikes.times, spikes.coefficients, self._multiples, *grid)

        rest = self._in_time(spikes.remainder * self._spectrum(wavelet)[: len(spikes.remainder)])
        return rest + synthesize(transfer, wavelet, self._axis.interval, len(rest), self._times[0])

    def _state(self, times: np.ndarray, coefficients: np.ndarray) -> _State:
        order = np.argsort(times)
        times, coefficients = times[order], np.clip(coefficients[order], -0.95, 0.95)
        bins = len(self._wavelet)
        model = interfaces.response(times, coefficients, *self._model, bins) * self._wavelet
        residual = self._axis.spectra((self._trace - self._in_time(model)) * self._window)[:bins]
        return _State(times, coefficients, residual)

    def _candidates(
        self, state: _State, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Times and coefficients of new interfaces, and the weighted noise of one datum.

        A candidate is scored by what it adds to all that the present ones could do by shifting
        and scaling (orthogonal least squares), which is what finds a thin bed inside an event.
        """
        pulse = weight * self._wavelet
        energy = np.vdot(pulse, pulse).real
        length = fft.fast_length(4 * len(pulse))
        step = self._axis.length * self._axis.interval / length
        grid = step * np.arange(int(self._latest / step) + 3)
        residual = state.residual * weight
        free: np.ndarray | float = 1.0
        if len(state.times):
            rows = interfaces.derivatives(
                state.times, np.ones(len(state.times)), False, 0.0, self._spacing, pulse
            ).view(float)
            normal = rows @ rows.T
            basis = np.linalg.inv(np.linalg.cholesky(_loaded(normal, 1e-9))) @ rows
            residual = (residual.view(float) - (basis @ residual.view(float)) @ basis).view(complex)
            inside = fft.irfft(basis.view(complex) * pulse.conj(), length)[:, : len(grid)]
            taken = np.einsum("ij,ij->j", inside, inside) * (length / 2) ** 2 / energy
            free = np.maximum(1 - taken, 0) + 1e-3
        match = fft.irfft(residual * pulse.conj(), length)[: len(grid)] * length / (2 * energy)
        score = np.abs(match) / np.sqrt(free)
        growth = np.exp(self._axis.damping * grid)
        amplitude = np.abs(match) * growth
        noise = float(np.quantile(amplitude, 0.25)) / 0.3186  # the quartile of |N(0, 1)|
        weakest = SPARSE.weakest * np.abs(state.coefficients).max(initial=amplitude.max())
        score[(score * growth < SPARSE.to_add * noise) | (amplitude / free < weakest)] = 0

        padded = np.r_[0, score, 0]
        peaks = np.flatnonzero((score > padded[:-2]) & (score >= padded[2:]))
        peaks = peaks[score[peaks] > 0.4 * score.max()]
        chosen: list[int] = []
        for peak in peaks[np.argsort(-score[peaks])][: SPARSE.most - len(state.times)]:
            if np.all(np.abs(grid[chosen] - grid[peak]) > SPARSE.cluster * self._shortest):
                chosen.append(peak)
        return grid[chosen], (match * growth)[chosen], noise * np.sqrt(energy)

    def _refine(self, state: _State, weight: np.ndarray) -> tuple[_State, np.ndarray]:
        """Levenberg-Marquardt steps, and the last matrix of the normal equations."""
        size, caution, pulse = len(state.times), 1e-4, weight * self._wavelet
        for _ in range(SPARSE.steps):
            rows = interfaces.derivatives(*state[:2], *self._model, pulse).view(float)
            normal, gradient = rows @ rows.T, rows @ (state.residual * weight).view(float)
            cost = _cost(state, weight)
            for _ in range(5):
                step = np.linalg.solve(_loaded(normal, caution), gradient)
                moved = state.times + np.clip(step[size:], -self._shortest / 2, self._shortest / 2)
                trial = self._state(
                    np.clip(moved, 0, self._latest), state.coefficients + step[:size]
                )
                if _cost(trial, weight) < cost:
                    state, caution = trial, caution / 10
                    break
                caution *= 20
            if _cost(state, weight) > SPARSE.settled * cost:
                break
        return state, normal

    def _prune(self, state: _State, normal: np.ndarray, noise: float) -> _State | None:
        """The state without the least certain interface of each cluster, if any can go."""
        times, coefficients = state.times.copy(), state.coefficients.copy()
        variance = np.abs(np.diag(np.linalg.inv(_loaded(normal, 1e-10))))[: len(times)]
        spread = noise * np.sqrt(variance) * np.exp(-self._axis.damping * times)
        sizes = np.abs(coefficients)
        least = np.maximum(SPARSE.to_keep * spread, 0.5 * SPARSE.weakest * sizes.max())
        score = sizes / (least + 1e-30)
        gaps = np.abs(times[:, None] - times)
        rivals = np.where(gaps < SPARSE.cluster * self._shortest, score, np.inf).min(axis=1)
        drop = (score < 1) & (score <= rivals)
        if not drop.any():
            return None
        gaps[:, drop] = np.inf
        for gone in np.flatnonzero(drop):
            heir = gaps[gone].argmin()
            if gaps[gone, heir] < self._shortest / 2:
                if coefficients[heir] * coefficients[gone] > 0:
                    share = sizes[gone] / (sizes[heir] + sizes[gone])
                    times[heir] += share * (times[gone] - times[heir])
                coefficients[heir] += coefficients[gone]
        return self._state(times[~drop], coefficients[~drop])


def _cost(state: _State, weight: np.ndarray) -> float:
    weighted = state.residual * weight
    return float(np.vdot(weighted, weighted).real)


def _loaded(normal: np.ndarray, part: float) -> np.ndarray:
    return normal + np.diag(part * np.diag(normal) + 1e-30)
