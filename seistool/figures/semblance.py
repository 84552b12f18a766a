"""Velocity analysis: semblance panels under their picks, each beside its gather after NMO."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seistool.errors import SeistoolError, printable
from seistool.figures.drawing import Panel, image
from seistool.figures.style import new_figure, styled
from seistool.gather import Gather
from seistool.imaging import nmo, velocity_picks
from seistool.imaging.cmp_gathers import Traces
from seistool.signals.tapers import smooth
from seistool.streaming.store import spread_over
from seistool.survey import picks, section_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CMPS = 3
_GAP = 3.0  # steps of offset: a long spread is thinned for the analysis, and not evenly
_AGC = 0.04  # of the record: the deviation of the window that evens a gather's amplitudes


@styled()
def figure_of(panels: Sequence[Panel], edited: Panel | None, title: str | None) -> "Figure":
    """Some CMPs of each panel. The `edited` picks take the place of those that it holds."""
    shown = []
    for name, traces in panels:
        ensembles = traces.split("cdp")
        chosen = spread_over(len(ensembles), max(MOST_CMPS // len(panels), 1))
        shown += [(f"{name}\n" * (len(panels) > 1), ensembles[index]) for index in chosen]
    figure = new_figure(1.5 + 5.6 * len(shown), 8)
    places = figure.subplots(1, 2 * len(shown), sharey=True, width_ratios=[3, 2] * len(shown))
    for (name, ensemble), (left, right) in zip(shown, places.reshape(-1, 2), strict=True):
        _draw(left, right, name, ensemble, edited)
    places[0].set_ylabel("time (s)")
    legend = places[0].legend(places[0].lines, ["-"] * len(places[0].lines), loc="upper right")
    for text, line in zip(legend.get_texts(), places[0].lines, strict=True):
        text.set_text(printable(str(line.get_gid())))
    figure.colorbar(places[0].images[0], ax=places[-1], label="semblance", aspect=40)
    if title:
        figure.suptitle(printable(title))
    return figure


def _draw(left: "Axes", right: "Axes", name: str, ensemble: Gather, edited: Panel | None) -> None:
    analysis, times = picks.Analysis.of(ensemble), ensemble.positions
    velocity, delay = analysis.picked, picks.delay_of(ensemble)
    if not len(analysis.velocities) or np.isnan(velocity).all():
        raise SeistoolError("the semblance lacks traces", "give whole CMPs, as `stack` wrote them")
    known = np.isfinite(velocity)
    velocity = np.interp(times, times[known], velocity[known])
    image(left, analysis.velocities, times, analysis.semblance, "turbo", (0, 1))
    left.set(xlim=left.get_xlim(), xlabel="rms velocity (m/s)", ylim=(times[-1], times[0]))
    if edited:
        left.plot(velocity, times, "--", color="0.75", linewidth=1, gid="as stacked")
        velocity = picks.under(edited[1], ensemble)
    corners = velocity_picks.corners(times, velocity, picks.EXACT).tolist()
    look = {"markevery": corners, "markersize": 4, "markeredgecolor": "black", "linewidth": 1.2}
    left.plot(velocity, times, "o-w", gid=edited[0] if edited else "picks", **look)
    position = section_places.positions(ensemble)[0]
    left.set_title(printable(f"{name}CMP {ensemble.headers['cdp'][0]}, at {position:.7g} m"))
    right.set(title="after NMO, with AGC", xlabel="offset (m)")
    if len(analysis.gather.samples):
        flat = _flattened(analysis.gather, velocity, times - delay)
        image(right, analysis.gather.distances, times, flat, "gray_r", (-2.5, 2.5), _GAP)
        right.set_ylim(times[-1], times[0])


def _flattened(gather: Traces, velocity: np.ndarray, times: np.ndarray) -> np.ndarray:
    """One gain serves all offsets, so amplitudes compare along an event."""
    flat = nmo.corrected(gather, velocity, times)
    power = np.sum(flat**2, axis=0) / np.maximum(np.count_nonzero(flat, axis=0), 1)
    return flat / np.sqrt(smooth(power, _AGC * len(times)) + 1e-5 * power.max() + 1e-300)
