"""The slant stack against closed forms, and against plane waves that were modelled directly."""

import numpy as np
import pytest

from seistool import api, report
from seistool.errors import SeistoolError
from seistool.gather import Axis, Description, Gather, concatenate
from seistool.segy import headers
from seistool.stages.taup import inverse_taup, taup
from seistool.streaming.source import open_source
from seistool.survey.origin import origin_of
from seistool.transform.plane_wave_sum import bessel
from seistool.transform.seabed import seabed_time
from testbed import raw_faults
from testbed.earths import misfit
from testbed.field_records import EARTH, INTERVAL, plane_waves, ricker, shot

ANGLES = np.arange(0, 26, 5)
TIMES = INTERVAL * np.arange(480)


def image_source(offsets, depth=600.0):
    """w(t - r / c) / r, whose plane waves are 2 pi / q times the integral of w(t - q z)."""
    distance = np.hypot(offsets, depth)[:, None]
    samples = ricker(TIMES - distance / 1500) / distance
    gather = Gather(samples, headers.blank(len(offsets)), Axis(INTERVAL), Description(c0=1500))
    return gather.with_headers(offset=offsets, gx=offsets)


def weyl(depth=600.0):
    vertical = np.cos(np.radians(ANGLES))[:, None] / 1500
    lag = TIMES - vertical * depth
    return 2 * np.pi / vertical * lag * np.exp(-((np.pi * 20 * lag) ** 2))


RANDOM = np.random.default_rng(1)
SPREADS = {
    "regular": np.arange(0, 2400, 10.0),
    "half a step from the source": np.arange(5, 2400, 10.0),
    "towed, with a gap": -np.arange(150, 2400, 12.5)[::-1],
    "uneven split": np.arange(-1203, 2400, 20.0),
    "aliased": np.arange(0, 2400, 50.0),
    "irregular": np.arange(10, 2400, 20) + RANDOM.uniform(-8, 8, 120),
}


@pytest.mark.parametrize("name", SPREADS)
def test_a_spherical_wave_gives_the_weyl_plane_waves(name):
    waves = taup(image_source(SPREADS[name]), angles=ANGLES, source="point")
    assert misfit(waves.samples, weyl()) < 0.05
    assert waves.slowness == pytest.approx(np.sin(np.radians(ANGLES)) / 1500, abs=1e-9)


@pytest.mark.parametrize("method", ["sparse", "least-squares"])
def test_dead_traces_are_rebuilt_and_counted(method):
    gather = image_source(SPREADS["regular"])
    dead = np.isin(np.arange(len(gather)), [14, 15, 22, 70])
    junk = gather.with_samples(np.where(dead[:, None], 1.0, gather.samples))
    junk = junk.with_headers(trid=np.where(dead, headers.DEAD, 1))
    with report.collecting() as messages:
        waves = taup(junk, angles=ANGLES, source="point", method=method)
    assert misfit(waves.samples, weyl()) < 0.05
    assert (True, "4 dead traces were rebuilt from their neighbours") in messages.lines()


def test_a_channel_that_holds_only_faint_noise_is_dead():
    gather = image_source(SPREADS["regular"])
    samples = gather.samples.copy()
    samples[12] = 1e-7 * np.random.default_rng(0).normal(size=len(TIMES))
    with report.collecting() as messages:
        waves = taup(gather.with_samples(samples), angles=ANGLES, source="point")
    assert misfit(waves.samples, weyl()) < 0.03
    assert (True, "1 dead traces were rebuilt from their neighbours") in messages.lines()


def test_offsets_rounded_to_metres_are_put_back_on_their_grid():
    exact = image_source(np.arange(0, 2400, 12.5))
    waves = [
        taup(each, angles=ANGLES, source="point") for each in (exact.with_headers(gx=0), exact)
    ]
    assert misfit(waves[0].samples, waves[1].samples) < 0.003


@pytest.mark.parametrize("source", ["line", "point"])
def test_both_components_keep_their_absolute_amplitudes(source):
    waves = taup(shot(EARTH, "pz", np.arange(0, 2000, 8.0), source), angles=ANGLES)
    truth = plane_waves(EARTH, "pz", ANGLES)
    assert waves.headers["trid"].tolist() == [11, 12] * len(ANGLES)
    for component in (0, 1):
        kept = np.s_[component::2, :330]
        assert misfit(waves.samples[kept], truth.samples[kept]) < 0.02


@pytest.mark.parametrize("source", ["line", "point"])
def test_there_and_back_within_the_angles_kept(source):
    record = shot(EARTH, "pressure", np.arange(150, 2000, 12.5), source)
    back = inverse_taup(taup(record, angles=range(51)))
    times = record.positions
    kept = (record.offsets[:, None] < 1500 * times * np.sin(np.radians(35))) & (times > 0.3)
    kept &= times < 1.6
    assert back.offsets == pytest.approx(record.offsets)
    assert misfit(back.samples[kept], record.samples[kept]) < 0.05


def test_a_midpoint_gather_keeps_its_position_and_becomes_a_record():
    offsets = np.arange(-1000, 1001, 10.0)
    gather = image_source(offsets).with_headers(
        sx=512.5 - offsets / 2, gx=512.5 + offsets / 2, cdp=41, fldr=np.arange(len(offsets))
    )
    waves = taup(gather, angles=ANGLES, source="point")
    assert set(waves.header("cdpx")) == {512.5}
    assert set(waves.headers["fldr"]) == set(waves.headers["cdp"]) == {41}


def test_a_gather_of_three_traces_is_marked_dead():
    with report.collecting() as messages:
        waves = taup(image_source(np.array([10.0, 20, 30])), source="line")
    assert waves.dead.all()
    assert "fewer than 4" in str(messages.failure)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda gather: gather.with_headers(offset=0, gx=0), "no offsets"),
        (lambda gather: gather.described(domain="taup"), "already holds plane waves"),
        (lambda gather: gather.described(kind="pz"), "codes 11 and 12"),
        (
            lambda gather: concatenate([gather, gather.select([9]).with_headers(offset=5e5)]),
            "leave a gap",
        ),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(SeistoolError, match=cause):
        taup(change(image_source(SPREADS["regular"])), source="line")


def test_the_inverse_takes_offsets_and_headers_from_the_shots(shell, tmp_path):
    done = shell(
        "seistool model --example marine --emit pressure --samples 256 --sources 0,50,100"
        " --offsets 100:900:20 -o shots.sgy;"
        "seistool taup shots.sgy | seistool taup --inverse --like shots.sgy --jobs 2 -o back.sgy"
    )
    assert "the first reflection is recorded from" in done.stderr
    shots, back = (open_source(tmp_path / name).read_all() for name in ("shots.sgy", "back.sgy"))
    assert back.headers.tobytes() == shots.headers.tobytes()
    assert back.description.domain == "offset"


@pytest.mark.parametrize("spacing", [12.5, 25.0, 37.5])
def test_the_quick_method_is_exact_on_an_even_spread_with_a_hole(spacing):
    offsets = np.delete(np.arange(150, 2400, spacing), 30)
    waves = taup(image_source(offsets), angles=ANGLES, source="point", method="quick")
    assert misfit(waves.samples, weyl()) < 0.05


def shrunk(gather, factor):
    """The same shot with all times and lengths multiplied."""
    axis = Axis(gather.axis.interval * factor, gather.axis.start * factor)
    lengths = {name: gather.header(name) * factor for name in ("offset", "gx", "sdepth", "gelev")}
    return gather.with_samples(gather.samples, axis, wavelet=None).with_headers(**lengths)


@pytest.mark.parametrize("method", ["sparse", "quick"])
def test_a_survey_an_eighth_the_size_gives_the_same_plane_waves(method):
    record = shot(EARTH, "pressure", np.arange(160, 1300, 16.0), "point", samples=400)
    large, small = (
        taup(each, angles=range(0, 40, 4), method=method)
        for each in (record, shrunk(record, 1 / 8))
    )
    assert misfit(64 * small.samples, large.samples) < 1e-3
    assert misfit(inverse_taup(small).samples, inverse_taup(large).samples) < 1e-3


@pytest.mark.parametrize("water", [60, 130, 400])
@pytest.mark.parametrize("factor", [1, 1 / 8])
def test_the_seabed_is_found_just_before_its_reflection(water, factor):
    earth = api.LayeredEarth([water], [1500, 1700], [1000, 1800], True)
    offsets = -np.arange(200, 600, 12.5)
    depths = {"source_depth": 6.0, "receiver_depth": 9.0}
    record = shot(earth, "pressure", offsets, "point", samples=200, **depths)
    scaled = factor * offsets, factor * record.positions, 1500, factor * 0.031
    assert -0.06 < seabed_time(record.samples, *scaled) / factor - water / 750 < 0.015
    assert seabed_time(record.samples[:3], scaled[0][:3], *scaled[1:]) is None


def test_the_inverse_heeds_the_method():
    waves = taup(image_source(SPREADS["regular"]), angles=range(0, 60, 3), source="point")
    sparse, plain = (inverse_taup(waves, method=each) for each in ("sparse", "least-squares"))
    assert misfit(plain.samples, sparse.samples) > 1e-3


def test_the_bessel_functions_are_scipys():
    from scipy.special import j0, y0

    phase = np.linspace(0, 2000, 40001, dtype=np.float32)
    first, second = bessel(phase)
    assert np.abs(first - j0(phase.astype(float))).max() < 2e-5
    assert np.abs(second - y0(phase.astype(float)))[phase > 3].max() < 1e-3


def test_a_line_at_an_angle_comes_back_along_itself():
    offsets, turn = -np.arange(150, 900, 25.0), np.radians(37)
    places = {
        "sx": 1e3,
        "sy": 2e3,
        "gx": 1e3 + offsets * np.cos(turn),
        "gy": 2e3 + offsets * np.sin(turn),
    }
    gather = image_source(offsets).with_headers(**places)
    back = inverse_taup(taup(gather, angles=ANGLES, source="point", method="quick"))
    for name in ("gx", "gy"):
        assert back.header(name) == pytest.approx(places[name], abs=0.3)


def test_the_description_says_whether_the_taper_is_undone_and_in_older_files_the_history():
    waves = taup(image_source(SPREADS["regular"]), angles=range(0, 60, 4), source="point")
    history = ("seistool taup", "seistool marchenko")
    kept, lost, misleading, old_kept, old_lost = (
        origin_of(waves.described(**fields)).is_tapered
        for fields in (
            {},
            {"taper": "lost"},
            {"history": history},
            {"taper": None, "history": history[:1]},
            {"taper": None, "history": history},
        )
    )
    assert (kept, lost, misleading, old_kept, old_lost) == (True, False, True, True, False)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (raw_faults.swell, "seistool clean"),
        (raw_faults.bias, "seistool clean"),
        (raw_faults.misfire, "misfired"),
        (raw_faults.with_auxiliary, "set aside"),
        (lambda gather: gather.with_headers(gx=gather.offsets / 10), "the offset word says"),
    ],
)
def test_a_fault_is_named_and_does_not_pass_for_shallow_water(fault, words):
    record = image_source(np.arange(250, 1500, 25.0)).with_headers(tracf=np.arange(50) + 1)
    with report.collecting() as messages:
        taup(fault(record), angles=[10], source="point", method="quick")
    said = str(list(messages.lines()))
    assert words in said
    assert "shallow" not in said
