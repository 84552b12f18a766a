"""`geometry`: raw shots get their positions from a navigation file, and the survey is mapped."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.figures import style, survey_map
from seistool.gather import Gather, concatenate
from seistool.runtime import ranks
from seistool.streaming.output import atomic
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.streaming.store import Store
from seistool.survey.bins import binned_lines
from seistool.survey.description import Shots, of_store, stored
from seistool.survey.lines import lines_of
from seistool.survey.navigation.merge import Layout, Merge, merge, raw_shots
from seistool.survey.positions import sound_outline
from seistool.text.navigation import p190, shot_tables
from seistool.text.navigation.fixes import Fixes
from seistool.text.textfiles import read_text

if TYPE_CHECKING:
    from seistool.figures.style import Figure

_LONGEST = 1_000_000_000  # bytes: a line with a dozen cables


def geometry(
    shots: Shots,
    navigation: str | Path,
    *,
    offsets: Sequence[float] | None = None,
    cables: Sequence[float] | None = None,
    channels: Sequence[float] | None = None,
    layback: float | None = None,
    source_depth: float | None = None,
    receiver_depth: float | None = None,
    match: str | None = None,
    line: str | None = None,
    source_id: str | None = None,
) -> Gather:
    """The shots with the coordinates, offsets and depths of a UKOOA P1/90 file or a CSV.

    Where that has no receivers, the channels lie `offsets` m behind the source on the ship's track,
    on `cables` so many metres to starboard, and the source `layback` m behind its fix. The depths
    go over those of the file and the headers. `match` is the header word that holds the file's
    numbers, as in "fldr+100"; `line` and `source_id` pick among its fixes; `channels` lists each
    cable's from head to tail. These four are found if they are left out.

    A shot without a sound fix is named, and its coordinates and offsets are 0.
    """
    offsets, cables, channels = (
        None if each is None else np.ravel(each).tolist() for each in (offsets, cables, channels)
    )
    depths = source_depth, receiver_depth
    layout = Layout(offsets, cables, channels, layback, *depths, match, line, source_id)
    merged = _merged(shots, navigation, layout)
    return concatenate([merged[index] for index in range(len(merged.store))])


def geometry_map(shots: Shots) -> "Figure":
    """A figure of the sources, the cables and the fold of shots that have positions."""
    return _map(stored(shots), np.zeros(0, complex))


def stream(
    source: Source, runner: Runner, navigation: str | None, map_file: str | None, layout: Layout
) -> None:
    """Write what `geometry` gives, and its map. With no `navigation`, the shots pass through."""
    if navigation is None and (map_file is None or layout != Layout()):
        raise UsageError("the positions must come from a file", "name it with --navigation")
    if source.first.description.shard:
        raise UsageError("a shard shows too little of the line", "merge the shards first")
    merged = _merged(source, navigation, layout) if navigation else None
    store = merged.store if merged else stored(source)
    with ExitStack() as stack:
        if map_file and ranks.is_first():
            with report.collecting():  # the run says it all as it writes
                placed = Store(merged.outlines()) if merged else store
                figure = _map(placed, merged.unrecorded if merged else np.zeros(0, complex))
            style.save(figure, stack.enter_context(atomic(map_file)), map_file)
        shots = merged or store
        runner.tasks(range(len(store)), lambda at: {"traces": shots[at]}, weigh=store.trace_count)


def _fixes(path: Path) -> Fixes:
    text = read_text(path, _LONGEST)
    return p190.read(text, str(path)) if p190.is_p190(text) else shot_tables.read(text, path)


def _merged(shots: Shots, navigation: str | Path, layout: Layout) -> Merge:
    fixes, store = _fixes(Path(navigation)), raw_shots(shots)
    first = store.outline(0)
    if first.description.domain == "taup" or first.axis.is_depth:
        raise SeistoolError("the input holds no shot records", "give the raw shots")
    return merge(store, fixes, layout)


def _map(store: Store, unrecorded: np.ndarray) -> "Figure":
    survey = of_store(store)
    if not any(map(np.any, vars(survey.places).values())):
        raise SeistoolError("the shots have no positions", "give them with --navigation")
    sound_outline(survey)
    return survey_map.draw(binned_lines(lines_of(survey), None), unrecorded)
