"""The headers of modelled records and properties."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistool.gather import Axis, Description, Gather
from seistool.modelling import gridded, records
from seistool.modelling.acquisition import ModelSurvey, ends_of, receivers_of, sources_of
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.faults import FaultyLine
from seistool.runtime import limits
from seistool.segy import coordinates
from seistool.segy import headers as words
from seistool.survey import pairs, sections
from seistool.wavelets import Wavelet

Sampling = tuple[float | None, float | None, Sequence[float] | None]
"""Of a property, in metres: dz, zmax and positions."""


def description(earth: records.Earth, survey: ModelSurvey, wavelet: Wavelet) -> Description:
    """What holds for every product of this earth and survey."""
    velocity, density, surface = records.at_receivers(earth, survey)
    return Description(wavelet=wavelet.name, c0=velocity, rho0=density, surface=surface)


def _blank(survey: ModelSurvey, about: Description, numbers: np.ndarray) -> Gather:
    gather = Gather(np.zeros((len(numbers), 1)), words.blank(len(numbers)), Axis(survey.dt), about)
    return gather.with_headers(tracl=numbers + 1, tracr=numbers + 1, gelev=-survey.receiver_depth)


def blank_plane_waves(survey: ModelSurvey, about: Description, rows: range) -> Gather:
    """A trace for each of these angles of the survey, by index."""
    sines = np.sin(np.radians([survey.angles[row] for row in rows]))
    blank = _blank(survey, about, np.array(rows)).described(domain="taup")
    return blank.with_headers(
        tracf=np.add(rows, 1), offset=1e9 * sines / (about.c0 or 1), sdepth=survey.source_depth
    )


def blank_shot(survey: ModelSurvey, about: Description, index: int, kind: str) -> Gather:
    """A trace for each receiver. The source of a response lies at the receivers' depth."""
    source = sources_of(survey)[index]
    receivers = receivers_of(survey, source)
    blank = _blank(survey, about, index * len(receivers) + np.arange(len(receivers)))
    depth = survey.source_depth if kind in records.RECORDED else survey.receiver_depth
    return blank.with_headers(
        fldr=index + 1, offset=receivers - source, sx=source, gx=receivers, sdepth=depth
    ).described(domain="offset", source="point" if survey.source == "point" else "line")


def filled(blank: Gather, kind: str, traces: np.ndarray, wavelet: Wavelet) -> Gather:
    """Traces [component, trace, sample] under the headers of `blank`."""
    axis = Axis(blank.axis.interval, records.start_of(kind, wavelet, blank.axis.interval))
    gather = blank.with_samples(traces[0], axis, kind=kind)
    return pairs.join(gather, traces[1]) if len(traces) > 1 else gather


def as_logged(shot: Gather, line: FaultyLine, index: int) -> Gather:
    """A shot with the recording delay and the positions that a faulty line's headers give it."""
    faults, axis = line.faults, shot.axis
    start = round(axis.start + int(line.skipped[index]) * axis.interval, 9)
    shot = replace(shot, axis=replace(axis, start=start))
    if faults.offset_error:
        sources, receivers = (coordinates.stored(shot.headers) @ (1, 1j)).T
        receivers += faults.offset_error * np.exp(1j * np.angle(receivers - sources)).round(12)
        offsets = np.copysign(np.abs(receivers - sources), shot.offsets)
        shot = shot.with_headers(gx=receivers.real, gy=receivers.imag, offset=offsets)
    if faults.ship_only:
        shot = shot.with_headers(gx=0, gy=0, offset=np.abs(shot.headers["offset"]))
    return shot.with_headers(sx=0, sy=0, gx=0, gy=0) if index in line.struck["no_fix"] else shot


def property_section(
    earth: records.Earth, survey: ModelSurvey, about: Description, kind: str, sampling: Sampling
) -> Gather:
    """By default one trace of a layered earth, or all of a 2D one and of its survey."""
    dz, zmax, positions = sampling
    if isinstance(earth, LayeredEarth):
        if positions is None:
            blank = Gather(np.zeros((1, 1)), words.blank(1), Axis(1.0), about)
            return sections.profile(earth, kind, blank, dz, zmax)
        earth = gridded.from_layers(earth)
    x = earth.positions if positions is None else np.array(positions, float)
    if positions is None and not earth.bounded:
        cells = np.r_[x, ends_of(survey)] / earth.dx
        limits.check("traces", np.ptp(cells), limits.TRACES, "give --positions")
        x = earth.dx * np.arange(np.floor(cells.min()), np.ceil(cells.max()) + 1)
    return sections.property_of(earth, kind, about, x, dz, zmax)
