"""Plane waves with their low band, under `output_wavelet`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seistool import fft, report, wavelets
from seistool.inversion import band, blockiness, signs
from seistool.inversion.band import Impulses
from seistool.inversion.moveout import angles, fit, start
from seistool.inversion.moveout.profile import along_depth, report_fit
from seistool.inversion.settings import LOW_BAND
from seistool.inversion.waves import PlaneWaves
from seistool.modelling import plane_waves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.synthesis import synthesize
from seistool.signals import noise
from seistool.signals.tapers import ramp
from seistool.wavelets import Wavelet


def output_wavelet(waves: PlaneWaves) -> Wavelet:
    """The Gaussian wavelet that has the upper band of theirs: gauss:F for ricker:F."""
    digits = 10 if waves.wavelet.shape in ("gauss", "ricker", "dgauss") else 2
    return wavelets.parse(f"gauss:{1 / waves.period:.{digits}g}")


def _trace_by_trace(response: Impulses, method: Callable[[PlaneWaves], np.ndarray]) -> np.ndarray:
    """By `method`, but a post-critical trace gets the low band of the interfaces above its total
    reflection. That event keeps its own band, by which later stages know it."""
    waves, is_critical = response.waves, response.is_critical
    restored = np.zeros(waves.traces.shape)
    if is_critical.any():
        above = response.select(is_critical)
        report.measure(
            "the wave turns post-critical after {} s: later times get no low band",
            above.known,
            warning=True,
        )
        whole = band.deconvolve(above.waves)
        filled = replace(whole, spectra=whole.spectra + (1 - whole.recovered) * above.spectra)
        restored[is_critical] = filled.recorded(output_wavelet(waves))
    if not is_critical.all():
        restored[~is_critical] = method(waves.select(~is_critical))
    return restored


def from_rectified(response: Impulses, is_envelope: bool, window: float | None) -> np.ndarray:
    """Poot's way, with the signs of a median over `window` seconds."""

    def method(waves: PlaneWaves) -> np.ndarray:
        signed = signs.sign(waves, window) * signs.rectify(waves, is_envelope)
        return output_wavelet(waves).convolve(signed, waves.interval)

    return _trace_by_trace(response, method)


def from_spikes(response: Impulses) -> np.ndarray:
    def method(waves: PlaneWaves) -> np.ndarray:
        output = output_wavelet(waves)
        traces = [each.render(spikes, output) for each, spikes in blockiness.reported_fits(waves)]
        return np.array(traces) * (waves.times <= band.record_ends(waves)[:, None])

    return _trace_by_trace(response, method)


def needs_moveout(response: Impulses) -> bool:
    """Whether a gather shows moveout, and a few uniform layers do not explain it."""
    waves, is_critical = response.waves, response.is_critical
    if not (angles.have_moveout(waves) and angles.are_a_fan(waves.slowness)) or is_critical.all():
        return False
    if blockiness.is_blocky(waves.select(~is_critical)):
        return False
    report.note("a few uniform layers do not explain a gather, so its moveout is fitted")
    return True


def from_moveout(waves: PlaneWaves, trend: LayeredEarth | None) -> np.ndarray:
    """A gather at the scale that the fit finds, and below its band the response of that earth."""
    found = fit.fit(start.find(angles.to_fit(waves), trend))
    profile, times, duration = along_depth(found), waves.times, band.fade_duration(waves)
    report_fit(profile)
    # A total reflection is not causal, and its low band would spoil all earlier times.
    passed, arrivals = profile.crossings(waves.slowness, waves.receiver_depth)
    expected, low_band = modelled = np.zeros((2, *waves.traces.shape))
    for count in np.unique(passed):
        rows = passed == count
        modelled[:, rows] = _modelled(waves.select(rows), profile.layers(count))
    kept = band.fade(times, found.ends(waves.slowness)[:, None] + duration / 2, duration)
    rest = replace(waves, traces=(waves.traces / profile.scale - expected) * kept)
    added, edge = _above(rest, output_wavelet(waves), 2 * profile.low_cut, arrivals[0])
    report.measure("the moveout supplies the band below {} Hz", round(edge, 1))

    # Later stages fade the end of a trace, so one that turns back goes on for that long.
    turns = passed < len(profile.depths)
    report.measure("wide angles turn back, and end, after {} s", arrivals[1, turns].round(2))
    last = found.ends(np.zeros(1)) + 2 * duration  # the fit cuts a very long record
    ends = np.minimum(band.record_ends(waves), last)
    ends[turns] = np.minimum(ends, arrivals[1] + 0.7 * duration)[turns]
    return (low_band + added) * (times <= ends[:, None])


def from_trend(response: Impulses, trend: LayeredEarth) -> np.ndarray:
    return _trace_by_trace(response, partial(_on_trend, trend))


def _on_trend(trend: LayeredEarth, waves: PlaneWaves) -> np.ndarray:
    if np.ptp(trend.density) == 0:
        report.warn(
            "the trend has one density throughout, and so has the low band: if the earth's varies, "
            "give a model TOML with densities"
        )
    expected, low_band = _modelled(waves, trend)
    restored, output = np.zeros(waves.traces.shape), output_wavelet(waves)
    ends = band.record_ends(waves)
    # Padding follows a fade, which is no part of the earth's response.
    ends -= (ends < waves.times[-1]) * band.fade_duration(waves) / 2
    for row, kept in enumerate(waves.times <= ends[:, None]):
        rest = replace(waves, traces=(waves.traces[row] - expected[row])[None, kept])
        added, edge = _beyond_trend(rest, output)
        restored[row, kept] = low_band[row, kept] + added
        report.measure("the trend supplies the band below {} Hz", round(edge, 2))
    return restored


def _modelled(waves: PlaneWaves, earth: LayeredEarth) -> np.ndarray:
    """[2, trace, sample]: the waves over this earth, under their wavelet and under the output's."""
    respond: Callable[..., np.ndarray] = plane_waves.reflection
    if not waves.has_multiples:
        respond = partial(plane_waves.primaries, transmission_loss=waves.has_transmission_loss)
    traces = np.zeros((2, *waves.traces.shape))
    for depth in np.unique(waves.receiver_depth):
        rows = waves.receiver_depth == depth
        transfer = partial(respond, earth, depth, waves.slowness[rows, None])
        for each, wavelet in zip(traces, (waves.wavelet, output_wavelet(waves)), strict=True):
            each[rows] = synthesize(transfer, wavelet, waves.interval, each.shape[1], waves.start)
    return traces


def _beyond_trend(rest: PlaneWaves, output: Wavelet) -> tuple[np.ndarray, float]:
    """What one trace holds beyond the trend, under another wavelet, and the lowest Hz believed.

    This is Wiener's filter, solved in time: dividing spectra would spread the cut end of the
    record over all times, and most of all at the lowest frequencies. The stabilisation is lowered
    step by step. An earth adds about as much impedance with each step, and less where the trend
    takes over, while noise or a lost band adds ever more: that ends the descent.
    """
    from scipy.linalg import solve_toeplitz

    trace, wavelet, interval = rest.traces[0], rest.wavelet, rest.interval
    extended = np.r_[np.zeros(len(trace) // 4), band.with_lead_in(rest)[0]]
    count = len(extended)
    length = fft.fast_length(2 * count + 2 * wavelet.reach(interval) / interval)
    spectrum, shape = wavelet.rfft(length, interval), output.rfft(length, interval)
    amplitude = np.abs(spectrum) / np.abs(spectrum).max()
    frequencies = fft.rfftfreq(length, interval)
    is_low = np.arange(len(spectrum)) < amplitude.argmax()

    def edge(level: float) -> float:
        return float(frequencies[np.argmax(amplitude >= level)])

    def solution(low: float, high: float) -> np.ndarray:
        levels = np.where(is_low, low + (high - low) * amplitude, high)
        # Impedance returns to its trend, so the rest has no more low band than the data shows.
        prior = frequencies**2 / (frequencies**2 + (1.5 * edge(low)) ** 2 + 1e-30)
        power = (prior * amplitude**2 + levels**2) * np.abs(spectrum).max() ** 2
        dual = solve_toeplitz(fft.irfft(power + 0j, length)[:count], extended)
        return fft.irfft(fft.rfft(dual, length) * prior * spectrum.conj() * shape, length)[:count]

    share = noise.white_variance(trace[None])[0] / (np.mean(trace**2) + 1e-60)
    high = float(np.clip(np.sqrt(share), 1e-4, 0.1))
    level, best = LOW_BAND.highest, solution(LOW_BAND.highest, high)
    largest = 0.5 * np.cumsum(best).std()
    for lower in LOW_BAND.highest * 10 ** (-np.arange(1, 10) / 2):
        trial = solution(lower, high)
        added = np.sqrt(np.mean(np.cumsum(trial - best) ** 2))
        if added > LOW_BAND.growth * largest and lower < 0.05:
            break
        level, best, largest = lower, trial, max(added, 0.5 * largest)
    return best[-len(trace) :], edge(level)


def _above(
    rest: PlaneWaves, output: Wavelet, edge: float, onsets: np.ndarray
) -> tuple[np.ndarray, float]:
    """Traces under another wavelet above `edge` Hz or the wavelet's own foot, and that Hz.

    They are silent before their `onsets`, with no low band made by the cut.
    """
    count, wavelet, interval = rest.traces.shape[1], rest.wavelet, rest.interval
    length = fft.fast_length(2 * count + 2 * wavelet.reach(interval) / interval)
    spectrum, frequencies = wavelet.rfft(length, interval), fft.rfftfreq(length, interval)
    peak = np.abs(spectrum).max()
    edge = max(edge, float(frequencies[np.argmax(np.abs(spectrum) > LOW_BAND.highest * peak)]))
    inverse = spectrum.conj() / (np.abs(spectrum) ** 2 + (LOW_BAND.stabilisation * peak) ** 2)
    shape = output.rfft(length, interval) * inverse * -np.expm1(-((frequencies / edge) ** 6))
    traces = fft.irfft(fft.rfft(rest.traces, length) * shape, length)[:, :count]
    kept = ramp((rest.times - onsets[:, None]) / (wavelet.reach(interval) / 2) + 1)
    return np.diff(np.cumsum(traces, axis=1) * kept, prepend=0), edge
