"""`window`: select traces and times, mute, filter and resample."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.runtime import limits
from seistool.segy import headers as words
from seistool.signals import filters
from seistool.signals.tapers import ramp
from seistool.stages import checks

_MUTE_TAPER = 0.02  # seconds
_SHAPED_KINDS = ("reflection", "primaries", "reflectivity", "multiples")

_Ranges = tuple[float, float] | Sequence[tuple[float, float]]


def _selected(gather: Gather, name: str, ranges: _Ranges) -> np.ndarray:
    if name == "angle":
        checks.plane_waves(gather)
        # Slownesses are whole nanoseconds per metre, so an angle is good to about 1e-4 degrees.
        values = np.degrees(np.arcsin(np.clip(gather.slowness * checks.c0(gather), -1, 1))).round(3)
    elif name == "offset" and checks.domain(gather) == "offset":
        values = gather.offsets
    else:
        values = gather.header(words.word(name))
    low, high = np.reshape(ranges, (-1, 2, 1)).swapaxes(0, 1)
    return ((values >= low) & (values <= high)).any(axis=0)


def cut(gather: Gather, span: tuple[float, float]) -> Gather:
    """The samples within a span of seconds or metres, padded with zeros where it is longer."""
    interval, count = checks.interval(gather), gather.samples.shape[1]
    low, high = ((end - gather.axis.start) / interval for end in span)
    first = math.ceil(low - 1e-6) if math.isfinite(low) else 0
    last = math.floor(high + 1e-6) if math.isfinite(high) else count - 1
    if max(first, 0) > min(last, count - 1):
        raise SeistoolError(
            f"the traces run from {gather.positions[0]:g} to {gather.positions[-1]:g}, and none of "
            "that is in the window",
            "give it in seconds, or in metres on a depth axis",
        )
    _check_size(gather, last + 1 - first)
    kept = gather.samples[:, max(first, 0) : last + 1]
    padded = np.pad(kept, ((0, 0), (max(-first, 0), max(last + 1 - count, 0))))
    start = round(gather.axis.start + first * interval, 9)
    return gather.with_samples(padded, dataclasses.replace(gather.axis, start=start))


def _check_size(gather: Gather, count: float) -> None:
    limits.check("samples", count, limits.SAMPLES, "give the window and the interval in seconds")
    limits.check_memory("the longer traces", 16.0 * count * len(gather), "ask for fewer samples")


def _muted(gather: Gather, mute: Sequence[float]) -> Gather:
    checks.time_axis(gather)
    if len(mute) not in (1, 2) or min(mute[1:], default=1) <= 0:
        raise UsageError("cannot read the mute", "give TIME, or TIME,VELOCITY in s and m/s")
    times = np.full(len(gather), mute[0])
    if len(mute) == 2:
        if len(gather) and checks.domain(gather) != "offset":
            raise SeistoolError(
                "a mute with a velocity needs offsets", "set them with `seistool convert --offsets`"
            )
        times += np.abs(gather.offsets) / mute[1]
    return gather.with_samples(
        gather.samples * ramp((gather.positions - times[:, None]) / _MUTE_TAPER)
    )


def _filtered(gather: Gather, band: Sequence[float]) -> Gather:
    interval = checks.time_axis(gather)
    corners = (band[0] / 2, *band, 1.2 * band[1]) if len(band) == 2 else tuple(band)
    if len(corners) != 4 or sorted(corners) != list(corners) or corners[0] < 0:
        raise UsageError("cannot read the band", "give two or four rising frequencies in Hz")
    if corners[1] >= 0.5 / interval:
        raise SeistoolError(
            f"the band starts above the Nyquist frequency, {0.5 / interval:g} Hz", "lower it"
        )
    return gather.with_samples(filters.band_passed(gather.samples, interval, corners))


def _resampled(gather: Gather, interval: float) -> Gather:
    exact = checks.interval(gather) / interval
    _check_size(gather, exact * gather.samples.shape[1])
    ratio = Fraction(exact).limit_denominator(1000)
    if abs(ratio - exact) > 1e-9 * exact or ratio.numerator > 100_000:
        raise SeistoolError(
            f"{interval:g} is no simple fraction of the interval {gather.axis.interval:g}",
            "choose a rounder one, in seconds",
        )
    # A property does not fall to zero beyond its ends, as a wavefield does.
    samples = filters.resampled(
        gather.samples, ratio, "edge" if gather.axis.is_depth else "constant"
    )
    return gather.with_samples(samples, dataclasses.replace(gather.axis, interval=interval))


def window(
    gather: Gather,
    *,
    where: Mapping[str, _Ranges] | None = None,
    exclude: Mapping[str, _Ranges] | None = None,
    live: bool = False,
    mute: Sequence[float] | None = None,
    band: Sequence[float] | None = None,
    resample: float | None = None,
    span: tuple[float, float] | None = None,
) -> Gather:
    """Apply what is given, in the order of the arguments.

    `where` keeps traces whose header words, or "angle" in degrees, lie within the given ends, or
    within any of a list of ends. `exclude` drops such traces, and `live` dead ones. `mute` is (t0,)
    or (t0, v): it zeroes what precedes t0 + |offset| / v and opens over 20 ms. `band` is a
    zero-phase filter in Hz: four corners, or the two ends of its flat part. `resample` is the new
    interval, and `span` the first and last time or depth.
    """
    if where or exclude or live:
        kept = ~gather.dead if live else np.ones(len(gather), bool)
        for name, ranges in (where or {}).items():
            kept &= _selected(gather, name, ranges)
        for name, ranges in (exclude or {}).items():
            kept &= ~_selected(gather, name, ranges)
        gather = gather.select(kept)
    if mute:
        gather = _muted(gather, mute)
    if band:
        gather = _filtered(gather, band)
    if resample:
        gather = _resampled(gather, resample)
    wavelet = gather.description.wavelet
    if (
        wavelet
        and gather.description.kind in _SHAPED_KINDS
        and (band or (resample and wavelet == "spike"))
    ):
        report.warn(f"the wavelet is no longer {wavelet}, so the output declares none")
        gather = gather.described(wavelet=None)
    return cut(gather, span) if span else gather
