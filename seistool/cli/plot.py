from typing import Any

import click

from seistool.cli.common import Run, stage
from seistool.cli.parameters import FILE, INPUTS, NUMBER, SPAN, choice, clip_option


@stage(
    "plot",
    inputs="own",
    writes_traces=False,
    sections={"Profiles": ("--at", "--log", "--log-shift")},
    example="seistool model --example marine | seistool plot --time 0:2 -o pz.png",
)
@INPUTS
@click.option(
    "--style",
    type=choice("wiggle", "image", "line"),
    help="[default: lines for one trace or a profile, wiggles up to 60 traces, else an image]",
)
@click.option("--overlay", is_flag=True, help="Draw the files over one another, not side by side.")
@click.option("--time", "--depth", "span", type=SPAN, help="Show only this stretch, s or m.")
@click.option(
    "--label",
    "labels",
    multiple=True,
    help="A panel's title, once per file.  [default: its name and kind]",
)
@click.option("--title", help="Above the whole figure.")
@clip_option(99.8)
@click.option(
    "--at",
    type=NUMBER,
    help="Draw only the profile or the CMP nearest this x, or this distance from the first shot "
    "on a line at an azimuth, m.",
)
@click.option("--log", type=FILE, help="A LAS well log to draw under the profiles.")
@click.option(
    "--log-shift",
    type=NUMBER,
    default=0,
    help="Add this to the log's depths, m: minus the height of its datum above the sea.",
)
def command(
    run: Run,
    paths: tuple[str, ...],
    span: tuple[float, float] | None,
    labels: tuple[str, ...],
    at: float | None,
    **options: Any,
) -> None:
    """Read any files, and write a figure: PNG, or PDF or SVG by the output's name.

    A velocity-error or density-error profile is drawn as a band of one standard deviation about
    its property. Traces at a position each make a section, with a panel for each inline. Files in
    the same unit share one amplitude scale. Of a long file, up to 4000 evenly spaced traces are
    drawn. A semblance shows three CMPs, with their picks and their gathers after NMO; name a CSV
    of picks after it to try those. Common-image gathers lie at their positions, up to twelve.
    """
    from seistool.figures.style import save
    from seistool.runtime import ranks
    from seistool.stages.plot import panel_of, plot, source_of
    from seistool.streaming.output import atomic
    from seistool.streaming.source import STANDARD_STREAM, check_one_pipe

    check_one_pipe(paths)
    sources = [source_of(path, run.open) for path in paths or (STANDARD_STREAM,)]
    if labels and len(labels) != len(sources):
        raise click.UsageError("give one --label for each file")
    panels = [panel_of(source, run.gather_key, span, at) for source in sources]
    if labels:
        panels = [(label, gather) for label, (_, gather) in zip(labels, panels, strict=True)]
    if ranks.is_first():
        with atomic(run.output) as stream:
            save(plot(panels, **options), stream, run.output)
