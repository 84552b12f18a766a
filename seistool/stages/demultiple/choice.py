"""Which method of `demultiple` suits a survey."""

from contextlib import suppress

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.stages.demultiple import predictive
from seistool.stages.demultiple.method import Method, Request
from seistool.streaming.store import spread_over
from seistool.survey.description import Survey
from seistool.survey.single_channel import has_few_channels
from seistool.survey.streamer import obstacle
from seistool.transform.seabed import nominal

METHODS = ("auto", "line", "layered", "predictive", "single-channel")


def prepared(survey: Survey, asked: str, request: Request) -> tuple[str, str, Method]:
    """The method's name, words for why `auto` passed over SRME on a line, and the method.

    The choice is made at one velocity for all sea water, so that --c0 does not sway it.
    """
    if asked == "single-channel" or (asked != "line" and has_few_channels(survey)):
        from seistool.stages.demultiple import single_channel

        method = single_channel.prepare(survey, request, is_predictive=asked == "predictive")
        return "predictive" if asked == "predictive" else "single-channel", "", method
    if asked == "predictive":
        return asked, "", predictive.prepare(survey, request)
    no_line = None if asked == "layered" else obstacle(survey)
    would_serve = asked == "auto" and not (request.internal or predictive.needs_scale(request))
    may_lack_seabed = would_serve and (no_line or not _sees_seabed(survey))
    if may_lack_seabed and (cause := _without_seabed(survey, request)):
        reason = f"; the seabed's reflection was not recorded: {cause}"
        return "predictive", reason, predictive.prepare(survey, request)
    if asked != "layered" and not no_line:
        from seistool.stages.demultiple import srme

        return "line", "", srme.prepare(survey, request)
    if asked == "line":
        raise SeistoolError(f"the line method cannot work: {no_line}", "leave out --method")
    reason = f"; not a line: {no_line}" if no_line else ""
    from seistool.stages.demultiple import layered

    return "layered", reason, layered.prepare(survey, request)


def _sees_seabed(survey: Survey) -> bool:
    """Whether the near traces do so within 45 degrees: a gap that SRME can fill on a line."""
    nearest = np.abs(survey.places.offset[survey.rows(survey.typical_index)]).min()
    scales = survey.scales
    return bool(nearest < scales.seabed * nominal(scales.velocity))


def _without_seabed(survey: Survey, request: Request) -> str:
    """Why most of a sample of the shots lack the seabed's reflection, if they do."""
    causes = []
    with report.collecting():  # a bad shot's own task names the cause
        for index in spread_over(len(survey), predictive.SAMPLE):
            with suppress(SeistoolError):
                folded = predictive.folded_shot(survey[index], request, index)[0]
                causes.append(folded.shallowness if folded.lacks_seabed else "")
            if causes.count("") > predictive.SAMPLE / 2:
                break
    return max(causes) if causes.count("") < len(causes) / 2 else ""
