"""`clean` on exact shots with known faults, and on real ones."""

from functools import cache

import numpy as np
import pytest

from seistool import api, report
from seistool.conditioning.low_cut import low_band
from seistool.stages.clean import Findings, clean, cleaned, point_to_clean
from testbed import field_records, raw_faults
from testbed.earths import misfit

SPREADS = {
    "streamer": ("pressure", np.arange(-100, -1300, -25.0), "point", "ricker:20"),
    "pz": ("pz", np.arange(100, 700, 12.5), "point", "ricker:25"),
    "split": ("pressure", np.arange(-600, 601, 25.0), "point", "ricker:20"),
    "gauss": ("pressure", np.arange(0, 600, 12.5), "line", "gauss:25"),
}


@cache
def exact(name="streamer"):
    kind, offsets, source, wavelet = SPREADS[name]
    return field_records.shot(field_records.EARTH, kind, offsets, source, wavelet=wavelet)


@cache
def recorded():
    """With 2% noise. Channel 1 is the nearest."""
    shot = exact()
    noise = np.random.default_rng(0).normal(size=shot.samples.shape)
    return shot.with_samples(shot.samples + 0.02 * shot.samples.std() * noise)


def run(shot, **options):
    with report.collecting() as messages:
        result, found = cleaned(shot, **options)
    return result, found, "\n".join(text for _, text in messages.lines())


@pytest.mark.parametrize("name", SPREADS)
@pytest.mark.parametrize("unit", [1e-12, 1e18])
def test_a_sound_shot_passes_unchanged(name, unit):
    shot = exact(name).with_samples(unit * exact(name).samples)
    result, found, said = run(shot)
    assert found == Findings() and not said
    np.testing.assert_array_equal(result.samples, shot.samples)


@pytest.mark.parametrize(
    ("kind", "wavelet"), [("pressure", "airgun:5,40,0.1"), ("pz", "ricker:20")]
)
def test_the_direct_wave_at_the_source_is_no_fault(kind, wavelet):
    depths = {"source_depth": 7.5, "receiver_depth": 8}
    offsets = np.arange(-250, 251, 12.5)
    shot = field_records.shot(
        field_records.EARTH, kind, offsets, "point", wavelet=wavelet, **depths
    )
    assert run(shot)[1] == Findings()


@pytest.mark.parametrize(
    ("fault", "settings", "expected", "error"),
    [
        ("bias", {"part": 0.001}, {"bias": True}, 0.003),
        ("hum", {"hertz": 59.7}, {"hum": (60,)}, 0.005),
        ("spike", {}, {"spiked": (11,)}, 0.002),
        ("spike", {"channels": (0,), "width": 3, "level": 1}, {"spiked": (1,)}, 0.01),
        ("spike", {"channels": range(48), "level": 3}, {"spiked": tuple(range(1, 49))}, 0.005),
        ("scaled", {"channels": (0,)}, {"reversed": (1,)}, 1e-7),
        ("scaled", {"channels": (2, 30, 32)}, {"reversed": (3, 31, 33)}, 1e-7),
        ("scaled", {"channels": range(12, 24)}, {"reversed": tuple(range(13, 25))}, 1e-7),
        ("scaled", {"channels": (7, 8), "factor": 0.1}, {"rescaled": (8, 9)}, 0.02),
        ("scaled", {"channels": (4, 20, 21, 22), "factor": 0}, {"dead": (5, 21, 22, 23)}, 0.03),
        ("noisy", {}, {"noisy": (6,)}, 0.02),
        ("noisy", {"channels": range(10, 16), "level": 3}, {"noisy": tuple(range(11, 17))}, 0.06),
    ],
)
def test_a_fault_is_named_and_mended(fault, settings, expected, error):
    result, found, _ = run(getattr(raw_faults, fault)(recorded(), **settings))
    assert found == Findings(**expected)
    assert misfit(result.samples, recorded().samples) < error
    assert result.headers.tobytes() == recorded().headers.tobytes()


def test_a_survey_a_sixteenth_the_size_gets_the_same_repairs():
    shot = raw_faults.scaled(raw_faults.noisy(raw_faults.spike(recorded())))
    shot = raw_faults.scaled(shot, (20, 21), 0)
    small = shot.with_samples(shot.samples, api.Axis(shot.axis.interval / 16, shot.axis.start / 16))
    small = small.with_headers(offset=0, gx=shot.offsets / 16)
    (large, expected, _), (result, found, _) = run(shot), run(small)
    assert found == expected == Findings(spiked=(11,), reversed=(3,), dead=(21, 22), noisy=(6,))
    assert misfit(result.samples, large.samples) < 1e-3


def test_the_declared_velocity_sets_the_steepest_dip():
    """In a medium as slow as this, no wave in water could stand for the first reflection."""
    slow = recorded().with_headers(offset=0, gx=recorded().offsets / 4)
    errors = [
        misfit(run(slow.described(c0=c0), kill=[30])[0].samples[29], slow.samples[29])
        for c0 in (375.0, 1500.0)
    ]
    assert errors[0] < 0.5 * errors[1]


@pytest.mark.parametrize("level", [0.2, 5])
def test_swell_goes(level):
    result, found, _ = run(raw_faults.swell(recorded(), level))
    assert 4 < found.low_cut < 7 and misfit(result.samples, recorded().samples) < 0.05


def test_every_fault_at_once_and_auxiliary_traces():
    shot = raw_faults.with_auxiliary(raw_faults.everything(recorded()))
    result, found, said = run(shot)
    assert (found.spiked, found.reversed) == ((14, 24), (3, 27, 28, 29))
    assert (found.dead, found.noisy) == ((10, 19, 20, 21), (6, 34, 35))
    assert misfit(result.samples[2:], recorded().samples) < 0.08
    np.testing.assert_array_equal(result.samples[:2], shot.samples[:2])
    assert "2 a shot" in said and "3, 27-29" in said


@pytest.mark.parametrize("count", [300, 3000])
def test_the_low_cut_is_a_butterworth_filter_that_holds_to_the_ends(count):
    times = 0.004 * np.arange(count)
    waves = np.cos(2 * np.pi * np.array([[1.3], [4], [6], [20]]) * times + 1).astype(np.float32)
    low = low_band(waves, 0.004, 6.0)
    assert np.abs(low[:2] - waves[:2]).max() < 0.02
    if count > 1000:
        np.testing.assert_allclose(low[2:, 500:-500], [[0.5], [0]] * waves[2:, 500:-500], atol=0.03)


def test_p_and_vz_keep_their_relation():
    """Only the hydrophones have swell, and a Vz trace is marked dead."""
    shot = exact("pz")
    is_vz = shot.headers["trid"] == 12
    swollen = np.where(is_vz[:, None], shot.samples, raw_faults.swell(shot).samples)
    result, found, _ = run(shot.with_samples(swollen).with_dead(np.arange(len(shot)) == 21))
    filtered = run(shot, low_cut=found.low_cut)[0]
    assert result.headers.tobytes() == shot.headers.tobytes()
    for rows in (is_vz, ~is_vz):
        assert misfit(result.samples[rows], filtered.samples[rows]) < 0.01


def test_what_cannot_be_mended_is_named():
    misfire = raw_faults.swell(raw_faults.misfire(recorded())).with_headers(fldr=7)
    result, found, said = run(misfire)
    assert found.misfired and "shot 7" in said and result is misfire
    assert run(raw_faults.clipped(recorded()))[1].clipped
    direct = exact("split").samples
    limit = 0.1 * np.abs(direct).max()
    assert not run(exact("split").with_samples(direct.clip(-limit, limit)))[1].clipped
    result, found, _ = run(raw_faults.scaled(recorded(), range(20, 40), 0))
    assert found.lost == tuple(range(21, 41)) and (result.headers["trid"] == 2).sum() == 20


def test_other_stages_point_to_clean():
    with pytest.warns(
        api.SeistoolWarning, match="reversed polarity on channel 3; `seistool clean`"
    ):
        point_to_clean(raw_faults.scaled(recorded()))


def test_the_command_streams_shots_that_share_a_number(shell, tmp_path):
    line = [recorded().with_headers(fldr=0, sx=x, gx=x + recorded().offsets) for x in (0, 25, 50)]
    faulty = [raw_faults.scaled(line[0]), raw_faults.misfire(line[1]), line[2]]
    api.write(tmp_path / "raw.sgy", api.concatenate(faulty))
    said = shell("cat raw.sgy | seistool clean --kill 9 --low-cut 0 -o out.sgy").stderr
    assert "sx = 25" in said and "put right: 3" in said and "rebuilt: 9" in said
    first, second, _ = np.split(api.read(tmp_path / "out.sgy").samples, 3)
    assert 0 < misfit(first[8], recorded().samples[8]) < 0.1
    np.testing.assert_array_equal(np.delete(first, 8, 0), np.delete(recorded().samples, 8, 0))
    np.testing.assert_array_equal(second, faulty[1].samples)


@pytest.mark.parametrize("name", ["viking_small.segy", "gulf.sgy"])
def test_real_shots(shared, name):
    shots = api.read(shared / "field" / name)
    np.testing.assert_array_equal(clean(shots).samples, shots.samples)
    shot = shots.split()[1]
    assert misfit(run(raw_faults.everything(shot))[0].samples, shot.samples) < 0.1


def test_a_real_dead_channel_without_geometry(shared):
    found = run(api.read(shared / "field" / "ozdata.16"))[1]
    assert found.dead == (2,) and not found.noisy


def test_a_stage_that_fails_on_a_fault_still_names_it(shell, tmp_path):
    shot = field_records.shot(field_records.EARTH, "pz", np.arange(100, 700, 12.5), "line")
    api.write(tmp_path / "in.sgy", raw_faults.scaled(shot, (20,)))
    warning, _ = shell("seistool marchenko in.sgy -o out.sgy", 1).stderr.splitlines()
    assert "reversed polarity on channel 21; `seistool clean`" in warning
