"""`model`: the plane waves of a layered earth, and either sort of record as a stream."""

from collections.abc import Callable, Sequence

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather, joined
from seistool.modelling.acquisition import ModelSurvey, ends_of, faults_of, sources_of
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.records import (
    PROPERTIES,
    RECORDED,
    RESPONSES,
    Earth,
    plane_wave_records,
    shot_records,
)
from seistool.runtime.parallel import ordered_map
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.streaming.runner import Runner
from seistool.survey import modelled, sections

_BATCH_SAMPLES = 1 << 16


def model(
    earth: Earth,
    survey: ModelSurvey,
    *,
    emit: str | Sequence[str] = "pz",
    dz: float | None = None,
    zmax: float | None = None,
    rows: range | None = None,
) -> dict[str, Gather]:
    """Plane-wave gathers with one trace, or one pair, for each angle of the survey.

    `pz`, `pressure` and the one-way fields hold the direct wave, the ghosts and all multiples of a
    source that sends unit pressure up and down at t = 0, and start before it. The other time
    kinds start at 0, at the receivers' level. Properties are sampled every `dz` m (default 1) down
    to `zmax`. `rows` picks angles by index, to model a long list in parts.
    """
    emit = checks.products(emit, (*RECORDED, *RESPONSES, *PROPERTIES))
    if survey.has_shots or not isinstance(earth, LayeredEarth):
        raise SeistoolError("this earth and survey give no plane waves", "call model_shots")
    rows = range(len(survey.angles)) if rows is None else rows
    wavelet = declared_wavelet.load(survey.wavelet, survey.dt)
    blank = modelled.blank_plane_waves(survey, modelled.description(earth, survey, wavelet), rows)
    traces = plane_wave_records(earth, survey, wavelet, emit, blank.slowness, rows)
    return {
        kind: modelled.filled(blank, kind, traces[kind], wavelet)
        if kind in traces
        else sections.profile(earth, kind, blank, dz, zmax).select(slice(0 if rows.start else 1))
        for kind in emit
    }


def stream(
    earth: Earth,
    survey: ModelSurvey,
    runner: Runner,
    dz: float | None,
    zmax: float | None,
    positions: Sequence[float] | None,
) -> None:
    """Write what `model` or `model_shots` gives, whichever the earth and the survey call for."""
    emit = tuple(dict(runner.outputs))
    in_time = set(emit) - set(PROPERTIES)
    used = ["source_depth"] * bool(in_time & set(RECORDED))
    used += ["receiver_depth", "wavelet", "dt", "samples"] * bool(in_time)
    if assumed := [f"{key} = {getattr(survey, key)}" for key in used if key in survey.defaulted]:
        report.note("by default, " + ", ".join(assumed))
    proportional = in_time == set(emit)
    if proportional and (dz or zmax or positions):
        report.note("--dz, --zmax and --positions sample a property, and none is emitted")
    if survey.has_shots or not isinstance(earth, LayeredEarth) or (positions and not in_time):
        runner.tasks(
            *shot_tasks(earth, survey, emit, (dz, zmax, positions)), proportional=proportional
        )
        return
    if positions:
        raise UsageError("plane waves have no positions", "emit the property in a run of its own")
    if survey.grid_spacing or survey.aperture:
        report.note("plane waves are modelled exactly, and need no grid_spacing or aperture")
    angles, step = range(len(survey.angles)), max(1, _BATCH_SAMPLES // survey.samples)
    runner.tasks(
        [angles[first : first + step] for first in angles[::step]],
        lambda rows: model(earth, survey, emit=emit, dz=dz, zmax=zmax, rows=rows),
        weigh=len,
        proportional=proportional,
    )


def shot_tasks(
    earth: Earth, survey: ModelSurvey, emit: str | Sequence[str], sampling: modelled.Sampling
) -> tuple[Sequence[int], Callable[[int], dict[str, Gather]]]:
    """The shots' indices, and what makes the products of one. Properties come with the first."""
    emit = checks.products(emit, ("pz", "pressure", *RESPONSES, *PROPERTIES))
    kinds = [kind for kind in emit if kind not in PROPERTIES]
    wavelet = declared_wavelet.load(survey.wavelet, survey.dt)
    about = modelled.description(earth, survey, wavelet)
    whole = {
        kind: modelled.property_section(earth, survey, about, kind, sampling)
        for kind in emit
        if kind in PROPERTIES
    }
    if not kinds:
        return range(1), lambda _: whole
    if isinstance(earth, GriddedEarth) and survey.has_shots:
        depth = max(survey.receiver_depth, survey.source_depth * bool({*kinds} & {*RECORDED}))
        sections.check_covers(earth, "the sources and receivers", ends_of(survey), depth)
    line = faults_of(survey)
    indices = line.recorded if line else range(len(sources_of(survey)))
    if not indices:
        raise SeistoolError("every shot would be missing", "lower missing_shots")
    if line:
        line.describe()
    records = shot_records(earth, survey, wavelet, kinds, line)

    def products(index: int) -> dict[str, Gather]:
        count = None if index == indices[0] else 0
        found = {kind: each.select(slice(count)) for kind, each in whole.items()}
        for kind, traces in records(index).items():
            blank = modelled.blank_shot(survey, about, index, kind)
            shot = modelled.filled(blank, kind, traces, wavelet)
            found[kind] = modelled.as_logged(shot, line, index) if line else shot
        return found

    return indices, products


def model_shots(
    earth: Earth,
    survey: ModelSurvey,
    *,
    emit: str | Sequence[str] = "pz",
    dz: float | None = None,
    zmax: float | None = None,
    positions: Sequence[float] | None = None,
) -> dict[str, Gather]:
    """Every shot of a survey, with field records from 1, and the earth's properties.

    The products are those of `model`, and their sum over sources times the spacing is its
    plane-wave response. A 2D earth gives no `primaries` or `reflectivity`.

    The survey's `faults` go on every product in time. Those that add noise or spoil a channel go
    only on `pz` and `pressure`.
    """
    if survey.faults and survey.faults.delay_step:
        remedy = "write a file with `seistool model`, and read it with open_source"
        raise SeistoolError("one gather cannot hold shots of different delays", remedy)
    indices, products = shot_tasks(earth, survey, emit, (dz, zmax, positions))
    return joined(ordered_map(products, indices))
