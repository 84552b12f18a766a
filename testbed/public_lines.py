"""The public streamer lines whose receivers have map positions: ridge, its kin, and Marmousi2."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from seistool import api
from seistool.gather import Gather
from testbed.paths import DATA
from testbed.streamer_lines import StreamerLine

_SURVEYS = {  # source, the depths of source and receivers, and the water
    "ridge": ("point", (8.0, 10.0), (1490.0, 1027.0)),
    "marmousi": ("line", (7.0, 9.0), (1500.0, 1010.0)),
}


@dataclass(frozen=True, eq=False)
class MappedLine:
    """Noise-free `pressure` [shot, channel, sample] from t = 0, and the `truth` of the `scored`
    shots, which has no surface multiples. Positions are x + iy in metres."""

    pressure: np.ndarray
    truth: np.ndarray
    scored: np.ndarray
    sources: np.ndarray
    receivers: np.ndarray
    source: str
    depths: tuple[float, float]
    water: tuple[float, float]
    dt: float = 0.004

    def noise(self, level: float = 0.05, seed: int = 0) -> np.ndarray:
        """White, at this part of the rms of the record's later half."""
        later = self.pressure[..., self.pressure.shape[2] // 2 :]
        draws = np.random.default_rng(seed).standard_normal(self.pressure.shape, np.float32)
        return draws * np.float32(level * np.sqrt(np.mean(later**2, dtype=float)))

    def shots(self, level: float = 0.05, seed: int = 0) -> list[Gather]:
        """With that noise, and field records from 1."""
        return [self.gather(*each) for each in enumerate(self.pressure + self.noise(level, seed))]

    def gather(self, index: int, samples: np.ndarray) -> Gather:
        source, receivers = self.sources[index], self.receivers[index]
        shot = api.shot(
            samples,
            kind="pressure",
            dt=self.dt,
            source_x=source.real,
            receiver_x=receivers.real,
            record=index + 1,
            c0=self.water[0],
            rho0=self.water[1],
        )
        return shot.described(source=self.source, surface="free").with_headers(
            sy=source.imag,
            gy=receivers.imag,
            offset=np.copysign(np.abs(receivers - source), (receivers - source).real),
            tracf=np.arange(len(receivers)) + 1,
            sdepth=self.depths[0],
            gelev=-self.depths[1],
        )

    def scaled(self, factor: float) -> "MappedLine":
        """All times and distances times a factor."""
        places = {name: factor * getattr(self, name) for name in ("sources", "receivers", "dt")}
        return replace(self, depths=(factor * self.depths[0], factor * self.depths[1]), **places)


def mapped(line: StreamerLine) -> MappedLine:
    """A modelled line along x."""
    receivers = line.sources[:, None] + line.offsets + 0j
    depths, water = (line.source_depth, line.receiver_depth), (line.c0, line.rho0)
    shots = np.array(line.pressure), line.truth, line.scored
    return MappedLine(*shots, line.sources + 0j, receivers, line.source, depths, water, line.dt)


def at_4_ms(stored: np.ndarray) -> np.ndarray:
    count = stored.shape[-1]
    spectra = np.fft.rfft(stored.astype("f4"), 2 * count)
    return 2 * np.fft.irfft(spectra, 4 * count)[..., : 2 * count - 16]


@cache
def public(name: str) -> MappedLine:
    """ "ridge", "ridge_oblique", "ridge_swath" or "marmousi"."""
    with np.load(DATA / "lines" / f"{name}.npz") as stored:
        sources, scored = stored["sources"], stored["scored"]
        if "offsets" in stored:
            sources, receivers = sources + 0j, sources[:, None] + stored["offsets"] + 0j
        else:
            sources, receivers = sources @ (1, 1j), stored["receivers"] @ (1, 1j)
        shots = at_4_ms(stored["pressure"]), at_4_ms(stored["truth"])
    return MappedLine(*shots, scored, sources, receivers, *_SURVEYS[name.split("_")[0]])
