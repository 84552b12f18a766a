"""Small overlapping windows of a gather in f-k, where events of different slope lie apart."""

from dataclasses import dataclass

import numpy as np

from seistool import fft


@dataclass(frozen=True)
class Windows:
    """They step by `halves` of their traces and samples, and keep so many `frequencies`."""

    halves: tuple[int, int]
    frequencies: int

    @classmethod
    def of(cls, traces: int, periods: float, top: float, cycle: float) -> "Windows":
        """Up to `top` cycles in a period of `cycle` samples."""
        half = fft.fast_length(periods * cycle) // 2
        return cls((traces // 2, half), int(top * 2 * half / cycle) + 1)

    @property
    def taper(self) -> np.ndarray:
        """Its squares add up to one."""
        bells = (np.sin(np.pi * (np.arange(2 * each) + 0.5) / (2 * each)) for each in self.halves)
        return np.outer(*bells).astype(np.float32)

    def spectra(self, traces: np.ndarray, power: int = 1) -> np.ndarray:
        """[row, column, wavenumber, frequency], under this `power` of the taper."""
        halves, taper = self.halves, self.taper**power
        padding = [(half, half + -n % half) for half, n in zip(halves, traces.shape, strict=True)]
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(traces, padding), taper.shape)
        spectra = fft.rfft(windows[:: halves[0], :: halves[1]] * taper)
        return fft.fft(spectra[..., : self.frequencies], axis=2)

    def traces(self, spectra: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """The inverse of `spectra`."""
        (across, along), (rows, columns) = self.halves, spectra.shape[:2]
        pieces = fft.irfft(fft.ifft(spectra, axis=2), 2 * along) * self.taper
        quarters = pieces.reshape(rows, columns, 2, across, 2, along).transpose(2, 4, 0, 3, 1, 5)
        whole = sum(
            quarters[i, j, 1 - i : rows - i, :, 1 - j : columns - j] for i, j in np.ndindex(2, 2)
        )
        return np.reshape(whole, ((rows - 1) * across, -1))[: shape[0], : shape[1]]


def blurred(powers: np.ndarray, width: float = 1.0) -> np.ndarray:
    """Over the next wavenumbers, which wrap round, and the next frequencies."""
    wavenumbers, frequencies = (
        np.arange(each) - np.arange(each)[:, None] for each in powers.shape[2:]
    )
    first, second = (
        np.exp(-0.5 * (each / width) ** 2).astype(np.float32)
        for each in (fft.lags(len(wavenumbers))[wavenumbers], frequencies)
    )
    return first @ powers @ second


def quantiles(values: np.ndarray, weights: np.ndarray, part: float) -> np.ndarray:
    """Of each row, with these weights."""
    order = values.argsort(axis=1)
    running = np.take_along_axis(weights, order, 1).cumsum(axis=1)
    at = (running < part * running[:, -1:]).sum(axis=1, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, at, 1), 1)[:, 0]
