"""What an adaptive filter leaves of multiples that were predicted in the wrong phase.

It still has their slope, band and strength. So a Wiener filter in small windows of f-k takes it,
and spares primaries of another slope (as Herrmann, Boeniger and Verschuur, 2007, do in curvelets).
"""

from dataclasses import dataclass

import numpy as np

from seistool.signals import local_fk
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
    energy = np.sum(np.square(predicted, dtype=float)) + 1e-300
    changed = np.sum(np.square(matched - predicted, dtype=float)) / energy - SETTINGS.exact
    most = min(SETTINGS.unmatched * changed, SETTINGS.most)
    return masked(recorded - matched, predicted, cycle, most, None if is_fitted else matched)


def masked(
    left: np.ndarray,
    model: np.ndarray,
    cycle: float,
    most: float,
    matched: np.ndarray | None = None,
) -> np.ndarray:
    """What in `left` is like a `model`, up to this part of its power; and, if that was `matched`,
    only where it did match."""
    size = float(np.abs(model).max(initial=0))
    if not size > 0 or len(left) < SETTINGS.traces // 2 or most <= 0:
        return np.zeros(left.shape, np.float32)
    left, model = ((each / size).astype(np.float32) for each in (left, model))
    windows = local_fk.Windows.of(SETTINGS.traces, SETTINGS.periods, SETTINGS.top, cycle)
    spectra = windows.spectra
    found = spectra(left)
    is_left, is_predicted = (local_fk.blurred(power(each)) for each in (found, spectra(model)))
    parts = _usual(is_left, is_predicted).clip(0, most)
    expected, evidence = parts * is_predicted, np.ones(1, np.float32)
    if matched is not None:
        is_matched, (chance, sure) = (
            local_fk.blurred(power(spectra((matched / size).astype(np.float32)))),
            SETTINGS.evidence,
        )
        expected = np.minimum(expected, SETTINGS.most * is_matched)
        fitted, rest = (_nearby(each.sum(axis=(2, 3))) for each in (is_matched, is_left))
        evidence = ramp((fitted / (fitted + rest + 1e-30) - chance) / (sure - chance))
    found *= evidence[..., None, None] * np.minimum(expected / (is_left + np.float32(1e-30)), 1)
    taken = windows.traces(found, left.shape)
    # A window spreads it back in time, to where no multiple has come yet.
    arrived, spread = (np.cumsum(each**2, axis=1) for each in (model, taken))
    return size * taken * np.minimum(arrived / (spread + np.float32(1e-30)) * SETTINGS.most, 1)


def _nearby(values: np.ndarray) -> np.ndarray:
    """With those of the windows on either side along the spread."""
    padded = np.pad(values, ((1, 1), (0, 0)), "edge")
    return padded[:-2] + padded[2:] + 2 * values


def _usual(left: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """For each frequency, the median of one power over the other, where that other is strong."""
    left, predicted = (each[:, :, ::2].reshape(-1, each.shape[-1]).T for each in (left, predicted))
    ratios = left / (predicted + np.float32(1e-20))
    return local_fk.quantiles(ratios, predicted**SETTINGS.leverage, 0.5)
