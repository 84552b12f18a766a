"""Locally coherent events on common-image gathers, as the times and slopes of recorded ones.

An event's dip gives the midpoint whose rays reflect from it, and its residual moveout corrects the
slope along offset (Chauris, Noble, Lambare and Podvin, 2002). Migration has parted the events that
cross in the data, so that both slopes belong to the same one.
"""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.tomography.migration import (
    ARRIVAL,
    SIDEWAYS,
    TAKEOFF,
    WEIGHT,
    ImageGathers,
)
from seistool.inversion.tomography.panels import OffsetPanels
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.settings import PICKS
from seistool.runtime import parallel
from seistool.runtime.compiled import formula, kernel


@dataclass(frozen=True, eq=False)
class SlopePicks:
    starts: np.ndarray
    """[pick, 2]: x of the source and of the receiver."""
    sines: np.ndarray
    """[pick, 2]: of the rays that leave them, which is minus the slope of time along each."""
    times: np.ndarray
    semblance: np.ndarray
    points: np.ndarray
    """[pick, 2]: x and z in the image."""
    dips: np.ndarray
    """dz/dx there."""
    moveouts: np.ndarray
    """What the migration left of the slope of time along half offset."""
    errors: np.ndarray
    """Of the slopes, relative to that of a loud and perfectly coherent event."""
    suspicion: np.ndarray
    """From 0 to 1, that the event is a multiple: it is no louder than two bounces on the
    strongest above it."""

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: np.ndarray) -> "SlopePicks":
        return SlopePicks(*(each[rows] for each in vars(self).values()))


def picked(panels: OffsetPanels, gathers: ImageGathers, medium: Medium) -> SlopePicks:
    """The events of every few gathers, in windows of offset that overlap."""

    def of_column(column: int) -> np.ndarray:
        h, k, dips, moveouts, semblance, sizes = _events(gathers, column, medium.seabed[0, column])
        dips, moveouts = (
            each * np.gradient(gathers.depths)[k] / panels.step for each in (dips, moveouts)
        )
        where = gathers.tables[column], medium.levels, panels.weights, column, panels.step
        rays = _demigrated(*where, h, gathers.places[k], dips, moveouts, PICKS.opening)
        is_kept = (rays[:, 4] > 0) & (rays[:, 4] < panels.duration - PICKS.ending)
        strongest = np.zeros(len(gathers.depths))
        np.maximum.at(strongest, k[is_kept], sizes[is_kept])
        above = np.maximum.accumulate(strongest)[k]
        echoes = above * np.minimum(above, PICKS.echo) / sizes
        suspicion = 1 - 1 / (1 + echoes**4)
        points = np.full(len(k), column * panels.step), gathers.depths[k]
        return np.column_stack([rays, semblance, *points, dips, sizes, suspicion])[is_kept]

    columns = range(PICKS.beside, panels.grid.count - PICKS.beside, PICKS.every)
    rows = np.vstack([np.zeros((0, 12)), *parallel.ordered_map(of_column, columns)])
    semblance, sizes = rows[:, 6], rows[:, 10]
    loud = np.quantile(sizes, 0.75) if len(sizes) else 0.0
    errors = np.exp(PICKS.incoherence * (1 - semblance)) * np.sqrt(
        1 + (loud / sizes) ** PICKS.faint
    )
    fields = rows[:, :2], rows[:, 2:4], rows[:, 4], semblance, rows[:, 7:9], rows[:, 9], rows[:, 5]
    return SlopePicks(*fields, errors, rows[:, 11])


def _events(gathers: ImageGathers, column: int, seabed: float) -> tuple[np.ndarray, ...]:
    """Of the coherent events of one gather: the class and the sample, the slopes in samples per
    column and per class, the semblance over both, and the rms amplitude."""
    from scipy.ndimage import convolve1d

    near = gathers.samples[column - PICKS.beside : column + PICKS.beside + 1]
    _, classes, count = near.shape
    half = min(PICKS.offsets, (classes - 1) // 3)
    dips, slopes = (np.arange(-most, most + 1e-6, by) for most, by in (PICKS.dips, PICKS.moveouts))
    centres = np.arange(half, classes - half, PICKS.hop)
    members = (np.abs(centres[:, None] - np.arange(classes)) <= half).astype(np.float32)
    bell = np.hanning(2 * PICKS.window + 3)[1:-1].astype(np.float32)

    beams = _beams(near, dips)
    power, energy = (convolve1d(members @ each**2, bell) for each in (beams, near))
    best = power.max(axis=0)
    is_peak = (best > np.roll(best, 1, 1)) & (best >= np.roll(best, -1, 1))
    is_peak &= best > np.maximum(power[0], power[-1])
    window, k = np.nonzero(is_peak & (gathers.depths > seabed + PICKS.buried))
    index = power[:, window, k].argmax(axis=0)
    before, top, after = (power[index + each, window, k].astype(float) for each in (-1, 0, 1))
    beside = np.arange(len(near))[:, None]
    along = np.rint(k + (beside - PICKS.beside) * dips[index]).astype(int).clip(0, count - 1)
    sideways = np.minimum(top / (energy[beside, window, along].mean(axis=0) + 1e-30), 1)

    h, tried = centres[window], k * (sideways > PICKS.coherent)
    moveouts, semblance = _moveouts(beams, index, h, tried, half, slopes, bell)
    semblance = np.minimum(semblance, 1) * sideways
    found = dips[index] + PICKS.dips[1] * _vertex(before, top, after), moveouts, semblance
    sizes = np.sqrt(top / (bell.sum() * (2 * half + 1)))
    return tuple(each[semblance > PICKS.coherent] for each in (h, k, *found, sizes))


@formula
def _vertex(before: np.ndarray, at: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Steps from the middle of three values to the top of their parabola."""
    return (after - before) / (2 * (2 * at - before - after) + 1e-30)


@formula
def _cubic(f: float) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    """Weights of four samples for a point between the middle two (Keys, 1981)."""
    g = 1 - f
    return (
        np.float32(-f * g * g / 2),
        np.float32(1 + f * f * (1.5 * f - 2.5)),
        np.float32(1 + g * g * (1.5 * g - 2.5)),
        np.float32(-g * f * f / 2),
    )


@kernel
def _beams(near: np.ndarray, dips: np.ndarray) -> np.ndarray:
    """[dip, class, depth]: the means of neighbouring gathers along dips in samples per column."""
    columns, classes, count = near.shape
    beams, share = np.zeros((len(dips), classes, count), np.float32), np.float32(1 / columns)
    for index in range(len(dips)):
        for column in range(columns):
            shift = dips[index] * (column - columns // 2)
            whole = int(np.floor(shift))
            a, b, c, d = _cubic(shift - whole)
            top, bottom = max(1 - whole, 0), min(count - 2 - whole, count)
            for h in range(classes):
                beam, trace = beams[index, h, top:bottom], near[column, h, top + whole - 1 :]
                for k in range(bottom - top):
                    value = a * trace[k] + b * trace[k + 1] + c * trace[k + 2] + d * trace[k + 3]
                    beam[k] += share * value
    return beams


@kernel
def _moveouts(
    beams: np.ndarray,
    dips: np.ndarray,
    classes: np.ndarray,
    depths: np.ndarray,
    half: int,
    slopes: np.ndarray,
    bell: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The slope in samples per class of each event, and its semblance: 0 if it has no peak."""
    found, semblance = np.zeros(len(dips)), np.zeros(len(dips))
    stack, scan = np.zeros(len(bell), np.float32), np.zeros(len(slopes))
    margin = len(bell) // 2 + int(slopes[-1] * half) + 3
    for pick in range(len(dips)):
        if not margin <= depths[pick] < beams.shape[2] - margin:
            continue
        for index in range(len(slopes)):
            stack[:], energy = 0, np.float32(1e-30)
            for h in range(-half, half + 1):
                at = depths[pick] - len(bell) // 2 + slopes[index] * h
                a, b, c, d = _cubic(at - int(at))
                trace = beams[dips[pick], classes[pick] + h, int(at) - 1 :]
                for k in range(len(bell)):
                    value = a * trace[k] + b * trace[k + 1] + c * trace[k + 2] + d * trace[k + 3]
                    stack[k] += value
                    energy += bell[k] * value * value
            scan[index] = 0
            for k in range(len(bell)):
                scan[index] += bell[k] * stack[k] ** 2 / (energy * (2 * half + 1))
        best = 0
        for index in range(len(slopes)):
            best = index if scan[index] > scan[best] else best
        if 0 < best < len(slopes) - 1:
            top = _vertex(scan[best - 1], scan[best], scan[best + 1])
            found[pick] = slopes[best] + top * (slopes[1] - slopes[0])
            semblance[pick] = scan[best] + top * (scan[best + 1] - scan[best - 1]) / 4
    return found, semblance


@kernel
def _demigrated(
    table: np.ndarray,
    levels: np.ndarray,
    live: np.ndarray,
    column: int,
    step: float,
    classes: np.ndarray,
    places: np.ndarray,
    dips: np.ndarray,
    moveouts: np.ndarray,
    opening: float,
) -> np.ndarray:
    """[pick, 6]: the two starts, the two sines, the time and the residual slope. The time is 0
    unless just one midpoint with data has rays that reflect from the event."""
    found, rays = np.zeros((len(classes), 6)), np.zeros((len(table), 5))
    for pick in range(len(classes)):
        h, i, f, roots = classes[pick], int(places[pick]), places[pick] % 1, 0
        for entry in range(len(table)):
            for what in (ARRIVAL, TAKEOFF, SIDEWAYS):
                rays[entry, what] = (1 - f) * table[entry, what, i] + f * table[entry, what, i + 1]
            rays[entry, WEIGHT] = min(table[entry, WEIGHT, i], table[entry, WEIGHT, i + 1])
            later = table[entry, ARRIVAL, i + 1] - table[entry, ARRIVAL, i]
            rays[entry, 4] = later / (levels[i + 1] - levels[i])
        for s in range(len(table) - 2 * h - 1):
            r, m = s + 2 * h, column + s + h - len(table) // 2
            if (
                min(rays[s, WEIGHT], rays[s + 1, WEIGHT], rays[r, WEIGHT], rays[r + 1, WEIGHT])
                < 0.5
            ):
                continue
            a = rays[s, SIDEWAYS] + rays[r, SIDEWAYS] + dips[pick] * (rays[s, 4] + rays[r, 4])
            b = rays[s + 1, SIDEWAYS] + rays[r + 1, SIDEWAYS]
            b += dips[pick] * (rays[s + 1, 4] + rays[r + 1, 4])
            if (a > 0) == (b > 0):
                continue
            roots, g = roots + 1, a / (a - b)
            if m < 0 or m >= live.shape[1] or live[h, m] < 1:
                continue
            time, vertical, between = 0.0, 0.0, 0.0
            for side, entry in enumerate((s, r)):
                q = (1 - g) * rays[entry, 4] + g * rays[entry + 1, 4]
                time += (1 - g) * rays[entry, ARRIVAL] + g * rays[entry + 1, ARRIVAL]
                vertical += q
                between = np.arctan2(rays[entry, SIDEWAYS], q) - between
                found[pick, side] = (m + g + (2 * side - 1) * h) * step
                found[pick, 2 + side] = (1 - g) * rays[entry, TAKEOFF] + g * rays[
                    entry + 1, TAKEOFF
                ]
            found[pick, 5] = vertical * moveouts[pick]
            found[pick, 2] += found[pick, 5] / 2
            found[pick, 3] -= found[pick, 5] / 2
            found[pick, 4] = time * (abs(np.sin(between / 2)) < opening)
        found[pick, 4] *= roots == 1
    return found
