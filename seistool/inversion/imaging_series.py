"""Shaw's (2005) imaging series: move reflectors to their depths, with no velocity model.

With S the running integral of the primaries, alpha_1 = -4 cos^2(theta) S (3.11) at the
pseudo-depth that the reference velocity gives. Every order is a way to stretch pseudo-depth:

    leading   z - 2 (integral of S down to z) = pseudo-depth           closed form, 3.43
    higher    dz = (1 + S) / (1 - S) d(pseudo-depth)                   the sum of 3.34
    exact     dz = product of (1 + r) / (1 - r) d(pseudo-depth)        r: local coefficients

The stretch is taken from sharp events and not from the smooth trace, where each reflector would
shift itself by a part of its own width.
"""

import math
from typing import NamedTuple

import numpy as np

from seistool.inversion.events import Lobes
from seistool.inversion.settings import SERIES
from seistool.inversion.waves import PlaneWaves
from seistool.modelling.earth import LayeredEarth
from seistool.runtime.compiled import formula, kernel


class DepthMap(NamedTuple):
    """For one slowness, rising `times` (s) and their `depths` (m) below the receivers."""

    times: np.ndarray
    depths: np.ndarray
    events: Lobes = Lobes(*np.zeros((3, 0)))
    """A reference's own reflections in the band. They are part of the data, yet no error."""


def uniform(vertical: float, until: float) -> DepthMap:
    """The reference with one `vertical` slowness, until that time."""
    times = np.array([0, until])
    return DepthMap(times, times / (2 * vertical))


def layered(earth: LayeredEarth, waves: PlaneWaves, row: int, until: float) -> DepthMap:
    """The reference of an earth for one of the waves, until that time or a critical angle."""
    lengths = earth.between(waves.receiver_depth[row], 1e9)
    # A hair of c0 on top makes a reference that starts at another velocity reflect there.
    thickness = np.r_[1e-6, lengths[lengths > 0]]
    velocity, slowness = np.r_[waves.c0, earth.velocity[lengths > 0]], waves.slowness[row]
    squares = 1 / velocity**2 - slowness**2
    passable = np.logical_and.accumulate(squares > 0)
    vertical = np.sqrt(squares[passable])
    times = np.concatenate(([0], np.cumsum(2 * vertical * thickness[passable])))
    layers = int(np.searchsorted(times, min(until, times[-1])))
    times = np.minimum(times[: layers + 1], until)
    depths = np.concatenate(([0], np.cumsum(np.diff(times) / (2 * vertical[:layers]))))
    steps = -0.5 * np.diff(np.log(vertical[:layers]))
    return DepthMap(times, depths, Lobes(times[1:-1], steps, np.abs(steps)))


def stretch(events: Lobes, reference: DepthMap, order: str) -> DepthMap:
    """Rising times, at the events and the reference's corners, and the depth of each.

    They stop short of the reference's last time where the order breaks down.
    """
    steps = events.contrasts() if order == "exact" else events.areas
    times = np.concatenate((events.times, reference.events.times, reference.times))
    steps = np.concatenate((steps, -reference.events.areas, np.zeros(len(reference.times))))
    by_time = np.argsort(times, kind="stable")
    times, total = times[by_time], np.cumsum(steps[by_time])
    kept = (times >= 0) & (times <= reference.times[-1]) & (np.diff(times, append=np.inf) > 1e-9)
    times, total = times[kept], total[kept][:-1]
    pseudo = np.interp(times, reference.times, reference.depths)
    if order == "linear":
        return DepthMap(times, pseudo)
    if order == "leading":
        slope = 1 - 2 * total
    elif order == "higher":
        slope = (1 - total) / np.maximum(1 + total, 1e-9) * (total > -0.9)
    else:
        slope = np.exp(-2 * np.clip(total, -10, 10))
    sound = np.logical_and.accumulate(slope > SERIES.least_slope)
    lengths, slope = np.diff(pseudo)[sound], slope[sound]
    if order != "leading":
        return DepthMap(times[: len(slope) + 1], np.r_[0, np.cumsum(lengths / slope)])
    # The closed form reads S at the output depth, so its corners lie at the pseudo-depths. Below
    # the last of them the same slope goes on.
    read, corners = np.r_[0, np.cumsum(lengths * slope)], pseudo[: len(slope) + 1]
    if sound.all():
        read, corners = np.r_[read, read[-1] + 1e7 * slope[-1]], np.r_[corners, corners[-1] + 1e7]
    reached = pseudo <= read[-1]
    return DepthMap(times[reached], np.interp(pseudo[reached], read, corners))


@formula
def _at(curve: np.ndarray, position: float) -> tuple[float, float]:
    """A curve and its slope between samples, by Hermite's cubic; flat outside."""
    k = int(min(max(position, 2.0), len(curve) - 4.0))
    x = min(max(position - k, 0.0), 1.0)
    first = (8 * (curve[k + 1] - curve[k - 1]) - curve[k + 2] + curve[k - 2]) / 12
    second = (8 * (curve[k + 2] - curve[k]) - curve[k + 3] + curve[k - 1]) / 12
    rise = curve[k + 1] - curve[k]
    square, cube = 3 * rise - 2 * first - second, first + second - 2 * rise
    return curve[k] + x * (first + x * (square + x * cube)), first + x * (2 * square + 3 * x * cube)


@kernel
def read(curve: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """A curve at any positions, counted in its samples."""
    values = np.empty(len(positions))
    for n in range(len(positions)):
        values[n] = _at(curve, positions[n])[0]
    return values


@kernel
def move(
    total: np.ndarray,
    step: np.ndarray,
    positions: np.ndarray,
    depths: np.ndarray,
    events: np.ndarray,
    areas: np.ndarray,
    axis: np.ndarray,
) -> np.ndarray:
    """Two rows along `axis`: the running sum `total` of a trace, and its depth derivative.

    Its samples at `positions` go to `depths`. The map has a corner at every reflector, which would
    skew the pulse and shift its peak. So each of the `events` (positions too) is drawn again with
    one slope, from the wavelet's running sum `step`, whose middle sample is t = 0.
    """
    result, clock, rate = np.empty((2, len(axis))), np.empty(len(axis)), np.empty(len(axis))
    slopes = np.diff(positions) / np.diff(depths)
    k = 0
    for n in range(len(axis)):
        while k < len(slopes) - 1 and depths[k + 1] <= axis[n]:
            k += 1
        clock[n], rate[n] = positions[k] + slopes[k] * (axis[n] - depths[k]), slopes[k]
        value, slope = _at(total, clock[n])
        result[0, n], result[1, n] = value, slope * rate[n]
    middle = (len(step) - 1) / 2
    for event, area in zip(events, areas):  # noqa: B905 (numba has no strict)
        k = np.searchsorted(positions, event - 1e-6)
        if 0 < k < len(slopes):
            even = 2 / (1 / slopes[k - 1] + 1 / slopes[k])
            reach = middle / min(slopes[k - 1], slopes[k])
            first, stop = np.searchsorted(axis, np.array([depths[k] - reach, depths[k] + reach]))
            for n in range(first, stop):
                new, new_slope = _at(step, middle + (axis[n] - depths[k]) * even)
                old, old_slope = _at(step, middle + clock[n] - event)
                result[0, n] += area * (new - old)
                result[1, n] += area * (new_slope * even - old_slope * rate[n])
    return result


def series(
    derivatives: list[np.ndarray], shift: np.ndarray, rate: np.ndarray, shift_rate: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first N terms of 3.38 (5.14), their depth derivative, and the first term left out.

    `derivatives` are alpha_1 and its first N derivatives in time, along depth; `shift` is 3.44 in
    seconds. `rate` and `shift_rate` are the depth derivatives of the reference time and `shift`.
    """
    terms = len(derivatives) - 1
    alpha, image, factor = np.zeros(len(shift)), np.zeros(len(shift)), np.ones(len(shift))
    for n in range(terms):
        alpha += factor * derivatives[n]
        image += factor * derivatives[n + 1] * (rate + shift_rate * (n < terms - 1))
        factor = shift ** (n + 1) / math.factorial(n + 1)
    return alpha, image, factor * derivatives[terms]
