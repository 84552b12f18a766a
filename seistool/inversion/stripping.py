"""Layer stripping with the causality imaging condition (Poot 2004, chapters 2 to 4).

Until an echo returns from deeper down, the wave below a level only goes down, so Vz / P there is
the admittance. Over the window before t = 0 that is Poot's 4.2, rearranged:

    y^2 = integral of (1 - R)^2 / integral of (1 + R)^2

The layer that this finds is then replaced, and the next one is imaged. Layers are of equal
vertical time, so that one delay serves all of them. They are replaced by the medium just found
and not by water, which keeps R small and the ratio well conditioned.
"""

import numpy as np

from seistool import fft, report
from seistool.inversion import admittance, interfaces
from seistool.inversion.admittance import Admittances
from seistool.inversion.band import Impulses
from seistool.inversion.depth import first_true
from seistool.inversion.settings import STRIPPING
from seistool.runtime.compiled import kernel

_DECAY = 5.0  # damping times period, against wrap-around


@kernel
def _peel(
    spectrum: np.ndarray,
    window: np.ndarray,
    advance: np.ndarray,
    unseen: np.ndarray,
    contrasts: np.ndarray,
) -> int:
    """Fill `contrasts` with half the steps in ln Z, and return how many steps were stable.

    The loop over frequency vectorises only on real and imaginary parts kept apart.
    """
    real, imaginary = spectrum.real.copy(), spectrum.imag.copy()
    window_real, window_imaginary = window.real.copy(), window.imag.copy()
    cosine, sine = advance.real.copy(), advance.imag.copy()
    unit = window_real.sum()
    coefficient = 0.0
    for step in range(len(contrasts)):
        linear = square = 0.0
        for n in range(len(real)):
            # `layers.cross_interface`, downwards
            c, d = 1 - coefficient * real[n], coefficient * imaginary[n]
            scale = 1 / (c * c + d * d)
            a = ((real[n] - coefficient) * c - imaginary[n] * d) * scale
            b = (1 - coefficient**2) * imaginary[n] * scale
            a, b = a * cosine[n] - b * sine[n], a * sine[n] + b * cosine[n]
            real[n], imaginary[n] = a, b
            linear += window_real[n] * a - window_imaginary[n] * b
            square += window_real[n] * (a * a - b * b) - window_imaginary[n] * (2 * a * b)
        ratio = (unit + square - 2 * linear) / (unit + square + 2 * linear)
        if not 0.01 < ratio < 100:
            return step
        contrast = -0.25 * np.log(ratio) * unit
        for back in range(1, min(step + 1, len(unseen))):
            contrast -= unseen[back] * contrasts[step - back]
        contrasts[step], coefficient = contrast, np.tanh(contrast)
    return len(contrasts)


def _window(response: Impulses, window: float, damping: float) -> np.ndarray:
    """Weights [trace, frequency] whose product with a damped spectrum is the integral of 4.2."""
    lag = fft.lags(response.length) * response.interval
    # The samples up to t = 0 stand for all times up to the middle of the layer to be found.
    taper = np.where((lag <= 0) & (lag > -window), np.cos(np.pi / 2 * lag / window) ** 2, 0)
    band_pass = response.band_pass()
    bins = band_pass.shape[1]
    in_time = fft.irfft(band_pass * fft.rfft(taper)[:bins], response.length)
    in_time *= np.exp(damping * np.minimum(lag, -2 * response.start))
    weights = fft.rfft(in_time)[:, :bins].conj() * (2 / response.length)
    weights[:, 0] /= 2  # the only frequency that has no negative twin
    return weights


def usual_window(*responses: Impulses) -> float:
    """Seconds. Surveys that are compared share the longest, so that its errors cancel."""
    return STRIPPING.window * max(each.waves.period for each in responses)


def strip(response: Impulses, window: float | None, is_density_constant: bool) -> Admittances:
    """The admittance along time of each trace.

    The imaging window reaches `window` seconds back, under a cosine taper.
    """
    period = response.length * response.interval
    window = min(window or usual_window(response), 0.35 * period)
    damping = min(_DECAY / period, 1.5 / window)
    weights, band_pass = _window(response, window, damping), response.band_pass()
    # The layers just replaced are no sharper than the band, so a part of each still lies after
    # t = 0. Ignoring it makes the estimate run ahead, with the ears that Poot notes.
    pulses = fft.irfft(band_pass, response.length)[:, : response.length // 2]
    unseen = 0.5 + pulses[:, :1] / 2 - np.cumsum(pulses, axis=1)
    memory = np.ceil(8 / (response.top * response.interval)).astype(int)

    advance = np.exp((damping + 2j * np.pi * response.frequencies) * response.interval)
    traces = response.traces(np.ones(1)) * np.exp(-damping * (response.times - response.start))
    spectra = fft.rfft(traces, response.length)[:, : len(advance)] / advance

    contrasts = np.zeros(traces.shape)
    stable = np.zeros(len(traces), int)
    for row, bins in enumerate(np.count_nonzero(band_pass > 1e-6, axis=1)):
        band = spectra[row, :bins], weights[row, :bins], advance[:bins]
        stable[row] = _peel(*band, unseen[row, : memory[row]], contrasts[row])
    profiles = contrasts - 2 * np.cumsum(contrasts, axis=1)
    # Where the data asks for more than any earth returns, the condition stalls and does not fail.
    error, data = (np.abs(each) for each in _remodel(profiles, response))
    is_lost = error > STRIPPING.lost * data.max(axis=1, keepdims=True) + 1e-3
    stable = np.minimum(stable, first_true(is_lost))
    return admittance.limited(response, profiles, stable, is_density_constant)


def _remodel(profiles: np.ndarray, response: Impulses) -> tuple[np.ndarray, np.ndarray]:
    """The traces that ln y [trace, time] gives, minus the data, and the data, in one band."""
    level, lags = np.abs(response.wavelet), response.times - response.start
    used = np.flatnonzero(level > 1e-3 * level.max())[-1] + 1
    damping = _DECAY / (response.length * response.interval)
    half = np.exp((damping / 2 + 1j * np.pi * response.frequencies[:used]) * response.interval)
    coefficients = np.tanh(-0.5 * np.diff(profiles, prepend=0))
    grid = True, damping, 2 * np.pi * response.frequencies[1], int(used)
    spectra = np.array([interfaces.response(lags, row, *grid) for row in coefficients], complex)
    # The step between two samples acts half a sample before the later one, and is the mean of two.
    spectra = spectra.reshape(-1, used) * half / np.maximum(np.cos(np.angle(half)), 0.5)
    band = response.wavelet * response.soft_band_pass()  # the profile has no more than that
    pulse = fft.irfft(band, response.length)
    pulse *= np.exp(-damping * response.interval * fft.lags(response.length))
    modelled = fft.irfft(spectra * fft.rfft(pulse)[:, :used], response.length)[:, : response.count]
    data = response.traces(band * response.band_pass())
    return modelled * np.exp(damping * lags) - data, data


def misfit(profiles: np.ndarray, response: Impulses, until: np.ndarray) -> np.ndarray:
    """Per trace, ||modelled - data|| / ||data|| before its time `until`, for ln y [trace, time]."""
    kept = response.times < until[:, None]
    error, size = (np.linalg.norm(each * kept, axis=1) for each in _remodel(profiles, response))
    return error / np.maximum(size, 1e-3)


def misfit_above(found: Admittances, zmax: float) -> np.ndarray:
    """The `misfit` of each trace down to a depth."""
    shown = np.minimum(found.known, first_true(found.depths > zmax))
    return misfit(found.sharp, found.response, found.response.times[np.maximum(shown - 1, 0)])


def report_misfit(misfits: np.ndarray) -> None:
    percent = np.round(100 * misfits, 1)
    report.measure("modelled again, the result has a misfit of {}% to the input", percent)
    poor = percent[percent > STRIPPING.poor]
    report.measure("a misfit of {}% is poor: do not trust those profiles", poor, warning=True)
