"""The Schur recursions of Poot (2004, appendix D).

With one-way time tau and r = (d ln Z / d tau) / 2, the flux-normalised waves obey

    (d/dtau + d/dt) down = -r up,    (d/dtau - d/dt) up = -r down    (D.9)

and the first upgoing value behind the front gives r (D.13). Each scheme takes the response in
`up`, one sample per layer, fills `contrasts` with half the step in ln Z, and returns how many
steps were stable.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from seistool import fft
from seistool.inversion import admittance, events
from seistool.inversion.admittance import Admittances
from seistool.inversion.band import Impulses
from seistool.runtime.compiled import kernel

_STRONGEST = 0.99  # coefficient at which a recursion has lost stability


@kernel
def _scatter(down: np.ndarray, up: np.ndarray, coefficient: float, gain: float) -> None:
    for n in range(len(up)):
        going, coming = down[n], up[n]
        down[n] = gain * (going - coefficient * coming)
        up[n] = gain * (coming - coefficient * going)


@kernel
def _lattice(is_exact: bool, up: np.ndarray, contrasts: np.ndarray) -> int:
    """Fast Cholesky (D.42, D.43, D.46): Euler steps behind an impulse of constant strength.

    It becomes exact for layers of equal time once the impulse loses what is reflected.
    """
    down = np.zeros(len(up))
    down[0] = is_exact
    for step in range(len(up)):
        coefficient = up[step] / down[0] if is_exact else up[step]
        if not abs(coefficient) < _STRONGEST:
            return step
        contrasts[step] = np.arctanh(coefficient)
        _scatter(down, up[step:], coefficient, 1.0)
    return len(up)


@kernel
def _trapezoid(up: np.ndarray, contrasts: np.ndarray) -> int:
    """D.36 to D.41: half of each coefficient acts explicitly, and half implicitly."""
    down = np.zeros(len(up))
    for step in range(len(up)):
        coefficient = up[step]
        for _ in range(4):  # r = up - r down / 2 at the front, where down has lost r^2 / 2
            coefficient = up[step] / (1 + (down[0] - coefficient**2 / 2) / 2)
        if not abs(coefficient) < _STRONGEST:
            return step
        contrasts[step] = coefficient
        # The implicit half of this step and the explicit half of the next, in one pass.
        quarter = coefficient**2 / 4
        _scatter(down, up[step:], coefficient / (1 + quarter), (1 + quarter) / (1 - quarter))
    return len(up)


SCHEMES: dict[str, Callable[..., int]] = {
    "exact": partial(_lattice, True),
    "cholesky": partial(_lattice, False),
    "trapezoid": _trapezoid,
}


def schur(response: Impulses, scheme: str, is_density_constant: bool) -> Admittances:
    """The admittance along time of each trace.

    The recursion is stable as long as no frequency returns more than it was sent. So it sees only
    the band that lies above the noise.
    """
    traces = response.traces(response.band_pass())
    contrasts = np.zeros(traces.shape)
    stable = np.array([SCHEMES[scheme](*rows) for rows in zip(traces, contrasts, strict=True)], int)
    profiles = contrasts - 2 * np.cumsum(contrasts, axis=1)
    return admittance.limited(response, profiles, stable, is_density_constant)


def impedance(found: Admittances, rho0: float) -> np.ndarray:
    """rho / q in kg/m2/s along time. Beside logs, resolution counts for more than overshoot."""
    response = found.response
    detailed = response.filter_profile(found.sharp, response.soft_band_pass())
    return rho0 / response.waves.vertical[:, None] * np.exp(-detailed)


def reflectivity(found: Admittances) -> np.ndarray:
    """Local reflection coefficients along time, under the input's wavelet."""
    response, profiles = found.response, found.sharp
    frequencies, bins = response.frequencies, len(response.frequencies)
    shift = np.exp(1j * np.pi * frequencies * response.interval)
    # The profile holds the mean of each two layers, and differences lag by half a sample.
    shift /= np.maximum(shift.real, 0.3)
    spectra = fft.rfft(-0.5 * np.diff(profiles, prepend=0), response.length)[:, :bins] * shift
    pulses = fft.irfft(spectra * response.pulse(), response.length)
    for spectrum, pulse, resolution in zip(spectra, pulses, response.resolution, strict=True):
        lobes = events.find(pulse[: response.count], response.interval, 0.0, resolution)
        excess = lobes.areas - lobes.coefficients()
        strong = np.abs(excess) > 1e-5
        delays = np.exp(-2j * np.pi * np.outer(lobes.times[strong], frequencies))
        spectrum -= excess[strong] @ delays
    return fft.irfft(spectra * response.wavelet, response.length)[:, : response.count]
