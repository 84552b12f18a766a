"""The reflection response of a whole line of shots, as a matrix of sources and receivers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.modelling.finite_difference import Simulation
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime.parallel import ordered_map
from seistool.signals.tapers import ramp
from seistool.wavelets import Wavelet


@dataclass(frozen=True, eq=False)
class ShotMatrix:
    """A line source at each of evenly spaced `positions`, at a depth of `datum` (both in metres),
    with the receivers within `reach` positions of it. `traces` gives [source, receiver, time] at
    some positions: `count` samples of `interval` s from `start`, in a `wavelet`."""

    positions: np.ndarray
    reach: int
    datum: float
    traces: Callable[[slice], np.ndarray]
    wavelet: Wavelet
    interval: float
    start: float
    count: int

    @property
    def spacing(self) -> float:
        return float(self.positions[1] - self.positions[0])

    @property
    def times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.count)

    def fade(self, top: float) -> np.ndarray:
        """Weights that end a record over three periods of `top` Hz."""
        return ramp(np.arange(self.count, 0, -1) * self.interval * top / 3).astype(np.float32)


def modelled(earth: GriddedEarth, shots: ShotMatrix, sources: np.ndarray) -> np.ndarray:
    """Traces [source, receiver, time] like those of these `sources`, by finite differences.

    Where the earth is flat, one shot serves for all.
    """
    positions, depth = shots.positions, shots.datum
    is_flat = not (np.ptp(earth.velocity, axis=0).any() or np.ptp(earth.density, axis=0).any())
    span = (float(positions[0]), float(positions[-1]))
    axis = shots.interval, shots.count, shots.start
    with report.collecting():  # the grid is no concern of whoever asks for a line
        simulation = Simulation(earth, "reflection", span, depth, depth, shots.wavelet, *axis)
    if is_flat:
        shot = simulation.shot(span[0], positions)[0]
        return shot[np.abs(sources[:, None] - np.arange(len(positions)))]
    traces = np.empty((len(sources), len(positions), shots.count), np.float32)
    found = ordered_map(lambda source: simulation.shot(positions[source], positions), sources)
    for index, shot in enumerate(found):
        traces[index] = shot[0]
    return traces
