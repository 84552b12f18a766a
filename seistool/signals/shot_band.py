"""The band, the noise and the wavelet of a shot record, as its own spectrum shows them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals import noise
from seistool.signals.tapers import continued, edge_taper, ramp
from seistool.wavelets import Wavelet


@dataclass(frozen=True)
class ShotBandSettings:
    floor: float = 0.02  # of the peak amplitude, where a record's band ends
    flank: float = 0.1  # of the band, over which it fades out
    most_stabilisation: float = 0.02  # of the peak power: traces with no quiet moment read as noise
    blur: int = 2  # neighbouring wavenumbers, over which the ends of the spread smear one
    nearly_all: float = 0.998  # of the energy, that lies within the greatest slowness
    main: float = 0.2  # of a wavelet's peak amplitude, above which it is safe to divide by
    usual: float = 0.8  # the quantile of what the shots return there
    margin: float = 1.25  # times that, above which a frequency is not credible
    steepness: int = 3  # the power of the excess by which its weight falls
    onset: float = 0.03  # of an envelope's peak
    ringing: float = 4.5  # periods of the top frequency: the half length of a sharp-edged band


BAND = ShotBandSettings()


def _power(traces: np.ndarray) -> np.ndarray:
    """The mean power spectrum of traces [..., time], with a peak of 1, from 0 Hz to Nyquist."""
    count = traces.shape[-1]
    fade = edge_taper(count, 0.05)
    fade[: count // 2] = 1
    spectra = fft.rfft(traces / np.abs(traces).max() * fade, fft.fast_length(2 * count))
    power = (np.abs(spectra) ** 2).reshape(-1, spectra.shape[-1]).mean(axis=0)
    return power / max(power.max(), 1e-30)


def band_top(traces: np.ndarray, interval: float, floor: float = BAND.floor) -> float:
    """Hz above which the traces [..., time] stay under `floor` of their peak amplitude."""
    power = _power(traces)
    last = np.flatnonzero(power >= floor**2).max(initial=0)
    return float(min((last + 1) / (len(power) - 1), 1) / (2 * interval))


def half_length(traces: np.ndarray, interval: float) -> float:
    """Samples from the onset of the strongest arrival in `traces` [x, time] to its peak.

    A band with sharp edges rings for a long time. For it, this counts only the main side lobes.
    """
    trace = traces[np.abs(traces).max(axis=1).argmax()]
    envelope = np.abs(fft.hilbert(np.pad(trace, (len(trace), 0))))
    peak = int(envelope.argmax())
    length = peak - np.flatnonzero(envelope[:peak] < BAND.onset * envelope[peak]).max(initial=0)
    # The envelope of a wavelet that holds 0 Hz lasts far longer than the wavelet does.
    loud = np.flatnonzero(np.abs(trace) > BAND.onset / 2 * envelope[peak])[0]
    length = min(length, 1.4 * (peak - len(trace) - loud))
    return max(2.0, min(length, BAND.ringing / (band_top(trace, interval) * interval)))


def stabilisation(traces: np.ndarray, least: float) -> float:
    """The part of a divisor's peak power under which dividing would mostly amplify noise."""
    traces = traces[traces.any(axis=1)] / np.abs(traces).max()
    power = _power(traces)
    total = np.mean(np.square(traces, dtype=float))
    noise_power = np.median(noise.variance(traces, power)) / total * power.mean()
    return float(np.clip(10 * noise_power, least, BAND.most_stabilisation))


def greatest_slowness(shot: np.ndarray, spacing: float, interval: float) -> float:
    """The horizontal slowness, s/m, within which a `shot` [x, time] has nearly all its energy."""
    tapered = shot / np.abs(shot).max() * edge_taper(len(shot), 0.1)[:, None]
    length, size = (fft.fast_length(each) for each in shot.shape[::-1])
    energy = np.abs(fft.fft(fft.rfft(tapered, length)[:, 1:], size, axis=0)).ravel() ** 2
    wavenumbers = np.maximum(np.abs(fft.lags(size)) - BAND.blur, 0) / (size * spacing)
    slownesses = (wavenumbers[:, None] / fft.rfftfreq(length, interval)[1:]).ravel()
    return float(np.quantile(slownesses, BAND.nearly_all, weights=energy, method="inverted_cdf"))


def band(length: int, interval: float, top: float) -> tuple[np.ndarray, np.ndarray]:
    """The Hz up to `top` of a transform over `length` samples, and weights that fade at `top`."""
    frequencies = fft.rfftfreq(length, interval)
    frequencies = frequencies[frequencies <= top * (1 + 1e-9)]
    return frequencies, ramp((1 - frequencies / top) / BAND.flank).astype(np.float32)


def credible(
    shots: Sequence[np.ndarray], spacing: float, interval: float, slowness: float, wavelet: Wavelet
) -> Callable[[np.ndarray], np.ndarray]:
    """Weights by Hz for reflection `shots` [x, time] that are divided by their `wavelet`.

    Where it is weak, the quotient may be errors that return more than any earth: at the ends of
    the band, or in a ghost's notch. So the weights fall steeply once it exceeds what the shots
    return in the wavelet's main band, in the mean over the wavenumbers within `slowness` or at the
    strongest one. They do not recover farther out.
    """
    length, size = fft.fast_length(2 * shots[0].shape[1]), fft.fast_length(max(map(len, shots)))
    frequencies = fft.rfftfreq(length, interval)
    scale = max(np.abs(shot).max() for shot in shots)
    waves = np.minimum(2 * slowness * frequencies * spacing * size + 1, size)
    power = np.zeros((2, len(frequencies)))
    for shot in shots:
        spectra = fft.fft(fft.rfft(continued(shot / scale, 12), length), size, axis=0)
        squares = np.abs(spectra) ** 2
        power = np.maximum(power, [squares.sum(axis=0) / waves, squares.max(axis=0)])
    returned = np.maximum(np.sqrt(power), 1e-30)
    source = np.abs(wavelet.spectrum(frequencies, interval))
    is_main = source > BAND.main * source.max()
    usual = np.quantile(returned[:, is_main] / source[is_main], BAND.usual, axis=1, keepdims=True)
    weights = np.minimum((BAND.margin * usual * source / returned).min(axis=0), 1) ** BAND.steepness
    weights[is_main] = 1
    inner = np.flatnonzero(is_main)
    for outwards in (weights[inner[0] :: -1], weights[inner[-1] :]):
        np.minimum.accumulate(outwards, out=outwards)
    return lambda hertz: np.interp(hertz, frequencies, weights)


def stable_inverse(spectrum: np.ndarray, level: float) -> np.ndarray:
    """1 / `spectrum`, fading out where its power is under this part of the peak."""
    power = np.abs(spectrum) ** 2
    return spectrum.conj() / np.maximum(power, level * power.max())
