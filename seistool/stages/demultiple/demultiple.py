"""`demultiple`: raw shots in, and the same shots out without their multiples."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seistool import report, wavelets
from seistool.errors import SeistoolError, UsageError, suggestion
from seistool.gather import Gather, concatenate, empty
from seistool.runtime import parallel, ranks
from seistool.stages import checks
from seistool.stages.demultiple import summary
from seistool.stages.demultiple.method import Method, Removal, Request
from seistool.stages.demultiple.shots import CleanedShots, Shot
from seistool.streaming import output
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.streaming.store import Store
from seistool.survey import records

PRODUCTS = ("primaries", "multiples", "reflection", "wavelet")
METHODS = ("auto", "line", "layered")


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
    store = records.stored(shots)
    options = Options(method, internal, source, clean, wavelet, verbose=True)
    with _accounting(report_file) as conclude:
        job = _Job(store, emit, options)
        parts = list(parallel.ordered_map(job.work, job.method.tasks))
        conclude(is_whole=True)
    return {kind: _joined([part[kind] for part in parts]) for kind in parts[0]}


@dataclass(frozen=True)
class Options:
    """As for `demultiple`. Without `verbose`, a method's notes on its settings are dropped."""

    method: str = "auto"
    internal: bool = False
    source: str | None = None
    clean: bool = True
    wavelet: str | None = None
    verbose: bool = False


def stream(
    source: Source, runner: Runner, emit: Sequence[str], options: Options, report_file: str | None
) -> None:
    """`demultiple` from files or a pipe to the runner's outputs."""
    store = records.stored_in_place(source, runner.gather_key)
    is_whole = not (runner.shard or source.first.description.shard)
    with _accounting(report_file) as conclude:
        job = _Job(store, emit, options)
        runner.tasks(
            job.method.tasks,
            job.work,
            weigh=lambda task: sum(map(store.trace_count, task)),
            proportional=set(emit) <= {"primaries", "multiples"},
            verdict=lambda: conclude(is_whole=is_whole),
        )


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


class _Job:
    def __init__(self, store: Store, emit: str | Sequence[str], options: Options) -> None:
        self._emit, self._options = checks.products(emit, PRODUCTS), options
        if options.method not in METHODS:
            raise UsageError(
                f"no method is called {options.method!r}", suggestion(options.method, METHODS)
            )
        self._shots = shots = CleanedShots(store, options.source, clean=options.clean)
        wavelet = options.wavelet or _if_zero_phase(store.outline(0).description.wavelet)
        request = Request(self._emit, options.internal, wavelet)
        self._name, reason = _choice(shots, options.method)
        with self._details():
            self.method = _prepared(self._name, shots, request)
        sensors = "hydrophones" if shots.description.kind == "pressure" else "P and Vz"
        count = f"{len(shots)} shot{'s' * (len(shots) > 1)}"
        report.note(f"{count} from a {shots.description.source} source, on {sensors}{reason}")
        report.note(self.method.summary)

    @contextmanager
    def _details(self) -> Iterator[None]:
        with report.collecting() as messages:
            yield
        report.deliver(messages if self._options.verbose else messages.warnings())

    def work(self, task: range) -> dict[str, Gather]:
        with self._details():
            outcome = self.method.remove(task)
        parts = []
        for index, removal in zip(task, outcome.removals, strict=True):
            shot = self._shots.shot(index)
            removal = _checked(shot, removal)
            report.deliver(shot.messages)
            report.record(summary.row(self._shots.numbers[index], self._name, shot, removal))
            parts.append(self._subtracted(shot, removal))
        products = {kind: concatenate([part[kind] for part in parts]) for kind in parts[0]}
        products |= outcome.products
        return {kind: products.get(kind, empty(self._shots.description)) for kind in self._emit}

    def _subtracted(self, shot: Shot, removal: Removal) -> dict[str, Gather]:
        whole = shot.whole
        multiples = np.zeros_like(whole.samples)
        if removal.multiples is not None:
            multiples[~records.is_auxiliary(whole)] = removal.multiples * ~shot.data.dead[:, None]
        removed = "surface and internal" if self._options.internal else "surface"
        return {
            kind: whole.with_samples(samples, kind=kind, removed=f"{removed} multiples")
            for kind, samples in (
                ("primaries", whole.samples - multiples),
                ("multiples", multiples),
            )
            if kind in self._emit
        }


def _if_zero_phase(name: str | None) -> str | None:
    """A modelled file names its source's wavelet, which suits `reflection` if it has no bubble."""
    if name and wavelets.is_formula(name) and wavelets.parse(name).is_zero_phase:
        return name
    return None


def _choice(shots: CleanedShots, asked: str) -> tuple[str, str]:
    """The method's name, and words for why `auto` passed over the line method."""
    if asked == "layered":
        return asked, ""
    from seistool.stages.demultiple import line

    obstacle = line.obstacle(shots)
    if obstacle and asked == "line":
        raise SeistoolError(f"the line method cannot work: {obstacle}", "use --method layered")
    return ("layered", f"; not a line: {obstacle}") if obstacle else ("line", "")


def _prepared(name: str, shots: CleanedShots, request: Request) -> Method:
    if name == "line":
        from seistool.stages.demultiple import line

        return line.prepare(shots, request)
    from seistool.stages.demultiple import layered

    return layered.prepare(shots, request)


def _checked(shot: Shot, removal: Removal) -> Removal:
    if shot.fault:
        return Removal(failure=shot.fault)
    if removal.multiples is not None and not np.isfinite(removal.multiples).all():
        return Removal(failure="their prediction did not converge")
    return removal


def _joined(parts: list[Gather]) -> Gather:
    return concatenate([part for part in parts if len(part)] or parts[:1])
