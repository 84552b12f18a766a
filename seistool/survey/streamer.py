"""A survey as a towed streamer's line: whether it is one, and its shots as plain arrays."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.conditioning.line.corrections import Corrections, Equaliser, HeaderErrors
from seistool.conditioning.line.glimpse import RawShot
from seistool.errors import SeistoolError
from seistool.gather import Gather, run_edges
from seistool.signals.scales import dominant_period
from seistool.streaming.store import spread_over
from seistool.surface.ghosts import Ghosts
from seistool.survey import pairs, records
from seistool.survey.cables import channel_numbers
from seistool.survey.description import SAMPLE, Survey
from seistool.transform.grid import TOLERANCE, Grid
from seistool.transform.regular_shots import StreamerShots
from seistool.transform.sampling import Shot, sampling_of
from seistool.transform.seabed import nominal


@dataclass(frozen=True)
class StreamerSettings:
    fewest: int = 12  # shots, and channels behind the source
    sparsest: float = 4.5  # group intervals between shots, which interpolation can bridge
    close: float = 1.2  # wavelengths between shots, which is close enough whatever the groups
    emptiest: int = 3  # shot points for each shot
    aside: float = 0.35  # of the streamer's length, beyond which the line is not 2D
    usual_depth: float = 0.115  # wavelengths: the tow depth that gives such a dominant period


SETTINGS = StreamerSettings()


def obstacle(survey: Survey) -> str | None:
    """Why these shots do not make a line, if they do not."""
    count, span, length = len(survey), np.ptp(survey.sources), _length(survey)
    offsets = -survey.heading * survey.frame.locate(survey.typical).offset
    channels, interval = np.sum(np.unique(offsets.round(2)) >= 0), survey.shot_interval
    if count < SETTINGS.fewest:
        return f"there {'is one shot' if count == 1 else f'are only {count} shots'}"
    if channels < SETTINGS.fewest:
        return f"a shot has only {channels} receivers on one side"
    if span < length / 2:
        return f"the shots cover {span:.0f} m, less than half of the {length:.0f} m spread"
    is_sparse = interval > SETTINGS.sparsest * survey.group_interval
    if is_sparse and interval > SETTINGS.close * survey.scales.period * nominal(
        survey.scales.velocity
    ):
        return (
            f"the shots are {interval:.4g} m apart, over four times as far as the groups "
            f"({survey.group_interval:.4g} m)"
        )
    if span > SETTINGS.emptiest * count * interval:
        widest = np.diff(np.sort(survey.sources)).max()
        return f"most of the line has no shots, with {widest:.0f} m between two (check sx and sy)"
    across = np.maximum(np.abs(survey.places.source_across), np.abs(survey.places.receiver_across))
    if (aside := np.nanmedian(survey.per_shot(np.maximum, across))) > SETTINGS.aside * length:
        return f"sources or receivers lie {aside:.0f} m off a straight line"
    if np.abs(np.diff(survey.sources)).sum() > 3 * span:
        return "the shots are not in order along one line (`seistool sort --keys sx` orders them)"
    return None


def _length(survey: Survey) -> float:
    """Metres from the source to the tail."""
    farthest = survey.per_shot(np.maximum, -survey.heading * survey.places.offset)
    return float(np.nanquantile(farthest, 0.8))


def ghosts_of(survey: Survey, *, needs_depths: bool) -> Ghosts:
    (source, receiver), usual = survey.depths, SETTINGS.usual_depth * survey.scales.wavelength
    if needs_depths and not receiver:
        raise records.missing_depth(survey.typical)
    if needs_depths and not source:
        remedy = "set it with `seistool convert --set sdepth=DEPTH`"
        raise SeistoolError("the headers give no source depth", remedy)
    for name, word, depth in (("source", "sdepth=", source), ("receiver", "gelev=-", receiver)):
        if not depth:
            report.warn(
                f"the headers give no {name} depth, so its ghost is that of {usual:.2g} m; "
                f"set it with `seistool convert --set {word}DEPTH`"
            )
    return Ghosts(source or usual, receiver or usual)


def raw_shot(survey: Survey, shot: Gather, sensor: int) -> RawShot:
    """The traces of one sensor that lie behind the source."""
    try:
        rows = _rows(shot)[sensor]
    except SeistoolError:  # its own task names the cause
        rows = np.zeros(0, int)
    distances = -survey.heading * survey.frame.locate(shot).offset[rows] if len(rows) else rows
    order = np.argsort(distances, kind="stable")[np.sum(distances < 0) :]
    rows = rows[order]
    samples = shot.samples[rows] * ~shot.dead[rows, None]
    return RawShot(samples / np.float32(survey.unit), distances[order], channel_numbers(shot)[rows])


def _rows(shot: Gather) -> np.ndarray:
    """[sensor, trace]."""
    return pairs.rows(shot, "pz") if shot.description.kind == "pz" else np.arange(len(shot))[None]


@dataclass(frozen=True, eq=False)
class ShotArrays:
    """A survey's shots under their `corrections`, on its one axis of times. Each sensor is
    multiplied by its `gains`, to a size whose squares single precision can hold."""

    survey: Survey
    gains: np.ndarray
    corrections: Corrections
    seabed: np.ndarray | None

    def recorded(self, index: int) -> tuple[Shot, Equaliser]:
        """A shot on its own axis with no correction to its samples, and what applies them."""
        survey, shot, corrections = self.survey, self.survey[index], self.corrections
        rows = _rows(shot)
        live = ~np.logical_or.reduce(shot.dead[rows])
        distances = -survey.heading * survey.places[survey.rows(index)].offset[rows[0]]
        distances = distances - np.sign(distances) * corrections.errors.offset
        factors = corrections.factors(index, channel_numbers(shot)[rows[0]], shot.positions)
        lead = (shot.axis.start - corrections.delays[index] - survey.times[0]) / shot.axis.interval
        samples = shot.samples[rows] * self.gains * live[:, None]
        return Shot(samples, distances), Equaliser(factors, lead, len(survey.times))

    def channel_gains(self, index: int) -> np.ndarray:
        """What was found for each of a shot's traces."""
        shot = self.survey.outline(index)
        rows, gains = _rows(shot), np.ones(len(shot))
        gains[rows] = self.corrections.channel_gains(channel_numbers(shot)[rows[0]])
        return gains

    def aside(self, index: int) -> np.ndarray:
        """Metres from the source's track to each receiver of a shot."""
        places = self.survey.places[self.survey.rows(index)]
        metres = places.receiver_across - places.source_across
        with suppress(SeistoolError):  # its own task names the cause
            return metres[_rows(self.survey.outline(index))[0]]
        return metres

    def behind(self, index: int) -> Shot | None:
        """The corrected traces behind the source, if the shot is of use to its neighbours."""
        if self.corrections.is_odd[index]:
            return None
        try:
            shot, equaliser = self.recorded(index)
        except SeistoolError:  # its own task names the cause
            return None
        return shot._replace(samples=equaliser.forth(shot.samples)).behind()

    def restored(self, index: int, values: np.ndarray) -> np.ndarray:
        """Values [sensor, trace, sample], laid out and scaled as that shot's samples."""
        shot = self.survey[index]
        result = np.zeros_like(shot.samples)
        result[_rows(shot)] = values / self.gains
        return result


@dataclass(frozen=True, eq=False)
class Streamer:
    """The `grid` of positions runs along the line times the survey's heading, so that the source
    leads. `places` has each shot's place on it, in the order of the input."""

    arrays: ShotArrays
    grid: Grid
    places: np.ndarray
    shots: StreamerShots

    def tasks(self, positions: int) -> list[range]:
        """Runs of shots that each cover about so many positions, or fewer."""
        span = np.ptp(self.places) + self.shots.interval
        cells = self.places // (span / np.ceil(span / positions))
        return [range(*ends) for ends in pairwise(run_edges(cells).tolist())]

    def sources_of(self, task: range, tasks: list[range]) -> range:
        """The positions that lie nearer to one of the tasks than to any other."""
        middles = [np.median(self.places[each.start : each.stop]) for each in tasks]
        owners = np.abs(np.arange(self.grid.count)[:, None] - middles).argmin(axis=1)
        owned = np.flatnonzero(owners == tasks.index(task))
        return range(owned[0], owned[-1] + 1) if owned.size else range(0)

    def offsets(self, task: range) -> range:
        """The offsets, in positions, between which these shots have receivers."""
        survey, reach = self.arrays.survey, self.shots.sampling.offsets.stop
        places = survey.places[survey.edges[task.start] : survey.edges[task.stop]]
        distances = -survey.heading * places.offset - self.arrays.corrections.errors.offset
        ends = np.clip(distances / self.grid.spacing, -reach, reach)
        ends = ends if ends.size else np.zeros(1)
        return range(int(np.floor(ends.min())), int(np.ceil(ends.max())) + 1)


def streamer_of(
    survey: Survey, impedance: float | None, corrections: Corrections, seabed: np.ndarray | None
) -> Streamer:
    """Of shots that make a line. They hold Vz too if the water's `impedance` is given. `seabed` has
    the two-way seconds under each shot, if they are known."""
    if not survey.sample():
        raise SeistoolError("the shots along the line are dead", "look at them with `plot`")
    errors, scales = corrections.errors, survey.scales
    interval, start = survey.typical.axis.interval, float(survey.times[0]) - errors.time_zero
    gains = np.array([1, impedance] if impedance else [1]) / survey.unit
    arrays = ShotArrays(survey, gains.astype(np.float32)[:, None, None], corrections, seabed)
    indices = spread_over(len(survey), SAMPLE)
    if not (sample := [shot for shot in map(arrays.behind, indices) if shot is not None]):
        arrays.recorded(indices[0])
        raise SeistoolError("the shots have too few live traces", "use --method layered")
    if errors != HeaderErrors():
        period = np.median([dominant_period(shot.samples[0], interval) for shot in sample])
        scales = replace(scales, period=float(period))
    usual = scales.seabed if seabed is None else float(np.median(seabed))
    scales = replace(scales, seabed=max(usual - errors.time_zero, 0))
    sampling = sampling_of(sample, _length(survey) - errors.offset, scales, interval, start)
    sources = survey.heading * survey.sources
    grid = Grid(sources.min(), sampling.spacing, round(np.ptp(sources) / sampling.spacing) + 1)
    places, order = grid.places(sources), np.argsort(sources, kind="stable")
    shots = StreamerShots(
        sampling,
        survey.typical.description.source == "point",
        places[order],
        survey.shot_interval / grid.spacing,
        lambda index: arrays.behind(int(order[index])),
        sample,
        None if seabed is None else seabed[order] - errors.time_zero,
    )
    return Streamer(arrays, grid, places, shots)


def through_midpoints(survey: Survey, spacing: float) -> tuple[Survey, float]:
    """With its line moved sideways to where the midpoints lie, as they do under feathering; and
    how many metres they stray from there."""
    aside, axis = survey.places.midpoint_across, survey.frame.axis
    usual = float(aside.mean(dtype=float))
    usual *= abs(usual) > TOLERANCE * spacing
    frame = replace(
        survey.frame, axis=replace(axis, origin=tuple(axis.points(np.array(0.0), usual)))
    )
    return replace(survey, frame=frame), float(np.quantile(np.abs(aside - usual), 0.99))
