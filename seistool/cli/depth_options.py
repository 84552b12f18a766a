"""The options and the run that the commands with a depth axis share."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from seistool.cli.common import Run
from seistool.cli.parameters import POSITIVE, bounded, together

if TYPE_CHECKING:
    from seistool.gather import Gather


depth_options = together(
    click.option(
        "--dz", type=bounded(0.001, 1000), help="Depth interval, m.  [default: c0 dt / 2]"
    ),
    click.option(
        "--zmax",
        type=POSITIVE,
        help="Last depth, m.  [default: as deep as the first record reaches]",
    ),
)


def run_to_depth(
    run: Run,
    stage: Callable[..., Mapping[str, "Gather"]],
    one_trace_each: bool = False,
    whole_gathers: bool = False,
    *,
    zmax: float | None,
    **options: Any,
) -> None:
    """Stream the input through a stage, with one `zmax` for all of it."""
    from seistool.stages.common import depth_axis
    from seistool.survey.angle_gathers import steepest

    work = partial(stage, emit=run.emit, **options)
    if zmax is None:
        source = run.source
        trial = source.first_gather(run.gather_key) if one_trace_each else steepest(source.first)
        zmax = depth_axis.settle(partial(work, trial))
    run.runner.stream(
        run.source,
        partial(work, zmax=zmax),
        by="gathers" if whole_gathers or one_trace_each else "traces",
        proportional=not one_trace_each,
    )
