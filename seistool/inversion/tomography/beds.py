"""The dip of the beds, as the picks show it."""

import numpy as np

from seistool.inversion.tomography.picks import SlopePicks
from seistool.inversion.tomography.settings import BEDS
from seistool.signals.resampling import interpolated


def local_mean(
    points: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    axes: tuple[np.ndarray, np.ndarray],
    reach: tuple[float, float],
) -> np.ndarray:
    """[x, z] on two `axes`: the mean of values at `points` [point, xz] under a Gaussian of this
    `reach`. It falls to 0 where a point of the mean weight would count for more than they do."""
    from scipy.ndimage import gaussian_filter

    cell = np.array(reach) / 2
    shape = np.maximum(points.max(axis=0, initial=0), [each[-1] for each in axes]) / cell + 2
    sums, cells = np.zeros((2, *shape.astype(int))), np.rint(points.clip(0) / cell).astype(int)
    for total, each in zip(sums, (values * weights, weights), strict=True):
        np.add.at(total, tuple(cells.T), each)
    sums = 8 * np.pi * gaussian_filter(sums, (0, 2, 2), mode="constant")
    mean = sums[0] / (sums[1] + weights.mean())
    for size, axis in zip(cell[::-1], axes[::-1], strict=True):
        mean = interpolated(mean, size * np.arange(mean.shape[1]), axis).T
    return mean


def bed_dips(picks: SlopePicks, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """dz/dx as [x, z], which is 0 far from any pick."""
    angles = np.arctan(picks.dips)
    return np.tan(local_mean(picks.points, angles, 1 / picks.errors, (x, z), BEDS.reach))


def steepness(picks: SlopePicks, stretch: float) -> float:
    """Degrees that most of the well-picked beds stay under, in the steepest part of the line that
    is as long as this `stretch` and has a fair share of them."""
    order = np.argsort(np.abs(picks.dips))
    dips, x, weights = np.abs(picks.dips[order]), picks.points[order, 0], picks.errors[order] ** -2
    centres = np.arange(x.min(), x.max() + stretch / 4, stretch / 4)
    found = []
    for centre in centres:
        sums = np.cumsum(weights * (np.abs(x - centre) <= stretch / 2))
        found.append((dips[np.searchsorted(sums, BEDS.most * sums[-1])], sums[-1]))
    steepest, totals = np.transpose(found)
    return float(np.degrees(np.arctan(steepest[totals >= 0.5 * totals.mean()].max())))


def along_beds(
    values: np.ndarray, dips: np.ndarray, depths: np.ndarray, step: float, width: float
) -> np.ndarray:
    """Values [column, depth] under a Gaussian that follows the dips. Columns are `step` apart."""
    from scipy.ndimage import map_coordinates

    columns = np.broadcast_to(np.arange(len(values))[:, None], values.shape)
    total, weight = values.astype(float), 1.0
    for way in (1, -1):
        z, slopes = np.broadcast_to(depths, values.shape), dips
        for count in range(1, int(2 * width / step) + 1):
            z = z + way * step * slopes
            at = columns + way * count, np.interp(z, depths, np.arange(len(depths)))
            slopes, beside = (
                map_coordinates(a, at, order=1, mode="nearest") for a in (dips, values)
            )
            share = np.exp(-0.5 * (count * step / width) ** 2)
            total, weight = total + share * beside, weight + share
    return total / weight
