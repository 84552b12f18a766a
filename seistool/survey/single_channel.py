"""Lines of one channel or a few: how they are told from shots, and where their traces lie."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.signals import onsets
from seistool.signals.resampling import moved
from seistool.signals.scales import dominant_period
from seistool.streaming.store import Store, spread_over
from seistool.surface.single_channel import arrivals
from seistool.surface.single_channel.settings import SETTINGS as METHOD
from seistool.survey import streamer
from seistool.survey.description import Survey, of_store
from seistool.survey.frame import Places
from seistool.transform.spread import FEWEST


@dataclass(frozen=True)
class SectionSettings:
    traces: int = 96  # of a gather, that are looked at
    common: float = 0.25  # of the way that the source moves, by which a section's offset may change
    fastest: float = 6500.0  # m/s of a head wave
    steepest: float = 0.35  # sine of a seabed's dip
    moveout: tuple[float, float] = (0.85, 2.0)  # a shot's first arrivals: correlation; periods
    surer: float = 1.6  # than the method asks, must multiples be that show a gather to be a section
    jump: float = 6.0  # usual steps, beyond which a line is broken


SETTINGS = SectionSettings()


def has_few_channels(survey: Survey) -> bool:
    """Whether its shots are too small to be done alone, or as a streamer's line."""
    codes = survey.typical.codes
    channels = len(codes) // (2 if (codes == words.VERTICAL_VELOCITY).any() else 1)
    return channels < (
        streamer.SETTINGS.fewest if len(survey) >= streamer.SETTINGS.fewest else FEWEST
    )


def by_traces(survey: Survey, *, is_told: bool = False) -> Survey:
    """With a shot for each trace, if its gathers are sections; with `is_told`, if they may be."""
    usual = survey.typical
    is_recorded = (
        usual.description.kind in (None, "pressure") and usual.description.domain != "taup"
    )
    if len(usual) < 2 or not is_recorded or usual.axis.is_depth or not usual.axis.interval:
        return survey
    places = survey.places[survey.rows(survey.typical_index)]
    is_placed = bool(np.ptp(places.source) or np.ptp(places.source_across))
    has_coordinates = any(usual.headers[word].any() for word in ("sx", "sy", "gx", "gy"))
    spread = np.ptp(np.abs(places.offset))
    if is_placed or (not spread and places.offset.any()):
        is_section = spread <= SETTINGS.common * np.ptp(places.source)
    elif spread and (has_coordinates or len(survey) > 1):
        is_section = False
    else:
        is_section = is_told or _is_section(survey[survey.typical_index], np.abs(places.offset))
    if not is_section:
        return survey
    split = of_store(
        Store(each.select(slice(row, row + 1)) for each in survey.store for row in range(len(each)))
    )
    if is_placed or not spread:
        report.note("each trace is taken as a shot of a single-channel line")
        return split
    report.note("the input is taken as a zero-offset section, with positions in its offset word")
    along, across = split.heads.header("offset"), np.zeros(len(split), np.float32)
    return replace(split, places=Places(along, along, across, across))


def _is_section(gather: Gather, offsets: np.ndarray) -> bool:
    """Whether traces that no header places are a section, and not a shot at these `offsets`."""
    live = np.flatnonzero(~gather.dead)
    rows, interval = live[spread_over(len(live), SETTINGS.traces)], gather.axis.interval
    lead = round(gather.axis.start / interval)
    if (
        len(rows) < 2 * FEWEST
        or not 32 < gather.samples.shape[1] + lead < 3 * gather.samples.shape[1]
    ):
        return False
    traces = moved(gather.samples[rows], lead, gather.samples.shape[1] + lead)
    traces, times = traces / np.abs(traces).max(), interval * np.arange(traces.shape[1])
    period = dominant_period(traces, interval)
    could_reflect, could_refract = _could_be_shot(traces, times, offsets[rows], period)
    if offsets.any() and could_reflect:
        return False
    rest = arrivals.without_direct_wave(
        traces, times, period, *arrivals.direct_wave(traces, times, period, 0)
    )
    starts = arrivals.seabed_onsets(rest, times, period)
    halves = np.array_split(arrivals.muted(rest, times, starts, period), 2)
    if min(arrivals.echo(each, times, period) for each in halves) > SETTINGS.surer * METHOD.sure:
        return True
    if offsets.any() and could_refract:
        return False
    apart = np.abs(rows - rows[starts.argmin()])
    rises = np.ptp(starts) > SETTINGS.moveout[1] * period
    has_moveout = rises and np.corrcoef(apart, starts)[0, 1] > SETTINGS.moveout[0]
    return not has_moveout and bool(np.quantile(np.abs(np.diff(starts, 2)), 0.9) < period)


def _could_be_shot(
    traces: np.ndarray, times: np.ndarray, offsets: np.ndarray, period: float
) -> list[bool]:
    """Whether the far traces are loudest no sooner than a reflection could have come so far; and
    the same of a head wave."""
    order, water = np.argsort(offsets), 1500.0
    near, far = order[0], order[-len(order) // 4 :]
    first = onsets.first_peak(traces[near], times, period)
    seabed, direct = np.sqrt(max(first**2 - (offsets[near] / water) ** 2, 0)), offsets[far] / water
    up_dip = np.sqrt(seabed**2 + direct**2 - 2 * SETTINGS.steepest * seabed * direct)
    head_wave = 0.9 * seabed + offsets[far] / SETTINGS.fastest
    loudest = times[np.abs(traces[far]).argmax(axis=1)]
    return [bool(np.mean(loudest > each - period) > 0.5) for each in (up_dip, head_wave)]


@dataclass(frozen=True, eq=False)
class Section:
    """One channel of a survey. `rows` has its trace in each shot, or -1. `offset` and `spacing`
    are its usual metres from the source and between shots, or 0 where no header gives them."""

    rows: np.ndarray
    offset: float
    spacing: float


def sections(survey: Survey) -> tuple[list[Section], np.ndarray]:
    """Each channel, and the shots at which the line starts anew after a jump."""
    places, counts = survey.places, np.diff(survey.edges)
    firsts = survey.edges[:-1].clip(0, survey.edges[-1] - 1)
    track = (places.source + 1j * places.source_across)[firsts]
    if not np.ptp(track.real):
        track = survey.heads.header("cdpx") + 1j * survey.heads.header("cdpy")
    # A fix may serve several shots, so the spacing is taken over many.
    lag = max(min(len(track) // 4, 16), 1)
    spacing = float(np.median(np.abs(track[lag:] - track[:-lag]))) / lag if len(track) > 1 else 0.0
    steps = np.abs(np.diff(track))
    usual = max(spacing, float(np.median(steps[steps > 0])) if steps.any() else 0)
    breaks = np.flatnonzero(steps > SETTINGS.jump * usual) + 1
    offsets, own = np.abs(places.offset), survey.rows(survey.typical_index)
    found = []
    for channel, offset in enumerate(offsets[own]):
        rows = np.where(counts == counts[survey.typical_index], channel, -1)
        for index in np.flatnonzero((rows < 0) & (counts > 0)).tolist():
            apart = np.abs(offsets[survey.rows(index), None] - offsets[own])
            if apart[row := apart[:, channel].argmin()].argmin() == channel:
                rows[index] = row
        held = offsets[(survey.edges[:-1] + rows)[rows >= 0]]
        found.append(Section(rows, float(np.median(held)) if held.size else float(offset), spacing))
    return found, breaks
