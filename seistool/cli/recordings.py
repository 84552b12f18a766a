"""The options and the first steps that `decompose` and `marchenko` share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import click

from seistool.cli.parameters import FILE, POSITIVE, bounded, choice
from seistool.errors import UsageError

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation

_OPTIONS = (
    click.option(
        "--vz", type=FILE, help="Vz in a file of its own, trace for trace with INPUT's pressure."
    ),
    click.option(
        "--calibrate",
        is_flag=True,
        help="Plane waves: find the gain, polarity and filter of Vz, gather by gather.",
    ),
    click.option(
        "--seabed",
        type=POSITIVE,
        help="Plane waves: the time just before the first reflection at normal incidence, s, "
        "for pressure and --calibrate.  [default: from the data]",
    ),
    click.option(
        "--q",
        type=bounded(5, 1e6),
        help="Plane waves: undo the absorption of this quality factor below the seabed.",
    ),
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


def prepare(run: "Invocation") -> bool:
    """Apply --scale auto, and say whether the input holds shot records and not plane waves."""
    from seistool.stages import checks

    if run.settings["scale"] == "auto":
        run.source.scale(_estimated_scale(run))
    return checks.domain(run.source.first) == "offset"


def _estimated_scale(run: "Invocation") -> float:
    """One factor for the whole input, from its first gather."""
    from seistool import report
    from seistool.stages import checks
    from seistool.stages.plane_waves import corrections
    from seistool.stages.transform import taup

    gather = run.source.first_gather(run.gather_key)
    if checks.domain(gather) == "offset":
        checks.kind(gather, ["reflection"], "other kinds need no --scale auto: leave it out")
        with report.collecting():
            gather = taup.taup(
                gather, angles=range(0, 16, 3), source=gather.description.source or "line"
            )
        report.note("the scale is estimated as if the earth under the first shot were layered")
    return corrections.estimate_scale(gather)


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
        checks.kind(first, ["pz", "updown", "pressure", "reflection"])
        checks.time_axis(first)
        run.source.declare(wavelet=declared_wavelet.for_output(first))


def unit_of_work(run: "Invocation", *, by_gathers: bool) -> Literal["traces", "gathers"]:
    """Whole gathers where their traces share an estimate, and otherwise batches of any size."""
    from seistool import report
    from seistool.stages import checks
    from seistool.stages.plane_waves.wavefields import KINDS, Wavefields
    from seistool.streaming.batches import divide

    first = run.source.first
    if by_gathers or not len(first):
        return "gathers"
    with report.collecting():
        if checks.kind(first, [*KINDS, "reflection"]) == "reflection":
            return "traces"
        whole_pairs = divide(first, run.gather_key, len(first) // 4 or len(first))[0]
        if len(whole_pairs) == len(first) != run.source.trace_count:
            whole_pairs = run.source.first_gather(run.gather_key)
        return "traces" if Wavefields(whole_pairs).is_complete else "gathers"
