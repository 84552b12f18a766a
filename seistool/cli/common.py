"""What all commands share: the `stage` decorator and its options. Nothing here loads numpy."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from seistool.cli import config
from seistool.cli.main import CLOSED_PIPE, Stopped, say
from seistool.cli.parameters import (
    FILE,
    HEADER_WORD,
    SAMPLE_FORMAT,
    SCALE,
    SHARD,
    bounded,
    choice,
)
from seistool.errors import SeistoolError
from seistool.runtime import machine

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation

Run: TypeAlias = "Invocation"
"""For a command's annotation: the class itself would load numpy."""
FURTHER_PRODUCTS = "KIND=FILE, repeatable, writes a further one."


def _option(flags: str, text: str, **settings: Any) -> click.Parameter:
    return click.Option(flags.split(), help=text, **settings)


def _input_options() -> list[click.Parameter]:
    wavelets = "gauss:F, ricker:F, dgauss:F, band:F1,F2 (Hz), airgun:F1,F2,T, spike or a file."
    formats = "ibm, ieee or a SEG-Y code, where the file's is wrong."
    scale = "Multiply the input by this. In marchenko, auto finds it for `reflection`."
    key = "The header word that tells gathers apart.  [default: fldr]"
    return [
        _option(
            "--kind", "What the traces are, such as pz, pressure or reflection.", metavar="KIND"
        ),
        _option("--domain", "Plane waves, or offsets.", type=choice("taup", "offset")),
        _option("--wavelet", wavelets, metavar="WAVELET"),
        _option("--c0", "Velocity at the receivers, m/s.", type=bounded(100, 20_000)),
        _option("--rho0", "Density at the receivers, kg/m3.", type=bounded(50, 25_000)),
        _option("--dt", "Sample interval, s.", type=bounded(1e-9, 1000)),
        _option("--sample-format", formats, type=SAMPLE_FORMAT),
        _option("--scale", scale, type=SCALE),
        _option("--zero-nan", "Read NaN and infinity as 0.", is_flag=True),
        _option("--partial", "Accept fewer traces than the file declares.", is_flag=True),
        _option("--gather-key", key, type=HEADER_WORD),
    ]


def _run_options(writes_traces: bool) -> list[click.Parameter]:
    eager = {"is_eager": True, "expose_value": False, "callback": config.load}
    threads = click.IntRange(1, 4096)
    shard = _option("--shard", "Do part I of N, for `seistool merge`.", type=SHARD)
    return [
        _option("--config", "A TOML file of options, in a table per stage.", type=FILE, **eager),
        _option("--jobs", "Threads.  [default: the cores allowed]", type=threads, metavar="N"),
        _option("--progress", "Show the bar even off a terminal.", is_flag=True),
        *[shard] * writes_traces,
    ]


class Stage(click.Command):
    """A command whose help puts its own options before the shared ones."""

    sections: dict[str, list[click.Parameter]]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, parameters in self.sections.items():
            options = (each for each in parameters if isinstance(each, click.Option))
            records = [record for each in options if (record := each.get_help_record(ctx))]
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=26)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args and not ctx.resilient_parsing and sys.stdin and sys.stdin.isatty():
            args = ["--help"]
        return super().parse_args(ctx, args)


def stage(
    name: str,
    *,
    example: str,
    emit: Sequence[str] = (),
    inputs: bool | str = True,
    writes_traces: bool = True,
    sections: Mapping[str, Sequence[str]] | None = None,
) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command of `function(run: Run, **its own options)`.

    `emit` lists the products, the default first; with none, the one product is called "traces".
    `inputs` is True for the usual optional INPUT, "own" where the function declares its input
    arguments and opens them with `run.open`, and False where it reads no traces.
    `sections` maps titles in the help to the flags that stand under them.
    """

    def decorate(function: Callable[..., None]) -> click.Command:
        own = click.command()(function).params
        writing = [
            _option("-o --output", "The output file.  [default: standard output]", type=FILE)
        ]
        if emit:
            listed = f"{emit[0]} (default), {', '.join(emit[1:])}".rstrip(", ")
            explained = f"The product: {listed}. {FURTHER_PRODUCTS}"
            writing.append(_option("--emit", explained, multiple=True, metavar="KIND[=FILE]"))
        reading = _input_options() if inputs else []
        if inputs is True:
            reading.append(click.Argument(["input"], type=FILE, required=False))
        running = _run_options(writes_traces)
        shared = [str(each.name) for each in (*writing, *reading, *running) if each.expose_value]

        def callback(**options: Any) -> None:
            settings = {key: options.pop(key) for key in shared}
            _execute(function, tuple(emit), settings, options)

        command = Stage(
            name,
            callback=callback,
            params=[*own, *writing, *reading, *running],
            help=function.__doc__,
            epilog="\b\nExample:\n  " + example.strip().replace("\n", "\n  "),
        )
        by_flag = {flag: each for each in own for flag in each.opts}
        titled = {
            title: [by_flag[flag] for flag in flags] for title, flags in (sections or {}).items()
        }
        placed = [each for group in titled.values() for each in group]
        command.sections = {
            "Options": [*writing, *(each for each in own if each not in placed)],
            **titled,
            "Input options, for a file that does not say or says wrong": reading,
            "Run options": running,
        }
        return command

    return decorate


def _reads_pipe(context: click.Context) -> bool:
    arguments = (each for each in context.command.params if isinstance(each, click.Argument))
    return any(context.params.get(str(each.name)) in (None, "-", (), ("-",)) for each in arguments)


def _mention_idle_cores() -> None:
    from seistool import report

    if machine.cores() < machine.share_of_node():
        report.note(
            f"each rank is bound to {machine.cores()} of the {machine.share_of_node()} cores that "
            "it could have; give mpirun --bind-to none, or start more ranks"
        )


def _execute(
    function: Callable[..., None],
    products: tuple[str, ...],
    settings: dict[str, Any],
    options: dict[str, Any],
) -> None:
    jobs = settings["jobs"] or machine.cores()
    machine.limit_libraries(jobs)
    machine.keep_freed_memory()

    import warnings

    from seistool import report
    from seistool.cli.invocation import Invocation
    from seistool.runtime import parallel, ranks

    if not os.environ.get("SEISTOOL_DEBUG"):
        warnings.simplefilter("ignore")  # the writer refuses NaN, with a better message
    context = click.get_current_context()
    with parallel.using_jobs(jobs), report.collecting() as messages:
        # Down a pipe, each copy can only be at work on a shard of its own.
        if "kind" not in settings or not _reads_pipe(context):
            ranks.join(is_shard=bool(settings.get("shard")))
        try:
            if "OMPI_COMM_WORLD_SIZE" in os.environ and not settings["jobs"]:
                _mention_idle_cores()
            function(Invocation(context, products, settings), **options)
        except BrokenPipeError:
            # click would turn this into status 1 on its way out.
            raise Stopped(CLOSED_PIPE) from None
        except SeistoolError:
            if messages.suspect:
                say(f"warning: {messages.suspect}")
            raise
    if ranks.is_first():
        for is_warning, text in messages.lines():
            say(f"warning: {text}" if is_warning else text)
