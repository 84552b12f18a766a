"""The seabed along a line: the first strong event of the nearest panels, migrated in water."""

from dataclasses import replace

import numpy as np

from seistool import fft
from seistool.inversion.tomography.migration import migrated
from seistool.inversion.tomography.panels import OffsetPanels
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.settings import MESH
from seistool.signals.filters import running_median
from seistool.signals.onsets import peaks


def find_seabed(panels: OffsetPanels) -> tuple[np.ndarray, float]:
    """Its depth and slope [2, column], and its usual reflection coefficient."""
    from scipy.ndimage import gaussian_filter1d

    count, bottom = panels.grid.count, panels.duration / 2
    first = int(panels.weights.sum(axis=1).argmax())
    levels, depths = np.arange(0, bottom + 0.5, 0.5), np.arange(0, bottom, 0.5 / MESH.samples)
    water = Medium(np.zeros((4, len(levels) - 1)), 1.0, levels, np.zeros((2, count)), panels.step)
    near = replace(panels, samples=panels.samples[: first + MESH.near])
    held = np.flatnonzero(panels.weights[first] == panels.weights[first].max())
    widest = min(MESH.unaliased / panels.step, MESH.fading[1])
    image = migrated(near, water, depths, (0.75 * widest, widest)).samples[held].sum(axis=1)
    analytic = fft.hilbert(image / panels.weights[: first + MESH.near, held].sum(axis=0)[:, None])
    tops = np.array([_first_event(each, depths) for each in np.abs(analytic)])
    pulses = analytic[np.arange(len(held)), tops]
    sign = 1 if np.median(pulses.real) > 0 else -1
    # The phase places a pulse more finely than its envelope, which the beds below it shift.
    picks = depths[tops] - np.angle(sign * pulses) / (4 * np.pi)
    width = MESH.seabed_width / panels.step
    usual = running_median(picks, min(round(8 * width), len(picks) - 1))
    picks = np.where(np.abs(picks - usual) > MESH.seabed_jump, usual, picks)
    picks = running_median(picks, min(round(2 * width), len(picks) - 1))
    # At the line's ends, where the panels fade, it keeps its slope.
    ends, reach = (held[0], count - 1 - held[-1]), round(4 * width)
    picks = np.interp(np.arange(held[0], held[-1] + 1), held, picks)
    picks = np.pad(picks, [(ends[0] + reach, ends[1] + reach)], "reflect", reflect_type="odd")
    seabed = gaussian_filter1d(picks, width)[reach:-reach]
    strength = sign * float(np.median(np.abs(pulses)) / panels.pulse[0])
    return np.array([seabed.clip(0), np.gradient(seabed, panels.step)]), strength


def _first_event(envelope: np.ndarray, depths: np.ndarray) -> int:
    """The sample of the first strong peak that is no side lobe or alias of the next."""
    found, (part, reach) = peaks(envelope**2, MESH.seabed), MESH.precursor
    is_near = np.abs(depths[found] - depths[found, None]) <= reach
    return int(found[np.argmax(envelope[found] >= part * (is_near * envelope[found]).max(axis=1))])
