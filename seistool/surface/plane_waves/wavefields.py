"""One-way fields of any recording, by whichever route its contents allow.

`signature` is what `find_signature` gave for the recording.
"""

from dataclasses import dataclass, replace

import numpy as np

from seistool import report, wavelets
from seistool.errors import SeistoolError
from seistool.signals.damped import Damped
from seistool.signals.deconvolution import deconvolve
from seistool.signals.matching import delayed
from seistool.signals.resampling import early_start
from seistool.signals.spectra import end_taper, power
from seistool.surface import ghosts
from seistool.surface.plane_waves import designature
from seistool.surface.plane_waves.geometry import Geometry
from seistool.surface.plane_waves.parting import Parted, part
from seistool.surface.plane_waves.sensors import Recording

_DECAY = 12.0  # over twice the record: it moves a ghost's notches off the real axis


@dataclass(frozen=True, eq=False)
class OneWayFields:
    """Upgoing and downgoing pressure [trace, sample] on the axis of `geometry`."""

    geometry: Geometry
    dead: np.ndarray
    up: np.ndarray
    down: np.ndarray
    estimated: np.ndarray | None = None
    """The `incident` wave, where the fields were made from an estimate of it."""

    def incident(self) -> np.ndarray:
        """The direct wave with its ghost: `down` less what a free surface sends back of `up`."""
        geometry = self.geometry
        if self.estimated is not None:
            return self.estimated
        if geometry.surface == "none":
            return self.down
        if geometry.surface == "buried":
            raise SeistoolError(
                "the receivers lie below an interface, so the source's own wave cannot be told "
                "apart",
                "use receivers in the water",
            )
        if geometry.depth_fault:
            raise geometry.depth_fault
        if geometry.surface is None:
            report.note("the receivers are taken to lie in the water, under a free surface")
        return self.down + delayed(self.up, geometry.two_way, geometry.interval)


def as_recorded(recording: Recording, seabed: float | None = None) -> OneWayFields:
    """Fields that add up to the pressure, in the source's own wavelet."""
    geometry, dead, pressure = recording.geometry, recording.dead, recording.parts[0]
    if len(recording.parts) == 2:
        return OneWayFields(geometry, dead, *recording.parts)
    up = pressure if dead.all() else recording.filled(part(recording, seabed).scattered)
    if geometry.surface != "none" and not dead.all():
        if geometry.depth_fault:
            raise geometry.depth_fault
        up = ghosts.deghosted(up, geometry.two_way, geometry.interval)
    return OneWayFields(geometry, dead, up, pressure - up)


def for_deconvolution(
    recording: Recording, signature: Parted | None, wavelet: wavelets.Wavelet
) -> OneWayFields:
    """Fields whose quotient is the reflection response. They may share any filter: where the
    multiples gave the signature, that is `wavelet`."""
    geometry, interval = recording.geometry, recording.geometry.interval
    if recording.is_complete:
        return as_recorded(recording)
    if signature is None:
        zeros = np.zeros_like(recording.pressure)
        return OneWayFields(geometry, np.ones_like(recording.dead), zeros, zeros, zeros)
    if signature.inverse is None:
        fields = signature.scattered, signature.incident()
    else:
        start = early_start(wavelet.lead(interval), interval)
        fields = designature.designatured(signature, signature.inverse, wavelet, start)
        geometry = replace(geometry, start=start, count=fields[0].shape[1])
    up, incident = map(recording.filled, fields)
    down = incident
    if geometry.surface != "none":
        down = incident - delayed(up, geometry.two_way, interval).astype(np.float32)
    return OneWayFields(geometry, recording.dead, up, down, incident)


def surface_response(recording: Recording, signature: Parted | None) -> np.ndarray:
    """The earth's response at the sea surface from t = 0, in all the recorded band."""
    if signature and signature.inverse:
        return recording.filled(designature.surface_response(signature, signature.inverse))
    geometry, spike = recording.geometry, wavelets.parse("spike")
    fields = for_deconvolution(recording, signature, spike)
    # Raised first: on the seabed, half of the first pulse lies before t = 0.
    raised = delayed(fields.up, geometry.two_way, geometry.interval).astype(np.float32)
    return deconvolve(raised, fields.down, spike, geometry.interval).from_zero


def scattered(recording: Recording, signature: Parted | None, traces: np.ndarray) -> np.ndarray:
    """The recording's pressure, or its Vz times the impedance, without the direct wave."""
    if recording.is_complete:
        return traces - as_recorded(recording).incident()
    if signature is None or recording.lacks_direct_wave:
        return traces
    return traces * recording.filled(signature.mute)


def source_wavelet(recording: Recording, signature: Parted | None) -> np.ndarray:
    """The source wavelet at its true amplitude and time, once per slowness."""
    if signature and signature.inverse:
        return recording.filled(designature.source_wavelet(signature, signature.inverse))
    geometry, count = recording.geometry, recording.geometry.count
    has_ghost = geometry.surface != "none"
    if has_ghost and not geometry.source_depth.all():
        raise SeistoolError(
            "the headers give no source depth", "set it with `seistool convert --set sdepth=DEPTH`"
        )
    if has_ghost and geometry.depth_fault:
        raise geometry.depth_fault
    direct = recording.pressure - scattered(recording, signature, recording.pressure)
    source, receiver = geometry.seconds(geometry.source_depth), geometry.two_way / 2
    transform = Damped(count, geometry.interval, _DECAY)
    path = np.exp(-np.outer(np.abs(receiver - source), transform.laplace))
    path -= has_ghost * np.exp(-np.outer(receiver + source, transform.laplace))
    spectra = transform.spectra(direct.astype(float) * end_taper(count, count, count // 8))
    return transform.traces(spectra * path.conj() / (power(path) + 1e-6))
