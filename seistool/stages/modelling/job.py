"""`model` as tasks for the runner: batches of plane waves, or single shots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth
from seistool.stages.modelling.model import PROPERTIES, RECORDED, model
from seistool.stages.modelling.model_file import ModelSurvey
from seistool.stages.modelling.model_shots import Line

_BATCH_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Job:
    """`tasks` are runs of angles or shots, by index. Unless a property is among the products,
    the traces that a task gives are `proportional` to its length."""

    tasks: Sequence[range]
    make: Callable[[range], dict[str, Gather]]
    proportional: bool


def plan(
    earth: LayeredEarth | GriddedEarth,
    survey: ModelSurvey,
    emit: Sequence[str],
    dz: float | None = None,
    zmax: float | None = None,
    positions: Sequence[float] | None = None,
) -> Job:
    """What `model` or `model_shots` gives, whichever the earth and the survey call for."""
    in_time = set(emit) - set(PROPERTIES)
    _note_defaults(survey, in_time)
    proportional = in_time == set(emit)
    if survey.has_shots or isinstance(earth, GriddedEarth) or (positions and not in_time):
        line = Line(earth, survey, emit, dz, zmax, positions)
        return Job(_runs(len(line), 1), lambda shots: line.shot(shots[0]), proportional)
    if positions:
        raise UsageError("plane waves have no positions", "emit the property in a run of its own")
    return Job(
        _runs(len(survey.angles), max(1, _BATCH_SAMPLES // survey.samples)),
        lambda rows: model(earth, survey, emit=emit, dz=dz, zmax=zmax, rows=rows),
        proportional,
    )


def _runs(count: int, length: int) -> list[range]:
    return [range(first, min(first + length, count)) for first in range(0, count, length)]


def _note_defaults(survey: ModelSurvey, kinds: set[str]) -> None:
    used = ["source_depth"] * bool(kinds & set(RECORDED))
    used += ["receiver_depth", "wavelet", "dt", "samples"] * bool(kinds)
    if assumed := [f"{key} = {getattr(survey, key)}" for key in used if key in survey.defaulted]:
        report.note("by default, " + ", ".join(assumed))
