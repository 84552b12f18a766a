"""`envelope-sign`: give band-limited data the low band that the inversions need."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from seistool import fft, report, wavelets
from seistool.errors import UsageError, suggestion
from seistool.gather import Gather
from seistool.inversion import band, signs, sparse
from seistool.inversion import trend as trends
from seistool.modelling import plane_waves
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.synthesis import synthesize
from seistool.stages import checks
from seistool.stages.inversion import inversion_input
from seistool.wavelets import Wavelet

KINDS = ("reflection", "primaries", "reflectivity")
METHODS = ("sparse", "abs", "envelope", "trend")
_RICKER_TOP = 2.764  # times its frequency: where a Ricker wavelet has fallen to 1%


def envelope_sign(
    gather: Gather,
    *,
    emit: str | Sequence[str] = "restored",
    method: str | None = None,
    trend: LayeredEarth | None = None,
    window: float | None = None,
) -> dict[str, Gather]:
    """Plane waves of the same kind under a Gaussian wavelet ("restored"), or their "sign".

    `method` is "trend" if a `trend` is given, and otherwise "sparse". `window` is the length in
    seconds of the median filter that finds the sign.
    """
    wanted = checks.products(emit, ("restored", "sign"))
    method = method or ("sparse" if trend is None else "trend")
    if method not in METHODS:
        raise UsageError(f"no method {method!r}", suggestion(method, METHODS))
    if (method == "trend") != (trend is not None):
        raise UsageError("--method trend and --trend FILE go together", "give both or neither")
    found = inversion_input.examine(gather, KINDS, needs_low_band=False)
    gather, wavelet = found.gather, found.wavelet
    interval, live = gather.axis.interval, ~gather.dead
    traces = gather.samples[live].astype(float)
    output = _gaussian_for(wavelet, interval)

    def product(samples: np.ndarray, **fields: str | None) -> Gather:
        spread = np.zeros(gather.samples.shape)
        spread[live] = samples.reshape(traces.shape)
        return gather.with_samples(spread, None, **fields)

    products = {}
    if "sign" in wanted or method in ("abs", "envelope"):
        sign = signs.sign(
            traces, wavelet, interval, window or signs.default_window(wavelet, interval)
        )
        products["sign"] = product(sign, kind="sign", wavelet=None)
    if "restored" in wanted:
        restored, regular = np.zeros(traces.shape), ~found.is_critical
        if trend is not None:
            restored[regular] = _with_trend(
                gather.select(found.rows[regular]), wavelet, output, trend
            )
        elif method == "sparse":
            restored[regular] = _with_spikes(gather.select(found.rows[regular]), wavelet, output)
        else:
            report.warn(f"--method {method} is wrong wherever two events overlap")
            rectified = signs.rectify(traces, wavelet, interval, method)
            restored = output.convolve(sign * rectified, interval)
        if found.is_critical.any():
            restored[found.is_critical] = _above_critical(found, output)
        report.note(f"the output's wavelet is {output.name}")
        products["restored"] = product(restored, wavelet=output.name)
    return {kind: products[kind] for kind in wanted}


def _gaussian_for(wavelet: Wavelet, interval: float) -> Wavelet:
    """The Gaussian wavelet that has this one's upper band: gauss:F for ricker:F."""
    if wavelet.shape in ("gauss", "ricker", "dgauss"):
        return wavelets.parse(f"gauss:{wavelet.frequencies[0]}")
    return wavelets.parse(f"gauss:{wavelet.band_top(interval) / _RICKER_TOP:.2g}")


def sparse_fits(gather: Gather, wavelet: Wavelet) -> tuple[sparse.SparseFit, list[sparse.Spikes]]:
    """The interfaces of each trace, with a report of how well they explain it."""
    times, interval = gather.positions, gather.axis.interval
    multiples = gather.description.kind == "reflection"
    fitter = sparse.SparseFit(wavelet, interval, times[0], len(times), multiples)
    duration = band.fade_duration(wavelet, interval, len(times))
    ends = band.record_ends(gather.samples, times)
    fits = [
        fitter.fit(trace.astype(float), band.fade(times, end, duration))
        for trace, end in zip(gather.samples, ends, strict=True)
    ]
    sizes = np.array([len(fit.times) for fit in fits])
    misfits = np.round([100 * fit.misfit for fit in fits], 1)
    report.measure("sharp interfaces in a trace: {} (a smooth gradient is not seen)", sizes)
    report.measure("they leave a misfit of {}%", misfits)
    report.count(
        "{} traces are not explained by a few sharp interfaces, so their low band is a guess: "
        "check the wavelet, or use `seistool envelope-sign --trend`",
        np.count_nonzero((misfits > 15) | (sizes > 0.6 * sparse.MOST_INTERFACES)),
    )
    return fitter, fits


def _with_spikes(gather: Gather, wavelet: Wavelet, output: Wavelet) -> np.ndarray:
    fitter, fits = sparse_fits(gather, wavelet)
    times, ends = gather.positions, band.record_ends(gather.samples, gather.positions)
    rendered = np.array([fitter.render(fit, output) for fit in fits]).reshape(gather.samples.shape)
    return rendered * (times <= ends[:, None])


def _above_critical(found: inversion_input.Responses, output: Wavelet) -> np.ndarray:
    """The post-critical traces with the low band of the interfaces above the total reflection.

    That event keeps its own band, by which later stages know it.
    """
    gather = found.gather.select(found.rows[found.is_critical])
    above = found.response.select(found.is_critical)
    report.measure(
        "the wave turns post-critical after {} s: later times get no low band",
        above.known,
        warning=True,
    )
    whole = band.deconvolve(gather.samples, found.wavelet, gather.axis.interval, gather.axis.start)
    spectra = whole.spectra + (1 - whole.recovered) * above.spectra
    spectra *= output.spectrum(whole.frequencies, whole.interval)
    spectra *= np.exp(2j * np.pi * whole.frequencies * (gather.axis.start - whole.start))
    return fft.irfft(spectra, whole.length)[:, : gather.samples.shape[1]]


def _with_trend(
    gather: Gather, wavelet: Wavelet, output: Wavelet, trend: LayeredEarth
) -> np.ndarray:
    kind, interval, count = gather.description.kind, gather.axis.interval, gather.samples.shape[1]
    if np.ptp(trend.density) == 0:
        report.warn(
            "the trend has one density throughout, and so has the low band: if the earth's varies, "
            "give a model TOML with densities"
        )
    restored = np.zeros(gather.samples.shape)
    times, duration = gather.positions, band.fade_duration(wavelet, interval, count)
    ends = band.record_ends(gather.samples, times)
    for row, (slowness, depth) in enumerate(
        zip(gather.slowness, gather.receiver_depth, strict=True)
    ):
        transfer = _transfer(trend, str(kind), depth, slowness)
        expected, low_band = (
            synthesize(transfer, shape, interval, count, gather.axis.start)
            for shape in (wavelet, output)
        )
        # Padding follows a fade, which is no part of the earth's response.
        end = ends[row] - (ends[row] < times[-1]) * duration / 2
        kept = times <= end
        rest = (gather.samples[row] - expected)[kept]
        added, edge = trends.reshape(rest, wavelet, output, interval, times[0])
        restored[row, kept] = low_band[kept] + added
        report.measure("the trend supplies the band below {} Hz", round(edge, 2))
    return restored


def _transfer(
    trend: LayeredEarth, kind: str, depth: float, slowness: float
) -> Callable[[np.ndarray], np.ndarray]:
    if kind == "reflection":
        return partial(plane_waves.reflection, trend, depth, np.array(slowness))
    is_lossy = kind == "primaries"
    return partial(
        plane_waves.primaries, trend, depth, np.array(slowness), transmission_loss=is_lossy
    )
