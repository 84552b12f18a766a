import numpy as np
import pytest

from seistool import api
from seistool.errors import SeistoolError
from seistool.stages.replace import replace
from testbed.earths import changed, layers, misfit, random_earth, record, replaced, run

EARTH = layers([250, 300, 200, 300], [1500, 2400, 1800, 2700, 2200], [1000, 2000, 1700, 2300, 2100])
DATA = {"wavelet": "ricker:20", "angles": (0, 20)}


@pytest.mark.parametrize("seed", range(100, 104))
@pytest.mark.parametrize("solver", ["direct", "neumann"])
def test_against_modelling_the_replaced_earth(seed, solver):
    earth = random_earth(seed, density=True)
    depth = earth.interfaces[2] + 40 * (seed % 2)
    result, warnings = run(replace, record(earth, **DATA), earth, depth=depth, solver=solver)
    assert not warnings
    assert misfit(result.samples, record(replaced(earth, depth), **DATA).samples) < 0.005


def test_each_neumann_term_takes_out_more():
    truth = record(replaced(EARTH, 650), **DATA).samples
    errors = [
        misfit(
            run(replace, record(EARTH, **DATA), EARTH, depth=650, solver="neumann", terms=terms)[
                0
            ].samples,
            truth,
        )
        for terms in (1, 2, 4, 8)
    ]
    assert errors[0] > 0.1
    assert np.all(np.diff(np.log(errors)) < -0.5)


def test_the_layers_can_come_from_the_data():
    earth = layers(EARTH.thickness, EARTH.velocity)
    result, _ = run(replace, record(earth, **DATA), depth=650)
    assert misfit(result.samples, record(replaced(earth, 650), **DATA).samples) < 0.01


def test_a_wrong_wavelet_is_noticed_and_corrected():
    data = record(EARTH, wavelet="ricker:23")
    data = data.with_samples(1.3 * np.roll(data.samples, 1), wavelet="ricker:20")
    truth = record(replaced(EARTH, 650), wavelet="ricker:20").samples
    plain, warnings = run(replace, data, EARTH, depth=650)
    corrected, _ = run(replace, data, EARTH, depth=650, correct_wavelet=True)
    assert "--correct-wavelet" in warnings
    assert misfit(corrected.samples, truth) < 0.01 < 0.3 < misfit(plain.samples, truth)


def test_a_wrong_model_is_noticed():
    assert (
        "check the model"
        in run(replace, record(EARTH, **DATA), changed(EARTH, {1: 200}), depth=650)[1]
    )


def test_an_angle_that_cannot_pass_is_marked_dead():
    result, warnings = run(
        replace, record(EARTH, wavelet="ricker:20", angles=(0, 45)), EARTH, depth=650
    )
    assert result.dead.tolist() == [False, True]
    assert "post-critical" in warnings


def test_impossible_requests():
    data = record(EARTH, **DATA)
    with pytest.raises(SeistoolError, match="not below the receivers"):
        replace(data, EARTH, depth=10)
    with pytest.raises(SeistoolError, match="nothing tells the wavelet"):
        replace(data, EARTH, depth=200, correct_wavelet=True)


def test_the_command_takes_a_velocity_file(shell, tmp_path):
    shell(
        "seistool model --example poot_base --emit reflection -o r.sgy --emit velocity=v.sgy\n"
        "seistool replace r.sgy --depth 900 --velocity-model v.sgy -o out.sgy"
    )
    earth, _ = api.read_model(api.example("poot_base"))
    truth = record(replaced(earth, 900), wavelet="ricker:20", receiver_depth=0)
    assert misfit(api.read(tmp_path / "out.sgy").samples, truth.samples) < 0.005


def test_a_series_that_diverges_costs_only_its_trace():
    data = record(random_earth(100), wavelet="ricker:20", angles=(0, 40), noise=0.01)
    result, warnings = run(replace, data, depth=700, solver="neumann")
    assert result.dead.tolist() == [False, True]
    assert "diverges" in warnings
