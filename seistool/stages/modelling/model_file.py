"""Model files: an [earth] table and a [survey] table, in TOML."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seistool import report, wavelets
from seistool.errors import SeistoolError, suggestion
from seistool.modelling import blocking, gridded
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import GriddedEarth
from seistool.runtime import limits
from seistool.stages.modelling import well_log
from seistool.survey import sections
from seistool.text import ranges
from seistool.text.textfiles import check_keys, read_toml

EXAMPLES = Path(__file__).parents[2] / "examples"

_EARTH_KEYS = {
    "log": ("log", "layer_thickness", "water_depth", "free_surface"),
    "interfaces": ("interfaces", "velocity", "gradient", "density", "free_surface"),
    "grid": ("velocity", "density", "free_surface"),
    "table": ("thickness", "velocity", "density", "free_surface"),
}
_SOURCES = ("line", "point", "monopole")
_REPLACES = {
    "angles": ("offsets", "sources", "receivers"),
    "offsets": ("angles", "receivers"),
    "receivers": ("angles", "offsets"),
}


@dataclass(frozen=True)
class ModelSurvey:
    """How an earth is recorded: metres, seconds, and degrees at the receivers.

    It has plane waves at `angles`, unless it has `receivers`, which stay where they are, or
    `offsets`, which move with the `sources`.
    """

    source_depth: float = 10.0
    receiver_depth: float = 0.0
    angles: tuple[float, ...] = (0.0,)
    wavelet: str = "ricker:20"
    dt: float = 0.004
    samples: int = 1024
    noise: float = 0.0
    """The rms of white noise, as a part of each trace's rms; for `pz` and `pressure`, of that
    of the upgoing wave. For shots it is a part of the rms of all echoes in the shot."""
    seed: int = 0
    offsets: tuple[float, ...] = ()
    sources: tuple[float, ...] = ()
    receivers: tuple[float, ...] = ()
    source: str = "line"
    """One of line, point and monopole, as `modelling.shots` defines them."""
    grid_spacing: float = 0.0
    """Of the finite differences; 0 lets the wavelet and the lowest velocity choose it."""
    defaulted: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    """The keys that neither a model file nor its options gave."""
    aperture: float = 0.0
    """Metres of a 2D earth that a shot sees beyond its spread; 0 is all that could echo."""

    def __post_init__(self) -> None:
        limits.check("samples", self.samples, limits.SAMPLES, "shorten the record")
        for name, is_valid, wanted in (
            ("source_depth", 0 <= self.source_depth <= 1e7, "metres below the surface"),
            ("receiver_depth", 0 <= self.receiver_depth <= 1e7, "metres below the surface"),
            ("angles", bool(self.angles) and np.abs(self.angles).max() < 90, "degrees below 90"),
            ("dt", 1e-7 <= self.dt < 1, "a positive interval in seconds"),
            ("samples", self.samples >= 2, "at least 2"),
            ("noise", 0 <= self.noise <= 1e6, "a fraction, such as 0.02"),
            ("seed", self.seed >= 0, "a whole number from 0"),
            ("source", self.source in _SOURCES, "line, point or monopole"),
            ("grid_spacing", self.grid_spacing == 0 or 1e-3 <= self.grid_spacing <= 1e5, "metres"),
            ("aperture", 0 <= self.aperture < 1e8, "metres"),
            *(
                (name, np.abs(getattr(self, name)).max(initial=0) < 1e8, "metres")
                for name in ("offsets", "sources", "receivers")
            ),
        ):
            if not is_valid:
                shown = str(getattr(self, name))[:60]
                raise SeistoolError(f"{name} = {shown} is impossible", f"give {wanted}")
        spreads = bool(self.offsets) + bool(self.receivers)
        if spreads > 1 or (bool(self.sources) != bool(self.receivers) and not self.offsets):
            raise SeistoolError(
                "the survey's sources, receivers and offsets do not go together",
                "give sources with either receivers or offsets, or offsets alone for one shot",
            )

    @property
    def has_shots(self) -> bool:
        return bool(self.offsets or self.receivers)


def example(name: str) -> Path:
    """The file of a model that ships with seistool."""
    known = {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}
    stem = name.lower().replace("-", "_").removesuffix(".toml")
    if stem not in known:
        raise SeistoolError(f"no example is called {name!r}", suggestion(stem, list(known)))
    return known[stem]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e30 and math.isfinite(value)


def value_of(table: dict[str, Any], key: str, default: Any) -> Any:
    """A key's value, which must be of its default's type. A tuple is a list or a range."""
    value = table.get(key, default)
    wanted = type(default)
    if wanted is tuple:
        if isinstance(value, str):
            return ranges.numbers(value)
        values = value if isinstance(value, list | tuple) else [value]
        if all(map(_is_number, values)):
            return tuple(map(float, values))
    elif type(value) is wanted and wanted in (str, bool):
        return value
    elif _is_number(value) and (wanted is float or (wanted is int and value % 1 == 0)):
        return wanted(value)
    names = {
        tuple: "a list of numbers",
        str: "text in quotes",
        bool: "true or false",
        int: "a whole number",
    }
    raise SeistoolError(
        f"{key} = {repr(value)[:60]} cannot be used", f"give {names.get(wanted, 'a number')}"
    )


def _interfaces(value: Any) -> list[np.ndarray]:
    """Each interface as points [x, depth]. A lone number is a flat one."""
    curves = (
        [[[0, each]] if _is_number(each) else each for each in value] if type(value) is list else []
    )

    def is_point(point: Any) -> bool:
        return type(point) is list and len(point) == 2 and all(map(_is_number, point))

    if not curves or not all(
        type(each) is list and each and all(map(is_point, each)) for each in curves
    ):
        raise SeistoolError(
            f"interfaces = {str(value)[:60]} cannot be used",
            "list each as a depth or as points: [[[0, 200], [900, 260]], 500]",
        )
    return [np.array(each, float) for each in curves]


def _earth(table: Any, folder: Path, where: str) -> LayeredEarth | GriddedEarth:
    check_keys(table, dict.fromkeys(sum(_EARTH_KEYS.values(), ())), where)
    is_file = isinstance(table.get("velocity"), str) and "thickness" not in table
    form = next(
        (key for key in ("log", "interfaces") if key in table), "grid" if is_file else "table"
    )
    if "gradient" in table and form != "interfaces":
        raise SeistoolError(
            f"{where} has a gradient but no interfaces", "give the depths as interfaces = [...]"
        )
    if set(table) - set(_EARTH_KEYS[form]) or not {"log", "velocity"} & set(table):
        raise SeistoolError(
            f"{where} is not a layer table, a log or a 2D model",
            "give velocity with thickness or with interfaces, or a velocity file, or a log",
        )
    free_surface = value_of(table, "free_surface", False)
    if form == "grid":
        speeds = sections.read(folder / table["velocity"], "velocity")
        if isinstance(table.get("density"), str):
            densities = sections.read(folder / table["density"], "density")
            return sections.earth_of(speeds, densities, free_surface)
        uniform = value_of(table, "density", blocking.WATER_DENSITY)
        return sections.earth_of(speeds, uniform, free_surface)
    if form != "log":
        velocity = np.array(value_of(table, "velocity", ()))
        density = np.array(value_of(table, "density", (blocking.WATER_DENSITY,) * len(velocity)))
        if form == "table":
            return LayeredEarth(value_of(table, "thickness", ()), velocity, density, free_surface)
        curves = _interfaces(table["interfaces"])
        gradient = np.array(value_of(table, "gradient", (0,) * len(velocity)))
        return gridded.from_interfaces(curves, velocity, density, free_surface, gradient)

    depth, velocity, density = well_log.read(folder / value_of(table, "log", ""))
    water = value_of(table, "water_depth", float(depth[0]))
    thickness = value_of(table, "layer_thickness", 1.0)
    if thickness <= 0 or water < 0:
        raise SeistoolError(f"{where} has a layer_thickness or water_depth below 0", "give metres")
    report.note(f"the log starts under {water:g} m of water, in layers of {thickness:g} m")
    return blocking.block(depth - depth[0] + water, velocity, density, thickness, free_surface)


def _tables(path: Path) -> dict[str, Any]:
    tables = read_toml(path)
    check_keys(tables, ("earth", "survey"), str(path))
    return tables


def read_earth(path: str | Path) -> LayeredEarth | GriddedEarth:
    """The earth of a model file."""
    path = Path(path)
    return _earth(_tables(path).get("earth", {}), path.parent, f"[earth] of {path}")


def read_model(
    path: str | Path, **overrides: Any
) -> tuple[LayeredEarth | GriddedEarth, ModelSurvey]:
    """The earth and the survey of a model file.

    `overrides` replace survey keys unless None; angles, offsets and receivers replace each other.
    """
    path = Path(path)
    defaults = dataclasses.asdict(ModelSurvey())
    del defaults["defaulted"]
    table = _tables(path).get("survey", {})
    check_keys(table, defaults, f"[survey] of {path}")
    values = {key: value_of(table, key, defaults[key]) for key in table}
    if not wavelets.is_formula(values.get("wavelet", "spike")):
        values["wavelet"] = str(path.parent / values["wavelet"])
    overrides = {key: value for key, value in overrides.items() if value is not None}
    replaced = {key for given in overrides for key in _REPLACES.get(given, ())}
    values = {key: value for key, value in values.items() if key not in replaced} | overrides
    values["source"] = values.get("source", "line").lower()
    survey = ModelSurvey(**values, defaulted=tuple(key for key in defaults if key not in values))
    if survey.has_shots and "angles" in values:
        raise SeistoolError("the survey has both angles and shots", "leave out one of them")
    return read_earth(path), survey
