"""The accuracy of `migrate`, with default options.

python -m benchmarks.accuracy_migration [CASE ...]

It takes about five minutes on one core. SEISTOOL_LINES may name a folder that keeps the lines.
"""

import os
import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter

from benchmarks.accuracy_line import show
from seistool import api, report
from seistool.modelling.gridded import from_layers
from seistool.survey import sections
from testbed import mirrors
from testbed.paths import DATA
from testbed.public_lines import public

MARMOUSI = DATA / "lines" / "marmousi.npz"
_CELL, _SPAN = 10.0, (7000, 10500)  # metres: its grid, and the part that is scored
_SOURCES = np.arange(0, 2001, 25.0)


def marmousi_shots(kind: str, folder: Path) -> Path:
    """The file of a product of `demultiple`, from the shots with 5% noise."""
    path = Path(os.environ.get("SEISTOOL_LINES", folder)) / f"marmousi_{kind}.sgy"
    if not path.exists():
        with report.collecting():
            api.write(path, api.demultiple(public("marmousi").shots(), emit=kind)[kind])
    return path


def marmousi_model() -> api.Gather:
    """The true slowness under a Gaussian of 50 m sideways and 30 m down."""
    slowness = gaussian_filter(
        1 / np.load(MARMOUSI)["velocity"].astype(float), (5, 3), mode="nearest"
    )
    about = api.Description(kind="velocity")
    return sections.section(1 / slowness, _CELL * np.arange(len(slowness)), _CELL, about)


def likeness(image: api.Gather) -> str:
    """By the script that comes with the line."""
    earth = [np.load(MARMOUSI)[name].astype(float) for name in ("velocity", "density")]
    grid = image.header("cdpx"), image.positions
    read = RegularGridInterpolator(grid, image.samples, bounds_error=False, fill_value=0)
    values = read(_CELL * np.moveaxis(np.indices(earth[0].shape), 0, -1))
    scores = runpy.run_path(str(DATA / "lines" / "scores.py"))["likeness"](values, *earth, _SPAN)
    return "likeness {:.2f} and {:.2f}".format(*scores)


def migrated(shots, model, **options) -> tuple[api.Gather, list[str]]:
    with report.collecting() as said:
        image = api.migrate(shots, velocity_model=model, **options)["image"]
    return image, [text for _, text in said.lines()]


def marmousi(kind: str = "reflection") -> None:
    if MARMOUSI.exists():
        with tempfile.TemporaryDirectory() as folder:
            shots = api.open_source(marmousi_shots(kind, Path(folder)))
            image, said = migrated(shots, marmousi_model())
        show(f"Marmousi2 from `{kind}`", "; ".join([likeness(image), *said]))


def layers() -> None:
    """Random flat earths, under a streamer of 100 to 1000 m, in the true model."""
    ratios, phases = [], []
    for seed in range(8):
        random = np.random.default_rng(seed)
        velocity = 1500 * np.cumprod(np.r_[1, random.uniform([1, 0.9, 0.9], 1.2)])
        density = np.r_[1025, random.uniform(1600, 2400, 3)]
        earth = api.LayeredEarth(
            random.uniform([200, 150, 400], [300, 190, 450]), velocity, density
        )
        ranges = {"sources": tuple(_SOURCES), "offsets": tuple(np.arange(-1000, -99, 12.5))}
        survey = api.Survey(**ranges, source=("line", "point")[seed % 2], samples=400)
        shots = api.model_shots(earth, survey, emit="primaries")["primaries"]
        image = migrated(shots, from_layers(earth), dz=1)[0]
        trace, impedance = mirrors.trace_at(image, 800)[0], velocity * density
        coefficients = np.diff(impedance) / (impedance[1:] + impedance[:-1])
        for depth, coefficient in zip(earth.interfaces, coefficients, strict=True):
            if abs(coefficient) > 0.05:
                around = trace[np.abs(image.positions - depth) < 10] / coefficient
                ratios.append(around.max())
                phases.append(mirrors.event(trace / coefficient, image.positions, depth, 10)[2])
    error = np.sqrt(np.mean((np.array(ratios) - 1) ** 2))
    show(
        f"{len(ratios)} flat interfaces with coefficients over 0.05",
        f"{min(ratios):.2f} to {max(ratios):.2f} of them, rms error "
        f"{error:.1%}; phase within {np.abs(phases).max():.0f} degrees",
    )


def dips() -> None:
    for dip in (0, 30, 45, 60, 70):
        bed = mirrors.Mirror(0, 400, dip)
        shots = mirrors.shots([bed], 1.25 * _SOURCES - 400, np.arange(50, 601, 25.0), samples=384)
        image = migrated(shots, mirrors.water(), dz=1, zmax=800)[0]
        trace, x = mirrors.trace_at(image, 50)
        depth = bed.depth + x * np.tan(np.radians(dip))
        _, height, phase = mirrors.event(trace / bed.coefficient, image.positions, depth, 80)
        show(
            f"a bed that dips {dip} degrees", f"{height:.2f} of its coefficient, phase {phase:.0f}"
        )


def moveout() -> None:
    beds = [mirrors.Mirror(0, 300), mirrors.Mirror(0, 600)]
    shots = mirrors.shots(beds, _SOURCES, np.arange(-100, -1001, -25.0), samples=192)
    for factor in (0.9, 0.97, 1, 1.03, 1.1):
        show(
            f"{factor:g} times the velocity",
            "; ".join(migrated(shots, mirrors.water(factor))[1][1:]),
        )


CASES = {
    "layers": layers,
    "dips": dips,
    "moveout": moveout,
    "marmousi": marmousi,
    "deghosted": lambda: marmousi("deghosted"),
}

if __name__ == "__main__":
    print("| case | measured |\n|---|---|")
    for name in sys.argv[1:] or CASES:
        CASES[name]()
