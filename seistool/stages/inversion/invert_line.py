"""`invert` on a line of shots: sections of velocity, density and their errors."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.imaging import cmp_gathers
from seistool.inversion.moveout import line, section
from seistool.inversion.moveout.record import PlaneWaves
from seistool.modelling.earth import LayeredEarth
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.stages import checks
from seistool.stages.inversion import depth_axis, invert, moveout_input
from seistool.streaming.store import Store, spread_over
from seistool.survey import records
from seistool.survey.positions import Frame, check_geometry, fit_frame
from seistool.survey.source_type import source_type

_FEWEST_SHOTS = 8
_SHORTEST = 0.4  # part of the longest spread below which a midpoint is left to its neighbours


def invert_line(
    shots: Gather | Iterable[Gather],
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
    trend: LayeredEarth | None = None,
) -> dict[str, Gather]:
    """Sections from a line of shots of `reflection`, `primaries` or `reflectivity`.

    They reach from the first source or receiver to the last, with metres along the line in cdpx.
    The products and the options are those of `invert`.
    """
    wanted = checks.products(emit, invert.PRODUCTS)
    return sections(records.stored(shots), wanted, dz, zmax, trend)


def sections(
    store: Store,
    wanted: Sequence[str],
    dz: float | None,
    zmax: float | None,
    trend: LayeredEarth | None,
) -> dict[str, Gather]:
    """`invert_line` of stored shots."""
    if not len(store):
        raise SeistoolError("the input has no shots", "check the stage before")
    moveout_input.check(store[0])
    frame, layout = _layout(store)
    first = records.data_traces(store[0])
    positions, gathers = _midpoint_gathers(store, frame, layout)
    profiles = line.profiles(gathers, positions, trend)
    # A curved seabed focuses some midpoints, which says nothing of the line's scale.
    scale = float(np.median([each.scale for each in profiles]))
    for profile in profiles:
        moveout_input.report_fit(replace(profile, scale=scale))
    report.note(
        f"{len(positions)} midpoint gathers from x = {positions[0]:.0f} to {positions[-1]:.0f} m "
        "have the offsets to be fitted; beyond them the section repeats the last, with wider errors"
    )
    profiles, links = section.tie(profiles, positions)

    c0, bottoms = checks.c0(first), np.array([each.bottom for each in profiles])
    axis, depths = depth_axis.depths(first, c0, dz, zmax, bottoms)
    invert.report_bottoms(bottoms, depths[-1])
    places = layout.places
    limits.check_memory("the section", 60 * len(places) * len(depths), "use a larger --dz")
    water = np.array([c0, checks.rho0(first)])
    columns = section.columns(profiles, links, positions, places)
    values = np.stack([replace(each, water=water).at(depths) for each in columns], axis=1)
    about = replace(first.description, domain=None, source=None, gather_key=None)
    template = Gather(values[0], words.blank(len(places)), axis, about)
    template = template.with_headers(cdp=np.arange(len(places)) + 1, cdpx=places)
    return invert.labelled(template, axis, values, wanted)


def _outline(store: Store, index: int) -> Gather:
    outline = records.data_traces(store.outline(index))
    check_geometry(outline)
    return outline


def _layout(store: Store) -> tuple[Frame, cmp_gathers.Layout]:
    frame = fit_frame(_outline(store, index) for index in spread_over(len(store), 200))
    located = (frame.locate(_outline(store, index)) for index in range(len(store)))
    layout = cmp_gathers.Layout.of((each.source, each.receiver) for each in located)
    if layout.source_count < _FEWEST_SHOTS:
        raise SeistoolError(
            f"a section needs shots at {_FEWEST_SHOTS} positions or more, and the input has "
            f"{layout.source_count}",
            "for a profile from each shot, pass them through `seistool taup`",
        )
    return frame, layout


def _midpoint_gathers(
    store: Store, frame: Frame, layout: cmp_gathers.Layout
) -> tuple[np.ndarray, list[PlaneWaves]]:
    """The positions and the plane waves of the midpoints whose spreads are long enough."""
    first = records.data_traces(store[0])
    c0, source = checks.c0(first), source_type(first, None, first.offsets)
    slowness = np.sin(np.radians(line.ANGLES)) / c0

    def shot(index: int) -> cmp_gathers.Shot:
        gather = records.set_aside(store[index])
        if (gather.axis, gather.samples.shape[1]) != (first.axis, first.samples.shape[1]):
            raise SeistoolError(
                "the shots are on different time axes",
                "put them on one with `seistool window --time START:STOP`",
            )
        where, live = frame.locate(gather), ~gather.dead
        return gather.samples[live], where.midpoint[live], where.offset[live]

    positions, gathers = [], []
    for centre, spread in cmp_gathers.gathers(map(shot, layout.order), layout):
        if spread.end >= _SHORTEST * layout.farthest:
            waves = cmp_gathers.plane_waves(spread, first.positions, slowness, c0, source)
            gap = spread.distances[0] * (not spread.complete)
            positions.append(centre)
            gathers.append(moveout_input.described(first, waves, slowness, (gap, spread.end)))
    if not gathers:
        raise SeistoolError(
            "no midpoint of the line has offsets enough to show moveout",
            "give a line longer than its spread, or pass single shots through `seistool taup`",
        )
    return np.array(positions), gathers
