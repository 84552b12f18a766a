import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import DEPTH_AXIS, FILE, choice


@stage(
    "invert",
    emit=("velocity", "density", "impedance", "velocity-error", "density-error"),
    example="seistool model --example marine --angles 0:26:2 --emit reflection \\\n"
    "  | seistool invert -o velocity.sgy --emit velocity-error=error.sgy",
)
@DEPTH_AXIS
@click.option(
    "--trend",
    type=FILE,
    help="A smooth earth to expect: a model TOML or velocity SEG-Y.  [default: usual compaction]",
)
@click.option("--source", type=choice("point", "line"), help="Of shots that do not say.")
def command(
    run: Run, dz: float | None, zmax: float | None, trend: str | None, source: str | None
) -> None:
    """Read reflection, primaries or reflectivity, and write rock properties along depth.

    One earth is fitted to the times and amplitudes of all angles, with no starting model. A gather
    of plane waves gives a profile, and a line of shots a section on the map. Units are m/s,
    kg/m3 and kg/m2/s. An error is one standard deviation at the wavelet's resolution. The low band
    of density is not in the data, and comes from a prior.
    """
    from seistool.stages.common import velocity_model
    from seistool.stages.invert import stream

    earth = velocity_model.layered(trend) if trend else None
    run.source.declare(source=source)
    stream(run.source, run.runner, run.emit, dz=dz, zmax=zmax, trend=earth)
