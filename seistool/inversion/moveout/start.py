"""All that a fit is given: its record, where it starts, and what it expects."""

from dataclasses import dataclass

import numpy as np

from seistool.inversion.moveout import prior as priors
from seistool.inversion.moveout import scan
from seistool.inversion.moveout.record import CellRecord
from seistool.inversion.moveout.settings import ROCK
from seistool.inversion.waves import PlaneWaves
from seistool.modelling.earth import LayeredEarth


@dataclass(frozen=True, eq=False)
class FitStart:
    record: CellRecord
    seabed: float
    """Its vertical two-way time, s."""
    coefficient: float
    """The seabed's, at the scale of the data."""
    velocity: np.ndarray
    """ln m/s of each cell."""
    expected: np.ndarray
    """The prior's mean ln m/s and ln kg/m3 of each cell."""
    deviation: float
    """The deviation of ln c from that, over seconds."""

    @property
    def is_scaled(self) -> bool:
        """Whether the amplitudes could be reflection coefficients."""
        return ROCK.seabeds[0] < abs(self.coefficient) < ROCK.seabeds[1]


def find(
    waves: PlaneWaves, trend: LayeredEarth | None = None, velocity: np.ndarray | None = None
) -> FitStart:
    """The start from the data alone, or with a smooth `trend` in place of the usual compaction.

    A `velocity` takes the place of the scan's.
    """
    record = CellRecord(waves)
    seabed, coefficient = scan.seabed(record)
    count = max(int((record.ends.max() - seabed) / record.cell) + 4, 8)
    times = record.cell * (np.arange(count) + 0.5)
    expected = priors.compaction(times, waves.c0)
    if trend is not None:
        expected = _along_time(trend, waves.receiver_depth[0] + seabed * waves.c0 / 2, times)
    deviation = ROCK.trend if trend is None else ROCK.given_trend
    if velocity is None:
        velocity = scan.velocities(record, seabed, expected[0], deviation)
    return FitStart(record, seabed, coefficient, velocity, expected, deviation)


def _along_time(trend: LayeredEarth, seabed: float, times: np.ndarray) -> np.ndarray:
    """ln m/s and ln kg/m3 at two-way `times` below a depth. One density throughout is none."""
    lengths = trend.between(seabed, 1e9)
    layers = np.searchsorted(np.cumsum(2 * lengths / trend.velocity), times)
    if len(trend.velocity) > 1 and trend.velocity[0] < 1560:
        layers = np.maximum(layers, 1)  # its water may be a little deeper
    velocity = np.log(trend.velocity[layers])
    has_density = np.ptp(trend.density) > 0
    density = np.log(trend.density[layers]) if has_density else priors.usual_density(velocity)
    return np.array([velocity, density])
