"""The depth axis of an inversion."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import UsageError
from seistool.gather import Axis, Gather
from seistool.runtime import limits
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey.angle_gathers import steepest


def depths(
    gather: Gather, c0: float, dz: float | None, zmax: float | None, ends: np.ndarray
) -> tuple[Axis, np.ndarray]:
    """The axis from 0 to `zmax`, and its depths.

    By default a step is one time sample in water (Poot 2004, 4.5), in the whole millimetres that
    SEG-Y holds. It stops at the shallowest of the profiles' `ends`, but goes nearly as deep as the
    record would reach in water, so that one failed trace does not cut all the others.
    """
    if dz is None:
        dz = min(max(round(c0 * gather.axis.interval / 2, 3), 0.001), 30.0)
    if not dz > 0:
        raise UsageError(f"a depth interval of {dz:g} m is impossible", "give a positive --dz")
    if zmax is None:
        zmax = max(0.4 * c0 * gather.positions[-1], ends.min() if ends.size else 0)
    count = max(zmax / dz + 1e-6, 1) + 1
    limits.check("depth samples", count, limits.SAMPLES, "use a larger --dz or a smaller --zmax")
    limits.check_memory("the result", 12 * count * len(gather), "use a larger --dz")
    axis = Axis(dz, is_depth=True)
    return axis, axis.positions(math.floor(count))


def settle(stage: Callable[[], Mapping[str, Gather]]) -> float:
    """The `zmax` that a trial on the first traces picks: all batches must share one axis."""
    with report.collecting():
        return float(next(iter(stage().values())).positions[-1])


def stream(
    source: Source,
    runner: Runner,
    stage: Callable[..., Mapping[str, Gather]],
    zmax: float | None,
    *,
    one_trace_each: bool = False,
    whole_gathers: bool = False,
) -> None:
    """Write the products of a `stage`, with one `zmax` for all of the input."""
    if zmax is None:
        trial = source.first_gather(runner.gather_key) if one_trace_each else steepest(source.first)
        zmax = settle(partial(stage, trial))
    runner.stream(
        source,
        partial(stage, zmax=zmax),
        by="gathers" if whole_gathers or one_trace_each else "traces",
        proportional=not one_trace_each,
    )
