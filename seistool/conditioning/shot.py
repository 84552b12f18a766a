"""The faults of one shot, found and repaired in the order in which they would hide one another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistool.conditioning import channels, hum, low_cut, rebuilding, spikes
from seistool.conditioning.settings import CHANNELS
from seistool.signals.scales import dominant_period

SHORTEST = 32
"""Samples, without which nothing can be told."""


@dataclass(frozen=True, eq=False)
class Cable:
    """One kind of sensor along one streamer: `rows` of a shot, in the order of its channels.

    `offsets` are signed metres, or all zero if unknown. `dead` marks channels not to be used.
    """

    rows: np.ndarray
    offsets: np.ndarray
    dead: np.ndarray


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A cable's traces with all repaired that needs no rebuilding, and what was wrong with them."""

    cable: Cable
    traces: np.ndarray
    geometry: channels.CableGeometry
    has_bias: bool
    corner: float
    """Of the low cut, Hz; 0 if none was needed."""
    hum: tuple[float, ...]
    spiked: np.ndarray
    verdict: channels.Verdict
    is_clipped: bool


def _nominal_offsets(traces: np.ndarray, wavelength: float) -> np.ndarray:
    """Likely offsets: the end at which the energy comes first is the near one."""
    energy = np.cumsum(traces.astype(float) ** 2, axis=1)
    onsets = (energy < 0.1 * energy[:, -1:]).sum(axis=1)
    half = len(traces) // 2
    way = -1 if half and np.median(onsets[:half]) > np.median(onsets[half:]) else 1
    nearest, step = CHANNELS.nominal_spread
    return wavelength * (nearest + step * np.arange(len(traces)))[::way]


def _recorded_span(traces: np.ndarray) -> slice:
    """The samples between any padding at the start and at the end."""
    filled = np.flatnonzero(traces.any(axis=0))
    return slice(filled[0], filled[-1] + 1) if len(filled) > SHORTEST // 2 else slice(None)


def _despiked(
    shot: np.ndarray, cable: Cable, times: np.ndarray, velocity: float
) -> tuple[np.ndarray, np.ndarray, np.float32]:
    """A cable's traces without spikes and divided by a scale; which had any; and that scale."""
    traces = np.where(cable.dead[:, None], np.float32(0), shot[cable.rows])
    # Squares must fit single precision in any unit. A power of two changes no digit.
    scale = np.float32(2.0 ** np.clip(np.frexp(np.abs(traces).max())[1], -120, 120))
    traces /= scale
    # Beside the source, the direct wave may be as sharp. Differences see past bias and swell.
    nearest = np.argsort(np.abs(cable.offsets))[: CHANNELS.fewest]
    period = dominant_period(np.diff(traces[nearest]), times[1] - times[0])
    is_near = (np.abs(cable.offsets) < CHANNELS.near * period * velocity) & cable.offsets.any()
    spared = is_near * np.searchsorted(times, CHANNELS.direct_wave[1] * period)
    return *spikes.without_spikes(traces, spared), scale


def diagnose(
    shot: np.ndarray,
    cables: Sequence[Cable],
    times: np.ndarray,
    velocity: float | None,
    corner: float | None,
) -> list[Diagnosis]:
    """Each cable of a shot [trace, time]. All get one low cut, so P and Vz keep their relation.

    `velocity` is the water's, if known. `corner` is in Hz: None takes it from the swell, and 0
    leaves the low band and the bias.
    """
    interval, velocity = float(times[1] - times[0]), velocity or CHANNELS.water
    despiked = [_despiked(shot, cable, times, velocity) for cable in cables]
    spans = [_recorded_span(traces) for traces, *_ in despiked]
    swell = max(
        low_cut.swell_corner(traces[:, span], interval)
        for (traces, *_), span in zip(despiked, spans, strict=True)
    )
    may_centre, corner = corner != 0, swell if corner is None else corner

    found = []
    for cable, (raw, spiked, scale), span in zip(cables, despiked, spans, strict=True):
        traces = raw.copy()
        part = traces[:, span]
        has_bias = may_centre and low_cut.has_bias(part)
        if has_bias or corner:
            part -= low_cut.means(part)
        if corner:
            part -= low_cut.low_band(part, interval, corner)
        part[:], tones = hum.without_hum(part, interval)

        sample = low_cut.signal_sample(part, interval, swell * (swell > corner))
        period = dominant_period(sample, interval)
        offsets = cable.offsets if cable.offsets.any() else _nominal_offsets(raw, period * velocity)
        geometry = channels.CableGeometry(offsets, times, velocity, period)
        verdict = channels.examine(part, geometry.during(span), cable.dead, np.ptp(raw, 1) == 0)
        sound = ~verdict.bad & (np.abs(verdict.gains) == 1)
        is_clipped = channels.has_clipped_reflections(raw[sound], geometry.of(sound))
        traces *= (verdict.gains * scale).astype(np.float32)[:, None]
        spiked &= ~verdict.bad
        found.append(
            Diagnosis(cable, traces, geometry, has_bias, corner, tones, spiked, verdict, is_clipped)
        )
    return found


def repaired(shot: np.ndarray, found: Sequence[Diagnosis]) -> tuple[np.ndarray, np.ndarray]:
    """The shot with its dead and noisy traces rebuilt too, and which could not be."""
    result, lost = shot.copy(), np.ones(len(shot), bool)
    for each in found:
        if not each.verdict.is_misfire:
            rows, verdict = each.cable.rows, each.verdict
            result[rows], lost[rows] = rebuilding.rebuilt(
                each.traces, each.geometry, verdict.bad, verdict.noisy
            )
    return result, lost
