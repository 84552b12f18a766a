"""Positions as version 0.1 gave them, which scripts and files still hold.

It measured them from where the line crosses x = 0, or y = 0 on a line nearer that axis. Each
command fitted the line to a sample of the shots, and in map coordinates a slight turn moves that
far origin by hundreds of metres. So the same sample is fitted again here.
"""

import numpy as np

from seistool import report
from seistool.gather import Gather
from seistool.streaming.store import spread_over
from seistool.survey import frame as frames
from seistool.survey.description import Survey
from seistool.transform import line_axis

_SAMPLES = {"demultiple": 9, "marchenko": 16, "stack": 25, "invert": 200}  # shots


def _sampled(survey: Survey, command: str) -> np.ndarray:
    outlines = map(survey.outline, spread_over(len(survey), _SAMPLES[command]))
    ends = [frames.ends_of(each, survey.frame.centre) for each in outlines if len(each)]
    return np.concatenate(ends or [frames.ends_of(survey.typical, survey.frame.centre)])[..., :2]


def centre(survey: Survey, command: str) -> np.ndarray:
    """The point of the map from which a command counted metres, where coordinates were angles."""
    return _sampled(survey, command)[0, 0] * (survey.frame.centre is not None)


def shift(survey: Survey, command: str) -> float:
    """The position that a command gave to the place that is now 0 along the line."""
    if (track := survey.typical.description.track) and np.isfinite(track.former):
        return track.former - track.position
    if survey.frame.is_along_x:
        return 0.0
    ends, origin = _sampled(survey, command), centre(survey, command)
    axis = line_axis.fit(ends[:, 0] - origin, ends[:, 1] - origin)
    return float(axis.along(survey.frame.axis.points(np.array(0.0)) - origin))


def meaning(survey: Survey, positions: np.ndarray, command: str = "marchenko") -> tuple[int, float]:
    """A sign and a shift that turn a user's positions into metres along the line.

    Positions that lay on the line in version 0.1 still lie where they did. Where coordinates are
    angles, its origin was near the first shot, so those that lie on the line from there do not.
    """
    frame = survey.frame
    if frame.is_along_x:
        return frame.sense, 0.0

    def touch(along: np.ndarray) -> bool:
        return bool(along.max() >= survey.ends[0] and along.min() <= survey.ends[1])

    former = shift(survey, command)
    if not touch(positions - former) or (frame.centre and touch(frame.sense * positions)):
        return frame.sense, 0.0
    if abs(former) > 1 or frame.sense < 0:
        report.warn(
            f"positions are read as in version 0.1, with the first shot at {former:.1f} m, and not "
            "as distances from it"
        )
    return 1, -former


def along_of(survey: Survey, positions: np.ndarray, command: str = "marchenko") -> np.ndarray:
    """Metres along the line, of positions that a user gives."""
    sign, added = meaning(survey, positions, command)
    return sign * positions + added


def along_of_section(survey: Survey, section: Gather, command: str) -> np.ndarray:
    """The same for a section that has no y, and positions in cdpx. That is how `invert` wrote one,
    from the first source or receiver of its input to the last."""
    positions = section.header("cdpx")
    if survey.frame.is_along_x or len(positions) < 2:
        return positions
    ends, sources = np.array([positions.min(), positions.max()]), survey.places.source
    spans = {"demultiple": np.array([sources.min(), sources.max()]), "invert": survey.ends}
    misses = {name: np.abs(ends - shift(survey, name) - span).max() for name, span in spans.items()}
    maker = min(misses, key=lambda name: misses[name])
    if misses[maker] > 1.5 * np.ptp(ends) / (len(positions) - 1):
        history = " ".join(section.description.history)
        if "seistool invert" not in history:
            return along_of(survey, positions, command)
        maker = "demultiple" if "seistool demultiple" in history else "invert"
    return positions - shift(survey, maker)
