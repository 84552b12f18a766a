"""`Gather`: the one type that passes between stages."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from seistool.errors import SeistoolError
from seistool.segy import coordinates
from seistool.segy import headers as words

KINDS = (
    *("pz", "pressure", "up", "down", "updown", "reflection", "primaries", "reflectivity"),
    *("multiples", "green", "gplus", "gmin", "f1plus", "f1min", "f", "g", "wavelet", "sign"),
    *("velocity", "density", "impedance", "image", "alpha", "velocity-change"),
    *("velocity-error", "density-error", "prediction", "deghosted"),
    *("gathers", "time-image", "semblance"),
)
DOMAINS = ("taup", "offset")


@dataclass(frozen=True)
class Axis:
    """Sample i lies at start + i * interval: seconds, or metres below the sea surface.

    An interval of 0 is unknown. Only the tools that need no axis accept it.
    """

    interval: float
    start: float = 0.0
    is_depth: bool = False

    def positions(self, count: int) -> np.ndarray:
        return self.start + self.interval * np.arange(count)


class Track(NamedTuple):
    """The line that a product was made along. Only `survey/` reads it."""

    x: float
    y: float
    """Its first shot, in the unit of the headers' coordinates."""
    position: float
    """What the first shot's position is called: x on a line along x, or else 0."""
    bearing: float
    """Degrees clockwise from y, towards rising positions."""
    former: float
    """What version 0.1 called that position, or NaN where it gave none."""
    bin: float
    """Metres from one CMP of a section to the next, or 0."""


@dataclass(frozen=True)
class Description:
    """What the traces are. None is unknown. It travels in the SEG-Y text header."""

    kind: str | None = None
    domain: str | None = None
    wavelet: str | None = None
    c0: float | None = None
    """Velocity at the receivers, m/s."""
    rho0: float | None = None
    """Density at the receivers, kg/m3."""
    normalization: str | None = None
    """Of one-way fields: pressure, velocity or flux."""
    surface: str | None = None
    """What lies above the receivers: "free" (water, then air), "none" (nothing that reflects)
    or "buried" (interfaces)."""
    source: str | None = None
    """Of shot records: "line" or "point"."""
    gather_key: str | None = None
    """The header word that tells gathers apart, where it is not fldr."""
    shard: str | None = None
    """As "I/N", in one part of a divided run."""
    history: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """The lines of another program's text header."""
    removed: str | None = None
    """What `demultiple` took out: "surface multiples" or "surface and internal multiples"."""
    taper: str | None = None
    """Of plane waves from `taup`: "kept" while they fade as the shots were faded, or "lost"."""
    binary_words: tuple[tuple[str, int], ...] = dataclasses.field(default=(), compare=False)
    """Words of the SEG-Y binary header that pass through, by their SU names."""
    track: Track | None = dataclasses.field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Gather:
    """Samples [trace, sample] in float32, one header per trace, their axis, and what they are.

    Header words go by their Seismic Unix names: `gather.headers["fldr"]`. Stages never change a
    gather in place.
    """

    samples: np.ndarray
    headers: np.ndarray
    axis: Axis
    description: Description = Description()

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", np.asarray(self.samples, np.float32))
        if self.samples.ndim != 2 or len(self.samples) != len(self.headers):
            raise SeistoolError(
                f"samples of shape {self.samples.shape} do not go with {len(self.headers)} headers",
                "give an array of [trace, sample]",
            )

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def positions(self) -> np.ndarray:
        """The time or depth of each sample."""
        return self.axis.positions(self.samples.shape[1])

    @property
    def slowness(self) -> np.ndarray:
        """The horizontal slowness of each plane wave, s/m."""
        return self.headers["offset"] * 1e-9

    @property
    def offsets(self) -> np.ndarray:
        """Signed metres from source to receiver: from the coordinates where they agree with the
        offset word, which holds whole metres only, or where that word is all zero."""
        stated = self.header("offset")
        along, across = coordinates.separations(self.headers).T
        measured = np.hypot(along, across)
        if not stated.any():
            return np.copysign(
                measured, along if np.abs(along).sum() >= np.abs(across).sum() else across
            )
        if np.all(np.abs(measured - np.abs(stated)) <= 1):
            return np.copysign(measured, np.where(stated == 0, along, stated))
        return stated

    @property
    def source_depth(self) -> np.ndarray:
        """Metres below the surface, from the depth word or else a negative elevation."""
        depth = self.header("sdepth")
        return np.where(depth != 0, np.abs(depth), np.maximum(-self.header("selev"), 0))

    @property
    def receiver_depth(self) -> np.ndarray:
        """Metres below the surface: the receiver's negative elevation."""
        return np.maximum(-self.header("gelev"), 0)

    @property
    def key(self) -> str:
        """The header word that tells its gathers apart."""
        return self.description.gather_key or "fldr"

    @property
    def codes(self) -> np.ndarray:
        """Each trace's identification code, with a rotated vertical component as a vertical one."""
        return words.codes(self.headers)

    @property
    def domain(self) -> str:
        """ "taup" or "offset". An unmarked gather with no offsets holds normal-incidence traces."""
        return self.description.domain or ("offset" if self.offsets.any() else "taup")

    @property
    def dead(self) -> np.ndarray:
        """Which traces are marked dead or hold only zeros."""
        return (self.headers["trid"] == words.DEAD) | ~self.samples.any(axis=1)

    def header(self, name: str) -> np.ndarray:
        """A header word as floats, with its scalar applied."""
        return words.values(self.headers, name)

    def select(self, rows: np.ndarray | slice) -> "Gather":
        """The traces at these indices, or under this mask."""
        return dataclasses.replace(
            self, samples=self.samples[rows], headers=words.copy(self.headers, rows)
        )

    def with_headers(self, **values: np.ndarray | float) -> "Gather":
        """The same traces with these header words set; lengths are in metres."""
        headers = words.copy(self.headers)
        for name, numbers in values.items():
            words.assign(headers, words.word(name), numbers)
        return dataclasses.replace(self, headers=headers)

    def described(self, **fields: Any) -> "Gather":
        """The same traces with these fields of the description changed."""
        return dataclasses.replace(
            self, description=dataclasses.replace(self.description, **fields)
        )

    def with_samples(
        self, samples: np.ndarray, axis: Axis | None = None, **fields: Any
    ) -> "Gather":
        """New samples under the same headers, with these fields of the description changed."""
        return dataclasses.replace(self, samples=samples, axis=axis or self.axis).described(
            **fields
        )

    def with_dead(self, dead: np.ndarray) -> "Gather":
        """The same traces, with those under the mask zeroed and marked dead."""
        if not dead.any():
            return self
        marked = self.with_headers(trid=np.where(dead, words.DEAD, self.headers["trid"]))
        return marked.with_samples(np.where(dead[:, None], np.float32(0), self.samples))

    def split(self, key: str = "fldr") -> list["Gather"]:
        """The runs of traces that share a header word."""
        edges = run_edges(self.headers[key])
        return [self.select(slice(*ends)) for ends in pairwise(edges)]


def empty(description: Description) -> Gather:
    """A gather of no traces: what a shard holds when it got no work."""
    return Gather(np.zeros((0, 1)), words.blank(0), Axis(0.001), description)


def run_edges(keys: np.ndarray) -> np.ndarray:
    """Where each run of equal keys starts, and where the last one ends."""
    return np.r_[0, np.flatnonzero(keys[1:] != keys[:-1]) + 1, len(keys)]


def concatenate(gathers: Sequence[Gather]) -> Gather:
    """Gathers on one axis, end to end, under the first one's description."""
    if len(gathers) == 1:
        return gathers[0]
    starts = sorted({gather.axis.start for gather in gathers})
    if len(starts) > 1:
        raise SeistoolError(
            f"traces that belong together start at {starts[0]:g} and at {starts[-1]:g}",
            "put them on one axis with `seistool window --time START:STOP`",
        )
    return dataclasses.replace(
        gathers[0],
        samples=np.concatenate([gather.samples for gather in gathers]),
        headers=words.join([gather.headers for gather in gathers]),
    )


def joined(parts: Iterable[Mapping[str, Gather]]) -> dict[str, Gather]:
    """Each product of some tasks, end to end. One of no traces need not know their axis."""
    tasks = list(parts)
    found = {kind: [task[kind] for task in tasks] for kind in tasks[0]}
    return {kind: concatenate([*filter(len, each)] or each[:1]) for kind, each in found.items()}
