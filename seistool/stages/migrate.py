"""`migrate`: the shots of a line to a depth image and common-image gathers."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Axis, Description, Gather, joined
from seistool.imaging.migration import flatness, mesh, traces
from seistool.imaging.migration.kirchhoff import Sources
from seistool.imaging.migration.line import LineMigration, Migrated
from seistool.imaging.migration.settings import FLATNESS, MIGRATION
from seistool.imaging.migration.tables import GreenTables
from seistool.marchenko.shot_image import round_step
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits, parallel, ranks
from seistool.segy import binary
from seistool.signals.resampling import sampled
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.stages.common import velocity_model as models
from seistool.streaming import output
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import lines, positions, products
from seistool.survey.description import Shots, Survey, of_store
from seistool.survey.shot_order import stored_as_fired

PRODUCTS = ("image", "gathers", "time-image")
_KINDS = ("reflection", "deghosted")
_COVERED = 0.75  # of the traces, whose midpoints or sources must lie over the model
_SHALLOW = 0.5  # of the depth that the record reaches, above which a model is said to end early
_COARSE = 1.5  # times the depth interval that the band's top needs: then its main part aliases
_NAMED = 4  # zones of wrong velocity
_MENTIONED = 0.1  # of the events, from which those that may be multiples are worth a word
_SHORTEST = 16  # samples


def migrate(
    shots: Gather | Iterable[Gather],
    *,
    velocity_model: models.Model,
    emit: str | Sequence[str] = "image",
    dz: float | None = None,
    zmax: float | None = None,
    source: str | None = None,
    report_file: str | Path | None = None,
) -> dict[str, Gather]:
    """Prestack depth migration of a line's `reflection` or `deghosted` shots.

    `image` holds reflection coefficients in a zero-phase wavelet, every `dz` m down to `zmax`, and
    `time-image` is the same along two-way time. `gathers` has a run of traces for every few cdp,
    with the offset in metres. `source` is "point" or "line". `report_file` gets a CSV row for each
    event in the gathers, with the error of the velocity above it.
    """
    wanted = checks.products(emit, PRODUCTS)
    job = _prepared(shots, wanted, velocity_model, dz, zmax, source)
    with _judging(job.survey, report_file) as conclude:
        made = joined(parallel.ordered_map(job.products, job.line.tiles()))
        conclude()
    return made


def stream(
    shots: Source,
    runner: Runner,
    emit: Sequence[str],
    *,
    velocity_model: str,
    dz: float | None,
    zmax: float | None,
    source: str | None,
    report_file: str | None,
) -> None:
    """`migrate` from files or a pipe to the runner's outputs."""
    if shots.first.description.shard:
        raise SeistoolError("one shard cannot be migrated by itself", "merge the shards first")
    _check_shot(shots.first)
    job = _prepared(shots, emit, velocity_model, dz, zmax, source)
    with _judging(job.survey, report_file) as conclude:
        tiles = job.line.tiles()
        runner.tasks(tiles, job.products, weigh=len, proportional=False, verdict=conclude)


def _prepared(
    shots: Shots,
    wanted: Sequence[str],
    model: models.Model,
    dz: float | None,
    zmax: float | None,
    source: str | None,
) -> "Migration":
    survey = _one_line(of_store(stored_as_fired(shots)))
    earth = _model(survey, model)
    bottom = _bottom(survey, earth, zmax)
    line = _line(survey, earth, bottom, source)
    axis, count = _depth_axis(line.mesh.step, dz, bottom)
    needed = line.working_bytes(count) * min(parallel.jobs(), len(line.tiles()))
    limits.check_memory("the migration", needed, "lower --zmax or --jobs")
    columns = line.mesh.columns
    report.note(
        f"{len(survey)} shot{'s' * (len(survey) > 1)} up to {line.top:.0f} Hz gave "
        f"{columns.count} traces {columns.spacing:.4g} m apart, from {line.shallowest:.0f} to "
        f"{bottom:.0f} m deep"
    )
    about = replace(survey.typical.description, wavelet=None, source=None, domain=None)
    return Migration(survey, line, wanted, axis, count, about)


def _line(survey: Survey, earth: GriddedEarth, bottom: float, source: str | None) -> LineMigration:
    datum, kind = sum(survey.depths) / 2, survey.typical.description.kind
    water = float(np.median(earth.at(survey.sources, datum)[0]))
    shaping, period, top = _band(survey, source, water)
    wavelength = water * period
    if survey.shot_interval > wavelength:
        report.warn(
            f"the shots are {survey.shot_interval:.4g} m apart, which is more than a wavelength, "
            "so expect steep streaks of aliasing noise"
        )
    coverage = _coverage(survey, wavelength)
    heard = mesh.reached(earth, survey.sources, datum, survey.times[-1]).max()
    midpoints, width = survey.places.midpoint[survey.is_pressure], coverage.group_interval / 2
    step = water / (4 * top)  # two samples in the shortest wave, there and back
    cells = mesh.mesh_for(midpoints, width, wavelength, datum, step, min(bottom, heard))
    limits.check("image traces", cells.columns.count, limits.TRACES, "check the coordinates")
    aperture = MIGRATION.aperture * cells.levels[-1] + survey.spread_length / 2
    tables = GreenTables(earth, cells, coverage.span, aperture, period, water)
    sources = Sources(water, are_dipoles=kind != "deghosted")
    has_losses = kind != "reflectivity"
    return LineMigration(tables, coverage, shaping, sources, top, survey.shot_interval, has_losses)


def _depth_axis(needed: float, dz: float | None, bottom: float) -> tuple[Axis, int]:
    """With its count of samples, for a band that has `needed` so many metres between them."""
    dz = round_step(needed) if dz is None else dz
    if not 0 < dz <= bottom:
        raise UsageError(f"a depth interval of {dz:g} m is impossible", "correct --dz or --zmax")
    limits.check("depth samples", bottom / dz, limits.SAMPLES, "use a larger --dz")
    if dz > _COARSE * needed:
        report.warn(
            f"the image is aliased in depth; a --dz of {round_step(needed):g} would hold it"
        )
    return Axis(dz, is_depth=True), math.floor(bottom / dz + 1e-6) + 1


def _check_shot(shot: Gather) -> None:
    about = shot.description
    remedy = "make them with `seistool demultiple --emit deghosted`, or correct --kind"
    # The primaries of `marchenko` will do, but those of `demultiple` keep their ghosts and bubble.
    is_bare = about.kind in ("primaries", "reflectivity") and not about.removed
    checks.kind(shot, [str(about.kind)] if is_bare else _KINDS, remedy)
    checks.time_axis(shot)
    if about.domain == "taup":
        raise SeistoolError("the input holds plane waves", "give the shots of a line")


def _one_line(whole: Survey) -> Survey:
    _check_shot(whole.typical)
    if not whole.is_pressure.any():
        raise SeistoolError("the input holds no live traces", "check the stage before this one")
    positions.check_offsets(whole.typical)
    found = lines.lines_of(whole)
    if len(found) > 1:
        spans = "; ".join(report.listed(whole.numbers[line.shots]) for line in found)
        raise SeistoolError(
            f"the input holds {len(found)} lines, of the shots {spans}",
            "pick the one that the model is for with `seistool window`",
        )
    lines.name_findings(whole, found)
    strays = whole.numbers[lines.strays(whole, found)]
    report.name(f"shot{{s}} {{}} took no part: {lines.STRAY}", strays)
    survey = found[0].survey
    if len(survey.times) < _SHORTEST or survey.times[-1] <= 0:
        raise SeistoolError("the traces are too short to migrate", "check --dt and their delay")
    if not (survey.group_interval or survey.shot_interval) or (
        len(survey) > 1 and not survey.shot_interval
    ):
        raise SeistoolError(
            "all shots lie in one place",
            "set their positions with `seistool geometry` or `convert --shot-spacing METRES`",
        )
    lines.check_units(survey)
    if not any(survey.depths):
        report.note("the headers give no depths, so shots and receivers are put at the sea surface")
    return survey


def _model(survey: Survey, model: models.Model) -> GriddedEarth:
    earth = models.under(survey, model, "migrate")
    (left, right), midpoints = earth.extent[0], survey.places.midpoint
    # A model made from `reflection` ends at the first shot, though the streamer lies beyond it.
    shares = [np.mean((x >= left) & (x <= right)) for x in (midpoints, survey.places.source)]
    if max(shares) < _COVERED:
        ends = np.array([earth.positions[[0, -1]], [midpoints.min(), midpoints.max()]])
        given, needed = np.sort(survey.frame.position_of(ends)).round(1)
        raise SeistoolError(
            f"the velocity model covers {given[0]:.10g} to {given[1]:.10g} m, and the line's "
            f"midpoints {needed[0]:.10g} to {needed[1]:.10g}",
            "extend it, check the unit of its cdpx, or `seistool window` the shots over it",
        )
    return earth


def _bottom(survey: Survey, earth: GriddedEarth, zmax: float | None) -> float:
    """The image's last depth: by default as deep as the record and the model go."""
    datum = sum(survey.depths) / 2
    heard = float(np.median(mesh.reached(earth, survey.sources, datum, survey.times[-1])))
    known = earth.extent[1]
    if zmax is not None and zmax > known:
        raise SeistoolError(
            f"the velocity model ends at {earth.depths[-1]:g} m, above the --zmax of {zmax:g}",
            "extend the model, or lower --zmax",
        )
    if zmax is None and known < _SHALLOW * heard:
        report.warn(
            f"the velocity model ends at {earth.depths[-1]:g} m, and so does the image; the "
            f"record reaches about {heard:.0f} m"
        )
    bottom = min(heard, known - earth.dz) if zmax is None else zmax
    if not bottom > datum:
        raise SeistoolError(
            f"the image would end at {bottom:g} m, above the shots and receivers",
            "check --zmax and the model's depth interval, which are in metres",
        )
    return bottom


def _band(survey: Survey, source: str | None, water: float) -> tuple[traces.Shaping, float, float]:
    """The traces' filter, and their dominant period and top frequency after it."""
    usual, sample = survey.typical, survey.sample()
    if not sample:
        raise SeistoolError("the shots hold only zeros", "check the stage before this one")
    is_recorded = usual.description.kind == "deghosted"
    is_point = (
        positions.source_type(usual, source, usual.offsets if is_recorded else None) == "point"
    )
    declared = declared_wavelet.of(sample[0])
    spacing = survey.group_interval or survey.shot_interval
    wanted = traces.image_wavelet(declared, min(0.4 / usual.axis.interval, water / spacing))
    if wanted is not declared:
        report.note(
            f"the image is in {wanted.name}, since no spread holds the 0 Hz of {declared.name}"
        )
    order = is_point * (0.5 if is_recorded else -0.5)
    shaping = traces.Shaping(survey.times, declared, wanted, order)
    return shaping, *shaping.band([shot.samples[~shot.dead] for shot in sample])


def _coverage(survey: Survey, wavelength: float) -> traces.Coverage:
    """Each trace is turned about its midpoint onto the line, and so keeps its whole offset."""
    places, spacing = survey.places, survey.group_interval or 2 * survey.shot_interval
    ends = places.midpoint + places.offset / 2 * np.array([[-1], [1]])
    is_reciprocal = survey.typical.description.kind != "deghosted"
    return traces.coverage(
        ends, places.source, survey.is_pressure, spacing, wavelength, is_reciprocal=is_reciprocal
    )


@dataclass(frozen=True, eq=False)
class Migration:
    """The `wanted` products of a `line`, with `count` samples of an `axis` of depth."""

    survey: Survey
    line: LineMigration
    wanted: Sequence[str]
    axis: Axis
    count: int
    about: Description

    def products(self, cells: range) -> dict[str, Gather]:
        line, survey = self.line, self.survey
        image, gathers = line.tile(cells, self._read)
        for each in flatness.residuals(gathers, line.mesh, line.classes.mean, line.tables.period):
            report.record(each._asdict())
        made = {}
        if "image" in self.wanted:
            made["image"] = self._section("image", image, self._in_depth(image), self.axis)
        if "time-image" in self.wanted:
            samples = sampled(image.values[:, 0], image.verticals.samples_at(survey.times))
            axis = Axis(survey.typical.axis.interval, float(survey.times[0]))
            made["time-image"] = self._section("time-image", image, samples, axis)
        if "gathers" in self.wanted:
            made["gathers"] = self._gathers(gathers)
        return made

    def _read(self, used: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        survey = self.survey
        for index in np.flatnonzero(survey.per_shot(np.logical_or, used) > 0).tolist():
            shot, rows = survey.aligned(index), survey.rows(index)
            kept = np.flatnonzero(used[rows] & ~shot.dead)
            depths = np.array([shot.source_depth[kept], shot.receiver_depth[kept]])
            # A depth that is missing, or wild, is the usual one.
            usual = np.array(survey.depths)[:, None]
            depths = np.where(np.abs(depths - usual) < usual, depths, usual)
            yield rows.start + kept, shot.samples[kept], depths

    def _in_depth(self, found: Migrated) -> np.ndarray:
        cells = self.line.mesh
        at = (self.axis.positions(self.count) - cells.depths[0]) / cells.step
        return sampled(found.values.reshape(-1, found.values.shape[-1]), at)

    def _section(self, kind: str, found: Migrated, samples: np.ndarray, axis: Axis) -> Gather:
        grid, columns = self.line.mesh.columns, found.columns.repeat(found.values.shape[1])
        where = grid.at(columns), grid.spacing, axis, replace(self.about, kind=kind)
        return products.section(self.survey, samples, *where, numbers=columns + 1)

    def _gathers(self, found: Migrated) -> Gather:
        offsets = self.line.classes.mean
        section = self._section("gathers", found, self._in_depth(found), self.axis)
        before = found.columns[0] // (self.line.mesh.across * MIGRATION.gather_cells)
        counted = before * len(offsets) + np.arange(len(section))
        about = binary.with_ensembles(section.description, len(offsets))
        return replace(
            section, description=replace(about, domain="offset", gather_key="cdp")
        ).with_headers(
            offset=np.resize(offsets, len(section)),
            fldr=section.headers["cdp"],
            **dict.fromkeys(("tracl", "tracr"), counted + 1),
            **dict.fromkeys(("tracf", "cdpt"), counted % len(offsets) + 1),
        )


@contextmanager
def _judging(survey: Survey, report_file: str | Path | None) -> Iterator[Callable[[], None]]:
    """Gives what to call once every tile is done, and before the outputs get their names."""
    with ExitStack() as stack:
        is_wanted = report_file is not None and ranks.is_first()
        file = is_wanted and stack.enter_context(output.atomic(str(report_file), is_text=True))
        with report.collecting() as messages:

            def conclude() -> None:
                events = flatness.audible([flatness.Residual(**row) for row in messages.rows])
                _state(survey, events)
                if file:
                    file.write(_table(survey, events).encode())

            yield conclude
    report.deliver(messages)


def _table(survey: Survey, events: list[flatness.Residual]) -> str:
    rows = (
        f"{survey.frame.position_of(np.array(each.along)):.2f},{each.depth:.1f},"
        f"{100 * each.error:z.1f},{each.semblance:.2f},{each.best:.2f},{each.strength:.2f}\n"
        for each in events
    )
    return "position,depth,velocity_error_percent,semblance,best_semblance,strength\n" + "".join(
        rows
    )


def _state(survey: Survey, events: list[flatness.Residual]) -> None:
    """Say how flat the gathers are, and where the velocity is wrong."""
    doubtful = [each.depth for each in events if each.may_be_multiple]
    events = [each for each in events if not each.may_be_multiple]
    if len(doubtful) > max(_MENTIONED * len(events), FLATNESS.votes):
        report.note(
            f"{len(doubtful)} weak events at {min(doubtful):.0f} to {max(doubtful):.0f} m bend "
            "down as multiples do, and were not judged; if they are primaries, lower the velocity"
        )
    if len(events) < FLATNESS.votes:
        report.warn("the gathers hold no events with enough offsets to judge the velocity by")
        return
    errors, now, best = np.array(events).T[2:5]
    report.note(
        f"{np.mean(np.abs(errors) <= FLATNESS.tolerance + 1e-9):.0%} of {len(events)} events in "
        f"the gathers are flat to {FLATNESS.tolerance:.0%} in velocity; their semblance is "
        f"{np.median(now):.2f}, and would be {np.median(best):.2f} without residual moveout"
    )
    zones = flatness.zones(events, survey.spread_length)
    for zone in zones[:_NAMED]:
        first, last = np.sort(survey.frame.position_of(zone.along))
        place = f"x = {first:.0f} to {last:.0f} m"
        size = "over " * (abs(zone.error) > FLATNESS.errors - 1e-9) + f"{abs(zone.error):.1%}"
        depths = " to ".join(dict.fromkeys(f"{each:.0f}" for each in zone.depths))
        if not survey.frame.is_along_x:
            place = f"{first:.0f} to {last:.0f} m from the first shot"
        report.warn(
            f"the velocity is {size} too {'high' if zone.error > 0 else 'low'} "
            f"above the events at {place}, {depths} m deep"
        )
    if len(zones) > _NAMED:
        report.warn(f"it is wrong in {len(zones) - _NAMED} smaller parts too; --report lists all")
