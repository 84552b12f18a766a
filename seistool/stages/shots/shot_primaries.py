"""`primaries`, `reflectivity` and `multiples` of shot records."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.marchenko import shot_primaries
from seistool.marchenko.shot_operator import block_size
from seistool.stages.shots.shot_job import Job, gap_samples, working_bytes
from seistool.stages.shots.shot_line import Line

PRODUCTS = ("reflectivity", "primaries", "multiples")


def job(
    line: Line,
    emit: Sequence[str],
    shots: Sequence[float] | None,
    epsilon: float | None,
    iterations: int | None,
) -> Job:
    """Load the line, and make a task of each of the field records in `shots`, or of all."""
    gap = gap_samples(epsilon, line.pulse_size()[0], line.interval, line.end)
    report.measure("gap: {} s", gap * line.interval)
    positions, span = len(line.positions), shot_primaries.span(line.end, gap)
    size = 5 * block_size(positions, line.layered) // 2
    working = working_bytes(size, positions, span, iterations)
    response = line.load(line.end, span, line.top, positions, working)

    if "multiples" in emit and line.first.description.kind != "reflection":
        report.note("the multiples are the internal ones: the deconvolution took out the others")
    numbers = line.shot_numbers()
    absent = [number for number in shots or () if number not in numbers]
    if absent:
        raise SeistoolError(
            f"there is no shot {absent[0]:g}: the field record numbers run from {numbers.min()} "
            f"to {numbers.max()}",
            "correct --shots",
        )
    chosen = np.arange(len(numbers)) if shots is None else np.flatnonzero(np.isin(numbers, shots))

    def work(task: np.ndarray) -> dict[str, Gather]:
        index = int(task[0])
        recorded = line.traces(index)
        centred = line.rephased(recorded, -1)

        def correction(compensate: bool) -> np.ndarray:
            added = shot_primaries.correction(
                response,
                centred,
                line.origin,
                gap,
                size=size,
                compensate=compensate,
                iterations=iterations,
            )
            return line.rephased(added, 1)

        products = {}
        if "reflectivity" in emit:
            products["reflectivity"] = recorded + correction(True)
        if {"primaries", "multiples"} & set(emit):
            products["multiples"] = -correction(False)
            products["primaries"] = recorded - products["multiples"]
        return {kind: line.gather(index, products[kind], kind) for kind in emit}

    return Job(list(chosen[:, None]), work)
