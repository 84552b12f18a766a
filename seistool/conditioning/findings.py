"""What was wrong with a shot, by channel number, and the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.conditioning.shot import Diagnosis


@dataclass(frozen=True)
class Findings:
    """Of one shot. Channels go by their numbers, and frequencies are in Hz."""

    low_cut: float = 0.0
    bias: bool = False
    hum: tuple[float, ...] = ()
    spiked: tuple[int, ...] = ()
    reversed: tuple[int, ...] = ()
    rescaled: tuple[int, ...] = ()
    dead: tuple[int, ...] = ()
    """With those that were killed."""
    noisy: tuple[int, ...] = ()
    lost: tuple[int, ...] = ()
    """The dead and noisy ones that could not be rebuilt, and are marked dead."""
    misfired: bool = False
    clipped: bool = False

    @property
    def rebuilt(self) -> tuple[int, ...]:
        return tuple(sorted({*self.dead, *self.noisy} - {*self.lost}))

    def report_repairs(self, *, is_cut_chosen: bool) -> None:
        if self.low_cut and not is_cut_chosen:
            report.measure("swell noise was removed, below {} Hz", self.low_cut)
        if self.bias:
            report.note("a constant bias was removed")
        for text, numbers in (
            ("hum was removed at {} Hz", self.hum),
            ("spikes were mended on channel{s} {}", self.spiked),
            ("reversed channel{s} put right: {}", self.reversed),
            ("channel{s} at the wrong gain, rescaled: {}", self.rescaled),
            ("dead channel{s} rebuilt: {}", [*{*self.dead} - {*self.lost}]),
            ("noisy channel{s} rebuilt: {}", [*{*self.noisy} - {*self.lost}]),
        ):
            report.name(text, numbers, warning=False)
        report.name("bad channel{s} too far from sound ones to rebuild, marked dead: {}", self.lost)

    def report_faults(self, remedy: str) -> None:
        whole = {"swell noise": self.low_cut, "a bias": self.bias, "hum": self.hum}
        for fault in filter(whole.get, whole):
            report.warn(f"the shots have {fault}; {remedy}")
        for fault, numbers in (
            ("spikes", self.spiked),
            ("reversed polarity", self.reversed),
            ("a wrong gain", self.rescaled),
            ("noise", self.noisy),
        ):
            report.name(f"{fault} on channel{{s}} {{}}; {remedy}", numbers)


def summarised(found: Sequence[Diagnosis], numbers: np.ndarray, lost: Sequence[int]) -> Findings:
    """Of a shot's cables. `numbers` names each of its channels, and `lost` has some rows."""
    if all(each.verdict.is_misfire for each in found):
        return Findings(misfired=True)
    in_order = numbers[np.concatenate([each.cable.rows for each in found])]

    def named(masks: list[np.ndarray]) -> tuple[int, ...]:
        return tuple(np.unique(in_order[np.concatenate(masks)]).tolist())

    return Findings(
        low_cut=found[0].corner,
        bias=any(each.has_bias for each in found),
        hum=tuple(sorted({round(tone) for each in found for tone in each.hum})),
        spiked=named([each.spiked for each in found]),
        reversed=named([each.verdict.gains < 0 for each in found]),
        rescaled=named([np.abs(each.verdict.gains) != 1 for each in found]),
        dead=named([each.verdict.dead for each in found]),
        noisy=named([each.verdict.noisy for each in found]),
        lost=tuple(np.unique(numbers[list(lost)]).tolist()),
        clipped=any(each.is_clipped for each in found),
    )
