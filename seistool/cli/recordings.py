"""The options that `decompose` and `marchenko` share."""

from collections.abc import Callable

import click

from seistool.cli.parameters import FILE, POSITIVE, bounded, choice

_OPTIONS = (
    click.option(
        "--vz", type=FILE, help="Vz in a file of its own, trace for trace with INPUT's pressure."
    ),
    click.option(
        "--calibrate",
        is_flag=True,
        help="Find the gain, polarity and filter of Vz, for each gather of plane waves.",
    ),
    click.option(
        "--seabed",
        type=POSITIVE,
        help="The time just before the first reflection at normal incidence, s, for plane waves "
        "of pressure and for --calibrate.  [default: from the data]",
    ),
    click.option(
        "--q",
        type=bounded(5, 1e6),
        help="Undo in plane waves the absorption of this quality factor below the seabed.",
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
    click.option("--layered", is_flag=True, help="The earth is flat, so one shot stands for all."),
    click.option(
        "--fmax", type=POSITIVE, help="The top of the band on a line, Hz.  [default: from the data]"
    ),
)


def options(function: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function
