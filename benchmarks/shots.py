"""Marchenko on shot records: against the Delft programs and PyLops, and against its products."""

import dataclasses
import importlib.util
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import reference_line as line
from benchmarks.harness import DELFT, Cost, Row, paired, process, ranks_row
from seistool import api, report
from seistool.marchenko import shot_image
from seistool.marchenko.first_arrival import BuriedSources
from seistool.marchenko.shot_operator import ResponseOperator
from seistool.marchenko.shot_records import RegularLine
from seistool.modelling.gridded import from_layers
from seistool.stages.common.shot_input import read_problem
from testbed.paths import ROOT

GREEN = f"seistool marchenko line.su {line.READ_AS} --direct direct.su --emit green -o green.su"
PRIMARIES = f"seistool marchenko line.su {line.READ_AS} --emit primaries -o primaries.su"
PLANES = (
    f"seistool plane-marchenko line.su {line.READ_AS} --c0 1800 --velocity-model earth.toml "
    "--emit image --dz 10 --zmax 1500 -o image.sgy"
)
IMAGE_POINTS = 301 * 150


def rows(folder: Path) -> Iterator[Row]:
    if not line.FOLDER.is_dir():
        return
    line.write_shots(folder / "line.su")
    line.write_direct(folder / "direct.su")
    line.write_earth(folder / "earth.toml")
    yield from green(folder)
    yield from elimination(folder)
    yield from images(folder)


def _scored(cost: Cost, greens: np.ndarray) -> Cost:
    misfit = line.green_misfit(greens.reshape(64, 301, -1)[32])
    return dataclasses.replace(cost, misfit=f"misfit {misfit:.1f}%")


def green(folder: Path) -> Iterator[Row]:
    case = "the line, Green's functions at 64 focal points, whole process"

    def ours(repeat: int = 1) -> Cost:
        cost = process(f"{GREEN} --jobs 2", folder, repeat=repeat)
        return _scored(cost, api.read(folder / "green.su").samples)

    def delft() -> Cost:
        cost = process(
            f"{DELFT}/marchenko file_shot=line.su file_tinv=padded.su file_green=delft.su "
            "niter=8 fmax=90 hw=8 shift=12 smooth=3 pad=512",
            folder,
        )
        return _scored(cost, api.read(folder / "delft.su").samples)

    if DELFT:
        line.write_direct(folder / "padded.su", samples=1024)
        mine, theirs = paired(ours, delft)
        yield Row(case, mine, "Delft marchenko", theirs, at_least=15)
    if importlib.util.find_spec("pylops"):
        script = ROOT / "benchmarks" / "pylops_green.py"
        cost = process(f"python {script} line.su direct.su pylops.npy", folder)
        theirs = _scored(cost, np.load(folder / "pylops.npy"))
        yield Row(case, ours(3), "PyLops", theirs, at_least=25)


def _eliminated(cost: Cost, primaries: np.ndarray) -> Cost:
    fall, change = line.elimination_scores(primaries)
    return dataclasses.replace(cost, misfit=f"multiples -{fall:.1f} dB, primaries {change:.2f}%")


def elimination(folder: Path) -> Iterator[Row]:
    many, case = f"{PRIMARIES} --shots 119:182:1", "the line, MME of 64 shots, whole process"
    cost = process(f"{many} --jobs 2", folder)
    centre = api.read(folder / "primaries.su").split()[32]
    two_cores = _eliminated(cost, centre.samples / line.SCALE)
    one_core = process(f"{many} --jobs 1", folder, threads=1)
    yield Row(f"{case}, two cores", two_cores, "one core", one_core, at_least=1.7)
    yield from ranks_row(case, many, folder)
    if DELFT:
        cost = process(
            f"{DELFT}/marchenko_primaries file_shot=line.su file_rr=delft.su "
            "ishot=151 fmax=90 pad=512 iend=512",
            folder,
        )
        theirs = _eliminated(cost, api.read(folder / "delft.su").samples)
        name = "Delft marchenko_primaries"
        each = dataclasses.replace(two_cores, seconds=two_cores.seconds / 64)
        yield Row(f"{case}, per shot", each, name, theirs, at_least=40)
        cost = process(f"{PRIMARIES} --shots 151 --jobs 2", folder, repeat=3)
        one = _eliminated(cost, api.read(folder / "primaries.su").samples / line.SCALE)
        yield Row("the line, MME of one shot, whole process", one, name, theirs, at_least=2)


@contextmanager
def _timed(owner: type, name: str) -> Iterator[list[float]]:
    """The CPU seconds of each call of a method."""
    method, seconds = getattr(owner, name), []

    def timed(*arguments, **options):
        start = time.process_time()
        result = method(*arguments, **options)
        seconds.append(time.process_time() - start)
        return result

    with mock.patch.object(owner, name, timed):
        yield seconds


def point_image(folder: Path) -> tuple[Cost, Cost, Cost]:
    """The image every 10 m on one thread, its products with R, and their GEMMs.

    It would take a quarter of an hour, so one group of columns halfway to the line's end is solved
    at a fifth of the depths. What goes with the points is scaled up, and the rest counts once.
    """
    source = api.open_source(folder / "line.su")
    source.declare(kind="reflection", wavelet="spike", c0=1800)
    source.scale(line.SCALE)
    x, depths = 640 + 10.0 * np.arange(24), np.arange(30.0, 1500, 50)
    with (
        report.collecting(),
        api.using_jobs(1),
        threadpool_limits(1),
        _timed(ResponseOperator, "convolve") as products,
        _timed(ResponseOperator, "multiply") as gemms,
        _timed(RegularLine, "response") as transforms,
        _timed(BuriedSources, "descend") as descents,
    ):
        problem, _ = read_problem(source)
        focusing = shot_image.above(from_layers(line.EARTH), problem)
        start = time.process_time()
        shot_image.image(focusing, x, depths)
        once = sum(transforms + descents)
        rest = time.process_time() - start - once
    scale = IMAGE_POINTS / (len(x) * len(depths))
    return Cost(once + scale * rest), Cost(scale * sum(products)), Cost(scale * sum(gemms))


def images(folder: Path) -> Iterator[Row]:
    case = "the line, an image every 10 m to 1500 m, one core"
    points, products, gemms = point_image(folder)
    by_points = f"{case}, point by point (scaled up from 720 points)"
    yield Row(by_points, points, "its products with R", products, at_most=2)
    yield Row(by_points, points, "their GEMMs alone", gemms)

    process(f"{PLANES} --iterations 0", folder)
    conventional = api.read(folder / "image.sgy").samples[100:201]
    cost = process(f"{PLANES} --jobs 1", folder, threads=1)
    image = api.read(folder / "image.sgy")
    fall = line.ghost_fall(image.samples[100:201], conventional, image.positions)
    planes = dataclasses.replace(cost, misfit=f"ghosts -{fall:.1f} dB")
    yield Row(f"{case}, from plane waves", planes, "point by point", points, at_least=20)
