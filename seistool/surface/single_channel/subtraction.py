"""From a stretch of one channel to the multiples that are taken from it.

`reflected` [trace, sample] holds nothing before `starts`, the seconds of the seabed's reflection.
"""

from dataclasses import replace

import numpy as np

from seistool.signals.matching import Reach, adapted
from seistool.signals.shaping import shaping
from seistool.signals.tapers import ramp
from seistool.signals.wiener_mask import missed
from seistool.surface.single_channel import arrivals
from seistool.surface.single_channel.prediction import Channel, self_convolved
from seistool.surface.single_channel.settings import SETTINGS


def best_spacing(reflected: np.ndarray, starts: np.ndarray, channel: Channel) -> Channel:
    """The channel with the spacing that predicts best: its own, or none where the sea's swell or
    the distance between traces hides the earth's shape. An unknown one is searched for."""

    def fit(spacing: float) -> float:
        trial = replace(channel, spacing=spacing)
        left = reflected - _shaped(
            reflected, self_convolved(reflected, starts, trial), starts, trial
        )
        return float(np.sum(np.abs(left) * _late(starts, channel) * channel.times))

    wavelength = channel.velocity * channel.period
    guesses = [channel.spacing] if channel.spacing else wavelength * np.array(SETTINGS.guesses)
    misfits = {float(each): fit(float(each)) for each in (0, *guesses)}
    # Over a flat earth all predict alike, and one would win by chance.
    whole = float(np.sum(np.abs(reflected) * _late(starts, channel) * channel.times))
    misfits[0] -= SETTINGS.simpler * (whole - misfits[0])
    for factor in () if channel.spacing else (2**0.5, 2**0.25):
        if best := min(misfits, key=misfits.__getitem__):
            misfits |= {each: fit(each) for each in (best / factor, best * factor)}
    return replace(channel, spacing=min(misfits, key=misfits.__getitem__))


def predicted(reflected: np.ndarray, starts: np.ndarray, channel: Channel) -> np.ndarray | None:
    """The surface multiples; None if the record does not resemble them.

    The multiples are the primaries convolved with the data. Their mean convolved with itself is
    the same up to the second order, at half the cost.
    """
    multiples = np.zeros_like(reflected)
    for turn in range(2 if channel.spacing else 3):
        convolved = self_convolved(reflected - multiples / 2, starts, channel)
        if (
            not turn
            and arrivals.echo(reflected, channel.times, channel.period, convolved) < SETTINGS.sure
        ):
            return None
        multiples = _shaped(reflected, convolved, starts, channel)
    return multiples


def matched(
    reflected: np.ndarray,
    multiples: np.ndarray,
    starts: np.ndarray,
    channel: Channel,
    reach: Reach,
    spacing: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Adaptive subtraction along a line whose traces are `spacing` m apart: the matched multiples,
    and what that filter missed.

    Over a plain earth the prediction is good, and beds that follow the seabed would pass for its
    errors. So the match is free only where the neighbours changed the prediction much.
    """
    assert reach.width and reach.window and reach.length
    interval, is_rough = float(channel.times[1]), False
    if channel.spacing:
        flat = replace(channel, spacing=0.0)
        alone = self_convolved(reflected - multiples / 2, starts, flat)
        change = multiples - _shaped(multiples, alone, starts, flat)
        is_rough = bool(np.sum(change**2) > SETTINGS.rough * np.sum(multiples**2))
    found = adapted(
        *(reflected, multiples, spacing * np.arange(len(reflected)), interval, reach.width),
        period=channel.period,
        window=reach.window,
        trust=SETTINGS.trust[is_rough],
        looks=SETTINGS.looks[is_rough],
        learns=not is_rough,
        length=reach.length,
    )
    if not is_rough:
        return found, np.zeros_like(found)
    return found, missed(reflected, found, multiples, channel.period / interval, is_fitted=True)


def _ages(starts: np.ndarray, channel: Channel) -> np.ndarray:
    """Periods [trace, sample] since the first multiple."""
    due = np.sqrt(
        np.maximum(4 * starts**2 - 3 * (channel.offset / channel.velocity) ** 2, starts**2)
    )
    return ((channel.times - due[:, None]) / channel.period).astype(np.float32)


def _late(starts: np.ndarray, channel: Channel) -> np.ndarray:
    """Weights from the first multiple, to the end of the recording."""
    ages, remaining = _ages(starts, channel), (channel.times[-1] - channel.times) / channel.period
    weights = ramp(ages + 2) / np.hypot(1, np.maximum(ages, 0) / SETTINGS.focus)
    return weights * ramp(remaining - SETTINGS.beyond)


def _shaped(
    reflected: np.ndarray, convolved: np.ndarray, starts: np.ndarray, channel: Channel
) -> np.ndarray:
    """Under the inverse wavelet that fits. In shallow water it may not reach the primaries."""
    convolved, (early, late) = convolved / (np.abs(convolved).max() or 1), SETTINGS.reach
    reach = min(early, 0.6 * float(np.median(starts)) / channel.period), late
    shape = shaping(
        reflected, convolved, _late(starts, channel), channel.period / channel.times[1], reach
    )
    return shape(convolved) * ramp(_ages(starts, channel) + 1.5)
