"""A line of shots: checked once, measured on a sample, and turned into one record."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather, concatenate
from seistool.marchenko.pulse import Pulse
from seistool.marchenko.regular_line import RegularLine
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.signals import shot_band
from seistool.stages import checks, declared_wavelet
from seistool.stages.shots.shot_reflection import Deconvolved
from seistool.stages.shots.survey import spread
from seistool.streaming.store import spread_over
from seistool.survey.stored_shots import Shots, StoredShots
from seistool.wavelets import Wavelet

TWO_FIELDS = ("pz", "updown")
_SAMPLE = 5  # shots
_SHORTEST = 16
_WAVELET_FLOOR = 0.004
_LEAST_LEVEL = 1e-4
_FAINT = 0.04
_LESS = (
    "lower --fmax or --jobs, cut the times or the offsets with `seistool window`, or use "
    "--layered if the earth is flat"
)


@dataclass(frozen=True, eq=False)
class Line:
    """The `regular` line that the physics takes, the `pulse` of its products, and their labels.

    The receivers lie at a depth of `datum` m. The records `has_wavelet` unless they were
    deconvolved. `rows` are the traces of a record that were recorded, and not mirrored.
    """

    regular: RegularLine
    pulse: Pulse
    datum: float
    has_wavelet: bool
    shots: StoredShots
    rows: slice
    about: Description

    def ready(self, size: float) -> None:
        """Check that a job of `size` bytes fits, and that R is likely to serve it."""
        line = self.regular
        what = f"a line of {len(line.positions)} shots of {line.count} samples"
        limits.check_memory(f"{what}, up to {line.top:.3g} Hz,", size, _LESS)
        report.measure("band: up to {} Hz", round(line.top, 1))
        unaliased = (self.about.c0 or math.inf) / (2 * line.spacing)
        if unaliased < 0.6 * line.top:
            report.warn(
                f"at a spacing of {line.spacing:g} m, steep waves are aliased above "
                f"{unaliased:.0f} Hz; interpolate the shots, or lower --fmax"
            )
        # Too small a scale cannot diverge: it only leaves the multiples in.
        strength = np.median([line.strength(each) for each in spread_over(len(self.shots), 3)])
        if strength < _FAINT:
            report.warn(
                f"R returns only {strength:.2g} of a plane wave, which makes next to no multiples; "
                "if the earth reflects more, check --scale"
            )

    def traces(self, index: int) -> np.ndarray:
        """The reflection response [receiver, time] of a source, in the wavelet."""
        traces, interval = self.regular.record(index), self.regular.interval
        return traces if self.has_wavelet else self.pulse.wavelet.convolve(traces, interval)

    def gather(self, index: int, traces: np.ndarray, kind: str) -> Gather:
        """`traces` like those of a source, at the receivers that recorded it, with headers."""
        shot = self.shots.outline(index)
        if not self.has_wavelet:
            shot = shot.select(slice(len(shot) // 2))
            depth = shot.receiver_depth
            shot = shot.with_headers(sdepth=depth, selev=-depth, trid=words.SEISMIC)
        axis = Axis(self.regular.interval, self.regular.start)
        return self.labelled(shot.with_samples(traces[self.rows], axis), kind)

    def labelled(self, gather: Gather, kind: str, **fields: str | None) -> Gather:
        """A product, described as coming from this line."""
        usual = {"domain": "offset", "wavelet": self.pulse.wavelet.name, "normalization": None}
        return gather.described(**vars(self.about) | usual | {"kind": kind} | fields)


def read_line(
    gathers: Shots,
    accepted: tuple[str, ...] = ("reflection", *TWO_FIELDS),
    *,
    layered: bool = False,
    fmax: float | None = None,
    water_level: float | None = None,
) -> Line:
    """Shots of one of the `accepted` kinds. `fmax` (Hz) cuts their band, and a `water_level`
    overrides the one that their noise sets. With `layered`, one shot stands for all."""
    highest = fmax or math.inf
    shots = StoredShots(gathers, partial(_kind, accepted, layered, highest), layered)
    shot: Callable[[int], Gather] = shots.__getitem__
    positions, reach, rows = shots.positions, shots.reach, slice(None)
    if layered:
        both_sides, positions, rows = _mirrored(shots)
        shot, reach = lambda _: both_sides, len(positions) // 2
    sample = [shot(index) for index in spread_over(len(shots), _SAMPLE)]
    first, interval = sample[0], sample[0].axis.interval

    record: Callable[[int], np.ndarray]
    if has_wavelet := shots.kind == "reflection":
        wavelet = declared_wavelet.of(first)
        top, inverse, slowness = _measured(sample, wavelet, shots.spacing, water_level)
        start, count = first.axis.start, first.samples.shape[1]
        record = lambda index: shot(index).samples  # noqa: E731
    else:
        if reach < len(positions) - 1 and not layered:
            raise SeistoolError(
                f"{shots.kind} shots need one fixed spread, and these have a band of offsets",
                "make their response with `seistool demultiple --emit reflection`",
            )
        raw = Deconvolved(shot, len(shots), sample, shots.spacing, highest, water_level)
        pressure = concatenate([each.select(slice(len(each) // 2)) for each in sample])
        name = declared_wavelet.for_output(pressure)
        wavelet = declared_wavelet.of(pressure.described(wavelet=name))
        top, inverse, slowness, start, count = raw.top, None, math.inf, 0.0, raw.count
        record = lambda index: raw.records[index]  # noqa: E731

    top, slowness = min(top, highest), min(slowness, 1 / (first.description.c0 or 1e-9))
    line = RegularLine(
        positions, reach, record, interval, start, count, top, inverse, slowness, layered
    )
    if min(count, line.end) < _SHORTEST or top * count * interval < 4:
        raise SeistoolError(
            f"{max(line.end, 0)} samples from time 0, up to {top:.3g} Hz, are too few",
            "give longer records or a higher --fmax, and check the interval and the delay",
        )
    pulse = Pulse(wavelet, interval, count, min(top, wavelet.band_top(interval, _WAVELET_FLOOR)))
    datum = float(np.median(first.receiver_depth))
    return Line(line, pulse, datum, has_wavelet, shots, rows, first.description)


def _kind(accepted: tuple[str, ...], layered: bool, highest: float, first: Gather) -> str:
    """The kind of the first shot. A line that cannot fit is refused before the rest is read."""
    remedy = "make their response with `seistool demultiple --emit reflection`"
    kind = checks.kind(first, accepted, remedy if first.description.kind == "pressure" else "")
    if first.description.source == "point":
        raise SeistoolError("the shots have a point source, and a line needs line sources", remedy)
    duration = checks.time_axis(first) * first.samples.shape[1]
    if not layered and first.samples.any():
        top = min(shot_band.band_top(first.samples[::8], first.axis.interval), highest)
        count = len(first) // (2 if kind in TWO_FIELDS else 1)
        limits.check_memory(f"a spread of {count} receivers", 16 * count**2 * top * duration, _LESS)
    return kind


def _measured(
    sample: list[Gather], wavelet: Wavelet, spacing: float, level: float | None
) -> tuple[float, Callable[[np.ndarray], np.ndarray] | None, float]:
    """The top of the band of `reflection` shots, their inverse wavelet and greatest slowness."""
    interval, middle = sample[0].axis.interval, sample[len(sample) // 2].samples
    some = np.concatenate([shot.samples[shot.samples.any(axis=1)][::4] for shot in sample])
    slowness = shot_band.greatest_slowness(middle, spacing, interval)
    if wavelet.shape == "spike":
        return shot_band.band_top(some, interval), None, slowness
    floor = level or shot_band.water_level(some, _LEAST_LEVEL)
    report.measure("water level of the inverse wavelet: {}", floor)

    shots = [shot.samples for shot in sample]
    weights = shot_band.credible(shots, spacing, interval, slowness, wavelet)

    def inverse(hertz: np.ndarray) -> np.ndarray:
        return shot_band.stable_inverse(wavelet.spectrum(hertz, interval), floor) * weights(hertz)

    return wavelet.band_top(interval, _WAVELET_FLOOR), inverse, slowness


def _mirrored(shots: StoredShots) -> tuple[Gather, np.ndarray, slice]:
    """The lone shot of a layered earth with the same offsets on both sides, which symmetry
    supplies where the spread has none; their positions; and which of them were recorded."""
    shot, centre, count = shots[0], int(shots.sources[0]), len(shots.positions)
    if centre < 0:
        raise SeistoolError(
            f"the source, at x = {shots.frame.locate(shot).source[0]:g} m, is at none of the "
            f"receivers, which lie from {spread(shots.positions)}",
            "--layered needs the offsets from 0 on: interpolate them, or use `seistool taup`",
        )
    side = max(centre, count - 1 - centre)
    offsets = np.arange(-side, side + 1)
    rows = centre + offsets
    rows = np.where((rows >= 0) & (rows < count), rows, 2 * centre - rows)
    both = concatenate([shot.select(start + rows) for start in range(0, len(shot), count)])
    positions = shots.positions[centre] + shots.spacing * offsets
    return both, positions, slice(side - centre, side - centre + count)
