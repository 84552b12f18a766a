"""Plane waves, redatumed to focal levels (Kang, 2018, chapters 2-4)."""

from collections.abc import Mapping, Sequence

import numpy as np

from seistool import fft, report, wavelets
from seistool.errors import SeistoolError
from seistool.marchenko import focusing, two_way
from seistool.marchenko.elimination import impulse_response
from seistool.marchenko.levels import FocalLevels
from seistool.marchenko.recursion import upgoing_focusing
from seistool.marchenko.solver import Solver
from seistool.runtime import limits
from seistool.signals.deconvolution import ShapedResponse, deconvolve
from seistool.signals.resampling import early_start
from seistool.signals.spectra import end_taper, power
from seistool.surface.decomposition import normalization_factors
from seistool.surface.plane_waves.reflection import TOO_STRONG, PlaneReflection


def redatum(
    reflection: PlaneReflection,
    reflectivity: np.ndarray,
    levels: FocalLevels,
    solver: Solver,
    wanted: Sequence[str],
    normalization: str,
    admittances: np.ndarray,
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray, float]:
    """The `wanted` of `normalised` [trace, level, sample], which of them are dead, their depths in
    metres, and the second at which the focusing functions start.

    Green's functions are on the axis of the receivers' fields, where q / rho is `admittances`.
    """
    geometry = reflection.geometry
    shape, longest = (len(reflectivity), len(levels), geometry.count), geometry.times[-1] / 2
    size = 40.0 * (len(wanted) * shape[0] + 20) * shape[1] * shape[2]
    limits.check_memory("redatuming", size, "give fewer focal levels")
    if max(levels.times, default=0) > longest:
        raise SeistoolError(
            f"the focal time {max(levels.times):g} s is beyond half the record",
            f"stay within {longest:g} s",
        )
    start = early_start((geometry.count // 2 - 1) * geometry.interval, geometry.interval)
    fields = {name: np.zeros(shape, np.float32) for name in wanted}
    dead, depths = np.ones(shape[:2], bool), np.zeros(shape[:2])
    for row in np.flatnonzero(reflectivity.any(axis=1)).tolist():
        top, slowness = geometry.receiver_depth[row], geometry.slowness[row]
        times, depths[row], ratios = levels.locate(top, slowness)
        unreached = ~(times <= longest)
        times = np.where(unreached, 0, times)
        found, failed = _focused(reflection, row, reflectivity[row], times, start, solver)
        found = normalised(found, normalization, admittances[row], ratios)
        for name in wanted:
            fields[name][row] = found[name]
        dead[row] = failed | unreached
        cause = "the record or the wave ends above the focal level"
        report.lose(unreached.sum(), cause, "focus higher up")
        report.lose((failed & ~unreached).sum(), *TOO_STRONG)
    return fields, dead, depths, start


def _focused(
    reflection: PlaneReflection,
    row: int,
    reflectivity: np.ndarray,
    times: np.ndarray,
    centred: float,
    solver: Solver,
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Flux-normalised gplus, gmin, f1plus and f1min [level, sample] of one trace at one-way `times`
    (s), and which levels failed. The focusing functions start at `centred` seconds."""
    up, down = reflection.fields.up[row], reflection.fields.down[row]
    response, start = reflection.response.select(np.array([row])), reflection.geometry.start
    wavelet, interval, count = response.wavelet, response.interval, len(reflectivity)
    response = _in_recorded_band(response, up, down)
    impulse = impulse_response(response, solver.epsilon, solver.water_level)
    lead, reach = impulse.before_zero, int(np.ceil(wavelet.lead(interval) / interval))
    ends = focusing.window_ends(reflectivity, (2 * times - start) / interval, reach)
    if solver.is_lsqr:
        gap = two_way.gap_samples(down, solver.epsilon, interval)
        coda, upgoing = two_way.codas(up, down, ends + round(start / interval), gap)
        first, failed = 0.0, np.zeros(len(times), bool)
    else:
        repeated, gaps = (each.repeat(len(ends), axis=0) for each in (impulse.traces, impulse.gaps))
        upgoing, failed = upgoing_focusing(repeated, gaps, ends + lead)
        coda = focusing.downgoing_coda(impulse.traces[0], upgoing, int(gaps[0]))
        first = start - lead * interval
    solved = focusing.unproject(coda, upgoing, first, times, wavelet, interval)

    lead -= round(start / interval)
    padded = np.pad(impulse.traces[0], (max(-lead, 0), 0))
    green = solved.green(focusing.continued(up, down, padded, max(lead, 0)), down)
    plus, minus = solved.traces(wavelet, interval, round(-centred / interval), count)
    downgoing, upgoing = (field[:, :count] for field in green)
    return {"gplus": downgoing, "gmin": upgoing, "f1plus": plus, "f1min": minus}, failed


def normalised(
    fields: Mapping[str, np.ndarray], normalization: str, admittance: float, ratios: np.ndarray
) -> dict[str, np.ndarray]:
    """Flux-normalised fields in a normalisation, and the two-way green, f and g.

    `admittance` is Y0 = q / rho at the receivers, and `ratios` are Yi / Y0 at the levels. For a
    wave of unit pressure at the focus, f1 is multiplied by sqrt(Yi / Y0); the pressure G at the
    focus, by its inverse.
    """
    upper_up, upper_down = normalization_factors(normalization, np.array([admittance]))
    lower_up, lower_down = normalization_factors(normalization, admittance * ratios[:, None])
    root = np.sqrt(ratios[:, None])
    down, up = fields["gplus"] * lower_down / root, fields["gmin"] * lower_up / root
    plus, minus = (fields[name] * root / lower_down for name in ("f1plus", "f1min"))
    return {
        "green": down + up,
        "gplus": down,
        "gmin": up,
        "f1plus": plus * upper_down,
        "f1min": minus * upper_up,
        "f": plus + minus,
        "g": (plus - minus) * admittance,
    }


def _in_recorded_band(response: ShapedResponse, up: np.ndarray, down: np.ndarray) -> ShapedResponse:
    """The response over all the band of the fields, which the Green's functions keep."""
    count = len(down)
    carried = power(response.wavelet.rfft(count, response.interval))
    recorded = power(fft.rfft(down * end_taper(count, count, count // 8)))
    if recorded[carried < 1e-4 * carried.max()].sum() < 1e-3 * recorded.sum():
        return response
    return deconvolve(up[None], down[None], wavelets.parse("spike"), response.interval)
