"""The last round as a section in SI units, with its errors and its ray coverage."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seistool.inversion.moveout.settings import ROCK
from seistool.inversion.tomography import beds, mesh
from seistool.inversion.tomography.fit import SlopeFit
from seistool.inversion.tomography.rounds import Round
from seistool.inversion.tomography.settings import BEDS, ERRORS
from seistool.signals.resampling import interpolated


@dataclass(frozen=True, eq=False)
class Tomogram:
    """A round after a fit, at `places` in metres along the line."""

    last: Round
    places: np.ndarray
    water_density: float

    @property
    def bottoms(self) -> np.ndarray:
        """Metres at which the record ends."""
        return self.last.expected.metres(self.last.gathers.depths[-1:])

    @property
    def fit(self) -> SlopeFit:
        assert self.last.fit is not None
        return self.last.fit

    def at(self, depths: np.ndarray) -> np.ndarray:
        """Velocity, density and their errors in the same units, as [4, place, depth]."""
        expected, medium = self.last.expected, self.last.medium
        (x, z), water = self._axes(depths), expected.panels.velocity
        usual = expected.at(x, z)
        velocity = np.log(water) - mesh.sampled_at(medium, medium.values, x, z)
        if (detail := self.last.detail) is not None:
            held = mesh.on_mesh(medium, detail, self.last.gathers.depths)
            velocity += self._from_image(detail, x, z) - mesh.sampled_at(medium, held, x, z)
        below = z - mesh.middles(medium)[-1]
        faster = mesh.sampled_at(medium, self.last.start - medium.values, x, z)
        velocity = np.where(below > 0, usual[0] + faster * np.exp(-below / BEDS.across), velocity)
        density = usual[1] + ROCK.gardner * (velocity - usual[0])
        unknown = ROCK.unseen[0] * -np.expm1(-below.clip(0) / BEDS.across)
        error = np.hypot(mesh.sampled_at(medium, self._errors, x, z), unknown)
        values = np.exp([velocity, density])
        errors = np.array([error, np.hypot(ROCK.gardner * error, ERRORS.density)])
        values[:, z < expected.floor(x)] = [[water], [self.water_density]]
        errors[:, z < expected.floor(x) - ERRORS.seabed] = 1e-3
        return np.concatenate([values, values * errors])

    def coverage(self, depths: np.ndarray) -> np.ndarray:
        """[place, depth]: how many rays cross a wavelength's width, each counted by its weight
        in the fit, of at most 1. It is NaN in the water."""
        (x, z), medium = self._axes(depths), self.last.medium
        rays = mesh.sampled_at(medium, self._rays, x, z) * (z < medium.levels[-1])
        return np.where(z < self.last.expected.floor(x), np.nan, rays)

    def gathers(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """So many common-image gathers [gather, offset, depth], their places and their depths."""
        expected, image = self.last.expected, self.last.gathers
        step = max(len(image.samples) // count, 1)
        chosen = slice(step // 2, None, step)
        places = expected.panels.grid.positions[chosen]
        return image.samples[chosen], places, expected.metres(image.depths)

    def _axes(self, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        panels, datum = self.last.expected.panels, self.last.expected.datum
        return (self.places - panels.grid.start) / panels.wavelength, (
            depths - datum
        ) / panels.wavelength

    def _from_image(self, values: np.ndarray, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        columns = self.last.medium.step * np.arange(len(values))
        return interpolated(interpolated(values.T, columns, x).T, self.last.gathers.depths, z)

    @cached_property
    def _rays(self) -> np.ndarray:
        medium = self.last.medium
        knots = mesh.knots_of(medium)
        tops = np.maximum(medium.levels[:-1], self.last.expected.floor(knots))
        rock = np.maximum(medium.levels[1:] - tops, 0.3 * np.diff(medium.levels))
        rays = self.fit.lengths / (medium.width * rock)
        first = np.searchsorted(medium.levels, self.last.expected.floor(knots)).clip(
            0, rays.shape[1] - 1
        )
        return np.take_along_axis(rays, np.maximum(np.arange(rays.shape[1]), first), axis=1)

    @cached_property
    def _errors(self) -> np.ndarray:
        """Of ln velocity, [knot, layer]: the posterior's, and what a linear fit cannot know."""
        from scipy.ndimage import gaussian_filter

        medium, picks = self.last.medium, self.last.picks
        axes = mesh.knots_of(medium), mesh.middles(medium)
        flat = beds.local_mean(
            picks.points, self.last.flatness, 1 / picks.errors, axes, ERRORS.reach
        )
        departure = medium.values - self.last.start
        sharp = departure - gaussian_filter(departure, ERRORS.cells, mode="nearest")
        parts = [
            ERRORS.posterior * _deviations(self.fit),
            ERRORS.unflat * (1 - flat),
            ERRORS.unseen * np.exp(-self._rays / ERRORS.few_rays),
            ERRORS.sharp * np.sqrt(gaussian_filter(sharp**2, ERRORS.cells, mode="nearest")),
        ]
        return np.linalg.norm(parts, axis=0)


def _deviations(fit: SlopeFit) -> np.ndarray:
    """The posterior's, from draws: a long line's whole covariance would fit no memory."""
    from scipy.linalg.lapack import dtbtrs
    from scipy.ndimage import gaussian_filter

    noise = np.random.default_rng(0).standard_normal((fit.factor.shape[1], ERRORS.draws))
    draws = dtbtrs(fit.factor, noise, uplo="L", trans="T")[0].reshape(*fit.lengths.shape, -1)
    return np.sqrt(gaussian_filter(np.mean(draws**2, axis=2), 1, mode="nearest"))
