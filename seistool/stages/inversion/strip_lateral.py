"""`strip --lateral`: a velocity section from the whole matrix of shots and receivers."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.inversion import lateral, lateral_check
from seistool.inversion.lateral import Stripped
from seistool.runtime import limits
from seistool.stages import checks
from seistool.stages.inversion import depth_axis
from seistool.stages.inversion.line_input import reflection_shots
from seistool.survey import sections
from seistool.survey.stored_shots import Shots

_ENDS = {
    "record": depth_axis.RECORD_ENDS,
    "unstable": depth_axis.UNSTABLE,
    "spread": "the spread is too short to see below {} m",
}
_POOR = 20.0  # per cent


def strip_lateral(
    shots: Shots,
    *,
    emit: str | Sequence[str] = "velocity",
    dz: float | None = None,
    zmax: float | None = None,
) -> dict[str, Gather]:
    """Invert a line of `reflection` shots, one at every receiver, for velocity in m/s.

    There is one trace per receiver, with x in cdpx, every `dz` m down to `zmax`. The earth is taken
    as blocky, with one density. Unknown depths are 0. A line with a band of offsets is done in
    overlapping windows, each of which is a fixed spread.
    """
    if "density" in checks.products(emit, ("velocity", "density")):
        raise UsageError("--lateral takes the density as constant", "emit velocity")
    line, wavelet = reflection_shots(shots)
    first, count = line[0], line.reach + 1
    c0, datum = checks.c0(first), float(first.receiver_depth[0])
    interval, spacing = first.axis.interval, line.spacing
    depth_axis.depths(first, c0, dz, zmax, np.zeros(0))  # refuses a bad axis before the work
    top = lateral.top_frequency(wavelet, interval, spacing, c0)
    if not lateral.has_band(wavelet, interval, count, spacing, c0):
        raise SeistoolError(
            f"{count} receivers {spacing:g} m apart record too little of {wavelet.name} "
            f"between the lowest frequency that their spread resolves and {top:.3g} Hz",
            "use a longer spread or closer receivers, or a wavelet with lower frequencies",
        )
    size = lateral.memory_needed(count, spacing, c0, top, first.positions[-1])
    size += 4.0 * count * first.samples.size
    limits.check_memory(f"a spread of {count} shots", size, "use fewer offsets or a shorter record")
    recording = (spacing, wavelet, interval, first.axis.start, c0)

    def strip_window(window: slice) -> Stripped:
        traces = line.matrix(window)
        deepest = np.inf if zmax is None else max(zmax - datum, 0)
        found = lateral.strip_line(traces, *recording, deepest)
        _report(found, datum, zmax, lateral_check.misfit(found, traces, *recording))
        return found

    spare = len(line) - count
    starts = np.linspace(0, spare, math.ceil(2 * spare / count) + 1).round().astype(int)
    windows = [slice(start, start + count) for start in starts]
    found = list(map(strip_window, windows))
    deepest = max(found, key=lambda each: (len(each.depths) > 1, each.depths.max(initial=0)))
    if len(deepest.depths) < 2 and deepest.end != "depth":
        raise SeistoolError(
            _ENDS[deepest.end].format(f"{datum:g}"),
            "check the input's scale and length, and that it is free of the direct wave",
        )
    bottom = datum + deepest.depths[-1]
    left, right = line.positions[deepest.lit[-1] + [0, spare]]
    report.note(
        f"the earth is taken as blocky, with one density; at {bottom:.0f} m the spread sees x = "
        f"{left:g} to {right:g} m, and the velocity beyond repeats that at the edge"
    )
    axis, depths = depth_axis.depths(first, c0, dz, zmax or bottom, np.array([bottom]))
    values = lateral_check.joined(windows, [each.at(depths - datum, c0) for each in found])
    about = dataclasses.replace(
        first.description, kind="velocity", domain=None, wavelet=None, source=None, c0=c0
    )
    section = sections.section(values, line.positions, axis.interval, about)
    return {"velocity": section.with_headers(**line.frame.map_words(line.positions))}


def _report(found: Stripped, datum: float, zmax: float | None, misfit: float) -> None:
    report.measure(
        "the input reflects {} times the energy it receives: check its scale, and that it is free "
        "of the direct wave and of surface multiples",
        [round(found.gain, 2)] * (found.gain > 1.1),
        warning=True,
    )
    if found.end != "depth" and (zmax is not None or found.end != "record"):
        end = np.array([round(datum + found.depths.max(initial=0))])
        depth_axis.report_ends(end, np.array([_ENDS[found.end]]), zmax or np.inf)
    percent = round(100 * misfit, 1)
    report.measure("modelled again, the result has a misfit of {}% to the input", percent)
    if percent > _POOR:
        report.measure(
            "a misfit of {}% is poor: do not trust the section; where the density varies, as it "
            "does at a seabed, use `seistool invert`",
            percent,
            warning=True,
        )
