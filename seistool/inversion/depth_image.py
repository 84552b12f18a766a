"""Traces moved to depth by the imaging series: in closed form, or term by term."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from seistool import fft, report
from seistool.inversion import band, depth, diagnosis, events
from seistool.inversion import imaging_series as imaging
from seistool.inversion.band import Impulses, gaussian
from seistool.inversion.events import Lobes
from seistool.inversion.settings import SERIES
from seistool.modelling.earth import LayeredEarth

_BROKEN = "the contrast is beyond this order at {} m"
_DIVERGED = "the series diverges at {} m"


@dataclass(frozen=True)
class DepthMaps:
    """Where an order of the series moves each trace of a response."""

    response: Impulses
    order: str
    terms: int
    """Of a partial sum, or 0 for a closed form."""
    onsets: np.ndarray
    lobes: list[Lobes]
    maps: list[imaging.DepthMap]
    """For a partial sum, the reference itself."""
    departures: np.ndarray
    """The depth of the first reflector that the exact order would put elsewhere."""

    @property
    def ends(self) -> np.ndarray:
        return self.response.waves.receiver_depth + [each.depths[-1] for each in self.maps]

    def report(self, zmax: float) -> None:
        """Say where and why the images end or go wrong above `zmax`."""
        is_broken = [each.times[-1] for each in self.maps] < self.response.known * (1 - 1e-6)
        causes = np.where(self.response.is_critical, depth.POST_CRITICAL, depth.RECORD_ENDS)
        depth.report_ends(self.ends, np.where(is_broken, _BROKEN, causes), zmax)
        report.measure(
            f"the contrast is too large for --order {self.order}: from {{}} m down, depths are "
            "over 1% from those of --order exact",
            self.departures[self.departures < zmax],
            warning=True,
        )


def depth_maps(
    response: Impulses, order: str, terms: int, earth: LayeredEarth | None, from_onset: bool
) -> DepthMaps:
    """The maps of an `order` or of some `terms`, about the reference `earth` or else about c0.

    `from_onset` leaves out all that comes before the first reflector, where alpha is 0 (4.9).
    """
    waves, fine = response.waves, 2
    if not band.has_low_band(waves):
        report.warn("with no low band, depths improve only in part: see `seistool envelope-sign`")
    onsets = np.full(len(waves), -np.inf)
    if from_onset:
        onsets = response.times[diagnosis.onsets(response, response.traces(response.pulse()), 0.4)]
    found, maps, departures = [], [], np.full(len(waves), np.inf)
    pulses, vertical = _pulses(response, response.pulse(), onsets, fine), waves.vertical
    for row, resolution in enumerate(response.resolution):
        lobes = events.find(pulses[row], response.interval / fine, response.start, resolution)
        reference = imaging.uniform(vertical[row], response.known[row])
        if earth is not None:
            reference = _reference_in_band(earth, response, row, onsets[row])
        local = lobes.without_transmission_loss() if waves.has_transmission_loss else lobes
        given = exact = imaging.stretch(local, reference, "exact")
        if order != "exact":
            given = imaging.stretch(lobes, reference, "leading" if terms else order)
            strong = lobes.times[lobes.peaks > SERIES.strong * lobes.peaks.max(initial=0)]
            true, placed = (
                np.interp(strong, *each[:2]) + waves.receiver_depth[row] for each in (exact, given)
            )
            departures[row] = true[np.abs(placed - true) > 0.01 * true].min(initial=np.inf)
        found.append(lobes)
        maps.append(reference if terms else given)
    return DepthMaps(response, order, terms, onsets, found, maps, departures)


def images(found: DepthMaps, depths: np.ndarray, stack: bool) -> np.ndarray:
    """alpha_1 and its derivative, each [trace, depth] or the `stack` of those. Unknowns are 0."""
    waves, ends, terms = found.response.waves, found.ends, found.terms
    below = depths - waves.receiver_depth[:, None]
    results = np.zeros((2, *below.shape)) if terms else _moved(found, below)
    for row in range(len(waves) if terms else 0):
        *results[:, row], size = _partial_sum(found, row, below[row], terms)
        unconverged, diverged = (depths[size > each][:1] for each in SERIES.next_term)
        report.measure(
            f"{terms} terms have not converged from {{}} m down: add terms, or use --order leading",
            unconverged,
            warning=True,
        )
        depth.report_ends(diverged, np.full(len(diverged), _DIVERGED), ends[row])
        ends[row] = np.nextafter(diverged, 0).min(initial=ends[row])
    known = depths <= ends[:, None]
    results = np.where(known, results * (-4 * waves.cosines[:, None] ** 2), 0)
    return results.sum(axis=1) / np.maximum(known.sum(axis=0), 1) if stack else results


def _pulses(response: Impulses, shape: np.ndarray, onsets: np.ndarray, fine: int) -> np.ndarray:
    """The traces under a filter and on a finer axis, with nothing before their onsets."""
    pulses = response.traces(shape, fine)
    for pulse, onset in zip(pulses, onsets, strict=True):
        pulse[: int(max(onset - response.start, 0) * fine / response.interval)] = 0
    return pulses


def _zero_phase(response: Impulses) -> np.ndarray:
    """The wavelet with no phase, unit gain, and no sharp edge to ring into other reflectors."""
    level = np.abs(response.wavelet) / np.abs(response.wavelet).max()
    top = response.frequencies[np.flatnonzero(level > 1e-5)[-1]]
    return level * np.exp(-((response.frequencies / (0.8 * top)) ** 8))


def _moved(found: DepthMaps, below: np.ndarray) -> np.ndarray:
    """The running integral S of each trace, and dS/dz, `below` [trace, depth] the receivers."""
    response = found.response
    fine = 4 if response.frequencies[-1] * response.interval < 0.35 else 8
    interval, reach = response.interval / fine, response.waves.wavelet.reach(response.interval)
    # Sums of samples are integrals up to half a sample later, but for this factor.
    shape = _zero_phase(response) * np.sinc(response.frequencies * interval)
    totals = np.cumsum(_pulses(response, shape, found.onsets, fine), axis=1)
    half = min(int(reach / interval), response.count) + 4
    step = np.cumsum(fft.irfft(shape + 0j, fine * response.length)[np.arange(-half, half)])
    start = response.start + interval / 2
    result = np.zeros((2, *below.shape))
    for row, (lobes, (times, depths, _)) in enumerate(zip(found.lobes, found.maps, strict=True)):
        if len(times) > 1:
            strong = lobes.peaks > SERIES.weakest
            positions, spikes = ((each - start) / interval for each in (times, lobes.times[strong]))
            result[:, row] = imaging.move(
                totals[row], step, positions, depths, spikes, lobes.areas[strong], below[row]
            )
    return result


def _partial_sum(
    found: DepthMaps, row: int, below: np.ndarray, terms: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Like `_moved` for the first `terms` of one trace, and the next term over the largest S."""
    response, reference, fine = found.response.select(np.array([row])), found.maps[row], 4
    step = response.interval / fine
    clock = np.interp(below, reference.depths, reference.times)
    positions, derivatives = (clock - response.start) / step, []
    for power in range(terms):
        shape = _zero_phase(response) * (2j * np.pi * response.frequencies) ** power / step
        pulse = _pulses(response, shape, found.onsets[[row]], fine)[0]
        if not power:
            derivatives.append(imaging.read(np.cumsum(pulse) * step, positions - 0.5))
        derivatives.append(imaging.read(pulse, positions))
    passed = np.searchsorted(reference.events.times, clock)
    own = np.r_[0, np.cumsum(reference.events.areas)][passed]
    excess, rate = (derivatives[0] - own) * (below > 0), np.gradient(clock, below)
    shift = -2 * rate * (np.cumsum(excess) - excess / 2) * (below[1] - below[0])
    alpha, image, following = imaging.series(derivatives, shift, rate, -2 * rate * excess)
    return alpha, image, np.abs(following) / np.abs(derivatives[0]).max(initial=1e-30)


def transplant(response: Impulses) -> Impulses:
    """Fill each trace's missing band from the widest angle (Shaw's Figure 4.26).

    That angle has the lowest vertical wavenumber at each frequency (4.6), and all angles see
    about the same alpha_1, which is cos^2(theta) times the integral of the trace.
    """
    cosines = response.waves.cosines
    widest = int(cosines.argmin())
    donor = response.traces(response.pulse())[widest]
    ratios, times = cosines[widest] / cosines, response.times
    stretched = np.interp(np.outer(ratios, times), times, donor, 0, 0) * ratios[:, None] ** 3
    given = fft.rfft(stretched, response.length)[:, : len(response.frequencies)]
    missing = np.outer(ratios < 1, 1 - response.recovered)
    return dataclasses.replace(response, spectra=response.spectra + missing * given)


def _reference_in_band(
    earth: LayeredEarth, response: Impulses, row: int, onset: float
) -> imaging.DepthMap:
    """A reference medium with the events that it would leave in a trace, after its `onset`."""
    reference = imaging.layered(earth, response.waves, row, response.known[row])
    if response.recovered[0] > 0.5:
        return reference
    spikes = reference.events
    nearest = np.round((spikes.times - response.start) / response.interval).astype(int)
    trace = np.bincount(nearest, spikes.areas, response.count)
    shape = response.recovered * gaussian(response.frequencies, response.resolution[row])
    spectrum = fft.rfft(trace, response.length)[: len(shape)] * shape
    pulses = fft.irfft(spectrum, response.length)[: response.count]
    seen = events.find(pulses, response.interval, response.start, response.resolution[row])
    return reference._replace(events=seen._replace(areas=seen.areas * (seen.times > onset)))
