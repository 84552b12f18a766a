"""The causality condition along a line: the reflection coefficient at the datum, for each x.

With sources and receivers moved down to a depth, whatever arrives at t = 0 and at no offset was
reflected there (Poot 2004, 2.66). A finite spread does not record the lowest frequencies of that
arrival, on which the size of a velocity step rests, so they come from taking the earth as blocky.
"""

import numpy as np

from seistool.inversion.lateral_settings import SETTINGS
from seistool.runtime.compiled import kernel
from seistool.signals.tapers import ramp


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
