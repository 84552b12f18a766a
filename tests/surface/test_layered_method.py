"""`demultiple --method layered`, against the exact multiples of modelled shots."""

from functools import cache

import numpy as np
import pytest

from seistool import report
from seistool.api import read, write
from seistool.gather import Axis, concatenate
from seistool.modelling.earth import LayeredEarth
from seistool.signals.attenuation_measure import fall
from seistool.signals.matching import adapted
from seistool.stages.demultiple.demultiple import demultiple
from seistool.stages.window import cut
from seistool.streaming.source import open_source
from testbed import field_records as records
from testbed import raw_faults
from testbed.earths import misfit
from testbed.field_records import EARTH, decibels

SURVEY = {"source_depth": 6.0, "receiver_depth": 9.0, "samples": 400}
PERIOD = 0.034  # seconds: that of ricker:20 under its ghosts
RINGING = LayeredEarth(
    [330, 110, 120, 150], [1500, 1800, 1650, 1900, 2000], [1000, 2400, 1300, 2600, 1500], True
)


@cache
def shot(kind="pressure", source="point", nearest=125, earth=None):
    offsets = np.arange(nearest, 1500, 12.5)
    exact = records.shot(RINGING if earth else EARTH, kind, offsets, source, **SURVEY)
    return exact.described(wavelet=None)


def run(shots, emit="multiples", **options):
    with report.collecting() as messages:
        found = demultiple(shots, method="layered", emit=emit, **options)
    return found[emit], "\n".join(text for _, text in messages.lines()), messages.rows


def fallen(found, truth):
    return -decibels(truth - found, truth)


@cache
def true_multiples(source="point", nearest=125):
    return records.true_multiples(EARTH, shot("pressure", source, nearest))


@pytest.mark.parametrize(
    ("kind", "source", "nearest"),
    [("pressure", "point", 125), ("pressure", "line", 0), ("pz", "line", 125), ("pz", "point", 0)],
)
def test_the_surface_multiples_are_found(kind, source, nearest):
    truth = true_multiples(source, nearest)
    found, _, rows = run(shot(kind, source, nearest))
    achieved = fallen(found.samples[found.headers["trid"] != 12], truth)
    assert achieved > 13
    assert 3 < rows[0]["fall_db"] < achieved + 2


def test_neither_depths_nor_the_time_before_the_seabed_are_needed():
    record, truth = shot(), true_multiples()
    bare = record.with_headers(sdepth=0, selev=0, gelev=0).described(surface=None)
    assert fallen(run(bare)[0].samples, truth) > 17
    late = run(cut(record, (0.2, np.inf)))[0].samples
    assert fallen(late, truth[:, -late.shape[1] :]) > 15


def test_receivers_on_the_seabed_need_vz():
    survey = SURVEY | {"receiver_depth": 239.0, "samples": 350}
    pressure, both = (
        records.shot(EARTH, kind, np.arange(0, 1300, 12.5), "line", **survey)
        for kind in ("pressure", "pz")
    )
    assert fallen(run(both)[0].samples[::2], records.true_multiples(EARTH, pressure)) > 8
    _, said, rows = run(pressure)
    assert "needs Vz" in said
    assert np.isnan(rows[0]["fall_db"])


@pytest.mark.parametrize("stretch", [0.006, 0.02, 0.1])
def test_the_fall_shows_multiples_that_come_at_the_wrong_time(stretch):
    record, truth = shot(), true_multiples()
    times, wobble = record.positions, np.sin(record.offsets[:, None] / 300 + 3 * record.positions)
    warped = times * (1 + stretch * wobble)
    predicted = np.array([np.interp(a, times, b) for a, b in zip(warped, truth, strict=True)])
    found = adapted(
        record.samples, predicted, record.offsets, 0.004, 100.0, period=PERIOD, window=0.1
    )
    achieved = fallen(found, truth)
    assert (
        min(achieved, 8) - 3 < fall(record.samples, found, predicted, 0.004, PERIOD) < achieved + 2
    )


def test_internal_multiples_go_only_when_asked():
    record = shot(earth="ringing")
    surface, both = (records.true_multiples(RINGING, record, internal=each) for each in (0, 1))
    early = np.s_[:30, record.positions < 0.86]  # before the first surface multiple
    assert fallen(run(record, internal=True)[0].samples[early], both[early]) > 6
    assert np.linalg.norm((run(record)[0].samples - surface)[early]) < 0.2 * np.linalg.norm(
        both[early]
    )


@pytest.mark.parametrize("sensor", ["reversed, in its own unit", "geophone"])
def test_vz_loses_its_multiples_as_it_was_recorded(sensor):
    def recorded(gather):
        if sensor == "geophone":
            return records.geophone(gather)
        return gather.with_samples(gather.samples * np.resize([1, -1e6], len(gather))[:, None])

    truth = recorded(run(shot("pz", "line"))[0]).samples
    found = run(recorded(shot("pz", "line")))[0].samples
    assert misfit(found[1::2], truth[1::2]) < 0.2


def test_a_misfire_and_a_loud_shot_leave_the_others_alone():
    good = records.as_recorded(shot(), 1, dead=0).with_headers(fldr=2)
    loud = good.with_samples(50 * good.samples).with_headers(fldr=3)
    found, said, _ = run([raw_faults.misfire(good).with_headers(fldr=1), good, loud])
    first, second, third = (each.samples for each in found.split())
    alone = run(good)[0].samples
    assert not first.any()
    assert "the multiples stay in shot 1: the source misfired" in said
    assert misfit(second, alone) < 0.1
    assert misfit(third / 50, alone) < 0.1


def test_a_dead_shot_gives_no_plane_waves_and_costs_nothing_else(shell, tmp_path):
    good = records.as_recorded(shot(), 1, dead=0).with_headers(fldr=2)
    dead = good.with_samples(0 * good.samples)
    write(
        tmp_path / "in.sgy",
        concatenate([dead.with_headers(fldr=1), good, dead.with_headers(fldr=3)]),
    )
    shell("seistool demultiple in.sgy -o out.sgy --emit wavelet=wavelet.sgy")
    assert len(read(tmp_path / "out.sgy")) == 3 * len(good)
    assert misfit(read(tmp_path / "wavelet.sgy").samples, run(good, "wavelet")[0].samples) < 1e-3


def test_an_early_start_changes_nothing():
    record = records.as_recorded(shot(), 1, dead=0)
    start = record.axis.start - 12 * 0.004
    early = record.with_samples(np.pad(record.samples, ((0, 0), (12, 0))), Axis(0.004, start))
    assert misfit(run(early)[0].samples[:, 12:], run(record)[0].samples) < 0.03


def test_the_reflection_response_has_absolute_amplitudes():
    record = records.as_recorded(shot(), 2, noise=0.01, dead=0).described(wavelet="ricker:20")
    truth = records.plane_waves(EARTH, "reflection", range(36), **SURVEY)
    kept = np.s_[10:22, :250]
    assert misfit(run(record, "reflection")[0].samples[kept], truth.samples[kept]) < 0.15


def test_the_fall_is_not_raised_by_doing_nothing_or_by_eating_primaries():
    times = 0.004 * np.arange(400)
    primary, multiple = (np.tile(records.ricker(times - each), (5, 1)) for each in (0.4, 0.8))
    recorded = primary + 0.3 * multiple
    assert fall(recorded, 0 * multiple, 0.3 * multiple, 0.004, PERIOD) == pytest.approx(0, abs=0.01)
    assert fall(recorded, 0.27 * multiple, 0.3 * multiple, 0.004, PERIOD) == pytest.approx(
        20, abs=0.1
    )
    assert fall(recorded, recorded, 0.3 * multiple, 0.004, PERIOD) < 0


@pytest.mark.parametrize(
    ("name", "c0", "measure", "least"),
    [
        ("viking_small.segy", 1480.0, records.viking_fall, 10.3),
        ("gulf.sgy", 1500.0, records.gulf_fall, 7.1),
    ],
)
def test_real_shots(shared, name, c0, measure, least):
    shots = [each.described(c0=c0) for each in open_source(shared / "field" / name).gathers()]
    left = run(shots, "primaries", source="point")[0].split()
    falls, changes = np.transpose([measure(a, b.samples) for a, b in zip(shots, left, strict=True)])
    assert falls.mean() > least
    assert changes.max() < 0.05
