"""Filters that make one set of traces look like another."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.local_fk import quantiles

_SAMPLES = 1 << 13  # at a time


@dataclass(frozen=True)
class MatchingSettings:
    block: float = 0.7  # periods: about one sample in so many is news
    least_trust: float = 0.045  # the size of correction that even a good prediction needs
    floor: float = 0.1  # of the predicted amplitude, which counts as left however well it fits


SETTINGS = MatchingSettings()


@dataclass(frozen=True)
class Reach:
    """An adaptive filter holds over a `window` of seconds and a `width` of metres of offset, and
    is `length` seconds long. None leaves the choice to the method."""

    window: float | None = None
    width: float | None = None
    length: float | None = None

    def or_else(self, window: float, width: float, length: float) -> "Reach":
        """With these in place of None, rounded so that they can be printed and given back."""
        usual = (float(f"{each:.3g}") for each in (window, width, length))
        return Reach(*(own or each for own, each in zip(vars(self).values(), usual, strict=True)))


def delayed(traces: np.ndarray, seconds: np.ndarray, interval: float) -> np.ndarray:
    """Each trace later by its own number of seconds, which may be negative."""
    count = traces.shape[1]
    length = fft.fast_length(count + 32 + np.abs(seconds).max() / interval)
    shift = np.exp(-2j * np.pi * np.outer(seconds, fft.rfftfreq(length, interval)))
    return fft.irfft(fft.rfft(traces, length) * shift, length)[:, :count]


def shifted(traces: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """A view [trace, sample, lag] of the traces delayed by each of the consecutive `lags`."""
    before, after = max(int(lags[-1]), 0), max(-int(lags[0]), 0)
    padded = np.pad(traces, ((0, 0), (before, after)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(lags), axis=1)
    return windows[:, before - int(lags[-1]) :, ::-1][:, : traces.shape[1]]


def normal_equations(
    target: np.ndarray, predicted: np.ndarray, lags: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each trace's matrix and right side for the filter of `matching_filter`."""
    normals, rights = [], []
    factors = np.broadcast_to(1.0 if weights is None else weights, target.shape)
    for columns, wanted, factor in zip(shifted(predicted, lags), target, factors, strict=True):
        weighted = columns.T * factor
        normals.append(weighted @ np.ascontiguousarray(columns, float))
        rights.append(weighted @ wanted)
    return np.array(normals), np.array(rights)


def matching_filter(
    target: np.ndarray,
    predicted: np.ndarray,
    lags: np.ndarray,
    weights: np.ndarray | None = None,
    damping: float = 1e-8,
) -> np.ndarray:
    """The filter on `lags` (samples) that best turns `predicted` into `target` [trace, sample].

    `weights` multiply the squared errors; `damping` is relative to the predicted energy.
    """
    normal, right = np.zeros((len(lags), len(lags))), np.zeros(len(lags))
    for row in np.arange(len(target))[:, None]:
        factors = None if weights is None else np.broadcast_to(weights, target.shape)[row]
        matrices, vectors = normal_equations(target[row], predicted[row], lags, factors)
        normal, right = normal + matrices[0], right + vectors[0]
    level = damping * normal.diagonal().max() + 1e-300
    return np.linalg.solve(normal + level * np.eye(len(lags)), right)


def _variations(multiples: np.ndarray, periods: float, cycle: float) -> np.ndarray:
    """[variation, trace, sample]: what small changes of gain, phase, delay and tilt would add,
    as a filter one period long can. One of so many `periods`, of `cycle` samples each, has
    only the first two if it is much shorter, and echoes of them if it is longer."""
    count, echoes = multiples.shape[1], int(periods / 2 / SETTINGS.block)
    length = fft.fast_length(count + 64 + echoes * cycle)
    spectra, cycles = fft.rfft(multiples, length), fft.rfftfreq(length, 1)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0) + 1e-30
    tilt = cycles / np.sqrt(np.average(cycles**2, weights=power)) - 1
    filters = [-1j + 0 * tilt, 1j * tilt, tilt][: 3 if periods > 0.5 else 1]
    for lag in np.outer(np.arange(1, echoes + 1), (1, -1)).ravel() * SETTINGS.block * cycle:
        filters += [each * np.exp(-2j * np.pi * cycles * lag) for each in (1, -1j)]
    varied = fft.irfft(spectra * np.array(filters, np.complex64)[:, None], length)[..., :count]
    return np.concatenate([multiples[None], varied])


def _grid(positions: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian weights that gather `positions` at nodes, and linear ones that go back."""
    low, high = positions.min(), positions.max()
    nodes = np.linspace(low, high, int(1.5 * (high - low) / width) + 2)
    nodes = np.unique(positions) if len(nodes) > len(positions) else np.unique(nodes)
    bells = np.exp(-0.5 * ((nodes[:, None] - positions) / width) ** 2)
    hats = np.transpose([np.interp(positions, nodes, each) for each in np.eye(len(nodes))])
    return bells.astype(np.float32), hats.astype(np.float32)


def _beyond_chance(solved: np.ndarray, normal: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The size of the corrections to gain and phase, less what the primaries of thin beds
    would give by their chance likeness to the multiples. `rows` are those two of the damped
    `normal` matrix's inverse."""
    chance = (rows @ normal * rows).sum(axis=-1)
    return np.sqrt(np.maximum((solved[..., :2] ** 2 - 2 * chance).sum(axis=-1), 0))


def _needed(sizes: np.ndarray, predicted: np.ndarray, left: np.ndarray) -> np.ndarray:
    """The size of correction that is usual along each row of nodes [position, time], given the
    energies there. It is a median, in which nodes count as far as multiples dominate them."""
    weights = predicted**0.25 * (predicted / (predicted + left + 1e-12)) ** 2
    return quantiles(sizes, weights, 0.5)[:, None, None, None]


def _block_products(rows: np.ndarray) -> np.ndarray:
    """The means [row, row, trace, block] of products of `rows` [row, trace, block, sample]."""
    products = np.empty((len(rows), *rows.shape[:3]), np.float32)
    mean = np.full(rows.shape[3], 1 / rows.shape[3], np.float32)
    for one, other in zip(*np.triu_indices(len(rows)), strict=True):
        products[one, other] = products[other, one] = (rows[one] * rows[other]) @ mean
    return products


def _local(energy: np.ndarray) -> np.ndarray:
    padded = np.pad(energy, ((0, 0), (1, 1)), "edge")
    return (padded[:, :-2] + 2 * energy + padded[:, 2:]) / 4


def _refined(
    start: np.ndarray,
    products: np.ndarray,
    over_traces: tuple[np.ndarray, np.ndarray],
    over_time: tuple[np.ndarray, np.ndarray],
    trust: float,
    learns: bool,
    turns: int,
) -> np.ndarray:
    """The gains [variation, trace, block] `start`, plus corrections smooth on two `_grid`s."""
    (fan, across), (bells, along) = over_traces, over_time
    floor = SETTINGS.floor**2 * _local(products[0, 0]) + 1e-6
    gains, expected, equations = start, np.array(trust), products[:-1].copy()
    for turn in range(turns):
        fitted = np.einsum("ijtb,jtb->itb", products[:-1, :-1], gains)
        left = products[-1, -1] + (gains * (fitted - 2 * products[:-1, -1])).sum(axis=0)
        if turn == 0:
            equations[:, -1] -= fitted
            energies = [fan @ (each @ bells.T) for each in (products[0, 0], np.maximum(left, 0))]
        weighted = equations / (_local(np.maximum(left, 0)) + floor)
        # The shorter product first.
        sums = fan @ (weighted @ bells.T) if len(fan) == len(left) else fan @ weighted @ bells.T
        sums = sums.transpose(2, 3, 0, 1)
        damped = sums[..., :-1] + np.eye(len(start)) / expected**2
        inverse = np.linalg.inv(damped) if learns and turn == turns - 2 else None
        right = sums[..., -1:]
        solved = (np.linalg.solve(damped, right) if inverse is None else inverse @ right)[..., 0]
        gains = start + across @ solved.transpose(2, 0, 1).astype(np.float32, "C") @ along.T
        if inverse is not None:
            sizes = _beyond_chance(solved, sums[..., :-1], inverse[..., :2, :])
            expected = np.clip(_needed(sizes, *energies), SETTINGS.least_trust, trust)
    return gains


def adapted(
    data: np.ndarray,
    multiples: np.ndarray,
    positions: np.ndarray,
    interval: float,
    width: float,
    *,
    period: float,
    window: float,
    trust: float = 0.3,
    looks: float = 1.0,
    learns: bool = False,
    channel_window: float = 0.0,
    length: float = 0.0,
) -> np.ndarray:
    """`multiples` [trace, sample] with their gain, phase, delay and tilt matched to `data` locally.

    A match holds over `width`, in the unit of the traces' `positions` (degrees, or metres), and
    over `window` seconds: both are a Gaussian's deviation, and `period` is the dominant one.
    The filter is one period long, unless it has another `length` in seconds.
    Two things keep primaries out of it.
    Samples count for less the more is left in them. And the correction is damped towards none:
    its expected size is `trust`, and the traces of a match count as `looks` independent ones. If
    it `learns`, that size falls to what most multiples turn out to need, so that a good prediction
    is not bent towards the primaries on it. With a `channel_window` of many events, in seconds,
    each trace is then matched alone, for the sensitivity and depth of its own receiver.
    """
    size, (traces, count) = float(np.abs(multiples).max()), data.shape
    if not size > 0:
        return np.zeros(data.shape, np.float32)
    step = max(round(SETTINGS.block * period / interval), 1)
    blocks = -(-count // step)
    varied = _variations(
        (multiples / size).astype(np.float32), length / period or 1, period / interval
    )
    # The variations, and then what is left.
    rows = np.zeros((len(varied) + 1, traces, blocks * step), np.float32)
    rows[:-1, :, :count], rows[-1, :, :count] = varied, (data - multiples) / size
    rows = rows.reshape(-1, traces, blocks, step)
    products = _block_products(rows)

    times = step * interval * np.arange(blocks)
    gains = np.zeros((len(varied), traces, blocks), np.float32)
    fan, across = _grid(positions, width)
    # Whoever asks for a longer filter wants a freer one, which the damping would deny.
    looks *= min(len(varied) / 4, 3) ** 2 if len(varied) > 4 else 1
    fan *= looks / (fan.sum(axis=1, keepdims=True) + 1e-30)
    gains = _refined(gains, products, (fan, across), _grid(times, window), trust, learns, 3)
    if channel_window:
        alone = np.eye(traces, dtype=np.float32)
        later = _grid(times, channel_window)
        gains = _refined(gains, products, (alone, alone), later, trust, learns, 2)
    # From blocks to samples, with no step between them.
    slopes = np.diff(gains, append=gains[..., -1:]) + np.diff(gains, prepend=gains[..., :1])
    within = (np.arange(step, dtype=np.float32) - (step - 1) / 2) / (2 * step)
    correction = ((gains[..., None] + slopes[..., None] * within) * rows[:-1]).sum(axis=0)
    return multiples + size * correction.reshape(traces, -1)[:, :count]


def likeliest_filter(
    target: np.ndarray,
    predicted: np.ndarray,
    lags: np.ndarray,
    weights: np.ndarray,
    expected: np.ndarray,
    looks: float,
) -> np.ndarray:
    """The filter on `lags` that turns `predicted` into `target` [trace, sample].

    Its taps have the `expected` standard deviations. `weights` are the inverse variances of what
    it cannot explain, and all traces together count as `looks` independent ones.
    """
    normal, right = np.zeros((len(lags), len(lags))), np.zeros(len(lags))
    roots, step = np.sqrt(weights * looks / len(target)), -(-_SAMPLES // target.shape[1])
    for first in range(0, len(target), step):
        some = slice(first, first + step)
        columns = (shifted(predicted[some], lags) * roots[some, :, None]).reshape(-1, len(lags))
        normal += columns.T @ columns
        right += (target[some] * roots[some]).ravel() @ columns
    scaled = expected[:, None] * normal * expected + np.eye(len(lags))
    return expected * np.linalg.solve(scaled, expected * right)
