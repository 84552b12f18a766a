"""The options and the first steps that `decompose` and `marchenko` share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from seistool.cli.parameters import FILE, NUMBER, POSITIVE, bounded, choice
from seistool.errors import UsageError

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation

_OPTIONS = (
    click.option(
        "--vz", type=FILE, help="Vz in a file of its own, trace for trace with INPUT's pressure."
    ),
    click.option("--scale", type=NUMBER, help="Multiply the input by this."),
    click.option(
        "--water-level",
        type=bounded(1e-12, 1),
        help="Of the deconvolution, as a part of the peak power.  [default: from the noise]",
    ),
    click.option(
        "--normalization",
        type=choice("pressure", "velocity", "flux"),
        help="Of one-way fields.  [default: pressure; flux at a focus with no model]",
    ),
    click.option(
        "--layered", is_flag=True, help="Shots: the earth is flat, so one shot stands for all."
    ),
    click.option(
        "--fmax", type=POSITIVE, help="Shots: the top of the band, Hz.  [default: from the data]"
    ),
)


def options(function: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def prepare(run: "Invocation", scale: float | None) -> bool:
    """Scale the input, and say whether it holds shot records and not plane waves."""
    from seistool.stages import checks

    if scale == 0:
        raise UsageError("--scale 0 leaves nothing", "give another factor")
    if scale is not None:
        run.source.apply(lambda block: block.with_samples(block.samples * scale))
    return checks.domain(run.source.first) == "offset"


def refuse(data: str, **given: Any) -> None:
    """Refuse options that would have no effect on this sort of data."""
    for name, value in given.items():
        if value is not None and value is not False and value != ():
            raise UsageError(f"--{name.replace('_', '-')} does not apply to {data}", "leave it out")


def settle_wavelet(run: "Invocation") -> None:
    """Choose the output's wavelet once, from the first traces, so that every batch has the same."""
    from seistool.stages import checks, declared_wavelet

    first = run.source.first
    if len(first) and first.description.kind != "reflection":
        checks.kind(first, ["pz", "updown", "reflection"])
        checks.time_axis(first)
        run.source.declare(wavelet=declared_wavelet.for_output(first))
