"""How much each sample counts: where the gather has data, and how well the earth explains it."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.inversion.moveout.record import CellRecord, blurred
from seistool.inversion.moveout.response import CellResponse
from seistool.inversion.moveout.settings import MOVEOUT
from seistool.signals.resampling import interpolated
from seistool.signals.tapers import ramp


def coverage(
    record: CellRecord, times: np.ndarray, offsets: np.ndarray, steepest: np.ndarray
) -> np.ndarray:
    """From 1 to 0, how fully reflections [..., angle] were recorded.

    They come at intercept `times` and `offsets`, after passing at sines up to `steepest`.
    """
    waves = record.waves
    nearest, farthest = waves.offsets
    covered = ramp((MOVEOUT.steepest - steepest) / 0.1)
    covered *= ramp((record.ends - times) / (MOVEOUT.fade / 2 * record.cell))
    if np.isfinite(farthest):
        last = waves.start + waves.interval * waves.traces.shape[1]
        # A plane wave is made of a Fresnel zone of offsets.
        zone = waves.c0 * np.sqrt(np.maximum(times, 0) * record.cell)
        used, taper = MOVEOUT.far_end
        covered *= ramp((used - (offsets + zone) / farthest) / taper)
        lost, taper = MOVEOUT.record_end
        covered *= ramp(((last - times - waves.slowness * offsets) / record.period - lost) / taper)
    if nearest > 0:
        covered *= 0.3 + 0.7 * ramp(offsets / nearest - 0.5)
    return covered


def covered_samples(response: CellResponse, widest: float) -> np.ndarray:
    """`coverage` [angle, sample], of the waves that stay below the sine `widest`."""
    from scipy.ndimage import maximum_filter1d

    record = response.record
    # A wavelet reaches up from the rock that turns a wave back.
    steepest = maximum_filter1d(np.maximum.accumulate(response.sines, axis=1), 9, axis=1)
    covered = coverage(record, response.times.T, response.offsets.T, steepest.T).T
    covered *= ramp((widest - steepest) / 0.1)
    covered[:, -4:] *= [0.75, 0.5, 0.25, 0]
    has_begun = ramp((record.times - record.waves.start) / record.cell)
    return interpolated(covered, response.times, record.times) * has_begun


def _local_mean(power: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """The mean of `power` [angle, sample] around each sample."""
    from scipy.ndimage import gaussian_filter

    reach = 0.8, MOVEOUT.noise_reach
    total, count = (gaussian_filter(each, reach) for each in (power * covered, covered))
    return total / (count + 1e-9)


@dataclass(frozen=True, eq=False)
class FitNoise:
    """`whitening` [frequency], then `weights` [angle, sample], give the residual unit variance."""

    whitening: np.ndarray
    weights: np.ndarray
    misfit: float
    """The norm of the residual over that of the data, where it is covered."""

    def cost(self, response: CellResponse) -> float:
        residual = response.record.coarse(response.residual * self.whitening)
        return float(np.sum((residual * self.weights) ** 2))


def estimate(response: CellResponse, widest: float, least: float) -> FitNoise:
    """The noise that a residual shows, but no less than the part `least` of the data around it."""
    record = response.record
    covered = covered_samples(response, widest)
    data = record.spectra(record.traces)
    plain, recorded = record.coarse(response.residual), record.coarse(data)
    misfit = np.sqrt(np.sum(plain**2 * covered) / (np.sum(recorded**2 * covered) + 1e-300))

    local = _local_mean(plain**2, covered)
    even = plain * covered / np.sqrt(local + 1e-3 * local.max() + 1e-300)
    power = blurred((np.abs(fft.rfft(even)) ** 2).mean(axis=0), len(data[0]) / 30, "reflect")
    power = power / (power.max() + 1e-300) + MOVEOUT.quietest
    # No residual shows an error of the low band that all angles share, so that gains no weight.
    strongest = int(power.argmax())
    power[:strongest] = np.maximum(power[:strongest], 0.3)
    edge = 1.2 * np.exp(response.flaws.low_cut)
    whitening = power**-0.5 * -np.expm1(-((record.frequencies / edge) ** 2))

    residual = record.coarse(response.residual * whitening)
    signal = _local_mean(record.coarse(data * whitening) ** 2, covered)
    # Three properties in each cell take their share out of the residual.
    fold = covered.sum(axis=0)
    variance = _local_mean(residual**2, covered) * (fold + 1) / np.maximum(fold - 1.5, 0.5)
    variance += least**2 * (signal + 0.02 * signal.max())
    weights = covered / np.sqrt(variance + 1e-300)
    shared = _redundancy(response, residual * weights, covered)
    weights /= np.sqrt(interpolated(shared, response.times, record.times))
    return FitNoise(whitening, weights, float(misfit))


def _redundancy(response: CellResponse, residual: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """For each cell, how many angles share one error, as after a slant stack or among multiples.

    Such errors change slowly with angle. The slowest have gone into the earth, so this is the
    power of the next slowest over that of all.
    """
    record = response.record
    fine = fft.irfft(fft.rfft(np.array([residual, covered])), 8 * record.coarse_length) * 8
    places = np.rint(8 * (response.times - record.start) / record.cell).astype(int)
    flat, share = np.take_along_axis(fine, np.minimum(places[None], fine.shape[2] - 1), axis=2)
    share = np.clip(share, 0, 1)
    fold = share.sum(axis=0) + 1e-9
    across = np.pi * (np.cumsum(share, axis=0) - share / 2) / fold
    parts = (flat * np.cos(np.multiply.outer([2, 3, 4], across))).sum(axis=1)
    slow = (parts**2).sum(axis=0) / 1.5
    slow, total = (blurred(each, 15, "reflect") for each in (slow, (flat**2).sum(axis=0)))
    return np.maximum(slow / (total + 1e-300), 1) ** 1.2
