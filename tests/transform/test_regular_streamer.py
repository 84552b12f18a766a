"""What makes a streamer line regular, against events whose times are known."""

import numpy as np
import pytest

from seistool.signals.scales import Scales
from seistool.transform import between_shots, kriging, near_offsets, streamer
from seistool.transform.sampling import Sampling
from testbed.earths import misfit

GRID = Sampling(10.0, range(12, 60), Scales(1 / 22, 1500.0, 10.0, 1.0), 0.004, 0.0, 250, 60.0)
OFFSETS = GRID.spacing * np.array(GRID.offsets)


def pulses(times):
    squares = (np.pi * 22 * (GRID.times - times[..., None])) ** 2
    return np.float32((1 - 2 * squares) * np.exp(-squares))


def test_kriging_is_the_dense_formula():
    random = np.random.default_rng(0)
    known, wanted, data = (
        random.normal(size=(*shape, 2)).astype("f4").view("c8")[..., 0]
        for shape in ((8, 20), (3, 20), (8, 150))
    )
    powers = random.uniform(0.1, 1, (21, 150)).astype("f4")
    atoms = kriging.Atoms(known, wanted)
    predicted = atoms.predicted(kriging.parts(data), powers)
    found, expected = atoms.evidence(kriging.parts(data), powers)
    for index in (0, 149):
        signal, noise = powers[:-1, index], powers[-1, index]
        inverse = np.linalg.inv((known * signal) @ known.conj().T + noise * np.eye(8))
        shown = known.conj().T @ inverse @ data[:, index]
        scale = (data[:, index].conj() @ inverse @ data[:, index]).real / 8
        ratios = np.abs(shown) ** 2 / scale / np.diag(known.conj().T @ inverse @ known).real
        np.testing.assert_allclose(predicted[:, index], wanted @ (signal * shown), rtol=1e-3)
        np.testing.assert_allclose(found[:-1, index] / expected[:-1, index], ratios, atol=1e-4)


@pytest.mark.parametrize("jitter", [0.0, 1.0])
def test_shots_are_interpolated_past_their_aliasing(jitter):
    def shots(places):
        x = GRID.spacing * places[:, None]
        flat, steep = np.hypot(0.3, OFFSETS / 1700) + 0 * x, 0.45 + 6e-4 * x - 1e-4 * OFFSETS
        return (pulses(flat) + pulses(steep))[:, None]

    # The steep event moves 24 ms from shot to shot, which aliases it above 21 Hz.
    places = 4.0 * np.arange(12) + jitter * np.random.default_rng(0).uniform(-1, 1, 12)
    targets = np.arange(12.0, 32.0)
    found = between_shots.interpolated(shots(places), places, targets, 4.0, GRID)
    assert misfit(found, shots(targets)) < 0.15


def test_no_shot_is_made_up_far_from_any():
    places = np.r_[0:12:2, 60:72:2].astype(float)
    shots = np.tile(pulses(np.hypot(0.3, OFFSETS / 1700)), (12, 1, 1, 1))
    near, far = between_shots.interpolated(shots, places, np.array([5.0, 35.0]), 2.0, GRID)
    assert misfit(near, shots[0]) < 0.05 and not far.any()


def test_the_gap_is_filled_along_each_event_s_own_moveout():
    offsets = GRID.spacing * np.arange(28)[:, None]
    midpoints = GRID.spacing * np.arange(40) - offsets / 2
    line = sum(
        pulses(np.hypot(time + dip * midpoints, offsets / velocity))
        for time, dip, velocity in ((0.4, 1e-4, 1500), (0.7, -1e-4, 2200))
    )[:, :, None]
    found = near_offsets.filled(line[12:], GRID, 0.0, np.ones(40, bool))
    assert misfit(found[:, 5:20], line[:12, 5:20]) < 0.12


def test_groups_that_alias_the_water_are_put_on_a_finer_grid():
    def traces(distances):
        return pulses(np.hypot(0.2, distances / 1500))[None]

    groups = 117 + 25.0 * np.arange(22)
    found = streamer.on_offsets(traces(groups), groups, GRID)
    assert misfit(found[:, 6:-6], traces(OFFSETS)[:, 6:-6]) < 0.1
