"""Where a fit starts: the seabed, and velocities that flatten the gather to within a cycle."""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.moveout import prior as priors
from seistool.inversion.moveout.noise import coverage
from seistool.inversion.moveout.record import CellRecord, blurred
from seistool.inversion.moveout.settings import MOVEOUT, ROCK
from seistool.inversion.waves import PlaneWaves
from seistool.modelling.earth import LayeredEarth
from seistool.signals.onsets import find_seabed
from seistool.signals.tapers import ramp

_FINE = 8  # samples in a cell


@dataclass(frozen=True, eq=False)
class FitStart:
    record: CellRecord
    seabed: float
    """Its vertical two-way time, s."""
    coefficient: float
    """The seabed's, at the scale of the data."""
    velocity: np.ndarray
    """ln m/s of each cell."""
    expected: np.ndarray
    """The prior's mean ln m/s and ln kg/m3 of each cell."""
    deviation: float
    """The deviation of ln c from that, over seconds."""

    @property
    def is_scaled(self) -> bool:
        """Whether the amplitudes could be reflection coefficients."""
        return ROCK.seabeds[0] < abs(self.coefficient) < ROCK.seabeds[1]


def find(
    waves: PlaneWaves, trend: LayeredEarth | None = None, velocity: np.ndarray | None = None
) -> FitStart:
    """The start from the data alone, or with a smooth `trend` in place of the usual compaction.

    A `velocity` takes the place of the scan's.
    """
    record = CellRecord(waves)
    seabed, coefficient = seabed_pick(record)
    count = max(int((record.ends.max() - seabed) / record.cell) + 4, 8)
    times = record.cell * (np.arange(count) + 0.5)
    expected = priors.compaction(times, waves.c0)
    if trend is not None:
        expected = _along_time(trend, waves.receiver_depth[0] + seabed * waves.c0 / 2, times)
    deviation = ROCK.trend if trend is None else ROCK.given_trend
    if velocity is None:
        velocity = _scanned(record, seabed, expected[0], deviation)
    return FitStart(record, seabed, coefficient, velocity, expected, deviation)


def _along_time(trend: LayeredEarth, seabed: float, times: np.ndarray) -> np.ndarray:
    """ln m/s and ln kg/m3 at two-way `times` below a depth. One density throughout is none."""
    lengths = trend.between(seabed, 1e9)
    layers = np.searchsorted(np.cumsum(2 * lengths / trend.velocity), times)
    if len(trend.velocity) > 1 and trend.velocity[0] < 1560:
        layers = np.maximum(layers, 1)  # its water may be a little deeper
    velocity = np.log(trend.velocity[layers])
    has_density = np.ptp(trend.density) > 0
    density = np.log(trend.density[layers]) if has_density else priors.usual_density(velocity)
    return np.array([velocity, density])


def seabed_pick(record: CellRecord) -> tuple[float, float]:
    """The vertical two-way time of the first reflection, and its coefficient."""
    waves, step = record.waves, record.cell / _FINE
    times = np.arange(0, record.ends.max(), step)
    steep = waves.cosines > min(0.85, waves.cosines[0] - 1e-9)
    places = np.rint((np.outer(waves.cosines[steep], times) - record.start) / step).astype(int)
    trace = np.take_along_axis(record.analytic(_FINE).real[steep], places, axis=1).mean(axis=0)
    pick = find_seabed(trace[None], times, np.ones(1), record.period)
    peak = round(pick.peak / step) if pick else int(np.abs(trace).argmax())
    first = max(peak - _FINE, 0)
    peak = first + int(np.abs(trace[first : peak + _FINE]).argmax())
    # A stronger reflector just below shares the seabed's envelope. The lobe beside a pulse has the
    # other sign, and about half its size.
    least = 0.4 * trace[peak] if trace[peak] > 0 else -0.75 * trace[peak]
    for each in range(max(peak - 5 * _FINE, 1), peak):
        if trace[each] >= max(trace[each - 1], trace[each + 1], least):
            return float(times[each]), float(trace[each])
    return float(times[peak]), float(trace[peak])


def _scanned(
    record: CellRecord, seabed_time: float, expected: np.ndarray, deviation: float
) -> np.ndarray:
    """ln m/s of each cell: the path of interval velocities along which the gather is most coherent.

    Paths grow by a layer at a time, and the best one to each rms velocity survives. Each pays for
    its changes and for leaving `expected` by more than `deviation`, and most for slow rock: that
    is what it takes to follow a multiple.
    """
    waves, step, layer = record.waves, record.cell / _FINE, MOVEOUT.layer
    signal, duration = record.analytic(_FINE), layer * record.cell
    power = blurred(np.abs(signal[:, ::_FINE]) ** 2, 8, "reflect")
    around = blurred(np.sqrt(power), 40, "reflect") + 1e-300
    loudness = np.minimum(np.sqrt(power) / around, 3)
    signal /= np.repeat(np.sqrt(power + 1e-5 * power.max()), _FINE, axis=1)
    speeds = waves.c0 * np.exp(np.arange(*MOVEOUT.speeds))
    logs = np.log(speeds)
    sines = np.minimum(np.outer(speeds, waves.slowness), 0.95)
    cosines, angles = np.sqrt(1 - sines**2), np.arange(len(waves.slowness))[:, None]

    times = seabed_time * waves.cosines[None]
    offsets = seabed_time * (waves.slowness * waves.c0**2 / waves.cosines)[None]
    steepest, squares = np.zeros(times.shape), np.array([seabed_time * waves.c0**2])
    past = squares[None]
    scores, last, history = np.zeros(1), np.zeros(1), []
    for usual in expected[layer // 2 :: layer] if len(expected) > layer else expected[:1]:
        away = logs - usual
        odd = (away / deviation) ** 2
        cost = np.where(away < 0, MOVEOUT.slow * odd, MOVEOUT.fast * np.log1p(odd))
        cost += 30 * np.maximum(np.log(waves.c0) - logs, 0)
        change = np.abs(away - last[:, None]) / MOVEOUT.change
        trial = (scores[:, None] - cost - np.minimum(change**2, change) * 0.5).ravel()
        sums = (squares[:, None] + duration * speeds**2).ravel()
        order = np.argsort(-trial)
        states = np.rint(np.log(sums[order]) / (2 * MOVEOUT.state))
        chosen = order[np.sort(np.unique(states, return_index=True)[1])[: MOVEOUT.most_paths]]
        path, speed = np.divmod(chosen, len(speeds))

        inside = cosines[speed][..., None] * record.cell * (np.arange(layer) + 0.5)
        places = np.rint((times[path][..., None] + inside - record.start) / step).astype(int)
        places = np.minimum(places, signal.shape[1] - 1)
        times = times[path] + duration * cosines[speed]
        offsets = offsets[path] + duration * (speeds[:, None] * sines / cosines)[speed]
        steepest = np.maximum(steepest[path], sines[speed])
        # All paths are judged on the angles of the best, or slow ones would gain by having more.
        weights = coverage(record, times[0], offsets[0], steepest[0])
        weights *= ramp((0.85 - steepest[0]) / 0.2)
        squares, last = sums[chosen], away[speed]
        past = np.column_stack([past[path], squares])
        credit = _unlike_multiples(past, seabed_time / duration)
        loud = loudness[angles, places // _FINE].mean(axis=2) @ weights / (weights.sum() + 1e-9)
        coherence = _semblance(signal[angles, places], weights[None, :, None])
        scores = trial[chosen] + MOVEOUT.coherence * credit * np.maximum(coherence, 0) ** 2 * loud
        history.append((path, logs[speed]))

    best, found = int(scores.argmax()), []
    for path, values in reversed(history):
        found.append(values[best])
        best = path[best]
    centres = layer * (np.arange(len(found)) + 0.5) - 0.5
    return blurred(np.interp(np.arange(len(expected)), centres, found[::-1]), layer / 2)


def _unlike_multiples(past: np.ndarray, water: float) -> np.ndarray:
    """From 0 to 1, how unlike a multiple's the moveout of each path is in its last layer.

    `past` [path, layer] is the integral of c^2 over time, from the seabed down. A multiple adds
    `water` layers' time of the water's c^2 to what lies that much higher.
    """
    higher = past.shape[1] - 1 - water
    if higher < -1 or water < 1:
        return np.ones(len(past))
    index, part = int(max(higher, 0)), max(higher, 0) % 1
    gained = past[:, -1] - past[:, index] - part * (past[:, index + 1] - past[:, index])
    return ramp((gained / past[:, 0] * (water / (water + min(higher, 0))) - 1.1) / 0.3)


def _semblance(samples: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of [path, angle, time], less what unrelated traces would have, and fading with the fold."""
    weighted = samples * weights
    energy = (np.abs(weighted) ** 2).sum(axis=1)
    pairs = (np.abs(weighted.sum(axis=1)) ** 2 - energy).sum(axis=1)
    fold = weights.sum(axis=1) + 0.1 * weights.shape[1]
    total = fold * (weights * (np.abs(samples) ** 2 + 0.5)).sum(axis=1) / 1.5
    return pairs / (total.sum(axis=1) + 1e-9)
