"""The single-channel method: each channel of a line as a section of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.signals.attenuation_measure import fall
from seistool.signals.decimation import Decimation
from seistool.signals.matching import Reach
from seistool.signals.resampling import moved
from seistool.signals.scales import dominant_period
from seistool.signals.tapers import smooth
from seistool.stages import checks
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request
from seistool.stages.demultiple.predictive import quieter, refuse_scaled
from seistool.streaming.store import spread_over
from seistool.surface.plane_waves import reverberation
from seistool.surface.single_channel import arrivals, subtraction
from seistool.surface.single_channel.prediction import Channel
from seistool.surface.single_channel.settings import SETTINGS
from seistool.survey.description import Survey
from seistool.survey.single_channel import Section, sections
from seistool.transform.seabed import nominal

_TASK = 256  # shots
_SAMPLE = 96  # shots that settle the period, the direct wave and the spacing
_GROUP = 16  # shots whose attenuation is measured together
_PRIMARIES = 3.0  # dB by which they lower the fall of the energy, where a prediction is good
_TOO_SHORT = "the record ends before the first seabed multiple"
_NO_FIT = "nothing recurs at twice the seabed's time (check the delay, or give --seabed)"


@dataclass(frozen=True, eq=False)
class _Line:
    """A survey's sections from t = 0, at the samples that their band needs and in a unit of 1."""

    survey: Survey
    request: Request
    coarse: Decimation

    def read(self, indices: Sequence[int], channels: Sequence[Section]) -> np.ndarray:
        """[channel, shot, sample]."""
        traces = np.zeros((len(channels), len(indices), self.coarse.count), np.float32)
        for place, index in enumerate(indices):
            shot, rows = self.survey[index], np.array([each.rows[index] for each in channels])
            live = shot.samples * ~shot.dead[:, None] / np.float32(self.survey.unit)
            lead = shot.axis.start / shot.axis.interval
            traces[rows >= 0, place] = moved(live[rows[rows >= 0]], lead, self.coarse.count)
        return np.array([self.coarse.down(each) * each.any(1, keepdims=True) for each in traces])

    def restored(self, index: int, traces: np.ndarray, channels: Sequence[Section]) -> np.ndarray:
        """Finely sampled traces [channel, sample], laid out as that shot's samples."""
        (axis, count), rows = (
            self.survey.store.sampling(index),
            np.array([each.rows[index] for each in channels]),
        )
        result = np.zeros((self.survey.edges[index + 1] - self.survey.edges[index], count), "f4")
        result[rows[rows >= 0]] = moved(traces[rows >= 0], -axis.start / axis.interval, count)
        return result * np.float32(self.survey.unit)

    def reflections(
        self,
        traces: np.ndarray,
        shots: Sequence[int],
        channel: Channel,
        direct: tuple[np.ndarray, float],
    ) -> tuple[np.ndarray, np.ndarray]:
        """The traces from the seabed's reflection on, and the seconds at which that starts."""
        times, period, told = channel.times, channel.period, self.request.seabed
        rest = arrivals.without_direct_wave(traces, times, period, *direct)
        starts = arrivals.seabed_onsets(rest, times, period)
        if told is not None:
            told = np.hypot(told[list(shots)], channel.offset / channel.velocity) - period / 2
            if self.request.is_seabed_given or arrivals.is_missed(
                rest, times, period, told, starts
            ):
                starts = told
        return arrivals.muted(rest, times, starts, period), starts


@dataclass(frozen=True, eq=False)
class _Settled:
    channel: Channel
    direct: tuple[np.ndarray, float]
    seabed: float
    """The latest, in seconds."""
    lacks_seabed: bool


def prepare(survey: Survey, request: Request, *, is_predictive: bool) -> Method:
    """`is_predictive` asks for gapped deconvolution, which otherwise serves only the channels that
    lie too far out to record the seabed's reflection."""
    refuse_scaled(request, "single-channel")
    found, breaks = sections(survey)
    interval, sample = survey.typical.axis.interval, spread_over(len(survey), _SAMPLE)
    count = round(survey.times[-1] / interval) + 1
    if count > 2 * len(survey.times) or count < 32:
        raise SeistoolError(_TOO_SHORT, "check the delay (delrt), or give longer records")
    line = _Line(survey, request, Decimation(count, interval, interval))
    gained = line.read(sample, found[:1])[0] * np.arange(count)
    period = dominant_period(gained, interval)
    count += round(SETTINGS.beyond * period / interval)
    line = replace(line, coarse=Decimation(count, interval, period / SETTINGS.cycle))
    stretches = list(pairwise([0, *breaks.tolist(), len(survey)]))
    longest = range(*max(stretches, key=np.ptp))
    middle = longest[max(len(longest) - _SAMPLE, 0) // 2 :][:_SAMPLE]
    samples = zip(found, line.read(sample, found), line.read(middle, found), strict=True)
    settled = [_settled(line, period, is_predictive, sample, middle, *each) for each in samples]
    spacing = found[0].spacing or settled[0].channel.spacing or 1.0
    reach = request.reach.or_else(SETTINGS.window * period, SETTINGS.traces * spacing, period)
    halo = min(max(each.channel.neighbours(each.seabed) for each in settled) + _GROUP, _TASK)

    def remove(task: range) -> Outcome:
        first, last = next(each for each in stretches if each[1] > task.start)
        shots = range(max(task.start - halo, first), min(task.stop + halo, last))
        own = slice(task.start - shots.start, task.stop - shots.start)
        done = [
            _multiples(line, traces, shots, each, reach, spacing)
            for traces, each in zip(line.read(shots, found), settled, strict=True)
        ]
        if not (results := [each for each in done if not isinstance(each, str)]):
            return Outcome([Removal(failure=str(done[0]))] * len(task))
        kept = [
            section for section, each in zip(found, done, strict=True) if not isinstance(each, str)
        ]
        if len(kept) < len(found):
            text = "some channels of shot{s} {} keep their multiples, since none fits there"
            report.name(text, survey.numbers[list(task)])
        taken, model = (
            np.array([line.coarse.up(each[part][own]) for each in results]) for part in (0, 1)
        )
        falls, seabeds = (each[own] for each in results[0][2:])
        return Outcome(
            [
                Removal(
                    line.restored(index, taken[:, place], kept),
                    fall=falls[place],
                    figures={"seabed_time_s": seabeds[place]},
                    prediction=line.restored(index, model[:, place], kept),
                )
                for place, index in enumerate(task)
            ]
        )

    tasks = [
        range(start + piece[0], start + piece[-1] + 1)
        for start, stop in stretches
        for piece in np.array_split(np.arange(stop - start), max(round((stop - start) / _TASK), 1))
    ]
    return Method(tasks, remove, _summary(found, settled, is_predictive), reach)


def _settled(
    line: _Line,
    period: float,
    is_predictive: bool,
    sample: Sequence[int],
    middle: range,
    section: Section,
    spread: np.ndarray,
    adjacent: np.ndarray,
) -> _Settled:
    """From a channel's traces `spread` along the line, and some `adjacent` ones in its middle."""
    usual, times = line.survey.typical, line.coarse.interval * np.arange(spread.shape[1])
    velocity, live = checks.c0(usual), spread[spread.any(axis=1)]
    water = nominal(velocity)
    direct = arrivals.direct_wave(
        live if len(live) else spread, times, period, section.offset / water
    )
    offset = section.offset or max(direct[1] - period, 0) * water
    channel = Channel(
        times, offset, section.spacing, velocity, period, usual.description.source == "point"
    )
    starts = line.reflections(spread, sample, channel, direct)[1]
    lacks_seabed = is_predictive or np.median(starts) < np.sqrt(2) * offset / water
    if not lacks_seabed and len(middle) >= _GROUP:
        channel = subtraction.best_spacing(
            *line.reflections(adjacent, middle, channel, direct), channel
        )
    else:
        channel = replace(channel, spacing=0.0)
    return _Settled(channel, direct, float(np.quantile(starts, 0.95)), bool(lacks_seabed))


def _multiples(
    line: _Line, traces: np.ndarray, shots: range, settled: _Settled, reach: Reach, spacing: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | str:
    """The multiples and their prediction, and for each trace the attenuation and the seabed's
    time; or why there are none."""
    channel, interval = settled.channel, line.coarse.interval
    reflected, starts = line.reflections(traces, shots, channel, settled.direct)
    if 2 * starts.min() + (SETTINGS.beyond + 2) * channel.period > channel.times[-1]:
        return _TOO_SHORT
    seabeds = np.sqrt(np.maximum(starts**2 - (channel.offset / channel.velocity) ** 2, 0))
    if settled.lacks_seabed:
        gain = np.maximum(channel.times, channel.period) ** (1 if channel.is_point else 0.5)
        is_timed = np.median(seabeds) > channel.offset / channel.velocity
        echoes = smooth(seabeds, SETTINGS.traces) + channel.period / 2 if is_timed else None
        places = np.arange(len(traces)) * spacing / (reach.width or spacing)
        model = (
            reverberation.along_line(reflected * gain, places, interval, channel.period, echoes)
            / gain
        )
        multiples, rest = model, np.zeros_like(model)
    elif (found := subtraction.predicted(reflected, starts, channel)) is None:
        return _NO_FIT
    else:
        model = found * (channel.times < channel.times[-1] - SETTINGS.beyond * channel.period)
        multiples, rest = subtraction.matched(reflected, model, starts, channel, reach, spacing)
    # `fall` overlooks what one channel cannot predict. The fall of all the energy does not, and
    # counts few primaries where the multiples that were taken are the louder part.
    total, falls = multiples + rest, np.zeros(len(traces))
    taken, left = (
        smooth(each**2, SETTINGS.window * channel.period / interval)
        for each in (total, reflected - total)
    )
    weights = channel.times if settled.lacks_seabed else (taken / (taken + left + 1e-30)) ** 1.5
    weights = np.broadcast_to(weights, total.shape)
    allowance = 0 if settled.lacks_seabed or rest.any() else _PRIMARIES
    for rows in np.array_split(np.arange(len(traces)), max(len(traces) // _GROUP, 1)):
        by_likeness = fall(reflected[rows], multiples[rows], model[rows], interval, channel.period)
        by_energy = quieter(reflected[rows] * weights[rows], total[rows] * weights[rows])
        falls[rows] = np.fmin(by_likeness, by_energy + allowance)
    multiples = total
    # Even its true multiples may by chance have made one trace quieter.
    parts = 1.99 * np.sum(traces * multiples, axis=1) / (np.sum(multiples**2, axis=1) + 1e-30)
    return multiples * parts.clip(0, 1)[:, None], model, falls, seabeds


def _summary(found: Sequence[Section], settled: Sequence[_Settled], is_predictive: bool) -> str:
    spacing, far = settled[0].channel.spacing, sum(each.lacks_seabed for each in settled)
    if far == len(found):
        why = "" if is_predictive else ", as the seabed's reflection was not recorded"
        return f"single-channel line: gapped deconvolution{why}"
    how = f"along the line, with shots {spacing:.3g} m apart" if spacing else "trace by trace"
    how += " (from the multiples; no header says)" * bool(spacing and not found[0].spacing)
    rest = f"; gapped deconvolution on the farthest {far}" * bool(far)
    return f"single-channel method: SRME {'of each channel ' * (len(found) > 1)}{how}{rest}"
