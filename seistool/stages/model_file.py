"""Model files: an [earth] table and a [survey] table, in TOML."""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seistool import limits, ranges, report, wavelets
from seistool.errors import SeistoolError, suggestion
from seistool.modelling import blocking
from seistool.modelling.earth import LayeredEarth
from seistool.stages import well_log
from seistool.textfiles import check_keys, read_toml

EXAMPLES = Path(__file__).parent.parent / "examples"

_TABLE_KEYS = ("thickness", "velocity", "density", "free_surface")
_LOG_KEYS = ("log", "layer_thickness", "water_depth", "free_surface")


@dataclass(frozen=True)
class Survey:
    """How an earth is recorded: metres, seconds, and degrees at the receivers."""

    source_depth: float = 10.0
    receiver_depth: float = 0.0
    angles: tuple[float, ...] = (0.0,)
    wavelet: str = "ricker:20"
    dt: float = 0.004
    samples: int = 1024
    noise: float = 0.0
    """The rms of white noise, as a part of each trace's rms; for `pz` and `pressure`, of that
    of the upgoing wave."""
    seed: int = 0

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
        ):
            if not is_valid:
                shown = str(getattr(self, name))[:60]
                raise SeistoolError(f"{name} = {shown} is impossible", f"give {wanted}")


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
        f"{key} = {str(value)[:60]} cannot be used", f"give {names.get(wanted, 'a number')}"
    )


def _earth(table: Any, folder: Path, where: str) -> LayeredEarth:
    check_keys(table, dict.fromkeys(_TABLE_KEYS + _LOG_KEYS), where)
    mixed = set(table) - set(_LOG_KEYS if "log" in table else _TABLE_KEYS)
    if mixed or not {"log", "velocity"} & set(table):
        raise SeistoolError(
            f"{where} is neither a layer table nor a log",
            "give thickness, velocity and density, or else log, layer_thickness and water_depth",
        )
    free_surface = value_of(table, "free_surface", False)
    if "log" not in table:
        velocity = value_of(table, "velocity", ())
        density = value_of(table, "density", (blocking.WATER_DENSITY,) * len(velocity))
        return LayeredEarth(value_of(table, "thickness", ()), velocity, density, free_surface)

    depth, velocity, density = well_log.read(folder / value_of(table, "log", ""))
    water = value_of(table, "water_depth", float(depth[0]))
    thickness = value_of(table, "layer_thickness", 1.0)
    if thickness <= 0 or water < 0:
        raise SeistoolError(f"{where} has a layer_thickness or water_depth below 0", "give metres")
    report.note(f"the log starts under {water:g} m of water, in layers of {thickness:g} m")
    return blocking.block(depth - depth[0] + water, velocity, density, thickness, free_surface)


def read_model(path: str | Path, **overrides: Any) -> tuple[LayeredEarth, Survey]:
    """The earth and the survey of a model file. `overrides` replace survey keys unless None."""
    path = Path(path)
    tables = read_toml(path)
    check_keys(tables, ("earth", "survey"), str(path))
    earth = _earth(tables.get("earth", {}), path.parent, f"[earth] of {path}")

    defaults = dataclasses.asdict(Survey())
    table = tables.get("survey", {})
    check_keys(table, defaults, f"[survey] of {path}")
    values = {key: value_of(table, key, defaults[key]) for key in table}
    if not wavelets.is_formula(values.get("wavelet", "spike")):
        values["wavelet"] = str(path.parent / values["wavelet"])
    values.update({key: value for key, value in overrides.items() if value is not None})
    return earth, Survey(**values)
