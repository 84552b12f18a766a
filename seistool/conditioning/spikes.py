"""Spikes: a few samples that do not belong to a band-limited trace.

The sixth difference keeps only what is near the Nyquist frequency. An event leaves a little there,
in a shape of its own. A spike leaves the stencil itself, which a fit of its samples takes away.
"""

import numpy as np

from seistool.conditioning.settings import SPIKES

_STENCIL = np.array([1, -6, 15, -20, 15, -6, 1], np.float32)
_BLOCK, _REACH = 16, 9  # samples


def _roughness(traces: np.ndarray) -> np.ndarray:
    """The sixth difference, with zeros where it would reach beyond the trace."""
    rough = np.zeros((len(traces), -(-traces.shape[1] // _BLOCK) * _BLOCK), np.float32)
    rough[:, 3 : traces.shape[1] - 3] = np.diff(traces, 6)
    return rough


def _block_peaks(values: np.ndarray) -> np.ndarray:
    """[trace, block], by halving, which is far quicker than a maximum along a short axis."""
    peaks = np.abs(values).ravel()
    for _ in range(_BLOCK.bit_length() - 1):
        peaks = np.maximum(peaks[::2], peaks[1::2])
    return peaks.reshape(len(values), -1)


def _usual(peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The level around each block on its own trace, and on the third loudest of six neighbours."""
    count = peaks.shape[1]
    padded = np.pad(peaks, ((0, 0), (3, 3)), "reflect" if count > 3 else "edge")
    earlier, later = (
        np.minimum(padded[:, a : a + count], padded[:, b : b + count]) for a, b in ((0, 1), (5, 6))
    )
    wide = np.max([padded[:, shift : shift + count] for shift in (2, 3, 4)], axis=0)
    wide = np.pad(wide, ((3, 3), (0, 0)))
    beside = np.sort([wide[shift : shift + len(peaks)] for shift in (0, 1, 2, 4, 5, 6)], axis=0)
    return np.maximum(earlier, later), beside[-3]


def _fit(
    rough: np.ndarray, rows: np.ndarray, centres: np.ndarray, count: int, allowed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The shortest run of samples near each centre that leaves under `allowed` [width, spike] of
    the energy of the roughness. Returns samples and their excess, both [spike, width]."""
    places = centres[:, None] + np.arange(-_REACH, _REACH + 1)
    inside = (places >= 3) & (places < count - 3)
    seen = np.where(inside, rough[rows[:, None], places.clip(0, count - 1)], 0).astype(float)
    energy = (seen**2).sum(axis=1)
    shapes = np.array([np.convolve(each, _STENCIL, "same") for each in np.eye(2 * _REACH + 1)])
    near = slice(_REACH - 4, _REACH + 5)
    shapes = shapes[near] * inside[:, None]
    products = np.einsum("spl,sl->sp", shapes, seen)
    normal = shapes @ shapes.swapaxes(1, 2) + 1e-9 * np.eye(9)

    samples, excess = (
        np.zeros((len(rows), SPIKES.longest), int),
        np.zeros((len(rows), SPIKES.longest)),
    )
    waiting = np.arange(len(rows))
    for width in range(1, SPIKES.longest + 1):
        waiting = waiting[allowed[width - 1, waiting] > 0]
        runs = np.arange(10 - width)[:, None] + np.arange(width)
        known = products[waiting][:, runs]
        system = normal[waiting][:, runs[:, :, None], runs[:, None]]
        sizes = np.linalg.solve(system, known[..., None])[..., 0]
        explained = (sizes * known).sum(axis=2)
        best, each = explained.argmax(axis=1), np.arange(len(waiting))
        fits = explained[each, best] > (1 - allowed[width - 1, waiting]) * energy[waiting]
        samples[waiting[fits], :width] = centres[waiting[fits], None] - 4 + runs[best[fits]]
        excess[waiting[fits], :width] = sizes[each, best][fits]
        waiting = waiting[~fits]
    return samples.clip(0, count - 1), excess


def without_spikes(traces: np.ndarray, spared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Traces, in their order along the cable, with spikes replaced by interpolation in time, and
    which had any. `spared` [trace] is how many first samples are never taken for spikes."""
    count, is_spiked = traces.shape[1], np.zeros(len(traces), bool)
    if count < 2 * _BLOCK:
        return traces, is_spiked
    for _ in range(SPIKES.passes):
        rough = _roughness(traces)
        peaks = _block_peaks(rough)
        own, beside = _usual(peaks)
        around = np.pad(peaks, ((0, 0), (1, 1)))
        is_top = (peaks > around[:, :-2]) & (peaks >= around[:, 2:])
        least = np.minimum(SPIKES.stands_out[0] * own, SPIKES.stands_out[1] * beside)
        rows, blocks = np.nonzero(is_top & (peaks > least))
        within = np.abs(rough.reshape(len(traces), -1, _BLOCK)[rows, blocks]).argmax(axis=1)
        centres, size = blocks * _BLOCK + within, peaks[rows, blocks]
        scale = traces[rows].std(axis=1)
        # The first and last samples enter the difference only once.
        is_end = (centres == 3) | (centres == count - 4)
        is_alone = size > np.take(SPIKES.alone, is_end) * beside[rows, blocks]
        kept = size > np.where(is_end | is_alone, *SPIKES.loud[:2]) * scale
        kept &= (centres >= spared[rows]) & (is_alone | ~is_end)
        if not kept.any():
            break
        rows, centres, is_alone = rows[kept], centres[kept], is_alone[kept]
        floor = 3 * (np.maximum(own, beside)[rows, blocks[kept]] / size[kept]) ** 2
        floor = np.minimum(SPIKES.unexplained[0] + floor, SPIKES.unexplained[1])
        allowed = np.tile(floor * is_alone, (SPIKES.longest, 1))
        allowed[0] = np.maximum(allowed[0], SPIKES.glitch)
        samples, excess = _fit(rough, rows, centres, count, allowed)
        crowded = ~excess.any(axis=1) & is_alone & (size[kept] > SPIKES.loud[2] * scale[kept])
        loosely = np.outer(np.arange(SPIKES.longest) == 0, np.full(crowded.sum(), SPIKES.crowded))
        samples[crowded], excess[crowded] = _fit(
            rough, rows[crowded], centres[crowded], count, loosely
        )
        if not excess.any():
            break
        traces = traces.copy()
        np.subtract.at(traces, (rows[:, None], samples), excess.astype(np.float32))
        is_spiked[rows[excess.any(axis=1)]] = True
    return traces, is_spiked
