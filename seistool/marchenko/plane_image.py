"""An image below a line from a few plane waves: their internal multiples are eliminated at the
surface (Meles and others, 2020), and their primaries migrated.

That is one descent through the velocity model, where focusing at each level takes one per level.
"""

import math
from functools import partial

import numpy as np

from seistool import fft
from seistool.marchenko import shot_image, shot_planes
from seistool.marchenko.extrapolation import Extrapolator, decay
from seistool.marchenko.shot_elimination import ShotElimination
from seistool.marchenko.shot_image import FocusingProblem, ImageGrid
from seistool.marchenko.shot_problem import Schedule, ShotProblem
from seistool.marchenko.shot_records import RegularLine
from seistool.marchenko.shot_settings import IMAGE, SOLVER
from seistool.modelling.gridded import GriddedEarth
from seistool.signals.tapers import ramp


def schedule(
    problem: ShotProblem, earth: GriddedEarth, grid: ImageGrid, slownesses: np.ndarray
) -> Schedule:
    """A task is some columns of the `grid`. Only the times that they need are read."""
    focusing, record = shot_image.above(earth, problem, 1), problem.line.record
    count = _samples_needed(focusing, grid.depths[-1])
    focusing = focusing.with_line(count=count, record=lambda index: record(index)[:, :count])
    tasks = shot_planes.tiles(problem.line, len(grid.x))
    return shot_image.in_stretches(focusing, partial(image, slownesses), grid, tasks)


def _samples_needed(focusing: FocusingProblem, deepest: float) -> int:
    """How many of the line's samples hold echoes from above `deepest` m."""
    line, vertical = focusing.line, float(focusing.extrapolator(deepest).latest(deepest))
    seconds = 2 * SOLVER.slant * vertical + IMAGE.after * focusing.gap - line.start
    return min(max(math.ceil(seconds / line.interval), 1), line.count)


def image(
    slownesses: np.ndarray, focusing: FocusingProblem, x: np.ndarray, depths: np.ndarray
) -> np.ndarray:
    """Reflection coefficients [x, depth] at rising `depths` in metres, less their transmission
    loss, averaged over plane waves of these `slownesses` (s/m): the correlation of the up- and
    downgoing waves at each depth, over what a total reflector there would give.

    The waves are carried down a slab at a time. Within one, the correlations at its top and base
    are shifted in time, and blended so that their errors for dipping events cancel.
    """
    line, count = focusing.line, _samples_needed(focusing, depths[-1])
    data = shot_planes.reflection(line, focusing.pulse, slownesses, count)
    elimination = ShotElimination(focusing.gap, iterations=focusing.iterations, step=1)
    data += shot_planes.correction(elimination, line, data, slownesses)

    extrapolator = focusing.extrapolator(depths[-1])
    length = fft.fast_length(IMAGE.padding * (count + max(line.origin, 0)))
    pulse = focusing.pulse.spectrum(length, line.interval)[1:]
    laplace = (IMAGE.damping + 2j * np.pi * np.arange(1, len(pulse) + 1)) / (length * line.interval)
    fade = ramp(np.arange(count, 0, -1) * line.interval / focusing.gap).astype(np.float32)
    spectra = fft.rfft(data * fade, length)[..., 1 : len(pulse) + 1].mT
    spectra = spectra.conj() * np.exp(laplace * line.start).astype(np.complex64)[:, None]
    fields = _at_datum(spectra, slownesses, line, extrapolator, laplace)
    inside = (extrapolator.x >= line.positions[0]) & (extrapolator.x <= line.positions[-1])
    aside = float(np.sqrt(np.mean(slownesses**2)))

    def correlation() -> np.ndarray:
        up, down = np.split(fields, 2)
        light = pulse @ (down.real**2 + down.imag**2).sum(axis=0)
        least = max(IMAGE.dim * np.median(light[inside]), 1e-30)
        return (up * down).sum(axis=0) / np.maximum(light, least).astype(np.float32)

    def shifted(spectra: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return (spectra * decay(np.outer(laplace.astype(np.complex64), 2 * seconds))).real.sum(0)

    result = np.empty((len(x), len(depths)), np.float32)
    slabs, below = np.array([extrapolator.slab_at(depth) for depth in depths]), correlation()
    for slab in range(slabs[-1] + 1):
        top = extrapolator.datum + slab * extrapolator.thickness
        base = top + extrapolator.thickness
        extrapolator.cross(fields, np.full(len(fields), base), slab, laplace, down=True)
        above, below = below, correlation()
        whole = extrapolator.delay(top, base, aside)
        for row in np.flatnonzero(slabs == slab):
            part = (depths[row] - top) / extrapolator.thickness
            time = extrapolator.delay(top, depths[row], aside)
            values = (1 - part) * shifted(above, time) + part * shifted(below, time - whole)
            result[:, row] = np.interp(x, extrapolator.x, values)
    return result


def _at_datum(
    spectra: np.ndarray,
    slownesses: np.ndarray,
    line: RegularLine,
    extrapolator: Extrapolator,
    laplace: np.ndarray,
) -> np.ndarray:
    """The reversed upgoing waves, from their `spectra` [slowness, frequency, receiver], and then
    the downgoing ones: on the extrapolator's grid, in one time, and normalised to energy flux."""
    fields = np.zeros((2, *spectra.shape[:2], len(extrapolator.x)), np.complex64)
    fields[0, ..., extrapolator.receivers] = spectra
    fields[1, ..., extrapolator.receivers] = line.weights() / line.spacing
    every = extrapolator.receivers.step
    unaliased = every * (np.abs(extrapolator.wavenumbers) * line.spacing <= np.pi * (1 + 1e-9))
    flux = 1 / extrapolator.arriving(laplace)
    flux /= np.abs(flux[-1, 0])
    for sign, waves in zip((-1, 1), fields, strict=True):
        for field, slowness in zip(waves, slownesses, strict=True):
            # Traces that count from their own firing are the least aliased.
            finer = fft.ifft(fft.fft(field) * unaliased.astype(np.float32))
            finer *= extrapolator.firing(extrapolator.x, sign * slowness, laplace)
            field[...] = fft.ifft(fft.fft(finer) * flux)
    return fields.reshape(-1, *fields.shape[2:])
