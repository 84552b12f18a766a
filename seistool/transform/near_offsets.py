"""The offsets between the source and the first channel, from the traces at the same midpoint.

By reciprocity a midpoint gather is even in offset. In a short window it is a sum of hyperbolas,
whose amplitudes may vary with angle, and of pairs of events that cross at zero offset, as those do
that are scattered on one of their legs. The gap is kriged with their powers, which are learnt
from the window and its neighbours along the line.
"""

import numpy as np

from seistool import fft
from seistool.signals.spectra import minimum_phase, power
from seistool.transform import kriging
from seistool.transform.regularisation import SETTINGS
from seistool.transform.sampling import Sampling

_CURVES = np.linspace(-0.2, 1.15, 16)  # squared slownesses, over the water's
_CROSSINGS = np.linspace(0.1, 0.6, 6)  # slownesses, over the water's


def needs(sources: range, sampling: Sampling) -> tuple[range, int]:
    """The sources that `filled` reads to do these `sources`, and how many recorded offsets."""
    known = min(2 * SETTINGS.known, len(sampling.offsets))
    return range(sources.start - 4, sources.stop + (sampling.offsets.start + known) // 2 + 4), known


def filled(line: np.ndarray, sampling: Sampling, delay: float, fired: np.ndarray) -> np.ndarray:
    """The gap [offset, source, sensor, time] of a `line` of the first recorded offsets.

    The wavelet peaks `delay` s after the shot. Sources that are not `fired` hold nothing, and the
    nearest one that is stands in for them.
    """
    gap, count = sampling.offsets.start, line.shape[1]
    result = np.zeros((gap, *line.shape[1:]), np.float32)
    size = np.abs(line).max()
    if not size or not fired.any():
        return result
    live = np.flatnonzero(fired)
    wavelet, peak = _wavelet(line[:, live, 0] / size, sampling)
    line, delay = _filtered(line, 1 / wavelet), delay - peak
    midpoints = np.arange(-(gap // 2), count)
    for parity in range(min(gap, 2)):
        offsets = np.arange(parity, gap + len(line), 2)
        known, wanted = offsets[offsets >= gap], offsets[offsets < gap]
        sources = live[np.abs((midpoints[:, None] + known // 2)[..., None] - live).argmin(axis=-1)]
        gathers = line[known - gap, sources].transpose(2, 0, 1, 3) / size
        found = _extrapolated(
            gathers, known * sampling.spacing, wanted * sampling.spacing, sampling, delay
        )
        for index, offset in enumerate(wanted):
            first = gap // 2 - offset // 2
            result[offset] = found[:, first : first + count, index].swapaxes(0, 1) * size
    return _filtered(result, wavelet) * fired[:, None, None]


def _wavelet(traces: np.ndarray, sampling: Sampling) -> tuple[np.ndarray, float]:
    """The minimum-phase spectrum that the traces share, and the seconds to its peak.

    Without it a bubble has no moveout of its own, and the weak frequencies are as well fitted.
    """
    length = fft.fast_length(2 * traces.shape[-1])
    ringing = SETTINGS.wavelet * sampling.scales.ringing / sampling.step
    mean = power(fft.rfft(traces[::4, ::2], length)).mean(axis=(0, 1), dtype=float)
    spectrum = minimum_phase(mean, ringing, SETTINGS.white)
    envelope = np.abs(fft.ifft(spectrum, 8 * length))
    return spectrum.astype(np.complex64), float(envelope[: 4 * length].argmax() * sampling.step / 8)


def _filtered(traces: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    length = 2 * (len(spectrum) - 1)
    return fft.irfft(fft.rfft(traces, length) * spectrum, length)[..., : traces.shape[-1]]


def _atoms(
    offsets: np.ndarray, times: np.ndarray, frequencies: np.ndarray, sampling: Sampling
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Atoms [window, frequency, offset, atom] that pass `offsets[0]` at `times`, their starting
    powers, and the whole steps [window, offset] by which the windows follow them."""
    seconds = offsets[:, None] / sampling.velocity
    times = np.maximum(times, 1.15 * seconds[0] + sampling.step)[:, None, None]
    squared = times**2 + _CURVES * (seconds**2 - seconds[0] ** 2)
    arrivals = np.sqrt(np.maximum(squared, 0.2 * times**2))
    usual = 3 * len(_CURVES) // 4
    shifts = np.rint((arrivals - times)[..., usual] / sampling.step).astype(int)
    delays = arrivals - times - sampling.step * shifts[..., None]
    turn = (-2j * np.pi * frequencies[:, None, None]).astype(np.complex64)
    curves = np.exp(turn * delays[:, None].astype(np.float32))
    curves *= np.sqrt(times / arrivals)[:, None]
    sines = (seconds**2 / (times**2 + seconds**2 - seconds[0] ** 2))[:, None]
    varying = curves[..., ::2] * (sines - sines[:, :, :1]).astype(np.float32)
    ahead = np.exp(turn * (_CROSSINGS * seconds).astype(np.float32))
    crossing = curves[..., usual // 2, None] * ahead.real
    kinds = ((curves, 1.0), (varying, 1.0), (crossing, 0.05))
    powers = np.concatenate(
        [np.full(each.shape[-1], part / each.shape[-1]) for each, part in kinds]
    )
    return np.concatenate([each for each, _ in kinds], axis=-1), np.r_[powers, 0.03], shifts


def _extrapolated(
    gathers: np.ndarray, known: np.ndarray, wanted: np.ndarray, sampling: Sampling, delay: float
) -> np.ndarray:
    """Gathers [sensor, midpoint, offset, time] at the `wanted` offsets, from the `known` ones."""
    sensors, midpoints, size, count = gathers.shape
    hop = max(round(sampling.steps(sampling.scales.periods(*SETTINGS.hop))), 2)
    length = fft.fast_length(4 * hop)
    middles, lags = np.arange(-hop, count + 2 * hop, hop), np.arange(length) - length // 2
    frequencies = fft.rfftfreq(length, sampling.step)
    frequencies = frequencies[frequencies < sampling.top + frequencies[1]]
    times = sampling.start + sampling.step * middles - delay
    atoms, prior, shifts = _atoms(np.r_[known, wanted], times, frequencies, sampling)

    samples = np.clip(middles[:, None, None] + shifts[..., None] + lags, -1, count) + 1
    opening = np.cos(np.pi * lags / length).astype(np.float32)
    blend = np.cos(np.pi * np.clip(lags / (3 * hop), -0.5, 0.5)) ** 2
    closing = (blend / np.maximum(opening, 1e-3)).astype(np.float32)[:, None]
    padded = np.pad(gathers.transpose(0, 2, 3, 1), ((0, 0), (0, 0), (1, 1), (0, 0)))
    strength = np.cumsum(power(fft.rfft(gathers[0, :, 0])).sum(axis=0) ** 0.75)
    quantiles = (np.arange(SETTINGS.gap_learning[1]) + 0.5) / SETTINGS.gap_learning[1]
    lesson = np.unique(np.searchsorted(strength, quantiles * strength[-1]) * length // count)
    lesson = np.minimum(lesson, len(frequencies) - 1)
    apart = np.abs(np.arange(midpoints) - np.arange(midpoints)[:, None]) / SETTINGS.shared
    sharing = (np.exp(-0.5 * apart**2) * (apart < 4)).astype(np.float32)

    total = np.zeros((sensors, len(wanted), count + 2, midpoints), np.float32)
    cover = np.zeros((len(wanted), count + 2, 1), np.float32)
    for each, places in zip(atoms, samples, strict=True):
        window = padded[:, np.arange(size)[:, None], places[:size]] * opening[:, None]
        data = kriging.parts(fft.rfft(window, axis=2)[:, :, : len(frequencies)].swapaxes(1, 2))
        learner = kriging.Atoms(each[lesson, :size], each[lesson, size:])
        powers = _learnt(learner, data[0, lesson], prior, sharing)
        predictor = kriging.Atoms(each[:, :size], each[:, size:])
        found = np.array([predictor.predicted(sensor, powers) for sensor in data])
        rows = np.arange(len(wanted))[:, None], places[size:]
        total[:, rows[0], rows[1]] += fft.irfft(found.swapaxes(1, 2), length, axis=2) * closing
        cover[rows] += blend[:, None]
    return (total / np.maximum(cover, 0.05))[:, :, 1:-1].transpose(0, 3, 1, 2)


def _learnt(
    atoms: kriging.Atoms, data: np.ndarray, prior: np.ndarray, sharing: np.ndarray
) -> np.ndarray:
    start = np.repeat(prior[:, None], len(sharing), axis=1).astype(np.float32)
    powers = start.copy()
    for _ in range(SETTINGS.gap_learning[0]):
        found, expected = (e.sum(axis=0) @ sharing + 1e-12 for e in atoms.evidence(data, powers))
        powers *= np.clip(found / expected, 1e-2, 1e2) ** 1.5
        powers /= powers[:-1].sum(axis=0)
        powers += 1e-3 * start
        powers[-1] = np.clip(powers[-1], SETTINGS.gap_noise, 10)
    return powers
