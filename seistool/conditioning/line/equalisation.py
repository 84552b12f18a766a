"""Surface-consistent equalisation: each shot's gain, delay and polarity, and each channel's gain.

Reflections measure a shot precisely, but only beside its neighbours, and with the earth's slow
changes in it. The direct wave has no earth in it. So the direct wave gives the trend along the
line, and the reflections the departures from it. With no direct wave, the trend is taken for
geology, and only its sudden steps for the source.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistool.conditioning.line import arrival, links
from seistool.conditioning.line.arrival import Arrivals
from seistool.conditioning.line.glimpse import Band, RawShot
from seistool.conditioning.line.settings import ARRIVAL, LINK
from seistool.conditioning.line.settings import EQUALISATION as SETTINGS
from seistool.signals import noise
from seistool.signals.filters import running_median
from seistool.signals.roughness import rough_part, scatter
from seistool.signals.tapers import ramp, smooth


@dataclass(frozen=True, eq=False)
class ShotTerms:
    """Each shot is the usual one times its gain, which is negative for the opposite polarity, and
    `delays` s later. One that `is_odd` is like neither of its neighbours, though they are alike."""

    gains: np.ndarray
    delays: np.ndarray
    is_odd: np.ndarray
    arrivals: Arrivals | None


def shot_terms(
    shots: Iterable[RawShot], places: np.ndarray, sample: Sequence[RawShot], band: Band
) -> ShotTerms:
    """Of shots at rising `places`, in shot intervals. `sample` has a few, from all along."""
    usual = sample[len(sample) // 2]
    rows = np.unique(np.linspace(0, 0.75 * len(usual.channels), LINK.channels).astype(int))
    whitening = band.whitening([each.samples[::4] for each in sample])
    chain, snippets = _Chain(places, band), []
    for shot in shots:
        chain.add(links.reflections(shot, usual.channels[rows], band, whitening))
        snippets.append(arrival.snippet(shot, band, band.scales.velocity))
    direct = arrival.arrivals(snippets, band, band.scales.velocity)
    period = band.scales.period
    direct = direct and _borne_out(direct, chain, period)

    terms = np.zeros((3, len(places)))  # gains, delays in periods, and half turns of polarity
    if direct:
        terms[:] = direct.gains, direct.delays / period, (1 - direct.signs) / 2
        terms[:, np.isnan(direct.gains)] = np.nan
    is_known = np.isfinite(terms[0]) & bool(direct)
    for run, linked in chain.runs():
        linked[1] /= period
        if is_known[run].any():
            terms[:, run] = _tied(places[run], linked, terms[:, run])
        else:
            terms[:, run] = _unaided(places[run], linked)
    is_odd = chain.is_odd & ~is_known
    terms = np.nan_to_num(terms)
    gains, delays = (
        _unless_slight(each - np.median(each), least)
        for each, least in zip(terms, SETTINGS.slight, strict=False)
    )
    signs = 1 - 2 * (np.rint(terms[2]) % 2)
    return ShotTerms(
        np.exp(gains) * signs * (np.sign(signs.sum()) or 1), period * delays, is_odd, direct
    )


class _Chain:
    """Each shot linked to the last one that is like it, which passes over misfires."""

    def __init__(self, places: np.ndarray, band: Band) -> None:
        self.places, self._band = places, band
        self._recent: dict[int, links.Reflections] = {}
        self._starts = np.arange(len(places))
        self._sums = np.zeros((3, len(places)))
        self.is_odd = np.zeros(len(places), bool)
        self.likeness = np.zeros(len(places))
        self._count = 0

    def add(self, shot: links.Reflections) -> None:
        index, recent = self._count, self._recent
        self._count += 1
        for known in list(recent)[::-1]:
            if self.places[index] - self.places[known] > LINK.farthest:
                del recent[known]
            elif (link := links.link(recent[known], shot, self._band)).likeness > LINK.alike:
                self._starts[index], self.likeness[index] = self._starts[known], link.likeness
                self._sums[:, index] = self._sums[:, known] + (*link[:2], link.sign < 0)
                self.is_odd[known + 1 : index] = link.likeness > LINK.sure
                break
        recent[index] = shot

    def runs(self) -> Iterable[tuple[np.ndarray, np.ndarray]]:
        """Shots that are linked, and their [gain, delay, turns] against the first of them."""
        for start in np.unique(self._starts):
            if len(run := np.flatnonzero(self._starts == start)) > 1:
                self.is_odd[run] = False
                yield run, self._sums[:, run]


def _borne_out(direct: Arrivals, chain: _Chain, period: float) -> Arrivals | None:
    """Without the shots in which it belies the reflections, as the edge of a mute does. Where the
    two part at a sure link, the direct wave is believed on the longest stretch alone."""
    gains = direct.gains.copy()
    for run, linked in chain.runs():
        known = np.isfinite(gains[run])
        own = np.array([gains, direct.delays, direct.signs < 0])[:, run[known]]
        if own.shape[1] < 3:
            continue
        earth = (linked[:, known] - own) / [[1], [period], [1]]
        places = chain.places[run[known]]
        steps = [
            np.diff(_steps(places, *each)) for each in zip(earth, SETTINGS.sudden, strict=False)
        ]
        is_sure = np.diff(np.cumsum(chain.likeness[run] < LINK.sure)[known]) == 0
        stretches = np.r_[0, np.cumsum(is_sure & np.any([*steps, np.diff(earth[2]) % 2], axis=0))]
        gains[run[known][stretches != np.bincount(stretches).argmax()]] = np.nan
    return replace(direct, gains=gains) if np.isfinite(gains).mean() > ARRIVAL.most_shots else None


def _tied(places: np.ndarray, linked: np.ndarray, direct: np.ndarray) -> np.ndarray:
    """The terms of linked shots, with the source's own trend, which those with a `direct` wave
    show. Between and beyond them that trend goes on level."""
    known, terms = np.flatnonzero(np.isfinite(direct[0])), _unaided(places, linked)
    trend = (direct - terms)[:, known]
    for each, own, sudden in zip(trend, direct[:, known], SETTINGS.sudden, strict=False):
        # A link that skipped a cycle leaves a step, and then the direct wave is believed.
        apart, own = (
            rough_part(places[known], values - _steps(places[known], values, sudden))
            for values in (each, own)
        )
        # Where the two scatter apart, the direct wave is in error as far as it shares that scatter.
        each -= apart * np.clip(own @ apart / (apart @ apart + 1e-300), 0, 1)
    nearest = np.rint(np.interp(places, places[known], np.arange(len(known)))).astype(int)
    return terms + np.array(
        [*(np.interp(places, places[known], each) for each in trend[:2]), trend[2, nearest]]
    )


def _unaided(places: np.ndarray, linked: np.ndarray) -> np.ndarray:
    terms = linked.copy()
    for each, sudden in zip(terms, SETTINGS.sudden, strict=False):
        levels = _steps(places, each, sudden)
        levels -= np.median(levels)
        levels *= np.abs(levels) > sudden
        each[:] = levels + rough_part(places, each - levels)
    return terms


def _steps(places: np.ndarray, values: np.ndarray, least: float) -> np.ndarray:
    """The sum so far of the steps that stand out from the slope and its scatter."""
    if len(values) < 3:
        return np.zeros(len(values))
    apart = np.maximum(np.diff(places), 0.1)
    steps = np.diff(values) - apart * running_median(np.diff(values) / apart, 4)
    is_sudden = np.abs(steps) > max(least, SETTINGS.outlier * scatter(steps))
    return np.r_[0, np.cumsum(steps * is_sudden)]


def _unless_slight(values: np.ndarray, least: float) -> np.ndarray:
    return values * ((np.abs(values) > 2 * least) | (scatter(values) > least / 2))


def channel_gains(shots: Sequence[RawShot], band: Band) -> dict[int, float]:
    """By channel number, from some cleaned shots. The level of the reflections changes smoothly
    along the cable, whatever the earth, so what is rough in it is the channels'."""
    channels = np.unique(np.concatenate([shot.channels for shot in shots]))
    levels, distances = np.full((2, len(shots), len(channels)), np.nan)
    times, scales = band.start + band.interval * np.arange(band.count), band.scales
    starts = np.arange(0, band.count, max(round(SETTINGS.block * scales.period / band.interval), 1))
    for row, shot in enumerate(shots):
        if not (live := shot.samples.any(axis=1)).any():
            continue
        blocks = np.add.reduceat(shot.samples[live].astype(float) ** 2, starts, axis=1)
        # Weak times count as much as strong ones, so no one event's angles show.
        late = times[starts] - np.hypot(scales.seabed, shot.distances[live, None] / scales.velocity)
        weights = ramp(late / scales.period / SETTINGS.after_seabed - 0.5) * (blocks > 0) + 1e-9
        powers = smooth(blocks, 1.5) + 1e-300
        usual = np.quantile(powers, 0.7, axis=0) / starts[1]
        hiss = np.median(noise.white_variance(shot.samples[live][::8]))
        weights *= usual / (usual + SETTINGS.above_noise * hiss)
        columns = np.searchsorted(channels, shot.channels[live])
        levels[row, columns] = np.average(np.log(powers), axis=1, weights=weights) / 2
        distances[row, columns] = shot.distances[live]
    kept = np.isfinite(levels).sum(axis=0) > len(shots) / 2
    if kept.sum() < LINK.channels / 3:
        return {}
    order = np.flatnonzero(kept)[np.argsort(np.nanmedian(distances[:, kept], axis=0))]
    places, levels = np.nanmedian(distances[:, order], axis=0), levels[:, order]
    levels = levels[np.isfinite(levels).any(axis=1)]
    levels -= np.nanmean(levels - np.nanmedian(levels, axis=0), axis=1, keepdims=True)
    low, high = np.nanquantile(levels, [0.1, 0.9], axis=0)
    rough = rough_part(places, np.nanmean(levels.clip(low, high), axis=0))
    gains = np.exp(_unless_slight(rough, SETTINGS.slight[0]))
    return dict(zip(channels[order].tolist(), gains.tolist(), strict=True))
