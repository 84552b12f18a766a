"""`taup` on a file or a pipe."""

from collections.abc import Sequence

from seistool.gather import Gather
from seistool.stages.transform.original_shots import OriginalShots, subtracted
from seistool.stages.transform.taup import ANGLES, inverse_taup, taup
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import records


def forward(
    shots: Source, runner: Runner, angles: Sequence[float] | None, source: str | None, method: str
) -> None:
    def work(gather: Gather) -> dict[str, Gather]:
        return {"traces": taup(gather, angles=angles or ANGLES, source=source, method=method)}

    runner.stream(_whole(shots, runner), work, by="given", proportional=False)


def backward(
    waves: Source,
    runner: Runner,
    source: str | None,
    offsets: Sequence[float] | None,
    shots: Source | None,
    *,
    subtracts: bool,
) -> None:
    """To `offsets`, or under the headers of `shots`; if it `subtracts`, those less the result."""
    originals = OriginalShots(shots, runner.gather_key) if shots else None

    def work(gather: Gather) -> dict[str, Gather]:
        shot = originals.partner(gather) if originals else None
        if shot is not None and subtracts:
            return {"traces": subtracted(shot, gather, source=source)}
        return {"traces": inverse_taup(gather, offsets=offsets, like=shot, source=source)}

    runner.stream(_whole(waves, runner), work, by="given", proportional=False)


def _whole(source: Source, runner: Runner) -> Source:
    """Whole gathers as blocks, with shots that share a record number told apart."""
    if not len(source.first):
        return source
    return Source(
        source.name, records.shots(source.blocks(), runner.gather_key), source.trace_count
    )
