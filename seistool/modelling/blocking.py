"""From the samples of a well log to layers, with every repair reported."""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.modelling.earth import LayeredEarth, effective_medium
from seistool.runtime import limits
from seistool.signals.filters import running_median

WATER_VELOCITY, WATER_DENSITY = 1500.0, 1000.0


@dataclass(frozen=True)
class LogSettings:
    spike: float = 0.3  # of the running median: the most by which rock departs from it
    spike_reach: int = 2  # samples on either side, within which a logging tool resolves nothing
    long_gap: tuple[float, float] = (20.0, 10.0)  # metres of rock, and samples: worth a warning


SETTINGS = LogSettings()


def gardner_density(velocity: np.ndarray) -> np.ndarray:
    """kg/m3 from m/s by Gardner's rule, 310 c^(1/4)."""
    return 310 * velocity**0.25


def despiked(name: str, depth: np.ndarray, curve: np.ndarray) -> np.ndarray:
    """The curve with NaN for samples that stand far out from their neighbours."""
    usable = np.isfinite(curve)
    if usable.sum() > 2 * SETTINGS.spike_reach:
        median = running_median(curve[usable], SETTINGS.spike_reach, "reflect")
        usable[usable] = np.abs(curve[usable] - median) <= SETTINGS.spike * median
    if usable.sum() > 1 and not usable.all():
        report.warn(
            f"the {name} log runs from {depth[usable][0]:.1f} to {depth[usable][-1]:.1f} m; "
            f"{(~usable).sum()} of {len(usable)} samples are null, impossible or spikes, and were "
            "treated as missing"
        )
    return np.where(usable, curve, np.nan)


def _bridged(name: str, depth: np.ndarray, curve: np.ndarray) -> np.ndarray:
    """Straight lines over the gaps in a curve, which stays NaN beyond its ends."""
    known = np.isfinite(curve)
    if not known.any():
        return curve
    gaps, (metres, samples) = np.diff(depth[known]), SETTINGS.long_gap
    if len(gaps) and gaps.max() > max(metres, samples * np.median(gaps)):
        top = depth[known][gaps.argmax()]
        report.warn(
            f"a straight line stands for the {name} from {top:.0f} to {top + gaps.max():.0f} m"
        )
    return np.interp(depth, depth[known], curve[known], np.nan, np.nan)


def repaired(
    depth: np.ndarray, velocity: np.ndarray, density: np.ndarray, name: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising depth (m), velocity (m/s) and density (kg/m3) over the stretch with a sonic.

    Gaps are bridged by straight lines. Beyond the density curve's ends, Gardner's rule holds.
    """
    velocity = 1 / _bridged("sonic", depth, 1 / despiked("sonic", depth, velocity))
    density = _bridged("density", depth, despiked("density", depth, density))
    rows = np.isfinite(velocity)
    if rows.sum() < 2:
        raise SeistoolError(f"{name} has nothing but spikes in its sonic curve", "check the file")
    depth, velocity, density = depth[rows], velocity[rows], density[rows]
    if (missing := np.isnan(density)).any():
        metres = missing.mean() * (depth[-1] - depth[0])
        report.warn(f"density is missing over {metres:.0f} m of {name}: Gardner's rule stands in")
    return depth, velocity, np.where(missing, gardner_density(velocity), density)


def from_log(
    depth: np.ndarray,
    velocity: np.ndarray,
    density: np.ndarray,
    name: str,
    layer_thickness: float = 1.0,
    water_depth: float | None = None,
    free_surface: bool = False,
) -> LayeredEarth:
    """Water, by default down to the log's first depth, then layers of one thickness in metres."""
    depth, velocity, density = repaired(depth, velocity, density, name)
    water = depth[0] if water_depth is None else water_depth
    report.note(f"the log starts under {water:g} m of water, in layers of {layer_thickness:g} m")
    layers = np.ceil((depth[-1] - depth[0]) / layer_thickness - 1e-9)
    limits.check("layers", layers, limits.LAYERS, "give a larger layer_thickness")
    edges = np.minimum(depth[0] + layer_thickness * np.arange(layers + 1), depth[-1])
    between = ((each[1:] + each[:-1]) / 2 for each in (1 / (density * velocity**2), density))
    velocity, density = effective_medium(depth, *between, edges=edges)
    first = int(water <= 0)
    return LayeredEarth(
        np.r_[water, np.diff(edges)[:-1]][first:],
        np.r_[WATER_VELOCITY, velocity][first:],
        np.r_[WATER_DENSITY, density][first:],
        free_surface,
    )
