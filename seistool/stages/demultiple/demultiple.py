"""`demultiple`: raw shots in, and the same shots out without their multiples."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seistool import report, wavelets
from seistool.gather import Gather, empty, joined
from seistool.runtime import parallel, ranks
from seistool.stages import checks
from seistool.stages.demultiple import choice, summary
from seistool.stages.demultiple.method import Removal, Request
from seistool.stages.demultiple.shots import CleanShot, cleaning, settled
from seistool.streaming import output
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import records
from seistool.survey.description import Survey, describe

PRODUCTS = ("primaries", "multiples", "reflection", "wavelet")


def demultiple(
    shots: Gather | Iterable[Gather],
    *,
    emit: str | Sequence[str] = "primaries",
    method: str = "auto",
    internal: bool = False,
    source: str | None = None,
    clean: bool = True,
    wavelet: str | None = None,
    report_file: str | Path | None = None,
) -> dict[str, Gather]:
    """Remove the surface multiples from `pressure` or `pz` shots, and with `internal` the rest.

    `primaries` and `multiples` have the input's traces, wavelet and ghosts, and add up to the
    cleaned input. `reflection` is the true-amplitude response, shaped to `wavelet` or else to one
    that the data can carry: a regular line from the "line" `method`, and plane waves from the
    "layered" one. `source` is "point" or "line". `report_file` gets a CSV row per shot.
    """
    survey = describe(shots)
    with _accounting(report_file) as conclude:
        tasks, work = _job(survey, emit, method, internal, source, clean, wavelet, verbose=True)
        made = joined(parallel.ordered_map(work, tasks))
        conclude(is_whole=True)
    return made


def stream(
    shots: Source, runner: Runner, emit: Sequence[str], report_file: str | None, **options: Any
) -> None:
    """`demultiple` from files or a pipe to the runner's outputs. Without the option `verbose`, a
    method's notes on its settings are dropped."""
    survey = describe(shots)
    is_whole = not (runner.shard or shots.first.description.shard)
    with _accounting(report_file) as conclude:
        runner.tasks(
            *_job(survey, emit, **options),
            weigh=lambda task: sum(map(survey.store.trace_count, task)),
            proportional=set(emit) <= {"primaries", "multiples"},
            verdict=lambda: conclude(is_whole=is_whole),
        )


def _job(
    raw: Survey,
    emit: str | Sequence[str],
    method: str,
    internal: bool,
    source: str | None,
    clean: bool,
    wavelet: str | None,
    verbose: bool,
) -> tuple[Sequence[range], Callable[[range], dict[str, Gather]]]:
    """Runs of shots, and what gives the products of one."""
    wanted = checks.products(emit, PRODUCTS)
    checks.choice("method", method, choice.METHODS)
    about = settled(raw, source)
    shot = cleaning(raw, about, clean=clean)
    survey = replace(raw, about=about, read=lambda index: shot(index).data)
    request = Request(wanted, internal, wavelet or _if_zero_phase(raw.typical.description.wavelet))
    with _details(verbose):
        name, reason, prepared = choice.prepared(survey, method, request)
    sensors = "hydrophones" if about.kind == "pressure" else "P and Vz"
    count = f"{len(survey.numbers)} shot{'s' * (len(survey) > 1)}"
    report.note(f"{count} from a {about.source} source, on {sensors}{reason}")
    report.note(prepared.summary)

    def work(task: range) -> dict[str, Gather]:
        with _details(verbose):
            outcome = prepared.remove(task)
        parts = []
        for index, removal in zip(task, outcome.removals, strict=True):
            each = shot(index)
            removal = _checked(each, removal)
            report.deliver(each.messages)
            report.record(summary.row(survey, index, name, each, removal))
            parts.append(_subtracted(each, removal, request))
        made = joined(parts) | dict(outcome.products)
        return {kind: made.get(kind, empty(about)) for kind in wanted}

    return prepared.tasks, work


def _checked(shot: CleanShot, removal: Removal) -> Removal:
    if shot.fault:
        return Removal(failure=shot.fault)
    if removal.multiples is not None and not np.isfinite(removal.multiples).all():
        return Removal(failure="their prediction did not converge")
    return removal


def _subtracted(shot: CleanShot, removal: Removal, request: Request) -> dict[str, Gather]:
    whole, multiples = shot.whole, np.zeros_like(shot.whole.samples)
    if removal.multiples is not None:
        multiples[~records.is_auxiliary(whole)] = removal.multiples * ~shot.data.dead[:, None]
    removed = f"surface{' and internal' * request.internal} multiples"
    made = {"primaries": whole.samples - multiples, "multiples": multiples}
    kinds = made.keys() & request.emit
    return {kind: whole.with_samples(made[kind], kind=kind, removed=removed) for kind in kinds}


@contextmanager
def _details(verbose: bool) -> Iterator[None]:
    with report.collecting() as messages:
        yield
    report.deliver(messages if verbose else messages.warnings())


@contextmanager
def _accounting(report_file: str | Path | None) -> Iterator[Callable[..., None]]:
    """Gives what to call once every shot is done, and before the outputs get their names."""
    with ExitStack() as stack:
        is_wanted = report_file is not None and ranks.is_first()
        table = is_wanted and stack.enter_context(output.atomic(str(report_file), is_text=True))
        with report.collecting() as messages:

            def conclude(*, is_whole: bool) -> None:
                if is_whole:
                    summary.require_some(messages.rows)
                summary.state(messages.rows)
                if table:
                    table.write(summary.table(messages.rows))

            yield conclude
    report.deliver(messages)


def _if_zero_phase(name: str | None) -> str | None:
    """A modelled file names its source's wavelet, which suits `reflection` if it has no bubble."""
    if name and wavelets.is_formula(name) and wavelets.parse(name).is_zero_phase:
        return name
    return None
