"""What holds for all the plane waves of an input: the output's wavelet and the unit of work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from seistool import report
from seistool.gather import Gather, concatenate
from seistool.signals.tapers import top_frequency
from seistool.stages import checks, declared_wavelet
from seistool.stages.plane_waves.plane_wave_problem import KINDS
from seistool.stages.plane_waves.wavefields import Wavefields
from seistool.streaming.batches import divide
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.streaming.store import spread_over
from seistool.survey import records

_SAMPLE = 9  # gathers


@dataclass(frozen=True)
class Plan:
    """`work` gives the products of a gather, or of any traces that share no estimate."""

    work: Callable[[Gather], dict[str, Gather]]
    shares_estimate: bool
    """Whether the options alone make the traces of a gather depend on one another."""

    def apply(self, gather: Gather) -> dict[str, Gather]:
        """The products of traces in memory."""
        key = gather.description.gather_key or "fldr"
        is_one = (
            not np.ptp(gather.headers[key]) and not np.ptp(gather.headers["sx"])
            if len(gather)
            else True
        )
        if is_one or not self._needs_gathers(_whole_pairs(gather, key)):
            return self.work(gather)
        return self._by_gathers(gather, key)

    def _by_gathers(self, gather: Gather, key: str) -> dict[str, Gather]:
        parts = [self.work(each) for each in list(records.shots([gather], key)) or [gather]]
        return {kind: concatenate([part[kind] for part in parts]) for kind in parts[0]}

    def stream(self, source: Source, runner: Runner) -> None:
        """The products of a file or a pipe, to the runner's outputs."""
        sample = _whole_pairs(source.first, runner.gather_key)
        if len(sample) == len(source.first) != source.trace_count and len(sample):
            sample = source.first_gather(runner.gather_key)
        if self._needs_gathers(sample):
            runner.stream(source, partial(self._by_gathers, key=runner.gather_key), by="gathers")
        else:
            runner.stream(source, self.work, by="traces")

    def _needs_gathers(self, sample: Gather) -> bool:
        if self.shares_estimate or not len(sample):
            return True
        with report.collecting():
            return checks.kind(sample, KINDS) != "reflection" and not Wavefields(sample).is_complete


def _whole_pairs(gather: Gather, key: str) -> Gather:
    """The first quarter of the traces, with no P parted from its Vz."""
    return divide(gather, key, len(gather) // 4 or len(gather))[0] if len(gather) else gather


def output_wavelet(sample: Gather) -> str | None:
    """The wavelet that every gather's result is shaped to."""
    if not len(sample) or sample.description.kind == "reflection":
        return sample.description.wavelet
    checks.kind(sample, KINDS)
    checks.time_axis(sample)
    if sample.description.wavelet is None:
        sample = typical(sample.split(sample.description.gather_key or "fldr"))
    return declared_wavelet.for_output(sample)


def typical(gathers: Sequence[Gather]) -> Gather:
    """The gather of middling bandwidth, or the narrower of two: a misfire's noise is wide."""
    live = [each for each in gathers if not each.dead.all()] or gathers
    live = [live[index] for index in spread_over(len(live), _SAMPLE)]
    tops = [top_frequency(each.samples.astype(float), each.axis.interval, 0.01) for each in live]
    return live[np.argsort(tops, kind="stable")[(len(live) - 1) // 2]]
