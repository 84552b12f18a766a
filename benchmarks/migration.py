"""`migrate` on Marmousi2, whole process."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.accuracy_migration import MARMOUSI, likeness, marmousi_model, marmousi_shots
from benchmarks.harness import Row, in_units
from seistool import api


def rows(folder: Path) -> Iterator[Row]:
    if not MARMOUSI.exists():
        return
    api.write(folder / "v.sgy", marmousi_model())
    for kind in ("reflection", "deghosted"):
        command = (
            f"seistool migrate {marmousi_shots(kind, folder)} --velocity-model v.sgy "
            "--emit gathers=gathers.sgy -o image.sgy"
        )
        row = in_units(f"`migrate`, Marmousi2 from `{kind}`", command, folder, at_most=200)
        score = likeness(api.read(folder / "image.sgy"))
        yield replace(row, ours=replace(row.ours, misfit=score))
