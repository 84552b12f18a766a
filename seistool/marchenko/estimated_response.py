"""Internal multiples from a reflection response that is only an estimate, as a streamer's is."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from seistool import fft, report
from seistool.marchenko import shot_solver
from seistool.marchenko.reduced_records import in_cosines
from seistool.marchenko.shot_elimination import ShotElimination, working_bytes
from seistool.marchenko.shot_records import RegularLine
from seistool.signals.shot_band import stable_inverse
from seistool.signals.tapers import ramp
from seistool.wavelets import Wavelet, parse


@dataclass(frozen=True)
class EstimatedResponseSettings:
    fan: tuple[float, float] = (0.65, 0.85)  # sines: near critical, multiples copy primaries
    batch_bytes: float = 1.5e9  # for the shots that are solved together
    tolerance: float = 0.02  # of the solver: the response is not known better
    stabilisation: float = 0.01  # of a wavelet's peak power
    peak: float = 0.45  # of the top frequency, for the pulse that the windows cut
    epsilon: float = 1.0  # periods of that pulse
    too_strong: float = 1.2  # a gain that no error of the estimate explains


SETTINGS = EstimatedResponseSettings()


def internal_multiples(
    response: np.ndarray,
    sources: np.ndarray,
    spacing: float,
    interval: float,
    wavelet: Wavelet,
    top: float,
    c0: float,
    beyond: int = 0,
) -> np.ndarray:
    """The internal multiples [source, offset, time] of these `sources`, to be subtracted.

    `response` [source, offset, time] starts at time 0, and has a source at every position and
    offsets of -J to J positions, `spacing` m apart. Its sum over sources times that spacing is the
    plane-wave response in the zero-phase `wavelet`, which the result has too, up to `top` Hz.
    A multiple reaches farther than its legs, so the result has `beyond` more offsets on each side.
    Offsets beyond the first and last source are not read, and come out as zeros. The multiples
    fade out from 41 to 58 degrees at `c0`.
    """
    count, reach = len(response), response.shape[1] // 2 + beyond

    def offsets(index: int) -> slice:
        return slice(max(reach - index, 0), reach + min(count - index, reach + 1))

    line = RegularLine(
        spacing * np.arange(count),
        reach,
        lambda index: np.pad(response[index], ((beyond, beyond), (0, 0)))[offsets(index)],
        interval,
        0.0,
        response.shape[2],
        top,
        lambda hertz: stable_inverse(wavelet.spectrum(hertz, interval), SETTINGS.stabilisation),
        SETTINGS.fan[1] / c0,
    )
    kept = line.around(int(np.min(sources)), int(np.max(sources)))
    line = line.stretch(kept)
    reduction = in_cosines(line)

    # A flat band rings, and the gap would have to span that. A Ricker wavelet is half as long.
    pulse = parse(f"ricker:{SETTINGS.peak * top}")
    elimination = ShotElimination(
        SETTINGS.epsilon / (SETTINGS.peak * top), tolerance=SETTINGS.tolerance, watch=_warn
    )
    length, size = fft.fast_length(2 * line.count), fft.fast_length(1.2 * len(line.positions))
    own, compact = wavelet.rfft(length, interval), pulse.rfft(length, interval)
    shaping = (compact * stable_inverse(own, SETTINGS.stabilisation)).astype(np.complex64)
    hertz = np.maximum(fft.rfftfreq(length, interval), 1e-6)
    sines = c0 * np.abs(fft.fftfreq(size, spacing))[:, None] / hertz
    fan = (
        ramp((SETTINGS.fan[1] - sines) / (SETTINGS.fan[1] - SETTINGS.fan[0]))
        * own
        * stable_inverse(compact, SETTINGS.stabilisation)
    )

    def shot(index: int) -> np.ndarray:
        traces = np.zeros((len(line.positions), line.count), np.float32)
        spectra = fft.rfft(line.record(index), length) * shaping
        traces[line.around(index, index)] = fft.irfft(spectra, length)[:, : line.count]
        return traces

    inside = np.asarray(sources) - kept.start
    batches = math.ceil(
        (working_bytes(line, len(inside)) - working_bytes(line, 0)) / SETTINGS.batch_bytes
    )
    added = chain.from_iterable(
        elimination.of_shots(reduction, map(shot, some))
        for some in np.array_split(inside, min(batches, len(inside)))
    )
    multiples = np.zeros((len(inside), 2 * reach + 1, line.count), np.float32)
    for target, each, index in zip(multiples, added, inside, strict=True):
        waves = fft.fft(fft.rfft(each, length), size, axis=0) * fan.astype(np.complex64)
        spectra = fft.ifft(waves, axis=0)[line.around(index, index)]
        target[offsets(kept.start + index)] = -fft.irfft(spectra, length)[:, : line.count]
    return multiples


def _warn(found: shot_solver.Convergence, chosen: bool) -> None:
    report.measure(
        "the estimated response returns {} times what it receives, and no earth does: "
        "its internal multiples are predicted too strong",
        np.round(found.gains[found.gains > SETTINGS.too_strong], 1),
        warning=True,
    )
