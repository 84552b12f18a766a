"""`model` on shot records: exact for a layered earth, by finite differences for a 2D one."""

from collections.abc import Callable, Sequence

from seistool.gather import Gather, concatenate
from seistool.modelling.acquisition import ModelSurvey, ends_of, sources_of
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.records import PROPERTIES, RECORDED, RESPONSES, Earth, shot_records
from seistool.runtime.parallel import ordered_map
from seistool.stages import checks, declared_wavelet
from seistool.survey import modelled, sections


def shot_tasks(
    earth: Earth, survey: ModelSurvey, emit: str | Sequence[str], sampling: modelled.Sampling
) -> tuple[range, Callable[[int], dict[str, Gather]]]:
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
    records = shot_records(earth, survey, wavelet, kinds)

    def products(index: int) -> dict[str, Gather]:
        return {
            kind: modelled.filled(
                modelled.blank_shot(survey, about, index, kind), kind, each, wavelet
            )
            for kind, each in records(index).items()
        } | {kind: each.select(slice(0 if index else None)) for kind, each in whole.items()}

    return range(len(sources_of(survey))), products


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
    """
    indices, products = shot_tasks(earth, survey, emit, (dz, zmax, positions))
    shots = list(ordered_map(products, indices))
    kinds = [emit] if isinstance(emit, str) else emit
    return {kind: concatenate([shot[kind] for shot in shots]) for kind in kinds}
