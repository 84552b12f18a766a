"""`clean`: find and repair what is wrong with a raw shot."""

from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.conditioning.findings import Findings, summarised
from seistool.conditioning.settings import CHANNELS
from seistool.conditioning.shot import SHORTEST, diagnose, repaired
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather, concatenate
from seistool.stages import checks
from seistool.survey import records
from seistool.survey.cables import cables_of, channel_numbers

_CLIPPED = "clipped reflections, which cannot be mended, in {shots}"


def clean(gather: Gather, *, low_cut: float | None = None, kill: Sequence[float] = ()) -> Gather:
    """Shots without bias, swell noise, hum, spikes, and dead, noisy or reversed channels.

    `low_cut` is in Hz: None filters only a shot that has swell, just above it, and 0 leaves swell
    and bias. `kill` lists channels to rebuild whatever they hold. Misfired and clipped shots are
    named. Auxiliary traces pass through, and no header changes but the code of a dead trace.
    """
    shots = records.shots([gather], gather.key)
    return concatenate([cleaned(shot, low_cut=low_cut, kill=kill)[0] for shot in shots] or [gather])


def cleaned(
    gather: Gather, *, low_cut: float | None = None, kill: Sequence[float] = ()
) -> tuple[Gather, Findings]:
    """`clean` on one shot, with what it found."""
    shot = records.data_traces(gather)
    _check(shot, low_cut, kill)
    if len(shot) < len(gather):
        report.measure("auxiliary traces pass through: {} a shot", len(gather) - len(shot))
    if not len(shot):
        return gather, Findings()
    cables, codes = cables_of(shot, kill)
    found = diagnose(shot.samples, cables, shot.positions, shot.description.c0, low_cut)
    samples, lost = repaired(shot.samples, found)
    findings = summarised(found, channel_numbers(shot), np.flatnonzero(lost).tolist())
    findings.report_repairs(is_cut_chosen=low_cut is not None)
    if findings.misfired:
        records.name_shot("misfired, with no signal, and left unchanged: {shots}", shot)
        return gather, findings
    if findings.clipped:
        records.name_shot(_CLIPPED, shot)
    result = shot.with_samples(samples).with_headers(trid=codes).with_dead(lost)
    return records.with_data(gather, result), findings


def _check(shot: Gather, low_cut: float | None, kill: Sequence[float]) -> None:
    interval = checks.time_axis(shot)
    if shot.description.domain == "taup":
        raise SeistoolError("the input holds plane waves", "clean the shots before `seistool taup`")
    if shot.samples.shape[1] < SHORTEST:
        raise SeistoolError(f"traces of under {SHORTEST} samples cannot be cleaned", "give more")
    if low_cut is not None and not 0 <= low_cut < 0.25 / interval:
        remedy = "give --low-cut in Hz, about 2 to 8"
        raise UsageError(f"a low cut at {low_cut:g} Hz would take the signal", remedy)
    if any(channel % 1 for channel in kill):
        raise UsageError("--kill takes whole channel numbers", "list them, as in 3,7 or 10:14:1")
    unknown = np.setdiff1d(kill, channel_numbers(shot))
    report.name("--kill names channel{s} {}, which some shots do not have", unknown)


@report.suspecting()
def point_to_clean(gather: Gather) -> None:
    """Warn of what `clean` would repair in a recorded shot, and of a misfire or clipping."""
    shot = records.data_traces(gather)
    is_recorded = shot.description.kind in (None, "pressure", "pz") and shot.domain != "taup"
    has_times = (
        shot.axis.interval > 0 and not shot.axis.is_depth and len(shot.positions) >= SHORTEST
    )
    if not (is_recorded and has_times and len(shot) >= CHANNELS.fewest):
        return
    found = diagnose(shot.samples, cables_of(shot)[0], shot.positions, shot.description.c0, None)
    findings = summarised(found, channel_numbers(shot), ())
    findings.report_faults("`seistool clean` mends that")
    if findings.misfired and not shot.dead.all():
        records.name_shot("misfired, with no signal: {shots}", shot)
    if findings.clipped:
        records.name_shot(_CLIPPED, shot)
