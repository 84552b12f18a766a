"""`invert` on a whole input: gather by gather, or as one line."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.modelling.earth import LayeredEarth
from seistool.stages import checks
from seistool.stages.inversion import depth_axis, inversion_input, invert
from seistool.stages.inversion.invert_line import invert_line
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source


def invert_stream(
    source: Source,
    runner: Runner,
    emit: Sequence[str],
    dz: float | None,
    zmax: float | None,
    trend: LayeredEarth | None,
) -> None:
    """Write the section of a line, or a profile for each gather of plane waves, all on the first
    one's depth axis."""
    inversion_input.check_moveout(source.first)
    if checks.domain(source.first) == "offset":
        runner.tasks(
            [None], lambda _: invert_line(source, emit=emit, dz=dz, zmax=zmax, trend=trend)
        )
        return
    first = source.first_gather(runner.gather_key)
    with report.collecting() as said:
        profile = invert.fitted(first, trend)
    zmax = zmax or depth_axis.settle(lambda: invert.products(first, profile, emit, dz, None))

    def work(gather: Gather) -> dict[str, Gather]:
        if np.array_equal(gather.samples, first.samples) and np.array_equal(
            gather.headers, first.headers
        ):
            report.deliver(said)
            return invert.products(gather, profile, emit, dz, zmax)
        return invert.invert(gather, emit=emit, dz=dz, zmax=zmax, trend=trend)

    runner.stream(source, work, by="gathers", proportional=False)
