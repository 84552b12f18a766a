"""What a survey records of an earth, noise included: traces [component, trace, sample] by kind."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seistool import fft, report
from seistool.errors import SeistoolError
from seistool.modelling import plane_waves
from seistool.modelling.acquisition import ModelSurvey, ends_of, receivers_of, sources_of
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.faults import FaultyLine
from seistool.modelling.finite_difference import Simulation
from seistool.modelling.gridded import GriddedEarth, varies
from seistool.modelling.shots import layered_shot
from seistool.modelling.synthesis import synthesize
from seistool.runtime import limits
from seistool.signals.resampling import early_start
from seistool.wavelets import Wavelet

Earth = LayeredEarth | GriddedEarth
Records = dict[str, np.ndarray]

RECORDED = ("pz", "pressure", "updown", "up", "down")
"""The kinds that hold the direct wave, the ghosts and all multiples."""
RESPONSES = ("reflection", "primaries", "reflectivity")
PROPERTIES = ("velocity", "density", "impedance")


def start_of(kind: str, wavelet: Wavelet, interval: float) -> float:
    """Seconds at the first sample: early enough for a whole direct wave, if there is one."""
    return early_start(wavelet.lead(interval), interval) if kind in RECORDED else 0.0


def at_receivers(earth: Earth, survey: ModelSurvey) -> tuple[float, float, str]:
    """The velocity and density there, and what lies above: buried, free or none."""
    depth, above = survey.receiver_depth, "free" if earth.free_surface else "none"
    if isinstance(earth, LayeredEarth):
        layer = int(earth.layer_at(depth))
        return (
            float(earth.velocity[layer]),
            float(earth.density[layer]),
            "buried" if layer else above,
        )
    ends = ends_of(survey)
    velocity, density, is_varying = earth.at_level(ends, depth)
    if is_varying:
        report.warn("the earth varies along the receivers: c0 and rho0 are its medians")
    return velocity, density, "buried" if earth.is_buried(ends, depth) else above


def _check_source(earth: Earth, survey: ModelSurvey, kinds: Sequence[str]) -> None:
    if set(kinds) & set(RECORDED) and earth.free_surface and survey.source_depth == 0:
        raise SeistoolError("a source on the free surface sends nothing", "lower source_depth")


def _rms(traces: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(traces**2, axis=-1))


def _noisy(traces: np.ndarray, sizes: np.ndarray, seed: int, numbers: Sequence[int]) -> np.ndarray:
    """With white noise of rms `sizes` [component, trace]. A trace's number seeds it."""
    if not np.any(sizes):
        return traces
    draws = [
        [
            np.random.default_rng([seed, part, each]).standard_normal(traces.shape[2])
            for each in numbers
        ]
        for part in range(len(traces))
    ]
    return traces + sizes[..., None] * draws


def plane_wave_records(
    earth: LayeredEarth,
    survey: ModelSurvey,
    wavelet: Wavelet,
    kinds: Sequence[str],
    slowness: np.ndarray,
    numbers: range,
) -> Records:
    """At `slowness` s/m, which are those of the survey's angles with these `numbers`."""
    _check_source(earth, survey, kinds)
    depths, slowness = (survey.source_depth, survey.receiver_depth), slowness[:, None]

    def traces(kind: str) -> np.ndarray:
        transfer = plane_waves.transfer(earth, kind, *depths, survey.source)
        axis = (survey.dt, survey.samples, start_of(kind, wavelet, survey.dt))
        return synthesize(lambda laplace: transfer(slowness, laplace), wavelet, *axis)

    def noisy(exact: np.ndarray, measure: np.ndarray) -> np.ndarray:
        return _noisy(exact, survey.noise * _rms(measure), survey.seed, numbers)

    found = {kind: noisy(exact := traces(kind), exact) for kind in kinds if kind in RESPONSES}
    if set(kinds) & set(RECORDED):
        up, down = traces("updown")
        pressure, difference = noisy(np.array([down + up, down - up]), up)
        up, down = (pressure - difference) / 2, (pressure + difference) / 2
        vz = difference * plane_waves.admittance(earth, survey.receiver_depth, slowness).real
        fields = ((pressure, vz), (pressure,), (up, down), (up,), (down,))
        found |= {
            kind: np.array(each)
            for kind, each in zip(RECORDED, fields, strict=True)
            if kind in kinds
        }
    return found


def shot_records(
    earth: Earth,
    survey: ModelSurvey,
    wavelet: Wavelet,
    kinds: Sequence[str],
    line: FaultyLine | None = None,
) -> Callable[[int], Records]:
    """What gives the records of a shot from its index. All that the shots share is made now."""
    if line:
        survey = replace(survey, samples=survey.samples + int(line.skipped[-1]))
    _check_shots(earth, survey, kinds)
    made = {kind: "pz" if kind == "pressure" and "pz" in kinds else kind for kind in kinds}
    recorders = {
        kind: _recorder(earth, survey, wavelet, kind) for kind in dict.fromkeys(made.values())
    }
    velocity, density, _ = at_receivers(earth, survey)

    def finished(kind: str, sound: np.ndarray, index: int, offsets: np.ndarray) -> np.ndarray:
        times = start_of(kind, wavelet, survey.dt) + survey.dt * np.arange(survey.samples)
        arrivals = np.hypot(offsets, survey.source_depth + survey.receiver_depth) / velocity
        traces = line.fired(sound, index) if line else sound
        if survey.noise:
            # The echoes set the size of the noise, and not the direct wave or its ghost.
            passed = arrivals[:, None] + _passing_time(wavelet, survey.dt)
            size = _rms((sound[0] * ((times > passed) | (kind not in RECORDED))).ravel())
            sizes = survey.noise * size / np.array([[1], [velocity * density]])[: len(sound)]
            numbers = range(index * len(offsets), (index + 1) * len(offsets))
            traces = _noisy(traces, sizes, survey.seed, numbers)
        if line and kind in RECORDED:
            return line.processed(line.disturbed(traces, sound, index), index, times, arrivals)
        return line.processed(traces, index, times, None) if line else traces

    def records(index: int) -> Records:
        source = float(sources_of(survey)[index])
        receivers = receivers_of(survey, source)
        found = {
            kind: finished(kind, record(source, receivers), index, receivers - source)
            for kind, record in recorders.items()
        }
        return {kind: found[made[kind]][: 1 + (kind == "pz")] for kind in kinds}

    return records


def _passing_time(wavelet: Wavelet, interval: float) -> float:
    """Seconds after its arrival by which a wave has passed, but for 1% of its energy."""
    length = fft.fast_length(2 * wavelet.reach(interval) / interval + 2)
    energy = np.cumsum(np.roll(fft.irfft(wavelet.rfft(length, interval), length), length // 2) ** 2)
    last = int(np.searchsorted(energy, 0.99 * energy[-1])) - length // 2
    return max(wavelet.lead(interval), last * interval)


def _check_shots(earth: Earth, survey: ModelSurvey, kinds: Sequence[str]) -> None:
    if not survey.has_shots:
        remedy = "give sources and receivers, or offsets"
        raise SeistoolError("a 2D earth has no plane-wave response", remedy)
    size = 32.0 * len(survey.receivers or survey.offsets) * survey.samples
    limits.check_memory("one shot", size, "use fewer receivers or samples")
    _check_source(earth, survey, kinds)
    if isinstance(earth, LayeredEarth):
        if survey.grid_spacing or survey.aperture:
            raise SeistoolError(
                "a layer table is modelled exactly, on no grid",
                "leave out grid_spacing and aperture, or give the depths as interfaces = [...]",
            )
    elif survey.source == "point" or {"primaries", "reflectivity"} & set(kinds):
        raise SeistoolError(
            "finite differences give no point source, primaries or reflectivity",
            "use a layer table for those, or emit pz, pressure or reflection",
        )
    elif set(kinds) & set(RECORDED) and survey.source == "line":  # noqa: SIM102
        if varies(earth.at(earth.positions, survey.source_depth)[0]):
            report.warn(
                "the velocity varies along the source's depth, where a line source spreads out; "
                'source = "monopole" stays in one place'
            )


def _recorder(
    earth: Earth, survey: ModelSurvey, wavelet: Wavelet, kind: str
) -> Callable[[float, np.ndarray], np.ndarray]:
    """From the x of a source and of its receivers to their traces."""
    axis = (survey.dt, survey.samples, start_of(kind, wavelet, survey.dt))
    recording = (survey.source_depth, survey.receiver_depth, wavelet, *axis, survey.source)
    if isinstance(earth, GriddedEarth):
        span = (float(ends_of(survey).min()), float(ends_of(survey).max()))
        return Simulation(
            earth, kind, span, *recording, survey.grid_spacing or None, survey.aperture
        ).shot
    # Over flat layers, every shot is cut from one record of all the distances that occur.
    distances = np.zeros(0)
    for source in sources_of(survey)[: 1 if survey.offsets else None]:
        distances = np.union1d(
            distances, np.round(np.abs(receivers_of(survey, source) - source), 6)
        )
        size = 64.0 * len(distances) * survey.samples
        limits.check_memory("the record of all offsets", size, "space the survey evenly")
    traces = layered_shot(earth, kind, distances, *recording)
    middles = (distances[1:] + distances[:-1]) / 2
    return lambda source, receivers: traces[:, middles.searchsorted(np.abs(receivers - source))]
