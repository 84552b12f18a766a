"""The source signature of a line: from its direct wave, and then from its multiples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool.signals.shot_band import stable_inverse
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import Ghosts
from seistool.surface.srme.direct_wave import DirectWave
from seistool.surface.srme.feedback import held_stretch
from seistool.surface.srme.settings import PREDICTION
from seistool.surface.srme.settings import SIGNATURE as SETTINGS
from seistool.surface.srme.signature_fit import Estimate, SampleStretch, improved, whitening_filter
from seistool.transform.regular_shots import RegularShots
from seistool.transform.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Signature:
    """The `inverse` of the wavelet at the frequencies of a `sampling`, which is a `guide` through
    a filter; the `ghosts` that go with it; and the `recorded` power."""

    sampling: Sampling
    ghosts: Ghosts
    recorded: np.ndarray
    guide: np.ndarray
    inverse: np.ndarray
    explained: float
    """As in the first `Estimate`."""

    @cached_property
    def spectrum(self) -> np.ndarray:
        """Of the plane wave that line sources at every metre would send straight down."""
        amplitude = np.sqrt(self.recorded / self.recorded.max())
        wavelet = amplitude * stable_inverse(self.inverse * amplitude, SETTINGS.stabilisation)
        return self.sampling.spacing * wavelet

    def wavelet(self, is_point: bool) -> tuple[np.ndarray, float]:
        """That wave's samples and the time of the first; for point sources, one a square metre."""
        sampling, spectrum = self.sampling, self.spectrum
        if is_point:
            spectrum = spectrum * sampling.velocity * np.sqrt(2 * np.pi / sampling.laplace)
        first, last = (
            round(each * sampling.scales.ringing / sampling.interval) for each in SETTINGS.written
        )
        start = first * sampling.interval
        return sampling.records(spectrum, start, min(last - first, sampling.count)), start


def estimate_signature(line: RegularShots, direct: DirectWave) -> Signature:
    """A first estimate, which also settles whether the source is one of volume."""
    sampling, ghosts = line.sampling, direct.ghosts
    pressure = np.concatenate([sampling.condensed(shot.samples[0]) for shot in line.shots.sample])
    recorded = power(sampling.spectra(pressure).astype(complex)).sum(axis=0)
    sent = direct.spectrum()
    floor = 0.1 * SETTINGS.stabilisation * (power(sent) * recorded).max() / recorded.max()
    samples = _samples(line, ghosts)
    estimate = _first_estimate(samples, sent.conj() / (power(sent) + floor + 1e-300))
    modelled = replace(ghosts, is_volume=False)
    others = [replace(each, stretch=replace(each.stretch, ghosts=modelled)) for each in samples]
    other = improved(others, estimate, 1)
    if other.misfit < estimate.misfit - SETTINGS.likelier:
        ghosts, estimate = modelled, other
    return Signature(
        sampling, ghosts, recorded, estimate.guide, estimate.inverse, estimate.explained
    )


def refine_signature(line: RegularShots, first: Signature) -> Signature:
    """Fitted again, and taken half-way to its guide if the two have one shape. Their errors are
    independent: that of the multiples comes of primaries that lie on them."""
    guide, amplitude = first.guide, np.sqrt(first.recorded)
    inverse = improved(_samples(line, first.ghosts), Estimate(guide, first.inverse), 2).inverse
    floor = SETTINGS.stabilisation * np.median(power(inverse)) + 1e-300
    weights = amplitude / (power(inverse) + floor)
    scaled = guide * np.sum(weights * guide.conj() * inverse).real
    scaled /= np.sum(weights * power(guide)) + 1e-300
    miss = np.sqrt(np.sum(weights * power(scaled - inverse)) / amplitude.sum())
    share = 0.5 * ramp((SETTINGS.alike[1] - miss) / np.ptp(SETTINGS.alike))
    return replace(first, inverse=inverse + share * (scaled - inverse))


def _samples(line: RegularShots, ghosts: Ghosts) -> list[SampleStretch]:
    """Stretches spread along the line, each with shots whose spreads it holds."""
    first, places = line.sampling.offsets.start, line.shots.places
    reach = min(first + SETTINGS.reach, line.sampling.offsets.stop)
    offsets = range(first, reach - (reach - first) // 8)
    usable = places[places >= min(places[0] + reach, np.median(places))]
    count = int(np.clip(np.ptp(usable) // (2 * reach), 1, SETTINGS.stretches))
    shots, samples = SETTINGS.shots // min(count, 2), []
    for part in np.array_split(usable, count):
        near = part[np.abs(part - part[len(part) // 2]) <= SETTINGS.span // 2]
        sources = np.unique(
            np.rint(near[np.linspace(0, len(near) - 1, shots).astype(int)]).astype(int)
        )
        span = range(sources[0], sources[-1] + 1)
        pressure = line.recorded.read(span, slice(len(offsets)))[:, sources - span.start, 0]
        positions = range(span.start - reach - 8, span.stop + PREDICTION.margin)
        stretch = held_stretch(line, ghosts, positions, reach)
        samples.append(SampleStretch(stretch, sources, offsets, pressure.swapaxes(0, 1)))
    return samples


def _first_estimate(samples: Sequence[SampleStretch], direct: np.ndarray) -> Estimate:
    """Guided by the inverse of the `direct` wave's wavelet, if the multiples bear out its size.

    That wave may have been muted, or weakened by arrays. Then the minimum-phase wavelet that the
    reflections share is tried too, of which only the spectrum is trusted.
    """
    sampling = samples[0].stretch.sampling
    strength = np.sum([each.stretch.strength() for each in samples], axis=0)
    guide = _above_noise(direct, strength, sampling)
    estimate = improved(samples, Estimate(guide, 0 * guide), SETTINGS.steps)
    sent = guide * strength * sampling.spacing
    misses = np.abs(estimate.inverse * strength - sent)
    if np.median(misses) < SETTINGS.agrees * np.median(np.abs(sent)):
        return estimate
    band = _low_cut(SETTINGS.lowest * sampling.top, sampling)
    other = Estimate(
        band * whitening_filter((band * strength) ** 2, sampling, SETTINGS.stabilisation), 0 * guide
    )
    other = improved(samples, other, SETTINGS.steps, SETTINGS.unknown)
    other = improved(samples, Estimate(other.inverse, other.inverse), SETTINGS.steps)
    return min(estimate, other, key=lambda each: each.misfit)


def _above_noise(guide: np.ndarray, strength: np.ndarray, sampling: Sampling) -> np.ndarray:
    """The inverse wavelet, faded out at the low frequencies where it would raise only noise.

    There the ghosts and the source leave little, and the earth would seem to return much more than
    it does within the band. The series of multiples would ring on that.
    """
    gains, parts = np.abs(guide) * strength, sampling.frequencies / sampling.top
    # Absorption makes the gain fall along the band, so its lower part may set the level.
    usual = max(np.median(gains[(parts > low) & (parts < high)]) for low, high in SETTINGS.bands)
    is_noise = (gains > SETTINGS.noisy * usual) & (parts < SETTINGS.bands[0][0])
    return guide * _low_cut(sampling.frequencies[is_noise].max(initial=0), sampling)


def _low_cut(corner: float, sampling: Sampling) -> np.ndarray:
    return 1 / (1 + (corner / np.maximum(sampling.frequencies, 2e-4 * sampling.top)) ** 8)
