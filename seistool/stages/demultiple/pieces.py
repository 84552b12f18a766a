"""A survey in the pieces that one method can do: all of it, or each line, source and cable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.stages.demultiple import choice
from seistool.stages.demultiple.method import Method, Request
from seistool.survey import lines
from seistool.survey.description import Survey
from seistool.survey.lines import Part
from seistool.survey.single_channel import has_few_channels
from seistool.survey.streamer import obstacle

OWN_TRACES = ("reflection", "wavelet")
"""The products that do not have the input's traces."""


@dataclass(frozen=True, eq=False)
class Piece:
    """`reason` says why `auto` passed over SRME. A piece that `leads` its line speaks for it."""

    part: Part
    name: str
    reason: str
    method: Method
    leads: bool

    def tasks_among(self, shots: np.ndarray) -> list[range]:
        """Its method's tasks that hold any of these rising indices of the whole survey."""
        starts = [task.start for task in self.method.tasks]
        own = np.flatnonzero(np.isin(self.part.shots, shots))
        return [
            self.method.tasks[at] for at in np.unique(np.searchsorted(starts, own, "right") - 1)
        ]


def pieces_of(
    raw: Survey, cleaned: Callable[[int], Gather], asked: str, request: Request, verbose: bool
) -> list[Piece]:
    """Those that hold a wanted shot, each with its method prepared on the `cleaned` shots."""
    groups = [[lines.whole(raw)]]
    is_section = asked == "single-channel" or has_few_channels(raw)
    if asked in ("auto", "line") and not is_section:
        sailed = lines.lines_of(raw)
        cables = list(map(lines.cables_of, sailed))
        parts = list(map(_two_dimensional, cables))
        if len(sailed) > 1 or not obstacle(parts[0][0].survey):
            groups = parts
            lines.name_findings(raw, sailed)
            if (count := max(map(len, cables))) > 1:
                report.warn(
                    f"the shots have {count} cables, and each was done as a 2D line; that is not "
                    "3D SRME, and the outer ones keep more of their multiples"
                )
    if not is_section:
        lines.check_units(groups[0][0].survey)
    wanted = np.ones(len(raw), bool) if request.wanted is None else request.wanted
    groups = [[part for part in group if wanted[part.shots].any()] for group in groups]
    first = max(
        (part for group in groups for part in group[:1]), key=lambda p: len(p.shots), default=None
    )
    if sum(map(len, groups)) > 1 and (alone := [k for k in request.emit if k in OWN_TRACES]):
        assert first is not None
        report.warn(
            f"`{alone[0]}` holds one 2D line only, that of shots "
            f"{report.listed(raw.numbers[first.shots])} on the nearest cable; choose another with "
            "`seistool window --where`"
        )

    found: list[Piece] = []

    def piece(part: Part, leads: bool) -> Piece:
        def read(index: int) -> Gather:
            shot, rows = cleaned(int(part.shots[index])), part.rows[index]
            return shot if len(rows) == len(shot) else shot.select(rows)

        own = replace(
            request,
            emit=tuple(kind for kind in request.emit if part is first or kind not in OWN_TRACES),
            seabed=None if request.seabed is None else request.seabed[part.shots],
            wanted=None if request.wanted is None else request.wanted[part.shots],
        )
        survey = replace(part.survey, read=read)
        # An outer cable starts far out, but has the same water under it as the one that leads.
        follows = not leads and found[-1].name == "line" and not obstacle(survey)
        with report.collecting() as messages:
            prepared = choice.prepared(survey, "line" if follows else asked, own)
        report.deliver(messages if verbose else messages.warnings())
        return Piece(part, *prepared, leads)

    for part, leads in ((part, part is group[0]) for group in groups for part in group):
        found.append(piece(part, leads))
        # One file has one wavelet.
        request = replace(request, wavelet=request.wavelet or found[-1].method.wavelet)
    return found


def _two_dimensional(cables: list[Part]) -> list[Part]:
    """Each source and cable as a 2D line, the nearest first. Sources whose shots alone would be too
    sparse stay together."""

    def reach(part: Part) -> float:
        return float(np.abs(part.survey.places.offset).mean())

    parts = sorted((part for cable in cables for part in lines.sources_of(cable)), key=reach)
    return (
        sorted(cables, key=reach)
        if len(parts) > len(cables) and obstacle(parts[0].survey)
        else parts
    )


def tasks_of(pieces: Sequence[Piece], wanted: np.ndarray) -> list[np.ndarray]:
    """Runs of the wanted shots, which end where the tasks of a line's leading piece do."""
    starts = {0, len(wanted)}
    for piece in filter(lambda each: each.leads, pieces):
        starts |= {int(piece.part.shots[task.start]) for task in piece.method.tasks[1:]}
        starts.add(int(piece.part.shots[0]) * (piece.part.shots[0] > 1))
    runs = (start + np.flatnonzero(wanted[start:stop]) for start, stop in pairwise(sorted(starts)))
    return [run for run in runs if len(run)]
