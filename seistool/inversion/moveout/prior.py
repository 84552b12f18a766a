"""What rocks are like before a gather is seen, and what the gather teaches about that.

An earth is a trend plus random beds, members and formations, each with an exponential covariance
along vertical time. At each scale, one cause moves velocity, density and shear together, one moves
density and shear, and one moves shear alone. Their sizes are those under which the data is most
likely, by Newton steps with the average information. Where each scale is strong is learned too,
so that a formation's boundary may be sharp and a quiet stretch quiet.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seistool.inversion.moveout.record import blurred
from seistool.inversion.moveout.settings import MOVEOUT, ROCK
from seistool.modelling.blocking import gardner_density

# ln of the deviations of ln c and of ln rho at the three scales; ln of that of shear over that of
# ln c; d ln rho / d ln c; and the shear modulus as a part of mudrock's.
_USUAL = np.r_[np.log([*ROCK.velocities, *ROCK.densities, 0.5]), ROCK.gardner, 0.5]
_PRECISION = np.array([1.0, 1.0, 0.5, 1.0, 1.0, 0.9, 1.5, 0.2, 0.6]) ** -2
_LARGEST_STEP = np.array([0.8, 0.8, 0.6, 0.8, 0.8, 0.6, 1.0, 0.2, 0.5])


def compaction(times: np.ndarray, c0: float) -> np.ndarray:
    """ln m/s and ln kg/m3 of usual sediments at these seconds of two-way time below the seabed."""
    top, gain, duration = ROCK.compaction
    velocity = np.log(top * c0 + gain * -np.expm1(-times / duration))
    return np.array([velocity, usual_density(velocity)])


def usual_density(velocity: np.ndarray) -> np.ndarray:
    """ln kg/m3 from ln m/s."""
    return np.log(gardner_density(np.exp(velocity)))


@dataclass(frozen=True, eq=False)
class RockPrior:
    """A Gaussian over earths [property, cell]."""

    mean: np.ndarray
    cell: float
    """Seconds."""
    velocity: np.ndarray
    """ln m/s, roughly: shear matters more in faster rock."""
    deviation: float
    """The deviation of ln c from the mean, over seconds."""
    sizes: np.ndarray
    strengths: np.ndarray
    """[scale, cell]: the variance of what is new in each cell, over the usual."""
    offset_deviations: tuple[float, float]
    """The deviations of ln rho from the mean: at all depths alike, and in a soft seabed."""

    @classmethod
    def about(
        cls, mean: np.ndarray, cell: float, velocity: np.ndarray, deviation: float, offset: float
    ) -> "RockPrior":
        """The usual prior, for a seabed whose density seems `offset` from the mean in ln."""
        strengths, offsets = np.ones((3, mean.shape[1])), _offset_deviations(offset, 0.1)
        return cls(mean, cell, velocity, deviation, _USUAL, strengths, offsets)

    def held_at(self, earth: np.ndarray) -> "RockPrior":
        """The prior of this earth with other beds."""
        sizes = self.sizes - 2 * (np.arange(len(_USUAL)) == 2)
        return replace(self, mean=earth, deviation=0.01, sizes=sizes)

    def _loadings(self, sizes: np.ndarray) -> np.ndarray:
        """[scale, cause, property, cell]: what one deviation of each cause does."""
        speed = np.exp(self.velocity) / 1000
        # The mudrock line of Castagna, Batzle and Eastwood (1985), in km/s.
        shear_speed = np.maximum(0.862 * speed - 1.172, 0.15 * speed)
        by_velocity, by_density = 2 * 0.862 * speed * shear_speed, shear_speed**2
        coupling, shear = sizes[7:]
        loadings = np.zeros((3, 3, 3, len(speed)))
        loadings[:, 0, 0], loadings[:, 1, 1] = 1, 1
        loadings[:, 0, 1] = np.array([coupling, coupling, (coupling + ROCK.gardner) / 2])[:, None]
        loadings[:, :, 2] = shear * (
            by_velocity * loadings[:, :, 0] + by_density * loadings[:, :, 1]
        )
        loadings[:, 2, 2] = 0.2 * speed**2
        deviations = np.exp([sizes[:3], sizes[3:6], sizes[:3] + sizes[6]]).T
        return loadings * deviations[:, :, None, None]

    @cached_property
    def _scales(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each scale, its covariance, and that with what is new in each cell at unit size."""
        beds, *others = self.strengths
        stepped = map(_stepped, np.divide(ROCK.thicknesses, self.cell), others)
        return [(np.diag(beds), np.diag(np.sqrt(beds))), *stepped]

    @cached_property
    def covariance(self) -> np.ndarray:
        count = self.mean.shape[1]
        times = self.cell * np.arange(count)
        lags = np.abs(times[:, None] - times) / ROCK.trend_lasts
        slow = (1 + lags) * np.exp(-lags)
        # The seabed's velocity is better known than what compaction makes of it.
        spread = self.deviation * (1 - 0.5 * np.exp(-times / ROCK.trend_builds))
        trend = np.outer(spread, spread) * slow
        blocks = np.zeros((3, count, 3, count))
        blocks[0, :, 0], blocks[1, :, 0] = trend, ROCK.gardner * trend
        blocks[1, :, 1] = ROCK.gardner**2 * trend + ROCK.density**2 * slow
        throughout, soft = self.offset_deviations
        blocks[1, :, 1] += throughout**2 + soft**2 * np.exp(-(times[:, None] + times) / ROCK.soft)
        blocks[2, :, 2] = (0.01 + 0.1 * abs(self.sizes[-1])) ** 2
        for loadings, (kernel, _) in zip(self._loadings(self.sizes), self._scales, strict=True):
            for row in range(3):
                for column in range(row + 1):
                    blocks[row, :, column] += kernel * (loadings[:, row].T @ loadings[:, column])
        for row, column in ((0, 1), (0, 2), (1, 2)):
            blocks[row, :, column] = blocks[column, :, row].T
        return blocks.reshape(3 * count, 3 * count)

    @cached_property
    def precision(self) -> np.ndarray:
        from scipy.linalg import lapack

        lower, _ = lapack.dpotri(cholesky(self.covariance), lower=True, overwrite_c=True)
        whole = lower + lower.T
        np.fill_diagonal(whole, lower.diagonal())
        return whole

    def learned(self, earth: np.ndarray, explained: np.ndarray, misfit: float) -> "RockPrior":
        """The prior after a fit that found `earth`.

        With P the precision and C the fit's covariance, `explained` is P - P C P. The data
        counts less as the fit's `misfit` grows: what is wrong with a record can look like odd rock.
        """
        count, trust = earth.shape[1], 1 / (1 + (misfit / MOVEOUT.trusted) ** 2)
        pull = (self.precision @ (earth - self.mean).ravel()).reshape(earth.shape)
        blocks = explained.reshape(3, count, 3, count)
        loadings = self._loadings(self.sizes)
        nudged = self.sizes + 1e-5 * np.eye(len(_USUAL))
        slopes = (np.array([self._loadings(each) for each in nudged]) - loadings) / 1e-5

        # The evidence rises by (pull' dC pull - trace(explained dC)) / 2.
        changes, traces = np.zeros((len(slopes), 3, count)), np.zeros(len(slopes))
        strengths = np.empty(self.strengths.shape)
        for scale, (kernel, _) in enumerate(self._scales):
            own, slope = loadings[scale], slopes[:, scale]
            weighted = (blocks * kernel[:, None].astype(blocks.dtype)).reshape(explained.shape)
            traces += 2 * slope.reshape(len(slope), -1) @ (own.reshape(3, -1) @ weighted).ravel()
            changes += np.einsum("hcpk,ck->hpk", slope, (own * pull).sum(axis=1) @ kernel)
            changes += np.einsum("cpk,hck->hpk", own, (slope * pull).sum(axis=2) @ kernel)
            strengths[scale] = self._strength(scale, own, pull, blocks)
        flat = changes.reshape(len(slopes), -1)
        gradient = trust * (flat @ pull.ravel() - traces) / 2 - (self.sizes - _USUAL) * _PRECISION
        information = trust * flat @ explained @ flat.T / 2 + np.diag(_PRECISION + 2 * trust)
        step = np.linalg.solve(information, gradient)
        sizes = self.sizes + np.clip(step, -_LARGEST_STEP, _LARGEST_STEP)
        sizes[-2:] = np.clip(sizes[-2:], 0, [0.6, 1.5])
        offset = np.mean((earth - self.mean)[:2, :4].T @ [-ROCK.gardner, 1])
        return replace(
            self,
            velocity=blurred(earth[0], 10),
            sizes=sizes,
            strengths=strengths,
            offset_deviations=_offset_deviations(float(offset), misfit),
        )

    def _strength(
        self, scale: int, loadings: np.ndarray, pull: np.ndarray, blocks: np.ndarray
    ) -> np.ndarray:
        """MacKay's update: what each cell holds, over how much of it the data determines."""
        root, old = self._scales[scale][1], self.strengths[scale]
        reach, firmness = MOVEOUT.reaches[scale], MOVEOUT.firmness[scale]
        held = (((loadings * pull).sum(axis=1) @ root) ** 2).sum(axis=0)
        seen = sum(
            blocks[row, :, column] * (loadings[:, row].T @ loadings[:, column])
            for row in range(3)
            for column in range(3)
        )
        determined = np.maximum((root * (seen @ root)).sum(axis=0), 0)
        held, determined = (blurred(each, reach) for each in (held * old, determined))
        # The sizes take care of the mean.
        held *= (determined.sum() + 1) / ((held / blurred(old, reach)).sum() + 1)
        return (held + firmness) / (determined + firmness)


def _stepped(length: float, strength: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariance of a process that pays for its steps and for its level, and that with them.

    At even `strength` it is exponential. Between strong steps it stays flat, as a formation does,
    where a process with a fading memory would sink back.
    """
    memory = np.exp(-1 / length)
    sizes = np.sqrt(strength * np.r_[1 + memory, np.full(len(strength) - 1, 1 / memory - memory)])
    steps = np.diff(np.eye(len(strength)), axis=0, prepend=0) / sizes[:, None]
    levels = np.full(len(strength), (1 - memory) / (1 + memory))
    levels[[0, -1]] = 0, 1 / (1 + memory)
    kernel = np.linalg.inv(steps.T @ steps + np.diag(levels / strength.mean()))
    return kernel, np.diff(kernel, axis=1, prepend=0) / sizes


def _offset_deviations(offset: float, misfit: float) -> tuple[float, float]:
    """A seabed far from Gardner's rule, as one of constant density is, frees the earth of it.

    In a record that fits poorly, the scale is more likely to be at fault.
    """
    excess = max(offset**2 - (0.11 + 1.5 * misfit) ** 2, 0)
    soft = min(np.sqrt(excess + (0.4 * misfit) ** 2), 0.12)
    return float(np.sqrt(0.025**2 + excess / 2)), float(soft)


def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor of a symmetric matrix, loaded if rounding has made it indefinite."""
    from scipy.linalg import lapack

    for load in 10.0 ** np.arange(-7, 1):
        factor, failed = lapack.dpotrf(matrix.T, lower=True)
        if not failed:
            return factor
        matrix = matrix + np.diag(load * matrix.diagonal())
    raise np.linalg.LinAlgError("the normal equations are not positive")
