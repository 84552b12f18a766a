"""One gather on one pair of axes: as an image, wiggles or lines, with its labels and scale."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from seistool.gather import Gather
from seistool.segy import coordinates
from seistool.segy.headers import DEAD
from seistool.signals.filters import running_median
from seistool.survey import section_places
from seistool.text.well_logs import Log

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_WIGGLES = 60
MOST_GATHERS = 12
ALONG = "position (m)"
PROPERTIES = {
    "velocity": "velocity (m/s)",
    "density": "density (kg/m³)",
    "impedance": "impedance (kg/m²/s)",
}
ERRORS = {"velocity-error": "velocity error (m/s)", "density-error": "density error (kg/m³)"}
_LABELS = {**PROPERTIES, **ERRORS, "velocity-change": "velocity change (m/s)", "vz": "Vz (m/s)"}
_COLOURS = ("black", "tab:red", "tab:blue", "tab:green", "tab:orange", "tab:purple")
_GAP = 1.5  # times the steps around it
_LOG_MEAN = 10.0  # metres of rock: about what a seismic wavelet resolves

Panel = tuple[str, Gather]
Key = tuple[Any, str]
"""What a legend shows, and its words."""


def x_of(gather: Gather) -> np.ndarray:
    return section_places.points(gather)[:, 0]


def is_section(gather: Gather) -> bool:
    """Whether there is one trace at each of several x, as in a stack or a 2D model."""
    x = x_of(gather)
    is_one_each = len(np.unique(x)) == len(x) > 1
    return is_one_each and (gather.axis.is_depth or not np.ptp(gather.headers["offset"]))


def is_along_line(gather: Gather) -> bool:
    """Whether it is a section, or common-image gathers at several places."""
    return is_section(gather) or bool(gather.description.kind == "gathers" and np.ptp(x_of(gather)))


def default_style(gather: Gather, overlay: bool) -> str:
    kind = gather.description.kind
    if kind == "gathers" and not overlay:
        return "image"
    is_profile = kind in _LABELS and not np.ptp(x_of(gather))
    if len(gather) == 1 or (is_profile and gather.axis.is_depth and len(gather) <= MOST_WIGGLES):
        return "line"
    is_few = len(gather) <= MOST_WIGGLES and kind not in PROPERTIES and kind not in ERRORS
    return "wiggle" if is_few or overlay else "image"


def _across(gather: Gather) -> tuple[np.ndarray, str]:
    """The first coordinate that rises or falls from trace to trace."""
    c0 = gather.description.c0
    if gather.description.kind == "gathers":
        return _across_gathers(gather)
    if gather.domain == "offset":
        candidates = [(gather.offsets, "offset (m)")]
    elif c0 and np.abs(gather.slowness).max() * c0 < 1:
        candidates = [(np.degrees(np.arcsin(gather.slowness * c0)), "angle (degrees)")]
    else:
        candidates = [(gather.slowness * 1e3, "slowness (s/km)")]
    if is_section(gather):
        return x_of(gather), ALONG
    candidates.insert(0 if gather.axis.is_depth else 1, (x_of(gather), ALONG))
    candidates += [
        (coordinates.stored(gather.headers)[:, 1, 0], "x (m)"),
        (gather.receiver_depth, "focal depth (m)"),
        (gather.header("tracl"), "trace"),
    ]
    for values, label in candidates:
        if len(values) > 1 and abs(np.sign(np.diff(values)).sum()) == len(values) - 1:
            return values, label
    return np.arange(1.0, len(gather) + 1), "trace"


def _across_gathers(gathers: Gather) -> tuple[np.ndarray, str]:
    """Each common-image gather lies about its position, and reaches nearly to the next."""
    values, x = gathers.header("offset"), x_of(gathers)
    is_offset = gathers.description.domain == "offset" or np.abs(values).max() > 90
    name, unit = ("offset", "m") if is_offset else ("angle", "degrees")
    if not np.ptp(gathers.headers["cdp"]):
        return values, f"{name} ({unit})"
    x, label = (x, ALONG) if np.ptp(x) else (gathers.header("cdp"), "CMP")
    count = len(np.unique(values))
    width = 0.92 * np.diff(np.unique(x)).min() * (count - 1) / (count + 1)
    parts = (values - values.min()) / (np.ptp(values) or 1) - 0.5
    return (
        x + width * parts,
        f"{label}; in each gather, {name} {values.min():g} to {values.max():g} {unit}",
    )


def evenly(total: int, most: int) -> range:
    """At `most` so many of `total` indices, at one step and about the middle."""
    step = -(-total // most)
    return range((total - 1) % step // 2, total, step)


def some_gathers(gathers: Gather) -> Gather:
    """As many common-image gathers as can be told apart."""
    numbers = np.unique(gathers.headers["cdp"])
    chosen = np.isin(gathers.headers["cdp"], numbers[evenly(len(numbers), MOST_GATHERS)])
    return gathers.select(chosen)


def _along(gather: Gather) -> str:
    if gather.axis.is_depth:
        return "depth (m)"
    if gather.description.kind == "image":
        return "one-way time (s)"
    if gather.description.kind == "time-image":
        return "two-way time (s)"
    return "intercept time (s)" if gather.description.domain == "taup" else "time (s)"


def _values(gather: Gather) -> np.ndarray:
    """A property's zeros are unknown depths, and are left blank, as are a section's empty bins."""
    if gather.description.kind in PROPERTIES:
        return np.where(gather.samples > 0, gather.samples, np.nan)
    if is_section(gather):
        return np.where(gather.codes[:, None] == DEAD, np.nan, gather.samples)
    return gather.samples


def unit(gather: Gather) -> str:
    return _LABELS.get(gather.description.kind or "", "amplitude")


def scale_of(gathers: Sequence[Gather], percentile: float) -> tuple[float, float]:
    """The colour or wiggle scale that these gathers share."""
    values = np.concatenate([each.samples[each.samples != 0] for each in gathers])
    kind = gathers[0].description.kind
    if not values.size:
        return -1.0, 1.0
    if kind in PROPERTIES:
        low, high = np.percentile(values, [100 - percentile, percentile])
        return float(low), float(high)
    sizes = np.abs(values)
    clip = max(float(np.percentile(sizes, percentile)), 1e-6 * float(sizes.max()))
    if kind in ERRORS:  # where the data end, errors grow so large that they would hide the rest
        return 0.0, min(clip, 4 * float(np.median(sizes)))
    return -clip, clip


def _colours(gather: Gather) -> Any:
    from matplotlib.colors import ListedColormap

    kind = gather.description.kind
    if kind in PROPERTIES or kind in ERRORS:
        return "viridis" if kind in PROPERTIES else "magma_r"
    if kind in _LABELS or not (is_section(gather) or kind == "gathers"):
        return "RdBu_r"
    # The seabed sets a stack's scale, so most of the greys go to the weak events beneath it.
    greys = 0.5 - 0.5 * np.arcsinh(8 * np.linspace(-1, 1, 1025)) / np.arcsinh(8)
    return ListedColormap(np.repeat(greys[:, None], 3, axis=1))


def usual_steps(steps: np.ndarray) -> np.ndarray:
    """About each step between rising places, which may come in pairs, as from two sources."""
    if len(steps) < 6:
        return np.full(len(steps), np.quantile(steps, 0.5, method="lower") if len(steps) else 0)
    return running_median(np.maximum(steps, np.r_[steps[1:], 0]), 4, "reflect")


def image(
    axes: "Axes",
    across: np.ndarray,
    along: np.ndarray,
    values: np.ndarray,
    colours: Any,
    limits: tuple[float, float],
    gap: float = _GAP,
) -> Any:
    """Values [trace, sample] at their places. Over `gap` usual steps, the panel is blank."""
    across, rows = np.unique(across, return_index=True)
    steps, values = np.diff(across) if len(across) > 1 else np.ones(1), values[rows]
    half = (along[1] - along[0]) / 2 if len(along) > 1 else 0.5
    if np.ptp(steps) <= 0.01 * steps.max():
        sides = across[0] - steps[0] / 2, across[-1] + steps[0] / 2
        extent = (*sides, along[-1] + half, along[0] - half)
        return axes.imshow(values.T, colours, aspect="auto", extent=extent, clim=limits)
    usual = usual_steps(steps)
    reach = np.where(steps > gap * usual, usual, steps) / 2
    edges = np.column_stack([across - np.r_[reach[0], reach], across + np.r_[reach, reach[-1]]])
    # Each trace is followed by a blank cell, which has no width unless there is a gap.
    cells = np.stack([values, np.full_like(values, np.nan)], axis=1).reshape(-1, len(along))[:-1]
    grid = np.maximum.accumulate(edges.ravel()), np.r_[along - half, along[-1] + half]
    return axes.pcolormesh(*grid, cells.T, cmap=colours, clim=limits, rasterized=True)


def _image(axes: "Axes", gather: Gather, across: np.ndarray, limits: tuple[float, float]) -> None:
    drawn = image(axes, across, gather.positions, _values(gather), _colours(gather), limits)
    if across[0] > across[-1] and not is_along_line(gather):
        axes.invert_xaxis()
    is_clipped = gather.description.kind in ERRORS and gather.samples.max() > limits[1]
    axes.figure.colorbar(
        drawn,
        ax=axes,
        label=unit(gather),
        aspect=30,
        pad=0.02,
        extend="max" if is_clipped else None,
    )


def draw(axes: "Axes", panel: Panel, style: str, limits: tuple[float, float], layer: int) -> Key:
    """Draw a gather as the `layer`-th on these axes, with amplitudes `limits` at full scale."""
    title, gather = panel
    across, label = _across(gather)
    along, values, line = gather.positions, _values(gather), None
    look: dict[str, Any] = {
        "color": _COLOURS[layer % len(_COLOURS)],
        "linestyle": "--" if layer else "-",
    }
    if style == "image":
        _image(axes, gather, across, limits)
    elif style == "line":
        line, label = axes.plot(values.T, along, linewidth=1, zorder=3, **look)[0], unit(gather)
        axes.grid(alpha=0.3)
    else:
        rows = slice(None, None, -(-len(gather) // (4 * MOST_WIGGLES)))
        spacing = np.median(np.abs(np.diff(across[rows]))) if len(gather) > 1 else 1.0
        swings = (values[rows] - np.mean(limits)) / (np.ptp(limits) or 1) * 2
        swings = np.clip(swings, -2, 2) * spacing
        line = axes.plot((across[rows, None] + swings).T, along, linewidth=0.5, **look)[0]
        for centre, swing in zip(across[rows], swings, strict=True) if not layer else ():
            axes.fill_betweenx(
                along, centre, centre + np.maximum(swing, 0), color="0.25", linewidth=0
            )
        label += f"; trace spacing = {np.ptp(limits) / 2:.2g}"
    axes.set(xlabel=label, ylabel=_along(gather))
    return line, title


def draw_band(axes: "Axes", profile: Gather, error: Gather, layer: int) -> Key:
    """One standard deviation to either side of each trace of a profile."""
    colour = _COLOURS[layer % len(_COLOURS)] if layer else "tab:blue"
    for values, deviation in zip(_values(profile), error.samples, strict=True):
        edges = values - deviation, values + deviation
        band = axes.fill_betweenx(
            profile.positions, *edges, color=colour, alpha=0.3, linewidth=0, zorder=2
        )
    return band, "± one standard deviation"


def draw_log(axes: "Axes", log: Log, kind: str, bottom: float) -> list[Key]:
    """The well's curve of this kind down to `bottom` metres, and its running mean."""
    curves = {"velocity": log.velocity, "density": log.density}
    curve = curves[kind] if kind in curves else log.velocity * log.density
    known = np.isfinite(curve) & (log.depth <= bottom)
    if not known.any():
        return []
    edges = [
        np.searchsorted(log.depth[known], log.depth + each * _LOG_MEAN) for each in (-0.5, 0.5)
    ]
    sums = np.r_[0, np.cumsum(curve[known])]
    mean = (sums[edges[1]] - sums[edges[0]]) / np.maximum(edges[1] - edges[0], 1)
    keys = []
    for values, colour, width, words in (
        (curve, "#f3cfa4", 0.5, "log"),
        (mean, "#d95f02", 1.0, f"log, mean over {_LOG_MEAN:g} m"),
    ):
        shown = np.where(known, values, np.nan)
        (line,) = axes.plot(shown, log.depth, color=colour, linewidth=width, zorder=3 * width - 0.5)
        keys.append((line, words))
    return keys
