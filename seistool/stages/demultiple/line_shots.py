"""A line's shots as plain arrays, and the survey that they make."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.signals.tapers import top_frequency
from seistool.stages import checks
from seistool.stages.demultiple.line_layout import SAMPLE, Layout
from seistool.stages.demultiple.method import Shots
from seistool.streaming.store import spread_over
from seistool.surface.line_ghosts import Ghosts
from seistool.surface.streamer_line import Shot, Survey
from seistool.survey import pairs, positions
from seistool.transform.line_grid import LineGrid, spacing_for

_MISSING = 1e-3  # of the energy, above the band
_FEWEST = 4  # live traces behind the source
_USUAL_DEPTH = 6.0  # metres


@dataclass(frozen=True, eq=False)
class Traces:
    """A shot's `samples` [sensor, trace, sample] on the line's time axis, with Vz times the
    impedance, at `distances` m behind the source. `restored` lays such samples out as the shot."""

    samples: np.ndarray
    distances: np.ndarray
    live: np.ndarray
    restored: Callable[[np.ndarray], np.ndarray]


class LineShots:
    """`places` are the shots' places on the grid, which starts at `origin` m of the layout.
    Samples are given in a `unit` near their size, whose squares single precision can hold."""

    def __init__(self, shots: Shots, layout: Layout, *, needs_depths: bool) -> None:
        self._shots, self.layout = shots, layout
        chosen = [(index, shots[index]) for index in spread_over(len(shots), SAMPLE)]
        chosen = [(index, shot) for index, shot in chosen if not shot.dead.all()]
        if not chosen:
            raise SeistoolError("the shots along the line are dead", "look at them with `plot`")
        self.typical = typical = chosen[len(chosen) // 2][1]
        self.unit = float(2 ** np.ceil(np.log2(np.abs(typical.samples).max() + 1e-37)))
        self._is_paired = typical.description.kind == "pz"
        velocity = checks.c0(typical)
        self._impedance = velocity * checks.rho0(typical) if self._is_paired else 1.0
        self._start = min(shot.axis.start for _, shot in chosen)
        self._count = max(self._lead(shot) + shot.samples.shape[1] for _, shot in chosen)

        sample = [shot for index, _ in chosen if (shot := self._behind(index)) is not None]
        if not sample:
            self.traces(chosen[0][0])
            raise SeistoolError("the shots have too few live traces", "use --method layered")
        grid = self._grid(sample, velocity)
        self.origin = float(layout.sources.min())
        self.places = (layout.sources - self.origin) / grid.spacing
        order = np.argsort(self.places, kind="stable")
        self.survey = Survey(
            grid,
            _ghosts([shot for _, shot in chosen], needs_depths),
            typical.description.source == "point",
            self.places[order],
            layout.shot_interval / grid.spacing,
            lambda index: self._behind(int(order[index])),
            sample,
        )

    def offsets(self, task: range) -> range:
        """The grid's offsets between which these shots have receivers, as far as any is known."""
        grid = self.survey.grid
        ends = np.concatenate([self.layout.distances(self._shots.outline(each)) for each in task])
        ends = np.clip(ends / grid.spacing, -grid.offsets.stop, grid.offsets.stop)
        return range(int(np.floor(ends.min())), int(np.ceil(ends.max())) + 1)

    def traces(self, index: int) -> Traces:
        shot = self._shots[index]
        lead, count = self._lead(shot), shot.samples.shape[1]
        if lead < 0 or lead + count > self._count:
            raise SeistoolError("it covers other times than the rest", "use `seistool window`")
        rows = _paired_rows(shot) if self._is_paired else (np.arange(len(shot)),)
        scales = (np.array([1, self._impedance]) / self.unit).astype("f4")[: len(rows), None, None]
        live = ~np.logical_or.reduce(shot.dead[np.array(rows)])
        samples = np.zeros((len(rows), len(live), self._count), np.float32)
        samples[..., lead : lead + count] = shot.samples[np.array(rows)] * scales * live[:, None]

        def restored(values: np.ndarray) -> np.ndarray:
            result = np.zeros_like(shot.samples)
            result[np.array(rows)] = values[..., lead : lead + count] / scales
            return result

        return Traces(samples, self.layout.distances(shot)[rows[0]], live, restored)

    def _lead(self, shot: Gather) -> int:
        return round((shot.axis.start - self._start) / shot.axis.interval)

    def _behind(self, index: int) -> Shot | None:
        try:
            shot = self.traces(index)
        except SeistoolError:
            return None
        kept = np.flatnonzero(shot.live & (shot.distances >= 0))
        kept = kept[np.argsort(shot.distances[kept], kind="stable")]
        return (shot.samples[:, kept], shot.distances[kept]) if len(kept) >= _FEWEST else None

    def _grid(self, sample: list[Shot], velocity: float) -> LineGrid:
        interval = self.typical.axis.interval
        pressure = np.concatenate([traces[0] for traces, _ in sample])
        # Each trace counts alike, or the direct wave next to the source would set the band.
        pressure = pressure / np.linalg.norm(pressure.astype(float), axis=1, keepdims=True)
        top = min(1.1 * top_frequency(pressure, interval, _MISSING), 0.5 / interval)
        spacing = float(spacing_for(self.layout.group_interval, velocity, top))
        nearest = np.median([distances[0] for _, distances in sample]) / spacing
        # The field next to the source is not that of waves, and is not used.
        first = max(int(np.ceil(nearest - 0.1)), 3)
        offsets = range(first, max(int(self.layout.length / spacing + 0.1) + 1, first + _FEWEST))
        return LineGrid(spacing, offsets, velocity, interval, self._start, self._count, top)


def _paired_rows(shot: Gather) -> tuple[np.ndarray, ...]:
    """Where each position's pressure and Vz are."""
    numbered = shot.with_headers(tracl=np.arange(len(shot)))
    return tuple(each.headers["tracl"].astype(int) for each in pairs.split(numbered, "pz"))


def _ghosts(sample: list[Gather], needs_depths: bool) -> Ghosts:
    source = float(np.median(np.concatenate([shot.source_depth for shot in sample])))
    receiver = float(np.median(np.concatenate([shot.receiver_depth for shot in sample])))
    if needs_depths and not receiver:
        raise positions.missing_depth(sample[0])
    if needs_depths and not source:
        remedy = "set it with `seistool convert --set sdepth=DEPTH`"
        raise SeistoolError("the headers give no source depth", remedy)
    for name, word, depth in (("source", "sdepth=", source), ("receiver", "gelev=-", receiver)):
        if not depth:
            report.warn(
                f"the headers give no {name} depth, so its ghost is that of {_USUAL_DEPTH:g} m; "
                f"set it with `seistool convert --set {word}DEPTH`"
            )
    return Ghosts(source or _USUAL_DEPTH, receiver or _USUAL_DEPTH)
