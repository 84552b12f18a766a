"""The reflection response that links the up- and downgoing waves of shot records."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.runtime import limits, parallel
from seistool.signals import shot_band
from seistool.signals.tapers import edge_taper, ramp
from seistool.surface.shot_decomposition import SETTINGS, ShotGrid


@dataclass(frozen=True)
class ShotDeconvolution:
    """Up over down, stabilised at a `level` that is a part of the peak power of down.

    The record holds the response for `known` samples, and its wavelet has a `half` length in
    samples. It ends while surface multiples still ring, and a plain quotient would keep the last
    of them. So a first quotient, cut well before the end, predicts the upgoing field, and a
    second divides what that leaves. Shots are [component, receiver, time].
    """

    spread: ShotGrid
    level: float
    known: int
    half: float

    def check_balance(self, shot: np.ndarray, name: str) -> None:
        """That its steep plane waves return less than was sent, and none with no delay."""
        # Long waves feel the end of the spread, at which the first shot of a line stands.
        steep = self._filters()[1] * (self.spread.laplace.imag > 0.5 * np.pi * self.spread.top)
        up, down = steep * self.spread.one_way(shot).astype(complex)
        returned, leaked = np.real([np.vdot(up, up), np.vdot(down, up)]) / np.vdot(down, down).real
        if not returned < SETTINGS.most_returned:
            raise SeistoolError(
                f"in {name}, the upgoing waves have {returned:.2g} times the energy of the "
                "downgoing ones",
                "give Vz in m/s, positive down, with P in Pa, and keep the direct wave in",
            )
        if abs(leaked) > SETTINGS.most_leaked:
            report.warn(
                f"{abs(leaked):.0%} of the downgoing wave is left in the upgoing one; unless the "
                "receivers lie on a reflector, check --c0, --rho0 and the gain of Vz"
            )

    def records(
        self, shot: Callable[[int], np.ndarray], sources: int, count: int
    ) -> Callable[[int], np.ndarray]:
        """What gives `count` samples [receiver, time] of each source's impulse response. One
        source stands for a layered earth. All are solved at the first call, which every rank must
        make, and a node holds them once."""
        spread = self.spread
        if self.known < count:
            report.measure("the deconvolved response ends at {} s", self.known * spread.interval)
        limits.check_memory(
            f"deconvolving {sources} shots",
            (24.0 * len(spread.laplace) + 4 * count) * spread.receivers * sources,
            "lower --fmax, cut the times or the spread with `seistool window`, or use --layered",
            is_shared=True,
        )

        def fill(records: np.ndarray) -> None:
            spectra = [self._of_one_shot(shot(0))] if sources == 1 else self._of_all_shots(shot)
            for record, spectrum in zip(records, spectra, strict=True):
                record[...] = fft.irfft(spectrum, spread.length)[:, :count]

        shape = sources, spread.receivers, count
        solved = cache(lambda: parallel.shared_array(shape, np.float32, fill))
        return lambda index: solved()[index]

    def _of_one_shot(self, shot: np.ndarray) -> np.ndarray:
        """R [receiver, frequency] of a source at the middle receiver over a layered earth."""
        weights = edge_taper(self.spread.receivers, SETTINGS.edge) / np.abs(shot).max()
        up, down = self.spread.one_way(shot * weights[:, None])
        (propagating, steep), (cut_early, recorded, faded) = self._filters(), self._endings()

        def in_time(change: Callable[[np.ndarray], np.ndarray], waves: np.ndarray) -> np.ndarray:
            return fft.fft(change(fft.ifft(waves, axis=0)), axis=0)

        up, down = in_time(recorded, up), in_time(faded, down)
        power = np.abs(down) ** 2
        peak = (power * steep).max()

        def divided(waves: np.ndarray, levels: np.ndarray | float) -> np.ndarray:
            return waves * down.conj() / (power + levels * peak)

        first = in_time(cut_early, divided(up, max(self.level, SETTINGS.rough_stabilisation)))
        levels = self.level + SETTINGS.grazing_stabilisation * (1 - steep)
        rest = divided(up - in_time(recorded, first * down), levels)
        quotient = in_time(self._undamped, (first + rest) * propagating)
        offsets = np.sort(fft.lags(self.spread.receivers))
        early, late = (fft.ifft(each, axis=0)[offsets] for each in (quotient, quotient * steep))
        return self._joined(early, late, self.spread.receivers // 2) / self.spread.spacing

    def _of_all_shots(self, shot: Callable[[int], np.ndarray]) -> np.ndarray:
        """R [source, receiver, frequency] of a fixed spread.

        This is multidimensional deconvolution: the damped least-squares solution
        of up = R down at each frequency. The fields are in velocity normalisation, which needs no
        division by a cosine. Their R is, by reciprocity, the transpose of that of pressure.
        """
        spread, count = self.spread, self.spread.receivers
        up, down = (np.empty((len(spread.laplace), count, count), np.complex64) for _ in range(2))

        def split(index: int) -> None:
            up[:, index], down[:, index] = spread.to_spectra(spread.one_way(shot(index))).mT

        _each(split, count)
        cut_early, recorded, faded = self._endings()
        scale = np.float32(1 / max(np.abs(down[:, count // 2]).max(), 1e-37))
        up *= scale
        down *= scale
        _in_time(faded, down)
        power = max(float(np.linalg.norm(each)) ** 2 for each in down) / count
        first = np.empty_like(up)
        propagating, steep = (np.ascontiguousarray(passed.T) for passed in self._filters())
        apart = np.abs(np.arange(count) - np.arange(count)[:, None])

        def quotient(index: int, levels: np.ndarray) -> np.ndarray:
            """With a stabilisation for each wavenumber."""
            floor = (power * fft.ifft(levels.astype(np.complex64)).real)[apart]
            adjoint = down[index].conj().T
            return np.linalg.solve(adjoint @ down[index] + floor, adjoint @ up[index])

        def divide(index: int) -> None:
            first[index] = quotient(
                index, np.full_like(steep[index], max(self.level, SETTINGS.rough_stabilisation))
            )

        def predict(index: int) -> None:
            up[index] -= down[index] @ first[index]

        def divide_rest(index: int) -> None:
            levels = self.level + SETTINGS.grazing_stabilisation * (1 - steep[index])
            response = (first[index] + quotient(index, levels)).T / self.spread.spacing
            up[index] = _filtered(response, propagating[index])

        def keep_steep(index: int) -> None:
            down[index] = _filtered(up[index], steep[index])

        def join(source: int) -> None:
            up[:, source] = self._joined(up[:, source].T, down[:, source].T, source).T

        _each(divide, len(up))
        _in_time(cut_early, first)
        _each(predict, len(up))
        _in_time(recorded, up)
        _each(divide_rest, len(up))
        _in_time(self._undamped, up)
        _each(keep_steep, len(up))
        _each(join, count)
        return up.transpose(1, 2, 0)

    def _until(self, end: float, halves: float) -> np.ndarray:
        """Weights in time that fall to 0 at sample `end`, over so many half lengths."""
        return ramp((end - np.arange(self.spread.length)) / (halves * self.half)).astype(np.float32)

    def _weighted(self, spectra: np.ndarray, weights: np.ndarray) -> np.ndarray:
        traces = fft.irfft(spectra, self.spread.length) * weights
        return fft.rfft(traces)[:, : spectra.shape[1]]

    def _endings(self) -> list[Callable[[np.ndarray], np.ndarray]]:
        """What ends spectra in time: early, for a first quotient; as recorded; and more gently."""
        ends = (self.known - self.half, 1.5), (self.spread.count, 0.8), (self.spread.count, 2)
        return [partial(self._weighted, weights=self._until(*each)) for each in ends]

    def _undamped(self, spectra: np.ndarray) -> np.ndarray:
        """At real frequencies, and without what a quotient holds past the end of the record."""
        spread = self.spread
        _, flank = shot_band.band(spread.length, spread.interval, spread.top)
        traces = spread.to_traces(spectra * flank) * self._until(self.known, 1)[: spread.count]
        return fft.rfft(traces, spread.length)[:, : len(flank)]

    def _filters(self) -> list[np.ndarray]:
        """Weights [wavenumber, frequency] that pass all propagating waves, and the steep ones."""
        sines = np.abs(self.spread.sines()).astype(np.float32)
        return [
            ramp((end - sines) / (end - start))
            for start, end in (SETTINGS.propagating, SETTINGS.steep)
        ]

    def _joined(self, early: np.ndarray, late: np.ndarray, source: int) -> np.ndarray:
        """Spectra [receiver, frequency] of a source, which turn from `early` into `late` before
        the first wave comes back from an end of the spread."""
        spread = self.spread
        inward = np.arange(spread.receivers) + source
        path = spread.spacing * np.minimum(inward, 2 * (spread.receivers - 1) - inward)
        since = spread.interval * np.arange(spread.length) - path[:, None] / spread.velocity
        weights = ramp((since * spread.top / SETTINGS.turn + 1).astype(np.float32))
        return early + self._weighted(late - early, weights)


def measured(spread: ShotGrid, sample: list[np.ndarray], level: float | None) -> ShotDeconvolution:
    """With the band, the wavelet and, unless it is given, the `level` that some shots show."""
    if not np.any([shot.any(axis=(1, 2)) for shot in sample], axis=0).all():
        raise SeistoolError("one component of the shots holds only zeros", "check it")
    downgoing = np.concatenate([shot[0 if spread.impedance else 1] for shot in sample])
    level = level or shot_band.stabilisation(downgoing, SETTINGS.least_stabilisation)
    report.measure("water level of the deconvolution: {}", level)
    floor = max(SETTINGS.band_floor, 0.5 * math.sqrt(level))
    top = 1.05 * shot_band.band_top(downgoing, spread.interval, floor)
    top = min(top, spread.top, 0.5 / spread.interval)
    # The record holds the response only for as long as it goes on after the direct wave.
    known = spread.count - int(np.abs(downgoing).argmax()) % spread.count
    half = shot_band.half_length(downgoing, spread.interval)
    return ShotDeconvolution(dataclasses.replace(spread, top=top), level, known, half)


def _filtered(response: np.ndarray, passed: np.ndarray) -> np.ndarray:
    """R at one frequency, with the wavenumbers of its sources and receivers weighted."""
    for _ in range(2):
        response = fft.ifft(fft.fft(response, len(passed)) * passed)[:, : len(response)].T
    return response


def _each(step: Callable[[int], None], count: int) -> None:
    list(parallel.ordered_map(step, range(count)))


def _in_time(change: Callable[[np.ndarray], np.ndarray], spectra: np.ndarray) -> None:
    """Apply `change`, which takes [trace, frequency], to `spectra` [frequency, ...] in place."""

    def step(row: int) -> None:
        spectra[:, row] = change(spectra[:, row].T).T

    _each(step, spectra.shape[1])
