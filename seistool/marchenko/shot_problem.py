"""A line of shots to solve, and what all jobs on it share: pulse, gap, checks and tasks."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import RESPONSE, SOLVER
from seistool.runtime import limits, parallel
from seistool.signals import shot_band
from seistool.wavelets import Wavelet, parse

Schedule = tuple[list[np.ndarray], Callable[[np.ndarray], dict[str, Any]]]
"""Tasks, which are arrays of indices, and what solves one: by kind, a product for each index."""
_Problem = TypeVar("_Problem", bound="ShotProblem")
_LESS = (
    "lower --fmax or --jobs, cut the times or the offsets with `seistool window`, or use "
    "--layered if the earth is flat"
)


@dataclass(frozen=True)
class Pulse:
    """The zero-phase form of a `wavelet`, which is what the Marchenko windows can cut, in records
    of `count` samples of `interval` s up to `top` Hz."""

    wavelet: Wavelet
    interval: float
    count: int
    top: float

    def spectrum(self, length: int, interval: float) -> np.ndarray:
        """Its amplitude spectrum within the band, for `length` samples of any `interval`."""
        frequencies, flank = shot_band.band(length, interval, self.top)
        amplitude = np.abs(self.wavelet.spectrum(frequencies, self.interval))
        return amplitude * flank * (self.interval / interval)

    def trace(self, length: int, interval: float, peak: int) -> np.ndarray:
        """So many samples of it, with the peak at this one."""
        return np.roll(fft.irfft(self.spectrum(length, interval), length), peak)

    @cached_property
    def half(self) -> float:
        """Seconds from its onset to its peak."""
        if self.wavelet.shape in ("spike", "band"):
            return shot_band.BAND.ringing / self.top
        length = fft.fast_length(4 * self.count)
        trace = self.trace(length, self.interval, length // 2)
        return shot_band.half_length(trace[None], self.interval) * self.interval

    def compact(self) -> "Pulse":
        """The pulse, or for a spike the shortest Ricker wavelet in its band. The band of a
        deconvolved record has sharp ends that nobody declared, and they would ring."""
        if self.wavelet.shape != "spike":
            return self
        return dataclasses.replace(
            self, wavelet=parse(f"ricker:{RESPONSE.ricker_peak * self.top:.3g}")
        )

    def rephased(self, traces: np.ndarray, sign: int = 1) -> np.ndarray:
        """Traces with the phase of the wavelet put in (`sign` 1) or taken out (-1)."""
        if self.wavelet.is_zero_phase:
            return traces
        count = traces.shape[-1]
        length = fft.fast_length(2 * count + self.wavelet.reach(self.interval) / self.interval)
        turn = np.exp(sign * 1j * np.angle(self.wavelet.rfft(length, self.interval)))
        return fft.irfft(fft.rfft(traces, length) * turn.astype(np.complex64), length)[..., :count]


@dataclass(frozen=True, eq=False)
class ShotProblem:
    """A `line` at a depth of `datum` m, where the velocity is `c0`, and the `pulse` of its
    products. The gap `epsilon` (s) and the `iterations` come from the data if they are None."""

    line: RegularLine
    pulse: Pulse
    datum: float
    c0: float | None
    epsilon: float | None = None
    iterations: int | None = None

    def with_line(self: _Problem, **fields: Any) -> _Problem:
        return dataclasses.replace(self, line=dataclasses.replace(self.line, **fields))

    def traces(self, index: int) -> np.ndarray:
        """The reflection response [receiver, time] of a source, in the wavelet."""
        traces, wavelet = self.line.record(index), self.pulse.wavelet
        has_wavelet = self.line.inverse is not None or wavelet.shape == "spike"
        return traces if has_wavelet else wavelet.convolve(traces, self.line.interval)

    def chosen_gap(self, usual: float) -> float:
        """Seconds that the ends of a window keep clear: `epsilon`, or else the `usual` ones."""
        gap, line = usual if self.epsilon is None else self.epsilon, self.line
        if not 1 <= gap / line.interval <= line.end / 2:
            raise SeistoolError(
                f"a gap of {gap:.3g} s does not suit {line.end} samples of {line.interval:g} s",
                "give --epsilon in seconds, about half the length of the wavelet",
            )
        report.measure("gap: {} s", gap)
        return gap

    def check(self, size: float, is_shared: bool = False) -> None:
        """That a job of `size` bytes fits, and that R is likely to serve it."""
        line = self.line
        what = f"a line of {len(line.positions)} shots of {line.count} samples"
        limits.check_memory(f"{what}, up to {line.top:.3g} Hz,", size, _LESS, is_shared=is_shared)
        report.measure("band: up to {} Hz", round(line.top, 1))
        unaliased = (self.c0 or math.inf) / (2 * line.spacing)
        if unaliased < RESPONSE.unaliased * line.top:
            report.warn(
                f"at a spacing of {line.spacing:g} m, steep waves are aliased above "
                f"{unaliased:.0f} Hz; interpolate the shots, or lower --fmax"
            )
        # Too small a scale cannot diverge: it only leaves the multiples in.
        strength = np.median([line.strength(sixths * line.sources // 6) for sixths in (1, 3, 5)])
        if strength < RESPONSE.faint:
            report.warn(
                f"R returns only {strength:.2g} of a plane wave, which makes next to no multiples; "
                "if the earth reflects more, check --scale"
            )


def check_spread(traces: np.ndarray, receivers: int, interval: float, highest: float) -> None:
    """Refuse a line whose R up to `highest` Hz cannot fit, from the `traces` of one shot."""
    if traces.any():
        cycles = min(shot_band.band_top(traces[::8], interval), highest) * interval * len(traces[0])
        size = 16 * receivers**2 * cycles
        limits.check_memory(f"a spread of {receivers} receivers", size, _LESS, is_shared=True)


def measured(
    line: RegularLine, sample: list[np.ndarray], wavelet: Wavelet, level: float | None
) -> RegularLine:
    """The line with the band, the greatest slowness and the inverse wavelet that a `sample` of its
    records shows. `level` stabilises that inverse, or else their noise does."""
    interval = line.interval
    some = np.concatenate([shot[shot.any(axis=1)][::4] for shot in sample])
    slowness = shot_band.greatest_slowness(sample[len(sample) // 2], line.spacing, interval)
    line = dataclasses.replace(line, slowness=min(slowness, line.slowness))
    if wavelet.shape == "spike":
        return dataclasses.replace(line, top=min(line.top, shot_band.band_top(some, interval)))
    floor = level or shot_band.stabilisation(some, RESPONSE.least_stabilisation)
    report.measure("water level of the inverse wavelet: {}", floor)
    weights = shot_band.credible(sample, line.spacing, interval, slowness, wavelet)

    def inverse(hertz: np.ndarray) -> np.ndarray:
        return shot_band.stable_inverse(wavelet.spectrum(hertz, interval), floor) * weights(hertz)

    top = min(line.top, wavelet.band_top(interval, RESPONSE.wavelet_floor))
    return dataclasses.replace(line, top=top, inverse=inverse)


def pulse_of(line: RegularLine, wavelet: Wavelet) -> Pulse:
    """The wavelet within the band of a line, which must be long enough to window."""
    cycles = line.top * line.count * line.interval
    if min(line.count, line.end) < RESPONSE.fewest_samples or cycles < 4:
        raise SeistoolError(
            f"{max(line.end, 0)} samples from time 0, up to {line.top:.3g} Hz, are too few",
            "give longer records or a higher --fmax, and check the interval and the delay",
        )
    top = min(line.top, wavelet.band_top(line.interval, RESPONSE.wavelet_floor))
    return Pulse(wavelet, line.interval, line.count, top)


def runs(indices: np.ndarray, tiles: np.ndarray, most: int) -> list[np.ndarray]:
    """Tasks of at most so many successive `indices`, whose `tiles` along the line are the same.
    An even number of them keeps two threads busy."""
    tasks = []
    for run in np.split(indices, np.flatnonzero(np.diff(tiles)) + 1):
        count = math.ceil(len(run) / most)
        tasks += np.array_split(run, count + count % 2 * (len(run) == len(indices) >= 8))
    return tasks


def solver_bytes(fields: int, positions: int, window: int, iterations: int | None = 12) -> float:
    """The most that all threads need to solve blocks of `fields` on a `window` of samples."""
    vectors = (SOLVER.most_iterations if iterations is None else iterations) + 12
    return 4.0 * parallel.jobs() * fields * positions * window * vectors
