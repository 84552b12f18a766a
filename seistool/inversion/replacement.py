"""Replace an overburden by the medium at the receivers (Smit et al. 1998; Poot 2004, chapter 2).

Crossing an interface downwards asks for the response X below it, and is Smit's equation 34:

    X = Y - L X,    Y = R - r,    L = -r R

It is solved by division, or by the Neumann series (35), whose term n removes the multiples that
bounce n times under that interface.
"""

import math
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.inversion import band, blockiness, depth, interfaces
from seistool.inversion.settings import REPLACEMENT
from seistool.inversion.waves import PlaneWaves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.layers import cross_interface, reflection_coefficient
from seistool.signals.damped import Damped
from seistool.signals.matching import matching_filter


class UpperLayers(NamedTuple):
    """Interfaces at two-way `times`, down to a base at time `base`, or `new_base` once replaced."""

    times: np.ndarray
    coefficients: np.ndarray
    base: float
    new_base: float


def from_model(waves: PlaneWaves, earth: LayeredEarth, bottom: float) -> dict[int, UpperLayers]:
    """The layers down to `bottom` m, for each trace that gets there."""
    found = {}
    for row, (slowness, top) in enumerate(zip(waves.slowness, waves.receiver_depth, strict=True)):
        lengths = earth.between(top, bottom)
        inside = lengths > 1e-6
        # The model's own density at the receivers stands for rho0: a velocity file has none.
        density = np.r_[earth.density[earth.layer_at(top)], earth.density[inside]]
        squares = 1 / np.r_[waves.c0, earth.velocity[inside]] ** 2 - slowness**2
        if squares.min() > 0:
            vertical = np.sqrt(squares)
            admittance = vertical / density
            times = np.r_[0, np.cumsum(2 * vertical[1:] * lengths[inside])]
            coefficients = reflection_coefficient(admittance[:-1], admittance[1:])
            new_base = 2 * vertical[0] * (bottom - top)
            found[row] = UpperLayers(times[:-1], coefficients, times[-1], new_base)
    cause = f"the wave turns post-critical above {bottom:g} m"
    report.lose(len(waves) - len(found), cause, "use steeper angles or a smaller --depth")
    return found


def from_data(waves: PlaneWaves, bottom: float) -> dict[int, UpperLayers]:
    """The sharp interfaces that each trace shows down to `bottom` m, at constant density."""
    found = {}
    for row, (_, spikes) in enumerate(blockiness.reported_fits(waves)):
        vertical, thickness = waves.vertical[row], bottom - waves.receiver_depth[row]
        times, depths = depth.of_interfaces(spikes.times, np.arctanh(spikes.coefficients), vertical)
        above, base = depths[1:-1] < thickness, float(np.interp(thickness, depths, times))
        new_base = 2 * vertical * thickness
        found[row] = UpperLayers(spikes.times[above], spikes.coefficients[above], base, new_base)
    return found


def _below(response: np.ndarray, coefficient: float, terms: int | None) -> np.ndarray:
    if terms is None:
        return cross_interface(response, -coefficient)
    known = below = response - coefficient
    for _ in range(terms - 1):
        below = known + coefficient * response * below
    return below


def replace(
    waves: PlaneWaves,
    layers: dict[int, UpperLayers],
    bottom: float,
    terms: int | None,
    correct_wavelet: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The input rows that can be freed of their `layers` down to `bottom` m, and their traces.

    `terms` is the length of the Neumann series, or None to divide.
    """
    rows = np.array([row for row, each in layers.items() if each.base < waves.times[-1]], int)
    cause = f"the record ends above {bottom:g} m"
    report.lose(len(layers) - len(rows), cause, "give a smaller --depth")
    with np.errstate(over="ignore", invalid="ignore"):
        made = [_replaced(waves, row, layers[row], terms, correct_wavelet) for row in rows]
        traces = np.array(made, np.float32).reshape(len(rows), len(waves.times))
    is_finite = np.isfinite(traces).all(axis=1)
    report.lose((~is_finite).sum(), "the Neumann series diverges", "use --solver direct")
    return waves.rows[rows[is_finite]], traces[is_finite]


def _replaced(
    waves: PlaneWaves, row: int, overburden: UpperLayers, terms: int | None, correct_wavelet: bool
) -> np.ndarray:
    trace, interval, start = waves.traces[row].astype(float), waves.interval, waves.start
    count = len(trace)
    axis = Damped(count + math.ceil((max(start, 0) + overburden.new_base) / interval), interval, 4)
    laplace = axis.laplace
    declared = waves.wavelet.rfft(axis.length, interval, axis.damping) * np.exp(laplace * start)
    # The overburden's own response stands in where the data has none: outside the band, and
    # after the end of the record.
    own = interfaces.response(*overburden[:2], True, axis.damping, laplace[1].imag, len(laplace))
    source, gain = declared, 1.0
    if correct_wavelet:
        lags, taps = _correction(waves, row, axis.traces(own * source)[:count], overburden)
        source = source * axis.of_filter(taps, lags)
        gain = float(np.linalg.norm(source) / np.linalg.norm(declared))
        report.measure("the data's wavelet is {} times as strong as declared", gain)
    rest = axis.spectra(trace - axis.traces(own * source)[:count])
    power = np.abs(source) ** 2
    power += REPLACEMENT.stabilisation**2 * power.max() + 1e-300
    response = own + rest * source.conj() / power
    response /= np.maximum(np.abs(response), 1)

    level = 0.0
    for time, coefficient in zip(overburden.times, overburden.coefficients, strict=True):
        response = _below(response * np.exp(laplace * (time - level)), coefficient, terms)
        level = time
    response *= np.exp(laplace * (overburden.base - level))
    contrast = np.tanh(np.arctanh(overburden.coefficients).sum())  # of the new base
    response = _below(response, -contrast, terms) * np.exp(-laplace * overburden.new_base)
    replaced = axis.traces(response * declared)[:count]
    return _checked(replaced, waves, np.linalg.norm(trace) / gain, overburden)


def _checked(
    trace: np.ndarray, waves: PlaneWaves, size: np.floating, overburden: UpperLayers
) -> np.ndarray:
    """A replaced trace as far as it was recorded. Little of the input's `size` should be left."""
    times = waves.times
    end = times[-1] + overburden.new_base - overburden.base
    if end < times[-1] - waves.interval:
        trace = trace * (times <= end)
        report.measure("the record ends at {} s: the rest is set to 0", end, warning=True)
    left = 100 * np.linalg.norm(trace * _silence(waves, overburden.new_base)) / size
    if left > REPLACEMENT.left:
        text = "{}% of the input is left above --depth: check the model, or try --correct-wavelet"
        report.measure(text, round(left, 1), warning=True)
    return trace


def _silence(waves: PlaneWaves, base: float) -> np.ndarray:
    """A window over the times that no reflector at or below the `base` reaches."""
    reach = REPLACEMENT.reach / waves.wavelet.band_top(waves.interval)
    return band.fade(waves.times, base - reach, reach)


def _correction(
    waves: PlaneWaves, row: int, expected: np.ndarray, overburden: UpperLayers
) -> tuple[np.ndarray, np.ndarray]:
    """Lags and taps of the filter on the wavelet that leaves the least energy above the base.

    Replacement subtracts the overburden's own response, so with the right wavelet nothing is left
    there. Deeper primaries, which would bias Smit's energy of the whole trace, stay out of it.
    """
    window = _silence(waves, overburden.base)
    seen = np.abs(overburden.coefficients) * np.interp(overburden.times, waves.times, window)
    if not np.any(seen > REPLACEMENT.weakest):
        raise SeistoolError(
            "no reflector lies a wavelength above --depth, so nothing tells the wavelet",
            "give a larger --depth, or leave out --correct-wavelet",
        )
    reach = REPLACEMENT.reach / waves.wavelet.band_top(waves.interval)
    half = int(np.clip(reach / waves.interval, 2, 100))
    lags, trace = np.arange(-half, half + 1), waves.traces[[row]].astype(float)
    return lags, matching_filter(trace, expected[None], lags, window, damping=1e-6)
