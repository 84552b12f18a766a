"""Where the traces of a section lie: on its own line, or on a survey's."""

from collections.abc import Iterable, Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate
from seistool.segy import coordinates
from seistool.segy import headers as words
from seistool.streaming.store import Store, spread_over
from seistool.survey import frame as frames
from seistool.survey import products, released
from seistool.survey.description import SAMPLE, Survey
from seistool.survey.frame import Frame
from seistool.transform.line_axis import LineAxis

_FEW = 12  # lines, which may have as little as one function of velocity each


def points(section: Gather) -> np.ndarray:
    """[trace, xy], as the headers hold them."""
    return words.values(section.headers, ("cdpx", "cdpy")).T


def located(traces: Gather) -> Gather:
    """With cdpx and cdpy set, if it is a section that has its places only in sx and sy, gx and gy,
    or both."""
    ends = coordinates.stored(traces.headers)
    ends = ends[:, ends.any(axis=(0, 2))]
    is_gather = np.ptp(traces.headers["offset"]) and not traces.axis.is_depth
    if points(traces).any() or not ends.size or is_gather:
        return traces
    x, y = ends.mean(axis=1).T
    is_one_each = len(np.unique(x + 1j * y)) == len(x) > 1
    return traces.with_headers(cdpx=x, cdpy=y) if is_one_each else traces


def inlines(section: Gather) -> list[Gather]:
    """The lines of a section that has several, in the order of their numbers."""
    numbers, crosslines = np.unique(section.headers["iline"]), section.headers["xline"]
    # A line through a volume changes its inline, but never turns back among the crosslines.
    steps = np.diff(crosslines)
    is_through = crosslines.all() and ((steps >= 0).all() or (steps <= 0).all())
    if len(numbers) < 2 or is_through or len(numbers) > max(len(section) / 2, _FEW):
        return [section]
    return [section.select(section.headers["iline"] == number) for number in numbers]


def nearest_inline(survey: Survey, section: Gather, aside: float = 0.0, number: int = 1) -> Gather:
    """That which lies nearest to the survey's line, `aside` m to its left. Of two over the same
    ground, the one with this `number` wins."""
    lines = inlines(section)
    if len(lines) == 1:
        return section

    def distance(line: Gather) -> float:
        found = survey.frame.metres(points(line), _unit(line))
        along, across = survey.frame.axis.along(found), survey.frame.axis.across(found)
        beyond = max(along.min() - survey.ends[1], survey.ends[0] - along.max(), 0)
        favour = 0.05 * survey.spread_length * (line.headers["iline"][0] == number)
        return float(np.median(np.abs(across - aside)) + beyond - favour)

    return min(lines, key=distance)


def _unit(section: Gather) -> int:
    """Of its coordinates. Angles that lie off the globe are metres."""
    unit, found = int(section.headers["counit"].max(initial=0)), points(section)
    is_angle = unit in (coordinates.SECONDS, coordinates.DEGREES, coordinates.SEXAGESIMAL)
    if is_angle and found[:, 1].any() and coordinates.is_on_globe(found, unit):
        return unit
    return coordinates.LENGTH


def is_on_map(section: Gather) -> bool:
    """Whether cdpx and cdpy are map coordinates. Otherwise cdpx is a position along the line."""
    return bool(section.description.track or section.headers["cdpy"].any())


def own_frame(section: Gather) -> Frame:
    """That of the line which the section was made along. Where the file does not say, its first
    trace stands for the first shot."""
    unit, found = _unit(section), points(section)
    if track := section.description.track:
        return frames.of_track(track, unit)
    centre = None if unit == coordinates.LENGTH else tuple(coordinates.to_degrees(found[0], unit))
    ends = np.zeros((len(found), 2, 3))
    ends[..., :2] = Frame(LineAxis(), centre=centre).metres(found, unit)[:, None]
    return frames.fitted(ends, np.arange(len(found)), unit, centre)


def positions(section: Gather, frame: Frame | None = None) -> np.ndarray:
    """What a user calls each trace's place: x on a line along x, or else the metres from the first
    shot. The line is the section's own, unless a `frame` is given."""
    if not is_on_map(section):
        return section.header("cdpx")
    frame = frame or own_frame(section)
    found = frame.metres(points(section), _unit(section))
    if np.ptp(frame.axis.across(found)) > np.ptp(frame.axis.along(found)) + 1e-3:
        frame = own_frame(section.described(track=None))  # it crosses that line
        found = frame.metres(points(section), _unit(section))
    return found[:, 0] if frame.is_along_x else frame.position_of(frame.axis.along(found))


def on_one_axis(gathers: Sequence[Gather]) -> tuple[list[Gather], str]:
    """The gathers, with those on the map given their `positions` along one line in cdpx; and the
    name of that axis."""
    is_mapped = [
        is_on_map(each) and (each.axis.is_depth or not np.ptp(each.headers["offset"]))
        for each in gathers
    ]
    mapped = [each for each, chosen in zip(gathers, is_mapped, strict=True) if chosen]
    leader = max(mapped, key=lambda each: (bool(each.description.track), len(each)), default=None)
    if leader is None:
        return list(gathers), "x (m)"
    frame = own_frame(leader)
    moved = [
        each.with_headers(cdpx=positions(each, frame).round(3), cdpy=0).described(track=None)
        if chosen and (_unit(each) == coordinates.LENGTH) == (frame.centre is None)
        else each
        for each, chosen in zip(gathers, is_mapped, strict=True)
    ]
    start = "shot" if leader.description.track else "trace"
    return moved, "x (m)" if frame.is_along_x else f"distance from the first {start} (m)"


def nearest(blocks: Iterable[Gather], position: float) -> list[Gather]:
    """The traces of a section that lie nearest to a position.

    On a line at an azimuth, version 0.1 took the x of the map, or for `invert` a position of its
    own. A value in the range of either keeps that meaning.
    """
    store = Store(blocks)
    given = concatenate([store.outline(index) for index in range(len(store))])
    outline = located(given)
    own, x, track = positions(outline), outline.header("cdpx"), outline.description.track
    readings = [x, own] if _unit(outline) == coordinates.LENGTH else [own]
    if track and np.isfinite(track.former) and len(readings) > 1:
        readings[0] = track.former - track.position + own_frame(outline).sense * own
    row = min((np.abs(each - position) for each in readings), key=np.min).argmin()
    if readings[0].min() <= position <= readings[0].max():
        row = np.abs(readings[0] - position).argmin()
    start = "shot" if track else "trace"
    place = "at x = {} m" if np.array_equal(own, x) else f"{{}} m from the first {start}"
    report.note(f"the traces {place.format(f'{own[row]:.7g}')} are drawn")
    chosen = (points(outline) == points(outline)[row]).all(axis=1)
    masks = np.split(chosen, np.cumsum([store.trace_count(index) for index in range(len(store))]))
    return [store[index].select(mask) for index, mask in enumerate(masks) if mask.any()]


def is_only_numbered(section: Gather) -> bool:
    """Whether its traces differ, and have CMP numbers but no coordinates."""
    is_numbered = np.ptp(section.headers["cdp"]) and not points(section).any()
    return bool(is_numbered and np.ptp(section.samples, axis=0).any())


def along_of_cmps(survey: Survey, numbers: np.ndarray) -> np.ndarray | None:
    """Metres along the line of CMPs as the shots' word cdp numbers them; None if it does not."""
    shots = spread_over(len(survey), SAMPLE)
    cmps = np.concatenate([survey.outline(index).headers["cdp"] for index in shots]).astype(float)
    midpoints = np.concatenate([survey.places.midpoint[survey.rows(index)] for index in shots])
    if not np.ptp(cmps) or numbers.min() > cmps.max() or numbers.max() < cmps.min():
        return None
    line = np.polyfit(cmps, midpoints, 1)
    is_even = np.std(np.polyval(line, cmps) - midpoints) < 2 * abs(line[0])
    return np.polyval(line, numbers) if is_even else None


def along(survey: Survey, section: Gather, command: str) -> np.ndarray:
    """Metres along a survey's line at which a `command` finds each trace of a section."""
    if is_only_numbered(section):
        if (found := along_of_cmps(survey, section.header("cdp"))) is None:
            raise SeistoolError(
                "the velocities have CMP numbers but no positions, and the shots' word cdp does "
                "not give those numbers",
                "put their x and y in cdpx and cdpy (bytes 181-188), or in columns of those names",
            )
        report.note("the velocities have no positions, and are placed by the shots' word cdp")
        return found
    if not is_on_map(section):
        return released.along_of_section(survey, section, command)
    frame, unit = survey.frame, _unit(section)
    if frame.centre is not None and not section.headers["counit"].any():  # from a table
        unit = _unit(section.with_headers(counit=products.precise(frame).unit))
    if unit == coordinates.LENGTH:
        found = points(section)
        if frame.centre is not None:
            found = found + released.centre(survey, command)
    elif frame.centre is None and section.description.track:
        raise SeistoolError(
            "the model's coordinates are longitude and latitude, and those of the shots are metres",
            "give the model that was made from these shots",
        )
    else:
        found = frame.metres(points(section), unit)
    if (aside := np.median(np.abs(frame.axis.across(found)))) > survey.spread_length:
        report.warn(f"the velocity model lies {aside:.0f} m beside the line, and is moved onto it")
    return frame.axis.along(found)


def profile_key(profiles: Gather, gather_key: str) -> str:
    """The header word that tells velocity profiles apart: the gathers' own, or a position."""
    for key in (gather_key, "fldr", "cdpx"):
        if len(np.unique(_places(profiles, key), axis=0)) == len(profiles):
            report.note(f"each gather takes the velocity profile of its {key}")
            return key
    raise SeistoolError(
        f"the velocity model has {len(profiles)} different traces, which neither fldr nor cdpx "
        "tells apart",
        "pick one with `seistool window`",
    )


def profile_under(waves: Gather, profiles: Gather, key: str) -> Gather:
    """The profile whose `key` is nearest to that of one gather."""
    places = _places(profiles, key)
    own = _places(waves, key)[0] * (1, is_on_map(profiles))
    distances = np.hypot(*(places - own).T)
    along = np.ptp(places, axis=0).argmax()
    is_within = key == "cdpx" and places[:, along].min() <= own[along] <= places[:, along].max()
    if distances.min() > 0 and not is_within:
        report.name(
            "the velocity model has no profile for gather{s} {}, so the nearest is used",
            waves.headers[waves.key][0],
        )
    return profiles.select(distances.argmin(keepdims=True))


def _places(traces: Gather, key: str) -> np.ndarray:
    """[trace, 2]: a point on the map for cdpx, and for any other word its value and 0."""
    return points(traces) if key == "cdpx" else np.outer(traces.header(key), (1, 0))
