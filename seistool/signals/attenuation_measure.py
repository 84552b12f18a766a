"""How far a subtraction lowered the multiples, judged on the data alone.

There are two readings, and each errs low for its own reason. Primaries cannot simply be discounted
from what is left, since multiples that the prediction misses look just like them. Neither may be
better than what is plainly left allows.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft


@dataclass(frozen=True)
class MeasureSettings:
    window: float = 0.8  # periods over which a power is local
    around: tuple[int, int] = (9, 3)  # traces and windows, over which it is averaged
    allowed: float = 2.5  # times the predicted amplitude, up to which a match still takes multiples
    least: float = 1e-3  # of a place's energy: no one place may count for more
    patch: tuple[int, float] = (16, 3.6)  # traces and periods over which a likeness is local
    decoy: float = 2.9  # periods of shift, after which a likeness is chance
    sure: float = 4.0  # times the chance likeness
    unresolved: float = 0.35  # of the chance likeness: a true one this small would not be seen


SETTINGS = MeasureSettings()


def fall(
    recorded: np.ndarray,
    multiples: np.ndarray,
    predicted: np.ndarray,
    interval: float,
    period: float,
) -> float:
    """dB by which taking `multiples` from `recorded` [trace, sample] lowered the true multiples,
    given how they were `predicted` before any matching."""
    size, cycle = float(np.abs(predicted).max(initial=0)), period / interval  # samples a period
    if not size > 0 or not (recorded * (predicted != 0)).any():
        return 0.0
    recorded, multiples, predicted = (
        (each / size).astype(np.float32) for each in (recorded, multiples, predicted)
    )
    left = min(way(recorded, multiples, predicted, cycle) for way in (_by_energy, _by_likeness))
    return float(-10 * np.log10(max(left, _surely_left(recorded, multiples, predicted, cycle))))


def harmless_part(recorded: np.ndarray, multiples: np.ndarray) -> float:
    """The part of `multiples` that can be taken without making a record louder, or 0 if that is
    under half. True ones may by chance have cancelled a little of the primaries."""
    taken = np.sum(np.square(multiples, dtype=float))
    part = 1.999 * np.sum(recorded.astype(float) * multiples) / taken if taken else 1.0
    return float(min(part, 1.0) * (part >= 0.5))


def _by_energy(
    recorded: np.ndarray, multiples: np.ndarray, predicted: np.ndarray, cycle: float
) -> float:
    """The part of the local energy that is left, on average over the places where the multiples
    were predicted to be strong. Primaries and noise count as left.

    It is a mean of decibels, so a strong primary that shares a place spoils that place alone.
    What was taken beyond the prediction counts as left too: eating primaries does not pay.
    """
    starts = np.arange(0, recorded.shape[1], max(round(SETTINGS.window * cycle), 1))
    before, after, taken, expected = (
        np.add.reduceat(np.square(each, dtype=float), starts, axis=1)
        for each in (recorded, recorded - multiples, multiples, predicted)
    )
    usual = (expected**2).sum() / expected.sum()
    weights = np.minimum(expected / usual, 1) * np.minimum(before / usual, 1) + 1e-300
    ratios = np.maximum(_around(after) / (_around(before) + 1e-12 * usual), SETTINGS.least)
    eaten = np.maximum(np.sqrt(taken) - SETTINGS.allowed * np.sqrt(expected), 0) ** 2
    return float(np.exp(np.average(np.log(ratios), weights=weights)) + eaten.sum() / expected.sum())


def _around(cells: np.ndarray) -> np.ndarray:
    padded = np.pad(cells, [(each // 2, each // 2) for each in SETTINGS.around], "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, SETTINGS.around).sum(axis=(2, 3))


def _by_likeness(
    recorded: np.ndarray, multiples: np.ndarray, predicted: np.ndarray, cycle: float
) -> float:
    """The part of the predicted energy by which the data wants another local gain or phase. This
    sees through the primaries of thin beds, but counts all that the match changed as an error.

    The same likeness at a wrong time tells how much of it is chance.
    """
    true, *decoys = _likenesses(recorded - predicted, predicted, cycle).sum(axis=(1, 2))
    changed = np.sum((multiples - predicted) ** 2, dtype=float) / np.sum(predicted**2, dtype=float)
    chance = np.mean(decoys)
    return float(max(true - chance, 0) + SETTINGS.unresolved * chance + changed + SETTINGS.least)


def _surely_left(
    recorded: np.ndarray, multiples: np.ndarray, predicted: np.ndarray, cycle: float
) -> float:
    """The part of the predicted energy that the result still resembles, far beyond chance. A mean
    of decibels overlooks it, as when a dip across the line puts the higher orders out of time."""
    true, *decoys = _likenesses(recorded - multiples, predicted, cycle)
    doubts = SETTINGS.sure * np.maximum(*decoys) / (true + 1e-30)
    # A multiple that is out of time is at most doubled. More than that is a primary.
    true *= true < SETTINGS.allowed**2 * _likenesses(predicted, predicted, cycle)[0]
    # A prediction that is too weak would make it seem that the multiples had grown.
    return min(float(np.sum(true * (1 - np.minimum(doubts, 1) ** 2))), 1.0)


def _likenesses(left: np.ndarray, predicted: np.ndarray, cycle: float) -> np.ndarray:
    """[3, patch, patch]: what a local gain and phase of the prediction explain of `left`, as parts
    of its whole energy. The first is at the right time, and the others at wrong ones."""
    rows = np.arange(0, len(predicted), SETTINGS.patch[0])
    starts = np.arange(0, predicted.shape[1], max(round(SETTINGS.patch[1] * cycle), 1))

    def patches(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.add.reduceat(values, starts, axis=1), rows, axis=0)

    analytic, shift = fft.hilbert(predicted), round(SETTINGS.decoy * cycle)
    energy = patches(predicted**2).astype(float)
    moved = [np.roll(left, lag, 1) for lag in (0, shift, -shift)]
    explained = np.abs([patches(each * analytic) for each in moved]) ** 2
    explained = explained / (energy + 1e-3 * energy.max())
    # Where a patch cuts a wavelet, gain and phase overlap, and would explain more than is there.
    return np.minimum(explained, [patches(each**2) for each in moved]) / energy.sum()
