from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.errors import SeistoolError
from seistool.inversion.tomography import ray_pairs, rays
from seistool.inversion.tomography.seabed import find_seabed
from seistool.stages import invert_tomography
from seistool.survey.bins import Bins
from seistool.survey.description import describe
from seistool.transform.grid import Grid
from testbed import field_records
from testbed.earths import layers
from testbed.gradient_lines import SEABED, GradientEarth, reflection
from testbed.streamer_surveys import on_the_map

FOLDED = GradientEarth()
PRODUCTS = ("velocity", "velocity-error", "density", "density-error")
DEPTHS = np.arange(0, 2001, 10.0)


def said_by(function, *arguments, **options):
    with report.collecting() as said:
        return function(*arguments, **options), "\n".join(text for _, text in said.lines())


@cache
def inverted():
    return said_by(api.invert_line, reflection(FOLDED), emit=PRODUCTS, dz=10, zmax=2000)


def errors_of(velocity, x, earth=FOLDED):
    """Where the line has its full fold, down to the last bed."""
    errors = velocity / earth.velocity(x[:, None], DEPTHS) - 1
    return errors[(x > 500) & (x < 1600)][:, (DEPTHS > SEABED + 20) & (DEPTHS < 850)]


def rms(values):
    return np.sqrt(np.mean(values**2))


def medium_of(velocity, seabed):
    levels, x = np.arange(1.5, 14, 0.3), 0.25 * np.arange(120)
    values = -np.log(velocity(1.5 * (np.arange(24)[:, None] - 1), levels[1:] - 0.15))
    return rays.Medium(values, 1.5, levels, np.array([seabed(x), np.gradient(seabed(x), x)]), 0.25)


def test_a_ray_takes_the_time_of_the_arc_in_a_gradient():
    def velocity(x, z):
        return 1.1 + 0.01 * x + 0.06 * z

    medium, path = medium_of(velocity, lambda x: 2 + 0 * x), np.zeros((42, 9))
    assert rays.trace(medium, 10.0, 0.4, 99.0, path) == 42
    entry, x, z = 10 + 2 * 0.4 / np.sqrt(0.84), path[-1, rays.X], medium.levels[-1]
    gradient, distance = np.hypot(0.01, 0.06), np.hypot(x - entry, z - 2)
    arc = np.arccosh(1 + (gradient * distance) ** 2 / (2 * velocity(entry, 2) * velocity(x, z)))
    assert path[-1, rays.TIME] == pytest.approx(2 / np.sqrt(0.84) + arc / gradient, rel=2e-4)


def test_the_derivatives_of_a_miss_are_its_finite_differences():
    medium = medium_of(
        lambda x, z: 1.2 + 0.05 * z + 0.08 * np.sin(x / 2 + z / 3), lambda x: 2 + x / 9
    )
    starts, times = np.array([[8.0, 17.0], [14.0, 18.0]]), np.array([17.0, 15.0])
    sines, rows = np.array([[0.35, -0.2], [-0.1, -0.3]]), np.zeros((2, 24, 41), np.float32)

    def follow(medium, sines, rows):
        lengths = np.zeros(medium.values.shape)
        return ray_pairs.follow(medium, starts, sines, times, rows, 0, np.ones(2), lengths)

    found = follow(medium, sines, rows)
    change = 1e-5 * np.cos(np.add.outer(np.arange(24) / 1.5, np.arange(41) / 9))
    moved = follow(medium._replace(values=medium.values + change), sines, rows[:0]) - found
    misses = moved[:, ray_pairs.MISS]
    assert rms((rows * change).sum(axis=(1, 2)) - misses) < 0.02 * rms(misses)
    turned = follow(medium, sines + np.array([1e-5, 0]), rows[:0]) - found
    assert 1e-5 * found[:, ray_pairs.BY_SOURCE] == pytest.approx(
        turned[:, ray_pairs.MISS], rel=0.02
    )


def test_folded_beds_get_tomography_and_their_velocity():
    found, said = inverted()
    assert "tomography: the beds dip up to" in said
    assert 16 <= int(said.split("up to ")[1].split()[0]) <= 22  # 20 at their steepest
    velocity, x = found["velocity"].samples, found["velocity"].header("cdpx")
    assert rms(errors_of(velocity, x)) < 0.02
    assert (velocity[:, DEPTHS < SEABED] == 1500).all()
    assert (velocity[:, DEPTHS > SEABED] != 1500).all()


def test_the_errors_hold_the_truth_and_show_where_no_ray_went():
    found = inverted()[0]
    velocity, error, x = (
        *(found[each].samples for each in PRODUCTS[:2]),
        found["velocity"].header("cdpx"),
    )
    is_within = np.abs(velocity - FOLDED.velocity(x[:, None], DEPTHS)) <= 2 * error
    assert is_within[:, (DEPTHS > SEABED) & (DEPTHS < 1400)].mean() > 0.95
    parts, middle = error / velocity, len(x) // 2
    assert parts[middle, 50] < 0.06
    assert min(parts[middle, 180], parts[0, 80], parts[-1, 80]) > 0.12


def test_density_follows_gardner_with_a_wide_error():
    velocity, _, density, error = (inverted()[0][each].samples[:, 30:] for each in PRODUCTS)
    assert density == pytest.approx(310 * velocity**0.25, rel=0.01)
    assert (error > 0.08 * density).all()


def test_heading_azimuth_and_scale_change_nothing():
    def shrunk(shot):
        places = {word: (2100 - shot.header(word)) / 4 for word in ("sx", "gx")}
        shot = shot.with_samples(4 * shot.samples, replace(shot.axis, interval=0.002))
        return shot.with_headers(**places, offset=places["gx"] - places["sx"]).described(
            wavelet="ricker:60"
        )

    shots = on_the_map([shrunk(each) for each in reflection(FOLDED)], 130)
    found = said_by(api.invert_line, shots, dz=2.5, zmax=500)[0]["velocity"]
    points = found.header("cdpx") + 1j * found.header("cdpy")
    x = 4 * np.abs(points - shots[0].header("sx")[0] - 1j * shots[0].header("sy")[0])
    assert rms(errors_of(found.samples, x)) < 0.025


def test_the_command_takes_a_trend_where_rays_fail_and_draws(tmp_path, shell):
    api.write(tmp_path / "line.sgy", api.concatenate(reflection(FOLDED)))
    speeds = [1500, *range(1750, 3000, 100), 4500]
    (tmp_path / "trend.toml").write_text(
        f"[earth]\nthickness = {[200] + [100] * 13}\nvelocity = {speeds}\n"
    )
    options = "--method tomography --trend trend.toml --dz 10 --zmax 2000 --figure v.png"
    shell(f"seistool invert line.sgy {options} -o v.sgy")
    found = api.read(tmp_path / "v.sgy")
    assert rms(errors_of(found.samples, found.header("cdpx"))) < 0.025
    assert np.median(found.samples[:, 190]) == pytest.approx(4500, rel=0.1)
    assert np.median(inverted()[0]["velocity"].samples[:, 190]) < 3600
    assert (tmp_path / "v.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("earth", "method", "words"),
    [
        (GradientEarth(sideways=0, height=0), "auto", "layered method: the beds dip up to 0"),
        (FOLDED, "layered", "takes dip for velocity"),
    ],
)
def test_the_layered_method_is_kept_for_flat_beds_and_warns_of_others(earth, method, words):
    bins = Bins(describe(reflection(earth)), Grid(0, 30, 71))
    found, said = said_by(invert_tomography.if_suited, bins, method, None)
    assert found is None
    assert words in said


def test_rock_far_faster_than_usual_is_found():
    hard = GradientEarth(top=2600.0)
    found = said_by(api.invert_line, reflection(hard), dz=10, zmax=2000)[0]["velocity"]
    assert rms(errors_of(found.samples, found.header("cdpx"), hard)) < 0.04


def test_reversed_polarity_is_named_and_costs_only_the_detail():
    shots = [each.with_samples(-each.samples) for each in reflection(FOLDED)]
    found, said = said_by(api.invert_line, shots, dz=10, zmax=2000)
    assert float(said.split("the seabed reflects ")[1].split()[0]) == pytest.approx(-0.3, rel=0.1)
    assert rms(errors_of(found["velocity"].samples, found["velocity"].header("cdpx"))) < 0.02


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda shot: shot.select(np.abs(shot.offsets) < 200), "offsets span less"),
        (
            lambda shot: shot.with_samples(
                np.random.default_rng(shot.headers["fldr"][0]).normal(size=shot.samples.shape)
            ),
            "too few coherent",
        ),
    ],
)
def test_a_line_with_nothing_to_pick_is_refused(change, words):
    with pytest.raises(SeistoolError, match=words):
        said_by(api.invert_line, list(map(change, reflection(FOLDED))), method="tomography")


@pytest.mark.parametrize("source", ["line", "point"])
def test_exact_shots_give_the_depth_and_the_strength_of_the_seabed(source):
    earth, offsets = layers([230], [1500, 1700], [1000, 1800]), np.arange(0, 301, 25.0)
    shot = field_records.shot(
        earth, "reflection", offsets, source, samples=200, receiver_depth=10.0
    )
    shots = [shot.with_headers(fldr=x + 1, sx=x, gx=x + offsets) for x in range(0, 1500, 25)]
    panels = invert_tomography._panels(Bins(describe(shots), Grid(0, 25, 72)))
    (depths, _), strength = find_seabed(panels)
    assert 10 + panels.wavelength * np.median(depths) == pytest.approx(230, abs=2)
    assert strength == pytest.approx(
        (3060 - 1500) / (3060 + 1500), rel=0.3 if source == "point" else 0.1
    )


def test_bad_choices_are_refused_before_the_work(tmp_path, shell):
    with pytest.raises(SeistoolError, match="no method is called"):
        api.invert_line([], method="tomo")
    with pytest.raises(SeistoolError, match=r"cannot draw a \.doc"):
        api.invert_line([], figure=tmp_path / "v.doc")
    survey = api.Survey(angles=(0, 10, 20), samples=128)
    waves = api.model(layers([100], [1500, 1800], [1000, 2000]), survey, emit="reflection")
    api.write(tmp_path / "r.sgy", waves["reflection"])
    done = shell("! seistool invert r.sgy --method tomography -o v.sgy")
    assert "needs a line of shots" in str(done.stderr)
    assert not list(tmp_path.glob("*v.*"))
