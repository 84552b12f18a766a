"""Towed-streamer lines whose shots are also known without their surface multiples."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seistool import api
from seistool.gather import Description, Gather
from seistool.segy.writer import Writer
from seistool.streaming import output
from seistool.survey import sections
from testbed.paths import DATA

SLOPE = DATA / "lines" / "slope.npz"
NOISE = 0.05
"""The rms of the white noise, as a part of the rms of the pressure after `QUIET_AFTER` s."""
QUIET_AFTER = 0.6


@dataclass(frozen=True, eq=False)
class StreamerLine:
    """Noise-free shots [shot, channel, sample] from t = 0, in SI units, nearest channel first.

    `truth` holds the shots at the indices `scored` with no surface multiples: the direct wave,
    both ghosts and the internal multiples stay. `vz` is positive down. `velocity` and `density`
    are [x, depth], every `cell` metres from x = `x0` and from the sea surface.
    """

    pressure: np.ndarray
    vz: np.ndarray
    truth: np.ndarray
    scored: np.ndarray
    sources: np.ndarray
    offsets: np.ndarray
    source_depth: float
    receiver_depth: float
    dt: float
    velocity: np.ndarray
    density: np.ndarray
    x0: float
    cell: float
    source: str = "line"
    primaries: np.ndarray | None = None
    """Like `truth`, but with no internal multiples either, where that is known."""

    @property
    def c0(self) -> float:
        return float(self.velocity[0, 0])

    @property
    def rho0(self) -> float:
        return float(self.density[0, 0])

    def shots(self, kind: str = "pressure", noise: float = NOISE, seed: int = 0) -> list[Gather]:
        """The `pressure` or `pz` shots, with field records from 1 and an unknown wavelet."""
        late = self.pressure[..., round(QUIET_AFTER / self.dt) :]
        size = noise * float(np.sqrt(np.mean(late**2, dtype=float)))
        shots = []
        for index, pressure in enumerate(self.pressure):
            draws = size * np.random.default_rng([seed, index]).normal(size=(2, *pressure.shape))
            vz = self.vz[index] + draws[1] / (self.c0 * self.rho0) if kind == "pz" else None
            shots.append(self.gather(index, pressure + draws[0], vz))
        return shots

    def gather(self, index: int, pressure: np.ndarray, vz: np.ndarray | None = None) -> Gather:
        """Traces [channel, sample] under the headers of a shot."""
        gather = api.shot(
            pressure,
            vz=vz,
            kind="pressure" if vz is None else "pz",
            dt=self.dt,
            source_x=self.sources[index],
            receiver_x=self.sources[index] + self.offsets,
            record=index + 1,
            c0=self.c0,
            rho0=self.rho0,
        )
        # Both sensors of a group have one channel number.
        channels = np.abs(gather.offsets[:, None] - self.offsets).argmin(axis=1) + 1
        return gather.with_headers(
            tracf=channels, sdepth=self.source_depth, gelev=-self.receiver_depth
        ).described(source=self.source, surface="free")

    def section(self, kind: str = "velocity") -> Gather:
        """The true `velocity` or `density`, with x in cdpx."""
        values = getattr(self, kind)
        positions = self.x0 + self.cell * np.arange(len(values))
        about = Description(kind, c0=self.c0, rho0=self.rho0)
        return sections.section(values, positions, self.cell, about)

    def fall(self, removed: Mapping[int, np.ndarray] | np.ndarray) -> float:
        """By how many dB the surface multiples fell, over all offsets and times.

        `removed[index]` is what was taken out of the pressure of that shot, [channel, sample].
        Damage to a primary counts against it.
        """
        multiples = (self.pressure[self.scored] - self.truth).astype(float)
        left = multiples - np.array([removed[index] for index in self.scored])
        return float(10 * np.log10(np.sum(multiples**2) / np.sum(left**2)))

    def fall_of(self, multiples: Gather) -> float:
        """`fall` of a gather of `multiples`, over those of the scored shots that it has."""
        if multiples.description.kind == "pz" or (multiples.headers["trid"] == 12).any():
            multiples = multiples.select(multiples.headers["trid"] != 12)
        shots = {int(shot.headers["fldr"][0]) - 1: shot.samples for shot in multiples.split()}
        has = np.isin(self.scored, list(shots))
        return dataclasses.replace(self, truth=self.truth[has], scored=self.scored[has]).fall(shots)

    def save(self, path: str | Path) -> None:
        np.savez(path, **{name: value for name, value in vars(self).items() if value is not None})


def misfit_within(
    degrees: float, found: np.ndarray, truth: np.ndarray, spacing: float, line: StreamerLine
) -> float:
    """Of the plane waves of a shot [receiver, sample] up to this angle in the water, unscaled."""
    shape = 4 * len(truth), 2 * truth.shape[1]
    widest = np.fft.rfftfreq(shape[1], line.dt) * np.sin(np.radians(degrees)) / line.c0
    fan = np.abs(np.fft.fftfreq(shape[0], spacing))[:, None] <= widest
    error, size = (
        np.linalg.norm(np.fft.rfft2(each, shape)[fan]) for each in (found - truth, truth)
    )
    return float(error / size)


def write_repeated(path: Path, shots: Sequence[Gather], count: int) -> None:
    """A line of `count` shots, made of these evenly spaced ones over and over."""
    interval = shots[1].header("sx")[0] - shots[0].header("sx")[0]
    with output.atomic(path) as stream:
        writer = Writer(stream, output.encoding_for(path), count * len(shots[0]))
        for index in range(count):
            shot, moved = shots[index % len(shots)], interval * (index - index % len(shots))
            places = {word: shot.header(word) + moved for word in ("sx", "gx")}
            writer.write(shot.with_headers(fldr=index + 1, **places))
        writer.finish()


def load(path: str | Path) -> StreamerLine:
    """A line that `StreamerLine.save` wrote."""
    with np.load(path) as stored:
        arrays = {name: stored[name] for name in stored}
    return StreamerLine(**{name: a if a.ndim else a.item() for name, a in arrays.items()})


def slope() -> StreamerLine:
    """The line `slope.npz`, which `fdelmodc` modelled (Thorbecke and Draganov, 2011)."""

    def at_4_ms(stored: np.ndarray) -> np.ndarray:
        return 2 * np.fft.irfft(np.fft.rfft(stored.astype("f4")), 640)[..., :600]

    with np.load(SLOPE) as stored:
        return StreamerLine(
            pressure=at_4_ms(stored["pressure"]),
            vz=at_4_ms(stored["vz"]) / np.float32(1485 * 1025),
            truth=at_4_ms(stored["truth"]),
            scored=np.arange(85, 136, 10),
            sources=2200 + 20.0 * np.arange(150),
            offsets=-120 - 10.0 * np.arange(159),
            source_depth=10.0,
            receiver_depth=10.0,
            dt=0.004,
            velocity=stored["velocity"].astype("f4"),
            density=stored["density"].astype("f4"),
            x0=500.0,
            cell=5.0,
        )
