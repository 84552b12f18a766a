"""What `migrate` says of the flatness of its gathers."""

from typing import Any

import numpy as np

from seistool import report
from seistool.imaging.migration import flatness
from seistool.imaging.migration.settings import FLATNESS
from seistool.survey.description import Survey

_NAMED = 4  # zones of wrong velocity
_MENTIONED = 0.1  # of the events, from which those that may be multiples are worth a word


def judged(survey: Survey, rows: list[dict[str, Any]]) -> bytes:
    events = flatness.audible([flatness.Residual(**row) for row in rows])
    _state(survey, events)
    return _table(survey, events).encode()


def _table(survey: Survey, events: list[flatness.Residual]) -> str:
    rows = (
        f"{survey.frame.position_of(np.array(each.along)):.2f},{each.depth:.1f},"
        f"{100 * each.error:z.1f},{each.semblance:.2f},{each.best:.2f},{each.strength:.2f}\n"
        for each in events
    )
    return "position,depth,velocity_error_percent,semblance,best_semblance,strength\n" + "".join(
        rows
    )


def _state(survey: Survey, events: list[flatness.Residual]) -> None:
    """Say how flat the gathers are, and where the velocity is wrong."""
    doubtful = [each.depth for each in events if each.may_be_multiple]
    events = [each for each in events if not each.may_be_multiple]
    if len(doubtful) > max(_MENTIONED * len(events), FLATNESS.votes):
        report.note(
            f"{len(doubtful)} weak events at {min(doubtful):.0f} to {max(doubtful):.0f} m bend "
            "down as multiples do, and were not judged; if they are primaries, lower the velocity"
        )
    if len(events) < FLATNESS.votes:
        report.warn("the gathers hold no events with enough offsets to judge the velocity by")
        return
    errors, now, best = np.array(events).T[2:5]
    report.note(
        f"{np.mean(np.abs(errors) <= FLATNESS.tolerance + 1e-9):.0%} of {len(events)} events in "
        f"the gathers are flat to {FLATNESS.tolerance:.0%} in velocity; their semblance is "
        f"{np.median(now):.2f}, and would be {np.median(best):.2f} without residual moveout"
    )
    zones = flatness.zones(events, survey.spread_length)
    for zone in zones[:_NAMED]:
        first, last = np.sort(survey.frame.position_of(zone.along))
        place = f"x = {first:.0f} to {last:.0f} m"
        size = "over " * (abs(zone.error) > FLATNESS.errors - 1e-9) + f"{abs(zone.error):.1%}"
        depths = " to ".join(dict.fromkeys(f"{each:.0f}" for each in zone.depths))
        if not survey.frame.is_along_x:
            place = f"{first:.0f} to {last:.0f} m from the first shot"
        report.warn(
            f"the velocity is {size} too {'high' if zone.error > 0 else 'low'} "
            f"above the events at {place}, {depths} m deep"
        )
    if len(zones) > _NAMED:
        report.warn(f"it is wrong in {len(zones) - _NAMED} smaller parts too; --report lists all")
