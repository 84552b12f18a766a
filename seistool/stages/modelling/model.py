"""`model` on plane waves: the exact response of a layered earth."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather
from seistool.modelling import noise, plane_waves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.synthesis import synthesize
from seistool.segy import headers as words
from seistool.stages import checks, declared_wavelet
from seistool.stages.early_start import early_start
from seistool.stages.modelling.model_file import ModelSurvey
from seistool.survey import pairs, sections

RECORDED = ("pz", "pressure", "updown", "up", "down")
PROPERTIES = ("velocity", "density", "impedance")
PRODUCTS = (*RECORDED, "reflection", "primaries", "reflectivity", *PROPERTIES)


def description_of(earth: LayeredEarth, survey: ModelSurvey) -> Description:
    """What holds for every product of this earth and survey."""
    layer = int(earth.layer_at(survey.receiver_depth))
    return Description(
        domain="taup",
        wavelet=declared_wavelet.load(survey.wavelet, survey.dt).name,
        c0=float(earth.velocity[layer]),
        rho0=float(earth.density[layer]),
        surface="buried" if layer else "free" if earth.free_surface else "none",
    )


def model(
    earth: LayeredEarth | GriddedEarth,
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
    emit = checks.products(emit, PRODUCTS)
    if survey.has_shots or not isinstance(earth, LayeredEarth):
        raise SeistoolError("this earth and survey give no plane waves", "call model_shots")
    rows = range(len(survey.angles)) if rows is None else rows
    numbers = np.array(rows)
    wavelet = declared_wavelet.load(survey.wavelet, survey.dt)
    description = description_of(earth, survey)
    sines = np.sin(np.radians([survey.angles[row] for row in rows]))
    blank = Gather(np.zeros((len(rows), 1)), words.blank(len(rows)), Axis(survey.dt), description)
    template = blank.with_headers(
        **dict.fromkeys(("tracl", "tracr", "tracf"), numbers + 1),
        offset=1e9 * sines / checks.c0(blank),
        sdepth=survey.source_depth,
        gelev=-survey.receiver_depth,
    )
    depth, slowness = survey.receiver_depth, template.slowness[:, None]
    early = Axis(survey.dt, early_start(wavelet.lead(survey.dt), survey.dt))

    @cache
    def one_way() -> np.ndarray:
        if earth.free_surface and survey.source_depth == 0:
            raise SeistoolError("a source on the free surface sends nothing", "lower source_depth")
        return synthesize(
            lambda laplace: np.array(
                plane_waves.one_way_fields(earth, survey.source_depth, depth, slowness, laplace)
            ),
            *(wavelet, survey.dt, survey.samples, early.start),
        )

    def recorded(kind: str) -> Gather:
        up, down = one_way()
        size = survey.noise * noise.rms(up)
        pressure = noise.added(up + down, size, (survey.seed, 0), numbers)
        difference = noise.added(down - up, size, (survey.seed, 1), numbers)
        velocity = difference * plane_waves.admittance(earth, depth, slowness).real
        up, down = (pressure - difference) / 2, (pressure + difference) / 2
        fields = {"pressure": pressure, "up": up, "down": down}
        if kind in fields:
            return template.with_samples(fields[kind], early, kind=kind)
        first, second = (pressure, velocity) if kind == "pz" else (up, down)
        return pairs.join(template.with_samples(first, early, kind=kind), second)

    def response(kind: str) -> Gather:
        def transfer(laplace: np.ndarray) -> np.ndarray:
            if kind == "reflection":
                return plane_waves.reflection(earth, depth, slowness, laplace)
            lossy = kind == "primaries"
            return plane_waves.primaries(earth, depth, slowness, laplace, transmission_loss=lossy)

        traces = synthesize(transfer, wavelet, survey.dt, survey.samples)
        noisy = noise.added(traces, survey.noise * noise.rms(traces), (survey.seed, 0), numbers)
        return template.with_samples(noisy, kind=kind)

    def product(kind: str) -> Gather:
        if kind in PROPERTIES:
            whole = sections.profile(earth, kind, template, dz, zmax)
            return whole if rows.start == 0 else whole.select(slice(0))
        return recorded(kind) if kind in RECORDED else response(kind)

    return {kind: product(kind) for kind in emit}
