"""Plane waves of one sensor, parted by time into the direct wave and the reflections."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.signals import onsets
from seistool.signals.damped import Damped
from seistool.signals.matching import delayed
from seistool.surface.plane_waves.geometry import Geometry, check_length
from seistool.surface.plane_waves.inverse_source import InverseSource
from seistool.surface.plane_waves.sensors import ON_SEABED, Recording, may_lie_on_seabed
from seistool.surface.plane_waves.settings import SETTINGS


@dataclass(frozen=True, eq=False)
class Parted:
    """Live plane waves [trace, sample] whose first reflection starts at `onset` s times the
    cosine, and whose dominant `period` is in seconds too."""

    traces: np.ndarray
    geometry: Geometry
    period: float
    onset: float
    has_direct_wave: bool
    ghosts: int
    """1 for that of the source alone, or 2 with the receiver's."""
    inverse: InverseSource | None = None
    """The signature, once the multiples have given it. Otherwise the direct wave is that."""

    def select(self, rows: np.ndarray) -> "Parted":
        return replace(self, traces=self.traces[rows], geometry=self.geometry.select(rows))

    @cached_property
    def mute(self) -> np.ndarray:
        return onsets.after(self.geometry.times, self.onset * self.geometry.cosines, self.period)

    @cached_property
    def scattered(self) -> np.ndarray:
        """All but the direct wave."""
        return self.traces * self.mute

    @property
    def from_zero(self) -> np.ndarray:
        """The same from t = 0, as `transform` takes it."""
        early = self.geometry.early
        return np.pad(self.scattered, ((0, 0), (max(-early, 0), 0)))[:, max(early, 0) :]

    @cached_property
    def transform(self) -> Damped:
        return Damped(self.geometry.count - self.geometry.early, self.geometry.interval)

    @property
    def depths(self) -> np.ndarray:
        """Metres [ghost, trace]."""
        return np.array([self.geometry.source_depth, self.geometry.receiver_depth][: self.ghosts])

    @property
    def ghost_seconds(self) -> np.ndarray:
        """One way, [ghost, trace]. Well below its first notch, any ghost has the same shape and
        the same change with angle, so a shallow one stands in where the depth is unknown."""
        shallow = SETTINGS.unknown_depth * self.period * self.geometry.velocity
        return self.geometry.seconds(np.where(self.depths, self.depths, shallow))

    def incident(self) -> np.ndarray:
        """The downgoing wave of the source, with the receiver's ghost, from the direct wave."""
        geometry, direct = self.geometry, self.traces - self.scattered
        if geometry.surface == "none":
            return direct
        receiver, interval = geometry.two_way, geometry.interval
        deeper = np.maximum(receiver, 2 * geometry.seconds(geometry.source_depth))
        return delayed(direct, receiver - deeper, interval) - delayed(direct, receiver, interval)


def arrivals(
    traces: np.ndarray,
    geometry: Geometry,
    period: float,
    seabed: float | None,
    *,
    is_upgoing: bool = False,
) -> tuple[float | None, float | None]:
    """Seconds at which the direct wave and its ghost have peaked, and just before the first
    reflection unless `seabed` gives that. Each is None if no such wave stands clear."""
    direct, row, steep = None, geometry.cosines.argmax(), geometry.steep
    if not geometry.mute and not is_upgoing:
        depths = np.sort([geometry.source_depth[row], geometry.receiver_depth[row]])
        shallow, deep = depths / geometry.velocity
        peak = onsets.first_peak(traces[row], geometry.times, period)
        direct = peak + shallow if peak < deep - shallow + SETTINGS.direct_delay * period else None
    if seabed:
        return direct, seabed
    pick = onsets.find_seabed(
        traces[steep], geometry.times, geometry.cosines[steep], period, direct
    )
    return direct, pick.onset if pick else None


def part(recording: Recording, seabed: float | None, period: float | None = None) -> Parted:
    """The live traces of one gather, parted at `seabed` seconds or where the data says.

    `period` is the dominant one of the run, or None for the gather's own.
    """
    check_length(recording.geometry.count)
    live, is_upgoing = ~recording.dead, recording.lacks_direct_wave
    geometry, traces = recording.geometry.select(live), recording.pressure[live]
    period = period or recording.period
    if is_upgoing:
        report.note("there is no direct wave, so the source is estimated from the multiples")
        up = recording.parts[0][live]
        traces = delayed(up, geometry.two_way / 2, geometry.interval).astype(np.float32)
    elif len(recording.parts) == 2:
        report.note("the source lies below the receivers, so only the pressure is used")
    direct, onset = arrivals(traces, geometry, period, seabed, is_upgoing=is_upgoing)
    if onset is None:
        raise SeistoolError(
            "no reflection stands clear of the direct wave",
            "give the time just before the seabed reflection with --seabed, or give Vz with --vz",
        )
    if onset >= geometry.times[-1]:
        raise SeistoolError(f"the record ends before {onset:g} s", "give --seabed in seconds")
    onset = max(onset, SETTINGS.shallowest * period)
    if seabed is None:
        report.measure("the first reflection starts at {} s (--seabed sets it)", round(onset, 2))
    if not is_upgoing and may_lie_on_seabed(geometry.receiver_depth):
        report.warn(ON_SEABED)
    return Parted(traces, geometry, period, onset, direct is not None, 1 if is_upgoing else 2)
