import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from seistool import wavelets
from seistool.errors import UsageError
from seistool.inversion import interfaces
from seistool.stages.envelope_sign import envelope_sign
from seistool.stages.schur import schur
from seistool.stages.strip import strip
from testbed.earths import layer_errors, layers, misfit, random_earth, record, run

APART = layers([900, 240, 260], [1500, 1800, 2000, 1800])
THIN = layers([900, 10, 10], [1500, 1800, 2000, 2200])


def error(data, earth, **options):
    restored, _ = run(envelope_sign, data, **options)
    return layer_errors(run(strip, restored)[0], earth).max()


@pytest.mark.parametrize("multiples", [True, False])
def test_derivatives_against_differences(multiples):
    values, grid = np.array([0.3, -0.4, 0.2, 0.21, 0.33, 0.5]), (multiples, 0.7, 1.3)
    rows = interfaces.derivatives(values[3:], values[:3], *grid, np.ones(50, complex))
    for row, step in zip(rows, 1e-6 * np.eye(6), strict=True):
        more, less = (
            interfaces.response(each[3:], each[:3], *grid, 50)
            for each in (values + step, values - step)
        )
        assert misfit(row, (more - less) / 2e-6) < 1e-6


@pytest.mark.parametrize("kind", ["reflection", "primaries", "reflectivity"])
@pytest.mark.parametrize("wavelet", ["ricker:20", "dgauss:20", "band:6,50"])
def test_the_result_is_what_the_declared_gaussian_would_record(kind, wavelet):
    earth = random_earth(100, density=True)
    restored, warnings = run(envelope_sign, record(earth, kind, wavelet, angles=(15,)))
    assert (restored.description.kind, warnings) == (kind, "")
    truth = record(earth, kind, restored.description.wavelet, angles=(15,))
    assert misfit(restored.samples, truth.samples) < 0.002


@pytest.mark.parametrize("seed", range(100, 108))
def test_random_earths_with_beds_of_ten_metres(seed):
    earth = random_earth(seed, thin_beds=True)
    assert error(record(earth, wavelet="ricker:20"), earth) < 0.003


def test_a_band_that_processing_lost_does_not_mislead():
    data = record(random_earth(101), wavelet="ricker:20")
    frequencies = np.fft.rfftfreq(4096, 0.004)
    kept = frequencies**6 / (frequencies**6 + 3.0**6)
    filtered = np.fft.irfft(np.fft.rfft(data.samples, 4096) * kept)[:, :1024]
    assert error(data.with_samples(filtered), random_earth(101)) < 0.01


@pytest.mark.parametrize("method", ["abs", "envelope"])
@pytest.mark.parametrize("wavelet", ["ricker:20", "dgauss:20"])
def test_the_thesis_methods_work_only_on_separate_events(method, wavelet):
    assert error(record(APART, wavelet=wavelet), APART, method=method) < 0.005
    assert error(record(THIN, wavelet=wavelet), THIN, method=method) > 0.03


@pytest.mark.parametrize("wavelet", ["ricker:20", "dgauss:20"])
def test_the_sign_of_each_event(wavelet):
    sign, _ = run(envelope_sign, record(APART, wavelet=wavelet), emit="sign")
    for time, expected in ((1.16, 1), (1.427, 1), (1.687, -1)):
        assert set(sign.samples[0, np.abs(sign.positions - time) < 0.04]) == {expected}


def rough_earth_and_trend():
    random = np.random.default_rng(0)
    velocity = (1900 + np.arange(400) * 2.0) * np.exp(
        gaussian_filter1d(random.normal(0, 0.15, 400), 2)
    )
    smooth = 1 / gaussian_filter1d(1 / velocity, 25, mode="nearest")
    thickness = np.r_[200, np.full(399, 4.0)]
    return layers(thickness, np.r_[1500, velocity]), layers(thickness, np.r_[1500, smooth])


@pytest.mark.parametrize(("noise", "limit"), [(0, 0.25), (0.02, 0.6)])
def test_a_trend_serves_an_earth_that_is_not_sparse(noise, limit):
    earth, trend = rough_earth_and_trend()
    data = record(earth, wavelet="ricker:30", samples=600, noise=noise)
    result, truth, smooth = (
        run(schur, each, emit="impedance")[0].samples[0, :430]
        for each in (
            run(envelope_sign, data, trend=trend)[0],
            *(record(model, wavelet="gauss:30", samples=600) for model in (earth, trend)),
        )
    )
    assert misfit(result, truth) < limit * misfit(smooth, truth)


def test_sparse_recovery_says_when_the_earth_is_not_sparse():
    data = record(rough_earth_and_trend()[0], wavelet="ricker:30", samples=600)
    assert "--trend" in run(envelope_sign, data)[1]


def test_a_total_reflection_is_still_found_afterwards():
    earth = layers([300, 250, 300], [1500, 1800, 2200, 3400])
    restored, warnings = run(envelope_sign, record(earth, wavelet="ricker:20", angles=(35,)))
    velocity, later = run(strip, restored, dz=1, zmax=1200)
    assert "post-critical" in warnings
    assert "post-critical" in later
    assert velocity.samples[0, 700] == pytest.approx(2200, rel=0.005)
    assert not velocity.samples[0, 850:].any()


def test_a_wavelet_from_a_file_with_its_own_phase(tmp_path):
    times = 0.004 * np.arange(60)
    causal = np.sin(2 * np.pi * 22 * times) * times**2 * np.exp(-times / 0.015)
    path = tmp_path / "wavelet.txt"
    np.savetxt(path, np.c_[times, causal / np.abs(causal).max()])
    assert not wavelets.is_formula(str(path))
    assert error(record(APART, wavelet=str(path)), APART) < 0.003


def test_the_trend_method_needs_a_trend():
    with pytest.raises(UsageError, match="--trend"):
        envelope_sign(record(APART), method="trend")


def test_a_window_that_serves_nothing_gets_a_warning():
    data = record(APART, wavelet="ricker:20")
    assert "--window" in run(envelope_sign, data, window=0.1)[1]
    assert "--window" not in run(envelope_sign, data, window=0.1, emit="sign")[1]
