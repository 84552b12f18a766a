"""The inverse wavelet whose multiples explain the most of some stretches of a line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.matching import likeliest_filter
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth
from seistool.surface.srme.feedback import Stretch
from seistool.surface.srme.settings import SIGNATURE as SETTINGS
from seistool.transform.sampling import Sampling


@dataclass(frozen=True, eq=False)
class SampleStretch:
    """A stretch, and the pressure [shot, offset, time] recorded at some of its `sources`."""

    stretch: Stretch
    sources: np.ndarray
    offsets: range
    pressure: np.ndarray


@dataclass(frozen=True, eq=False)
class Estimate:
    """The `inverse` wavelet at the grid's frequencies: a `guide` through a filter.

    `misfit` is the mean logarithm of the local power that its multiples leave, which is lower for
    a likelier wavelet.
    """

    guide: np.ndarray
    inverse: np.ndarray
    misfit: float = np.inf
    explained: float = 0.0
    """The like, as a gain, and the same whatever the traces' gain in time."""


def improved(
    samples: Sequence[SampleStretch], start: Estimate, steps: int, doubt: float = 0.0
) -> Estimate:
    """By Gauss-Newton steps on the power of the primaries, with the multiples of all orders.

    A free filter would fit primaries too. So a sample counts for less the more is left around it,
    and beyond the pulse the filter adds to the guide only what the multiples insist on. Within
    a `doubt` of so many periods it is free.
    """
    sampling, inverse = samples[0].stretch.sampling, start.inverse
    scales = sampling.scales
    period, ringing, periods = scales.period, scales.ringing, scales.periods
    before = SETTINGS.before * ringing
    lags = np.arange(-round(before / sampling.step), round(ringing / sampling.step) + 1)
    seconds = lags * sampling.step
    delays = start.guide * np.exp(-np.outer(seconds, sampling.laplace))
    later = np.exp(-np.where(lags < 0, -10, 1) * seconds / (SETTINGS.bubble[1] * ringing))
    pulse = np.exp(-((seconds / (periods(*SETTINGS.reshaped) * period)) ** 2))
    expected = (lags == 0) + SETTINGS.pulse * pulse + SETTINGS.bubble[0] * later
    if doubt:
        expected = np.maximum(
            expected, SETTINGS.pulse * np.exp(-((seconds / (doubt * period)) ** 2))
        )
    spectra = sampling.spectra(
        np.concatenate([each.pressure[:, :: SETTINGS.stride] for each in samples])
    )
    whitening = whitening_filter(
        power(spectra.astype(complex)).mean(axis=(0, 1)), sampling, SETTINGS.white
    )
    recorded = sampling.traces(spectra * whitening)
    # The record's end lacks what the inverse wavelet would bring forward.
    ending = periods(*SETTINGS.ending) * period
    is_whole = ramp((sampling.times[-1] - before - sampling.times) / ending)
    mean = np.mean(recorded**2, dtype=float) + 1e-300

    def local_power(traces: np.ndarray) -> np.ndarray:
        squares = traces.astype(float) ** 2
        squares[:, 1:-1] = (squares[:, :-2] + squares[:, 1:-1] + squares[:, 2:]) / 3
        return smooth(squares, sampling.steps(periods(*SETTINGS.local)))

    def rows(traces: np.ndarray) -> np.ndarray:
        return traces.reshape(-1, len(sampling.times))

    for _ in range(steps):
        parts = [each.stretch.linearised(inverse, each.sources, each.offsets) for each in samples]
        multiples, slopes = (
            np.concatenate(each)[:, :: SETTINGS.stride] * whitening
            for each in zip(*parts, strict=True)
        )
        left = recorded - sampling.traces(multiples)
        columns, so_far = sampling.traces(slopes * start.guide), sampling.traces(slopes * inverse)
        weights = is_whole / (local_power(left) + (1e-3 + SETTINGS.faint) * mean)
        target = so_far if inverse.any() else recorded
        size = np.sqrt(np.sum(weights * target**2) / (np.sum(weights * columns**2) + 1e-300))
        looks = SETTINGS.looks * len(samples)
        taps = likeliest_filter(
            rows(left + so_far), rows(columns), lags, rows(weights), size * expected, looks
        )
        inverse = taps @ delays
        moved = sampling.traces(slopes * inverse) - so_far
        if np.linalg.norm(moved) <= SETTINGS.settled * np.linalg.norm(recorded - left):
            break
    after, whole = local_power(left - moved), local_power(recorded)
    misfit = np.mean(np.log(after + 1e-3 * mean) * is_whole)
    explained = -np.mean(np.log((after + 1e-30) / (whole + 1e-30) + 1e-2) * is_whole)
    return Estimate(start.guide, inverse, float(misfit), float(explained))


def whitening_filter(powers: np.ndarray, sampling: Sampling, floor: float) -> np.ndarray:
    """The minimum-phase filter that evens out a power spectrum, down to this part of its peak."""
    powers = smooth(powers, SETTINGS.blur / sampling.scales.ringing / sampling.frequencies[1])
    logarithms = np.full(sampling.length // 2 + 1, np.log(floor))
    logarithms[: len(powers)] = np.log(powers / (powers.max() + 1e-300) + floor)
    cepstrum = fft.irfft(-logarithms / 2, sampling.length) * (
        1 + np.sign(fft.lags(sampling.length))
    )
    return np.exp(fft.rfft(cepstrum))[: len(powers)].astype(np.complex64)
