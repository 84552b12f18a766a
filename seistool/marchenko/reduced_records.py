"""A line with no more positions and samples than its waves need.

Most of a line's wavenumbers are evanescent at most of its frequencies, and a product with R costs
the square of their number.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool.marchenko.shot_records import RegularLine, Tiling, resampled
from seistool.marchenko.shot_settings import RESPONSE
from seistool.runtime import parallel

_TILTED = 1.3  # how much longer a transform is for tilted plane waves
_SOURCES, _COLUMNS = 96, 8192  # in one product, when sources are mixed


@dataclass(frozen=True, eq=False)
class Reduction:
    """A reduced `line`, with `eighths` samples for every eight of the `original`. `basis` [new,
    old] takes a field along x to it; None leaves the positions as they are."""

    original: RegularLine
    line: RegularLine
    basis: np.ndarray | None = None
    eighths: int = 8

    def reduced(self, traces: np.ndarray) -> np.ndarray:
        """A field [x, time] of the original on the axes of the reduced line."""
        traces = resampled(traces, 8, self.eighths)
        return traces if self.basis is None else self.basis @ traces

    def restored(self, traces: np.ndarray, count: int | None = None) -> np.ndarray:
        """The inverse of `reduced`, with `count` samples or as many as a record."""
        traces = resampled(traces, self.eighths, 8)[..., : count or self.original.count]
        if self.basis is None:
            return traces
        return self.basis.T / np.sum(self.basis[0] ** 2) @ traces


class _CosineLine(RegularLine):
    """A line whose sources and receivers are cosines along x, the longest first."""

    def weights(self) -> np.ndarray:
        return np.ones(self.reach + 1, np.float32)

    def receivers(self, index: int) -> slice:
        return slice(0, self.reach + 1)

    def tiling(self, frequencies: np.ndarray) -> Tiling:
        tiling, count = [], len(frequencies)
        for run in np.array_split(np.arange(count), min(RESPONSE.cosine_runs, count)):
            kept = slice(0, cosines(self, frequencies[run[-1]]))
            tiling.append((slice(run[0], run[-1] + 1), kept, kept))
        return tiling


def in_cosines(line: RegularLine, *, shared: bool = False) -> Reduction:
    """The line with cosines along x for its sources and receivers, of which each frequency keeps
    those that propagate. It suits windows in time that are the same at every x."""
    if line.layered:
        return Reduction(line, line)
    basis = _cosine_basis(len(line.positions))[: cosines(line, line.top)]
    fields = _projected(line, basis, line.weights(), shared)
    return Reduction(line, _CosineLine(**fields), basis, _eighths(line))


def coarsened(line: RegularLine) -> Reduction:
    """The line on the coarsest grid that holds its waves, with the same ends."""
    count, fewer, eighths = len(line.positions), cosines(line, line.top), _eighths(line)
    if line.layered or (fewer > RESPONSE.worthwhile * count and eighths > 8 * RESPONSE.worthwhile):
        return Reduction(line, line)
    if fewer > RESPONSE.worthwhile * count:
        fields = _fields(line, lambda index: line.impulses(index, eighths))
        return Reduction(line, RegularLine(**fields), None, eighths)
    basis = _cosine_basis(fewer).T @ _cosine_basis(count)[:fewer]
    fields = _projected(line, basis, np.full(count, fewer / count, np.float32), False)
    cells = (np.arange(fewer) + 0.5) * count / fewer - 0.5
    whole = RegularLine(**fields | {"positions": line.positions[0] + line.spacing * cells})
    coarse: RegularLine = dataclasses.replace(
        whole,
        reach=min(math.ceil((line.reach + 1) * fewer / count), whole.reach),
        record=lambda index: whole.record(index)[coarse.receivers(index)],
    )
    return Reduction(line, coarse, basis * math.sqrt(fewer / count), eighths)


def coarsened_bytes(line: RegularLine) -> float:
    """What `coarsened` holds, with the largest R of its result."""
    part = cosines(line, line.top) / len(line.positions)
    response = _TILTED * line.response_bytes(line.end, line.count)
    return response if part > RESPONSE.worthwhile else response * part**2 + reduced_bytes(line)


def cosines(line: RegularLine, frequency: float) -> int:
    """How many cosines along the line its waves need at this frequency."""
    count = len(line.positions)
    propagating = 2 * count * line.spacing * line.slowness * frequency
    return int(min(count, propagating + RESPONSE.spare_cosines))


def reduced_bytes(line: RegularLine) -> float:
    """The size of the records of a reduced line."""
    return 0 if line.layered else cosines(line, line.top) ** 2 * line.count * _eighths(line) / 2


def _eighths(line: RegularLine) -> int:
    return min(8, math.ceil(8 * RESPONSE.sampling * line.top * line.interval))


def _projected(line: RegularLine, basis: np.ndarray, weights: np.ndarray, shared: bool) -> dict:
    """The fields of a line whose records have their sources, under `weights`, and their
    receivers in an orthonormal `basis` [vector, x], and no more samples than the band needs."""
    eighths = _eighths(line)
    shape = (len(basis), len(basis), _samples(line))

    def receivers(index: int) -> np.ndarray:
        traces = line.impulses(index, eighths)
        return (basis[:, line.around(index, index)] @ traces).ravel()

    def fill(cube: np.ndarray) -> None:
        flat = cube.reshape(len(basis), -1)
        rows = np.empty((_SOURCES, flat.shape[1]), np.float32)
        for sources in np.array_split(np.arange(len(weights)), math.ceil(len(weights) / _SOURCES)):
            for place, row in enumerate(parallel.ordered_map(receivers, sources)):
                rows[place] = row
            mix = basis[:, sources] * weights[sources]
            for start in range(0, flat.shape[1], _COLUMNS):
                some = slice(start, start + _COLUMNS)
                flat[:, some] += mix @ rows[: len(sources), some]

    if shared:
        cube = parallel.shared_array(shape, np.float32, fill)
    else:
        fill(cube := np.zeros(shape, np.float32))
    return _fields(line, cube.__getitem__) | {"reach": len(cube) - 1}


def _fields(line: RegularLine, record: Callable[[int], np.ndarray]) -> dict:
    """Those of a line whose `record` gives impulse responses, on the fewest samples."""
    own = {field.name: getattr(line, field.name) for field in dataclasses.fields(line)}
    axis = {"interval": line.interval * 8 / _eighths(line), "count": _samples(line)}
    return own | axis | {"record": record, "inverse": None}


def _samples(line: RegularLine) -> int:
    return -(-line.count * _eighths(line) // 8)


def _cosine_basis(count: int) -> np.ndarray:
    """The orthonormal matrix [cosine, x] of the discrete cosine transform."""
    basis = np.cos(np.pi / count * np.outer(np.arange(count), np.arange(count) + 0.5))
    basis[0] /= math.sqrt(2)
    return (basis * math.sqrt(2 / count)).astype(np.float32)
