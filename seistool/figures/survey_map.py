"""The map of a survey: its sources, its cables and its fold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from seistool.figures.style import new_figure, styled
from seistool.segy import coordinates
from seistool.streaming.store import spread_over
from seistool.survey.bins import BinnedLine, Bins

if TYPE_CHECKING:
    from seistool.figures.style import Figure

_CABLES = 12  # shots of a line whose cables are drawn
_SOURCES = {"color": "tab:red", "marker": ".", "markersize": 3, "linestyle": "", "zorder": 3}
_GROUPS = {"color": "0.35", "marker": ".", "markersize": 1.2, "linestyle": "", "zorder": 1}
_LACKING = {"color": "black", "marker": "x", "markersize": 5, "linestyle": "", "zorder": 4}
_POINTER = {"textcoords": "offset points", "arrowprops": {"arrowstyle": "->"}, "zorder": 5}


def _points(line: BinnedLine) -> tuple[list[np.ndarray], np.ndarray]:
    """Metres [along or across, point] of the sources, of some shots' groups and of the bins that
    have traces; and the fold of those."""
    survey, places = line.part.survey, line.part.survey.places
    shown = np.unique([0, *spread_over(len(survey), _CABLES - 2), len(survey) - 1])
    firsts = survey.edges[:-1][np.diff(survey.edges) > 0]
    rows = np.r_[tuple(survey.rows(index) for index in shown)]
    centres = np.hstack([[bins.grid.positions, bins.across, bins.fold] for bins in line.cables])
    centres = centres[:, centres[2] > 0]
    sources = np.array([places.source[firsts], places.source_across[firsts]])
    groups = np.array([places.receiver[rows], places.receiver_across[rows]])
    return [sources, groups, centres[:2]], centres[2]


def _draw_points(axes: Any, points: list[np.ndarray], fold: np.ndarray, most: int) -> Any:
    sources, groups, centres = points
    axes.plot(*sources, label="sources", **_SOURCES)
    axes.plot(*groups, label="groups of some shots", **_GROUPS)
    return axes.scatter(*centres, c=fold, vmin=0, vmax=most, s=9, linewidths=0, zorder=2)


@styled()
def draw(lines: Sequence[BinnedLine], unrecorded: np.ndarray) -> "Figure":
    """Of sail lines as `stack` bins them, with the places x + iy of fixes that have no shot."""
    figure = new_figure(13, 7)
    axes: dict[str, Any] = figure.subplot_mosaic([["map", "line"], ["map", "fold"]])
    most = max(bins.fold.max() for line in lines for bins in line.cables)
    longest = max(lines, key=lambda line: len(line.part.shots))
    for line in lines:
        survey, (points, fold) = line.part.survey, _points(line)
        frame = survey.frame
        mapped = [frame.coordinates(frame.axis.points(*each)) for each in points]
        mapped = [coordinates.to_degrees(each, frame.unit).T for each in mapped]
        dots = _draw_points(axes["map"], mapped, fold, most)
        axes["map"].annotate("first shot", mapped[0][:, 0], (25, -25), **_POINTER)
        for bins in line.cables:
            axes["fold"].plot(frame.position_of(bins.grid.positions), bins.fold, linewidth=1)
        if line is longest:
            _draw_points(axes["line"], [frame.sense * each for each in points], fold, most)
    if len(unrecorded):
        axes["map"].plot(unrecorded.real, unrecorded.imag, label="fixes with no shot", **_LACKING)
    _label(axes, longest.cables[0], len(lines), sum(len(line.part.shots) for line in lines))
    figure.colorbar(dots, ax=axes["map"], location="bottom", aspect=40, label="fold of a CMP bin")
    return figure


def _label(axes: dict[str, Any], bins: Bins, lines: int, shots: int) -> None:
    centre = bins.survey.frame.centre
    names = ("longitude (degrees)", "latitude (degrees)") if centre else ("x (m)", "y (m)")
    axes["map"].set(xlabel=names[0], ylabel=names[1], title=f"{shots} shots with a position")
    axes["map"].set_aspect(1 / np.cos(np.radians(centre[1])) if centre else 1, "datalim")
    axes["map"].ticklabel_format(style="plain")
    axes["map"].locator_params(axis="x", nbins=5)
    handles, labels = axes["map"].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    axes["map"].legend(entries.values(), entries, markerscale=2, fontsize=8)
    which = "the longest line" if lines > 1 else "the line"
    axes["line"].set(ylabel="metres to its left", title=f"Across {which}, stretched")
    low, high = axes["line"].get_ylim()
    axes["line"].set_ylim(min(low, -bins.grid.spacing), max(high, bins.grid.spacing))
    axes["fold"].sharex(axes["line"])
    axes["fold"].set(xlabel="position along the line (m)", ylabel="traces", ylim=(0, None))
    axes["fold"].set_title(f"Fold of each cable, in bins of {bins.grid.spacing:.3g} m")
