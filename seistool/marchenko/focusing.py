"""Focusing functions and Green's functions of plane waves (Kang, 2018, chapters 2-4).

The solvers give the projected focusing functions v+ = delta + coda and v-. They are f1+ and f1-
delayed by the one-way time to the focus and multiplied by the direct transmission T (5-6). Energy
conservation, |v+|^2 - |v-|^2 = T^2, then gives T from the data, so amplitudes need no model.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.deconvolution import taper_width
from seistool.signals.spectra import end_taper, power
from seistool.wavelets import Wavelet


def window_ends(reflectivity: np.ndarray, two_way_samples: np.ndarray, reach: int) -> np.ndarray:
    """For each focal time of one trace, the nearest sample at which a window cuts no event.

    A reflector at the focal time itself is left below the focus.
    """
    envelope = np.abs(fft.hilbert(reflectivity))
    ends = np.clip(np.rint(two_way_samples - 1).astype(int), 1, len(envelope) - 2)
    steps = np.where(envelope[ends - 1] < envelope[ends + 1], -1, 1)
    for _ in range(reach):
        following = np.clip(ends + steps, 1, len(envelope) - 2)
        ends = np.where(envelope[following] < envelope[ends], following, ends)
    return ends


def downgoing_coda(impulse: np.ndarray, upgoing: np.ndarray, gap: int) -> np.ndarray:
    """The coda of v+ [focus, lag] from v- on the axis of the impulse response (2-19)."""
    count = impulse.shape[-1]
    coda = fft.convolve(upgoing, impulse[::-1])[:, count - 1 :]
    coda[:, :gap] = 0
    return coda


def continued(up: np.ndarray, down: np.ndarray, impulse: np.ndarray, lead: int) -> np.ndarray:
    """The upgoing field, going on past the record's end as the reflection of the downgoing one.

    A Green's function at time t draws on the record up to t plus the one-way time.
    """
    count = len(up)
    predicted = fft.convolve(down, impulse)[lead:]
    taper = end_taper(len(predicted), count, taper_width(lead, count))
    return taper * np.pad(up, (0, len(predicted) - count)) + (1 - taper) * predicted


@dataclass(frozen=True)
class FocusingSpectra:
    """The spectra [focus, frequency] of flux-normalised f1+ and f1-, on `length` samples."""

    plus: np.ndarray
    minus: np.ndarray
    length: int

    def green(self, up: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """G+ and G- at the foci (2-22, 2-23), on the axis of one trace's receiver fields."""
        upgoing, downgoing = (fft.rfft(field.astype(float), self.length) for field in (up, down))
        plus = self.plus.conj() * downgoing - self.minus.conj() * upgoing
        minus = self.plus * upgoing - self.minus * downgoing
        return tuple(fft.irfft(np.array([plus, minus]), self.length)[..., : len(down)])

    def traces(
        self, wavelet: Wavelet, interval: float, before: int, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """f1+ and f1- in the wavelet: `count` samples, of which `before` precede t = 0."""
        spectra = np.array([self.plus, self.minus]) * wavelet.rfft(self.length, interval)
        return tuple(np.roll(fft.irfft(spectra, self.length), before, axis=-1)[..., :count])


def unproject(
    coda: np.ndarray,
    upgoing: np.ndarray,
    upgoing_start: float,
    one_way_times: np.ndarray,
    wavelet: Wavelet,
    interval: float,
) -> FocusingSpectra:
    """f1+ and f1- from the coda of v+, which starts at t = 0, and from v-. Times are seconds."""
    length = fft.fast_length(4 * coda.shape[1])
    laplace = 2j * np.pi * fft.rfftfreq(length, interval)
    plus = 1 + fft.rfft(coda.astype(float), length)
    minus = fft.rfft(upgoing.astype(float), length) * np.exp(-laplace * upgoing_start)
    weights = power(wavelet.rfft(length, interval))
    transmitted = (power(plus) - power(minus)) @ (weights / weights.sum())
    transmission = np.sqrt(np.maximum(transmitted, 1e-12))
    shift = np.exp(laplace * one_way_times[:, None]) / transmission[:, None]
    return FocusingSpectra(plus * shift, minus * shift, length)
