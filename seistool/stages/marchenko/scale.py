"""`--scale auto`: the unknown gain of a reflection response."""

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Gather, concatenate
from seistool.marchenko.scale import best_scale
from seistool.stages import checks
from seistool.stages.common import declared_wavelet
from seistool.stages.taup import taup
from seistool.surface.plane_waves.geometry import check_length

SAMPLE_GATHERS = 5


def estimate_scale(gather: Gather) -> float:
    """The factor that gives a `reflection` its absolute amplitudes: the one that cancels its
    internal multiples. Of several gathers, the first few count."""
    checks.kind(gather, ["reflection"], "other kinds need no --scale auto: leave it out")
    sample = gather.split(gather.key)[:SAMPLE_GATHERS]
    if gather.domain == "offset":
        source = gather.description.source or "line"
        with report.collecting():
            sample = [taup(shot, angles=range(0, 16, 3), source=source) for shot in sample]
        report.note("the scale is estimated as if the earth under the first shots were layered")
    waves = concatenate(sample)
    checks.plane_waves(waves)
    check_length(waves.samples.shape[1])
    if waves.dead.all():
        raise SeistoolError("the first gathers are dead, so the scale is unknown", "give a number")
    live, wavelet = waves.select(~waves.dead), declared_wavelet.of(waves)
    scale = float(f"{best_scale(live.samples, live.slowness, wavelet, live.axis.interval):.4g}")
    report.note(f"--scale {scale:g} cancels the internal multiples of the first gathers best")
    return scale
