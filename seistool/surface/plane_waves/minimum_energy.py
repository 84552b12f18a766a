"""The inverse source wavelet from the surface multiples (Verschuur, Berkhout and Wapenaar, 1992).

Plane waves without their direct wave are P = E R / (1 + R), with R the earth's response seen
from the sea surface and E the source wavelet with its ghosts. With A = 1 / E,

    E R = P / (1 - A P)

holds no surface multiples, so A is the filter that leaves the least in it. It also gives R its
absolute scale, because a multiple is weaker than its primary by a reflection coefficient.

"Least" is the likelihood of E R as noise with its own spectrum and local power. Plain least
squares would buy a lower energy by eating into strong primaries.
"""

import numpy as np

from seistool import fft
from seistool.signals import onsets
from seistool.signals.damped import Damped
from seistool.signals.matching import shifted
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth
from seistool.surface import ghosts
from seistool.surface.plane_waves import fit_weights, priors
from seistool.surface.plane_waves.inverse_source import InverseSource, directivity
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.settings import SETTINGS


def estimate(parted: Parted, traces: np.ndarray, support: np.ndarray) -> InverseSource:
    """Fit A to `traces` [trace, sample]: the reflections of `parted`, from t = 0.

    `support` weighs the samples by how well the spread recorded them.
    """
    fit = _Fit(parted, traces, support)
    for step in range(SETTINGS.passes):
        fit.improve(step)
    return fit.result()


class _Fit:
    """The unknowns are the taps of a short filter, then the three terms of the directivity."""

    def __init__(self, parted: Parted, traces: np.ndarray, support: np.ndarray) -> None:
        interval, cosines = parted.geometry.interval, parted.geometry.cosines
        onset, period, depths = parted.onset, parted.period, parted.ghost_seconds
        self.transform = transform = Damped(traces.shape[1], interval)
        self.gain = float(np.abs(traces).max())
        self.data = transform.spectra((traces / self.gain).astype(np.float32))
        self.cosines, self.onset, self.period = cosines, onset, period
        self.samples, self.stretch = period / interval, SETTINGS.stretch * period
        self.ripple = np.array(SETTINGS.ripple) / (period * transform.frequencies[1])
        times, first = transform.times, onset * cosines[:, None]
        # Early multiples count most: the earth under a long path is the least layered.
        weights = support * np.minimum(2 * first / np.maximum(times, interval), 1)
        self.shares = weights.mean(axis=1) + 1e-9

        size = self._amplitude(self.data, self.ripple[0])
        self.band = size**2 / (size**2 + SETTINGS.level**2)
        self.frequency = float(np.average(transform.frequencies, weights=size**2))
        self.whitening = np.sqrt(size / (size**2 + SETTINGS.first_whitening**2)).astype(np.float32)
        in_band = size > SETTINGS.notch_band
        self.notches = [ghosts.notch_level(self.data, each, transform, in_band) for each in depths]
        # What is known of A beforehand, so that the filter can be short.
        self.known = np.ones_like(self.data)
        for depth, level in zip(depths, self.notches, strict=True):
            self.known *= ghosts.inverse_ghost(depth, transform, level)
        unghosted = self._amplitude(self.data * self.known, self.ripple[1])
        self.flattening = fit_weights.flattening(transform.frequencies, unghosted, self.frequency)
        self.flattening *= self.band
        self.known *= self.flattening

        self.age = times / cosines[:, None] - 2 * onset
        """Seconds after the first multiple, at normal incidence."""
        focus = ramp((self.stretch - self.age) / (SETTINGS.fade * period) + 1)
        self.delay = self._source_delay(focus * weights * ramp((times / first - 1.4) / 0.2))
        least, most = self.delay + period * np.array(SETTINGS.margins)
        reach = min(max(SETTINGS.advance * period, most), max(0.5 * onset, least))
        self.lags = np.arange(-int(reach / interval), int(SETTINGS.delay * self.samples) + 1)
        self.causal = fit_weights.causal(times, first, self.delay, period)
        self.allowed = weights * fit_weights.late(times, first, self.delay, period)
        self.weights = self.allowed * (1 + focus) / 2
        self.horizon = self.stretch
        factors, shapes = directivity(cosines, transform, self.frequency)
        self.directivity = factors * shapes[:, None]
        self.unknowns = np.zeros(len(self.lags) + len(self.directivity))
        self.primaries = self.data
        self.seabed = onset - self.delay

    def _amplitude(self, spectra: np.ndarray, bins: float) -> np.ndarray:
        mean = smooth(self.shares @ power(spectra), bins)
        return np.sqrt(mean / mean.max())

    def _source_delay(self, weights: np.ndarray) -> float:
        """Seconds by which the data convolved with itself is later than its own multiples."""
        transform, length = self.transform, self.transform.length
        recorded = transform.traces(self.data * self.whitening) * weights
        predicted = transform.traces(self.data**2 * self.known * self.whitening)
        spectrum = fft.rfft(predicted, length) * fft.rfft(recorded, length).conj()
        envelope = np.abs(fft.ifft(spectrum.sum(axis=0), length))
        latest = int(min(SETTINGS.delay * self.period, 0.45 * self.onset) / transform.interval)
        # A bubble gives a later peak that may be a little higher.
        return transform.interval * onsets.peaks(envelope[: latest + 1] ** 2, SETTINGS.first_lag)[0]

    def _factors(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        taps, terms = np.split(unknowns, [len(self.lags)])
        common = self.transform.of_filter(taps, self.lags).astype(np.complex64)
        return common, 1 + np.tensordot(terms.astype(np.float32), self.directivity, 1)

    def _primaries(self, unknowns: np.ndarray) -> np.ndarray:
        """E R."""
        transform, inverse = self.transform, np.multiply(*self._factors(unknowns)) * self.known
        feedback = transform.traces(inverse * self.data) * self.causal
        return self.data / (1 - transform.spectra(feedback))

    def _whiten(self) -> None:
        """Flatten what is left, so that each frequency counts by its multiples over primaries."""
        transform = self.transform
        left = transform.traces(self.primaries * self.whitening)
        local = smooth(left**2, SETTINGS.local * self.samples) + 1e-4 * (left**2).max()
        spectra = fft.rfft(left * np.sqrt(self.weights / local), transform.length)
        size = np.sqrt(smooth(power(spectra).sum(axis=0), self.ripple[2]))
        size = size / (self.whitening + 1e-30)
        size = size / (size.max() + 1e-300)
        self.whitening = np.sqrt(self.band / (size**2 + SETTINGS.whitening**2)).astype(np.float32)

    def _gains(self) -> tuple[np.ndarray, np.ndarray]:
        """For stretches of time from the first multiple on, the factor on the predicted multiples
        that fits best, and its standard deviation."""
        transform = self.transform
        data, left = (
            transform.traces(each * self.whitening) for each in (self.data, self.primaries)
        )
        squares = left**2 + (SETTINGS.own_error * (data - left)) ** 2
        local = smooth(squares, SETTINGS.local * self.samples)
        local += 1e-4 * (local * self.allowed).max() + 1e-30
        weights = self.allowed * (data - left) / local
        stretches = (np.maximum(self.age, 0) / self.stretch).astype(int).ravel()
        excess, energy = (
            np.bincount(stretches, (weights * each).ravel()) + 1e-30 for each in (left, data - left)
        )
        return 1 + excess / energy, (energy * self._news) ** -0.5

    @property
    def _news(self) -> float:
        """The part of the samples that is independent."""
        return float(np.mean(self.band**2) * min(SETTINGS.looks / len(self.data), 1))

    def _extend(self) -> None:
        """Let later multiples count for as long as they are predicted as well as the first. The
        earth under a long path is the least flat, and multiples that it scatters would shrink A."""
        gains, errors = self._gains()
        likely = (gains + errors) / max(gains[0], 0.1)
        trust = np.minimum.accumulate(np.r_[1, ramp((likely[1:] - 0.6) / 0.3)])
        middles = self.stretch * (np.arange(len(trust)) + 0.5) + SETTINGS.local * self.period
        self.weights = self.allowed * np.interp(self.age, middles, trust)
        self.horizon = self.stretch * trust.sum()

    def _precisions(self, left: np.ndarray, step: int) -> np.ndarray:
        """One over the variance of each sample that is left, and of each independent look."""
        recorded = self.transform.traces(self.data * self.whitening)
        self.explained = fit_weights.explained(left, recorded, self.weights)
        local = fit_weights.local_power(left, recorded - left, self.weights, self.samples)
        if step < 2:
            local = np.sqrt(local * np.average(local, weights=self.weights + 1e-30))
        return self._news * self.weights / local

    def _equations(self, left: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Gauss-Newton's normal matrix and gradient for the multiples."""
        transform, used = self.transform, weights > 1e-4 * np.median(weights[weights > 0])
        common, directed = self._factors(self.unknowns)
        spectra = self.primaries**2 * self.whitening * self.known
        by_tap = shifted(transform.traces(spectra * directed, -self.lags[0]), self.lags)
        by_term = transform.traces(spectra * common * self.directivity)
        roots = np.sqrt(weights[used]).astype(np.float32)[:, None]
        columns = np.hstack([by_tap[:, : transform.count][used], by_term[:, used].T]) * roots
        normal = (columns.T @ columns).astype(float)
        # Rounding in single precision must not leave a direction with a negative variance.
        normal[np.diag_indices(len(normal))] *= 1 + 3e-6
        return normal, columns.T @ (left[used] * roots[:, 0])

    def _seabed_equations(self) -> tuple[np.ndarray, np.ndarray]:
        """The prior's normal matrix and gradient, from the steep angles lined up on the seabed."""
        transform, (common, directed) = self.transform, self._factors(self.unknowns)
        shares = self.shares * (self.cosines > self.cosines.max() - SETTINGS.seabed_cosines)
        advance = np.exp(np.outer(self.seabed * (self.cosines - 1), transform.laplace))
        stack = shares / shares.sum() @ (self.data * self.known * directed * advance)
        top = transform.frequencies[self.band > SETTINGS.sound_band][-1]
        prior = priors.SharpSeabed(stack, common, transform, top, self.period)
        step = prior.step(self.onset - self.delay)
        self.seabed = step.time if step else self.seabed
        return prior.equations(step, self.lags)

    def improve(self, step: int) -> None:
        """One step. The priors join once the multiples have brought the filter near."""
        if step in (3, 5, 6):
            self._extend()
        if step in (2, 4):
            self._whiten()
        count, unknowns = len(self.lags), self.unknowns
        taps = unknowns[:count]
        left = self.transform.traces(self.primaries * self.whitening)
        weights = self._precisions(left, step)
        normal, gradient = self._equations(left, weights)
        ridge = 1e-3 * normal[0, 0] if step < 2 else 0.25 / ((taps**2).max() + 1e-30)
        steady = SETTINGS.steady + 1e-3 * normal.diagonal()[count:]
        prior = np.diag(np.r_[np.full(count, ridge + 1e-6 * normal[0, 0] + 1e-30), steady])
        if step >= SETTINGS.with_seabed:
            matrix, vector = self._seabed_equations()
            normal[:count, :count] += matrix
            gradient[:count] += vector
        if step == SETTINGS.with_echoes:
            self.echoes = priors.FewEchoes(taps, self.frequency * self.transform.interval)
        if step >= SETTINGS.with_echoes:
            block = normal[:count, :count]
            prior[:count, :count] = self.echoes.precision(block, block @ taps - gradient[:count])
        self.covariance = np.linalg.inv(normal + prior)
        change = -self.covariance @ (gradient + prior @ unknowns)
        for part in (1, 0.5, 0.25, 0.1):
            primaries = self._primaries(unknowns + part * change)
            trial = self.transform.traces(primaries * self.whitening)
            if (weights * trial**2).sum() < SETTINGS.overshoot * (weights * left**2).sum():
                self.unknowns, self.primaries = unknowns + part * change, primaries
                return

    def result(self) -> InverseSource:
        transform, count = self.transform, len(self.lags)
        reach = min(int(SETTINGS.reach * self.samples), transform.count - 1)
        lags = np.arange(-reach, reach + 1)
        # Where later multiples are scattered, the first one alone sets the scale.
        share = 1 - ramp((self.horizon - 2 * self.stretch) / (2 * self.stretch))
        gain, spread = (each[0] for each in self._gains())
        scale = 1 + share * (np.clip(gain, *SETTINGS.rescaling) - 1)
        taps = transform.filter(self._factors(self.unknowns)[0] * self.flattening * scale, lags)
        frequencies = np.linspace(0, transform.frequencies[self.band > 1e-3][-1], 200)
        waves = np.exp(-2j * np.pi * transform.interval * np.outer(frequencies, self.lags))
        variance = np.abs((waves @ self.covariance[:count, :count] * waves.conj()).sum(axis=1))
        band = np.interp(frequencies, transform.frequencies, self.band)
        squares = variance / (variance + power(waves @ self.unknowns[:count]) + 1e-300)
        squares = SETTINGS.error_factor**2 * squares + (share * spread) ** 2 + (1 - band) ** 2
        return InverseSource(
            taps * ramp(4 - 4 * np.abs(lags) / reach) / self.gain,
            lags,
            self.unknowns[count:],
            self.frequency,
            float(self.cosines.min()),
            tuple(self.notches),
            self.delay,
            self.horizon,
            frequencies,
            band,
            np.sqrt(np.minimum(squares, 1)),
            self.explained,
        )
