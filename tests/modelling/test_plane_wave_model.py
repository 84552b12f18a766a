"""`model` against closed forms, a time-domain lattice, and physical invariants."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import dawsn

from seistool.api import LayeredEarth, Survey, example, model, read_model
from seistool.modelling import plane_waves
from seistool.survey import pairs
from testbed.earths import misfit

DT = 0.004


def ricker(times, frequency=20):
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def lattice(admittances, source, receiver, free_surface, steps):
    """Goupillaud's scheme: up and down at the top of one cell, each cell crossed in one step."""
    coefficients = -np.diff(admittances) / (admittances[1:] + admittances[:-1])
    down, up = np.zeros((2, len(admittances)))  # arriving at each cell's base, and at its top
    record = []
    for step in range(steps):
        scattered = coefficients * (down[:-1] - up[1:])
        leaving_down = np.r_[-up[0] * free_surface, down[:-1] + scattered]
        leaving_up = np.r_[up[1:] + scattered, 0]
        leaving_down[source] += step == 0
        leaving_up[source - 1] += step == 0
        record.append((up[receiver], leaving_down[receiver]))
        down, up = leaving_down, leaving_up
    return np.array(record).T


@pytest.mark.parametrize("free_surface", [True, False])
@pytest.mark.parametrize(
    ("angle", "source", "receiver"), [(0, 2, 5), (24, 2, 50), (15, 70, 6), (10, 40, 40)]
)
def test_against_the_time_domain(angle, source, receiver, free_surface):
    random = np.random.default_rng(angle)
    cells = np.array([30, 25, 3, 31, 20])
    velocity, density = np.r_[1500, random.uniform(1600, 2800, 4)], random.uniform(1000, 2500, 5)
    layer = np.repeat(np.arange(5), cells)
    slowness = round(1e9 * np.sin(np.radians(angle)) / velocity[layer[receiver]]) / 1e9
    vertical = np.sqrt(velocity**-2 - slowness**2)
    tops = np.r_[0, np.cumsum(DT / vertical[layer])]
    earth = LayeredEarth((cells * DT / vertical)[:-1], velocity, density, free_surface)
    survey = Survey(
        source_depth=tops[source], receiver_depth=tops[receiver], angles=(angle,), samples=600
    )
    pressure, particle = pairs.split(model(earth, survey)["pz"], "pz")

    admittances = (vertical / density)[layer]
    wavelets = ricker(pressure.positions - DT * np.arange(700)[:, None])
    up, down = lattice(admittances, source, receiver, free_surface, 700) @ wavelets
    assert misfit(pressure.samples[0], up + down) < 1e-5
    assert misfit(particle.samples[0], (down - up) * admittances[receiver]) < 1e-5


@pytest.mark.parametrize("frequency", [20, 45])
def test_one_layer_in_closed_form(frequency):
    velocity, density = np.array([1500, 2100, 1800]), np.array([1000, 2300, 1500])
    survey = Survey(receiver_depth=20, angles=(28,), wavelet=f"ricker:{frequency}", samples=400)
    found = model(
        LayeredEarth([211.3, 157.9], velocity, density),
        survey,
        emit=["reflection", "primaries", "reflectivity"],
    )
    vertical = np.sqrt(velocity**-2.0 - found["reflection"].slowness[0] ** 2)
    impedance = density / vertical
    upper, lower = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    arrivals = 2 * vertical[0] * 191.3 + 2 * vertical[1] * 157.9 * np.arange(30)
    events = ricker(DT * np.arange(400) - arrivals[:, None], frequency)
    series = np.r_[upper, (1 - upper**2) * lower * (-upper * lower) ** np.arange(29)]
    assert misfit(found["reflection"].samples[0], series @ events) < 1e-5
    assert misfit(found["primaries"].samples[0], series[:2] @ events[:2]) < 1e-5
    assert misfit(found["reflectivity"].samples[0], [upper, lower] @ events[:2]) < 1e-5


@st.composite
def earths(draw):
    count = draw(st.integers(2, 8))

    def values(low, high, size):
        return draw(st.lists(st.floats(low, high), min_size=size, max_size=size))

    return values(5, 300, count - 1), values(1400, 3000, count), values(1000, 2600, count)


@given(earths(), st.floats(0, 3e-4), st.floats(1, 90))
def test_energy_is_conserved(layers, slowness, frequency):
    earth, laplace = LayeredEarth(*layers), np.array(2j * np.pi * frequency)
    reflected = plane_waves.reflection(earth, 0, slowness, laplace)
    _, transmitted = plane_waves.one_way_fields(earth, 0, 3000, slowness, laplace)
    ratio = plane_waves.admittance(earth, 3000, slowness) / plane_waves.admittance(
        earth, 0, slowness
    )
    assert abs(reflected) ** 2 + ratio.real * abs(transmitted) ** 2 == pytest.approx(1)


@given(earths(), st.floats(0, 6e-4), st.floats(1, 900), st.floats(1, 900))
def test_source_and_receiver_can_change_places(layers, slowness, first, second):
    earth, laplace = LayeredEarth(*layers, free_surface=True), np.array(1 + 20j)
    # A source of unit pressure injects a volume that goes with the admittance around it.
    there, back = (
        sum(plane_waves.one_way_fields(earth, source, receiver, slowness, laplace))
        / plane_waves.admittance(earth, source, slowness)
        for source, receiver in ((first, second), (second, first))
    )
    assert there == pytest.approx(back, rel=1e-6)


def test_noise_has_its_stated_size_and_follows_its_seed():
    earth = LayeredEarth([200], [1500, 2000], [1000, 2000], True)

    def recorded(**keys):
        survey = Survey(receiver_depth=30, angles=(0, 5, 10), **keys)
        return model(earth, survey, emit=["pressure", "up"])

    clean, noisy = recorded(), recorded(noise=0.1, seed=3)["pressure"].samples
    assert (noisy - clean["pressure"].samples).std() == pytest.approx(
        0.1 * clean["up"].samples.std(), rel=0.05
    )
    np.testing.assert_array_equal(noisy, recorded(noise=0.1, seed=3)["pressure"].samples)
    assert misfit(noisy, recorded(noise=0.1, seed=4)["pressure"].samples) > 0.01


def test_a_post_critical_reflection_in_closed_form():
    earth = LayeredEarth([600], [1500, 3000], [1000, 2000])
    found = model(earth, Survey(angles=(50,), wavelet="gauss:20"), emit="reflection")["reflection"]
    upper, lower = np.sqrt(np.abs(earth.velocity**-2 - found.slowness[0] ** 2))
    coefficient = (upper / 1000 + 1j * lower / 2000) / (upper / 1000 - 1j * lower / 2000)
    scaled = np.pi * 20 * (found.positions - 1200 * upper)
    hilbert = 2 / np.sqrt(np.pi) * dawsn(scaled)
    wanted = coefficient.real * np.exp(-(scaled**2)) - coefficient.imag * hilbert
    assert misfit(found.samples[0], wanted) < 1e-3


@pytest.mark.parametrize("depth", [0, 133, 9000])
def test_the_compiled_recursion_is_the_plain_one(depth, monkeypatch):
    random = np.random.default_rng(depth)
    earth = LayeredEarth(
        random.uniform(1, 40, 59), random.uniform(1400, 4000, 60), random.uniform(1000, 2600, 60)
    )
    laplace = np.r_[0.5, 3 + 1j * np.linspace(0, 900, 130), 40j]
    real = np.r_[0, 2e-4, 1 / earth.velocity[7], 6e-4, 9e-4][:, None] + 0 * laplace
    slowness = np.vstack([real, np.array([[0.01], [0.1], [0.4]]) / (-1j * laplace)])
    # Past a critical angle, the primaries alone are no stable series.
    steep = slowness[:2]

    def responses():
        return (
            plane_waves.reflection(earth, depth, slowness, laplace),
            plane_waves.primaries(earth, depth, steep, laplace),
            plane_waves.primaries(earth, depth, steep, laplace, transmission_loss=False),
        )

    compiled = responses()
    monkeypatch.setattr(plane_waves, "_MANY", np.inf)
    for found, wanted in zip(compiled, responses(), strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-6)


def test_the_plane_waves_of_a_monopole_go_as_the_inverse_cosine():
    line, monopole = (
        model(*read_model(example("marine"), angles=(0, 30), samples=128, source=each))
        for each in ("line", "monopole")
    )
    cosines = np.repeat(np.cos(np.radians([0, 30])), 2)[:, None]
    assert misfit(monopole["pz"].samples * cosines, line["pz"].samples) < 1e-5
