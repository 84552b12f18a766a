"""Velocities along time as traces and as a table, and the panels of their semblance."""

from dataclasses import dataclass

import numpy as np

from seistool.gather import Axis, Description, Gather
from seistool.imaging import nmo
from seistool.imaging.cmp_gathers import Traces
from seistool.imaging.velocity_picks import corners
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.survey import products, section_places
from seistool.text import velocity_tables
from seistool.text.velocity_tables import VelocityFunction, VelocityTable

EXACT = 0.2
"""The m/s within which a table follows its traces: far less than changes a stack."""
_LEVELS = 2000  # samples for a table whose levels lie on no coarser axis
_FROM_TABLE = "from a table"
_SLOWNESS = -1  # SEG-Y's code for a trace of another sort


def with_delay(traces: Gather, seconds: float) -> Gather:
    """With the source's delay that their times include. SEG-Y's own words for times are too coarse
    for a boomer, so it stands in microseconds in bytes 233-236."""
    return traces.with_headers(uint1=1e6 * seconds)


def is_from_stack(traces: Gather) -> bool:
    """SU has no history, but no model has a fold that changes along the line."""
    history = traces.description.history
    has_fold = bool(np.ptp(traces.headers["nhs"]) and traces.headers["iline"].all())
    return has_fold or any(each.startswith("seistool stack") for each in history)


def delay_of(traces: Gather) -> float:
    """The seconds that `with_delay` set, or 0 where the word holds something else."""
    delays = traces.headers["uint1"] / 1e6
    return float(np.median(delays)) if 0 <= delays.min() <= delays.max() < 1 else 0.0


def as_text(picks: Gather) -> str:
    """The CSV of a trace of rms velocities for each picked CMP."""
    times, points, functions = picks.positions, section_places.points(picks) @ (1, 1j), []
    for header, point, values in zip(picks.headers, points, picks.samples, strict=True):
        kept = corners(times, values, EXACT)
        place = int(header["iline"]), int(header["cdp"]), complex(point)
        functions.append(VelocityFunction(*place, times[kept], values[kept]))
    return velocity_tables.text(functions, delay_of(picks), bool(np.ptp(picks.headers["iline"])))


def of_table(table: VelocityTable) -> Gather:
    """A `velocity` trace for each function, linear between its levels and constant beyond."""
    functions = table.functions
    levels = np.unique(np.concatenate([each.levels for each in functions]))
    start = 0.0 if table.is_depth else min(float(levels[0]), 0.0)
    span = max(levels[-1] - start, 0) or 1.0
    step = int(np.gcd.reduce(np.rint((levels - start) * 1e6).astype(np.int64))) / 1e6
    step = step if step > span / (4 * _LEVELS) and not table.is_depth else span / _LEVELS
    axis, count = Axis(float(step), start, table.is_depth), round(span / step) + 1
    limits.check("grid cells", count * len(functions), limits.GRID_CELLS, "give fewer places")
    at = axis.positions(count) + table.is_depth * step / 2
    values = np.array([np.interp(at, each.levels, each.velocities) for each in functions])
    points = np.nan_to_num([each.point for each in functions])
    traces = products.numbered(
        values, axis, Description("velocity", notes=(_FROM_TABLE,))
    ).with_headers(
        cdp=np.array([each.cmp for each in functions]),
        iline=np.array([each.line for each in functions]),
        xline=0,
        counit=0,
        cdpx=points.real,
        cdpy=points.imag,
    )
    return with_delay(traces, table.delay)


def is_table(traces: Gather) -> bool:
    return _FROM_TABLE in traces.description.notes


def are_sparse(traces: Gather) -> bool:
    """Whether they are functions at chosen places, and no grid of cells."""
    return not traces.axis.is_depth or is_table(traces)


def under(rms: Gather, place: Gather) -> np.ndarray:
    """The velocities along time at the CMP and the times of a `place` in the same stack."""
    cmp, inline = place.headers[["cdp", "iline"]][0]
    rms = min(section_places.inlines(rms), key=lambda each: abs(each.headers["iline"][0] - inline))
    places, own = rms.header("cdp"), np.array([cmp])
    if section_places.points(rms).any():
        frame, rms = (
            section_places.own_frame(place),
            rms.with_headers(counit=place.header("counit")[0]),
        )
        places, own = (
            section_places.positions(each, frame) for each in (rms, place.select(slice(1)))
        )
    shift = delay_of(place) - delay_of(rms) if delay_of(rms) else 0
    found = nmo.of_profiles(places, rms.samples, rms.positions + shift, None, place.positions)
    return found.at(own, place.positions)[0]


def in_depth(traces: Gather) -> Gather:
    """Interval velocities from the sea surface down, of rms velocities along two-way time."""
    live = traces.select(~traces.dead)
    values, dz = nmo.in_depth(live.samples, live.positions - delay_of(live))
    return live.with_samples(values, Axis(dz, is_depth=True))


@dataclass(frozen=True, eq=False)
class Analysis:
    """Of one CMP: the `semblance` [velocity, time] at trial `velocities`, m/s; the rms velocity
    that was `picked` at each time; and the `gather` without NMO."""

    velocities: np.ndarray
    semblance: np.ndarray
    picked: np.ndarray
    gather: Traces

    def traces(self, place: Gather) -> Gather:
        """An ensemble under the header of one trace of a section. No sample is over 1, so that
        any viewer shows the semblance: the picks go as slowness, and the gather is scaled."""
        gather = self.gather.samples / (np.abs(self.gather.samples).max(initial=0) or 1)
        samples = np.vstack([self.semblance, 1 / self.picked, gather])
        codes = np.repeat(
            [words.SEISMIC, _SLOWNESS, words.PRESSURE], [len(self.velocities), 1, len(gather)]
        )
        ensemble = place.select(np.zeros(len(samples), int)).with_headers(
            offset=np.r_[self.velocities, 0, self.gather.distances],
            trid=codes,
            fldr=place.headers["cdp"],
            cdpt=np.arange(len(samples)) + 1,
        )
        # The coordinates give the offsets more finely than that word's whole metres.
        ends = np.r_[np.zeros(len(self.velocities) + 1), self.gather.distances]
        return ensemble.with_headers(sx=0, sy=0, gx=ends, gy=0).with_samples(
            samples, kind="semblance", gather_key="cdp", wavelet=None, binary_words=()
        )

    @classmethod
    def of(cls, ensemble: Gather) -> "Analysis":
        """The inverse of `traces`. Picks that were cut from the ensemble are NaN."""
        panel, slowness, gather = (
            ensemble.select(ensemble.codes == code)
            for code in (words.SEISMIC, _SLOWNESS, words.PRESSURE)
        )
        known = slowness.samples.sum(axis=0)
        traces = Traces(gather.samples, np.zeros(len(gather)), gather.header("gx"))
        return cls(
            panel.header("offset"), panel.samples, 1 / np.where(known > 0, known, np.nan), traces
        )
