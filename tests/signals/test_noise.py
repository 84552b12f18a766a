import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from seistool import wavelets
from seistool.signals import noise


@pytest.mark.parametrize("level", [1e-3, 0.03])
def test_the_level_of_added_noise_is_found_under_a_dense_signal(level):
    random = np.random.default_rng(0)
    wavelet = wavelets.parse("ricker:20")
    below_the_seabed = np.arange(1000) > 120
    signal = wavelet.convolve(random.normal(size=(40, 1000)) * below_the_seabed, 0.004)
    size = level * signal.std()
    traces = signal + random.normal(0, size, signal.shape)
    shape = np.abs(wavelet.rfft(256, 0.004)) ** 2
    assert np.median(np.sqrt(noise.variance(traces, shape))) == pytest.approx(size, rel=0.3)


def test_the_reading_by_bands_needs_no_quiet_moment():
    random = np.random.default_rng(0)
    loud = gaussian_filter1d(random.normal(size=(20, 1024)), 3)
    found = noise.white_variance(loud + 0.002 * random.normal(size=loud.shape))
    assert np.sqrt(found) == pytest.approx(0.002, rel=0.15)


def test_only_a_quiet_moment_shows_noise_within_the_band():
    noisy = wavelets.parse("ricker:20").convolve(
        np.random.default_rng(0).normal(size=(20, 700)), 0.004
    )
    assert np.median(noise.variance(noisy)) > 0.1 * noisy.var()
    assert np.median(noise.white_variance(noisy)) < 1e-4 * noisy.var()
