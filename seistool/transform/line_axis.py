"""The straight line along which a survey was shot."""

from dataclasses import dataclass

import numpy as np

_FEATHER = np.radians(20)  # the most that a streamer is taken to swing from the ship's track


@dataclass(frozen=True)
class LineAxis:
    """A point of the line and a unit vector along it, in metres on the map.

    Positions rise with x, or with y on a line that is nearer that axis, whichever way the ship
    sails, and are 0 at the `origin`.
    """

    origin: tuple[float, float] = (0.0, 0.0)
    direction: tuple[float, float] = (1.0, 0.0)

    def along(self, points: np.ndarray) -> np.ndarray:
        """The positions of points [..., xy]."""
        return (points - self.origin) @ self.direction

    def across(self, points: np.ndarray) -> np.ndarray:
        """How far points [..., xy] lie to the left of the line."""
        return (points - self.origin) @ (-self.direction[1], self.direction[0])

    def points(self, along: np.ndarray, across: np.ndarray | float = 0.0) -> np.ndarray:
        """The points [..., xy] at these metres along the line and to its left."""
        left = np.multiply.outer(across, (-self.direction[1], self.direction[0]))
        return np.multiply.outer(along, self.direction) + left + self.origin


def _longest_way(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The principal direction of points [n, xy], and their extent along it."""
    centred = points - points[0]
    centred = centred - centred.mean(axis=0)
    direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return direction, float(np.ptp(centred @ direction))


def rising(direction: np.ndarray) -> tuple[np.ndarray, int]:
    """The direction or its opposite, whichever positions rise in, and the axis that is nearer."""
    nearer = int(abs(direction[1]) > abs(direction[0]) + 1e-3)
    return direction * np.sign(direction[nearer]) + 0.0, nearer


def fit(sources: np.ndarray, receivers: np.ndarray) -> LineAxis:
    """The line through the sources, from both ends [trace, xy] of some traces.

    A feathered streamer does not turn it. Sources too close together to show the ship's track
    take the direction of the spread. The origin is where x is 0, or y on a line nearer that axis.
    """
    track, sailed = _longest_way(sources)
    spread, length = _longest_way(receivers - sources)
    if not (sailed or length):
        return LineAxis((0.0, float(sources[0, 1])))
    is_known = sailed > 0.5 * length or (sailed > 0 and abs(track @ spread) > np.cos(_FEATHER))
    direction = track if is_known else spread
    direction, nearer = rising(direction)
    centre = sources[0] + (sources - sources[0]).mean(axis=0)
    origin = centre - direction * centre[nearer] / direction[nearer]
    return LineAxis(tuple(origin.tolist()), tuple(direction.tolist()))
