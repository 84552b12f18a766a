"""Spectral division, with a stabilisation (water level) that each trace's own noise sets."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals import noise
from seistool.signals.spectra import end_taper, power
from seistool.signals.tapers import top_frequency
from seistool.wavelets import Wavelet, parse


@dataclass(frozen=True)
class DeconvolutionSettings:
    damping: float = 3.0  # over the record: multiples that ring on must not wrap around
    least_level: float = 1e-7  # of the divisor's peak power: single precision holds no less
    highest_level: float = 0.1  # of it: more would change the wavelet
    rough_level: float = 1e-4  # of it, for the quotient that only continues the record
    least_taper: int = 16  # samples over which a record ends without ringing
    # 99% of a Ricker wavelet's energy lies below 1.94 times its frequency.
    ricker_top: float = 2.2  # a little more, since ghosts lift the top of the recorded band
    finest_ricker: float = 0.15  # cycles per sample: a higher frequency would be aliased


SETTINGS = DeconvolutionSettings()


@dataclass(frozen=True)
class ShapedResponse:
    """Reflection responses [trace, sample] in a wavelet, sampled every `interval` seconds."""

    traces: np.ndarray
    wavelet: Wavelet
    interval: float
    lead: int = 0
    """Samples before t = 0, which hold the first half of a shallow reflection."""
    band: np.ndarray | None = None
    """The part of each frequency that the deconvolution kept, [trace, 0 Hz to Nyquist]."""
    recorded: np.ndarray | None = None
    """Samples of each trace that the record reaches, where the rest are only zeros."""
    water_levels: np.ndarray | None = None
    """Of that deconvolution, as parts of the peak of the divisor's power."""

    @property
    def from_zero(self) -> np.ndarray:
        return self.traces[:, self.lead :]

    def fade(self) -> np.ndarray:
        """Weights that end each trace where its record does."""
        if self.recorded is None:
            return np.ones(1, np.float32)
        width = taper_width(self.lead, self.from_zero.shape[1])
        return end_taper(self.traces.shape[1], self.recorded - width // 2, width)

    def select(self, rows: np.ndarray) -> "ShapedResponse":
        arrays = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return ShapedResponse(**vars(self) | {name: each[rows] for name, each in arrays.items()})


def carried_wavelet(traces: np.ndarray, interval: float) -> Wavelet:
    """The Ricker wavelet that the band of traces [trace, sample] can carry."""
    top = top_frequency(traces.astype(float), interval, 0.01) / SETTINGS.ricker_top
    frequency = min(max(top, 1 / (traces.shape[1] * interval)), SETTINGS.finest_ricker / interval)
    return parse(f"ricker:{frequency:.2g}")


def wavelet_trace(wavelet: Wavelet, interval: float, start: float, count: int) -> np.ndarray:
    """`count` samples of a wavelet from `start` seconds."""
    length = fft.fast_length(2 * count)
    delay = np.exp(2j * np.pi * fft.rfftfreq(length, interval) * start)
    return fft.irfft(wavelet.rfft(length, interval) * delay, length)[:count]


def direct_arrival(down: np.ndarray) -> np.ndarray:
    """The sample at which a downgoing field first reaches half its peak."""
    size = np.abs(down)
    return (size >= 0.5 * size.max(axis=-1, keepdims=True)).argmax(axis=-1)


def taper_width(lead: int, count: int) -> int:
    """Samples over which a record of `count` fades out, for a wavelet that leads by `lead`."""
    return min(max(lead, SETTINGS.least_taper), count // 8)


def wiener_level(
    weighted: np.ndarray, weights: np.ndarray, spectra: np.ndarray, divisor_power: np.ndarray
) -> np.ndarray:
    """The water level [trace] for a white quotient, as a part of the divisor's peak power.

    `weighted` is the dividend times `weights` in time, and `spectra` its transform.
    """
    variance, gain = noise.weighted_variance(weighted, weights, spectra, divisor_power)
    signal = np.maximum(gain * divisor_power.max(axis=1), 1e-30)
    return np.clip(variance * len(weights) / signal, SETTINGS.least_level, SETTINGS.highest_level)


def without_ringing(up: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both fields [trace, sample] smoothed alike, where the direct wave is a spike between samples.

    Such a spike has side lobes of alternating sign that go back to before the record, so it is
    neither causal nor whole. A filter that both fields share leaves their equations as they are.
    """
    head = down[:, :4]
    rings = np.all(head[:, 1:] * head[:, :-1] < 0, axis=1)
    rings &= np.all(np.abs(head[:, 1:] + head[:, :-1]) < 0.25 * np.abs(head[:, 1:]), axis=1)
    rings &= np.abs(head[:, 0]) > 1e-3 * np.abs(down).max(axis=1)
    if not rings.any():
        return up, down
    fields = np.array([up, down])
    rows = fields[:, rings]
    rows[..., 1:-1] = (rows[..., :-2] + 2 * rows[..., 1:-1] + rows[..., 2:]) / 4
    rows[..., [0, -1]] = 0
    fields[:, rings] = rows
    return fields[0], fields[1]


def deconvolve(
    up: np.ndarray,
    down: np.ndarray,
    wavelet: Wavelet,
    interval: float,
    water_level: float | None = None,
    largest: float = 1.0,
) -> ShapedResponse:
    """Up over down, in the wavelet: this takes out the source, its ghost and surface multiples.

    The result has as many samples from t = 0 as the input has in all. It fades out where the
    record ends, counted from the direct wave. That end cuts multiples that still ring, so both
    fields are damped in time, and a first quotient predicts how the upgoing one goes on, for a
    second. The water level is a part of the peak power of `down`. No earth returns more than it
    receives, so where the quotient would exceed `largest` it is noise, and is held down.
    """
    up, down = without_ringing(up, down)
    count = up.shape[1]
    lead = min(int(np.ceil(wavelet.lead(interval) / interval)), count // 2)
    length = fft.fast_length(count + max(count // 2, 2 * lead))
    damping = SETTINGS.damping / (count * interval)
    decay = np.exp(-damping * interval * np.arange(length)).astype(np.float32)
    width = taper_width(lead, count)
    taper = end_taper(count, count, width)
    weights = decay[:count] * taper
    # Units differ by many powers of ten between files, and single precision has few.
    gain = 1 / np.maximum(np.abs(down).max(axis=1, keepdims=True), np.float32(1e-30))
    weighted = up * gain * weights
    upgoing, downgoing = fft.rfft(weighted, length), fft.rfft(down * gain * weights, length)

    down_power = power(downgoing)
    levels = np.full(len(up), water_level or 0, np.float32)
    if water_level is None:
        levels = wiener_level(weighted, weights, upgoing, down_power)
        # A direct wave whose side lobes the record's start cuts off is no better known than that.
        cut = ((down[:, :4] * gain) ** 2).sum(axis=1) / np.maximum(down_power.max(axis=1), 1e-30)
        levels = np.clip(cut, levels, SETTINGS.highest_level)
    floor = np.maximum(levels[:, None] * down_power.max(axis=1, keepdims=True), np.float32(1e-30))
    divisor = np.maximum(down_power, power(upgoing) / largest**2) + floor
    conjugate = downgoing.conj()

    recorded = count - direct_arrival(down)
    rough = upgoing * conjugate
    rough *= 1 / (divisor + SETTINGS.rough_level * down_power.max(axis=1, keepdims=True))
    first = fft.irfft(rough, length)
    first[:, :count] *= end_taper(count, recorded - width, width)
    first[:, count : length - lead] = 0
    continued = fft.irfft(fft.rfft(first) * downgoing, length)
    continued *= end_taper(length, length, length - count) - np.pad(taper, (0, length - count))
    continued[:, :count] += weighted

    quotient = fft.rfft(continued) * conjugate
    quotient *= 1 / divisor
    quotient *= wavelet.rfft(length, interval, damping).astype(np.complex64)
    shaped = fft.irfft(quotient, length)
    traces = np.hstack([shaped[:, length - lead :], shaped[:, :count]])
    traces *= np.exp(damping * interval * np.arange(-lead, count)).astype(np.float32)
    traces *= end_taper(lead + count, lead + recorded, width)
    return ShapedResponse(
        traces, wavelet, interval, lead, down_power / (down_power + floor), recorded + lead, levels
    )
