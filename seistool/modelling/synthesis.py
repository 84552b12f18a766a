"""Time traces from a transfer function, with nothing wrapped around."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.wavelets import Wavelet

_BROAD = ("band", "spike", "samples")  # shapes that are strong up to their top frequency


@dataclass(frozen=True)
class SynthesisSettings:
    wrapped: float = 1e-6  # what the damping leaves of an arrival one record later
    margin: float = 15.0  # periods of the wavelet's top frequency, for which the low-pass rings
    corner: float = 1.5  # top frequencies: of the low-pass, clear of the wavelet's band
    edge: float = 0.1  # top frequencies: the width of its edge, of which five are kept


SETTINGS = SynthesisSettings()


def _branch_cut(
    transfer: Callable[[np.ndarray], np.ndarray], times: np.ndarray, damping: float, period: float
) -> np.ndarray:
    """What damping misses of a post-critical reflection, which is not causal.

    Its spectrum jumps across the real axis of s. Moving the integral to s = damping adds one along
    that axis, and sampling the spectrum gives that a pole, which the nodes straddle.
    """
    step = damping / 32
    rates = step * (np.arange(96) + 0.5)
    weights = step / np.pi / (1 - np.exp((rates - damping) * period))
    return (transfer(rates.astype(complex)).imag * weights) @ np.exp(np.outer(rates, times))


def synthesize(
    transfer: Callable[[np.ndarray], np.ndarray],
    wavelet: Wavelet,
    interval: float,
    count: int,
    start: float = 0.0,
) -> np.ndarray:
    """`count` samples from `start` seconds of the wavelet convolved with a causal response.

    `transfer` maps Laplace parameters [frequency] to spectra [..., frequency]. Surface multiples
    decay slowly, so it is evaluated at complex frequency and the damping is undone in time. Only
    a filter that is short in time survives that, which a band or a spike is not: the response
    goes to time through a smooth low-pass above the wavelet's band, and meets the wavelet after.
    The other wavelets are short, and themselves remove the ringing of a plain cut.
    """
    top = wavelet.top_frequency(interval)
    if wavelet.shape not in _BROAD and wavelet.top_frequency(interval / 2) > top:
        # Cutting a formula's spectrum at the Nyquist frequency would give it long side lobes.
        return synthesize(transfer, wavelet, interval / 2, 2 * count, start)[..., ::2]
    margin = math.ceil((wavelet.reach(interval) + SETTINGS.margin / top) / interval)
    before = margin + max(0, math.ceil(start / interval))
    kept = before + count + margin
    length = fft.fast_length(2 * kept)
    damping = -math.log(SETTINGS.wrapped) / (length * interval)
    if wavelet.shape in _BROAD:
        corner, edge = SETTINGS.corner * top, SETTINGS.edge * top
        fine = 2 if corner + 5 * edge > 0.5 / interval else 1
        times = fft.lags(fine * length) * interval / fine
        pulse = 2 * corner * interval * np.sinc(2 * corner * times)
        pulse *= np.exp(-((np.pi * edge * times) ** 2) - damping * times)
        low_pass, highest = fft.rfft(pulse), corner + 5 * edge
    else:
        fine, low_pass, highest = 1, np.ones(length), top
    frequencies = fft.rfftfreq(fine * length, interval / fine)
    laplace = damping + 2j * np.pi * frequencies[frequencies <= highest]
    shift = np.exp(laplace * (start - before * interval))
    spectra = transfer(laplace) * (low_pass[: len(laplace)] * shift)
    response = fft.irfft(spectra, fine * length)[..., : fine * kept]
    response *= np.exp(damping * interval / fine * np.arange(fine * kept)) / fine
    if np.any(np.abs(spectra[..., 0].imag) > 1e-6 * np.abs(spectra[..., 0])):
        times = start + interval * (np.arange(fine * kept) / fine - before)
        response += interval / fine * _branch_cut(transfer, times, damping, length * interval)

    spectra = fft.rfft(response, fine * length)[..., : length // 2 + 1]
    return fft.irfft(spectra * wavelet.rfft(length, interval), length)[..., before : before + count]
