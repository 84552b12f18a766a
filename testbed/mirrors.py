"""Shots over plane contrasts of density in water, exact by image sources, and their images."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import hilbert
from scipy.special import hankel2

from seistool import api, wavelets
from seistool.gather import Gather
from seistool.survey import sections

WATER = 1500.0


@dataclass(frozen=True)
class Mirror:
    """A plane through (`x`, `depth`) that dips so many degrees down towards rising x."""

    x: float
    depth: float
    dip: float = 0.0
    coefficient: float = 0.1

    def image_of(self, point: complex) -> complex:
        """Points are x + i depth."""
        origin, turn = complex(self.x, self.depth), np.exp(1j * np.radians(self.dip))
        return origin + turn * np.conj((point - origin) / turn)


def shots(
    mirrors: Sequence[Mirror],
    sources: np.ndarray,
    offsets: np.ndarray,
    *,
    source: str = "line",
    wavelet: str = "ricker:15",
    dt: float = 0.008,
    samples: int = 128,
    depths: tuple[float, float] = (6.0, 12.0),
) -> list[Gather]:
    """`deghosted` primaries of volume sources. The `offsets` may be [shot, channel]."""
    length, found = 2 * samples, []
    spectrum = wavelets.parse(wavelet).rfft(length, dt)[1:]
    wavenumbers = 2 * np.pi * np.fft.rfftfreq(length, dt)[1:] / WATER
    spreads = np.broadcast_to(offsets, (len(sources), offsets.shape[-1]))
    for number, (x, spread) in enumerate(zip(sources, spreads, strict=True), 1):
        spectra = np.zeros((len(spread), samples + 1), complex)
        for mirror in mirrors:
            path = np.abs(x + spread + 1j * depths[1] - mirror.image_of(x + 1j * depths[0]))[
                :, None
            ]
            if source == "point":
                wave = np.exp(-1j * wavenumbers * path) / path
            else:
                wave = wavenumbers / 2 * hankel2(0, wavenumbers * path)
            is_heard = path < 0.8 * WATER * length * dt
            spectra[:, 1:] += mirror.coefficient * spectrum * wave * is_heard
        traces = np.fft.irfft(spectra, length)[:, :samples]
        where = {"source_x": x, "receiver_x": x + spread, "record": number}
        shot = api.shot(traces, kind="deghosted", dt=dt, wavelet=wavelet, c0=WATER, **where)
        found.append(shot.described(source=source).with_headers(sdepth=depths[0], gelev=-depths[1]))
    return found


def water(factor: float = 1.0) -> Gather:
    """A velocity profile that is this factor too high."""
    about = api.Description(kind="velocity")
    return sections.section(np.full((1, 10), factor * WATER), np.zeros(1), 10.0, about)


def event(trace: np.ndarray, axis: np.ndarray, near: float, reach: float) -> tuple[float, ...]:
    """Where a trace's envelope peaks within `reach` of `near`, its height, and the phase in
    degrees at `near` itself."""
    signal = hilbert(trace)
    peak = np.argmax(np.abs(signal) * (np.abs(axis - near) < reach))
    return axis[peak], abs(signal[peak]), np.degrees(np.angle(np.interp(near, axis, signal)))


def trace_at(section: Gather, x: float) -> tuple[np.ndarray, float]:
    """The trace nearest to `x`, and its own x."""
    row = np.abs(section.header("cdpx") - x).argmin()
    return section.samples[row], section.header("cdpx")[row]
