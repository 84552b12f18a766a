"""`stack`: shots to a section in time."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate
from seistool.imaging.nmo import Stack, Velocities
from seistool.runtime import parallel
from seistool.segy import headers as words
from seistool.signals.tapers import ramp
from seistool.stages import checks, stacking_velocity
from seistool.stages.clean import point_to_clean
from seistool.stages.midpoints import Line
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.streaming.store import Store, spread_over
from seistool.survey import records

PRODUCTS = ("stack", "velocity")
_KINDS = ("pressure", "pz", "primaries", "multiples", "reflection", "reflectivity", "up", "updown")
_STACKED_AS = {"pz": "pressure", "updown": "up", None: "pressure"}
_TASK_SAMPLES = 1 << 19


def stack(
    shots: Gather | Iterable[Gather],
    *,
    emit: str | Sequence[str] = "stack",
    velocity_model: Gather | str | Path | None = None,
    bin_width: float | None = None,
) -> dict[str, Gather]:
    """The mean of the traces in each midpoint bin, after moveout and a stretch mute.

    `velocity_model` is in depth, or is the product "velocity" of another run, which holds the rms
    velocities along time. Without it they are picked from the data. Bins are half a group interval
    wide unless `bin_width` (m) is given, and their centres are in cdpx and cdpy. Those with under
    half the full fold fade out.
    """
    wanted = checks.products(emit, PRODUCTS)
    line, velocities = _prepared(records.stored(shots), velocity_model, bin_width)
    parts = list(parallel.ordered_map(lambda bins: section(line, velocities, bins), tasks(line)))
    return {kind: concatenate([part[kind] for part in parts]) for kind in wanted}


def stream(
    source: Source, runner: Runner, velocity_model: str | None, bin_width: float | None
) -> None:
    """`stack` from files or a pipe to the runner's outputs."""
    if source.first.description.shard:
        raise SeistoolError("one shard cannot be stacked by itself", "merge the shards first")
    store = records.stored_in_place(source, runner.gather_key)
    line, velocities = _prepared(store, velocity_model, bin_width)
    runner.tasks(tasks(line), lambda bins: section(line, velocities, bins), weigh=len)


def _prepared(
    store: Store, model: Gather | str | Path | None, width: float | None
) -> tuple[Line, Velocities]:
    if width is not None and not width > 0:
        raise SeistoolError(f"bins cannot be {width:g} m wide", "give a positive width")
    if len(store) and store.outline(0).description.kind:
        checks.kind(store.outline(0), _KINDS)
    line = Line(store, width)
    for index in spread_over(len(store), 3):
        point_to_clean(store[index])
    report.note(f"{len(store)} gathers were stacked in {line.count} bins of {line.width:g} m")
    if model is None:
        return line, stacking_velocity.picked(line)
    return line, stacking_velocity.modelled(line, model)


def tasks(line: Line, step: int = 1) -> list[range]:
    """Runs of every `step`-th bin that cover the line, each small enough to hold."""
    bins, size = range(0, line.count, step), max(_TASK_SAMPLES // len(line.times), 64)
    return [bins[first : first + size] for first in range(0, len(bins), size)]


def section(line: Line, velocities: Velocities, bins: range) -> dict[str, Gather]:
    """The stack and its velocities in a run of bins, which may skip some."""
    numbers = np.array(bins)
    centres = line.centres(numbers)
    speeds = velocities.at(centres, line.times)
    total = Stack(speeds, line.times)
    for shot in line.between(centres[0] - line.width, centres[-1] + line.width):
        rows, skipped = np.divmod(line.bins(shot.midpoints) - bins.start, bins.step)
        inside = (rows >= 0) & (rows < len(bins)) & (skipped == 0)
        total.add(shot.samples[inside], shot.distances[inside], rows[inside])

    typical, samples = line.typical, total.traces(line.full_fold)
    if line.direct_end:
        samples *= ramp(2 * line.times / line.direct_end - 2)
    places: dict[str, np.ndarray] = {}
    for prefix in ("cdp", "s", "g"):
        places |= line.frame.map_words(centres, prefix)
    traces = Gather(samples, words.blank(len(bins)), typical.axis, typical.description)
    traces = traces.with_headers(
        **dict.fromkeys(("tracl", "tracr", "tracf", "cdp"), numbers + 1),
        **places,
        nhs=np.minimum(total.fold, 32767),
        sdepth=np.median(typical.source_depth),
        gelev=-np.median(typical.receiver_depth),
    )
    kind = typical.description.kind
    traces = traces.described(kind=_STACKED_AS.get(kind, kind), domain="offset", gather_key=None)
    return {
        "stack": traces.with_dead(total.fold == 0),
        "velocity": traces.with_samples(speeds, kind="velocity", wavelet=None, removed=None),
    }
