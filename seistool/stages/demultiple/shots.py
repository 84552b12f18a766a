"""The input of `demultiple`: checked once, and cleaned as its shots are asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Description, Gather
from seistool.segy import headers as words
from seistool.stages import checks
from seistool.stages.clean import Findings, cleaned
from seistool.survey import positions, records
from seistool.survey.description import Survey
from seistool.survey.positions import source_type
from seistool.survey.single_channel import has_few_channels

_CACHE_BYTES = 64 << 20


@dataclass(frozen=True)
class CleanShot:
    """One shot as it is to be written, and as a method sees it."""

    whole: Gather
    """With its auxiliary traces."""
    data: Gather
    """Without them, and all dead if there is a `fault`."""
    findings: Findings
    messages: report.Report
    """Of the cleaning. Neighbours read a shot too, so only its own task passes these on."""
    fault: str = ""


def settled(survey: Survey, source: str | None) -> Description:
    """The description that all shots share. Only a fault of every shot is the input's own."""
    checks.time_axis(survey.typical)
    if survey.typical.description.domain == "taup":
        raise SeistoolError(
            "the input holds plane waves, and this needs shots", "use `seistool marchenko`"
        )
    usual = positions.sound_outline(survey)
    if removed := usual.description.removed:
        raise SeistoolError(f"the {removed} are gone already", "give the shots as recorded")
    if usual.description.kind is None:
        is_paired = (usual.codes == words.VERTICAL_VELOCITY).any()
        usual = usual.described(kind="pz" if is_paired else "pressure")
    checks.kind(usual, ["pressure", "pz"])
    offsets = survey.frame.locate(usual).offset if has_few_channels(survey) else usual.offsets
    source = source_type(usual, source, offsets)
    # The methods find the wavelet, and their products keep the ghosts, which no name describes.
    about = {"domain": "offset", "c0": checks.c0(usual), "source": source, "wavelet": None}
    return usual.described(**about).description


def cleaning(survey: Survey, about: Description, *, clean: bool) -> Callable[[int], CleanShot]:
    """What gives each shot by its index, and keeps the last few."""

    # On a few traces, pure signal would pass for hum and spikes.
    clean = clean and not has_few_channels(survey)

    @lru_cache(max(_CACHE_BYTES // max(survey[len(survey) // 2].samples.nbytes, 1), 4))
    def shot(index: int) -> CleanShot:
        whole, findings, fault = replace(survey.store[index], description=about), Findings(), ""
        with report.collecting() as messages:
            try:
                positions.check_spread(whole)
                if clean:
                    whole, findings = cleaned(whole)
            except SeistoolError as error:
                fault = error.cause
        data = records.data_traces(whole) or whole
        if findings.misfired or (data.dead.all() and not fault):
            fault = "the source misfired" if findings.misfired else "every trace is dead"
            messages = report.Report()  # the run's summary names it
        data = data.with_dead(np.full(len(data), bool(fault)))
        return CleanShot(whole, data, findings, messages, fault)

    return shot
