"""A gather's headers, read once into what the physics takes."""

from seistool.gather import Gather
from seistool.stages import checks
from seistool.surface.geometry import Geometry
from seistool.survey.origin import origin_of


def geometry_of(waves: Gather) -> Geometry:
    """Of plane waves with one trace per slowness."""
    origin = origin_of(waves)
    return Geometry(
        slowness=waves.slowness,
        velocity=checks.c0(waves),
        source_depth=waves.source_depth,
        receiver_depth=waves.receiver_depth,
        interval=waves.axis.interval,
        start=waves.axis.start,
        count=waves.samples.shape[1],
        end=origin.end if origin else 0.0,
        is_point=waves.description.source == "point",
        is_muted=origin is not None and origin.mute > 0,
        lacks_seabed=origin is not None and origin.lacks_seabed,
    )
