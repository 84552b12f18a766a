"""Gapped (predictive) deconvolution in tau-p: the water's reverberation, from each wave's past.

Along a plane wave it is periodic (Alam and Austin, 1981). That needs no wavelet and no seabed
reflection, and gives neither a wavelet nor an absolute scale. A bubble goes with it.
"""

from dataclasses import dataclass

import numpy as np

from seistool import fft
from seistool.signals.decimation import Decimation
from seistool.signals.matching import delayed, shifted
from seistool.signals.tapers import ramp, smooth


@dataclass(frozen=True)
class ReverberationSettings:
    prediction_gap: float = 1.5  # dominant periods at normal incidence: it spares the wavelet
    least_gap: float = 0.2  # towards grazing, where the echoes crowd and no primary comes
    length: float = 14.0  # periods: two echoes of any water that a streamer's gap can hide
    echo: tuple[float, float] = (1.5, 7.0)  # periods before a known echo, and its filter's length
    deep: float = 7.0  # periods of water, from which its echoes stand apart
    chance: tuple[float, float] = (0.04, 0.2)  # of the energy explained: by chance, and surely
    fan: tuple[float, float] = (0.045, 0.006)  # sines that share a filter: steep, and grazing
    window: tuple[float, float] = (16.0, 3.0)  # periods for which one holds, likewise
    cycle: float = 5.5  # samples a period, which hold all the band
    block: float = 8.0  # periods between filters
    local: tuple[float, float] = (4.0, 1.0)  # periods over which a power is taken, in each pass
    evening: float = 0.7  # the power of it by which loud stretches are weighed down
    own_error: float = 0.02  # of the power, which counts as left however well it is predicted
    damping: float = 3e-4  # of the zero lag: the stabilisation of the filter


SETTINGS = ReverberationSettings()


Seabed = np.ndarray | float | None
"""Seconds by which the water's echo is late at normal incidence, where that is known."""


def gaps(cosines: np.ndarray, period: float, seabed: Seabed) -> np.ndarray:
    """The prediction gap in seconds."""
    least = period * np.maximum(SETTINGS.prediction_gap * cosines**2, SETTINGS.least_gap)
    return (
        least if seabed is None else np.maximum(least, seabed * cosines - SETTINGS.echo[0] * period)
    )


def predicted(
    waves: np.ndarray, sines: np.ndarray, interval: float, period: float, seabed: Seabed
) -> np.ndarray:
    """The reverberation in `waves` [sine, sample] of one sensor, of a dominant `period` in s. The
    filters crowd towards grazing, where the water's period changes fastest."""
    table, (steep, grazing) = np.linspace(sines.min(), sines.max() + 1e-6, 400), SETTINGS.fan
    widths = np.clip(steep * (1.15 - np.abs(table)) / 0.9, grazing, steep)
    places = np.interp(sines, table, np.cumsum(1 / widths) * (table[1] - table[0]))
    cosines = np.sqrt(np.maximum(1 - sines**2, 0))
    echoes = along_line(waves, places, interval, period, seabed, cosines)
    if seabed is None or seabed < SETTINGS.deep * period:
        return echoes
    # In deep water, what comes near grazing is the direct wave and primaries.
    return echoes * ramp(seabed * cosines[:, None] / (SETTINGS.deep / 2 * period) * 2 - 1.5)


def along_line(
    traces: np.ndarray,
    places: np.ndarray,
    interval: float,
    period: float,
    seabed: Seabed,
    cosines: np.ndarray | None = None,
) -> np.ndarray:
    """The same in any traces, at normal incidence unless they have `cosines`. There is a filter at
    each whole number of their `places`."""
    if not (size := float(np.abs(traces).max(initial=0))):
        return np.zeros(traces.shape, np.float32)
    coarse = Decimation(traces.shape[1], interval, period / SETTINGS.cycle)
    cosines = np.ones(len(traces)) if cosines is None else cosines
    waves = coarse.down((traces / size).astype(np.float32))
    return size * coarse.up(_echoes(waves, places, cosines, coarse.interval, period, seabed))


def _echoes(
    waves: np.ndarray,
    places: np.ndarray,
    cosines: np.ndarray,
    interval: float,
    period: float,
    seabed: Seabed,
) -> np.ndarray:
    """Each filter changes slowly in time. A sample counts for less the more is left around it, so
    that weak, late ringing counts and a strong primary does not."""
    count, cycle = waves.shape[1], period / interval
    starts, length = [gaps(cosines, period, seabed)], SETTINGS.length
    if seabed is not None and np.median(seabed) > SETTINGS.echo[1] * period / 2:
        # One echo for each end of the path (Backus, 1959), and no taps between them.
        starts, length = [starts[0], starts[0] + seabed * cosines], SETTINGS.echo[1]
    lags = np.arange(max(min(int(length * cycle), count // 4), 1))
    step = max(int(SETTINGS.block * cycle), 1)
    padding = ((0, 0), (0, -count % step))
    # A short gap is whole samples: a shift between them would bring the present into the past.
    starts = [
        np.where(each < 2 * period, interval * np.ceil(each / interval), each) for each in starts
    ]
    pasts = [delayed(waves, each, interval) for each in starts]
    columns = [shifted(np.pad(each, padding), lags) for each in pasts]
    hats, bells = _fans(places)
    blocks = np.arange(-(-count // step))
    steep, grazing = np.array(SETTINGS.window) / SETTINGS.block
    windows = grazing + (steep - grazing) * (bells @ cosines**2)
    nearness = np.exp(-0.5 * ((blocks - blocks[:, None]) / windows[:, None, None]) ** 2)
    along = np.array(
        [np.interp(np.arange(count), step * (blocks + 0.5), e) for e in np.eye(len(blocks))]
    )

    def filters(weights: np.ndarray) -> np.ndarray:
        """[node, block, tap]."""
        roots, target = np.pad(np.sqrt(weights), padding).astype(np.float32), np.pad(waves, padding)
        taps, known = len(lags) * len(pasts), dict[int, np.ndarray]()

        def products(row: int) -> np.ndarray:
            every = np.hstack([target[row, :, None], *(each[row] for each in columns)])
            every = (every * roots[row, :, None]).reshape(len(blocks), step, -1)
            return (every.transpose(0, 2, 1) @ every).reshape(len(blocks), -1)

        found = np.zeros((len(bells), len(blocks), taps), np.float32)
        for node, bell in enumerate(bells):
            rows = np.flatnonzero(bell > 0.03 * bell.max()).tolist()
            known = {row: known[row] if row in known else products(row) for row in rows}
            summed = nearness[node].astype(np.float32) @ sum(bell[row] * known[row] for row in rows)
            normal = summed.reshape(len(blocks), taps + 1, -1).astype(float)
            level = SETTINGS.damping * normal.diagonal(0, 1, 2).max(axis=1) + 1e-30
            damped = normal[:, 1:, 1:] + level[:, None, None] * np.eye(taps)
            solved = np.linalg.solve(damped, normal[:, 1:, :1])[..., 0]
            explained = (solved * normal[:, 1:, 0]).sum(axis=1) / (normal[:, 0, 0] + 1e-30)
            chance, sure = SETTINGS.chance
            found[node] = solved * ramp((explained[:, None] - chance) / (sure - chance))
        return found

    multiples = np.zeros_like(waves)
    for local in SETTINGS.local:
        left = (waves - multiples) ** 2 + SETTINGS.own_error * waves**2
        level = hats.T @ smooth(bells @ left, local * cycle)
        found = np.tensordot(hats.T, filters((level + 1e-7 * level.max()) ** -SETTINGS.evening), 1)
        multiples = np.zeros_like(waves)
        for block, share in enumerate(along.astype(np.float32)):
            last = np.flatnonzero(share)[-1] + 1
            span = slice(max(np.flatnonzero(share)[0] - len(lags), 0), last)
            for past, taps in zip(pasts, np.split(found[:, block], len(pasts), 1), strict=True):
                echoes = fft.convolve(past[:, span], taps)[:, : last - span.start]
                multiples[:, span] += echoes * share[span]
    return multiples


def _fans(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights [node, wave]: linear ones from the nodes with a filter, and Gaussians to them."""
    places = places - places.min()
    apart = np.abs(places - np.arange(np.ceil(places.max()) + 1)[:, None])
    apart = apart[(apart < 1).any(axis=1)]
    bells = np.exp(-0.5 * (apart / 0.7) ** 2)
    return np.maximum(1 - apart, 0).astype("f4"), (bells / bells.sum(1, keepdims=True)).astype("f4")
