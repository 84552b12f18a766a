"""What `stripping` and `schur` share: from the ln y of a recursion to profiles along depth."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool import report
from seistool.inversion import depth, events
from seistool.inversion.band import Impulses
from seistool.inversion.settings import STRIPPING
from seistool.signals.resampling import interpolated


@dataclass(frozen=True)
class Admittances:
    """ln y [trace, time] of a response. Each trace has `known` samples, and ends for a cause."""

    response: Impulses
    sharp: np.ndarray
    known: np.ndarray
    causes: np.ndarray

    @cached_property
    def smooth(self) -> np.ndarray:
        """Without the ringing that the edge of the band leaves wherever a multiple was."""
        return self.response.filter_profile(self.sharp, self.response.pulse(STRIPPING.smoothing))

    @cached_property
    def depths(self) -> np.ndarray:
        """Metres below the sea surface of each sample, at constant density."""
        waves = self.response.waves
        below = depth.pseudo_depth(self.sharp, self.response.times, waves.vertical)
        return below + waves.receiver_depth[:, None]

    @property
    def ends(self) -> np.ndarray:
        return self.depths[np.arange(len(self.known)), self.known - 1].clip(min=0)

    @cached_property
    def velocity(self) -> np.ndarray:
        """m/s along time, at constant density."""
        waves = self.response.waves
        return depth.velocity(self.smooth, waves.vertical, waves.slowness)

    def select(self, rows: np.ndarray) -> "Admittances":
        by_trace = (each[rows] for each in (self.sharp, self.known, self.causes))
        return Admittances(self.response.select(rows), *by_trace)

    def along_depth(self, values: np.ndarray, depths: np.ndarray, above: float) -> np.ndarray:
        """`values` [trace, time] at `depths`. Unknown ones are 0, and any but 0 is a property that
        holds `above` the receivers."""
        result = np.zeros((len(values), len(depths)), np.float32)
        for row, count in enumerate(self.known):
            result[row] = np.interp(depths, self.depths[row, :count], values[row, :count], above, 0)
        if above:
            result[depths < self.response.waves.receiver_depth[:, None]] = above
        return result

    def along_time(self, values: np.ndarray) -> np.ndarray:
        """`values` [trace, time] on the input's axis, with a report of where they end."""
        times, recorded = self.response.times, self.response.waves.times
        ends = times[self.known - 1].clip(min=0)
        for cause in dict.fromkeys(self.causes):
            text = f"{cause.replace('{} m', '{} s')}: what comes later is unknown, and set to 0"
            report.measure(text, ends[self.causes == cause], warning=cause != depth.RECORD_ENDS)
        return interpolated(values, times, recorded) * (recorded <= ends[:, None])

    def interfaces(self, row: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One profile as sharp interfaces: times, half the steps in ln Z, and depths."""
        response, waves = self.response, self.response.waves
        steps = -0.5 * np.diff(self.smooth[row, : self.known[row]], prepend=0)
        start, resolution = response.start - response.interval / 2, response.resolution[row]
        found = events.find(steps, response.interval, start, STRIPPING.smoothing * resolution)
        kept = np.abs(found.areas) > STRIPPING.weakest
        times = np.maximum(found.times[kept], 0)
        contrasts = np.diff(np.cumsum(found.areas)[kept], prepend=0)  # with the weak ones above
        below = depth.of_interfaces(times, contrasts, waves.vertical[row])[1][1:-1]
        return times, contrasts, waves.receiver_depth[row] + below

    def report(self, zmax: float, gathers: Iterable[np.ndarray]) -> None:
        """Say where profiles end above `zmax`, and if the steepest and the widest of the rows of a
        gather differ, as they do where its density varies."""
        depth.report_ends(self.ends, self.causes, zmax)
        report.note("depths and velocities assume a constant density; `strip --joint` does not")
        slowness, ends, differences = np.abs(self.response.waves.slowness), self.ends, []
        for rows in gathers:
            steep, wide = rows[slowness[rows].argmin()], rows[slowness[rows].argmax()]
            if steep != wide and (both := self.depths[wide] < ends[[steep, wide]].min()).any():
                at = self.depths[wide, both]
                expected = np.interp(at, self.depths[steep], self.velocity[steep])
                differences.append(100 * np.median(abs(self.velocity[wide, both] / expected - 1)))
        report.measure(
            "the angles of a gather disagree by {}% in velocity: if the density varies, use "
            "`seistool strip --joint`",
            [round(each, 1) for each in differences if each > STRIPPING.disagreement],
            warning=True,
        )


def limited(
    response: Impulses, profiles: np.ndarray, stable: np.ndarray, is_density_constant: bool
) -> Admittances:
    """The ln y of a recursion as far as it holds, of which the first `stable` samples were stable.

    Traces that fail at once are left out.
    """
    waves, wildest = response.waves, STRIPPING.wildest
    broken = np.minimum(stable, depth.first_true(~(np.abs(profiles) < wildest)))
    profiles = _without_drift(np.clip(profiles, -wildest, wildest), response, broken)
    margin = np.ceil(STRIPPING.margin / (response.resolution * response.interval)).astype(int)
    limits = [
        np.searchsorted(response.times, response.known),
        np.where(broken < response.count, np.maximum(broken - margin, 0), broken),
    ]
    if is_density_constant:
        grazing = np.maximum(STRIPPING.grazing * np.abs(waves.slowness) / waves.vertical, 1e-30)
        limits.append(depth.first_true(profiles < np.log(grazing)[:, None]))
    which, known = np.argmin(limits, axis=0), np.min(limits, axis=0)
    which[response.is_critical & (which == 0)] = 2
    causes = np.array([depth.RECORD_ENDS, depth.UNSTABLE, depth.POST_CRITICAL])[which]
    found = Admittances(response, profiles, known, causes)
    has_failed = known <= np.searchsorted(response.times, response.interval)
    report.lose(
        has_failed.sum(),
        "the recursion fails at the receivers",
        "check the kind, the scale and the wavelet, and see `seistool envelope-sign`",
    )
    return found.select(~has_failed) if has_failed.any() else found


def in_common(base: Admittances, monitor: Admittances) -> tuple[Admittances, Admittances]:
    """Two surveys of the same plane waves, on the traces that both still have."""
    first, second = base.response.waves.rows, monitor.response.waves.rows
    return base.select(np.isin(first, second)), monitor.select(np.isin(second, first))


def _without_drift(profiles: np.ndarray, response: Impulses, stable: np.ndarray) -> np.ndarray:
    """ln y [trace, time] without the wander that integrated noise gives it between reflectors.

    A trace is left alone unless all of that drift together is within what its noise would cause.
    So a gradient that the data can show is kept.
    """
    rows = np.flatnonzero(2 * response.noise * np.sqrt(response.count) > STRIPPING.negligible)
    if not rows.size:
        return profiles
    noisy = response.select(rows)
    shape = noisy.pulse()
    steps = np.diff(noisy.filter_profile(profiles[rows], shape), prepend=0)
    # Noise grows as the two-way transmission, which is about exp(-sum of r^2), falls.
    energy = 2 * (shape**2).sum(axis=1, keepdims=True) / noisy.length
    sigma = (
        2 * noisy.noise[:, None] * np.exp(np.minimum(np.cumsum(steps**2, axis=1) / (4 * energy), 5))
    )
    coloured = shape * np.abs(noisy.wavelet[0]) / np.maximum(np.abs(noisy.wavelet), 1e-30)
    coloured *= noisy.frequencies < noisy.top[:, None]
    gain = np.sqrt(2 * (coloured**2).sum(axis=1, keepdims=True) / noisy.length)
    is_event = np.abs(steps) > STRIPPING.event * gain * sigma
    # The flanks of an event are below the noise, yet belong to it.
    widened = noisy.filter_profile(is_event * 1.0, shape) > 0.03
    last = np.minimum(stable[rows], np.searchsorted(noisy.times, noisy.known))
    is_quiet = ~widened & (np.arange(noisy.count) < last[:, None])
    walk = np.cumsum(steps * is_quiet, axis=1)
    spread = np.sqrt(np.cumsum(sigma**2 * is_quiet, axis=1))
    is_noise = np.all(
        np.abs(walk) <= STRIPPING.walk * np.maximum(spread, 0.5 * spread[:, -1:]), axis=1
    )
    result = profiles.copy()
    result[rows[is_noise]] -= walk[is_noise]
    if is_noise.any():
        report.note("between reflectors the data holds only noise, so its drift was taken out")
    return result
