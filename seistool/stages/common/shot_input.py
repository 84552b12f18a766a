"""A line of `reflection`, `pz` or `updown` shots, as the records that the physics takes."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, concatenate
from seistool.marchenko import shot_problem
from seistool.marchenko.shot_problem import ShotProblem
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import RESPONSE
from seistool.modelling.shot_matrix import ShotMatrix
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.streaming.store import spread_over
from seistool.surface import shot_deconvolution
from seistool.surface.shot_decomposition import ShotGrid
from seistool.survey import records, side_shots
from seistool.survey.description import Shots
from seistool.survey.regular import RegularSpread, regular_spread, shot_name
from seistool.survey.regular_products import SpreadProducts
from seistool.wavelets import Wavelet

TWO_FIELDS = ("pz", "updown")
_DEMULTIPLE = "make their response with `seistool demultiple --emit reflection`"


def read_problem(
    shots: Shots,
    layered: bool = False,
    fmax: float | None = None,
    water_level: float | None = None,
    epsilon: float | None = None,
    iterations: int | None = None,
    accepted: tuple[str, ...] = ("reflection", *TWO_FIELDS),
) -> tuple[ShotProblem, SpreadProducts]:
    """The problem of shots of an `accepted` kind, and the labels of its products."""
    highest = fmax or math.inf
    accept = partial(_kind, accepted, layered, highest)
    if isinstance(shots, Iterator) and (first := next(shots, None)):
        # The survey sees a shot end only at the next, which a generator may take long to make.
        accept(records.data_traces(next(records.shots([first], first.key))))
        shots = chain([first], shots)
    spread = regular_spread(shots, accept, lone=layered)
    shot: Callable[[int], Gather] = spread.__getitem__
    grid, reach = spread.grid, spread.reach
    if layered:
        both, grid = side_shots.both_sides(spread)
        shot, reach = lambda _: both, grid.count // 2
    sample = [shot(index) for index in spread_over(len(spread), RESPONSE.sampled_shots)]
    first, c0 = sample[0], sample[0].description.c0
    axis = first.axis.interval, first.axis.start, first.samples.shape[1]
    line = RegularLine(grid.positions, reach, lambda index: shot(index).samples, *axis, highest)
    line = dataclasses.replace(line, slowness=1 / c0 if c0 else math.inf, layered=layered)
    if spread.kind == "reflection":
        wavelet = declared_wavelet.of(first)
        line = shot_problem.measured(line, [each.samples for each in sample], wavelet, water_level)
    else:
        line, wavelet = _deconvolved(line, sample, water_level)
    pulse, datum = shot_problem.pulse_of(line, wavelet), float(np.median(first.receiver_depth))
    about = first.described(domain="offset", wavelet=wavelet.name, normalization=None).description
    labels = SpreadProducts(spread, about, datum, Axis(line.interval, line.start))
    return ShotProblem(line, pulse, datum, c0, epsilon, iterations), labels


def _line_sources(first: Gather, accepted: Sequence[str], remedy: str, if_point: str) -> str:
    """The kind of the first shot, which must be in time and have a line source."""
    kind = checks.kind(first, accepted, remedy)
    checks.time_axis(first)
    if first.description.domain == "taup":
        raise SeistoolError("the input holds plane waves, and this needs shots", "leave out taup")
    if first.description.source == "point":
        raise SeistoolError(
            "the shots have a point source, and a line needs line sources", if_point
        )
    return kind


def _kind(accepted: tuple[str, ...], layered: bool, highest: float, first: Gather) -> str:
    """The same for Marchenko. A line that cannot fit is refused before the rest is read."""
    remedy = _DEMULTIPLE * (first.description.kind == "pressure")
    kind = _line_sources(first, accepted, remedy, _DEMULTIPLE)
    interval, receivers = first.axis.interval, len(first) // (2 if kind in TWO_FIELDS else 1)
    if not layered:
        shot_problem.check_spread(first.samples, receivers, interval, highest)
    if kind == "pz":
        from seistool.stages.clean import point_to_clean

        point_to_clean(first)
    return kind


def _deconvolved(
    raw: RegularLine, sample: list[Gather], level: float | None
) -> tuple[RegularLine, Wavelet]:
    """The impulse response that links the two fields of a `raw` line, and a wavelet to shape it."""
    usual, count, about = sample[len(sample) // 2], len(raw.positions), sample[0].description
    if raw.is_banded:
        cause = f"{about.kind} shots need one fixed spread, and these have a band of offsets"
        raise SeistoolError(cause, _DEMULTIPLE)
    if np.median(usual.source_depth) > np.median(usual.receiver_depth) > 0:
        raise SeistoolError(
            "the source lies below the receivers, so its direct wave travels up to them",
            "check the depths in the headers: this needs a source above the receivers",
        )
    c0 = checks.c0(usual)
    impedance = c0 * checks.rho0(usual) if about.kind == "pz" else 0.0
    sampling = count, raw.count, raw.spacing, raw.interval
    grid = ShotGrid(*sampling, c0, raw.top, impedance, about.normalization or "pressure")
    fields = [each.samples.reshape(2, count, -1) for each in sample]
    division = shot_deconvolution.measured(grid, fields, level)
    division.check_balance(fields[len(fields) // 2], shot_name(usual))
    kept = min(raw.count, raw.end)
    record = division.records(lambda i: raw.record(i).reshape(2, count, -1), raw.sources, kept)
    line = dataclasses.replace(raw, record=record, start=0.0, count=kept, top=division.spread.top)
    pressure = concatenate([each.select(slice(count)) for each in sample])
    name = declared_wavelet.for_output(pressure)
    return line, declared_wavelet.of(pressure.described(wavelet=name))


def read_matrix(shots: Shots) -> tuple[RegularSpread, ShotMatrix]:
    """`reflection` shots, for the inversions that take a whole line."""
    remedies = (
        "make it with `seistool demultiple` or `seistool decompose`, and --emit reflection",
        "use midpoint gathers: `seistool sort`, then `seistool taup --gather-key cdp`",
    )
    spread = regular_spread(shots, lambda first: _line_sources(first, ["reflection"], *remedies))
    first = spread[0]
    later = int(np.sum(first.positions > 0))
    if min(len(first), later) < RESPONSE.fewest_samples:
        raise SeistoolError(
            f"the first shot has {len(first)} receivers and {later} samples after t = 0",
            f"give at least {RESPONSE.fewest_samples} of each",
        )
    if np.ptp(first.receiver_depth) > 0.1 * spread.grid.spacing:
        raise SeistoolError("the receivers lie at different depths", "move them to one datum")
    if first.axis.start > first.axis.interval:
        report.warn(f"the record starts at {first.axis.start:g} s: assuming no reflector before")
    places = spread.grid.positions, spread.reach, float(first.receiver_depth[0])
    axis = first.axis.interval, first.axis.start, first.samples.shape[1]
    return spread, ShotMatrix(*places, spread.matrix, declared_wavelet.of(first), *axis)
