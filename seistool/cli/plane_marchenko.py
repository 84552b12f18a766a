from typing import Any

import click

from seistool.cli import recordings
from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, NUMBERS, VZ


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
@VZ
@click.option("--velocity-model", type=FILE, help="A model TOML or a velocity SEG-Y.")
@click.option("--depth", type=NUMBERS, help="The levels of Green's and focusing functions, m.")
@recordings.solver_options
@recordings.FMAX
def command(
    run: Run,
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
    from seistool.stages.plane_marchenko import plane_marchenko_job

    if not {"reflectivity", "primaries", "multiples"} >= set(run.emit):
        run.drop_unasked_product()
    job = plane_marchenko_job(
        run.source, emit=run.emit, earth=velocity_model, depths=depth, **options
    )
    job.stream(run.runner)
