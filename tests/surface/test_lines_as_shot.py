"""SRME on lines as they are really shot, against exact shots over a dipping seabed."""

import dataclasses
from functools import cache
from itertools import chain

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from seistool import api, wavelets
from testbed import line_faults as faults
from testbed import raw_faults
from testbed import streamer_models as models
from testbed.earths import misfit
from testbed.line_faults import run, trial
from testbed.public_lines import mapped
from testbed.streamer_earths import Geology

RECIPE = models.Recipe(
    Geology(0, (300, 300)), "airgun:4,22,0.1", 36, 25.0, 28, 25.0, 100.0, samples=340
)
FAULTS = {  # before the noise, after it, and the words that name it
    "scatter": (faults.scatter(0.15, 0.15, 0.003), [], "equalised a scatter"),
    "weak": ([faults.gains(lambda i: 0.15 if 22 <= i < 26 else 1)], [], "weak shots 23-26"),
    "fade": ([faults.gains(lambda i: 1 - i / 54)], [], "fades along the line"),
    "late": ([faults.delays(lambda i: 0.3 * (i == 19))], [], "shot 20, fired 300 ms late"),
    "turn": ([faults.gains(lambda i: -1 if i > 23 else 1)], [], "25-36, of reversed polarity"),
    "delay": ([], [faults.recorded_from(lambda i: 5 * (i // 12), 10)], "recording delay steps"),
    "ship": ([], [faults.ship_only], "trail behind"),
    "no fix": ([], [faults.only([16], faults.no_fix)], "stay in shot 17: the position"),
    "misfire": ([], [faults.only([2, 10], raw_faults.misfire)], "the source misfired"),
    "gap": ([], [faults.only(range(3, 8), lambda shot: None)], "gap of 5 missing shots"),
}


@cache
def line():
    return mapped(models.wedge(RECIPE, dip=2))


@cache
def sound():
    return run(trial(line()).shots, ("multiples", "primaries", "prediction"))


def attenuation(case, found):
    return case.fall(found.products["multiples"])


def is_as_good(case, found):
    """Within 3 dB of what a sound line gives over a real earth. These exact shots give more."""
    return attenuation(case, found) > 21 - 3


def test_a_sound_line_needs_no_correction_and_gets_no_warning():
    true = attenuation(trial(line()), sound())
    assert true > 18 and not sound().warnings and "equalised" not in sound().said
    assert set(sound().column("gain")) == {1} and set(sound().column("delay_s")) == {0}
    assert -5 < np.median(sound().column("fall_db", trial(line()).multiples)) - true < 2
    assert np.nanmax(sound().column("damage_early_pct")) < 2
    assert trial(line()).fall(sound().products["prediction"]) > 15


@settings(max_examples=6, phases=[Phase.generate])
@given(st.sets(st.sampled_from(list(FAULTS)), min_size=2, max_size=4))
def test_any_mix_of_faults_is_done_as_well_and_named(names):
    source, recorder, words = zip(
        *(FAULTS[name] for name in sorted(names, reverse=True)), strict=True
    )
    recorder = sorted(chain(*recorder), key=lambda change: change is not faults.ship_only)
    case = trial(line(), *chain(*source), recorder=recorder)
    found = run(case.shots)
    assert is_as_good(case, found)
    assert [found.said.count(each) for each in words] == [1] * len(words), found.said


@pytest.mark.parametrize("has_direct_wave", [True, False])
def test_the_report_has_the_planted_gains_and_delays(has_direct_wave):
    random = np.random.default_rng(5)
    gains, delays = np.exp(0.2 * random.normal(size=36)), 0.003 * random.normal(size=36)
    channels = np.exp(0.15 * random.normal(size=28))
    gains[30:] *= -1
    case = trial(
        line(),
        faults.gains(lambda index: gains[index] * channels[:, None]),
        faults.delays(delays.__getitem__),
        recorder=[] if has_direct_wave else [faults.muted(1490, 0.13, 0.02)],
    )
    found = run(case.shots, ("multiples", "primaries"))
    assert attenuation(case, found) > 17
    assert np.array_equal(found.column("polarity"), np.sign(gains))
    assert np.std(np.log(found.column("gain") / np.abs(gains))) < (
        0.02 if has_direct_wave else 0.06
    )
    assert np.std(found.column("delay_s") - delays) < (2e-4 if has_direct_wave else 1e-3)
    (written,) = [row["channel_gains"] for row in found.rows if row["channel_gains"]]
    assert np.std(np.log(np.array(written.split(), float) / channels)) < 0.05
    for shot, *parts in zip(case.shots, *found.products.values(), strict=True):
        assert misfit(sum(each.samples for each in parts), shot.samples) < 1e-5


@pytest.mark.parametrize(
    ("source", "recorder", "words"),
    [
        ([faults.delays(lambda index: 0.15)], [], "after time zero"),
        ([], [faults.longer_offsets(30)], "m too long"),
        ([], [faults.time_gain(2)], "time gain of t^2"),
    ],
)
def test_the_data_correct_the_headers(source, recorder, words):
    case = trial(line(), *source, recorder=recorder)
    found = run(case.shots)
    assert attenuation(case, found) > 17
    assert len(found.warnings) == 1 and words in found.warnings[0]


def test_two_group_intervals_are_each_interpolated_in_their_band():
    fine = dataclasses.replace(RECIPE, channels=56, group_interval=12.5, wavelet="airgun:4,30,0.1")
    case = trial(mapped(models.wedge(fine)), recorder=[faults.two_intervals])
    found = run(case.shots)
    assert attenuation(case, found) > 22 and "two group intervals, 12.5 and 25 m" in found.said


def test_two_lines_in_a_file_are_done_apart_and_a_wild_receiver_is_left():
    back = trial(faults.mirrored(line()), raw=[faults.only([3], faults.wild_receiver)]).shots
    back = [shot.with_headers(fldr=shot.headers["fldr"] + 100) for shot in back]
    found = run(trial(line()).shots + back)
    first, second = np.split(np.array([s.samples for s in found.products["multiples"]]), 2)
    alone = np.array([shot.samples for shot in sound().products["multiples"]])
    assert np.array_equal(first, alone) and misfit(second[10:], alone[10:]) < 0.05
    assert not second[3, 9].any() and "channel 10 of shot 104" in found.said
    assert "2 lines, which were done apart: shots 1-36; 101-136" in found.said


def test_cables_and_sources_that_fire_in_turn_are_each_a_line():
    """Over a flat seabed a shot depends on the distance alone."""
    flat = dataclasses.replace(RECIPE, shots=2, channels=500, group_interval=1.0, gap=70.0)
    dense = models.wedge(flat)
    sources = 12.5 * np.arange(52) + 15j * (-1) ** np.arange(52)
    cables = (-75 - 25.0 * np.arange(20) + np.array([[-50j], [50j]])).ravel()
    receivers = sources.real[:, None] + cables
    metres = np.rint(np.abs(receivers - sources[:, None])).astype(int) - 70
    scored = np.arange(40, 44)
    shots = dense.pressure[0][metres], dense.truth[0][metres[scored]], scored
    case = trial(
        dataclasses.replace(
            line(),
            **dict(zip(("pressure", "truth", "scored"), shots, strict=True)),
            sources=sources,
            receivers=receivers,
        )
    )
    found = run(case.shots)
    for cable in (slice(20), slice(20, 40)):
        assert case.fall(found.products["multiples"], cable) > 15
    assert "2 cables" in found.warnings[0] and "two sources fire in turn, 30 m apart" in found.said


def test_centimetres_are_refused_and_the_remedy_works(shell, tmp_path):
    shots = api.concatenate(trial(line()).shots[:13])
    words = {word: np.rint(100 * shots.header(word)) for word in ("sx", "gx")}
    api.write(
        tmp_path / "cm.sgy",
        shots.with_headers(sx=0, gx=0, scalco=1).with_headers(offset=0, **words),
    )
    remedy = shell("seistool demultiple cm.sgy -o out.sgy", 1).stderr.split("`")[1]
    shell(f"{remedy} cm.sgy -o metres.sgy")
    np.testing.assert_allclose(api.read(tmp_path / "metres.sgy").offsets, shots.offsets)
    assert not (tmp_path / "out.sgy").exists()


def test_feet_are_named():
    def in_feet(index, shot):
        return shot.with_headers(
            **{word: 3.28 * shot.header(word) for word in ("sx", "gx", "offset")}
        )

    assert "seem to be in feet" in run(trial(line(), recorder=[in_feet]).shots[:2]).said


def test_the_command_steers_a_trial_on_a_few_shots(shell, tmp_path):
    late = faults.recorded_from(lambda index: 5 * (index > 24), 5)
    case = trial(line(), recorder=[late])
    for part, shots in enumerate((case.shots[:25], case.shots[25:])):
        api.write(tmp_path / f"{part}.sgy", api.concatenate(shots))
    whole = run(case.shots)
    flags = whole.said.split("adaptive subtraction: ")[1].splitlines()[0]
    shell(f"seistool demultiple 0.sgy 1.sgy --shots 24:27:1 {flags} --emit multiples -o few.sgy")
    few = list(api.open_source(tmp_path / "few.sgy").gathers())
    assert [shot.axis.start for shot in few] == [0, 0, 0.02, 0.02]
    for shot, same in zip(few, whole.products["multiples"][23:27], strict=True):
        assert misfit(shot.samples, same.samples) < 1e-3


def test_a_given_seabed_shuts_out_what_comes_before_it(tmp_path):
    def with_rattle(index, shot):
        return shot.with_samples(
            shot.samples + 3 * np.roll(line().pressure[0], -95) * (shot.positions < 0.2)
        )

    case = trial(line(), raw=[with_rattle])
    (tmp_path / "picks.csv").write_text("Seabed\nshot;time (ms)\n1;390\n36;430\n")
    found = run(case.shots, seabed=tmp_path / "picks.csv", clean=False)
    assert attenuation(case, found) > 17
    np.testing.assert_allclose(found.column("seabed_time_s")[[0, -1]], (0.39, 0.43))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seabed": 390}, "outside the record"),
        ({"shot_numbers": [99]}, "none of --shots"),
        ({"match_length": 40}, "in seconds"),
        ({"match_window": -1}, "positive"),
    ],
)
def test_options_that_cannot_work_are_refused(options, words):
    with pytest.raises(api.SeistoolError, match=words):
        run(trial(line()).shots, **options)


def test_the_advice_for_a_poor_result_helps():
    case = trial(mapped(models.wedge(RECIPE, cross_dip=13)))
    poor = run(case.shots)
    (warning,) = [each for each in poor.warnings if "less than 3 dB" in each]
    advised = run(case.shots, match_length=float(warning.split("--match-length ")[1]))
    assert attenuation(case, advised) > attenuation(case, poor) + 0.5
    for found in (poor, advised):
        for shot, removed in zip(case.shots, found.products["multiples"], strict=True):
            assert np.linalg.norm(shot.samples - removed.samples) <= np.linalg.norm(shot.samples)


def test_deghosted_shots_hold_the_seabed_in_true_amplitude():
    flat = mapped(models.wedge(RECIPE))
    case = trial(flat, faults.gains(lambda index: 1 + index % 3))
    shot = run(case.shots, ("deghosted",), wavelet="ricker:12").products["deghosted"][25]
    paths = np.hypot(shot.offsets, 2 * 300 - sum(flat.depths))[:, None]
    late = np.pi * 12 * (shot.positions - paths / flat.water[0])
    assert misfit(shot.samples, 0.4 * (1 - 2 * late**2) * np.exp(-(late**2)) / paths) < 0.2
    assert shot.description.wavelet == wavelets.parse("ricker:12").name
    assert shot.headers.tobytes() == case.shots[25].headers.tobytes()
