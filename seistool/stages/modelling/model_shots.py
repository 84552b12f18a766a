"""`model` on shot records: exact for a layered earth, by finite differences for a 2D one."""

from collections.abc import Callable, Sequence

import numpy as np

from seistool import report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather, concatenate
from seistool.modelling import gridded, noise
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.finite_difference import Simulation
from seistool.modelling.gridded import GriddedEarth
from seistool.modelling.shots import layered_line, layered_shot
from seistool.runtime import limits
from seistool.runtime.parallel import ordered_map
from seistool.segy import headers as words
from seistool.stages import checks, declared_wavelet
from seistool.stages.early_start import early_start
from seistool.stages.modelling.model import PROPERTIES
from seistool.stages.modelling.model_file import ModelSurvey
from seistool.survey import pairs, sections

RECORDED = ("pz", "pressure")
PRODUCTS = (*RECORDED, "reflection", "primaries", "reflectivity", *PROPERTIES)

Recorder = Callable[[float, np.ndarray], np.ndarray]
"""From the x of a source and of its receivers to traces [component, receiver, sample]."""


class Line:
    """The shots of a survey over an earth, prepared once and made one at a time.

    `dz`, `zmax` and `positions` sample the properties, in metres.
    """

    def __init__(
        self,
        earth: LayeredEarth | GriddedEarth,
        survey: ModelSurvey,
        emit: str | Sequence[str] = "pz",
        dz: float | None = None,
        zmax: float | None = None,
        positions: Sequence[float] | None = None,
    ) -> None:
        self.emit = checks.products(emit, PRODUCTS)
        self.earth, self.survey = earth, survey
        self.grid = earth if isinstance(earth, GriddedEarth) else gridded.from_layers(earth)
        self.sources = np.array(survey.sources or (0.0,))
        self.spread = np.array(survey.receivers or survey.offsets or (0.0,))
        self.ends = np.r_[self.sources, self.receivers(0), self.receivers(-1)]
        if survey.offsets:
            self.ends = np.r_[self.ends, self.sources.min() + self.spread.min()]
            self.ends = np.r_[self.ends, self.sources.max() + self.spread.max()]
        self.wavelet = declared_wavelet.load(survey.wavelet, survey.dt)
        self.early = early_start(self.wavelet.lead(survey.dt), survey.dt)
        self.description = self._description()
        self.properties = {
            kind: self._property(kind, dz, zmax, positions)
            for kind in self.emit
            if kind in PROPERTIES
        }
        kinds = [kind for kind in self.emit if kind not in PROPERTIES]
        if kinds:
            self._check(kinds)
        self.recorders = {
            kind: self._recorder(kind) for kind in kinds if kind != "pressure" or "pz" not in kinds
        }

    def __len__(self) -> int:
        return len(self.sources) if self.recorders else 1

    def receivers(self, index: int) -> np.ndarray:
        return self.spread + (self.sources[index] if self.survey.offsets else 0)

    def shot(self, index: int) -> dict[str, Gather]:
        """The products of one shot. The properties come with the first."""
        source, receivers = float(self.sources[index]), self.receivers(index)
        records = {kind: record(source, receivers) for kind, record in self.recorders.items()}
        if "pz" in records:
            records["pressure"] = records["pz"][:1]
        products = {
            kind: self._gather(kind, index, records[kind]) for kind in self.emit if kind in records
        }
        for kind, whole in self.properties.items():
            products[kind] = whole.select(slice(0)) if index else whole
        return products

    def _description(self) -> Description:
        depth, earth = self.survey.receiver_depth, self.earth
        if isinstance(earth, LayeredEarth):
            layer = int(earth.layer_at(depth))
            velocity, density, buried = earth.velocity[layer], earth.density[layer], layer > 0
        else:
            velocity, density, varies = earth.at_level(self.ends, depth)
            if varies:
                report.warn("the earth varies along the receivers: c0 and rho0 are its medians")
            buried = earth.is_buried(self.ends, depth)
        return Description(
            domain="offset",
            wavelet=self.wavelet.name,
            c0=float(velocity),
            rho0=float(density),
            surface="buried" if buried else "free" if earth.free_surface else "none",
            source="point" if self.survey.source == "point" else "line",
        )

    def _property(
        self, kind: str, dz: float | None, zmax: float | None, positions: Sequence[float] | None
    ) -> Gather:
        grid = self.grid
        if positions is None and isinstance(self.earth, LayeredEarth):
            blank = Gather(np.zeros((1, 1)), words.blank(1), Axis(1.0), self.description)
            profile = sections.profile(self.earth, kind, blank, dz, zmax)
            return profile.described(domain=None, source=None)
        x = grid.positions if positions is None else np.array(positions, float)
        if positions is None and not grid.bounded:
            first, last = np.array([min(x[0], self.ends.min()), max(x[-1], self.ends.max())])
            limits.check("traces", (last - first) / grid.dx, limits.TRACES, "give --positions")
            x = grid.dx * np.arange(np.floor(first / grid.dx), np.ceil(last / grid.dx) + 1)
        return sections.property_of(grid, kind, self.description, x, dz, zmax)

    def _check(self, kinds: list[str]) -> None:
        survey, is_layered = self.survey, isinstance(self.earth, LayeredEarth)
        if not survey.has_shots:
            raise SeistoolError(
                "a 2D earth has no plane-wave response", "give sources and receivers, or offsets"
            )
        size = 32.0 * len(self.spread) * survey.samples
        limits.check_memory("one shot", size, "use fewer receivers or samples")
        is_recorded = bool(set(kinds) & set(RECORDED))
        if is_recorded and self.earth.free_surface and survey.source_depth == 0:
            raise SeistoolError("a source on the free surface sends nothing", "lower source_depth")
        if is_layered:
            if survey.grid_spacing or survey.aperture:
                raise SeistoolError(
                    "a layer table is modelled exactly, on no grid",
                    "leave out grid_spacing and aperture, or give the depths as interfaces = [...]",
                )
            return
        if survey.source == "point" or {"primaries", "reflectivity"} & set(kinds):
            raise SeistoolError(
                "finite differences give no point source, primaries or reflectivity",
                "use a layer table for those, or emit pz, pressure or reflection",
            )
        depth = max(survey.receiver_depth, survey.source_depth * is_recorded)
        sections.check_covers(self.grid, "the sources and receivers", self.ends, depth)
        level = self.grid.at(self.grid.positions, survey.source_depth)[0]
        if is_recorded and survey.source == "line" and np.ptp(level) > 0.01 * level.max():
            report.warn(
                "the velocity varies along the source's depth, where a line source spreads out; "
                'source = "monopole" stays in one place'
            )

    def _recorder(self, kind: str) -> Recorder:
        survey = self.survey
        start = self.early if kind in RECORDED else 0.0
        depths = (survey.source_depth, survey.receiver_depth)
        recording = (*depths, self.wavelet, survey.dt, survey.samples, start, survey.source)
        if isinstance(self.earth, GriddedEarth):
            span = (float(self.ends.min()), float(self.ends.max()))
            grid = (survey.grid_spacing or None, survey.aperture or None)
            return Simulation(self.earth, kind, span, *recording, *grid).shot
        earth, sources = self.earth, self.sources[: 1 if survey.offsets else None]
        return layered_line(
            (self.receivers(index) - source for index, source in enumerate(sources)),
            survey.samples,
            lambda distances: layered_shot(earth, kind, distances, *recording),
        )

    def _gather(self, kind: str, index: int, traces: np.ndarray) -> Gather:
        survey, source, receivers = self.survey, self.sources[index], self.receivers(index)
        is_recorded = kind in RECORDED
        numbers = index * len(receivers) + np.arange(len(receivers))
        axis = Axis(survey.dt, self.early if is_recorded else 0.0)
        gather = Gather(traces[0], words.blank(len(receivers)), axis, self.description)
        gather = gather.with_headers(
            **dict.fromkeys(("tracl", "tracr"), numbers + 1),
            fldr=index + 1,
            offset=receivers - source,
            sx=source,
            gx=receivers,
            sdepth=survey.source_depth if is_recorded else survey.receiver_depth,
            gelev=-survey.receiver_depth,
        )
        size = survey.noise * self._echo_rms(gather, is_recorded) if survey.noise else 0.0
        sizes = size / np.array([1, checks.c0(gather) * checks.rho0(gather)])
        noisy = [
            noise.added(component, sizes[number], (survey.seed, number), numbers)
            for number, component in enumerate(traces)
        ]
        gather = gather.with_samples(noisy[0], kind=kind)
        return pairs.join(gather, noisy[1]) if kind == "pz" else gather

    def _echo_rms(self, gather: Gather, has_direct_wave: bool) -> float:
        """The rms of a shot, leaving out a direct wave and its ghost."""
        survey = self.survey
        path = np.hypot(gather.offsets, survey.source_depth + survey.receiver_depth)
        passed = path / checks.c0(gather) + noise.passing_time(self.wavelet, survey.dt)
        ends = np.where(has_direct_wave, passed, -np.inf)
        return noise.rms_after(gather.samples, gather.positions, ends)


def model_shots(
    earth: LayeredEarth | GriddedEarth,
    survey: ModelSurvey,
    *,
    emit: str | Sequence[str] = "pz",
    dz: float | None = None,
    zmax: float | None = None,
    positions: Sequence[float] | None = None,
) -> dict[str, Gather]:
    """Every shot of a survey, with field records from 1, and the earth's properties.

    The products are those of `model`, and their sum over sources times the spacing is its
    plane-wave response. A 2D earth gives no `primaries` or `reflectivity`.
    """
    line = Line(earth, survey, emit, dz, zmax, positions)
    shots = list(ordered_map(line.shot, range(len(line))))
    return {kind: concatenate([shot[kind] for shot in shots]) for kind in line.emit}
