"""Migrate, pick and fit, for as long as that flattens the gathers."""

from dataclasses import dataclass, replace

import numpy as np

from seistool.inversion.tomography import beds, mesh, prior
from seistool.inversion.tomography.detail import velocity_detail
from seistool.inversion.tomography.fit import SlopeFit, fitted
from seistool.inversion.tomography.migration import ImageGathers, migrated
from seistool.inversion.tomography.panels import OffsetPanels
from seistool.inversion.tomography.picks import SlopePicks, picked
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.seabed import find_seabed
from seistool.inversion.tomography.settings import DETAIL, FIT, PICKS
from seistool.modelling.gridded import GriddedEarth


@dataclass(frozen=True, eq=False)
class Round:
    """A `medium` after so many fits, and the gathers and the picks that it gives."""

    expected: mesh.Expectation
    strength: float
    """The seabed's reflection coefficient."""
    start: np.ndarray
    """The expected ln slowness on the mesh."""
    medium: Medium
    gathers: ImageGathers
    picks: SlopePicks
    number: int = 0
    fit: SlopeFit | None = None
    detail: np.ndarray | None = None
    """Of ln velocity at the gathers' samples. The medium holds as much of it as it can."""

    @property
    def dip(self) -> float:
        """Degrees: `beds.steepness` over the length of a spread."""
        panels = self.expected.panels
        return beds.steepness(self.picks, 2 * len(panels.samples) * panels.step)

    @property
    def flatness(self) -> np.ndarray:
        """For each pick, from 1 for no residual moveout to 0."""
        return 1 / (1 + (self.picks.moveouts / PICKS.flat) ** 2)

    @property
    def flat_share(self) -> float:
        """The part of the picks that is flat, with each counted by its precision."""
        is_flat = np.abs(self.picks.moveouts) < PICKS.flat
        return float(np.average(is_flat, weights=1 / self.picks.errors))

    @property
    def is_clear(self) -> bool:
        """Whether there are picks enough that are no noise."""
        return int(np.sum(self.picks.semblance > PICKS.clear)) >= PICKS.fewest

    @property
    def has_amplitudes(self) -> bool:
        return DETAIL.seabeds[0] < self.strength < DETAIL.seabeds[1]


def first_round(panels: OffsetPanels, datum: float, trend: GriddedEarth | None) -> Round | str:
    """In the expected rock, with receivers `datum` m deep; or why there can be no tomography."""
    live = np.count_nonzero((panels.weights == 1).sum(axis=1) > 2 * PICKS.beside)
    if live < PICKS.fewest_classes:
        least = 2 * PICKS.fewest_classes * panels.grid.spacing
        return f"the line is too short, or its offsets span less than {least:.0f} m"
    seabed, strength = find_seabed(panels)
    if panels.duration - 2 * seabed[0].min() < PICKS.shortest:
        return "the record ends at the seabed"
    best = _started(mesh.Expectation(panels, seabed, datum, trend), strength)
    # Hard rock lies too far from the usual for the fit to reach it.
    for eroded in FIT.eroded if trend is None else ():
        if best.is_clear and np.median(best.picks.moveouts) > -FIT.too_slow:
            break
        harder = _started(replace(best.expected, eroded=eroded), strength)
        if harder.is_clear and (not best.is_clear or _score(harder) > FIT.harder * _score(best)):
            best = harder
    return best if best.is_clear else "too few coherent reflections lie below the seabed"


def _started(expected: mesh.Expectation, strength: float) -> Round:
    medium, depths = mesh.starting_medium(expected)
    gathers = migrated(expected.panels, medium, depths)
    picks = picked(expected.panels, gathers, medium)
    return Round(expected, strength, medium.values, medium, gathers, picks)


def flattest(first: Round) -> Round:
    """The round whose gathers have the most flat events, once the prior has been let go."""
    best = last = _next(first)
    idle = 0
    while last.number < FIT.rounds and idle < FIT.patience and len(last.picks) >= PICKS.fewest:
        last = _next(last)
        gain = _score(last) / _score(best) - 1
        is_early = last.number <= len(FIT.shared)
        idle = 0 if is_early or gain > FIT.flatter else idle + 1
        best = last if gain > -FIT.flatter else best
    return best


def _score(found: Round) -> float:
    return float(found.flatness @ found.picks.semblance**2) + 1e-9


def _next(last: Round) -> Round:
    panels, medium, depths = last.expected.panels, last.medium, last.gathers.depths
    detail, mean = None, last.start
    if last.number >= DETAIL.after and last.has_amplitudes:
        detail = velocity_detail(panels, last.gathers, medium, last.picks)
        mean = last.start - mesh.on_mesh(medium, detail, depths)
    deviation = FIT.deviation if last.expected.trend is None else FIT.given_deviation
    precision = prior.precision(medium, last.picks, deviation)
    shared = FIT.shared[min(last.number, len(FIT.shared) - 1)]
    fit = fitted(medium, last.picks, mean, precision, shared)
    gathers = migrated(panels, fit.medium, depths)
    picks, about = picked(panels, gathers, fit.medium), (last.expected, last.strength, last.start)
    return Round(*about, fit.medium, gathers, picks, last.number + 1, fit, detail)
