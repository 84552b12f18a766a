"""What plane waves keep of the shot that `taup` made them from. Only this module knows where."""

from dataclasses import dataclass

import numpy as np

from seistool.gather import Gather
from seistool.segy import coordinates

_WORDS = ("sdel", "gdel", "nhs", "mute", "muts")
_LARGEST = 32767
_STEPS = 18000  # of the bearing in a whole turn; this number itself stands for none


@dataclass(frozen=True)
class Origin:
    first: float
    last: float
    """Metres: the offsets at the ends of the spread (sdel and gdel)."""
    count: int
    """Its distinct offsets (nhs)."""
    mute: float
    """Seconds at which the direct wave's mute ends on the steepest trace, or 0 (mute)."""
    lacks_seabed: bool
    """Whether the first reflection was muted too (muts is negative)."""
    bearing: float | None
    """Radians from x to positive offsets (muts, or -1 less it); None on the globe."""
    is_tapered: bool
    """Whether the traces still fade as `taup` faded the ends of the spread and the record."""

    @property
    def end(self) -> float:
        return max(abs(self.first), abs(self.last))

    @property
    def offsets(self) -> np.ndarray:
        return np.linspace(self.first, self.last, self.count)


def origin_of(waves: Gather) -> Origin | None:
    """Of one gather; None if `taup` did not make it."""
    if not len(waves) or not spread_ends(waves)[0]:
        return None
    first, last, count, mute, flag = (waves.header(name) for name in _WORDS)
    steepest = np.abs(waves.slowness).argmin()
    ends = float(first[0]), float(last[0])
    steps = max(flag[0], -1 - flag[0])
    bearing = 2 * np.pi * steps / _STEPS if steps < _STEPS else None
    return Origin(
        *ends, int(count[0]), mute[steepest] / 1000, bool(flag[0] < 0), bearing, _is_tapered(waves)
    )


def spread_ends(waves: Gather) -> np.ndarray:
    """`Origin.end` or 0 per trace, for traces of any number of gathers."""
    if not (waves.headers["nhs"] > 1).any():
        return np.zeros(len(waves))
    ends = np.array([waves.header("sdel"), waves.header("gdel")])
    return np.abs(ends).max(axis=0) * ((ends[0] != ends[1]) & (waves.headers["nhs"] > 1))


def _is_tapered(waves: Gather) -> bool:
    description = waves.description
    if description.kind == "multiples":
        return False
    if description.taper is not None:
        return description.taper == "kept"
    # Version 0.1 did not write that field, and its files tell it only by their commands.
    return not any(" marchenko" in line for line in description.history)


def marked(waves: Gather, shot: Gather, mute: float, *, lacks_seabed: bool) -> Gather:
    """The plane waves of `shot`, with their origin. `mute` is in seconds at normal incidence."""
    offsets = shot.offsets
    live = offsets if shot.dead.all() else offsets[~shot.dead]
    first, last = (live.min(), live.max())[:: 1 if live[0] <= live[-1] else -1]
    cosines = np.sqrt(1 - (waves.slowness * (waves.description.c0 or 0)) ** 2)
    return waves.with_headers(
        sdel=first,
        gdel=last,
        nhs=min(len(np.unique(offsets.clip(live.min(), live.max()))), _LARGEST),
        mute=np.minimum(np.ceil(1000 * mute * cosines), _LARGEST),
        muts=~_bearing(shot) if lacks_seabed else _bearing(shot),
    ).described(taper="kept")


def untapered(waves: Gather) -> Gather:
    """After a prediction of multiples, plane waves no longer fade as their shots did."""
    return waves.described(taper="lost") if spread_ends(waves).any() else waves


def erased(waves: Gather) -> Gather:
    return waves.with_headers(**dict.fromkeys(_WORDS, 0))


def _bearing(shot: Gather) -> int:
    if coordinates.geographic(shot.headers) is not None:
        return _STEPS
    east, north = shot.offsets @ coordinates.separations(shot.headers)
    return round(np.arctan2(north, east) * _STEPS / (2 * np.pi)) % _STEPS
