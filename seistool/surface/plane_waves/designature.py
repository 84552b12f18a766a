"""What the inverse source A makes of plane waves P: the earth's response R, and the wavelet."""

import numpy as np

from seistool import report
from seistool.runtime import parallel
from seistool.signals.spectra import power
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import ghost
from seistool.surface.plane_waves import fit_weights
from seistool.surface.plane_waves.inverse_source import InverseSource
from seistool.surface.plane_waves.parting import Parted
from seistool.surface.plane_waves.settings import SETTINGS
from seistool.wavelets import Wavelet

_BLOCK_ROWS = 48  # whose spectra stay in the cache


def surface_response(parted: Parted, source: InverseSource) -> np.ndarray:
    """R at the sea surface, from t = 0, with no wavelet.

    No earth returns more than it receives. Where an error at a wide angle makes it seem to, the
    quotient gains a spike at t = 0, which would copy the primaries.
    """
    first = max(parted.onset - source.delay, SETTINGS.shallowest / 3 * parted.period)

    def of(rows: np.ndarray) -> np.ndarray:
        some = parted.select(rows)
        feedback, transform = _feedback(some, source), some.transform
        spectra = feedback / (1 - feedback)
        traces = transform.traces(spectra * (1 / np.sqrt(np.maximum(power(spectra), 1))))
        opening = 3 * transform.times / (first * some.geometry.cosines[:, None]) - 1
        return traces * ramp(opening.astype(np.float32))

    count = len(parted.traces)
    blocks = np.array_split(np.arange(count), -(-count // _BLOCK_ROWS))
    return np.concatenate(list(parallel.ordered_map(of, blocks)))


def designatured(
    parted: Parted, source: InverseSource, wavelet: Wavelet, start: float
) -> tuple[np.ndarray, np.ndarray]:
    """Upgoing and incident pressure from `start` s, for `wavelet` sent at the receivers."""
    transform, two_way = parted.transform, parted.geometry.two_way[:, None]
    if not parted.geometry.receiver_depth.all():
        report.warn("the headers give no receiver depth: times count from the sea surface")
    shape = power(wavelet.spectrum(transform.frequencies, transform.interval))
    if np.average(source.band_at(transform.frequencies), weights=shape) < SETTINGS.sound_band:
        report.warn(f"the data lacks part of the band of {wavelet.name}, so amplitudes are low")
    _state_uncertainty(source.error_at(transform.frequencies), shape, "leaves amplitudes")
    spectrum = wavelet.rfft(transform.length, transform.interval, transform.damping)
    spectrum = spectrum * np.exp(transform.laplace * start)
    extra = round(-start / transform.interval)
    raised = _feedback(parted, source) * spectrum * np.exp(two_way * transform.laplace)
    # The feedback is known only as far as the record, and the wavelet looks ahead of that.
    up = transform.traces(raised, extra)
    up *= ramp((np.arange(up.shape[1], 0, -1) - two_way / transform.interval) / 8)
    return up, np.tile(transform.traces(spectrum, extra), (len(up), 1))


def source_wavelet(parted: Parted, source: InverseSource) -> np.ndarray:
    """1 / A without the ghosts, on the record's axis and within its band."""
    transform, geometry = parted.transform, parted.geometry
    if not parted.depths.all():
        report.warn("the headers lack a depth, so the wavelet keeps that ghost")
    inverse = source.spectra(transform, geometry.cosines, parted.ghost_seconds).astype(complex)
    band, error = source.band_at(transform.frequencies), source.error_at(transform.frequencies)
    # An uncertain A was shrunk by this much. Its inverse must shrink as much, and not swell.
    kept = ramp(2 * band - 0.6) * (1 - error**2) ** 2
    if known := [geometry.seconds(each) for each in parted.depths if each.all()]:
        ghosts = np.prod([ghost(each, transform.laplace) for each in known], 0)
        inverse *= ghosts
        # Towards 0 Hz the ghosts leave nothing of the wavelet to be seen.
        kept = kept * ramp(np.maximum.accumulate(np.abs(ghosts), axis=1) / 0.2)
    size = np.quantile(np.abs(inverse[:, band > 0.95]), 0.2)
    spectra = kept * inverse.conj() / (power(inverse) + (0.1 * size) ** 2)
    traces = transform.filter(spectra, np.arange(geometry.count) - geometry.early)
    before, after = parted.period * np.array(SETTINGS.wavelet)
    traces *= ramp(3 + 3 * geometry.times / before) * ramp(3 - 3 * geometry.times / after)
    steepest = transform.spectra(traces[geometry.cosines.argmax()])
    _state_uncertainty(error, power(steepest), "is itself")
    return traces


def _feedback(parted: Parted, source: InverseSource) -> np.ndarray:
    """Spectra of A P = R / (1 + R): what a unit source with no ghost would record."""
    transform, cosines, recorded = parted.transform, parted.geometry.cosines, parted.from_zero
    gain = float(np.abs(recorded).max()) or 1.0
    inverse = source.spectra(transform, cosines, parted.ghost_seconds, gain)
    traces = transform.traces(inverse * transform.spectra(recorded / np.float32(gain)))
    first = parted.onset * cosines[:, None]
    opened = fit_weights.causal(transform.times, first, source.delay, parted.period)
    return transform.spectra(traces * opened)


def _state_uncertainty(error: np.ndarray, weights: np.ndarray, what: str) -> None:
    """The likely misfit that A's `error` leaves in a wavelet whose power spectrum is `weights`."""
    uncertainty = np.sqrt(np.average(error**2, weights=weights))
    text = f"the source wavelet is estimated, and {what} uncertain by about {{}}%"
    report.measure(text, round(100 * uncertainty), warning=bool(uncertainty > SETTINGS.trusted))
