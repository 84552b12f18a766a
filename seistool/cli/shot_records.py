"""What `marchenko` and `decompose` do when their input is in the offset domain."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation


def run_marchenko(
    run: "Invocation",
    *,
    direct: str | None,
    velocity_model: str | None,
    normalization: str | None,
    **options: Any,
) -> None:
    from seistool.errors import UsageError
    from seistool.stages.shots.shot_records import marchenko_job
    from seistool.streaming.source import open_source

    if normalization not in (None, "pressure"):
        raise UsageError(
            f"the products of shot records are pressures, not in {normalization} normalisation",
            "leave out --normalization, or work on plane waves",
        )
    if direct:
        options["direct"] = open_source(direct).gathers()
    if velocity_model:
        from seistool.stages.modelling.velocity_model import gridded

        options["earth"] = gridded(velocity_model)
    job = marchenko_job(run.source.gathers(run.gather_key), emit=run.emit, **options)
    run.runner.tasks(job.tasks, job.work, weigh=len)


def run_decompose(run: "Invocation", *, normalization: str | None, **options: Any) -> None:
    from seistool.errors import UsageError
    from seistool.stages import checks
    from seistool.stages.shots.shot_records import one_way, reflection_job

    if "reflection" not in run.emit:
        checks.products(run.emit, ("updown", "up", "down"))
        run.runner.stream(
            run.source,
            lambda shot: one_way(shot, normalization=normalization or "pressure"),
            by="gathers",
        )
        return
    if len(run.emit) > 1:
        raise UsageError(
            "the reflection response needs all shots at once, and the rest one at a time",
            "ask for it in a run of its own",
        )
    job = reflection_job(run.source.gathers(run.gather_key), **options)
    run.runner.tasks(job.tasks, job.work, weigh=len)
