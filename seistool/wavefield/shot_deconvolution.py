"""The reflection response that links the up- and downgoing waves of shot records."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seistool import fft, parallel
from seistool.wavefield import shot_band
from seistool.wavefield.shot_decomposition import Spread
from seistool.wavefield.tapers import ramp

_ROUGH = 3e-3  # the least water level of the first quotient
_TURN = 6  # periods of the top frequency
# The sines over which waves fade. The ends of the spread scatter along it, at grazing incidence.
_PROPAGATING = (1.0, 1.5)
_STEEP = (0.85, 0.985)


@dataclass(frozen=True)
class Division:
    """Up over down, at a water `level` that is a part of the peak power of down.

    The record holds the response for `known` samples, and its wavelet has a `half` length in
    samples. It ends while surface multiples still ring, and a plain quotient would keep the last
    of them. So a first quotient, cut well before the end, predicts the upgoing field, and a
    second divides what that leaves. Fields come from `Spread.to_waves`, after `taper`.
    """

    spread: Spread
    level: float
    known: int
    half: float

    @property
    def taper(self) -> np.ndarray:
        return self._until(self.spread.count, 0.4)[: self.spread.count]

    def of_one_shot(self, up: np.ndarray, down: np.ndarray) -> np.ndarray:
        """R [receiver, frequency] of a source at the middle receiver over a layered earth, from
        the plane waves of that shot."""
        filters = self._filters()
        power = np.abs(down) ** 2
        peak = (power * filters[1]).max()
        first = self._cut_early(up * down.conj() / (power + max(self.level, _ROUGH) * peak))
        rest = self._recorded(up - first * down) * down.conj() / (power + self.level * peak)
        quotient = self._undamped(first + rest)
        offsets = np.sort(fft.lags(self.spread.receivers))
        early, late = (fft.ifft(quotient * passed, axis=0)[offsets] for passed in filters)
        return self._joined(early, late, self.spread.receivers // 2) / self.spread.spacing

    def of_all_shots(self, up: np.ndarray, down: np.ndarray) -> None:
        """Turn `up` [frequency, shot, receiver] into R [frequency, source, receiver], in place.

        This is multidimensional deconvolution (Amundsen, 2001): the damped least-squares solution
        of up = R down at each frequency. The fields are in velocity normalisation, which needs no
        division by a cosine. Their R is, by reciprocity, the transpose of that of pressure.
        `down` is overwritten.
        """
        count = self.spread.receivers
        scale = np.float32(1 / max(np.abs(down[:, count // 2]).max(), 1e-37))
        up *= scale
        down *= scale
        power = max(float(np.linalg.norm(each)) ** 2 for each in down) / count
        first = np.empty_like(up)
        filters = [np.ascontiguousarray(passed.T) for passed in self._filters()]

        def quotient(index: int, level: float) -> np.ndarray:
            adjoint = down[index].conj().T
            floor = level * power * np.eye(count, dtype=np.float32)
            return np.linalg.solve(adjoint @ down[index] + floor, adjoint @ up[index])

        def divide(index: int) -> None:
            first[index] = quotient(index, max(self.level, _ROUGH))

        def predict(index: int) -> None:
            up[index] -= down[index] @ first[index]

        def divide_rest(index: int) -> None:
            first[index] = (first[index] + quotient(index, self.level)).T / self.spread.spacing

        def limit_angles(index: int) -> None:
            for target, passed in zip((up, down), filters, strict=True):
                response = first[index]
                for _ in range(2):
                    waves = fft.fft(response, passed.shape[1]) * passed[index]
                    response = fft.ifft(waves)[:, :count].T
                target[index] = response

        def join(source: int) -> None:
            up[:, source] = self._joined(up[:, source].T, down[:, source].T, source).T

        _each(divide, len(up))
        _in_time(self._cut_early, first)
        _each(predict, len(up))
        _in_time(self._recorded, up)
        _each(divide_rest, len(up))
        _in_time(self._undamped, first)
        _each(limit_angles, len(up))
        _each(join, count)

    def _until(self, end: float, halves: float) -> np.ndarray:
        """Weights in time that fall to 0 at sample `end`, over so many half lengths."""
        return ramp((end - np.arange(self.spread.length)) / (halves * self.half)).astype(np.float32)

    def _weighted(self, spectra: np.ndarray, weights: np.ndarray) -> np.ndarray:
        traces = fft.irfft(spectra, self.spread.length) * weights
        return fft.rfft(traces)[:, : spectra.shape[1]]

    def _cut_early(self, spectra: np.ndarray) -> np.ndarray:
        return self._weighted(spectra, self._until(self.known - self.half, 1.5))

    def _recorded(self, spectra: np.ndarray) -> np.ndarray:
        return self._weighted(spectra, self._until(self.spread.count, 0.8))

    def _undamped(self, spectra: np.ndarray) -> np.ndarray:
        """At real frequencies, and without what a quotient holds past the end of the record."""
        spread = self.spread
        _, flank = shot_band.band(spread.length, spread.interval, spread.top)
        traces = spread.to_traces(spectra * flank) * self._until(self.known, 1)[: spread.count]
        return fft.rfft(traces, spread.length)[:, : len(flank)]

    def _filters(self) -> list[np.ndarray]:
        """Weights [wavenumber, frequency] that pass all propagating waves, and the steep ones."""
        sines = np.abs(self.spread.sines()).astype(np.float32)
        return [ramp((end - sines) / (end - start)) for start, end in (_PROPAGATING, _STEEP)]

    def _joined(self, early: np.ndarray, late: np.ndarray, source: int) -> np.ndarray:
        """Spectra [receiver, frequency] of a source, which turn from `early` into `late` before
        the first wave comes back from an end of the spread."""
        spread = self.spread
        inward = np.arange(spread.receivers) + source
        path = spread.spacing * np.minimum(inward, 2 * (spread.receivers - 1) - inward)
        since = spread.interval * np.arange(spread.length) - path[:, None] / spread.velocity
        weights = ramp((since * spread.top / _TURN + 1).astype(np.float32))
        return early + self._weighted(late - early, weights)


def _each(step: Callable[[int], None], count: int) -> None:
    list(parallel.ordered_map(step, range(count)))


def _in_time(change: Callable[[np.ndarray], np.ndarray], spectra: np.ndarray) -> None:
    """Apply `change`, which takes [trace, frequency], to `spectra` [frequency, ...] in place."""

    def step(row: int) -> None:
        spectra[:, row] = change(spectra[:, row].T).T

    _each(step, spectra.shape[1])
