"""Layer stripping of a line of shots, in an earth that varies sideways (Poot 2004, chapters 2-3).

Each step reads the velocity of the next thin layer from the causality condition, and moves the
whole response across it. The density is constant.
"""

import dataclasses
from dataclasses import dataclass
from functools import partial

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.inversion.lateral_step import (
    SETTINGS,
    BlockyPrior,
    DatumResponse,
    descend,
    next_layer,
)
from seistool.inversion.wavenumbers import PeriodicLine
from seistool.modelling.shot_matrix import ShotMatrix
from seistool.runtime import limits, parallel
from seistool.signals.tapers import ramp


@dataclass(frozen=True)
class Stripped:
    """Velocity [x, depth] in m/s at `depths` metres below the receivers.

    `lit` holds the first and last position that the spread illuminates at each depth; beyond
    them the velocity repeats theirs. `end` is "depth", "record", "spread" or "unstable".
    """

    velocity: np.ndarray
    depths: np.ndarray
    lit: np.ndarray
    end: str


def band(shots: ShotMatrix, c0: float) -> tuple[float, float]:
    """Hz from which a spread is trusted in full, and up to which the wavelet is strong and the
    spread unaliased at the imaging angles."""
    top = shots.wavelet.band_top(shots.interval, SETTINGS.weakest)
    top = min(top, SETTINGS.unaliased * c0 / shots.spacing)
    resolved = SETTINGS.spread * c0 / ((shots.reach + 1) * shots.spacing)
    return min(max(top / 7, resolved), top / 3), top


def check(shots: ShotMatrix, c0: float) -> None:
    """That wavelet and spread leave an octave and a half to work with, and that a spread fits."""
    wavelet, count, top = shots.wavelet, shots.reach + 1, band(shots, c0)[1]
    frequencies = np.r_[top / 3, np.linspace(0, wavelet.top_frequency(shots.interval), 1000)]
    level = np.abs(wavelet.spectrum(frequencies, shots.interval))
    wavelengths = top * count * shots.spacing / c0
    if not (level[0] > 2 * SETTINGS.weakest * level.max() and wavelengths > SETTINGS.spread):
        raise SeistoolError(
            f"{count} receivers {shots.spacing:g} m apart record too little of {wavelet.name} "
            f"between the lowest frequency that their spread resolves and {top:.3g} Hz",
            "use a longer spread or closer receivers, or a wavelet with lower frequencies",
        )
    waves = 1.3 * min(count, 2 * SETTINGS.widest * wavelengths)
    frequencies_held = 1.1 * top * shots.times[-1] + 5
    size = 8 * frequencies_held * (count**2 + waves**2) + 4 * count**2 * shots.count
    limits.check_memory(f"a spread of {count} shots", size, "use fewer offsets or a shorter record")


def strip(traces: np.ndarray, shots: ShotMatrix, c0: float, deepest: float) -> Stripped:
    """Strip the `traces` [source, receiver, time] of one fixed spread of the `shots`, from a
    velocity of `c0` m/s down to `deepest` metres below the receivers at most."""
    count, (lowest, top) = len(traces), band(shots, c0)
    line = PeriodicLine(count, shots.spacing, SETTINGS.padding)
    needed = (3 * deepest / c0 + 2 / lowest - shots.start) / shots.interval
    shots = dataclasses.replace(shots, count=int(min(needed, shots.count)))
    responses, trust = _responses(line, traces[..., : shots.count], shots, c0)
    prior = BlockyPrior(np.array([each.frequency for each in responses]), trust, lowest)
    record = shots.start + shots.interval * shots.count - 3 / top
    groups = [responses[first :: parallel.jobs()] for first in range(parallel.jobs())]

    velocity = np.full(line.size, float(c0))
    layer = next_layer(line, 0.0, velocity, velocity, None)
    rays = np.linspace(0, 2.5 * SETTINGS.opening / c0, 40)
    reach = np.zeros(len(rays))
    depths, profiles, lit = [0.0], [], []
    time = 0.0
    while True:
        sums = np.empty((len(responses), 2, line.size), np.complex64)
        for first, part in enumerate(parallel.ordered_map(partial(descend, layer), groups)):
            sums[first :: len(groups)] = part
        plain, oblique = np.moveaxis(fft.ifft(sums)[..., :count] * line.size, 1, 0)
        angles = _illumination(line, reach, rays * layer.fastest)
        first, last = np.flatnonzero(angles >= SETTINGS.lit * angles.max())[[0, -1]]
        inside = slice(first, last + 1)
        local = plain - oblique * (velocity[:count] / layer.fastest) ** 2
        rate, coefficient = prior(local[:, inside] / angles[inside])

        thickness = SETTINGS.step * float(velocity.min()) / top
        # d ln c = 2 dr, over the two-way time between the middles of two layers.
        growth = 2 * rate / velocity[inside]
        growth *= layer.thickness + thickness / np.maximum(1 + 2 * growth * thickness, 0.5)
        found = velocity[inside] * np.exp(np.clip(growth, -3, 3))
        is_sound = (found > SETTINGS.velocities[0]) & (found < SETTINGS.velocities[1])
        ends = {
            "unstable": not np.all(is_sound & (np.abs(coefficient) < SETTINGS.strongest)),
            "depth": depths[-1] >= deepest,
            "record": time >= record,
            "spread": angles.max() < SETTINGS.dark,
        }
        # Beyond the lit positions the velocity goes on unchanged, and closes the period smoothly.
        above, known = velocity, np.r_[first : last + 1, count, line.size]
        velocity = np.interp(np.arange(line.size), known, np.r_[found, found[-1], found[0]])
        profiles.append(np.sqrt(above * velocity)[:count])
        lit.append((first, last))
        if any(ends.values()):
            break
        layer = next_layer(line, thickness, above, velocity, layer)
        reach += thickness * np.tan(np.arcsin(np.minimum(rays / layer.slowness, 0.99)))
        time += 2 * thickness * layer.slowness
        depths.append(depths[-1] + thickness)

    end = next(name for name, is_reached in ends.items() if is_reached)
    kept = slice(max(len(depths) - SETTINGS.leaked, 0) if end == "unstable" else None)
    return Stripped(np.array(profiles)[kept].T, np.array(depths)[kept], np.array(lit)[kept], end)


def _responses(
    line: PeriodicLine, traces: np.ndarray, shots: ShotMatrix, c0: float
) -> tuple[list[DatumResponse], np.ndarray]:
    """The deconvolved matrices, and how far each frequency can be trusted."""
    interval, start, (lowest, top) = shots.interval, shots.start, band(shots, c0)
    length = fft.fast_length(
        max(shots.count + (1.2 / lowest + max(start, 0)) / interval, 5 / lowest / interval)
    )
    frequencies = fft.rfftfreq(length, interval)
    bins = np.flatnonzero((frequencies > lowest / 3) & (frequencies <= top))
    source = shots.wavelet.spectrum(frequencies, interval)
    level = np.abs(source[bins]) / np.abs(source).max()
    trust = ramp(level / (2 * SETTINGS.weakest))
    inverse = np.exp(-2j * np.pi * frequencies[bins] * start) / np.where(
        level > 1e-4, source[bins], np.inf
    )
    fade = shots.fade(top)
    spectra = line.spectra((shot * fade for shot in traces), length, bins)

    responses, gains, noise = [], [], []
    for frequency, spectrum, factor in zip(frequencies[bins], spectra, inverse, strict=True):
        sines = c0 * line.slownesses(frequency, SETTINGS.widest / c0)
        matrix = line.to_plane_waves(spectrum * np.complex64(factor), sines)
        # Reciprocity makes this symmetric, and what is not is noise.
        noise.append(np.std((matrix - matrix[::-1, ::-1].T).astype(complex)) / 2)
        matrix = (matrix + matrix[::-1, ::-1].T) / 2
        responses.append(DatumResponse(line, float(frequency), matrix))
        gains.append(np.linalg.norm(matrix.astype(complex), axis=0).max() ** 2)
    trust /= 1 + (np.array(noise) / max(SETTINGS.noisy, 2 * min(noise[len(noise) // 4 :]))) ** 2
    gain = float(np.median(np.array(gains)[level >= level.max() / 2]))
    report.measure(
        "the input reflects {} times the energy it receives: check its scale, and that it is free "
        "of the direct wave and of surface multiples",
        [round(gain, 2)] * (gain > 1.1),
        warning=True,
    )
    return responses, trust


def _illumination(line: PeriodicLine, reach: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The part of the imaging angles whose rays, `reach` m to each side, end inside the spread."""
    x = line.spacing * np.arange(line.count)
    weights = np.exp(-0.5 * (sines / SETTINGS.opening) ** 2)
    left, right = (np.interp(x[:, None] + side * reach, x, line.taper, 0, 0) for side in (-1, 1))
    return np.trapezoid(left * right * weights) / np.trapezoid(weights)
