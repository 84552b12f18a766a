"""New traces along a survey's line, with the headers that say where they lie."""

import dataclasses

import numpy as np

from seistool import report
from seistool.gather import Axis, Description, Gather
from seistool.segy import binary, coordinates
from seistool.segy import headers as words
from seistool.survey.description import Survey
from seistool.survey.frame import Frame


def numbered(
    values: np.ndarray, axis: Axis, about: Description, numbers: np.ndarray | None = None
) -> Gather:
    """Values [CMP, sample] as one inline of a volume, as other programs open a section."""
    numbers = np.arange(len(values)) + 1 if numbers is None else numbers
    about = binary.with_ensembles(about, 1, is_section=True)
    counters = dict.fromkeys(("tracl", "tracr", "tracf", "cdp", "xline"), numbers)
    section = Gather(values, words.blank(len(values)), axis, about).described(gather_key=None)
    return section.with_headers(**counters, iline=1, counit=1)


def section(
    survey: Survey,
    values: np.ndarray,
    along: np.ndarray,
    width: float,
    axis: Axis,
    about: Description,
    *,
    numbers: np.ndarray | None = None,
    across: np.ndarray | float = 0.0,
    former: float = np.nan,
) -> Gather:
    """Values [CMP, sample] at metres `along` the line and `across` it, in bins of this `width`.

    Part of a section gives its CMP `numbers`. `former` is the shift of `survey.released`.
    """
    frame = precise(survey.frame)
    track = frame.track(frame.first + former, float(f"{width:.5g}"))
    point, depth = _shot_points(survey, along), _water_depths(survey, along)
    return numbered(values, axis, dataclasses.replace(about, track=track), numbers).with_headers(
        **frame.map_words(along, "cdp", "s", "g", across=across),
        **dict.fromkeys(("ep", "sp"), point) | dict.fromkeys(("swdep", "gwdep"), depth),
    )


def shot(
    survey: Survey,
    samples: np.ndarray,
    places: np.ndarray,
    axis: Axis,
    about: Description,
    *,
    channels: int,
    former: float = np.nan,
) -> Gather:
    """Samples [receiver, sample] of a source and then its receivers at metres along the line, in a
    product whose longest gather has so many `channels`."""
    frame, source, receivers = precise(survey.frame), places[0], places[1:]
    about = dataclasses.replace(about, gather_key=None, track=frame.track(frame.first + former))
    gather = Gather(
        samples, words.blank(len(samples)), axis, binary.with_ensembles(about, channels)
    )
    depths = _water_depths(survey, places)
    return gather.with_headers(
        **frame.map_words(places[:1], "s") | frame.map_words(receivers, "g"),
        offset=receivers - source,
        ep=_shot_points(survey, places[:1]),
        swdep=depths[0],
        gwdep=depths[1:],
    )


def precise(frame: Frame) -> Frame:
    """In a unit that headers hold finely enough."""
    if frame.unit != coordinates.DEGREES:
        return frame
    report.note("a header holds degrees only to 11 m, so new positions are in arc-seconds")
    return dataclasses.replace(frame, unit=coordinates.SECONDS)


def _shot_points(survey: Survey, along: np.ndarray) -> np.ndarray:
    """The number of the nearest shot point, or of its record. It counts on beyond the ends."""
    heads = survey.heads.headers
    points = heads["ep" if np.ptp(heads["ep"]) else "fldr"].astype(float)
    sources, rows = np.unique(survey.sources, return_index=True)
    if len(sources) < 2:
        return np.full(len(along), points[0])
    rate = np.median(np.diff(points[rows]) / np.diff(sources))
    beyond = along - along.clip(sources[0], sources[-1])
    return np.rint(np.interp(along, sources, points[rows]) + rate * beyond).clip(-2e9, 2e9)


def _water_depths(survey: Survey, along: np.ndarray) -> np.ndarray:
    """Metres, from those that the headers give at sources and receivers; 0 if they give none."""
    depths = np.abs(np.r_[survey.heads.header("swdep"), survey.heads.header("gwdep")])
    middles = (survey.edges[:-1] + np.diff(survey.edges) // 2).clip(0, survey.edges[-1] - 1)
    places = np.r_[survey.sources, survey.places.receiver[middles]]
    known, rows = np.unique(places[depths > 0], return_index=True)
    if not known.size:
        return np.zeros(len(along))
    return np.interp(along, known, depths[depths > 0][rows]).round(2)
