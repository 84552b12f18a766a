"""The normal equations of a Gauss-Newton step, without the Jacobian that they are made of.

A cell changes a trace in two ways: by a short pulse where it reflects, and, through its velocity,
by a shift of all that follows. So a column of the Jacobian is a short window and then a multiple
of one tail that all cells share, and the products of two columns cost a window each at most.
What a cell does to the multiples and the transmission of those below is left out. That is in the
residual, and each step corrects for the last one's from the top down.
"""

import numpy as np

from seistool import fft
from seistool.inversion.moveout.noise import FitNoise
from seistool.inversion.moveout.record import blurred
from seistool.inversion.moveout.response import CellResponse
from seistool.runtime.compiled import kernel
from seistool.signals.tapers import ramp

_WINDOW = 48  # cells: the longest pulse. The kernels unroll on it
_FINE = 128  # entries of the pulse's table for each cell


def equations(
    response: CellResponse, noise: FitNoise, by_flaws: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """J'J and J'r for the earth's rows, end to end, and then the flaws of `by_flaws`.

    The residual r is whitened and weighted as `noise` says.
    """
    record, whitening, weights = response.record, noise.whitening, noise.weights
    spectra = np.concatenate([by_flaws, response.residual[None]])
    traces = record.coarse(spectra * whitening) * weights
    cells, size = response.earth.shape[1], response.earth.size
    matrix = np.zeros((size + len(traces), size + len(traces)))
    with_traces = np.zeros((3, cells, len(traces)))
    pulses, slopes = _pulse(response, whitening)
    times = (response.times - record.start) / record.cell
    terms = np.stack(
        [
            response.strengths * (1 - response.coefficients**2) / 2,
            response.strengths * response.coefficients * significance(response, noise),
            response.level_slopes,
            response.time_slopes,
        ],
        axis=1,
    )
    padding = ((0, 0), (0, 3 * _WINDOW))
    # A row for the tail, then the traces, and the same in windows that start at every sample.
    others = np.zeros((1 + len(traces), weights.shape[1] + 3 * _WINDOW))
    single = np.zeros(others.shape[::-1], np.float32)
    around = np.lib.stride_tricks.sliding_window_view(single, _WINDOW, 0)
    for angle, weight in enumerate(np.pad(weights, padding)):
        last = np.flatnonzero(weight).max(initial=0)
        seen = times[angle][times[angle] < last + _WINDOW // 2]
        starts = seen.astype(int) - _WINDOW // 2
        windows, tail = np.zeros((len(seen), 2, _WINDOW), np.float32), np.zeros(len(weight))
        _columns(pulses, slopes, seen, terms[angle], weight, windows, tail, np.zeros(len(weight)))

        others[0], others[1:, : weights.shape[1]] = tail, traces[:, angle]
        single[:] = others.T
        products = windows @ around[starts].swapaxes(1, 2)
        later = np.cumsum((others * tail)[:, ::-1], axis=1)[:, ::-1][:, starts + _WINDOW]
        shifts, shear = terms[angle, 3, : len(seen)], response.shear_factors[angle]
        products = np.array(
            [products[:, 0] + (shifts * later).T, products[:, 1], shear * products[:, 1]]
        )
        with_traces[:, : len(seen)] += products[:, :, 1:]
        with_tail = np.vstack([products[:, :, 0], shifts * later[0]])
        _add_products(matrix, cells, starts, windows, shifts, tail, with_tail, shear)
    flat = traces.reshape(len(traces), -1)
    matrix[:size, size:], matrix[size:, size:] = with_traces.reshape(size, -1), flat @ flat.T / 2
    return (matrix + matrix.T)[:-1, :-1], matrix[:-1, -1] + matrix[-1, :-1]


def significance(response: CellResponse, noise: FitNoise) -> np.ndarray:
    """From 0 to 1, how far each cell's reflections stand above the noise, and above what the errors
    of strong reflectors leave beneath them.

    Reflectors that are fitted to those have no moveout, though they would resist any change of it.
    """
    from scipy.ndimage import convolve1d

    record, weights = response.record, noise.weights
    pulse = record.coarse(response.pulse * noise.whitening)[np.arange(-8, 9)]
    places = np.rint((response.times - record.start) / record.cell).astype(int)
    seen = np.take_along_axis(weights, np.minimum(places, weights.shape[1] - 1), axis=1)
    pulses = convolve1d(response.strengths * response.coefficients, pulse, mode="constant")
    power = blurred(((pulses * seen) ** 2).sum(axis=0), 4, "reflect")
    # The noise of a poor record is mostly multiples, and its primaries may be no stronger.
    least = np.interp(noise.misfit, [0.2, 0.4], [1.5, 0.2])
    return ramp(power / (least + 0.015 * np.quantile(power[len(power) // 10 :], 0.9)) - 0.3)


def _pulse(response: CellResponse, whitening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pulse of a unit coefficient and its slope per cell, as [delay in a cell, sample]."""
    record, spectrum = response.record, response.pulse * whitening
    lags = np.arange(-_WINDOW // 2 * _FINE, _WINDOW // 2 * _FINE)
    length = _FINE * record.coarse_length
    taper = ramp((_WINDOW / 2 - 2 - np.abs(lags) / _FINE) / (_WINDOW / 4))
    pulse = fft.irfft(spectrum, length)[lags % length] * taper * (length / record.length)
    # Cutting the tails must not make the data seem to hold zero frequency.
    moments = np.vander(lags / lags[0], 4)
    shapes = moments.T * np.cos(np.pi / 2 * lags / lags[0]) ** 2 * taper
    pulse -= np.linalg.solve((shapes @ moments).T, pulse @ moments) @ shapes
    places = _FINE * np.arange(_WINDOW) - np.arange(_FINE + 1)[:, None]
    return pulse[places], _FINE * np.gradient(pulse)[places]


@kernel
def _columns(
    pulses: np.ndarray,
    slopes: np.ndarray,
    times: np.ndarray,
    terms: np.ndarray,
    weights: np.ndarray,
    windows: np.ndarray,
    tail: np.ndarray,
    below: np.ndarray,
) -> None:
    """Fill in one trace's `tail`, and its `windows` [cell, by ln c or by y, sample]."""
    for cell in range(len(times) - 1, -1, -1):
        first, delay = int(times[cell]) - _WINDOW // 2, int(times[cell] % 1 * _FINE + 0.5)
        for each in range(_WINDOW):
            at = first + each
            pulse = terms[0, cell] * pulses[delay, each] * weights[at]
            level, below[at] = pulse - below[at], pulse
            windows[cell, 0, each] = terms[2, cell] * level + terms[3, cell] * tail[at]
            windows[cell, 1, each] = level
            tail[at] -= terms[1, cell] * slopes[delay, each] * weights[at]


@kernel
def _add_products(
    matrix: np.ndarray,
    cells: int,
    starts: np.ndarray,
    windows: np.ndarray,
    shifts: np.ndarray,
    tail: np.ndarray,
    with_tail: np.ndarray,
    shear: float,
) -> None:
    """Add the product of each cell's columns with those of the cells from it down.

    `with_tail` has each property's product with the tail, then that of the tail's own part alone.
    """
    level, velocity = np.zeros(2 * _WINDOW, np.float32), np.zeros(2 * _WINDOW, np.float32)
    for upper in range(len(starts)):
        first, shift = starts[upper], shifts[upper]
        for each in range(_WINDOW):
            velocity[each], level[each] = windows[upper, 0, each], windows[upper, 1, each]
            velocity[_WINDOW + each] = shift * tail[first + _WINDOW + each]
        top, middle, bottom = matrix[upper], matrix[cells + upper], matrix[2 * cells + upper]
        lower = upper
        while lower < len(starts) and starts[lower] < first + _WINDOW:
            near_level = level[starts[lower] - first :]
            near_velocity = velocity[starts[lower] - first :]
            vv = vl = lv = ll = np.float32(0)
            for each in range(_WINDOW):
                vv += near_velocity[each] * windows[lower, 0, each]
                vl += near_velocity[each] * windows[lower, 1, each]
                lv += near_level[each] * windows[lower, 0, each]
                ll += near_level[each] * windows[lower, 1, each]
            half = 0.5 if lower == upper else 1.0  # adding the transpose doubles these
            top[lower] += half * (vv + shift * with_tail[3, lower])
            top[cells + lower] += half * vl
            top[2 * cells + lower] += half * shear * vl
            middle[lower] += half * lv
            middle[cells + lower] += half * ll
            middle[2 * cells + lower] += half * shear * ll
            bottom[lower] += half * shear * lv
            bottom[cells + lower] += half * shear * ll
            bottom[2 * cells + lower] += half * shear * shear * ll
            lower += 1
        for block in range(3):
            target, source = top[block * cells + lower :], with_tail[block, lower:]
            for each in range(len(source)):
                target[each] += shift * source[each]
