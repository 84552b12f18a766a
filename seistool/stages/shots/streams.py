"""`marchenko` and `decompose` on a file or a pipe of shot records."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from seistool import report
from seistool.errors import UsageError
from seistool.stages import checks
from seistool.stages.shots.decompose import one_way, reflection_job
from seistool.stages.shots.marchenko import marchenko_job
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source, open_source


def stream_marchenko(
    source: Source,
    runner: Runner,
    emit: Sequence[str],
    *,
    direct: str | None,
    velocity_model: str | None,
    normalization: str | None,
    **options: Any,
) -> None:
    if normalization not in (None, "pressure"):
        raise UsageError(
            f"the products of shot records are pressures, not in {normalization} normalisation",
            "leave out --normalization, or work on plane waves",
        )
    if direct:
        options["direct"] = open_source(direct).gathers()
    marchenko_job(source, emit=emit, earth=velocity_model, **options).stream(runner)


def stream_decompose(
    source: Source, runner: Runner, emit: Sequence[str], *, normalization: str, **options: Any
) -> None:
    if "reflection" not in emit:
        checks.products(emit, ("updown", "up", "down"))
        from seistool.stages.clean import point_to_clean

        point_to_clean(source.first_gather(runner.gather_key))
        if options["layered"] or options["water_level"]:
            report.warn("on shots, --layered and --water-level serve only --emit reflection")
        work = partial(one_way, normalization=normalization, fmax=options["fmax"])
        runner.stream(source, work, by="gathers")
        return
    if len(emit) > 1:
        raise UsageError(
            "the reflection response needs all shots at once, and the rest one at a time",
            "ask for it in a run of its own",
        )
    reflection_job(source, **options).stream(runner)
