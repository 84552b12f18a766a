"""The velocities that `stack` uses, picked or given, and the semblance by which to judge them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool import report, wavelets
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.imaging import cmp_gathers, source_delay, velocity_picks
from seistool.imaging.cmp_gathers import Traces
from seistool.imaging.nmo import Velocities
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import parallel
from seistool.stages import checks
from seistool.stages.common.velocity_model import stacking_velocities
from seistool.streaming.store import spread_over
from seistool.survey.bins import Bins
from seistool.survey.picks import Analysis

_NEAR = 4  # bins to each side, from which a gather takes the offsets that its own lacks
_ZERO_PHASE = ("reflection", "reflectivity", "deghosted")
_WITHOUT_SEABED = ("multiples", "prediction")
_SAME_SOURCE = 0.5  # periods by which two measures of one source's delay may differ
_TRIALS = 120  # velocities in a panel, at most
_BEYOND = (0.85, 1.35)  # times the water's velocity and the fastest pick: room for an edit


@dataclass(frozen=True, eq=False)
class VelocityAnalysis:
    """Of one inline."""

    bins: Bins

    @cached_property
    def places(self) -> np.ndarray:
        """The bins that are analysed."""
        bins, survey = self.bins, self.bins.survey
        return velocity_picks.places(bins.grid, bins.fold, survey.spread_length, survey.scales)

    def gather(self, place: int) -> Traces:
        survey, grid = self.bins.survey, self.bins.grid
        shots = self.bins.between(*grid.at(place + np.array([-_NEAR, _NEAR])))
        centre = grid.positions[place]
        return cmp_gathers.nearest(shots, centre, survey.spread_length, len(survey.times))

    @cached_property
    def _sample(self) -> dict[int, Traces]:
        chosen = self.places[spread_over(len(self.places), source_delay.SETTINGS.gathers)].tolist()
        return dict(zip(chosen, parallel.ordered_map(self.gather, chosen), strict=True))

    @cached_property
    def _is_zero_phase(self) -> bool:
        about = self.bins.survey.typical.description
        if about.wavelet and wavelets.is_formula(about.wavelet):
            return wavelets.parse(about.wavelet).is_zero_phase
        return about.kind in _ZERO_PHASE

    @cached_property
    def _delay(self) -> float:
        survey = self.bins.survey
        if self._is_zero_phase:
            return 0.0
        return source_delay.of_line(self._sample.values(), survey.times, survey.scales)

    def picked(self) -> Velocities:
        """Velocities that follow the primaries."""
        survey, delay = self.bins.survey, self._delay
        scales = replace(survey.scales, velocity=checks.c0(survey.typical))

        def pick(place: int) -> np.ndarray | None:
            gather = self._sample.get(place) or self.gather(place)
            return velocity_picks.pick(gather, survey.times, scales, delay)

        picks = list(parallel.ordered_map(pick, self.places.tolist()))
        positions = self.bins.grid.at(self.places)
        found = velocity_picks.smoothed(positions, picks, survey.times, scales.period, delay)
        report.note(
            f"velocities were picked at {len(found.values)} place{'s' * (len(found.values) > 1)}, "
            f"and reach {found.values[:, -1].mean():.0f} m/s"
        )
        return _announced(found)

    def given(self, model: GriddedEarth | Gather) -> Velocities:
        """A model's velocities, at the times of these records."""
        survey, delay = self.bins.survey, self._delay
        found = stacking_velocities(self.bins, model)
        if found.delay and not self._is_zero_phase:  # two files of one source are stacked alike
            is_same = abs(delay - found.delay) < _SAME_SOURCE * survey.scales.period
            is_same |= survey.typical.description.kind in _WITHOUT_SEABED
            choices = [found] if is_same else [found, found.delayed(delay)]
        elif delay and isinstance(model, Gather) and not model.axis.is_depth:
            # Picks made with no regard to the delay are slower than the earth, and make up for it.
            choices = [replace(found, delay=delay), found]
        else:
            choices = [found.delayed(delay)]
        best = max(choices, key=self._coherence) if len(choices) > 1 else choices[0]
        if delay and not best.delay:
            report.note("the velocities stack best with no allowance for the source's delay")
        return _announced(best)

    def prefers(self, one: Gather, other: Gather) -> bool:
        """Whether one reading of a model flattens the gathers better than another."""

        def coherence(model: Gather) -> float:
            with report.collecting(), suppress(SeistoolError):
                return self._coherence(self.given(model))
            return 0.0

        return coherence(one) > coherence(other)

    def _coherence(self, velocities: Velocities) -> float:
        times = self.bins.survey.times
        rows = velocities.at(self.bins.grid.at(np.array(list(self._sample))), times)
        pairs = zip(self._sample.values(), rows, strict=True)
        return sum(velocity_picks.coherence(*pair, times - velocities.delay) for pair in pairs)

    def panel(self, place: int, velocities: Velocities) -> Analysis:
        """The semblance in one bin, at round velocities that are the same all along the line."""
        times, scales = self.bins.survey.times, self.bins.survey.scales
        fastest = velocities.at(self.bins.grid.at(self.places), times).max()
        slowest, fastest = np.multiply(_BEYOND, (scales.velocity, max(fastest, scales.velocity)))
        step = 5 * np.ceil((fastest - slowest) / _TRIALS / 5)
        trials = step * np.arange(slowest // step, fastest // step + 1)
        gather = self.gather(place)
        panel = velocity_picks.semblance(
            gather, times - velocities.delay, 1 / trials, scales.period
        )
        picked = velocities.at(self.bins.grid.at(np.array([place])), times)[0]
        return Analysis(trials, panel[0], picked, gather)


def _announced(velocities: Velocities) -> Velocities:
    text = "the source peaks {} ms after its wave arrives, and the NMO allows for that"
    report.measure(text, [1000 * velocities.delay] * bool(velocities.delay))
    return velocities
