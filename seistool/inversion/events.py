"""A smooth trace as a sequence of sharp events."""

from typing import NamedTuple

import numpy as np

from seistool.runtime.compiled import kernel


class Lobes(NamedTuple):
    """The lobes of a trace: centre in s, area, and the strongest single spike each could hold."""

    times: np.ndarray
    areas: np.ndarray
    peaks: np.ndarray

    def contrasts(self) -> np.ndarray:
        """Half the step in ln Z, if the areas are local reflection coefficients.

        That is artanh(r) for one interface and the area itself for a gradient. The peak tells
        which of the two a lobe is closer to.
        """
        peaks = np.clip(self.peaks, 1e-9, 0.999)
        return self.areas * np.arctanh(peaks) / peaks

    def coefficients(self) -> np.ndarray:
        """Local reflection coefficients, if the areas are half the steps in ln Z."""
        peaks = np.maximum(self.peaks, 1e-9)
        return self.areas * np.tanh(peaks) / peaks

    def without_transmission_loss(self) -> "Lobes":
        """Primaries divided by the two-way transmission 1 - r^2 of all the events above them."""
        gain = _gain(self.peaks)
        return Lobes(self.times, self.areas * gain, self.peaks * gain)


@kernel
def _gain(peaks: np.ndarray) -> np.ndarray:
    gain = np.empty(len(peaks))
    transmission = 1.0
    for k in range(len(peaks)):
        gain[k] = 1 / transmission
        transmission = max(transmission - peaks[k] ** 2 / transmission, 1e-3)
    return gain


@kernel
def _lobes(trace: np.ndarray) -> np.ndarray:
    """Rows of centre, area and peak. A lobe ends at a change of sign or at a dip."""
    lobes = np.empty((3, len(trace)))
    found = 0
    area = moment = peak = 0.0
    for n in range(len(trace)):
        size = abs(trace[n])
        area += trace[n]
        moment += n * trace[n]
        peak = max(peak, size)
        following = trace[n + 1] if n + 1 < len(trace) else 0.0
        if following * trace[n] <= 0 or (size < peak and abs(following) > size):
            if area != 0:
                lobes[0, found], lobes[1, found], lobes[2, found] = moment / area, area, peak
                found += 1
            area = moment = peak = 0.0
    return lobes[:, :found]


def find(trace: np.ndarray, interval: float, start: float, resolution: float) -> Lobes:
    """The events of a trace whose pulse is `gauss:resolution` with a sum of 1.

    They keep the area and the first moment of every lobe, so between lobes the trace's first and
    second running integrals are untouched, whether or not the earth is blocky.
    """
    centres, areas, peaks = _lobes(trace)
    peaks = np.minimum(peaks / (np.sqrt(np.pi) * resolution * interval), np.abs(areas))
    return Lobes(start + interval * centres, areas, peaks)
