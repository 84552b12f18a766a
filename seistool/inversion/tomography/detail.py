"""The beds that are too thin for moveout, from the amplitudes of the image."""

import numpy as np

from seistool import fft
from seistool.inversion.tomography.mesh import sampled_at
from seistool.inversion.tomography.migration import ImageGathers
from seistool.inversion.tomography.panels import Panels
from seistool.inversion.tomography.picks import SlopePicks
from seistool.inversion.tomography.prior import bed_dips
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.settings import DETAIL, MESH, PANELS
from seistool.signals.resampling import interpolated
from seistool.signals.tapers import smooth


def impedance_detail(
    panels: Panels, gathers: ImageGathers, medium: Medium, picks: SlopePicks
) -> np.ndarray:
    from scipy.ndimage import gaussian_filter1d

    depths, x = gathers.depths, panels.step * np.arange(panels.grid.count)
    dips = bed_dips(picks, x, depths)
    classes = np.arange(len(panels.samples))
    near = np.clip(DETAIL.widest * depths / panels.step - classes[:, None], 0, 1)
    weights = (panels.weights.T[:, :, None] * near).astype(np.float32)
    fold = (weights * panels.weights.T[:, :, None]).sum(axis=1) + 0.1
    stack = (weights * gathers.samples).sum(axis=1) / fold
    energy = (near * gathers.samples**2).sum(axis=1) / fold
    cosines = 1 / np.hypot(1, dips)
    stack = along_beds(stack, dips, depths, panels.step, 0.4 * DETAIL.sideways)
    trust = smooth(stack**2, MESH.samples) / (smooth(energy, MESH.samples) + 1e-20)
    stack *= cosines * trust.clip(0, 1) ** DETAIL.trust

    is_rock = depths > medium.seabed[0][:, None]
    slowness = np.where(is_rock, np.exp(sampled_at(medium, medium.values, x, depths)), 1)
    clocks = np.cumsum(2 * slowness * cosines * np.gradient(depths), axis=1)
    times = np.arange(0, clocks.max(), 1 / PANELS.samples)
    traces = interpolated(stack, clocks, times) * (times < clocks[:, -1:])
    seabed = interpolated(clocks, depths, medium.seabed[0][:, None])
    is_below = times > seabed + 0.4
    size = np.sqrt(np.mean(traces[times > seabed + 1.5] ** 2))
    coefficients = _spikes(traces, panels.pulse, DETAIL.sparseness * size)
    impedance = np.cumsum(2 * coefficients * is_below, axis=1)
    width = DETAIL.lasts * PANELS.samples
    low = gaussian_filter1d(impedance * is_below, width) / (gaussian_filter1d(1.0 * is_below, width) + 1e-6)
    found = interpolated(impedance - low, times, clocks)
    return along_beds(found, dips, depths, panels.step, DETAIL.sideways)


def _spikes(traces: np.ndarray, pulse: np.ndarray, threshold: float) -> np.ndarray:
    count, reach = traces.shape[1], 4 * PANELS.samples
    length = fft.fast_length(count + 2 * reach)
    wavelet = np.zeros(length, np.float32)
    wavelet[:reach], wavelet[-reach:] = pulse[:reach], pulse[-reach:]
    spectrum = fft.rfft(wavelet).real
    rate = 1 / spectrum.max() ** 2
    pull = fft.irfft(fft.rfft(traces.astype(np.float32), length) * spectrum * rate, length)
    kept, cut = 1 - rate * spectrum**2, np.float32(threshold * rate * np.sum(wavelet**2))
    found = ahead = np.zeros_like(pull)
    for turn in range(DETAIL.turns):
        moved = fft.irfft(fft.rfft(ahead) * kept, length) + pull
        last, found = found, moved - moved.clip(-cut, cut)
        ahead = found + turn / (turn + 3) * (found - last)
    return found[:, :count]


def along_beds(values, dips, depths, step, width):
    from scipy.ndimage import map_coordinates

    columns = np.arange(len(values))[:, None] + 0 * dips
    total, weight = values.astype(float), 1.0
    for way in (1, -1):
        z = depths + 0 * dips
        slope = dips
        for count in range(1, int(2 * width / step) + 1):
            z = z + way * step * slope
            at = columns + way * count, np.interp(z, depths, np.arange(len(depths)))
            slope, value = (map_coordinates(each, at, order=1, mode="nearest") for each in (dips, values))
            share = np.exp(-0.5 * (count * step / width) ** 2)
            total, weight = total + share * value, weight + share
    return total / weight


def on_mesh(medium: Medium, values: np.ndarray, depths: np.ndarray) -> np.ndarray:
    sums = interpolated(np.cumsum(values * np.gradient(depths), axis=1), depths + np.gradient(depths) / 2, medium.levels)
    knots = medium.width * (np.arange(len(medium.values)) - 1)
    shares = np.maximum(1 - np.abs(knots[:, None].clip(0, medium.step * (len(values) - 1)) - medium.step * np.arange(len(values))) / (0.7 * medium.width), 0)
    return shares / shares.sum(axis=1, keepdims=True) @ (np.diff(sums) / np.diff(medium.levels))
