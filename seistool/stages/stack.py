"""`stack`: shots to a section in time."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, concatenate, empty, joined
from seistool.imaging import nmo, velocity_picks
from seistool.runtime import parallel, ranks
from seistool.stages import checks
from seistool.stages.clean import point_to_clean
from seistool.stages.common import velocity_model as models
from seistool.stages.velocity_analysis import VelocityAnalysis
from seistool.streaming import output
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import lines, picks, positions, products
from seistool.survey.bins import BinnedLine, Bins, binned_lines, lines_on_one_axis
from seistool.survey.description import Shots, Survey, of_store
from seistool.survey.shot_order import stored_as_fired

PRODUCTS = ("stack", "velocity", "picks", "semblance")
_KINDS = (
    *("pressure", "pz", "primaries", "multiples", "prediction", "deghosted"),
    *("reflection", "reflectivity", "up", "updown"),
)
_STACKED_AS = {"pz": "pressure", "updown": "up", None: "pressure"}
_TASK_SAMPLES = 1 << 19
_MUTE_SAMPLE = 25  # shots, among which the shallowest seabed is sought

_Task = tuple["Stacking", range]


def stack(
    shots: Gather | Iterable[Gather],
    *,
    emit: str | Sequence[str] = "stack",
    velocity_model: Gather | str | Path | None = None,
    bin_width: float | None = None,
) -> dict[str, Gather]:
    """The mean of the traces in each CMP bin, after NMO and a stretch mute.

    `velocity_model` is in depth, or holds rms velocities along time: a table, or a product of
    another run. Without it they are picked from the data. "velocity" has them in every bin, and
    "picks" only in those that they were picked in, where "semblance" has its panels. Bins are half
    a group interval wide unless `bin_width` (m) is given, and their centres are in cdpx and cdpy.
    Those with under half the full fold fade out. Each cable of each line is an inline.
    """
    wanted = checks.products(emit, PRODUCTS)
    jobs = _prepared(shots, velocity_model, bin_width)
    made = {"picks": _picks(jobs)} if "picks" in wanted else {}
    if traces := [kind for kind in wanted if kind != "picks"]:
        made |= joined(parallel.ordered_map(partial(_products, traces), _tasks(jobs)))
    return {kind: made[kind] for kind in wanted}


def stream(source: Source, runner: Runner, model: str | None, width: float | None) -> None:
    """`stack` from files or a pipe to the runner's outputs."""
    if source.first.description.shard:
        raise SeistoolError("one shard cannot be stacked by itself", "merge the shards first")
    traces = tuple(each for each in runner.outputs if each[0] != "picks")
    paths = [path for kind, path in runner.outputs if kind == "picks" and ranks.is_first()]
    with ExitStack() as opened:
        tables = [opened.enter_context(output.atomic(path, is_text=True)) for path in paths]
        jobs, kinds = _prepared(source, model, width), [kind for kind, _ in traces]
        if traces:
            replace(runner, outputs=traces).tasks(
                _tasks(jobs),
                partial(_products, kinds),
                weigh=lambda task: len(task[1]),
                proportional="semblance" not in kinds,
            )
        for table in tables:
            table.write(picks.as_text(_picks(jobs)).encode())


def _prepared(shots: Shots, model: models.Model | None, width: float | None) -> list["Stacking"]:
    survey = of_store(stored_as_fired(shots))
    found, jobs = binned(survey, width), []
    analyses = [VelocityAnalysis(line.inner) for line in found]
    given = None if model is None else models.opened(model, analyses[0].prefers)
    for number, (line, analysis) in enumerate(zip(found, analyses, strict=True), 1):
        own, grid = line.part.survey, line.inner.grid
        for shot in own.sample(3):
            point_to_clean(shot)
        report.note(
            f"line {number}: " * (len(found) > 1)
            + f"{len(own)} gathers were stacked in {grid.count} bins of {grid.spacing:g} m"
        )
        velocities = analysis.picked() if given is None else analysis.given(given)
        job = stacking(analysis, velocities)
        jobs += [replace(job, bins=bins) for bins in line.cables]
    return jobs


def _tasks(jobs: list["Stacking"]) -> list[_Task]:
    return [(job, task) for job in jobs for task in job.tasks()]


def _products(kinds: Sequence[str], task: _Task) -> dict[str, Gather]:
    makers = {"stack": Stacking.stack, "velocity": Stacking.velocity, "semblance": Stacking.panels}
    return {kind: makers[kind](*task) for kind in kinds}


def _picks(jobs: list["Stacking"]) -> Gather:
    return concatenate([job.picks() for job in jobs if job.bins is job.analysis.bins])


def binned(survey: Survey, width: float | None = None) -> list[BinnedLine]:
    """The bins of shots that can be stacked, with a word on what is not plain about their lines."""
    usual = survey.typical
    if usual.description.kind:
        checks.kind(usual, _KINDS)
    checks.time_axis(usual)
    if not survey.is_pressure.any():
        raise SeistoolError("the input holds no live traces", "check the stage before this one")
    if usual.description.domain == "taup":
        raise SeistoolError("the input holds plane waves", "give shots, or `taup --inverse`")
    if len(survey.times) < 16 or survey.times[-1] <= 0:
        raise SeistoolError("the traces are too short to stack", "check --dt and their delay")
    parts = lines_on_one_axis(survey)
    for line in (part.survey for part in parts):
        positions.check_offsets(line.typical)
        lines.check_units(line)
        if len(line) > 1 and not line.shot_interval:
            report.warn(
                "all shots lie in one place; if the ship moved, set their positions with "
                "`seistool convert --shot-spacing METRES`"
            )
    lines.name_findings(survey, parts)
    if (strays := lines.strays(survey, parts)).size:
        report.name(
            f"shot{{s}} {{}} had no part in the stack: {lines.STRAY}", survey.numbers[strays]
        )
    found = binned_lines([part for part in parts if part.survey.is_pressure.any()], width)
    for count in {len(line.cables) for line in found} - {1}:
        report.warn(
            f"the shots have {count} cables, and each is stacked as a 2D line, in an inline of its "
            "own; this is not a 3D stack"
        )
    return found


def stacking(analysis: VelocityAnalysis, velocities: nmo.Velocities) -> "Stacking":
    survey = analysis.bins.survey
    seabeds = survey.seabed_times(survey.sample(_MUTE_SAMPLE), survey.scales)
    return Stacking(analysis.bins, analysis, velocities, min(seabeds, default=0.0))


@dataclass(frozen=True)
class Stacking:
    """All that the stack of an inline needs. The `analysis` is of its line's inner cable. `seabed`
    is the least time to it, in seconds."""

    bins: Bins
    analysis: VelocityAnalysis
    velocities: nmo.Velocities
    seabed: float

    def tasks(self, step: int = 1) -> list[range]:
        """Runs of every `step`-th bin that cover the line, each small enough to hold."""
        every = range(0, self.bins.grid.count, step)
        size = max(_TASK_SAMPLES // len(self.bins.survey.times), 64)
        return [every[first : first + size] for first in range(0, len(every), size)]

    def stack(self, task: range) -> Gather:
        bins, grid, times = self.bins, self.bins.grid, self.bins.survey.times
        centres = grid.at(np.array(task))
        shots = bins.between(centres[0] - grid.spacing, centres[-1] + grid.spacing)
        speeds = self.velocities.at(centres, times)
        samples, fold = nmo.stacked(shots, grid, task, speeds, times - self.velocities.delay)
        samples = nmo.faded(samples, fold / bins.full_fold, times, self.seabed)
        return self._section(np.array(task), samples, fold).with_dead(fold == 0)

    def velocity(self, numbers: range | np.ndarray) -> Gather:
        numbers = np.array(numbers)
        speeds = self.velocities.at(self.bins.grid.at(numbers), self.bins.survey.times)
        traces = self._section(numbers, speeds, self.bins.fold[numbers])
        traces = traces.described(kind="velocity", wavelet=None, removed=None)
        return picks.with_delay(traces, self.velocities.delay)

    def picks(self) -> Gather:
        """The velocities in as few bins as give all the others."""
        grid = self.bins.grid
        numbers = np.unique(grid.nearest(self.velocities.positions))
        speeds = self.velocities.at(grid.at(numbers), self.bins.survey.times)
        return self.velocity(numbers[velocity_picks.corners(numbers, speeds, picks.EXACT)])

    def panels(self, task: range) -> Gather:
        places = np.intersect1d(self.analysis.places, task)
        places = places[: None if self.bins is self.analysis.bins else 0]
        panel = partial(self.analysis.panel, velocities=self.velocities)
        found = [panel(place).traces(self.velocity(np.array([place]))) for place in places]
        return concatenate(found or [empty(self.bins.survey.typical.description)])

    def _section(self, numbers: np.ndarray, samples: np.ndarray, fold: np.ndarray) -> Gather:
        bins, survey, usual = self.bins, self.bins.survey, self.bins.survey.typical
        kind, axis = usual.description.kind, Axis(usual.axis.interval, float(survey.times[0]))
        about = replace(usual.description, kind=_STACKED_AS.get(kind, kind), domain="offset")
        return products.section(
            *(survey, samples, bins.grid.at(numbers), bins.grid.spacing, axis, about),
            numbers=bins.cmps[numbers],
            across=bins.across[numbers],
        ).with_headers(
            iline=bins.inline,
            xline=numbers + 1,
            nhs=np.minimum(fold, 32767),
            sdepth=survey.depths[0],
            gelev=-survey.depths[1],
        )
