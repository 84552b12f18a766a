"""The surface multiples of a line's shots, at the receivers that recorded them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool.surface.srme.feedback import Stretch, held_stretch, stretch_of
from seistool.surface.srme.settings import PREDICTION as SETTINGS
from seistool.surface.srme.signature import Signature
from seistool.transform.regular_shots import RegularShots, StreamerShots
from seistool.transform.regularisation import SETTINGS as REGULARISATION
from seistool.transform.sampling import Shot, sinc_weights


@dataclass(frozen=True, eq=False)
class Prediction:
    """Spectra [shot, sensor, offset, frequency] on a `line`, at `offsets` behind the positions
    nearest to the shots' `places`."""

    line: RegularShots
    spectra: np.ndarray
    places: np.ndarray
    offsets: range

    def of(self, index: int, shot: Shot) -> np.ndarray:
        """[sensor, trace, sample], as the live traces of that shot would record it."""
        sampling, place = self.line.sampling, self.places[index]
        behind = shot.distances / sampling.spacing + np.rint(place) - place - self.offsets.start
        spectra = sinc_weights(behind, len(self.offsets)) @ self.spectra[index]
        records = sampling.records(spectra, sampling.start, sampling.count)
        return (
            records
            / self.line.shots.gain(sampling.record_times, self.line.delay)
            * shot.live[:, None]
        )


def predict_multiples(
    line: RegularShots,
    signature: Signature,
    places: np.ndarray,
    offsets: range,
    behind: int = SETTINGS.fade,
) -> Prediction:
    """Those of shots at `places`, for receivers within these `offsets`. The first shot stands in
    for so many positions `behind` it."""
    stretch, offsets = _around(line, signature, places, offsets, behind)
    return Prediction(line, stretch.multiples(signature.inverse, places, offsets), places, offsets)


def predict_one_angle(
    line: RegularShots, signature: Signature, places: np.ndarray, offsets: range
) -> Prediction:
    """What lets each of those shots be deghosted alone, whatever the dips."""
    stretch, offsets = _around(line, signature, places, offsets, SETTINGS.fade)
    spectra = stretch.to_one_angle(signature.inverse, places, offsets)
    return Prediction(line, spectra, places, offsets)


def _around(
    line: RegularShots, signature: Signature, places: np.ndarray, offsets: range, behind: int
) -> tuple[Stretch, range]:
    extra = REGULARISATION.sinc_reach
    offsets = range(offsets.start - extra, offsets.stop + extra)
    low = int(places.min()) - max(offsets.stop, 0) - SETTINGS.margin
    high = int(places.max()) - min(offsets.start, 0) + SETTINGS.margin
    return stretch_of(line, signature.ghosts, range(low, high), behind), offsets


def guess_multiples(
    line: RegularShots, signature: Signature, places: np.ndarray, offsets: range
) -> dict[int, tuple[Prediction, int]]:
    """The multiples of a line's first shots bounce where no shot was fired. For each such index
    among the `places`, these are those if that ground gave what the first shot recorded."""
    reach = line.sampling.offsets.stop
    early = np.flatnonzero(places < line.shots.extent.start + SETTINGS.near_start * reach)
    if not early.size:
        return {}
    guess = predict_multiples(line, signature, places[early], offsets, reach + SETTINGS.margin)
    return {int(index): (guess, row) for row, index in enumerate(early)}


def near_multiples(
    line: RegularShots, signature: Signature
) -> Callable[[range, range], np.ndarray]:
    """What gives the multiples of some sources and near offsets, for `fill_near_offsets`."""
    sampling = line.sampling
    reach = min(sampling.offsets.start + SETTINGS.near_reach, sampling.offsets.stop)

    def multiples(sources: range, offsets: range) -> np.ndarray:
        positions = range(sources.start - reach, sources.stop + SETTINGS.margin)
        stretch = held_stretch(line, signature.ghosts, positions, reach)
        spectra = stretch.multiples(signature.inverse, np.array(sources), offsets)
        return sampling.traces(spectra).transpose(2, 0, 1, 3)

    return multiples


def coverage(shots: StreamerShots, place: float) -> float:
    """The part of the ground under a shot's spread, and just ahead of it, that has shots."""
    ground = np.arange(place - shots.sampling.offsets.stop, place + SETTINGS.margin / 2)
    after = np.searchsorted(shots.places, ground).clip(1, len(shots.places) - 1)
    nearest = np.abs(shots.places[[after, after - 1]] - ground).min(axis=0)
    return float(np.mean(nearest <= 1.5 * shots.interval))
