"""Vz as field sensors deliver it: reversed, in their own units, or filtered."""

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.signals import onsets
from seistool.stages import checks
from seistool.stages.plane_waves.geometry import geometry_of
from seistool.stages.plane_waves.hydrophone import may_lie_on_seabed
from seistool.surface import balance, calibration, hydrophone
from seistool.surface.geometry import Geometry
from seistool.survey import pairs

_WORST_FIT, _POOR_FIT = 0.7, 0.3


def calibrated(gather: Gather, seabed: float | None = None) -> Gather:
    """One gather of `pz` plane waves, with Vz in m/s and positive down whatever it was."""
    checks.plane_waves(gather)
    checks.kind(gather, ["pz"], "--calibrate compares P with Vz: leave it out")
    first, second = pairs.split(gather, "pz")
    geometry = geometry_of(first)
    admittance = geometry.cosines / (geometry.velocity * checks.rho0(first))
    live = ~first.dead & ~second.dead & (admittance > 0)
    if not live.any():
        return gather
    pressure, admittance = first.samples[live], admittance[live, None]
    velocity = second.samples[live] / admittance
    coupling = _coupling(
        pressure,
        velocity,
        geometry.select(live),
        seabed,
        gather.description.surface in (None, "free"),
    )
    if not coupling.misfit < _WORST_FIT:
        raise SeistoolError(
            "no filter makes Vz agree with the pressure",
            "check that the traces belong together, and the receiver depth (gelev) and --c0",
        )
    *corrected, gain = calibration.corrected(pressure, velocity, coupling)
    polarity = "down" if gain > 0 else "up"
    report.measure(
        f"Vz is positive {polarity}, at {{}} times its size in m/s", float(f"{abs(gain):.3g}")
    )
    percent = round(100 * coupling.misfit, 1)
    report.measure(
        "the calibration leaves a misfit of {}%", percent, warning=coupling.misfit > _POOR_FIT
    )
    samples = np.array([first.samples, second.samples])
    samples[:, live] = corrected[0], corrected[1] * admittance
    return pairs.join(first.with_samples(samples[0], kind="pz"), samples[1])


def plain_gain(gather: Gather) -> float | None:
    """Recorded over true Vz of `pz` plane waves, or None if no mere number relates them."""
    with report.collecting():
        try:
            true = pairs.split(calibrated(gather), "pz")[1].samples.astype(float)
        except SeistoolError:
            return None
    recorded = pairs.split(gather, "pz")[1].samples.astype(float)
    product, energy = (recorded * true).sum(), (true**2).sum()
    is_plain = product**2 > (1 - _POOR_FIT**2) * energy * (recorded**2).sum()
    return float(product / energy) if is_plain else None


def _coupling(
    pressure: np.ndarray,
    velocity: np.ndarray,
    geometry: Geometry,
    seabed: float | None,
    has_surface: bool,
) -> calibration.Coupling:
    interval, times, depth = geometry.interval, geometry.times, geometry.receiver_depth
    direct = hydrophone.direct_time(pressure, geometry)
    onset = seabed or hydrophone.reflection_onset(pressure, geometry, direct)
    found = []
    if depth.all() and has_surface:
        # The geophone rings on after the direct wave.
        begins = np.zeros(len(pressure)) if direct is None else direct + geometry.two_way + 0.25
        late = onsets.after(times, begins)
        found.append(
            calibration.from_sea_surface(pressure, velocity, interval, late, geometry.two_way)
        )
    is_above = (geometry.source_depth <= depth) | (depth == 0)
    # On the seabed the direct wave comes with its reflection, which would pass for a gain.
    is_clear = not (found and found[0].misfit < _WORST_FIT and may_lie_on_seabed(depth))
    if onset and is_clear and is_above.all() and (direct is not None or not depth.any()):
        early = 1 - onsets.after(times, onset * geometry.cosines)
        found.append(calibration.from_direct_wave(pressure, velocity, interval, early))
    if not found:
        raise SeistoolError(
            "--calibrate needs a direct wave clear of the seabed reflection, or the depth of "
            "receivers under a free surface",
            "set the depth with `seistool convert --set gelev=-DEPTH`, or give --seabed",
        )
    # The first uses the whole record, and the second only a moment of it.
    return found[0] if found[0].misfit < max(3 * found[-1].misfit, 0.1) else found[-1]


def faults(
    up: Gather, down: np.ndarray, doubtful: np.ndarray, has_direct_wave: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Which of the `doubtful` traces have a Vz of impossible size, and which a reversed one."""
    unusable, reversed_ = np.zeros((2, len(up)), bool)
    fields = up.samples[doubtful], down[doubtful]
    unusable[doubtful] = balance.is_impossible(*fields)
    report.lose(unusable.sum(), "the size of Vz does not fit the pressure", "give --calibrate")
    is_below = (up.source_depth > up.receiver_depth) & (up.receiver_depth > 0)
    reversed_[doubtful] = balance.first_goes_down(*fields) != (
        has_direct_wave & ~is_below[doubtful]
    )
    reversed_ &= ~unusable
    report.count(
        "the first arrival shows Vz positive up in {} traces; it was reversed", reversed_.sum()
    )
    return unusable, reversed_


def lacks_direct_wave(up: Gather, down: np.ndarray) -> bool:
    """Whether no energy flows down on balance, as when the sea surface is the only source of the
    downgoing field. The steepest live trace decides, since a post-critical one is balanced too."""
    if up.dead.all():
        return False
    row = (np.abs(up.slowness) + up.dead).argmin(keepdims=True)
    if not balance.is_balanced(up.samples[row], down[row])[0]:
        return False
    steepest = up.select(row)
    apart = np.abs(steepest.receiver_depth - steepest.source_depth) / checks.c0(up)
    return bool(
        onsets.first_peak((steepest.samples + down[row])[0], up.positions, 1 / 30) > apart + 0.08
    )
