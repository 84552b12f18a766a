"""Common-image gathers by Kirchhoff migration of each panel, for picking alone.

They are made with tables of rays, so that what is picked on them can be taken back to the time and
the slopes of the recorded event, whatever the velocity was.
"""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.tomography.panels import OffsetPanels
from seistool.inversion.tomography.rays import TANGENT, TIME, Medium, P, X, trace
from seistool.inversion.tomography.settings import MESH, PANELS
from seistool.runtime import parallel
from seistool.runtime.compiled import kernel

ARRIVAL, TAKEOFF, SIDEWAYS, WEIGHT = range(4)
"""What a table holds of the first ray: its time, its sine in the water, p, and its weight."""
_BATCH = 16  # columns in a thread's task


@dataclass(frozen=True, eq=False)
class ImageGathers:
    """`samples` [column, class, depth] at the panels' grid and at `depths`, and the `tables`
    [column, source, 4, level], whose middle source lies above the column."""

    samples: np.ndarray
    depths: np.ndarray
    places: np.ndarray
    """Of the depths among the levels."""
    tables: np.ndarray


def migrated(
    panels: OffsetPanels,
    medium: Medium,
    depths: np.ndarray,
    fading: tuple[float, float] = MESH.fading,
) -> ImageGathers:
    """Rays leave the image between two sines, of `fading`."""
    data, levels = panels.samples, medium.levels
    count = data.shape[1]
    reach = MESH.aperture * max(2 * len(data), levels[-1] / panels.step)
    tables = np.zeros((count, 2 * min(int(reach), count) + 1, 4, len(levels)), np.float32)
    places = np.interp(depths, levels, np.arange(len(levels))).clip(0, len(levels) - 1.001)
    samples = np.zeros((count, len(data), len(depths)), np.float32)
    sines = np.linspace(-MESH.widest, MESH.widest, MESH.rays)
    batches = [(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH)]

    def shoot(batch: tuple[int, int]) -> None:
        _shoot(medium, sines, panels.duration, *fading, *batch, tables)

    def image(batch: tuple[int, int]) -> None:
        _image(data, panels.weights, tables, places, PANELS.samples, *batch, samples)

    for work in (shoot, image):
        list(parallel.ordered_map(work, batches))
    return ImageGathers(samples, depths, places, tables)


@kernel
def _shoot(
    medium: Medium,
    sines: np.ndarray,
    longest: float,
    full: float,
    faded: float,
    first: int,
    stop: int,
    tables: np.ndarray,
) -> None:
    """Enter the fans of some sources in the tables, between each two neighbouring rays."""
    step, reach = medium.step, tables.shape[1] // 2
    one, other = np.zeros((len(medium.levels), 9)), np.zeros((len(medium.levels), 9))
    for source in range(first, stop):
        reached = trace(medium, source * step, sines[0], longest, other)
        for ray in range(1, len(sines)):
            one, other, before = other, one, reached
            reached = trace(medium, source * step, sines[ray], longest, other)
            for level in range(min(before, reached)):
                a, b = one[level, X], other[level, X]
                low = max(int(np.ceil(min(a, b) / step)), source - reach, 0)
                high = min(int(np.floor(max(a, b) / step)), source + reach, len(tables) - 1)
                for column in range(low, high + 1):
                    x, entry = column * step, source - column + reach
                    f = (x - a) / (b - a) if a != b else 0.0
                    p = one[level, P] + f * (other[level, P] - one[level, P])
                    time = (1 - f) * (one[level, TIME] + (x - a) * (one[level, P] + p) / 2)
                    time += f * (other[level, TIME] + (x - b) * (other[level, P] + p) / 2)
                    if 0 < tables[column, entry, ARRIVAL, level] < time:
                        continue
                    tangent = (1 - f) * one[level, TANGENT] + f * other[level, TANGENT]
                    sine = sines[ray - 1] + f * (sines[ray] - sines[ray - 1])
                    steep = max(abs(tangent) / np.sqrt(1 + tangent**2), abs(sine))
                    edge = (reach - abs(source - column)) / (0.15 * reach)
                    weight = min((faded - steep) / (faded - full), edge, 1.0)
                    tables[column, entry, ARRIVAL, level] = time
                    tables[column, entry, TAKEOFF, level] = sine
                    tables[column, entry, SIDEWAYS, level] = p
                    tables[column, entry, WEIGHT, level] = max(weight, 0.0)


@kernel
def _image(
    data: np.ndarray,
    live: np.ndarray,
    tables: np.ndarray,
    places: np.ndarray,
    rate: int,
    first: int,
    stop: int,
    image: np.ndarray,
) -> None:
    entries, count, last = tables.shape[1], len(places), np.float32(data.shape[2] - 1.01)
    times, weights = np.zeros((entries, count), np.float32), np.zeros((entries, count), np.float32)
    tops, bottoms = np.zeros(entries, np.int64), np.zeros(entries, np.int64)
    for column in range(first, stop):
        for entry in range(entries):
            table, tops[entry], bottoms[entry] = tables[column, entry], count, 0
            for k in range(count):
                i, f = int(places[k]), places[k] - int(places[k])
                times[entry, k] = rate * ((1 - f) * table[ARRIVAL, i] + f * table[ARRIVAL, i + 1])
                weights[entry, k] = 0
                if table[WEIGHT, i] > 0 and table[WEIGHT, i + 1] > 0:
                    weights[entry, k] = (1 - f) * table[WEIGHT, i] + f * table[WEIGHT, i + 1]
                    tops[entry], bottoms[entry] = min(tops[entry], k), k + 1
        for h in range(len(data)):
            for middle in range(h, entries - h):
                m, s, r = column + middle - entries // 2, middle - h, middle + h
                if m < 0 or m >= data.shape[1] or live[h, m] == 0:
                    continue
                top, bottom = max(tops[s], tops[r]), min(bottoms[s], bottoms[r])
                for k in range(np.uint64(top), np.uint64(max(top, bottom))):
                    at = times[s, k] + times[r, k]
                    if at < last:
                        j = np.uint32(at)
                        low, high = data[h, m, j], data[h, m, j + np.uint32(1)]
                        value = low + (at - np.float32(j)) * (high - low)
                        image[column, h, k] += weights[s, k] * weights[r, k] * value
