"""An overburden that varies sideways, as a transfer matrix of plane waves (Smit, 1998, 21)."""

import math
from dataclasses import dataclass

import numpy as np

from seistool.inversion.wavenumbers import PeriodicLine
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.shot_matrix import ShotMatrix


@dataclass(frozen=True)
class OverburdenSettings:
    slab: float = 0.16  # shortest wavelengths
    grazing: float = 0.97  # the sine of the widest angle at the receivers
    tunnelling: float = 1.8  # nepers that a wave may lose in fast rock, and still be carried
    whole: float = 0.82  # of the greatest slowness: beyond it, deeper reflections fade out
    stabilisation: float = 0.003  # of the wavelet's peak amplitude
    far: float = 0.1  # of a band of offsets, over which it fades out
    padding: float = 1.5  # spreads, in one period of the line
    velocity_error: float = 0.02  # by which model and data may differ at the receivers
    poor_misfit: float = 20  # per cent
    last_term: float = 0.02  # of the Neumann series' sum: with more, it has not converged


SETTINGS = OverburdenSettings()


class Slabs:
    """The overburden from the `shots` down to `depth` m, in thin slabs for waves up to `top` Hz."""

    def __init__(self, earth: GriddedEarth, shots: ShotMatrix, depth: float, top: float) -> None:
        self.line = line = PeriodicLine(len(shots.positions), shots.spacing, SETTINGS.padding)
        datum, self.height = shots.datum, depth - shots.datum
        count = math.ceil(self.height * top / (SETTINGS.slab * float(earth.velocity.min())))
        self.thickness = self.height / count
        # The padding takes its first half from the right of the spread, and the rest from the left.
        index = np.arange(line.size)
        index[index >= (line.size + line.count) / 2] -= line.size
        parts = (np.arange(8) + 0.5) / 8
        x = shots.positions[0] + line.spacing * (index[:, None, None] + parts[:, None] - 0.5)
        self.means, self.fastest = [], np.empty(count)
        for slab in range(count):
            velocity, density = earth.at(x, datum + self.thickness * (slab + parts))
            self.fastest[slab] = velocity.max()
            values = np.array([1 / (density * velocity**2), density, 1 / density])
            self.means.append(values.mean(axis=(2, 3), dtype=float))
        self.surface = [float(np.median(each)) for each in earth.at(x, datum)]

    def greatest_slowness(self, frequency: float) -> float:
        """The horizontal slowness, s/m, up to which waves reach the base."""
        trials = np.linspace(0, SETTINGS.grazing / self.surface[0], 500)
        decay = np.sqrt(np.maximum(trials[:, None] ** 2 - self.fastest**-2.0, 0)).sum(axis=1)
        nepers = 2 * np.pi * frequency * self.thickness * decay
        return float(trials[nepers <= SETTINGS.tunnelling][-1])

    def transfer(self, frequency: float, slownesses: np.ndarray) -> np.ndarray:
        """From waves at the datum to waves at the base, [down or up below, n, down or up above, n].

        Both are plane waves of the medium at the receivers. Each slab is its lateral mean, which is
        exact, around a sheet that holds its departures from the mean.
        """
        size, phase = len(slownesses), 2 * np.pi * frequency * self.thickness
        velocity, density = self.surface
        root = np.sqrt(np.sqrt(1 - (slownesses * velocity) ** 2))
        impedance = velocity * density
        pressure = np.tile(np.diag(1 / root), 2).astype(np.complex64)
        flow = np.hstack([np.diag(root), -np.diag(root)]).astype(np.complex64)
        for values in self.means:
            compliance, density, buoyancy = values.mean(axis=1)
            yielding = (compliance - buoyancy * slownesses**2) * impedance
            angle = phase / 2 * np.sqrt(yielding * density / impedance + 0j)
            sine = -0.5j * phase * np.sinc(angle / np.pi)
            half = np.array([np.cos(angle), sine * density / impedance, sine * yielding])
            same, to_pressure, to_flow = half.astype(np.complex64)[..., None]
            varies = np.ptp(values, axis=1) > 1e-6 * values.max(axis=1)
            for is_first_half in (True, False):
                pressure, flow = (
                    same * pressure + to_pressure * flow,
                    same * flow + to_flow * pressure,
                )
                if not (is_first_half and varies.any()):
                    continue
                sheets = [self.line.coupling(-1j * phase * (v - v.mean()), size) for v in values]
                bending = np.outer(slownesses, slownesses).astype(np.float32) * sheets[2]
                if varies[1]:
                    pressure += sheets[1] @ flow / (2 * impedance)
                flow += (sheets[0] - bending) * impedance @ pressure
                if varies[1]:
                    pressure += sheets[1] @ flow / (2 * impedance)
        pressure, flow = pressure * root[:, None], flow / root[:, None]
        both = np.array([pressure + flow, pressure - flow], np.complex64) / 2
        return both.reshape(2, size, 2, size)
