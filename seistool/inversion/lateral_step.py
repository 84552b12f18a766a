"""Moving the response of a line of shots down across one thin layer that varies sideways.

In flux-normalised one-way waves the move is the Riccati equation

    dR/dz = i (L R + R L) - B + R B R,

with L the square-root operator (Poot 2004, B.19) and B the local reflection. The term -B takes an
interface's primary out, and R B R its multiples and its transmission loss.

With sources and receivers moved down to a depth, whatever arrives at t = 0 and at no offset was
reflected there (Poot 2004, 2.66). A finite spread does not record the lowest frequencies of that
arrival, on which the size of a velocity step rests, so they come from taking the earth as blocky.
"""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.wavenumbers import PeriodicLine
from seistool.runtime.compiled import kernel
from seistool.signals.tapers import ramp


@dataclass(frozen=True)
class LateralSettings:
    """Periods and wavelengths are the shortest ones."""

    weakest: float = 0.012  # of the wavelet's peak amplitude: what lies below is not used
    unaliased: float = 0.6  # of c0 / spacing: the top of the band, at the imaging angles
    spread: float = 8  # of a frequency's own wavelengths, that a spread needs to trust it in full
    noisy: float = 0.015  # a frequency counts for half at this rms of noise in its matrix
    padding: float = 1.25  # spreads, in one period of the line
    step: float = 0.14  # wavelengths: the thickness of a layer
    widest: float = 0.85  # the sine of the widest angle kept, in the slowest rock at the datum
    opening: float = 0.2  # the Gaussian width, in the reflection angle's sine, of the average
    steepest: float = 0.75  # the sine of the dip at which nothing is left
    penalty: float = 0.003  # on the size of a weak reflection coefficient
    strong: float = 0.01  # a coefficient well above this is not penalised
    stiffness: float = 0.1  # of the alternating directions
    rounds: int = 6  # of reweighting
    iterations: int = 10  # in each
    lit: float = 0.9  # a position counts if it has this part of the best-placed one's angles
    dark: float = 0.6  # the spread is too short once no position has this part of all angles
    strongest: float = 0.7  # reflection coefficient, beyond which the recursion is unstable
    velocities: tuple[float, float] = (300, 10_000)  # m/s: of any rock
    leaked: int = 5  # layers above an instability, into which its event has leaked
    blur: float = 0.27  # periods: the standard deviation by which an interface is smeared
    poor_misfit: float = 20  # per cent


SETTINGS = LateralSettings()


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


@kernel
def add_zero_offset(
    matrix: np.ndarray, sine_step: float, opening: float, steepest: float, sums: np.ndarray
) -> None:
    """Add to `sums[0]`, by wavenumber along x, the mean of each diagonal about its middle.

    The middle holds the symmetric pair (-k/2, k/2), for which a plane reflector of any dip gives
    its normal-incidence coefficient. `sums[1]` takes the same mean of what the pair's angles add
    to it, to first order in their sines squared; `sine_step` is the sine between two rows.
    """
    size = len(matrix)
    squares = ((np.arange(2 * size - 1) - (size - 1)) * (sine_step / 2)) ** 2
    window = np.exp(-squares / (2 * opening**2))
    for shift in range(1 - size, size):
        dip = abs(shift) * sine_step / 2
        if dip >= steepest:
            continue
        plain, oblique, total = 0j, 0j, 0.0
        for row in range(max(0, shift), min(size, size + shift)):
            weight = window[2 * row - shift]
            total += weight
            plain += weight * matrix[row, row - shift]
            oblique += weight * squares[2 * row - shift] * matrix[row, row - shift]
        fade = np.sin(np.pi / 2 * min(1.0, (1 - dip / steepest) / 0.3)) ** 2 / total
        # A coefficient grows as 1 / cos^2 of the angle, and both angles slow the event's approach.
        sums[0, shift % sums.shape[1]] += fade * plain
        sums[1, shift % sums.shape[1]] += fade * (1.5 * oblique + 0.5 * dip**2 * plain)


class BlockyPrior:
    """The fewest spikes that explain short traces about t = 0, by reweighted L1 (Candes and
    others, 2008), solved for all x at once by alternating directions.

    `frequencies` rise evenly to the top of the band, `trust` weighs each from 0 to 1, and those
    well below `lowest` Hz are left to the prior.
    """

    def __init__(self, frequencies: np.ndarray, trust: np.ndarray, lowest: float) -> None:
        top = frequencies[-1]
        band = trust * ramp(1.5 * frequencies / lowest - 0.5)
        band *= np.exp(-((frequencies / (0.6 * top)) ** 2)) * ramp(7 * (1 - frequencies / top))
        # The spikes reach well past the window, whose edge holds the side lobes of later events.
        step, window = 0.125 / top, 0.9 / lowest
        times = step * np.arange(-int(2.2 * window / step), int(2.2 * window / step) + 1)
        waves = np.exp(2j * np.pi * np.outer(times, frequencies))
        to_time = np.exp(-((times / window) ** 4))[:, None] * waves * band
        pulses = (to_time @ waves.conj().T).real
        energy = np.sum(pulses[:, len(times) // 2] ** 2)
        self.correlate = (pulses.T @ to_time / energy).astype(np.complex64)
        gains, shapes = np.linalg.eigh(pulses.T @ pulses / energy)
        gains, shapes = gains[gains > 1e-4], shapes[:, gains > 1e-4]
        self.shapes = shapes.astype(np.float32)
        self.pull = (gains / (gains + SETTINGS.stiffness) * shapes).T.astype(np.float32)
        self.gains = gains.astype(np.float32)[:, None]
        bell = np.exp(-0.5 * (times * top / 0.21) ** 2)
        self.at_zero = bell / (bell.sum() * step)
        self.near_zero = np.abs(times * top) < 0.5

    def __call__(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For spectra [frequency, x]: the reflection coefficient per second at t = 0, and the
        whole coefficient of the event there."""
        correlation = (self.correlate @ spectra.astype(np.complex64)).real
        fitted = self.shapes @ (self.shapes.T @ correlation / (self.gains + SETTINGS.stiffness))
        spikes, slack = np.zeros_like(fitted), np.zeros_like(fitted)
        threshold = np.full_like(fitted, SETTINGS.penalty / SETTINGS.stiffness)
        for _ in range(SETTINGS.rounds):
            for _ in range(SETTINGS.iterations):
                trial = fitted + spikes - self.shapes @ (self.pull @ (spikes - slack))
                slack = np.minimum(np.maximum(trial, -threshold), threshold)
                spikes = trial - slack
            size = np.abs(spikes)
            size[1:-1] += size[2:] + size[:-2]
            threshold = SETTINGS.penalty / SETTINGS.stiffness / (1 + size / SETTINGS.strong)
        return self.at_zero @ spikes, spikes[self.near_zero].sum(axis=0)
