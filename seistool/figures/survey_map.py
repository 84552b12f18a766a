"""The map of a survey: its sources, its cables and its fold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from seistool.figures.style import new_figure, styled
from seistool.segy import coordinates
from seistool.streaming.store import spread_over
from seistool.survey.bins import Bins, bin_grid
from seistool.survey.frame import Frame
from seistool.survey.lines import Part, cables_of, sources_of

if TYPE_CHECKING:
    from seistool.figures.style import Figure

_CABLES = 12  # shots of a line whose cables are drawn
_SOURCES = {"color": "tab:red", "marker": ".", "markersize": 3, "linestyle": "", "zorder": 3}
_GROUPS = {"color": "0.35", "marker": ".", "markersize": 1.2, "linestyle": "", "zorder": 1}
_LACKING = {"color": "black", "marker": "x", "markersize": 5, "linestyle": "", "zorder": 4}
_POINTER = {"textcoords": "offset points", "arrowprops": {"arrowstyle": "->"}, "zorder": 5}


def _parts(bins: Bins) -> list[np.ndarray]:
    """The coordinates [point, xy] of the sources, of some shots' groups and of the bins."""
    survey, places = bins.survey, bins.survey.places
    firsts = survey.edges[:-1][np.diff(survey.edges) > 0]
    shown = np.unique([0, *spread_over(len(survey), _CABLES - 2), len(survey) - 1])
    rows = np.r_[tuple(survey.rows(index) for index in shown)]
    return [
        survey.frame.coordinates(survey.frame.axis.points(along, across.astype(float)))
        for along, across in (
            (places.source[firsts], places.source_across[firsts]),
            (places.receiver[rows], places.receiver_across[rows]),
            (bins.grid.positions, bins.across),
        )
    ]


def _on_line(frame: Frame, points: np.ndarray) -> np.ndarray:
    """[position or metres to the left, point]."""
    metres = frame.metres(points, frame.unit)
    return np.array(
        [frame.position_of(frame.axis.along(metres)), frame.sense * frame.axis.across(metres)]
    )


def _draw_parts(axes: Any, parts: list[np.ndarray], fold: np.ndarray, most: int) -> Any:
    sources, groups, centres = parts
    axes.plot(*sources, label="sources", **_SOURCES)
    axes.plot(*groups, label="groups of some shots", **_GROUPS)
    colours = {"c": fold[fold > 0], "vmin": 0, "vmax": most}
    return axes.scatter(*centres[:, fold > 0], s=9, linewidths=0, zorder=2, **colours)


def _cmp_lines(line: Part) -> list[Bins]:
    """Each cable makes one with each source."""
    parts = [each.survey for cable in cables_of(line) for each in sources_of(cable)]
    return [Bins(survey, bin_grid(survey)) for survey in parts]


@styled()
def draw(lines: Sequence[Part], unrecorded: np.ndarray) -> "Figure":
    """Of sail lines, with the places x + iy of fixes that have no shot."""
    figure = new_figure(13, 7)
    axes: dict[str, Any] = figure.subplot_mosaic([["map", "line"], ["map", "fold"]])
    binned = list(map(_cmp_lines, lines))
    most = max(bins.fold.max() for own in binned for bins in own)
    longest = max(lines, key=lambda line: len(line.shots))
    for line, own in zip(lines, binned, strict=True):
        frame = line.survey.frame
        for bins in own:
            parts = _parts(bins)
            mapped = [coordinates.to_degrees(each, frame.unit).T for each in parts]
            dots = _draw_parts(axes["map"], mapped, bins.fold, most)
            turned = [_on_line(frame, each) for each in parts]
            axes["fold"].plot(turned[2][0], bins.fold, linewidth=1)
            if line is longest:
                _draw_parts(axes["line"], turned, bins.fold, most)
        first = coordinates.to_degrees(np.array(line.survey.source_point(0)), frame.unit)
        axes["map"].annotate(f"shot {line.survey.numbers[0]}", first, (25, -25), **_POINTER)
    if len(unrecorded):
        axes["map"].plot(unrecorded.real, unrecorded.imag, label="fixes with no shot", **_LACKING)
    _label(axes, binned[0][0], len(lines), sum(len(line.shots) for line in lines))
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
    axes["fold"].set_title(f"Fold of each CMP line, in bins of {bins.grid.spacing:.3g} m")
