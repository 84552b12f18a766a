"""Plane waves with their low band, under `output_wavelet`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seistool import report, wavelets
from seistool.inversion import band, blockiness, signs
from seistool.inversion import trend as trends
from seistool.inversion.band import Impulses
from seistool.inversion.moveout import angles, fit, start
from seistool.inversion.moveout.profile import along_depth, report_fit
from seistool.inversion.waves import PlaneWaves
from seistool.modelling import plane_waves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.synthesis import synthesize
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
    added, edge = trends.above(rest, output_wavelet(waves), 2 * profile.low_cut, arrivals[0])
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
        added, edge = trends.reshape(rest, output)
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
