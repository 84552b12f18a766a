"""Focal points [point, (x, z)] in metres: as asked for, checked, and as the grid of an image."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits
from seistool.stages.shots.shot_line import Line
from seistool.survey import sections

_DEPTH_STEPS = np.outer([0.001, 0.01, 0.1, 1, 10, 100], [1, 2, 4, 5, 8]).ravel()


def name(point: np.ndarray) -> str:
    return f"the focal point ({point[0]:.10g}, {point[1]:.10g})"


def from_grids(focus: Sequence[tuple[ArrayLike, ArrayLike]]) -> np.ndarray:
    """Every depth at every x of each pair, with depth running fastest."""
    count = sum(np.size(x) * np.size(z) for x, z in focus)
    limits.check("focal points", count, 10 * limits.TRACES, "use larger steps in --focus")
    grids = [np.stack(np.meshgrid(x, z, indexing="ij"), -1).reshape(-1, 2) for x, z in focus]
    return np.concatenate(grids).astype(float)


def _deepest(earth: GriddedEarth, line: Line, x: np.ndarray, passes: int) -> np.ndarray:
    """The depth at each x that a vertical ray can cover `passes` times within the record."""
    depths = np.full(len(x), line.datum)
    step = line.regular.end * line.regular.interval / passes / 1000
    for _ in range(1000):
        depths = depths + earth.at(x, depths)[0] * step
    return depths


def image_axes(
    earth: GriddedEarth, line: Line, dz: float | None = None, zmax: float | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The x and the depths of an image: a column under each receiver, and by default sampled for
    the band, as deep as record and model go."""
    x = line.regular.positions
    x = x[len(x) // 2, None] if line.regular.layered else x
    (left, right), bottom = earth.extent
    covered = (x >= left) & (x <= right)
    x = x[covered] if covered.any() else x
    bottom = zmax or min(bottom, _deepest(earth, line, x, 2).min())
    slowest = earth.at(x[:, None], np.linspace(line.datum, bottom, 200))[0].min()
    step = dz or _DEPTH_STEPS[slowest / (3.5 * line.pulse.top) >= _DEPTH_STEPS].max(initial=0.001)
    report.note(f"imaging {len(x)} columns to {bottom:.0f} m, every {step:g} m")
    limits.check("depths", bottom / step, limits.SAMPLES, "use a larger step in depth")
    return x, step * np.arange(int(bottom / step + 1e-9) + 1)


def checked(points: np.ndarray, earth: GriddedEarth, line: Line, *, for_image: bool) -> np.ndarray:
    """The points, which must lie in the model, under the line and within reach of the record.

    An image may start at the surface: its points above the receivers are dropped.
    """
    x, z = points.T
    below = z > line.datum
    left, right = line.regular.positions[[0, -1]]
    duration = line.regular.end * line.regular.interval
    (first, last), bottom = earth.extent
    distinct, inverse = np.unique(x, return_inverse=True)
    for wrong, where, remedy in (
        (
            (x < first) | (x > last) | (z > bottom) | (z < 0),
            "outside the velocity model" + _described(earth),
            "correct --focus X,Z, which is in metres, or extend the model",
        ),
        (
            (x < left) | (x > right),
            f"outside the line, which runs from x = {left:.10g} to {right:.10g} m",
            "correct --focus X,Z, which is in metres",
        ),
        (
            ~below & (not (for_image and below.any())),
            f"no deeper than the receivers, at {line.datum:g} m",
            "give its depth in metres below the surface",
        ),
        (
            z > _deepest(earth, line, distinct, 1)[inverse],
            f"too deep for its direct wave to arrive within {duration:g} s",
            "use a shallower point or longer records",
        ),
    ):
        if wrong.any():
            raise SeistoolError(f"{name(points[wrong.argmax()])} lies {where}", remedy)
    report.count(
        "{} focal points lie deeper than the record can hear an echo from, and are incomplete",
        np.count_nonzero(z > _deepest(earth, line, distinct, 2)[inverse]),
    )
    if first > left or last < right:
        report.warn("the velocity model is narrower than the line: its edges are taken to go on")
    return points[below]


def _described(earth: GriddedEarth) -> str:
    (first, _), bottom = earth.extent
    sideways = f" from x = {earth.x0:.10g} to {earth.positions[-1]:.10g} m" * int(first > -np.inf)
    down = f" down to {earth.depths[-1]:.10g} m" * int(bottom < np.inf)
    return f", which reaches{sideways}{down}" if sideways or down else ""


def columns(points: np.ndarray) -> tuple[list[np.ndarray], Axis]:
    """The indices of the points at each x, by depth, and the depth axis that holds them all."""
    x, z = np.unique(points[:, 0]), np.unique(points[:, 1])
    step = float(np.round(np.diff(z).min(), 6)) if len(z) > 1 else 0.0
    is_grid = len(x) * len(z) == len(points) == len(np.unique(points, axis=0))
    if not (is_grid and step and np.allclose(np.diff(z), step, rtol=1e-3)):
        raise SeistoolError(
            "an image needs the same evenly spaced depths at every x",
            "give a grid such as --focus -500:500:20,0:1200:5",
        )
    if abs(z[0] / step - round(z[0] / step)) > 1e-3:
        raise SeistoolError(
            f"an image is sampled from depth 0, and {z[0]:g} m is no multiple of {step:g} m",
            f"start the depths at {step * round(z[0] / step):g}",
        )
    limits.check("depths", z[-1] / step, limits.SAMPLES, "use a larger step in --focus")
    return list(np.lexsort(points.T[::-1]).reshape(len(x), -1)), Axis(step, is_depth=True)


def section(
    line: Line, values: np.ndarray, x: np.ndarray, numbers: np.ndarray, top: float, axis: Axis
) -> Gather:
    """Image `values` [x, depth] from a depth of `top` m as traces with these `numbers`."""
    samples = np.pad(values, [(0, 0), (round(top / axis.interval), 0)])
    places: dict[str, np.ndarray] = {}
    for prefix in ("cdp", "s", "g"):
        places |= line.shots.frame.map_words(x, prefix)
    counters = dict.fromkeys(("tracl", "tracr", "tracf", "cdp"), numbers)
    traces = sections.section(samples, x, axis.interval, Description())
    return line.labelled(traces.with_headers(**places, **counters), "image")
