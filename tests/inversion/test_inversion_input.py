"""Data that would give a confident wrong profile."""

import numpy as np
import pytest

from seistool import api
from seistool.errors import SeistoolError
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.envelope_sign import envelope_sign
from seistool.stages.lois import lois
from seistool.stages.schur import schur
from seistool.stages.strip import strip
from testbed.earths import layer_errors, layers, random_earth, record, run

EARTH = random_earth(100)
STAGES = [(strip, "reflection"), (schur, "reflection"), (lois, "primaries")]


@pytest.mark.parametrize(("stage", "kind"), STAGES)
def test_no_low_band(stage, kind):
    data = record(EARTH, kind, "ricker:20")
    with pytest.raises(SeistoolError, match="envelope-sign"):
        stage(data)
    for label in ("gauss:20", "spike"):
        result, warnings = run(stage, data.described(wavelet=label))
        assert result.dead.all()
        assert "lacks the low band" in warnings


def test_a_low_band_that_deconvolution_could_not_make():
    recorded = record(EARTH, "pz", "ricker:20").described(wavelet="gauss:20")
    response, _ = run(decompose, recorded, emit="reflection")
    assert "low band" in run(strip, response)[1]


@pytest.mark.parametrize("stage", [strip, schur, lois, envelope_sign])
def test_raw_recordings(stage):
    with pytest.raises(SeistoolError, match="surface multiples"):
        stage(record(EARTH, "pz"))


@pytest.mark.parametrize("stage", [strip, schur, envelope_sign])
def test_surface_multiples_under_a_wrong_label(stage):
    times = 0.004 * np.arange(1024)
    ringing = sum(
        -((-0.3) ** n) * np.exp(-((np.pi * 20 * (times - 0.5 * n)) ** 2)) for n in range(1, 9)
    )
    unghosted = api.plane_waves(ringing, kind="reflection", dt=0.004, c0=1500, wavelet="gauss:20")
    for data in (unghosted, record(EARTH, "up").described(kind="reflection")):
        result, warnings = run(stage, data)
        assert result.dead.all()
        assert "surface multiples" in warnings


def test_a_primary_at_the_time_of_a_surface_multiple_is_kept():
    earth = layers([300, 500, 200], [1500, 2500, 1700, 2400])
    velocity, warnings = run(strip, record(earth, receiver_depth=0))
    assert not warnings
    assert layer_errors(velocity, earth) < 0.001


def test_a_wrong_scale():
    data = record(EARTH)
    assert "reflects more" in run(schur, data.with_samples(20 * data.samples))[1]


@pytest.mark.parametrize(("stage", "kind"), [*STAGES, (envelope_sign, "reflection")])
def test_a_dead_trace_costs_only_itself(stage, kind):
    data = record(EARTH, kind, angles=(0, 10))
    result, warnings = run(stage, data.with_samples(data.samples * [[0], [1]]))
    assert result.dead.tolist() == [True, False]
    assert "1 traces were marked dead" in warnings


def test_an_absurd_depth_axis():
    with pytest.raises(SeistoolError, match="--dz"):
        strip(record(EARTH), dz=0.001, zmax=1e7)


def test_a_run_with_no_good_trace_fails_and_writes_nothing(shell, tmp_path):
    done = shell(
        "seistool model --example poot_base --emit reflection"
        " | seistool schur --wavelet gauss:20 -o v.sgy",
        status=1,
    )
    assert "envelope-sign" in done.stderr
    assert not list(tmp_path.iterdir())
