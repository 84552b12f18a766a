"""The source signature of plane waves that lack a Vz trace or a direct wave."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.runtime import parallel
from seistool.signals.damped import Damped
from seistool.signals.deconvolution import carried_wavelet, deconvolve
from seistool.signals.matching import delayed
from seistool.signals.tapers import ramp
from seistool.surface.plane_waves import fit_weights, minimum_energy
from seistool.surface.plane_waves.inverse_source import InverseSource, pooled
from seistool.surface.plane_waves.parting import Parted, part
from seistool.surface.plane_waves.sensors import Recording
from seistool.surface.plane_waves.settings import SETTINGS
from seistool.transform.spread import steepest_angle


def find_signature(
    recording: Recording,
    seabed: float | None = None,
    period: float | None = None,
    shared: InverseSource | None = None,
) -> Parted | None:
    """That of one gather; None if it needs none, or gives none and so loses its traces.

    `shared` is the estimate of the whole line, which is taken if it suits these multiples.
    """
    if recording.is_complete or recording.dead.all():
        return None
    try:
        parted = part(recording, seabed, period)
        if parted.has_direct_wave and _direct_wave_serves(parted):
            return parted
        return replace(parted, inverse=_from_multiples(parted, shared))
    except SeistoolError as error:
        report.lose((~recording.dead).sum(), error.cause, error.remedy)
        return None


def shared_signature(
    recordings: Sequence[Recording], seabeds: Sequence[float | None], period: float | None
) -> InverseSource | None:
    """One inverse wavelet for these gathers; None if their multiples give none, or need not."""
    found = parallel.ordered_map(
        lambda at: find_signature(recordings[at], seabeds[at], period), range(len(recordings))
    )
    estimates = [each.inverse for each in found if each and each.inverse]
    return pooled(estimates, recordings[0].geometry.interval) if estimates else None


def _direct_wave_serves(parted: Parted) -> bool:
    """One that was clipped, or shaped by an array, makes the multiples worse."""
    if parted.geometry.surface == "none":
        return True
    if not parted.depths.all():
        return False
    some = parted.select(parted.geometry.spaced(2 * SETTINGS.rows, SETTINGS.widest))
    up, incident, interval = some.scattered, some.incident(), some.geometry.interval
    wavelet = carried_wavelet(some.traces, interval)
    before, after = (
        deconvolve(up, down.astype(np.float32), wavelet, interval, None, SETTINGS.loudest_ringing)
        for down in (incident, incident - delayed(up, some.geometry.two_way, interval))
    )
    if not np.abs(after.traces).sum() <= np.abs(before.traces).sum():
        report.warn("the direct wave does not predict the multiples, so it is left out")
        return False
    report.note("the source wavelet is taken from the direct wave")
    return True


def _from_multiples(parted: Parted, shared: InverseSource | None) -> InverseSource:
    geometry, multiple, fade = parted.geometry, 2 * parted.onset, SETTINGS.fade * parted.period
    if geometry.surface in ("none", "buried"):
        raise SeistoolError(
            "the scale of this data must come from its surface multiples, and its receivers are "
            "not under a free surface",
            "give pz data that holds the direct wave",
        )
    if geometry.lacks_seabed:
        raise SeistoolError(
            "the seabed reflection lay in the near-offset gap, so the scale is unknown",
            "remove the reverberation alone with `seistool marchenko --predictive`",
        )
    if geometry.times[-1] < multiple + fade:
        raise SeistoolError(
            "the record ends before the first seabed multiple, which sets the wavelet and scale",
            f"give at least {multiple + 1.5 * fade:.2g} s, or pz data that holds the direct wave",
        )
    widest = steepest_angle(geometry.ends.max() or np.inf, geometry.velocity, multiple)
    some = parted.select(geometry.spaced(SETTINGS.rows, min(widest, SETTINGS.widest)))
    times = geometry.interval * np.arange(some.transform.count)
    end = min(multiple + SETTINGS.span * parted.period, times[-1] + fade)
    support = some.geometry.support(times, parted.period, multiple) * ramp((end - times) / fade)
    fitted = some, some.from_zero[:, times < end], support[:, times < end]
    found = (shared and _adopted(*fitted, shared)) or minimum_energy.estimate(*fitted)
    report.note("the source wavelet and the scale are those that leave the least energy")
    if not found.explained > SETTINGS.least_explained:
        raise SeistoolError(
            "no surface multiple fits a flat earth under the gather, so its scale is unknown",
            "check --seabed and taup's --source, use data with no gain, or try --predictive",
        )
    report.measure("surface multiples were {}% of the late energy", round(100 * found.explained))
    return found


def _adopted(
    parted: Parted, traces: np.ndarray, support: np.ndarray, shared: InverseSource
) -> InverseSource | None:
    """The `shared` estimate at the gain that suits these multiples, if it explains them."""
    if len(shared.notches) != parted.ghosts:
        return None
    interval, cosines, period = parted.geometry.interval, parted.geometry.cosines, parted.period
    transform, times = Damped(traces.shape[1], interval), interval * np.arange(traces.shape[1])
    spectra, first = transform.spectra(traces.astype(float)), parted.onset * cosines[:, None]
    feedback = transform.traces(shared.spectra(transform, cosines, parted.ghost_seconds) * spectra)
    feedback = transform.spectra(feedback * fit_weights.causal(times, first, shared.delay, period))
    age = times / cosines[:, None] - 2 * parted.onset
    weights = support * fit_weights.late(times, first, shared.delay, period)
    weights *= ramp((shared.horizon - age) / (SETTINGS.local * period) + 1)
    gain, left = 0.0, traces
    for _ in range(5):
        slope = transform.traces(spectra * feedback / (1 - gain * feedback) ** 2)
        # As in the estimate, a sample counts by how little is left around it.
        trust = weights / fit_weights.local_power(left, traces - left, weights, period / interval)
        gain -= np.sum(trust * left * slope) / (np.sum(trust * slope**2) + 1e-300)
        left = transform.traces(spectra / (1 - gain * feedback))
    explained = fit_weights.explained(left, traces, weights)
    if not explained > max(shared.explained / 3, SETTINGS.least_explained):
        return None
    is_usual = 1 / SETTINGS.usual_gain < gain < SETTINGS.usual_gain
    return replace(shared, taps=shared.taps * (1 if is_usual else gain), explained=explained)
