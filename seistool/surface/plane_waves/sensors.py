"""Plane waves as their sensors deliver them, and what up and down say of those sensors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import report
from seistool.signals import onsets
from seistool.surface import decomposition
from seistool.surface.plane_waves.geometry import SETTINGS, Geometry

ON_SEABED = "if these deep hydrophones lie on the seabed, the result is wrong: that needs Vz too"


@dataclass(frozen=True, eq=False)
class Recording:
    """Plane waves [trace, sample], which are zero where they are `dead`."""

    geometry: Geometry
    dead: np.ndarray
    parts: tuple[np.ndarray, ...]
    """What adds up to the pressure: its upgoing and downgoing part, or itself alone."""
    lacks_direct_wave: bool = False
    """Whether up and down show that it was muted."""

    @cached_property
    def pressure(self) -> np.ndarray:
        return sum(self.parts[1:], self.parts[0])

    @cached_property
    def period(self) -> float:
        """The dominant one of these traces together, in seconds."""
        rows = ~self.dead | self.dead.all()
        return self.geometry.select(rows).period_of(self.pressure[rows])

    @property
    def is_complete(self) -> bool:
        """Whether up over down is the reflection response as it stands, trace by trace. Otherwise
        the traces must be one gather, and share an estimate of the source."""
        geometry = self.geometry
        # In a file from elsewhere, a receiver depth of 0 is one that was never set.
        is_known = (geometry.receiver_depth > 0) | (geometry.surface is not None)
        is_below = (is_known & (geometry.source_depth > geometry.receiver_depth)).any()
        return len(self.parts) == 2 and not self.lacks_direct_wave and not is_below

    def filled(self, rows: np.ndarray) -> np.ndarray:
        """Rows of the live traces among zeros for the dead ones."""
        samples = np.zeros((len(self.dead), rows.shape[1]), np.float32)
        samples[~self.dead] = rows
        return samples


def may_lie_on_seabed(depths: np.ndarray) -> bool:
    """There the first reflection hides in the direct wave, and nothing in the data tells."""
    return bool(np.median(depths) > SETTINGS.deepest_tow)


def silenced(traces: np.ndarray, dead: np.ndarray) -> np.ndarray:
    return np.where(dead[:, None], np.float32(0), traces) if dead.any() else traces


def from_pressure(pressure: np.ndarray, geometry: Geometry, dead: np.ndarray) -> Recording:
    dead = _or_evanescent(dead, geometry)
    return Recording(geometry, dead, (silenced(pressure, dead),))


def from_one_way(
    up: np.ndarray,
    down: np.ndarray,
    geometry: Geometry,
    dead: np.ndarray,
    kind: str,
    density: float,
) -> Recording:
    """Of fields whose normalisation is of this `kind`."""
    if kind != "pressure":
        dead, admittance = _or_evanescent(dead, geometry), geometry.admittance(density)[:, None]
        factors = decomposition.normalization_factors(kind, admittance.astype(np.float32))
        up, down = up / factors[0], down / factors[1]
    up, down = silenced(up, dead), silenced(down, dead)
    lacks = _doubtful(up, down).any() and _lacks_direct_wave(up, down, geometry, dead)
    return Recording(geometry, dead, (up, down), bool(lacks))


def from_pz(
    pressure: np.ndarray, velocity: np.ndarray, geometry: Geometry, dead: np.ndarray, density: float
) -> Recording:
    """A Vz that is positive up is put right, and one of an impossible size is dead."""
    up, down = decomposition.split(pressure, velocity, geometry.admittance(density))
    dead = _or_evanescent(dead, geometry)
    up, down = silenced(up, dead), silenced(down, dead)
    if not (doubtful := _doubtful(up, down)).any():
        return Recording(geometry, dead, (up, down))
    lacks = _lacks_direct_wave(up, down, geometry, dead)
    pressures, velocities, _ = _sums(up, down)
    smaller, larger = np.sort([pressures, velocities], axis=0)
    unusable = doubtful & (smaller * SETTINGS.widest_ratio**2 < larger)
    report.lose(unusable.sum(), "the size of Vz does not fit the pressure", "give --calibrate")
    is_below = (geometry.source_depth > geometry.receiver_depth) & (geometry.receiver_depth > 0)
    should_go_down = ~is_below & (not lacks)
    reversed_ = doubtful & ~unusable & (_first_goes_down(up, down) != should_go_down)
    report.count(
        "the first arrival shows Vz positive up in {} traces; it was reversed", reversed_.sum()
    )
    parts = silenced(np.where(reversed_[:, None], (down, up), (up, down)), unusable)
    return Recording(geometry, dead | unusable, tuple(parts), lacks)


def _or_evanescent(dead: np.ndarray, geometry: Geometry) -> np.ndarray:
    beyond = (geometry.cosines == 0) & ~dead
    report.lose(beyond.sum(), "the slowness is post-critical at the receivers", "check --c0")
    return dead | beyond


def _doubtful(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """With a direct wave and sound sensors, clearly more goes down than comes up."""
    return np.einsum("ts,ts->t", up, up) > SETTINGS.doubtful * np.einsum("ts,ts->t", down, down)


def _sums(up: np.ndarray, down: np.ndarray) -> list[np.ndarray]:
    """Per trace, the energies of P and of Vz times the impedance, and their product's sum."""
    pressure, velocity = (down + up).astype(float), (down - up).astype(float)
    return [each.sum(axis=-1) for each in (pressure**2, velocity**2, pressure * velocity)]


def _first_goes_down(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Whether each trace's first strong arrival is stronger in `down`."""
    size = np.abs(up) + np.abs(down)
    first = (size >= onsets.SETTINGS.strong * size.max(axis=1, keepdims=True)).argmax(axis=1)
    window = np.minimum(first[:, None] + np.arange(3), up.shape[1] - 1)
    return np.take_along_axis(np.abs(down) - np.abs(up), window, axis=1).sum(axis=1) >= 0


def _lacks_direct_wave(
    up: np.ndarray, down: np.ndarray, geometry: Geometry, dead: np.ndarray
) -> bool:
    """Whether no energy flows down on balance, as when the sea surface is the only source of the
    downgoing field. The steepest live trace decides, since a post-critical one is balanced too."""
    row = (np.abs(geometry.slowness) + dead).argmin()
    pressure, velocity, flux = _sums(up[row], down[row])
    if not flux**2 < SETTINGS.balanced**2 * pressure * velocity:
        return False
    trace = up[row] + down[row]
    period = geometry.select(np.array([row])).period_of(trace[None])
    apart = abs(geometry.receiver_depth[row] - geometry.source_depth[row]) / geometry.velocity
    return onsets.first_peak(trace, geometry.times, period) > apart + SETTINGS.direct_delay * period
