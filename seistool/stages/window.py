"""`window`: select traces and times, mute, filter and resample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError, UsageError
from seistool.gather import Gather
from seistool.segy import headers as words
from seistool.signals import filters
from seistool.stages import checks

_SHAPED_KINDS = ("reflection", "primaries", "reflectivity", "multiples")

_Ranges = tuple[float, float] | Sequence[tuple[float, float]]


def _selected(gather: Gather, name: str, ranges: _Ranges) -> np.ndarray:
    if name == "angle":
        checks.plane_waves(gather)
        # Slownesses are whole nanoseconds per metre, so an angle is good to about 1e-4 degrees.
        values = np.degrees(np.arcsin(np.clip(gather.slowness * checks.c0(gather), -1, 1))).round(3)
    elif name == "offset" and gather.domain == "offset":
        values = gather.offsets
    else:
        values = gather.header(words.word(name))
    low, high = np.reshape(ranges, (-1, 2, 1)).swapaxes(0, 1)
    return ((values >= low) & (values <= high)).any(axis=0)


def cut(gather: Gather, span: tuple[float, float]) -> Gather:
    """The samples within a span of seconds or metres, padded with zeros where it is longer."""
    samples, start = filters.within(
        gather.samples, gather.axis.start, checks.interval(gather), span
    )
    return gather.with_samples(samples, replace(gather.axis, start=start))


def _muted(gather: Gather, mute: Sequence[float]) -> Gather:
    interval = checks.time_axis(gather)
    if len(mute) not in (1, 2) or min(mute[1:], default=1) <= 0:
        raise UsageError("cannot read the mute", "give TIME, or TIME,VELOCITY in s and m/s")
    if len(mute) == 2 and len(gather) and gather.domain != "offset":
        remedy = "set them with `seistool convert --offsets`"
        raise SeistoolError("a mute with a velocity needs offsets", remedy)
    ends = mute[0] + np.abs(gather.offsets[:, None]) / (*mute, np.inf)[1]
    return gather.with_samples(filters.muted(gather.samples, gather.positions - ends, interval))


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
    or (t0, v): it zeroes what precedes t0 + |offset| / v and opens over 20 ms, or 20 samples
    if shorter. `band` is a zero-phase filter in Hz: four corners, or the two ends of its flat part.
    `resample` is the new interval, and `span` the first and last time or depth.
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
        gather = gather.with_samples(
            filters.band_passed(gather.samples, checks.time_axis(gather), band)
        )
    if resample:
        # A property does not fall to zero beyond its ends, as a wavefield does.
        beyond = "edge" if gather.axis.is_depth else "constant"
        samples = filters.resampled(gather.samples, checks.interval(gather), resample, beyond)
        gather = gather.with_samples(samples, replace(gather.axis, interval=resample))
    wavelet, is_shaped = gather.description.wavelet, gather.description.kind in _SHAPED_KINDS
    if wavelet and is_shaped and (band or (resample and wavelet == "spike")):
        report.warn(f"the wavelet is no longer {wavelet}, so the output declares none")
        gather = gather.described(wavelet=None)
    return cut(gather, span) if span else gather
