"""Multiple elimination of a gather of plane waves, by either solver, with its failures named."""

from dataclasses import dataclass

import numpy as np

from seistool import report
from seistool.marchenko import two_way
from seistool.marchenko.elimination import SETTINGS, remove_multiples, strongest_coefficient
from seistool.runtime import parallel
from seistool.signals.deconvolution import deconvolve
from seistool.signals.resampling import sampled
from seistool.surface.plane_waves import settings as signature
from seistool.surface.plane_waves.reflection import TOO_STRONG, PlaneReflection, within_spread


@dataclass(frozen=True)
class Solver:
    """`epsilon` is the window offset in seconds. None leaves it, or the stabilisation
    `water_level`, to the data."""

    is_lsqr: bool = False
    epsilon: float | None = None
    water_level: float | None = None


def eliminate(
    reflection: PlaneReflection, solver: Solver
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The reflectivity and the primaries by the recursion, and which traces are dead or cannot be
    trusted. LSQR returns something for any input, so it needs this verdict too."""
    dead, lead = reflection.dead | ~reflection.traces.any(axis=1), reflection.response.lead
    if solver.is_lsqr:
        solved = remove_multiples(reflection.response)
    else:
        solved = remove_multiples(reflection.response, solver.epsilon, solver.water_level)
        counted = ~dead & ~solved.failed
        report.measure("gap {} s", solved.epsilon[counted])
        report.measure("water level {} for the wavelet", solved.water_levels[counted])
    strongest = strongest_coefficient(solved.reflectivity[:, lead:])
    failed = (solved.failed | ~(strongest < SETTINGS.total_reflection)) & ~dead
    report.lose(failed.sum(), *TOO_STRONG)
    report.count(
        f"{{}} traces hold a reflection coefficient above {SETTINGS.near_critical}: if that is a "
        "wave near its critical angle, or a wrong scale, what follows it is wrong",
        ((strongest > SETTINGS.near_critical) & ~failed).sum(),
    )
    return solved.reflectivity[:, lead:], solved.primaries[:, lead:], failed | dead


def by_lsqr(
    reflection: PlaneReflection, epsilon: float | None, fast: np.ndarray, dead: np.ndarray
) -> np.ndarray:
    """The reflectivity by Kang's own method, checked against the `fast` one."""
    fields, interval = reflection.fields, reflection.geometry.interval

    def solve(row: int) -> np.ndarray:
        gap = two_way.gap_samples(fields.down[row], epsilon, interval)
        report.measure("gap {} s", gap * interval)
        return two_way.reflectivity(fields.up[row], fields.down[row], gap)

    spikes, rows = np.zeros(fields.down.shape), np.flatnonzero(~dead).tolist()
    for row, trace in zip(rows, parallel.ordered_map(solve, rows), strict=True):
        spikes[row] = trace
    traces = reflection.response.wavelet.convolve(spikes, interval)
    traces = sampled(traces, reflection.geometry.times / interval)
    apart = np.linalg.norm((traces - fast)[rows], axis=1) / np.linalg.norm(fast[rows], axis=1)
    report.measure("lsqr differs from the recursion by {}%", (100 * apart).round(1))
    wrong = (apart > two_way.SETTINGS.agreement).sum()
    report.count("lsqr may be wrong on {} traces: it needs broadband data", wrong)
    return traces


def with_multiples(reflection: PlaneReflection) -> np.ndarray:
    """What a unit source with no ghost would record going up, in the response's wavelet."""
    fields, response = reflection.fields, reflection.response
    if fields.geometry.surface == "buried":
        report.warn("the multiples are those below the receivers only")
    if fields.geometry.surface in ("none", "buried"):
        return reflection.traces
    incident, largest = fields.incident().astype(np.float32), signature.SETTINGS.loudest_ringing
    recorded = deconvolve(fields.up, incident, response.wavelet, response.interval, None, largest)
    return within_spread(recorded, fields).from_zero[:, : reflection.geometry.count]
