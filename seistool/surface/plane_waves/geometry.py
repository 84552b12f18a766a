"""Where and when the plane waves of a gather were recorded."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool.errors import SeistoolError
from seistool.runtime import limits
from seistool.signals.tapers import ramp, top_frequency
from seistool.transform import spread


@dataclass(frozen=True)
class DecompositionSettings:
    least_samples: int = 16  # for a taper and a spectrum
    steep: float = 35.0  # degrees, within which the wavelet hardly changes
    steep_rows: int = 36  # enough to stand for those angles
    above: float = 0.25  # of the energy, above the frequency that sets the period
    cycles: float = 1.07  # of that frequency to the dominant period, at a shallow tow
    end_fade: float = 6.0  # periods over which the record's end loses its weight
    noisy_sine: float = 0.15  # below it, a point source's noise adds up in phase from all offsets
    # The sensors.
    doubtful: float = 0.7  # upgoing over downgoing energy: a direct wave keeps it below this
    widest_ratio: float = 5.0  # of the amplitudes of P, and of Vz times the impedance
    balanced: float = 0.15  # their correlation, below which nothing flows down
    direct_delay: float = 2.4  # periods after its travel time, by which a direct wave peaks
    deepest_tow: float = 60.0  # metres: a limit of the equipment, whatever the band
    # The reflection response.
    excess: float = 1.02  # upgoing over downgoing amplitude that noise may explain
    at_zero: float = 0.03  # a coefficient at t = 0 that is more than a side lobe
    cut_start: float = 0.05  # of a trace's peak: a first sample that lies inside a reflection


SETTINGS = DecompositionSettings()


@dataclass(frozen=True, eq=False)
class Geometry:
    """Arrays hold a value per trace, in SI units. A depth of 0 is unknown."""

    slowness: np.ndarray
    velocity: float
    """At the receivers."""
    source_depth: np.ndarray
    receiver_depth: np.ndarray
    interval: float
    start: float
    count: int
    ends: np.ndarray
    """The farthest offset of the shot that they were stacked from, or 0 if they were not."""
    surface: str | None
    """Above the receivers: "free", "none", "buried", or None for unknown."""
    is_point: bool
    mute: float
    """Seconds at which the stack's mute of the direct wave ends, or 0."""
    lacks_seabed: bool
    """Whether that mute took the first reflection too."""
    depth_fault: SeistoolError | None
    """For a step that needs the receiver depth to raise, where that is unknown."""

    @cached_property
    def cosines(self) -> np.ndarray:
        """Of the angle from the vertical; 0 for a wave that does not travel at the receivers."""
        return np.sqrt(np.maximum(1 - (self.slowness * self.velocity) ** 2, 0))

    @property
    def angles(self) -> np.ndarray:
        return np.degrees(np.arccos(self.cosines))

    @property
    def times(self) -> np.ndarray:
        return self.start + self.interval * np.arange(self.count)

    @property
    def early(self) -> int:
        """Samples before t = 0."""
        return round(-self.start / self.interval)

    @property
    def two_way(self) -> np.ndarray:
        """Seconds from each receiver to the surface and back."""
        return 2 * self.seconds(self.receiver_depth)

    def seconds(self, depth: np.ndarray) -> np.ndarray:
        """One-way time between the surface and a depth."""
        return depth * self.cosines / self.velocity

    def admittance(self, density: float) -> np.ndarray:
        """q / rho: Vz over P of a downgoing wave. It is 1 for one that does not travel."""
        return np.where(self.cosines > 0, self.cosines / (self.velocity * density), 1)

    def select(self, rows: np.ndarray) -> "Geometry":
        names = ("slowness", "source_depth", "receiver_depth", "ends")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def support(self, times: np.ndarray, period: float, water: float = 0.0) -> np.ndarray:
        """Weights [trace, time] for how well the plane waves were recorded, if they spend `water`
        seconds at normal incidence in the water."""
        if not self.ends.any():
            fade = ramp((times[-1] - times) / (SETTINGS.end_fade * period))
            return np.tile(fade, (len(self.slowness), 1))
        weights = spread.support(self.ends.max(), times, self.slowness, self.velocity, water)
        if self.is_point:
            weights *= 1 - np.exp(-(1.002 - self.cosines[:, None] ** 2) / SETTINGS.noisy_sine**2)
        return weights

    def spaced(self, count: int, widest: float = 90.0) -> np.ndarray:
        """At most `count` rows, even in angle up to `widest` degrees if any is that steep."""
        angles = self.angles
        wanted = np.linspace(angles.min(), np.clip(widest, angles.min(), angles.max()), count)
        return np.unique(np.abs(angles - wanted[:, None]).argmin(axis=1))

    @property
    def steep(self) -> np.ndarray:
        """A few rows that stand for the steep angles."""
        return self.spaced(SETTINGS.steep_rows, SETTINGS.steep + self.angles.min())

    def period_of(self, traces: np.ndarray) -> float:
        """The dominant period of these plane waves, in seconds.

        They share their ghosts' notches, across which the frequency that halves the energy jumps
        by half with the depth of tow. So it is read higher in the band.
        """
        top = top_frequency(traces[self.steep].astype(float), self.interval, SETTINGS.above)
        return SETTINGS.cycles / top


def check_length(count: int) -> None:
    """Refuse traces of `count` samples that are too long or too short to be deconvolved."""
    remedy = "shorten or resample with `seistool window`"
    limits.check("samples", count, limits.RECURSION_SAMPLES, remedy)
    if count < SETTINGS.least_samples:
        raise SeistoolError(
            f"a trace of {count} samples is too short", f"give {SETTINGS.least_samples} or more"
        )
