"""A fit along depth, with the standard deviation of each property."""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.inversion.moveout import prior as priors
from seistool.inversion.moveout.fit import MoveoutFit, half_space
from seistool.inversion.moveout.record import blurred
from seistool.inversion.moveout.response import DENSITY, GAIN, VELOCITY
from seistool.inversion.moveout.settings import MOVEOUT, ROCK
from seistool.modelling.earth import LayeredEarth
from seistool.signals.resampling import interpolated

_UNSEEN = np.array(ROCK.unseen)[:, None]


@dataclass(frozen=True, eq=False)
class Profile:
    """ln m/s and ln kg/m3 as `values` [property, cell] at `depths` m below the sea surface."""

    depths: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    seabed: float
    water: np.ndarray
    """Its velocity and density."""
    cell: float
    """Seconds of two-way time."""
    period: float
    misfit: float
    scale: float
    """Of the data, over that of reflection coefficients."""
    low_cut: float
    """Hz below which the data has lost its wavelet."""

    @property
    def bottom(self) -> float:
        return float(self.depths[-1])

    def crossings(self, slowness: np.ndarray, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many cells each wave crosses before it nearly turns back, and the seconds [2, wave]
        after which the seabed and that place are heard at receiver `depths`."""
        sines = np.outer(np.abs(slowness), np.exp(self.values[VELOCITY]))
        is_passed = np.maximum.accumulate(sines, axis=1) < MOVEOUT.turned
        below = self.cell * np.sqrt((1 - sines**2) * is_passed).sum(axis=1)
        water = 2 * (self.seabed - depths) * np.sqrt(self.water[0] ** -2 - slowness**2)
        return is_passed.sum(axis=1), np.array([water, water + below])

    def layers(self, count: int) -> LayeredEarth:
        """The water and the first `count` cells."""
        velocity, density = np.column_stack([self.water, np.exp(self.values[:, :count])])
        bottoms = np.r_[self.seabed, self.depths[:count] + velocity[1:] * self.cell / 4]
        thickness = np.diff(bottoms[:-1], prepend=0)
        return LayeredEarth(thickness, velocity, density)

    def at(self, depths: np.ndarray) -> np.ndarray:
        """Velocity, density and their errors in the same units, as [4, depth]."""
        values = interpolated(self.values, self.depths, depths)
        errors = interpolated(self.errors, self.depths, depths)
        beyond = np.maximum(depths - self.bottom, 0)
        errors = np.sqrt(errors**2 + _UNSEEN**2 * -np.expm1(-3 * beyond / ROCK.downwards))
        # Below the record, rock that is slower than usual returns to the usual compaction.
        times = self.cell * len(self.depths) + 2 * beyond / np.exp(self.values[VELOCITY, -1])
        slower = priors.compaction(times, self.water[0])[VELOCITY] - self.values[VELOCITY, -1]
        rise = np.maximum(slower, 0) * -np.expm1(-beyond / ROCK.downwards)
        values += np.outer([1, ROCK.gardner], rise)
        in_water = depths < self.seabed
        values[:, in_water] = np.log(self.water)[:, None]
        errors[:, in_water] = 1e-3
        return np.vstack([np.exp(values), np.exp(values) * errors])


def cell_depths(velocity: np.ndarray, seabed: float, cell: float) -> np.ndarray:
    """Of the middles of cells of ln m/s `velocity`, each `cell` seconds long."""
    thickness = np.exp(velocity) * cell / 2
    return seabed + np.cumsum(thickness) - thickness / 2


def along_depth(fit: MoveoutFit) -> Profile:
    from scipy.linalg import solve_triangular

    response, record = fit.response, fit.response.record
    waves, count = record.waves, response.earth.shape[1]
    thickness = np.exp(response.earth[VELOCITY]) * record.cell / 2
    seabed = waves.receiver_depth[0] + response.flaws.seabed * waves.c0 / 2
    values = response.earth[:2].copy()
    unknown = _below_trusted_reflectors(fit, cell_depths(values[0], seabed, record.cell))
    if (first := half_space(response, fit.noise)) is not None:
        unknown[first:] = 1
        values[:, first:] = values[:, first : first + 3].mean(axis=1, keepdims=True)
    longer = response.second - response.flaws.seabed - record.cell  # the first cell, in s
    top = seabed + longer * np.exp(values[VELOCITY, 0]) / 2
    depths = cell_depths(values[VELOCITY], top, record.cell)

    # A property at a fixed depth also changes as the velocities above move its cell.
    smoothing = blurred(np.eye(count), MOVEOUT.resolution).T
    sinking = (np.tri(count) - np.eye(count) / 2) * thickness
    rows = np.zeros((2, count, len(fit.factor)))
    for row in (VELOCITY, DENSITY):
        slope = np.gradient(smoothing @ values[row], depths)
        rows[row, :, row * count : (row + 1) * count] = smoothing
        rows[row, :, :count] -= slope[:, None] * sinking
    rows[DENSITY, :, response.earth.size + GAIN] = -response.seabed_mimic[DENSITY]
    spread = solve_triangular(
        fit.factor, rows.reshape(2 * count, -1).T, lower=True, check_finite=False
    )
    variances = (spread**2).sum(axis=0).reshape(2, count)
    variances += np.square(ROCK.unmodelled)[:, None] + (values - response.earth[:2]) ** 2 / 2
    # Where the detail of density strays from its rule, the low band may do so too.
    strays = (values - fit.prior.mean[:2]).T @ [-ROCK.gardner, 1]
    variances[DENSITY] += strays.var() / 4 * -np.expm1(-(depths - top) / ROCK.downwards)
    errors = np.sqrt(variances + (_UNSEEN / 2) ** 2 * unknown)
    water, flaws = np.array([waves.c0, waves.rho0]), response.flaws
    scale, low_cut = np.exp([flaws.gain, flaws.low_cut])
    about = record.cell, record.period, fit.noise.misfit, scale, low_cut
    return Profile(depths, values, errors, seabed, water, *about)


def _below_trusted_reflectors(fit: MoveoutFit, depths: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far each cell lies below the last reflector that stands out of the misfit.

    What a poor record shows there may be multiples, and their moveout is no measurement.
    """
    power, misfit = blurred(fit.response.coefficients[0] ** 2, 2, "reflect"), fit.noise.misfit
    last = np.flatnonzero(power >= min(2 * misfit, 1) ** 2 * power.mean())[-1]
    below = np.maximum(depths - depths[last], 0)
    return min(misfit / MOVEOUT.clear, 1) ** 2 * -np.expm1(-3 * below / ROCK.downwards)


def report_fit(profile: Profile) -> None:
    """Say how well an earth explains its gather, and what it made of the scale."""
    misfit = round(100 * profile.misfit, 1)
    report.measure("the seabed is at {} m", round(profile.seabed))
    report.measure("the earth found leaves a misfit of {}%", misfit)
    if profile.misfit > MOVEOUT.bad:
        text = "a misfit of {}% is poor: check the wavelet, and that the multiples are gone"
        report.measure(text, misfit, warning=True)
    report.count(
        "the seabed is softer than water in {} gathers: if that is not so, reverse the polarity "
        "with --scale=-1",
        int(profile.values[:, :3].sum(axis=0).mean() < np.log(profile.water).sum() - 0.05),
    )
    if not 0.85 < profile.scale < 1.18:
        text = "the amplitudes seem to be {} times the reflection coefficients, and were fitted so"
        report.measure(text, float(f"{profile.scale:.2g}"), warning=True)
