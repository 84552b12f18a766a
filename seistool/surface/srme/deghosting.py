"""One shot of a line without its ghosts, and in a zero-phase wavelet.

Each plane wave along the cable is divided by both ghosts and the source's signature, as far as the
noise allows. The source's ghost must be that of the angle at which the wave arrives, which
`predict_one_angle` sees to.
"""

from functools import cached_property

import numpy as np

from seistool import fft
from seistool.signals import noise
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import GhostFilters
from seistool.surface.srme.direct_wave import DirectWave
from seistool.surface.srme.settings import DEGHOSTING as SETTINGS
from seistool.surface.srme.signature import Signature
from seistool.transform.sampling import Shot, sinc_weights
from seistool.transform.streamer import on_offsets
from seistool.wavelets import Wavelet


class Deghosting:
    """A reflection of coefficient R becomes R times the `wavelet`: over its path in metres from a
    point source, and in the sum over sources times their spacing from a line source."""

    def __init__(self, signature: Signature, direct: DirectWave, wavelet: Wavelet) -> None:
        self._signature, self._direct, self._wavelet = signature, direct, wavelet
        self._sampling = signature.sampling
        self._size = fft.fast_length(
            SETTINGS.padded * len(self._sampling.offsets) + 2 * SETTINGS.extension
        )

    def of(self, shot: Shot) -> np.ndarray:
        """[sensor, trace, sample], of a shot with no surface multiples on the line's axis."""
        result = np.zeros_like(shot.samples)
        for side in (1, -1):
            own = shot._replace(distances=side * shot.distances)
            if (live := own.behind()) is not None:
                rows = own.distances >= 0
                result[:, rows] = self._of_side(live, own.distances[rows])
        return result

    def _of_side(self, shot: Shot, distances: np.ndarray) -> np.ndarray:
        sampling, (recorded, upgoing) = self._sampling, self._filters
        traces = sampling.condensed(shot.samples) - self._direct.at(shot.distances)
        traces = on_offsets(traces, shot.distances, sampling)
        waves = fft.fft(_extended(sampling.spectra(traces)), self._size, axis=1)
        gains = power(recorded).sum(axis=0)
        # The noise's power in a plane wave, over that of the earth's response.
        hiss = (
            np.median(noise.white_variance(shot.samples[0][::4]))
            * traces[0].size
            / (2 * sampling.damping * np.ptp(sampling.times))
        )
        hiss *= sampling.interval / sampling.step * gains.sum() / power(waves).sum(dtype=float)
        is_backward = fft.lags(self._size)[:, None] > 0
        floor = hiss + np.where(is_backward, SETTINGS.backward, SETTINGS.grazing) * gains.max(
            axis=0
        )
        found = (recorded.conj() * waves).sum(axis=0) / np.hypot(gains, floor).astype(np.float32)
        regular = fft.ifft(upgoing * found, axis=1)
        places = distances / sampling.spacing - sampling.offsets.start + SETTINGS.extension
        spectra = sinc_weights(places, self._size) @ regular
        return sampling.records(spectra, sampling.start, sampling.count)

    @cached_property
    def _filters(self) -> tuple[np.ndarray, np.ndarray]:
        """[sensor, wavenumber, frequency]: from the earth's response to the recording, and to the
        product."""
        sampling, sensors = self._sampling, len(self._direct.wavelets)
        laplace = sampling.laplace
        wavenumbers = 2 * np.pi * fft.fftfreq(self._size, sampling.spacing)[:, None]
        ghosts = GhostFilters(self._signature.ghosts, sampling.velocity, laplace, wavenumbers)
        sent = self._signature.spectrum
        if self._direct.is_point:
            sent = sent * np.sqrt(laplace / (2 * np.pi))
        shaped = sampling.spectrum_of(self._wavelet)
        recorded, upgoing = ghosts.of_shot(sensors)
        return (recorded * sent).astype(np.complex64), upgoing * shaped


def _extended(spectra: np.ndarray) -> np.ndarray:
    """[sensor, offset, frequency] carried on beyond both ends at the slope that each frequency has
    there, since an abrupt end would ring through the inverse of a ghost."""
    steps = np.arange(1, SETTINGS.extension + 1)[:, None]
    fade = ramp(1.25 - steps / SETTINGS.extension * 1.25).astype(np.float32)

    def beyond(last: np.ndarray) -> np.ndarray:
        turn = np.sum(last[:, 1:] * last[:, :-1].conj(), axis=1, keepdims=True)
        turn /= (
            power(last[:, 1:]).sum(1, keepdims=True) / 2
            + power(last[:, :-1]).sum(1, keepdims=True) / 2
            + 1e-30
        )
        return (last[:, -1:] * turn**steps * fade).astype(np.complex64)

    before = beyond(spectra[:, ::-1][:, -SETTINGS.slope :])[:, ::-1]
    return np.concatenate([before, spectra, beyond(spectra[:, -SETTINGS.slope :])], axis=1)
