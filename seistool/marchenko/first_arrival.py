"""The first arrival from a buried source, picked and cut out of a record or of a modelled wave."""

import numpy as np

from seistool import fft, report
from seistool.marchenko.extrapolation import Extrapolator
from seistool.marchenko.shot_operator import placed
from seistool.marchenko.shot_problem import Pulse
from seistool.marchenko.shot_settings import ARRIVAL
from seistool.signals.tapers import ramp


def peak_samples(traces: np.ndarray) -> np.ndarray:
    """The sample at which each of the `traces` [x, time] that show an arrival is greatest."""
    sizes = np.abs(traces)
    peaks = sizes.max(axis=1)
    return sizes.argmax(axis=1)[peaks >= ARRIVAL.live * peaks.max()]


def arrival_times(envelopes: np.ndarray) -> np.ndarray:
    """The sample at which the first arrival peaks, from the `envelopes` [x, time] of its traces.

    A trace that is nearly silent takes its time from its neighbours.
    """
    peaks = envelopes.max(axis=1)
    flanks = (envelopes >= ARRIVAL.pick * peaks[:, None]).argmax(axis=1)
    live = np.flatnonzero(peaks >= ARRIVAL.live * peaks.max())
    rise = np.median(envelopes[live].argmax(axis=1) - flanks[live])
    return np.interp(np.arange(len(envelopes)), live, flanks[live] + rise)


def isolate(direct: np.ndarray, times: np.ndarray, half: float) -> np.ndarray:
    """`direct` [x, time] without what comes long before or after its `times`, all in samples."""
    start = max(int(times.min() - ARRIVAL.head * half), 0)
    near = slice(start, max(int(times.max() + ARRIVAL.tail * half) + 1, start))
    later = np.arange(direct.shape[1], dtype=np.float32)[near] - times.astype(np.float32)[:, None]
    later /= np.float32(half)
    alone = np.zeros_like(direct)
    alone[:, near] = direct[:, near] * ramp(np.minimum(ARRIVAL.tail - later, ARRIVAL.head + later))
    return alone


def from_record(
    record: np.ndarray, start: float, reach: int, half: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first arrival in a `record` [x, time] that begins at sample `start`, from -`reach` to
    `reach` samples, and when it peaks."""
    if abs(start - round(start)) > 1e-3:
        length = fft.fast_length(2 * record.shape[1])
        delay = np.exp(-2j * np.pi * fft.rfftfreq(length, 1) * (start - round(start)))
        record = fft.irfft(fft.rfft(record, length) * delay, length)[:, : record.shape[1]]
    early = min(reach, round(2 * half))
    traces = placed(record[None], round(start), -early, early + reach + 1)[0]
    length = fft.fast_length(traces.shape[1] + 2 * early)
    envelopes = np.abs(fft.ifft(fft.rfft(traces, length), length)[:, : traces.shape[1]])
    picks = arrival_times(envelopes)
    alone = isolate(traces[::8], picks[::8], half / 2)
    has_more = np.sum(alone**2) < (1 - ARRIVAL.later_energy) * np.sum(record[::8] ** 2)
    report.count("{} direct arrivals hold later events too; mute all but the first", has_more)
    direct = restore_tail(isolate(traces, picks, half), half)
    return np.pad(direct, [(0, 0), (reach - early, 0)]), picks - early


def restore_tail(direct: np.ndarray, half: float) -> np.ndarray:
    """`direct` [x, time] with the tail that a mute has cut off.

    The wave from a line source trails off slowly, and sums to zero over time. Muting it leaves a
    sum, which is energy near 0 Hz that no reflection response can balance. A decaying tail from
    each trace's last live sample cancels that sum. A wavelet that itself holds 0 Hz is left alone.
    """
    count = direct.shape[1]
    sums = direct.sum(axis=1)
    if np.abs(sums).sum() > 0.1 * np.abs(direct).sum():
        return direct
    sizes = np.abs(direct)
    ends = count - (sizes > 0.01 * sizes.max(axis=1, keepdims=True))[:, ::-1].argmax(axis=1)
    steps = np.arange(round(2 * half))
    tail = (steps + 0.5) * np.exp(-6 * steps / half)
    rows = np.flatnonzero(ends + len(steps) <= count)
    restored = direct.copy()
    restored[rows[:, None], ends[rows, None] + steps] -= sums[rows, None] * tail / tail.sum()
    return restored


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
            picks = arrival_times(np.abs(signal) * self._growth[kept])
            alone = isolate(signal.real * self._growth[kept], picks, self._half)
            traces[:, max(reach - self._early, 0) :][:, : alone.shape[1]] = alone
            peaks[...] = picks + kept.start - self._early
        return direct, times

    def of_points(self, points: np.ndarray, kept: slice = slice(None)) -> np.ndarray:
        """What is `recorded` of sources at `points` [point, (x, z)]."""
        fields = self.extrapolator.point_sources(points, self.laplace)
        return self.recorded(fields, points[:, 1], kept)
