"""Replace an overburden that varies sideways by the medium at the receivers (Smit, 1998).

Pressure and Vz are carried down through the overburden (Smit 21), and the response below it is
the X of Smit 22, X (I + L) = Y. Only plane waves that reach the base can be carried, and a
finite spread cuts even those short. So the overburden's own echoes, and those of what replaces it,
are modelled on the actual traces at every angle, and only the remainder goes through Smit's map.
"""

import dataclasses
import math

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.inversion.overburden_slabs import SETTINGS, Slabs
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.shot_matrix import ShotMatrix, modelled
from seistool.modelling.shots import frequency_below
from seistool.runtime import limits, parallel
from seistool.signals.tapers import ramp


def surface_velocity(
    shots: ShotMatrix, earth: GriddedEarth, depth: float, c0: float | None
) -> float:
    """m/s at the receivers, on which the model and any `c0` of the data must agree. `depth` m
    must lie below them, and within the record."""
    if not depth > shots.datum:
        raise SeistoolError(
            f"a depth of {depth:g} m is not below the receivers, at {shots.datum:g} m",
            "raise --depth",
        )
    surface = earth.at(shots.positions, shots.datum)[0]
    c0 = c0 or float(np.median(surface))
    worst = surface[np.abs(surface - c0).argmax()]
    if abs(worst / c0 - 1) > SETTINGS.velocity_error:
        raise SeistoolError(
            f"the velocity model has {worst:g} m/s at the receivers, where the data has {c0:g} m/s",
            "correct the model or --c0",
        )
    if 2 * (depth - shots.datum) / c0 > shots.times[-1]:
        raise SeistoolError(
            f"the record ends before an echo from {depth:g} m could return at {c0:g} m/s",
            "give a smaller --depth, in metres",
        )
    return c0


def tasks(shots: ShotMatrix) -> list[np.ndarray]:
    """Runs of sources, each of which fits in memory with the stretch of line that records it."""
    total = len(shots.positions)
    runs = np.array_split(
        np.arange(total), 1 if total <= 3 * shots.reach else math.ceil(total / shots.reach)
    )
    count = min(len(runs[0]) + 2 * shots.reach, total)
    size = 28.0 * count**2 * shots.count * min(len(runs), parallel.jobs())
    remedy = "use fewer positions or offsets, a shorter record or fewer --jobs"
    limits.check_memory(f"a spread of {count} shots", size, remedy)
    return runs


def replaced(
    shots: ShotMatrix, sources: np.ndarray, earth: GriddedEarth, depth: float, terms: int | None
) -> list[np.ndarray]:
    """The reflection response [receiver, time] of a run of `sources`, without the earth above
    `depth` m. `terms` are those of the Neumann series (Smit 27), or None for a direct solution."""
    stop = min(sources[-1] + shots.reach + 1, len(shots.positions))
    kept = slice(max(sources[0] - shots.reach, 0), stop)
    traces, wanted = shots.traces(kept), sources - kept.start
    shots = dataclasses.replace(shots, positions=shots.positions[kept])
    wavelet, interval, start, times = shots.wavelet, shots.interval, shots.start, shots.times
    top = min(1.15 * frequency_below(wavelet, interval), 0.499 / interval)
    slabs, lead = Slabs(earth, shots, depth, top), min(wavelet.lead(interval), 4 / top)
    line, count, samples = slabs.line, len(traces), shots.count
    c0, rho0 = slabs.surface

    everyone = np.arange(count)
    apart = np.abs(everyone - everyone[:, None])[..., None]
    reach = count if shots.reach >= count - 1 else shots.reach
    known = ramp((reach + 1 - apart) / (1 if reach == count else SETTINGS.far * reach + 1)).astype(
        "f4"
    )

    own = modelled(_continued(earth, depth), shots, everyone)
    vertical = sum(np.sqrt(each[0] * each[1]).min() for each in slabs.means) * slabs.thickness
    early = np.searchsorted(times, 2 * vertical - lead)
    least = max(0.05 * float(np.linalg.norm(traces[count // 2])) * count**0.5, 1e-30)
    scale = max(float(np.linalg.norm(traces[..., :early])), least)
    misfit = float(np.linalg.norm((traces[..., :early] - own[..., :early]) * known) / scale)

    length = fft.fast_length(1.25 * samples + (2 * slabs.height / c0 + abs(start)) / interval)
    frequencies = fft.rfftfreq(length, interval)
    bins = np.flatnonzero((frequencies > 0) & (frequencies <= top))
    fade = shots.fade(top)
    deeper = line.spectra(((traces[i] - own[i]) * known[i] * fade for i in everyone), length, bins)
    echoes = line.spectra((shot * fade for shot in own), length, bins)
    del own
    source = wavelet.spectrum(frequencies, interval) * np.exp(2j * np.pi * frequencies * start)
    inverse = source.conj() / (
        np.abs(source) ** 2 + (SETTINGS.stabilisation * np.abs(source).max()) ** 2
    )

    def solve(index: int) -> np.ndarray:
        frequency, unit = float(frequencies[bins[index]]), complex(inverse[bins[index]])
        greatest = slabs.greatest_slowness(frequency)
        slownesses = line.slownesses(frequency, greatest)
        sines = c0 * slownesses
        remainder, echo = (line.to_plane_waves(each[index], sines) for each in (deeper, echoes))
        change, last = _change(
            slabs.transfer(frequency, slownesses), echo * unit, remainder, unit, terms
        )
        rise = np.exp(-2j * np.pi * frequency * slabs.height / c0 * np.sqrt(1 - sines**2))
        rise *= ramp((1 - np.abs(slownesses) / greatest) / (1 - SETTINGS.whole))
        weights = np.outer(rise, rise)
        deeper[index] = line.to_positions(change * weights, sines)
        return np.linalg.norm(np.array([last, change]) * weights, axis=(1, 2)) ** 2

    last, whole = np.sum(list(parallel.ordered_map(solve, range(len(bins)))), axis=0)
    result = modelled(_replacement(earth, depth, c0, rho0), shots, wanted)
    arrival = 2 * slabs.height / c0 - lead
    quiet = np.r_[: np.searchsorted(times, arrival / 2), length - samples // 16 : length]
    causal = ramp((times - arrival) * top + 1)
    for index, shot in zip(wanted, result, strict=True):
        returned = fft.irfft(np.pad(deeper[:, :, index].T, [(0, 0), (1, 0)]), length)
        # The mean, which has no plane waves, is what leaves a trace quiet before its first echo.
        shot += (returned - returned[:, quiet].mean(axis=1, keepdims=True))[:, :samples] * causal
    angle = math.degrees(math.asin(SETTINGS.whole * c0 * slabs.greatest_slowness(top)))
    _report(earth, depth, angle, misfit, math.sqrt(last / max(whole, 1e-60)))
    return [shot[apart[index, :, 0] <= reach] for index, shot in zip(wanted, result, strict=True)]


def _report(earth: GriddedEarth, depth: float, angle: float, misfit: float, last: float) -> None:
    """`misfit` is the model's, before anything from below can arrive."""
    report.measure(
        f"reflections from below {depth:g} m are whole up to {{}} degrees, and fade towards the "
        "ends of the line",
        round(angle),
    )
    percent = round(100 * misfit, 1)
    report.measure("the velocity model has a misfit of {}% to the overburden's echoes", percent)
    if percent > SETTINGS.poor_misfit:
        remedy = "check the model, the wavelet and the scale"
        if not np.ptp(earth.density):
            remedy += "; it has one density, and a model TOML can name a density section too"
        report.warn(f"that much of the overburden stays in: {remedy}")
    if last > SETTINGS.last_term:
        text = "the series' last term is {}% of its sum: raise --terms, or use --solver direct"
        report.measure(text, round(100 * last), warning=True)


def _change(
    transfer: np.ndarray, known: np.ndarray, remainder: np.ndarray, unit: complex, terms: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """How X changes when `remainder` joins the response `known`, and the series' last term.

    `remainder` holds the wavelet, which `unit` takes out; the change keeps it.
    """
    (down_down, down_up), (up_down, up_up) = np.moveaxis(transfer, 2, 1)
    down = down_down + down_up @ known
    base = np.linalg.solve(down.T, (up_down + up_up @ known).T).T
    sent = np.linalg.solve(down.T, remainder.T).T
    primaries, kernel = (up_up - base @ down_up) @ sent, down_up @ sent * unit
    if terms is None:
        change = np.linalg.solve(np.eye(len(kernel), dtype=kernel.dtype) + kernel.T, primaries.T).T
        return change, np.zeros_like(change)
    change = term = primaries
    for _ in range(terms):
        term = -term @ kernel
        change = change + term
    return change, term


def _continued(earth: GriddedEarth, depth: float) -> GriddedEarth:
    """The earth with what lies just below `depth` going on downwards."""
    rows = slice(math.ceil(depth / earth.dz) + 2)
    return dataclasses.replace(
        earth, velocity=earth.velocity[:, rows], density=earth.density[:, rows]
    )


def _replacement(earth: GriddedEarth, depth: float, c0: float, rho0: float) -> GriddedEarth:
    """`_continued`, with one medium above `depth`, which lies on the edge of a cell."""
    below = _continued(earth, depth)
    is_above = np.arange(21) < 20
    velocity = np.where(is_above, c0, below.velocity[:, -1:])
    density = np.where(is_above, rho0, below.density[:, -1:])
    return dataclasses.replace(earth, velocity=velocity, density=density, dz=depth / 19.5)
