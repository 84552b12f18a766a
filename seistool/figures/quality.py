"""Before, after and their difference: of a line, or of one gather."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seistool.figures.drawing import draw, image, usual_steps
from seistool.figures.style import new_figure, styled
from seistool.gather import Axis, Gather
from seistool.signals import filters

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = 800
"""The most traces in a panel."""
_POOR_FALL = 3.0  # dB
_GAP = 3.5  # usual steps between shots, over which no curve is drawn


class Comparison(NamedTuple):
    """What lies across a row of panels, its values in metres, and the traces there."""

    label: str
    across: np.ndarray
    before: np.ndarray
    after: np.ndarray


@styled()
def of_line(
    rows: Mapping[str, Comparison],
    times: np.ndarray,
    label: str,
    falls: Mapping[str, np.ndarray],
    clip: float,
) -> "Figure":
    """A row has one scale and a gain of t. Under them lies each named cable's attenuation: [2,
    shot], in metres on the axis of this `label` and in dB."""
    figure = new_figure(16, 4 * len(rows) + 2)
    grid = figure.add_gridspec(len(rows) + 1, 3, height_ratios=[3] * len(rows) + [1.2])
    gain = np.maximum(times, 0).astype(np.float32)
    for index, (name, row) in enumerate(rows.items()):
        size = _size(np.nan_to_num(row.before) * gain, clip)
        panels = {"before": row.before, "after": row.after, "difference": row.before - row.after}
        for column, (title, values) in enumerate(panels.items()):
            axes = figure.add_subplot(grid[index, column])
            image(axes, row.across, times, values * gain / size, "gray", (-1, 1))
            axes.set(title=f"{name}: {title}", xlabel=row.label, ylabel="time (s)" * (column == 0))
            axes.set_ylim(times[-1], times[0])
    axes = figure.add_subplot(grid[-1, :])
    for name, (across, decibels) in falls.items():
        steps = np.diff(across)
        gaps = np.flatnonzero(steps > _GAP * usual_steps(steps)) + 1
        axes.plot(
            *np.insert([across, decibels], gaps, np.nan, axis=1), ".-", linewidth=1, label=name
        )
    if len(falls) > 1:
        axes.legend(ncols=6, fontsize="small")
    decibels = np.hstack(list(falls.values()))[1]
    axes.axhline(_POOR_FALL, color="0.4", linestyle="--", linewidth=1)
    axes.set_ylim(bottom=min(0, decibels.min()))
    title = (
        f"attenuation of the multiples, where most was removed: median {np.median(decibels):.1f} dB"
    )
    axes.set(title=title, xlabel=f"each shot's nearest {label}", ylabel="dB")
    axes.grid(alpha=0.3)
    return figure


def autocorrelations(gather: Gather, longest: float) -> Gather:
    """Each trace's autocorrelation from 0 to `longest` seconds, 1 at zero lag."""
    count = min(int(longest / gather.axis.interval) + 2, gather.samples.shape[1])
    lags = filters.autocorrelations(gather.samples, count)
    return gather.with_samples(lags, Axis(gather.axis.interval))


@styled()
def of_gather(
    before: Gather, after: Gather, is_comparable: bool, lag: float | None, clip: float
) -> "Figure":
    """With autocorrelations up to a `lag` in seconds, and spectra."""
    figure = new_figure(15, 10)
    top, bottom = figure.subplots(2, 3, height_ratios=(3, 2))
    longest = lag or 0.5 * before.samples.shape[1] * before.axis.interval
    for column, (title, gather) in enumerate((("before", before), ("after", after))):
        _image(
            top[column], title, gather, _size((before if is_comparable else gather).samples, clip)
        )
        _image(bottom[column], f"autocorrelation {title}", autocorrelations(gather, longest), 0.3)
        bottom[column].set_ylabel("lag (s)")
        _spectrum(bottom[2], title, gather, before if is_comparable else gather)
    if is_comparable:
        difference = before.with_samples(before.samples - after.samples)
        _image(top[2], "difference", difference, _size(before.samples, clip))
        _spectrum(bottom[2], "difference", difference, before)
    else:
        message = "no difference: the wavelets or axes differ\n(demultiple keeps both)"
        top[2].text(0.5, 0.5, message, ha="center")
        top[2].set_axis_off()
    reference = "the peak before" if is_comparable else "each one's peak"
    bottom[2].set(
        title="spectra", xlabel="frequency (Hz)", ylabel=f"dB from {reference}", ylim=(-60, 5)
    )
    bottom[2].grid(alpha=0.3)
    bottom[2].legend()
    return figure


def _size(samples: np.ndarray, clip: float) -> float:
    return float(np.percentile(np.abs(samples), clip)) or 1.0


def _image(axes: "Axes", title: str, gather: Gather, size: float) -> None:
    draw(axes, (title, gather), "image", (-size, size), 0)
    axes.set(
        title=title, ylim=(gather.positions[-1] + gather.axis.interval / 2, gather.positions[0])
    )


def _spectrum(axes: "Axes", title: str, gather: Gather, reference: Gather) -> None:
    hertz, power = filters.mean_spectrum(gather.samples, gather.axis.interval)
    peak = filters.mean_spectrum(reference.samples, gather.axis.interval)[1].max()
    axes.plot(hertz, 10 * np.log10(power / (peak + 1e-300) + 1e-12), label=title)
