"""From a gather of plane waves to the records that the physics takes, and back."""

import numpy as np

from seistool import report
from seistool.gather import Axis, Gather
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.surface.plane_waves import calibration, reflection, sensors, wavefields
from seistool.surface.plane_waves.geometry import Geometry
from seistool.surface.plane_waves.parting import Parted
from seistool.survey import pairs
from seistool.survey.plane_waves import geometry_of

KINDS = ("pz", "updown", "pressure")


def recording_of(
    gather: Gather, calibrate: bool = False, seabed: float | None = None
) -> tuple[Gather, sensors.Recording]:
    """A trace per slowness whose headers the products take, and what the sensors recorded."""
    kind = checks.kind(gather, KINDS)
    checks.plane_waves(gather)
    if calibrate:
        checks.kind(gather, ["pz"], "--calibrate compares P with Vz: leave it out")
    if kind == "pressure":
        geometry = geometry_of(gather, checks.c0(gather))
        return gather, sensors.from_pressure(gather.samples, geometry, counted(gather.dead))
    first, second = pairs.split(gather, kind)
    like, geometry = first.described(normalization=None), geometry_of(first, checks.c0(gather))
    both, unit = (first.samples, second.samples), gather.description.normalization or "pressure"
    density = checks.rho0(gather) if kind == "pz" or unit != "pressure" else np.nan
    if kind == "updown":
        return like, sensors.from_one_way(*both, geometry, counted(second.dead), unit, density)
    if calibrate:
        both = tuple(calibration.calibrated(np.array(both), geometry, density, seabed))
    return like, sensors.from_pz(*both, geometry, counted(first.dead | second.dead), density)


def counted(dead: np.ndarray) -> np.ndarray:
    cause = "the input trace is dead or all zeros"
    report.lose(dead.sum(), cause, "check the stage before this one")
    return dead


def reflection_of(
    like: Gather,
    recording: sensors.Recording,
    signature: Parted | None,
    water_level: float | None = None,
) -> reflection.PlaneReflection:
    """In the wavelet that `like` declares."""
    wavelet = declared_wavelet.of(like)
    fields = wavefields.for_deconvolution(recording, signature, wavelet)
    return reflection.from_fields(fields, wavelet, water_level, recording.geometry.count)


def labelled(
    like: Gather, kind: str, traces: np.ndarray, geometry: Geometry, dead: np.ndarray
) -> Gather:
    axis = Axis(geometry.interval, geometry.start)
    return like.with_samples(traces, axis, kind=kind).with_dead(dead)
