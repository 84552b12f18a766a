"""What a navigation file says of each shot. A place is x + iy, and NaN is unknown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

POINT, RECORD = "shot point", "record number"


class Groups(NamedTuple):
    """The receiver groups of one shot as they are listed, in metres."""

    cables: np.ndarray
    numbers: np.ndarray
    places: np.ndarray
    depths: np.ndarray


@dataclass(frozen=True, eq=False)
class Fixes:
    """A row for each shot, in the order of the file."""

    name: str
    numbers: dict[str, np.ndarray]
    """Under `POINT`, `RECORD` or both."""
    lines: np.ndarray
    guns: np.ndarray
    """The names of the line and of the source that fired; empty where the file has none."""
    places: np.ndarray
    """Metres east and north or, if `is_geographic`, degrees."""
    is_geographic: bool
    water_depths: np.ndarray
    source_depths: np.ndarray
    times: np.ndarray
    """Seconds into the year."""
    buoys: np.ndarray
    """The place of the tail buoy, or the mean of several."""
    groups: Callable[[int], Groups] | None = None
    """Those of a row. They are read when they are needed, since a line has millions."""
    stand_in: str = ""
    """What the places are those of, if that is not the source."""


def seconds(
    day: np.ndarray, hour: np.ndarray, minute: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Into the year, from the day of the year and the clock. NaN if that does not tell seconds."""
    times = ((day * 24.0 + hour) * 60 + minute) * 60 + second
    return np.where((times > 0) & (np.any(second > 0) and np.any(times != times[0])), times, np.nan)
