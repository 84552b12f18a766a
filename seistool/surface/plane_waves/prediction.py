"""The multiples of recorded plane waves, in their own wavelet and with their ghosts.

R is the response to a unit downgoing wave at the sea surface, from t = 0, with no wavelet.
`period` is the dominant one, in seconds.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.matching import Reach, adapted
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface.plane_waves.geometry import Geometry


@dataclass(frozen=True)
class PlaneSubtractionSettings:
    epsilon: float = 0.9  # periods: a shorter one would take the side lobes of primaries
    level: float = 1e-3  # of the wavelet's peak power, below which an estimated R is not trusted
    wavelet_reach: float = 12.0  # periods of the source's wavelet, each side of its time zero
    spread_fade: float = 3.0  # periods over which R ends where the spread does
    record_fade: float = 6.0  # periods over which multiples end where the shot's record does
    angle_fade: float = 3.0  # degrees over which they fade towards a trace that failed
    early: float = 12.0  # periods before a multiple is due: a late gun, a dip, an early wavelet
    angle_width: float = 4.0  # degrees over which a match of plane waves holds
    angle_window: float = 3.0  # periods over which it does
    angle_trust: float = 0.5  # the correction that it may be expected to need
    offset_width: float = 2.0  # wavelengths over which a match at the receivers holds
    offset_window: float = 1.8  # periods over which it does: a dip shifts each multiple its own way
    offset_trust: float = 0.8  # the correction that it may be expected to need
    gentle: float = 4.0  # periods and wavelengths, for a prediction that was fitted already
    gentle_trust: float = 0.5  # the correction that such a one may be expected to need
    channel_window: float = 18.0  # periods: many events, which one receiver changes alike


SETTINGS = PlaneSubtractionSettings()


def surface_multiples(scattered: np.ndarray, response: np.ndarray) -> np.ndarray:
    """Each arrival of any sensor goes down again from the surface, reversed, and meets R."""
    return -fft.convolve(scattered, response)[..., : scattered.shape[-1]]


def in_recorded_wavelet(
    part: np.ndarray, whole: np.ndarray, recorded: np.ndarray, shift: np.ndarray, samples: float
) -> np.ndarray:
    """`part` of a response, under the short filter that turns the `whole` into `recorded`.

    That filter is the source's wavelet with the ghosts, over the response's. It lies near a lag of
    `shift` samples [trace], and a period has so many `samples`.
    """
    count, reach = recorded.shape[-1], SETTINGS.wavelet_reach * samples
    length = fft.fast_length(max(count, whole.shape[1]) + reach + np.abs(shift).max())
    part, whole, recorded = (fft.rfft(each, length) for each in (part, whole, recorded))

    def smoothed(spectra: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
        window = np.exp(-2 * ((fft.lags(length) - centre) / reach) ** 2)
        return fft.rfft(fft.irfft(spectra, length) * window)

    divisor = smoothed(power(whole) + 0j, 0).real
    divisor += 1e-4 * divisor.max(axis=1, keepdims=True) + 1e-300
    transfer = smoothed(recorded * whole.conj(), shift[:, None]) / divisor
    return fft.irfft(part * transfer, length)[..., :count]


def matched_by_angle(
    recorded: np.ndarray, predicted: np.ndarray, geometry: Geometry, period: float
) -> np.ndarray:
    """Adaptive subtraction in plane waves: the multiples to take from `recorded`."""
    if geometry.ends.any():
        # Even in water alone, the later part of a wave returns after its shot's end.
        arrivals = geometry.times / np.maximum(geometry.cosines, 0.1)[:, None] ** 2
        fade = SETTINGS.record_fade * period
        predicted = predicted * ramp((geometry.times[-1] - arrivals) / fade)
    return adapted(
        *(recorded, predicted, geometry.angles, geometry.interval, SETTINGS.angle_width),
        period=period,
        window=SETTINGS.angle_window * period,
        trust=SETTINGS.angle_trust,
        looks=2,
        learns=True,
    )


def offset_reach(asked: Reach, period: float, velocity: float) -> Reach:
    """That of `matched_by_offset`, where the user set none."""
    window, width = SETTINGS.offset_window * period, SETTINGS.offset_width * period * velocity
    return asked.or_else(window, width, period)


def gentle_reach(asked: Reach, period: float, velocity: float) -> Reach:
    """That of `gently_matched`."""
    return asked.or_else(SETTINGS.gentle * period, SETTINGS.gentle * period * velocity, period)


def gently_matched(
    recorded: np.ndarray,
    predicted: np.ndarray,
    offsets: np.ndarray,
    interval: float,
    period: float,
    reach: Reach,
    trust: float = SETTINGS.gentle_trust,
    learns: bool = True,
) -> np.ndarray:
    """Adaptive subtraction in a shot, of a prediction that was fitted to it already."""
    assert reach.width and reach.window and reach.length
    return adapted(
        *(recorded, predicted, offsets, interval, reach.width),
        period=period,
        window=reach.window,
        trust=trust,
        looks=4,
        learns=learns,
        channel_window=SETTINGS.channel_window * period,
        length=reach.length,
    )


def matched_by_offset(
    recorded: np.ndarray,
    predicted: np.ndarray,
    offsets: np.ndarray,
    times: np.ndarray,
    due: float,
    period: float,
    reach: Reach,
    *,
    is_rough: bool,
) -> np.ndarray:
    """The same of any other, whose first multiple is `due` at so many seconds. One that `is_rough`
    may need a large correction anywhere."""
    # In deep water, half the record comes before any multiple.
    first = min(int(np.searchsorted(times, due - SETTINGS.early * period)), len(times) // 2)
    late = recorded[:, first:], predicted[:, first:], offsets, times[1] - times[0]
    found = gently_matched(*late, period, reach, SETTINGS.offset_trust, learns=not is_rough)
    return np.pad(found, ((0, 0), (first, 0)))
