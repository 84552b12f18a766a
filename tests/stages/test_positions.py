"""Lines at any azimuth, coordinates that are angles, auxiliary traces and shot boundaries."""

import numpy as np
import pytest

from seistool import api, report
from seistool.api import SeistoolError
from seistool.survey import positions, records
from seistool.survey.description import describe

OFFSETS = -100 - 25.0 * np.arange(24)


def shot(source, degrees=0.0, feather=0.0, record=1, corner=(0, 0)):
    """A streamer behind a ship that is `source` m along a line at `degrees` to x."""
    start = complex(*corner) + source * np.exp(1j * np.radians(degrees))
    ends = start + OFFSETS * np.exp(1j * np.radians(degrees + feather))
    gather = api.shot(np.ones((24, 8)), kind="pressure", dt=0.004, source_x=0, receiver_x=OFFSETS)
    return gather.with_headers(
        sx=start.real, sy=start.imag, gx=ends.real, gy=ends.imag, fldr=record, gelev=-10
    )


def with_auxiliary(gather, codes=(4, 9)):
    extra = gather.select(np.zeros(len(codes), int))
    return api.concatenate([extra.with_headers(trid=codes, offset=0, sx=0, gx=0), gather])


@pytest.mark.parametrize("degrees", [0, 37, 90, 135, 180, 250])
def test_positions_along_a_feathered_line(degrees):
    line = [shot(x, degrees, 8, corner=(5e5, 6e6)) for x in (0, 100, 200)]
    frame = describe(map(with_auxiliary, line)).frame
    first, last = frame.locate(line[0]), frame.locate(line[2])
    way = np.sign(last.source[0] - first.source[0])
    np.testing.assert_allclose(way * (last.source - first.source), 200, atol=0.02)
    np.testing.assert_allclose(way * last.offset, OFFSETS, atol=0.02)
    np.testing.assert_allclose(
        way * last.receiver_across, OFFSETS * np.sin(np.radians(8)), atol=0.1
    )
    words = frame.map_words(last.source, "s")
    np.testing.assert_allclose(words["sy"], line[2].header("sy"), atol=0.02)
    if degrees in (0, 180):
        np.testing.assert_array_equal(last.receiver, line[2].header("gx"))


def test_receivers_without_coordinates_lie_at_their_offsets():
    line = [shot(x, 37).with_headers(gx=0, gy=0) for x in (1000, 1100)]
    found = describe(line).frame.locate(line[1])
    np.testing.assert_allclose(found.receiver, 100 + OFFSETS, atol=0.05)
    positions.check_geometry(line[0])


@pytest.mark.parametrize(("unit", "per_degree", "scalar"), [(2, 3600, -1000), (3, 1, -10000)])
def test_angles_become_metres(unit, per_degree, scalar):
    """At 60 degrees north, a degree is 55,800 m of longitude and 111,412 m of latitude."""
    line = []
    for source in (0, 500):
        gather = shot(source, 37)
        headers = gather.with_headers(offset=0, counit=unit).headers
        for name, base, metres in (("x", 2, 55800), ("y", 60, 111412)):
            for end in "sg":
                degrees = base + gather.header(end + name) / metres
                headers[end + name] = np.round(degrees * per_degree * -scalar)
        headers["scalco"] = scalar
        line.append(api.Gather(gather.samples, headers, gather.axis))
    slack = 0.2 if unit == 2 else 7
    np.testing.assert_allclose(line[1].offsets, OFFSETS, atol=slack)
    np.testing.assert_allclose(np.diff(line[1].offsets), -25, atol=0.2)
    frame = describe(line).frame
    moved = frame.locate(line[1]).receiver - frame.locate(line[0]).receiver
    np.testing.assert_allclose(moved, 500, atol=slack)


@pytest.mark.parametrize("unit", [2, 3])
def test_metres_declared_as_angles_stay_metres(unit):
    np.testing.assert_array_equal(shot(3000).with_headers(counit=unit).offsets, OFFSETS)


def test_geometry_faults_are_named():
    with pytest.raises(SeistoolError, match=r"says 6750 m where the coordinates are 675 m apart"):
        positions.check_geometry(shot(0).with_headers(offset=10 * OFFSETS))
    with pytest.warns(api.SeistoolWarning, match=r"elevation is \+10 m"):
        positions.check_geometry(shot(0).with_headers(gelev=10))


@pytest.mark.parametrize("codes", [(4, 9), (1, 1)])
def test_auxiliary_traces_are_set_aside_and_put_back(codes):
    whole = with_auxiliary(shot(50), codes)
    data = records.data_traces(whole)
    np.testing.assert_array_equal(data.offsets, OFFSETS)
    again = records.with_data(whole, data.with_samples(2 * data.samples))
    assert again.headers.tobytes() == whole.headers.tobytes()
    assert again.samples[:, 0].tolist() == [1] * 2 + [2] * 24


@pytest.mark.parametrize("size", [7, 26, 500])
@pytest.mark.parametrize("step", [25, 0])
def test_shots_with_one_record_number_are_told_apart(size, step):
    line = api.concatenate([with_auxiliary(shot(step * index, record=0)) for index in range(5)])
    with report.collecting() as messages:
        blocks = (line.select(slice(at, at + size)) for at in range(0, len(line), size))
        found = list(records.shots(blocks))
    assert [each.headers["trid"].tolist() for each in found] == [[4, 9] + [1] * 24] * 5
    assert "told apart" in next(messages.lines())[1]


def test_a_midpoint_gather_stays_whole():
    midpoint = shot(0).with_headers(sx=-OFFSETS / 2, gx=OFFSETS / 2)
    assert [len(each) for each in records.shots([midpoint])] == [24]
