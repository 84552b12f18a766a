"""Where sources and receivers lie along a line, and what can be wrong with their headers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.segy import coordinates
from seistool.survey.records import data_traces, is_auxiliary
from seistool.transform import line_axis
from seistool.transform.line_axis import LineAxis

_DISAGREEMENT = 0.1  # nominal offsets differ from navigated ones by less


@dataclass(frozen=True, eq=False)
class Positions:
    """Metres along the line and to the left of it, for each trace."""

    source: np.ndarray
    receiver: np.ndarray
    source_across: np.ndarray
    receiver_across: np.ndarray

    @property
    def midpoint(self) -> np.ndarray:
        return (self.source + self.receiver) / 2

    @property
    def offset(self) -> np.ndarray:
        """The whole distance from source to receiver, signed as the line runs."""
        along = self.receiver - self.source
        return np.copysign(np.hypot(along, self.receiver_across - self.source_across), along)


@dataclass(frozen=True)
class Frame:
    """The line of a whole input. `centre` is the longitude and latitude about which coordinates
    that are angles become metres east and north."""

    axis: LineAxis
    centre: tuple[float, float] | None = None

    def locate(self, gather: Gather) -> Positions:
        """Each trace's place, from the headers alone. Receivers without coordinates lie at their
        offsets along the line."""
        points = _points(gather, self.centre, self.axis.direction)
        along, across = self.axis.along(points).round(6), self.axis.across(points).round(6)
        return Positions(along[:, 0], along[:, 1], across[:, 0], across[:, 1])

    def sources(self, gather: Gather) -> np.ndarray:
        """Each trace's source on the map [trace, xy], in metres."""
        return _points(gather, self.centre, self.axis.direction)[:, 0]

    def map_words(self, positions: np.ndarray, prefix: str = "cdp") -> dict[str, np.ndarray]:
        """The header words, such as cdpx and cdpy, of these positions along the line."""
        x, y = np.moveaxis(self.axis.points(positions), -1, 0)
        return {f"{prefix}x": x, f"{prefix}y": y}


def fit_frame(gathers: Iterable[Gather]) -> Frame:
    """The line through a sample of an input's gathers, which need no samples."""
    centre, parts = None, list[np.ndarray]()
    for gather in filter(len, map(data_traces, gathers)):
        if not parts and (degrees := coordinates.geographic(gather.headers)) is not None:
            centre = (float(degrees[0, 0, 0]), float(degrees[0, 0, 1]))
        parts.append(_points(gather, centre, (0.0, 0.0)))
    if not parts:
        return Frame(LineAxis())
    points = np.concatenate(parts)
    return Frame(line_axis.fit(points[:, 0], points[:, 1]), centre)


def _lacking(gather: Gather) -> int | None:
    """Which end, 0 for the source or 1 for the receiver, only the offset word places."""
    points, stated = coordinates.stored(gather.headers), gather.header("offset")
    if not stated.any():
        return None
    is_fixed = not np.ptp(points[:, 1], axis=0).any()
    if not points[:, 1].any() or (is_fixed and np.ptp(stated) and not np.ptp(points[:, 0, 0])):
        is_placed = np.abs(np.hypot(*(points[:, 1] - points[:, 0]).T) - np.abs(stated)).max() <= 1
        return None if is_placed else 1
    if not points[:, 0].any() and np.ptp(points[:, 1, 0] - stated) <= 1:
        return 0 if abs(points[0, 1, 0] - stated[0]) > 1 else None
    return None


def _points(
    gather: Gather, centre: tuple[float, float] | None, direction: tuple[float, float]
) -> np.ndarray:
    """Metres [trace, source or receiver, xy]."""
    degrees = None if centre is None else coordinates.geographic(gather.headers)
    if degrees is None:
        points = coordinates.stored(gather.headers)
    else:
        points = coordinates.projected(degrees, np.array(centre))
        points[:, 1] = points[:, 0] + coordinates.separations(gather.headers)
    if (end := _lacking(gather)) is not None:
        step = np.outer(gather.header("offset"), direction)
        points[:, end] = points[:, 1 - end] + (step if end else -step)
    return points


def offset_conflict(gather: Gather) -> SeistoolError | None:
    """The error of a gather whose offset word is not the distance between its coordinates."""
    if gather.description.domain == "taup":
        return None
    gather = data_traces(gather)
    stated = np.abs(gather.header("offset"))
    if not stated.any() or _lacking(gather) is not None:
        return None
    measured = np.hypot(*coordinates.separations(gather.headers).T)
    if not measured.any() or np.median(np.abs(measured - stated) - _DISAGREEMENT * stated) <= 1:
        return None
    row = stated.argmax()
    return SeistoolError(
        f"the offset word says {stated[row]:.0f} m where the coordinates are "
        f"{measured[row]:.6g} m apart",
        "trust the coordinates with `seistool convert --set offset=0`, correct their scalar or "
        "unit with --set scalco=N or counit=N, or set both with --offsets",
    )


def missing_depth(gather: Gather) -> SeistoolError:
    """The error of a gather that lacks the receiver depth, for a stage that needs it."""
    height = float(gather.header("gelev")[~is_auxiliary(gather)].max(initial=0))
    if height > 0:
        return SeistoolError(
            f"the receiver elevation is +{height:g} m, above the sea, so the depth is unknown",
            f"if that is the depth, set it with `seistool convert --set gelev=-{height:g}`",
        )
    return SeistoolError(
        "the headers give no receiver depth", "set it with `seistool convert --set gelev=-DEPTH`"
    )


def check_offsets(gather: Gather) -> None:
    """Refuse a shot without offsets, or whose offset word and coordinates disagree."""
    gather = data_traces(gather)
    if conflict := offset_conflict(gather):
        raise conflict
    if len(gather) > 2 and not gather.offsets.any():
        raise SeistoolError(
            "the traces have no offsets and no coordinates",
            "supply them with `seistool convert --offsets START:STOP:STEP`",
        )
    if len(gather) > 4 and 0 < (longest := np.abs(gather.offsets).max()) < 0.2:
        raise SeistoolError(
            f"the farthest receiver is {longest:.2g} m from the source",
            "if the coordinates are degrees, say so with `seistool convert --set counit=3`",
        )
    if coordinates.geographic(gather.headers) is not None:
        report.note("the coordinates are longitude and latitude, and were converted to metres")


def check_geometry(gather: Gather) -> None:
    """`check_offsets`, and a warning of receivers in the air."""
    check_offsets(gather)
    if np.any(data_traces(gather).headers["gelev"] > 0):
        report.warn(str(missing_depth(gather)))
