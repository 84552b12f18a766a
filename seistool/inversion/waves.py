"""The plane waves that every inversion takes, and the scale that their wavelet sets."""

from dataclasses import dataclass, replace

import numpy as np

from seistool.modelling.blocking import WATER_DENSITY
from seistool.wavelets import Wavelet

_RICKER_TOP = 2.764  # times its frequency: where a Ricker wavelet has fallen to 1%


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """Live `traces` from `start` s, each with its `slowness` (s/m) and `receiver_depth` (m)."""

    traces: np.ndarray
    slowness: np.ndarray
    receiver_depth: np.ndarray
    rows: np.ndarray
    """Where each trace stands in the input."""
    interval: float
    start: float
    wavelet: Wavelet
    has_multiples: bool
    has_transmission_loss: bool
    c0: float
    rho0: float = WATER_DENSITY
    offsets: tuple[float, float] = (0.0, np.inf)
    """The nearest and the farthest metres recorded, if the waves were stacked from a spread."""

    def __len__(self) -> int:
        return len(self.traces)

    @property
    def times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.traces.shape[1])

    @property
    def cosines(self) -> np.ndarray:
        """Of the angles at the receivers."""
        return np.sqrt(1 - (self.slowness * self.c0) ** 2)

    @property
    def vertical(self) -> np.ndarray:
        """The vertical slowness at the receivers, s/m."""
        return self.cosines / self.c0

    @property
    def period(self) -> float:
        """Seconds: 1 / F of the Ricker wavelet that has this wavelet's upper band."""
        if self.wavelet.shape in ("gauss", "ricker", "dgauss"):
            return 1 / self.wavelet.frequencies[0]
        return _RICKER_TOP / self.wavelet.band_top(self.interval)

    def wavelet_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """Even Hz from 0, and the wavelet's amplitude there as a part of its peak."""
        frequencies = np.linspace(0, self.wavelet.top_frequency(self.interval), 901)
        amplitude = np.abs(self.wavelet.spectrum(frequencies, self.interval))
        return frequencies, amplitude / amplitude.max()

    def select(self, rows: np.ndarray) -> "PlaneWaves":
        by_trace = ("traces", "slowness", "receiver_depth", "rows")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_trace})
