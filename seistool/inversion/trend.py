"""The low band of a smooth earth, used only where the data has none."""

import numpy as np

from seistool import fft
from seistool.inversion import lead_in
from seistool.inversion.settings import LOW_BAND
from seistool.inversion.waves import PlaneWaves
from seistool.signals import noise
from seistool.signals.tapers import ramp
from seistool.wavelets import Wavelet


def reshape(rest: PlaneWaves, output: Wavelet) -> tuple[np.ndarray, float]:
    """What one trace holds beyond the trend, under another wavelet, and the lowest Hz believed.

    This is Wiener's filter, solved in time: dividing spectra would spread the cut end of the
    record over all times, and most of all at the lowest frequencies. The stabilisation is lowered
    step by step. An earth adds about as much impedance with each step, and less where the trend
    takes over, while noise or a lost band adds ever more: that ends the descent.
    """
    from scipy.linalg import solve_toeplitz

    trace, wavelet, interval = rest.traces[0], rest.wavelet, rest.interval
    extended = np.r_[np.zeros(len(trace) // 4), lead_in.extend(rest)[0]]
    count = len(extended)
    length = fft.fast_length(2 * count + 2 * wavelet.reach(interval) / interval)
    spectrum, shape = wavelet.rfft(length, interval), output.rfft(length, interval)
    amplitude = np.abs(spectrum) / np.abs(spectrum).max()
    frequencies = fft.rfftfreq(length, interval)
    is_low = np.arange(len(spectrum)) < amplitude.argmax()

    def edge(level: float) -> float:
        return float(frequencies[np.argmax(amplitude >= level)])

    def solution(low: float, high: float) -> np.ndarray:
        levels = np.where(is_low, low + (high - low) * amplitude, high)
        # Impedance returns to its trend, so the rest has no more low band than the data shows.
        prior = frequencies**2 / (frequencies**2 + (1.5 * edge(low)) ** 2 + 1e-30)
        power = (prior * amplitude**2 + levels**2) * np.abs(spectrum).max() ** 2
        dual = solve_toeplitz(fft.irfft(power + 0j, length)[:count], extended)
        return fft.irfft(fft.rfft(dual, length) * prior * spectrum.conj() * shape, length)[:count]

    share = noise.white_variance(trace[None])[0] / (np.mean(trace**2) + 1e-60)
    high = float(np.clip(np.sqrt(share), 1e-4, 0.1))
    level, best = LOW_BAND.highest, solution(LOW_BAND.highest, high)
    largest = 0.5 * np.cumsum(best).std()
    for lower in LOW_BAND.highest * 10 ** (-np.arange(1, 10) / 2):
        trial = solution(lower, high)
        added = np.sqrt(np.mean(np.cumsum(trial - best) ** 2))
        if added > LOW_BAND.growth * largest and lower < 0.05:
            break
        level, best, largest = lower, trial, max(added, 0.5 * largest)
    return best[-len(trace) :], edge(level)


def above(
    rest: PlaneWaves, output: Wavelet, edge: float, onsets: np.ndarray
) -> tuple[np.ndarray, float]:
    """Traces under another wavelet above `edge` Hz or the wavelet's own foot, and that Hz.

    They are silent before their `onsets`, with no low band made by the cut.
    """
    count, wavelet, interval = rest.traces.shape[1], rest.wavelet, rest.interval
    length = fft.fast_length(2 * count + 2 * wavelet.reach(interval) / interval)
    spectrum, frequencies = wavelet.rfft(length, interval), fft.rfftfreq(length, interval)
    peak = np.abs(spectrum).max()
    edge = max(edge, float(frequencies[np.argmax(np.abs(spectrum) > LOW_BAND.highest * peak)]))
    inverse = spectrum.conj() / (np.abs(spectrum) ** 2 + (LOW_BAND.stabilisation * peak) ** 2)
    shape = output.rfft(length, interval) * inverse * -np.expm1(-((frequencies / edge) ** 6))
    traces = fft.irfft(fft.rfft(rest.traces, length) * shape, length)[:, :count]
    kept = ramp((rest.times - onsets[:, None]) / (wavelet.reach(interval) / 2) + 1)
    return np.diff(np.cumsum(traces, axis=1) * kept, prepend=0), edge
