"""Whether a velocity model reaches as far as a survey does, and is of its size.

A model that falls short goes on as its edges are. Profiles are [position, sample] in m/s, and their
zeros are unknown.
"""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.survey.description import Survey

_ENOUGH = 0.6  # of the record: most models end above the last sample, where little is left
_ABSURD = 50.0  # times too small or too large: less than any slip of a unit but that of feet
_WATER = 0.02  # within which a velocity is still that at the surface
_DEEPER = 2.2  # times the seabed's time: between a rough model's error and a foot read as a metre
_CHECK_X = "put the model's x in bytes 181-184 (cdpx), in the shots' coordinates"
_CHECK_DZ = "give its depth interval in metres with `seistool convert --dz`"


def check_width(survey: Survey, along: np.ndarray, is_sparse: bool) -> None:
    """Of rising metres `along` the line. Picks are `sparse`, and end where the fold does."""
    if len(along) < 2:
        return
    midpoints = survey.places.midpoint
    first, last, width = midpoints.min(), midpoints.max(), np.ptp(along)
    ends = np.array([along[[0, -1]], [first, last]])
    model, line = np.sort(survey.frame.position_of(ends)).round(3)
    covers = (
        f"the model covers {model[0]:.10g} to {model[1]:.10g} m, and the line's midpoints "
        f"{line[0]:.10g} to {line[1]:.10g}"
    )
    # The profiles of single shots lie at their sources, beyond their midpoints.
    is_apart = along[0] > survey.ends[1] or along[-1] < survey.ends[0]
    if is_apart or (len(along) > _ABSURD and _ABSURD * width < last - first):
        raise SeistoolError(covers, _CHECK_X)
    if len(along) > _ABSURD and width / len(along) > np.ptp(survey.ends) / 4:
        report.warn(f"{covers}, which is only a few of its traces; {_CHECK_X}")
    lacking = np.maximum([along[0] - first, last - along[-1]], 0)
    slack = (
        survey.spread_length
        if is_sparse
        else min(np.median(np.diff(along)), survey.spread_length / 4)
    )
    if lacking.max() > max(slack, survey.group_interval):
        sizes = " and ".join(f"{each:.0f} m" for each in lacking[lacking > slack])
        report.warn(f"{covers}, so it was extended sideways by {sizes}")


def _bottom(profiles: np.ndarray, dz: float) -> tuple[float, float]:
    """The usual metres and two-way seconds down to which the profiles are known."""
    some = profiles[profiles.any(axis=1)]
    some = some[:: len(some) // 100 + 1]
    seconds = 2 * dz * np.divide(1, some, where=some > 0, out=np.zeros(some.shape)).sum(axis=1)
    return dz * float(np.median(np.count_nonzero(some, axis=1))), float(np.median(seconds))


def check_depth(profiles: np.ndarray, dz: float, end: float) -> None:
    """For a record that has its `end` at so many seconds."""
    if not np.ptp(profiles[profiles > 0]):
        return
    metres, seconds = _bottom(profiles, dz)
    _check_size(profiles, dz, end)
    if seconds < end:
        (report.warn if seconds < _ENOUGH * end else report.note)(
            f"the model ends at a depth of {metres:.4g} m, which is {seconds:.3g} s, so its last "
            f"velocity was extended by {end - seconds:.3g} s to the record's end"
        )


def _check_size(profiles: np.ndarray, dz: float, end: float) -> None:
    metres, seconds = _bottom(profiles, dz)
    is_absurd = _ABSURD * seconds < end or seconds * dz / metres > end > 0
    if is_absurd and np.ptp(profiles[profiles > 0]):
        raise SeistoolError(
            f"the model is {metres:.4g} m deep in samples of {dz:g} m, for a record of {end:.3g} s",
            _CHECK_DZ,
        )


def check_earth(
    survey: Survey, along: np.ndarray, profiles: np.ndarray, dz: float, depth: float | None
) -> None:
    """Its size against the record's, its seabed against that in the shots, and its bottom against
    the `depth` in metres that is needed."""
    _check_size(profiles, dz, float(survey.times[-1]))
    if depth and depth > (bottom := _bottom(profiles, dz)[0]):
        report.warn(
            f"the model ends at a depth of {bottom:.4g} m, so its last velocity was extended by "
            f"{depth - bottom:.4g} m"
        )
    near = profiles[(along >= survey.ends[0]) & (along <= survey.ends[1]) & (profiles[:, 0] > 0)]
    if not len(near):
        return
    water = dz * float(np.median((np.abs(near / near[:, :1] - 1) > _WATER).argmax(axis=1)))
    scales = survey.scales
    seen = scales.velocity * scales.seabed / 2 + sum(survey.depths) / 2
    if scales.seabed > scales.period and water > _DEEPER * (seen + scales.wavelength / 2):
        report.warn(
            f"the model's water is {water:.0f} m deep, and the shots show a seabed at about "
            f"{seen:.0f} m; if its depths are feet, {_CHECK_DZ}"
        )


def check_times(profiles: np.ndarray, times: np.ndarray, end: float) -> None:
    """Of rms velocities, for a record that has its `end` at so many seconds."""
    changes = np.flatnonzero(np.diff(profiles).any(axis=0))
    if not changes.size:
        return
    first, last = times[changes[0] + 1], times[np.flatnonzero(profiles.any(axis=0))[-1]]
    if first > end or _ABSURD * last < end or last > _ABSURD * end:
        raise SeistoolError(
            f"the velocities change from {first:.3g} to {last:.3g} s, and the record ends at "
            f"{end:.3g} s",
            "check their unit of time: a table's column is headed time_s or time_ms",
        )
    if last < _ENOUGH * end:
        report.warn(
            f"the velocities end at {last:.3g} s, so the last was extended by {end - last:.3g} s "
            "to the record's end"
        )
