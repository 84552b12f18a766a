"""Adaptive subtraction of a shot's predicted multiples."""

import numpy as np

from seistool.signals.matching import Reach, adapted
from seistool.signals.scales import Scales
from seistool.signals.tapers import ramp
from seistool.signals.wiener_mask import masked
from seistool.surface.srme.settings import SUBTRACTION as SETTINGS
from seistool.transform.sampling import Sampling, Shot


def reach_of(given: Reach, scales: Scales) -> Reach:
    window, width = SETTINGS.window * scales.period, SETTINGS.width * scales.wavelength
    return given.or_else(window, width, scales.period)


def with_guess(
    shot: Shot, predicted: np.ndarray, guessed: np.ndarray, sampling: Sampling
) -> np.ndarray:
    """Near a line's start more multiples are `guessed` than `predicted`. That is right over flat
    beds, and over others it adds false events, so it counts as far as the shot bears it out."""
    left, more = shot.samples[0] - predicted[0], guessed - predicted
    return predicted + more * _confirmed(left, more[0], shot.distances, sampling)


def match(shot: Shot, predicted: np.ndarray, sampling: Sampling, reach: Reach) -> np.ndarray:
    """The multiples [sensor, trace, sample] to take from a shot, with all of `reach` given."""
    assert reach.window and reach.width and reach.length
    live, result = shot.live, np.zeros_like(predicted)
    for matched, data, multiples in zip(result, shot.samples, predicted, strict=True):
        if np.abs(multiples[live]).max(initial=0) > 1e-9 * np.abs(data).max():
            matched[live] = adapted(
                *(data[live], multiples[live], shot.distances[live], sampling.interval),
                reach.width,
                window=reach.window,
                length=reach.length,
                trust=SETTINGS.trust,
                period=sampling.scales.period,
            )
    return result


def rest(shot: Shot, matched: np.ndarray, attenuation: float, sampling: Sampling) -> np.ndarray:
    """What the match left of multiples that a dip across the line put out of time, given the dB of
    `attenuation` that it reached. A good match leaves nothing to take."""
    result, live = np.zeros_like(matched), shot.live
    left = 10 ** (-attenuation / 10) - SETTINGS.exact
    if left > 0:
        for more, data, multiples in zip(result, shot.samples, matched, strict=True):
            cycle, most = sampling.scales.period / sampling.interval, min(2 * left, SETTINGS.most)
            more[live] = masked(data[live] - multiples[live], multiples[live], cycle, most)
    return result


def _confirmed(
    left: np.ndarray, guess: np.ndarray, distances: np.ndarray, sampling: Sampling
) -> np.ndarray:
    """Weights [trace, sample] from 0 to 1 for a `guess` at what is `left` in a shot. Strong
    primaries have no more say than weak ones."""
    scales, interval = sampling.scales, sampling.interval
    width, window = SETTINGS.guess_width * scales.wavelength, SETTINGS.guess_window * scales.period
    size, count = float(np.abs(guess).max()), left.shape[1]
    if not size > 1e-9 * np.abs(left).max():
        return np.zeros(left.shape, np.float32)
    step = max(round(SETTINGS.local * scales.period / interval), 1)
    starts = np.arange(0, count, step)
    left, guess = left / size, guess / size
    crossed, guessed, recorded = (
        np.add.reduceat(each, starts, axis=1) for each in (left * guess, guess**2, left**2)
    )
    weights = 1 / (guessed + recorded + 0.01 * guessed.mean())
    middles = (starts + step / 2) * interval
    across = np.exp(-0.5 * ((distances[:, None] - distances) / width) ** 2)
    along = np.exp(-0.5 * ((middles[:, None] - interval * np.arange(count)) / window) ** 2)
    crossed, guessed = (across @ (each * weights) @ along for each in (crossed, guessed))
    gains = crossed / (guessed + 1e-12)
    return ramp((gains - SETTINGS.believed[0]) / np.ptp(SETTINGS.believed)).astype(np.float32)
