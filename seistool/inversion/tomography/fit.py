"""Gauss-Newton steps towards the velocity in which the two rays of every pick meet.

The slopes are measurements too (Billette and Lambare, 1998). Each pick keeps the slopes at which
its rays do meet, and its residual is how far those lie from the picked ones. Weights on the miss
alone would favour any velocity that focuses the rays.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seistool.inversion.tomography import ray_pairs
from seistool.inversion.tomography.picks import SlopePicks
from seistool.inversion.tomography.ray_pairs import DEPTH, LEFT, MISS, RIGHT
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.settings import FIT
from seistool.runtime import limits, parallel
from seistool.runtime.compiled import kernel

_BATCH = 192  # picks whose rays cross much the same rock, and are multiplied as one dense block
_NO_ROWS, _NO_LENGTHS = np.zeros((0, 0, 0), np.float32), np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class SlopeFit:
    medium: Medium
    factor: np.ndarray
    """Cholesky's, of the posterior's precision, in LAPACK's lower band storage."""
    lengths: np.ndarray
    """[knot, layer]: of the rays there."""
    residual: float
    """The usual one, as a sine."""
    used: int


def fitted(
    medium: Medium, picks: SlopePicks, mean: np.ndarray, prior: Any, shared: float
) -> SlopeFit:
    """From a `medium`, under a `prior` precision about a `mean`. So many picks have a `shared`
    error, and count as one."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    cells = picks.starts.mean(axis=1) // (3 * medium.width)
    picks = picks[np.lexsort((picks.times, np.diff(picks.starts)[:, 0] // 12, cells))]
    doubts = np.exp(FIT.incoherence * (1 - picks.semblance))
    doubts *= np.sqrt(1 + (np.quantile(picks.amplitudes, FIT.loud) / picks.amplitudes) ** FIT.faint)
    doubts *= 1 + FIT.far * np.diff(picks.starts)[:, 0] / 20
    sines = picks.sines - picks.moveouts[:, None] * [0.5, -0.5]
    for turn in range(FIT.steps):
        sines = _met(medium, picks, sines)[0]
        _, found, misses, sizes = _met(medium, picks, sines)
        is_used = found[:, DEPTH] > 0
        residuals = misses / (sizes * doubts)
        if not turn:
            if FIT.local and shared < 200:
                level = np.log(np.abs(residuals) + 0.3 * np.median(np.abs(residuals)))
                level = local_mean(picks.points, level - level[is_used].mean(), is_used, (5.0, 2.0))
                doubts *= np.exp(FIT.local * level)
                residuals = misses / (sizes * doubts)
            usual = 1.48 * float(np.median(np.abs(residuals[is_used])))
        slower = np.where(misses * (found[:, 1] - found[:, 2]) > 0, FIT.slower, 1)
        weights = is_used / (1 + (slower * residuals / (FIT.outlier * usual)) ** 2) ** FIT.power
        weights /= 1 + (misses * (found[:, 1] - found[:, 2]) > 0) * (FIT.tail * residuals / usual) ** 4
        scales = np.sqrt(weights / shared) / (sizes * doubts * usual)
        band, gradient, lengths = _normal(medium, picks, sines, found, scales, misses, prior, not turn)
        gradient += prior @ (medium.values - mean).ravel()
        over = (medium.values - mean - 0.1).clip(0).ravel()
        gradient += FIT.hinge * over
        band[0] += FIT.hinge * (over > 0)
        if not turn:
            factor = cholesky_banded(band, True, True, False)
        step = cho_solve_banded((factor, True), gradient, check_finite=False)
        step = FIT.largest_step * np.tanh(step.reshape(mean.shape) / FIT.largest_step)
        medium = medium._replace(values=medium.values - step)
    return SlopeFit(medium, factor, lengths, usual, int(is_used.sum()))


def _met(medium: Medium, picks: SlopePicks, sines: np.ndarray) -> tuple[np.ndarray, ...]:
    """From rays at these `sines`: the likeliest at which they would meet; what `follow` finds; the
    miss at the picked slopes; and the miss that a unit error of slope gives."""

    def follow(first: int) -> np.ndarray:
        rays = (each[first : first + 4096] for each in (picks.starts, sines, picks.times))
        return ray_pairs.follow(medium, *rays, _NO_ROWS, 0, _NO_LENGTHS)

    found = np.vstack(list(parallel.ordered_map(follow, range(0, len(picks), 4096))))
    slopes = found[:, ray_pairs.BY_SOURCE : ray_pairs.BY_RECEIVER + 1]
    misses = found[:, MISS] + np.sum(slopes * (picks.sines - sines), axis=1)
    errors = np.array([[0.5, -0.5], [FIT.dip_error / 2, FIT.dip_error / 2]])
    effects = slopes @ errors.T
    variances = np.sum(effects**2, axis=1) + FIT.miss**2
    met = picks.sines - (misses / variances)[:, None] * effects @ errors
    met = np.where(found[:, DEPTH, None] > 0, sines + (met - sines).clip(-0.05, 0.05), 0.98 * sines)
    return met, found, misses, np.sqrt(variances)


def _normal(
    medium: Medium,
    picks: SlopePicks,
    sines: np.ndarray,
    found: np.ndarray,
    scales: np.ndarray,
    misses: np.ndarray,
    prior: Any,
    full: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The band of the normal matrix with the prior's, the picks' gradient, and the rays' lengths."""
    (knots, layers), used = medium.values.shape, np.flatnonzero(scales)
    firsts, lasts = np.clip(found[:, [LEFT, RIGHT]].T / medium.width, 0, knots - 4).astype(int)
    rows = min(max((lasts - firsts).max() + 4, 6), knots) * layers
    limits.check_memory("tomography", 16.0 * rows * knots * layers, "invert the line in parts")
    band = np.zeros((rows, knots * layers), order="F")
    gradient, lengths = np.zeros(knots * layers), np.zeros((knots, layers))

    def product(start: int) -> tuple[Any, ...]:
        part = used[start : start + _BATCH]
        near = slice(firsts[part].min(), lasts[part].max() + 4)
        crossed = np.zeros((near.stop - near.start, layers))
        block = np.zeros((len(part), *crossed.shape), np.float32)
        rays = picks.starts[part], sines[part], picks.times[part]
        ray_pairs.follow(medium, *rays, block, near.start, crossed)
        columns = np.flatnonzero(crossed)
        block = block.reshape(len(part), -1).take(columns, axis=1)
        block *= scales[part, None].astype(np.float32)
        pulls = (scales * misses)[part].astype(np.float32) @ block
        return near, crossed, columns + near.start * layers, block.T @ block if full else None, pulls

    for near, crossed, columns, square, pulls in parallel.ordered_map(
        product, range(0, len(used), _BATCH)
    ):
        if full:
            _add_to_band(band.T, columns, square)
        gradient[columns] += pulls
        lengths[near] += crossed
    if not full:
        return band, gradient, lengths
    band[0] *= 1 + 1e-5  # more than single precision has lost
    entries = prior.tocoo()
    lower = entries.row >= entries.col
    band[(entries.row - entries.col)[lower], entries.col[lower]] += entries.data[lower]
    return band, gradient, lengths


@kernel
def _add_to_band(band: np.ndarray, columns: np.ndarray, square: np.ndarray) -> None:
    for i in range(len(columns)):
        for j in range(i, len(columns)):
            if columns[j] - columns[i] < band.shape[1]:
                band[columns[i], columns[j] - columns[i]] += square[i, j]


def local_mean(points, values, weights, reach):
    from scipy.ndimage import gaussian_filter

    cells = tuple((2 * points / reach).astype(int).T)
    sums = np.zeros((2, *(each.max() + 1 for each in cells)))
    np.add.at(sums[0], cells, values * weights)
    np.add.at(sums[1], cells, weights)
    sums = gaussian_filter(sums, (0, 2, 2), mode="constant")
    return (sums[0] / (sums[1] + 0.1))[cells]
