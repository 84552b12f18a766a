"""Plane waves of one sensor: their direct wave, their source, and the earth's response."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool.runtime import parallel
from seistool.signals import onsets
from seistool.signals.damped import Damped
from seistool.signals.deconvolution import deconvolve
from seistool.signals.matching import delayed
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface import fit_weights, minimum_energy, prediction
from seistool.surface.geometry import Geometry
from seistool.surface.ghosts import ghost
from seistool.surface.inverse_source import InverseSource
from seistool.transform.spread import steepest_angle
from seistool.wavelets import Wavelet

_SOURCE_DELAY = 0.15  # seconds after its travel time within which a direct wave must peak
_FITTED_ROWS, _FITTED_ANGLE = 18, 34.0
_FITTED_SECONDS = 2.5  # after the first multiple
_CHECKED_ROWS = 36
_BLOCK_ROWS = 48  # whose spectra stay in the cache
_SHALLOW = 5.0  # metres


def direct_time(traces: np.ndarray, geometry: Geometry) -> float | None:
    """When the direct wave and its ghost have peaked, or None if the traces have none."""
    if geometry.is_muted:
        return None
    row = geometry.cosines.argmax()
    shallow, deep = np.sort([geometry.source_depth[row], geometry.receiver_depth[row]])
    peak = onsets.first_peak(traces[row], geometry.times, 1 / 30)
    is_direct = peak < (deep - shallow) / geometry.velocity + _SOURCE_DELAY
    return peak + shallow / geometry.velocity if is_direct else None


def reflection_onset(traces: np.ndarray, geometry: Geometry, direct: float | None) -> float | None:
    """Seconds at normal incidence just before the first reflection, if one stands clear."""
    rows = geometry.spaced(_CHECKED_ROWS, 35 + geometry.angles.min())
    found = onsets.find_seabed(traces[rows], geometry.times, geometry.cosines[rows], 1 / 30, direct)
    return found.onset if found else None


@dataclass(frozen=True, eq=False)
class Record:
    """Live plane waves [trace, sample] whose first reflection starts at `onset` s times the
    cosine. They have the ghosts of `depths`, in metres per trace."""

    traces: np.ndarray
    geometry: Geometry
    onset: float
    has_direct_wave: bool
    depths: tuple[np.ndarray, ...]

    @cached_property
    def scattered(self) -> np.ndarray:
        """All but the direct wave."""
        return self.traces * self.mute

    @cached_property
    def mute(self) -> np.ndarray:
        return onsets.after(self.geometry.times, self.onset * self.geometry.cosines)

    def select(self, rows: np.ndarray) -> "Record":
        depths = tuple(each[rows] for each in self.depths)
        geometry = self.geometry.select(rows)
        return replace(self, traces=self.traces[rows], geometry=geometry, depths=depths)

    @cached_property
    def transform(self) -> Damped:
        return Damped(self.geometry.count - self.geometry.early, self.geometry.interval)

    @cached_property
    def _from_zero(self) -> np.ndarray:
        early = self.geometry.early
        return np.pad(self.scattered, ((0, 0), (max(-early, 0), 0)))[:, max(early, 0) :]

    @property
    def ghost_seconds(self) -> list[np.ndarray]:
        """One way, for each ghost. Well below its first notch, any ghost has the same shape and
        the same change with angle, so a shallow one stands in where the depth is unknown."""
        return [self.geometry.seconds(np.where(each, each, _SHALLOW)) for each in self.depths]

    def incident(self) -> np.ndarray:
        """The downgoing wave of the source, with the receiver's ghost, from the direct wave."""
        geometry, direct = self.geometry, self.traces - self.scattered
        receiver = geometry.two_way
        deeper = np.maximum(receiver, 2 * geometry.seconds(geometry.source_depth))
        return delayed(direct, receiver - deeper, geometry.interval) - delayed(
            direct, receiver, geometry.interval
        )

    def direct_wave_predicts(self, wavelet: Wavelet) -> bool:
        """One that was clipped, or shaped by an array, makes the multiples worse."""
        part = self.select(self.geometry.spaced(_CHECKED_ROWS, _FITTED_ANGLE))
        interval, incident = part.geometry.interval, part.incident()
        down = incident - delayed(part.scattered, part.geometry.two_way, interval)
        up, *divisors = (each.astype(np.float32) for each in (part.scattered, incident, down))
        before, after = (
            np.abs(deconvolve(up, each, wavelet, interval, largest=30).traces).sum()
            for each in divisors
        )
        return bool(after <= before)

    @cached_property
    def _fitted(self) -> tuple["Record", np.ndarray, np.ndarray]:
        """The rows that A is fitted to, their samples from t = 0, and the support of those."""
        reach = self.geometry.end or np.inf
        widest = steepest_angle(reach, self.geometry.velocity, 2 * self.onset)
        part = self.select(self.geometry.spaced(_FITTED_ROWS, min(widest, _FITTED_ANGLE)))
        interval = self.geometry.interval
        times = interval * np.arange(part.transform.count)
        end = min(2 * self.onset + _FITTED_SECONDS, times[-1] + 0.2)
        support = part.geometry.support(times, 2 * self.onset) * ramp((end - times) / 0.2)
        return part, part._from_zero[:, times < end], support[:, times < end]

    def estimate(self) -> InverseSource:
        """A, from the surface multiples."""
        part, traces, support = self._fitted
        geometry = part.geometry
        return minimum_energy.estimate(
            traces, geometry.interval, geometry.cosines, self.onset, part.ghost_seconds, support
        )

    def agreement(self, source: InverseSource) -> tuple[float, float]:
        """The factor on A that suits these multiples best, and the part of the late energy that it
        then explains."""
        part, traces, support = self._fitted
        interval, first = part.geometry.interval, self.onset * part.geometry.cosines[:, None]
        transform, times = Damped(traces.shape[1], interval), interval * np.arange(traces.shape[1])
        spectra = transform.spectra(traces.astype(float))
        inverse = source.spectra(transform, part.geometry.cosines, part.ghost_seconds)
        feedback = transform.traces(inverse * spectra)
        feedback = transform.spectra(feedback * fit_weights.causal(times, first, source.delay))
        weights = support * fit_weights.late(times, first, source.delay)
        weights *= ramp(
            (source.horizon - (times / part.geometry.cosines[:, None] - 2 * self.onset)) / 0.1 + 1
        )
        gain, left = 0.0, traces
        for _ in range(5):
            slope = transform.traces(spectra * feedback / (1 - gain * feedback) ** 2)
            # As in the estimate, a sample counts by how little is left around it.
            trust = weights / fit_weights.local_power(left, traces - left, weights, interval)
            gain -= np.sum(trust * left * slope) / (np.sum(trust * slope**2) + 1e-300)
            left = transform.traces(spectra / (1 - gain * feedback))
        explained = 1 - np.sum(weights * left**2) / (np.sum(weights * traces**2) + 1e-300)
        return float(gain), float(explained)

    def feedback(self, source: InverseSource) -> np.ndarray:
        """Spectra of A P = R / (1 + R): what a unit source with no ghost would record."""
        transform, cosines = self.transform, self.geometry.cosines
        gain = float(np.abs(self._from_zero).max()) or 1.0
        inverse = source.spectra(transform, cosines, self.ghost_seconds, gain)
        traces = transform.traces(inverse * transform.spectra(self._from_zero / np.float32(gain)))
        times = transform.interval * np.arange(transform.count)
        opened = fit_weights.causal(times, self.onset * cosines[:, None], source.delay)
        return transform.spectra(traces * opened)

    def response(self, source: InverseSource) -> np.ndarray:
        """R at the sea surface, from t = 0, with no wavelet."""

        def of(rows: np.ndarray) -> np.ndarray:
            part = self.select(rows)
            first = max(self.onset - source.delay, 0.02) * part.geometry.cosines
            return prediction.response(part.feedback(source), part.transform, first)

        count = len(self.traces)
        blocks = np.array_split(np.arange(count), -(-count // _BLOCK_ROWS))
        return np.concatenate(list(parallel.ordered_map(of, blocks)))

    def designatured(
        self, source: InverseSource, wavelet: Wavelet, start: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Upgoing and incident pressure from `start` s, for `wavelet` sent at the receivers."""
        transform, two_way = self.transform, self.geometry.two_way[:, None]
        spectrum = wavelet.rfft(transform.length, transform.interval, transform.damping)
        spectrum = spectrum * np.exp(transform.laplace * start)
        extra = round(-start / transform.interval)
        raised = self.feedback(source) * spectrum * np.exp(two_way * transform.laplace)
        # The feedback is known only as far as the record, and the wavelet looks ahead of that.
        up = transform.traces(raised, extra)
        up *= ramp((np.arange(up.shape[1], 0, -1) - two_way / transform.interval) / 8)
        return up, np.tile(transform.traces(spectrum, extra), (len(up), 1))

    def wavelet(self, source: InverseSource) -> np.ndarray:
        """1 / A without the ghosts, on the record's axis and within its band."""
        transform, geometry = self.transform, self.geometry
        inverse = source.spectra(transform, geometry.cosines, self.ghost_seconds).astype(complex)
        band = source.band_at(transform.frequencies)
        # An uncertain A was shrunk by this much. Its inverse must shrink as much, and not swell.
        kept = ramp(2 * band - 0.6) * (1 - source.error_at(transform.frequencies) ** 2) ** 2
        if known := [geometry.seconds(each) for each in self.depths if each.all()]:
            ghosts = np.prod([ghost(each, transform.laplace) for each in known], 0)
            inverse *= ghosts
            # Towards 0 Hz the ghosts leave nothing of the wavelet to be seen.
            kept = kept * ramp(np.maximum.accumulate(np.abs(ghosts), axis=1) / 0.2)
        size = np.quantile(np.abs(inverse[:, band > 0.95]), 0.2)
        spectra = kept * inverse.conj() / (power(inverse) + (0.1 * size) ** 2)
        signal = transform.filter(spectra, np.arange(geometry.count) - geometry.early)
        # The filter that A was fitted with describes no later part of it.
        return signal * ramp((0.45 - geometry.times) / 0.15) * ramp((geometry.times + 0.3) / 0.1)
