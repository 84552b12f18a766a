"""What holds for all the plane waves of an input: the output's wavelet and the unit of work."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from seistool import report
from seistool.gather import Gather, joined
from seistool.stages import checks
from seistool.stages.common import declared_wavelet, recorded
from seistool.streaming.batches import divide
from seistool.streaming.runner import Runner
from seistool.streaming.source import Source
from seistool.survey import records
from seistool.survey.plane_waves import is_one_gather

KINDS = (*recorded.KINDS, "reflection")


@dataclass(frozen=True)
class Plan:
    """`work` gives the products of a gather, or of any traces that share no estimate."""

    work: Callable[[Gather], dict[str, Gather]]
    shares_estimate: bool
    """Whether the options alone make the traces of a gather depend on one another."""

    def apply(self, gather: Gather) -> dict[str, Gather]:
        """The products of traces in memory."""
        key = gather.key
        if is_one_gather(gather, key) or not self._needs_gathers(_whole_pairs(gather, key)):
            return self.work(gather)
        return self._by_gathers(gather, key)

    def stream(self, source: Source, runner: Runner) -> None:
        """The products of a file or a pipe, to the runner's outputs."""
        sample = _whole_pairs(source.first, runner.gather_key)
        if len(sample) == len(source.first) != source.trace_count and len(sample):
            sample = source.first_gather(runner.gather_key)
        if self._needs_gathers(sample):
            runner.stream(source, partial(self._by_gathers, key=runner.gather_key), by="gathers")
        else:
            runner.stream(source, self.work, by="traces")

    def _by_gathers(self, gather: Gather, key: str) -> dict[str, Gather]:
        return joined(map(self.work, list(records.shots([gather], key)) or [gather]))

    def _needs_gathers(self, sample: Gather) -> bool:
        if self.shares_estimate or not len(sample):
            return True
        with report.collecting():
            is_recorded = checks.kind(sample, KINDS) != "reflection"
            return is_recorded and not recorded.recording_of(sample)[1].is_complete


def _whole_pairs(gather: Gather, key: str) -> Gather:
    """The first quarter of the traces, with no P parted from its Vz."""
    return divide(gather, key, len(gather) // 4 or len(gather))[0] if len(gather) else gather


def output_wavelet(sample: Gather) -> str | None:
    """The wavelet that every gather's result is shaped to."""
    if not len(sample) or checks.kind(sample, KINDS) == "reflection" or sample.description.wavelet:
        return sample.description.wavelet
    checks.time_axis(sample)
    return declared_wavelet.for_output(*sample.split(sample.key))
