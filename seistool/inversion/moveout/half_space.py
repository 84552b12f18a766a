"""Where the reflectors of a clear record end, as they do under a log or a layered model.

No moveout reaches below. The prior's compaction is that of bedded rock, so a profile is held.
"""

import numpy as np

from seistool.inversion.moveout import normal
from seistool.inversion.moveout.noise import FitNoise
from seistool.inversion.moveout.record import blurred
from seistool.inversion.moveout.response import CellResponse
from seistool.inversion.moveout.settings import MOVEOUT, ROCK


def first_cell(response: CellResponse, noise: FitNoise) -> int | None:
    """Of the rock that reflects nothing down to the end of the record, if there is such."""
    impedance = response.earth[:2].sum(axis=0)
    detail = np.abs(impedance - blurred(impedance, 1.5))
    is_seen = normal.significance(response, noise) > 0.5
    end = int(np.flatnonzero(is_seen & (detail > ROCK.faintest)).max(initial=0)) + 1
    if noise.misfit > MOVEOUT.clear or end > len(detail) - MOVEOUT.half_space:
        return None
    # Significance spreads some cells beyond a strong reflector.
    detail = detail[:end]
    return int(np.flatnonzero(detail >= 0.3 * detail[-24:].max())[-1]) + 1
