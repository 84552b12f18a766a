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
_NO_ROWS, _NO_WEIGHTS, _NO_LENGTHS = np.zeros((0, 0, 0), np.float32), np.zeros(0), np.zeros((0, 0))
_BY_SINES = [ray_pairs.BY_SOURCE, ray_pairs.BY_RECEIVER]


@dataclass(frozen=True, eq=False)
class SlopeFit:
    medium: Medium
    factor: np.ndarray
    """Cholesky's, of the posterior's precision, in LAPACK's lower band storage."""
    lengths: np.ndarray
    """[knot, layer]: of the rays there, each times its pick's weight."""


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The picks' rays at `sines`, and what `follow` has `found` of them."""

    picks: SlopePicks
    sines: np.ndarray
    found: np.ndarray

    @classmethod
    def through(cls, medium: Medium, picks: SlopePicks, sines: np.ndarray) -> "_Pairs":
        def follow(first: int) -> np.ndarray:
            part = slice(first, first + 4096)
            rays = picks.starts[part], sines[part], picks.times[part]
            return ray_pairs.follow(medium, *rays, _NO_ROWS, 0, _NO_WEIGHTS, _NO_LENGTHS)

        parts = parallel.ordered_map(follow, range(0, len(picks), 4096))
        return cls(picks, sines, np.vstack(list(parts)))

    @property
    def is_whole(self) -> np.ndarray:
        return self.found[:, DEPTH] > 0

    @property
    def misses(self) -> np.ndarray:
        """At the picked slopes, to first order."""
        turns = self.picks.sines - self.sines
        return self.found[:, MISS] + np.sum(self.found[:, _BY_SINES] * turns, axis=1)

    @property
    def effects(self) -> np.ndarray:
        """[pick, 2]: the misses from unit errors of the slopes along offset and along midpoint."""
        return self.found[:, _BY_SINES] @ _errors().T

    @property
    def variances(self) -> np.ndarray:
        return np.sum(self.effects**2, axis=1) + FIT.miss**2

    def meeting(self) -> np.ndarray:
        """The likeliest sines at which the rays would meet. Those that turned back go steeper."""
        met = self.picks.sines - (self.misses / self.variances)[:, None] * self.effects @ _errors()
        turns = (met - self.sines).clip(-FIT.largest_turn, FIT.largest_turn)
        return np.where(self.is_whole[:, None], self.sines + turns, 0.98 * self.sines)


def _errors() -> np.ndarray:
    return np.array([[1, -1], [FIT.dip_error, FIT.dip_error]]) / 2


def fitted(
    medium: Medium, picks: SlopePicks, mean: np.ndarray, prior: Any, shared: float
) -> SlopeFit:
    """From a `medium`, under a `prior` precision about a `mean`. So many picks have a `shared`
    error, and count as one."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    cells = picks.starts.mean(axis=1) // (3 * medium.width)
    picks = picks[np.lexsort((picks.dips, np.log2(picks.times) // 0.5, cells))]
    sines = picks.sines - picks.moveouts[:, None] * _errors()[0]
    for turn in range(FIT.steps):
        pairs = _Pairs.through(medium, picks, _Pairs.through(medium, picks, sines).meeting())
        sines, sizes = pairs.sines, np.sqrt(pairs.variances) * picks.errors
        residuals = pairs.misses / sizes * np.sign(pairs.effects[:, 0])  # positive if slower
        if not turn:
            usual = max(1.48 * float(np.median(np.abs(residuals[pairs.is_whole]))), FIT.finest)
        weights = pairs.is_whole / (1 + (residuals / (FIT.outlier * usual)) ** 2)
        weights /= 1 + picks.suspicion * (residuals.clip(0) / (FIT.multiple * usual)) ** 4
        weights *= 1 - FIT.suspect * picks.suspicion
        scales = np.sqrt(weights / shared) / (sizes * usual)
        band = None if turn else _band(medium, pairs, prior)
        gradient, lengths = _accumulate(medium, pairs, scales, weights / picks.errors, band)
        if band is not None:
            factor = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        gradient += prior @ (medium.values - mean).ravel()
        step = cho_solve_banded((factor, True), gradient, check_finite=False).reshape(mean.shape)
        step = FIT.largest_step * np.tanh(step / FIT.largest_step)
        medium = medium._replace(values=medium.values - step)
    return SlopeFit(medium, factor, lengths)


def _knots(medium: Medium, pairs: _Pairs) -> np.ndarray:
    """[2, pick]: the first knot that a pair's rays feel, and the one after the last."""
    places = np.clip(pairs.found[:, [LEFT, RIGHT]].T / medium.width, 0, len(medium.values) - 4)
    return places.astype(int) + np.array([[0], [4]])


def _band(medium: Medium, pairs: _Pairs, prior: Any) -> np.ndarray:
    """The prior's precision, in a band that has room for the picks' normal matrix."""
    knots, layers = medium.values.shape
    rows = min(max(np.diff(_knots(medium, pairs), axis=0).max(), 6), knots) * layers
    limits.check_memory("tomography", 24.0 * rows * knots * layers, "invert the line in parts")
    band, entries = np.zeros((rows, knots * layers), order="F"), prior.tocoo()
    lower = entries.row >= entries.col
    band[(entries.row - entries.col)[lower], entries.col[lower]] = entries.data[lower]
    return band


def _accumulate(
    medium: Medium, pairs: _Pairs, scales: np.ndarray, weights: np.ndarray, band: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient of the misses times `scales`, and the rays' lengths times `weights`. A `band`
    gets their normal matrix added."""
    picks, layers, used = pairs.picks, medium.values.shape[1], np.flatnonzero(scales)
    (firsts, stops), pulls = _knots(medium, pairs), (scales * pairs.misses).astype(np.float32)
    gradient, lengths = np.zeros(medium.values.size), np.zeros(medium.values.shape)

    def product(start: int) -> tuple[Any, ...]:
        part = used[start : start + _BATCH]
        near = slice(firsts[part].min(), stops[part].max())
        crossed = np.zeros((near.stop - near.start, layers))
        block = np.zeros((len(part), *crossed.shape), np.float32)
        rays = picks.starts[part], pairs.sines[part], picks.times[part]
        ray_pairs.follow(medium, *rays, block, int(near.start), weights[part], crossed)
        columns = np.flatnonzero(crossed)
        block = block.reshape(len(part), -1).take(columns, axis=1)
        block *= scales[part, None].astype(np.float32)
        square = None if band is None else block.T @ block
        return near, crossed, columns + near.start * layers, square, pulls[part] @ block

    batches = parallel.ordered_map(product, range(0, len(used), _BATCH))
    for near, crossed, columns, square, pull in batches:
        if band is not None:
            _add_to_band(band.T, columns, square)
        gradient[columns] += pull
        lengths[near] += crossed
    return gradient, lengths


@kernel
def _add_to_band(band: np.ndarray, columns: np.ndarray, square: np.ndarray) -> None:
    for i in range(len(columns)):
        band[columns[i], 0] += 1e-5 * square[i, i]  # more than single precision has lost
        for j in range(i, len(columns)):
            if columns[j] - columns[i] < band.shape[1]:
                band[columns[i], columns[j] - columns[i]] += square[i, j]
