"""The geophone's response relative to the hydrophone's, from the data themselves.

With V the recorded vertical velocity times the impedance, V = g (D - U) and P = D + U for an
unknown filter g. Two facts each give g by least squares:

- Before the first reflection nothing comes up, so V = g P.
- After the direct wave, all that goes down is the sea surface's reflection of what came up, so
  (1 - z) V = -g (1 + z) P, where z delays by the two-way time to the surface.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.signals import onsets
from seistool.signals.matching import delayed, matching_filter, shifted
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp, smooth
from seistool.surface.plane_waves.geometry import Geometry
from seistool.surface.plane_waves.parting import arrivals
from seistool.surface.plane_waves.sensors import may_lie_on_seabed


@dataclass(frozen=True)
class CalibrationSettings:
    reach: float = 4.8  # periods: a geophone that resonates at a third of the band has rung down
    advance: float = 0.6  # periods by which Vz may lead the pressure's direct wave
    ringing: float = 7.5  # periods after the direct wave, in which the geophone still rings
    most_traces: int = 12  # more add little to one filter
    deaf: float = 0.03  # of the usual gain: weaker frequencies are dropped from both sensors
    poor_fit: float = 0.3  # a misfit that deserves a warning, and is more than a gain leaves
    worst_fit: float = 0.7  # a misfit at which the sensors have nothing in common
    true_gain: float = 0.1  # Vz that is this near to m/s is taken as it is
    gain_angles: range = range(4, 36, 3)  # degrees: those that a stacked shot gives best


SETTINGS = CalibrationSettings()


@dataclass(frozen=True)
class Coupling:
    """The filter g, as `taps` on consecutive `lags`, and the part of V that it does not fit."""

    taps: np.ndarray
    lags: np.ndarray
    misfit: float


def calibrated(
    sensors: np.ndarray, geometry: Geometry, density: float, seabed: float | None = None
) -> np.ndarray:
    """P and Vz [2, trace, sample] of one gather, with Vz in m/s and positive down whatever it was.

    `seabed` is the time just before the first reflection, where that is known.
    """
    live = sensors.any(axis=2).all(axis=0) & (geometry.cosines > 0)
    if not live.any():
        return sensors
    geometry = geometry.select(live)
    admittance = geometry.admittance(density)[:, None]
    pressure, velocity = sensors[0, live], sensors[1, live] / admittance
    coupling = _coupling(pressure, velocity, geometry, seabed)
    if not coupling.misfit < SETTINGS.worst_fit:
        raise SeistoolError(
            "no filter makes Vz agree with the pressure",
            "check that the traces belong together, and the receiver depth (gelev) and --c0",
        )
    pressure, velocity, gain = _corrected(pressure, velocity, coupling)
    text = f"Vz is positive {'down' if gain > 0 else 'up'}, at {{}} times its size in m/s"
    report.measure(text, float(f"{abs(gain):.3g}"))
    percent, is_poor = round(100 * coupling.misfit, 1), coupling.misfit > SETTINGS.poor_fit
    report.measure("the calibration leaves a misfit of {}%", percent, warning=is_poor)
    result = sensors.copy()
    result[:, live] = pressure, velocity * admittance
    return result


def plain_gain(sensors: np.ndarray, geometry: Geometry, density: float) -> float | None:
    """Recorded over true Vz of P and Vz [2, trace, sample]; None if no mere number relates them."""
    rows = np.unique([np.abs(geometry.angles - each).argmin() for each in SETTINGS.gain_angles])
    try:
        with report.collecting():
            true = calibrated(sensors[:, rows], geometry.select(rows), density)[1].astype(float)
    except SeistoolError:
        return None
    recorded = sensors[1, rows].astype(float)
    product, energy = (recorded * true).sum(), (true**2).sum()
    if not product**2 > (1 - SETTINGS.poor_fit**2) * energy * (recorded**2).sum():
        return None
    return 1.0 if abs(product / energy - 1) < SETTINGS.true_gain else float(product / energy)


def _coupling(
    pressure: np.ndarray, velocity: np.ndarray, geometry: Geometry, seabed: float | None
) -> Coupling:
    interval, times, depth = geometry.interval, geometry.times, geometry.receiver_depth
    period, two_way = geometry.period_of(pressure), geometry.two_way
    direct, onset = arrivals(pressure, geometry, period, seabed)
    advance, reach = (int(each * period / interval) for each in (SETTINGS.advance, SETTINGS.reach))
    found = []
    if depth.all() and geometry.surface in (None, "free"):
        ringing = two_way + SETTINGS.ringing * period
        begins = np.zeros(len(depth)) if direct is None else direct + ringing
        late = onsets.after(times, begins, period) * ramp(np.arange(len(times), 0, -1) / reach - 1)
        target = velocity - delayed(velocity, two_way, interval)
        predicted = -pressure - delayed(pressure, two_way, interval)
        found.append(_fitted(target, predicted, np.arange(-reach, reach + 1), late))
    is_above = (geometry.source_depth <= depth) | (depth == 0)
    # On the seabed the direct wave comes with its reflection, which would pass for a gain.
    is_clear = not (found and found[0].misfit < SETTINGS.worst_fit and may_lie_on_seabed(depth))
    if onset and is_clear and is_above.all() and (direct is not None or not depth.any()):
        early = 1 - onsets.after(times, onset * geometry.cosines, period)
        found.append(_fitted(velocity, pressure, np.arange(-advance, reach + 1), early))
    if not found:
        raise SeistoolError(
            "--calibrate needs a direct wave clear of the seabed reflection, or the depth of "
            "receivers under a free surface",
            "set the depth with `seistool convert --set gelev=-DEPTH`, or give --seabed",
        )
    # The first uses the whole record, and the second only a moment of it.
    return found[0] if found[0].misfit < max(3 * found[-1].misfit, 0.1) else found[-1]


def _fitted(
    target: np.ndarray, predicted: np.ndarray, lags: np.ndarray, kept: np.ndarray
) -> Coupling:
    """g from the samples that the weights `kept` [trace, sample] keep."""
    rows = slice(None, None, -(-len(target) // SETTINGS.most_traces))
    target, predicted, kept = target[rows].astype(float), predicted[rows].astype(float), kept[rows]
    energy = (kept * target**2).sum()
    if not energy > 1e-4 * (target**2).sum():
        return Coupling(np.zeros(len(lags)), lags, 1.0)
    weights = kept
    for _ in range(3):  # reweighted, for what the window lets in of the wrong wave
        taps = matching_filter(target, predicted, lags, weights, damping=1e-9)
        squares = (target - shifted(predicted, lags) @ taps) ** 2
        local = smooth(squares, 8.0)
        weights = kept / (local + np.average(local, weights=kept) + 1e-300)
    return Coupling(taps, lags, float(np.sqrt((kept * squares).sum() / energy)))


def _corrected(
    pressure: np.ndarray, velocity: np.ndarray, coupling: Coupling
) -> tuple[np.ndarray, np.ndarray, float]:
    """P and Vz / g, both without the frequencies at which the geophone is deaf; and the signed
    size of g where the pressure is strongest."""
    count = pressure.shape[1]
    length = fft.fast_length(2 * count)
    response = fft.rfft(np.bincount(coupling.lags % length, coupling.taps, length))
    weights = power(fft.rfft(pressure.astype(float), length)).sum(axis=0)
    size = np.average(np.abs(response), weights=weights)
    inverse = response.conj() / (power(response) + (SETTINGS.deaf * size) ** 2)
    # Dividing by g integrates, so the cut at the end of the record must not be sharp.
    fade = ramp(np.arange(count, 0, -1) / min(16, count / 8))
    first, second = (
        fft.irfft(fft.rfft(each * fade, length) * transfer, length)[:, :count]
        for each, transfer in ((pressure, inverse * response), (velocity, inverse))
    )
    return first, second, float(np.copysign(size, weights @ response.real))
