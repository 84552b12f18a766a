"""The products of SRME on a line that are not the input's own traces."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seistool import report
from seistool.gather import Axis, Gather, concatenate
from seistool.segy import headers as words
from seistool.stages.common import declared_wavelet
from seistool.surface.srme.response import StreamerResponse
from seistool.surface.srme.signature import Signature
from seistool.survey import products, released
from seistool.survey.description import Survey, is_pressure
from seistool.survey.streamer import Streamer
from seistool.wavelets import Wavelet

_HIDDEN = 25.0  # degrees of the seabed's reflection that the near-offset gap may hide
_BEYOND = 0.1  # of a wavelet's peak amplitude, which it may have at the top of the band


def output_wavelet(streamer: Streamer, given: str | None) -> tuple[str, Wavelet]:
    """The wavelet that designatured products are shaped to, and its name."""
    survey, sampling = streamer.arrays.survey, streamer.shots.sampling
    sample = survey.sample()
    usual = sample[len(sample) // 2].described(wavelet=given)
    name = declared_wavelet.for_output(usual.select(is_pressure(usual)))
    wavelet = declared_wavelet.of(usual.described(wavelet=name))
    if wavelet.band_top(sampling.interval, _BEYOND) > sampling.top:
        report.warn(
            f"the shots end at {sampling.top:.0f} Hz, and so does the reflection response, short "
            f"of {name}; give a lower --wavelet"
        )
    return name, wavelet


def reflection(
    streamer: Streamer,
    moved: Survey,
    response: StreamerResponse,
    name: str,
    wavelet: Wavelet,
    tasks: list[range],
) -> Callable[[range], dict[str, Gather]]:
    """What gives the sources of `reflection` among a task's shots, on a `moved` line."""
    survey, grid, sampling = streamer.arrays.survey, streamer.grid, streamer.shots.sampling
    # The pick lies on the wavelet's rise, about halfway to its peak.
    path = sampling.velocity * (sampling.scales.seabed - response.line.delay / 2)
    nearest = np.median([shot.distances[0] for shot in streamer.shots.sample])
    if np.degrees(np.arctan2(nearest, path)) > _HIDDEN:
        report.warn(
            "the seabed's steep reflection lies in the near-offset gap, so `reflection` may be a "
            "quarter too weak"
        )
    about = replace(
        survey.typical.description, kind="reflection", wavelet=name, source="line", surface="none"
    )
    former = released.shift(survey, "demultiple")
    is_rising, depth = streamer.places[-1] >= streamer.places[0], survey.depths[1]

    def gather(source: int, spectra: np.ndarray) -> Gather:
        receivers = source - np.array(response.offsets)
        kept = np.flatnonzero((receivers >= 0) & (receivers < grid.count))[:: -survey.heading]
        along = survey.heading * grid.at(np.r_[source, receivers[kept]])
        return products.shot(
            *(moved, response.records(spectra[kept]), along, Axis(sampling.interval), about),
            channels=min(len(receivers), grid.count),
            former=former,
        ).with_headers(
            fldr=source + 1 if is_rising else grid.count - source, sdepth=depth, gelev=-depth
        )

    def of(task: range) -> dict[str, Gather]:
        if not (sources := streamer.sources_of(task, tasks)):
            return {}
        gathers = list(map(gather, sources, response.spectra(sources, wavelet)))
        return {"reflection": concatenate(gathers if is_rising else gathers[::-1])}

    return of


def wavelet(streamer: Streamer, signature: Signature) -> Gather:
    samples, start = signature.wavelet(streamer.shots.is_point)
    about = replace(streamer.arrays.survey.typical.description, kind="wavelet", gather_key=None)
    axis = Axis(signature.sampling.interval, start)
    return Gather(samples[None] / streamer.arrays.gains[0], words.blank(1), axis, about)
