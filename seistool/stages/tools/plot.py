"""`plot`: gathers as wiggles, images or profiles, with labelled axes."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError, printable, suggestion
from seistool.gather import Gather, concatenate
from seistool.stages import checks, pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TRACES = 4000
_MOST_WIGGLES = 60
_FILE_TYPES = ("png", "pdf", "svg", "jpg", "jpeg")
_PROPERTIES = {
    "velocity": "velocity (m/s)",
    "density": "density (kg/m³)",
    "impedance": "impedance (kg/m²/s)",
}
_LABELS = {**_PROPERTIES, "velocity-change": "velocity change (m/s)", "vz": "Vz (m/s)"}
_PAIR_TITLES = {"pz": ("P", "Vz"), "updown": ("up", "down")}
_COLOURS = ("black", "tab:red", "tab:blue", "tab:green", "tab:orange", "tab:purple")

Panel = tuple[str, Gather]


def thinned(batches: Iterable[Gather]) -> Gather:
    """Every trace of a short stream, and evenly spaced ones of a long one. Pairs stay whole."""
    kept: list[Gather] = []
    stride, seen = 1, 0
    for batch in batches:
        kind, width = batch.description.kind or "", 1
        if kind in _PAIR_TITLES:
            first, second = pairs.split(batch, kind)
            batch, width = pairs.join(first, second.samples), 2
        batch = _section(batch)
        kept.append(batch.select((seen + np.arange(len(batch)) // width) % stride == 0))
        seen += len(batch) // width
        while sum(map(len, kept)) > _MOST_TRACES * width:
            joined = concatenate(kept)
            kept, stride = [joined.select(np.arange(len(joined)) // width % 2 == 0)], 2 * stride
    whole = concatenate(kept)
    return whole.with_headers(tracl=1 + stride * (np.arange(len(whole)) // width))


def _section(gather: Gather) -> Gather:
    """Of depth traces with several angles at each x, the steepest at each."""
    x = gather.header("cdpx")
    if not gather.axis.is_depth or not 1 < len(np.unique(x)) < len(x):
        return gather
    report.note("of the traces at each x, the one nearest to normal incidence is drawn")
    order = np.lexsort((np.abs(gather.slowness), gather.dead, x))
    return gather.select(order[np.unique(x[order], return_index=True)[1]])


def _across(gather: Gather) -> tuple[np.ndarray, str]:
    """The first coordinate that rises or falls from trace to trace."""
    c0 = gather.description.c0
    if checks.domain(gather) == "offset":
        candidates = [(gather.offsets, "offset (m)")]
    elif c0 and np.abs(gather.slowness).max() * c0 < 1:
        candidates = [(np.degrees(np.arcsin(gather.slowness * c0)), "angle (degrees)")]
    else:
        candidates = [(gather.slowness * 1e3, "slowness (s/km)")]
    candidates.insert(0 if gather.axis.is_depth else 1, (gather.header("cdpx"), "x (m)"))
    candidates += [
        (gather.header("gx"), "x (m)"),
        (gather.receiver_depth, "focal depth (m)"),
        (gather.header("tracl"), "trace"),
    ]
    for values, label in candidates:
        if len(values) > 1 and abs(np.sign(np.diff(values)).sum()) == len(values) - 1:
            return values, label
    return np.arange(1.0, len(gather) + 1), "trace"


def _along(gather: Gather) -> str:
    if gather.axis.is_depth:
        return "depth (m)"
    if gather.description.kind == "image":
        return "one-way time (s)"
    return "intercept time (s)" if gather.description.domain == "taup" else "time (s)"


def _values(gather: Gather) -> np.ndarray:
    """A property's zeros are unknown depths, and are left blank."""
    if gather.description.kind in _PROPERTIES:
        return np.where(gather.samples > 0, gather.samples, np.nan)
    return gather.samples


def _unit(gather: Gather) -> str:
    return _LABELS.get(gather.description.kind or "", "amplitude")


def _scale_group(gather: Gather) -> tuple[str, str, bool]:
    """What gathers that share a scale have in common. Unmarked ones are in units of their own."""
    return _unit(gather), checks.domain(gather), gather.description.kind is None


def _limits(gathers: Sequence[Gather], percentile: float) -> tuple[float, float]:
    """The colour or wiggle scale that these gathers share."""
    values = np.concatenate([each.samples[each.samples != 0] for each in gathers])
    if not values.size:
        return -1.0, 1.0
    if gathers[0].description.kind in _PROPERTIES:
        low, high = np.percentile(values, [100 - percentile, percentile])
        return float(low), float(high)
    sizes = np.abs(values)
    clip = max(float(np.percentile(sizes, percentile)), 1e-6 * float(sizes.max()))
    return -clip, clip


def draw(axes: "Axes", panel: Panel, style: str, limits: tuple[float, float], layer: int) -> None:
    title, gather = panel
    across, label = _across(gather)
    along, values = gather.positions, _values(gather)
    look: dict[str, Any] = {
        "color": _COLOURS[layer % len(_COLOURS)],
        "linestyle": "--" if layer else "-",
    }
    if style == "image":
        colours = "viridis" if gather.description.kind in _PROPERTIES else "RdBu_r"
        steps = np.diff(across) if len(across) > 1 else np.ones(1)
        if np.ptp(steps) > 0.01 * np.abs(steps).max():
            drawn = axes.pcolormesh(
                across, along, values.T, cmap=colours, clim=limits, rasterized=True
            )
        else:
            half = gather.axis.interval / 2
            extent = (
                across[0] - steps[0] / 2,
                across[-1] + steps[0] / 2,
                along[-1] + half,
                along[0] - half,
            )
            drawn = axes.imshow(values.T, colours, aspect="auto", extent=extent, clim=limits)  # type: ignore[assignment]
        axes.figure.colorbar(drawn, ax=axes, label=_unit(gather), aspect=40)
    elif style == "line":
        axes.plot(values.T, along, linewidth=1, **look)[0].set_label(title)
        label = _unit(gather)
        axes.grid(alpha=0.3)
    else:
        rows = slice(None, None, -(-len(gather) // (4 * _MOST_WIGGLES)))
        spacing = np.abs(np.diff(across[rows])).mean() if len(gather) > 1 else 1.0
        swings = (
            np.clip((values[rows] - np.mean(limits)) / (np.ptp(limits) or 1) * 2, -2, 2) * spacing
        )
        axes.plot((across[rows, None] + swings).T, along, linewidth=0.5, **look)[0].set_label(title)
        for centre, swing in zip(across[rows], swings, strict=True) if not layer else ():
            axes.fill_betweenx(
                along, centre, centre + np.maximum(swing, 0), color="0.25", linewidth=0
            )
        label += f"; trace spacing = {np.ptp(limits) / 2:.2g}"
    axes.set_xlabel(label)
    axes.set_ylabel(_along(gather))


def _style_for(gather: Gather, overlay: bool) -> str:
    is_profile = gather.description.kind in _LABELS and not np.ptp(gather.header("cdpx"))
    if len(gather) == 1 or (is_profile and gather.axis.is_depth and len(gather) <= _MOST_WIGGLES):
        return "line"
    is_few = len(gather) <= _MOST_WIGGLES and gather.description.kind not in _PROPERTIES
    return "wiggle" if is_few or overlay else "image"


def new_figure(width: float, height: float) -> "Figure":
    """A figure of this many inches that needs no screen, and in which text is never markup."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update(
        {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "seistool"}
    )
    return Figure((width, height), dpi=110, layout="constrained")


def plot(
    panels: Sequence[Panel],
    *,
    style: str | None = None,
    overlay: bool = False,
    title: str | None = None,
    clip: float = 99.8,
) -> "Figure":
    """Titled gathers side by side, or overlaid, with time or depth running down.

    Gathers in one unit share a scale, which the percentile `clip` of their amplitudes fills.
    """
    columns: list[list[Panel]] = []
    for name, gather in panels:
        checks.interval(gather)
        gather = _section(gather)
        kind, members = gather.description.kind or "", [(printable(name), gather)]
        if kind in _PAIR_TITLES:
            first, second = pairs.split(gather, kind)
            second = second.described(kind="vz") if kind == "pz" else second
            members = [
                (f"{printable(name)}: {part}", each)
                for part, each in zip(_PAIR_TITLES[kind], (first, second), strict=True)
            ]
        for index, member in enumerate(members):
            if overlay and index < len(columns):
                columns[index].append(member)
            else:
                columns.append([member])
    gathers = [gather for column in columns for _, gather in column]
    share_axis = len({gather.axis.is_depth for gather in gathers}) == 1
    if overlay and (style == "image" or not share_axis):
        raise SeistoolError(
            "only wiggles and lines on one sort of axis can be overlaid", "leave out --overlay"
        )
    if len(columns) > 12:
        raise UsageError(f"{len(columns)} panels do not fit in one figure", "plot 12 at most")

    figure = new_figure(2 + 4.2 * len(columns), 7)
    for axes, column in zip(
        figure.subplots(1, len(columns), sharey=share_axis, squeeze=False)[0], columns, strict=True
    ):
        first = column[0][1]
        limits = _limits(
            [each for each in gathers if _scale_group(each) == _scale_group(first)], clip
        )
        for layer, panel in enumerate(column):
            draw(axes, panel, style or _style_for(first, overlay), limits, layer)
        alike = [each for each in gathers if each.axis.is_depth == first.axis.is_depth]
        top = min(each.positions[0] for each in alike)
        axes.set_ylim(max(top + first.axis.interval, *(each.positions[-1] for each in alike)), top)
        if len(column) > 1:
            axes.legend(loc="lower right")
        else:
            axes.set_title(column[0][0])
    if title:
        figure.suptitle(printable(title))
    return figure


def save(figure: "Figure", stream: BinaryIO, name: str) -> None:
    """Write a figure in the type that `name` ends with, or PNG, with no date in it."""
    suffix = Path(name).suffix.lower()[1:] or "png"
    if suffix not in _FILE_TYPES:
        raise UsageError(f"cannot draw a .{suffix} file", suggestion(suffix, _FILE_TYPES))
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    figure.savefig(stream, format=suffix, metadata=undated.get(suffix))
