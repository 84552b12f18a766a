"""Source and receiver coordinates in metres, whether the headers hold lengths or angles."""

from functools import cache
from typing import Any

import numpy as np

from seistool.segy import headers as words

LENGTH, SECONDS, DEGREES, SEXAGESIMAL = 1, 2, 3, 4  # the word counit
_METRES_PER_DEGREE = 111_320.0  # on the equator
_LONGEST_OFFSET = 30e3  # metres: no streamer is longer


def stored(headers: np.ndarray) -> np.ndarray:
    """[trace, source or receiver, xy], in the headers' own unit."""
    return words.values(headers, ("sx", "sy", "gx", "gy")).T.reshape(-1, 2, 2)


def to_degrees(numbers: np.ndarray, unit: int) -> np.ndarray:
    if unit == SEXAGESIMAL:
        minutes, seconds = np.divmod(np.abs(numbers), 100)
        return np.sign(numbers) * (minutes // 100 + minutes % 100 / 60 + seconds / 3600)
    return numbers / 3600 if unit == SECONDS else numbers


def from_degrees(degrees: np.ndarray, unit: int) -> np.ndarray:
    if unit == SEXAGESIMAL:
        minutes, seconds = np.divmod(np.round(3600 * np.abs(degrees), 3), 60)
        return np.sign(degrees) * (minutes // 60 * 10000 + minutes % 60 * 100 + seconds)
    return degrees * 3600 if unit == SECONDS else degrees


def is_on_globe(numbers: np.ndarray, unit: int) -> bool:
    return bool(np.all(np.abs(to_degrees(numbers, unit)) <= (360, 90)))


def geographic(headers: np.ndarray) -> np.ndarray | None:
    """Longitude and latitude in degrees, laid out as `stored`, or None for lengths.

    Files often declare angles and hold metres. The declaration is believed if the numbers lie on
    the globe, and as angles fit the offset word better or, without one, give a likely spread.
    """
    unit = int(headers["counit"].max(initial=0))
    if unit not in (SECONDS, DEGREES, SEXAGESIMAL):
        return None
    numbers = stored(headers)
    degrees = to_degrees(numbers, unit)
    if not numbers.any() or not is_on_globe(numbers, unit):
        return None
    as_angles, as_lengths = (
        np.median(np.hypot(*each.T))
        for each in (projected(degrees[:, 1], degrees[:, 0]), numbers[:, 1] - numbers[:, 0])
    )
    stated = np.median(np.abs(headers["offset"]))
    if stated and as_lengths:
        is_angle = abs(np.log(as_angles / stated)) < abs(np.log(as_lengths / stated))
    else:
        is_angle = as_angles < _LONGEST_OFFSET
    return degrees if is_angle else None


def resolution(headers: np.ndarray) -> float:
    """Metres in the last digit of coordinates that are angles."""
    digit = words.copy(headers, slice(1))
    digit["sx"] = 1
    degrees = to_degrees(words.values(digit, "sx"), int(headers["counit"].max()))
    return float(degrees[0] * _METRES_PER_DEGREE)


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def projected(degrees: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Metres east and north [..., 2], in the azimuthal equidistant projection about `centre`."""
    ends = np.concatenate(np.broadcast_arrays(centre, degrees), axis=-1)
    bearings, _, metres = _ellipsoid().inv(*ends.reshape(-1, 4).T.copy())
    points = metres * np.array([np.sin(np.radians(bearings)), np.cos(np.radians(bearings))])
    return points.T.reshape(degrees.shape)


def unprojected(points: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The inverse of `projected`, for points [point, 2]."""
    east, north = points.T
    origin = np.broadcast_to(centre, points.shape).T.copy()
    found = _ellipsoid().fwd(*origin, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
    longitude = centre[0] + (found[0] - centre[0] + 180) % 360 - 180
    return np.column_stack([longitude, found[1]])


def separations(headers: np.ndarray) -> np.ndarray:
    """Metres from source to receiver [trace, xy]."""
    degrees = geographic(headers)
    if degrees is None:
        numbers = stored(headers)
        return numbers[:, 1] - numbers[:, 0]
    vectors = projected(degrees[:, 1], degrees[:, 0])
    digit = resolution(headers)
    if digit > 1:  # four decimals of a degree are 11 m, which is much of a group interval
        edges = np.flatnonzero(np.diff(degrees[:, 0], axis=0).any(axis=1)) + 1
        vectors = np.concatenate([_evened(shot, digit) for shot in np.split(vectors, edges)])
    return vectors


def _evened(vectors: np.ndarray, digit: float) -> np.ndarray:
    """Evenly spaced receivers, if rounding to `digit` metres explains how these differ."""
    steps = np.r_[0, np.cumsum(np.diff(vectors, axis=0).any(axis=1))]
    if steps[-1] < 4:
        return vectors
    slope, first = np.polyfit(steps, vectors, 1)
    even = first + steps[:, None] * slope
    return even if np.abs(even - vectors).max() < 0.75 * digit else vectors
