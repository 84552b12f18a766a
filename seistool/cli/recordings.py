"""The options that `decompose`, `marchenko` and `plane-marchenko` share."""

import click

from seistool.cli.parameters import POSITIVE, VZ, bounded, choice, together

FMAX = click.option(
    "--fmax", type=POSITIVE, help="The top of the band on a line, Hz.  [default: from the data]"
)

options = together(
    VZ,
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
    FMAX,
)

solver_options = together(
    click.option(
        "--dz", type=POSITIVE, help="The image's depth interval, m.  [default: from the band]"
    ),
    click.option("--zmax", type=POSITIVE, help="Its last depth, m."),
    click.option(
        "--epsilon",
        type=POSITIVE,
        help="The gap at the window's edges, s.  [default: from the data]",
    ),
    click.option(
        "--iterations",
        type=click.IntRange(0, 200),
        metavar="N",
        help="On a line; 0 gives the conventional result.  [default: until converged]",
    ),
)
