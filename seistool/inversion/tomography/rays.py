"""Rays that go down through thin layers, in each of which ln slowness is a cubic spline along x.

With depth as the variable, slowness u and its parts p along x and q down:
dx/dz = p / q, dp/dz = u^2 (d ln u / dx) / q, and dt/dz = u^2 / q.
"""

from typing import NamedTuple

import numpy as np

from seistool.inversion.tomography.settings import MESH
from seistool.runtime.compiled import formula, kernel

_STEEPEST = MESH.steepest
X, P, TIME, TANGENT, THICKNESS, MIDDLE, SLOWNESS, GRADIENT, CURVATURE = range(9)
"""What a path holds for each level: the ray there, and then the layer that it has just crossed."""


class Medium(NamedTuple):
    """`values` [knot, layer] are ln slowness, with knot i at x = (i - 1) `width`. `levels` bound
    the layers. Water lies above the `seabed`, whose depth and slope are given every `step`."""

    values: np.ndarray
    width: float
    levels: np.ndarray
    seabed: np.ndarray
    step: float


@formula
def knot(x: float, width: float, count: int) -> tuple[int, float]:
    """The first of the four knots that reach x, and how far x lies between the middle two."""
    at = min(max(x / width, 0.0), count - 3.000001)
    return int(at), at - int(at)


@formula
def spline(f: float) -> tuple[float, float, float, float]:
    g = 1 - f
    return g * g * g / 6, 2 / 3 - f * f * (1 - f / 2), 2 / 3 - g * g * (1 - g / 2), f * f * f / 6


@formula
def spline_slope(f: float) -> tuple[float, float, float, float]:
    g = 1 - f
    return -g * g / 2, f * (1.5 * f - 2), g * (2 - 1.5 * g), f * f / 2


@formula
def _rock(values: np.ndarray, width: float, layer: int, x: float) -> tuple[float, float, float]:
    """Slowness, and the first two derivatives of its logarithm along x."""
    i, f = knot(x, width, len(values))
    a, b, c, d = values[i, layer], values[i + 1, layer], values[i + 2, layer], values[i + 3, layer]
    w, s = spline(f), spline_slope(f)
    slope = (s[0] * a + s[1] * b + s[2] * c + s[3] * d) / width
    curvature = ((1 - f) * (a - 2 * b + c) + f * (b - 2 * c + d)) / width**2
    return np.exp(w[0] * a + w[1] * b + w[2] * c + w[3] * d), slope, curvature


@kernel
def enter(
    medium: Medium, start: float, sine: float
) -> tuple[float, float, int, float, float, float]:
    """Where a ray meets the seabed: x, z and the layer; then p and q below it, by Snell's law, and
    the seabed's slope. q is 0 if the ray does not go on."""
    seabed, cosine = medium.seabed, np.sqrt(max(1 - sine * sine, 1e-6))
    tangent, z, slope = sine / cosine, 0.0, 0.0
    for turn in range(5):
        at = min(max((start + z * tangent) / medium.step, 0.0), seabed.shape[1] - 1.000001)
        i, f = int(at), at - int(at)
        slope = seabed[1, i] + f * (seabed[1, i + 1] - seabed[1, i])
        depth = seabed[0, i] + f * (seabed[0, i + 1] - seabed[0, i])
        z += (depth - z) / (max(1 - slope * tangent, 0.5) if turn else 1.0)
    x, layer = start + z * tangent, 0
    while layer < len(medium.levels) - 2 and medium.levels[layer + 1] <= z:
        layer += 1
    u = _rock(medium.values, medium.width, layer, x)[0]
    along, norm = sine + slope * cosine, 1 + slope * slope
    q = (along * slope + np.sqrt(max(norm * u * u - along * along, 0.0))) / norm
    p = along - slope * q
    goes_on = norm * u * u > along * along and q > 0 and abs(p) < _STEEPEST * u and abs(sine) < 1
    return x, z, layer, p, q * goes_on, slope


@kernel
def trace(medium: Medium, start: float, sine: float, longest: float, path: np.ndarray) -> int:
    """Fill a `path` [level, 9] from x = `start` until the ray turns back or has taken the
    `longest` time, and return how many levels it has reached."""
    values, levels, width = medium.values, medium.levels, medium.width
    x, z, first, p, q, _ = enter(medium, start, sine)
    cosine = np.sqrt(max(1 - sine * sine, 1e-6))
    for level in range(first + 1):
        path[level, X], path[level, P] = start + levels[level] * sine / cosine, sine
        path[level, TIME], path[level, TANGENT] = levels[level] / cosine, sine / cosine
        path[level, THICKNESS] = 0
    if q == 0:
        return first + 1
    time, tangent = z / cosine, p / q
    for layer in range(first, len(levels) - 1):
        thickness = levels[layer + 1] - z
        middle = x + thickness * tangent / 2
        u, gradient, curvature = _rock(values, width, layer, middle)
        if abs(p) > _STEEPEST * u or time > longest:
            return layer + 1
        halfway = p + thickness * u * u * gradient / np.sqrt(u * u - p * p) / 2
        if abs(halfway) > _STEEPEST * u:
            return layer + 1
        inverse = 1 / np.sqrt(u * u - halfway * halfway)
        tangent, taken, z = halfway * inverse, thickness * u * u * inverse, levels[layer + 1]
        x, p, time = x + thickness * tangent, p + taken * gradient, time + taken
        row = layer + 1
        path[row, X], path[row, P], path[row, TIME], path[row, TANGENT] = x, p, time, tangent
        path[row, THICKNESS], path[row, MIDDLE], path[row, SLOWNESS] = thickness, middle, u
        path[row, GRADIENT], path[row, CURVATURE] = gradient, curvature
    return len(levels)
