"""`marchenko` on plane waves: which of its jobs to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from seistool.errors import UsageError
from seistool.gather import Gather
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.stages.plane_waves import focal_levels, reverberation, subtraction
from seistool.stages.plane_waves.absorption import without_absorption
from seistool.stages.plane_waves.earths import Earths
from seistool.stages.plane_waves.elimination import SOLVERS, Solver, eliminate
from seistool.stages.plane_waves.focal_levels import Foci
from seistool.stages.plane_waves.image import image
from seistool.stages.plane_waves.plan import Plan, output_wavelet
from seistool.stages.plane_waves.plane_wave_problem import Problem, pose
from seistool.stages.plane_waves.redatuming import redatum
from seistool.surface.prediction import GAP
from seistool.survey import origin

PRODUCTS = ("reflectivity", "primaries", "multiples", "image", *focal_levels.PRODUCTS)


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
    response that still holds those of a free surface at its own level. `epsilon` is the gap in
    seconds. `calibrate`, `seabed` and `q` are as for `decompose`. With `subtract`, `primaries` and
    `multiples` keep the input's wavelet, ghosts and axis, and add up to its pressure.
    `predictive` removes only the water's reverberation; by default, where the seabed reflection
    of `pressure` was lost in a near-offset gap.

    The focusing functions and Green's functions come for each input trace at each of
    `focal_times` (one-way seconds from the receivers) or `focal_depths` (metres below the surface,
    which need `earth`). `image` is in one-way time, or with `earth` every `dz` m down to `zmax`.
    `earth` may be `velocity` traces, of which each gather takes that of its fldr, or else its cdpx.
    """
    options = Options(
        *(solver, epsilon, water_level, surface_multiples, calibrate, seabed, q, subtract),
        *(predictive, focal_times, focal_depths, earth, normalization, dz, zmax),
    )
    return plan(gather, emit, options).apply(gather)


@dataclass(frozen=True)
class Options:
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


def plan(sample: Gather, emit: str | Sequence[str], options: Options) -> Plan:
    """Check the options, and settle from a `sample` of the input what holds for all of it."""
    emit = checks.products(emit, PRODUCTS)
    is_lsqr = checks.products(options.solver, SOLVERS) == ("lsqr",)
    if is_lsqr and {"primaries", "multiples"} & set(emit):
        raise UsageError(
            "the lsqr solver gives no primaries or multiples", "use the default solver"
        )
    earths = Earths(options.earth)
    foci = Foci(
        tuple(options.focal_times),
        tuple(options.focal_depths),
        earths.typical,
        options.normalization,
    )
    foci.check(emit)
    # Decided once, since the two methods give different units.
    if _mostly_lacks_seabed(sample) if options.predictive is None else options.predictive:
        return Plan(partial(reverberation.remove, emit=emit, seabed=options.seabed), True)
    if options.subtract and (options.q or options.surface_multiples or is_lsqr):
        raise UsageError(
            "--subtract does not go with --q, --surface-multiples or --solver lsqr", "leave one out"
        )
    epsilon = options.epsilon or (GAP if options.subtract else None)
    solver, wavelet = Solver(is_lsqr, epsilon, options.water_level), output_wavelet(sample)

    def work(gather: Gather) -> dict[str, Gather]:
        problem = _problem(gather.described(wavelet=wavelet), options)
        products = eliminate(problem, () if options.subtract else emit, solver)
        local, earth = products["reflectivity"], earths.under(gather)
        if options.subtract:
            products |= subtraction.subtract(problem, products["primaries"].samples, local.dead)
        if len(foci):
            products |= redatum(problem, local, replace(foci, earth=earth), emit, solver)
        if "image" in emit:
            products["image"] = image(local, earth, options.dz, options.zmax, earths.typical)
        return {kind: origin.untapered(products[kind]) for kind in emit}

    return Plan(work, options.calibrate or options.subtract or earths.differ)


def _problem(gather: Gather, options: Options) -> Problem:
    level = options.water_level
    problem = pose(gather, level, options.surface_multiples, options.calibrate, options.seabed)
    if options.q:
        return pose(without_absorption(problem.reflection, options.q), level, False)
    return problem


def _mostly_lacks_seabed(sample: Gather) -> bool:
    if sample.description.kind != "pressure" or not len(sample):
        return False
    gathers = sample.split(sample.description.gather_key or "fldr")
    votes = [reverberation.is_needed(each) for each in gathers if not each.dead.all()]
    return 2 * sum(votes) > len(votes)
