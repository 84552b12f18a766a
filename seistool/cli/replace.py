from typing import TYPE_CHECKING

import click

from seistool.cli.common import stage
from seistool.cli.parameters import FILE, bounded, choice
from seistool.errors import UsageError

if TYPE_CHECKING:
    from seistool.cli.invocation import Invocation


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
def command(
    run: "Invocation",
    depth: float,
    velocity_model: str | None,
    solver: str,
    terms: int | None,
    correct_wavelet: bool,
) -> None:
    """Read a reflection response, and write it as if all down to --depth were like the water.

    The overburden's reflections, multiples, transmission losses and pull-up go, and its base
    becomes the first reflector. The input is plane waves or, with a model, a line of shot records.
    """
    from functools import partial

    from seistool.stages import checks
    from seistool.stages.inversion.replace import NEUMANN_TERMS, replace
    from seistool.stages.modelling import velocity_model as models

    if checks.domain(run.source.first) == "offset":
        if velocity_model is None or correct_wavelet:
            raise UsageError(
                "shot records need --velocity-model and take no --correct-wavelet",
                "change the options, or make plane waves with `seistool taup`",
            )
        from seistool.stages.inversion.replace_shots import replace_shots

        shots, grid = run.source.gathers(run.gather_key), models.gridded(velocity_model)
        count = terms or NEUMANN_TERMS
        run.runner.tasks(
            [None], lambda _: replace_shots(shots, grid, depth=depth, solver=solver, terms=count)
        )
        return

    earth = models.layered(velocity_model) if velocity_model else None
    work = partial(
        replace,
        earth=earth,
        depth=depth,
        solver=solver,
        terms=terms,
        correct_wavelet=correct_wavelet,
    )
    run.runner.stream(run.source, work, by="traces")
