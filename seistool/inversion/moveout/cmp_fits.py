"""A section from the fits of a line's CMP gathers, each started from what its neighbours show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistool.inversion.moveout import fit, section, start
from seistool.inversion.moveout.profile import Profile, along_depth, report_fit
from seistool.inversion.moveout.record import CellRecord
from seistool.inversion.moveout.settings import ROCK, TIE
from seistool.inversion.waves import PlaneWaves
from seistool.modelling.earth import LayeredEarth
from seistool.runtime import parallel

ANGLES = np.arange(0, 37, 2.25)
"""Degrees in the water at which to stack a CMP gather."""


@dataclass(frozen=True)
class FittedSection:
    columns: list[Profile]
    bottoms: np.ndarray
    """The metres at which the record of each CMP ends."""

    def at(self, depths: np.ndarray) -> np.ndarray:
        """`Profile.at` as [4, place, depth]."""
        return np.stack([each.at(depths) for each in self.columns], axis=1)


def fitted_section(
    gathers: Sequence[PlaneWaves],
    positions: np.ndarray,
    places: np.ndarray,
    trend: LayeredEarth | None,
) -> FittedSection:
    """The earth at `places` from CMP gathers at rising `positions`, both in m along the line."""
    found = _profiles(gathers, positions, trend)
    # A curved seabed focuses some CMPs, which says nothing of the line's scale.
    scale, water = float(np.median([each.scale for each in found])), gathers[0]
    found = [replace(each, scale=scale) for each in found]
    for profile in found:
        report_fit(profile)
    tied, links = section.tie(found, positions)
    columns = section.columns(tied, links, positions, places)
    return FittedSection(
        [replace(each, water=np.array([water.c0, water.rho0])) for each in columns],
        np.array([each.bottom for each in tied]),
    )


def _profiles(
    gathers: Sequence[PlaneWaves], positions: np.ndarray, trend: LayeredEarth | None
) -> list[Profile]:
    gathers = _under_dipping_seabed(gathers, positions)
    scans = list(parallel.ordered_map(lambda each: start.find(each, trend).velocity, gathers))

    def fitted(index: int) -> Profile:
        cells = np.arange(len(scans[index]))
        near = scans[max(index - TIE.neighbours, 0) : index + TIE.neighbours + 1]
        velocity = np.median([section.at_cells(each[None], cells)[0] for each in near], axis=0)
        return along_depth(fit.fit(start.find(gathers[index], trend, velocity)))

    return list(parallel.ordered_map(fitted, range(len(gathers))))


def _under_dipping_seabed(gathers: Sequence[PlaneWaves], positions: np.ndarray) -> list[PlaneWaves]:
    """The gathers with the water's velocity as their moveout shows it: over the dip's cosine."""
    from scipy.ndimage import median_filter

    if len(gathers) < 3:
        return list(gathers)
    picks = [start.seabed_pick(CellRecord(each))[0] for each in gathers]
    times = median_filter(picks, 3, mode="nearest")
    sines = np.minimum(np.abs(np.gradient(times, positions)) * gathers[0].c0 / 2, ROCK.seabed_dip)
    return [
        replace(each, c0=each.c0 / cosine, rho0=each.rho0 * cosine)
        for each, cosine in zip(gathers, np.sqrt(1 - sines**2), strict=True)
    ]
