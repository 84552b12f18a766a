"""What can be wrong with the headers that place a shot's traces."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.segy import coordinates
from seistool.streaming.store import spread_over
from seistool.survey.description import SAMPLE, Survey
from seistool.survey.frame import lacking_end
from seistool.survey.records import data_traces, missing_depth

_DISAGREEMENT = 0.1  # nominal offsets differ from navigated ones by less


def offset_conflict(gather: Gather) -> SeistoolError | None:
    """The error of a gather whose offset word is not the distance between its coordinates."""
    if gather.description.domain == "taup":
        return None
    gather = data_traces(gather)
    stated = np.abs(gather.header("offset"))
    if not stated.any() or lacking_end(gather) is not None:
        return None
    measured = np.hypot(*coordinates.separations(gather.headers).T)
    if not measured.any() or np.median(np.abs(measured - stated) - _DISAGREEMENT * stated) <= 1:
        return None
    row = stated.argmax()
    return SeistoolError(
        f"the offset word says {stated[row]:.0f} m where the coordinates are "
        f"{measured[row]:.6g} m apart",
        "trust the coordinates with `seistool convert --set offset=0`, correct their scalar or "
        "unit with --set scalco=N or counit=N, or set both with --offsets",
    )


def check_offsets(gather: Gather) -> None:
    """Refuse a shot without offsets, or whose offset word and coordinates disagree."""
    gather = data_traces(gather)
    if conflict := offset_conflict(gather):
        raise conflict
    if len(gather) > 2 and not gather.offsets.any():
        raise SeistoolError(
            "the traces have no offsets and no coordinates",
            "supply them with `seistool convert --offsets START:STOP:STEP`",
        )
    # No cable is so short, and any is in degrees.
    if len(gather) > 4 and 0 < (longest := np.abs(gather.offsets).max()) < 0.2:
        raise SeistoolError(
            f"the farthest receiver is {longest:.2g} m from the source",
            "if the coordinates are degrees, say so with `seistool convert --set counit=3`",
        )
    if coordinates.geographic(gather.headers) is not None:
        report.note("the coordinates are longitude and latitude, and were converted to metres")


def check_geometry(gather: Gather) -> None:
    """`check_offsets`, and a warning of receivers in the air."""
    check_offsets(gather)
    if np.any(data_traces(gather).headers["gelev"] > 0):
        report.warn(str(missing_depth(gather)))


def check_spread(shot: Gather) -> None:
    """`check_geometry` of a shot, which must have data traces."""
    if not len(data := data_traces(shot)):
        raise SeistoolError("it has auxiliary traces only", "check the trace codes (trid)")
    check_geometry(data)


def sound_outline(survey: Survey) -> Gather:
    """That of a usual shot with no fault in its geometry. If none of a sample is so, the fault is
    the whole input's."""
    faults = []
    for shot in (survey.typical, *map(survey.outline, spread_over(len(survey), SAMPLE))):
        try:
            with report.collecting():
                check_spread(shot)
            return shot
        except SeistoolError as error:
            faults.append(error)
    raise faults[0]


def source_type(gather: Gather, given: str | None, offsets: np.ndarray | None) -> str:
    """ "point" or "line": as given, as declared, or else, with a warning, as `offsets` suggest."""
    source = given or gather.description.source
    if source is None:
        is_streamer = offsets is not None and (offsets.min() > 0 or offsets.max() < 0)
        source = "point" if is_streamer else "line"
        reason = "a towed streamer" if is_streamer else "2D modelling; field records need point"
        report.warn(f"assuming a {source} source, as in {reason} (--source sets it)")
    source = "line" if source == "monopole" else source
    if source not in ("point", "line"):
        raise UsageError(f"no source is called {source!r}", "use point or line")
    return source
