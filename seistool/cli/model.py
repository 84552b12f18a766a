from typing import TYPE_CHECKING, Any

import click

from seistool.cli.common import stage
from seistool.cli.parameters import FILE, NUMBER, NUMBERS, POSITIVE
from seistool.errors import UsageError

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation

_BATCH_SAMPLES = 1 << 16


@stage(
    "model",
    inputs=False,
    emit=(
        *("pz", "pressure", "reflection", "primaries", "reflectivity", "velocity", "density"),
        *("impedance", "updown", "up", "down"),
    ),
    example="seistool model --example marine --angles 0:25:5 --noise 0.02 -o pz.sgy",
)
@click.argument("model_file", metavar="[CONFIG.toml]", type=FILE, required=False)
@click.option("--example", metavar="NAME", help="A model that ships with seistool, such as marine.")
@click.option("--source-depth", type=NUMBER, help="Metres.  [default: 10]")
@click.option("--receiver-depth", type=NUMBER, help="Metres.  [default: 0]")
@click.option("--angles", type=NUMBERS, help="Degrees at the receivers.  [default: 0]")
@click.option(
    "--wavelet",
    metavar="WAVELET",
    help="gauss:F, ricker:F, dgauss:F, band:F1,F2 (Hz), spike or a file.  [default: ricker:20]",
)
@click.option("--dt", type=NUMBER, help="Sample interval, s.  [default: 0.004]")
@click.option("--samples", type=int, help="Samples per trace.  [default: 1024]")
@click.option(
    "--noise", type=NUMBER, help="White noise, as a part of the upgoing rms.  [default: 0]"
)
@click.option("--seed", type=int, help="Of the noise.  [default: 0]")
@click.option("--dz", type=POSITIVE, help="Depth interval of a property, m.  [default: 1]")
@click.option(
    "--zmax", type=POSITIVE, help="Last depth of a property, m.  [default: below all layers]"
)
def command(
    run: "Invocation",
    model_file: str | None,
    example: str | None,
    dz: float | None,
    zmax: float | None,
    **survey_keys: Any,
) -> None:
    """Read a model file, and write its synthetic data or its properties along depth.

    Options override the keys of the same name in the file's [survey] table.
    """
    from seistool.stages import model_file as files
    from seistool.stages.model import model

    if (model_file is None) == (example is None):
        raise UsageError("one model is needed", "give CONFIG.toml or --example NAME")
    earth, survey = files.read_model(model_file or files.example(str(example)), **survey_keys)
    angles, step = range(len(survey.angles)), max(1, _BATCH_SAMPLES // survey.samples)
    run.runner.tasks(
        [angles[first : first + step] for first in angles[::step]],
        lambda rows: model(earth, survey, emit=run.emit, dz=dz, zmax=zmax, rows=rows),
        weigh=len,
        proportional=not {"velocity", "density", "impedance"} & set(run.emit),
    )
