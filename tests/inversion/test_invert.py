from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.errors import SeistoolError
from seistool.inversion.moveout import normal
from seistool.inversion.moveout.noise import FitNoise
from seistool.inversion.moveout.record import CellRecord
from seistool.inversion.moveout.response import CellResponse, Flaws
from seistool.stages.common import inversion_input
from seistool.stages.invert import PRODUCTS
from testbed import earths
from testbed.earths import bedded_earth, layers, misfit, profile_scores, record, run

EARTH = bedded_earth(20, bottom=1700)
BOTTOM = 1100  # m: a record of 1.6 s reaches a little deeper
SHORT = {"wavelet": "ricker:20", "angles": range(0, 27, 2), "samples": 400}


def inverted(data, **options):
    with report.collecting() as messages:
        found = api.invert(data, emit=PRODUCTS, dz=2, zmax=2400, **options)
    return found, "\n".join(text for is_warning, text in messages.lines() if is_warning)


@cache
def from_pz():
    data = record(EARTH, "pz", noise=0.02, **SHORT)
    return api.decompose(data, emit="reflection")["reflection"]


@cache
def usual():
    return inverted(from_pz())[0]


def cells(kind):
    """The response of random cells, and the same earth in metres."""
    waves = inversion_input.plane_waves(record(EARTH, kind, "ricker:20", (0, 15, 25), samples=200))
    axes = CellRecord(waves)
    random = np.random.default_rng(0)
    earth = np.log([[1900], [2000], [1]]) + [[0.05], [0.03], [0]] * random.normal(size=(3, 20))
    velocity, density = np.c_[[1500, 1000], np.exp(earth[:2])]
    in_metres = layers(np.r_[255, velocity[1:-1] * axes.cell / 2], velocity, density)
    return CellResponse(axes, earth, Flaws(seabed=0.3, low_cut=-5), 0.3 + axes.cell), in_metres


@pytest.mark.parametrize("kind", inversion_input.KINDS)
def test_the_cells_respond_as_the_modelling_does(kind):
    response, earth = cells(kind)
    truth = record(earth, kind, "ricker:20", (0, 15, 25), samples=200).samples
    axes = response.record
    first = round(-axes.start / 0.004)
    placed = np.pad(truth, ((0, 0), (first, axes.length - first - 200)))
    assert misfit(axes.spectra(response.traces), axes.spectra(placed)) < 0.01


def test_the_normal_equations_against_differences():
    response, _ = cells("reflectivity")
    axes, size = response.record, response.earth.size
    weights, whitening = np.full((3, axes.coarse_length), 1e3), np.ones(len(axes.frequencies))
    noise = FitNoise(whitening, weights, misfit=0)
    matrix, gradient = normal.equations(response, noise, response.residual[None][:0])
    rows = [
        response.residual - response.moved(step.reshape(3, -1), np.zeros(10)).residual
        for step in 1e-6 * np.eye(size)
    ]
    jacobian = (axes.coarse(np.array(rows)) * weights).reshape(size, -1) / 1e-6
    assert misfit(matrix, jacobian @ jacobian.T) < 0.03
    assert misfit(gradient, jacobian @ (axes.coarse(response.residual) * weights).ravel()) < 0.03


def test_a_bedded_earth_from_raw_recordings_with_honest_bars():
    found = usual()
    error, bar, within = profile_scores(found, EARTH, "velocity", BOTTOM)
    assert error < 0.01
    assert bar < 0.015
    assert within > 0.85
    velocity, density, impedance = (found[kind].samples[0] for kind in PRODUCTS[:3])
    assert impedance == pytest.approx(velocity * density, rel=1e-6)
    seabed = found["density"].positions[np.argmax(density > 1001)]
    assert seabed == pytest.approx(EARTH.thickness[0], abs=4)
    assert velocity[:50] == pytest.approx(1500)


def test_density_over_several_earths():
    """Its low band comes from a prior, which is right only on average."""
    rows = [profile_scores(usual(), EARTH, "density", BOTTOM)]
    for earth in (bedded_earth(seed, bottom=1700) for seed in (30, 31)):
        data = api.decompose(record(earth, "pz", noise=0.02, **SHORT), emit="reflection")
        rows.append(profile_scores(inverted(data["reflection"])[0], earth, "density", BOTTOM))
    error, bar, within = np.mean(rows, axis=0)
    assert error < 0.04
    assert bar < 0.06
    assert within > 0.85


@pytest.mark.parametrize("kind", ["primaries", "reflectivity"])
def test_data_without_internal_multiples(kind):
    found, _ = inverted(record(EARTH, kind, noise=0.02, **SHORT))
    assert profile_scores(found, EARTH, bottom=BOTTOM)[0] < 0.01


def test_a_wrong_scale_and_leftover_multiples_do_not_pull_the_velocity():
    data = earths.with_leftover_multiples(EARTH, record(EARTH, noise=0.02, **SHORT), 0.2 + 0.2j)
    found, warnings = inverted(data.with_samples(0.7 * data.samples))
    assert profile_scores(found, EARTH, bottom=BOTTOM)[0] < 0.01
    assert "seem to be 0.7" in warnings or "seem to be 0.69" in warnings


@pytest.mark.parametrize("worse", [{"noise": 0.5}, {"angles": range(9), "noise": 0.02}])
def test_bars_widen_with_noise_and_with_narrow_angles(worse):
    found, _ = inverted(record(EARTH, **SHORT | worse))
    _, bar, within = profile_scores(found, EARTH, bottom=BOTTOM)
    assert bar > 1.5 * profile_scores(usual(), EARTH, bottom=BOTTOM)[1]
    assert within > 0.85


def test_the_bars_below_the_record_allow_for_a_hard_rock():
    velocity, bar = (usual()[kind].samples[0, -1] for kind in ("velocity", "velocity-error"))
    assert velocity - 2 * bar < 1800
    assert velocity + 2 * bar > 4400


def test_thick_layers_stay_flat_down_into_the_half_space():
    earth = layers([200, 250, 300], [1500, 2100, 1750, 2300], [1000, 2000, 1900, 2200])
    found, _ = inverted(record(earth, noise=0.02, **SHORT))
    assert earths.layer_errors(found["velocity"], earth)[0] < 0.02
    assert profile_scores(found, earth, bottom=1500)[2] > 0.85


def test_a_trend_supplies_the_low_band_of_density():
    earth = layers(
        EARTH.thickness,
        EARTH.velocity,
        EARTH.density * np.interp(np.r_[0, EARTH.interfaces], [EARTH.thickness[0], 900], [1, 1.2]),
    )
    data = record(earth, noise=0.02, **SHORT)
    errors = [
        profile_scores(inverted(data, trend=trend)[0], earth, "density", BOTTOM)[0]
        for trend in (None, earths.smoothed(earth, 100))
    ]
    assert errors[1] < min(0.04, 0.5 * errors[0])


def test_what_shows_no_moveout_is_refused():
    with pytest.raises(SeistoolError, match="decompose --emit reflection"):
        api.invert(record(EARTH, "pz", **SHORT))
    with pytest.raises(SeistoolError, match="fewer than 32 samples"):
        api.invert(record(EARTH, **SHORT | {"samples": 20}))
    with report.collecting():
        (profile,) = api.invert(record(EARTH, angles=(0, 20))).values()
        assert "fewer than 3 live angles" in str(report.failure())
    assert profile.dead.all()


def test_a_reversed_polarity_gets_a_warning():
    assert "reverse the polarity" in inverted(from_pz().with_samples(-from_pz().samples))[1]


def test_noise_alone_gets_a_warning_and_wide_bars():
    noise = 0.05 * np.random.default_rng(0).normal(size=from_pz().samples.shape)
    found, warnings = inverted(from_pz().with_samples(noise))
    assert "is poor" in warnings
    assert np.median(found["velocity-error"].samples / found["velocity"].samples) > 0.04


def test_the_moveout_gives_strip_its_low_band():
    restored, _ = run(api.envelope_sign, from_pz())
    profile, warnings = run(api.strip, restored, joint=True, dz=2, zmax=BOTTOM + 50)
    errors, _ = earths.profile_errors(profile, EARTH, bottom=BOTTOM)
    assert np.sqrt(np.mean(errors**2)) < 0.02
    assert warnings == ""


def test_auto_keeps_sparse_recovery_for_a_blocky_earth():
    data = record(earths.random_earth(3, density=True), noise=0.05, **SHORT)
    results = [run(api.envelope_sign, data, method=each)[0] for each in (None, "sparse")]
    assert np.array_equal(*(each.samples for each in results))


def test_auto_sees_a_gradient_between_a_few_interfaces():
    blocks = layers(
        [200, 250, 300, 250], [1500, 1700, 1850, 1700, 1900], [1e3, 2e3, 2200, 2e3, 2200]
    )
    earth = earths.graded(blocks, 0.7)
    restored, _ = run(api.envelope_sign, record(earth, noise=0.02, **SHORT))
    profile, _ = run(api.strip, restored, joint=True, dz=2, zmax=1100)
    errors, _ = earths.profile_errors(profile, earth, bottom=1000)
    assert np.sqrt(np.mean(errors**2)) < 0.04


def test_angles_that_turn_back_end_there_and_spoil_nothing_above():
    fast = np.where(np.r_[0, EARTH.interfaces] > 900, 1.7, 1) * EARTH.velocity
    earth = layers(EARTH.thickness, fast, EARTH.density)
    restored, _ = run(api.envelope_sign, record(earth, **SHORT), method="moveout")
    assert restored.samples[0, 350] != 0
    assert not restored.samples[-1, 300:].any()
    profile, _ = run(api.strip, restored, joint=True, dz=2, zmax=900)
    errors, _ = earths.profile_errors(profile, earth, bottom=820)
    assert np.sqrt(np.mean(errors**2)) < 0.02


def test_each_gather_of_a_file_gets_its_own_method(tmp_path, shell):
    blocky = record(earths.random_earth(3, density=True), **SHORT).with_headers(fldr=1)
    bedded = record(EARTH, **SHORT).with_headers(fldr=2)
    api.write(tmp_path / "r.sgy", api.concatenate([blocky, bedded]))
    shell("seistool envelope-sign r.sgy -o wide.sgy")
    results = api.read(tmp_path / "wide.sgy").split()
    for data, result, method in zip((blocky, bedded), results, ("sparse", "moveout"), strict=True):
        assert misfit(result.samples, run(api.envelope_sign, data, method=method)[0].samples) < 1e-3


def test_the_moveout_method_needs_angles():
    with pytest.raises(SeistoolError, match="too narrow a range"):
        api.envelope_sign(record(EARTH, wavelet="ricker:20", angles=(0, 2, 4)), method="moveout")


def test_shear_goes_into_neither_property(shared):
    data, earth = earths.elastic_shot(shared)
    found, _ = inverted(data)
    assert profile_scores(found, earth, "velocity")[0] < 0.02
    assert profile_scores(found, earth, "density")[0] < 0.05
