"""The reflection response of a line, as an operator on blocks of wavefields."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seistool import fft

_CACHED = 1 << 16  # samples that are transformed and transposed at a time


class Tile(NamedTuple):
    """Some `values` [frequency, source, receiver] of R, in complex64, and where they lie."""

    frequencies: slice
    sources: slice
    receivers: slice
    values: np.ndarray


def shared_part(first: slice, second: slice) -> tuple[slice, slice]:
    """What two runs of indices have in common, counted from the start of each."""
    start = max(first.start, second.start)
    stop = max(min(first.stop, second.stop), start)
    return (
        slice(start - first.start, stop - first.start),
        slice(start - second.start, stop - second.start),
    )


@dataclass(frozen=True, eq=False)
class ResponseOperator:
    """R at the first `band` frequencies from 0 Hz, scaled so that a plain sum over its sources is
    the response to a unit downgoing wave.

    It is transformed over `length` samples, the first of which is number `origin` from time 0.
    It is zero outside its `tiles`, of which no two hold one receiver at one frequency.
    """

    tiles: Sequence[Tile]
    band: int
    length: int
    origin: int = 0

    def convolve(
        self,
        fields: np.ndarray,
        first: int,
        count: int,
        shifts: np.ndarray | None = None,
        out: np.ndarray | None = None,
    ) -> np.ndarray:
        """R convolved with downgoing `fields` [field, x, time] and summed over its sources.

        This is the integral in Kang's (2018) 2-14. It returns `count` samples, from `first`
        samples after the start of the fields. With `shifts`, the time axis of each trace, in and
        out, starts late. `out` must be contiguous.
        """
        shape = fields.shape[:2]
        block = self._spectra(fields.reshape(-1, fields.shape[2])).reshape(self.band, *shape)
        if shifts is not None:
            block *= shifts
        block = self.multiply(block)
        if shifts is not None:
            block *= shifts.conj()
        result = np.empty((*shape, count), np.float32) if out is None else out
        self._traces(block.reshape(self.band, -1), first - self.origin, result.reshape(-1, count))
        return result

    def bounce(
        self,
        first: int,
        closing: np.ndarray,
        shifts: np.ndarray | None,
        up: np.ndarray,
        fields: np.ndarray,
    ) -> np.ndarray:
        """R down, where down is the correlation of R with `up`, which is a convolution run
        backwards. `closing` windows it in that reversed time, for all `fields` or for each."""
        forward = None if shifts is None else shifts[:, fields]
        backward = None if forward is None else forward.conj()
        down = self.convolve(up[..., ::-1], first, up.shape[2], backward)
        down *= closing if closing.ndim == 1 else closing[fields]
        return self.convolve(down[..., ::-1], first, up.shape[2], forward)

    @property
    def _rows(self) -> int:
        return 1 << max(_CACHED // self.length, 16).bit_length() - 1

    def _spectra(self, traces: np.ndarray) -> np.ndarray:
        """[frequency, trace]."""
        plan, kept = fft.real_plan(self._rows, self.length, True), min(traces.shape[1], self.length)
        spectra = np.empty((self.band, len(traces)), np.complex64)
        for row in range(0, len(traces), self._rows):
            some = traces[row : row + self._rows, :kept]
            plan.input_array[: len(some), :kept] = some
            plan.input_array[:, kept:] = 0
            plan.execute()
            spectra[:, row : row + len(some)] = plan.output_array[: len(some), : self.band].T
        return spectra

    def _traces(self, spectra: np.ndarray, first: int, traces: np.ndarray) -> None:
        """Fill `traces` from `spectra` [frequency, trace], from sample `first` on."""
        plan, first = fft.real_plan(self._rows, self.length, False), first % self.length
        unwrapped, scale = min(traces.shape[1], self.length - first), 1 / self.length
        for row in range(0, len(traces), self._rows):
            some = traces[row : row + self._rows]
            plan.input_array[: len(some), : self.band] = spectra[:, row : row + len(some)].T
            plan.input_array[:, self.band :] = 0
            plan.execute()
            found = plan.output_array[: len(some)]
            np.multiply(found[:, first : first + unwrapped], scale, out=some[:, :unwrapped])
            if unwrapped < some.shape[1]:
                np.multiply(found[:, : some.shape[1] - unwrapped], scale, out=some[:, unwrapped:])

    def shifts(self, delays: np.ndarray) -> np.ndarray:
        """The spectra [frequency, field, x] of `delays` [field, x] in samples."""
        turns = np.multiply.outer(np.arange(self.band) / self.length, delays)
        angles = (-2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
        return np.cos(angles) + 1j * np.sin(angles)

    def multiply(self, block: np.ndarray) -> np.ndarray:
        """The sum over the sources of a `block` [frequency, field, x]: a GEMM per frequency."""
        covered = sum(len(tile.values) * tile.values.shape[2] for tile in self.tiles)
        result = (np.empty_like if covered == block[:, 0].size else np.zeros_like)(block)
        with np.errstate(over="ignore", invalid="ignore"):  # the solvers refuse what overflows
            for band, sources, receivers, values in self.tiles:
                np.matmul(block[band, :, sources], values, out=result[band, :, receivers])
        return result

    def within(self, kept: slice) -> "ResponseOperator":
        """R between some of its positions, with no copy."""
        tiles = []
        for tile in self.tiles:
            rows, sources = shared_part(tile.sources, kept)
            columns, receivers = shared_part(tile.receivers, kept)
            if (values := tile.values[:, rows, columns]).size:
                tiles.append(Tile(tile.frequencies, sources, receivers, values))
        return dataclasses.replace(self, tiles=tiles)


@dataclass(frozen=True, eq=False, kw_only=True)
class LayeredOperator(ResponseOperator):
    """R of a layered earth: its `waves` [frequency, wavenumber], transformed over enough offsets
    that no product wraps around, and the `weights` [x] of its sources."""

    waves: np.ndarray
    weights: np.ndarray

    def multiply(self, block: np.ndarray) -> np.ndarray:
        waves = fft.fft(block * self.weights, self.waves.shape[1])
        waves *= self.waves[:, None]
        return fft.ifft(waves)[..., : block.shape[2]]

    def within(self, kept: slice) -> "LayeredOperator":
        return dataclasses.replace(self, weights=self.weights[kept])


def placed(fields: np.ndarray, starts: np.ndarray | int, first: int, count: int) -> np.ndarray:
    """`count` samples from number `first` of `fields` [field, x, time], from their `starts`."""
    result = np.zeros((*fields.shape[:2], count), np.float32)
    leads = np.resize(starts - first, len(fields))
    for target, field, start in zip(result, fields, leads, strict=True):
        piece = field[:, max(-start, 0) : max(count - start, 0)]
        target[:, max(start, 0) : max(start, 0) + piece.shape[1]] = piece
    return result
