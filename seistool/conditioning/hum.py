"""Hum: steady tones, from the ship's power or its machinery.

A tone goes on where the shot is quiet, so it is sought and fitted with each sample weighted by the
inverse of the power around it. The resonances of the water and the bubble fade out of that fit.
"""

import numpy as np

from seistool import fft
from seistool.conditioning.settings import HUM
from seistool.conditioning.wavefield import block_powers, per_sample, widened
from seistool.signals.filters import running_median
from seistool.signals.spectra import power


def _powers(traces: np.ndarray, interval: float) -> np.ndarray:
    return block_powers(traces, max(round(HUM.block / interval), 4))


def _weights(traces: np.ndarray, powers: np.ndarray) -> np.ndarray:
    powers = widened(powers)
    floor = 1e-4 * powers.mean(axis=1, keepdims=True) + 1e-20
    # A muted stretch says nothing.
    return per_sample(1 / (powers + floor), traces.shape[1]) * (traces != 0)


def _tones(balanced: np.ndarray, interval: float) -> np.ndarray:
    """Cycles per sample of the narrow peaks in the spectrum of all traces, or of a few."""
    length = fft.fast_length(balanced.shape[1])
    spectra = power(fft.rfft(balanced, length))
    reach = max(round(HUM.neighbourhood * length * interval), 6)
    if spectra.shape[1] < 4 * reach:
        return np.zeros(0)
    mean, most = spectra.mean(axis=0), spectra.max(axis=0)
    height = np.zeros(len(mean))
    for spectrum, factor in zip((mean, most), HUM.height, strict=True):
        around = running_median(spectrum, reach, "reflect")
        height = np.maximum(height, spectrum / (factor * around + 1e-20))
    is_tone = (height > 1) & (most > HUM.least * balanced.shape[1] ** 2)
    is_tone &= height == np.lib.stride_tricks.sliding_window_view(np.pad(height, 3), 7).max(axis=1)
    is_tone[: int(HUM.lowest * length * interval) + 1] = is_tone[-2:] = False
    bins = np.flatnonzero(is_tone)
    bins = bins[np.argsort(-mean[bins])[: HUM.most]]
    cycles = []
    for index in bins:
        trials = (index + np.linspace(-0.8, 0.8, 17)) / length
        strongest = balanced[np.argsort(-spectra[:, index])[:8]]
        waves = np.exp(-2j * np.pi * np.outer(np.arange(balanced.shape[1]), trials))
        cycles.append(trials[power(strongest @ waves).sum(axis=0).argmax()])
    return np.array(cycles)


def _fitted(
    traces: np.ndarray, weights: np.ndarray, cycles: float
) -> tuple[np.ndarray, np.ndarray]:
    """The tone in each trace, free to drift, and the part of the weighted energy that it explains
    if it is steady."""
    count = traces.shape[1]
    angles, slope = 2 * np.pi * cycles * np.arange(count), np.linspace(-1, 1, count)
    waves = np.array([np.cos(angles), np.sin(angles)])
    waves = np.r_[waves, waves * slope].astype(np.float32)
    normal = (weights @ (waves[:, None] * waves).reshape(16, -1).T).reshape(-1, 4, 4).astype(float)
    normal += (1e-6 * (normal[:, :1, :1] + normal[:, 1:2, 1:2]) + 1e-30) * np.eye(4)
    weighted = weights * traces
    known = (weighted @ waves.T).astype(float)[..., None]
    level, sizes = np.linalg.solve(normal[:, :2, :2], known[:, :2]), np.linalg.solve(normal, known)
    steady, whole = (level * known[:, :2]).sum(axis=(1, 2)), (sizes * known).sum(axis=(1, 2))
    share = steady / (np.einsum("ij,ij->i", weighted, traces) + 1e-30)
    return sizes[..., 0].astype(np.float32) @ waves, share * (steady > HUM.steady * whole)


def _without_tone(traces: np.ndarray, interval: float, cycles: float) -> np.ndarray | None:
    """None if there is no tone at these cycles per sample, or a negligible one."""
    powers = _powers(traces, interval)
    weights, overall = _weights(traces, powers), powers.mean(axis=1)
    tone, share = _fitted(traces, weights, cycles)
    loudness = np.mean(tone**2, axis=1)
    # No tone is louder than a trace's quiet moments. Muted ones do not count.
    lulls = np.sort(np.where(powers > 0, powers, np.inf), axis=1)[:, powers.shape[1] // 20]
    share *= loudness < HUM.loudest * lulls
    share *= np.count_nonzero(traces, axis=1) * interval > HUM.shortest
    heard = share * (loudness > HUM.negligible * np.maximum(overall, np.median(overall)))
    faint = max(HUM.faint, HUM.by_chance / (traces.shape[1] * interval))
    if heard.max() < max(HUM.clear, 3.5 * faint) and np.median(heard) < faint:
        return None
    rows = np.flatnonzero(share >= (0 if np.median(share) > faint else HUM.clear / 2))
    is_recorded, rest = traces[rows] != 0, traces[rows] - tone[rows]
    # With most of the tone gone, the weights can tell the quiet stretches better.
    rest -= _fitted(rest, _weights(rest, _powers(rest, interval)) * is_recorded, cycles)[0]
    result = traces.copy()
    result[rows] = rest * is_recorded
    return result


def without_hum(traces: np.ndarray, interval: float) -> tuple[np.ndarray, tuple[float, ...]]:
    """The traces without their tones, and the tones' frequencies in Hz."""
    found: list[float] = []
    for _ in range(2):  # a strong tone hides a weak one
        known, weights = len(found), _weights(traces, _powers(traces, interval))
        for cycles in _tones(traces * np.sqrt(weights), interval):
            if (rest := _without_tone(traces, interval, cycles)) is not None:
                traces = rest
                found.append(float(cycles / interval))
        if len(found) == known:
            break
    return traces, tuple(found)
