"""By how much the two rays of a pick miss each other, and how that changes with the velocity.

They go down from the source and the receiver until their times add up to the pick's. The miss is
the receiver ray's x less the source ray's. Its derivatives come from the adjoint of the paraxial
ray equations.
"""

import numpy as np

from seistool.inversion.tomography.rays import (
    CURVATURE,
    GRADIENT,
    MIDDLE,
    SLOWNESS,
    TANGENT,
    THICKNESS,
    TIME,
    Medium,
    P,
    X,
    enter,
    knot,
    spline,
    spline_slope,
    trace,
)
from seistool.runtime.compiled import kernel

MISS, BY_SOURCE, BY_RECEIVER, LEFT, RIGHT, DEPTH = range(6)
"""What is known of a pair: the miss and its derivatives by the two sines, the range of x that the
rays cross, and the depth at which they end, which is 0 if either turns back."""
_NUDGE = 1e-4  # of a sine, for the derivative of the way through the water


@kernel
def follow(
    medium: Medium,
    starts: np.ndarray,
    sines: np.ndarray,
    times: np.ndarray,
    rows: np.ndarray,
    first: int,
    weights: np.ndarray,
    lengths: np.ndarray,
) -> np.ndarray:
    """[pick, 6], as above. If there are `rows` [pick, knot, layer], they get the miss's derivatives
    by the knots from the `first` on, and `lengths` [knot, layer] what the rays cover, times their
    `weights`."""
    found, paths = np.zeros((len(times), 6)), np.zeros((2, len(medium.levels), 9))
    width, knots = medium.width, len(medium.values)
    for pick in range(len(times)):
        reached = len(medium.levels)
        for side in range(2):
            ray = starts[pick, side], sines[pick, side], 0.8 * times[pick]
            reached = min(reached, trace(medium, ray[0], ray[1], ray[2], paths[side]))
        last = 1
        while last < reached and paths[0, last, TIME] + paths[1, last, TIME] < times[pick]:
            last += 1
        if last >= reached or min(paths[0, last, THICKNESS], paths[1, last, THICKNESS]) <= 0:
            continue
        rate = 0.0  # of the two times with depth
        for side in range(2):
            rate += paths[side, last, SLOWNESS] * np.sqrt(1 + paths[side, last, TANGENT] ** 2)
        back = (paths[0, last, TIME] + paths[1, last, TIME] - times[pick]) / rate
        if back >= min(paths[0, last, THICKNESS], paths[1, last, THICKNESS]):
            continue
        by_time = (paths[0, last, TANGENT] - paths[1, last, TANGENT]) / rate
        found[pick, DEPTH] = medium.levels[last] - back
        found[pick, LEFT], found[pick, RIGHT] = starts[pick, 0], starts[pick, 1]
        for side in range(2):
            path, sign = paths[side], 2 * side - 1
            found[pick, MISS] += sign * (path[last, X] - back * path[last, TANGENT])
            path[last, THICKNESS] -= back
            path[last, MIDDLE] -= back * path[last, TANGENT] / 2
            x, z, top, p, q, slope = enter(medium, starts[pick, side], sines[pick, side])
            # The miss's derivatives by the ray's x and p, from its end back to the seabed.
            by_x, by_p = sign + by_time * path[last, P], 0.0
            for level in range(last, top, -1):
                u, tangent = path[level, SLOWNESS], path[level, TANGENT]
                gradient, secant = path[level, GRADIENT], np.sqrt(1 + tangent**2)
                length = path[level, THICKNESS] * secant
                taken, spreading = length * u, length * secant**2 / u
                x_by_u = -length * secant * tangent
                p_by_u = taken * gradient * (1 - tangent**2)
                by_p += (by_x * spreading - by_p * x_by_u * gradient) / 2
                by_value = by_x * x_by_u + by_p * p_by_u
                change = by_value * gradient + by_p * taken * path[level, CURVATURE]
                by_value += change / 2 * x_by_u + by_time * taken
                by_x, by_gradient = by_x + change, by_p * taken / width
                by_p += (by_x * spreading - by_p * x_by_u * gradient) / 2
                if level == top + 1:
                    by_value -= by_p * slope * (p * p + q * q) / (q - slope * p)
                found[pick, LEFT] = min(found[pick, LEFT], path[level, MIDDLE])
                found[pick, RIGHT] = max(found[pick, RIGHT], path[level, MIDDLE])
                if len(rows):
                    i, f = knot(path[level, MIDDLE], width, knots)
                    shape, tilt = spline(f), spline_slope(f)
                    for j in range(4):
                        part = by_value * shape[j] + by_gradient * tilt[j]
                        rows[pick, i + j - first, level - 1] += part
                        lengths[i + j - first, level - 1] += weights[pick] * length * shape[j]
            beside = enter(medium, starts[pick, side], sines[pick, side] + _NUDGE)
            moved = beside[0] - x - (beside[1] - z) * p / q
            found[pick, BY_SOURCE + side] = (by_x * moved + by_p * (beside[3] - p)) / _NUDGE
    return found
