"""Every output time of the projected Marchenko equations (Kang, 2018, 5-13, 5-14) at once.

With T the lower-triangular Toeplitz matrix of the reflection response R, delayed by a gap, the
upgoing focusing function f on a window [0, m) solves (I - T T') f = R. Each window's matrix is a
leading block of the next, so one Cholesky factor L serves them all, and since the matrix has
displacement rank 2 the Schur recursion gives one column of L per step.
"""

import numpy as np

from seistool.compiled import formula, kernel

# The pivot is the part of the energy that passes the layers above.
_LEAST_PIVOT = 1e-6


@kernel
def _factor(
    responses: np.ndarray,
    gaps: np.ndarray,
    depths: np.ndarray,
    ends: np.ndarray,
    focusing: np.ndarray,
    primaries: np.ndarray,
    work: np.ndarray,
) -> None:
    """Each sample of `focusing` is f on the window that ends `depths` later, or at `ends`.

    `ends` is moved up to where a trace breaks down.
    """
    for trace in range(len(responses)):
        gap, depth, count = gaps[trace], depths[trace], ends[trace]
        work[:] = 0
        # Generators of the matrix; the residual of forward substitution; and the generators of
        # the inverse factor, of which only `depth` diagonals are needed.
        column, delayed, residual = work[0], work[1], work[2]
        inverse_row, inverse_partner, focused = work[3], work[4], work[5]
        column[0] = inverse_row[depth] = 1
        for sample in range(count):
            residual[sample] = primaries[trace, sample] = responses[trace, sample]
            delayed[sample + gap] = responses[trace, sample]
        for step in range(count):
            ratio = delayed[step] / column[0]
            passed = np.float32(1) - ratio * ratio
            if not passed * column[0] * column[0] > _LEAST_PIVOT:
                ends[trace] = step
                break
            if step + gap < count:
                primaries[trace, step + gap] = residual[step + gap]
            scale = np.float32(1) / np.sqrt(passed)
            shrink = passed * scale
            solved = residual[step] * scale / column[0]
            _rotate(
                column[: count - step],
                delayed[step:],
                residual[step:],
                ratio,
                scale,
                shrink,
                -solved,
            )
            _rotate(
                inverse_row[: depth + 1],
                inverse_partner[step:],
                focused[step:],
                ratio,
                scale,
                shrink,
                solved,
            )
        for sample in range(count):
            focusing[trace, sample] = focused[sample + depth]


@formula
def _rotate(
    first: np.ndarray,
    second: np.ndarray,
    total: np.ndarray,
    ratio: float,
    scale: float,
    shrink: float,
    weight: float,
) -> None:
    """A hyperbolic rotation in its stable mixed form; `total` gains the new `first`, weighted."""
    for index in range(len(first)):
        rotated = (first[index] - ratio * second[index]) * scale
        first[index] = rotated
        second[index] = shrink * second[index] - ratio * rotated
        total[index] += weight * rotated


def _solve(
    responses: np.ndarray, gaps: np.ndarray, depths: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    responses = np.ascontiguousarray(responses, np.float32)
    gaps, depths, reached = (np.array(each, np.int64) for each in (gaps, depths, ends))
    focusing, primaries = np.zeros_like(responses), np.zeros_like(responses)
    work = np.empty(
        (6, responses.shape[1] + int(np.max([gaps, depths], initial=0)) + 1), np.float32
    )
    _factor(responses, gaps, depths, reached, focusing, primaries, work)
    return focusing, primaries, reached < ends


def eliminate(responses: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Reflectivity and primaries [trace, sample] of band-limited impulse responses.

    `gaps` [trace] is epsilon in samples. The reflectivity at t is f(t) on the window that ends at
    t + epsilon; the primaries are what the window that ends at t - epsilon leaves at t. The third
    result marks the traces that reflect more than they receive, for which there is no solution.
    """
    return _solve(responses, gaps, gaps, np.full(len(gaps), responses.shape[1]))


def upgoing_focusing(
    responses: np.ndarray, gaps: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """All of f on the one window that ends before `ends` [trace], and which traces failed."""
    focusing, _, failed = _solve(responses, gaps, ends, ends)
    return focusing, failed
