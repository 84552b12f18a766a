"""A line's traces as common-offset panels, in the band and at the spacing that picking needs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.inversion.tomography.settings import PANELS
from seistool.runtime import limits
from seistool.runtime.compiled import kernel
from seistool.signals.scales import Scales
from seistool.signals.tapers import ramp
from seistool.transform.grid import Grid
from seistool.wavelets import Wavelet


@dataclass(frozen=True, eq=False)
class OffsetPanels:
    """`samples` [class, midpoint, time] from t = 0. The source and the receiver of class h lie h
    points of the `grid` before and after the midpoint, which is in metres along the line."""

    samples: np.ndarray
    weights: np.ndarray
    """[class, midpoint]: 1 where a panel has data, falling to 0 at its ends."""
    pulse: np.ndarray
    """The zero-phase wavelet of their image, at their sampling, with its peak first."""
    grid: Grid
    period: float
    """Seconds."""
    velocity: float
    """Of the water, m/s."""

    @property
    def wavelength(self) -> float:
        return self.period * self.velocity

    @property
    def step(self) -> float:
        """The grid's spacing in wavelengths."""
        return self.grid.spacing / self.wavelength

    @property
    def duration(self) -> float:
        return self.samples.shape[2] / PANELS.samples


def binned(
    shots: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]],
    times: np.ndarray,
    ends: np.ndarray,
    spread: float,
    interval: float,
    scales: Scales,
    wavelet: Wavelet,
    is_point: bool,
) -> OffsetPanels:
    """The panels of a line between two `ends`, whose longest offset is `spread` and whose shots
    or groups are `interval` apart, all in metres. A shot is its traces, their
    midpoints and their distances: offsets to both sides count alike."""
    record, longest = PANELS.longest
    period = max(
        scales.period,
        times[-1] / record,
        max(spread / longest, interval / PANELS.coarsest) / scales.velocity,
    )
    spacing = interval * max(round(PANELS.step * period * scales.velocity / interval), 1)
    grid = Grid(float(ends[0]), spacing, int(np.ceil(np.ptp(ends) / spacing - 1e-6)) + 1)
    shape = int(spread / spacing / 2) + 1, grid.count, int(times[-1] / period * PANELS.samples)
    limits.check_memory("tomography", 24 * np.prod(shape, dtype=float), "invert the line in parts")
    sums, folds = np.zeros(shape, np.float32), np.zeros(shape[:2], np.float32)

    dt = times[1] - times[0]
    length = fft.fast_length(len(times) + 4 * period / dt)
    finer = fft.fast_length(length * dt / period * PANELS.samples * 1.5)
    frequencies = fft.rfftfreq(length, dt) * period
    low, high = PANELS.band
    passed = ramp(frequencies / low) * ramp((high - frequencies) / (high - 1))
    pulse = np.abs(wavelet.rfft(length, dt)) * passed
    pulse = fft.irfft(pulse, round(length * dt / period * PANELS.samples))
    pulse *= len(pulse) / length
    # A line source and the migration each turn the pulse by 45 degrees.
    passed = (-1j * passed).astype(np.complex64)
    gain = np.ones(len(times), np.float32)
    if is_point:  # it spreads in one more dimension
        passed[1:] *= np.sqrt(period / (1j * frequencies[1:]))
        gain *= PANELS.moveout * scales.velocity * np.sqrt(times.clip(0))
    axis = times[0] / period, length * dt / finer / period
    slowness = 1 / (PANELS.moveout * scales.velocity * period)
    for samples, midpoints, distances in shots:
        if len(samples):
            traces = fft.irfft(
                fft.rfft((gain * samples).astype(np.float32), length) * passed, finer
            )
            places = grid.places(midpoints), distances / (2 * spacing)
            _add(sums, folds, traces, *places, *axis, 2 * spacing * slowness, PANELS.samples)
    weights = _faded(folds > 0.01, PANELS.edge * period * scales.velocity / spacing)
    # With this scale a migration's plain sum gives reflection coefficients.
    sums *= (2 * spacing * finer / length * weights / np.maximum(folds, 1e-6))[..., None]
    return OffsetPanels(sums, weights, pulse, grid, period, scales.velocity)


@kernel
def _add(
    sums: np.ndarray,
    folds: np.ndarray,
    traces: np.ndarray,
    midpoints: np.ndarray,
    classes: np.ndarray,
    start: float,
    interval: float,
    lag: float,
    rate: int,
) -> None:
    """Share each trace between its neighbours, after NMO to their offset: `lag` periods a class."""
    moved = np.zeros(sums.shape[2], np.float32)
    for row in range(len(traces)):
        for h in range(int(classes[row]), min(int(classes[row]) + 2, len(sums))):
            share = min(1.5 - 2 * abs(classes[row] - h), 1.0)
            if share <= 0:
                continue
            more = lag**2 * (classes[row] ** 2 - h**2)
            for k in range(len(moved)):
                at = (np.sqrt(max((k / rate) ** 2 + more, 0.0)) - start) / interval
                i, moved[k] = int(at), 0
                if at >= 0 and i + 1 < traces.shape[1]:
                    moved[k] = traces[row, i] + (at - i) * (traces[row, i + 1] - traces[row, i])
            for m in range(max(int(midpoints[row]), 0), min(int(midpoints[row]) + 2, len(sums[h]))):
                weight = np.float32(share * (1 - abs(midpoints[row] - m)))
                folds[h, m] += weight
                for k in range(len(moved)):
                    sums[h, m, k] += weight * moved[k]


def _faded(is_live: np.ndarray, width: float) -> np.ndarray:
    """Weights that fade over `width` bins from each panel's ends, and from its wider gaps."""
    from scipy.ndimage import distance_transform_edt, maximum_filter1d

    is_near = maximum_filter1d(is_live, 3, axis=1)
    inward = np.array([distance_transform_edt(np.pad(each, 1))[1:-1] for each in is_near])
    return ramp(inward / (width + 1)).astype(np.float32)
