"""The finite-difference grid: the earth resampled to it, its absorbing edges and its time step."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from seistool.modelling.grid_choice import SETTINGS
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.stencil import HALO
from seistool.runtime import limits
from seistool.signals.tapers import ramp

SINC = 6
"""Cells on either side that a source or receiver between the nodes reaches."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes at `x` and `z` metres, with the arrays that `stencil.propagate` takes.

    The fields are pressure and `impedance` times velocity, which have like sizes.
    """

    x: np.ndarray
    z: np.ndarray
    spacing: float
    time_step: float
    impedance: float
    medium: np.ndarray
    keep_x: np.ndarray
    keep_z: np.ndarray
    free_surface: bool
    margin: int
    """Columns at each end that absorb, or that a source or receiver needs beside it."""
    entry_times: np.ndarray
    """Seconds that no wave can beat from the top row to each row."""

    def window(self, left: float, right: float) -> "Mesh":
        """The part between two x, in metres, with absorbing layers of its own.

        The earth goes on changing inside them: a column at a fault, if continued, can be faster
        than the time step allows.
        """
        wanted = _whole_vectors((right - left) / self.spacing + 2 * self.margin)
        if wanted >= len(self.x):
            return self
        centre = ((left + right) / 2 - self.x[0]) / self.spacing
        first = int(np.clip(round(centre - wanted / 2), 0, len(self.x) - wanted))
        half = wanted // 2
        return dataclasses.replace(
            self,
            x=self.x[first : first + wanted],
            medium=self.medium[:, :, first : first + wanted].copy(),
            keep_x=np.hstack([self.keep_x[:, :half], self.keep_x[:, -half:]]),
        )

    def last_rows(self, steps: int, source_depth: float, receiver_depth: float) -> np.ndarray:
        """At each step, the rows that the wave has reached and that an echo can still leave."""
        source, receiver = np.interp([source_depth, receiver_depth], self.z, self.entry_times)
        times = self.time_step * np.arange(steps)
        reached = np.minimum(source + times, receiver + times[::-1])
        rows = np.searchsorted(self.entry_times, reached) + SINC + 2 * HALO
        return np.minimum(rows, len(self.z))

    def depth_weights(self, depth: float, vertical: bool) -> np.ndarray:
        """The weight of each row of pressure, or of vz, in the field at a depth (Hicks, 2002)."""
        rows = self.z + (self.spacing / 2 if vertical else 0)
        weights = sinc((rows - depth) / self.spacing)
        if self.free_surface:
            weights += (1 if vertical else -1) * sinc((rows + depth) / self.spacing)
            weights[rows <= 0] = 0
        return np.where(np.abs(weights) > 1e-7, weights, 0).astype(np.float32)

    def missing_near_field(
        self, source: float, receiver: float, taps: np.ndarray, sideways: np.ndarray
    ) -> np.ndarray:
        """What the grid leaves out of pressure and of vz at a depth close to a source's.

        A sheet of volume sources q puts a kink in the pressure and a jump in vz, both too sharp
        for the grid. The two rows multiply density * spacing * dq/dt, and q, at the horizontal
        wavenumbers `sideways`, in radians per cell. At such short range the flow is static.
        """
        vertical = np.pi / 500 * (np.arange(500) + 0.5)
        short = ramp(vertical - 1)
        difference = 2 * np.sin(np.outer(vertical, np.arange(HALO) + 0.5)) @ taps
        decay = np.maximum(sideways, 0.05)
        long_waves = (1 - short) / (vertical**2 + decay[:, None] ** 2) / len(vertical)
        on_grid = short / (difference**2 + decay[:, None] ** 2) / len(vertical)

        def spectrum(depth: float, shift: float) -> np.ndarray:
            position = (depth - self.z[0]) / self.spacing - shift
            cells = np.arange(-SINC, SINC + 1) - position % 1
            return np.exp(1j * np.outer(vertical, cells)) @ sinc(cells)

        missing = np.zeros((2, len(sideways)))
        for depth, sign in [(source, 1), (-source, -1)][: 1 + self.free_surface]:
            gap = (receiver - depth) / self.spacing
            if abs(gap) > 4 * SINC:
                continue
            wave = np.exp(1j * vertical * gap)
            sent = wave * spectrum(depth, 0).conj()
            # The whole field, less its long waves, less what the grid has of the short ones.
            whole = np.exp(-decay * abs(gap)) / 2
            kink = whole / decay - long_waves @ wave.real
            kink -= on_grid @ (sent * spectrum(receiver, 0)).real
            jump = (whole if gap >= 0 else -whole) - long_waves @ (vertical * wave.imag)
            jump -= on_grid @ (difference * (sent * spectrum(receiver, 0.5)).imag)
            missing += sign * np.array([kink, jump])
        return missing


def sinc(cells: np.ndarray) -> np.ndarray:
    """A sinc in a Kaiser window, which interpolates to 0.1% down to 3 cells a wave."""
    inside = np.abs(cells) < SINC
    weights = np.zeros(cells.shape)
    window = np.i0(6.3 * np.sqrt(1 - (cells[inside] / SINC) ** 2)) / np.i0(6.3)
    weights[inside] = np.sinc(cells[inside]) * window
    return weights


def build(
    earth: GriddedEarth,
    spacing: float,
    taps: np.ndarray,
    x_range: tuple[float, float],
    z_range: tuple[float, float],
    anchor: float,
    longest_step: float,
    absorbing: int,
) -> Mesh:
    """A mesh over these ranges in metres, with a row of pressure at the depth `anchor`.

    Under a free surface it starts at depth 0, which must be the anchor. `absorbing` is the
    number of cells in each absorbing layer.
    """
    margin = absorbing + HALO + SINC + 2
    columns = (x_range[1] - x_range[0]) / spacing + 2 * margin
    rows = (z_range[1] - z_range[0]) / spacing + 2 * margin
    remedy = "use a lower frequency, a smaller model or a coarser grid_spacing"
    limits.check("finite-difference cells", columns * rows, limits.GRID_CELLS, remedy)
    limits.check_memory("the finite-difference grid", 100 * columns * rows, remedy)
    columns = _whole_vectors(columns)
    x = sum(x_range) / 2 + spacing * (np.arange(columns) - (columns - 1) / 2)
    top = -HALO if earth.free_surface else math.floor((z_range[0] - anchor) / spacing) - margin
    z = anchor + spacing * np.arange(top, math.ceil((z_range[1] - anchor) / spacing) + margin)

    def along_x(values: np.ndarray, shift: float) -> np.ndarray:
        return _resample(values, (x + shift - earth.x0) / earth.dx, spacing / earth.dx)

    def along_z(values: np.ndarray, shift: float) -> np.ndarray:
        return _resample(values.T, (z + shift) / earth.dz, spacing / earth.dz).T

    # Across layers density adds up, and along them its inverse does (Backus, 1962).
    compliance = along_z(along_x(1 / (earth.density * earth.velocity**2), 0), 0)
    buoyancy_x = along_z(1 / along_x(earth.density, spacing / 2), 0)
    buoyancy_z = along_x(1 / along_z(earth.density, spacing / 2), 0)
    medium = np.stack([1 / compliance.T, buoyancy_x.T, buoyancy_z.T], axis=1)

    time_step = min(longest_step, SETTINGS.stability * spacing / _stability_speed(medium, taps))
    fastest = np.sqrt((medium[:, 0] * medium[:, 2]).max(axis=1))
    impedance = math.sqrt(medium[:, 0].mean() / medium[:, 1].mean())
    medium *= np.array([1 / impedance, impedance, impedance])[:, None] * time_step / spacing
    courant = float(earth.velocity.max()) * time_step / spacing
    keep_x = _absorbing(len(x), absorbing, courant, True)
    keep_z = _absorbing(len(z), absorbing, courant, not earth.free_surface)
    medium[:, 2] *= (1 + keep_z[1, :, None]) / 2
    medium = np.ascontiguousarray(medium, np.float32)
    return Mesh(
        *(x, z, spacing, time_step, impedance, medium, keep_x, keep_z),
        *(earth.free_surface, margin, np.cumsum(spacing / fastest)),
    )


def _whole_vectors(columns: float) -> int:
    """Whole vectors of 16 leave the compiled loops no remainder."""
    return 16 * math.ceil((columns + 1 - 2 * HALO) / 16) + 2 * HALO


def _resample(values: np.ndarray, centres: np.ndarray, width: float) -> np.ndarray:
    """Blocky positive values along axis 0, low-passed to cells `width` samples wide.

    Point samples would move an interface to a node, and plain means would weaken its reflection
    at short wavelengths. A band-limited step does neither.
    """
    cells = np.linspace(-SINC, SINC, 2001)
    step = np.cumsum(sinc(cells))
    step = (step - np.diff(step, prepend=0) / 2) / step[-1]
    result = np.empty((len(centres), values.shape[1]))
    for index, centre in enumerate(centres):
        first, last = np.clip(np.rint(centre + np.array([-SINC, SINC]) * width), 0, len(values) - 1)
        near = values[int(first) : int(last) + 1]
        edges = np.interp((np.arange(first, last) + 0.5 - centre) / width, cells, step)
        weights = np.diff(edges, prepend=0, append=1).astype(near.dtype)
        # Beside a very strong contrast the step's overshoot would pass zero.
        result[index] = np.maximum(weights @ near, near.min(axis=0) / 2)
    return result


def _stability_speed(medium: np.ndarray, taps: np.ndarray) -> float:
    """The spacing over the longest stable time step, from Gershgorin's bound in any medium."""
    sizes = np.abs(np.r_[taps[::-1], taps])

    def spread(values: np.ndarray, axis: int, before: int) -> np.ndarray:
        padded = np.pad(np.moveaxis(values, axis, 0), [(before, 7 - before), (0, 0)], "edge")
        total = sum(size * padded[i : i + len(padded) - 7] for i, size in enumerate(sizes))
        return np.moveaxis(np.asarray(total), 0, axis)

    # Any positive trial field gives a bound, and a few power iterations tighten it.
    trial = np.sqrt(medium[:, 0])
    for _ in range(4):
        image = medium[:, 0] * sum(
            spread(medium[:, 2 - axis] * spread(trial, axis, 3), axis, 4) for axis in (0, 1)
        )
        bound = float((image / trial).max())
        trial = image / bound
    return math.sqrt(bound) / 2


def _absorbing(count: int, cells: int, courant: float, both_ends: bool) -> np.ndarray:
    """What a perfectly matched layer leaves of a field in one step, [node or half node, index]."""
    index = np.arange(count) + np.array([[0.0], [0.5]])
    inside = index - (count - 1 - HALO - cells)
    if both_ends:
        inside = np.maximum(inside, HALO + cells - index)
    loss = 4 * SETTINGS.decay * courant / cells * np.clip(inside / cells, 0, 1) ** 3
    return ((2 - loss) / (2 + loss)).astype(np.float32)
