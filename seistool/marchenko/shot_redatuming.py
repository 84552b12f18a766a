"""Focusing functions and Green's functions at points below a line (Wapenaar et al., 2014)."""

from collections.abc import Collection

import numpy as np

from seistool.marchenko import shot_solver
from seistool.marchenko.shot_operator import LineResponse

_TOLERANCE = 0.01
_TAPER = 0.5  # of the gap


def record_needed(kinds: Collection[str], reach: int, count: int) -> int:
    """How many of R's `count` samples can matter, for direct arrivals that end at `reach`."""
    whole = {"green", "gplus", "gmin"} & set(kinds)
    return count if whole else min(count, 2 * reach + 1)


def redatum(
    response: LineResponse,
    direct: np.ndarray,
    times: np.ndarray,
    gap: float,
    count: int,
    kinds: Collection[str],
    iterations: int | None = None,
) -> dict[str, np.ndarray]:
    """The products in `kinds` for a block of focal points, by Kang's (2018) 2-14 to 2-19.

    `direct` [point, x, time] is the first arrival from each point, on an odd number of samples
    centred on time 0. It peaks at `times` [point, x], and the window closes `gap` before that,
    both in samples. Its time reverse stands for the direct part of "f1plus", so every product
    lacks the transmission loss to the point.

    "f1plus" and "f1min" come on the axis of `direct`; "green", "gplus" and "gmin" have `count`
    samples from time 0. "image" [point] is the zero-lag ratio of "gmin" to the direct arrival.
    """
    reach = direct.shape[-1] // 2
    weights = shot_solver.window(times - gap, _TAPER * gap)
    half = weights.shape[-1] // 2
    inside = slice(reach - half, reach + half + 1)
    late = max(count, reach + 1) if {"green", "gplus", "gmin"} & set(kinds) else reach + 1

    first = response.convolve(direct[..., ::-1], reach - half, half + late)
    windowed = weights * first[..., : 2 * half + 1]
    up, down = shot_solver.solve(response, weights, windowed, _TOLERANCE, iterations)

    def coda(source: np.ndarray, focusing: np.ndarray) -> np.ndarray:
        """R convolved with the time-reversed `source`, less `focusing`, from time 0."""
        if iterations == 0:
            result = np.zeros((*direct.shape[:2], late), np.float32)
        else:
            result = response.convolve(source[..., ::-1], half, late)
        result[..., : half + 1] -= focusing[..., half:]
        return result

    products = {}
    arrival = direct[..., reach:]
    if "f1plus" in kinds:
        products["f1plus"] = direct[..., ::-1].copy()
        products["f1plus"][..., inside] += down[..., ::-1]
    if "f1min" in kinds:
        products["f1min"] = np.zeros_like(direct)
        products["f1min"][..., inside] = up
    if {"gmin", "image"} & set(kinds):
        upgoing = coda(down, up) + first[..., half:]
        products["gmin"] = upgoing[..., :count]
        overlap = np.einsum("pxt,pxt->p", upgoing[..., : reach + 1], arrival)
        products["image"] = overlap / np.maximum(np.einsum("pxt,pxt->p", arrival, arrival), 1e-37)
    if "gplus" in kinds:
        downgoing = -coda(up, down)
        downgoing[..., : reach + 1] += arrival
        products["gplus"] = downgoing[..., :count]
    if "green" in kinds:
        total = coda(down - up, up - down) + first[..., half:]
        total[..., : reach + 1] += arrival
        products["green"] = total[..., :count]
    return {kind: products[kind] for kind in kinds}
