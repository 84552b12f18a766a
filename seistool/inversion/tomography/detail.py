"""The beds and the sharp boundaries that moveout cannot resolve, from the image's amplitudes.

They enter the mean of the prior, so moveout still has the last word on all that it can see.
"""

import numpy as np

from seistool import fft
from seistool.inversion.tomography.beds import along_beds, bed_dips
from seistool.inversion.tomography.mesh import sampled_at
from seistool.inversion.tomography.migration import ImageGathers
from seistool.inversion.tomography.panels import OffsetPanels
from seistool.inversion.tomography.picks import SlopePicks
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.settings import DETAIL, MESH, PANELS
from seistool.signals.resampling import interpolated
from seistool.signals.tapers import ramp, smooth


def velocity_detail(
    panels: OffsetPanels, gathers: ImageGathers, medium: Medium, picks: SlopePicks
) -> np.ndarray:
    """ln velocity [column, depth] less its trend: a share of the impedance that the image shows."""
    from scipy.ndimage import gaussian_filter1d

    depths, x = gathers.depths, panels.step * np.arange(panels.grid.count)
    dips, seabed = bed_dips(picks, x, depths), medium.seabed[0][:, None]
    # Along the time at right angles to the beds, every reflection has the same pulse.
    cosines = 1 / np.hypot(1, dips)
    slowness = np.where(depths > seabed, np.exp(sampled_at(medium, medium.values, x, depths)), 1)
    clocks = np.cumsum(2 * slowness * cosines * np.gradient(depths), axis=1)
    times = np.arange(0, clocks.max(), 1 / PANELS.samples)
    traces = interpolated(cosines * _near_stack(panels, gathers, dips), clocks, times)
    traces *= times < clocks[:, -1:]
    burial = times - interpolated(clocks, depths, seabed)
    size = np.sqrt(np.mean((traces * (burial > DETAIL.clear[1])) ** 2))
    is_rock = 1.0 * (burial > DETAIL.clear[0])
    spikes = _spikes(traces, panels.pulse, DETAIL.sparse * size)
    impedance = np.cumsum(
        2 * spikes * ramp((burial - DETAIL.clear[0]) / np.ptp(DETAIL.clear)), axis=1
    )
    sums, shares = gaussian_filter1d([impedance, is_rock], DETAIL.lasts * PANELS.samples)
    found = DETAIL.share * interpolated(impedance - sums / (shares + 1e-6), times, clocks)
    return along_beds(found.clip(-0.5, 0.5), dips, depths, panels.step, DETAIL.sideways[1])


def _near_stack(panels: OffsetPanels, gathers: ImageGathers, dips: np.ndarray) -> np.ndarray:
    """Reflection coefficients at steep incidence, damped by how little the offsets agree."""
    classes = np.arange(len(panels.samples))[:, None]
    near = np.clip(DETAIL.widest * gathers.depths / panels.step - classes, 0, 1).astype(np.float32)
    fold = panels.weights.T**2 @ near + 0.1
    stack = np.einsum("hx,hz,xhz->xz", panels.weights, near, gathers.samples) / fold
    energy = np.einsum("hz,xhz,xhz->xz", near, gathers.samples, gathers.samples) / fold
    stack = along_beds(stack, dips, gathers.depths, panels.step, DETAIL.sideways[0])
    semblance = smooth(stack**2, MESH.samples) / (smooth(energy, MESH.samples) + 1e-20)
    return stack * semblance.clip(0, 1)


def _spikes(traces: np.ndarray, pulse: np.ndarray, threshold: float) -> np.ndarray:
    """Sparse deconvolution by FISTA (Beck and Teboulle, 2009). A lone pulse whose peak is under
    the `threshold` leaves no spike."""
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
