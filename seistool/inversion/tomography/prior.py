"""What is believed of ln slowness before the picks: it departs from the expected rock alike along
the beds, and freely across them."""

from typing import Any

import numpy as np

from seistool.inversion.tomography.beds import bed_dips
from seistool.inversion.tomography.mesh import knots_of, middles
from seistool.inversion.tomography.picks import SlopePicks
from seistool.inversion.tomography.rays import Medium
from seistool.inversion.tomography.settings import BEDS


def precision(medium: Medium, picks: SlopePicks, deviation: float) -> Any:
    """The inverse covariance, as a sparse matrix over [knot, layer].

    Along the beds and across them the covariance is exponential, which makes this the product of
    two operators 1 - L^2 d^2/ds^2. A second derivative along the beds keeps rays from scattering.
    """
    from scipy import sparse

    (knots, layers), depths = medium.values.shape, middles(medium)
    dips = bed_dips(picks, knots_of(medium) + medium.width / 2, depths)
    same = sparse.identity(knots * layers, format="csr")

    def beside(way: int) -> Any:
        """The difference to the value one knot further along the bed."""
        slopes = dips if way > 0 else np.roll(dips, 1, axis=0)
        at = np.interp(depths + way * medium.width * slopes, depths, np.arange(layers))
        upper = np.minimum(at.astype(int), layers - 2)
        others = np.arange(knots)[:, None] + way
        inside = np.broadcast_to((others >= 0) & (others < knots), at.shape).ravel()
        columns = (others.clip(0, knots - 1) * layers + upper).ravel()
        part = sparse.diags((at - upper).ravel())
        moved = (same - part) @ same[columns] + part @ same[columns + 1]
        return sparse.diags(inside / medium.width) @ (moved - same)

    # The exact inverse of an exponential covariance, for layers of any thickness.
    kept = np.exp(-np.diff(depths) / BEDS.across)
    fresh = np.r_[1, 1 - kept**2] ** -0.5
    column = sparse.diags([fresh, -kept * fresh[1:]], [0, -1])
    down = sparse.kron(sparse.identity(knots), column, format="csr")
    ahead, behind = beside(1), beside(-1)
    ends = sparse.diags(np.repeat(np.isin(np.arange(knots), (0, knots - 1)), layers) * 1.0)
    bent = (same - ends) @ (ahead + behind) / medium.width
    terms = [
        same + ends * np.sqrt(BEDS.along / medium.width),
        *(BEDS.along / np.sqrt(2) * each for each in (ahead, behind)),
        BEDS.along * BEDS.bending * bent,
    ]
    rough = sparse.vstack([down @ each for each in terms])
    return (rough.T @ rough * (medium.width / (2 * BEDS.along * deviation**2))).tocsr()
