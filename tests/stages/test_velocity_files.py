"""Picks that go out and come back, the source's delay, and velocity files from elsewhere."""

import re
from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.api import Axis, SeistoolError
from seistool.stages.common import velocity_model
from seistool.survey import picks, property_files
from seistool.survey.description import describe
from testbed import line_faults as faults
from testbed.earths import misfit
from tests.stages.test_products_on_the_map import in_angles, mapped
from tests.stages.test_stack import ARRIVALS, MOMENTS, SIZES, SPEEDS, TIMES, model
from tests.stages.test_stack_as_sailed import PEAKS, SHOTS, changed, run

RMS = np.sqrt(MOMENTS / ARRIVALS)
LATE = changed(faults.delays(lambda index: 0.06))
EVERYTHING = ("stack", "velocity", "picks", "semblance")
MIDDLES = np.cumsum(SPEEDS * np.diff(ARRIVALS, prepend=0) / 2) - 100  # metres, within each bed


@cache
def picked():
    return run(LATE, velocity_model=None, emit=EVERYTHING)[0]


def read(path, judge=None):
    with report.collecting() as messages:
        traces = property_files.read(path, "velocity", judge)
    return traces, "\n".join("warning: " * warns + text for warns, text in messages.lines())


def written(tmp_path, content, name="v.csv"):
    if isinstance(content, str):
        (tmp_path / name).write_text(content)
    else:
        api.write(tmp_path / (name := name.replace("csv", "sgy")), content)
    return tmp_path / name


def unmarked(traces, word, **fields):
    """As another program writes it, with this interval word."""
    return traces.with_samples(traces.samples, Axis(word / 1e6), kind=None, **fields)


def test_the_source_s_delay_has_no_moveout():
    made, said = run(LATE)
    assert "peaks 60 ms after" in said
    np.testing.assert_allclose(made["stack"].samples[45, PEAKS + 15], SIZES[:2], rtol=0.01)
    found = np.interp(ARRIVALS + 0.06, TIMES, picked()["velocity"].samples[45])
    np.testing.assert_allclose(found, RMS, rtol=0.02)
    assert "peaks" not in run(SHOTS)[1]


def test_velocities_follow_their_events_to_records_without_the_delay():
    found = run(SHOTS, velocity_model=picked()["picks"], emit="velocity")[0]["velocity"]
    assert misfit(found.samples[:, :-15], picked()["velocity"].samples[:, 15:]) < 1e-6


@pytest.mark.parametrize("is_true", [True, False])
def test_picks_from_elsewhere_may_or_may_not_allow_for_the_delay(is_true, tmp_path):
    times = ARRIVALS + 0.06
    rows = zip(times, RMS if is_true else RMS * np.sqrt(ARRIVALS / times), strict=True)
    path = written(tmp_path, "time,velocity\n" + "".join(f"{t:g},{v:g}\n" for t, v in rows))
    made, said = run(LATE, velocity_model=path)
    assert ("no allowance" in said) != is_true
    np.testing.assert_allclose(made["stack"].samples[45, PEAKS + 15], SIZES[:2], rtol=0.05)


def test_unedited_picks_give_the_same_stack_and_edited_ones_are_drawn(shell, tmp_path):
    api.write(tmp_path / "shots.sgy", api.concatenate(LATE))
    shell("seistool stack shots.sgy --emit picks=p.csv --emit semblance=s.sgy -o a.sgy")
    assert (tmp_path / "p.csv").read_text().startswith("cmp,time_s,rms_velocity_m_s,")
    again = run(LATE, velocity_model=tmp_path / "p.csv")[0]["stack"]
    assert misfit(again.samples, api.read(tmp_path / "a.sgy").samples) < 1e-3
    shell("seistool plot s.sgy p.csv -o s.png")
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_picks_stay_in_their_place_on_the_globe_in_other_bins(tmp_path):
    shots = in_angles(mapped(SHOTS, 200), 2)
    ramp = picked()["velocity"].samples[45] + 2.0 * np.arange(86)[:, None]
    given = run(shots, emit="velocity")[0]["velocity"].with_samples(ramp)
    table = picks.as_text(run(shots, velocity_model=given, emit="picks")[0]["picks"])
    options = {"emit": "velocity", "bin_width": 25}
    one, other = (
        run(shots[6:], velocity_model=each, **options)[0]["velocity"].samples
        for each in (given, written(tmp_path, table))
    )
    assert np.ptp(one[:, 0]) > 100 and np.abs(one - other).max() < 1


def test_bare_cmp_numbers_are_those_of_the_shots_or_else_of_the_stack(tmp_path):
    numbered = [
        shot.with_headers(cdp=1000 + (shot.header("sx") + shot.header("gx")) / 25) for shot in SHOTS
    ]
    for shots, first in ((SHOTS, 11), (numbered, 1127)):
        path = written(tmp_path, f"CDP,TWT,Vrms\n{first},1,1600\n{first + 50},1,2100\n")
        found = run(shots, velocity_model=path, emit="velocity")[0]["velocity"].samples[:, 9]
        np.testing.assert_allclose(found[[10, 35, 60]], [1600, 1850, 2100], atol=0.1)


def test_the_semblance_peaks_at_the_events_under_its_picks():
    ensemble = picked()["semblance"].split("cdp")[1]
    analysis = picks.Analysis.of(ensemble)
    best = analysis.velocities[analysis.semblance[:, PEAKS + 15].argmax(axis=0)]
    np.testing.assert_allclose(best, RMS[:2], rtol=0.02)
    assert np.abs(ensemble.samples).max() <= 1

    def drawn(*others):
        panel, gather = api.plot([ensemble, *others]).axes[:2]
        seabed = gather.images[0].get_array()[95:135, :10]
        return panel.lines[-1].get_xdata(), np.ptp(seabed.argmax(axis=0))

    velocities, unevenness = drawn()
    cmp = picked()["velocity"].samples[ensemble.headers["cdp"][0] - 1]
    np.testing.assert_allclose(velocities, cmp, rtol=1e-5)
    faster, left = drawn(picked()["picks"].with_samples(1.2 * picked()["picks"].samples))
    np.testing.assert_allclose(faster, 1.2 * cmp, rtol=1e-3)
    assert unevenness <= 1 and left >= 3


@pytest.mark.parametrize(
    "text",
    [
        "time,velocity\n0.4,1500\n0.45,1524\n1.3,2286\n",
        "Line 7, by hand\n\nCMP;TWT (ms);Vrms (m/s)\n5;1300,0;2286,0\n;;\n5;400;1500\n;450;1524\n",
        "t0\tvelocity_ft_s\n0.4\t4921.26\n0.45\t5000\n1.3\t7500\n",
        "OWT [msec],Stacking velocity (km/s)\n200,1.5\n225,1.524\n650,2.286\n",
        "time_s,velocity_ms,interval velocity\n0.4,1500,1\n0.45,1524,1\n1.3,2286,1\n",
        "tnmo=0.4,0.45,1.3 vnmo=1500,1524,2286\n",
        "0.4 1500\n0.45 1524\n1.3 2286\n",
    ],
)
def test_a_table_is_read_as_people_save_it(text, tmp_path):
    traces, said = read(written(tmp_path, text))
    found = np.interp([0.1, 0.45, 0.875], traces.positions, traces.samples[0])
    np.testing.assert_allclose(found, [1500, 1524, 1905], atol=0.01)
    assert not traces.axis.is_depth and ("warning" in said) == text[0].isdigit()


def test_a_row_that_is_added_needs_no_position(tmp_path):
    text = "cmp,time,vrms,x,y\n10,1,2000,100,50\n20,1,2100,,\n30,1,2200,300,90\n"
    traces = read(written(tmp_path, text))[0]
    assert (traces.header("cdpx")[1], traces.header("cdpy")[1]) == (200, 70)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,velocity\n400,1500\n1300,2286\n", "milliseconds"),
        ("time,velocity\n0.4,4921\n1.3,7500\n", "look like ft/s"),
        ("time,velocity\n0.4,1.5\n1.3,2.286\n", "look like km/s"),
        ("time,velocity\n0.4,1500\n0.8,180\n1.3,2286\n", "line 3 .* 180"),
        ("time,velocity\n0.4,1500\n0.4,1600\n", "lines 2 and 3"),
        ("400,1500\n1300,2286\n", "depths or milliseconds"),
        ("depth,vrms\n400,1500\n1300,2286\n", "rms velocities along depth"),
        ("offset,velocity\n400,1500\n", "time or depth"),
        ("cmp,time,vrms,x\n10,1,2000,100\n20,1,2100,100\n", "line 3 .* CMP 20"),
        ("time_ms,velocity\n0.4,1500\n1.3,2286\n", "unit of time"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, cause, tmp_path):
    with pytest.raises(SeistoolError, match=cause):
        run(SHOTS[:3], velocity_model=written(tmp_path, text))


@pytest.mark.parametrize(
    ("heading", "levels", "velocities"),
    [
        ("time,rms velocity", TIMES, np.sqrt(np.interp(TIMES, [0, *ARRIVALS], [0, *MOMENTS]))),
        ("time,interval velocity", ARRIVALS, SPEEDS),
        ("top (ft),velocity", np.r_[0, MIDDLES[:-1] + 100] / 0.3048, SPEEDS),
    ],
)
def test_a_command_that_needs_depth_gets_the_earth(heading, levels, velocities, tmp_path):
    if "rms" in heading:
        levels, velocities = levels[1:331], velocities[1:331] / np.sqrt(levels[1:331])
    rows = "".join(f"{one:g},{other:g}\n" for one, other in zip(levels, velocities, strict=True))
    with report.collecting() as messages:
        earth = velocity_model.layered(written(tmp_path, f"{heading}\n{rows}"))
    np.testing.assert_allclose(earth.velocity[earth.layer_at(MIDDLES)], SPEEDS, rtol=0.003)
    assert any("Dix" in text for _, text in messages.lines()) == ("time" in heading)


def test_picks_along_a_line_are_a_smooth_earth_under_it(tmp_path):
    path = written(tmp_path, "x,time,vrms\n1500,1,1600\n1700,1,1700\n2500,1,2100\n")
    with report.collecting():
        earth = velocity_model.under(describe(SHOTS), path)
    np.testing.assert_allclose(earth.at(np.array([1600, 2100]), 300)[0], [1650, 1900], atol=3)


def test_stacking_velocities_stay_in_time_through_su(tmp_path):
    with report.collecting():
        path = written(tmp_path, picked()["velocity"], "v.su")
    assert (
        misfit(run(LATE, velocity_model=path)[0]["stack"].samples, picked()["stack"].samples) < 1e-6
    )


def test_an_axis_that_is_not_declared_is_told_by_the_moveout_with_a_warning(tmp_path):
    depths = 4.0 * np.arange(450)
    smooth = np.interp(depths, [300, *MIDDLES[1:] - 50], SPEEDS)
    for values in (smooth, np.interp(TIMES, ARRIVALS, RMS)):
        path = written(tmp_path, unmarked(model().with_samples(values[None]), 4000))
        said = run(SHOTS, velocity_model=path)[1]
        assert f"read as {'lying along depth' if values is smooth else 'rms velocities'}" in said
    with_text = unmarked(api.read(path), 4000, notes=("RMS VELOCITY FIELD",))
    assert not read(written(tmp_path, with_text))[0].axis.is_depth


@pytest.mark.parametrize(("word", "step", "warns"), [(2500, 2.5, False), (5, 5, True)])
def test_the_interval_word_of_a_depth_model(word, step, warns, tmp_path):
    traces, said = read(written(tmp_path, unmarked(model((0, 10)), word)))
    assert traces.axis == Axis(step, is_depth=True) and ("warning" in said) == warns


def test_a_model_in_feet_is_converted_if_it_says_so(tmp_path):
    path = written(tmp_path, unmarked(model().with_samples(model().samples / 0.3048), 10000))
    with pytest.raises(SeistoolError, match="look like ft/s"):
        read(path)
    raw = bytearray(path.read_bytes())
    raw[3255] = 2
    path.write_bytes(raw)
    traces = read(path)[0]
    assert traces.axis.interval == 3.048 and misfit(traces.samples, model().samples) < 1e-6


@pytest.mark.parametrize("form", ["<f4", ">f4", "<f8"])
def test_bare_samples_are_refused_with_what_is_accepted(form, tmp_path):
    model((0, 10)).samples.astype(form).tofile(tmp_path / "v.bin")
    with pytest.raises(SeistoolError, match=r"bare numbers.*SEG-Y or SU"):
        read(tmp_path / "v.bin")


def resampled(section, dz):
    return section.with_samples(section.samples, Axis(dz, is_depth=True))


WIDE = model(np.arange(1400, 2700, 20))


@pytest.mark.parametrize(
    ("section", "warning"),
    [
        (WIDE, None),
        (WIDE.with_headers(cdpx=0, sx=WIDE.header("cdpx")), None),
        (WIDE.select(slice(31)), "extended sideways by 525 m"),
        (WIDE.with_samples(WIDE.samples[:, :196]), "490 m, which is 0.6 s.* by 1.2 s"),
        (resampled(WIDE, 2.5 / 0.3048), "if its depths are feet"),
        (WIDE.with_headers(cdpx=100.0 * np.arange(0, 1300, 20)), "only a few of its traces"),
    ],
)
def test_a_model_that_falls_short_is_extended_with_a_warning(section, warning, recwarn):
    found = api.stack(SHOTS, velocity_model=section)["stack"]
    if warning is None:
        assert not recwarn and found.samples[45, PEAKS[1]] == pytest.approx(SIZES[1], rel=0.01)
    else:
        (given,) = recwarn
        assert re.search(warning, str(given.message))


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        (WIDE.with_headers(cdpx=WIDE.header("cdpx") / 1000), "covers 1.4 to 2.68 m"),
        (resampled(WIDE, 0.0025), "is 2 m deep"),
        (resampled(WIDE, 2500), "samples of 2500 m"),
        (WIDE.with_headers(cdpx=0), "no positions"),
    ],
)
def test_a_model_of_another_size_is_refused_by_every_command(section, cause):
    section = section.with_samples(section.samples + np.arange(len(section))[:, None])
    with pytest.raises(SeistoolError, match=cause):
        run(SHOTS, velocity_model=section)
    with pytest.raises(SeistoolError, match=cause):
        velocity_model.under(describe(SHOTS), section)
