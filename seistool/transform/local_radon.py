"""Traces where none were recorded, from a Radon transform of their neighbours.

In a short window, a few neighbouring traces are a sum of events whose squared time is linear
in squared position: hyperbolas over offset, ellipses over slowness. At each frequency the data
have the covariance L W L' + noise, where L delays along each trial curve and W holds the
curves' powers, and the prediction is the least-squares (kriging) one. The sparse form learns W
and the noise from the window itself (Tipping, 2001). W is common to all frequencies, which is
what tells an event from its aliases.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.tapers import smooth


@dataclass(frozen=True)
class RadonSettings:
    neighbours: int = 16  # traces in a window
    gap_neighbours: int = 20  # more, for an extrapolation
    stride: int = 8  # traces between windows
    steps: tuple[float, float] = (2.7, 8.1)  # periods between windows in time: least and most
    step_share: float = 0.6  # of the time over which the curves fan out, between those bounds
    curves: tuple[int, int] = (12, 48)  # fewest and most; between them, two to a shortest period
    followed: float = 0.65  # of the steepest slope: near it, marine records are strongest
    steepest: float = 1.1  # over the slope of a wave in water, for dip and wrong offsets
    tail: float = 3.6  # periods for which a wavelet's tail keeps the slope of its start
    amplitude_range: float = 0.7  # of the squared sine of the angle, over which amplitudes persist
    passes: int = 3  # of learning
    learning_frequencies: int = 8
    noise: tuple[float, float] = (0.003, 0.03)  # of the power: if not learnt, and to start from
    least_noise: float = 1e-4  # keeps the covariance regular in single precision


SETTINGS = RadonSettings()


@dataclass(frozen=True)
class Moveouts:
    """What the events of a gather can do. Positions and times broadcast."""

    steepest: Callable[[float, np.ndarray], np.ndarray]
    """The slope, seconds per unit of position, between which and zero all others lie."""
    earliest: Callable[[float], float]
    """The first time at which anything arrives at a position."""
    crossing: Callable[[float, np.ndarray, np.ndarray], np.ndarray]
    """The time of the curve that gives its shape to an event near a time, of a given slope."""
    squared_sine: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """A measure of the angle at a position and time, from 0 to 1."""
    period: float
    """The dominant one, in seconds."""
    top_frequency: float


def hyperbolas(onset: float, velocity: float, period: float, top_frequency: float) -> Moveouts:
    """Those of a shot in water of `velocity` m/s, whose first reflection starts at `onset` s."""

    def first(distance: float) -> float:
        return float(np.hypot(onset, distance / velocity))

    def steepest(distance: float, times: np.ndarray) -> np.ndarray:
        start = np.maximum(times - SETTINGS.tail * period, first(distance))
        return SETTINGS.steepest * distance / (velocity**2 * start)

    return Moveouts(
        steepest=steepest,
        earliest=first,
        # No wave is slower than in water, so a steeper one started earlier.
        crossing=lambda x, t, slope: np.minimum(t, x / (velocity**2 * slope + 1e-9)),
        squared_sine=lambda x, t: x**2 / (x**2 + (velocity * t) ** 2),
        period=period,
        top_frequency=top_frequency,
    )


def predict(
    traces: np.ndarray,
    positions: np.ndarray,
    targets: np.ndarray,
    times: np.ndarray,
    events: Moveouts,
    *,
    sparse: bool = True,
    overlap: int = 1,
    near_source: bool = False,
) -> np.ndarray:
    """Traces at `targets`, less incoherent noise. `positions` rise and are not negative.

    `overlap` times as many windows are averaged, at that many times the cost. Targets that all
    lie `near_source`, in the near-offset gap or among the first traces, are made in one go.
    """
    result, stride = np.zeros((len(targets), len(times))), SETTINGS.stride
    blocks = (np.searchsorted(positions, targets, "right") - 1) // stride
    blocks = np.full_like(blocks, -1) if near_source else blocks
    for block in np.unique(blocks):
        size = SETTINGS.gap_neighbours if block < 0 else SETTINGS.neighbours
        first = max(0, min(block * stride - (size - stride) // 2 + 1, len(positions) - size))
        near, wanted = slice(first, first + size), blocks == block
        centre = max(0 if near_source else targets[wanted].mean(), positions[0], positions[1] / 2)
        # Filling a gap needs the curves whichever form was asked for.
        passes = SETTINGS.passes if sparse or block < 0 else 0
        places = np.r_[positions[near], targets[wanted]]
        result[wanted] = _patch(traces[near], places, centre, times, events, passes, overlap)
    return result


def _delays(
    positions: np.ndarray, centre: float, times: np.ndarray, events: Moveouts, curves: int
) -> np.ndarray:
    """Seconds [window, position, curve] after the curves cross `centre` at `times`."""
    slopes = events.steepest(centre, times)[:, None, None] * np.linspace(0, 1, curves)
    spread = ((positions**2 - centre**2) / centre)[:, None]
    times = events.crossing(centre, times[:, None, None], slopes)
    return np.sqrt(np.maximum(times**2 + slopes * times * spread, 0)) - times


def _patch(
    traces: np.ndarray,
    positions: np.ndarray,
    centre: float,
    times: np.ndarray,
    events: Moveouts,
    passes: int,
    overlap: int,
) -> np.ndarray:
    """The traces at those `positions` that follow the recorded ones."""
    known, count = traces.shape
    interval = times[1] - times[0]
    earliest = max(events.earliest(centre), interval)
    fan = np.abs(_delays(positions, centre, np.maximum(times[::8], earliest), events, 2)).max()
    periods = np.clip(SETTINGS.step_share * fan / events.period, *SETTINGS.steps)
    step = int(periods * events.period / interval) + 1
    curves = int(np.clip(2 * fan * events.top_frequency, *SETTINGS.curves))
    first = round(-times[0] / interval) % step - 2 * step  # windows keep their place in time
    middles = np.arange(first, count + 2 * step, step // overlap)
    # Windows that hold nothing, as under a mute, give nothing.
    begins = traces.any(axis=0).argmax() - 3 * step - 2 * fan / interval
    middles = middles[(middles >= begins) | (middles == middles[-1])]
    crossings = np.maximum(times[0] + interval * middles, earliest)

    # Each window follows one of the curves.
    delays = _delays(positions, centre, crossings, events, curves)
    shifts = np.rint(delays[..., int(SETTINGS.followed * curves)] / interval).astype(int)
    delays -= interval * shifts[..., None]
    length = fft.fast_length(3 * step)
    lags = np.arange(length) - length // 2
    samples = np.clip(middles[:, None, None] + shifts[..., None] + lags, -1, count) + 1
    opening = np.cos(np.pi * lags / length)
    windows = np.pad(traces, ((0, 0), (1, 1)))[np.arange(known)[:, None], samples[:, :known]]
    frequencies = fft.rfftfreq(length, interval)
    kept = int(np.searchsorted(frequencies, events.top_frequency)) + 2
    spectra = fft.rfft(windows * opening).swapaxes(1, 2)
    power = smooth((np.abs(spectra) ** 2).mean(axis=2), 1.0)
    spectra = spectra[:, :kept]

    angles = events.squared_sine(positions, crossings[:, None]) * np.ones((len(middles), 1))
    apart = (angles[:, :, None] - angles[:, None, :known]) / SETTINGS.amplitude_range
    likeness = np.exp(-0.5 * apart**2).astype(np.float32)
    turn = np.exp(-2j * np.pi * frequencies[1] * delays).astype(np.complex64)
    powers, noise = _learn(spectra, turn[:, :known], likeness[:, :known], passes)

    # Where the signal's spectrum sinks into white noise, the noise's share grows.
    white = np.minimum(power.min(axis=1), noise * power.max(axis=1))[:, None]
    noise = np.maximum(
        noise[:, None], white / np.maximum(power - 1.5 * white, 0.02 * white + 1e-300)
    )

    predicted = np.empty((*spectra.shape[:2], len(positions) - known), complex)
    radon = np.sqrt(powers)[:, None, :] * np.ones_like(turn)
    for index in range(spectra.shape[1]):
        covariance = radon @ radon[:, :known].conj().swapaxes(1, 2) * likeness
        system = covariance[:, :known] + noise[:, index, None, None] * np.eye(known)
        weights = np.linalg.solve(system, spectra[:, index, :, None])
        predicted[:, index] = (covariance[:, known:] @ weights)[..., 0]
        radon *= turn

    blend = np.where(np.abs(lags) < step, np.cos(np.pi * lags / (2 * step)) ** 4, 0)
    pieces = fft.irfft(predicted.swapaxes(1, 2), length) * blend / np.maximum(opening, 1e-3)
    places = (samples[:, known:] + (count + 2) * np.arange(len(positions) - known)[:, None]).ravel()
    total, cover = (
        np.bincount(
            places, np.broadcast_to(each, pieces.shape).ravel(), pieces.shape[1] * (count + 2)
        )
        for each in (pieces, blend)
    )
    return (total / np.maximum(cover, 0.05)).reshape(-1, count + 2)[:, 1:-1]


def _learn(
    spectra: np.ndarray, turn: np.ndarray, likeness: np.ndarray, passes: int
) -> tuple[np.ndarray, np.ndarray]:
    """The curves' powers [window, curve], which sum to 1, and each window's relative noise."""
    windows, known, curves = turn.shape
    powers = np.full((windows, curves), 1 / curves, np.float32)
    noise = np.full(windows, SETTINGS.noise[passes > 0])
    power = (np.abs(spectra) ** 2).mean(axis=2)
    if not passes or not power.any():
        return powers, noise
    strength = np.cumsum(power.sum(axis=0) ** 0.75)
    quantiles = (np.arange(SETTINGS.learning_frequencies) + 0.5) / SETTINGS.learning_frequencies
    chosen = np.unique(np.searchsorted(strength, quantiles * strength[-1]))
    data = spectra[:, chosen] / np.sqrt(power[:, chosen, None] + 1e-20 * power.max())
    trust = np.sqrt(power[:, chosen] / power.max() + 1e-20)
    trust /= trust.sum(axis=1, keepdims=True)
    radon = turn[:, None] ** chosen[:, None, None].astype(np.float32)
    adjoint = radon.conj().swapaxes(2, 3)
    for _ in range(passes):
        covariance = (radon * powers[:, None, None, :]) @ adjoint * likeness[:, None]
        inverse = np.linalg.inv(covariance + noise[:, None, None, None] * np.eye(known))
        weights = inverse @ data[..., None]
        found = np.abs(adjoint @ weights)[..., 0] ** 2
        expected = (adjoint @ inverse * radon.swapaxes(2, 3)).sum(axis=3).real
        ratio = np.einsum("wf,wfc->wc", trust, found) / np.einsum("wf,wfc->wc", trust, expected)
        updated = powers * ratio + 1e-20
        powers = (updated / updated.sum(axis=1, keepdims=True) + 1e-3 / curves).astype(np.float32)
        left = (np.abs(weights) ** 2).sum(axis=(2, 3)) / np.einsum("wfii->wf", inverse).real
        share = np.minimum(noise * (trust * left).sum(axis=1), 0.9)
        noise = np.maximum(share / (1 - share), SETTINGS.least_noise)
    return powers, noise
