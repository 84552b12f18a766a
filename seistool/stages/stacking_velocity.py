"""The velocities of `stack`: from a model, from an earlier run, or picked from the data."""

from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Description, Gather
from seistool.imaging import nmo, velocity_picks
from seistool.imaging.nmo import Velocities
from seistool.runtime import parallel
from seistool.stages import checks
from seistool.stages.midpoints import Line
from seistool.stages.modelling import velocity_model
from seistool.streaming.source import open_source
from seistool.survey import sections

_OFFSETS = 120  # in a gather for picking
_LEAST_SEMBLANCE = 0.12
_RANGE = (100.0, 20_000.0)  # m/s


def _places(line: Line) -> np.ndarray:
    """Positions at which the line has nearly its full range of offsets."""
    step = max(200.0, line.longest / 6)
    length = line.width * (line.count - 1)
    places = line.start + np.linspace(0, length, int(length / step) + 3)[1:-1]
    fold = np.array([len(line.cover(place)) for place in places])
    if not fold.any():
        return places[:0]
    return places[fold >= 0.7 * np.quantile(fold[fold > 0], 0.8)]


def _gather_at(line: Line, place: float) -> tuple[np.ndarray, np.ndarray]:
    """At each distance, the trace whose midpoint is nearest. Returns traces and distances."""
    traces = np.zeros((_OFFSETS + 1, len(line.times)), np.float32)
    distances, misses = np.zeros(_OFFSETS + 1), np.full(_OFFSETS + 1, np.inf)
    for shot in line.between(place - 4 * line.width, place + 4 * line.width):
        miss = np.abs(shot.midpoints - place)
        order = np.argsort(miss)
        classes = np.minimum(shot.distances / (line.longest or 1) * _OFFSETS, _OFFSETS).astype(int)
        classes, first = np.unique(classes[order], return_index=True)
        is_nearer = miss[order[first]] < misses[classes]
        classes, rows = classes[is_nearer], order[first][is_nearer]
        traces[classes], distances[classes] = shot.samples[rows], shot.distances[rows]
        misses[classes] = miss[rows]
    return traces[misses < np.inf], distances[misses < np.inf]


def picked(line: Line) -> Velocities:
    """Velocities that follow the primaries."""
    water = checks.c0(line.typical)

    def pick(place: float) -> tuple[np.ndarray, float]:
        traces, distances = _gather_at(line, place)
        if len(traces) < 4:
            return np.zeros(0), 0.0
        return velocity_picks.pick(traces, distances, line.times, water)

    places = _places(line)
    found = list(parallel.ordered_map(pick, places.tolist()))
    is_sure = np.array([semblance > _LEAST_SEMBLANCE for _, semblance in found], bool)
    if not is_sure.any():
        raise SeistoolError(
            "no reflection lines up across the offsets, so no velocity can be picked",
            "check the offsets and --c0, run `seistool clean`, or give --velocity-model",
        )
    picks = np.array([each for (each, _), sure in zip(found, is_sure, strict=True) if sure])
    result = velocity_picks.smoothed(places[is_sure], velocity_picks.pick_times(line.times), picks)
    report.note(
        f"velocities were picked at {len(picks)} place{'s' * (len(picks) > 1)}, and reach "
        f"{result.values[:, -1].mean():.0f} m/s"
    )
    return result


def _read(path: str | Path) -> Gather:
    if str(path).lower().endswith(".toml"):
        earth = velocity_model.gridded(path)
        return sections.section(earth.velocity, earth.positions, earth.dz, Description("velocity"))
    source = open_source(path)
    if source.first.description.kind == "velocity" and not source.first.axis.is_depth:
        return source.read_all()
    return sections.read(path, "velocity")


def modelled(line: Line, model: Gather | str | Path) -> Velocities:
    """The rms velocities of a model in depth, or those along time that `stack` wrote."""
    section = model if isinstance(model, Gather) else _read(model)
    checks.kind(section, ["velocity"])
    section = section.select(~section.dead)
    known = section.samples[section.samples != 0]
    if not known.size or known.min() < _RANGE[0] or known.max() > _RANGE[1]:
        raise SeistoolError(
            "the model holds no velocities between {:g} and {:g}".format(*_RANGE),
            "give them in m/s",
        )
    points = np.column_stack([section.header("cdpx"), section.header("cdpy")])
    along = line.frame.axis.along(points) if points[:, 1].any() else points[:, 0]
    places, rows = np.unique(along, return_index=True)
    if len(places) < len(along) and np.ptp(section.samples, axis=0).any():
        report.warn("the velocity model has several traces at one x (cdpx), and the first is used")
    ends = line.centres(np.array([0, line.count - 1]))
    # The profiles of single shots lie at their sources, beyond their midpoints.
    if len(places) > 1 and max(places[0] - ends[1], ends[0] - places[-1]) > line.longest:
        raise SeistoolError(
            f"the model covers {places[0]:.10g} to {places[-1]:.10g} m, and the line's midpoints "
            f"{ends[0]:.10g} to {ends[1]:.10g}",
            "put the model's x in bytes 181-184 (cdpx), in the shots' coordinates",
        )
    profiles = [
        np.interp(section.positions, section.positions[row > 0], row[row > 0])
        for row in section.samples[rows]
    ]
    if not section.axis.is_depth:
        return Velocities(places, section.positions, np.array(profiles))
    datum = np.median(line.typical.source_depth + line.typical.receiver_depth) / 2
    times, dz = line.times[::2], section.axis.interval
    values = [nmo.rms_velocity(each, dz, float(datum), times) for each in profiles]
    return Velocities(places, times, np.array(values))
