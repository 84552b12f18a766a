"""The accuracy of `invert` under structure, from raw noisy shots with default options.

python -m benchmarks.accuracy_tomography [WORD]

WORD selects the lines whose name holds it. SEISTOOL_LINES names a folder that keeps the modelled
ones. Marmousi2 and slope need the public data files.
"""

import sys

import numpy as np
from scipy.ndimage import gaussian_filter1d

from benchmarks.accuracy_invert import PRODUCTS, section_scores, show
from seistool import api, report
from seistool.signals.resampling import interpolated
from testbed import faulted_lines, streamer_lines
from testbed.paths import DATA
from testbed.public_lines import public

SMOOTHING = 30.0  # m, downwards, of both sides


def scores(found, truth, x, cell, top, bottoms):
    """Of sections whose depths are a `cell` apart, against the `truth` [x, depth]: the rms error
    from `top` to each of two `bottoms`, that of the vertical time between them, the median error
    that is stated, and the part within two."""
    along = found["velocity"].header("cdpx")
    order, z = np.argsort(along), cell * np.arange(truth.shape[1])
    velocity, errors = (
        interpolated(found[name].samples[order, : len(z)].T, along[order], x).T
        for name in ("velocity", "velocity-error")
    )
    ours, true = (gaussian_filter1d(a, SMOOTHING / cell, mode="nearest") for a in (velocity, truth))
    times = np.cumsum(1 / velocity, axis=1) / np.cumsum(1 / truth, axis=1)

    def between(values, first, last):
        return values[:, (z > first) & (z < last)]

    ratios = [between(ours / true, top, each) for each in bottoms] + [between(times, *bottoms)]
    stated, within = (
        between(each, top, bottoms[1])
        for each in (errors / velocity, abs(ours - true) < 2 * errors)
    )
    return [
        *(np.sqrt(np.mean((each - 1) ** 2)) for each in ratios),
        np.median(stated),
        within.mean(),
    ]


def marmousi_scores(found):
    truth = np.load(DATA / "lines" / "marmousi.npz")["velocity"][700:1050].astype(float)
    return scores(found, truth, np.arange(7000, 10500, 10.0), 10.0, 470, (1000, 2500))


def faulted_scores(found, line):
    x = line.x0 + line.cell * np.arange(len(line.velocity))
    kept = (x > line.sources.min() + 400) & (x < line.sources.max() - 400)
    return scores(found, line.velocity[kept], x[kept], line.cell, 450, (1000, 1600))


def inverted(shots, **options):
    reflection = api.demultiple(shots, emit="reflection")["reflection"]
    return api.invert_line(reflection, emit=PRODUCTS, **options)


def main(word=""):
    print("| line, in per cent | shallow | whole | vertical time | bar | within two |")
    print("|---" * 6 + "|")
    for name in (each for each in faulted_lines.RECIPES if word in each):
        line = faulted_lines.faulted(name)
        show(name, faulted_scores(inverted(line.shots(), dz=5, zmax=2200), line))
    if DATA.exists() and word in "marmousi":
        show("Marmousi2", marmousi_scores(inverted(public("marmousi").shots(), dz=10, zmax=3000)))
    if DATA.exists() and word in "slope":
        line = streamer_lines.slope()
        found = inverted(line.shots(), dz=5, zmax=1200, method="tomography")
        show("slope, in the columns of `accuracy_invert`", section_scores(found, line))


if __name__ == "__main__":
    with report.collecting():
        main(*sys.argv[1:])
