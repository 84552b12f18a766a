"""The earth and the survey of a model file."""

import dataclasses
from pathlib import Path
from typing import Any

from seistool.modelling import blocking, gridded
from seistool.modelling.acquisition import ModelSurvey
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.faults import PRESETS, Faults
from seistool.modelling.gridded import GriddedEarth
from seistool.survey import sections
from seistool.text import model_files, well_logs
from seistool.text.model_files import example

__all__ = ["ModelSurvey", "example", "read_earth", "read_model"]


def read_earth(path: str | Path) -> LayeredEarth | GriddedEarth:
    """The earth of a model file."""
    form, keys = model_files.earth_keys(Path(path))
    if form == "log":
        name = keys.pop("log")
        return blocking.from_log(**vars(well_logs.read(name)), name=str(name), **keys)
    if form == "grid":
        density = keys.get("density", blocking.WATER_DENSITY)
        return sections.earth_of(
            sections.read(keys["velocity"], "velocity"),
            sections.read(density, "density") if isinstance(density, Path) else density,
            keys.get("free_surface", False),
        )
    keys.setdefault("density", (blocking.WATER_DENSITY,) * len(keys["velocity"]))
    if form == "interfaces":
        return gridded.from_interfaces(**keys)
    return LayeredEarth(keys.pop("thickness", ()), **keys)


def read_model(
    path: str | Path, *, faults: str | None = None, **overrides: Any
) -> tuple[LayeredEarth | GriddedEarth, ModelSurvey]:
    """The earth and the survey of a model file.

    `overrides` replace survey keys unless None; angles, offsets and receivers replace each other.
    `faults`, as in "everyday,jitter=0.001", go over those of the file, which "none" clears.
    """
    defaults = dataclasses.asdict(ModelSurvey())
    del defaults["defaulted"], defaults["faults"]
    keys = model_files.survey_keys(Path(path), defaults, overrides)
    defaulted = tuple(key for key in defaults if key not in keys)
    named = model_files.fault_keys(Path(path), dataclasses.asdict(Faults()), PRESETS, faults)
    survey = ModelSurvey(**keys, defaulted=defaulted, faults=Faults(**named) if named else None)
    return read_earth(path), survey
