"""Reversed channels."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistool.conditioning.settings import CHANNELS
from seistool.conditioning.wavefield import JUMP, Wavefield
from seistool.signals.filters import running_median

_NEARNESS = np.r_[CHANNELS.nearness[::-1], 0, CHANNELS.nearness]


def _shapes(field: Wavefield, first: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """Correlations of unit length, or less where they are weak, with lags away from the source."""
    shapes = correlations / np.sqrt((correlations**2).sum(axis=1, keepdims=True) + 0.05)
    return np.where(field.offsets[first, None] < 0, shapes[:, ::-1], shapes)


def _agreement(field: Wavefield, sound: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """Per pair of consecutive sound channels, about 1 if their signs agree and -1 if not.

    Where events are aliased, neighbours need not agree at zero lag. But one pair's correlation is
    like the next pair's, and a reversed channel turns it over.
    """
    first, second = sound[:-1], sound[1:]
    apart = np.abs(field.offsets[second] - field.offsets[first])
    is_next = (second - first == 1) & (apart < 1.5 * np.median(apart))
    shapes = _shapes(field, first, correlations[first]) * is_next[:, None]
    votes = np.zeros((len(first), 13))
    for lag in range(1, min(7, len(first))):
        votes[lag:, 6 - lag] = votes[:-lag, 6 + lag] = (shapes[lag:] * shapes[:-lag]).sum(axis=1)
    votes *= np.abs(votes)
    low = field.long_waves(first, second)
    # Where noise rules, pairs disagree as often as not, and neither measure counts.
    trust = np.clip(running_median(low, CHANNELS.nearby) / 0.5, 0, 1)
    low *= CHANNELS.long_waves * trust * (apart < 2.5 * np.median(apart))
    usual = running_median(np.r_[votes[0, 7], votes[1:, 5]], CHANNELS.nearby)
    votes *= np.clip(usual / CHANNELS.clear, 0, 1)[:, None]
    believed = _cheapest_signs(votes[1:, 5], low + 0.1)
    # Pairs count as far along as the dips persist.
    weights = _NEARNESS * (np.quantile(votes, 0.6, axis=0).clip(0) + 0.01)
    for _ in range(2):
        support = (votes * sliding_window_view(np.pad(believed, 6), 13)) @ weights
        evidence = low + CHANNELS.dips * support / weights.sum()
        believed = np.tanh(3 * evidence + 1)
    # A pair across a gap is compared with pairs as far apart, whose signs are known by now.
    signs = np.r_[1, np.cumprod(np.where(is_next & (evidence < -CHANNELS.benefit), -1, 1))]
    gaps = np.r_[0, np.cumsum(~is_next)]
    for pair in np.flatnonzero(~is_next):
        span = max(round(apart[pair] / np.median(apart)), 1)
        starts = np.flatnonzero(gaps[span:] == gaps[: len(gaps[span:])])
        starts = starts[np.argsort(np.abs(starts + span / 2 - pair - 0.5))[:4]]
        if span < 6 and len(starts):
            one, other = (
                sound[np.r_[pair, starts] + np.r_[1, starts * 0 + span] * end] for end in (0, 1)
            )
            shapes = _shapes(field, one, field.correlations(one, other))
            vote = np.mean(shapes[1:] @ shapes[0] * signs[starts] * signs[starts + span])
            evidence[pair] += vote * abs(vote) / span**0.5
    is_cut = field.is_cut[first] | field.is_cut[second]
    evidence[is_cut & (np.abs(field.levels[second] - field.levels[first]) > JUMP)] = 0
    # Doubt counts for agreement, but across a gap for nothing.
    doubtful = np.where(is_next, np.abs(evidence + CHANNELS.benefit), 0.05 * evidence)
    is_clear = np.abs(evidence) > CHANNELS.clear * np.where(is_next, 1, 0.5)
    return np.where(is_clear, evidence + CHANNELS.benefit * is_next, doubtful)


def _cheapest_signs(bonds: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """The signs that cost least, when a change of sign costs its bond and a minus its price."""
    plus, minus, turned = 0.0, float(prices[0]), []
    for bond, price in zip(bonds.tolist(), prices[1:].tolist(), strict=True):
        turned.append((minus + bond < plus, plus + bond < minus))
        plus, minus = min(plus, minus + bond), min(minus, plus + bond) + price
    states = [int(minus < plus)]
    for choice in turned[::-1]:
        states.append(states[-1] ^ choice[states[-1]])
    return 1.0 - 2 * np.array(states[::-1])


def signs(field: Wavefield, sound: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """1 or -1 for each of the `sound` channels. `correlations` are of each channel with the next.

    Where nothing else decides, the fewer channels are the reversed ones.
    """
    prices = np.full(len(sound), CHANNELS.minority / len(sound))
    return _cheapest_signs(_agreement(field, sound, correlations), prices)
