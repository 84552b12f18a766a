"""The coupled Marchenko equations on a line, for a block of independent right-hand sides.

With H = window x R x time reversal, Kang's (2018) 2-18 and 2-19 read

    up = first + H down        down = H up

where `up` is the upgoing focusing function, `down` is the time-reversed coda of the downgoing
one, and `first` is the windowed response to its direct wave. Their sum and difference solve
(I - H) x = first and (I + H) x = first. Both systems have the Krylov space of H, so one Arnoldi
recursion serves them, and GMRES (Saad and Schultz, 1986) picks the best solution of each from
it. Unlike conjugate gradients, this does not need the symmetric R of a flat earth.

The gain is the largest eigenvalue of H that the recursion has found. No earth's is above 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.marchenko.shot_operator import ResponseOperator
from seistool.marchenko.shot_settings import SOLVER
from seistool.signals.tapers import ramp


def window(edges: np.ndarray, taper: float) -> np.ndarray:
    """Weights [..., time] on an axis centred on 0, that fall to a half at -edges and +edges and
    take `taper` to fall. Both are in samples."""
    half = max(0, int(np.ceil(edges.max() + taper / 2)))
    inward = edges[..., None].astype(np.float32) - np.arange(half + 1, dtype=np.float32)
    later = ramp(inward / np.float32(taper) + 0.5)
    return np.concatenate([later[..., :0:-1], later], axis=-1)


def solve(
    response: ResponseOperator,
    weights: np.ndarray,
    first: np.ndarray,
    tolerance: float,
    iterations: int | None = None,
    skipped: int = 0,
    count: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """`up` and `down` as [2, field, x, time], on the time axis of the window's `weights`, which
    is centred but for its first `skipped` samples. Also R convolved with the reverse of each,
    for `count` samples or more from the same start: that takes no further product.

    An iteration is one product with R. Each field stops when its own relative residual is under
    `tolerance`, or else after exactly `iterations`, so none depends on the others in its block.
    """
    width, count = first.shape[-1], max(count, first.shape[-1])
    solution = np.zeros((2, *first.shape), np.float32)
    echoes = np.zeros((2, *first.shape[:2], count), np.float32)
    if iterations == 0:
        solution[0] = first
        return solution, echoes
    most = iterations or SOLVER.most_iterations
    sizes = np.array([_norm(field) for field in first])
    if not np.isfinite(sizes).all():
        raise _divergence(np.inf)
    active = np.flatnonzero(sizes)
    # Pages of the basis that no iteration reaches are never touched, and cost no memory.
    basis = np.empty((most + 1, *first.shape), np.float32)
    products = np.empty((most, *echoes.shape[1:]), np.float32)
    basis[0] = first / np.where(sizes, sizes, 1).astype(np.float32)[:, None, None]
    hessenberg = np.zeros((len(first), most + 1, most))
    for step in range(1, most + 1):
        if not len(active):
            break
        if len(active) == len(first):
            response.convolve(basis[step - 1, ..., ::-1], skipped, count, out=products[step - 1])
        else:
            latest = basis[step - 1, active]
            products[step - 1, active] = response.convolve(latest[..., ::-1], skipped, count)
        for field in active:
            product = products[step - 1, field, :, :width] * weights[field]
            hessenberg[field, : step + 1, step - 1] = _extend(basis[: step + 1, field], product)
        projected = hessenberg[active, : step + 1, :step]
        gains = np.abs(np.linalg.eigvals(projected[:, :step])).max(axis=1)
        (sums, differences), residuals = _minimise(projected)
        # Noise and the ends of the spread can lift the gain of a few weak waves above 1.
        # Once the rest has converged, going on would only amplify those.
        settled = (gains > 1) & (residuals < SOLVER.poor_residual)
        _refuse_divergence(gains, residuals)
        done = (residuals <= 1e-6) if iterations else (residuals <= tolerance) | settled
        done |= step == most
        for place in np.flatnonzero(done):
            field = active[place]
            mix = np.array([sums[place] + differences[place], sums[place] - differences[place]])
            mix = (mix * sizes[field] / 2).astype(np.float32)
            vectors = basis[:step, field].reshape(step, -1)
            solution[:, field] = (mix @ vectors).reshape(2, *first.shape[1:])
            echo = echoes[:, field].reshape(2, -1)
            np.matmul(mix, products[:step, field].reshape(step, -1), out=echo)
        if done.any():
            judge(Convergence(np.array(step), residuals[done], gains[done]), iterations is not None)
        active = active[~done]
    return solution, echoes


class Convergence(NamedTuple):
    """For each field that was solved: products with R, relative residual, and the gain of R."""

    products: np.ndarray
    residuals: np.ndarray
    gains: np.ndarray


def refine(
    bounce: Callable[[np.ndarray, np.ndarray], np.ndarray],
    weights: np.ndarray,
    data: np.ndarray,
    up: np.ndarray,
    added: np.ndarray,
    tolerance: float,
    most: int,
) -> Convergence:
    """Improve, in place, a solution of up = `weights` (`data` + `added`), all [field, x, time].

    `added` is `bounce` of `up`, which takes fields and their indices through R and back. Each
    field stops at a residual of `tolerance` times its windowed data, or after `most` bounces.
    Each step of GMRES is damped, so waves that R returns whole, or too strong, stay bounded.
    """
    count, weights = len(data), np.broadcast_to(weights, data.shape)
    basis = np.empty((most + 1, *data.shape), np.float32)
    bounced = np.empty((most, *data.shape), np.float32)
    sizes, misses = np.zeros((2, count))
    for row, residual in enumerate(basis[0]):
        sizes[row] = _norm(np.multiply(data[row], weights[row], out=residual))
        residual += weights[row] * added[row] - up[row]
        misses[row] = _norm(residual)
        residual *= 1 / max(misses[row], 1e-30)
    if not np.isfinite(misses).all():
        raise _divergence(np.inf)
    solved = active = np.flatnonzero(misses > tolerance * sizes)
    products, residuals, gains = np.zeros((3, count))
    hessenberg = np.zeros((count, most + 1, most))
    for step in range(1, most + 1):
        if not len(active):
            break
        latest = basis[step - 1] if len(active) == count else basis[step - 1, active]
        for field, product in zip(active, bounce(latest, active), strict=True):
            bounced[step - 1, field] = product
            product *= weights[field]
            hessenberg[field, : step + 1, step - 1] = _extend(basis[: step + 1, field], product)
        projected = hessenberg[active, : step + 1, :step]
        systems = np.eye(step + 1, step) - projected
        normal = systems.mT @ systems + SOLVER.damping**2 * np.eye(step)
        mixes = np.linalg.solve(normal, systems[:, 0, :, None])
        left = np.linalg.norm((systems @ mixes)[..., 0] - np.eye(step + 1)[0], axis=1)
        products[active] = 2 * step
        residuals[active] = left * misses[active] / sizes[active]
        gains[active] = np.sqrt(np.abs(np.linalg.eigvals(projected[:, :step])).max(axis=1))
        settled = (gains[active] > 1) & (residuals[active] < SOLVER.poor_residual)
        done = (residuals[active] <= tolerance) | settled | (step == most)
        for field, mix in zip(active[done], mixes[done, :, 0], strict=True):
            mix = (mix * misses[field]).astype(np.float32)
            for total, vectors in ((up, basis), (added, bounced)):
                total[field] += (mix @ vectors[:step, field].reshape(step, -1)).reshape(up[0].shape)
        active = active[~done]
    return Convergence(products[solved], residuals[solved], gains[solved])


def judge(found: Convergence, chosen: bool) -> None:
    """Report how a solution went, and refuse one from an R that is far too strong."""
    products, residuals, gains = found
    _refuse_divergence(gains, residuals)
    report.measure("iterations: {}", products)
    report.measure("relative residual: {}", np.round(residuals, 5))
    report.measure("gain of R (1 is total reflection): {}", np.round(gains, 2))
    report.measure(
        "R returns {} times what it receives, and no earth does: check its scale",
        np.round(gains[gains > SOLVER.suspect_gain], 2),
        warning=True,
    )
    if not chosen:
        report.count(
            f"{{}} solutions kept a residual above {SOLVER.poor_residual:g} and are unreliable; "
            "check the scale, the wavelet and the spatial sampling",
            np.count_nonzero(residuals > SOLVER.poor_residual),
        )


def _norm(field: np.ndarray) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.linalg.norm(field))


def _extend(basis: np.ndarray, product: np.ndarray) -> np.ndarray:
    """Make the last vector of `basis` the new direction in `product`; return its coordinates."""
    size = _norm(product)
    if not size < 10 * SOLVER.divergent_gain:
        raise _divergence(size)
    known, remainder = basis[:-1].reshape(len(basis) - 1, -1), product.ravel()
    overlaps = known @ remainder
    remainder -= overlaps @ known
    size = _norm(remainder)
    np.multiply(product, 1 / max(size, 1e-20), out=basis[-1])
    return np.r_[overlaps, size]


def _refuse_divergence(gains: np.ndarray, residuals: np.ndarray) -> None:
    if np.any((gains > SOLVER.divergent_gain) & (residuals >= SOLVER.poor_residual)):
        raise _divergence(gains.max())


def _divergence(gain: float) -> SeistoolError:
    times = f"at least {gain:.3g} times" if np.isfinite(gain) else "far more than"
    return SeistoolError(
        f"the iteration diverges: R returns {times} what it receives",
        "check --scale and --wavelet: a factor 2, the sample interval or the spacing is often "
        "counted twice or not at all (if the shots are aliased, lower --fmax)",
    )


def _minimise(projected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """GMRES coordinates [system, field, vector] for I - H and I + H, and each field's residual."""
    identity = np.eye(*projected.shape[1:])
    systems = np.stack([identity - projected, identity + projected])
    coordinates = np.linalg.pinv(systems)[..., 0]
    misses = (systems @ coordinates[..., None])[..., 0] - identity[:, 0]
    return coordinates, np.sqrt((misses**2).sum(axis=-1).mean(axis=0))
