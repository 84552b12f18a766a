"""`decompose` and `marchenko` on plane waves, against exact modelling."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from seistool import api, report
from seistool.api import LayeredEarth, SeistoolError, decompose, marchenko, model
from seistool.marchenko import recursion, two_way
from seistool.survey import pairs
from testbed.earths import misfit

EARTH, SURVEY = api.read_model(api.example("marine"), angles=(0, 12, 25))
PZ = model(EARTH, SURVEY)["pz"]


def one(stage, *arguments, emit, **options):
    return stage(*arguments, emit=emit, **options)[emit]


def worst(found, wanted):
    return max(map(misfit, found.samples, wanted.samples))


def error_from_pz(earth, survey, emit="reflectivity"):
    found = one(marchenko, model(earth, survey)["pz"], emit=emit)
    return worst(found, one(model, earth, replace(survey, noise=0), emit=emit))


def like_table_4_1(seed):
    random = np.random.default_rng(seed)
    velocity = np.r_[1500, np.linspace(1900, 2700, 10) + random.uniform(-250, 250, 10)]
    return LayeredEarth(
        random.uniform(150, 300, 10), velocity, np.r_[1100, random.uniform(1400, 2300, 10)], True
    )


@pytest.mark.parametrize("earth", [EARTH, *map(like_table_4_1, range(100, 105))])
def test_raw_pz_to_reflectivity(earth):
    assert error_from_pz(earth, SURVEY) < 0.02
    assert error_from_pz(earth, SURVEY, "primaries") < 0.02
    assert error_from_pz(earth, replace(SURVEY, noise=0.02)) < 0.05


@pytest.mark.parametrize(
    ("name", "depth", "angle"),
    [("kang_6_1", 280, 0), ("kang_6_1", 1800, 0), ("kang_6_2", 1700, 25)],
)
def test_borehole_receivers(name, depth, angle):
    assert (
        error_from_pz(*api.read_model(api.example(name), receiver_depth=depth, angles=(angle,)))
        < 0.02
    )


def test_the_thin_layer_that_defeats_the_method_draws_a_warning():
    with pytest.warns(api.SeistoolWarning, match="critical angle"):
        assert error_from_pz(*api.read_model(api.example("kang_6_2"), angles=(25,))) > 0.3


def test_a_real_well(shared, tmp_path):
    log = shared / "wells" / "F03-2_logs.las"
    (tmp_path / "well.toml").write_text(
        f"[earth]\nlog='{log}'\nlayer_thickness=3\nwater_depth=200\nfree_surface=true"
    )
    with report.collecting():
        earth, _ = api.read_model(tmp_path / "well.toml")
    assert error_from_pz(earth, replace(SURVEY, angles=(0, 10))) < 0.08


def test_the_recursion_equals_a_dense_solve_of_every_window():
    count, gap = 60, 4
    response = np.random.default_rng(0).normal(0, 0.05, count)
    reflectivity, primaries, failed = recursion.eliminate(response[None], np.array([gap]))
    convolution = toeplitz(np.r_[np.zeros(gap), response[:-gap]], np.zeros(count))
    matrix = np.eye(count) - convolution @ convolution.T
    solve = lambda size: np.linalg.solve(matrix[:size, :size], response[:size])  # noqa: E731
    assert not failed.any()
    for time in range(gap + 1, count - gap):
        assert reflectivity[0, time] == pytest.approx(solve(time + gap + 1)[time], abs=1e-6)
        left = response[time] - matrix[time, : time - gap] @ solve(time - gap)
        assert primaries[0, time] == pytest.approx(left, abs=1e-6)


@pytest.mark.parametrize("normalization", ["pressure", "velocity", "flux"])
def test_one_way_fields_in_each_normalisation(normalization):
    pressure, velocity = (each.samples for each in pairs.split(PZ, "pz"))
    both = one(decompose, PZ, emit="updown", normalization=normalization)
    up, down = (each.samples for each in pairs.split(both, "updown"))
    found, wanted = {
        "pressure": (up + down, pressure),
        "velocity": (up + down, velocity),
        "flux": (down**2 - up**2, 2 * pressure * velocity),
    }[normalization]
    assert misfit(found, wanted) < 1e-5
    assert worst(marchenko(both)["reflectivity"], marchenko(PZ)["reflectivity"]) < 2e-3


def test_reflection_and_wavelet_from_pz():
    found = decompose(PZ, emit=["reflection", "wavelet"])
    wanted = one(model, EARTH, SURVEY, emit="reflection")
    assert misfit(found["reflection"].samples[:, :950], wanted.samples[:, :950]) < 0.01
    square = (np.pi * 20 * found["wavelet"].positions) ** 2
    assert misfit(found["wavelet"].samples[2], (1 - 2 * square) * np.exp(-square)) < 0.01


def test_multiples_and_primaries_add_up_to_what_was_recorded():
    reflection = one(model, EARTH, SURVEY, emit="reflection")
    parts = marchenko(reflection, emit=["primaries", "multiples"])
    assert (
        misfit(parts["primaries"].samples + parts["multiples"].samples, reflection.samples) < 1e-6
    )

    # Under a free surface, a wave that leaves the receivers at t = 0 has one more path than R.
    shallow = LayeredEarth([300], [1500, 2000], [1000, 1500], True)
    pz = model(shallow, replace(SURVEY, angles=(0,), samples=400))["pz"]
    multiples = one(marchenko, pz, emit="multiples").samples[0]
    assert multiples[[90, 190, 290]] == pytest.approx([0, -1 / 9, 1 / 27], abs=2e-3)


def test_a_response_that_holds_surface_multiples():
    times = 0.004 * np.arange(500) - 0.4 * np.arange(1, 6)[:, None]
    events = (1 - 2 * (np.pi * 20 * times) ** 2) * np.exp(-((np.pi * 20 * times) ** 2))
    ringing = api.plane_waves(
        -((-0.4) ** np.arange(1, 6)) @ events,
        kind="reflection",
        dt=0.004,
        c0=1500,
        wavelet="ricker:20",
    )
    found = one(marchenko, ringing, emit="reflectivity", surface_multiples=True)
    assert misfit(found.samples[0], 0.4 * events[0]) < 0.02


@settings(max_examples=8)
@given(st.integers(-12, 12), st.sampled_from([-1, 1]), st.randoms(use_true_random=False))
def test_neither_the_gain_nor_the_order_of_traces_matters(exponent, sign, random):
    order = np.array(random.sample(range(len(PZ)), len(PZ)))
    found = marchenko(PZ.with_samples(PZ.samples * (sign * 10.0**exponent)).select(order))[
        "reflectivity"
    ]
    found = found.select(np.argsort(found.slowness))
    assert worst(found, marchenko(PZ)["reflectivity"]) < 2e-3


def test_the_source_wavelet_need_not_be_known():
    pz = model(EARTH, replace(SURVEY, wavelet="dgauss:30"))["pz"].described(wavelet="ricker:20")
    assert (
        worst(marchenko(pz)["reflectivity"], one(model, EARTH, SURVEY, emit="reflectivity")) < 0.02
    )


@pytest.mark.parametrize("depth", [1585, 700])
def test_green_functions_against_a_buried_receiver(depth):
    found = marchenko(PZ, emit=["gplus", "gmin", "green"], focal_depths=[depth], earth=EARTH)
    angles = tuple(np.degrees(np.arcsin(PZ.slowness[::2] * EARTH.velocity[EARTH.layer_at(depth)])))
    wanted = model(
        EARTH, replace(SURVEY, receiver_depth=depth, angles=angles), emit=["down", "up", "pressure"]
    )
    for product, field in zip(found.values(), wanted.values(), strict=True):
        assert product.axis == field.axis
        assert worst(product, field) < 0.03


@pytest.mark.parametrize("normalization", ["pressure", "velocity", "flux"])
def test_focusing_functions_of_one_interface(normalization):
    earth = LayeredEarth([300], [1500, 2000], [1000, 1500])
    survey = replace(SURVEY, angles=(0,), receiver_depth=0, source_depth=0, samples=400)
    found = marchenko(
        one(model, earth, survey, emit="reflection"),
        emit=["f1plus", "f1min", "f", "g"],
        focal_times=[0.3],
        earth=earth,
        normalization=normalization,
    )
    at = lambda kind, time: np.interp(time, found[kind].positions, found[kind].samples[0])  # noqa: E731
    transmission = {"pressure": 4 / 3, "velocity": 2 / 3, "flux": (8 / 9) ** 0.5}[normalization]
    reflection = -1 / 3 if normalization == "velocity" else 1 / 3
    assert at("f1plus", -0.3) == pytest.approx(1 / transmission, rel=0.01)
    assert at("f1min", 0.1) == pytest.approx(reflection / transmission, rel=0.01)
    assert at("f", -0.3) / at("g", -0.3) == pytest.approx(1.5e6, rel=0.01)
    assert at("f", 0.1) / at("g", 0.1) == pytest.approx(-1.5e6, rel=0.01)


def test_the_image_has_each_coefficient_at_its_depth_and_its_one_way_time():
    impedance = EARTH.velocity * EARTH.density
    coefficients = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    in_depth = one(marchenko, PZ, emit="image", earth=EARTH, dz=1.0)
    assert in_depth.samples[0, EARTH.interfaces.astype(int)] == pytest.approx(
        coefficients, abs=0.005
    )
    in_time = one(marchenko, PZ, emit="image")
    times = np.cumsum(EARTH.thickness / EARTH.velocity[:-1]) - 0.02
    assert np.interp(times, in_time.positions, in_time.samples[0]) == pytest.approx(
        coefficients, abs=0.02
    )


def test_each_gather_is_imaged_with_the_profile_of_its_record(shell, tmp_path):
    earths = {7: EARTH, 8: replace(EARTH, velocity=EARTH.velocity * np.r_[1, [1.15] * 10])}
    for name, kind in (("waves", "reflection"), ("velocity", "velocity")):
        parts = [one(model, earths[n], SURVEY, emit=kind).with_headers(fldr=n) for n in earths]
        count = min(each.samples.shape[1] for each in parts)
        parts = [each.with_samples(each.samples[:, :count]) for each in parts]
        api.write(tmp_path / f"{name}.sgy", api.concatenate(parts[:: 1 if name == "waves" else -1]))
    shell("seistool marchenko waves.sgy --velocity-model velocity.sgy --emit image -o image.sgy")
    for image, earth in zip(api.read(tmp_path / "image.sgy").split(), earths.values(), strict=True):
        impedance = earth.velocity * earth.density
        coefficients = np.diff(impedance) / (impedance[1:] + impedance[:-1])
        found = np.interp(earth.interfaces, image.positions, image.samples[0])
        assert found == pytest.approx(coefficients, abs=0.02)


def test_the_two_way_operator_has_its_adjoint():
    random = np.random.default_rng(0)
    operator = two_way.two_way_operator(*random.normal(size=(2, 90)), size=50, direct=9, gap=4)
    residual, unknowns = (random.normal(size=size) for size in operator.shape)
    assert residual @ operator.matvec(unknowns) == pytest.approx(
        operator.rmatvec(residual) @ unknowns
    )


def test_a_spike_between_samples_troubles_neither_solver():
    survey = replace(SURVEY, angles=(0,), samples=300)
    pz = model(EARTH, replace(survey, wavelet="spike"))["pz"].described(wavelet="ricker:20")
    wanted = one(model, EARTH, survey, emit="reflectivity").samples[0, :200]
    for solver in ("lsqr", "recursion"):
        with report.collecting():
            found = marchenko(pz, solver=solver)["reflectivity"].samples[0, :200]
        assert misfit(found, wanted) < 0.01


@pytest.mark.parametrize("kind", ["pz", "reflection"])
def test_the_fast_solver_agrees_with_lsqr_on_broadband_data(kind):
    earth = LayeredEarth(
        [153.2, 127, 171], [1500, 2000, 2200, 2500], [1000, 1800, 1400, 2100], True
    )
    survey = replace(SURVEY, angles=(0,), samples=256, wavelet="gauss:40")
    data = one(model, earth, survey, emit=kind)
    if kind == "pz":
        data = data.described(wavelet="ricker:20")
    slow, fast = (
        marchenko(data, solver=solver)["reflectivity"] for solver in ("lsqr", "recursion")
    )
    assert worst(slow, fast) < 0.01
    options = {"emit": "gmin", "focal_depths": [360], "earth": earth}
    assert (
        worst(one(marchenko, data, solver="lsqr", **options), one(marchenko, data, **options))
        < 0.03
    )


def test_bad_traces_cost_only_themselves():
    pz = model(EARTH, replace(SURVEY, angles=(0, 5, 10, 40)))["pz"]
    pz.samples[3] = 0
    with report.collecting() as messages:
        found = marchenko(pz.with_dead(np.arange(8) == 4))["reflectivity"]
    assert found.headers["trid"].tolist() == [1, 2, 2, 2]
    assert (
        not found.samples[1:].any()
        and misfit(found.samples[0], marchenko(PZ)["reflectivity"].samples[0]) < 1e-5
    )
    assert sum(int(text.split()[0]) for is_warning, text in messages.lines() if is_warning) == 3


@pytest.mark.parametrize(
    ("gather", "message"),
    [
        (PZ.select(np.arange(5)), "Vz trace is missing"),
        (PZ.select(np.array([0, 2])), "Vz trace is missing"),
        (PZ.described(kind="primaries"), "the input is primaries"),
        (PZ.select(slice(0, 6, 2)).described(kind=None), "--kind"),
        (PZ.with_samples(PZ.samples[:, :5], api.Axis(0.004)), "too short"),
        (PZ.with_samples(PZ.samples, api.Axis(0.004, -20)), "end before t = 0"),
    ],
)
def test_refusals(gather, message):
    with pytest.raises(SeistoolError, match=message):
        marchenko(gather)


@pytest.mark.parametrize(("key", "word"), [("cdp", "cdp"), (None, "cdpy")])
def test_profiles_are_found_by_the_gather_key_or_along_a_line_that_runs_north(key, word):
    earths = EARTH, replace(EARTH, velocity=EARTH.velocity * np.r_[1, [1.15] * 10])
    traces = [one(model, each, SURVEY, emit="velocity") for each in earths]
    count = min(each.samples.shape[1] for each in traces)
    traces = [each.with_samples(each.samples[:, :count]) for each in traces]
    profiles = api.concatenate(traces).with_headers(**{word: np.array([100, 200])})
    waves = one(model, EARTH, SURVEY, emit="reflection").with_headers(**{word: 200})
    found, wanted = (
        one(marchenko, waves.described(gather_key=key), emit="image", earth=each, dz=5, zmax=1500)
        for each in (profiles, traces[1])
    )
    assert np.array_equal(found.samples, wanted.samples)


def test_the_water_level_steadies_the_focusing_functions_too():
    waves = one(model, EARTH, SURVEY, emit="reflection")
    usual, steadied = (
        one(marchenko, waves, emit="f1min", focal_times=[0.4], water_level=each).samples
        for each in (None, 0.1)
    )
    assert misfit(steadied, usual) > 0.05
