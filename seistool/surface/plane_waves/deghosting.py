"""A shot's primaries without their direct wave, ghosts and source signature."""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals import onsets
from seistool.signals.damped import Damped
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import SETTINGS as GHOSTS
from seistool.surface.ghosts import ghost
from seistool.surface.plane_waves import wavefields
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.sensors import Recording
from seistool.surface.plane_waves.settings import SETTINGS as SIGNATURE
from seistool.transform.linear_radon import LinearRadon
from seistool.wavelets import Wavelet


@dataclass(frozen=True)
class DeghostingSettings:
    level: float = 0.01  # of a measured signature's peak amplitude: its stabilisation
    widest: tuple[float, float] = (0.95, 1.02)  # sines over which the waves fade
    least_cosine: float = 0.28  # beyond which a ghost is not taken to weaken further


SETTINGS = DeghostingSettings()


@dataclass(frozen=True, eq=False)
class Deghosting:
    """`inverse` is the spectrum of 1 over the signature on the axis of `transform`. `depths` are
    those of the source and the receivers in metres, and their ghosts are divided out down to gains
    of `notches`. The first reflection starts at `onset` s."""

    radon: LinearRadon
    transform: Damped
    inverse: np.ndarray
    depths: tuple[float, float]
    notches: tuple[float, ...]
    onset: float

    def __call__(
        self, sensors: list[tuple[np.ndarray, np.ndarray]], wavelet: Wavelet
    ) -> list[np.ndarray]:
        """The upgoing wave in `wavelet`, for the traces and rising distances of the pressure and,
        if there is one, of Vz times the impedance."""
        radon, transform = self.radon, self.transform
        cosines = np.maximum(radon.cosines, SETTINGS.least_cosine)
        source, receiver = (depth * cosines / radon.velocity for depth in self.depths)
        geophone = -2 * np.cosh(np.outer(receiver, transform.laplace)) * cosines[:, None]
        gains = [ghost(receiver, transform.laplace), geophone][: len(sensors)]
        waves = [transform.spectra(self._reflections(*each)) for each in sensors]
        upgoing = sum(each * gain.conj() for each, gain in zip(waves, gains, strict=True))
        at_source = ghost(source, transform.laplace)
        upgoing = (
            upgoing * at_source.conj() * np.exp(np.outer(source + receiver, transform.laplace))
        )
        levels = sum(map(power, gains)), power(at_source)
        for seconds, level, notch in zip(
            (receiver, source), levels, self.notches[::-1], strict=True
        ):
            is_beyond_first = transform.frequencies > 0.25 / seconds[:, None]
            upgoing /= level + np.where(is_beyond_first, notch, GHOSTS.notch) ** 2
        shape = self.inverse * wavelet.rfft(transform.length, transform.interval, transform.damping)
        if radon.source == "point":  # then each event, and not each plane wave, has the wavelet
            shape *= 2 * np.pi * radon.velocity / transform.laplace
        first, last = SETTINGS.widest
        result = (
            transform.traces(upgoing * shape) * ramp((last - radon.sines) / (last - first))[:, None]
        )
        return [
            radon.back(result * factor, distances)
            for factor, (_, distances) in zip((1, -cosines[:, None]), sensors, strict=False)
        ]

    def _reflections(self, traces: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The direct wave is muted on the traces, for the cut at the spread's near end would smear
        it. Far out, where it meets the reflections, its angle tells it from them."""
        radon = self.radon
        direct, period = distances / radon.velocity, radon.period
        seabed = np.hypot(self.onset, direct)
        is_direct = onsets.after(radon.times, direct - period, period)
        is_direct *= (1 - onsets.after(radon.times, seabed, period)) * ramp(
            (seabed - direct)[:, None] / period - 2
        )
        return radon.forward(traces * (1 - is_direct), distances).astype(float)


def deghosting(
    radon: LinearRadon, recording: Recording, signature: Parted | None, onset: float
) -> Deghosting:
    """For a shot whose plane waves are this `recording`, with the `signature` that they gave."""
    geometry, transform = recording.geometry, Damped(len(radon.intercepts), radon.interval)
    unknown = SIGNATURE.unknown_depth * radon.velocity * (signature or recording).period
    source, receiver = (
        float(np.median(each)) or unknown
        for each in (geometry.source_depth, geometry.receiver_depth)
    )
    if signature and (found := signature.inverse):
        inverse, notches = transform.of_filter(found.taps, found.lags), found.notches
    else:
        row = np.abs(geometry.angles - np.degrees(np.arcsin(SIGNATURE.usual_sine))).argmin()
        measured = wavefields.source_wavelet(recording, signature)[row]
        measured = measured * ramp(3 - 3 * geometry.times / max(onset, radon.period))
        spectrum = fft.rfft(
            measured * np.exp(-transform.damping * geometry.times), transform.length
        )
        spectrum *= np.exp(-1j * transform.laplace.imag * geometry.start)
        level = SETTINGS.level**2 * power(spectrum).max()
        inverse, notches = spectrum.conj() / (power(spectrum) + level), ()
    notches = (*notches, GHOSTS.filled, GHOSTS.filled)[:2]
    return Deghosting(radon, transform, inverse, (source, receiver), notches, onset)
