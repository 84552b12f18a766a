"""Shot records of a gridded earth by staggered finite differences (Virieux, 1986).

Sources and amplitudes are those of `shots`. The error of the time stepping is taken out exactly,
by warping the frequencies of the source and of the record (Koene and others, 2018), so the step
is as long as stability allows and only the grid spacing sets the accuracy.
"""

import dataclasses
import math

import numpy as np

from seistool import fft, report
from seistool.modelling import mesh, stencil
from seistool.modelling.grid_choice import SETTINGS, choose_grid, varying_part
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.layers import vertical_slowness
from seistool.modelling.shots import TAPER_END, frequency_below, source_taper
from seistool.runtime import limits
from seistool.signals.tapers import ramp
from seistool.wavelets import Wavelet


class Simulation:
    """One earth, spread and time axis, prepared for any number of shots.

    `kind` is "pz", "pressure" or "reflection"; for the last, a unit downgoing wave leaves
    `receiver_depth` and nothing above it reflects. `x_range` covers every source and receiver.
    Lengths are in metres; `spacing` defaults to the coarsest grid that keeps a misfit near 1%.
    A shot sees the earth to at least `aperture` beyond its source and receivers: by default, as far
    as an echo could return from.
    """

    def __init__(
        self,
        earth: GriddedEarth,
        kind: str,
        x_range: tuple[float, float],
        source_depth: float,
        receiver_depth: float,
        wavelet: Wavelet,
        interval: float,
        count: int,
        start: float = 0.0,
        source: str = "line",
        spacing: float | None = None,
        aperture: float | None = None,
    ) -> None:
        if kind == "reflection":
            earth, source_depth = _below(earth, receiver_depth), receiver_depth
        self.earth, self.kind, self.source, self.source_depth = earth, kind, source, source_depth
        self.receiver_depth, self.count = receiver_depth, count
        self.top = frequency_below(wavelet, interval)
        self.delay = SETTINGS.pulse / self.top
        end = max(start + count * interval, 0) + wavelet.lead(interval)
        spacing, self.taps, absorbing = choose_grid(earth, wavelet, interval, end, spacing)

        # The grid ends where the earth stops changing, or too far away for an echo to return.
        reach = float(earth.velocity.max()) * end / 2
        self.varying, bottom = varying_part(earth)
        self.aperture = min(reach, aperture or reach)
        x_range = self._widened(*x_range)
        deepest = max(source_depth, receiver_depth)
        anchor = receiver_depth if kind == "reflection" else 0.0
        z_range = (anchor, np.clip(bottom, deepest, deepest + reach))
        longest = SETTINGS.longest_step / self.top
        self.mesh = mesh.build(
            earth, spacing, self.taps, x_range, z_range, anchor, longest, absorbing
        )
        step = self.mesh.time_step
        report.measure("finite differences on a grid of {} m", spacing)

        self.steps = math.ceil((end + 3 * self.delay) / step)
        limits.check("time steps", self.steps, limits.SAMPLES, "shorten the record")
        self.every = max(1, int(1 / (3 * self.top * step)))
        kept = math.ceil(self.steps / self.every)
        remedy = "shorten the record or use a lower frequency"
        limits.check_memory("a shot", 40 * kept**2, remedy)
        self.tables: dict[tuple[float, int], np.ndarray] = {}

        self.injection = np.zeros((2, len(self.mesh.z)), np.float32)
        is_force = kind == "reflection"
        self.injection[int(is_force)] = self.mesh.depth_weights(source_depth, is_force)
        self.sampling = np.array(
            [self.mesh.depth_weights(receiver_depth, v) for v in (False, True)]
        )
        self.sampling[1] *= kind == "pz"
        self.near_fields: dict[int, np.ndarray] = {}

        self.length = fft.fast_length(2 * (end + 3 * self.delay + abs(start)) / interval)
        frequencies = fft.rfftfreq(self.length, interval)
        self.frequencies = frequencies[frequencies <= SETTINGS.band * self.top]
        self.transforms = [
            self._transform(kept, lag, wavelet, interval, start)
            for lag in ((1.0, 0.5) if kind == "pz" else (1.0,))
        ]

    def shot(self, position: float, receivers: np.ndarray) -> np.ndarray:
        """Traces [pressure or Vz, receiver, sample] of the source at x = `position`."""
        spread = np.r_[position, receivers]
        grid = self.mesh.window(*self._widened(spread.min(), spread.max()))
        limits.check_memory("a shot", 60 * self.steps * len(grid.x), "shorten the record")
        strength = self._source(grid, position)
        record = stencil.propagate(
            grid.medium,
            grid.keep_x,
            grid.keep_z,
            self.taps,
            grid.free_surface,
            strength,
            self.injection,
            self.sampling,
            self.every,
            grid.last_rows(self.steps, self.source_depth, self.receiver_depth),
        )
        if self.kind != "reflection":
            record += self._near_field(grid, position, strength)
        weights = mesh.sinc((receivers[:, None] - grid.x) / grid.spacing).astype(np.float32)
        spectra = [
            (weights @ rows.T @ transform).view(np.complex64)
            for rows, transform in zip(record, self.transforms, strict=False)
        ]
        traces = fft.irfft(np.array(spectra), self.length)[..., : self.count]
        traces[1:] /= grid.impedance
        return traces

    def _widened(self, first: float, last: float) -> tuple[float, float]:
        """The x that a grid for this spread must cover."""
        left, right = self.varying
        return (
            float(np.clip(left, first - self.aperture, first)),
            float(np.clip(right, last, last + self.aperture)),
        )

    def _near_field(self, grid: mesh.Mesh, position: float, strength: np.ndarray) -> np.ndarray:
        inertia = self.earth.at(position, self.source_depth)[1] * grid.spacing / grid.impedance
        rate = np.diff(strength, axis=0, append=strength[-1:]) / grid.time_step
        drive = np.array([inertia * rate[:: self.every], strength[:: self.every]], np.float32)
        length = fft.fast_length(len(grid.x))
        if length not in self.near_fields:
            sideways = 2 * np.pi * fft.rfftfreq(length, 1)
            self.near_fields[length] = grid.missing_near_field(
                self.source_depth, self.receiver_depth, self.taps, sideways
            ).astype(np.float32)
        spectra = fft.rfft(drive, length) * self.near_fields[length][:, None]
        return fft.irfft(spectra, length)[..., : len(grid.x)]

    def _pulse(self, laplace: np.ndarray) -> np.ndarray:
        """The spectrum that is sent: short in time, and never small inside the band."""
        corner = 2 * np.pi * SETTINGS.pulse_corner * self.top
        return np.exp(-((laplace / corner) ** 8) - laplace * self.delay)

    def _transform(
        self, kept: int, lag: float, wavelet: Wavelet, interval: float, start: float
    ) -> np.ndarray:
        """From a record, `lag` steps late, to the spectrum of its trace, as pairs of floats."""
        step = self.mesh.time_step
        times = step * (self.every * np.arange(kept) + lag)
        fade = ramp((times[-1] - times) / self.delay)
        stepped = 2j / step * np.arcsin(np.pi * self.frequencies * step)
        laplace = 2j * np.pi * self.frequencies
        shaping = wavelet.spectrum(self.frequencies, interval) / self._pulse(laplace)
        shaping *= np.exp(laplace * start) * step * self.every
        if self.frequencies[-1] < 0.499 / interval:
            shaping *= np.interp(self.frequencies / self.top, (1, SETTINGS.band), (1, 0))
        matrix = np.exp(-np.outer(times, stepped)) * fade[:, None] * shaping
        return matrix.astype(np.complex64).view(np.float32)

    def _source(self, grid: mesh.Mesh, position: float) -> np.ndarray:
        """The source's strength [step, x] along its depth."""
        velocity, density = map(float, self.earth.at(position, self.source_depth))
        spreads = self.kind != "reflection" and self.source == "line"
        speed = velocity if spreads else 0.0
        period = fft.fast_length(len(grid.x) + speed * self.steps * grid.time_step / grid.spacing)
        wavenumbers = 2 * np.pi * fft.rfftfreq(period, grid.spacing)
        highest = 2 * np.pi * self.top / float(self.earth.velocity.min())
        highest = min(highest, wavenumbers[-1] / TAPER_END)
        wavenumbers = wavenumbers[wavenumbers < TAPER_END * highest]
        table = self.tables.get((speed, period))
        if table is None:
            table = self._source_table(wavenumbers if spreads else np.zeros(1), velocity)
            self.tables = {(speed, period): table}
        shift = source_taper(wavenumbers, highest) * np.exp(
            1j * wavenumbers * (grid.x[0] - position)
        )
        shift *= 2 / grid.spacing
        if self.kind != "reflection":
            shift *= grid.impedance / (velocity * density)
        if spreads:
            strength = fft.irfft(table * shift.astype(np.complex64), period)[:, : len(grid.x)]
        else:
            strength = table * fft.irfft(shift, period)[: len(grid.x)].astype(np.float32)
        # Its flanks travel outwards, and must fade in the absorbing layers as a wave would.
        loss = np.log(np.abs(grid.keep_x[0]) + 1e-9) * grid.spacing / (velocity * grid.time_step)
        crossed = np.cumsum(loss) - loss / 2
        return strength * np.exp(-np.abs(crossed - crossed[len(loss) // 2])).astype(np.float32)

    def _source_table(self, wavenumbers: np.ndarray, velocity: float) -> np.ndarray:
        """The pulse times the cosine of each plane wave's angle, [step, wavenumber].

        A volume source radiates as 1 / cosine, so this one radiates evenly.
        """
        step = self.mesh.time_step
        length = fft.fast_length(3 * self.steps)
        damping = 9 / (length * step)
        frequencies = fft.rfftfreq(length, step)
        stepped = damping + 2j * np.pi * frequencies[frequencies < 1.8 * self.top]
        laplace = 2 / step * np.sinh(stepped * step / 2)
        # Velocities are driven at whole steps, and pressure halfway between them.
        lag = 0.0 if self.kind == "reflection" else step / 2
        pulse = self._pulse(laplace) * np.exp(stepped * lag) / step
        growth = np.exp(damping * step * np.arange(self.steps))
        table = np.empty((self.steps, len(wavenumbers)), np.float32)
        for first in range(0, len(wavenumbers), 64):
            slowness = wavenumbers[first : first + 64, None] / (-1j * laplace)
            spectra = pulse * velocity * vertical_slowness(velocity, slowness)
            table[:, first : first + 64] = (fft.irfft(spectra, length)[:, : self.steps] * growth).T
        return table


def _below(earth: GriddedEarth, depth: float) -> GriddedEarth:
    """The earth with all that lies above a depth replaced by what lies at it."""
    above = earth.depths < depth
    velocity, density = earth.at(earth.positions[:, None], depth)
    return dataclasses.replace(
        earth,
        velocity=np.where(above, velocity, earth.velocity),
        density=np.where(above, density, earth.density),
        free_surface=False,
    )
