"""`marchenko` on plane waves: which of its jobs to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.marchenko.levels import FocalLevels
from seistool.marchenko.recorded_multiples import matched
from seistool.marchenko.solver import Solver, by_lsqr, eliminate, with_multiples
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.stages.common.plan import KINDS, Plan, output_wavelet
from seistool.stages.common.recorded import counted, labelled, recording_of, reflection_of
from seistool.stages.marchenko import focal
from seistool.surface.plane_waves import prediction, reverberation
from seistool.surface.plane_waves import reflection as reflections
from seistool.surface.plane_waves.absorption import without_absorption
from seistool.surface.plane_waves.geometry import check_length
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.sensors import Recording
from seistool.surface.plane_waves.signature import find_signature
from seistool.survey import origin
from seistool.survey.plane_waves import geometry_of

ELIMINATED = ("reflectivity", "primaries", "multiples")


def marchenko(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "reflectivity",
    solver: str = "recursion",
    epsilon: float | None = None,
    water_level: float | None = None,
    surface_multiples: bool = False,
    calibrate: bool = False,
    seabed: float | None = None,
    q: float | None = None,
    subtract: bool = False,
    predictive: bool | None = None,
    focal_times: Sequence[float] = (),
    focal_depths: Sequence[float] = (),
    earth: LayeredEarth | Gather | None = None,
    normalization: str | None = None,
    dz: float | None = None,
    zmax: float | None = None,
) -> dict[str, Gather]:
    """Remove the multiples from plane waves, or redatum them (Kang, 2018).

    The gather is `pz`, `updown`, `pressure` or `reflection`; with `surface_multiples`, a reflection
    response that still holds those of a free surface at its own level. `epsilon` is the window
    offset in seconds. `calibrate`, `seabed` and `q` are as for `decompose`. With `subtract`,
    `primaries` and `multiples` keep the input's wavelet, ghosts and axis, and add up to its
    pressure. `predictive` removes only the water's reverberation; by default, where the seabed
    reflection of `pressure` was lost in a near-offset gap.

    The focusing functions and Green's functions come for each input trace at each of
    `focal_times` (one-way seconds from the receivers) or `focal_depths` (metres below the surface,
    which need `earth`). `image` is in one-way time, or with `earth` every `dz` m down to `zmax`.
    `earth` may be `velocity` traces, of which each gather takes that of its key or its position.
    """
    options = PlaneWaveOptions(
        *(solver, epsilon, water_level, surface_multiples, calibrate, seabed, q, subtract),
        *(predictive, focal_times, focal_depths, earth, normalization, dz, zmax),
    )
    return plan(gather, emit, options).apply(gather)


@dataclass(frozen=True)
class PlaneWaveOptions:
    """The keywords of `marchenko`."""

    solver: str = "recursion"
    epsilon: float | None = None
    water_level: float | None = None
    surface_multiples: bool = False
    calibrate: bool = False
    seabed: float | None = None
    q: float | None = None
    subtract: bool = False
    predictive: bool | None = None
    focal_times: Sequence[float] = ()
    focal_depths: Sequence[float] = ()
    earth: LayeredEarth | Gather | None = None
    normalization: str | None = None
    dz: float | None = None
    zmax: float | None = None


def plan(sample: Gather, emit: str | Sequence[str], options: PlaneWaveOptions) -> Plan:
    """Check the options, and settle from a `sample` of the input what holds for all of it."""
    emit = checks.products(emit, (*ELIMINATED, "image", *focal.PRODUCTS))
    is_lsqr = checks.products(options.solver, ("recursion", "lsqr")) == ("lsqr",)
    if is_lsqr and {"primaries", "multiples"} & set(emit):
        cause = "the lsqr solver gives no primaries or multiples"
        raise UsageError(cause, "use the default solver")
    earths = focal.earths(options.earth, sample.key)
    levels = partial(FocalLevels, tuple(options.focal_times), tuple(options.focal_depths))
    focal.check(levels(earths.typical), emit, options.normalization)
    # Decided once, since the two methods give different units.
    if _mostly_lacks_seabed(sample) if options.predictive is None else options.predictive:
        return Plan(partial(_without_reverberation, emit=emit, options=options), True)
    if options.subtract and (options.q or options.surface_multiples or is_lsqr):
        raise UsageError(
            "--subtract does not go with --q, --surface-multiples or --solver lsqr", "leave one out"
        )
    wavelet = output_wavelet(sample)

    def work(gather: Gather) -> dict[str, Gather]:
        with report.collecting() as messages:
            products = solved(gather, messages)
        if options.subtract and set(emit) <= {"primaries", "multiples"}:  # which lose no trace
            kept = {
                key: each for key, each in messages.entries.items() if "marked dead" not in key[1]
            }
            messages = replace(messages, entries=kept)
        report.deliver(messages)
        return products

    def solved(gather: Gather, messages: report.Report) -> dict[str, Gather]:
        like, recording, signature, reflection = _posed(gather.described(wavelet=wavelet), options)
        if options.q:
            lossless = without_absorption(reflection, options.q)
            reflection = reflections.as_given(lossless, reflection.response.wavelet)
        epsilon, geometry = options.epsilon, reflection.geometry
        if options.subtract and not epsilon and len(gather):
            epsilon = prediction.SETTINGS.epsilon * recording.period
        solver = Solver(is_lsqr, epsilon, options.water_level)
        reflectivity, primaries, dead = eliminate(reflection, solver)
        if is_lsqr and {"reflectivity", "image"} & set(emit):
            reflectivity = by_lsqr(reflection, epsilon, reflectivity, dead)
        label = partial(labelled, like, geometry=geometry, dead=dead)
        local = label("reflectivity", reflectivity)
        products = {"reflectivity": local, "primaries": label("primaries", primaries)}
        if options.subtract:
            multiples = matched(recording, signature, reflection, primaries, dead)
            products |= _subtracted(like, recording, multiples, dead, str(messages.failure))
        elif "multiples" in emit:
            products["multiples"] = label("multiples", with_multiples(reflection) - primaries)
        if wanted := [kind for kind in emit if kind in focal.PRODUCTS]:
            foci = levels(earths.under(gather))
            products |= focal.fields(local, reflection, foci, solver, wanted, options.normalization)
        if "image" in emit:
            products["image"] = focal.image(local, geometry, earths, options.dz, options.zmax)
        return {kind: origin.untapered(products[kind]) for kind in emit}

    return Plan(work, options.calibrate or options.subtract or earths.differ)


def _posed(
    gather: Gather, options: PlaneWaveOptions
) -> tuple[Gather, Recording, Parted | None, reflections.PlaneReflection]:
    """The headers of the products, the input, its signature and its reflection response."""
    kind, level = checks.kind(gather, KINDS), options.water_level
    checks.plane_waves(gather)
    check_length(gather.samples.shape[1])
    if kind != "reflection":
        if options.surface_multiples:
            raise UsageError(
                f"{kind} data always may hold surface multiples", "leave out --surface-multiples"
            )
        like, recording = recording_of(gather, options.calibrate, options.seabed)
        signature = find_signature(recording, options.seabed)
        return like, recording, signature, reflection_of(like, recording, signature, level)
    if options.calibrate or options.seabed:
        raise UsageError("--calibrate and --seabed are for recorded data", "leave them out")
    with report.collecting() as assumptions:
        geometry = geometry_of(gather, checks.c0(gather))
    if options.q or options.subtract:  # only these need the angles
        report.deliver(assumptions)
    gather, wavelet = gather.with_dead(counted(gather.dead)), declared_wavelet.of(gather)
    given = Recording(geometry, gather.dead, (gather.samples,))
    if options.surface_multiples:
        return gather, given, None, reflections.under_free_surface(given, wavelet, level)
    return gather, given, None, reflections.as_given(given, wavelet)


def _subtracted(
    like: Gather, recording: Recording, multiples: np.ndarray, failed: np.ndarray, cause: str
) -> dict[str, Gather]:
    """Both keep the input's wavelet, which only a reflection response declares. A trace that
    `failed` for this `cause` stays as it is, and so does one that would come out louder."""
    like = like if like.description.kind == "reflection" else like.described(wavelet=None)
    before = recording.pressure.astype(float)
    is_louder = ~(np.sum((before - multiples) ** 2, axis=1) <= np.sum(before**2, axis=1))
    for rows, why in ((failed, cause), (is_louder & ~failed, "it would have made them louder")):
        if (rows := rows & ~recording.dead).any():
            text = f"nothing was subtracted from some traces of gather{{s}} {{}}: {why}"
            report.name(text, like.headers[like.key][rows])
    if len(like) > 1:
        named = np.flatnonzero((failed | is_louder) & ~recording.dead) + 1
        report.name("what passed through unchanged is trace{s} {}, counted in a gather", named)
    multiples = np.where((failed | is_louder)[:, None], 0, multiples)
    parts = {"primaries": recording.pressure - multiples, "multiples": multiples}
    return {
        kind: labelled(like, kind, parts[kind], recording.geometry, recording.dead)
        for kind in parts
    }


def _mostly_lacks_seabed(sample: Gather) -> bool:
    """Whether these are hydrophone plane waves whose first reflection `taup` could not recover."""
    if sample.description.kind != "pressure" or not len(sample):
        return False
    gathers = sample.split(sample.key)
    origins = [origin.origin_of(each) for each in gathers if not each.dead.all()]
    return 2 * sum(each.lacks_seabed for each in origins if each) > len(origins)


def _without_reverberation(
    gather: Gather, emit: Sequence[str], options: PlaneWaveOptions
) -> dict[str, Gather]:
    checks.kind(gather, ["pressure"], "--predictive is for hydrophone data: leave it out")
    checks.plane_waves(gather)
    check_length(gather.samples.shape[1])
    if not set(emit) <= set(ELIMINATED):
        raise SeistoolError(
            "without the seabed reflection there is no absolute scale, which this product needs",
            "emit primaries or multiples",
        )
    report.warn(
        "only the water's reverberation is removed, by prediction: the result keeps the input's "
        "wavelet and units, holds internal multiples, and is labelled primaries"
    )
    if options.q or options.epsilon or options.water_level:
        report.warn("--q, --epsilon and --water-level do not apply to that prediction")
    like, geometry = origin.untapered(gather), geometry_of(gather, checks.c0(gather))
    recording = Recording(geometry, counted(gather.dead), (gather.samples,))
    multiples, live = np.zeros(gather.samples.shape), ~recording.dead
    if live.any():
        period, sines = recording.period, geometry.slowness[live] * geometry.velocity
        seabed = options.seabed and options.seabed + period
        gaps = reverberation.gaps(geometry.cosines[live], period, seabed)
        report.measure("the prediction starts at a lag of {} s (--seabed sets it)", gaps.round(3))
        multiples[live] = reverberation.predicted(
            gather.samples[live], sines, geometry.interval, period, seabed
        )
    found = _subtracted(like, recording, multiples, recording.dead, "")
    return {kind: found.get(kind, found["primaries"]) for kind in emit}
