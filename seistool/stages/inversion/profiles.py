"""What `strip` and `schur` share: from the ln y of a recursion to profiles along depth."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from seistool import report
from seistool.gather import Gather, run_edges
from seistool.inversion import band, depth, drift, events
from seistool.stages.inversion import depth_axis
from seistool.stages.inversion.inversion_input import Responses

_SMOOTHING = 1.15  # times the resolution
_WEAKEST = 0.002  # reflection coefficient of an interface


@dataclass(frozen=True)
class Profiles:
    """ln y [trace, time] of the live traces, of which each has `known` samples for a `cause`."""

    traces: Responses
    sharp: np.ndarray
    known: np.ndarray
    causes: np.ndarray

    @cached_property
    def smooth(self) -> np.ndarray:
        """Without the ringing that the edge of the band leaves wherever a multiple was."""
        response = self.traces.response
        shape = band.gaussian(response.frequencies, _SMOOTHING * response.resolution)
        return response.filter_profile(self.sharp, shape)

    @cached_property
    def depths(self) -> np.ndarray:
        """Metres below the sea surface of each sample, at constant density."""
        below = depth.pseudo_depth(self.sharp, self.traces.response.times, self.traces.vertical)
        return below + self.traces.receiver_depth[:, None]

    @property
    def ends(self) -> np.ndarray:
        return self.depths[np.arange(len(self.known)), np.maximum(self.known - 1, 0)].clip(min=0)

    @cached_property
    def velocity(self) -> np.ndarray:
        """m/s along time, at constant density."""
        return depth.velocity(self.smooth, self.traces.vertical, self.traces.slowness)

    def without(self, dead: np.ndarray) -> "Profiles":
        """The same with the traces of the gather under this mask marked dead too."""
        kept = ~dead[self.traces.rows]
        return Profiles(
            self.traces.without(dead), self.sharp[kept], self.known[kept], self.causes[kept]
        )

    def interfaces(self, row: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One profile as sharp interfaces: times, half the steps in ln Z, and depths."""
        response = self.traces.response
        steps = -0.5 * np.diff(self.smooth[row, : self.known[row]], prepend=0)
        start, resolution = response.start - response.interval / 2, response.resolution[row]
        found = events.find(steps, response.interval, start, _SMOOTHING * resolution)
        kept = np.abs(found.areas) > _WEAKEST
        times = np.maximum(found.times[kept], 0)
        contrasts = np.diff(np.cumsum(found.areas)[kept], prepend=0)  # with the weak ones above
        lengths = np.diff(times, prepend=0) * np.exp(2 * (np.cumsum(contrasts) - contrasts))
        depths = self.traces.receiver_depth[row] + np.cumsum(lengths) / (
            2 * self.traces.vertical[row]
        )
        return times, contrasts, depths

    def along_depth(
        self, values: dict[str, tuple[np.ndarray, float]], dz: float | None, zmax: float | None
    ) -> dict[str, Gather]:
        """For each kind, its values along time and its value above the receivers, along depth."""
        traces = self.traces
        axis, depths = depth_axis.depths(traces.gather, traces.c0, dz, zmax, self.ends)
        depth_axis.report_ends(self.ends, self.causes, depths[-1])
        report.note("depths and velocities assume a constant density; `strip --joint` does not")
        self._check_angles_agree()
        products = {}
        for kind, (along_time, above) in values.items():
            samples = depth.resample(along_time, self.depths, self.known, depths, above)
            if kind != "reflectivity":
                over = depths < traces.receiver_depth[:, None]
                samples[over] = above
            wavelet = traces.gather.description.wavelet if kind == "reflectivity" else None
            products[kind] = traces.gather.with_samples(
                traces.spread(samples), axis, kind=kind, wavelet=wavelet
            )
        return products

    def _check_angles_agree(self) -> None:
        """The steepest and the widest angle of a gather differ where its density varies."""
        edges = run_edges(self.traces.gather.headers["fldr"][self.traces.rows])
        slowness, differences = np.abs(self.traces.slowness), []
        for first, stop in pairwise(edges):
            if stop > first and np.ptp(slowness[first:stop]):
                steep, wide = (
                    first + pick(slowness[first:stop]) for pick in (np.argmin, np.argmax)
                )
                both = self.depths[wide] < min(self.ends[steep], self.ends[wide])
                expected = np.interp(
                    self.depths[wide, both], self.depths[steep], self.velocity[steep]
                )
                ratios = self.velocity[wide, both] / expected
                differences.append(100 * np.median(np.abs(ratios - 1)) if ratios.size else 0)
        report.measure(
            "the angles of a gather disagree by {}% in velocity: if the density varies, use "
            "`seistool strip --joint`",
            [round(each, 1) for each in differences if each > 2],
            warning=True,
        )


def limit(
    traces: Responses, profiles: np.ndarray, stable: np.ndarray, *, is_density_constant: bool = True
) -> Profiles:
    """Find how far the ln y of a recursion holds, whose first `stable` samples were stable."""
    response = traces.response
    profiles, in_bounds = depth.bounded(profiles)
    broken = np.minimum(stable, in_bounds)
    profiles, flattened = drift.remove(profiles, response, broken)
    if flattened:
        report.note("between reflectors the data holds only noise, so its drift was taken out")
    # A recursion goes wrong a little before it fails.
    margin = np.ceil(1.5 / (response.resolution * response.interval)).astype(int)
    limits = [
        np.searchsorted(response.times, response.known),
        np.where(broken < response.count, np.maximum(broken - margin, 0), broken),
    ]
    if is_density_constant:
        limits.append(depth.grazing(profiles, traces.vertical, traces.slowness))
    which = np.where(
        traces.is_critical & (np.argmin(limits, axis=0) == 0), 2, np.argmin(limits, axis=0)
    )
    causes = np.array([depth_axis.RECORD_ENDS, depth_axis.UNSTABLE, depth_axis.POST_CRITICAL])
    found = Profiles(traces, profiles, np.min(limits, axis=0), causes[which])
    failed = traces.rows[found.known <= np.searchsorted(response.times, response.interval)]
    report.lose(
        len(failed),
        "the recursion fails at the receivers",
        "check the kind, the scale and the wavelet, and see `seistool envelope-sign`",
    )
    return found.without(np.isin(np.arange(len(traces.gather)), failed)) if len(failed) else found
