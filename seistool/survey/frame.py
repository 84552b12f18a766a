"""The map frame: from the headers' coordinates to metres along a line, and back."""

from dataclasses import dataclass, replace

import numpy as np

from seistool.gather import Gather, Track
from seistool.segy import coordinates
from seistool.transform import line_axis
from seistool.transform.line_axis import LineAxis

_ALONG_X = 1e-3  # the sine up to which x and the distance along a line stay within a metre


@dataclass(frozen=True, eq=False)
class Places:
    """Metres along the line and to the left of it, for each trace."""

    source: np.ndarray
    receiver: np.ndarray
    source_across: np.ndarray
    receiver_across: np.ndarray

    def __getitem__(self, rows: np.ndarray | slice) -> "Places":
        return Places(*(each[rows] for each in vars(self).values()))

    @property
    def midpoint(self) -> np.ndarray:
        return (self.source + self.receiver) / 2

    @property
    def midpoint_across(self) -> np.ndarray:
        return (self.source_across + self.receiver_across) / 2

    @property
    def offset(self) -> np.ndarray:
        """The whole distance from source to receiver, signed as the line runs."""
        along = self.receiver - self.source
        return np.copysign(np.hypot(along, self.receiver_across - self.source_across), along)


@dataclass(frozen=True)
class Frame:
    """Metres `along` a line rise with x, or with y where it runs nearer that axis.

    What a user gives and reads is a position: x on a line along x, and else the distance from the
    first shot. That shot lies at `first` along the line, and positions are `sense` times `along`.
    Coordinates are in the `unit` of the word counit; angles become metres about a `centre`.
    Receivers that only the offset word places lie to the `trailing` side, if that is not 0.
    """

    axis: LineAxis
    first: float = 0.0
    sense: int = 1
    unit: int = coordinates.LENGTH
    centre: tuple[float, float] | None = None
    trailing: int = 0

    @property
    def is_along_x(self) -> bool:
        return self.centre is None and bool(abs(self.axis.direction[1]) < _ALONG_X)

    def position_of(self, along: np.ndarray) -> np.ndarray:
        return self.sense * along + 0.0

    def locate(self, gather: Gather) -> Places:
        """Each trace's place, from the headers alone."""
        return self.places(ends_of(gather, self.centre))

    def places(self, ends: np.ndarray) -> Places:
        """Of what `ends_of` gives."""
        on = self.trailing * np.abs(ends[..., 2]) if self.trailing else ends[..., 2]
        along = (self.axis.along(ends[..., :2]) + on).round(6).T
        return Places(*along, *self.axis.across(ends[..., :2]).astype(np.float32).T)

    def metres(self, points: np.ndarray, unit: int) -> np.ndarray:
        """Coordinates [point, xy] in a `unit`, on this frame's map."""
        if self.centre is None:
            return points
        return coordinates.projected(coordinates.to_degrees(points, unit), np.array(self.centre))

    def coordinates(self, metres: np.ndarray) -> np.ndarray:
        """The inverse of `metres`, in the frame's unit."""
        if self.centre is None:
            return metres
        degrees = coordinates.unprojected(metres, np.array(self.centre))
        return coordinates.from_degrees(degrees, self.unit)

    def map_words(
        self, along: np.ndarray, *ends: str, across: np.ndarray | float = 0.0
    ) -> dict[str, np.ndarray]:
        """The header words of places on the map, for the `ends` "cdp", "s" or "g"."""
        x, y = self.coordinates(self.axis.points(along, across)).T
        words = {end + name: each for end in ends for name, each in (("x", x), ("y", y))}
        return {**words, "counit": np.array(self.unit)}

    def track(self, former: float = np.nan, width: float = 0.0) -> Track:
        """What a product must carry for `of_track` to give this frame again."""
        ends = self.axis.points(self.first + self.sense * np.array([0.0, 100.0]))
        start = self.coordinates(ends[:1])[0]
        if self.centre is not None:
            degrees = coordinates.unprojected(ends, np.array(self.centre))
            ends = coordinates.projected(degrees, degrees[0])
        bearing = np.degrees(np.arctan2(*(ends[1] - ends[0]))) % 360
        numbers = (
            *start.round(4),
            round(self.first, 4),
            round(bearing, 7),
            round(former, 3),
            width,
        )
        return Track(*map(float, numbers))


def of_track(track: Track, unit: int) -> Frame:
    """The frame of the line that a product was made along."""
    start, centre = np.array([track.x, track.y]), None
    if unit != coordinates.LENGTH:
        start, centre = np.zeros(2), tuple(coordinates.to_degrees(start, unit).tolist())
    forwards = np.array([np.sin(np.radians(track.bearing)), np.cos(np.radians(track.bearing))])
    direction = line_axis.rising(forwards.round(14))[0]
    axis = LineAxis(tuple(start - track.position * direction), tuple(direction))
    return Frame(axis, track.position, round(direction @ forwards), unit, centre)


def fitted(
    ends: np.ndarray, order: np.ndarray, unit: int, centre: tuple[float, float] | None
) -> Frame:
    """The line through the `ends` of all traces. Its first shot is at the end where their `order`
    is lowest."""
    axis = line_axis.fit(ends[:, 0, :2], ends[:, 1, :2])
    along = axis.along(ends[:, 0, :2]) + ends[:, 0, 2]
    sense = -1 if (order - order.mean()) @ (along - along[0]) < -1e-6 else 1
    first = float(along.min() if sense > 0 else along.max())
    if (frame := Frame(axis, first, 1, unit, centre)).is_along_x:
        return frame
    origin = axis.points(np.array(first))
    return Frame(LineAxis(tuple(origin), axis.direction), 0.0, sense, unit, centre)


def trailed(frame: Frame, ends: np.ndarray, order: np.ndarray) -> Frame:
    """With the cable behind the ship, where offsets without coordinates would put it ahead."""
    along, on = frame.axis.along(ends[:, 0, :2]), ends[:, 1, 2]
    sailing = np.sign(((order - order.mean()) @ (along - along[0])).round(3))
    is_ahead = on.any() and sailing and (sailing * on >= 0).all()
    return replace(frame, trailing=-int(sailing)) if is_ahead else frame


def globe_of(gather: Gather) -> tuple[int, tuple[float, float] | None]:
    """The unit of a gather's coordinates and, for angles, a centre for their projection."""
    degrees = coordinates.geographic(gather.headers)
    if degrees is None:
        return coordinates.LENGTH, None
    return int(gather.headers["counit"].max()), tuple(degrees[0, 0].tolist())


def lacking_end(gather: Gather) -> int | None:
    """Which end, 0 for the source or 1 for the receiver, only the offset word places."""
    return _lacking(coordinates.stored(gather.headers), gather.header("offset"))


def _lacking(points: np.ndarray, stated: np.ndarray) -> int | None:
    if not stated.any():
        return None
    is_fixed = (points[:, 1] == points[0, 1]).all()
    if not points[:, 1].any() or (is_fixed and np.ptp(stated) and not np.ptp(points[:, 0, 0])):
        is_placed = np.abs(np.hypot(*(points[:, 1] - points[:, 0]).T) - np.abs(stated)).max() <= 1
        return None if is_placed else 1
    if not points[:, 0].any() and np.ptp(points[:, 1, 0] - stated) <= 1:
        return 0 if abs(points[0, 1, 0] - stated[0]) > 1 else None
    return None


def ends_of(gather: Gather, centre: tuple[float, float] | None) -> np.ndarray:
    """[trace, source or receiver, 3]: metres on the map, and then metres on from there along the
    line. An end without coordinates lies at its offset from the other."""
    ends, stated = np.zeros((len(gather), 2, 3)), gather.header("offset")
    ends[..., :2] = stored = coordinates.stored(gather.headers)
    if centre is not None and (degrees := coordinates.geographic(gather.headers)) is not None:
        ends[..., :2] = coordinates.projected(degrees, np.array(centre))
        ends[:, 1, :2] = ends[:, 0, :2] + coordinates.separations(gather.headers)
    if (end := _lacking(stored, stated)) is not None:
        ends[:, end, :2], ends[:, end, 2] = ends[:, 1 - end, :2], stated if end else -stated
    return ends
