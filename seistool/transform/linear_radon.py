"""One side of a spread as a sum of straight events, in which a filter can depend on the angle.

Unlike the slant stack of `taup`, this fills no gap, tapers nothing and takes the earth for neither
flat nor symmetric. So its waves have no true amplitude, but they sum back to the record.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import fft
from seistool.runtime import limits
from seistool.signals.matching import delayed
from seistool.signals.tapers import ramp
from seistool.transform.plane_wave_sum import DIMENSIONS, summed
from seistool.transform.spread import FEWEST


@dataclass(frozen=True)
class LinearRadonSettings:
    sines: tuple[float, float] = (-0.3, 1.15)  # from what dips send back, to slower than water
    edge: float = 0.1  # of sine, over which that range fades
    top: float = 2.4  # cycles a period: above it lies only noise
    resolved: float = 2.0  # cycles a period, up to which nothing wraps round the spread
    lead: float = 4.0  # periods before t = 0, where the slowest waves have their intercept
    # Aliases go to the sines that are likely where an event lies.
    zone: tuple[float, float] = (0.3, 0.6)  # offset over water path, where the two below change
    late: tuple[float, float] = (-0.1, 0.55)
    early: tuple[float, float] = (0.3, 1.1)
    unlikely: float = 0.03  # the weight of any other


SETTINGS = LinearRadonSettings()


def sides(offsets: np.ndarray) -> list[np.ndarray]:
    """The rows on each side of the source that has enough, by rising distance, with no repeats."""
    halves = (np.flatnonzero(each) for each in (offsets > 0, offsets < 0))
    larger, other = sorted(halves, key=len, reverse=True)
    found = (np.r_[np.flatnonzero(offsets == 0), larger], other)
    distinct = (rows[np.unique(np.abs(offsets[rows]), return_index=True)[1]] for rows in found)
    return [rows for rows in distinct if len(rows) >= FEWEST]


@dataclass(frozen=True, eq=False)
class LinearRadon:
    """For records on `times`, to `reach` m from a `source` in water of `velocity` m/s. `period` is
    the dominant one in seconds."""

    times: np.ndarray
    reach: float
    velocity: float
    period: float
    source: str

    @cached_property
    def sines(self) -> np.ndarray:
        step = self.velocity * self.period / (SETTINGS.resolved * self.reach)
        return np.arange(*SETTINGS.sines, min(step, SETTINGS.edge / 4))

    @property
    def cosines(self) -> np.ndarray:
        return np.sqrt(np.maximum(1 - self.sines**2, 0))

    @property
    def interval(self) -> float:
        return float(self.times[1] - self.times[0])

    @property
    def intercepts(self) -> np.ndarray:
        """The waves' own times."""
        lead, tail = self._margins
        return self.times[0] + self.interval * np.arange(-lead, len(self.times) + tail)

    def forward(self, traces: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Waves [sine, intercept] of traces at rising `distances` m."""
        size = len(self.sines) * len(self.intercepts)
        limits.check_memory("the slant stack", 200 * size, "shorten the spread or the record")
        near, far = SETTINGS.zone
        paths = distances[:, None] / (self.velocity * np.maximum(self.times, self.interval))
        is_early, spacing = ramp((paths - near) / (far - near)), np.median(np.diff(distances))
        traces, waves = traces * self._spreading(distances), np.zeros(1, np.float32)
        for weights, likely in ((is_early, SETTINGS.early), (1 - is_early, SETTINGS.late)):
            padded = np.pad(traces * weights, ((0, 0), self._margins))
            tilted = delayed(padded, -self.sines[0] / self.velocity * distances, self.interval)
            stacked = summed(
                tilted, distances, self._slowness, self.interval, "advance", **self._top
            )
            waves = waves + self._filtered(stacked, self._shares(likely, float(spacing)))
        return waves

    def back(self, waves: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The traces at any `distances` m."""
        waves, lead = self._filtered(waves, 1), self._margins[0]
        tilted = summed(waves, self._slowness, distances, self.interval, "delay", **self._top)
        traces = delayed(tilted, self.sines[0] / self.velocity * distances, self.interval)
        return traces[:, lead : lead + len(self.times)] / self._spreading(distances)

    @property
    def _slowness(self) -> np.ndarray:
        """Of a record that is tilted until none is negative."""
        return (self.sines - self.sines[0]) / self.velocity

    @property
    def _top(self) -> dict:
        return {"top": SETTINGS.top / self.period}

    @property
    def _margins(self) -> tuple[int, int]:
        lead = max(self.times[0] + SETTINGS.lead * self.period, 0)
        return int(lead / self.interval), int(
            -self.sines[0] * self.reach / self.velocity / self.interval
        )

    @property
    def _length(self) -> int:
        return fft.fast_length(1.1 * len(self.intercepts))

    def _spreading(self, distances: np.ndarray) -> np.ndarray:
        """What makes a point source's waves those of a line source, beyond a wavelength."""
        away = np.hypot(distances, self.velocity * self.period)
        return away[:, None] ** ((DIMENSIONS[self.source] - 1) / 2)

    def _filtered(self, waves: np.ndarray, shares: np.ndarray | float) -> np.ndarray:
        """Each way takes half of the filter |f|, so that a wave has the record's own spectrum."""
        root = np.sqrt(fft.rfftfreq(self._length, self.interval))
        spectra = fft.rfft(waves, self._length) * (shares * root).astype(np.float32)
        return fft.irfft(spectra, self._length)[:, : waves.shape[1]]

    def _shares(self, likely: tuple[float, float], spacing: float) -> np.ndarray:
        """[sine, frequency]: each wave's part of a wavenumber that it shares with its aliases."""
        (least, most), edge = SETTINGS.sines, SETTINGS.edge
        table = np.linspace(least, most, 200)
        weights = ramp((table - likely[0]) / (2 * edge) + 1) * ramp(
            (likely[1] - table) / (2 * edge) + 1
        )
        weights = (weights + SETTINGS.unlikely) * ramp(
            np.minimum(table - least, most - table) / edge
        )
        hertz = np.maximum(fft.rfftfreq(self._length, self.interval), 1e-9)
        hertz = hertz[hertz <= self._top["top"]]
        count = min(int((most - least) * hertz[-1] * spacing / self.velocity), 8)
        own, *aliases = (
            np.interp(
                self.sines[:, None] + order * self.velocity / (hertz * spacing), table, weights
            )
            for order in sorted(range(-count, count + 1), key=abs)
        )
        shares = own / np.maximum(own + sum(aliases), SETTINGS.unlikely)
        return np.pad(shares, ((0, 0), (0, self._length // 2 + 1 - len(hertz))))
