"""A line over folded beds in a constant gradient of velocity, whose times need no ray tracing."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from seistool import api, wavelets
from seistool.gather import Gather

WATER, SEABED, DT, SAMPLES, WAVELET = 1500.0, 200.0, 0.008, 170, "ricker:15"
STATIONS = np.arange(0, 2101, 30.0)
CHANNELS = 30


@dataclass(frozen=True)
class GradientEarth:
    """Under a flat seabed: `top` m/s at x = 0, and so many more per metre `sideways` and `down`.
    The beds are folds of this `height` in m."""

    top: float = 1650.0
    sideways: float = 0.2
    down: float = 1.0
    height: float = 110.0

    def velocity(self, x, z):
        return np.where(z < SEABED, WATER, self.top + self.sideways * x + self.down * (z - SEABED))

    def times(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """[station, point]: the least over the seabed of a straight ray's time and an arc's."""
        crossings, gradient = (
            np.arange(-600, 2700, 15.0)[:, None],
            np.hypot(self.sideways, self.down),
        )
        squares = ((x - crossings) ** 2 + (z - SEABED) ** 2) * gradient**2
        speeds = self.velocity(crossings, SEABED) * self.velocity(x, z)
        arcs = np.arccosh(1 + squares / (2 * speeds)) / gradient
        return np.array(
            [(np.hypot(crossings - each, SEABED) / WATER + arcs).min(axis=0) for each in STATIONS]
        )


@cache
def reflection(earth: GradientEarth) -> list[Gather]:
    """Line sources, by a Kirchhoff sum along the seabed, which reflects 0.3, and faint beds."""
    x, fine, length = np.arange(-300, 2400, 10.0), 8, 2 * SAMPLES
    events = [(0.3, np.hypot(x - STATIONS[:, None], SEABED) / WATER, WATER)]
    for number, depth in enumerate(np.arange(330, 1000, 110.0)):
        z = depth + earth.height * min(0.4 + 0.3 * number, 1) * np.sin(2 * np.pi * x / 1900)
        events.append((0.02 * (-1) ** number, earth.times(x, z), earth.top))
    pulse = wavelets.parse(WAVELET).rfft(length, DT) * 2j * np.fft.rfftfreq(length, DT)
    shots = []
    for index, source in enumerate(STATIONS):
        near = np.arange(max(index - CHANNELS, 0), index + 1)
        spikes = np.zeros((len(near), fine * length))
        for coefficient, times, speed in events:
            both = times[index] + times[near]
            at = np.rint(both * fine / DT).astype(int).clip(max=fine * length - 1)
            sizes = coefficient * 10 / (speed**2 * both) * np.hanning(len(x)) ** 0.1
            np.add.at(spikes, (np.arange(len(near))[:, None], at), sizes)
        traces = np.fft.irfft(np.fft.rfft(spikes)[:, : len(pulse)] * pulse)[:, :SAMPLES]
        places = {"source_x": source, "receiver_x": STATIONS[near], "record": index + 1}
        shot = api.shot(traces, kind="reflection", dt=DT, c0=WATER, rho0=1000.0, **places)
        shots.append(shot.described(wavelet=WAVELET, source="line"))
    return shots
