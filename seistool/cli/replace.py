from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, bounded, choice


@stage(
    "replace",
    emit=("reflection",),
    example="seistool model --example poot_base --emit reflection -o r.sgy --emit velocity=v.sgy\n"
    "seistool replace r.sgy --depth 900 --velocity-model v.sgy -o replaced.sgy",
)
@click.option(
    "--depth", type=bounded(0.001, 1e5), required=True, help="The base of the overburden, m."
)
@click.option(
    "--velocity-model",
    type=FILE,
    help="The layers to take out: a model TOML, with its densities, or a velocity SEG-Y.  "
    "[default: the sharp interfaces in the data, at constant density]",
)
@click.option(
    "--solver",
    type=choice("direct", "neumann"),
    default="direct",
    help="Divide out the multiples, or subtract them order by order.",
)
@click.option("--terms", type=click.IntRange(1, 200), help="Of the Neumann series.  [default: 12]")
@click.option(
    "--correct-wavelet",
    is_flag=True,
    help="Fit the wavelet's gain and phase, by least energy above --depth.",
)
def command(run: Run, **options: Any) -> None:
    """Read a reflection response, and write it as if all down to --depth were like the water.

    The overburden's reflections, multiples, transmission losses and pull-up go, and its base
    becomes the first reflector. The input is plane waves or, with a model, a line of shot records.
    """
    from seistool.stages.replace import stream

    stream(run.source, run.runner, **options)
