"""`plot`: gathers, sections and profiles in one figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from seistool.errors import SeistoolError
from seistool.figures.drawing import Panel
from seistool.figures.panels import side_by_side, thinned
from seistool.modelling.blocking import despiked
from seistool.stages import checks
from seistool.stages.window import cut
from seistool.streaming.batches import batches
from seistool.streaming.source import Source
from seistool.survey import section_places
from seistool.text import well_logs

if TYPE_CHECKING:
    from seistool.figures.style import Figure


def plot(
    panels: Sequence[Panel],
    *,
    style: str | None = None,
    overlay: bool = False,
    title: str | None = None,
    clip: float = 99.8,
    log: str | Path | None = None,
    log_shift: float = 0.0,
) -> "Figure":
    """Titled gathers side by side, sections above one another, or all overlaid.

    Gathers in one unit share a scale, which the percentile `clip` of their amplitudes fills. An
    error profile is drawn as a band about its property. Profiles lie over the LAS file `log`, to
    whose depths `log_shift` metres are added.
    """
    well = measured_log(Path(log), log_shift) if log else None
    for _, gather in panels:
        checks.interval(gather)
    figure, has_log = side_by_side(panels, style, overlay, title, clip, well)
    if log and not has_log:
        raise SeistoolError(
            f"no profile has a property and a depth in common with {log}",
            "give velocity, density or impedance along depth, and for a section the well's x with "
            "--at",
        )
    return figure


def measured_log(path: Path, shift: float = 0.0) -> well_logs.Log:
    """What a well measured, less spikes, `shift` m deeper. Nothing is filled in."""
    log = well_logs.read(path)
    curves = despiked("sonic", log.depth, log.velocity), despiked("density", log.depth, log.density)
    return well_logs.Log(log.depth + shift, *curves)


def panel_of(
    source: Source, key: str, span: tuple[float, float] | None = None, at: float | None = None
) -> Panel:
    """An input's name and what can be drawn of it: the stretch `span`, nearest to `at`."""
    if not len(source.first):
        raise SeistoolError(f"{source.name} is an empty shard", "merge the shards first")
    if span:
        source.apply(lambda block: cut(block, span))
    kind = source.first.description.kind
    name = Path(source.name).name if Path(source.name).is_file() else None
    blocks = source.blocks() if at is None else section_places.nearest(source.blocks(), at)
    title = f"{name} ({kind})" if name and kind else name or kind or ""
    return title, thinned(batches(blocks, key))
