from functools import partial
from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import DEPTH_AXIS, FILE, choice


@stage(
    "lois",
    emit=("image", "alpha"),
    example="seistool model --example shaw_4_2 --emit primaries | seistool lois -o image.sgy",
)
@click.option(
    "--order",
    metavar="ORDER",
    default="leading",
    help="linear (the reference velocity alone), series:N (N terms), leading (their closed form), "
    "higher (all orders in the running sum) or exact.",
)
@DEPTH_AXIS
@click.option("--reference", type=FILE, help="A model TOML or velocity SEG-Y.  [default: c0]")
@click.option(
    "--low-band",
    type=choice("onset", "transplant"),
    help="Accept data with no low band: integrate from the first reflector, or also borrow from "
    "the gather's widest angle.",
)
@click.option("--stack", is_flag=True, help="Write the mean of each gather's angles.")
def command(run: Run, order: str, reference: str | None, **options: Any) -> None:
    """Read primaries or reflectivity, and write each plane wave's image along depth.

    Shaw's imaging series moves reflectors to their depths with no velocity model, at constant
    density. `alpha` is about c0^2 / c^2 - 1. `image` is its depth derivative (1/m), which peaks at
    reflectors and is negative where the velocity rises. Depths that the data does not reach are 0.
    """
    from seistool.stages.common import depth_axis, velocity_model
    from seistool.stages.lois import lois

    earth = velocity_model.layered(reference, run.source.first) if reference else None
    work = partial(lois, emit=run.emit, order=order.lower(), reference=earth, **options)
    needs = {
        "one_trace_each": options["stack"],
        "whole_gathers": options["low_band"] == "transplant",
    }
    depth_axis.stream(run.source, run.runner, work, options["zmax"], **needs)
