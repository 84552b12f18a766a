"""Which method of `demultiple` suits a survey."""

from seistool.errors import SeistoolError
from seistool.stages.demultiple.method import Method, Request
from seistool.survey.description import Survey

METHODS = ("auto", "line", "layered")


def prepared(survey: Survey, asked: str, request: Request) -> tuple[str, str, Method]:
    """The method's name, words for why `auto` passed over SRME on a line, and the method."""
    reason = ""
    if asked != "layered":
        from seistool.survey.streamer import obstacle

        if not (cause := obstacle(survey)):
            from seistool.stages.demultiple import srme

            return "line", "", srme.prepare(survey, request)
        if asked == "line":
            raise SeistoolError(f"the line method cannot work: {cause}", "use --method layered")
        reason = f"; not a line: {cause}"
    from seistool.stages.demultiple import layered

    return "layered", reason, layered.prepare(survey, request)
