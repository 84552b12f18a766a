"""`stack`: shots to a section in time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, joined
from seistool.imaging import cmp_gathers, nmo, velocity_picks
from seistool.runtime import parallel
from seistool.stages import checks
from seistool.stages.clean import point_to_clean
from seistool.stages.common import velocity_model as models
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import positions, products
from seistool.survey.bins import Bins, bin_grid
from seistool.survey.description import Shots, Survey, describe

PRODUCTS = ("stack", "velocity")
_KINDS = ("pressure", "pz", "primaries", "multiples", "reflection", "reflectivity", "up", "updown")
_STACKED_AS = {"pz": "pressure", "updown": "up", None: "pressure"}
_TASK_SAMPLES = 1 << 19
_MUTE_SAMPLE = 25  # shots, among which the shallowest seabed is sought


def stack(
    shots: Gather | Iterable[Gather],
    *,
    emit: str | Sequence[str] = "stack",
    velocity_model: Gather | str | Path | None = None,
    bin_width: float | None = None,
) -> dict[str, Gather]:
    """The mean of the traces in each CMP bin, after NMO and a stretch mute.

    `velocity_model` is in depth, or is the product "velocity" of another run, which holds the rms
    velocities along time. Without it they are picked from the data. Bins are half a group interval
    wide unless `bin_width` (m) is given, and their centres are in cdpx and cdpy. Those with under
    half the full fold fade out.
    """
    wanted = checks.products(emit, PRODUCTS)
    job = _prepared(shots, velocity_model, bin_width)
    made = joined(parallel.ordered_map(job.section, job.tasks()))
    return {kind: made[kind] for kind in wanted}


def stream(source: Source, runner: Runner, model: str | None, width: float | None) -> None:
    """`stack` from files or a pipe to the runner's outputs."""
    if source.first.description.shard:
        raise SeistoolError("one shard cannot be stacked by itself", "merge the shards first")
    job = _prepared(source, model, width)
    runner.tasks(job.tasks(), job.section, weigh=len)


def _prepared(shots: Shots, model: Gather | str | Path | None, width: float | None) -> "Stacking":
    survey = describe(shots)
    bins = binned(survey, width)
    for shot in survey.sample(3):
        point_to_clean(shot)
    report.note(
        f"{len(survey)} gathers were stacked in {bins.grid.count} bins of {bins.grid.spacing:g} m"
    )
    velocities = picked(bins) if model is None else models.stacking_velocities(bins, model)
    return stacking(bins, velocities)


def binned(survey: Survey, width: float | None = None) -> Bins:
    """The bins of shots that can be stacked."""
    usual = survey.typical
    if usual.description.kind:
        checks.kind(usual, _KINDS)
    checks.time_axis(usual)
    if not survey.is_pressure.any():
        raise SeistoolError("the input holds no live traces", "check the stage before this one")
    if usual.description.domain == "taup":
        raise SeistoolError("the input holds plane waves", "give shots, or `taup --inverse`")
    positions.check_offsets(usual)
    if len(survey.times) < 16 or survey.times[-1] <= 0:
        raise SeistoolError("the traces are too short to stack", "check --dt and their delay")
    if len(survey) > 1 and not survey.shot_interval:
        report.warn(
            "all shots lie in one place; if the ship moved, set their positions with "
            "`seistool convert --shot-spacing METRES`"
        )
    return Bins(survey, bin_grid(survey, width))


def picked(bins: Bins) -> nmo.Velocities:
    """Velocities that follow the primaries."""
    survey, near = bins.survey, 4 * bins.grid.spacing
    scales = replace(survey.scales, velocity=checks.c0(survey.typical))

    def pick(place: float) -> np.ndarray | None:
        shots = bins.between(place - near, place + near)
        gather = cmp_gathers.nearest(shots, place, survey.spread_length, len(survey.times))
        return velocity_picks.pick(gather, survey.times, scales)

    places = velocity_picks.places(bins.grid, bins.fold, survey.spread_length, scales)
    picks = list(parallel.ordered_map(pick, places.tolist()))
    found = velocity_picks.smoothed(places, picks, survey.times, scales.period)
    report.note(
        f"velocities were picked at {len(found.values)} place{'s' * (len(found.values) > 1)}, and "
        f"reach {found.values[:, -1].mean():.0f} m/s"
    )
    return found


def stacking(bins: Bins, velocities: nmo.Velocities) -> "Stacking":
    seabeds = bins.survey.seabed_times(bins.survey.sample(_MUTE_SAMPLE), bins.survey.scales)
    return Stacking(bins, velocities, min(seabeds, default=0.0))


@dataclass(frozen=True)
class Stacking:
    """All that a stack needs. `seabed` is the least time to it, in seconds."""

    bins: Bins
    velocities: nmo.Velocities
    seabed: float

    def tasks(self, step: int = 1) -> list[range]:
        """Runs of every `step`-th bin that cover the line, each small enough to hold."""
        every = range(0, self.bins.grid.count, step)
        size = max(_TASK_SAMPLES // len(self.bins.survey.times), 64)
        return [every[first : first + size] for first in range(0, len(every), size)]

    def section(self, task: range) -> dict[str, Gather]:
        bins, survey, grid, numbers = self.bins, self.bins.survey, self.bins.grid, np.array(task)
        centres, usual = grid.at(numbers), survey.typical
        speeds = self.velocities.at(centres, survey.times)
        shots = bins.between(centres[0] - grid.spacing, centres[-1] + grid.spacing)
        samples, fold = nmo.stacked(shots, grid, task, speeds, survey.times)
        samples = nmo.faded(samples, fold / bins.full_fold, survey.times, self.seabed)
        kind = usual.description.kind
        about = replace(usual.description, kind=_STACKED_AS.get(kind, kind), domain="offset")
        traces = products.section(
            *(survey, samples, centres, grid.spacing, usual.axis, about),
            numbers=numbers + 1,
            across=bins.across[numbers],
        ).with_headers(
            nhs=np.minimum(fold, 32767), sdepth=survey.depths[0], gelev=-survey.depths[1]
        )
        return {
            "stack": traces.with_dead(fold == 0),
            "velocity": traces.with_samples(speeds, kind="velocity", wavelet=None, removed=None),
        }
