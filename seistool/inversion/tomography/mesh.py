"""The seabed, the layers and knots under it, and the velocity that is expected there."""

from dataclasses import dataclass, replace

import numpy as np

from seistool import fft
from seistool.inversion.moveout.prior import compaction
from seistool.inversion.tomography.migration import migrated
from seistool.inversion.tomography.panels import Panels
from seistool.inversion.tomography.rays import Medium, spline
from seistool.inversion.tomography.settings import MESH
from seistool.modelling.earth import LayeredEarth
from seistool.signals.onsets import peaks
from seistool.signals.resampling import interpolated


@dataclass(frozen=True, eq=False)
class Expectation:
    """What is expected of the rock: the usual compaction, or a `trend` that is fixed in depth."""

    panels: Panels
    datum: float
    """Metres from the sea surface to the receivers."""
    trend: LayeredEarth | None

    def at(self, depths: np.ndarray, seabed: np.ndarray) -> np.ndarray:
        """ln m/s and ln kg/m3 as [2, place, depth], under a `seabed` at each place. The first rock
        goes on upwards."""
        unit, water = self.panels.wavelength, self.panels.velocity
        if trend := self.trend:
            rock = np.flatnonzero(trend.velocity != trend.velocity[0])
            layers = trend.layer_at(self.datum + unit * np.maximum(depths, seabed[:, None]))
            layers = np.maximum(layers, rock[0] if rock.size else 0)
            return np.log([trend.velocity[layers], trend.density[layers]])
        times = np.linspace(0, 2 * unit * depths.max() / water, 400)
        usual = compaction(times, water)
        burial = np.cumsum(np.exp(usual[0]) * np.diff(times, prepend=0) / 2) / unit
        return np.array([np.interp(depths - seabed[:, None], burial, each) for each in usual])


def find_seabed(panels: Panels) -> np.ndarray:
    """Depth and slope [2, column] of the first strong event on the nearest panels, migrated at
    the water's velocity."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    count, bottom = panels.grid.count, panels.duration / 2
    first = int(panels.weights.any(axis=1).argmax())
    levels, depths = np.arange(0, bottom + 0.5, 0.5), np.arange(0, bottom, 0.5 / MESH.samples)
    water = Medium(np.zeros((4, len(levels) - 1)), 1.0, levels, np.zeros((2, count)), panels.step)
    near = replace(panels, samples=panels.samples[: first + MESH.near])
    image = migrated(near, water, depths).samples.sum(axis=1)
    analytic = fft.hilbert(image)
    power = np.abs(analytic) ** 2
    held = np.flatnonzero(panels.weights[first] == 1)
    tops = np.array([peaks(power[column], MESH.seabed)[0] for column in held])
    # The phase places a pulse more finely than its envelope, which the beds below it shift.
    phases = np.angle(analytic[held, tops])
    phases = np.angle(np.exp(1j * phases) * (1 if np.cos(phases).sum() > 0 else -1))
    picks = depths[tops] - phases / (4 * np.pi)
    width = MESH.seabed_width / panels.step
    picks = median_filter(picks, 2 * round(2 * width) + 1, mode="nearest")
    seabed = gaussian_filter1d(np.interp(np.arange(count), held, picks), width, mode="nearest")
    return np.array([seabed.clip(0), np.gradient(seabed, panels.step)])


def starting_medium(expected: Expectation, seabed: np.ndarray) -> tuple[Medium, np.ndarray]:
    """The expected rock down to where the record ends, and the depths of its image, which are
    evenly spaced in vertical time."""
    from scipy.ndimage import gaussian_filter1d

    panels, top = expected.panels, seabed[0].min()
    fine = np.arange(max(top - MESH.headroom, 0), 2 * panels.duration, 0.05)
    speeds = np.exp(expected.at(fine, seabed[0].mean(keepdims=True))[0, 0]) / panels.velocity
    clock = 2 * fine[0] + np.cumsum(0.1 / gaussian_filter1d(speeds, 40, mode="nearest"))
    depths = np.interp(np.arange(clock[0], panels.duration, 1 / MESH.samples), clock, fine)
    ticks, (thinnest, growth) = [clock[0]], MESH.layers
    while ticks[-1] < panels.duration:
        ticks.append(ticks[-1] + thinnest + growth * max(ticks[-1] - 2 * top, 0))
    levels = np.interp(ticks, clock, fine)
    knots = MESH.width * (np.arange(int(panels.grid.count * panels.step / MESH.width) + 4) - 1)
    floor = np.interp(knots, panels.step * np.arange(seabed.shape[1]), seabed[0])
    within = levels[:-1, None] + np.diff(levels)[:, None] * np.linspace(0.1, 0.9, 5)
    values = expected.at(within.ravel(), floor)[0].reshape(len(knots), *within.shape).mean(axis=2)
    return Medium(np.log(panels.velocity) - values, MESH.width, levels, seabed, panels.step), depths


def middles(medium: Medium) -> np.ndarray:
    return (medium.levels[1:] + medium.levels[:-1]) / 2


def sampled_at(medium: Medium, values: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """`values` [knot, layer] as [x, z]. The outermost go on."""
    at = np.clip(x / medium.width, 0, len(values) - 3.000001)
    first = at.astype(int)
    shares = spline(at - first)
    columns = sum(share[:, None] * values[first + j] for j, share in enumerate(shares))
    return interpolated(columns, middles(medium), z)
