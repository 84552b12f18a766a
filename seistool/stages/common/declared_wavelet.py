"""The wavelet that a gather declares: a formula, or a file to load."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from seistool import report, wavelets
from seistool.errors import SeistoolError
from seistool.gather import Gather
from seistool.runtime import limits
from seistool.segy.reader import Reader, Repairs
from seistool.signals.deconvolution import carried_wavelet
from seistool.streaming.store import spread_over
from seistool.text import wavelet_tables
from seistool.text.textfiles import is_text
from seistool.wavelets import Wavelet

_SAMPLE = 9  # gathers


def load(text: str, interval: float) -> Wavelet:
    """The wavelet that `text` names, for data sampled every `interval` seconds.

    A file is text, or SEG-Y or SU, of which the first trace counts.
    """
    if wavelets.is_formula(text):
        wavelet = wavelets.parse(text)
        wavelet.check_sampling(interval)
        return wavelet
    if not Path(text).is_file():
        raise SeistoolError(
            f"the wavelet {text!r} is neither a formula nor a file",
            f"give --wavelet {wavelets.FORMULAS} or a file that exists",
        )
    samples, start, step = _read(text, Path(text).stat().st_mtime_ns)
    step = step or interval
    span = (abs(start) + step * len(samples)) / interval
    limits.check("samples of wavelet", span, limits.RECURSION_SAMPLES, "give its times in seconds")
    peak = float(np.abs(samples).max(initial=0))
    if abs(peak - 1) > 1e-3:
        report.note(f"the wavelet {text} was divided by its peak, {peak:.6g}")
    return wavelets.from_samples(text, samples, start, step)


@lru_cache(maxsize=4)
def _read(name: str, modified: int) -> tuple[np.ndarray, float, float]:
    """Samples, start and interval (0 if not given)."""
    with open(name, "rb") as stream:
        if not is_text(stream.peek(4000)[:4000]):
            gather = next(Reader(stream, name, Repairs()).blocks())
            return gather.samples[0], gather.axis.start, gather.axis.interval
    return wavelet_tables.read(name)


def of(gather: Gather) -> Wavelet:
    """The wavelet that the gather must declare."""
    if gather.description.wavelet is None:
        raise SeistoolError(
            "the input does not say what its wavelet is",
            "give --wavelet, for example ricker:20, or spike for deconvolved data",
        )
    interval = gather.axis.interval
    wavelet = load(gather.description.wavelet, interval)
    duration = gather.samples.shape[1] * interval
    if wavelet.lead(interval) > 4 * duration:
        raise SeistoolError(
            f"the traces last {duration:g} s, far less than the wavelet {wavelet.name}",
            "check the interval, and give the wavelet's frequency in Hz",
        )
    return wavelet


def for_output(*gathers: Gather) -> str:
    """The name of a wavelet to shape deconvolved data with: the declared one, or else a Ricker
    wavelet that the band of a typical gather can carry. A misfire's noise is wider than that."""
    if gathers[0].description.wavelet is not None:
        return gathers[0].description.wavelet
    live = [each for each in gathers if not each.dead.all()] or gathers
    sample = (live[index] for index in spread_over(len(live), _SAMPLE))
    carried = [carried_wavelet(each.samples, each.axis.interval) for each in sample]
    name = sorted(carried, key=lambda each: each.frequencies)[(len(carried) - 1) // 2].name
    report.note(f"the output is shaped to {name}, chosen from the data (--wavelet sets it)")
    return name
