"""The reflection response of plane waves: from one-way fields, or as it was given."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.signals import deconvolution
from seistool.signals.deconvolution import ShapedResponse
from seistool.signals.resampling import early_start
from seistool.surface.plane_waves.geometry import SETTINGS, Geometry, check_length
from seistool.surface.plane_waves.sensors import Recording, silenced
from seistool.surface.plane_waves.wavefields import OneWayFields
from seistool.transform.spread import last_whole
from seistool.wavelets import Wavelet

TOO_STRONG = (
    "the response reflects as much as it receives, or more",
    "check --scale, --c0 and --rho0, try --calibrate for Vz, and leave out post-critical angles",
)


@dataclass(frozen=True, eq=False)
class PlaneReflection:
    """A reflection response [trace, sample] on the axis of `geometry`."""

    geometry: Geometry
    dead: np.ndarray
    traces: np.ndarray
    response: ShapedResponse
    """The same for the recursion: with what precedes t = 0, and with no fade."""
    fields: OneWayFields
    """Up and down at the receivers, with the source's wavelet in them."""


def from_fields(
    fields: OneWayFields, wavelet: Wavelet, water_level: float | None, count: int
) -> PlaneReflection:
    """Up over down, in `wavelet`, for at most `count` samples from t = 0."""
    geometry, is_measured = fields.geometry, fields.estimated is None
    check_length(geometry.count)
    rising, falling = (np.linalg.norm(each, axis=1) for each in (fields.up, fields.down))
    # An estimated field is balanced by construction.
    excessive = (rising > SETTINGS.excess * falling) & is_measured
    report.lose(excessive.sum(), *TOO_STRONG)
    up, live = silenced(fields.up, excessive), (rising > 0) & ~excessive
    response = deconvolution.deconvolve(up, fields.down, wavelet, geometry.interval, water_level)
    assert response.water_levels is not None
    report.measure("water level {} for up over down", response.water_levels[live])
    response = replace(response, traces=response.traces[:, : response.lead + count])
    faded = within_spread(response, fields)
    report.count(
        "{} traces reflect at t = 0: unless the receivers lie on the seabed, Vz needs --calibrate",
        is_measured * np.count_nonzero(np.abs(response.from_zero[:, 0]) > SETTINGS.at_zero),
    )
    geometry = replace(geometry, start=0.0, count=faded.from_zero.shape[1])
    # The recursion takes the whole response, since it would see the fade as a lack of low band.
    whole = replace(response, recorded=faded.recorded)
    return PlaneReflection(geometry, fields.dead | excessive, faded.from_zero, whole, fields)


def as_given(given: Recording, wavelet: Wavelet) -> PlaneReflection:
    """A response that holds no surface multiple."""
    geometry, size = given.geometry, np.abs(given.pressure)
    report.count(
        "{} traces start inside a reflection, so their multiples are poorly predicted; give pz "
        "data, or a response from a higher level",
        (size[:, 0] > SETTINGS.cut_start * size.max(axis=1)).sum(),
    )
    response = ShapedResponse(given.pressure, wavelet, geometry.interval)
    fields = _unit_source(given, wavelet, "none")
    return PlaneReflection(geometry, given.dead, given.pressure, response, fields)


def under_free_surface(given: Recording, wavelet: Wavelet, level: float | None) -> PlaneReflection:
    """A response without the multiples of a surface at its own depth (Kang, 2018, 2-20, r = -1)."""
    unit = _unit_source(given, wavelet, "buried" if given.geometry.surface == "buried" else "free")
    geometry = replace(unit.geometry, receiver_depth=np.zeros(len(unit.up)), depth_fault=None)
    fields = replace(unit, geometry=geometry, down=unit.down - unit.up)
    found = from_fields(fields, wavelet, level, given.geometry.count)
    return replace(found, geometry=replace(given.geometry, start=0.0))


def _unit_source(given: Recording, wavelet: Wavelet, surface: str) -> OneWayFields:
    """A response as the upgoing field of its own wavelet (2-14), started early enough for that."""
    geometry, interval = given.geometry, given.geometry.interval
    early = early_start(wavelet.lead(interval), interval)
    added = max(0, round((geometry.start - early) / interval))
    start, count = round(geometry.start - added * interval, 9), geometry.count + added
    up = np.pad(given.pressure, ((0, 0), (added, 0)))
    source = deconvolution.wavelet_trace(wavelet, interval, start, count).astype(np.float32)
    geometry = replace(geometry, start=start, count=count, surface=surface)
    return OneWayFields(geometry, given.dead, up, np.broadcast_to(source, up.shape))


def within_spread(response: ShapedResponse, fields: OneWayFields) -> ShapedResponse:
    """A quotient of slant-stacked fields, faded out before the part that the stack had to taper.

    Multiples are weakened there but predicted in full, which would leave false reflections.
    """
    geometry, ends = fields.geometry, fields.geometry.ends
    if not ends.any():
        return response
    assert response.recorded is not None
    last = last_whole(ends, geometry.times[-1], geometry.slowness, geometry.velocity)
    last = np.maximum(last - geometry.times[deconvolution.direct_arrival(fields.down)], 0)
    report.measure(
        "the output ends at {} s, by angle, where the shots' record or spread runs out",
        last[(ends > 0) & response.traces.any(axis=1)].round(2),
    )
    samples = response.lead + (last / response.interval).astype(int)
    recorded = np.where(ends > 0, np.minimum(response.recorded, samples), response.recorded)
    shortened = replace(response, recorded=recorded)
    return replace(shortened, traces=response.traces * shortened.fade())
