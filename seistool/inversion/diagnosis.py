"""Signs that a trace is not the full-band, pre-critical reflection response it is said to be."""

from dataclasses import replace

import numpy as np

from seistool import fft, report, wavelets
from seistool.inversion import interfaces, sparse
from seistool.inversion.band import Impulses, fade
from seistool.inversion.settings import SCREENING

RESTORE = "restore it with `seistool envelope-sign`"
_DEMULTIPLE = "remove them with `seistool decompose --emit reflection`"


def physical(response: Impulses, source_depth: np.ndarray) -> Impulses:
    """The traces that an earth with no free surface could give. `source_depth` is by input row."""
    response = response.without(
        np.abs(response.waves.slowness) * response.waves.c0 > SCREENING.grazing,
        "the slowness is beyond 1 / c0, so the wave does not propagate",
        "check --c0, and that the offset field holds ns/m",
    )
    response = response.without(
        returned_energy(response) > SCREENING.energy[0 if response.waves.has_multiples else 1],
        "the trace reflects more than it receives",
        "check its scale, and that it is free of the direct wave and of surface multiples",
    )
    share = _surface_multiple_share(response, source_depth[response.waves.rows])
    is_suspect, is_lost = (share > each for each in SCREENING.multiples)
    response = response.without(is_lost, "the trace still holds surface multiples", _DEMULTIPLE)
    suspects = np.count_nonzero(is_suspect & ~is_lost)
    report.count(f"{{}} traces may still hold surface multiples: if so, {_DEMULTIPLE}", suspects)
    return response


def full_band(response: Impulses) -> Impulses:
    """The traces that have the low band which their wavelet declares."""
    power = np.where(response.is_critical, 1, _low_band_power(response))
    is_suspect, is_lost = (power < each for each in SCREENING.low_band)
    is_suspect |= _early_drift(response) > SCREENING.drift
    cause = f"the data lacks the low band of {response.waves.wavelet.name}"
    response = response.without(is_lost, cause, RESTORE)
    report.count(
        "{} traces seem to lack some of the low band, and their profiles may drift: check the "
        f"wavelet, or {RESTORE}",
        np.count_nonzero(is_suspect & ~is_lost),
    )
    return response


def returned_energy(response: Impulses) -> np.ndarray:
    """Per trace, the part of the energy that comes back, in the band and above any swell."""
    weight = np.abs(response.wavelet) ** 2 * response.frequencies
    return np.abs(response.spectra) ** 2 @ (weight / weight.sum())


def _low_band_power(response: Impulses) -> np.ndarray:
    """Per trace, the power below a tenth of its mean frequency over that where it is strong."""
    power = np.abs(response.spectra) ** 2
    weights = power * np.abs(response.wavelet) ** 2 + 1e-100
    weights /= weights.sum(axis=1, keepdims=True)
    edges = np.maximum(weights @ response.frequencies / 10, response.frequencies[1])
    is_low = response.frequencies <= edges[:, None]
    low = (power * is_low).sum(axis=1) / is_low.sum(axis=1)
    return low / ((power * weights).sum(axis=1) + 1e-100)


def onsets(response: Impulses, pulses: np.ndarray, widths: float) -> np.ndarray:
    """Per trace, the sample some `widths` of its `pulses` before it first bends sharply.

    The curvature ignores the slow swell that a missing low band leaves before the first event.
    """
    bend = np.abs(np.diff(pulses, 2, axis=1))
    first = (bend >= 0.1 * bend.max(axis=1, keepdims=True)).argmax(axis=1)
    return np.maximum(first - (widths / (response.resolution * response.interval)).astype(int), 0)


def _early_drift(response: Impulses) -> np.ndarray:
    """Per trace, the change in ln y above its first reflector, beyond what white noise causes.

    It goes by the median, so a weak reflector that the onset overlooks does not count.
    """
    pulses = response.traces(response.pulse())
    first = round(-response.start / response.interval)
    counts = onsets(response, pulses, 0.6) - first
    drift = np.zeros(len(pulses))
    for row in np.flatnonzero(counts > 8):
        count = counts[row]
        drift[row] = count * np.sort(pulses[row, first : first + count])[count // 2]
    return 2 * np.maximum(np.abs(drift) - 6 * response.noise * np.sqrt(np.abs(counts)), 0)


def _delay(times: np.ndarray, damping: float, frequencies: np.ndarray) -> np.ndarray:
    """exp(-s t) [time, frequency] in single precision, whose sines are far quicker."""
    phase = np.outer(-2 * np.pi * times, frequencies).astype("f4")
    return np.exp(-damping * times).astype("f4")[:, None] * (np.cos(phase) + 1j * np.sin(phase))


def _surface_multiple_share(response: Impulses, source_depth: np.ndarray) -> np.ndarray:
    """Per trace, the part of the surface multiples it predicts that it holds, to within 30%.

    The trace is tried as an upgoing wave with its source ghost and without. A primary that arrives
    with a predicted multiple seldom has its amplitude too.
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

    receiver = _delay(response.waves.vertical * response.waves.receiver_depth, damping, frequencies)
    source = _delay(response.waves.vertical * source_depth, damping, frequencies)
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


def pre_critical(response: Impulses) -> Impulses:
    """The response with only what lies above any total reflection.

    Such an event is not causal. Its tail falls as 1/t and spoils the low band all the way up, so
    that band is taken from a sparse fit instead, as for data that never had one.
    """
    is_suspect = (returned_energy(response) > 0.5) & (response.waves.slowness != 0)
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
        response.spectra[row], until = _above_total_reflection(
            response.select(np.array([row])), times[row]
        )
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


def _above_total_reflection(response: Impulses, time: float) -> tuple[np.ndarray, float]:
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
