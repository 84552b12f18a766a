"""`stack` and `quality` on lines as they are shot, and on traces in any order."""

from functools import cache

import numpy as np
import pytest
import segyio

from seistool import api, report
from seistool.api import SeistoolError
from testbed import line_faults as faults
from testbed.earths import misfit
from tests.stages.test_stack import ARRIVALS, MOMENTS, OFFSETS, SIZES, events, line, model

SHOTS = line()[:24]
PEAKS = np.rint(ARRIVALS[:2] / 0.004).astype(int)


def run(shots, **options):
    """The products, and all that was said."""
    with report.collecting() as messages:
        made = api.stack(shots, **{"velocity_model": model(), **options})
    return made, "\n".join(text for _, text in messages.lines())


@cache
def sound(is_picked=False):
    return run(SHOTS, velocity_model=None if is_picked else model())[0]["stack"]


def changed(*changes, shots=SHOTS):
    found = []
    for index, shot in enumerate(shots):
        for change in changes:
            shot = shot and change(index, shot)
        found += [shot] * bool(shot)
    return found


def second_line(shots=SHOTS):
    """250 m aside, with twice the amplitude."""
    return [
        faults.moved(shot, north=250).with_samples(2 * shot.samples).with_headers(fldr=101 + index)
        for index, shot in enumerate(shots)
    ]


def test_a_shot_does_not_count_where_it_was_not_recorded():
    # The later shots start after the seabed has reached their nearest traces.
    made, said = run(changed(faults.recorded_from(lambda index: 130 * (index >= 16), 130)))
    found = made["stack"]
    assert found.axis == sound().axis and "recording delay steps" in said
    np.testing.assert_allclose(found.samples[40:55, PEAKS[0]], SIZES[0], rtol=0.02)
    assert misfit(found.samples[:, 140:250], sound().samples[:, 140:250]) < 0.01


def test_every_bin_has_the_far_offsets_of_a_cable_with_two_group_intervals():
    ringing = line(0.0, 0.9)[:24]
    made, said = run(changed(faults.two_intervals, shots=ringing))
    found, whole = made["stack"], run(ringing)[0]["stack"]
    assert "two group intervals" in said
    assert misfit(found.samples[30:60], whole.samples[30:60]) < 0.05  # 0.35 if they do not


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (faults.ship_only, "trail behind"),
        (faults.only([7], faults.no_fix), "shot 8 had no part"),
        (faults.only([7], lambda shot: faults.moved(shot, east=1e6)), "shot 8 had no part"),
        (faults.only([7], faults.wild_receiver), "channel 14 of shot 8"),
        (lambda index, shot: faults.moved(shot, north=25 * (-1) ** index), "fire in turn"),
    ],
)
def test_a_fault_of_the_positions_is_named_and_leaves_the_stack(change, finding):
    made, said = run(changed(change))
    assert said.count(finding) == 1
    np.testing.assert_allclose(made["stack"].header("cdpx"), sound().header("cdpx"), atol=1)
    assert misfit(made["stack"].samples[30:60], sound().samples[30:60]) < 0.02


def test_a_gap_is_named_and_its_empty_bins_are_dead():
    made, said = run(line()[:14] + line()[36:])
    x, dead = made["stack"].header("cdpx"), made["stack"].dead
    assert "22 missing shots" in said
    np.testing.assert_array_equal(dead, (x > 2275) & (x < 2362.5))


def test_centimetres_are_refused():
    def in_centimetres(index, shot):
        return shot.with_headers(sx=100 * shot.header("sx"), gx=100 * shot.header("gx"), offset=0)

    with pytest.raises(SeistoolError, match="centimetres"):
        run(changed(in_centimetres))


def test_two_lines_are_two_inlines_with_their_own_velocities(tmp_path):
    faster = second_line(line(0.0, 0.0, (1500, 2200, 2700, 3200))[:20])
    shots, wanted = SHOTS + faster, ("stack", "velocity")
    made, said = run(shots, velocity_model=None, emit=wanted)
    api.write(tmp_path / "two.sgy", made["stack"])
    with segyio.open(tmp_path / "two.sgy") as file:
        assert list(file.ilines) == [1, 2] and "2 lines" in said
        assert misfit(file.iline[1], sound(True).samples) < 1e-6
        np.testing.assert_allclose(file.iline[2][40, PEAKS], 2 * SIZES[:2], rtol=0.05)
    assert set(made["stack"].header("cdpy")) == {0, 250}
    again = run(faster, velocity_model=made["velocity"], emit=wanted)[0]["velocity"]
    assert misfit(again.samples[:70], made["velocity"].split("iline")[1].samples[:70]) < 1e-6
    assert len(api.plot(made["stack"]).axes) == 4  # two panels and their scales
    with report.collecting():
        ordered = api.concatenate(list(api.sort(shots, ["cdp", "offset"])))
    held = ~made["stack"].dead
    np.testing.assert_array_equal(np.unique(ordered.headers["cdp"]), np.flatnonzero(held) + 1)


def test_each_cable_is_a_line_of_its_own():
    def cable(shot, aside, gain):
        distances = np.hypot(OFFSETS, aside)
        traces = gain * events(ARRIVALS, MOMENTS, SIZES, distances)
        return shot.with_samples(traces).with_headers(gy=aside, offset=-distances)

    cables = (-150, 1), (-50, 2), (50, 3)
    made, said = run([api.concatenate([cable(shot, *each) for each in cables]) for shot in SHOTS])
    assert "3 cables" in said and "not a 3D stack" in said
    for inline, (aside, gain) in zip(made["stack"].split("iline"), cables, strict=True):
        np.testing.assert_allclose(inline.header("cdpx"), sound().header("cdpx"), atol=0.01)
        np.testing.assert_allclose(inline.header("cdpy"), aside / 2, atol=0.01)
        np.testing.assert_allclose(inline.samples[45, PEAKS], gain * SIZES[:2], rtol=0.02)


@pytest.mark.parametrize("order", ["cdp", "gx", "shuffled"])
def test_any_order_gives_the_same_picks_and_stack_without_record_numbers(order):
    traces = api.concatenate(SHOTS)
    keys = {
        "cdp": traces.header("sx") + traces.header("gx"),
        "gx": traces.header("gx"),
        "shuffled": np.random.default_rng(0).random(len(traces)),
    }
    mixed = traces.select(np.argsort(keys[order], kind="stable")).with_headers(fldr=0, tracf=0)
    found = run(mixed, velocity_model=None)[0]["stack"]
    np.testing.assert_array_equal(found.header("cdpx"), sound(True).header("cdpx"))
    assert misfit(found.samples, sound(True).samples) < 1e-6


def test_a_last_shot_numbered_0_stays_on_its_line():
    made, said = run([*SHOTS[:-1], SHOTS[-1].with_headers(fldr=0)])
    assert "no part" not in said and misfit(made["stack"].samples, sound().samples) < 1e-6


@pytest.mark.parametrize("kind", ["deghosted", "prediction"])
def test_the_other_products_of_demultiple_are_stacked(kind):
    found = run([shot.described(kind=kind) for shot in SHOTS])[0]["stack"]
    assert found.description.kind == kind and misfit(found.samples, sound().samples) < 1e-6


def test_quality_shows_each_line_on_one_axis_without_its_strays():
    def sailed(shots):
        late = faults.recorded_from(lambda index: 10 * (index // 8), 20)
        shots = changed(late, shots=shots)
        return changed(faults.only([5], faults.no_fix), shots=shots) + second_line(shots)

    with report.collecting():
        figure = api.quality(sailed(line(0.0, 0.5)[:24]), sailed(SHOTS))
    panels = {axes.get_title(): axes for axes in figure.axes}
    assert {"line 1, stack: after", "line 2, stack: after"} <= set(panels)
    near = panels["line 1, nearest offset: after"].collections[0].get_array()[:, ::2]
    assert set(near.argmax(axis=0)) == {round(np.hypot(0.4, 100 / 1500) / 0.004)}
    one, other = (each.get_ydata() for each in figure.axes[-1].lines[:2])
    assert (len(one), len(other)) == (23, 24)
    assert np.median(one) == pytest.approx(np.median(other), abs=1)
