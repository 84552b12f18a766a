import numpy as np
import pytest

from seistool.stages.schur import schur
from testbed.earths import layer_errors, layers, misfit, random_earth, record, run


@pytest.mark.parametrize("seed", range(100, 105))
@pytest.mark.parametrize(("noise", "limit"), [(0, 0.001), (1 / 78, 0.005)])
def test_random_earths(seed, noise, limit):
    earth = random_earth(seed)
    velocity, _ = run(schur, record(earth, angles=(0, 20), noise=noise, seed=seed))
    assert layer_errors(velocity, earth).max() < limit


@pytest.mark.parametrize(("scheme", "order"), [("cholesky", 1), ("trapezoid", 2)])
def test_the_approximate_schemes_converge_at_their_order(scheme, order):
    earth, errors = layers([300, 300, 300], [1500, 2600, 1700, 2800]), []
    for dt in (0.004, 0.002):
        data = record(earth, dt=dt, samples=round(2 / dt))
        exact, other = (
            run(schur, data, scheme=each, dz=5, zmax=1200)[0] for each in ("exact", scheme)
        )
        errors.append(misfit(other.samples, exact.samples))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)
    assert errors[0] < 0.03


def test_impedance_along_time_holds_at_any_density():
    earth = layers([330, 400], [1500, 2000, 2500], [1000, 2000, 1800])
    impedance, _ = run(schur, record(earth, angles=(0, 20)), emit="impedance")
    assert not impedance.axis.is_depth
    cosines = np.sqrt(1 - (earth.velocity * impedance.slowness[:, None]) ** 2)
    expected = earth.velocity * earth.density / cosines
    assert impedance.samples[:, [50, 140, 300]] == pytest.approx(expected, rel=0.001)


def test_impedance_along_depth():
    earth = layers([330, 400], [1500, 2000, 2500])
    impedance, _ = run(schur, record(earth), emit="impedance", dz=10, zmax=1000)
    assert impedance.samples[0, [1, 50, 100]] == pytest.approx([1.5e6, 2e6, 2.5e6], rel=0.001)


def test_reflectivity_has_no_multiples_and_no_losses():
    earth = random_earth(100)
    result, _ = run(schur, record(earth), emit="reflectivity")
    truth = record(earth, "reflectivity").samples
    assert misfit(result.samples, truth) < 0.02
    assert misfit(record(earth).samples, truth) > 0.09
