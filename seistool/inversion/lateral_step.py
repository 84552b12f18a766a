"""Moving the response of a line of shots down across one thin layer that varies sideways.

In flux-normalised one-way waves the move is the Riccati equation

    dR/dz = i (L R + R L) - B + R B R,

with L the square-root operator (Poot 2004, B.19) and B the local reflection. The term -B takes an
interface's primary out, and R B R its multiples and its transmission loss.
"""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.lateral_image import add_zero_offset
from seistool.inversion.lateral_settings import SETTINGS
from seistool.inversion.wavenumbers import PeriodicLine


@dataclass(frozen=True)
class ThinLayer:
    thickness: float
    slowness: float
    contrast: np.ndarray
    """i times the departure from the mean `slowness`, as a matrix."""
    coefficient: np.ndarray
    """That of the layer's top, as a matrix."""
    greatest_slowness: float
    """The horizontal slowness up to which waves are kept."""
    fastest: float
    """The greatest mean velocity so far, in which the imaging angles are measured."""


class DatumResponse:
    """The response at the datum for one frequency.

    `below` is that of the earth under the datum. `seen` also keeps the primaries of the stripped
    interfaces, at negative times, so that an event is still whole when its size is read.
    """

    def __init__(self, line: PeriodicLine, frequency: float, matrix: np.ndarray) -> None:
        self.line, self.frequency = line, frequency
        self.below = self.seen = matrix

    def cross(self, layer: ThinLayer) -> None:
        slownesses = self.line.slownesses(self.frequency, layer.greatest_slowness)
        size, cut = len(slownesses), (len(self.seen) - len(slownesses)) // 2
        below, seen = (each[cut : cut + size, cut : cut + size] for each in (self.below, self.seen))
        cosines = np.sqrt(
            np.maximum(1 - (slownesses / layer.slowness) ** 2, 0.09), dtype=np.float32
        )

        obliquity = 1 / np.maximum(cosines, 0.6)
        interface = layer.coefficient[:size, :size] * np.outer(obliquity, obliquity)
        rest = below - interface
        multiples = rest @ interface @ below

        # exp(i h L): the mean slowness exactly, around the contrast to second order.
        phase = float(2 * np.pi * self.frequency * layer.thickness)
        contrast = layer.contrast[:size, :size] * (phase / np.add.outer(cosines, cosines))
        advance = contrast @ contrast
        advance += contrast
        advance.flat[:: size + 1] += 0.5
        half = np.exp(0.5j * phase * layer.slowness * cosines)
        advance *= np.outer(2 * half, half)

        rest += multiples
        multiples += seen
        self.below, self.seen = advance @ rest @ advance, advance @ multiples @ advance


def next_layer(
    line: PeriodicLine,
    thickness: float,
    above: np.ndarray,
    velocity: np.ndarray,
    previous: ThinLayer | None,
) -> ThinLayer:
    """A layer of this `velocity` along one period, under one whose velocity is `above`."""
    slowness = float(np.mean(1 / velocity))
    greatest, fastest = SETTINGS.widest / float(velocity.min()), 1 / slowness
    if previous is not None:
        greatest = min(greatest, previous.greatest_slowness)
        fastest = max(fastest, previous.fastest)
    contrast = line.coupling(1j * (1 / velocity - slowness), line.size)
    coefficient = line.coupling((velocity - above) / (velocity + above), line.size)
    return ThinLayer(thickness, slowness, contrast, coefficient, greatest, fastest)


def descend(layer: ThinLayer, responses: list[DatumResponse]) -> np.ndarray:
    """Cross a layer, and return the zero-offset sums [frequency, 2, wavenumber] below it."""
    sums = np.zeros((len(responses), 2, len(layer.contrast)), np.complex64)
    for response, target in zip(responses, sums, strict=True):
        response.cross(layer)
        sine_step = layer.fastest / (response.frequency * response.line.period)
        add_zero_offset(response.seen, sine_step, SETTINGS.opening, SETTINGS.steepest, target)
    return sums
