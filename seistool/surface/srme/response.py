"""A streamer line's reflection response, with no ghost and no surface multiple."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from seistool import fft
from seistool.runtime.blocks import Blocks
from seistool.signals.shot_band import stable_inverse
from seistool.signals.tapers import ramp
from seistool.surface.ghosts import GhostFilters
from seistool.surface.srme.feedback import faded_offsets, stretch_of
from seistool.surface.srme.settings import PREDICTION as SETTINGS
from seistool.surface.srme.signature import Signature
from seistool.transform.regular_shots import RegularShots
from seistool.transform.sampling import Sampling
from seistool.wavelets import Wavelet


class StreamerResponse:
    """Split spreads at the line's positions, with `offsets` positions behind each source."""

    def __init__(self, line: RegularShots, signature: Signature) -> None:
        self.line, self._sampling, self._signature = line, line.sampling, signature
        # The faded offsets would keep their multiples, with the wrong sign.
        reach = line.sampling.offsets.stop - 1 - faded_offsets(line.sampling.offsets.stop)
        self.offsets = range(-reach, reach + 1)
        self._blocks = Blocks(
            self._solved, line.shots.extent, SETTINGS.task, 2 * reach + 2 * SETTINGS.task
        )

    def spectra(self, sources: range, wavelet: Wavelet) -> np.ndarray:
        """[source, offset, frequency] in this wavelet. The sum over sources times their spacing is
        the response to a plane wave."""
        spectra = self._blocks.read(sources)[0]
        spectra *= self._sampling.spectrum_of(wavelet) / np.float32(self._sampling.spacing)
        return spectra

    def records(self, spectra: np.ndarray) -> np.ndarray:
        """Those spectra at the recorded interval, from t = 0."""
        sampling = self._sampling
        skipped = max(round(sampling.start / sampling.interval), 0)
        count = round(sampling.start / sampling.interval) + sampling.count
        records = sampling.records(spectra, skipped * sampling.interval, count - skipped)
        return np.pad(records, ((0, 0), (skipped, 0))) * self._known(sampling.interval, count)

    def _known(self, interval: float, count: int) -> np.ndarray:
        """A fade before the record's end, where the wavelet and its ghosts were cut short."""
        end = self._sampling.end - self._sampling.ending
        return ramp((end - interval * np.arange(count)) / self._sampling.ending).astype(np.float32)

    def traces(self, sources: range, wavelet: Wavelet) -> np.ndarray:
        """The same as [source, offset, time], at the grid's step from t = 0."""
        count = len(self._from_zero.times)
        result = np.empty((len(sources), len(self.offsets), count), np.float32)
        for first in range(0, len(sources), SETTINGS.task):
            spectra = self.spectra(sources[first : first + SETTINGS.task], wavelet)
            for target, each in zip(result[first:], spectra, strict=False):
                target[:] = self._from_zero.traces(each) * self._known(self._sampling.step, count)
        return result

    def as_recorded(self, traces: np.ndarray, wavelet: Wavelet) -> np.ndarray:
        """One source's `traces` in that wavelet as the streamer would record them, in spectra
        [sensor, offset, frequency]. The dips are taken to be gentle."""
        spectra = self._from_zero.spectra(traces) * self._signature.spectrum
        spectra *= stable_inverse(self._sampling.spectrum_of(wavelet), 0.1)
        waves = fft.fft(spectra.astype(np.complex64), self._ghosts.shape[1], axis=0)
        return fft.ifft(self._ghosts * waves, axis=1)[:, : len(traces)]

    @cached_property
    def _from_zero(self) -> Sampling:
        return replace(self._sampling, start=0.0)

    @cached_property
    def _ghosts(self) -> np.ndarray:
        line, size = (
            self.line,
            fft.fast_length(3 * self.offsets.stop + 2 * SETTINGS.response_margin),
        )
        sampling = line.sampling
        wavenumbers = 2 * np.pi * fft.fftfreq(size, sampling.spacing)
        filters = [
            GhostFilters(self._signature.ghosts, sampling.velocity, each, wavenumbers)
            for each in sampling.laplace
        ]
        return np.stack([each.as_recorded(line.sensors) for each in filters], axis=-1)

    def _solved(self, sources: range) -> np.ndarray:
        around = self.offsets.stop + SETTINGS.response_margin
        positions = range(sources.start - around, sources.stop + around)
        stretch = stretch_of(self.line, self._signature.ghosts, positions)
        return stretch.response(self._signature.inverse, np.array(sources), self.offsets)[None]
