"""`demultiple` on lines of one channel or a few, against a convolutional model's multiples."""

from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.gather import Axis
from testbed import field_records as records
from testbed.field_records import decibels, single_channel
from testbed.public_lines import public

COUNT = 48
PLACES = 1000 + 25.0 * np.arange(COUNT)


@cache
def line():
    return records.section(1, COUNT, samples=300)


def run(shots, **options):
    with report.collecting() as messages:
        found = api.demultiple(shots, emit="multiples", **options)["multiples"]
    return found, messages


@pytest.mark.parametrize(
    ("headers", "scale"),
    [
        ({"fldr": np.arange(COUNT) + 1, "sx": PLACES, "gx": PLACES}, 1),
        ({"sx": PLACES, "gx": PLACES}, 1),
        ({"offset": PLACES}, 1),
        ({}, 1 / 50),
    ],
    ids=["shots", "one record", "positions as offsets", "a boomer with no headers"],
)
def test_a_section_is_an_ordinary_input(headers, scale):
    traces, truth = line()
    given = single_channel(traces, 0.004 * scale, **headers)
    found, messages = run(given)
    assert decibels(truth - found.samples, truth) < -8
    assert found.headers.tobytes() == given.headers.tobytes()
    assert {row["method"] for row in messages.rows} == {"single-channel"}


def test_a_delay_a_dead_trace_and_a_second_channel_change_little():
    traces, truth = (np.repeat(each[:, 40:], 2, axis=0) for each in line())
    traces[21] = truth[21] = 0
    sources = np.repeat(PLACES, 2)
    headers = {"fldr": sources / 25, "sx": sources, "gx": sources - np.resize([2, 4], 2 * COUNT)}
    found = run(single_channel(traces, **headers).with_samples(traces, Axis(0.004, 0.16)))[0]
    assert decibels(truth - found.samples, truth) < -7
    assert not found.samples[21].any()


def test_a_flat_seabed_is_not_taken_for_the_direct_wave():
    traces, truth = records.section(7, COUNT, seabed=(0.3, 0.3), samples=300)
    assert decibels(truth - run(single_channel(traces))[0].samples, truth) < -4


def test_a_line_without_multiples_is_not_eaten():
    traces, truth = line()
    with pytest.raises(api.SeistoolError, match="nothing recurs"):
        run(single_channel(traces - truth, sx=PLACES, gx=PLACES))


def test_the_seabed_can_be_given_under_a_louder_event_in_the_water():
    traces, truth = records.section(1, COUNT, seabed=(0.35, 0.36), samples=350)
    times = 0.004 * np.arange(350)
    fish = np.abs(traces).max() * records.ricker(times - np.linspace(0.1, 0.22, COUNT)[:, None])
    found = run(single_channel(traces + fish, sx=PLACES, gx=PLACES), seabed=0.35)[0]
    assert decibels(truth - found.samples, truth) < -5


def test_the_nearest_channel_of_a_line_over_a_mound(shared):
    ridge = public("ridge")
    shots = [each.select(slice(1)) for each in ridge.shots()]
    truth = ridge.pressure[ridge.scored, 0] - ridge.truth[:, 0]
    assert decibels(truth - run(shots)[0].samples[ridge.scored], truth) < -10


@pytest.mark.parametrize("number", [16, 29, 30, 32])
def test_a_shot_without_offsets_is_not_taken_for_a_section(shared, number):
    with pytest.raises(api.SeistoolError, match="no offsets"):
        run(api.read(shared / "field" / f"ozdata.{number}"))
