"""One figure by which to judge a removal of multiples."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from seistool.errors import SeistoolError
from seistool.figures.drawing import draw
from seistool.figures.line_quality import line_quality
from seistool.figures.style import new_figure, styled
from seistool.gather import Axis, Gather
from seistool.segy import headers as words
from seistool.signals import filters
from seistool.stages import checks
from seistool.streaming.source import Source
from seistool.streaming.store import Store
from seistool.survey import pairs, records

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_SHOTS = 8  # in a line


def autocorrelations(gather: Gather, longest: float) -> Gather:
    """Each trace's autocorrelation from 0 to `longest` seconds, 1 at zero lag."""
    count = min(int(longest / gather.axis.interval) + 2, gather.samples.shape[1])
    lags = filters.autocorrelations(gather.samples, count)
    return gather.with_samples(lags, Axis(gather.axis.interval))


def quality(
    before: Gather | Iterable[Gather],
    after: Gather | Iterable[Gather],
    *,
    lag: float | None = None,
    clip: float = 98.0,
) -> "Figure":
    """Before, after and their difference, which is drawn only between traces in one wavelet.

    A line shows a shot, the nearest offset, the stack and the fall of the multiples. A gather, or
    the first of a stream if `lag` is given, shows its autocorrelations and spectra. `lag` is the
    longest in seconds, by default half the record. The percentile `clip` of the amplitudes fills
    the scale.
    """
    stores = records.stored(before), records.stored(after)
    if lag is None and _is_line(*stores):
        return line_quality(*stores, clip)
    if isinstance(before, Gather) and isinstance(after, Gather):
        return _gather_quality(before, after, lag, clip)
    one, other = (_chosen(store, None, "the input") for store in stores)
    return _gather_quality(one, other, lag, clip)


def of_sources(
    before: Source, after: Source, key: str, number: int | None, lag: float | None, clip: float
) -> "Figure":
    """`quality` of two inputs, or of the gather in each whose word `key` is `number`."""
    sources = before, after
    first, second = (records.stored_in_place(each, key) for each in sources)
    stores = first, second
    if number is None and lag is None and _is_line(*stores):
        return line_quality(*stores, clip)
    one, other = (
        _chosen(store, None if number is None else (key, number), source.name)
        for store, source in zip(stores, sources, strict=True)
    )
    return _gather_quality(one, other, lag, clip)


def _chosen(store: Store, wanted: tuple[str, int] | None, name: str) -> Gather:
    for index in range(len(store)):
        if wanted is None or store.outline(index).headers[wanted[0]][0] == wanted[1]:
            return store[index]
    raise SeistoolError(
        f"{name} has no gather {wanted[1] if wanted else 'at all'}",
        "`seistool info` gives the range",
    )


def _is_comparable(before: Gather, after: Gather) -> bool:
    """Whether both are on one axis and in one wavelet."""
    return (before.axis, before.samples.shape) == (after.axis, after.samples.shape) and (
        after.description.wavelet is None
        or after.description.removed is not None
        or before.description.kind in ("reflection", "primaries", "reflectivity")
        or before.description.kind == after.description.kind
    )


def _is_line(before: Store, after: Store) -> bool:
    if len(before) != len(after) or len(before) < _FEWEST_SHOTS:
        return False
    first, last = (records.data_traces(before.outline(index)) for index in (0, len(before) - 1))
    if not (len(first) and len(last)) or checks.domain(first) != "offset":
        return False
    has_moved = any(first.header(name)[0] != last.header(name)[0] for name in ("sx", "sy"))
    return has_moved and _is_comparable(before[0], after[0])


@styled()
def _gather_quality(before: Gather, after: Gather, lag: float | None, clip: float) -> "Figure":
    before, after = (_pressure(each) for each in (before, after))
    if len(before) != len(after) or np.abs(before.offsets - after.offsets).max() > 1:
        raise SeistoolError(
            f"the gathers' {len(before)} and {len(after)} traces lie at different positions",
            "give a stage's input and its output, in one domain",
        )
    is_comparable = _is_comparable(before, after)
    figure = new_figure(15, 10)
    top, bottom = figure.subplots(2, 3, height_ratios=(3, 2))
    longest = lag or 0.5 * before.samples.shape[1] * before.axis.interval
    for column, (title, gather) in enumerate((("before", before), ("after", after))):
        _image(top[column], title, gather, _size(before if is_comparable else gather, clip))
        _image(bottom[column], f"autocorrelation {title}", autocorrelations(gather, longest), 0.3)
        bottom[column].set_ylabel("lag (s)")
        _spectrum(bottom[2], title, gather, before if is_comparable else gather)
    if is_comparable:
        difference = before.with_samples(before.samples - after.samples)
        _image(top[2], "difference", difference, _size(before, clip))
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


def _pressure(gather: Gather) -> Gather:
    checks.time_axis(gather)
    gather = records.data_traces(gather)
    # What `demultiple` makes of P and Vz is of another kind, and still has both.
    has_vz = (gather.codes == words.VERTICAL_VELOCITY).any()
    is_paired = has_vz and (gather.codes == words.PRESSURE).any()
    kind = "pz" if is_paired else gather.description.kind
    if kind not in ("pz", "updown"):
        return gather
    first, second = pairs.split(gather, kind)
    return first.with_samples(first.samples + (kind == "updown") * second.samples, kind="pressure")


def _size(gather: Gather, clip: float) -> float:
    return float(np.percentile(np.abs(gather.samples), clip)) or 1.0


def _image(axes: "Axes", title: str, gather: Gather, size: float) -> None:
    draw(axes, (title, gather), "image", (-size, size), 0)
    axes.set(
        title=title, ylim=(gather.positions[-1] + gather.axis.interval / 2, gather.positions[0])
    )


def _spectrum(axes: "Axes", title: str, gather: Gather, reference: Gather) -> None:
    hertz, power = filters.mean_spectrum(gather.samples, gather.axis.interval)
    peak = filters.mean_spectrum(reference.samples, gather.axis.interval)[1].max()
    axes.plot(hertz, 10 * np.log10(power / (peak + 1e-300) + 1e-12), label=title)
