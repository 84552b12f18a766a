"""Which plane waves of a gather show moveout."""

from dataclasses import replace

import numpy as np

from seistool import report
from seistool.inversion.moveout.settings import MOVEOUT
from seistool.inversion.waves import PlaneWaves
from seistool.transform.spread import average_repeats

FEWEST, _MOST = MOVEOUT.angles


def sines(waves: PlaneWaves) -> np.ndarray:
    """The distinct sines at the receivers that are of use, rising."""
    found = np.unique(np.abs(waves.slowness)) * waves.c0
    return found[found < MOVEOUT.widest]


def are_a_fan(slowness: np.ndarray) -> bool:
    """Whether these are angles enough for moveout, and not many gathers under one number."""
    return len(np.unique(np.abs(slowness))) >= max(FEWEST, len(slowness) / 4)


def have_moveout(waves: PlaneWaves) -> bool:
    """Whether they are many and wide enough for a low band that needs no error bar."""
    found, is_long = sines(waves), np.sum(waves.times > 0) >= MOVEOUT.shortest
    return bool(is_long and len(found) >= FEWEST and np.ptp(found**2) >= MOVEOUT.narrowest)


def to_fit(waves: PlaneWaves) -> PlaneWaves:
    """The waves of use by rising slowness, with those of one angle averaged."""
    waves = waves.select(np.abs(waves.slowness) * waves.c0 < MOVEOUT.widest)
    traces, slowness = average_repeats(waves.traces, waves.slowness, 0)
    if len(slowness) > _MOST:
        report.note(f"{_MOST} evenly spaced angles of each gather are fitted")
    rows = np.linspace(0, len(slowness) - 1, min(len(slowness), _MOST)).round().astype(int)
    datum = np.full(len(slowness), np.median(waves.receiver_depth))
    return replace(waves, traces=traces, slowness=slowness, receiver_depth=datum).select(rows)
