"""`migrate` against exact shots: of image sources, and of flat layers."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.errors import SeistoolError
from seistool.imaging.migration.mesh import mesh_for
from seistool.imaging.migration.tables import ANGLE, POWER, SLOPE, TIME, GreenTables
from seistool.modelling.gridded import GriddedEarth, from_layers
from seistool.stages.migrate.migrate import migrate
from seistool.survey import sections
from testbed import mirrors
from testbed.earths import misfit
from testbed.mirrors import Mirror, event, trace_at, water
from testbed.streamer_surveys import on_the_map
from tests.runtime.test_ranks import MPIRUN, needs_mpi

SOURCES, OFFSETS = np.arange(0, 1201, 25.0), np.arange(-50, -526, -25.0)
FLAT = (Mirror(0, 250, 0, 0.2), Mirror(0, 450, 0, -0.1))
ALL = ("image", "gathers", "time-image")


def run(shots, model=None, **options):
    """The products, and all that was said."""
    with report.collecting() as said, api.using_jobs(options.pop("jobs", 1)):
        made = migrate(shots, velocity_model=model or water(), **{"dz": 1, "emit": ALL} | options)
    return made, "\n".join(text for _, text in said.lines())


@cache
def flat_shots():
    return mirrors.shots(FLAT, SOURCES, OFFSETS)


@cache
def flat(factor=1.0):
    return run(flat_shots(), water(factor))


def assert_true(section, trace, depth, coefficient, tolerance=0.1, metres=2.0, degrees=10):
    place, height, phase = event(trace * np.sign(coefficient), section.positions, depth, 60)
    assert place == pytest.approx(depth, abs=metres)
    assert height == pytest.approx(abs(coefficient), rel=tolerance)
    assert abs(phase) < degrees


def section(values, dx=20.0, dz=10.0, x0=-600.0):
    positions = x0 + dx * np.arange(len(values))
    return sections.section(values, positions, dz, api.Description(kind="velocity"))


def test_flat_beds_have_their_coefficients_at_zero_phase_and_no_haze_between():
    image = flat()[0]["image"]
    for x in (400, 412, 425, 700):
        trace = trace_at(image, x)[0]
        for bed in FLAT:
            assert_true(image, trace, bed.depth, bed.coefficient, 0.07)
        is_quiet = np.abs(image.positions[:, None] - [250, 450]).min(axis=1) > 70
        assert np.abs(trace[is_quiet]).max() < 0.004


@pytest.mark.parametrize(("dip", "source"), [(35, "point"), (60, "line")])
def test_steep_beds_lie_in_place_with_their_coefficients(dip, source):
    shots = mirrors.shots([Mirror(0, 250, dip)], SOURCES, -OFFSETS, source=source)
    image = run(shots)[0]["image"]
    trace, x = trace_at(image, 40 if dip < 45 else 30)
    # The phase places it to 2 m along its normal, and the envelope, which is broad, to 6 m.
    depth, slant = 250 + x * np.tan(np.radians(dip)), np.cos(np.radians(dip))
    assert_true(image, trace, depth, 0.1, 0.15, metres=6 / slant, degrees=15)


@pytest.mark.parametrize(("source", "wavelet"), [("line", "gauss:15"), ("point", "ricker:15")])
def test_layers_have_their_coefficients_whatever_the_beds_above_let_through(source, wavelet):
    velocity, density = np.array([1500.0, 1700, 2100]), np.array([1025.0, 1900, 1900])
    earth = api.LayeredEarth(np.array([250.0, 230]), velocity, density)
    ranges = {"sources": tuple(SOURCES), "offsets": tuple(np.arange(-500, 1, 25.0))}
    survey = api.Survey(**ranges, source=source, wavelet=wavelet, dt=0.008, samples=128)
    shots = api.model_shots(earth, survey, emit="reflection")["reflection"]
    made, said = run(shots, from_layers(earth))
    impedance = velocity * density
    coefficients = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    trace = trace_at(made["image"], 500)[0]
    for depth, coefficient in zip((250, 480), coefficients, strict=True):
        assert_true(made["image"], trace, depth, coefficient, metres=8)
    assert "too" not in said


def test_tables_hold_the_times_and_spreading_of_a_tilted_gradient():
    x, z = np.arange(-500, 1501, 5.0), np.arange(0, 800, 5.0)
    gradient, speeds = np.hypot(0.3, 0.8), lambda x, z: 1600 + 0.3 * x + 0.8 * z
    grid = speeds(x[:, None], z)
    earth = GriddedEarth(grid, 1000 + 0 * grid, x[0], 5, 5)
    mesh = mesh_for(np.array([0.0, 1000]), 12.5, 75, 0, 8, 600)
    tables = GreenTables(earth, mesh, np.array([0.0, 1000]), 1000, 0.05, 1750)
    cells = range(mesh.cells.count)
    node = tables.nodes(cells).index(10)
    table, source = tables.of(cells)[node], mesh.cells.start + 10 * tables.spacing
    x, z = mesh.cells.positions[:, None], mesh.levels

    def time(source, x):
        stretch = gradient**2 * ((x - source) ** 2 + z**2) / (2 * speeds(source, 0) * speeds(x, z))
        return np.arccosh(1 + stretch) / gradient

    def angle(source):
        return np.arcsin((time(source, x + 0.5) - time(source, x - 0.5)) * speeds(x, z))

    seen = (np.abs(x - source) < 0.8 * z) & (z > 200)
    turn = np.abs(angle(source + 0.5) - angle(source - 0.5))
    assert np.abs(table[:, TIME] - time(source, x))[seen].max() < 0.002
    assert np.abs(table[:, ANGLE] - angle(source))[seen].max() < 0.05
    slope = time(source + 0.5, x) - time(source - 0.5, x)
    assert np.abs(table[:, SLOPE] - slope)[seen].max() < 2e-5
    assert misfit(table[:, POWER][seen], (turn / speeds(x, z))[seen]) < 0.08


def test_the_time_image_has_the_times_of_a_stack():
    section = flat()[0]["time-image"]
    assert section.axis == flat_shots()[0].axis and section.description.kind == "time-image"
    trace = trace_at(section, 500)[0]
    for bed in FLAT:
        lag = (section.positions - 2 * (bed.depth - 9) / 1500) * np.pi * 15
        wanted = bed.coefficient * (1 - 2 * lag**2) * np.exp(-(lag**2))
        assert misfit(trace[np.abs(lag) < 3], wanted[np.abs(lag) < 3]) < 0.15


@pytest.mark.parametrize("factor", [0.95, 1.0, 1.06])
def test_gathers_bend_as_the_velocity_is_wrong_and_the_run_says_so(factor):
    made, said = flat(factor)
    gathers = made["gathers"].split("cdp")
    gather = gathers[len(gathers) // 2]
    assert len({len(each) for each in gathers}) == 1 and gather.axis.is_depth
    for trace, offset in zip(gather.samples, gather.header("offset"), strict=True):
        depth = 9 + np.sqrt((441 * factor) ** 2 + (factor**2 - 1) * offset**2 / 4)
        assert_true(gather, trace, depth, -0.1, 0.15, metres=3)
    if factor == 1:
        assert "100% of" in said and "too" not in said
    else:
        words = said.partition("the velocity is ")[2].split()
        assert words[2] == ("high" if factor > 1 else "low")
        assert float(words[0][:-1]) == pytest.approx(100 * abs(factor - 1), abs=1)


def test_the_run_says_where_the_velocity_is_wrong(tmp_path):
    x = -600 + 20 * np.arange(130)
    speeds = np.outer(1500 * np.interp(x, [400, 900], [1, 1.07]), np.ones(70))
    shots = mirrors.shots(FLAT, np.arange(0, 1801, 25.0), OFFSETS)
    _, said = run(shots, section(speeds), report_file=tmp_path / "events.csv")
    start = float(said.partition("too high above the events at x = ")[2].split()[0])
    assert 450 < start < 950 and "too low" not in said
    rows = list(csv.DictReader((tmp_path / "events.csv").read_text().splitlines()))
    places, errors = np.array(
        [(row["position"], row["velocity_error_percent"]) for row in rows], float
    ).T
    assert np.median(errors[places < 250]) == pytest.approx(0, abs=1)
    assert np.median(errors[places > 1100]) == pytest.approx(7, abs=1)


def test_uneven_noisy_shots_of_a_gun_at_an_azimuth_give_the_same_beds():
    random = np.random.default_rng(0)
    sources = np.delete(SOURCES + random.uniform(-8, 8, len(SOURCES)), [17, 29])[::-1]
    offsets = -OFFSETS + random.uniform(-4, 4, (len(sources), len(OFFSETS)))
    options = {"source": "point", "wavelet": "airgun:4,22,0.1", "samples": 160}
    shots = [
        shot.with_samples(shot.samples + random.normal(0, 1e-5, shot.samples.shape)).with_dead(
            np.arange(len(shot)) == 3
        )
        for shot in mirrors.shots(FLAT, sources, offsets, **options)
    ]
    image = run(on_the_map(shots, 230, feather=6))[0]["image"]
    trace = image.samples[len(image) // 2 - 4 : len(image) // 2 + 4].mean(axis=0)
    for bed in FLAT:
        assert_true(image, trace, bed.depth, bed.coefficient, 0.12, metres=4)
    way = np.diff(image.header("cdpx") + 1j * image.header("cdpy")).mean()
    assert np.degrees(np.angle(way)) % 180 == pytest.approx(50, abs=2)


def test_far_offsets_alone_draw_no_false_seabed_under_the_first_streamer():
    image = run(mirrors.shots([Mirror(0, 120)], SOURCES, 2 * OFFSETS))[0]["image"]
    assert np.abs(image.samples[image.header("cdpx") < -250]).max() < 0.002
    assert trace_at(image, 500)[0].max() == pytest.approx(0.1, rel=0.15)


def test_a_few_shots_keep_their_amplitude_and_do_not_judge_the_velocity():
    made, said = run(flat_shots()[20:26])
    assert trace_at(made["image"], 450)[0].max() == pytest.approx(0.2, rel=0.2)
    assert "no events with enough offsets" in said


def test_a_survey_an_eighth_the_size_gives_the_same_image():
    beds = [replace(bed, depth=bed.depth / 8) for bed in FLAT]
    options = {"wavelet": "ricker:120", "dt": 0.001, "depths": (0.75, 1.5)}
    image = run(mirrors.shots(beds, SOURCES / 8, OFFSETS / 8, **options), dz=0.125)[0]["image"]
    assert misfit(image.samples[:, :700], flat()[0]["image"].samples[:, :700]) < 0.02


def test_threads_and_the_order_of_the_traces_change_nothing():
    shots = list(api.sort(flat_shots(), keys=["offset"]))
    made = run(shots, jobs=2)[0]
    for kind in ALL:
        assert np.array_equal(made[kind].samples, flat()[0][kind].samples)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (section(np.full((30, 70), 1500.0) + np.arange(70), x0=-400), {}, "covers -400 to 180 m"),
        (section(np.full((99, 70), 1500.0) + np.arange(70), x0=9000), {}, "covers 9000 to"),
        (section(np.full((99, 70), 1.5) + np.arange(70) / 100), {}, "km/s|m/s"),
        (section(np.full((99, 70), 4921.0) + np.arange(70)), {}, "ft/s"),
        (section(np.full((99, 70), 1500.0) + np.arange(70), dz=0.01), {}, "depth interval"),
        (section(np.full((99, 30), 1500.0) + np.arange(30)), {"zmax": 600}, "ends at 290 m"),
        (water(), {"zmax": 2}, "above the shots"),
    ],
)
def test_a_model_that_is_too_small_or_in_other_units_is_refused(model, options, cause):
    with pytest.raises(SeistoolError, match=cause):
        run(flat_shots(), model, **options)


@pytest.mark.parametrize(
    "about", [{"kind": "pressure"}, {"kind": "primaries", "removed": "surface multiples"}]
)
def test_shots_with_their_ghosts_are_refused(about):
    with pytest.raises(SeistoolError, match="--emit deghosted"):
        run([shot.described(**about) for shot in flat_shots()])


MIGRATE = "seistool migrate shots.sgy --velocity-model v.sgy"


@pytest.fixture
def files(tmp_path):
    speeds = 1500 + np.outer(np.arange(100), np.arange(70)) / 100
    api.write(tmp_path / "v.sgy", section(speeds))
    api.write(tmp_path / "shots.sgy", api.concatenate(flat_shots()[:-10]))


def test_shards_join_into_the_files_of_one_run(shell, files, tmp_path):
    done = shell(f"""{MIGRATE} --progress --jobs 2 --emit gathers=g.sgy -o i.sgy
        for i in 1 2; do {MIGRATE} --jobs 1 --shard $i/2 --emit gathers=g$i.sgy -o i$i.sgy; done
        seistool merge g2.sgy g1.sgy | cmp - g.sgy""")
    parts = [api.read(tmp_path / name) for name in ("i1.sgy", "i2.sgy", "i.sgy")]
    assert all(map(len, parts)) and "100%|" in done.stderr
    assert np.array_equal(np.vstack([each.samples for each in parts[:2]]), parts[2].samples)


@needs_mpi
def test_ranks_write_and_say_what_one_process_does(shell, files):
    shell(f"""{MIGRATE} --report one.csv -o one.sgy 2> one.log
        {MPIRUN} {MIGRATE} --jobs 1 --report two.csv -o two.sgy 2> two.log
        cmp one.sgy two.sgy; cmp one.csv two.csv; grep -Ff <(grep flat one.log) two.log""")
