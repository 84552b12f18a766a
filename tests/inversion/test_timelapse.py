import numpy as np
import pytest

from seistool import api
from seistool.errors import SeistoolError
from seistool.stages.timelapse import timelapse
from testbed.earths import changed, layers, random_earth, record, run

CHANGES = {1: 80, 3: -100}


def mid_layer(result, earth):
    middles = np.r_[earth.interfaces - earth.thickness / 2, earth.interfaces[-1] + 150]
    return np.interp(middles, result.positions, result.samples[0])


@pytest.mark.parametrize("method", ["subtract", "interaction"])
@pytest.mark.parametrize(("seed", "kind"), [(100, "reflection"), (101, "pz"), (102, "updown")])
def test_two_changes_with_two_wavelets(method, seed, kind):
    earth = random_earth(seed)
    monitor = changed(earth, CHANGES)
    surveys = record(earth, kind, "ricker:20"), record(monitor, kind, "ricker:24")
    result, _ = run(timelapse, *surveys, method=method)
    assert mid_layer(result, earth) == pytest.approx(monitor.velocity - earth.velocity, abs=5)


@pytest.mark.parametrize("method", ["subtract", "interaction"])
def test_a_change_where_the_base_has_no_interface(method):
    earth = layers([300, 200, 150, 200], [1500, 2000, 2000, 2000, 2600])
    result, _ = run(timelapse, record(earth), record(changed(earth, {2: 80})), method=method)
    assert mid_layer(result, earth) == pytest.approx([0, 0, 80, 0, 0], abs=3)


def test_joint_holds_at_any_density():
    earth = layers(
        [300, 200, 250, 200], [1500, 2000, 2300, 2600, 2400], [1000, 1900, 2000, 2200, 2100]
    )
    surveys = (record(each, angles=(0, 12, 24)) for each in (earth, changed(earth, CHANGES)))
    result, _ = run(timelapse, *surveys, joint=True)
    assert mid_layer(result, earth) == pytest.approx([0, 80, 0, -100, 0], abs=8)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"dt": 0.002}, "interval"),
        ({"samples": 900}, "samples"),
        ({"angles": (0, 5)}, "number of plane waves"),
        ({"angles": (5,)}, "slowness"),
    ],
)
def test_surveys_that_do_not_match(keys, named):
    earth = random_earth(100)
    with pytest.raises(SeistoolError, match=named):
        timelapse(record(earth), record(earth, **keys))


def test_the_command(shell, tmp_path):
    shell(
        "seistool model --example poot_base -o base.sgy --emit reflection\n"
        "seistool model --example poot_monitor --emit reflection"
        " | seistool timelapse base.sgy - -o change.sgy"
    )
    earth, _ = api.read_model(api.example("poot_base"))
    result = api.read(tmp_path / "change.sgy")
    assert mid_layer(result, earth) == pytest.approx([0, 0, 80, 0, -100, 0], abs=1)
