import numpy as np
import pytest

from seistool.errors import SeistoolError, UsageError
from seistool.stages.envelope_sign import envelope_sign
from seistool.stages.lois import lois
from seistool.stages.marchenko.plane_waves import marchenko
from testbed.earths import changed, layers, misfit, peaks, random_earth, record, run

TWO = layers([100, 40], [1500, 1650, 1510])
THREE = layers([100, 40, 30], [1500, 1700, 1800, 1500])
FIVE = layers([1000, 75, 50, 75], [1500, 1600, 1550, 1625, 1510])


def broadband(earth, **keys):
    return record(earth, "primaries", "band:0,125", dt=0.002, samples=300, **keys)


@pytest.mark.parametrize(
    ("earth", "order", "depths"),
    [
        (TWO, "linear", [100, 136.36]),
        (TWO, "leading", [100, 139.85]),
        (TWO, "higher", [100, 140]),
        (THREE, "linear", [100, 135.29, 160.29]),
        (THREE, "leading", [100, 140.69, 169.26]),
        (THREE, "exact", [100, 140, 170]),
    ],
)
def test_depths_from_the_analytic_forms(earth, order, depths):
    image, _ = run(lois, broadband(earth), order=order, dz=0.1, zmax=250)
    assert peaks(image, depths, 8)[0] == pytest.approx(depths, abs=0.1)


def test_alpha_is_the_first_term_moved_and_the_image_its_derivative():
    data = broadband(TWO, angles=(0, 30))
    alpha, image = (
        run(lois, data, emit=each, dz=0.1, zmax=250)[0].samples for each in ("alpha", "image")
    )
    vertical = np.sqrt(1 / TWO.velocity[:2, None] ** 2 - data.slowness**2)
    coefficient = (vertical[0] - vertical[1]) / vertical.sum(axis=0)
    assert alpha[:, 1200] == pytest.approx(-4 * np.array([1, 0.75]) * coefficient, rel=0.01)
    assert misfit(image, np.gradient(alpha, 0.1, axis=1)) < 0.01


def test_the_series_converges_to_its_closed_form():
    data = broadband(TWO)
    closed, *sums = (
        run(lois, data, emit="alpha", order=order, dz=0.5, zmax=250)
        for order in ("leading", "series:1", "series:4", "series:16")
    )
    errors = [misfit(each.samples, closed[0].samples) for each, _ in sums]
    assert errors[0] > 0.15
    assert errors[2] < 0.02 < errors[1]
    assert "not converged" in sums[1][1]
    assert "not converged" not in sums[2][1]


THIN_LAYER = pytest.mark.xfail(
    strict=True, reason="a known limit: a layer of 56 ms, at the edge of the gap, costs 0.96%"
)


@pytest.mark.parametrize("seed", [pytest.param(100, marks=THIN_LAYER), *range(101, 105)])
def test_raw_recordings_give_true_depths_and_flat_gathers(seed):
    earth = random_earth(seed)
    primaries, _ = run(marchenko, record(earth, "pz", "ricker:20", (0, 10, 20)))
    restored, _ = run(envelope_sign, primaries)
    visible = earth.interfaces[np.abs(np.diff(np.log(earth.velocity))) > 0.01]
    for stack in (False, True):
        image, _ = run(lois, restored, order="exact", stack=stack)
        assert len(image) == (1 if stack else 3)
        assert np.abs(peaks(image, visible, 40) / visible - 1).max() < 0.005


def test_a_large_contrast_is_named_and_a_reference_cures_it():
    earth = layers([300, 300, 300, 300], [1500, 2000, 2400, 2100, 2600])
    data = record(earth, "reflectivity", angles=(0, 15))
    image, warnings = run(lois, data)
    assert "too large for --order leading" in warnings
    assert np.abs(peaks(image, earth.interfaces, 200) - earth.interfaces).max() > 50

    near = changed(earth, {1: 60, 2: 60, 3: 60})
    for order, low, high in (("linear", 20, 40), ("leading", 0, 6), ("exact", 0, 0.5)):
        image, _ = run(lois, data, order=order, reference=near)
        assert low < np.abs(peaks(image, earth.interfaces, 50) - earth.interfaces).max() < high


def test_each_remedy_for_a_missing_low_band_helps():
    data = record(FIVE, "primaries", "band:4,62.5", (0, 50))
    with pytest.raises(SeistoolError, match="envelope-sign"):
        lois(data)
    errors = [
        abs(
            peaks(run(lois, data, order=order, low_band=remedy, dz=0.5)[0], [1200], 16)[0, 0] - 1200
        )
        for order, remedy in (("linear", "onset"), ("leading", "onset"), ("leading", "transplant"))
    ]
    assert errors[0] == pytest.approx(12.1, abs=0.2)
    assert errors[2] < 0.7 * errors[1] < 0.4 * errors[0]


@pytest.mark.parametrize("order", ["series", "series:0", "series:1000", "first"])
def test_unknown_orders(order):
    with pytest.raises(UsageError, match="series:N"):
        lois(broadband(TWO), order=order)
