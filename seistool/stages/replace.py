"""`replace`: the reflection response with the overburden turned into the receivers' medium."""

from functools import partial
from typing import Any

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.inversion import band, diagnosis, replacement
from seistool.inversion.settings import REPLACEMENT
from seistool.modelling.earth import LayeredEarth
from seistool.stages.common.inversion_input import checked, labelled
from seistool.stages.common.velocity_model import layered
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source


def replace(
    gather: Gather,
    earth: LayeredEarth | None = None,
    *,
    depth: float,
    solver: str = "direct",
    terms: int | None = None,
    correct_wavelet: bool = False,
) -> dict[str, Gather]:
    """Plane waves of kind `reflection` as they would be with c0 and rho0 down to `depth` metres.

    `earth` gives the layers to take out. Without it sparse recovery finds them in the data, at
    constant density. `correct_wavelet` lets each trace's wavelet differ from the declared one by a
    short filter; the output has the declared one.
    """
    if solver not in ("direct", "neumann") or (solver == "direct" and terms is not None):
        raise UsageError("the solver is direct, or neumann with --terms", "check both options")
    if correct_wavelet and earth is None:
        cause = "the wavelet can only be corrected against a model"
        raise UsageError(cause, "give --velocity-model")
    waves = checked(gather, ["reflection"])
    if not correct_wavelet:  # only absolute amplitudes can be held to their label
        waves = diagnosis.physical(band.deconvolve(waves), gather.source_depth).waves
    if (deepest := gather.receiver_depth.max()) >= depth:
        cause = f"--depth {depth:g} is not below the receivers at {deepest:g} m"
        raise SeistoolError(cause, "give metres below the sea surface")
    if earth is None:
        report.note("with no --velocity-model, the layers come from the data, at constant density")
        layers = replacement.from_data(waves, depth)
    else:
        layers = replacement.from_model(waves, earth, depth)
    terms = None if solver == "direct" else terms or REPLACEMENT.terms
    rows, traces = replacement.replace(waves, layers, depth, terms, correct_wavelet)
    return {"reflection": labelled(gather, rows, traces)}


def stream(source: Source, runner: Runner, velocity_model: str | None, **options: Any) -> None:
    """`replace` on a whole input of plane waves, or of shots."""
    if source.first.domain != "offset":
        earth = layered(velocity_model) if velocity_model else None
        return runner.stream(source, partial(replace, earth=earth, **options), by="traces")
    from seistool.stages.replace_shots import replacement_job

    if velocity_model is None or options.pop("correct_wavelet"):
        raise UsageError(
            "shot records need --velocity-model and take no --correct-wavelet",
            "change the options, or make plane waves with `seistool taup`",
        )
    if options["terms"] and options["solver"] == "direct":
        report.warn("--terms serves only --solver neumann")
    options["terms"] = options["terms"] or REPLACEMENT.terms
    return replacement_job(source, velocity_model, **options).stream(runner)
