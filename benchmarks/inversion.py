"""The inversions on one core with all their checks: per trace of 1024 samples, or per gather.
Then tomography, as a whole process."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Cost, Row, call, in_units, process, toeplitz, unit
from seistool import api, report
from testbed.earths import bedded_earth, record
from testbed.paths import DATA
from testbed.public_lines import public


def _quietly(stage, gather):
    with report.collecting():
        stage(gather)


def rows(folder: Path) -> Iterator[Row]:
    marine, _ = api.read_model(api.example("marine"))
    earth = api.LayeredEarth(marine.thickness, marine.velocity, np.full(11, 1000.0))
    for name, stage, kind, wavelet, count, target in (
        ("strip", api.strip, "reflection", "gauss:20", 256, 2),
        ("schur", api.schur, "reflection", "gauss:20", 256, 0.5),
        ("lois", api.lois, "primaries", "gauss:20", 256, 0.5),
        ("envelope-sign", api.envelope_sign, "reflection", "ricker:20", 64, 20),
    ):
        survey = api.Survey(angles=tuple(np.linspace(0, 25, count)), wavelet=wavelet)
        gather = api.model(earth, survey, emit=kind)[kind]
        cost = Cost(call(partial(_quietly, stage, gather)).seconds / count)
        yield Row(f"`{name}`, per trace, one core", cost, "solve_toeplitz", toeplitz(), target)

    # 2 core-seconds, on a machine where U is 0.55 s.
    angles = tuple(range(0, 29, 2))
    data = record(bedded_earth(0), "pz", "ricker:20", angles, samples=750, noise=0.02)
    with report.collecting():
        gather = api.decompose(data, emit="reflection")["reflection"]
    cost = call(partial(_quietly, api.invert, gather))
    yield Row("`invert`, 15 angles and 3 s, one core", cost, "U", unit(), 3.6)

    if DATA.exists():
        api.write(folder / "shots.sgy", api.concatenate(public("marmousi").shots()))
        process("seistool demultiple shots.sgy --emit reflection -o r.sgy", folder)
        command = "seistool invert r.sgy -o v.sgy --emit velocity-error=e.sgy"
        yield in_units("`invert` by tomography, the 200 shots of Marmousi2", command, folder, 150)
