import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, NUMBERS, VZ, choice
from seistool.errors import UsageError


@stage(
    "taup",
    example="seistool model --example marine --offsets 0:2000:10 | seistool taup -o waves.sgy",
)
@click.option("--angles", type=NUMBERS, help="Degrees at c0.  [default: 0:35:1]")
@click.option(
    "--source",
    type=choice("point", "line"),
    help="point for field records, line for 2D modelling.  [default: as the file says; else point "
    "for a spread that lies to one side of the source, and line for any other]",
)
@click.option(
    "--method",
    type=choice("sparse", "least-squares", "quick"),
    default="sparse",
    help="How dead, irregular and aliased traces are rebuilt. quick leaves an even spread, and its "
    "noise, as it is. With --inverse, how the angles are filled in.",
)
@VZ
@click.option("--inverse", is_flag=True, help="From plane waves back to offsets.")
@click.option(
    "--offsets", type=NUMBERS, help="With --inverse: metres.  [default: along the original spread]"
)
@click.option("--like", type=FILE, help="With --inverse: take offsets and headers from this file.")
@click.option(
    "--subtract-from",
    type=FILE,
    help="With --inverse: write this file less the result, under its own headers.",
)
def command(
    run: Run,
    angles: tuple[float, ...] | None,
    source: str | None,
    method: str,
    vz: str | None,
    inverse: bool,
    offsets: tuple[float, ...] | None,
    like: str | None,
    subtract_from: str | None,
) -> None:
    """Read shot gathers of any kind in time, and write their plane waves.

    The earth under each gather is taken as layered. The near-offset gap is filled, and the last
    30% of the spread is tapered. Midpoint gathers come from `sort`, or need --gather-key cdp.

    Reads offset (or sx and gx) and trid. Writes the slowness in ns/m to offset, the gather's
    position to sx, gx and cdpx, the spread to sdel, gdel, nhs and muts, and the end of the direct
    wave's mute to mute. Auxiliary traces are set aside.
    """
    targets = [each for each in (offsets, like, subtract_from) if each is not None]
    if targets and not inverse:
        raise UsageError("--offsets, --like and --subtract-from go with --inverse", "add it")
    if len(targets) > 1:
        raise UsageError("--offsets, --like and --subtract-from exclude each other", "give one")
    if inverse and angles:
        raise UsageError("--inverse uses every angle of its input", "leave out --angles")

    from seistool.gather import Gather
    from seistool.stages.taup import ANGLES, inverse_taup, subtracted, taup
    from seistool.streaming.source import open_source
    from seistool.survey.taup_headers import OriginalShots

    waves, path = run.source, like or subtract_from
    shots = OriginalShots(open_source(path, run.repairs), run.gather_key) if path else None

    def work(gather: Gather) -> Gather:
        if not inverse:
            return taup(gather, angles=angles or ANGLES, source=source, method=method)
        shot = shots.partner(gather) if shots else None
        if shot is not None and subtract_from:
            return subtracted(shot, gather, source, method)
        return inverse_taup(gather, offsets=offsets, like=shot, source=source, method=method)

    run.each_shot(waves, work, proportional=False)
