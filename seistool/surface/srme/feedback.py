"""Surface multiples of all orders on a stretch of a regular line, one frequency at a time.

With P the recording as a matrix over source and receiver, a the inverse of the wavelet, and B the
recording filtered along the receivers into the sources that it becomes at the sea surface, the
recording is P = P0 - a B P0 in its primaries P0 (Verschuur, Berkhout and Wapenaar, 1992). The
series of their method is summed by solving (I - a B) P0 = P.

It is solved among the wavenumbers that travel in water, at the sources and at the receivers. There
the filters are diagonal, and the low frequencies have small matrices.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.runtime import parallel
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import SETTINGS as GHOSTS
from seistool.surface.ghosts import GhostFilters, Ghosts
from seistool.surface.srme.settings import PREDICTION as SETTINGS
from seistool.transform.regular_shots import RegularShots
from seistool.transform.sampling import Sampling

_CHUNK = 8  # frequencies that are read at once


def faded_offsets(reach: int) -> int:
    """How many of so many offsets fade out at the streamer's end, which would diffract."""
    return min(SETTINGS.taper, reach // 8)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The sources at `positions`, with their first `reach` offsets.

    `spectra` gives them at some frequencies, as [frequency, source, sensor, offset]. Results are
    [shot, sensor, offset, frequency], at `offsets` behind the position nearest to each shot.
    """

    sampling: Sampling
    ghosts: Ghosts
    positions: range
    reach: int
    spectra: Callable[[slice], np.ndarray]

    def multiples(self, inverse: np.ndarray, places: np.ndarray, offsets: range) -> np.ndarray:
        """Those of shots at `places`, which need not be whole, for an `inverse` wavelet."""

        def of(system: _System, shots: np.ndarray) -> np.ndarray:
            return (shots - system.solved(shots)) @ system.recorded

        return self._over_frequencies(of, inverse, places, offsets)

    def linearised(
        self, inverse: np.ndarray, places: np.ndarray, offsets: range
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pressure's multiples, and their derivative by the inverse wavelet."""

        def of(system: _System, shots: np.ndarray) -> np.ndarray:
            once = -system.solved(shots @ system.feedback)
            return np.array([system.inverse * once, system.solved(once)]) @ system.recorded[0]

        both = self._over_frequencies(of, inverse, places, offsets)
        return both[:, 0], both[:, 1]

    def response(self, inverse: np.ndarray, sources: np.ndarray, offsets: range) -> np.ndarray:
        """The upgoing pressure from a unit downgoing impulse, both at the receivers' depth, with
        no sea surface, as [source, offset, frequency]. Summed over sources it is a plane wave's."""

        def of(system: _System, shots: np.ndarray) -> np.ndarray:
            upgoing = system.filtered(system.filters.at_receivers(len(system.recorded)))
            sent = shots * (system.inverse * system.filters.at_sources())
            return (system.solved(sent) @ upgoing)[None]

        return self._over_frequencies(of, inverse, sources, offsets)[:, 0]

    def to_one_angle(self, inverse: np.ndarray, places: np.ndarray, offsets: range) -> np.ndarray:
        """What the primaries of shots would gain if each wave had the source's ghost of the angle
        at which it arrives, and not of that at which it left. Over flat beds it is nothing."""

        def of(system: _System, shots: np.ndarray) -> np.ndarray:
            ghost, undone = system.filters.of_source()
            bare, ghosted = (system.solved(shots * undone * each) for each in (1, ghost))
            return bare @ system.recorded * ghost - ghosted @ system.recorded

        return self._over_frequencies(of, inverse, places, offsets)

    def strength(self) -> np.ndarray:
        """At each frequency, the rms of B over the steeper plane waves, as if the earth were flat.
        Times the inverse wavelet it is a reflection coefficient."""
        sampling, size = self.sampling, fft.fast_length(2 * self.reach + SETTINGS.padding)
        wavenumbers = 2 * np.pi * fft.fftfreq(size, sampling.spacing)
        some = (self.spectra(slice(None)) * self._weights())[:, self.reach // 2 :: 16]
        result = np.zeros(len(some))
        for index, (spectra, laplace) in enumerate(zip(some, sampling.laplace, strict=True)):
            steep = np.flatnonzero(
                np.abs(wavenumbers) <= SETTINGS.steep * abs(laplace) / sampling.velocity
            )
            waves = fft.fft(spectra, size)
            filters = GhostFilters(self.ghosts, sampling.velocity, laplace, wavenumbers[steep])
            fed = (waves[..., steep] + waves[..., -steep]) * filters.feedback(spectra.shape[1])
            result[index] = np.linalg.norm(fed.sum(axis=1).astype(complex)) / len(steep) ** 0.5
        return result

    def _weights(self) -> np.ndarray:
        """[source, 1, offset]: a fade at the streamer's end, and no receiver off the stretch."""
        taper = ramp(np.arange(self.reach, 0, -1) / (faded_offsets(self.reach) + 1))
        taper[0] /= 2  # both triangles of the matrix have its diagonal
        return (np.tri(len(self.positions), self.reach) * taper).astype(np.float32)[:, None]

    def _over_frequencies(
        self,
        of: Callable[["_System", np.ndarray], np.ndarray],
        inverse: np.ndarray,
        places: np.ndarray,
        offsets: range,
    ) -> np.ndarray:
        """`of` takes shots [shot, wavenumber] to their fields [field, shot, wavenumber]."""
        sampling, size = (
            self.sampling,
            fft.fast_length(max(len(self.positions), self.reach) + SETTINGS.padding),
        )
        inside = places - self.positions.start
        nearest = np.rint(places) - self.positions.start
        receivers = nearest[:, None] - np.array(offsets)
        is_held = (receivers >= 0) & (receivers < len(self.positions))
        weights = self._weights() / np.float32(size)
        middle = size // 2 - 1
        turns = 2j * np.pi / size * np.arange(-middle, middle + 1)
        shots, back = (np.exp(np.outer(x, turns)).astype(np.complex64) for x in (inside, -nearest))

        def chunk(first: int) -> np.ndarray:
            laplace = sampling.laplace[first : first + _CHUNK]
            widest = (
                GHOSTS.evanescent[1]
                * abs(laplace[-1])
                / sampling.velocity
                * size
                * sampling.spacing
            )
            half = min(int(widest / (2 * np.pi)) + SETTINGS.spare, middle)
            numbers, kept = np.arange(-half, half + 1), slice(middle - half, middle + half + 1)
            wavenumbers = 2 * np.pi * numbers / (size * sampling.spacing)
            entries = (numbers + half) * size + (numbers[:, None] - numbers) % size
            # The inverse transform counts wavenumbers from 0.
            centring = np.exp(-2j * np.pi * half / size * np.array(offsets)).astype(np.complex64)
            factors, columns = is_held * centring, np.array(offsets) % size
            parts = []
            for index, spectra in enumerate(self.spectra(slice(first, first + _CHUNK)), first):
                waves = fft.fft(spectra * weights, size)[..., numbers]
                waves = fft.fft(waves.transpose(1, 2, 0), size)
                behind = waves.reshape(len(waves), -1).take(entries, axis=1)
                filters = GhostFilters(
                    self.ghosts, sampling.velocity, sampling.laplace[index], wavenumbers
                )
                system = _System(behind, filters, np.complex64(inverse[index]))
                fields = of(system, shots[:, kept]) * back[:, kept]
                parts.append(fft.ifft(fields, size)[..., columns] * factors)
            return np.array(parts).transpose(2, 1, 3, 0)

        result = None
        firsts = range(0, len(sampling.laplace), _CHUNK)
        for first, part in zip(firsts, parallel.ordered_map(chunk, firsts), strict=True):
            if result is None:
                result = np.empty((*part.shape[:-1], len(sampling.laplace)), np.complex64)
            result[..., first : first + _CHUNK] = part
        assert result is not None
        return result


def held_stretch(line: RegularShots, ghosts: Ghosts, positions: range, reach: int) -> Stretch:
    """A short stretch with few offsets, in memory."""
    spectra = line.transformed(positions, reach)
    return Stretch(line.sampling, ghosts, positions, reach, spectra.__getitem__)


def stretch_of(
    line: RegularShots, ghosts: Ghosts, positions: range, behind: int = SETTINGS.fade
) -> Stretch:
    """These positions, as far as the line's receivers reach. An abrupt end would diffract, so the
    outermost shots are repeated and fade out, the first over `behind` positions."""
    reach, first, last = line.sampling.offsets.stop, line.shots.extent[0], line.shots.extent[-1]
    low, end = max(positions.start, first - max(reach, behind)), last + SETTINGS.fade
    positions = range(low, min(positions.stop, end))
    every = np.array(positions)
    sources = every.clip(first, last)
    fade = ramp(np.minimum(every - first + behind, end - every) / SETTINGS.fade).astype(np.float32)
    read = line.spectra.reader(range(sources[0], sources[-1] + 1))

    def spectra(rows: slice) -> np.ndarray:
        return read(rows)[:, sources - sources[0]] * fade[:, None, None]

    return Stretch(line.sampling, ghosts, positions, reach, spectra)


class _System:
    """I - a B at one frequency, over the wavenumbers [sensor, source, receiver] of what was
    recorded `behind` the sources. Reciprocity gives what lies ahead of them."""

    def __init__(self, behind: np.ndarray, filters: GhostFilters, inverse: np.complex64) -> None:
        from scipy.linalg import lapack

        self.filters, self.inverse = filters, inverse
        self.recorded = behind + behind[:, ::-1, ::-1].swapaxes(1, 2)
        self.feedback = self.filtered(filters.feedback(len(behind)))
        self._factors = None
        if inverse:
            matrix = self.feedback * -inverse
            matrix.flat[:: len(matrix) + 1] += 1
            self._factors = lapack.cgetrf(matrix.T, overwrite_a=True)[:2]

    def filtered(self, filters: np.ndarray) -> np.ndarray:
        """The sum over sensors of the recording, each through its filter along the receivers."""
        waves = self.recorded * filters[:, None]
        return waves[0] if len(waves) == 1 else waves[0] + waves[1]

    def solved(self, rows: np.ndarray) -> np.ndarray:
        """Rows times the inverse of the matrix."""
        from scipy.linalg import lapack

        return rows if self._factors is None else lapack.cgetrs(*self._factors, rows.T)[0].T
