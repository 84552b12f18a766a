"""Bias and swell: what a streamer records below the band of its source.

Both show as a hump at the low end of the spectrum. A source may have one too, but nothing that it
sends is there when the record starts, and its long waves are alike on neighbouring channels.
"""

from functools import lru_cache

import numpy as np

from seistool import fft
from seistool.conditioning.settings import SWELL
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp

_MEASURED = 24  # traces, at least, whose period stands for all


def _hann(count: int) -> np.ndarray:
    return np.hanning(count + 2)[1:-1].astype(np.float32)


def means(traces: np.ndarray) -> np.ndarray:
    """Each trace's constant [trace, 1], under a taper, so that a cut-off event adds nothing."""
    taper = _hann(traces.shape[1])
    return (traces @ (taper / taper.sum()))[:, None]


def _weights(traces: np.ndarray) -> np.ndarray:
    """Per trace, so that no loud one decides for all. Bias and swell count for next to nothing."""
    steps = np.diff(traces)
    energy = np.einsum("ij,ij->i", steps, steps).astype(float)
    return 1 / np.maximum(energy, np.median(energy) + 1e-6 * energy.mean() + 1e-30)


def _hump(shares: np.ndarray) -> float:
    """How high a hump must be, given each trace's share: one noisy trace has humps by chance."""
    return SWELL.hump * (1 + SWELL.by_chance * (shares**2).sum() / (shares.sum() ** 2 + 1e-300))


def has_bias(traces: np.ndarray) -> bool:
    """Whether the traces' constants stand out from their lowest frequencies from the start."""
    count, weights = traces.shape[1], _weights(traces)
    constants = means(traces)
    angles = 2 * np.pi / count * np.outer(np.arange(count), [2, 3, 4])
    waves = np.c_[np.cos(angles), np.sin(angles)] * _hann(count)[:, None] * 2 / count
    beside = weights @ ((traces @ waves.astype(np.float32)) ** 2).sum(axis=1) / 3
    size, start = weights * constants[:, 0] ** 2, traces[:, : SWELL.start]
    miss = np.abs(start.mean(axis=1) - constants[:, 0]) - 2 * start.std(axis=1)
    is_there = miss < 0.5 * np.abs(constants[:, 0])
    least = SWELL.negligible * weights @ np.einsum("ij,ij->i", traces, traces) / count
    return bool(size @ is_there > max(_hump(size) * beside, 0.5 * size.sum(), least))


def swell_corner(traces: np.ndarray, interval: float) -> float:
    """Hz at which swell noise gives way to the signal, or 0 if there is no swell."""
    count, weights = traces.shape[1], _weights(traces)
    centred = traces - means(traces)
    length = fft.fast_length(count)
    hertz = fft.rfftfreq(length, interval)
    spectra = fft.rfft(centred * _hann(count), length)
    whole = weights @ power(spectra)
    reach = 2 * round(SWELL.smoothing / hertz[1]) + 1
    level = np.convolve(whole, np.ones(reach) / reach, "same")[hertz <= SWELL.corners[1] + 1]
    if len(level) < 6:
        return 0.0
    top, lower = (int(level[hertz[: len(level)] <= each].argmax()) for each in SWELL.peaks_below)
    top = lower if level[top:].min() * SWELL.hump > level[top] else top
    lowest = np.minimum.accumulate(level[top:])
    has_risen = (level[top:] > SWELL.valley[1] * lowest) & (SWELL.hump * lowest < level[top])
    valley = lowest[has_risen.argmax() if has_risen.any() else -1]
    foot = top + int(np.argmax(lowest <= SWELL.valley[0] * valley))
    shares = weights * power(spectra[:, : foot + 1]).sum(axis=1)
    if _hump(shares) * valley > level[top] or shares.sum() < SWELL.negligible * whole.sum():
        return 0.0
    # The filter must bring each frequency of the hump down to the valley.
    cut = np.sqrt(np.maximum(level[:foot] / (valley + 1e-12 * level[top]), 1))
    corner = np.max(hertz[:foot] * (cut - 1) ** (1 / SWELL.order), initial=0)
    corner = float(np.clip(np.ceil(2 * corner) / 2, *SWELL.corners))

    hump = spectra[:, :foot] * np.sqrt(weights)[:, None]
    if power(np.diff(hump, 2, axis=0)).sum() > SWELL.unlike * power(hump).sum():
        return corner
    # Sizes that are typical of the traces, since the direct wave starts with the record on a few.
    start, low = centred[:, : SWELL.start], low_band(centred, interval, corner)
    early, overall = (np.median((each**2).mean(axis=1)) for each in (start, low))
    rough = np.median(start.var(axis=1))
    return corner if early - rough > SWELL.early * overall else 0.0


def signal_sample(traces: np.ndarray, interval: float, swell: float) -> np.ndarray:
    """A few traces on which to measure a period: less bias, and swell noise up to `swell` Hz."""
    traces = traces[:: max(len(traces) // _MEASURED, 1)]
    traces = traces - means(traces)
    return traces - low_band(traces, interval, swell) if swell else traces


@lru_cache(maxsize=32)
def _smoother(count: int, corner: float) -> tuple[np.ndarray, np.ndarray]:
    """Two factors of the Wiener filter for a spectrum (corner / f)^20 in white noise.

    `corner` is in cycles per sample. Inside a record it is a zero-phase Butterworth filter, and
    at the ends it assumes nothing of what lies beyond.
    """
    cycles = np.arange(0.25 / count, min(1.6 * corner, 0.5), 0.5 / count)
    sizes = np.sqrt(np.minimum((corner / cycles) ** SWELL.order, 1e8) / count)
    angles = 2 * np.pi * np.outer(np.arange(count), cycles)
    waves = np.c_[np.cos(angles) * sizes, np.sin(angles) * sizes]
    strengths, mixtures = np.linalg.eigh(waves.T @ waves)
    kept = strengths > 1e-4
    basis = waves @ mixtures[:, kept]
    return basis.astype(np.float32), (basis / (1 + strengths[kept])).T.astype(np.float32)


def low_band(traces: np.ndarray, interval: float, corner: float) -> np.ndarray:
    """What the traces hold below `corner` Hz: half of it at the corner, 1% at 1.26 times that."""
    count = traces.shape[1]
    length = min(count, round(SWELL.window / (corner * interval)))
    analysis, synthesis = _smoother(length, corner * interval)
    if length == count:
        return traces @ analysis @ synthesis
    blend = (ramp(3 * np.minimum(*np.linspace((0, 1), (1, 0), length).T)) ** 2 + 1e-6).astype("f4")
    total, cover = np.zeros_like(traces), np.zeros(count, np.float32)
    for start in np.linspace(0, count - length, -(-2 * count // length) - 1).astype(int):
        part = slice(start, start + length)
        total[:, part] += traces[:, part] @ analysis @ synthesis * blend
        cover[part] += blend
    return total / cover
