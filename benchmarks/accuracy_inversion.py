"""The accuracy of the inversions on random earths, with default options.

python -m benchmarks.accuracy_inversion [MODELS [WORD]]

WORD selects the rows whose title holds it. The well's rows need the public data files.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from seistool import report
from seistool.stages.common import velocity_model
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.envelope_sign import envelope_sign
from seistool.stages.lois import lois
from seistool.stages.marchenko.plane_waves import marchenko
from seistool.stages.replace import replace
from seistool.stages.schur import schur
from seistool.stages.strip import strip
from seistool.stages.timelapse import timelapse
from testbed.earths import (
    changed,
    layer_errors,
    misfit,
    peaks,
    random_earth,
    record,
    replaced,
    run,
    smoothed,
)
from testbed.paths import DATA

WELL = DATA / "wells" / "F03-2_logs.las"


def through(gather, *stages):
    for stage in stages:
        gather = run(stage, gather)[0]
    return gather


REFLECTION = partial(decompose, emit="reflection")


def gaussian_data(stage, noise, seed):
    earth = random_earth(seed)
    data = record(earth, angles=(0,) if noise else (0, 10, 20), noise=noise, seed=seed)
    return layer_errors(through(data, stage), earth).max()


def thin_beds(kind, noise, seed):
    earth = random_earth(seed, thin_beds=True)
    data = record(earth, kind, "ricker:20", noise=noise, seed=seed)
    data = through(data, REFLECTION) if kind == "pz" else data
    return layer_errors(through(data, envelope_sign, strip), earth).max()


def rock_properties(name, noise, seed):
    earth = random_earth(seed, density=True)
    data = record(earth, "pz", "ricker:20", range(0, 26, 5), noise=noise, seed=seed)
    profile = through(data, REFLECTION, envelope_sign, partial(strip, joint=True, emit=name))
    return layer_errors(profile, earth, name).max()


def true_depths(widest, noise, seed):
    earth = random_earth(seed)
    data = record(earth, "pz", "ricker:20", range(0, widest + 1, 5), noise=noise, seed=seed)
    image = through(data, marchenko, envelope_sign, partial(lois, order="exact"))
    visible = earth.interfaces[np.abs(np.diff(np.log(earth.velocity))) > 0.01]
    return np.abs(peaks(image, visible, 40) / visible - 1).max()


def replacement(has_model, solver, seed):
    earth = random_earth(seed, density=has_model)
    depth = earth.interfaces[2] + 40 * (seed % 2)
    data, truth = (
        record(each, wavelet="ricker:20", angles=(0, 20))
        for each in (earth, replaced(earth, depth))
    )
    result, _ = run(replace, data, earth if has_model else None, depth=depth, solver=solver)
    return max(map(misfit, result.samples, truth.samples))


def change(method, kind, seed):
    earth, changes = random_earth(seed), {1 + seed % 2: 80, 3: -100}
    base, monitor = (
        record(earth, kind, "ricker:20"),
        record(changed(earth, changes), kind, "ricker:24"),
    )
    result, _ = run(timelapse, base, monitor, method=method)
    middles = earth.interfaces - earth.thickness / 2
    found = np.interp(middles[list(changes)], result.positions, result.samples[0])
    return np.abs(found / list(changes.values()) - 1).max()


def well(kind, noise, smoothing):
    """The error of the impedance over that of the trend, both along time, against the log
    filtered to 75 Hz. The trend is the log under a Gaussian whose deviation is `smoothing` m."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "well.toml"
        path.write_text(f'[earth]\nlog = "{WELL}"\nlayer_thickness = 3\nfree_surface = true\n')
        with report.collecting():
            earth = velocity_model.layered(path)
    trend = smoothed(earth, smoothing)
    data = record(earth, kind, "ricker:30", noise=noise, receiver_depth=15, dt=0.002, samples=1500)
    data = through(data, REFLECTION) if kind == "pz" else data
    result = through(data, partial(envelope_sign, trend=trend), partial(schur, emit="impedance"))

    def along_time(model):
        """ln Z every 0.25 ms, and the time of the last interface."""
        times = 2 * np.cumsum(model.between(15, 1e9)[:-1] / model.velocity[:-1])
        layer = np.searchsorted(times, np.arange(8 * len(result.positions)) * 0.00025)
        return np.log(model.velocity * model.density)[layer], times[-1]

    (log, end), (smooth, _) = along_time(earth), along_time(trend)
    both = np.r_[log, log[::-1]]
    passed = np.fft.rfftfreq(len(both), 0.00025) <= 75
    truth = np.exp(np.fft.irfft(np.fft.rfft(both) * passed)[: len(log) : 8])
    inside = result.positions < end
    errors = [
        np.sqrt(np.mean((each / truth - 1)[inside] ** 2))
        for each in (result.samples[0], np.exp(smooth[::8]))
    ]
    return errors[0] / errors[1]


JOINT = "P/Vz, ricker:20, 0-25 degrees, through `strip --joint`"
LOIS = "P/Vz through `marchenko`, `envelope-sign`, `lois --order exact`: worst depth"
BEDS = "10 m beds, ricker:20, through `envelope-sign` and `strip`: layer error"
CHANGE = "`timelapse`, ricker:20 and ricker:24: the worse of +80 and -100 m/s"
ROWS = [
    ("`strip`, gauss:20, 0-20 degrees: layer error", 0.3, partial(gaussian_data, strip, 0)),
    ("`schur`, the same", 0.3, partial(gaussian_data, schur, 0)),
    ("`strip`, signal to noise 78: layer error", 0.5, partial(gaussian_data, strip, 1 / 78)),
    ("`schur`, signal to noise 78", 0.5, partial(gaussian_data, schur, 1 / 78)),
    (BEDS, 1, partial(thin_beds, "reflection", 0)),
    (f"{BEDS}, from P/Vz", 1, partial(thin_beds, "pz", 0)),
    (f"{BEDS}, from P/Vz with 2% noise", None, partial(thin_beds, "pz", 0.02)),
    (f"{JOINT}: velocity", 3, partial(rock_properties, "velocity", 0)),
    (f"{JOINT}: density", 5, partial(rock_properties, "density", 0)),
    (f"{JOINT}: velocity with 2% noise", None, partial(rock_properties, "velocity", 0.02)),
    (f"{LOIS} at 0-20 degrees", 0.5, partial(true_depths, 20, 0)),
    (f"{LOIS} at 0-25 degrees", 0.5, partial(true_depths, 25, 0)),
    (f"{LOIS} at 0-20 degrees with 2% noise", None, partial(true_depths, 20, 0.02)),
    ("`replace`, ricker:20: misfit", 2, partial(replacement, True, "direct")),
    ("`replace --solver neumann`", 2, partial(replacement, True, "neumann")),
    ("`replace` with no model", 2, partial(replacement, False, "direct")),
    (CHANGE, 10, partial(change, "subtract", "reflection")),
    (f"{CHANGE}, from P/Vz", 10, partial(change, "subtract", "pz")),
    (f"{CHANGE}, by the interaction term", 10, partial(change, "interaction", "reflection")),
]


def main(models="100", word=""):
    print(f"| case | target | measured: median, 90th percentile and worst of {models} earths |")
    print("|---|---|---|")
    for title, target, measure in ROWS:
        if word in title:
            figures = 100 * np.array([measure(1000 + seed) for seed in range(int(models))])
            found = ", ".join(f"{each:.2g}%" for each in np.percentile(figures, (50, 90, 100)))
            missed = np.count_nonzero(figures > (target or np.inf))
            found += f"; {missed} over the target" if missed else ""
            print(f"| {title} | {f'{target}%' if target else ''} | {found} |", flush=True)
    if word in "well" and WELL.exists():
        for kind, noise in (("reflection", 0), ("reflection", 0.02), ("pz", 0), ("pz", 0.02)):
            title = f"well F03-2 from `{kind}`, ricker:30, {noise:.0%} noise: impedance error"
            found = ", ".join(f"{well(kind, noise, smoothing):.2f}" for smoothing in (50, 150))
            target = "" if noise else "0.6"
            print(f"| {title} over that of a 50 m and a 150 m trend | {target} | {found} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
