"""`clean`: find and mend what is wrong with a raw shot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.conditioning.shot import Cable, Diagnosis, diagnose, mended
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather, concatenate
from seistool.segy import headers as words
from seistool.stages import checks
from seistool.survey import records
from seistool.survey.cables import cables, channel_numbers

_SHORTEST = 32  # samples


@dataclass(frozen=True)
class Findings:
    """What `cleaned` found in one shot. Channels go by their numbers, and frequencies are in Hz."""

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


@dataclass(frozen=True)
class _Part:
    """One cable: its trace code, its rows in the shot, and what is wrong with it."""

    code: int
    rows: np.ndarray
    diagnosis: Diagnosis


def _examined(shot: Gather, low_cut: float | None, kill: Sequence[float]) -> list[_Part]:
    offsets = shot.offsets
    dead = (shot.headers["trid"] == words.DEAD) | np.isin(channel_numbers(shot), kill)
    layout = cables(shot, offsets)
    found = diagnose(
        [Cable(shot.samples[rows], offsets[rows], dead[rows]) for _, rows in layout],
        shot.positions,
        low_cut,
    )
    return [_Part(*each, diagnosis) for each, diagnosis in zip(layout, found, strict=True)]


def _findings(shot: Gather, parts: list[_Part], lost: np.ndarray) -> Findings:
    if all(part.diagnosis.verdict.is_misfire for part in parts):
        return Findings(misfired=True)
    numbers, found = channel_numbers(shot), [part.diagnosis for part in parts]
    in_order = numbers[np.concatenate([part.rows for part in parts])]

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
        lost=tuple(np.unique(numbers[lost]).tolist()),
        clipped=any(each.is_clipped for each in found),
    )


def _check(gather: Gather, low_cut: float | None, kill: Sequence[float]) -> None:
    interval = checks.time_axis(gather)
    if gather.description.domain == "taup":
        raise SeistoolError("the input holds plane waves", "clean the shots before `seistool taup`")
    if gather.samples.shape[1] < _SHORTEST:
        raise SeistoolError(f"traces of under {_SHORTEST} samples cannot be cleaned", "give more")
    if low_cut is not None and not 0 <= low_cut < 0.25 / interval:
        raise UsageError(
            f"a low cut at {low_cut:g} Hz would take the signal",
            "give --low-cut in Hz, about 2 to 8",
        )
    if any(channel % 1 for channel in kill):
        raise UsageError("--kill takes whole channel numbers", "list them, as in 3,7 or 10:14:1")
    unknown = np.setdiff1d(kill, channel_numbers(gather))
    report.name("--kill names channel{s} {}, which some shots do not have", unknown)


def cleaned(
    gather: Gather, *, low_cut: float | None = None, kill: Sequence[float] = ()
) -> tuple[Gather, Findings]:
    """`clean`, with what it found."""
    shot = records.data_traces(gather)
    _check(shot, low_cut, kill)
    if len(shot) < len(gather):
        report.measure("auxiliary traces pass through: {} a shot", len(gather) - len(shot))
    if not len(shot):
        return gather, Findings()
    parts = _examined(shot, low_cut, kill)
    samples, codes = shot.samples.copy(), shot.headers["trid"].copy()
    lost = np.zeros(len(shot), bool)
    for part in parts:
        if not part.diagnosis.verdict.is_misfire:
            samples[part.rows], lost[part.rows] = mended(part.diagnosis, shot.positions)
            codes[part.rows[shot.dead[part.rows]]] = part.code
        else:
            lost[part.rows] = True
    findings = _findings(shot, parts, lost)
    _announce(findings, shot, is_chosen=low_cut is not None)
    if findings.misfired:
        return gather, findings
    result = shot.with_samples(samples).with_headers(trid=codes).with_dead(lost)
    return records.with_data(gather, result), findings


def clean(gather: Gather, *, low_cut: float | None = None, kill: Sequence[float] = ()) -> Gather:
    """Shots without bias, swell noise, hum, spikes, and dead, noisy or reversed channels.

    `low_cut` is in Hz: None filters only a shot that has swell, just above it, and 0 leaves swell
    and bias. `kill` lists channels to rebuild whatever they hold. Misfired and clipped shots are
    named. Auxiliary traces pass through, and no header changes but the code of a dead trace.
    """
    if not len(gather):
        return gather
    shots = records.shots([gather], gather.description.gather_key or "fldr")
    return concatenate([cleaned(shot, low_cut=low_cut, kill=kill)[0] for shot in shots])


def _announce(found: Findings, shot: Gather, *, is_chosen: bool) -> None:
    if found.low_cut and not is_chosen:
        report.measure("swell noise was removed, below {} Hz", found.low_cut)
    if found.bias:
        report.note("a constant bias was removed")
    for text, numbers in (
        ("hum was removed at {} Hz", found.hum),
        ("spikes were mended on channel{s} {}", found.spiked),
        ("reversed channel{s} put right: {}", found.reversed),
        ("channel{s} at the wrong gain, rescaled: {}", found.rescaled),
        ("dead channel{s} rebuilt: {}", [*{*found.dead} - {*found.lost}]),
        ("noisy channel{s} rebuilt: {}", [*{*found.noisy} - {*found.lost}]),
    ):
        report.name(text, numbers, warning=False)
    report.name("bad channel{s} too far from sound ones to rebuild, marked dead: {}", found.lost)
    if found.misfired:
        records.name_shot("misfired, with no signal, and left unchanged: {shots}", shot)
    if found.clipped:
        records.name_shot("clipped reflections, which cannot be mended, in {shots}", shot)


@report.suspecting()
def point_to_clean(gather: Gather) -> None:
    """Warn of what `clean` would mend in a recorded shot, and of a misfire or clipping."""
    shot = records.data_traces(gather)
    is_recorded = shot.description.kind in (None, "pressure", "pz") and not shot.axis.is_depth
    if not is_recorded or len(shot) < 8 or shot.samples.shape[1] < _SHORTEST:
        return
    if checks.domain(shot) == "taup" or not shot.axis.interval > 0:
        return
    found = _findings(shot, _examined(shot, None, ()), np.zeros(len(shot), bool))
    remedy = "; `seistool clean` mends that"
    for fault, is_there in (
        ("swell noise", found.low_cut),
        ("a bias", found.bias),
        ("hum", found.hum),
    ):
        if is_there:
            report.warn(f"the shots have {fault}{remedy}")
    for fault, numbers in (
        ("spikes", found.spiked),
        ("reversed polarity", found.reversed),
        ("a wrong gain", found.rescaled),
        ("noise", found.noisy),
    ):
        report.name(f"{fault} on channel{{s}} {{}}{remedy}", numbers)
    if found.misfired and not shot.dead.all():
        records.name_shot("misfired, with no signal: {shots}", shot)
    if found.clipped:
        records.name_shot("clipped reflections, which cannot be mended, in {shots}", shot)
