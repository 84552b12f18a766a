"""What an adaptive filter leaves of multiples that were predicted in the wrong phase.

It still has their slope, band and strength. So a Wiener filter in small windows of f-k takes it,
and spares primaries of another slope (as Herrmann, Boeniger and Verschuur, 2007, do in curvelets).
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp


@dataclass(frozen=True)
class MaskSettings:
    traces: int = 16  # in a window: enough to tell slopes apart
    periods: float = 6.0  # of a window, which is the error in time that it forgives
    top: float = 3.0  # cycles a period, above which nothing is taken
    leverage: float = 0.6  # the power of the predicted power, by which a cell counts
    exact: float = 0.01  # of the predicted energy: a match that changed less leaves nothing
    unmatched: float = 6.0  # times what the match changed: the most that it is taken to have missed
    evidence: tuple[float, float] = (0.08, 0.3)  # of a window that was matched: by chance; surely
    most: float = 4.0  # times the predicted power


SETTINGS = MaskSettings()


def missed(
    recorded: np.ndarray,
    matched: np.ndarray,
    predicted: np.ndarray,
    cycle: float,
    *,
    is_fitted: bool,
) -> np.ndarray:
    """The multiples that are still in `recorded` less `matched` [trace, sample], for neighbouring
    traces whose period is `cycle` samples.

    Their power is a part of the `predicted` one, which at each frequency is the median over the
    record. Primaries raise that, so it is bounded by how much the prediction had to be changed.
    Unless it `is_fitted` to this record it may be too strong, and counts only where it matched.
    """
    size = float(np.abs(predicted).max(initial=0))
    if not size > 0 or len(recorded) < SETTINGS.traces // 2:
        return np.zeros(recorded.shape, np.float32)
    left, model, change = (
        (each / size).astype(np.float32)
        for each in (recorded - matched, predicted, matched - predicted)
    )
    changed = np.sum(change**2, dtype=float) / np.sum(model**2, dtype=float) - SETTINGS.exact
    if changed <= 0:
        return np.zeros(recorded.shape, np.float32)
    halves = SETTINGS.traces // 2, fft.fast_length(SETTINGS.periods * cycle) // 2
    across, along = (np.sin(np.pi * (np.arange(2 * each) + 0.5) / (2 * each)) for each in halves)
    window, kept = np.outer(across, along).astype("f4"), int(SETTINGS.top * len(along) / cycle) + 1
    padding = [(half, half + -count % half) for half, count in zip(halves, left.shape, strict=True)]

    def spectra(traces: np.ndarray) -> np.ndarray:
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(traces, padding), window.shape)
        return fft.fft(fft.rfft(windows[:: halves[0], :: halves[1]] * window)[..., :kept], axis=2)

    found = spectra(left)
    is_left, is_predicted = (_blurred(power(each)) for each in (found, spectra(model)))
    parts = _usual(is_left, is_predicted).clip(0, min(SETTINGS.unmatched * changed, SETTINGS.most))
    expected, evidence = parts * is_predicted, np.ones(1, np.float32)
    if not is_fitted:
        is_matched, (chance, sure) = _blurred(power(spectra(model + change))), SETTINGS.evidence
        expected = np.minimum(expected, SETTINGS.most * is_matched)
        fitted, rest = (_nearby(each.sum(axis=(2, 3))) for each in (is_matched, is_left))
        evidence = ramp((fitted / (fitted + rest + 1e-30) - chance) / (sure - chance))
    found *= evidence[..., None, None] * np.minimum(expected / (is_left + np.float32(1e-30)), 1)
    pieces = fft.irfft(fft.ifft(found, axis=2), len(along)) * window
    rows, columns = pieces.shape[:2]
    quarters = pieces.reshape(rows, columns, 2, halves[0], 2, halves[1]).transpose(2, 4, 0, 3, 1, 5)
    result = sum(
        quarters[i, j, 1 - i : rows - i, :, 1 - j : columns - j] for i, j in np.ndindex(2, 2)
    )
    taken = np.reshape(result, ((rows - 1) * halves[0], -1))[: len(left), : left.shape[1]]
    # A window spreads it back in time, to where no multiple has come yet.
    arrived, spread = (np.cumsum(each**2, axis=1) for each in (model, taken))
    return size * taken * np.minimum(arrived / (spread + np.float32(1e-30)) * SETTINGS.most, 1)


def _nearby(values: np.ndarray) -> np.ndarray:
    """With those of the windows on either side along the spread."""
    padded = np.pad(values, ((1, 1), (0, 0)), "edge")
    return padded[:-2] + padded[2:] + 2 * values


def _blurred(powers: np.ndarray) -> np.ndarray:
    """Over the next wavenumbers, which wrap round, and the next frequencies."""
    wavenumbers, frequencies = (
        np.arange(each) - np.arange(each)[:, None] for each in powers.shape[2:]
    )
    first, second = (
        np.exp(-0.5 * each**2).astype(np.float32)
        for each in (fft.lags(len(wavenumbers))[wavenumbers], frequencies)
    )
    return first @ powers @ second


def _usual(left: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """For each frequency, the median of one power over the other, where that other is strong."""
    left, predicted = (each[:, :, ::2].reshape(-1, each.shape[-1]).T for each in (left, predicted))
    ratios = left / (predicted + np.float32(1e-20))
    order = ratios.argsort(axis=1)
    running = np.take_along_axis(predicted**SETTINGS.leverage, order, 1).cumsum(axis=1)
    middle = (running < running[:, -1:] / 2).sum(axis=1, keepdims=True)
    return np.take_along_axis(ratios, np.take_along_axis(order, middle, 1), 1)[:, 0]
