"""The sum that a slant stack and its inverse share: of rows at y, times K(w y z), for each z.

K is a cosine for a line source, J0 for a point source, and a plain advance or delay for a sum over
one side alone. The sum depends on w and z only through their product, in which it is band-limited.
So one matrix product gives it on a regular grid of that product, for all frequencies, and the rest
is interpolation.
"""

from functools import lru_cache

import numpy as np

from seistool import fft
from seistool.signals.tapers import ramp

DIMENSIONS = {"line": 1, "point": 2}
_SHIFTS = {"advance": 1j, "delay": -1j}
_OVERSAMPLING, _TAPS, _KAISER = 2.5, 6, 5.9  # good to 0.1%
_FRACTIONS = 2048


def summed(
    rows: np.ndarray,
    grid: np.ndarray,
    targets: np.ndarray,
    interval: float,
    source: str,
    *,
    top: float = np.inf,
    backward: bool = False,
    outgoing: bool = False,
) -> np.ndarray:
    """The integral of `rows` [grid, time] at each of `targets`, up to `top` Hz.

    `grid` rises evenly or nearly so, from within a step of zero unless the rows fade in. `backward`
    goes from slowness to distance. With `outgoing`, only waves that leave the source are summed:
    the other half of K adds nothing but aliases, so the grid may be twice as coarse.
    """
    count, targets = rows.shape[1], np.abs(targets).astype(float)
    length = fft.fast_length(1.1 * count + targets.max() * grid[-1] / interval)
    frequencies = fft.rfftfreq(length, interval)
    frequencies = frequencies[frequencies <= top]
    kernel, first, weights = _operator(
        grid.astype(float).tobytes(),
        targets.tobytes(),
        1 / (length * interval),
        len(frequencies),
        source,
        outgoing,
    )
    # Units differ by many powers of ten between files, and single precision has few.
    gain = float(np.abs(rows).max()) or 1.0
    spectra = fft.rfft((rows / gain).astype(np.float32), length)[:, : len(frequencies)]
    spectra = np.ascontiguousarray(spectra)
    nodes = (kernel @ spectra.view(kernel.dtype)).view(np.complex64)
    result = sum(
        nodes.ravel()[tap * len(frequencies) :].take(first) * weights[tap] for tap in range(_TAPS)
    )
    factor = frequencies ** (DIMENSIONS[source] if backward else 0) * ramp(
        10 - 10 * frequencies / top
    )
    return gain * fft.irfft(result * factor.astype(np.float32), length)[:, :count]


def _quadrature(grid: np.ndarray, source: str) -> np.ndarray:
    """The trapezoid rule, with the Euler-Maclaurin correction for the end at zero."""
    steps = np.gradient(grid)
    if source in _SHIFTS:
        return steps
    fraction = min(grid[0] / steps[0], 1)
    if source == "line":
        return 2 * steps * np.r_[fraction + 0.5, np.ones(len(grid) - 1)]
    weights = 2 * np.pi * steps * grid
    weights[0] += np.pi * steps[0] ** 2 * (fraction**2 - fraction + 1 / 6)
    return weights


def _kernel(nodes: np.ndarray, grid: np.ndarray, source: str, outgoing: bool) -> np.ndarray:
    if source in _SHIFTS:
        return np.exp(_SHIFTS[source] * np.outer(nodes, grid)).astype(np.complex64)
    nodes = np.abs(nodes)
    phase = np.outer(nodes, grid).astype(np.float32)
    even, odd = (np.cos(phase), np.sin(phase)) if source == "line" else bessel(phase)
    if not outgoing:
        return even
    # Within a wavelength of the source, or of where the rows fade in, both halves count.
    coarseness = ramp(nodes * (grid[1] - grid[0]) / 0.5 - 0.2).astype(np.float32)
    half = ramp((phase - 2) / 6) * coarseness[:, None] / 2
    return even * (1 - half) + 1j * (half * odd)


def bessel(phase: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """J0, and from 2 radians on Y0. Loading scipy.special takes longer than stacking a shot.

    Far out they follow Hankel's expansion; near zero J0 is the mean of cos(phase sin(angle)).
    """
    inverse = 1 / np.maximum(phase, 1)
    size = np.sqrt(2 / np.pi * inverse) * (1 - inverse**2 / 16)
    angle = phase - (np.pi / 4 + inverse * (1 / 8 - 25 / 384 * inverse**2))
    first, near = size * np.cos(angle), phase < 12
    sines = np.sin(np.pi / 16 * (np.arange(8) + 0.5)).astype(phase.dtype)
    first[near] = np.cos(np.outer(sines, phase[near])).mean(axis=0)
    return first, size * np.sin(angle)


@lru_cache(maxsize=1)
def _interpolator() -> np.ndarray:
    """Weights [tap, fraction] of a windowed sinc."""
    apart = np.arange(_TAPS)[:, None] - (_TAPS // 2 - 1) - np.linspace(0, 1, _FRACTIONS + 1)
    weights = np.sinc(apart) * np.i0(_KAISER * np.sqrt(1 - (2 * apart / _TAPS) ** 2))
    return (weights / weights.sum(axis=0)).astype(np.float32)


@lru_cache(maxsize=12)
def _operator(
    grid_bytes: bytes, target_bytes: bytes, step: float, count: int, source: str, outgoing: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The matrix [node, grid]; and for each target and frequency, the flat index of its first node
    and the weights of the nodes. The shots of a line share them."""
    grid, targets = np.frombuffer(grid_bytes), np.frombuffer(target_bytes)
    spacing = np.pi / (_OVERSAMPLING * grid[-1])
    places = np.outer(targets * (2 * np.pi * step / spacing), np.arange(count))
    whole = places.astype(np.intp)
    nodes = spacing * (np.arange(whole.max() + _TAPS) - (_TAPS // 2 - 1))
    kernel = _kernel(nodes, grid, source, outgoing) * _quadrature(grid, source).astype(np.float32)
    weights = _interpolator().take(((places - whole) * _FRACTIONS + 0.5).astype(np.intp), axis=1)
    return kernel, whole * count + np.arange(count), weights
