"""The band and the sampling in which plane waves are compared with a model."""

import math

import numpy as np

from seistool import fft
from seistool.inversion import band
from seistool.inversion.moveout.settings import MOVEOUT
from seistool.inversion.waves import PlaneWaves
from seistool.signals.tapers import ramp

_DAMPING = 3.0  # over the length of the record, against wrap-around


def blurred(values: np.ndarray, reach: float, mode: str = "nearest") -> np.ndarray:
    """Under a Gaussian with a deviation of `reach` cells, along the last axis."""
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(values, reach, mode=mode)


class CellRecord:
    """Waves of rising slowness on a padded axis, and a coarser one with a sample for each cell.

    A long record gets longer cells and so a narrower band, down to the wavelet's peak frequency.
    Beyond that it is cut.
    """

    def __init__(self, waves: PlaneWaves) -> None:
        self.waves, self.period = waves, waves.period
        wavelet, interval, times = waves.wavelet, waves.interval, waves.times
        ends = times[-1 - (waves.traces[:, ::-1] != 0).argmax(axis=1)]
        cell = max(0.5 / wavelet.band_top(interval, MOVEOUT.top_level), interval)
        frequencies, levels = waves.wavelet_levels()
        peak = max(frequencies[np.argmax(levels > 0.9)], 0.25 / self.period)
        cell = max(cell, min(ends.max() / MOVEOUT.most_cells, 0.4 / peak))
        fade = min(MOVEOUT.fade * cell, (ends.max() - times[0]) / 4)
        self.ends = np.minimum(ends, 1.2 * MOVEOUT.most_cells * cell) - fade
        """Per trace, the last time before the fade with which processing ends a record."""

        before = math.ceil((MOVEOUT.margin * cell + max(waves.start, 0)) / interval)
        count = np.searchsorted(times, self.ends.max() + fade) + 1
        self.start = waves.start - before * interval
        self.length = fft.fast_length(1.15 * count + 2 * before)
        self.coarse_length = min(fft.fast_length(self.length * interval / cell / 1.03), self.length)
        self.cell = self.length * interval / self.coarse_length
        self.frequencies = fft.rfftfreq(self.coarse_length, self.cell)
        self.times = self.start + self.cell * np.arange(self.coarse_length)
        self.fine_times = self.start + interval * np.arange(self.length)

        kept = waves.traces[:, :count]
        self.traces = np.pad(kept, ((0, 0), (before, self.length - before - kept.shape[1])))
        self.recorded = band.fade(self.fine_times, self.ends[:, None] + fade / 2, fade)
        self.recorded[:, :before] = 0
        self.damping = _DAMPING / (count * interval)
        bins = len(self.frequencies)
        self.wavelet = wavelet.rfft(self.length, interval)[:bins]
        self.damped_wavelet = wavelet.rfft(self.length, interval, self.damping)[:bins]
        self.band_pass = self._band_pass()

    @property
    def top(self) -> float:
        """The highest frequency of the fit, Hz."""
        return 0.5 / self.cell

    def _band_pass(self) -> np.ndarray:
        """Takes off the wavelet's phase, and leaves it short: with no edge at either end."""
        amplitude = np.abs(self.wavelet) / np.abs(self.wavelet).max()
        foot = -np.expm1(-((self.frequencies / (0.14 * self.top)) ** 2))
        shape = np.minimum(1, foot / np.maximum(amplitude, 1e-9))
        shape *= ramp((self.top - self.frequencies) / (0.25 * self.top))
        return shape * np.exp(-1j * np.angle(self.wavelet))

    def spectra(self, traces: np.ndarray) -> np.ndarray:
        """Of the recorded part of traces on the fine axis, within the band."""
        return fft.rfft(traces * self.recorded)[..., : len(self.frequencies)] * self.band_pass

    def coarse(self, spectra: np.ndarray, fine: int = 1) -> np.ndarray:
        """Traces with `fine` samples to a cell."""
        count = fine * self.coarse_length
        return fft.irfft(spectra, count) * (count / self.length)

    def analytic(self, fine: int) -> np.ndarray:
        """The data's analytic signal, on which a reflector peaks at its coefficient."""
        spectra = self.spectra(self.traces) / self.coarse(self.wavelet * self.band_pass)[0]
        return self.coarse(spectra, fine) + 1j * self.coarse(-1j * spectra, fine)
