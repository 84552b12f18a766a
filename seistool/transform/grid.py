"""Evenly spaced positions along a line: of CMP bins, receivers, sources or a section's traces."""

from dataclasses import dataclass

import numpy as np

TOLERANCE = 0.1
"""How far a position may lie from its grid point, as a part of the spacing."""
_ALIKE = 0.3  # of the usual step: more than navigation scatters, and less than a missing trace


@dataclass(frozen=True)
class Grid:
    """Point i of `count` lies at `start` + i * `spacing` metres."""

    start: float
    spacing: float
    count: int

    @classmethod
    def between(cls, first: float, last: float, spacing: float) -> "Grid":
        """From `first` to `last`, at about `spacing`. Rounded steps would add up along a line."""
        steps = max(round((last - first) / spacing), 1)
        return cls(float(first), float(last - first) / steps, steps + 1)

    @classmethod
    def covering(cls, positions: np.ndarray, spacing: float) -> "Grid":
        """Bins that hold all the positions, centred on as many as can be."""
        turn = np.angle(np.exp(2j * np.pi * positions / spacing).sum()) / (2 * np.pi)
        ends = np.array([positions.min(), positions.max()])
        first, last = np.floor(ends / spacing - turn + 0.5 + 1e-6)
        return cls(round(float(first + turn) * spacing, 3), spacing, int(last - first) + 1)

    @property
    def positions(self) -> np.ndarray:
        return self.at(np.arange(self.count))

    @property
    def stop(self) -> float:
        """The last position."""
        return self.start + self.spacing * (self.count - 1)

    def at(self, indices: np.ndarray) -> np.ndarray:
        return self.start + self.spacing * indices

    def places(self, positions: np.ndarray) -> np.ndarray:
        """Indices that need not be whole."""
        return (positions - self.start) / self.spacing

    def nearest(self, positions: np.ndarray) -> np.ndarray:
        """The bin of each position."""
        return np.floor(self.places(positions) + 0.5 + 1e-6).astype(int).clip(0, self.count - 1)

    def indices(self, positions: np.ndarray) -> np.ndarray:
        """The grid point of each position, or -1 where none is within `TOLERANCE`."""
        nearest = self.nearest(positions)
        return np.where(np.abs(self.places(positions) - nearest) <= TOLERANCE, nearest, -1)


def usual_step(steps: np.ndarray) -> float:
    """The mean of the steps near their median, or 0 if there are none. Those under a centimetre
    are between traces at one place."""
    steps = steps[steps > 0.0099]
    if not steps.size:
        return 0.0
    middle = np.quantile(steps, 0.5, method="lower")
    return float(steps[np.abs(steps - middle) < _ALIKE * middle].mean())
