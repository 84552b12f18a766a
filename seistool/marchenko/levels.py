"""Where and when a plane wave reaches a level in a layered earth. Depths are metres below the
surface, times are one-way intercept seconds from `top`, and the slowness is in s/m."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool.errors import SeistoolError
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.layers import vertical_slowness
from seistool.runtime import limits
from seistool.signals.resampling import sampled
from seistool.surface.plane_waves.geometry import Geometry


def one_way_times(
    earth: LayeredEarth, top: float, depths: np.ndarray, slowness: float
) -> np.ndarray:
    """The time to each depth; NaN where the wave does not get there."""
    vertical = vertical_slowness(earth.velocity, slowness)
    bottom = max(depths.max(), earth.thickness.sum(), top) + 1
    edges = np.maximum(np.r_[top, earth.interfaces, bottom], top)
    arrivals = np.r_[0, np.cumsum(vertical.real * np.diff(edges))]
    times = np.interp(depths, edges, arrivals, left=np.nan)
    blocked = edges[:-1][(vertical.real == 0) & (np.diff(edges) > 0)]
    return np.where(depths > blocked.min(initial=np.inf), np.nan, times)


def depths_at(earth: LayeredEarth, top: float, times: np.ndarray, slowness: float) -> np.ndarray:
    """The depth at each time; NaN after the wave has turned."""
    knots = np.r_[top, earth.interfaces[earth.interfaces > top], 1e8]
    arrivals = one_way_times(earth, top, knots, slowness)
    reached = np.isfinite(arrivals)
    return np.interp(times, arrivals[reached], knots[reached], right=np.nan)


@dataclass(frozen=True)
class FocalLevels:
    """As one-way seconds from the receivers, or as depths, which need an `earth`."""

    times: Sequence[float]
    depths: Sequence[float]
    earth: LayeredEarth | None

    def __len__(self) -> int:
        return len(self.times) + len(self.depths)

    def locate(self, top: float, slowness: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For one trace, the one-way times, the depths, and q / rho there over that at `top`.

        With no model the depths are 0 and the ratios 1, which flux normalisation cancels.
        """
        earth, times, depths = self.earth, np.array(self.times), np.array(self.depths)
        if earth is None:
            return times, np.zeros(len(self)), np.ones(len(self))
        if (depths < top).any():
            raise SeistoolError(
                f"the focal depth {depths.min():g} m lies above the receivers at {top:g} m",
                "focus deeper",
            )
        if depths.size:
            times = one_way_times(earth, top, depths, slowness)
        else:
            depths = depths_at(earth, top, times, slowness)
            times, depths = np.where(np.isnan(depths), np.nan, times), np.nan_to_num(depths)
        layers = earth.layer_at(np.r_[top, depths])
        ratios = vertical_slowness(earth.velocity[layers], slowness).real / earth.density[layers]
        return times, depths, np.maximum(ratios[1:] / max(ratios[0], 1e-30), 1e-30)


def depth_steps(
    earth: LayeredEarth, geometry: Geometry, step: float | None, last: float | None
) -> tuple[float, np.ndarray]:
    """An image's interval and depths: by default, all that the record resolves and reaches."""
    step = step or max(round(earth.velocity.min() * geometry.interval / 2, 3), 0.001)
    if last is None:
        last = np.nan_to_num(depths_at(earth, 0, geometry.times[-1:] / 2, 0))[0]
    limits.check("depth samples", last / step, limits.SAMPLES, "give a larger --dz")
    return step, step * np.arange(int(last / step + 1e-9) + 1)


def along_depth(
    reflectivity: np.ndarray, geometry: Geometry, earth: LayeredEarth, depths: np.ndarray
) -> np.ndarray:
    """The reflectivity [trace, sample] at the two-way time of each depth."""
    places = zip(geometry.receiver_depth, geometry.slowness, strict=True)
    times = np.array([one_way_times(earth, top, depths, slowness) for top, slowness in places])
    return sampled(reflectivity, (2 * times - geometry.start) / geometry.interval)
