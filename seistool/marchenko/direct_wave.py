"""First arrivals at a line from buried sources, modelled in a velocity model."""

import numpy as np

from seistool import fft
from seistool.marchenko import first_arrival
from seistool.marchenko.extrapolation import Extrapolator
from seistool.marchenko.pulse import Pulse
from seistool.marchenko.shot_settings import ARRIVAL
from seistool.signals.tapers import ramp


class BuriedSources:
    """Waves with this `pulse` through an `extrapolator`, for `count` samples of `interval` s.

    Each source's field is carried up to the receivers. Where there are far more sources than
    receivers, it is cheaper to `descend`: by reciprocity the receivers' fields are carried down
    once, and a source then reaches them all in one matrix product.
    """

    def __init__(
        self, extrapolator: Extrapolator, pulse: Pulse, interval: float, count: int
    ) -> None:
        self.extrapolator, self._half = extrapolator, pulse.half / interval
        self._early = round(2 * self._half)
        self._length = length = fft.fast_length(count + self._early + 1)
        self._growth = np.exp(ARRIVAL.damping / length * np.arange(length), dtype=np.float32)
        band = len(pulse.spectrum(length, interval))
        wavelet = pulse.trace(length, interval, self._early)
        wavelet *= ramp(4 - np.arange(length) / self._half) / self._growth
        self._pulse = fft.rfft(wavelet)[:band].astype(np.complex64)
        self._pulse[1:] *= 2  # for the analytic signal, whose modulus is the envelope
        self.laplace = (ARRIVAL.damping + 2j * np.pi * np.arange(band)) / (length * interval)
        self._arriving = extrapolator.arriving(self.laplace)
        self._slab = 0
        self._receivers: np.ndarray | None = None

    def descend(self, depth: float) -> None:
        """Carry the receivers down. From now on, no source may lie above this depth."""
        extrapolator = self.extrapolator
        if self._receivers is None:
            columns = np.arange(len(extrapolator.x))[extrapolator.receivers]
            spike = fft.ifft(self._arriving)
            self._receivers = np.stack([np.roll(spike, column, axis=1) for column in columns])
        slab = extrapolator.slab_at(depth)
        depths = np.full(len(self._receivers), extrapolator.datum + slab * extrapolator.thickness)
        extrapolator.cross(self._receivers, depths, self._slab, self.laplace, down=True)
        self._slab = slab

    def recorded(self, fields: np.ndarray, depths: np.ndarray, kept: slice) -> np.ndarray:
        """Pressure [source, frequency, receiver] at the `kept` receivers, of sources whose
        `fields` [source, frequency, x] lie at `depths`. The fields are overwritten."""
        self.extrapolator.cross(fields, depths, self._slab, self.laplace)
        if self._receivers is None:
            pressure = fft.ifft(fft.fft(fields) * self._arriving)
            return pressure[..., self.extrapolator.receivers][..., kept]
        return (self._receivers[kept].swapaxes(0, 1) @ fields.transpose(1, 2, 0)).transpose(2, 0, 1)

    def arrivals(self, spectra: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
        """The first arrivals [source, x, time] in what is `recorded`, from -`reach` to `reach`
        samples, and the samples [source, x] at which they peak."""
        direct = np.zeros((len(spectra), spectra.shape[2], 2 * reach + 1), np.float32)
        times = np.empty(direct.shape[:2])
        kept = slice(max(self._early - reach, 0), min(self._early + reach + 1, self._length))
        for traces, peaks, spectrum in zip(direct, times, spectra, strict=True):
            signal = fft.ifft(spectrum.T * self._pulse, self._length)[:, kept]
            picks = first_arrival.arrival_times(np.abs(signal) * self._growth[kept])
            alone = first_arrival.isolate(signal.real * self._growth[kept], picks, self._half)
            traces[:, max(reach - self._early, 0) :][:, : alone.shape[1]] = alone
            peaks[...] = picks + kept.start - self._early
        return direct, times

    def of_points(self, points: np.ndarray, kept: slice = slice(None)) -> np.ndarray:
        """What is `recorded` of sources at `points` [point, (x, z)]."""
        fields = self.extrapolator.point_sources(points, self.laplace)
        return self.recorded(fields, points[:, 1], kept)
