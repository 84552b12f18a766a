"""Layer stripping with the causality imaging condition (Poot 2004, chapters 2 to 4).

Until an echo returns from deeper down, the wave below a level only goes down, so Vz / P there is
the admittance. Over the window before t = 0 that is Poot's 4.2, rearranged:

    y^2 = integral of (1 - R)^2 / integral of (1 + R)^2

The layer that this finds is then replaced, and the next one is imaged. Layers are of equal
vertical time, so that one delay serves all of them. They are replaced by the medium just found
and not by water, which keeps R small and the ratio well conditioned.
"""

import numpy as np

from seistool import fft
from seistool.compiled import formula, kernel
from seistool.inversion.band import Response
from seistool.modelling.layers import reflection_coefficient


@formula
def _cross(real: float, imaginary: float, coefficient: float) -> tuple[float, float]:
    """`layers.cross_interface` in real arithmetic: a complex division would not vectorise."""
    a, b = 1 + coefficient * real, coefficient * imaginary
    scale = 1 / (a * a + b * b)
    return ((coefficient + real) * a + imaginary * b) * scale, (
        1 - coefficient**2
    ) * imaginary * scale


@kernel
def _peel(
    real: np.ndarray,
    imaginary: np.ndarray,
    window: np.ndarray,
    advance: np.ndarray,
    profile: np.ndarray,
) -> int:
    """Fill `profile` with ln y, and return how many steps were stable. Complex arrays come as
    [real, imaginary] rows, which lets the loop over frequency vectorise."""
    window_real, window_imaginary = window[0], window[1]
    cosine, sine = advance[0], advance[1]
    unit = window_real.sum()
    coefficient = level = 0.0
    for step in range(len(profile)):
        linear = square = 0.0
        for n in range(len(real)):
            a, b = _cross(real[n], imaginary[n], -coefficient)
            a, b = a * cosine[n] - b * sine[n], a * sine[n] + b * cosine[n]
            real[n], imaginary[n] = a, b
            linear += window_real[n] * a - window_imaginary[n] * b
            square += window_real[n] * (a * a - b * b) - window_imaginary[n] * (2 * a * b)
        ratio = (unit + square - 2 * linear) / (unit + square + 2 * linear)
        if not 0.01 < ratio < 100:
            return step
        coefficient = reflection_coefficient(1.0, np.sqrt(ratio))
        level += 0.5 * np.log(ratio)
        profile[step] = level
    return len(profile)


def _parts(array: np.ndarray) -> np.ndarray:
    return np.stack((array.real, array.imag), axis=-2)


def strip(response: Response, window: float) -> tuple[np.ndarray, np.ndarray]:
    """ln y [trace, time] and, per trace, the number of its samples that are stable.

    The imaging window reaches `window` seconds back, under a cosine taper.
    """
    lag = fft.lags(response.length) * response.interval
    window = min(window, -lag.min())
    taper = np.where((lag < 0) & (lag > -window), np.cos(np.pi / 2 * lag / window) ** 2, 0)
    taper[0] = 0.5
    bins = response.spectra.shape[1]
    band_pass = response.band_pass()
    weights = band_pass * fft.rfft(taper)[:bins].conj()
    weights[:, 0] /= 2  # the only frequency that has no negative twin
    advance = np.exp(2j * np.pi * response.frequencies * response.interval)
    spectra = response.spectra / (advance * np.maximum(np.abs(response.spectra), 1))

    profiles = np.zeros((len(spectra), response.count))
    stable = np.zeros(len(spectra), int)
    for row, profile in enumerate(profiles):
        used = np.count_nonzero(band_pass[row] > 1e-4)
        real, imaginary = _parts(spectra[row, :used])
        stable[row] = _peel(
            real, imaginary, _parts(weights[row, :used]), _parts(advance[:used]), profile
        )
        profile[stable[row] :] = profile[stable[row] - 1]

    # The window sees half of a wavelet that has not arrived yet, and the estimate runs ahead with
    # the ears that Poot notes. To first order that is a filter, which this one undoes.
    pulse = fft.irfft(band_pass, response.length)
    echo = (pulse + np.roll(pulse, 1, axis=1)) / 2 * (lag > 0)
    echo[:, 0] = 0.5
    return response.filter_profile(profiles, fft.rfft(echo)[:, :bins]), stable


@kernel
def _build(coefficients: np.ndarray, delay: np.ndarray, spectrum: np.ndarray) -> None:
    real, imaginary, cosine, sine = spectrum[0], spectrum[1], delay[0], delay[1]
    for coefficient in coefficients[::-1]:
        for n in range(len(real)):
            a = real[n] * cosine[n] - imaginary[n] * sine[n]
            b = real[n] * sine[n] + imaginary[n] * cosine[n]
            real[n], imaginary[n] = _cross(a, b, coefficient)


def remodel(profiles: np.ndarray, response: Response) -> np.ndarray:
    """The spectra of the responses of ln y [trace, time], where the wavelet is not negligible."""
    level = np.abs(response.wavelet)
    used = np.flatnonzero(level > 1e-3 * level.max())[-1] + 1
    # A step between two samples of the profile acts half a sample before the later one.
    half = np.exp(1j * np.pi * response.frequencies[:used] * response.interval)
    delay = _parts(half**-2)
    coefficients = np.tanh(-0.5 * np.diff(profiles, prepend=0))
    spectra = np.zeros((len(profiles), 2, used))
    for row, spectrum in enumerate(spectra):
        _build(coefficients[row], delay, spectrum)
    return (spectra[:, 0] + 1j * spectra[:, 1]) * half


def misfit(profiles: np.ndarray, response: Response, until: np.ndarray) -> np.ndarray:
    """Per trace, ||modelled - data|| / ||data|| before its time `until`."""
    modelled = remodel(profiles, response)
    used = modelled.shape[1]
    data, kept = response.spectra[:, :used], response.times < until[:, None]
    error, size = (
        np.linalg.norm(
            fft.irfft(part * response.wavelet[:used], response.length)[:, : response.count] * kept,
            axis=1,
        )
        for part in (modelled - data, data)
    )
    return error / np.maximum(size, 1e-3)
