"""Total reflections, and what can be known above them.

A post-critical event is not causal. Its tail falls as 1/t and spoils the low band all the way up,
so that band is taken from a sparse fit instead, as for data that never had one.
"""

from dataclasses import replace

import numpy as np

from seistool import wavelets
from seistool.inversion import diagnosis, interfaces, sparse
from seistool.inversion.band import Impulses, fade
from seistool.inversion.settings import SCREENING


def cut(response: Impulses) -> Impulses:
    """The response with only what lies above any total reflection."""
    is_suspect = (diagnosis.returned_energy(response) > 0.5) & (response.waves.slowness != 0)
    times = np.full(len(is_suspect), np.inf)
    if is_suspect.any():
        times[is_suspect] = _total_reflections(response.select(is_suspect))
        response = replace(
            response,
            spectra=response.spectra.copy(),
            known=response.known.copy(),
            is_critical=np.isfinite(times),
        )
    for row in np.flatnonzero(response.is_critical):
        response.spectra[row], until = _above(response.select(np.array([row])), times[row])
        response.known[row] = min(until, response.known[row])
    return response.without(
        response.known <= 0,
        "the wave turns post-critical, and that spoils the record above it too",
        "use steeper angles",
    )


def _total_reflections(response: Impulses) -> np.ndarray:
    """Per trace, the time of an event that returns all that reaches it, or else infinity."""
    shape = np.abs(response.wavelet) * response.pulse(1.5)
    shape *= np.minimum(response.frequencies / (0.2 * response.resolution[:, None]), 1)
    envelope = np.hypot(response.traces(shape), response.traces(1j * shape))
    envelope *= response.length / (2 * shape.sum(axis=1, keepdims=True))
    strongest = envelope.argmax(axis=1)
    # The energy of an event of unit strength, to turn the envelope into a sum of r^2.
    unit = response.length * (shape**2).sum(axis=1) / shape.sum(axis=1) ** 2
    guard = np.ceil(1.5 * unit).astype(int)
    above = np.cumsum(envelope**2, axis=1)[np.arange(len(unit)), np.maximum(strongest - guard, 0)]
    reaching = 1 - above / unit * response.waves.has_transmission_loss
    is_total = envelope.max(axis=1) > SCREENING.total * np.maximum(reaching, 0.2)
    return np.where(is_total, response.times[strongest], np.inf)


def _above(response: Impulses, time: float) -> tuple[np.ndarray, float]:
    """For one trace, the spectrum of the interfaces above a total reflection at `time`, and the
    time until which it holds: 0 if they do not explain the trace."""
    period, frequencies = 1 / (0.75 * float(response.resolution[0])), response.frequencies
    until = time - 0.75 * period
    if until <= 0:
        return np.zeros(len(frequencies), complex), 0.0
    ricker = wavelets.parse(f"ricker:{1 / period}")
    shape = ricker.spectrum(frequencies, response.interval)
    near = time + response.interval * np.linspace(-1, 1, 41)
    delays = np.exp(-2j * np.pi * np.outer(near - response.start, frequencies))
    strengths = delays.conj() @ (response.spectra[0] * np.abs(shape) ** 2) / np.vdot(shape, shape)
    best = np.abs(strengths).argmax()
    rest = replace(response, spectra=response.spectra - strengths[best] * delays[best])
    traces = rest.traces(shape)
    window = fade(response.times, time - 0.25 * period, 1.5 * period)
    head = fade(response.times, 2 * period, period)
    if np.abs(traces * head).max() < 0.02:  # no reflector, only the tail's cut at t = 0
        window *= 1 - head
    waves = replace(response.waves, traces=traces, start=response.start, wavelet=ricker)
    spikes = sparse.SparseFit(waves, 0, window).spikes()
    kept = spikes.times < until
    layers = spikes.times[kept] - response.start, spikes.coefficients[kept], waves.has_multiples
    spectrum = interfaces.response(*layers, 0.0, 2 * np.pi * frequencies[1], len(frequencies))
    misfit = spikes.misfit * min(1, np.abs(traces * window).max() / 0.05)
    return spectrum, until if misfit < SCREENING.misfit else 0.0
