from typing import Any

import click

from seistool.cli import recordings
from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, NUMBERS, Parsed, choice
from seistool.text import ranges


def _focus(text: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """X,Z as two tuples. Z alone has X = 0."""
    x, z = text.split(",") if "," in text else ("0", text)
    return ranges.numbers(x), ranges.numbers(z)


@stage(
    "marchenko",
    emit=(
        *("reflectivity", "primaries", "multiples", "image"),
        *("green", "gplus", "gmin", "f1plus", "f1min", "f", "g"),
    ),
    example="seistool model --example marine | seistool marchenko -o reflectivity.sgy",
    sections={
        "Multiple elimination": ("--shots", "--subtract", "--surface-multiples"),
        "Redatuming and imaging": (
            *("--velocity-model", "--focus", "--focal-time", "--direct", "--normalization"),
            *("--dz", "--zmax"),
        ),
        "Shallow-water reverberation": ("--predictive",),
        "The recording": ("--vz", "--calibrate", "--seabed", "--q", "--layered"),
        "The solver": ("--solver", "--epsilon", "--water-level", "--iterations", "--fmax"),
    },
)
@recordings.solver_options
@click.option(
    "--focus",
    type=Parsed("x,z", _focus, "X,Z"),
    multiple=True,
    help="A focal point, m; repeatable, and each may be a range. On a line at an azimuth, X is the "
    "distance from the first shot. Plane waves use only Z.",
)
@click.option(
    "--velocity-model",
    type=FILE,
    help="A model TOML or a velocity SEG-Y, for --focus and an image in depth.",
)
@recordings.options
@click.option(
    "--subtract",
    is_flag=True,
    help="Match the multiples to plane waves and subtract them, keeping their wavelet. The "
    "default product is then primaries.",
)
@click.option(
    "--predictive",
    is_flag=True,
    help="Remove only the water's reverberation from plane waves of pressure, with no absolute "
    "scale.  [default: where the seabed lies in the near-offset gap]",
)
@click.option(
    "--solver",
    type=choice("recursion", "lsqr"),
    help="For plane waves; lsqr is Kang's own method, and slow.  [default: recursion]",
)
@click.option(
    "--focal-time",
    type=NUMBERS,
    help="Focal levels of plane waves, as one-way times from the receivers, s.",
)
@click.option(
    "--surface-multiples",
    is_flag=True,
    help="The plane waves of reflection still hold those of a free surface at their level.",
)
@click.option(
    "--direct", type=FILE, help="The direct arrivals on a line, a gather per focal point."
)
@click.option("--shots", type=NUMBERS, help="The field records of a line to do.  [default: all]")
def command(run: Run, vz: str | None, **options: Any) -> None:
    """Read pz, updown, reflection or pressure, as plane waves or shots, and write them without
    multiples, or as Green's functions, focusing functions or an image.

    `primaries` have their recorded amplitudes and `reflectivity` the local reflection
    coefficients; neither needs a model. For pz and updown the source wavelet need not be known,
    and --wavelet shapes the output. For pressure it is estimated, from the direct wave or from
    the surface multiples.
    """
    from seistool.stages.common.recordings import find_scale, stream_marchenko

    if not {"reflectivity", "primaries", "multiples"} >= set(run.emit):
        run.drop_unasked_product()
    if options["subtract"]:
        run.replace_default("primaries")
    if run.settings["scale"] == "auto":
        find_scale(run.source, run.gather_key)
    stream_marchenko(run.source, run.runner, run.emit, **options)
