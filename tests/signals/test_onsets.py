import numpy as np
import pytest

from seistool.signals import onsets
from testbed.field_records import ricker


@pytest.mark.parametrize("scale", [1, 1 / 8])
def test_a_soft_seabed_is_found_above_a_hard_reflector_at_any_scale(scale):
    times, cosines = 0.004 * np.arange(300), np.cos(np.radians([20, 0, 10, 50]))
    waves = sum(size * ricker(times - at * cosines[:, None]) for size, at in ((0.1, 0.4), (1, 0.7)))
    found = onsets.find_seabed(waves, scale * times, cosines, scale * 0.05)
    assert found.peak / scale == pytest.approx(0.4, abs=0.004)
    assert 0.32 < found.onset / scale < 0.37
