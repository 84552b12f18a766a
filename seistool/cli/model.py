from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, NUMBER, NUMBERS, POSITIVE, choice
from seistool.errors import UsageError


@stage(
    "model",
    inputs=False,
    emit=(
        *("pz", "pressure", "reflection", "primaries", "reflectivity", "velocity", "density"),
        *("impedance", "updown", "up", "down"),
    ),
    example="seistool model --example marine --angles 0:25:5 --noise 0.02 -o pz.sgy\n"
    "seistool model --example streamer --sources 700:800:20 -o shots.sgy",
)
@click.argument("model_file", metavar="[CONFIG.toml]", type=FILE, required=False)
@click.option(
    "--example", metavar="NAME", help="A model that ships with seistool, such as streamer."
)
@click.option("--source-depth", type=NUMBER, help="Metres.  [default: 10]")
@click.option("--receiver-depth", type=NUMBER, help="Metres.  [default: 0]")
@click.option("--angles", type=NUMBERS, help="Degrees at the receivers.  [default: 0]")
@click.option("--offsets", type=NUMBERS, help="Receivers that move with the source, m.")
@click.option("--sources", type=NUMBERS, help="The x of each shot, m.  [default: 0, with offsets]")
@click.option("--receivers", type=NUMBERS, help="The x of receivers that stay in place, m.")
@click.option(
    "--source",
    type=choice("line", "point", "monopole"),
    help="Unit plane waves from a line or a point, or a line of volume sources.  [default: line]",
)
@click.option(
    "--grid-spacing",
    type=POSITIVE,
    help="Of the finite differences, m.  [default: for a misfit near 1%]",
)
@click.option(
    "--aperture",
    type=NUMBER,
    help="How far beyond its spread a shot sees a 2D earth, m.  [default: 0, all that can echo]",
)
@click.option(
    "--wavelet",
    metavar="WAVELET",
    help="gauss:F, ricker:F, dgauss:F, band:F1,F2 (Hz), airgun:F1,F2,T (with a bubble every T s), "
    "spike or a file.  [default: ricker:20]",
)
@click.option("--dt", type=NUMBER, help="Sample interval, s.  [default: 0.004]")
@click.option("--samples", type=int, help="Samples per trace.  [default: 1024]")
@click.option(
    "--noise", type=NUMBER, help="White noise, as a part of the upgoing rms.  [default: 0]"
)
@click.option(
    "--faults",
    metavar="NAME=VALUE,...",
    help="Those of a real line: everyday, or any of shot_gain, channel_gain, jitter, fade, "
    "weak_shots, loud_shots, late_shots, lateness, firing_delay, polarity_turn, misfires, "
    "missing_shots, gap, bad_channels, swell, delay_step, time_gain, mute, offset_error, no_fix "
    "and ship_only.",
)
@click.option("--seed", type=int, help="Of the noise and the faults.  [default: 0]")
@click.option(
    "--dz", type=POSITIVE, help="Depth interval of a property, m.  [default: 1, or the grid's]"
)
@click.option("--positions", type=NUMBERS, help="The x of its traces, m.  [default: the grid's]")
@click.option(
    "--zmax", type=POSITIVE, help="Last depth of a property, m.  [default: below all layers]"
)
def command(
    run: Run,
    model_file: str | None,
    example: str | None,
    dz: float | None,
    zmax: float | None,
    positions: tuple[float, ...] | None,
    **survey_keys: Any,
) -> None:
    """Read a model file, and write its synthetic data or its properties along depth.

    Angles give plane waves. Offsets, or sources and receivers, give shot records: exact for a
    layered earth, and by finite differences for a 2D one.

    Options override the keys of the same name in the file's [survey] and [faults] tables.
    """
    from seistool.stages.common import model_file as files
    from seistool.stages.model import stream

    if (model_file is None) == (example is None):
        raise UsageError("one model is needed", "give CONFIG.toml or --example NAME")
    earth, survey = files.read_model(model_file or files.example(str(example)), **survey_keys)
    stream(earth, survey, run.runner, dz, zmax, positions)
