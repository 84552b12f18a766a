from typing import TYPE_CHECKING, Any

import click

from seistool.cli.common import stage
from seistool.cli.parameters import FILE, NUMBERS, POSITIVE

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation


@stage(
    "plane-marchenko",
    emit=(
        *("reflectivity", "primaries", "multiples", "image"),
        *("green", "gplus", "gmin", "f1plus", "f1min"),
    ),
    example="seistool model --example dipping --emit reflection -o r.sgy --emit velocity=v.sgy\n"
    "seistool plane-marchenko r.sgy --velocity-model v.sgy --emit image -o image.sgy",
    sections={
        "Redatuming and imaging": ("--velocity-model", "--depth", "--dz", "--zmax"),
        "The solver": ("--epsilon", "--iterations", "--fmax"),
    },
)
@click.option(
    "--angles", type=NUMBERS, help="Degrees at c0, positive towards rising x.  [default: -18:18:6]"
)
@click.option("--vz", type=FILE, help="Vertical velocity to go with the pressure in INPUT.")
@click.option("--velocity-model", type=FILE, help="A model TOML or a velocity SEG-Y.")
@click.option("--depth", type=NUMBERS, help="The levels of Green's and focusing functions, m.")
@click.option(
    "--dz", type=POSITIVE, help="The image's depth interval, m.  [default: from the band]"
)
@click.option("--zmax", type=POSITIVE, help="Its last depth, m.")
@click.option(
    "--epsilon", type=POSITIVE, help="The gap at the window's edges, s.  [default: from the data]"
)
@click.option(
    "--iterations",
    type=click.IntRange(0, 200),
    metavar="N",
    help="0 gives the conventional result.  [default: until converged]",
)
@click.option("--fmax", type=POSITIVE, help="The top of the band, Hz.  [default: from the data]")
def command(
    run: "Invocation",
    vz: str | None,
    velocity_model: str | None,
    depth: tuple[float, ...] | None,
    **options: Any,
) -> None:
    """Read a 2D line of reflection, pz or updown shots, and write its plane waves without
    multiples, their Green's or focusing functions, or an image.

    One solution serves a whole line or a whole depth level, so this is far quicker than
    `marchenko` on shots or focal points. The earth may dip and curve. All products but the image
    are a gather of plane waves per position, with time counted from the firing there.
    """
    from seistool.stages.shots.plane_marchenko import plane_marchenko_job

    if not {"reflectivity", "primaries", "multiples"} >= set(run.emit):
        run.drop_unasked_product()
    job = plane_marchenko_job(
        run.source, emit=run.emit, earth=velocity_model, depths=depth, **options
    )
    job.stream(run.runner)
