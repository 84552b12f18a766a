"""A survey as it was sailed: its lines and their cables, each as a survey of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.conditioning.line.arrival import direct_speed
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather
from seistool.segy.headers import FOOT
from seistool.signals.filters import running_median
from seistool.streaming.store import Store
from seistool.survey import cables
from seistool.survey.description import Survey, is_pressure, of_store
from seistool.transform import sail_lines

_GAP = 3.5  # shot intervals: a shorter gap costs nothing
_FASTEST = 8000.0  # m/s: no rock is faster


@dataclass(frozen=True, eq=False)
class Part:
    """A `survey` of some `shots` of a whole one, and of these `rows` of each one's data traces."""

    survey: Survey
    shots: np.ndarray
    rows: Sequence[np.ndarray]


class _Selection(Store):
    def __init__(self, whole: Survey, shots: np.ndarray, rows: Sequence[np.ndarray]) -> None:
        self._whole, self._shots, self._rows = whole, shots.tolist(), rows

    def __len__(self) -> int:
        return len(self._shots)

    def __getitem__(self, index: int) -> Gather:
        return self._whole[self._shots[index]].select(self._rows[index])

    def outline(self, index: int) -> Gather:
        return self._whole.outline(self._shots[index]).select(self._rows[index])

    def trace_count(self, index: int) -> int:
        return len(self._rows[index])

    def sampling(self, index: int) -> tuple[Axis, int]:
        return self._whole.store.sampling(self._shots[index])


def _part(whole: Survey, shots: np.ndarray, rows: Sequence[np.ndarray]) -> Part:
    if len(shots) == len(whole) and sum(map(len, rows)) == whole.edges[-1]:
        return Part(whole, shots, rows)
    survey = of_store(_Selection(whole, shots, rows))
    return Part(replace(survey, about=whole.about, named=whole.numbers[shots]), shots, rows)


def whole(survey: Survey) -> Part:
    return Part(survey, np.arange(len(survey)), [np.arange(each) for each in np.diff(survey.edges)])


def lines_of(survey: Survey) -> list[Part]:
    """The sail lines in the order of the input, without the shots and receivers whose positions
    cannot be right. Gathers that are no shots in their order stay one part."""
    places, held = survey.places, np.flatnonzero(np.diff(survey.edges))
    sources = places.source + 1j * places.source_across
    spreads = places.receiver + 1j * places.receiver_across - sources
    moves = survey.per_shot(np.maximum, places.source) - survey.per_shot(np.minimum, places.source)
    if np.nanmedian(moves) > 0.01:
        return [whole(survey)]
    rows = [
        np.flatnonzero(~sail_lines.wild_receivers(spreads[survey.rows(index)]))
        for index in range(len(survey))
    ]
    middles = np.array([survey.edges[index] + rows[index][len(rows[index]) // 2] for index in held])
    tails = np.array([_tail(spreads[survey.rows(index)][rows[index]]) for index in held.tolist()])
    # A shot with no fix has zeros, wherever the frame's own origin lies.
    unfixed = survey.frame.places(np.zeros((1, 2, 3)))
    fired = (sources[middles] - unfixed.source - 1j * unfixed.source_across).round(2)
    numbers = sail_lines.line_numbers(fired, tails * survey.has_receivers)
    if not numbers.any():
        return [_part(survey, np.arange(len(survey)), rows)]
    lines = (held[numbers == number] for number in range(numbers.max() + 1))
    return [_part(survey, shots, [rows[index] for index in shots]) for shots in lines]


def _tail(spread: np.ndarray) -> complex:
    """The way from a source to its receivers, or 0 if they lie all round it."""
    way = np.mean(spread / np.maximum(np.abs(spread), 1e-3))
    return complex(way) * (abs(way) > 0.5)


def cables_of(line: Part) -> list[Part]:
    """Each cable of a line, with both its sensors, as a part of the survey that the line is of."""
    survey = line.survey

    def split(index: int) -> list[tuple[np.ndarray, float]]:
        """A shot's cables of each sensor in turn: their rows, and how far they lie aside."""
        places = survey.places[survey.rows(index)]
        aside = places.receiver_across - places.source_across
        found = cables.cables(survey.outline(index), places.offset) if len(aside) else []
        return [(rows, aside[rows[np.abs(places.offset[rows]).argmin()]]) for _, rows in found]

    usual = split(survey.typical_index)
    count = len(usual) // len(
        {code for code, _ in cables.cables(survey.typical, survey.typical.offsets)}
    )
    if count < 2 or min(len(rows) for rows, _ in usual) < sail_lines.SETTINGS.fewest:
        return [line]
    asides = np.array([aside for _, aside in usual[:count]])
    owned = [[np.zeros(0, int)] * len(survey) for _ in range(count)]
    for index in range(len(survey)):
        for rank, (rows, aside) in enumerate(found := split(index)):
            cable = rank % count if len(found) == len(usual) else np.abs(asides - aside).argmin()
            owned[cable][index] = np.union1d(owned[cable][index], rows)
    return [_within(line, np.arange(len(survey)), rows) for rows in owned]


def sources_of(line: Part) -> list[Part]:
    """The shots of each source, where two fire in turn on either side of the ship's track."""
    if not _sources_apart(line.survey):
        return [line]
    sides, rows = _sides(line.survey), whole(line.survey).rows
    found = sorted((np.flatnonzero((sides > 0) == side) for side in (False, True)), key=min)
    return [_within(line, shots, [rows[index] for index in shots.tolist()]) for shots in found]


def _within(part: Part, shots: np.ndarray, rows: Sequence[np.ndarray]) -> Part:
    outer = [part.rows[index][inner] for index, inner in zip(shots.tolist(), rows, strict=True)]
    return Part(_part(part.survey, shots, rows).survey, part.shots[shots], outer)


def _sides(line: Survey) -> np.ndarray:
    """Metres from the ship's track to each source."""
    across = line.places.source_across[line.edges[:-1].clip(0, line.edges[-1] - 1)].astype(float)
    between = (across[1:] + across[:-1]) / 2
    return across - running_median(np.r_[between, between[-1:]], 4)


def _sources_apart(line: Survey) -> float:
    """Metres between two sources that fire in turn, or else 0."""
    if len(line) < 2 * sail_lines.SETTINGS.fewest:
        return 0.0
    sides = _sides(line)
    apart, again = (np.median(np.abs(sides[lag:] - sides[:-lag])) for lag in (1, 2))
    return float(apart) * bool(apart > max(4 * again, line.shot_interval / 4))


def strays(survey: Survey, lines: Sequence[Part]) -> np.ndarray:
    """The indices of the shots that have traces and lie on no line."""
    held = np.flatnonzero(np.diff(survey.edges))
    return np.setdiff1d(held, np.concatenate([line.shots for line in lines]))


STRAY = "the position is missing or far off the line (`seistool geometry` sets it)"


def name_findings(survey: Survey, lines: Sequence[Part]) -> None:
    """Say what is not plain about the lines. The stage says what became of the `strays`."""
    if len(lines) > 1:
        spans = "; ".join(report.listed(survey.numbers[line.shots]) for line in lines)
        report.note(f"the input holds {len(lines)} lines, which were done apart: shots {spans}")
    for line in lines:
        for index, rows in zip(line.shots.tolist(), line.rows, strict=True):
            if len(rows) < survey.edges[index + 1] - survey.edges[index]:
                wild = np.delete(cables.channel_numbers(survey.outline(index)), rows)
                report.name(
                    f"channel{'s' * (len(wild) > 1)} {report.listed(wild)} of shot{{s}} {{}} "
                    "cannot lie where the headers say, and took no part; check gx and gy",
                    survey.numbers[index],
                )
        _name_layout(line.survey)


def _name_layout(line: Survey) -> None:
    order = np.argsort(line.sources, kind="stable")
    steps, interval = np.diff(line.sources[order]), line.shot_interval
    if interval and len(line) >= sail_lines.SETTINGS.fewest:
        for at in np.flatnonzero(steps > _GAP * interval)[:3]:
            before, after = sorted(line.numbers[order[at : at + 2]])
            report.note(
                f"there is a gap of {round(steps[at] / interval) - 1} missing shots "
                f"({steps[at]:.4g} m) between shots {before} and {after}"
            )
    starts = [line.store.sampling(index)[0].start for index in range(len(line))]
    if np.ptp(starts):
        report.measure("the recording delay steps along the line: {} s", starts)
    if line.frame.trailing:
        report.note("only the ship's position is given, so the cable is taken to trail behind it")
    if apart := _sources_apart(line):
        report.note(f"two sources fire in turn, {apart:.3g} m apart")
    offsets = line.places.offset[line.rows(line.typical_index)]
    for _, rows in cables.cables(line.typical, offsets)[:1]:
        groups = np.abs(np.diff(line.places.receiver[line.rows(line.typical_index)][rows]))
        if len(groups) >= 2 * sail_lines.SETTINGS.fewest:
            fine, coarse = np.quantile(groups, [0.15, 0.85])
            if coarse > 1.4 * fine > 0:
                report.note(f"the cable has two group intervals, {fine:.3g} and {coarse:.3g} m")


def check_units(survey: Survey) -> None:
    """Refuse offsets so long that no wave could have brought what the traces hold, and warn of
    those that the direct wave shows to be feet."""
    speeds, first = [], []
    for shot in survey.sample(3):
        shot = shot.select(is_pressure(shot) & ~shot.dead)
        offsets, times = np.abs(survey.frame.locate(shot).offset), shot.positions
        if len(shot) and times[-1] > 0:
            energy = np.cumsum(shot.samples.astype(float) ** 2, axis=1)
            arrived = times[(energy < 0.9 * energy[:, -1:]).sum(axis=1)]
            speeds.append(np.median(offsets / np.maximum(arrived, shot.axis.interval)))
            first.append(direct_speed(shot.samples, offsets, times, survey.scales.period))
    if speeds and (speed := min(speeds)) > _FASTEST:
        raise SeistoolError(
            f"the offsets reach {survey.spread_length:.0f} m, so the waves would have travelled at "
            f"{speed / 1000:.0f} km/s",
            "if the coordinates are in centimetres, say so with `seistool convert --set "
            "scalco=-100 --set offset=0`; or check --dt",
        )
    if first and abs(np.median(first) * FOOT / survey.scales.velocity - 1) < 0.12:
        report.warn(
            f"the direct wave travels at {np.median(first):.0f} m/s, so the offsets seem to be in "
            "feet; set them with `seistool convert --offsets START:STOP:STEP --shot-spacing METRES`"
        )
