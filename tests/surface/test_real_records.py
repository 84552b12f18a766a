"""Shots in shallow water and over dips, modelled and real: what defeats a flat earth's wavelet."""

from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.survey.summary import readable, summarise
from seistool.transform.linear_radon import LinearRadon
from seistool.transform.seabed import seabed_time
from testbed import field_records as records
from testbed.earths import misfit
from testbed.field_records import decibels, ricker

SHALLOW = api.LayeredEarth([55, 260, 300], [1500, 1900, 2200, 2600], [1000, 2000, 2100, 2300], True)
SURVEY = {"source_depth": 6.0, "receiver_depth": 9.0, "samples": 350}
TIMES, OFFSETS = 0.004 * np.arange(850), np.arange(150, 1350, 25.0)


@cache
def shallow():
    record = records.shot(SHALLOW, "pressure", OFFSETS + 25, "point", **SURVEY)
    return record.described(wavelet=None), records.true_multiples(SHALLOW, record)


def run(shots, emit="multiples", **options):
    with report.collecting() as messages:
        return api.demultiple(shots, emit=emit, **options)[emit], messages


def dipping(bounces, dip, depth=700):
    """The arrival that met a plane seabed so often, from its image source."""
    turn, apex = 2 * bounces * np.radians(dip), depth / np.sin(np.radians(dip))
    path = np.abs(apex * np.exp(1j * turn) - (apex + OFFSETS))[:, None]
    return -((-0.4) ** bounces) * ricker(TIMES - path / 1500) / path


def test_the_linear_radon_sums_back_to_the_record():
    record = dipping(1, 4) + dipping(2, -8)
    radon = LinearRadon(TIMES, OFFSETS[-1], 1500, 0.035, "point")
    assert misfit(radon.back(radon.forward(record, OFFSETS), OFFSETS), record) < 0.1


@pytest.mark.parametrize("c0", [1485.0, 1515.0])
def test_auto_turns_to_gapped_deconvolution_in_shallow_water(c0):
    record, truth = shallow()
    found, messages = run(record.described(c0=c0))
    assert messages.rows[0]["method"] == "predictive"
    assert any("reflection was not recorded" in text for _, text in messages.lines())
    gain = np.maximum(record.positions, 0)
    assert decibels((truth - found.samples) * gain, truth * gain) < -7


def test_gapped_deconvolution_leaves_the_direct_wave_beside_the_source():
    record = records.shot(SHALLOW, "pressure", np.arange(0, 600, 12.5), "point", **SURVEY)
    truth = records.true_multiples(SHALLOW, record)
    assert decibels(truth - run(record, method="predictive")[0].samples, truth) < -2


def test_gapped_deconvolution_gives_no_scale():
    with pytest.raises(api.SeistoolError, match="no source signature"):
        run(shallow()[0], "reflection", method="predictive")


def test_the_multiples_of_a_dipping_seabed_are_tracked():
    truth = dipping(2, 5) + dipping(3, 5)
    found = run(records.single_channel(dipping(1, 5) + truth, offset=OFFSETS), clean=False)[0]
    assert decibels(truth - found.samples, truth) < -8


def test_the_seabed_is_found_behind_an_uneven_direct_wave_and_a_precursor():
    ages = TIMES - np.hypot(1.2, OFFSETS[:, None] / 1500)
    ringing = 0.12 * np.sin(2 * np.pi * 25 * ages) * ((ages > -0.7) & (ages < 0))
    array = np.resize([0.5, 0.1, 0.3], len(OFFSETS))[:, None]
    traces = ricker(ages) + ringing + array * ricker(TIMES - OFFSETS[:, None] / 1500)
    assert seabed_time(traces, OFFSETS, TIMES, 1500, 0.045) == pytest.approx(1.17, abs=0.03)


def test_a_given_seabed_is_used_and_a_wrong_water_depth_is_not():
    record = records.shot(records.EARTH, "pressure", OFFSETS, "point", **SURVEY)
    assert run(record, seabed=0.3)[1].rows[0]["seabed_time_s"] == pytest.approx(0.285, abs=0.01)
    assert np.array_equal(run(record.with_headers(swdep=330))[0].samples, run(record)[0].samples)


def test_deghosted_holds_the_seabed_at_its_coefficient_in_the_wavelet():
    gun = SURVEY | {"wavelet": "airgun:6,45,0.11"}
    record = records.shot(records.EARTH, "pressure", np.arange(100, 1300, 12.5), "point", **gun)
    found = run(record.described(wavelet=None), "deghosted", wavelet="ricker:20")[0]
    path = np.hypot(465, record.offsets[2:8, None])
    sines, early = record.offsets[2:8, None] / path, record.positions < 0.55
    cosines, below = np.sqrt(1 - sines**2), np.sqrt(1 - (sines * 1850 / 1500) ** 2)
    above, rock = 1000 * 1500 * below, 1900 * 1850 * cosines
    # The modelled source sends the same plane wave at every angle, hence the cosine.
    truth = (
        (rock - above) / (rock + above) * cosines * ricker(record.positions - path / 1500) / path
    )
    assert misfit(found.samples[2:8, early], truth[:, early]) < 0.3


@pytest.mark.parametrize("predictive", [True, False])
def test_marchenko_subtracts_nothing_that_fails(predictive):
    with report.collecting() as messages:
        waves = api.taup(shallow()[0], angles=range(0, 61, 2))
        left = api.marchenko(waves, emit="primaries", subtract=True, predictive=predictive)
    before, after = (np.linalg.norm(each.samples, axis=1) for each in (waves, left["primaries"]))
    assert np.all((after > 0) & (after <= before))
    if not predictive:
        assert np.array_equal(after, before)
        assert any("nothing was subtracted" in text for _, text in messages.lines())


def test_info_says_that_a_raw_shot_has_no_geometry():
    said = readable(summarise([records.single_channel(np.ones((8, 20)))]))
    assert "no geometry" in said and "taup" not in said


@pytest.mark.parametrize(("number", "start", "least"), [(30, 2.5, 4), (32, 2, 6)])
def test_yilmaz_records(shared, number, start, least):
    record = records.yilmaz(shared / "field", number)
    assert records.late_fall(record, run(record, "primaries")[0], start) > least


def test_the_seabed_of_a_record_with_a_precursor(shared):
    rows = run(records.yilmaz(shared / "field", 29))[1].rows
    assert rows[0]["seabed_time_s"] == pytest.approx(1.15, abs=0.03)
