"""The products of a regular spread, with the headers that say where and when they lie."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seistool.gather import Axis, Description, Gather, concatenate
from seistool.marchenko.shot_image import ImageGrid
from seistool.marchenko.shot_records import RegularLine
from seistool.segy import binary
from seistool.segy import headers as words
from seistool.survey import products
from seistool.survey.regular import RegularSpread
from seistool.transform.grid import usual_step


@dataclass(frozen=True, eq=False)
class SpreadProducts:
    """They are `about` a `spread` whose receivers lie at a depth of `datum` m, and whose
    reflection response has this `axis`. Places are in metres along the line."""

    spread: RegularSpread
    about: Description
    datum: float
    axis: Axis

    def records(self, kind: str, sources: np.ndarray, found: Sequence[np.ndarray]) -> Gather:
        """Traces [receiver, time] of each source, under the headers of those that it recorded."""
        gathers = []
        for index, traces in zip(sources, found, strict=True):
            shot = self.spread.outline(index)
            if self.spread.kind != "reflection":
                shot = shot.select(slice(len(shot) // 2))
                depth = shot.receiver_depth
                shot = shot.with_headers(sdepth=depth, selev=-depth, trid=words.SEISMIC)
            if len(traces) > len(shot):  # those of `both_sides`
                traces = traces[len(traces) // 2 - self.spread.sources[0] :][: len(shot)]
            gathers.append(Gather(traces, shot.headers, self.axis, self.about))
        return concatenate(gathers).described(kind=kind)

    def image(self, grid: ImageGrid, kind: str, columns: np.ndarray, values: np.ndarray) -> Gather:
        """Values [column, depth] on some `columns` of a `grid`, as traces from the sea surface."""
        values = np.pad(values, [(0, 0), (round(grid.depths[0] / grid.step), 0)])
        width = usual_step(np.diff(grid.x)) or self.spread.grid.spacing
        where = grid.x[columns], width, Axis(grid.step, is_depth=True), self.about
        section = products.section(self.spread.survey, values, *where, numbers=columns + 1)
        return section.described(kind=kind)

    def buried_sources(self, points: np.ndarray, line: RegularLine) -> Callable[[int], Gather]:
        """What gives the outline of a shot at each of the `points` [point, (x, z)], with the
        receivers of a `line` near it."""
        receivers = [line.positions[line.near(x)] for x in points[:, 0]]
        counts = np.array([len(each) for each in receivers])
        starts, channels = np.cumsum(counts) - counts, int(counts.max())

        @lru_cache(256)  # every kind of a task asks for it
        def outline(index: int) -> Gather:
            (x, depth), numbers = points[index], starts[index] + np.arange(counts[index]) + 1
            where = np.zeros((counts[index], 0)), np.r_[x, receivers[index]], self.axis, self.about
            return products.shot(self.spread.survey, *where, channels=channels).with_headers(
                fldr=index + 1,
                tracl=numbers,
                tracr=numbers,
                sdepth=depth,
                selev=-depth,
                gelev=-self.datum,
            )

        return outline

    def redatumed(self, kind: str, shot: Gather, traces: np.ndarray) -> Gather:
        """Green's or focusing functions [receiver, time] under the headers of a buried `shot`."""
        return shot.with_samples(*self._timed(kind, traces, 0.0), kind=kind)

    def plane_waves(
        self,
        slownesses: np.ndarray,
        depths: np.ndarray | None,
        kind: str,
        columns: np.ndarray,
        traces: np.ndarray,
    ) -> Gather:
        """A gather [column, wave, time] at some points of the grid: by depth and then by slowness,
        or with no `depths` like the reflection response."""
        waves, grid = traces.shape[1], self.spread.grid
        start = self.axis.start if depths is None else 0.0
        samples, axis = self._timed(kind, traces.reshape(-1, traces.shape[2]), start)
        numbers = np.repeat(columns + 1, waves)
        counted = waves * columns[0] + np.arange(len(samples))
        levels = np.repeat(self.datum if depths is None else depths, len(slownesses))
        where = self.spread.survey, samples, grid.at(numbers - 1), grid.spacing, axis, self.about
        gather = products.section(*where, numbers=numbers).with_headers(
            fldr=numbers,
            tracl=counted + 1,
            tracr=counted + 1,
            tracf=counted % waves + 1,
            offset=np.resize(np.rint(1e9 * slownesses), len(samples)),
            sdepth=np.resize(levels, len(samples)),
            gelev=-self.datum,
        )
        about = binary.with_ensembles(gather.description, waves)
        return gather.described(**vars(about) | {"kind": kind, "domain": "taup", "source": None})

    def _timed(self, kind: str, traces: np.ndarray, start: float) -> tuple[np.ndarray, Axis]:
        """A focusing function is centred on time 0, and is padded so that the delay word, which
        holds whole milliseconds, can say so. The rest begin at `start`."""
        interval, reach = self.axis.interval, traces.shape[1] // 2
        if not kind.startswith("f1"):
            return traces, Axis(interval, start)
        unit = 1000 // math.gcd(1000, round(interval * 1e6))
        more = -reach % unit if unit <= 20 else 0
        return np.pad(traces, [(0, 0), (more, more)]), Axis(interval, -(reach + more) * interval)
