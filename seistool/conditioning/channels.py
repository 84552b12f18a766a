"""Dead, noisy, weak and clipped channels, told from their neighbours along a cable.

A wavefield changes smoothly from channel to channel, in level and in shape. The cable is cut
wherever either jumps. Its best stretch is taken as sound, and each further one is compared with the
last sound channel before it, so that a long run of bad channels cannot vouch for itself.
"""

from dataclasses import dataclass

import numpy as np

from seistool.conditioning import polarity
from seistool.conditioning.settings import CHANNELS
from seistool.conditioning.wavefield import JUMP, CableGeometry, Wavefield
from seistool.signals.filters import running_median

_FAINT, _WRONG_GAIN = np.log([CHANNELS.faint, CHANNELS.wrong_gain])
_SAME = np.float32(1 - 1e-6)  # to single precision


@dataclass(frozen=True, eq=False)
class Verdict:
    """Masks over the channels, and the factor that puts each of the others right."""

    dead: np.ndarray
    noisy: np.ndarray
    gains: np.ndarray
    is_misfire: bool = False

    @property
    def bad(self) -> np.ndarray:
        return self.dead | self.noisy


def _alike(field: Wavefield, channel: int, sound: list[int]) -> float:
    """A channel's likeness to the last sound one, over that of sound ones as far apart. NaN if
    those are not alike either."""
    step = sound[-1] - channel
    behind = np.array([each for each in sound[-CHANNELS.nearby :] if each + step in sound])
    usual = np.median(field.likeness(behind, behind + step)) if len(behind) else 0
    own = field.likeness(np.array(sound[-1:]), np.array([channel]))[0]
    return float(own / usual) if usual > CHANNELS.related else np.nan


def _has_direct_wave(field: Wavefield, channel: int, last: int) -> bool:
    """Whether a channel beside the source is louder than `last` only early in the record."""
    spacing = abs((field.offsets[channel] - field.offsets[last]) / (channel - last))
    own, late = field.raw_powers[channel], slice(field.powers.shape[1] // 2, None)
    return abs(field.offsets[channel]) < max(CHANNELS.near_channels * spacing, field.near) and bool(
        np.median(field.powers[channel, late] / field.powers[last, late]) < CHANNELS.wrong_gain
        or np.median(own[late]) < 1e-4 * own.max()
    )


def _is_out_of_reach(field: Wavefield, channel: int, last: int) -> bool:
    """Whether the record may end before much arrives at a channel beyond `last`."""
    own = field.raw_powers[last]
    beyond = field.levels[channel:] if channel > last else field.levels[: channel + 1]
    fall = field.levels[last] - np.median(beyond)
    is_late = field.is_cut[last] or (own[-3:].sum() > 0.5 * own.sum() and fall > 2)
    is_faded = field.levels[last] < np.median(field.levels) - 5
    is_outward = abs(field.offsets[channel]) > abs(field.offsets[last])
    return bool(is_outward and (is_late or is_faded) and fall > 1)


def _judge(field: Wavefield, stretch: np.ndarray, sound: list[int], is_whole: bool) -> float:
    """The gain that fits a stretch to the `sound` channels that lead up to it: infinite if it is
    dead, and 0 if it is noise. `is_whole` says that its own channels are alike."""
    first, last = int(stretch[0]), sound[-1]
    slack = CHANNELS.slack * (abs(first - last) - 1)
    step = field.levels[first] - field.levels[last]
    excess = np.median(field.levels[stretch[:3]]) - np.median(field.levels[sound[-3:]])
    excess = min(excess, step, key=abs)
    is_level = _FAINT - slack < excess < JUMP + slack
    if is_level and len(stretch) > 2 and is_whole:
        return 1.0
    if excess < JUMP and _is_out_of_reach(field, first, last):
        return 1.0
    if excess > 0 and _has_direct_wave(field, first, last):
        return 1.0
    if excess < _FAINT and field.raw_powers[first].sum() > field.raw_powers[last].sum():
        return 1.0  # its energy only comes at the early times that are weighted down

    alike = _alike(field, first, sound)
    is_shot = np.median(field.contrast[stretch]) > CHANNELS.steady
    if alike > CHANNELS.alike or (is_whole and len(stretch) > 2 and is_shot):
        loud = field.powers[last] > 0.3 * field.powers[last].mean()
        ratios = np.log(field.powers[first, loud] / field.powers[last, loud])
        is_scaled = min(abs(np.median(ratios)), abs(step)) > _WRONG_GAIN + slack
        is_scaled &= 3 * len(stretch) < len(field.levels)
        if is_scaled and np.std(ratios) < 0.4 * abs(step) and not alike < CHANNELS.unlike:
            return float(np.exp(-step / 2))
        if excess > 1.5 * _FAINT - slack:
            return 1.0
    if is_level:
        return 0.0 if alike < CHANNELS.unlike else 1.0
    return 0.0 if excess > 0 else np.inf


def _gains(field: Wavefield, likeness: np.ndarray) -> np.ndarray:
    """Per channel, as `_judge` gives them."""
    usual = running_median(likeness, CHANNELS.nearby)
    apart = np.abs(np.diff(field.offsets))
    is_unlike = (
        (likeness < CHANNELS.unlike * usual)
        & (usual > CHANNELS.related)
        & (apart < 1.5 * np.median(apart))
    )
    cuts = np.flatnonzero(is_unlike | (np.abs(np.diff(field.levels)) > JUMP)) + 1
    gains = np.ones(len(field.levels))
    stretches = np.split(np.arange(len(gains)), cuts)
    best = int(np.argmax([(likeness[each[:-1]] ** 2).sum() for each in stretches]))
    for onward in (stretches[best:], [each[::-1] for each in stretches[best::-1]]):
        sound = onward[0].tolist()
        for stretch in onward[1:]:
            inner = likeness[np.sort(stretch)[:-1]]
            is_whole = len(inner) > 0 and np.median(inner) > max(
                CHANNELS.related, 0.7 * np.median(likeness)
            )
            gains[stretch] = gain = _judge(field, stretch, sound, is_whole)
            if 0 < gain < np.inf:
                field.levels[stretch] += 2 * np.log(gain)
                field.powers[stretch] *= gain**2
                sound += stretch.tolist()
    return gains


def _is_noise(field: Wavefield, likeness: np.ndarray) -> bool:
    """Whether nothing stands out in time, and the channels are unlike or never die down."""
    shapes = field.raw_powers / (field.raw_powers.mean(axis=1, keepdims=True) + 1e-30)
    overall = shapes.mean(axis=0)
    is_flat = overall.max() < 1.5 * np.median(overall) < 2.5 * np.quantile(overall, 0.1)
    is_steady = np.quantile(field.contrast, 0.9) < CHANNELS.steady
    return bool(is_steady and (is_flat or np.quantile(likeness, 0.9) < CHANNELS.related))


def _is_unreached(traces: np.ndarray, cable: CableGeometry) -> np.ndarray:
    """Which channels are so far out that the record ends with little on them or beyond them."""
    offsets, latest = cable.offsets, cable.times[-1] - CHANNELS.unreached * cable.period
    is_far = np.abs(offsets) > cable.velocity * latest
    if not is_far.any():
        return is_far
    energy = np.einsum("ij,ij->i", traces, traces)
    usual = np.median(energy if is_far.all() else energy[~is_far])
    is_quiet = is_far & (energy < 0.1 * usual)
    for side in (np.flatnonzero(offsets < 0), np.flatnonzero(offsets >= 0)):
        inward = side[np.argsort(-np.abs(offsets[side]))]
        is_quiet[inward] &= np.cumsum(is_quiet[inward]) > 0.7 * np.arange(1, len(inward) + 1)
    return is_quiet


def examine(
    traces: np.ndarray, cable: CableGeometry, dead: np.ndarray, is_flat: np.ndarray
) -> Verdict:
    """The faults of traces in their order along a cable, of which some are known to be `dead`, and
    some were recorded with one value throughout."""
    is_unreached = _is_unreached(traces, cable)
    gains = np.where(dead | (is_flat & ~is_unreached), np.inf, 1.0)
    live = np.flatnonzero(~(dead | is_flat | is_unreached))
    is_misfire = bool(np.all(dead | is_flat))
    if len(live) >= CHANNELS.fewest and np.ptp(cable.times) > CHANNELS.shortest * cable.period:
        field = Wavefield(traces[live], cable.of(live))
        rows = np.arange(len(live))
        correlations = field.correlations(rows[:-1], rows[1:])
        likeness = np.abs(correlations).max(axis=1)
        is_misfire = _is_noise(field, likeness)
        if not is_misfire:
            found = _gains(field, likeness)
            sound = np.flatnonzero((found > 0) & (found < np.inf))
            if len(sound) >= CHANNELS.fewest:
                found[sound] *= polarity.signs(field, sound, correlations)
            gains[live] = found
    dead, noisy = np.isinf(gains), gains == 0
    return Verdict(dead, noisy, np.where(dead | noisy, 1, gains), is_misfire)


def has_clipped_reflections(traces: np.ndarray, cable: CableGeometry) -> bool:
    """Whether traces stay at their greatest or least value, other than in the direct wave."""
    clipped, (first, last) = 0, CHANNELS.direct_wave
    for sign, ends in ((1, traces.max(axis=1)), (-1, -traces.min(axis=1))):
        # A channel may have its own range, or share that of the others.
        rows = np.flatnonzero(ends > CHANNELS.loud * ends.max(initial=0))
        at_end = sign * traces[rows] >= ends[rows, None] * _SAME
        is_shared = ends[rows] >= ends.max(initial=0) * _SAME
        is_shared &= is_shared.sum() > CHANNELS.most_at_limit
        row, sample = np.nonzero(at_end & ((at_end.sum(axis=1) > 2) | is_shared)[:, None])
        periods = cable.times[sample] / cable.period
        delay = periods - np.abs(cable.offsets[rows[row]]) / cable.wavelength
        is_direct = (delay > first) & (delay < last) & (periods < CHANNELS.direct_faded)
        clipped += int(np.count_nonzero(~is_direct))
    return clipped > CHANNELS.most_at_limit
