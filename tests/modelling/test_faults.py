"""The faults that `model` adds, measured against the sound line."""

import numpy as np
import pytest

from seistool import api, report
from seistool.api import SeistoolError
from seistool.stages.model import shot_tasks

MODEL = """
[earth]
thickness = [600]
velocity = [1500, 2000]
free_surface = {surface}
[survey]
sources = "1000:{last}:25"
offsets = "-100:-330:-10"
receiver_depth = 10
wavelet = "ricker:15"
samples = 300
{faults}
"""


@pytest.fixture
def line(tmp_path):
    """Shots by record number, and what the run said."""

    def run(faults=None, emit="pressure", table="", surface="true", last=1725, **survey):
        (tmp_path / "m.toml").write_text(MODEL.format(faults=table, surface=surface, last=last))
        with report.collecting() as said:
            model = api.read_model(tmp_path / "m.toml", faults=faults, **survey)
            indices, products = shot_tasks(*model, emit, (None, None, None))
        return {at + 1: products(at)[emit] for at in indices}, dict(
            text.split(": ") for _, text in said.lines()
        )

    return run


def ratios(shots, sound):
    """[shot, channel]: the least-squares gain."""
    return np.array(
        [
            (each.samples * sound.samples).sum(1) / (sound.samples**2).sum(1)
            for each in shots.values()
        ]
    )


def lags(shots, sound):
    """Seconds, from the phase at 5 Hz of the nearest trace."""
    wave = np.exp(2j * np.pi * 5 * sound.positions)
    turns = [(each.samples[0] @ wave) / (sound.samples[0] @ wave) for each in shots.values()]
    return np.angle(turns) / (2 * np.pi * 5)


def test_scatter_has_the_size_that_is_asked_for(line):
    sound = line(last=1000)[0][1]
    gains = np.log(ratios(line("shot_gain=15%,channel_gain=0.2", last=5975)[0], sound))
    assert gains.mean(1).std() == pytest.approx(0.15, rel=0.15)
    assert gains.mean(0).std() == pytest.approx(0.2, rel=0.35)
    assert np.ptp(gains - gains.mean(0) - gains.mean(1)[:, None]) < 1e-5
    delays = lags(line("jitter=0.002,firing_delay=0.03", last=5975)[0], sound)
    assert (delays.mean(), delays.std()) == pytest.approx((0.03, 0.002), abs=4e-4)


def test_the_shots_that_are_named_have_their_faults(line):
    sound = line(last=1000)[0][1]
    shots, said = line(
        "weak_shots=1,loud_shots=1,misfires=1,missing_shots=1,gap=4,polarity_turn=12"
    )
    number = {name: int(text.split()[1].split("-")[0]) for name, text in said.items()}
    wanted = {each: 1 if each < 12 else -1 for each in range(1, 31)}
    for name, factor in (("weak_shots", 0.1), ("loud_shots", 4), ("misfires", 0)):
        wanted[number[name]] *= factor
    for each in (number["missing_shots"], *range(number["gap"], number["gap"] + 4)):
        del wanted[each]
    assert [each.headers["fldr"][0] for each in shots.values()] == list(wanted)
    np.testing.assert_allclose(ratios(shots, sound)[:, 0], list(wanted.values()), atol=2e-3)
    assert shots[number["misfires"]].samples.std() == pytest.approx(0.01 * sound.samples.std())

    shots, said = line("late_shots=1,lateness=0.08,fade=0.5")
    late = int(said["late_shots"].split()[1])
    wanted = (1 - (late - 1) / 58) * sound.samples[:, :-20]
    np.testing.assert_allclose(shots[late].samples[:, 20:], wanted, atol=1e-5 * wanted.max())
    assert ratios(shots, sound)[-1] == pytest.approx(0.5)


def test_bad_channels_and_swell_are_what_clean_finds(line):
    sound = line(last=1000)[0][1]
    shots, said = line("bad_channels=3", last=1025)
    dead, noisy, turned = (
        int(said[f"{name} channel"]) - 1 for name in ("dead", "noisy", "reversed")
    )
    for shot in shots.values():
        change = (shot.samples - sound.samples).std(1) / sound.samples.std(1)
        assert change[[dead, noisy, turned]] == pytest.approx([1, 10, 2], rel=1e-3)
        assert np.count_nonzero(change) == 3
    swell = line("swell=2", last=1000)[0][1].samples - sound.samples
    power = (np.abs(np.fft.rfft(swell * np.hanning(300))) ** 2).sum(0)
    assert swell.std() == pytest.approx(2 * sound.samples.std(), rel=1e-3)
    assert power[np.fft.rfftfreq(300, 0.004) > 6].sum() < 1e-3 * power.sum()


def test_a_recording_delay_shows_later_samples(line):
    sound = line(last=1000, samples=320)[0][1]
    shots = line("delay_step=0.04,time_gain=2,mute=0.2", last=1050)[0]
    for skipped, shot in zip((0, 10, 20), shots.values(), strict=True):
        times = sound.positions[skipped : skipped + 300]
        np.testing.assert_allclose(shot.positions, times, atol=1e-9)
        wanted = sound.samples[:, skipped : skipped + 300] * times**2
        assert not shot.samples[times < np.abs(shot.offsets)[:, None] / 1500 + 0.2].any()
        np.testing.assert_allclose(shot.samples[:, times > 0.5], wanted[:, times > 0.5], atol=1e-8)


def test_faults_of_the_headers(line):
    offsets = np.arange(100, 331, 10)
    shot = line("offset_error=30", last=1000)[0][1]
    assert np.array_equal(shot.header("gx"), 970 - offsets)
    assert np.array_equal(shot.header("offset"), -30 - offsets)
    shots, said = line("ship_only,no_fix=1", last=1050)
    for number, shot in shots.items():
        assert np.array_equal(shot.header("offset"), offsets) and not shot.header("gx").any()
        assert shot.header("sx").any() != (said["no_fix"] == f"record {number}")


@pytest.mark.parametrize("twin", [{"emit": "primaries"}, {"surface": "false"}])
def test_a_twin_without_multiples_has_the_same_gains_and_delays(twin, line):
    gains, delays = [], []
    for product in ({}, twin):
        sound = line(last=1000, **product)[0][1]
        gains.append(ratios(line("everyday,jitter=0,swell=0,bad_channels=0", **product)[0], sound))
        delays.append(lags(line("jitter=0.002", **product)[0], sound))
    np.testing.assert_allclose(*gains, atol=0.02)
    np.testing.assert_allclose(*delays, atol=1e-4)
    assert gains[0].std() > 0.2 and delays[0].std() > 0.001


def test_the_option_goes_over_the_file(line):
    def samples(*arguments, **keys):
        return line(*arguments, last=1100, **keys)[0].popitem()[1].samples

    table = "[faults]\neveryday = true\nswell = 3"
    assert np.array_equal(samples("swell=0", table=table), samples("swell=0,everyday"))
    assert np.array_equal(samples("none", table=table), samples())
    assert not np.array_equal(samples(table=table), samples(table=table, seed=1))


@pytest.mark.parametrize(
    ("faults", "survey", "message"),
    [
        ("jiter=0.002", {}, "did you mean jitter"),
        ("jitter=2", {}, "in seconds"),
        ("swell", {}, "give a number"),
        ("missing_shots=30", {}, "every shot"),
        ("everyday", {"angles": (0,)}, "those of shots"),
    ],
)
def test_impossible_faults_are_refused(faults, survey, message, line):
    with pytest.raises(SeistoolError, match=message):
        line(faults, **survey)


def test_threads_and_shards_draw_the_same_faults(shell, tmp_path):
    (tmp_path / "m.toml").write_text(MODEL.format(faults="", surface="true", last=1725))
    run = "seistool model m.toml --faults everyday,delay_step=0.04 --noise 0.05 --seed 3"
    shell(f"{run} --jobs 2 -o all.sgy; {run} --jobs 1 --shard 2/2 -o half.sgy")
    whole, half = ((tmp_path / name).read_bytes()[3600:] for name in ("all.sgy", "half.sgy"))
    assert whole.endswith(half) and 2 * len(half) == len(whole)
    starts = {shot.axis.start for shot in api.open_source(tmp_path / "all.sgy").gathers()}
    assert np.diff(sorted(starts)) == pytest.approx([0.04, 0.04])
