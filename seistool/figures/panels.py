"""Gathers, sections and profiles in one figure, with labelled axes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, printable
from seistool.figures import drawing
from seistool.figures.drawing import ERRORS, PROPERTIES, Panel, draw
from seistool.figures.style import new_figure, styled
from seistool.gather import Gather, concatenate
from seistool.streaming.store import spread_over
from seistool.survey import pairs, section_places
from seistool.text.well_logs import Log

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_PAIR_TITLES = {"pz": ("P", "Vz"), "updown": ("up", "down")}
_MOST_TRACES = 4000
_OWN_UNITS = (None, "prediction", "deghosted", "time-image", "gathers")


@dataclass
class _Layer:
    title: str
    gather: Gather
    error: Gather | None = None


def _with_errors(layers: list[_Layer], style: str | None) -> list[_Layer]:
    """Each error becomes the band of the nearest profile of its property, looking back first."""
    rest = list(layers)
    for index, layer in enumerate(layers):
        error, kind = layer.gather, layer.gather.description.kind
        if kind not in ERRORS or (style or drawing.default_style(error, False)) != "line":
            continue
        others = [*reversed(layers[:index]), *layers[index:]]
        free = [each for each in others if f"{each.gather.description.kind}-error" == kind]
        if not (free := [each for each in free if each.error is None]):
            continue
        profile = free[0].gather
        if (profile.axis, profile.samples.shape) != (error.axis, error.samples.shape):
            raise SeistoolError(
                f"{layer.title} and {free[0].title} differ in their depths or their trace count",
                "give the profile and the error of one run",
            )
        free[0].error = error
        rest = [each for each in rest if each is not layer]
    return rest


def _columns(panels: Sequence[Panel], style: str | None, overlay: bool) -> list[list[_Layer]]:
    """What each pair of axes shows. Overlaid properties of different kinds keep their own."""
    given = _with_errors([_Layer(printable(name), gather) for name, gather in panels], style)
    units = {layer.gather.description.kind for layer in given} & {*PROPERTIES, *ERRORS}
    columns: dict[object, list[_Layer]] = {}
    for number, layer in enumerate(given):
        kind, members = layer.gather.description.kind or "", [layer]
        if kind in _PAIR_TITLES:
            first, second = pairs.split(layer.gather, kind)
            parts = first, second.described(kind="vz") if kind == "pz" else second
            members = [
                _Layer(f"{layer.title}: {title}", part)
                for title, part in zip(_PAIR_TITLES[kind], parts, strict=True)
            ]
        place = (kind if kind in units and len(units) > 1 else None) if overlay else number
        for index, member in enumerate(members):
            columns.setdefault((place, index), []).append(member)
    if len(columns) > _MOST_PANELS:
        raise UsageError(f"{len(columns)} panels do not fit in one figure", "plot 12 at most")
    return list(columns.values())


def _scale_group(gather: Gather) -> tuple[str, str, bool, str]:
    """What gathers that share a scale have in common. Some kinds are in units of their own."""
    domain, kind = (
        "section" if drawing.is_section(gather) else gather.domain,
        gather.description.kind,
    )
    return drawing.unit(gather), domain, gather.axis.is_depth, str(kind) * (kind in _OWN_UNITS)


def _fill(
    axes: "Axes", column: list[_Layer], style: str, limits: tuple[float, float], log: Log | None
) -> bool:
    """Draw a column's layers, and say whether the log was among them."""
    first = column[0].gather
    keys = [
        draw(axes, (each.title, each.gather), style, limits, at) for at, each in enumerate(column)
    ]
    if len(column) == 1:
        axes.set_title(column[0].title)
        keys = [(keys[0][0], str(first.description.kind))]
    logged = []
    if log and style == "line" and first.axis.is_depth and first.description.kind in PROPERTIES:
        logged = drawing.draw_log(axes, log, first.description.kind, first.positions[-1])
    banded = [(at, each.gather, each.error) for at, each in enumerate(column) if each.error]
    if banded:  # a band that flares where the data end must not squeeze the profile
        axes.margins(x=0.12)
        axes.set_xlim(axes.get_xlim())
    keys += [drawing.draw_band(axes, profile, error, at) for at, profile, error in banded] + logged
    if len(keys) > 1:
        # The words are set afterwards, since a legend passes over any that start with "_".
        place: dict[str, Any] = {"loc": "lower right"}
        if style == "line":  # a profile may run through any corner
            place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.08), "frameon": False}
        legend = axes.legend([shown for shown, _ in keys], ["-"] * len(keys), **place)
        for text, (_, words) in zip(legend.get_texts(), keys, strict=True):
            text.set_text(words)
    return bool(logged)


def _frame(
    gathers: list[Gather], count: int, style: str | None, share_axis: bool
) -> tuple["Figure", list["Axes"]]:
    """A figure with `count` pairs of axes: wide ones on one range of x for sections."""
    if style == "line" or not all(map(drawing.is_along_line, gathers)):
        figure = new_figure(2 + 4.2 * count, 7)
        return figure, list(figure.subplots(1, count, sharey=share_axis, squeeze=False)[0])
    across = -(-count // 3)
    down = -(-count // across)
    figure = new_figure(3 + 8 * across, 3 + 2.8 * down)
    ends = []
    for gather in gathers:
        x = np.unique(drawing.x_of(gather))
        is_image = (style or drawing.default_style(gather, False)) == "image"
        margin = np.median(np.diff(x)) * (0.5 if is_image else 1.5)
        ends += [x[0] - margin, x[-1] + margin]
    sides = min(ends), max(ends)
    return figure, [figure.add_subplot(down, across, each + 1, xlim=sides) for each in range(count)]


def _by_inline(panel: Panel) -> list[Panel]:
    """A section of several lines or cables is a panel for each."""
    title, gather = panel
    is_stacked = gather.axis.is_depth or not np.ptp(gather.headers["offset"])
    lines = section_places.inlines(gather) if is_stacked else []
    if len(lines) < 2:
        return [panel]
    if len(lines) > _MOST_PANELS:
        report.note(f"{_MOST_PANELS // 2} of the {len(lines)} inlines are drawn")
        lines = [lines[index] for index in spread_over(len(lines), _MOST_PANELS // 2)]
    return [
        (f"{title}{', ' * bool(title)}inline {each.headers['iline'][0]}", each) for each in lines
    ]


def _drawable(gather: Gather) -> Gather:
    if gather.description.kind == "gathers":
        return drawing.some_gathers(gather)
    return steepest(section_places.located(gather))


@styled()
def side_by_side(
    panels: Sequence[Panel],
    style: str | None,
    overlay: bool,
    title: str | None,
    clip: float,
    log: Log | None,
) -> tuple["Figure", bool]:
    """The figure of `plot`, and whether the log is in it."""
    panels = [part for panel in panels for part in _by_inline(panel)]
    placed, name = section_places.on_one_axis([_drawable(gather) for _, gather in panels])
    columns = _columns(
        list(zip((label for label, _ in panels), placed, strict=True)), style, overlay
    )
    gathers = [layer.gather for column in columns for layer in column]
    share_axis = len({gather.axis.is_depth for gather in gathers}) == 1
    if overlay and (style == "image" or not share_axis):
        raise SeistoolError(
            "only wiggles and lines on one sort of axis can be overlaid", "leave out --overlay"
        )
    figure, places = _frame(gathers, len(columns), style, share_axis)
    has_log = False
    for axes, column in zip(places, columns, strict=True):
        first = column[0].gather
        group = [each for each in gathers if _scale_group(each) == _scale_group(first)]
        chosen = style or drawing.default_style(first, overlay)
        has_log |= _fill(axes, column, chosen, drawing.scale_of(group, clip), log)
        axes.set_xlabel(axes.get_xlabel().replace(drawing.ALONG, name))
        alike = [each for each in gathers if each.axis.is_depth == first.axis.is_depth]
        top = min(each.positions[0] for each in alike)
        axes.set_ylim(max(top + first.axis.interval, *(each.positions[-1] for each in alike)), top)
    if title:
        figure.suptitle(printable(title))
    return figure, has_log


def thinned(batches: Iterable[Gather]) -> Gather:
    """Every trace of a short stream, and evenly spaced ones of a long one. Pairs stay whole."""
    kept: list[Gather] = []
    stride, seen = 1, 0
    for batch in batches:
        kind, width = batch.description.kind or "", 1
        if kind in ("pz", "updown"):
            first, second = pairs.split(batch, kind)
            batch, width = pairs.join(first, second.samples), 2
        batch = batch if np.ptp(batch.headers["iline"]) else steepest(batch)
        kept.append(batch.select((seen + np.arange(len(batch)) // width) % stride == 0))
        seen += len(batch) // width
        while sum(map(len, kept)) > _MOST_TRACES * width:
            joined = concatenate(kept)
            kept, stride = [joined.select(np.arange(len(joined)) // width % 2 == 0)], 2 * stride
    whole = concatenate(kept)
    return whole.with_headers(tracl=1 + stride * (np.arange(len(whole)) // width))


def steepest(gather: Gather) -> Gather:
    """Of depth traces with several angles at each x, the steepest at each."""
    x = section_places.points(gather) @ (1, 1j)
    if not gather.axis.is_depth or not 1 < len(np.unique(x)) < len(x):
        return gather
    report.note("of the traces at each x, the one nearest to normal incidence is drawn")
    order = np.lexsort((np.abs(gather.slowness), gather.dead, x))
    return gather.select(order[np.unique(x[order], return_index=True)[1]])
