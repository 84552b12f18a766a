"""Two files of the same shots, trace by trace."""

import numpy as np

from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.streaming.store import Store
from seistool.survey import pairs, records
from seistool.survey.bins import Bins, lines_on_one_axis
from seistool.survey.description import Survey, is_pressure
from seistool.survey.frame import Places
from seistool.survey.lines import Part


def is_comparable(before: Gather, after: Gather) -> bool:
    """Whether both are on one axis and in one wavelet."""
    return (before.axis, before.samples.shape) == (after.axis, after.samples.shape) and (
        after.description.wavelet is None
        or after.description.removed is not None
        or before.description.kind in ("reflection", "primaries", "reflectivity")
        or before.description.kind == after.description.kind
    )


def check_positions(before: Gather, after: Gather) -> None:
    if len(before) != len(after) or np.abs(before.offsets - after.offsets).max(initial=0) > 1:
        raise SeistoolError(
            f"the gathers' {len(before)} and {len(after)} traces lie at different positions",
            "give a stage's input and its output, in one domain",
        )


def twin(line: Part, before: Survey, after: Survey) -> Survey:
    """A line of the survey `before`, with the traces of the one `after`."""
    if np.array_equal(before.edges, after.edges) and np.array_equal(before.times, after.times):
        for other in lines_on_one_axis(after):
            if np.array_equal(other.shots, line.shots) and np.array_equal(
                other.survey.edges, line.survey.edges
            ):
                return other.survey
    raise SeistoolError(
        "the two files' traces lie at different positions or times",
        "give a stage's input and its output, in one domain",
    )


def hydrophones(bins: Bins, after: Survey, index: int) -> tuple[Places, np.ndarray, np.ndarray]:
    """Those of a shot on the cable of some bins, and their samples in the bins' survey and in the
    one `after`, at its times. One that is dead in either is blank in both."""
    before, rows = bins.survey, bins.survey.rows(index)
    one, other = before.aligned(index), after.aligned(index)
    check_positions(one, other)
    used = (is_pressure(one) | is_pressure(other)) & np.broadcast_to(bins.cable, before.edges[-1])[
        rows
    ]
    is_live = ~(one.dead | other.dead)[used, None]
    return before.places[rows][used], one.samples[used] * is_live, other.samples[used] * is_live


def pressure(gather: Gather) -> Gather:
    """That of a gather of any kind, without its auxiliary traces."""
    gather = records.data_traces(gather)
    # What `demultiple` makes of P and Vz is of another kind, and still has both.
    has_vz = (gather.codes == words.VERTICAL_VELOCITY).any()
    is_paired = has_vz and (gather.codes == words.PRESSURE).any()
    kind = "pz" if is_paired else gather.description.kind
    if kind not in ("pz", "updown"):
        return gather
    first, second = pairs.split(gather, kind)
    return first.with_samples(first.samples + (kind == "updown") * second.samples, kind="pressure")


def chosen(store: Store, number: int | None, name: str) -> Gather:
    """The gather whose key is this `number`, or the first."""
    for index in range(len(store)):
        outline = store.outline(index)
        if number is None or outline.headers[outline.key][0] == number:
            return store[index]
    raise SeistoolError(
        f"{name} has no gather {'at all' if number is None else number}",
        "`seistool info` gives the range",
    )
