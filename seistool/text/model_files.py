"""Model files: the tables [earth], [survey] and [faults], in TOML, as plain values."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seistool import wavelets
from seistool.errors import SeistoolError, suggestion
from seistool.text import ranges
from seistool.text.textfiles import check_keys, read_toml

EXAMPLES = Path(__file__).parents[1] / "examples"

# Each form of earth has these keys, besides free_surface, with a value of each one's type.
_FORMS: dict[str, dict[str, Any]] = {
    "log": {"log": "", "layer_thickness": 0.0, "water_depth": 0.0},
    "interfaces": {"interfaces": None, "velocity": (), "gradient": (), "density": ()},
    "grid": {"velocity": "", "density": 0.0},
    "table": {"thickness": (), "velocity": (), "density": ()},
}
_REPLACES = {
    "angles": ("offsets", "sources", "receivers"),
    "offsets": ("angles", "receivers"),
    "receivers": ("angles", "offsets"),
}


def example(name: str) -> Path:
    """The file of a model that ships with seistool."""
    known = {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}
    stem = name.lower().replace("-", "_").removesuffix(".toml")
    if stem not in known:
        raise SeistoolError(f"no example is called {name!r}", suggestion(stem, list(known)))
    return known[stem]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e30


def _typed(key: str, value: Any, like: Any) -> Any:
    """A key's value, which must be of the type of `like`. A tuple is a list or a range."""
    wanted = type(like)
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
    names = {tuple: "a list of numbers", str: "text in quotes", bool: "true or false"}
    name = (names | {int: "a whole number", float: "a number"})[wanted]
    raise SeistoolError(f"{key} = {repr(value)[:60]} cannot be used", f"give {name}")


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


def _table(path: Path, name: str, known: dict[str, Any]) -> dict[str, Any]:
    tables = read_toml(path)
    check_keys(tables, ("earth", "survey", "faults"), str(path))
    check_keys(tables.get(name, {}), known, f"[{name}] of {path}")
    return tables.get(name, {})


def earth_keys(path: Path) -> tuple[str, dict[str, Any]]:
    """The earth's form, which is log, interfaces, grid or table, and the keys that are given.
    A file is a path from the model file's folder."""
    common, where = {"free_surface": False}, f"[earth] of {path}"
    table = _table(path, "earth", {key: 0 for each in (*_FORMS.values(), common) for key in each})
    is_file = isinstance(table.get("velocity"), str) and "thickness" not in table
    form = next(filter(table.__contains__, ("log", "interfaces")), "grid" if is_file else "table")
    if "gradient" in table and form != "interfaces":
        remedy = "give the depths as interfaces = [...]"
        raise SeistoolError(f"{where} has a gradient but no interfaces", remedy)
    types = _FORMS[form] | common
    if set(table) - set(types) or not {"log", "velocity"} & set(table):
        raise SeistoolError(
            f"{where} is not a layer table, a log or a 2D model",
            "give velocity with thickness or with interfaces, or a velocity file, or a log",
        )

    def converted(key: str, value: Any) -> Any:
        if isinstance(value, str) and (key == "log" or (form == "grid" and key not in common)):
            return path.parent / value
        return _interfaces(value) if key == "interfaces" else _typed(key, value, types[key])

    keys = {key: converted(key, value) for key, value in table.items()}
    if keys.get("layer_thickness", 1) <= 0 or keys.get("water_depth", 0) < 0:
        raise SeistoolError(f"{where} has a layer_thickness or water_depth below 0", "give metres")
    return form, keys


def survey_keys(path: Path, defaults: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """The keys of [survey] that the file or the `overrides` give, of the types of `defaults`."""
    table = _table(path, "survey", defaults)
    keys = {key: _typed(key, value, defaults[key]) for key, value in table.items()}
    if not wavelets.is_formula(keys.get("wavelet", "spike")):
        keys["wavelet"] = str(path.parent / keys["wavelet"])
    overrides = {key: value for key, value in overrides.items() if value is not None}
    replaced = {key for given in overrides for key in _REPLACES.get(given, ())}
    keys = {key: value for key, value in keys.items() if key not in replaced} | overrides
    if "angles" in keys and (keys.get("offsets") or keys.get("receivers")):
        raise SeistoolError("the survey has both angles and shots", "leave out one of them")
    return keys | {"source": keys.get("source", "line").lower()}


def _listed(text: str) -> dict[str, Any]:
    """The keys of "name=value,name", where a name alone is true."""
    keys: dict[str, Any] = {}
    for part in filter(str.strip, text.lower().split(",")):
        name, _, word = (each.strip() for each in part.partition("="))
        value: Any = {"": True, "true": True, "false": False}.get(word, word)
        with suppress(ValueError):
            value = float(word[:-1]) / 100 if word.endswith("%") else float(word)
        keys[name.replace("-", "_")] = value
    return keys


def fault_keys(
    path: Path, defaults: dict[str, Any], presets: dict[str, Any], option: str | None
) -> dict[str, Any]:
    """The keys of [faults], and over them those that the option lists. A preset stands for its
    keys, and gives way to those beside it."""
    types = defaults | dict.fromkeys([*presets, "none"], False)
    listed = _listed(option or "")
    check_keys(listed, types, "--faults")
    keys: dict[str, Any] = {}
    for table in (_table(path, "faults", types), listed):
        given = {key: _typed(key, value, types[key]) for key, value in table.items()}
        if given.pop("none", False):
            keys = {}
        for name, preset in presets.items():
            keys |= preset if given.pop(name, False) else {}
        keys |= given
    return keys
