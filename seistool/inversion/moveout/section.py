"""The profiles of a line's CMPs, tied into a section.

Moveout measures velocity over the length of a spread, and changes within that length make it
swing from one CMP to the next. So the low band is averaged over some wavelengths, along the layers,
and what the CMPs disagree by joins the errors. The detail stays where it was seen.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seistool.inversion.moveout.profile import Profile, cell_depths
from seistool.inversion.moveout.record import blurred
from seistool.inversion.moveout.settings import ROCK, TIE
from seistool.signals.resampling import interpolated

_SHIFTS = np.arange(-TIE.shift, TIE.shift + 0.1, 0.5)


def at_cells(rows: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return interpolated(rows, np.arange(rows.shape[1]), cells)


def correlate(first: Profile, second: Profile) -> np.ndarray:
    """The cell of `second` in which each cell of `first` goes on, by dynamic time warping."""
    one, other = (each.values.sum(axis=0) for each in (first, second))
    one, other = (blurred(each, 0.7) - blurred(each, 8) for each in (one, other))
    one, other = (each / np.sqrt(blurred(each**2, 12) + 1e-4) for each in (one, other))
    cells = np.arange(len(one))
    costs = (one[:, None] - np.interp(cells[:, None] + _SHIFTS, np.arange(len(other)), other)) ** 2
    strain = 2 * np.abs(_SHIFTS[:, None] - _SHIFTS) ** 1.5
    total, choices = 3 * _SHIFTS**2, []
    for cost in costs + 0.004 * _SHIFTS**2:
        ways = total + strain
        choices.append(ways.argmin(axis=1))
        total = ways.min(axis=1) + cost
    path = [int(total.argmin())]
    for choice in choices[:0:-1]:
        path.append(choice[path[-1]])
    shifts = blurred(_SHIFTS[path[::-1]], 3) * np.minimum(cells / 4, 1)
    return np.maximum.accumulate(cells + shifts)


def _followed(links: Sequence[np.ndarray], first: int, count: int, near: np.ndarray) -> np.ndarray:
    """[CMP, cell]: where the layers of CMP `first` lie in the run of those `near` it."""
    cells = {first: np.arange(float(count))}
    for index in range(first, near[-1]):
        cells[index + 1] = at_cells(links[index][None], cells[index])[0]
    for index in range(first - 1, near[0] - 1, -1):
        cells[index] = np.interp(cells[index + 1], links[index], np.arange(len(links[index])))
    return np.array([cells[each] for each in near])


def _widest(profile: Profile) -> float:
    return TIE.widest * profile.period * profile.water[0]


def _tied(own: Profile, others: np.ndarray, distances: np.ndarray, step: float) -> Profile:
    """A profile with the help of `others` [CMP, ln c and ln rho and their errors, cell]."""
    values, errors = others[:, :2], blurred(others[:, 2:], 2 * TIE.low_band)
    low = blurred(values, TIE.low_band)
    reach = np.clip(TIE.reach * own.depths, 1.5 * step, _widest(own))
    nearness = np.exp(-0.5 * (distances[:, None, None] / reach) ** 2)
    weights = nearness / (errors**2 + 0.03**2)
    mean = np.average(low, 0, weights)
    for _ in range(2):  # a CMP that has skipped a cycle counts for little
        apart = blurred((low - mean) ** 2, 2 * TIE.low_band)
        robust = weights / (1 + apart / (2 * np.average(apart, 0, weights) + 1e-8))
        mean = np.average(low, 0, robust)
    beside = weights * np.exp(-0.5 * (distances[:, None, None] / step) ** 2)
    found = mean + np.average(values - low, 0, beside)
    scatter = blurred(np.average((values - found) ** 2, 0, weights), TIE.low_band)
    stated = np.average(others[:, 2:] ** 2, 0, weights)
    return replace(own, values=found, errors=np.sqrt(0.5 * (stated + scatter)))


def tie(
    profiles: Sequence[Profile], positions: np.ndarray
) -> tuple[list[Profile], list[np.ndarray]]:
    """The profiles at rising `positions` m with their neighbours' help, and `correlate` of each."""
    links = [correlate(*profiles[index : index + 2]) for index in range(len(profiles) - 1)]
    step = float(np.median(np.diff(positions))) if links else 1.0
    tied = []
    for index, own in enumerate(profiles):
        near = np.flatnonzero(np.abs(positions - positions[index]) <= 2.4 * _widest(own))
        cells = _followed(links, index, len(own.depths), near)
        rows = (np.vstack([profiles[each].values, profiles[each].errors]) for each in near.tolist())
        others = np.array([at_cells(*pair) for pair in zip(rows, cells, strict=True)])
        found = _tied(own, others, positions[near] - positions[index], step)
        tied.append(replace(found, depths=cell_depths(found.values[0], own.seabed, own.cell)))
    return [_without_dip(tied, links, positions, index) for index in range(len(tied))], links


def _without_dip(
    profiles: Sequence[Profile], links: Sequence[np.ndarray], positions: np.ndarray, index: int
) -> Profile:
    """Moveout gives the velocity over the cosine of the dip, and the right depths."""
    own, near = profiles[index], np.arange(max(index - 2, 0), min(index + 3, len(profiles)))
    if len(near) < 2:
        return own
    cells = _followed(links, index, len(own.depths), near)
    above, below = (at_cells(profiles[near[end]].depths[None], cells[end])[0] for end in (0, -1))
    slopes = np.minimum(
        np.abs(blurred(below - above, 10)) / np.ptp(positions[near]), ROCK.layer_dip
    )
    return replace(own, values=own.values - np.outer([0.5, 0], np.log1p(slopes**2)))


def columns(
    profiles: Sequence[Profile],
    links: Sequence[np.ndarray],
    positions: np.ndarray,
    places: np.ndarray,
) -> Iterator[Profile]:
    """The profile at each of `places`: between two CMPs it follows the layers, and beyond the
    last it stays as it is, with errors that grow."""
    for place in places:
        at = float(np.interp(place, positions, np.arange(len(positions))))
        left, part = profiles[int(at)], at % 1
        rows, seabed = np.vstack([left.depths, left.values, left.errors]), left.seabed
        if part:
            right = profiles[int(at) + 1]
            ahead = at_cells(np.vstack([right.depths, right.values, right.errors]), links[int(at)])
            rows, seabed = rows + part * (ahead - rows), seabed + part * (right.seabed - seabed)
        distance = np.abs(positions - place).min()
        sinking = 0.1 * distance * np.gradient(blurred(rows[1:3], 1), rows[0], axis=1)
        unseen = ROCK.unseen_sideways * -np.expm1(-distance / ROCK.sideways)
        errors = np.sqrt(rows[3:] ** 2 + unseen**2 + np.minimum(sinking**2, 0.25**2))
        yield replace(left, depths=rows[0], values=rows[1:3], errors=errors, seabed=seabed)
