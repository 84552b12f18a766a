"""What the line method makes besides the surface multiples."""

import dataclasses
import threading
from collections.abc import Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Gather, concatenate
from seistool.marchenko import streamer_multiples
from seistool.runtime import limits, machine
from seistool.segy import headers as words
from seistool.stages import declared_wavelet
from seistool.stages.demultiple.line_shots import LineShots
from seistool.stages.demultiple.method import Request
from seistool.surface.line_response import LineResponse
from seistool.surface.streamer_line import Prediction, StreamerLine

_WAVELET = (-0.2, 0.8)  # seconds
_HIDDEN = 25.0  # degrees
_BEYOND = 0.1  # of a wavelet's peak amplitude, at the top of the band


class Products:
    """Each task gives the sources of `reflection` among its shots. The first gives `wavelet`."""

    def __init__(
        self, line: StreamerLine, source: LineShots, request: Request, tasks: Sequence[range]
    ) -> None:
        self._line, self._source, self._request = line, source, request
        self._response = LineResponse(line)
        middles = [np.median(source.places[task.start : task.stop]) for task in tasks]
        self._owners = np.array([task.start for task in tasks])[
            np.abs(np.array(line.extent)[:, None] - middles).argmin(axis=1)
        ]
        self._is_rising = source.places[-1] >= source.places[0]
        if request.internal:
            widest = max(np.ptp(source.places[task.start : task.stop]) for task in tasks)
            needed = streamer_multiples.working_bytes(line.grid, int(widest))
            limits.check_memory("--internal", needed, "shorten the records with `seistool window`")
            # No more threads take a turn at once than the memory holds.
            self._turns = threading.Semaphore(max(int(0.7 * machine.memory() / needed), 1))
        if "reflection" in request.emit:
            typical = source.typical.described(wavelet=request.wavelet)
            typical = typical.select(typical.codes != words.VERTICAL_VELOCITY)
            self._name = declared_wavelet.for_output(typical)
            self._wavelet = declared_wavelet.of(typical.described(wavelet=self._name))
            if self._wavelet.band_top(line.grid.interval, _BEYOND) > line.grid.top:
                report.warn(
                    f"the shots end at {line.grid.top:.0f} Hz, and so does the reflection "
                    f"response, short of {self._name}; give a lower --wavelet"
                )
            if line.steepest_recorded() > _HIDDEN:
                report.warn(
                    "the seabed's steep reflection lies in the near-offset gap, so `reflection` "
                    "may be a quarter too weak"
                )

    def internal(self, places: np.ndarray) -> Prediction | None:
        if not self._request.internal:
            return None
        try:
            with self._turns:
                return streamer_multiples.predicted(self._response, places)
        except SeistoolError:
            report.count(
                "the internal multiples stay in {} shots: the estimated response returns more "
                "than it receives; check --source, --c0 and the depths",
                len(places),
            )
            return None

    def of(self, task: range) -> dict[str, Gather]:
        products = {}
        owned = np.array(self._line.extent)[self._owners == task.start]
        if "reflection" in self._request.emit and len(owned):
            sources = range(owned[0], owned[-1] + 1)
            spectra = self._response.spectra(sources, self._wavelet)
            gathers = [self._reflection(*each) for each in zip(sources, spectra, strict=True)]
            products["reflection"] = concatenate(gathers if self._is_rising else gathers[::-1])
        if "wavelet" in self._request.emit and task.start == 0:
            products["wavelet"] = self._source_wavelet()
        return products

    def _reflection(self, position: int, spectra: np.ndarray) -> Gather:
        """One source's gather, with its receivers rising along the line."""
        grid, layout, extent = self._line.grid, self._source.layout, self._line.extent
        receivers = position - np.array(self._response.offsets)
        kept = np.flatnonzero((receivers >= extent.start) & (receivers < extent.stop))
        kept = kept[:: -layout.heading]
        along = layout.heading * (
            self._source.origin + grid.spacing * np.r_[position, receivers[kept]]
        )
        depth = self._line.ghosts.receiver
        number = position - extent.start if self._is_rising else extent[-1] - position
        gather = self._gather(self._response.records(spectra[kept]), 0.0, "reflection")
        return gather.with_headers(
            fldr=number + 1,
            offset=along[1:] - along[0],
            sdepth=depth,
            gelev=-depth,
            **layout.frame.map_words(along[:1], "s"),
            **layout.frame.map_words(along[1:], "g"),
        ).described(wavelet=self._name, source="line", surface="none")

    def _source_wavelet(self) -> Gather:
        grid = self._line.grid
        first, last = (round(each / grid.interval) for each in _WAVELET)
        samples = self._line.wavelet(first * grid.interval, min(last - first, grid.count))
        return self._gather(samples[None] * self._source.unit, first * grid.interval, "wavelet")

    def _gather(self, samples: np.ndarray, start: float, kind: str) -> Gather:
        about = dataclasses.replace(self._source.typical.description, kind=kind, gather_key=None)
        return Gather(
            samples, words.blank(len(samples)), Axis(self._line.grid.interval, start), about
        )
