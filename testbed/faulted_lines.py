"""Seeded streamer lines over steep structure: folds, normal faults and a velocity reversal."""

import os
from functools import cache
from pathlib import Path

import numpy as np

from seistool.modelling.gridded import GriddedEarth
from testbed.streamer_earths import CELL, Geology
from testbed.streamer_lines import StreamerLine, load
from testbed.streamer_models import Recipe, modelled

RECIPES = {
    "faulted": Recipe(
        Geology(21, (280, 350), 1800, 230),
        *("airgun:5,28,0.11", 140, 25.0, 144, 12.5, 125.0, 7.0, 9.0, 600),
    ),
    "held_faulted": Recipe(
        Geology(22, (330, 430), 1900, 260, water_velocity=1505),
        *("airgun:5,30,0.1", 140, 25.0, 160, 12.5, 100.0, 6.0, 10.0, 625, -1),
    ),
}
"""No method was tuned on the one that is "held"."""


def faulted_section(geology: Geology, first: float, last: float) -> GriddedEarth:
    """Beds that keep most of their velocity as they are folded and thrown, so that it changes
    sideways. A fast formation lies on a slow one."""
    random = np.random.default_rng([geology.seed, 2])
    x = CELL * np.arange(np.floor(first / CELL), np.ceil(last / CELL) + 1)[:, None]
    depths = CELL * (np.arange(3 * round(1.1 * geology.bottom / CELL)) - 1) / 3

    def swell(*wavelengths: float) -> np.ndarray:
        return np.sin(2 * np.pi * (x / random.uniform(*wavelengths) + random.uniform()))

    shape = swell(7000, 12000) + 0.15 * swell(1200, 2000)
    burial = depths - np.interp(shape, [shape.min(), shape.max()], geology.water)
    thickness = geology.bottom - np.mean(geology.water)
    growth = np.clip(burial / (0.4 * thickness), 0, 1)
    level = burial + geology.fold * growth * (swell(2600, 3600) + 0.2 * swell(1100, 1600))
    for place in first + (last - first) * (np.array([0.35, 0.52, 0.7]) + random.normal(0, 0.03, 3)):
        lean = random.choice([-1, 1]) / np.tan(np.radians(random.uniform(50, 65)))
        is_above = (x - place - lean * (burial - thickness / 2)) * lean > 0
        level -= random.uniform(70, 150) * np.sqrt(growth) * (is_above - 0.5)

    def layering(least: float, most: float) -> np.ndarray:
        bases = np.cumsum(random.uniform(least, most, 1000)) - thickness
        return random.normal(size=(2, 1001))[:, np.searchsorted(bases, level)]

    beds = 0.03 * layering(8, 35) + 0.04 * layering(70, 220)
    velocity = random.uniform(1620, 1720) + random.uniform(0.75, 0.95) * (burial + 2 * level) / 3
    top = random.uniform(0.3, 0.45) * thickness
    velocity *= np.exp(beds[0]) * np.r_[1, 1.22, 0.86, 1][np.digitize(level - top, [0, 170, 400])]
    velocity = np.maximum(velocity, geology.water_velocity + 40)
    density = 300 * velocity**0.25 * np.exp(0.5 * beds[1])
    velocity[burial < 0], density[burial < 0] = geology.water_velocity, geology.water_density
    slowness, density = (a.reshape(len(x), -1, 3).mean(axis=2) for a in (1 / velocity, density))
    return GriddedEarth(np.round(1 / slowness, 2), density, float(x[0, 0]), CELL, CELL, True)


@cache
def faulted(name: str) -> StreamerLine:
    """One of `RECIPES`, kept in the folder that SEISTOOL_LINES names, if that is set."""
    folder, recipe = os.environ.get("SEISTOOL_LINES"), RECIPES[name]
    if folder and Path(folder, f"{name}.npz").exists():
        return load(Path(folder, f"{name}.npz"))
    line = modelled(recipe, faulted_section(recipe.geology, *recipe.extent))
    if folder:
        line.save(Path(folder, f"{name}.npz"))
    return line
