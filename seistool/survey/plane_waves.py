"""What the headers of plane waves say of where they were recorded."""

import numpy as np

from seistool.gather import Gather
from seistool.surface.plane_waves.geometry import Geometry
from seistool.survey import records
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
        depth_fault=None if depth.all() else records.missing_depth(waves),
    )


def is_one_gather(waves: Gather, key: str) -> bool:
    return not len(waves) or not any(np.ptp(waves.headers[word]) for word in (key, "sx", "sy"))


def at_levels(waves: Gather, depths: np.ndarray, *, are_known: bool) -> Gather:
    """Each trace once for each of its `depths` [trace, level], which ep numbers."""
    count, levels = depths.shape
    repeated = waves.select(np.repeat(np.arange(count), levels))
    repeated = repeated.with_headers(ep=np.tile(np.arange(levels) + 1, count))
    return repeated.with_headers(gelev=-depths.ravel()) if are_known else repeated
