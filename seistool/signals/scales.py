"""The sizes of a survey, of which every window, taper and aperture is a multiple."""

from dataclasses import dataclass

import numpy as np

from seistool.signals.tapers import top_frequency


@dataclass(frozen=True)
class Scales:
    period: float
    """Seconds: the dominant period. It is about 0.033 for an air gun towed at 7 m."""
    velocity: float
    """Of the water, m/s."""
    group_interval: float
    """Metres."""
    record_length: float
    """Seconds from the shot to the last sample."""
    seabed: float = 0.0
    """Seconds at zero offset just before its reflection, or 0 where that is not known."""

    @property
    def wavelength(self) -> float:
        """Metres: the dominant wavelength in water."""
        return self.period * self.velocity

    def periods(self, wanted: float, part: float) -> float:
        """So many periods, or fewer where they would be over this `part` of a short record."""
        return min(wanted, part * self.record_length / self.period)

    @property
    def ringing(self) -> float:
        """Seconds for which the source may go on. A bubble follows the gun's size more than its
        band, and larger guns go with longer records. It cannot be told over most of one."""
        usual = np.clip(self.record_length / 12, 13 * self.period, 30 * self.period)
        return float(min(usual, self.record_length / 3))


def dominant_period(traces: np.ndarray, interval: float) -> float:
    """Seconds: one over the frequency that halves the energy of traces [trace, sample].

    Each live trace counts alike, so no loud one decides, and white noise does not count.
    """
    traces = traces[traces.any(axis=1)].astype(float)
    if not len(traces):
        return 4 * interval
    traces /= np.linalg.norm(traces, axis=1, keepdims=True)
    return 1 / top_frequency(traces, interval, 0.5)
