import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, NOT_NEGATIVE, SPAN
from seistool.errors import SeistoolError


@stage(
    "compare",
    inputs="own",
    writes_traces=False,
    example="seistool model --example marine --emit reflectivity -o truth.sgy\n"
    "seistool model --example marine | seistool marchenko | seistool compare - truth.sgy",
)
@click.argument("paths", metavar="[RESULT] REFERENCE", type=FILE, nargs=-1, required=True)
@click.option("--time", "--depth", "span", type=SPAN, help="Compare only this stretch, s or m.")
@click.option(
    "--tolerance", type=NOT_NEGATIVE, help="Fail if the misfit, as a fraction, is larger."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with misfits as fractions.")
def command(
    run: Run,
    paths: tuple[str, ...],
    span: tuple[float, float] | None,
    tolerance: float | None,
    as_json: bool,
) -> None:
    """Read two files of the same traces, and print ||result - reference|| / ||reference||.

    Nothing is rescaled, except the result by --scale. Files whose axes start or end apart are
    compared where they overlap.
    """
    import json

    from seistool.stages.compare import of_sources
    from seistool.streaming.output import write_text
    from seistool.streaming.source import check_one_pipe

    if len(paths) > 2:
        raise click.UsageError("more than two files were given")
    paths = ("-", *paths)[-2:]
    check_one_pipe(paths)
    result, reference = run.open(paths[0]), run.open(paths[1], scaled=False)
    found = of_sources(run.runner.watched(result), reference, span)
    lines = (
        f"misfit {100 * found['misfit']:.4g}%",
        f"worst trace {found['worst_trace']} of {found['traces']}: "
        f"{100 * found['worst_misfit']:.4g}%, in {run.gather_key} {found['worst_gather']}",
        f"gain {found['gain']:.5g}, correlation {found['correlation']:.5f}",
        f"largest difference {found['max_difference']:.4g}, dead traces {found['dead']}",
    )
    write_text(run.output, json.dumps(found) if as_json else "\n".join(lines))
    if tolerance is not None and found["misfit"] > tolerance:
        raise SeistoolError(
            f"the misfit {found['misfit']:.4g} is above {tolerance:g}",
            "look at both with `seistool plot --overlay`",
        )
