"""Sections lie where their line does, and every stage finds them there."""

from functools import cache

import numpy as np
import pytest
import segyio

from seistool import api, report
from seistool.stages.common import velocity_model
from seistool.stages.plot import panel_of
from seistool.streaming.source import Source
from seistool.survey import released, sections
from seistool.survey.description import describe
from testbed.earths import misfit
from tests.inversion.test_invert_line import shots as reflection_shots
from tests.stages.test_stack import OFFSETS, line, model

CORNER = 512_000 + 6_020_000j


def mapped(shots, degrees, scatter=0.3, feather=0.0):
    """Shots along x, sailed at `degrees` from x with the first at CORNER."""
    random, turn, moved = np.random.default_rng(3), np.exp(1j * np.radians(degrees)), []
    start = shots[0].header("sx")[0]
    for shot in shots:
        x, offsets = shot.header("sx") - start, shot.header("gx") - shot.header("sx")
        aside = 1j * scatter * random.normal(size=len(shot) + 1)
        source = CORNER + turn * (x + aside[0])
        ends = CORNER + turn * (x + offsets * np.exp(1j * np.radians(feather)) + aside[1:])
        places = {"sx": source.real, "sy": source.imag, "gx": ends.real, "gy": ends.imag}
        words = {"ep": 1000 + shot.headers["fldr"], "swdep": 300 + x / 100}
        moved.append(shot.with_headers(**places, **words))
    return moved


def in_angles(shots, unit):
    """At 60 degrees north, where a degree is 55,800 m of longitude and 111,412 m of latitude."""
    moved = []
    for shot in shots:
        headers = shot.with_headers(counit=unit).headers
        for name, base, corner, metres in (
            ("x", 2, CORNER.real, 55800),
            ("y", 60, CORNER.imag, 111412),
        ):
            for end in "sg":
                seconds = np.round(3600 * (base + (shot.header(end + name) - corner) / metres), 3)
                packed = seconds // 3600 * 10000 + seconds % 3600 // 60 * 100 + seconds % 60
                headers[end + name] = np.round(1000 * (seconds if unit == 2 else packed))
        headers["scalco"] = -1000
        moved.append(api.Gather(shot.samples, headers, shot.axis, shot.description))
    return moved


def distances(section, degrees):
    """From the first shot: along the line, and as the imaginary part, to its left."""
    points = section.header("cdpx") + 1j * section.header("cdpy")
    return (points - CORNER) * np.exp(-1j * np.radians(degrees))


def ramp(distance):
    return 1500 + 0.2 * distance


def found_velocity(shots, section):
    """At the surface, where the rms velocity is the model's."""
    with report.collecting():
        velocity = api.stack(shots, emit="velocity", velocity_model=section)["velocity"]
    return velocity, velocity.samples[:, 5]


@pytest.mark.parametrize("degrees", [0, 37, 90, 200, 305])
def test_a_stack_opens_as_one_inline_at_its_midpoints(degrees, tmp_path):
    section = api.stack(mapped(line(), degrees), velocity_model=model())["stack"]
    at = distances(section, degrees)
    np.testing.assert_allclose(np.sort(at.real), np.arange(-537.5, 1176, 12.5), atol=0.1)
    assert np.abs(at.imag).max() < 0.5
    api.write(tmp_path / "stack.sgy", section)
    with segyio.open(tmp_path / "stack.sgy") as file:
        assert list(file.ilines) == [1] and list(file.xlines) == list(range(1, 139))
        assert (file.bin[segyio.su.ntrpr], file.bin[segyio.su.fold], file.bin[segyio.su.tsort]) == (
            1,
            1,
            4,
        )
    under = (at.real > 0) & (at.real < 1200)
    np.testing.assert_allclose(section.header("sp")[under], 1001 + at.real[under] / 25, atol=0.51)
    np.testing.assert_allclose(
        section.header("swdep")[under], 300 + at.real[under] / 100, atol=0.02
    )
    assert set(section.headers["counit"]) == {1}
    with report.collecting() as messages:
        api.write(tmp_path / "stack.su", section)
    assert not messages.entries
    assert np.fromfile(tmp_path / "stack.su", "<f4", 49)[47] == 12.5  # d2
    again = api.read(tmp_path / "stack.su")
    np.testing.assert_array_equal(distances(again, degrees), at)


def test_bins_follow_the_midpoints_of_a_feathered_line():
    at = distances(api.stack(mapped(line(), 37, feather=8), velocity_model=model())["stack"], 37)
    middle = at[(at.real > 100) & (at.real < 600)]
    np.testing.assert_allclose(middle.imag, OFFSETS.mean() / 2 * np.sin(np.radians(8)), atol=1)


@pytest.mark.parametrize("unit", [2, 4])
def test_angles_come_back_as_angles(unit):
    shots = in_angles(mapped(line(), 37), unit)
    with report.collecting():
        found = api.stack(shots, emit=("stack", "velocity"))
        again = api.stack(shots[5:], velocity_model=found["velocity"], emit="velocity")["velocity"]
        first = next(api.sort(shots, ["cdp"]))
    section, last = found["stack"], shots[-1]
    assert set(section.headers["counit"]) == {unit}
    for name in "xy":
        ends = np.array(
            [
                last.header("s" + name)[0],
                last.header("g" + name)[0],
                section.header("cdp" + name)[-1],
            ]
        )
        seconds = (
            ends if unit == 2 else ends // 10000 * 3600 + ends % 10000 // 100 * 60 + ends % 100
        )
        assert seconds[2] == pytest.approx(seconds[:2].mean(), abs=0.03)
        assert first.header("cdp" + name)[0] == pytest.approx(section.header("cdp" + name)[0])
    assert misfit(again.samples, found["velocity"].samples[10:]) < 1e-4


@cache
def inverted(degrees):
    with report.collecting():
        return api.invert_line(mapped(reflection_shots().split(), degrees), dz=10, zmax=600)[
            "velocity"
        ]


def test_every_stage_finds_the_section_of_invert_in_one_place(tmp_path):
    section = inverted(degrees := 200)
    at = distances(section, degrees).real
    assert (at.min(), at.max()) == pytest.approx((0, 1890), abs=31)
    assert section.samples[np.abs(at - 450).argmin(), 27] == pytest.approx(1700, rel=0.03)
    assert section.samples[np.abs(at - 1020).argmin(), 27] == pytest.approx(1900, rel=0.03)
    api.write(tmp_path / "v.sgy", section.with_samples(np.outer(ramp(at), np.ones(61))))
    api.write(tmp_path / "v.su", api.read(tmp_path / "v.sgy"))
    shots = mapped(line(), degrees)
    survey = describe(shots)
    for path in (tmp_path / "v.sgy", tmp_path / "v.su"):
        velocity, top = found_velocity(shots, path)
        here = distances(velocity, degrees).real
        np.testing.assert_allclose(top[here > 0], ramp(here[here > 0]), atol=0.3)
        along = released.along_of(survey, np.array([300.0, 900]))
        np.testing.assert_allclose(
            velocity_model.under(survey, path).at(along, 0)[0], [1560, 1680], atol=3.1
        )
    assert velocity_model.gridded(tmp_path / "v.sgy").at(900, 0)[0] == pytest.approx(1680, abs=3.1)
    with report.collecting():
        profile = panel_of(api.open_source(tmp_path / "v.sgy"), "fldr", at=900)[1]
        axes = api.plot([("v", section), ("stack", velocity)]).axes
    assert profile.samples[0, 0] == pytest.approx(1680, abs=3.1)
    assert axes[0].get_xlabel() == "distance from the first shot (m)"
    assert axes[0].get_xlim() == pytest.approx((-545, 1900), abs=35)


def former(shots, count, point):
    """The position of a point in version 0.1, from a line through so many of the shots."""
    chosen = [shots[(2 * each + 1) * len(shots) // (2 * count)] for each in range(count)]
    sources = np.array([[shot.header("sx")[0], shot.header("sy")[0]] for shot in chosen])
    centre = sources.mean(axis=0)
    way = np.linalg.svd(sources - centre)[2][0]
    nearer = np.abs(way).argmax()
    way *= np.sign(way[nearer])
    return (np.c_[point.real, point.imag] - centre) @ way + centre[nearer] / way[nearer]


@pytest.mark.parametrize("degrees", [37, 200, 285])
def test_positions_of_version_0_1_keep_their_meaning(degrees):
    shots, turn = mapped(line(), degrees), np.exp(1j * np.radians(degrees))
    survey, wanted = describe(shots), np.array([300.0, 900])
    with report.collecting() as messages:
        along = released.along_of(survey, former(shots, 16, CORNER + turn * wanted))
    np.testing.assert_allclose(survey.frame.position_of(along), wanted, atol=0.2)
    assert "version 0.1" in next(messages.lines())[1]
    # The sections of `invert`, through `demultiple` and from the shots themselves.
    for count, at in ((9, np.arange(0, 1240, 25.0)), (50, np.arange(-1075, 1240, 25.0))):
        positions = former(shots, count, CORNER + turn * at)
        old = sections.section(
            np.outer(ramp(at), np.ones(50)), positions, 10, api.Description("velocity")
        )
        velocity, top = found_velocity(shots, old)
        here = distances(velocity, degrees).real
        np.testing.assert_allclose(top[here > 0], ramp(here[here > 0]), atol=0.3)


def test_on_the_globe_a_position_is_an_old_one_only_if_it_can_be_no_distance():
    survey = describe(in_angles(mapped(line(), 200), 2))
    with report.collecting():
        new, old = (released.along_of(survey, np.array([each])) for each in (900.0, -1150.0))
    # Version 0.1 counted towards the east, from the second of these 50 shots.
    np.testing.assert_allclose(survey.frame.position_of(np.r_[new, old]), [900, 1175], atol=0.5)


def test_what_scripts_gave_to_at_draws_the_same_trace():
    shots = reflection_shots().split()
    point = np.array([CORNER + 600 * np.exp(1j * np.radians(200))])
    stack = api.stack(mapped(line(), 200), velocity_model=model())["stack"]
    for section, at in (
        (inverted(200), former(mapped(shots, 200), len(shots), point)),
        (stack, point.real),
    ):
        with report.collecting():
            profile = panel_of(Source("s", [section], len(section)), "fldr", at=at[0])[1]
        assert distances(profile, 200).real == pytest.approx([600], abs=0.5)


def test_the_binary_header_is_true_of_each_product(tmp_path):
    recorded = (("jobid", 7), ("ntrpr", 40), ("nart", 2), ("fold", 20), ("tsort", 1), ("polyt", 1))
    shots = [shot.described(binary_words=recorded) for shot in line()]
    made = api.stack(shots, emit=("stack", "velocity"), velocity_model=model())
    made["reflection"] = shots[0].described(kind="reflection")
    found = {}
    for kind, product in made.items():
        api.write(tmp_path / "out.sgy", product)
        found[kind] = dict(api.read(tmp_path / "out.sgy").description.binary_words)
    assert found["velocity"] == {"jobid": 7, "ntrpr": 1, "fold": 1, "tsort": 4}
    assert found["stack"] == found["velocity"] | {"polyt": 1}
    assert found["reflection"]["polyt"] == 2


def test_sorted_shots_give_the_same_stack_and_the_same_bins():
    shots = mapped(line(), 200)
    with report.collecting():
        ordered = list(api.sort(shots, ["cdp", "offset"]))
        one, other = (api.stack(each, velocity_model=model())["stack"] for each in (shots, ordered))
    assert misfit(other.samples, one.samples) < 1e-3
    whole = api.concatenate(ordered)
    np.testing.assert_allclose(
        whole.header("cdpx"), one.header("cdpx")[whole.headers["cdp"] - 1], atol=0.02
    )


def test_a_rotated_vertical_component_is_not_stacked_into_the_pressure():
    both = [
        api.concatenate(
            [shot.with_headers(trid=11), shot.with_samples(-shot.samples).with_headers(trid=15)]
        )
        for shot in line()
    ]
    found, plain = (api.stack(each, velocity_model=model())["stack"] for each in (both, line()))
    assert misfit(found.samples, plain.samples) < 1e-6


def test_invert_tells_shots_apart_by_the_gather_key(shell, tmp_path):
    shots = api.concatenate(reflection_shots().split()[:14])
    api.write(tmp_path / "line.sgy", shots.with_headers(ep=shots.headers["fldr"], fldr=0))
    done = shell("seistool invert line.sgy --gather-key ep --dz 20 --zmax 400 -o v.sgy")
    assert "told apart" not in done.stderr
    assert api.read(tmp_path / "v.sgy").headers["ep"][:3].tolist() == [1, 2, 3]
