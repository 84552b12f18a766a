"""The low band of a smooth earth, used only where the data has none."""

import numpy as np

from seistool import fft
from seistool.inversion.diagnosis import onset
from seistool.wavelets import Wavelet

_CLEANEST, _NOISIEST = 1e-5, 0.1
K = 3.0


def water_level(trace: np.ndarray, guard: int) -> float:
    """The part of the wavelet's peak amplitude below which the trace is not to be believed.

    It goes by what the trace holds before its first reflector: noise, or the swell that a lost
    low band leaves. A trace that shows no such stretch is taken to be of field quality.
    """
    quiet = trace[: onset(trace[None], np.array([guard]))[0]]
    if len(quiet) < 4:
        return 0.02
    level = K * np.sqrt(np.mean(quiet**2) / np.mean(trace**2))
    return float(np.clip(level, _CLEANEST, _NOISIEST))


def reshape(
    trace: np.ndarray, wavelet: Wavelet, output: Wavelet, interval: float, level: float
) -> np.ndarray:
    """The least reflectivity that explains the trace to within `level`, under another wavelet.

    It is Wiener's filter, solved in time: dividing spectra would spread the cut end of the record
    over all times, and most of all at the frequencies that matter here.
    """
    from scipy.linalg import solve_toeplitz

    count = len(trace)
    length = fft.fast_length(2 * count + 2 * wavelet.reach(interval) / interval)
    spectrum = wavelet.rfft(length, interval)
    power = np.abs(spectrum) ** 2
    dual = solve_toeplitz(fft.irfft(power + level**2 * power.max() + 0j, length)[:count], trace)
    shaped = fft.rfft(dual, length) * spectrum.conj() * output.rfft(length, interval)
    return fft.irfft(shaped, length)[:count]
