"""Gauss-Newton steps from a start to the most probable earth, and its covariance."""

from dataclasses import dataclass, replace

import numpy as np

from seistool.inversion import band
from seistool.inversion.moveout import noise as noises
from seistool.inversion.moveout import normal
from seistool.inversion.moveout import prior as priors
from seistool.inversion.moveout.noise import FitNoise
from seistool.inversion.moveout.prior import RockPrior
from seistool.inversion.moveout.record import blurred
from seistool.inversion.moveout.response import DENSITY, GAIN, VELOCITY, CellResponse, Flaws
from seistool.inversion.moveout.settings import MOVEOUT, ROCK
from seistool.inversion.moveout.start import FitStart

_FIXED = 1e-3  # the deviation of a flaw that is not fitted


@dataclass(frozen=True, eq=False)
class MoveoutFit:
    response: CellResponse
    prior: RockPrior
    noise: FitNoise
    factor: np.ndarray
    """The lower Cholesky factor of the precision of the earth's rows, and then the flaws."""

    def ends(self, slowness: np.ndarray) -> np.ndarray:
        """The seconds at which waves nearly turn back, or leave the spread or the record."""
        record = self.response.record
        is_covered = noises.covered_samples(self.response, 1.0) > 0.15
        ends = np.where(is_covered, record.times, 0).max(axis=1)
        return np.interp(np.abs(slowness), record.waves.slowness, ends, right=0)


def fit(start: FitStart) -> MoveoutFit:
    """The most probable earth, at the scale that fits best.

    Among strong multiples the scale can wander by some per cent, and take the velocity with it, so
    the data's own is tried too. One that is far off has misled the prior, so the fit starts again.
    """
    first = 0.0 if start.is_scaled else np.log(abs(start.coefficient) / ROCK.seabed)
    found = _rounds(start, first, trusts_scale=False)
    gain = found.response.flaws.gain
    if found.noise.misfit > MOVEOUT.good or abs(gain - first) < 0.02:
        return found
    if abs(gain) < 0.2 and start.is_scaled:
        again = _rounds(start, 0.0, trusts_scale=True)
        return min(found, again, key=lambda each: each.noise.misfit)
    is_possible = abs(start.coefficient) < 0.9 * np.exp(gain)
    return _rounds(start, gain, trusts_scale=False) if abs(gain) > 0.5 and is_possible else found


def _rounds(start: FitStart, gain: float, trusts_scale: bool) -> MoveoutFit:
    """Angles are let in and the noise let down in rounds, so that no cycle is skipped."""
    response, prior = _first_reflectors(start, gain)
    usual, is_scale_free, is_left = response.flaws, True, True
    rounds = list(zip(MOVEOUT.sines, MOVEOUT.least_noise, strict=True))
    rounds += rounds[-1:] * MOVEOUT.most_more
    for number, (widest, least) in enumerate(rounds, 1):
        before = response.earth[VELOCITY]
        noise = noises.estimate(response, widest, least)
        deviations = _flaw_deviations(response, noise, is_scale_free, is_left)
        if trusts_scale:
            deviations[GAIN] = _FIXED
        by_flaws = response.by_flaws(deviations != _FIXED)  # costly, and a step hardly changes it
        misfit = noise.misfit if widest >= 1 else 0  # until then it is the start's
        # Only the multiples tell the scale, and a poor record's are too weak, as if it were large.
        by_flaws[GAIN] /= 1 + (misfit / 0.1) ** 2
        # A step changes the multiples too, which the next repairs, so the cost may rise a little.
        # In a record that no earth fits, such rises would go on for ever.
        rise = 1.3 if misfit < MOVEOUT.poor else 1.02
        for _ in range(2):
            response, factor = _step(response, prior, noise, usual, deviations, by_flaws, rise)
        if number > len(MOVEOUT.sines):
            cells = slice(half_space(response, noise))
            change = np.sqrt(np.mean((response.earth[VELOCITY] - before)[cells] ** 2))
            if change < MOVEOUT.settled or misfit > 0.12 or number == len(rounds):
                break
        if number > 2:  # until then the earth is too rough to learn from
            errors, spread = _free_flaws(response, usual, deviations, factor)
            is_scale_free = abs(errors.gain) > 3 * spread.gain or not start.is_scaled
            is_left = np.hypot(errors.leftover, errors.leftover_turned) > 3 * spread.leftover
            prior = prior.learned(response.earth, _explained(prior, factor), noise.misfit)
    return MoveoutFit(response, prior, noise, factor)


def _first_reflectors(start: FitStart, gain: float) -> tuple[CellResponse, RockPrior]:
    """The start with beds, by a step that holds its velocities: until there are reflectors, no
    moveout does."""
    record, waves = start.record, start.record.waves
    coefficient = start.coefficient / np.exp(gain)
    lost = 0.015 if band.has_low_band(waves) else 0.06  # part of the band
    flaws = Flaws(start.seabed, np.log(lost * record.top), gain)
    shear = np.zeros(len(start.velocity))
    density = start.expected[DENSITY] + ROCK.gardner * (start.velocity - start.expected[VELOCITY])
    seabed = np.log(waves.c0 * waves.rho0) + 2 * np.arctanh(coefficient)
    offset = seabed - start.velocity[0] - density[0]
    earth = np.array([start.velocity, density + offset, shear])
    prior = RockPrior.about(
        np.vstack([start.expected, shear]), record.cell, start.velocity, start.deviation, offset
    )
    response = CellResponse(record, earth, flaws, start.seabed + record.cell)
    noise = noises.estimate(response, 0.6, 0.3)
    noise = replace(noise, weights=3 * noise.weights)
    deviations = np.full(len(flaws), _FIXED)
    by_flaws = response.by_flaws(deviations != _FIXED)
    return _step(response, prior.held_at(earth), noise, flaws, deviations, by_flaws)[0], prior


def _flaw_deviations(
    response: CellResponse, noise: FitNoise, is_scale_free: bool, is_left: bool
) -> np.ndarray:
    """The prior deviation of each flaw. A record that fits well is taken at its word."""
    poor = np.clip(noise.misfit - 0.1, 0, 0.5)
    # Under shallow water, multiples cannot be told from a different wavelet.
    leftover = 0.4 if is_left and response.flaws.seabed > 10 * response.record.cell else 0
    deviations = Flaws(
        seabed=0.3 * response.record.cell,
        low_cut=0.5,
        gain=0.3 if is_scale_free else min(0.005 + 0.7 * noise.misfit, 0.3),
        decay=0.5 * poor,
        tilt=2 * poor,
        phase=0.5 * poor,
        steepness=0.15,
        skew=0.3,
        leftover=leftover,
        leftover_turned=leftover,
    )
    return np.r_[deviations.seabed, np.maximum(deviations[1:], _FIXED)]


def _free_flaws(
    response: CellResponse, usual: Flaws, deviations: np.ndarray, factor: np.ndarray
) -> tuple[Flaws, Flaws]:
    """How far from the usual each flaw would be with no prior of its own, and the deviation."""
    variances = (np.linalg.inv(factor[-len(deviations) :, -len(deviations) :]) ** 2).sum(axis=0)
    share = np.maximum(1 - variances / deviations**2, 1e-9)
    return Flaws(*np.subtract(response.flaws, usual) / share), Flaws(*np.sqrt(variances / share))


def _step(
    response: CellResponse,
    prior: RockPrior,
    noise: FitNoise,
    usual: Flaws,
    deviations: np.ndarray,
    by_flaws: np.ndarray,
    rise: float = 1.3,
) -> tuple[CellResponse, np.ndarray]:
    """The response after a step whose cost is at most `rise` times the last, and its factor."""
    from scipy.linalg import cho_solve

    size, precision = response.earth.size, prior.precision
    matrix, gradient = normal.equations(response, noise, by_flaws)
    away, odd = (response.earth - prior.mean).ravel(), np.subtract(response.flaws, usual)
    matrix[:size, :size] += precision
    matrix[size:, size:] += np.diag(deviations**-2.0)
    gradient -= np.r_[precision @ away, odd / deviations**2]
    gain, mimic = size + GAIN, response.seabed_mimic.ravel()
    pull = precision @ mimic
    matrix[:size, gain] -= pull
    matrix[gain, :size] -= pull
    matrix[gain, gain] += pull @ mimic
    gradient[gain] += pull @ away
    factor = priors.cholesky(matrix)
    step = cho_solve((factor, True), gradient, check_finite=False)
    step *= min(1, MOVEOUT.largest_step / np.abs(np.r_[step[: size // 3], step[size:]]).max())

    def cost(trial: CellResponse, step: np.ndarray) -> float:
        earth, flaws = away + step[:size] - step[gain] * mimic, (odd + step[size:]) / deviations
        return noise.cost(trial) + float(earth @ precision @ earth + flaws @ flaws)

    limit = rise * cost(response, 0 * step)
    for _ in range(4):
        trial = response.moved(step[:size].reshape(response.earth.shape), step[size:])
        if cost(trial, step) < limit:
            return trial, factor
        step /= 2.5
    return response, factor


def _explained(prior: RockPrior, factor: np.ndarray) -> np.ndarray:
    """P - P C P, of the prior's precision P and the fit's covariance C at fixed flaws."""
    from scipy.linalg import solve_triangular

    size = len(prior.precision)
    left = solve_triangular(factor[:size, :size], prior.precision, lower=True, check_finite=False)
    return prior.precision - left.T @ left


def half_space(response: CellResponse, noise: FitNoise) -> int | None:
    """The first cell of any rock that reflects nothing down to the end of a clear record.

    No moveout reaches below, and the prior's compaction is that of bedded rock: so it is held.
    """
    impedance = response.earth[:2].sum(axis=0)
    detail = np.abs(impedance - blurred(impedance, 1.5))
    is_seen = normal.significance(response, noise) > 0.5
    end = int(np.flatnonzero(is_seen & (detail > ROCK.faintest)).max(initial=0)) + 1
    if noise.misfit > MOVEOUT.clear or end > len(detail) - MOVEOUT.half_space:
        return None
    # Significance spreads some cells beyond a strong reflector.
    detail = detail[:end]
    return int(np.flatnonzero(detail >= 0.3 * detail[-24:].max())[-1]) + 1
