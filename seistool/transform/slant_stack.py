"""Plane waves from a record of a layered earth, and back (Treitel, Gutowski and Wagner, 1982).

With w the angular frequency, x the distance from the source and p the slowness,

    line source:   P(p) = 2 int d(x) cos(w p x) dx
    point source:  P(p) = 2 pi int d(x) J0(w p x) x dx

and the inverse is the same integral over p, times the frequency in Hz once or twice.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from seistool.runtime import limits, parallel
from seistool.signals.tapers import ramp, top_frequencies, top_frequency
from seistool.transform import local_radon
from seistool.transform.plane_wave_sum import DIMENSIONS, summed
from seistool.transform.slant_settings import SETTINGS
from seistool.transform.spread import Spread, average_repeats, end_taper, lattice, with_holes_filled

SHORTEST = 16
"""Samples, without which a record cannot be transformed."""
_CYCLES = {"quick": SETTINGS.quick_cycles, "rough": SETTINGS.rough_cycles}


@dataclass(frozen=True)
class _Part:
    """One stretch of a record. The stretches fade into each other."""

    grid: np.ndarray
    rows: Callable[[], np.ndarray]
    """Makes [distance, time], on the thread that will sum them."""
    outgoing: bool = False


def pulse_period(traces: np.ndarray, interval: float) -> float:
    """Seconds: about the dominant period, but taken from the top of the band. The middle of it
    moves with a bubble and with the earth's absorption, while the first pulses stay as long."""
    sizes = np.linalg.norm(traces.astype(float), axis=1, keepdims=True) + 1e-300
    return SETTINGS.pulse_cycles / top_frequency(traces / sizes, interval, SETTINGS.above_pulse)


def forward(
    spread: Spread,
    times: np.ndarray,
    slowness: np.ndarray,
    velocity: float,
    source: str,
    period: float | None = None,
    *,
    method: str = "sparse",
    onset: float = 0.0,
    mute: float = 0.0,
    top: float = np.inf,
) -> np.ndarray:
    """Plane waves [slowness, time] at `slowness` s/m, up to `top` Hz; `velocity` is that at the
    receivers, and `period` as `pulse_period` gives it.

    `onset`, if known, is the first reflection's time at zero offset. A positive `mute` removes all
    before that time at normal incidence: a direct wave that a near-offset gap has cut into.
    """
    interval, sines = times[1] - times[0], np.abs(slowness) * velocity
    period = period or pulse_period(spread.traces, interval)
    # What would all be muted is left out, so that the record's start does not matter.
    early = int(np.searchsorted(times, -1e-9))
    early = early if mute > 0 and early < len(times) - SHORTEST else 0
    spread, times = replace(spread, traces=spread.traces[:, early:]), times[early:]
    parts = _parts(spread, times, sines.max(), velocity, source, period, method, onset, mute > 0)

    def stack(part: _Part) -> np.ndarray:
        def summed_to(wanted: np.ndarray, rows: np.ndarray) -> np.ndarray:
            return summed(
                rows, part.grid, wanted, interval, source, top=top, outgoing=part.outgoing
            )

        rows = (part.rows() * end_taper(part.grid, spread.end, times)).astype(np.float32)
        waves = summed_to(slowness, rows)
        if mute > 0 and source == "point" and part is parts[-1]:
            # Towards normal incidence, a point source's sum adds up far traces' flaws in phase.
            for sine in SETTINGS.steep_step * np.arange(3):
                shares = 1 - np.abs(sines - sine) / SETTINGS.steep_step
                if (near := shares > 0).any():
                    beyond = 1 - _aperture(part.grid, times, sine, velocity, period)
                    waves[near] -= shares[near, None] * summed_to(slowness[near], rows * beyond)
        return waves

    waves = np.sum(list(parallel.ordered_map(stack, parts)), axis=0)
    if mute > 0:
        waves *= _after(times, mute * np.sqrt(1 - sines**2), period)
    return np.pad(waves, ((0, 0), (early, 0)))


def _after(times: np.ndarray, onsets: np.ndarray, period: float) -> np.ndarray:
    """A mute [trace, time] that is fully open from each trace's onset."""
    return ramp(((times - onsets[:, None]) / (SETTINGS.mute_ramp * period) + 1).astype(np.float32))


def _parts(
    spread: Spread,
    times: np.ndarray,
    sine: float,
    velocity: float,
    source: str,
    period: float,
    method: str,
    onset: float,
    is_muted: bool,
) -> list[_Part]:
    """The record from zero offset, sampled finely enough for plane waves up to `sine`.

    A complete, regular spread without aliasing serves as it is. Any other is rebuilt on a fine
    grid, which also takes out noise. The quick and rough methods rebuild an even spread only near
    the source and in its holes.
    """
    distances, traces = spread.distances, spread.traces
    balanced = traces * np.sqrt(distances)[:, None]
    lost = [SETTINGS.lost, SETTINGS.lost_if_quick]
    highest, usual = top_frequencies(balanced, times[1] - times[0], lost)
    finest = velocity / (highest * (1 + sine))
    if spread.complete == len(distances) and spread.spacing <= finest:
        return [_Part(distances, lambda: traces)]

    events = local_radon.hyperbolas(onset, velocity, period, SETTINGS.headroom * highest)
    gain = np.maximum(times, SETTINGS.earliest_gain * period) ** (DIMENSIONS[source] / 2)
    predict = partial(local_radon.predict, sparse=method != "least-squares")

    def rebuilt(rows: np.ndarray, targets: np.ndarray, **how: Any) -> np.ndarray:
        return predict(rows * gain, distances, targets, times, events, **how) / gain

    # Beside the source the direct wave is not a sum of smooth events: use the traces themselves.
    near = int(np.count_nonzero(distances <= SETTINGS.near_field * period * velocity))
    near = min(spread.complete, near)
    near = 0 if is_muted or near < 4 else near
    steepest = spread.end / np.hypot(spread.end, velocity * onset)
    is_quick = usual * spread.spacing * steepest < _CYCLES.get(method, 0) * velocity
    even = with_holes_filled(spread) if is_quick else None
    last = near + SETTINGS.blend
    last = last if even is not None and len(distances) > 3 * last else -1

    grid = lattice(distances[0], distances[last], spread.spacing / np.ceil(spread.spacing / finest))
    limits.check_memory("the slant stack", 100 * len(grid) * len(times), "shorten the spread")

    def inner(positions: np.ndarray) -> np.ndarray:
        return 1 - ramp(1.5 * positions / distances[near - 1] - 0.5)[:, None]

    def outer(positions: np.ndarray) -> np.ndarray:
        return ramp((positions - distances[near]) / (distances[last] - distances[near]))[:, None]

    def fine() -> np.ndarray:
        heard = _after(times, np.hypot(onset, distances / velocity), period) if onset > 0 else 1
        if last > 0 and is_muted:
            rows = rebuilt(traces * heard, grid, near_source=True)
        else:
            # An extrapolation depends on where the windows fall, so more of them help.
            in_gap = grid < distances[0] - 1e-6
            gap = rebuilt(traces * heard, grid[in_gap], overlap=1 if method in _CYCLES else 2)
            rows = np.vstack([gap, rebuilt(traces, grid[~in_gap])])
        return rows * (1 - inner(grid) if near else 1) * (1 - outer(grid) if last > 0 else 1)

    def recorded(positions: np.ndarray) -> np.ndarray:
        is_recorded = np.isin(positions, distances)
        rows = np.empty((len(positions), len(times)))
        rows[is_recorded], rows[~is_recorded] = traces, rebuilt(traces, positions[~is_recorded])
        return rows * outer(positions)

    beside = _Part(distances[:near], lambda: traces[:near] * inner(distances[:near]))
    far = [_Part(even, partial(recorded, even), True)] if even is not None and last > 0 else []
    return [beside] * bool(near) + [_Part(grid, fine), *far]


def _aperture(
    grid: np.ndarray, times: np.ndarray, sine: float, velocity: float, period: float
) -> np.ndarray:
    """Weights [distance, time] that fade out a few Fresnel zones beyond where a plane wave comes
    back, in an earth up to twice as fast as the water."""
    times = np.maximum(times, SETTINGS.earliest_zone * period).astype(np.float32)
    beyond = (grid[:, None] / velocity).astype(np.float32) - np.float32(4 * sine) * times
    first, last = SETTINGS.fresnel
    return ramp((last - beyond / np.sqrt(np.float32(period) * times)) / (last - first))


def inverse(
    waves: np.ndarray,
    times: np.ndarray,
    slowness: np.ndarray,
    offsets: np.ndarray,
    velocity: float,
    source: str,
    end: float | None = None,
    *,
    is_tapered: bool = False,
    sparse: bool = True,
) -> np.ndarray:
    """Traces at `offsets` m from plane waves [slowness, time].

    The waves are continued beyond their range of angles and faded there. `end` is where the spread
    ended if `forward` made them. If they still carry its tapers, those are undone.
    """
    waves, slowness = average_repeats(waves, slowness, 0)
    interval, distances, edge = times[1] - times[0], np.abs(offsets), np.radians(SETTINGS.edge)
    highest = top_frequency(waves, interval, SETTINGS.lost)
    reach = end or max(distances.max(), velocity * interval)
    events = local_radon.Moveouts(
        steepest=lambda p, t: -np.minimum(reach, p * SETTINGS.fastest**2 * t),
        earliest=lambda p: 0.0,
        crossing=lambda p, t, slope: t,
        squared_sine=lambda p, t: (p * velocity) ** 2,
        period=pulse_period(waves, interval),
        top_frequency=SETTINGS.headroom * highest,
    )
    first, last = np.arcsin(np.minimum(slowness[[0, -1]] * velocity, 1))
    step = min(np.median(np.diff(slowness)), 1 / (highest * (reach + distances.max())))
    count = np.sin(min(last + edge, np.pi / 2)) / velocity / step
    limits.check_memory("the inverse slant stack", 100 * count * len(times), "shorten the offsets")
    grid = step * np.arange(int(count) + 1)
    angles = np.arcsin(np.minimum(grid * velocity, 1))
    fade = ramp(1 + (last - angles) / edge)
    if first > edge:
        fade *= ramp(1 + (angles - first) / edge)
    rows = np.zeros((len(grid), len(times)))
    rows[fade > 0] = local_radon.predict(
        waves, slowness, grid[fade > 0], times, events, sparse=sparse
    )
    traces = summed(rows * fade[:, None], grid, distances, interval, source, backward=True)
    if is_tapered:
        return traces / np.maximum(end_taper(distances, reach, times), SETTINGS.least_taper)
    return traces
