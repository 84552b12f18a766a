import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import DEPTH_AXIS, choice


@stage(
    "schur",
    emit=("velocity", "impedance", "reflectivity"),
    example="seistool model --example poot_layers --emit reflection | seistool schur -o v.sgy",
)
@click.option(
    "--scheme",
    type=choice("exact", "cholesky", "trapezoid"),
    default="exact",
    help="How the recursion is discretised.",
)
@DEPTH_AXIS
def command(run: Run, scheme: str, dz: float | None, zmax: float | None) -> None:
    """Read a reflection response with its low band, and write a profile for each plane wave.

    Velocity (m/s) is along depth, and assumes a constant density. Impedance (kg/m2/s; rho c over
    the cosine of the angle) and reflectivity need no such assumption and stay along two-way time,
    unless --dz or --zmax is given or velocity is written too. What the data does not reach is 0.
    """
    from seistool.stages.schur import stream

    stream(run.source, run.runner, run.emit, scheme, dz, zmax)
