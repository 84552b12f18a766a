"""Stripping a long line in overlapping fixed spreads: how well each explains its data, and how
they are joined."""

import dataclasses
import math

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.inversion import depth, lateral
from seistool.inversion.lateral import Stripped
from seistool.inversion.lateral_step import SETTINGS
from seistool.modelling.blocking import WATER_DENSITY
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.shot_matrix import ShotMatrix, modelled
from seistool.signals.tapers import ramp
from seistool.wavelets import from_samples

_ENDS = {
    "record": depth.RECORD_ENDS,
    "unstable": depth.UNSTABLE,
    "spread": "the spread is too short to see below {} m",
}


def strip(shots: ShotMatrix, c0: float, zmax: float | None) -> dict[int, Stripped]:
    """Each spread, down to `zmax` m at most, by its first position. They overlap by half."""
    lateral.check(shots, c0)
    count, found = shots.reach + 1, {}
    spare = len(shots.positions) - count
    for first in np.linspace(0, spare, math.ceil(2 * spare / count) + 1).round().astype(int):
        traces = shots.traces(slice(first, first + count))
        found[first] = each = lateral.strip(
            traces, shots, c0, max((zmax or np.inf) - shots.datum, 0)
        )
        if each.end != "depth" and (zmax is not None or each.end != "record"):
            end = np.array([round(shots.datum + each.depths.max(initial=0))])
            depth.report_ends(end, np.array([_ENDS[each.end]]), zmax or np.inf)
        percent = round(100 * _misfit(each, traces, shots, c0), 1)
        del traces
        report.measure("modelled again, the result has a misfit of {}% to the input", percent)
        report.measure(
            "a misfit of {}% is poor: do not trust the section; where the density varies, as it "
            "does at a seabed, use `seistool invert`",
            [percent] * (percent > SETTINGS.poor_misfit),
            warning=True,
        )
    return found


def bottom(found: dict[int, Stripped], shots: ShotMatrix) -> tuple[float, np.ndarray]:
    """The greatest depth that a spread reached, and the first and last x lit there, in metres."""
    deepest = max(
        found.values(), key=lambda each: (len(each.depths) > 1, each.depths.max(initial=0))
    )
    if len(deepest.depths) < 2 and deepest.end != "depth":
        raise SeistoolError(
            _ENDS[deepest.end].format(f"{shots.datum:g}"),
            "check the input's scale and length, and that it is free of the direct wave",
        )
    return shots.datum + deepest.depths[-1], shots.positions[deepest.lit[-1] + [0, max(found)]]


def _misfit(found: Stripped, traces: np.ndarray, shots: ShotMatrix, c0: float) -> float:
    """Model three central shots by finite differences, and compare them within 30 degrees, in
    the band that was used, at the section's sharpness and up to the time of its last depth.

    It is NaN where nothing reflects above that depth.
    """
    count, top, times = len(traces), lateral.band(shots, c0)[1], shots.times
    wavelet, interval, spacing = shots.wavelet, shots.interval, shots.spacing
    if len(found.depths) < 2:
        return np.nan
    end = 2 * np.trapezoid(1 / found.velocity, found.depths).min() - 2 / top
    samples = int(np.sum(times < end))
    if samples < 2 or end <= 0:
        return np.nan
    dz = float(np.diff(found.depths).min()) / 2
    depths = dz * np.arange(found.depths[-1] / dz)
    velocity = np.array([np.interp(depths, found.depths, column) for column in found.velocity])
    earth = GriddedEarth(velocity, np.full(velocity.shape, WATER_DENSITY), 0.0, spacing, dz)

    reach = int((wavelet.reach(interval) + 4 / top) / interval)
    length = fft.fast_length(2 * (traces.shape[-1] + reach))
    low_pass = ramp(4 * (1.1 - fft.rfftfreq(length, interval) / top))
    pulse = np.roll(fft.irfft(wavelet.rfft(length, interval) * low_pass, length), reach)
    pulse = pulse[: 2 * reach + 1]
    shaped = from_samples(wavelet.name, pulse, -reach * interval, interval)
    sources = np.rint((count - 1) * np.array([0.35, 0.5, 0.65])).astype(int)
    positions = spacing * np.arange(count)
    spread = dataclasses.replace(shots, positions=positions, datum=0, wavelet=shaped, count=samples)
    again = modelled(earth, spread, sources) * np.float32(np.abs(pulse).max())
    blur = np.exp(-0.5 * (2 * np.pi * fft.rfftfreq(length, interval) * SETTINGS.blur / top) ** 2)
    data = fft.irfft(fft.rfft(traces[sources], length) * (low_pass * blur), length)[..., :samples]

    offsets = np.abs(positions - positions[sources, None])[..., None]
    is_steep = offsets <= np.minimum(0.5 * c0 * times[:samples], count * spacing / 4)
    size = np.linalg.norm(data * is_steep)
    if size <= 0.01 * np.linalg.norm(traces[sources]):
        return np.nan
    return float(np.linalg.norm((again - data) * is_steep) / size)


def joined(found: dict[int, Stripped], depths: np.ndarray, c0: float) -> np.ndarray:
    """Velocity [x, depth] at `depths` m below the receivers: `c0` above them, and 0 where it is
    unknown. Each spread counts most at its middle."""
    count = len(found[0].velocity)
    total, weight = np.zeros((2, max(found) + count, len(depths)))
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 1.0
    for first, each in found.items():
        if len(each.depths):
            section = np.array([np.interp(depths, each.depths, v, c0, 0) for v in each.velocity])
            trust = inward[:, None] ** 6 * (section > 0)
            total[first : first + count] += trust * section
            weight[first : first + count] += trust
    return np.divide(total, weight, out=total, where=weight > 0)
