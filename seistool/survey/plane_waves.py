"""What the headers of plane waves say of where they were recorded, and of the earth under them."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.surface.plane_waves.geometry import Geometry
from seistool.survey import positions, section_places
from seistool.survey.origin import origin_of, spread_ends


def geometry_of(waves: Gather, velocity: float) -> Geometry:
    """Of plane waves with one trace per slowness, and `velocity` m/s at the receivers."""
    origin, depth = origin_of(waves), waves.receiver_depth
    return Geometry(
        *(waves.slowness, velocity, waves.source_depth, depth),
        *(waves.axis.interval, waves.axis.start, waves.samples.shape[1]),
        ends=spread_ends(waves),
        surface=waves.description.surface,
        is_point=waves.description.source == "point",
        mute=origin.mute if origin else 0.0,
        lacks_seabed=origin is not None and origin.lacks_seabed,
        depth_fault=None if depth.all() else positions.missing_depth(waves),
    )


def is_one_gather(waves: Gather, key: str) -> bool:
    return not len(waves) or not any(np.ptp(waves.headers[word]) for word in (key, "sx", "sy"))


def at_levels(waves: Gather, depths: np.ndarray, *, are_known: bool) -> Gather:
    """Each trace once for each of its `depths` [trace, level], which ep numbers."""
    count, levels = depths.shape
    repeated = waves.select(np.repeat(np.arange(count), levels))
    repeated = repeated.with_headers(ep=np.tile(np.arange(levels) + 1, count))
    return repeated.with_headers(gelev=-depths.ravel()) if are_known else repeated


def profile_key(profiles: Gather, gather_key: str) -> str:
    """The header word that tells velocity profiles apart: the gathers' own, or a position."""
    for key in (gather_key, "fldr", "cdpx"):
        if len(np.unique(_places(profiles, key), axis=0)) == len(profiles):
            report.note(f"each gather takes the velocity profile of its {key}")
            return key
    raise SeistoolError(
        f"the velocity model has {len(profiles)} different traces, which neither fldr nor cdpx "
        "tells apart",
        "pick one with `seistool window`",
    )


def profile_under(waves: Gather, profiles: Gather, key: str) -> Gather:
    """The profile whose `key` is nearest to that of one gather."""
    places = _places(profiles, key)
    own = _places(waves, key)[0] * (1, section_places.is_on_map(profiles))
    distances = np.hypot(*(places - own).T)
    along = np.ptp(places, axis=0).argmax()
    is_within = key == "cdpx" and places[:, along].min() <= own[along] <= places[:, along].max()
    if distances.min() > 0 and not is_within:
        report.name(
            "the velocity model has no profile for gather{s} {}, so the nearest is used",
            waves.headers[waves.key][0],
        )
    return profiles.select(distances.argmin(keepdims=True))


def _places(traces: Gather, key: str) -> np.ndarray:
    """[trace, 2]: a point on the map for cdpx, and for any other word its value and 0."""
    return section_places.points(traces) if key == "cdpx" else np.outer(traces.header(key), (1, 0))
