import numpy as np
import pytest

from seistool import api
from seistool.errors import SeistoolError, UsageError
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.envelope_sign import envelope_sign
from seistool.stages.strip import strip
from testbed.earths import layer_errors, layers, random_earth, record, run

FAST_FLOOR = layers([300, 250, 300], [1500, 1800, 2200, 3400])


def test_two_interfaces_from_their_closed_form():
    times = 0.004 * np.arange(600)
    upper, lower = (2500 - 1500) / 4000, (2000 - 2500) / 4500
    amplitudes = [upper, *((1 - upper**2) * lower * (-upper * lower) ** n for n in range(6))]
    trace = sum(
        size * np.exp(-((np.pi * 20 * (times - 0.4 - 0.32 * n)) ** 2))
        for n, size in enumerate(amplitudes)
    )
    data = api.plane_waves(trace, kind="reflection", dt=0.004, c0=1500, wavelet="gauss:20")
    velocity, warnings = run(strip, data, dz=1, zmax=1500)
    assert not warnings
    assert velocity.samples[0, [150, 500, 900, 1500]] == pytest.approx(
        [1500, 2500, 2000, 2000], abs=1
    )
    assert np.argmax(velocity.samples[0] > np.sqrt(1500 * 2500)) == pytest.approx(300, abs=2)
    assert 500 + np.argmax(velocity.samples[0, 500:] < 2236) == pytest.approx(700, abs=2)


@pytest.mark.parametrize("seed", range(100, 105))
@pytest.mark.parametrize(("noise", "limit"), [(0, 0.003), (1 / 78, 0.005)])
def test_random_earths(seed, noise, limit):
    earth = random_earth(seed)
    velocity, _ = run(strip, record(earth, angles=(0, 10, 20), noise=noise, seed=seed))
    assert layer_errors(velocity, earth).max() < limit


@pytest.mark.parametrize("receiver_depth", [0, 290, 300])
def test_a_reflector_at_the_receivers_keeps_its_strength(receiver_depth):
    velocity, _ = run(strip, record(FAST_FLOOR, receiver_depth=receiver_depth))
    assert layer_errors(velocity, FAST_FLOOR) < 0.001


def test_noise_does_not_flatten_a_gradient():
    depths = np.arange(300, 2000, 5.0)
    earth = layers(np.diff(depths, prepend=0), np.r_[1500, 1800 + 0.1 * (depths - 300)])
    velocity, _ = run(strip, record(earth, noise=1 / 78), dz=10, zmax=1900)
    assert velocity.samples[0, [100, 190]] == pytest.approx([1870, 1960], rel=0.005)


@pytest.mark.parametrize("seed", range(100, 104))
def test_raw_recordings_to_velocity_and_density(seed):
    earth = random_earth(seed, density=True)
    response, _ = run(
        decompose, record(earth, "pz", "ricker:20", range(0, 26, 5)), emit="reflection"
    )
    restored, _ = run(envelope_sign, response)
    for name, limit in (("velocity", 0.03), ("density", 0.05)):
        profile, _ = run(strip, restored, joint=True, emit=name)
        assert len(profile) == 1
        assert layer_errors(profile, earth, name) < limit


def test_post_critical_angles_drop_out_of_a_joint_fit():
    earth = layers(FAST_FLOOR.thickness, FAST_FLOOR.velocity, [1000, 1800, 2000, 2300])
    velocity, _ = run(strip, record(earth, angles=range(0, 46, 5)), joint=True, zmax=1500)
    assert layer_errors(velocity, earth) < 0.01


def test_a_post_critical_wave_ends_its_profile():
    velocity, warnings = run(strip, record(FAST_FLOOR, angles=(0, 35)), dz=1, zmax=1500)
    assert "post-critical just below 7" in warnings
    assert velocity.samples[1, [150, 425, 700]] == pytest.approx([1500, 1800, 2200], rel=0.005)
    assert not velocity.samples[1, 850:].any()
    assert velocity.samples[0].all()


def test_the_end_of_the_record_is_reported():
    velocity, warnings = run(strip, record(FAST_FLOOR, samples=200), dz=1, zmax=1500)
    known = np.count_nonzero(velocity.samples)
    assert 450 < known < 720  # the last sample comes from 723 m
    assert f"the record ends at {known - 1}" in warnings


def test_an_instability_is_reported():
    data = record(FAST_FLOOR)
    burst = 0.6 * np.exp(-((np.pi * 6 * (data.positions - 1.5)) ** 2))
    velocity, warnings = run(strip, data.with_samples(data.samples + burst), dz=1, zmax=4000)
    assert "loses stability" in warnings
    assert velocity.samples[0, 700] == pytest.approx(2200, rel=0.005)
    assert not velocity.samples[0, 2600:].any()


def test_angles_that_fit_no_single_earth_give_a_warning():
    other = layers([300, 330, 300], [1500, 1700, 2300, 2800])
    data = api.concatenate([record(FAST_FLOOR, angles=(0, 10)), record(other, angles=(20,))])
    assert "stop fitting one earth" in run(strip, data, joint=True)[1]


def test_a_density_contrast_is_noticed_without_joint():
    earth = layers([300, 300], [1500, 1800, 2200], [1000, 1700, 2000])
    assert "--joint" in run(strip, record(earth, angles=(0, 12)))[1]


def test_density_needs_several_angles():
    with pytest.raises(SeistoolError, match="several angles"):
        strip(record(FAST_FLOOR), joint=True)
    with pytest.raises(UsageError, match="--joint"):
        strip(record(FAST_FLOOR), emit="density")


def test_a_trace_keeps_its_header_and_ignores_its_batch():
    data = record(FAST_FLOOR, angles=(0, 10, 20), noise=0.01).with_headers(cdpx=[5, 6, 7])
    together, alone = (run(strip, each, zmax=900)[0] for each in (data, data.select(slice(1, 2))))
    assert np.array_equal(together.headers, data.headers)
    assert together.samples[1] == pytest.approx(alone.samples[0], rel=1e-6)


def test_the_command_writes_both_properties(shell, tmp_path):
    done = shell(
        "seistool model --example marine --angles 0:25:5 | seistool decompose --emit reflection"
        " | seistool envelope-sign"
        " | seistool strip --joint --emit velocity=v.sgy --emit density=rho.sgy"
    )
    assert "misfit" in done.stderr
    earth, _ = api.read_model(api.example("marine"))
    assert layer_errors(api.read(tmp_path / "v.sgy"), earth) < 0.01
    assert layer_errors(api.read(tmp_path / "rho.sgy"), earth, "density") < 0.01


def test_the_gather_key_tells_which_angles_must_agree():
    other = layers([300, 330, 300], [1500, 2100, 2600, 2800])
    data = api.concatenate([record(FAST_FLOOR), record(other, angles=(10,))])
    data = data.with_headers(cdp=[1, 2])
    assert "disagree" in run(strip, data)[1]
    assert "disagree" not in run(strip, data.described(gather_key="cdp"))[1]
