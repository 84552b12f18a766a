"""One shot of a line without its ghosts, and in a zero-phase wavelet.

Each plane wave along the cable is divided by both ghosts and the source's signature, as far as the
noise allows. The source's ghost must be that of the angle at which the wave arrives, which
`predict_one_angle` sees to.
"""

from functools import cached_property

import numpy as np

from seistool import fft
from seistool.signals import noise
from seistool.signals.resampling import sampled
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import GhostFilters
from seistool.surface.srme.direct_wave import DirectWave
from seistool.surface.srme.settings import DEGHOSTING as SETTINGS
from seistool.surface.srme.signature import Signature
from seistool.transform.sampling import Shot, sinc_weights
from seistool.transform.streamer import on_offsets
from seistool.wavelets import Wavelet


class CableDeghosting:
    """A reflection of coefficient R becomes R times the `wavelet`: over its path in metres from a
    point source, and in the sum over sources times their spacing from a line source."""

    def __init__(self, signature: Signature, direct: DirectWave, wavelet: Wavelet) -> None:
        self._signature, self._direct, self._wavelet = signature, direct, wavelet
        self._sampling = signature.sampling
        self._head = 2 * self._sampling.offsets.start + SETTINGS.extension
        self._size = fft.fast_length(
            SETTINGS.padded * len(self._sampling.offsets) + self._head + SETTINGS.extension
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
        waves = fft.fft(_with_tail(sampling.spectra(self._with_head(traces))), self._size, axis=1)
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
        places = distances / sampling.spacing - sampling.offsets.start + self._head
        spectra = sinc_weights(places, self._size) @ regular
        return sampling.records(spectra, sampling.start, sampling.count)

    def _with_head(self, traces: np.ndarray) -> np.ndarray:
        """Traces [sensor, offset, time] carried on through the gap, with the water's moveout, and
        fading out beyond it as their mirror image."""
        sampling, first = self._sampling, self._sampling.offsets.start
        offsets = np.abs(np.arange(first - self._head, first))
        rows = np.minimum(np.maximum(offsets - first, 0), traces.shape[1] - 1)
        late = ((first + rows) ** 2 - offsets**2) * (sampling.spacing / sampling.velocity) ** 2
        since = np.maximum(sampling.times - (delay := self._direct.delay()), 0)
        times = sampling.times + np.sqrt(since**2 + np.maximum(late, 0)[:, None]) - since
        fade = ramp(np.arange(1, self._head + 1) / SETTINGS.extension)[:, None] * (
            sampling.times > delay
        )
        head = [sampled(each[rows], (times - sampling.start) / sampling.step) for each in traces]
        return np.concatenate([(np.array(head) * fade).astype(np.float32), traces], axis=1)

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


def _with_tail(spectra: np.ndarray) -> np.ndarray:
    """[sensor, offset, frequency] carried on at the slope that each frequency has at the end, since
    an abrupt one would ring through the inverse of a ghost."""
    last, steps = spectra[:, -SETTINGS.slope :], np.arange(1, SETTINGS.extension + 1)[:, None]
    turn = np.sum(last[:, 1:] * last[:, :-1].conj(), axis=1, keepdims=True)
    turn /= np.sum(power(last[:, 1:]) + power(last[:, :-1]), axis=1, keepdims=True) / 2 + 1e-30
    tail = last[:, -1:] * turn**steps * ramp(1.25 * (1 - steps / SETTINGS.extension))
    return np.concatenate([spectra, tail.astype(np.complex64)], axis=1)
