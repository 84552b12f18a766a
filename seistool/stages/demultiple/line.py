"""The line method: a towed streamer over any 2D earth, with each shot's neighbours."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.runtime import machine, parallel
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import adapted
from seistool.stages.demultiple import line_layout
from seistool.stages.demultiple.line_products import Products
from seistool.stages.demultiple.line_shots import LineShots
from seistool.stages.demultiple.method import Method, Outcome, Removal, Request, Shots
from seistool.surface.line_start import confirmed
from seistool.surface.streamer_line import StreamerLine

_TASK = 160  # positions of the grid
_SURE = 3.0  # dB
# Broad and cautious: the prediction is close already, and a freer match eats primaries.
_match = partial(adapted, width=300.0, window=0.2, trust=0.2)


def obstacle(shots: Shots) -> str | None:
    """Why the line method does not suit these shots, if it does not."""
    return line_layout.obstacle(line_layout.of(shots))


def prepare(shots: Shots, request: Request) -> Method:
    layout = line_layout.of(shots)
    source = LineShots(shots, layout, needs_depths=request.internal or "reflection" in request.emit)
    line = StreamerLine(source.survey)
    grid = line.grid
    tasks = layout.tasks(_TASK * grid.spacing)
    products = Products(line, source, request, tasks)

    def remove(task: range) -> Outcome:
        machine.release_memory()
        removals = _removals(task, source, line, products)
        machine.release_memory()
        if "reflection" in request.emit and not any(each.fall >= _SURE for each in removals):
            report.warn(
                "the multiples give `reflection` its amplitude, and along part of the line they "
                "hardly fell: do not trust it there"
            )
        return Outcome(removals, products.of(task))

    summary = (
        f"line method: {np.ptp(layout.sources):.0f} m of shots {layout.shot_interval:.4g} m apart, "
        f"on a grid of {grid.spacing:.4g} m, up to {grid.top:.0f} Hz"
    )
    return Method(tasks, remove, summary)


def _removals(
    task: range, source: LineShots, line: StreamerLine, products: Products
) -> Sequence[Removal]:
    places = source.places[task.start : task.stop]
    offsets = source.offsets(task)
    surface = line.multiples(places, offsets)
    early = np.flatnonzero(line.is_near_start(places)).tolist()
    guessed = line.guessed_multiples(places[early], offsets) if early else None
    internal = products.internal(places)

    def removal(index: int) -> Removal:
        try:
            shot = source.traces(task[index])
        except SeistoolError as error:
            return Removal(failure=error.cause)
        place, interval = places[index], line.grid.interval
        live = shot.live[:, None]
        expected = predicted = line.recorded(surface, index, shot.distances) * live
        if guessed is not None and index in early:
            # The fall is judged wherever multiples are expected, and not only where they are known.
            expected = line.recorded(guessed, early.index(index), shot.distances) * live
            left, more = shot.samples - predicted, expected - predicted
            predicted = predicted + more * confirmed(left[0], more[0], shot.distances, interval)
        multiples = _matched(shot.samples, predicted, shot.distances, interval)
        fell = fall(shot.samples[0], multiples[0], expected[0], interval)
        figures = {"coverage": line.coverage(place)}
        if internal is not None:
            left = shot.samples - multiples
            predicted = line.recorded(internal, index, shot.distances) * live
            found = _matched(left, predicted, shot.distances, interval)
            figures["internal_fall_db"] = fall(left[0], found[0], predicted[0], interval)
            multiples += found
        return Removal(shot.restored(multiples), fall=fell, figures=figures)

    return list(parallel.ordered_map(removal, range(len(task))))


def _matched(
    recorded: np.ndarray, predicted: np.ndarray, distances: np.ndarray, interval: float
) -> np.ndarray:
    result = np.zeros_like(predicted)
    live = recorded[0].any(axis=1)
    for sensor, (data, multiples) in enumerate(zip(recorded, predicted, strict=True)):
        if np.abs(multiples[live]).max(initial=0) > 1e-9 * np.abs(data).max():
            result[sensor, live] = _match(data[live], multiples[live], distances[live], interval)
    return result
