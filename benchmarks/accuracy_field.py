"""The accuracy of the methods for field records, with default options.

python -m benchmarks.accuracy_field [MODELS [WORD]]

WORD selects the measurements whose name holds it. Real records need the public data files.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np

from seistool import fft, report
from seistool.figures.quality import autocorrelations
from seistool.stages.demultiple.demultiple import demultiple
from seistool.stages.marchenko.plane_waves import marchenko
from seistool.stages.marchenko.scale import estimate_scale
from seistool.stages.taup import inverse_taup, taup
from seistool.streaming.source import open_source, with_vertical_velocity
from seistool.transform.spread import last_whole
from testbed import field_records as records
from testbed.earths import misfit
from testbed.field_records import decibels, marine_earth, plane_waves, shot
from testbed.paths import DATA
from testbed.public_lines import public

FIRST_SEED = 100  # the methods were developed on lower ones
STREAMER = {"source_depth": 6.0, "receiver_depth": 9.0, "samples": 1000}
TOWED = np.arange(150, 3151, 12.5)


def show(case, values, unit="", digits=1):
    """A table row with each of a few values, or the median and range of many."""
    numbers = [f"{value:.{digits}f}" for value in (np.median(values), min(values), max(values))]
    measured = "{} ({} to {})".format(*numbers)
    if len(values) <= 4:
        measured = ", ".join(f"{value:.{digits}f}" for value in values)
    print(f"| {case} | {measured} {unit} |", flush=True)


def streamer(seeds):
    """A point source with a 150 m gap, an unknown wavelet and gain, 5% noise, 3% dead traces."""
    rows = []
    for seed in seeds:
        earth, kept = marine_earth(seed), np.s_[10:26, :600]
        with tempfile.TemporaryDirectory() as folder:
            survey = STREAMER | {"wavelet": records.air_gun(seed, Path(folder) / "gun.txt")}
            record = records.as_recorded(shot(earth, "pressure", TOWED, "point", **survey), seed)
        primaries = marchenko(taup(record), emit="primaries")["primaries"]
        survey = STREAMER | {"wavelet": primaries.description.wavelet}
        truth = plane_waves(earth, "primaries", range(36), **survey)
        exact = marchenko(plane_waves(earth, "pz", range(36), **survey), emit="multiples")
        multiples, near = exact["multiples"].samples, records.near_primaries(earth, truth)[kept]
        error = (primaries.samples - truth.samples)[kept]
        envelope = np.abs(fft.hilbert(multiples))[kept]
        # Where the output fades out, nothing is left of the multiples, and that is no merit.
        last = last_whole(TOWED[-1], record.positions[-1], truth.slowness, 1500)
        between = ~near & (truth.positions < last[:, None] - 0.2)[kept]
        on_multiples = (envelope > 0.05 * envelope.max()) & between
        rows.append(
            (
                decibels(error[on_multiples], multiples[kept][on_multiples]),
                decibels(error[between], multiples[kept][between]),
                100 * np.linalg.norm(error[near]) / np.linalg.norm(truth.samples[kept]),
            )
        )
    on_multiples, between, primaries = zip(*rows, strict=True)
    show(
        "streamer shot, 10-25 degrees: energy left where the multiples were",
        on_multiples,
        "dB",
    )
    show("the same: all that is left between the primaries, noise included", between, "dB")
    show("the same: misfit within 40 ms of the primaries", primaries, "%")


def thin_beds(seeds):
    """A hydrophone shot with a 125 m gap and 5% noise, at 10-24 degrees and up to 1.6 s."""
    survey, kept = STREAMER | {"samples": 750}, np.s_[10:25, :400]
    for source in ("ricker:20", "airgun:6,45,0.11"):
        errors, stated = [], []
        for seed in seeds:
            earth = records.bedded_earth(seed)
            exact = shot(earth, "pressure", TOWED - 25, "point", **survey, wavelet=source)
            record = records.as_recorded(exact, seed, dead=0).described(wavelet="ricker:20")
            with report.collecting() as messages:
                found = demultiple(record, method="layered", emit="reflection")["reflection"]
            truth = plane_waves(earth, "reflectivity", range(36), **survey).samples[kept]
            errors.append(100 * misfit(marchenko(found)["reflectivity"].samples[kept], truth))
            stated.append(int(re.search(r"by about (\d+)", str(list(messages.lines())))[1]))
        show(f"thin beds, {source}: reflectivity misfit", errors, "%")
        show("the same: uncertainty that is stated", stated, "%")
        show("the same: misfit over that", np.divide(errors, stated), digits=2)


def layered_fall(seeds):
    """Such shots in ricker:20, against their exact surface multiples at all offsets and times."""
    survey = STREAMER | {"samples": 600}
    for name, earths in (("blocky layers", marine_earth), ("thin beds", records.bedded_earth)):
        falls, stated = [], []
        for seed in seeds:
            exact = shot(earths(seed), "pressure", np.arange(125, 2400, 12.5), "point", **survey)
            with report.collecting() as messages:
                found = demultiple(records.as_recorded(exact, seed), emit="multiples")["multiples"]
            gain = records.as_recorded(exact, seed, 0, 0).samples.max() / exact.samples.max()
            multiples = gain * records.true_multiples(earths(seed), exact)
            falls.append(-decibels(multiples - found.samples, multiples))
            stated.append(messages.rows[0]["fall_db"])
        show(f"demultiple, {name}: fall of the surface multiples", falls, "dB")
        show("the same: as the run itself measures it", stated, "dB")


def layered_on_real_shots(_):
    for name, file, c0, measure in (
        ("Viking Graben", "viking_small.segy", 1480.0, records.viking_fall),
        ("Gulf of Mexico", "gulf.sgy", 1500.0, records.gulf_fall),
    ):
        shots = [each.described(c0=c0) for each in open_source(DATA / "field" / file).gathers()]
        left = demultiple(shots, method="layered", source="point")["primaries"].split()
        falls, changes = np.transpose(
            [measure(each, after.samples) for each, after in zip(shots, left, strict=True)]
        )
        show(f"{name}, demultiple --method layered: first seabed multiple", falls, "dB")
        show("the same: change above it", 100 * changes, "%")


def yilmaz_records(_):
    for number, start, event in ((29, 2.0, None), (30, 2.5, (3.0, 2200)), (32, 2.0, (1.6, 2600))):
        record = records.yilmaz(DATA / "field", number)
        found = demultiple(record, emit=("primaries", "multiples"))
        left = found["primaries"]
        clean = left.with_samples(left.samples + found["multiples"].samples)
        show(
            f"ozdata.{number}: energy from {start} s", [records.late_fall(clean, left, start)], "dB"
        )
        if event:
            added = records.fast_event(record, *event)
            more = demultiple(record.with_samples(record.samples + added))["primaries"].samples
            kept = np.sum((more - left.samples) * added) / np.sum(added**2)
            show("the same: part of an added primary that is kept", [100 * kept], "%", 0)


def sigsbee(_):
    """Against their twins with no free surface."""
    for name in ("Shot", "ZeroOffset"):
        record, twin = (
            open_source(DATA / "field" / f"Sigsbee2B_{name}_{each}.sgy").read_all()
            for each in ("fs", "nfs")
        )
        left = demultiple(record)["primaries"].samples
        show(
            f"Sigsbee2B {name}",
            [-decibels(left - twin.samples, record.samples - twin.samples)],
            "dB",
        )


def nearest_channels(_):
    for name in ("ridge", "ridge_oblique", "marmousi"):
        line = public(name)
        found = demultiple([each.select(slice(1)) for each in line.shots()], emit="multiples")
        truth = line.pressure[line.scored, 0] - line.truth[:, 0]
        error = truth - found["multiples"].samples[line.scored]
        show(f"{name}, the nearest channel alone", [-decibels(error, truth)], "dB")


def sections(seeds):
    """Zero-offset lines at a boomer's scale, with heave and no header word."""
    falls = []
    for traces, truth in (records.section(seed, heave=0.004) for seed in seeds):
        line = records.single_channel(traces, records.INTERVAL / 50)
        found = demultiple(line, emit="multiples", method="single-channel")["multiples"]
        falls.append(-decibels(truth - found.samples, truth))
    show("single-channel lines over thin beds", falls, "dB")


def subtraction(seeds):
    """Exact hydrophone plane waves with the direct wave muted."""
    rows = []
    for earth in map(marine_earth, seeds):
        gather = plane_waves(earth, "pressure", range(26), **STREAMER)
        gather = gather.with_samples(gather.samples * (gather.positions > 0.11))
        left = marchenko(gather, emit="primaries", subtract=True)["primaries"].samples
        truth = records.without_multiples(earth, gather).samples
        below = (gather.positions > 2 * earth.thickness[0] / 1500 + 0.06) & (gather.positions < 3)
        left, truth, before = (each[:, below] for each in (left, truth, gather.samples))
        rows.append(
            (decibels(left - truth, before - truth), 100 * (left * truth).sum() / (truth**2).sum())
        )
    show("--subtract on exact plane waves: multiples left", [row[0] for row in rows], "dB")
    show(
        "the same: part of the primaries below the seabed that is kept",
        [row[1] for row in rows],
        "%",
    )


def absorption(seeds):
    values = []
    for earth in map(marine_earth, seeds):
        level = {"receiver_depth": 0.0, "source_depth": 0.0, "samples": 750}
        lossy = plane_waves(earth, "reflection", [0], **level)
        lossy = lossy.with_samples(records.absorbing_response(earth, 60, 750))
        truth = plane_waves(earth, "reflectivity", [0], **level)
        values.append(100 * misfit(marchenko(lossy, q=60)["reflectivity"].samples, truth.samples))
    show("--q 60 at normal incidence: misfit to the lossless reflectivity", values, "%")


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
        show(f"{title}: reflectivity misfit", values, "%")


def scale(seeds):
    for noise in (0, 0.05):
        gathers = [
            plane_waves(marine_earth(seed), "reflection", range(26), samples=1024, noise=noise)
            for seed in seeds
        ]
        found = [estimate_scale(each.with_samples(each.samples * 370)) for each in gathers]
        errors = 100 * np.abs(370 * np.array(found) - 1)
        show(f"--scale auto with {noise:.0%} noise: error", errors, "%")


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
        show(f"taup to {widest} degrees and back: misfit", values, "%")


def reference(_):
    """Finite differences by another program."""
    files = [open_source(DATA / "reference" / f"pvz_{name}.su") for name in ("p", "vz")]
    waves = taup(with_vertical_velocity(*files).read_all(), angles=range(16))
    errors = records.reference_errors(marchenko(waves)["reflectivity"])
    show("pvz_*.su, 0-15 degrees: worst error of each coefficient", errors, digits=4)


def viking(_):
    """A value for each shot. The method was tuned on the first."""
    shots = open_source(DATA / "field" / "viking_small.segy").gathers()
    waves = [taup(each.described(c0=1480.0, kind="pressure"), source="point") for each in shots]
    before = np.array([records.viking_levels(each) for each in waves])
    for name, emit in (
        ("default", "reflectivity"),
        ("--emit primaries", "primaries"),
        ("--subtract", "primaries"),
    ):
        after = [marchenko(each, emit=emit, subtract=name == "--subtract")[emit] for each in waves]
        multiple, primaries = (np.array([records.viking_levels(each) for each in after]) - before).T
        show(
            f"Viking Graben, {name}: first seabed multiple",
            multiple,
            f"dB; mean {multiple.mean():.1f}",
        )
        show("the same: primaries before it", primaries, "dB")
        if emit == "reflectivity":
            coefficients = [records.viking_seabed(each) for each in after]
            show("the same: seabed coefficient", coefficients, digits=3)


def shallow_water(_):
    """The deepest trough of the autocorrelation lies at 0.1 s, which is taken as the period."""
    waves = taup(records.yilmaz(DATA / "field", 16))
    lags = np.rint(0.1 * np.cos(np.radians(np.arange(5, 21))) / waves.axis.interval).astype(int)
    values = [
        autocorrelations(each, 0.2).samples[np.arange(5, 21), lags].mean()
        for each in (waves, marchenko(waves)["reflectivity"])
    ]
    show(
        "ozdata.16, 5-20 degrees: autocorrelation at the water period, before and after",
        values,
        digits=2,
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 6
    word = sys.argv[2] if len(sys.argv) > 2 else ""
    public_files = (layered_on_real_shots, yilmaz_records, sigsbee, nearest_channels)
    real = (*public_files, reference, viking, shallow_water) if DATA.is_dir() else ()
    print(f"Synthetic rows give the median and range over {count} random earths.\n")
    print("| case | measured |\n|---|---|")
    with report.collecting():
        for measurement in (
            streamer,
            thin_beds,
            layered_fall,
            sections,
            subtraction,
            absorption,
            sensors,
            scale,
            round_trip,
            *real,
        ):
            if word in measurement.__name__:
                measurement(range(FIRST_SEED, FIRST_SEED + count))
