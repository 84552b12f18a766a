"""Signs that a trace is not the full-band, pre-critical reflection response it is said to be."""

import dataclasses

import numpy as np

from seistool import fft, wavelets
from seistool.inversion import interfaces
from seistool.inversion.band import Response, fade, gaussian
from seistool.inversion.sparse import SparseFit


def returned_energy(response: Response) -> np.ndarray:
    """Per trace, the part of the energy that comes back, in the band and above any swell."""
    weight = np.abs(response.wavelet) ** 2 * response.frequencies
    return np.abs(response.spectra) ** 2 @ (weight / weight.sum())


def low_band_power(response: Response) -> np.ndarray:
    """Per trace, the power below a tenth of its mean frequency over that where it is strong."""
    power = np.abs(response.spectra) ** 2
    weights = power * np.abs(response.wavelet) ** 2 + 1e-100
    weights /= weights.sum(axis=1, keepdims=True)
    edges = np.maximum(weights @ response.frequencies / 10, response.frequencies[1])
    is_low = response.frequencies <= edges[:, None]
    low = (power * is_low).sum(axis=1) / is_low.sum(axis=1)
    return low / ((power * weights).sum(axis=1) + 1e-100)


def onset(traces: np.ndarray, guard: np.ndarray) -> np.ndarray:
    """Per trace, the sample `guard` samples before it first bends sharply: above any reflector.

    The curvature ignores the slow swell that a missing low band leaves before the first event.
    """
    bend = np.abs(np.diff(traces, 2, axis=1))
    first = (bend >= 0.1 * bend.max(axis=1, keepdims=True)).argmax(axis=1)
    return np.maximum(first - guard.astype(int), 0)


def early_drift(response: Response) -> np.ndarray:
    """Per trace, the change in ln y above its first reflector, beyond what white noise causes.

    It goes by the median, so a weak reflector that the onset overlooks does not count.
    """
    pulses = response.traces(gaussian(response.frequencies, response.resolution))
    first = round(-response.start / response.interval)
    counts = onset(pulses, 0.6 / (response.resolution * response.interval)) - first
    drift = np.zeros(len(pulses))
    for row in np.flatnonzero(counts > 8):
        drift[row] = (
            counts[row] * np.sort(pulses[row, first : first + counts[row]])[counts[row] // 2]
        )
    return 2 * np.maximum(np.abs(drift) - 6 * response.noise * np.sqrt(np.abs(counts)), 0)


def _delay(times: np.ndarray, damping: float, frequencies: np.ndarray) -> np.ndarray:
    """exp(-s t) [time, frequency] in single precision, whose sines are far quicker."""
    phase = np.outer(-2 * np.pi * times, frequencies).astype("f4")
    return np.exp(-damping * times).astype("f4")[:, None] * (np.cos(phase) + 1j * np.sin(phase))


def surface_multiple_share(
    response: Response, source_times: np.ndarray, receiver_times: np.ndarray
) -> np.ndarray:
    """Per trace, the part of the surface multiples it predicts that it holds, to within 30%.

    The times are one-way from the sea surface. The trace is tried as an upgoing wave with its
    source ghost and without. A primary that arrives with a predicted multiple seldom has its
    amplitude too.
    """
    level = np.abs(response.wavelet)
    used = int(np.flatnonzero(level > 0.01 * level.max())[-1]) + 1
    frequencies, length = response.frequencies[:used], fft.fast_length(2 * used)
    times = response.start + np.arange(length) / (length * frequencies[1])
    times = times[times < response.times[-1]]
    damping = 3 / response.times[-1]
    traces = fft.irfft(response.spectra[:, :used].astype("c8"), length)[:, : len(times)]
    spectra = fft.rfft(traces * np.exp(-damping * times).astype("f4"), length)[:, :used]
    data = spectra * (level[:used] * frequencies).astype("f4")  # with no slow swell
    traces = fft.irfft(data, length)[:, : len(times)]
    spectra *= np.exp(-2j * np.pi * frequencies * response.start).astype("c8")

    receiver, source = (
        _delay(each, damping, frequencies) for each in (receiver_times, source_times)
    )
    ghost = 1 - source**2
    least = 2e-3 * np.abs(traces).sum(axis=1) + 1e-30
    shares = []
    for surface in (receiver, source * ghost.conj() / (np.abs(ghost) ** 2 + 1e-4)):
        once = spectra * receiver * surface
        multiples = fft.irfft(data * once / (1 - once), length)[:, : len(times)]
        size = np.abs(multiples)
        is_held = np.abs(traces + multiples) < 0.3 * size
        shares.append((size * is_held).sum(axis=1) / (size.sum(axis=1) + least))
    return np.max(shares, axis=0)


def total_reflection(response: Response, is_lossless: bool) -> np.ndarray:
    """Per trace, the time of an event that returns all that reaches it, or else infinity.

    `is_lossless` says that transmission losses have been taken out of the traces.
    """
    shape = np.abs(response.wavelet) * gaussian(response.frequencies, 1.5 * response.resolution)
    shape *= np.minimum(response.frequencies / (0.2 * response.resolution[:, None]), 1)
    envelope = np.hypot(response.traces(shape), response.traces(1j * shape))
    envelope *= response.length / (2 * shape.sum(axis=1, keepdims=True))
    strongest = envelope.argmax(axis=1)
    # The energy of an event of unit strength, to turn the envelope into a sum of r^2.
    unit = response.length * (shape**2).sum(axis=1) / shape.sum(axis=1) ** 2
    guard = np.ceil(1.5 * unit).astype(int)
    above = np.cumsum(envelope**2, axis=1)[np.arange(len(unit)), np.maximum(strongest - guard, 0)]
    reaching = 1.0 if is_lossless else 1 - above / unit
    is_total = envelope.max(axis=1) > 0.9 * np.maximum(reaching, 0.2)
    return np.where(is_total, response.times[strongest], np.inf)


def above_total_reflection(
    response: Response, time: float, multiples: bool
) -> tuple[np.ndarray, float, float]:
    """For one trace, the spectrum of the interfaces above a total reflection, the time until which
    it holds, and the misfit of those interfaces.

    A post-critical event is not causal. Its tail falls as 1/t and spoils the low band all the way
    up, so that band is taken from a sparse fit instead (as for data that never had one).
    """
    frequency = 0.75 * float(response.resolution[0])
    ricker = wavelets.parse(f"ricker:{frequency}")
    shape = ricker.spectrum(response.frequencies, response.interval)
    near = time + response.interval * np.linspace(-1, 1, 41)
    delays = np.exp(-2j * np.pi * np.outer(near - response.start, response.frequencies))
    strengths = delays.conj() @ (response.spectra[0] * np.abs(shape) ** 2) / np.vdot(shape, shape)
    best = np.abs(strengths).argmax()
    response = dataclasses.replace(
        response, spectra=response.spectra - strengths[best] * delays[best]
    )
    until = time - 0.75 / frequency
    window = fade(response.times, time - 0.25 / frequency, 1.5 / frequency)
    trace = response.traces(shape)[0]
    head = fade(response.times, 2 / frequency, 1 / frequency)
    if np.abs(trace * head).max() < 0.02:  # no reflector, only the tail's cut at t = 0
        window *= 1 - head
    if until <= 0:
        return np.zeros(len(shape), complex), 0.0, 0.0
    spikes = SparseFit(ricker, response.interval, response.start, response.count, multiples).fit(
        trace, window
    )
    kept = spikes.times < until
    spacing = 2 * np.pi * response.frequencies[1]
    spectrum = interfaces.response(
        spikes.times[kept] - response.start,
        spikes.coefficients[kept],
        multiples,
        0.0,
        spacing,
        len(shape),
    )
    return spectrum, until, spikes.misfit * min(1, np.abs(trace * window).max() / 0.05)
