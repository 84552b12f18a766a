"""One streamer's traces on the offsets of a regular line."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from seistool import fft
from seistool.signals.filters import running_median
from seistool.signals.tapers import ramp
from seistool.transform.regularisation import SETTINGS
from seistool.transform.sampling import Sampling


def on_offsets(traces: np.ndarray, distances: np.ndarray, sampling: Sampling) -> np.ndarray:
    """Traces [sensor, trace, time] at rising `distances` m, as those at `sampling.offsets`.

    Nearly all that a streamer records travels away from the source. So where the groups alias
    the water's wavenumbers, the band that they do hold is moved that way.
    """
    targets = sampling.spacing * np.array(sampling.offsets)
    nearest = np.abs(targets[:, None] - distances).argmin(axis=1)
    if np.abs(distances[nearest] - targets).max() < 0.01 * sampling.spacing:
        return traces[:, nearest]
    fine, coarse, is_coarse = _sections(distances, targets)
    result = _interpolated(traces, distances, fine, sampling)
    if is_coarse.any():
        # The coarse groups hold a narrower band, which the fine ones beside them would spoil.
        kept = np.r_[True, np.diff(np.floor((distances - distances[-1]) / coarse + 0.25)) > 0]
        other = _interpolated(traces[:, kept], distances[kept], coarse, sampling)
        result[:, is_coarse] = other[:, is_coarse]
    return result


def _local_intervals(distances: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The group interval at each target, which a few dead channels do not change."""
    steps = running_median(np.diff(distances), SETTINGS.section)
    return steps[np.searchsorted(distances[1:-1], targets)]


def _sections(distances: np.ndarray, targets: np.ndarray) -> tuple[float, float, np.ndarray]:
    """A cable's fine and coarse group intervals, and which targets lie among the coarse."""
    local = _local_intervals(distances, targets)
    is_coarse = local > SETTINGS.coarser * local.min()
    coarse = np.median(local[is_coarse]) if is_coarse.any() else 0
    return float(np.median(local[~is_coarse])), float(coarse), is_coarse


def _interpolated(
    traces: np.ndarray, distances: np.ndarray, group: float, sampling: Sampling
) -> np.ndarray:
    weights, into, out_of = _operator(
        sampling.rounded(distances), sampling.rounded(np.array([group]))[0], sampling
    )
    if into is None:
        return weights @ traces
    spectra = fft.rfft(traces, sampling.length)[..., : len(sampling.frequencies)] * into
    moved = (weights @ spectra.view(np.float32)).view(np.complex64) * out_of
    return fft.irfft(moved, sampling.length)[..., : traces.shape[-1]]


def borrow(
    shots: np.ndarray, distances: Sequence[np.ndarray], places: np.ndarray, sampling: Sampling
) -> None:
    """Fill in the offsets of `shots` [shot, sensor, offset, time] that lay near none of their
    recorded `distances`, as where channels are dead, from the shots at the `places` around."""
    targets = sampling.spacing * np.array(sampling.offsets)
    is_known = np.zeros((len(shots), len(targets)), bool)
    for known, recorded in zip(is_known, distances, strict=True):
        apart = np.abs(targets[:, None] - recorded).min(axis=1)
        known[:] = apart < 0.75 * _local_intervals(recorded, targets)
    for shot, offset in np.argwhere(~is_known):
        around = np.arange(
            max(shot - SETTINGS.lenders, 0), min(shot + SETTINGS.lenders + 1, len(shots))
        )
        if len(around := around[is_known[around, offset]]):
            weights = [
                np.interp(places[shot], places[around], each) for each in np.eye(len(around))
            ]
            shots[shot, :, offset] = np.tensordot(weights, shots[around, :, offset], 1)


@lru_cache(maxsize=4)
def _operator(
    recorded: tuple[float, ...], group: float, sampling: Sampling
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
    """Kriging weights [target, trace], and the phases [place, frequency] that centre the band."""
    distances, targets = np.array(recorded), sampling.spacing * np.array(sampling.offsets)
    group = max(group, 0.1 * sampling.spacing)
    held = min(SETTINGS.usable / (2 * group), sampling.top / sampling.velocity)

    def covariance(places: np.ndarray) -> np.ndarray:
        apart = places[:, None] - distances
        return np.sinc(2 * held * apart) * np.exp(-0.5 * (apart * held / 3.5) ** 2)

    system = covariance(distances) + SETTINGS.cable_noise * np.eye(len(distances))
    weights = np.linalg.solve(system, covariance(targets).T).T
    weights = np.where(np.abs(weights) > 1e-6, weights, 0).astype(np.float32)
    excess = np.maximum(sampling.frequencies / sampling.velocity - held, 0)
    if not excess.any():
        return weights, None, None
    scales = sampling.scales
    bend = SETTINGS.bend * scales.wavelength
    if group > SETTINGS.aliased_groups * scales.wavelength:
        # So narrow a band holds one moveout only, and the seabed's counts for most.
        bend = max(bend, scales.seabed * scales.velocity)
    paths = [np.hypot(each, bend)[:, None] * excess for each in (distances, -targets)]
    into, out_of = (np.exp(2j * np.pi * each).astype(np.complex64) for each in paths)
    return weights, into, out_of.conj()


def line_source_gain(times: np.ndarray, delay: float, period: float) -> np.ndarray:
    """What gives a point source's waves the spreading of a line source's, at one velocity.

    The wavelet peaks `delay` s after the shot. The half integration that goes with the gain is
    left to the estimate of the wavelet.
    """
    travel, least = times - delay, SETTINGS.earliest * period
    return np.sqrt(least + (travel - least) * ramp(travel / (2 * least))).astype(np.float32)
