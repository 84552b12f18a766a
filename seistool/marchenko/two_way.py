"""The two-way Marchenko equations as Kang (2018) solves them: by LSQR, with no deconvolution.

One operator serves every scheme of the thesis, since they differ only in the fields that are known
at the receivers. With Z the impedance there, P = down + up and Z Vz = down - up:

    classical (2-18)                 down = wavelet           up = R
    with surface multiples (2-20)    down = wavelet - R       up = R
    one-way marine (2-22)            down and up as decomposed
    two-way (3-28, 5-13)             P and Vz as recorded
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seistool import fft
from seistool.signals.deconvolution import direct_arrival, without_ringing
from seistool.signals.spectra import end_taper


@dataclass(frozen=True)
class LsqrSettings:
    tolerance: float = 1e-7  # single precision holds no more
    damping: float = 3e-4  # of the downgoing spectrum's peak; it settles what the band leaves open
    most_iterations: int = 1500  # broadband data needs far fewer
    least_gap: int = 12  # samples: the side lobes of a spike between two of them
    agreement: float = 0.03  # the misfit to the recursion beyond which the band was too narrow


SETTINGS = LsqrSettings()


def two_way_operator(
    pressure: np.ndarray, velocity: np.ndarray, size: int, direct: int, gap: int
) -> Any:
    """Equations 5-13 and 5-14 as a LinearOperator, for one trace and the window [gap, size).

    `velocity` is Z Vz, and `direct` is the sample of the direct wave. The unknowns are the codas
    of the projected pressure and velocity focusing functions f and g, end to end. The first rows
    are the convolution g * P - f * Z Vz (3-28), which is twice the upgoing field at the focus, up
    to half a gap before the window ends, where later events' wavelets begin. The rest
    are the correlation f . Z Vz + g . P (3-29), twice the
    downgoing field there, until `gap` samples before it arrives.
    """
    from scipy.sparse.linalg import LinearOperator

    rows = (direct + size - gap // 2, size - gap)
    length = fft.fast_length(2 * size + 2 * direct)
    spectra = fft.rfft(np.array([velocity, pressure], float)[:, : direct + size], length)
    advance = np.exp(-2j * np.pi * fft.rfftfreq(length, 1) * (direct - gap))
    # [equation, unknown, frequency]; the second equation is read backwards from its last row.
    matrix = np.array([spectra * [[-1], [1]], spectra.conj() * advance])
    transposed = matrix.conj()
    window = np.arange(size) >= gap

    def forward(unknowns: np.ndarray) -> np.ndarray:
        codas = fft.rfft(unknowns.reshape(2, size) * window, length)
        fields = fft.irfft((matrix * codas).sum(axis=1), length)
        return np.concatenate([fields[0, : rows[0]], fields[1, : rows[1]]])

    def adjoint(residual: np.ndarray) -> np.ndarray:
        fields = np.zeros((2, 1, length))
        fields[0, 0, : rows[0]], fields[1, 0, : rows[1]] = residual[: rows[0]], residual[rows[0] :]
        codas = fft.irfft((transposed * fft.rfft(fields)).sum(axis=0), length)
        return (codas[:, :size] * window).ravel()

    return LinearOperator((sum(rows), 2 * size), forward, adjoint, dtype=float)


def gap_samples(down: np.ndarray, epsilon: float | None, interval: float) -> int:
    """The gap of `epsilon` seconds, or else the one that the downgoing field needs."""
    if epsilon is not None:
        return max(1, round(epsilon / interval))
    # With the wavelet still in the data, it must clear the wavelet's onset.
    size = np.abs(down)
    return max(SETTINGS.least_gap, int(direct_arrival(down) - (size > 1e-2 * size.max()).argmax()))


def solutions(
    up: np.ndarray, down: np.ndarray, sizes: Iterable[int], gap: int
) -> Iterator[np.ndarray]:
    """The downgoing coda and the upgoing focusing function [2, size] of one trace, for windows
    of rising size. Each solution starts from the one before."""
    from scipy.sparse.linalg import LinearOperator, lsqr

    direct = int(direct_arrival(down))
    (up,), (down,) = without_ringing(up[None], down[None])
    scale = np.abs(fft.rfft(down)).max()
    up, down = (np.pad(field / scale, (0, len(field))).astype(float) for field in (up, down))
    known, damping = np.zeros((2, 0)), SETTINGS.damping
    stops = SETTINGS.tolerance, SETTINGS.tolerance, 0, SETTINGS.most_iterations
    for size in sizes:
        plain = two_way_operator(down + up, down - up, size, direct, gap)
        rows = plain.shape[0]
        # LSQR's own damping would pull towards the start, and errors would add up.
        damped = LinearOperator(
            (rows + 2 * size, 2 * size),
            lambda x, plain=plain: np.concatenate([plain.matvec(x), damping * x]),
            lambda y, plain=plain, rows=rows: plain.rmatvec(y[:rows]) + damping * y[rows:],
            dtype=float,
        )
        target = np.zeros(rows + 2 * size)
        convolved = rows - (size - gap)
        target[:convolved] = -2 * up[:convolved]
        start = np.pad(known, ((0, 0), (0, size - known.shape[1]))).ravel()
        known = lsqr(damped, target, 0, *stops, x0=start)[0].reshape(2, size)
        yield np.array([known[0] + known[1], known[0] - known[1]]) / 2


def codas(up: np.ndarray, down: np.ndarray, sizes: np.ndarray, gap: int) -> np.ndarray:
    """The same [2, window, sample] for windows of `sizes` in any order."""
    sizes, index = np.unique(np.maximum(sizes, gap + 1), return_inverse=True)
    count, found = max(len(down), sizes[-1]), solutions(up, down, sizes.tolist(), gap)
    padded = [np.pad(each, ((0, 0), (0, count - each.shape[1]))) for each in found]
    return np.stack(padded, axis=1)[:, index]


def reflectivity(up: np.ndarray, down: np.ndarray, gap: int) -> np.ndarray:
    """One trace's reflectivity from t = 0, without a wavelet, fading out where the record ends.

    Each value is read from the upgoing focusing function two gaps or more before its window's
    end, which the wavelet disturbs. One window serves a gap's worth of output samples.
    """
    usable = len(up) - int(direct_arrival(down))
    starts = range(0, usable - 3 * gap, gap)
    values = np.zeros(len(up))
    found = solutions(up, down, (each + 3 * gap for each in starts), gap)
    for start, (_, upgoing) in zip(starts, found, strict=True):
        values[start : start + gap] = upgoing[start : start + gap]
    return values * end_taper(len(up), len(starts) * gap, gap)
