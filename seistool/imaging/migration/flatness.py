"""How flat common-image gathers are, and what that says of the velocity.

Migrated with an rms velocity v that is g times the true one, an event lies at the vertical time
t(x)^2 = t0^2 + (g^2 - 1) x^2 / v^2 at offset x (Al-Yahya, 1989): it bends down if v is too high.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seistool.imaging.migration.line import Migrated
from seistool.imaging.migration.mesh import ImageMesh
from seistool.imaging.migration.settings import FLATNESS as SETTINGS
from seistool.signals.resampling import sampled


class Residual(NamedTuple):
    """Of an event in one gather, at metres `along` the line and in `depth`. `error` is the part by
    which the rms velocity above it is too high. The `semblance` is that of the gather as it is,
    and the `best` is without its residual moveout. Its `strength` is its `amplitude` over that of
    the gather's second strongest event, since the strongest is often the seabed."""

    along: float
    depth: float
    error: float
    semblance: float
    best: float
    strength: float
    amplitude: float

    @property
    def may_be_multiple(self) -> bool:
        return self.strength < SETTINGS.weak and self.error > SETTINGS.tolerance


class Zone(NamedTuple):
    """Where the velocity is wrong by about this `error`: the ends `along` the line and in depth."""

    along: np.ndarray
    depths: np.ndarray
    error: float
    events: int


def residuals(
    gathers: Migrated, mesh: ImageMesh, offsets: np.ndarray, period: float
) -> Iterator[Residual]:
    """One for each window that holds an event, with enough `offsets` to tell its moveout."""
    verticals, length = gathers.verticals, int(SETTINGS.window * SETTINGS.samples)
    is_open = verticals.incidence(offsets) < np.radians(SETTINGS.widest)
    errors = np.linspace(-SETTINGS.errors, SETTINGS.errors, SETTINGS.trials)
    bends = ((1 + errors) ** 2 - 1).astype(np.float32)[:, None, None]
    for index, (gather, vertical) in enumerate(zip(gathers.values, verticals.times, strict=True)):
        interval = period / SETTINGS.samples
        times = interval * np.arange(length * int(vertical[-1] / (interval * length)))
        if not times.size or not (peak := np.abs(gather).max()):
            continue
        at = np.interp(times, vertical, np.arange(len(vertical)))
        nearest = np.rint(at).astype(int)
        traces = sampled(gather / peak, at).astype(np.float32)
        live = is_open[:, index, nearest] & gathers.is_lit[index][:, nearest]
        moveouts = offsets[:, None] / verticals.rms[index, nearest]
        squares = (times**2).astype(np.float32) + bends * (moveouts**2).astype(np.float32)
        stacks, powers = np.zeros((2, len(errors), len(times)))
        for trace, square, weight in zip(traces, squares.swapaxes(0, 1), live, strict=True):
            moved = weight * np.interp(np.sqrt(square.clip(0)), times, trace, right=0)
            stacks += moved
            powers += moved**2
        fold = live.sum(axis=0)
        stacks = stacks**2 / np.maximum(fold, 1)
        leverage = (np.hypot(times, moveouts * live) - times).max(axis=0) / period
        is_telling = (fold >= SETTINGS.fewest) & (leverage >= SETTINGS.leverage)
        place = float(mesh.columns.at(gathers.columns[index]))
        for sample, trial, now, best, strength, size in _events(stacks, powers, fold, length):
            if is_telling[sample]:
                where = place, mesh.depths[nearest[sample]]
                yield Residual(*where, errors[trial], now, best, strength, size * peak)


def _events(
    stacks: np.ndarray, powers: np.ndarray, fold: np.ndarray, length: int
) -> Iterator[tuple[int, int, float, float, float, float]]:
    """For each peak in the power of the `stacks` [trial, time] within a window of this `length`:
    its sample, its flattest trial, and then the last four figures of a `Residual`."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d

    stacks, powers = (gaussian_filter1d(each, length / 8, axis=1) for each in (stacks, powers))
    semblance, tops = stacks / np.maximum(powers, 1e-30), stacks.max(axis=0)
    sizes = np.sqrt(tops / np.maximum(gaussian_filter1d(fold, length / 8, output=float), 1))
    is_peak = (sizes == maximum_filter1d(sizes, length)) & (sizes > SETTINGS.faint * sizes.max())
    for sample in np.flatnonzero(is_peak & (fold > 0)).tolist():
        # Semblance alone would be as content with a side lobe.
        trial = int((semblance[:, sample] * (stacks[:, sample] > tops[sample] / 2)).argmax())
        now, best = semblance[[len(stacks) // 2, trial], sample]
        if best >= SETTINGS.coherent + 1 / fold[sample]:  # a few traces agree by chance
            second = np.sort(sizes[is_peak])[-2:][0]
            yield sample, trial, now, best, sizes[sample] / second, sizes[sample]


def audible(events: list[Residual]) -> list[Residual]:
    """Without those of gathers that hold only faint noise, by the measure of the whole line."""
    loud = np.quantile([each.amplitude for each in events] or 0, 0.9)
    return [each for each in events if each.amplitude > SETTINGS.faint * loud]


def zones(events: list[Residual], spread: float) -> list[Zone]:
    """The parts of a line, shot with a `spread` of so many metres, where most events say that the
    velocity is too high, or too low. Those with the most events come first."""
    from scipy.ndimage import label

    along, depths, errors = np.array(events).T[:3]
    most = len(np.unique(along)) // (SETTINGS.votes + 1)  # so that a single bed can be judged
    stretches = max(min(round(np.ptp(along) / (SETTINGS.stretch * spread)), most), 1)
    column, level = (
        ((each - each.min()) * count / (np.ptp(each) + 1e-6)).astype(int)
        for each, count in ((along, stretches), (depths, SETTINGS.levels))
    )
    level = np.unique(level, return_inverse=True)[1]  # one with no beds parts no zone
    usual = np.zeros((stretches, SETTINGS.levels))
    for part in np.ndindex(*usual.shape):
        votes = errors[(column == part[0]) & (level == part[1])]
        fewest = max(SETTINGS.votes, SETTINGS.turnout * len(np.unique(along[column == part[0]])))
        if len(votes) >= fewest and abs(np.sign(votes).mean()) >= SETTINGS.majority:
            usual[part] = np.median(votes)
    found = []
    for sign in (1, -1):
        numbers, count = label(sign * usual > SETTINGS.tolerance + 1e-9, np.ones((3, 3)))
        for number in range(1, count + 1):
            inside = numbers[column, level] == number
            sideways, down = np.quantile([along[inside], depths[inside]], [0, 1], axis=1).T
            found.append(Zone(sideways, down, float(np.median(errors[inside])), int(inside.sum())))
    return sorted(found, key=lambda zone: -zone.events)
