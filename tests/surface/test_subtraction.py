"""Adaptive subtraction removes multiples, spares primaries, and returns to the user's shots."""

import numpy as np
import pytest

from seistool.errors import SeistoolError
from seistool.figures.quality import autocorrelations
from seistool.signals.matching import adapted, matching_filter
from seistool.stages.marchenko.plane_waves import marchenko
from seistool.stages.quality import quality
from testbed import field_records as records
from testbed.earths import misfit
from testbed.field_records import EARTH, decibels, plane_waves

ANGLES = np.arange(0, 26, 2)
TIMES = 0.004 * np.arange(400)


def event(time, curvature=1.0):
    return records.ricker(TIMES - time * np.cos(np.radians(curvature * ANGLES))[:, None])


def test_a_matching_filter_is_recovered():
    traces = np.random.default_rng(0).normal(size=(3, 200))
    target = np.array([np.convolve(each, [0.5, 0, -2, 1])[1:201] for each in traces])
    assert matching_filter(target, traces, np.arange(-2, 4)) == pytest.approx(
        [0, 0.5, 0, -2, 1, 0], abs=1e-6
    )


def test_the_match_mends_a_prediction_that_is_weak_and_late():
    multiple, predicted = event(0.8), 0.8 * event(0.802)
    assert (
        decibels(
            multiple - adapted(multiple, predicted, ANGLES, 0.004, 4.0, period=0.034, window=0.1),
            multiple - predicted,
        )
        < -10
    )


@pytest.mark.parametrize("time", [0.8, 0.82, 0.85, 0.9])
def test_the_match_does_not_eat_a_primary_that_crosses_the_multiple(time):
    primary, multiple = event(time, 1.4), 0.5 * event(0.8)
    left = (
        primary
        + multiple
        - adapted(primary + multiple, multiple, ANGLES, 0.004, 4.0, period=0.034, window=0.1)
    )
    assert (left * primary).sum() / (primary**2).sum() > 0.95


@pytest.mark.parametrize("case", ["pressure", "muted pressure", "pz"])
def test_what_is_left_is_the_primaries_in_the_inputs_wavelet(case):
    survey = {"source_depth": 6.0, "receiver_depth": 9.0}
    pressure = plane_waves(EARTH, "pressure", ANGLES, **survey)
    gather = plane_waves(EARTH, case.split()[-1], ANGLES, **survey)
    late = (pressure.positions > 0.17) & (pressure.positions < 1.5)
    if case.startswith("muted"):
        gather = pressure = gather.with_samples(gather.samples * (gather.positions > 0.17))
    found = marchenko(gather, emit=["primaries", "multiples"], subtract=True)
    assert misfit(found["primaries"].samples + found["multiples"].samples, pressure.samples) < 1e-5
    truth = records.without_multiples(EARTH, pressure).samples[:, late]
    assert (
        decibels(found["primaries"].samples[:, late] - truth, pressure.samples[:, late] - truth)
        < -20
    )


def test_multiples_in_another_wavelet_are_not_subtracted_from_shots(shell):
    done = shell(
        "seistool model --example marine --emit pressure --samples 256 --offsets 0:900:10 -o s.sgy;"
        "seistool taup s.sgy | seistool marchenko --emit multiples -o m.sgy;"
        "seistool taup --inverse m.sgy --subtract-from s.sgy -o p.sgy",
        status=1,
    )
    assert "marchenko --subtract" in done.stderr


def test_the_quality_figure_has_a_difference_only_in_one_wavelet():
    before = plane_waves(EARTH, "pressure", ANGLES)
    for subtract in (True, False):
        after = marchenko(before, emit="primaries", subtract=subtract)["primaries"]
        titles = {axes.get_title() for axes in quality(before, after).axes}
        assert titles >= {"before", "after", "autocorrelation after", "spectra"}
        assert ("difference" in titles) == subtract
    with pytest.raises(SeistoolError, match="different positions"):
        quality(before, after.select(slice(3)))


def test_an_echo_shows_in_the_autocorrelation_at_its_period():
    gather = plane_waves(EARTH, "pressure", [0]).with_samples(event(0.3)[:1] - 0.5 * event(0.7)[:1])
    assert autocorrelations(gather, 0.5).samples[0, [0, 100]] == pytest.approx([1, -0.4], abs=1e-4)
