"""One shot's multiples, from the predictions of its stretch of line."""

from dataclasses import dataclass

import numpy as np

from seistool.errors import SeistoolError
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import Reach
from seistool.signals.resampling import moved
from seistool.stages.demultiple.method import Removal
from seistool.surface.srme import crossline
from seistool.surface.srme.deghosting import CableDeghosting
from seistool.surface.srme.prediction import Prediction, coverage
from seistool.surface.srme.subtraction import match, rest, with_guess
from seistool.survey.streamer import Streamer
from seistool.transform.sampling import Shot


@dataclass(frozen=True, eq=False)
class Predictions:
    """For the shots of a `task`. The `surface` multiples may go on with those one position further
    along, and a line's first shots have more that are `guessed`. Deghosting needs `one_angle`."""

    task: range
    surface: Prediction
    guessed: dict[int, tuple[Prediction, int]]
    internal: Prediction | None
    one_angle: Prediction | None


@dataclass(frozen=True, eq=False)
class Subtraction:
    streamer: Streamer
    reach: Reach
    deghosting: CableDeghosting | None

    def has_receivers_aside(self, task: range) -> bool:
        scales = self.streamer.shots.sampling.scales
        return any(crossline.is_aside(self.streamer.arrays.aside(index), scales) for index in task)

    def of(self, index: int, predictions: Predictions) -> Removal:
        arrays, sampling = self.streamer.arrays, self.streamer.shots.sampling
        corrections, row = arrays.corrections, index - predictions.task.start
        try:
            shot, equaliser = arrays.recorded(index)
        except SeistoolError as error:
            return Removal(failure=error.cause)
        if corrections.is_odd[index]:
            return Removal(failure="they are unlike the shots on either side (look with `plot`)")

        def as_recorded(prediction: Prediction, row: int) -> np.ndarray:
            return equaliser.back(prediction.of(row, shot), shot.samples.shape[2])

        expected = model = surface = as_recorded(predictions.surface, row)
        if row in predictions.guessed:
            # It is judged wherever multiples are expected, and not only where they are known.
            expected = as_recorded(*predictions.guessed[row])
            model = with_guess(shot, surface, expected, sampling)
        aside = arrays.aside(index)
        if is_aside := crossline.is_aside(aside, sampling.scales):
            onward = as_recorded(predictions.surface, row + len(predictions.task)) - surface
            better = self._beside_the_line(index, shot, aside, model, onward)
            model, expected = better, expected + better - model
        multiples = match(shot, model, sampling, self.reach)
        attenuation = self._measured(shot, multiples, expected)
        if is_aside:
            multiples += rest(shot, multiples, attenuation, sampling)
        figures = {
            "coverage": coverage(self.streamer.shots, self.streamer.places[index]),
            "gain": abs(corrections.gains[index]),
            "polarity": np.sign(corrections.gains[index]),
            "delay_s": corrections.delays[index] + corrections.errors.time_zero,
        }
        if arrays.seabed is not None:
            figures["seabed_time_s"] = arrays.seabed[index]
        if predictions.internal:
            left = shot._replace(samples=shot.samples - multiples)
            internal = as_recorded(predictions.internal, row)
            more = match(left, internal, sampling, self.reach)
            figures["internal_fall_db"] = self._measured(left, more, internal)
            multiples, model = multiples + more, model + internal
        deghosted = None
        if predictions.one_angle:
            primaries = equaliser.forth(shot.samples - multiples) + predictions.one_angle.of(
                row, shot
            )
            deghosted = self._deghosted(
                index, shot._replace(samples=primaries), shot.samples.shape[2]
            )
        return Removal(
            arrays.restored(index, multiples),
            fall=attenuation,
            figures=figures,
            prediction=arrays.restored(index, model),
            deghosted=deghosted,
            channel_gains=arrays.channel_gains(index),
        )

    def _beside_the_line(
        self, index: int, shot: Shot, aside: np.ndarray, model: np.ndarray, onward: np.ndarray
    ) -> np.ndarray:
        arrays, sampling = self.streamer.arrays, self.streamer.shots.sampling
        period, wavelength = sampling.scales.period, sampling.scales.wavelength
        times = arrays.survey.outline(index).axis.positions(shot.samples.shape[2])
        aside, onward = aside / wavelength, onward * (wavelength / sampling.spacing)
        return crossline.corrected(shot.samples[0], model, onward, aside, times, period)

    def _measured(self, shot: Shot, taken: np.ndarray, expected: np.ndarray) -> float:
        sampling = self.streamer.shots.sampling
        return fall(
            shot.samples[0], taken[0], expected[0], sampling.interval, sampling.scales.period
        )

    def _deghosted(self, index: int, shot: Shot, count: int) -> np.ndarray:
        """From the line's axis to so many samples of the shot's own."""
        assert self.deghosting is not None
        arrays, sampling = self.streamer.arrays, self.streamer.shots.sampling
        mute = self.streamer.shots.mute(self.streamer.places[index], sampling.record_times)
        found = self.deghosting.of(shot) * mute
        lead = (sampling.start - arrays.survey.outline(index).axis.start) / sampling.interval
        # The source's signature was in the unit of the gains, so they have cancelled.
        return arrays.restored(index, moved(found, lead, count) * arrays.gains[0])
