"""The accuracy of the methods for field records, with default options.

python benchmarks/accuracy_field.py [MODELS [WORD]]

WORD selects the measurements whose name holds it. The real records need ../shared/data.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

import field_records as records
from field_records import decibels, marine_earth, misfit, plane_waves, shot

from seistool import report
from seistool.modelling.earth import LayeredEarth
from seistool.stages.corrections import estimate_scale
from seistool.stages.marchenko import marchenko
from seistool.stages.taup import inverse_taup, taup
from seistool.streaming.source import open_source, with_vertical_velocity

DATA = ROOT.parent / "shared" / "data"
FIRST_SEED = 100  # the methods were developed on lower ones
STREAMER = {"source_depth": 6.0, "receiver_depth": 9.0, "samples": 1000}
TOWED = np.arange(150, 3151, 12.5)


def show(title, values, digits=1):
    each = " ".join(f"{value:.{digits}f}" for value in values)
    print(f"{title:66} median {np.median(values):7.{digits}f}   each {each}", flush=True)


def streamer(seeds):
    """A point source with a 150 m gap, an unknown wavelet and gain, 5% noise, 3% dead traces."""
    rows = []
    for seed in seeds:
        earth, kept = marine_earth(seed), np.s_[10:26, :600]
        with tempfile.TemporaryDirectory() as folder:
            survey = STREAMER | {"wavelet": records.air_gun(seed, Path(folder) / "gun.txt")}
            record = records.as_recorded(shot(earth, "pressure", TOWED, "point", **survey), seed)
        found = marchenko(taup(record), emit=["primaries", "multiples"])
        primaries = found["primaries"]
        survey = STREAMER | {"wavelet": primaries.description.wavelet}
        truth = plane_waves(earth, "primaries", range(36), **survey)
        exact = marchenko(plane_waves(earth, "pz", range(36), **survey), emit="multiples")
        near = records.near_primaries(earth, truth)[kept]
        error = (primaries.samples - truth.samples)[kept]
        rows.append(
            (
                decibels(error[~near], exact["multiples"].samples[kept][~near]),
                100 * np.linalg.norm(error[near]) / np.linalg.norm(truth.samples[kept]),
            )
        )
    show(
        "streamer, 10-25 degrees: energy between primaries, noise too, dB", [row[0] for row in rows]
    )
    show("streamer, 10-25 degrees: misfit of the primaries, %", [row[1] for row in rows])


def reflectivity_misfit(earth, gather, count=750, survey=(), **options):
    found = marchenko(gather, **options)["reflectivity"]
    survey = dict(survey) | {"wavelet": found.description.wavelet}
    truth = plane_waves(earth, "reflectivity", range(26), **survey)
    return 100 * misfit(found.samples[:, :count], truth.samples[:, :count])


def sensors(seeds):
    """Exact plane waves at 0-25 degrees, from sensors as they are."""
    survey = {"samples": 1024, "source_depth": 10.0, "receiver_depth": 30.0}

    def muted(gather, earth):
        begins = (2 * earth.thickness[0] - 40) / 1500 * np.cos(np.radians(25)) - 0.06
        return gather.with_samples(gather.samples * (gather.positions > begins))

    cases = {
        "Vz reversed, times 1e6, 10 Hz geophone, --calibrate": (
            "pz",
            0,
            lambda gather, _: records.geophone(gather),
            True,
        ),
        "the same with noise at 2% of the upgoing rms": (
            "pz",
            0.02,
            lambda gather, _: records.geophone(gather),
            True,
        ),
        "the same with no noise and no direct wave": (
            "pz",
            0,
            lambda gather, earth: records.geophone(muted(gather, earth)),
            True,
        ),
        "P and Vz with the direct wave muted": ("pz", 0, muted, False),
        "pressure with its direct wave": ("pressure", 0, lambda gather, _: gather, False),
        "pressure with the direct wave muted": ("pressure", 0, muted, False),
    }
    for title, (kind, noise, spoil, calibrate) in cases.items():
        values = []
        for earth in map(marine_earth, seeds):
            gather = spoil(plane_waves(earth, kind, range(26), noise=noise, **survey), earth)
            values.append(reflectivity_misfit(earth, gather, survey=survey, calibrate=calibrate))
        show(f"{title}: misfit, %", values)


def scale(seeds):
    for noise in (0, 0.05):
        gathers = [
            plane_waves(marine_earth(seed), "reflection", range(26), samples=1024, noise=noise)
            for seed in seeds
        ]
        found = [estimate_scale(each.with_samples(each.samples * 370)) for each in gathers]
        show(
            f"--scale auto with {noise:.0%} noise: error, %",
            100 * np.abs(370 * np.array(found) - 1),
        )


def round_trip(seeds):
    """Judged where no wave, even one that stays in the water, is within 10 degrees of the limit."""
    for widest in (35, 60):
        values = []
        for seed in seeds:
            record = shot(marine_earth(seed), "pressure", TOWED, "point", **STREAMER)
            back = inverse_taup(taup(record, angles=range(widest + 1)))
            times, offsets = record.positions, record.offsets[:, None]
            kept = (offsets < 1500 * times * np.sin(np.radians(widest - 10))) & (times > 0.2)
            kept &= (times < times[-1] - 0.2) & (offsets < 0.7 * TOWED[-1])
            values.append(100 * misfit(back.samples[kept], record.samples[kept]))
        show(f"taup to {widest} degrees and back: misfit, %", values)


def reference(_):
    """Finite differences by another program."""
    files = [open_source(DATA / "reference" / f"pvz_{name}.su") for name in ("p", "vz")]
    waves = taup(with_vertical_velocity(*files).read_all(), angles=range(16))
    found = marchenko(waves)["reflectivity"]
    earth = LayeredEarth(
        [273.75, 225, 205, 275], [1480, 1820, 2150, 1900, 2500], [1025, 1950, 2250, 1700, 2150]
    )
    vertical = np.sqrt(earth.velocity**-2.0 - found.slowness[:, None] ** 2)
    admittance = vertical / earth.density
    truth = -np.diff(admittance) / (admittance[:, 1:] + admittance[:, :-1])
    arrivals = 2 * np.cumsum(vertical[:, :-1] * earth.thickness, axis=1)
    sincs = np.sinc((arrivals[..., None] - found.positions) / found.axis.interval)
    errors = np.abs(np.einsum("ais,as->ai", sincs, found.samples) - truth)
    show("pvz, 0-15 degrees: worst error of each coefficient", errors.max(axis=0), 4)


def viking(_):
    """The method was developed on the first shot."""
    shots = open_source(DATA / "field" / "viking_small.segy").gathers()
    waves = [taup(each.described(c0=1480.0, kind="pressure"), source="point") for each in shots]
    cosines = np.cos(np.radians(np.arange(10, 31)))[:, None]
    seabed, multiple = 0.475 * cosines - 0.03, 0.96 * cosines - 0.03

    def level(gather, start, stop):
        def window(start, stop):
            return gather.samples[10:31] * ((gather.positions >= start) & (gather.positions < stop))

        return decibels(window(start, stop), window(seabed, seabed + 0.2))

    for emit, subtract in (("reflectivity", False), ("primaries", False), ("primaries", True)):
        after = [marchenko(each, emit=emit, subtract=subtract)[emit] for each in waves]
        name = "--subtract" if subtract else emit
        for what, *window in (
            ("first multiple", multiple, multiple + 0.2),
            ("primaries", seabed + 0.2, multiple),
        ):
            changes = [
                level(one, *window) - level(other, *window)
                for one, other in zip(after, waves, strict=True)
            ]
            show(f"Viking, {name}, 10-30 degrees: {what}, dB", changes)
        if emit == "reflectivity":
            peaks = [
                each.samples[10:31] * (np.abs(each.positions - seabed - 0.03) < 0.025)
                for each in after
            ]
            show("Viking: seabed coefficient", [each.max(axis=1).mean() for each in peaks], 3)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    word = sys.argv[2] if len(sys.argv) > 2 else ""
    real = (reference, viking) if DATA.is_dir() else ()
    with report.collecting():
        for measurement in (streamer, sensors, scale, round_trip, *real):
            if word in measurement.__name__:
                measurement(range(FIRST_SEED, FIRST_SEED + count))
