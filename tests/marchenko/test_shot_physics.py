"""The operator, the solver and the direct wave of Marchenko on shot records, on plain arrays."""

import numpy as np
import pytest

from seistool import fft, report, wavelets
from seistool.marchenko import first_arrival, shot_solver
from seistool.marchenko.extrapolation import Extrapolator
from seistool.marchenko.first_arrival import BuriedSources
from seistool.marchenko.shot_operator import ResponseOperator, Tile
from seistool.marchenko.shot_problem import Pulse
from seistool.modelling import gridded
from seistool.modelling.finite_difference import Simulation
from testbed.earths import misfit

LENGTH = 64


def response_of(records):
    """From [source, receiver, time]."""
    spectra = np.fft.rfft(records, LENGTH).transpose(2, 0, 1).astype(np.complex64)
    band, everyone = slice(0, len(spectra)), slice(0, len(records))
    runs = slice(0, 2), slice(2, len(records))
    tiles = [Tile(band, everyone, run, spectra[..., run]) for run in runs]
    return ResponseOperator(tiles, len(spectra), LENGTH)


def convolved(records, field):
    return np.array([sum(map(np.convolve, traces, field)) for traces in records.transpose(1, 0, 2)])


def test_the_product_is_a_sum_over_sources_of_linear_convolutions():
    random = np.random.default_rng(0)
    records, fields = random.normal(size=(5, 5, 30)), random.normal(size=(2, 5, 21))
    found = response_of(records).convolve(fields.astype(np.float32), 7, 40)
    assert misfit(found, [convolved(records, field)[:, 7:47] for field in fields]) < 1e-5


@pytest.mark.parametrize("iterations", [None, 20])
def test_the_solver_matches_a_dense_solution_for_an_unsymmetric_response(iterations):
    random = np.random.default_rng(1)
    records = random.normal(0, 0.09, (5, 5, 30))
    weights = shot_solver.window(random.uniform(6, 9, (2, 5)), 3.0)
    first = (random.normal(size=weights.shape) * weights).astype(np.float32)
    with report.collecting():
        (up, down), echoes = shot_solver.solve(
            response_of(records), weights, first, 1e-4, iterations, 0, 40
        )
    for index, window in enumerate(weights):
        units = np.eye(window.size).reshape(-1, *window.shape)
        columns = [convolved(records, each[:, ::-1])[:, : window.shape[1]] for each in units]
        matrix = (np.array(columns) * window).reshape(window.size, -1).T
        truth = np.linalg.solve(np.eye(window.size) - matrix @ matrix, first[index].ravel())
        assert misfit(first[index].ravel(), truth) > 0.1
        assert misfit(up[index].ravel(), truth) < 1e-3
        assert misfit(down[index].ravel(), matrix @ truth) < 1e-3
        assert misfit(echoes[1, index], convolved(records, down[index, :, ::-1])[:, :40]) < 1e-4


def test_the_direct_wave_through_a_dipping_interface_matches_finite_differences():
    # Equal impedances, so that no transmission loss stands between the two.
    curve = np.array([[-700.0, 130.0], [700.0, 330.0]])
    earth = gridded.from_interfaces([curve], np.array([1500, 2000.0]), np.array([1600, 1200.0]))
    x, wavelet = np.arange(-600, 601, 20.0), wavelets.parse("ricker:12")
    with report.collecting():
        truth = Simulation(earth, "pressure", (-600, 600), 500, 0, wavelet, 0.008, 90).shot(50, x)[
            0
        ]
    wave = BuriedSources(
        Extrapolator(earth, x, 0, 500, 38), Pulse(wavelet, 0.008, 90, 38), 0.008, 90
    )
    point = np.array([[50.0, 500.0]])
    upwards = wave.of_points(point)
    assert misfit(wave.arrivals(upwards, 89)[0][0, 18:48, 89:], truth[18:48]) < 0.06
    wave.descend(300)
    assert misfit(wave.of_points(point), upwards) < 0.01


def test_picks_follow_a_weak_first_branch_and_bridge_silent_traces():
    times = 40 + np.arange(20.0)

    def pulse(peaks):
        lags = np.arange(128) - peaks[:, None]
        return np.cos(lags) * np.exp(-((lags / 4) ** 2))

    traces = pulse(times)
    traces[5] += 2 * pulse(times + 25)[5]
    traces[12] = 0
    assert np.abs(first_arrival.arrival_times(np.abs(fft.hilbert(traces))) - times).max() <= 2
