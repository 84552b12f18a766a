"""The figure for a line: a shot, a near-offset section and the stack, and the multiples' fall."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.figures.style import new_figure, styled
from seistool.runtime import parallel
from seistool.signals.attenuation_measure import fall
from seistool.stages import stack, stacking_velocity
from seistool.stages.midpoints import Line, is_hydrophone
from seistool.streaming.store import Store, spread_over
from seistool.survey.positions import Positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 800  # the most traces in a panel
_POOR_FALL = 3.0  # dB
_ALONG = "midpoint along the line (m)"


class _Row(NamedTuple):
    """Metres across the panels, and the traces there."""

    across: np.ndarray
    before: np.ndarray
    after: np.ndarray


@styled()
def line_quality(before: Store, after: Store, clip: float) -> "Figure":
    """Both stacks take the velocities picked after. A row has one scale and a gain of t."""
    line = Line(before)
    near, falls, middle = _along_the_line(line, after)
    places, *traces = _shot(line, after, middle)
    number = before.outline(middle).headers["fldr"][0]
    rows = {
        (f"shot {number}", "offset (m)"): _Row(places.offset, *traces),
        ("nearest offset", _ALONG): near,
    }
    try:
        rows["stack", _ALONG] = _stacks(line, line.over(after))
    except SeistoolError as error:
        report.warn(f"the figure has no stack: {error.cause}")

    figure = new_figure(16, 4 * len(rows) + 2)
    grid = figure.add_gridspec(len(rows) + 1, 3, height_ratios=[3] * len(rows) + [1.2])
    gain = np.maximum(line.times, 0).astype(np.float32)
    for index, ((name, label), row) in enumerate(rows.items()):
        size = float(np.percentile(np.abs(row.before * gain), clip)) or 1.0
        panels = {"before": row.before, "after": row.after, "difference": row.before - row.after}
        for column, (title, values) in enumerate(panels.items()):
            axes = figure.add_subplot(grid[index, column])
            _image(axes, row.across, line.times, values * gain / size)
            axes.set(title=f"{name}: {title}", xlabel=label, ylabel="time (s)" * (column == 0))
    _falls(figure.add_subplot(grid[-1, :]), near.across, falls)
    return figure


def _shot(line: Line, after: Store, index: int) -> tuple[Positions, np.ndarray, np.ndarray]:
    """A shot's hydrophones, before and after. One that is dead in either is blank in both."""
    one, other = line.store[index], after[index]
    if len(one) != len(other) or np.abs(one.offsets - other.offsets).max() > 1:
        raise SeistoolError(
            f"the traces of shot {one.headers['fldr'][0]} lie at different positions in the files",
            "give a stage's input and its output",
        )
    used = is_hydrophone(one) | is_hydrophone(other)
    is_live = ~(one.dead | other.dead)[used, None]
    places = line.frame.locate(one.select(used))
    return places, one.samples[used] * is_live, other.samples[used] * is_live


def _along_the_line(line: Line, after: Store) -> tuple[_Row, np.ndarray, int]:
    """The nearest trace and the fall of evenly spaced shots, and the middle one's index."""
    found = []
    for index in spread_over(len(after), _COLUMNS):
        places, one, other = _shot(line, after, index)
        if one.any():
            row = np.abs(places.offset).argmin()
            decibels = fall(one, one - other, one - other, line.typical.axis.interval)
            found.append(
                (places.midpoint[row], one[row].copy(), other[row].copy(), decibels, index)
            )
    if not found:
        raise SeistoolError(
            "no trace is live in both files", "check the stage that made the second"
        )
    found.sort(key=lambda each: each[0])
    *columns, falls, indices = map(np.array, zip(*found, strict=True))
    return _Row(*columns), falls, int(indices[len(indices) // 2])


def _stacks(before: Line, after: Line) -> _Row:
    velocities = stacking_velocity.picked(after)
    tasks = stack.tasks(before, step=-(-before.count // _COLUMNS))

    def stacked(line: Line) -> np.ndarray:
        parts = parallel.ordered_map(lambda bins: stack.section(line, velocities, bins), tasks)
        return np.concatenate([part["stack"].samples for part in parts])

    return _Row(before.centres(np.concatenate(tasks)), stacked(before), stacked(after))


def _image(axes: "Axes", across: np.ndarray, times: np.ndarray, values: np.ndarray) -> None:
    """Traces at their positions. Where some are missing, the panel is blank."""
    order = np.argsort(across)
    across, steps = across[order], np.diff(np.unique(across))
    step = max(float(np.median(steps)), np.ptp(across) / (2 * _COLUMNS)) if steps.size else 1.0
    grid = np.linspace(across[0], across[-1], round(np.ptp(across) / step) + 1)
    nearest = np.searchsorted((across[1:] + across[:-1]) / 2, grid)
    shown = values[order[nearest]] * (np.abs(across[nearest] - grid) < 0.9 * step)[:, None]
    extent = (grid[0] - step / 2, grid[-1] + step / 2, times[-1], times[0])
    axes.imshow(shown.T, "gray", aspect="auto", extent=extent, vmin=-1, vmax=1)


def _falls(axes: "Axes", across: np.ndarray, falls: np.ndarray) -> None:
    axes.plot(across, falls, ".-", linewidth=1)
    axes.axhline(_POOR_FALL, color="0.4", linestyle="--", linewidth=1)
    axes.set_ylim(bottom=min(0, falls.min()))
    axes.set(
        title=f"fall of the multiples, where most was removed: median {np.median(falls):.1f} dB",
        xlabel=f"each shot's nearest {_ALONG}",
        ylabel="dB",
    )
    axes.grid(alpha=0.3)
