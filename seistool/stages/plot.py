"""`plot`: gathers, sections and profiles in one figure."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from seistool.errors import SeistoolError, UsageError
from seistool.figures import semblance
from seistool.figures.drawing import MOST_GATHERS, MOST_WIGGLES, Panel, evenly
from seistool.figures.panels import side_by_side, thinned
from seistool.gather import Gather, concatenate
from seistool.modelling.blocking import despiked
from seistool.stages import checks
from seistool.stages.window import cut
from seistool.streaming.batches import batches
from seistool.streaming.source import Source, whole_gathers
from seistool.streaming.store import Store, spread_over
from seistool.survey import picks, property_files, section_places
from seistool.text import well_logs

if TYPE_CHECKING:
    from seistool.figures.style import Figure

_SOME_CMPS: dict[str | None, tuple[Callable[[int, int], Iterable[int]], int]] = {
    "semblance": (spread_over, semblance.MOST_CMPS),
    "gathers": (evenly, MOST_GATHERS),
}


def plot(
    panels: Gather | Mapping[str, Gather] | Iterable[Panel | Gather],
    *,
    style: str | None = None,
    overlay: bool = False,
    title: str | None = None,
    clip: float = 99.8,
    log: str | Path | None = None,
    log_shift: float = 0.0,
) -> "Figure":
    """Gathers side by side, sections above one another, or all overlaid.

    Give one gather, the products of a stage, or a list of gathers or of (title, gather).
    Gathers in one unit share a scale, which the percentile `clip` of their amplitudes fills. An
    error profile is drawn as a band about its property. Profiles lie over the LAS file `log`, to
    whose depths `log_shift` metres are added. A semblance is drawn with its picks and gathers;
    rms velocities that come with it take the place of those picks.
    """
    well = measured_log(Path(log), log_shift) if log else None
    panels = _titled(panels)
    for _, gather in panels:
        checks.interval(gather)
    if not log and any(gather.description.kind == "semblance" for _, gather in panels):
        return _of_semblance(panels, title)
    if not style and all(picks.is_table(each) and len(each) <= MOST_WIGGLES for _, each in panels):
        style = "line"
    figure, has_log = side_by_side(panels, style, overlay, title, clip, well)
    if log and not has_log:
        raise SeistoolError(
            f"no profile has a property and a depth in common with {log}",
            "give velocity, density or impedance along depth, and for a section the well's x with "
            "--at",
        )
    return figure


def _titled(panels: Gather | Mapping[str, Gather] | Iterable[Panel | Gather]) -> list[Panel]:
    given = panels.items() if isinstance(panels, Mapping) else panels
    found = [
        (each.description.kind or "", each) if isinstance(each, Gather) else each
        for each in ([given] if isinstance(given, Gather) else given)
    ]
    if not found or not all(len(gather) for _, gather in found):
        raise SeistoolError("there are no traces to draw", "check the stage before this one")
    return found


def _of_semblance(panels: list[Panel], title: str | None) -> "Figure":
    own = [panel for panel in panels if panel[1].description.kind == "semblance"]
    others = [panel for panel in panels if panel[1].description.kind != "semblance"]
    is_rms = [each.description.kind == "velocity" and not each.axis.is_depth for _, each in others]
    if is_rms not in ([], [True]):
        raise UsageError(
            "a semblance can be drawn only with one file of picks", "plot the others by themselves"
        )
    return semblance.figure_of(own, others[0] if others else None, title)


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
    if kind not in _SOME_CMPS:
        return title, thinned(batches(blocks, key))
    (choose, most), cmps = _SOME_CMPS[kind], Store(whole_gathers(blocks, "cdp"))
    return title, concatenate([cmps[index] for index in choose(len(cmps), most)])


def source_of(path: str, open_traces: Callable[[str], Source]) -> Source:
    """A table of velocities as traces, or else what `open_traces` gives."""
    if not property_files.is_table(path):
        return open_traces(path)
    traces = property_files.read(path, "velocity")
    return Source(path, [traces], len(traces))
