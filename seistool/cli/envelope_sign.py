import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, bounded, choice


@stage(
    "envelope-sign",
    emit=("restored", "sign", "reflection", "primaries", "reflectivity"),
    example="seistool model --example marine --emit reflection | seistool envelope-sign -o r.sgy",
)
@click.option(
    "--method",
    type=choice("auto", "moveout", "sparse", "abs", "envelope", "trend"),
    help="Where the low band comes from: the moveout between angles, a few sharp interfaces, the "
    "rectified trace with its sign, or a smooth earth. auto takes trend with --trend, sparse "
    "where that explains the gather, and else moveout.  [default: auto]",
)
@click.option("--trend", type=FILE, help="The smooth earth: a model TOML or velocity SEG-Y.")
@click.option(
    "--window",
    type=bounded(0.001, 10),
    help="Length of the median filter for the sign, s.  [default: 2.5 periods of the wavelet]",
)
def command(run: Run, method: str | None, trend: str | None, window: float | None) -> None:
    """Read reflection, primaries or reflectivity, and write it with its low band restored.

    The output keeps its kind, which --emit may also name, and declares a Gaussian wavelet: gauss:F
    for ricker:F. `sign` is +1 or -1, the polarity of the event at each time.
    """
    from seistool.stages.common import velocity_model
    from seistool.stages.envelope_sign import stream

    earth = velocity_model.layered(trend, run.source.first) if trend else None
    stream(run.source, run.runner, run.emit, method, trend=earth, window=window)
