"""The Kirchhoff sum, by dip, and its division by the illumination.

With b the root of the angle by which a wave turns at a point for each metre that its source moves,
and H the Hilbert transform, a reflector of any dip gives

    sum of w b_s b_r H[data](t_s + t_r) ds dr = wavelet * integral of w R d(angle of incidence)

for a mute w. The sum of w (b_s b_r)^2 ds dr over a class of dips, divided by twice its width, is
the same integral without R. Their ratio is the mean reflection coefficient, whatever the survey
(Beylkin, 1985; Audebert and others, 2003).
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from seistool.imaging.migration.mesh import Verticals, by_cell
from seistool.imaging.migration.settings import MIGRATION as SETTINGS
from seistool.imaging.migration.tables import (
    ANGLE,
    IMAGINARY,
    POWER,
    REAL,
    SLOPE,
    TAKEOFF,
    TIME,
    TURN,
)
from seistool.imaging.migration.traces import AnalyticTraces, OffsetClasses
from seistool.runtime.compiled import kernel

_ZERO, _TINY, _HALF, _ONE, _THREE = map(np.float32, (0, 1e-6, 0.5, 1, 3))
_STEEP = np.float32(1.5)  # radians of dip, within the classes and the reach of the series
_SIXTH, _TWELFTH, _TWENTIETH = map(np.float32, (1 / 6, 1 / 12, 1 / 20))
_OPEN, _SHUT = np.radians(SETTINGS.angles).tolist()
_DEEP = SETTINGS.cell_samples


class Placed(NamedTuple):
    """Complex `signals` [trace, sample] with their `areas`. Their `nodes` in the tables, and the
    metres that they lie `aside` and `above` those, are [source or receiver, trace]."""

    signals: np.ndarray
    areas: np.ndarray
    nodes: np.ndarray
    aside: np.ndarray
    above: np.ndarray


@kernel
def _add(
    signals: np.ndarray,
    areas: np.ndarray,
    nodes: np.ndarray,
    aside: np.ndarray,
    above: np.ndarray,
    members: np.ndarray,
    tables: np.ndarray,
    stride: int,
    mutes: np.ndarray,
    asides: np.ndarray,
    slowness: np.ndarray,
    delays: np.ndarray,
    numbers: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add traces to `sums` [class, cell, dip, row, sample of the cell and then illumination].

    The work on a column is parted into short loops with no branch, of which the compiler makes
    vector instructions, and one that reads the trace. Unsigned indices spare it a test for sign.
    """
    water, start, rate, first, stop = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    dipole, taper, obliquity = numbers[5], numbers[6], numbers[7]
    cells, dips, rows, size = sums.shape[1], sums.shape[2], sums.shape[3], sums.shape[4]
    per_radian, middle = np.float32(dips / np.pi), np.float32(dips / 2)
    places, weights = np.empty(rows, np.float32), np.empty(rows, np.float32)
    slants, cosines = np.empty(rows, np.float32), np.empty(rows, np.float32)
    reals, imaginaries = np.empty(rows, np.float32), np.empty(rows, np.float32)
    for trace in range(len(signals)):
        signal, area, member = signals[trace], areas[trace], members[trace]
        x, y = aside[0, trace], aside[1, trace]
        up, down = above[0, trace] * water, above[1, trace] * water
        x_bend, y_bend = _HALF * x * x * water * water, _HALF * y * y * water * water
        for cell in range(cells):
            a, b = tables[nodes[0, trace], stride * cell], tables[nodes[1, trace], stride * cell]
            mute, delay = mutes[member, cell], delays[cell].reshape(-1)
            target = sums[member, cell].reshape(-1)
            for row in range(rows):
                near, far = a[TAKEOFF, row], b[TAKEOFF, row]
                time = a[TIME, row] + x * a[SLOPE, row] + b[TIME, row] + y * b[SLOPE, row]
                time += near * (up + near * x_bend / (abs(a[TIME, row]) + _TINY))
                time += far * (down + far * y_bend / (abs(b[TIME, row]) + _TINY))
                places[row] = (time - start) * rate + _HALF
            for row in range(rows):
                one, other = a[ANGLE, row] + x * a[TURN, row], b[ANGLE, row] + y * b[TURN, row]
                angle = _HALF * abs(one - other)
                part = min(max((mute[row] - angle) * taper, _ZERO), _ONE)
                weights[row] = area * part * part * (_THREE - part - part)
                slants[row], cosines[row] = _HALF * (one + other), _cosine(angle)
            for row in range(rows):
                weight = weights[row] / (_ONE + dipole * (a[TAKEOFF, row] - _ONE) + _TINY)
                weight *= _ONE + obliquity * (cosines[row] - _ONE)
                p, q, r, s = a[REAL, row], a[IMAGINARY, row], b[REAL, row], b[IMAGINARY, row]
                reals[row], imaginaries[row] = weight * (p * r - q * s), weight * (p * s + q * r)
            for row in range(rows):
                place, dip = places[row], slants[row]
                lit = weights[row] * a[POWER, row] * b[POWER, row]
                if not (lit > _ZERO and first < place < stop and abs(dip) < _STEEP):
                    continue
                real, imaginary, stretch = (
                    reals[row],
                    imaginaries[row],
                    (rate + rate) * cosines[row],
                )
                sine = dip * (_ONE - _SIXTH * dip * dip * (_ONE - _TWENTIETH * dip * dip))
                along, downwards = stretch * sine * slowness[cell, row], stretch * _cosine(dip)
                at = size * (rows * int(dip * per_radian + middle) + row)
                for column in range(len(asides)):
                    centre = place + along * asides[column]
                    for sample in range(_DEEP):
                        later = downwards * delay[np.uint64(_DEEP * row + sample)]
                        value = signal[np.uint32(np.int32(centre + later))]
                        target[np.uint64(at + sample)] += real * value.real + imaginary * value.imag
                    at += _DEEP
                target[np.uint64(at)] += lit


@kernel
def _cosine(angle: np.float32) -> np.float32:
    """Within 0.015 up to 86 degrees."""
    square = angle * angle
    return _ONE - _HALF * square * (_ONE - _TWELFTH * square)


@dataclass(frozen=True)
class Sources:
    """The `velocity` around them, and whether each sends plane waves of equal pressure, as a
    dipole does, or is a volume source."""

    velocity: float
    are_dipoles: bool


class KirchhoffSum:
    """The migration of some `classes` of offset in every `stride`-th cell of `tables`, whose
    `verticals` are given, at columns `asides` m from their centres."""

    def __init__(
        self,
        tables: np.ndarray,
        stride: int,
        verticals: Verticals,
        asides: np.ndarray,
        classes: OffsetClasses,
        signals: AnalyticTraces,
        sources: Sources,
    ) -> None:
        self._classes, self._verticals, self._columns = classes, verticals, len(asides)
        self._slowness = by_cell(verticals.slowness).mean(axis=-1)
        self._near = by_cell(verticals.incidence(classes.near)).mean(axis=-1)
        times = by_cell(verticals.times) / 2
        delays = times - times[..., _DEEP // 2 - 1 : _DEEP // 2 + 1].mean(axis=-1, keepdims=True)
        # The mute follows the near offset, so that a seabed in shallow water is not lost.
        mutes = np.where(self._near < np.radians(SETTINGS.steepest[1]), self._near + _SHUT, 0)
        # From angle to angle a contrast of density reflects alike, and one of velocity as
        # 1 / cos^2. A stack of all offsets is weighted to lie between the two.
        numbers = (
            *(1 / sources.velocity, signals.start, signals.rate, signals.margin, signals.stop),
            *(
                sources.are_dipoles,
                1 / (_SHUT - _OPEN),
                SETTINGS.obliquity * (len(classes.near) == 1),
            ),
        )
        single = (mutes, asides, self._slowness, delays, numbers)
        self._fixed = (
            tables,
            stride,
            *(np.ascontiguousarray(each, np.float32) for each in single),
        )
        cells, rows = self._slowness.shape
        shape = len(classes.near), cells, SETTINGS.dips, rows, _DEEP * len(asides) + 1
        self._sums = np.zeros(shape, np.float32)

    def add(self, traces: Placed, rows: np.ndarray) -> None:
        """Traces that are these `rows` of the survey."""
        arguments: list[Any] = [*traces, self._classes.members[rows], *self._fixed, self._sums]
        _add(*arguments)

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        """Reflection coefficients [class, column, sample], and where gentle dips are all lit."""
        from scipy.ndimage import gaussian_filter1d

        lit = gaussian_filter1d(self._sums[..., -1], SETTINGS.dip_smoothing, axis=2)
        lit *= SETTINGS.dips / (2 * np.pi * self._slowness[:, None])
        # A few shots light a point from only a few of the spread's offsets.
        widest = np.minimum(self._classes.far, self._classes.near + 2 * self._classes.length)
        far = by_cell(self._verticals.incidence(widest)).mean(axis=-1)
        angles = (far - self._near).clip(1e-6, (_OPEN + _SHUT) / 2)
        flat = self._classes.fold[:, None, None] * angles * self._slowness
        floor = np.maximum(SETTINGS.dim_dip * lit.max(axis=2), SETTINGS.shadow * flat)
        gains = (1 / np.maximum(lit, floor[:, :, None])).astype(np.float32)
        found = np.einsum("kcdr,kcdrs->kcrs", gains, self._sums[..., :-1])
        classes, cells, rows, _ = found.shape
        found = found.reshape(classes, cells, rows, self._columns, _DEEP).swapaxes(2, 3)
        middle, side = SETTINGS.dips // 2, round(SETTINGS.gentle * SETTINGS.dips / 180)
        is_lit = lit[:, :, middle - side : middle + side + 1].min(axis=2) > SETTINGS.well_lit * flat
        is_lit = is_lit.repeat(self._columns, axis=1).repeat(_DEEP, axis=2)
        return found.reshape(is_lit.shape), is_lit
