"""`demultiple`: raw shots in, and the same shots out without their multiples."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from seistool import report, wavelets
from seistool.errors import UsageError
from seistool.gather import Gather, concatenate, empty, joined
from seistool.runtime import parallel
from seistool.signals.matching import Reach
from seistool.stages import checks
from seistool.stages.common.concluding import concluding
from seistool.stages.demultiple import choice, subtraction, summary
from seistool.stages.demultiple.method import Request
from seistool.stages.demultiple.pieces import OWN_TRACES, Piece, pieces_of, tasks_of
from seistool.stages.demultiple.shots import CleanShot, cleaning, settled
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import seabed_picks, single_channel
from seistool.survey.description import Survey, describe

PRODUCTS = ("primaries", "multiples", "prediction", "deghosted", *OWN_TRACES)
_LONGEST_FILTER = 12  # periods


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
    shot_numbers: Sequence[float] | None = None,
    seabed: float | str | Path | None = None,
    match_window: float | None = None,
    match_width: float | None = None,
    match_length: float | None = None,
) -> dict[str, Gather]:
    """Remove the surface multiples from `pressure` or `pz` shots, and with `internal` the rest.

    `primaries` and `multiples` have the input's traces, wavelet and ghosts, and add up to the
    cleaned input; `prediction` is the second before the adaptive subtraction. Shots whose recording
    delays differ come padded to one axis. `deghosted` has the same traces with no direct wave or
    ghost, shaped to `wavelet` or else to one that the data can carry. `reflection` is the
    true-amplitude response in it: a regular line from the "line" `method`, and plane waves from
    the "layered" one. `source` is "point" or "line". `report_file` gets a CSV row
    per shot.

    `shot_numbers` does those shots alone. `seabed` is its two-way time in seconds, or a table of
    picks. The adaptive filter holds over `match_window` s and `match_width` m of offset, and is
    `match_length` s long.
    """
    match = match_window, match_width, match_length
    options = Options(emit, method, internal, source, clean, wavelet, shot_numbers, seabed, *match)
    with concluding(report_file) as conclude:
        job = _prepared(describe(shots), options)
        made = joined(
            {kind: concatenate(job.on_one_axis(runs)) for kind, runs in products.items()}
            for products in parallel.ordered_map(job.products, job.tasks)
        )
        conclude(partial(summary.judged, job.pieces, is_whole=True))
    return made


def stream(
    shots: Source, runner: Runner, emit: Sequence[str], report_file: str | None, **options: Any
) -> None:
    """`demultiple` from files or a pipe to the runner's outputs."""
    is_whole = not (runner.shard or shots.first.description.shard)
    with concluding(report_file) as conclude:
        job = _prepared(describe(shots), Options(emit, **options))
        runner.tasks(
            job.tasks,
            job.products,
            weigh=lambda task: sum(map(job.survey.store.trace_count, task)),
            proportional=not set(emit) & set(OWN_TRACES),
            verdict=lambda: conclude(partial(summary.judged, job.pieces, is_whole=is_whole)),
        )


@dataclass(frozen=True)
class Options:
    """Those of `demultiple`. Unless `verbose`, a method's notes on its settings are dropped."""

    emit: str | Sequence[str]
    method: str
    internal: bool
    source: str | None
    clean: bool
    wavelet: str | None
    shot_numbers: Sequence[float] | None
    seabed: float | str | Path | None
    match_window: float | None
    match_width: float | None
    match_length: float | None
    verbose: bool = True


@dataclass(frozen=True, eq=False)
class Job:
    survey: Survey
    shot: Callable[[int], CleanShot]
    request: Request
    pieces: Sequence[Piece]
    tasks: Sequence[np.ndarray]
    verbose: bool = field(kw_only=True)

    def products(self, task: np.ndarray) -> dict[str, list[Gather]]:
        """Of some shots, in runs that share an axis."""
        shares: dict[int, list[subtraction.Share]] = {index: [] for index in task.tolist()}
        made: dict[str, list[Gather]] = {kind: [] for kind in self.request.emit}
        for piece in self.pieces:
            for own in piece.tasks_among(task):
                with report.collecting() as messages:
                    outcome = piece.method.remove(own)
                report.deliver(messages if self.verbose else messages.warnings())
                for index, removal in zip(own, outcome.removals, strict=True):
                    share = subtraction.Share(piece.name, piece.part.rows[index], removal)
                    shares.get(int(piece.part.shots[index]), []).append(share)
                for kind, gather in outcome.products.items():
                    made[kind].append(gather)
        wavelet = next((each.method.wavelet for each in self.pieces), None)
        for index, found in shares.items():
            shot = self.shot(index)
            result = subtraction.combined(shot, found)
            report.deliver(shot.messages)
            report.record(summary.row(self.survey, index, shot, result, self.request.internal))
            for kind, gather in subtraction.products(
                shot, result.removal, self.request, wavelet
            ).items():
                made[kind].append(gather)
        return {
            kind: [concatenate([*run]) for _, run in groupby(gathers, lambda each: each.axis)]
            or [empty(self.survey.typical.description)]
            for kind, gathers in made.items()
        }

    def on_one_axis(self, gathers: list[Gather]) -> list[Gather]:
        if gathers[0].description.kind in OWN_TRACES or not self.survey.has_many_axes:
            return gathers
        return [self.survey.on_axis(each) if len(each) else each for each in gathers]


def _prepared(raw: Survey, options: Options) -> Job:
    emit = checks.products(options.emit, PRODUCTS)
    checks.choice("method", options.method, choice.METHODS)
    raw = single_channel.by_traces(raw, is_told=options.method == "single-channel")
    about, declared = settled(raw, options.source), raw.typical.description.wavelet
    shot = cleaning(raw, about, clean=options.clean)
    survey = replace(raw, about=about)
    assert about.c0 is not None
    request = Request(
        emit,
        options.internal,
        options.wavelet or _if_zero_phase(declared),
        seabed_picks.of_headers(survey, about.c0)
        if options.seabed is None
        else seabed_picks.given(survey, options.seabed),
        options.seabed is not None,
        _reach(survey, options),
        _wanted(survey, options.shot_numbers),
    )
    with report.collecting() as findings:
        pieces = pieces_of(
            survey, lambda index: shot(index).data, options.method, request, options.verbose
        )
    summary.introduce(survey, pieces, options.verbose)
    report.deliver(findings)
    tasks = tasks_of(
        pieces, np.ones(len(survey), bool) if request.wanted is None else request.wanted
    )
    return Job(survey, shot, request, pieces, tasks, verbose=options.verbose)


def _reach(survey: Survey, options: Options) -> Reach:
    reach = Reach(options.match_window, options.match_width, options.match_length)
    if not all(each is None or 0 < each < np.inf for each in vars(reach).values()):
        raise UsageError("the sizes of the adaptive filter must be positive", "correct them")
    if reach.length and reach.length > (longest := _LONGEST_FILTER * survey.scales.period):
        raise UsageError(
            f"a filter of {reach.length:g} s would take the primaries too",
            f"give --match-length in seconds, up to {longest:.2g}",
        )
    return reach


def _wanted(survey: Survey, numbers: Sequence[float] | None) -> np.ndarray | None:
    if numbers is None:
        return None
    wanted, absent = np.isin(survey.numbers, numbers), np.setdiff1d(numbers, survey.numbers)
    if not wanted.any():
        held = report.listed(survey.numbers)
        raise UsageError(f"the input has shots {held}, and none of --shots", "correct --shots")
    report.name("--shots names shot{s} {}, which the input does not have", absent)
    return wanted


def _if_zero_phase(name: str | None) -> str | None:
    """A modelled file names its source's wavelet, which suits `reflection` if it has no bubble."""
    if name and wavelets.is_formula(name) and wavelets.parse(name).is_zero_phase:
        return name
    return None
