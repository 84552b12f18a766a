"""Surface and internal multiples of plane waves together, as their sensors recorded them.

`period` is the dominant one, in seconds.
"""

from collections.abc import Sequence

import numpy as np

from seistool.marchenko.elimination import remove_multiples
from seistool.signals.deconvolution import ShapedResponse, carried_wavelet
from seistool.signals.tapers import ramp
from seistool.surface.plane_waves import prediction, wavefields
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.prediction import SETTINGS
from seistool.surface.plane_waves.reflection import PlaneReflection
from seistool.surface.plane_waves.sensors import Recording
from seistool.transform.spread import last_whole


def matched(
    recording: Recording,
    signature: Parted | None,
    reflection: PlaneReflection,
    primaries: np.ndarray,
    dead: np.ndarray,
) -> np.ndarray:
    """The multiples to take from the recording's pressure, given the `primaries` of its
    `reflection`. The recording may also be that response itself."""
    geometry, multiples = recording.geometry, np.zeros(recording.pressure.shape)
    if dead.all():
        return multiples
    period = recording.period
    scattered, predicted = reflection.traces, reflection.traces - primaries
    if signature or recording.is_complete:
        scattered = wavefields.scattered(recording, signature, recording.pressure)
        surface = np.zeros(1)
        if geometry.surface != "none":
            response = wavefields.surface_response(recording, signature)
            surface = prediction.surface_multiples(scattered, response)
        shift = (geometry.two_way / 2 - geometry.start) / geometry.interval
        predicted = surface + prediction.in_recorded_wavelet(
            predicted, reflection.traces, scattered - surface, shift, period / geometry.interval
        )
    multiples[~dead] = prediction.matched_by_angle(
        scattered[~dead], predicted[~dead], geometry.select(~dead), period
    )
    return multiples


def of_sensors(
    recording: Recording,
    signature: Parted | None,
    recorded: Sequence[np.ndarray],
    period: float,
    internal: bool,
) -> np.ndarray | None:
    """The surface multiples [sensor, trace, sample], and with `internal` the others too; None if
    the recording gives no response.

    They are those of its pressure, and of its Vz times the impedance. If it has no Vz, they are
    those of each sensor as it was `recorded`.
    """
    if not (signature or recording.is_complete):
        return None
    if not (response := wavefields.surface_response(recording, signature)).any():
        return None
    if len(recording.parts) == 2:
        recorded = recording.pressure, recording.parts[1] - recording.parts[0]
    scattered = wavefields.scattered(recording, signature, np.array(recorded))
    multiples = prediction.surface_multiples(scattered, response)
    if internal:
        multiples += _internal(recording, response, scattered - multiples, period)
    return multiples


def _internal(
    recording: Recording, response: np.ndarray, left: np.ndarray, period: float
) -> np.ndarray:
    """The internal multiples in what is `left` [sensor, trace, sample] of a recording without its
    surface multiples, by Marchenko's equations for its `response` at the surface.

    That ends where the spread does. A trace that fails, as past a critical angle, gives none, and
    its neighbours fade towards it.
    """
    geometry, interval = recording.geometry, recording.geometry.interval
    wavelet = carried_wavelet(recording.pressure, interval)
    times = interval * np.arange(response.shape[1])
    last = last_whole(geometry.ends, times[-1], geometry.slowness, geometry.velocity)
    remaining = (last[:, None] - times) / (SETTINGS.spread_fade * period)
    whole = wavelet.convolve(response, interval)
    held = whole * ramp(remaining).astype(np.float32)
    solved = remove_multiples(
        ShapedResponse(held, wavelet, interval), SETTINGS.epsilon * period, SETTINGS.level
    )
    apart = np.abs(geometry.angles[:, None] - geometry.angles[solved.failed]) / SETTINGS.angle_fade
    fade = ramp(apart.min(axis=1, initial=1, keepdims=True))
    inner = np.where(fade > 0, held - solved.primaries, 0) * fade * ramp(remaining - 0.7)
    shift = np.full(len(response), -geometry.start / interval)
    return prediction.in_recorded_wavelet(inner, whole, left, shift, period / interval)
