"""The internal multiples of a streamer's shots, from the line's own reflection response."""

from dataclasses import dataclass

import numpy as np

from seistool import fft, wavelets
from seistool.marchenko.estimated_response import SETTINGS as SOLVER
from seistool.marchenko.estimated_response import internal_multiples
from seistool.signals.spectra import power
from seistool.signals.tapers import edge_taper, smooth
from seistool.surface.srme.prediction import Prediction
from seistool.surface.srme.response import StreamerResponse
from seistool.transform.sampling import Sampling


@dataclass(frozen=True)
class StreamerMultipleSettings:
    band: tuple[float, float] = (0.13, 0.8)  # of the top frequency: the source is strong there
    peak: float = 0.9  # the greatest amplitude of any one wave
    notch: float = 0.035  # of the dominant frequency, over which a stronger one is held down
    bins: int = 40  # of the sine
    most: float = 0.45  # of the energy that it receives: what the earth may return at a wide angle
    ahead: int = 24  # positions before the last shot, where its multiples may bounce
    margin: float = 0.25  # of the spread: how far beyond it they reach, and may bounce
    fade: int = 8  # offsets at the spread's ends, which would diffract


SETTINGS = StreamerMultipleSettings()


def working_bytes(sampling: Sampling, positions: int) -> float:
    """About what `predicted` needs for shots that span so many positions."""
    window = positions + (1 + 2 * SETTINGS.margin) * sampling.offsets.stop + SETTINGS.ahead
    return (
        4 * len(sampling.times) * window * (2 * sampling.offsets.stop + 2.2 * window)
        + SOLVER.batch_bytes / 2
    )


def predicted(response: StreamerResponse, places: np.ndarray) -> Prediction:
    """For the shots at `places` of the grid, with the wavelet and the ghosts of the recording."""
    sampling, extent = response.line.sampling, response.line.shots.extent
    low, high = (each * sampling.top for each in SETTINGS.band)
    band = wavelets.parse(f"band:{low},{high}")
    nearest, reach = np.rint(places).astype(int), response.offsets.stop
    more = round(SETTINGS.margin * reach)
    window = range(
        max(nearest.min() - reach - more, extent.start),
        min(nearest.max() + more + SETTINGS.ahead, extent.stop),
    )
    # Receivers rise along the line there, and the time runs from 0.
    traces = response.traces(window, band)[:, ::-1]
    traces *= edge_taper(len(response.offsets), SETTINGS.fade / len(response.offsets))[:, None]
    _subdue(traces, sampling, band)
    axes = sampling.spacing, sampling.step, band, sampling.top, sampling.velocity
    found = internal_multiples(traces, nearest - window.start, *axes, more)
    spectra = np.array([response.as_recorded(each[::-1], band) for each in found])
    return Prediction(response.line, spectra, nearest, range(1 - reach - more, reach + more))


def _subdue(traces: np.ndarray, sampling: Sampling, band: wavelets.Wavelet) -> None:
    """Weaken, in place, the plane waves that the earth returns nearly whole.

    Beyond a critical angle, or where beds resonate, the equations are close to singular, and would
    raise every error of an estimate.
    """
    size, length = (fft.fast_length(1.25 * each) for each in traces.shape[1:])
    hertz = np.maximum(fft.rfftfreq(length, sampling.step), 1e-6)
    sines = np.minimum(
        sampling.velocity * np.abs(fft.fftfreq(size, sampling.spacing))[:, None] / hertz, 1
    )

    def waves(shot: np.ndarray) -> np.ndarray:
        return fft.fft(fft.rfft(shot, length), size, axis=0)

    sent = power(band.rfft(length, sampling.step) / sampling.spacing)
    returned = np.mean([power(waves(shot)) for shot in traces[::16]], axis=0)
    returned /= np.maximum(sent, 0.01 * sent.max())
    is_sure = (hertz > 0.25 * sampling.top) & (hertz < 0.7 * sampling.top)
    weights = _by_angle(returned[:, is_sure], sines[:, is_sure])
    weights = np.interp(sines, np.linspace(0, 1, len(weights)), weights)
    # A narrow notch would ring, so it is made wider, and keeps its depth.
    excess = np.maximum(1 - SETTINGS.peak / (weights * np.sqrt(returned) + 1e-30), 0)
    width = SETTINGS.notch / sampling.scales.period / hertz[1]
    weights *= 1 - np.minimum(2 * smooth(excess, width), excess.max(axis=1, keepdims=True))
    for shot in traces:
        spectra = fft.ifft(waves(shot) * weights.astype(np.float32), axis=0)[: len(shot)]
        shot[:] = fft.irfft(spectra, length)[:, : shot.shape[1]]


def _by_angle(returned: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """Weights at even steps of the sine, which fall where the part `returned` has grown great."""
    bins = np.rint(sines * SETTINGS.bins).astype(int).ravel()
    sums, counts = (
        smooth(np.bincount(bins, e, SETTINGS.bins + 1), 1) for e in (returned.ravel(), None)
    )
    parts = sums / (counts + 1e-9)
    most = max(SETTINGS.most, 1.1 * parts[: SETTINGS.bins // 4].mean())
    return smooth(np.sqrt(most / np.maximum.accumulate(np.maximum(parts, most))), 1)
