"""The direct wave from a buried line source up to a line of receivers.

It is extrapolated one way, by phase shift plus interpolation (Gazdag and Sguazzero, 1984) with a
split-step correction. Unlike traveltimes from the eikonal equation, this holds every branch of a
folded wavefront with its amplitude and phase, and no head wave.
"""

import math
from collections.abc import Callable
from functools import cache, reduce
from operator import iadd

import numpy as np

from seistool import fft
from seistool.marchenko.shot_settings import ARRIVAL
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import parallel
from seistool.signals.tapers import ramp

_CACHED = 1 << 15  # values


class Extrapolator:
    """The earth between receivers at `positions` and `datum` depth, and the `deepest` source,
    cut into slabs for waves up to `top` Hz. Lengths are in metres."""

    def __init__(
        self, earth: GriddedEarth, positions: np.ndarray, datum: float, deepest: float, top: float
    ) -> None:
        self.earth, self.positions, self.datum = earth, positions, datum
        slowest = float(earth.at(positions[:, None], np.linspace(datum, deepest, 200))[0].min())
        wavelength = slowest / top
        every = max(1, math.ceil(2 * (positions[1] - positions[0]) / wavelength - ARRIVAL.aliased))
        self.spacing = (positions[1] - positions[0]) / every
        inner = every * (len(positions) - 1) + 1
        total = fft.fast_length(inner + 2 * ARRIVAL.margin * wavelength / self.spacing)
        margin = (total - inner) // 2
        self.receivers = slice(margin, margin + inner, every)
        self.x = positions[0] + self.spacing * (np.arange(total) - margin)
        self.wavenumbers = 2 * np.pi * fft.fftfreq(total, self.spacing)
        self.thickness = ARRIVAL.slab * wavelength
        outside = np.maximum(positions[0] - self.x, self.x - positions[-1]).clip(0)
        self.absorption = ARRIVAL.absorption * (outside / outside.max()) ** 3 / outside.max()
        tops = datum + self.thickness * np.arange(math.ceil((deepest - datum) / self.thickness) + 1)
        self.slowness = np.array([self._mean_slowness(each, self.thickness) for each in tops])

    def _mean_slowness(self, top: float, thickness: float) -> np.ndarray:
        depths = top + thickness * (np.arange(ARRIVAL.slab_parts) + 0.5) / ARRIVAL.slab_parts
        # The columns of a coarse section are interpolated: steps between them would diffract.
        x, dx = self.x, self.earth.dx
        if dx > self.spacing:
            first, last = np.floor((x[[0, -1]] - self.earth.x0) / dx)
            x = self.earth.x0 + dx * np.arange(first, last + 2)
        velocity = self.earth.at(x[:, None], depths)[0]
        return np.interp(self.x, x, (1 / velocity).mean(axis=1, dtype=float))

    def slab_at(self, depth: float) -> int:
        return int((depth - self.datum) / self.thickness)

    def latest(self, depths: np.ndarray | float, asides: np.ndarray | float = 0) -> np.ndarray:
        """Seconds by which waves from these `depths` have reached receivers so many metres to
        the side: no first arrival is later than a straight ray through the slowest rock."""
        height = np.asarray(depths) - self.datum
        mean = np.cumsum(self.slowness.max(axis=1)) / np.arange(1, len(self.slowness) + 1)
        return np.hypot(asides, height) * mean[(height / self.thickness).astype(int)]

    def point_sources(self, points: np.ndarray, laplace: np.ndarray) -> np.ndarray:
        """Fields [point, frequency, x] of sources at `points` [point, (x, z)] that send up every
        plane wave with unit pressure, normalised to energy flux.

        `laplace` is damping + 2 pi i f. The damping must be positive, which makes grazing waves
        regular with no taper in angle, whose ringing would come before the arrival.
        """
        factor = cache(lambda velocity, density: self._flux_factor(velocity, density, laplace))
        fields = np.empty((len(points), len(laplace), len(self.x)), np.complex64)
        for field, (x, depth) in zip(fields, points, strict=True):
            shift = np.exp(1j * self.wavenumbers * (self.x[0] - x)) / self.spacing
            medium = map(float, self.earth.at(x, depth))
            field[...] = fft.ifft(factor(*medium) * shift.astype(np.complex64))
        return fields

    def plane_sources(self, depth: float, slowness: float, laplace: np.ndarray) -> np.ndarray:
        """The field [frequency, x] of such sources all along a level, fired in turn so as to send
        up a plane wave of this horizontal `slowness`. The middle one fires at time 0."""
        velocity, density = self.earth.at(self.x, depth)
        whole, none = ARRIVAL.critical
        sines = np.minimum(abs(slowness) * velocity, none)
        strength = np.sqrt(np.sqrt(1 - sines**2) / (density * velocity))
        strength *= ramp((none - sines) / (none - whole))
        strength *= ramp(1 - np.cbrt(self.absorption / self.absorption.max()))
        return self.firing(self.x, slowness, laplace) * strength.astype(np.float32)

    def firing(self, x: np.ndarray, slowness: float, laplace: np.ndarray) -> np.ndarray:
        """The delays [frequency, x] of a plane wave after its time at the middle of the line."""
        return decay(np.outer(laplace, slowness * (x - self.positions.mean())))

    def arriving(self, laplace: np.ndarray) -> np.ndarray:
        """What turns a field at the datum into pressure, as [frequency, wavenumber]."""
        velocity, density = self.earth.at(self.positions, self.datum + 1e-4 * self.thickness)
        return 1 / self._flux_factor(float(velocity.mean()), float(density.mean()), laplace)

    def cross(
        self,
        fields: np.ndarray,
        depths: np.ndarray,
        slab: int,
        laplace: np.ndarray,
        *,
        down: bool = False,
    ) -> None:
        """Move `fields` [source, frequency, x] from their `depths` up to the top of a `slab`, in
        place and with no transmission loss. Going `down` is the transpose of that."""
        slabs, rests = np.divmod(depths - self.datum + 1e-10 * self.thickness, self.thickness)
        steps = []
        for depth, rest in dict(zip(depths, rests, strict=True)).items():
            if rest > 1e-7 * self.thickness:
                steps.append((depths == depth, self._mean_slowness(depth - rest, rest), rest))
        crossed = 0
        for each in range(int(slabs.max()) - 1, slab - 1, -1):
            crossed += 1
            is_last = each == slab or each in slabs or crossed == ARRIVAL.merged_slabs
            if is_last or np.ptp(self.slowness[each - 1 : each + 1], axis=0).any():
                steps.append((slabs > each, self.slowness[each], crossed * self.thickness))
                crossed = 0
        for moved, slowness, thickness in steps[:: -1 if down else 1]:
            step = self._step(laplace[:, None], slowness, thickness, down)
            rows = np.flatnonzero(moved)
            for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
                _in_parts(step, fields[run[0] : run[-1] + 1])

    def descend(self, fields: np.ndarray, top: float, base: float, laplace: np.ndarray) -> None:
        """Move `fields` [source, frequency, x] down across one thin layer, in place."""
        slowness = self._mean_slowness(top, base - top)
        _in_parts(self._step(laplace[:, None], slowness, base - top, True), fields)

    def delay(self, top: float, base: float, slowness: float) -> np.ndarray:
        """Seconds [x] in which a plane wave of this horizontal `slowness` crosses a thin layer."""
        squares = self._mean_slowness(top, base - top) ** 2 - slowness**2
        return (np.sqrt(np.maximum(squares, 0)) * (base - top)).astype(np.float32)

    def _cosines(self, velocity: float, laplace: np.ndarray) -> np.ndarray:
        """cos(angle) as [frequency, wavenumber]."""
        squares = ((velocity / laplace) ** 2).astype(np.complex64)
        return _root(1 + squares * self.wavenumbers.astype(np.float32) ** 2)

    def _flux_factor(self, velocity: float, density: float, laplace: np.ndarray) -> np.ndarray:
        """The root of the admittance cos(angle) / (rho c)."""
        return _root(self._cosines(velocity, laplace[:, None]) / (density * velocity))

    def _step(
        self, laplace: np.ndarray, slowness: np.ndarray, thickness: float, down: bool
    ) -> Callable[[np.ndarray], None]:
        """What moves fields [source, frequency, x] across one slab, in place."""
        velocity = 1 / slowness
        steps = math.log(velocity.max() / velocity.min(), ARRIVAL.reference_ratio)
        count = math.ceil(steps - 1e-3) + 1
        references = np.geomspace(velocity.min(), velocity.max(), count)
        # Half the vertical delay comes before the diffraction, and half after it.
        screen = decay((laplace * slowness + self.absorption) * (thickness / 2))
        terms = []
        for reference, unit in zip(references, np.eye(count), strict=True):
            if (share := np.interp(velocity, references, unit).astype(np.float32)).any():
                vertical = (laplace * thickness / reference).astype(np.complex64)
                shift = decay(vertical * (self._cosines(reference, laplace) - 1))
                terms.append((shift, screen * share))

        def upwards(field: np.ndarray) -> None:
            waves = fft.fft(field * screen)
            field[...] = reduce(iadd, (fft.ifft(waves * shift) * part for shift, part in terms))

        def downwards(field: np.ndarray) -> None:
            waves = reduce(iadd, (fft.fft(field * part) * shift for shift, part in terms))
            np.multiply(fft.ifft(waves), screen, out=field)

        return downwards if down else upwards


def _in_parts(step: Callable[[np.ndarray], None], fields: np.ndarray) -> None:
    """A few fields at a time, so that they stay in the cache."""
    count = max(_CACHED // fields[0].size, 1)
    parts = (fields[first : first + count] for first in range(0, len(fields), count))
    list(parallel.ordered_map(step, parts))


# numpy vectorises its real functions only, and these two are most of the work for a few points.


def decay(exponent: np.ndarray) -> np.ndarray:
    """exp(-exponent), in single precision."""
    size = np.exp(-np.minimum(exponent.real, 30, dtype=np.float32))
    phase = exponent.imag.astype(np.float32)
    result = np.empty(exponent.shape, np.complex64)
    result.real, result.imag = size * np.cos(phase), -size * np.sin(phase)
    return result


def _root(square: np.ndarray) -> np.ndarray:
    """The principal square root, in single precision."""
    larger = np.sqrt((np.abs(square) + np.abs(square.real)) / 2)
    smaller = np.abs(square.imag) / (2 * larger)
    result = np.empty(square.shape, np.complex64)
    result.real = np.where(square.real > 0, larger, smaller)
    result.imag = np.copysign(np.where(square.real > 0, smaller, larger), square.imag)
    return result
