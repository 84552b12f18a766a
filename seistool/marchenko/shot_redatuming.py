"""Focusing functions and Green's functions at points below a line (Wapenaar et al., 2014)."""

import math
from collections.abc import Collection

import numpy as np

from seistool.marchenko import shot_solver
from seistool.marchenko.shot_operator import ResponseOperator, placed
from seistool.marchenko.shot_settings import ARRIVAL, IMAGE, RESPONSE, SOLVER
from seistool.signals.tapers import ramp, smooth

PRODUCTS = ("green", "gplus", "gmin", "f1plus", "f1min", "image")
GREENS = {"green", "gplus", "gmin"}


def reach_after(latest: np.ndarray | float, half: float, gap: float) -> np.ndarray:
    """Samples that hold direct arrivals which peak by sample `latest`, and their windows."""
    return np.ceil(latest + max(ARRIVAL.tail * half, SOLVER.closed * gap)).astype(int)


def span(latest: float, gap: float, reach: int, kept: int, onset: float) -> int:
    """Samples by which `kept` samples of R must be padded, so that no product wraps around.

    A focusing function starts no sooner than R's `onset` after the window opens.
    """
    return max(math.ceil(2 * (latest - onset) + gap) - RESPONSE.fade, reach, 2 * reach - kept)


def _delay(first: np.ndarray, peaks: np.ndarray, gap: float) -> int:
    """Samples by which the window of the upgoing focusing function should close later than `gap`
    before the `peaks` [x] of the direct arrival.

    `first` [x, time] is the response to the reversed direct arrival. Its reflections from above
    the focal point belong inside the window and those from below outside, and an edge that cuts
    either spoils every later event. So the edge slides from the direct arrival's own time down to
    the nearest quiet moment, by a gap at most. A reflector at the point itself counts as below.
    """
    steps = np.arange(-int(SOLVER.closed * gap), int(SOLVER.closed * gap) + 1)
    samples = np.clip(np.round(peaks).astype(int)[:, None] + steps, 0, first.shape[1] - 1)
    energy = np.square(np.take_along_axis(first, samples, axis=1), dtype=float).sum(axis=0)
    earliest = len(steps) // 2 - int(gap)
    energy = smooth(energy, gap / 3)[earliest : earliest + 2 * int(gap) + 1]
    edge = int(0.9 * gap)
    while (lower := max(edge - 1, 0) + int(energy[max(edge - 1, 0) : edge + 2].argmin())) != edge:
        edge = lower
    return edge


def image(overlaps: np.ndarray, offsets: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The zero-lag ratio of "gmin" to the direct arrival, at each point.

    `overlaps` [point, 2, x] are their products with the direct arrival, summed over time, at
    `offsets` [point, x] from points `heights` [point] below the line. Wide angles fade out: they
    are stretched in depth, and beyond the critical angle they are not the reflection coefficient.
    """
    angles = np.degrees(np.arctan2(np.abs(offsets), heights[:, None]))
    weights = ramp((IMAGE.angles[1] - angles) / (IMAGE.angles[1] - IMAGE.angles[0]))
    up, down = np.einsum("pkx,px->kp", overlaps, weights)
    return np.divide(up, down, out=np.zeros_like(up), where=down > 0)


def redatum(
    response: ResponseOperator,
    direct: np.ndarray,
    times: np.ndarray,
    gap: float,
    count: int,
    kinds: Collection[str],
    iterations: int | None = None,
    onset: float = 0.0,
) -> dict[str, np.ndarray]:
    """The products in `kinds` for a block of focal points, by Kang's (2018) 2-14 to 2-19.

    `direct` [point, x, time] is the first arrival from each point, on an odd number of samples
    centred on time 0. It peaks at `times` [point, x], and the window keeps `gap` away from it,
    both in samples; the axis must go on for two gaps more. Its time reverse stands for the direct
    part of "f1plus", so every product is too weak by the transmission that it leaves out.
    R is quiet before sample `onset`.

    "f1plus" and "f1min" come on the axis of `direct`; "green", "gplus" and "gmin" have `count`
    samples from time 0. "image" [point, 2, x] is what `image` needs.
    """
    reach = direct.shape[-1] // 2
    late = max(count, reach + 1) if GREENS & set(kinds) else reach + 1
    start = int(np.clip(onset - times.max() - SOLVER.early * gap, -reach, 0))
    first = response.convolve(direct[..., ::-1], reach + start, late - start)
    # An image needs a reflector at the focal point to lie whole in "gmin".
    delays = [
        0 if "image" in kinds else _delay(field, peaks - start, gap)
        for field, peaks in zip(first, times, strict=True)
    ]
    # Moving `up` earlier and `down` later by one amount leaves the equations as they are, and
    # makes their two windows one.
    shifts = np.array(delays) // 2
    weights = shot_solver.window(times - gap + shifts[:, None], SOLVER.focusing_taper * gap)
    half = weights.shape[-1] // 2
    opens = max(start, -half)
    weights = weights[..., half + opens :]
    windowed = placed(first, start - shifts, opens, weights.shape[-1])
    windowed *= weights
    echoed = late - opens + shifts.max()
    (up, down), (from_up, from_down) = shot_solver.solve(
        response, weights, windowed, SOLVER.focusing_tolerance, iterations, half + opens, echoed
    )
    del windowed, weights
    later, earlier = opens + shifts, opens - shifts

    products = {}
    arrival = direct[..., reach:]
    if "f1plus" in kinds:
        products["f1plus"] = (direct + placed(down, earlier, -reach, 2 * reach + 1))[..., ::-1]
    if "f1min" in kinds:
        products["f1min"] = placed(up, later, -reach, 2 * reach + 1)
    if {"gmin", "green", "image"} & set(kinds):
        from_down[..., : up.shape[2]] -= up
        upgoing = placed(from_down, later, 0, late)
        upgoing += first[..., -start:]
        products["gmin"] = upgoing[..., :count]
    if "image" in kinds:
        pair = upgoing[..., : reach + 1], arrival
        products["image"] = np.stack([np.einsum("pxt,pxt->px", each, arrival) for each in pair], 1)
    if {"gplus", "green"} & set(kinds):
        from_up[..., : down.shape[2]] -= down
        downgoing = -placed(from_up, earlier, 0, late)
        downgoing[..., : reach + 1] += arrival
        products["gplus"] = downgoing[..., :count]
    if "green" in kinds:
        products["green"] = products["gmin"] + products["gplus"]
    return {kind: products[kind] for kind in kinds}
