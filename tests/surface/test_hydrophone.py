"""The wavelet and the absolute scale from hydrophones alone, against exact responses."""

import re

import numpy as np
import pytest

from seistool import report
from seistool.api import write
from seistool.gather import Axis, concatenate
from seistool.modelling.earth import LayeredEarth
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.marchenko.plane_waves import marchenko
from seistool.stages.taup import taup
from seistool.streaming.source import open_source, with_vertical_velocity
from testbed import field_records as records
from testbed.earths import misfit
from testbed.field_records import EARTH, decibels, plane_waves, shot

ANGLES = range(0, 26, 3)
TOWED = {"source_depth": 6.0, "receiver_depth": 9.0}
EARLY = np.s_[:, :380]


def muted(gather):
    return gather.with_samples(gather.samples * (gather.positions > 0.17))


def only(stage, gather, emit, **options):
    with report.collecting() as messages:
        product = stage(gather, emit=emit, **options)[emit]
    return product, "\n".join(text for _, text in messages.lines())


@pytest.mark.parametrize("depths", [(7, 20), (12, 8)])
def test_the_direct_wave_gives_the_wavelet(depths):
    survey = dict(zip(("source_depth", "receiver_depth"), depths, strict=True))
    pressure = plane_waves(EARTH, "pressure", ANGLES, **survey)
    found, said = only(marchenko, pressure.with_samples(-3e4 * pressure.samples), "reflectivity")
    truth = plane_waves(EARTH, "reflectivity", ANGLES, **survey)
    assert misfit(found.samples[EARLY], truth.samples[EARLY]) < 0.03
    assert "taken from the direct wave" in said


def test_a_bubble_is_not_taken_for_the_seabed():
    pressure = plane_waves(EARTH, "pressure", ANGLES)
    bubbly = records.filtered(pressure, lambda hertz: 1 + 0.4 * np.exp(-2j * np.pi * hertz * 0.13))
    found, _ = only(decompose, bubbly, "reflection")
    assert (
        misfit(found.samples[EARLY], plane_waves(EARTH, "reflection", ANGLES).samples[EARLY]) < 0.03
    )


@pytest.mark.parametrize("delay", [0, 0.09])
def test_the_multiples_give_the_wavelet_its_size_sign_and_time(delay):
    pressure = muted(plane_waves(EARTH, "pressure", ANGLES, **TOWED))
    changed = records.filtered(pressure, lambda hertz: -5e3j * np.exp(-2j * np.pi * hertz * delay))
    found, said = only(decompose, changed, "reflection")
    truth = plane_waves(EARTH, "reflection", ANGLES, **TOWED)
    assert misfit(found.samples[EARLY], truth.samples[EARLY]) < 0.08
    assert "least energy" in said


@pytest.mark.parametrize(("spoil", "bound"), [(lambda gather: gather, 0.03), (muted, 0.15)])
def test_the_source_wavelet_and_the_upgoing_wave(spoil, bound):
    pressure = spoil(plane_waves(EARTH, "pressure", ANGLES, **TOWED))
    found = decompose(pressure.with_samples(7 * pressure.samples), emit=["wavelet", "up"])
    assert (
        misfit(
            found["wavelet"].samples / 7, records.ricker(pressure.positions) + 0 * pressure.samples
        )
        < bound
    )
    up = plane_waves(EARTH, "up", ANGLES, **TOWED)
    assert misfit(found["up"].samples[EARLY] / 7, up.samples[EARLY]) < 0.03


@pytest.mark.parametrize("kind", ["pz", "updown"])
def test_two_components_with_no_direct_wave(kind):
    found, said = only(marchenko, muted(plane_waves(EARTH, kind, ANGLES)), "reflectivity")
    assert (
        misfit(found.samples[EARLY], plane_waves(EARTH, "reflectivity", ANGLES).samples[EARLY])
        < 0.08
    )
    assert "no direct wave" in said


def test_two_components_above_the_source():
    survey = {"source_depth": 12.0, "receiver_depth": 8.0}
    found, _ = only(marchenko, plane_waves(EARTH, "pz", ANGLES, **survey), "reflectivity")
    truth = plane_waves(EARTH, "reflectivity", ANGLES, **survey)
    assert misfit(found.samples[EARLY], truth.samples[EARLY]) < 0.03


def test_a_dead_trace_costs_only_itself():
    pressure = muted(plane_waves(EARTH, "pressure", ANGLES, **TOWED))
    found, _ = only(marchenko, pressure.with_dead(np.arange(len(pressure)) == 0), "primaries")
    truth = plane_waves(EARTH, "primaries", ANGLES, **TOWED)
    assert found.dead.tolist() == [True] + [False] * (len(pressure) - 1)
    assert misfit(found.samples[1:, :380], truth.samples[1:, :380]) < 0.08


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda gather: gather.with_samples(gather.samples[:, :150]),
            "ends before the first seabed",
        ),
        (
            lambda gather: gather.with_samples(gather.samples * (gather.positions < 0.5)),
            "no surface multiple",
        ),
        (lambda gather: gather.described(surface="none"), "not under a free surface"),
    ],
)
def test_no_scale_is_made_up(change, cause):
    found, said = only(
        marchenko, change(muted(plane_waves(EARTH, "pressure", ANGLES))), "primaries"
    )
    assert found.dead.all()
    assert cause in said


def test_a_noisy_streamer_shot(tmp_path):
    survey = TOWED | {"wavelet": records.air_gun(1, tmp_path / "gun.txt"), "samples": 600}
    record = shot(EARTH, "pressure", np.arange(150, 2400, 12.5), "point", **survey)
    found, _ = only(marchenko, taup(records.as_recorded(record, 1)), "primaries")
    survey["wavelet"] = found.description.wavelet
    truth = plane_waves(EARTH, "primaries", range(36), **survey)
    multiples, _ = only(marchenko, plane_waves(EARTH, "pz", range(36), **survey), "multiples")
    kept = np.s_[10:26, :400]
    near = records.near_primaries(EARTH, truth)[kept]
    assert misfit(found.samples[kept][near], truth.samples[kept][near]) < 0.1
    assert (
        decibels((found.samples - truth.samples)[kept][~near], multiples.samples[kept][~near]) < -15
    )


def test_the_end_of_the_record_leaves_no_false_reflector():
    waves = taup(shot(EARTH, "pz", np.arange(0, 1800, 8.0), "line"), angles=[0, 10, 20, 30])
    found, said = only(marchenko, waves, "reflectivity")
    assert np.abs(found.samples[:, found.positions > 1]).max() < 0.01
    assert "the output ends at" in said


def test_noise_alone_gives_no_result():
    pressure = plane_waves(EARTH, "pressure", ANGLES)
    noise = np.random.default_rng(0).normal(size=pressure.samples.shape)
    assert only(marchenko, pressure.with_samples(noise), "reflectivity")[0].dead.all()


def test_shallow_water_loses_its_reverberation_and_claims_no_scale():
    earth = LayeredEarth([60, 500, 300], [1500, 1700, 2100, 2400], [1000, 1800, 2100, 2300], True)
    waves = taup(shot(earth, "pressure", np.arange(200, 1800, 12.5), "point", **TOWED))
    found, said = only(marchenko, waves, "reflectivity")
    assert (found.description.kind, found.description.wavelet) == ("primaries", None)
    assert "reverberation" in said
    primary, echoes = (np.abs(waves.positions - time) < 0.035 for time in (0.655, 0.735))
    assert abs(decibels(found.samples[8:14, primary], waves.samples[8:14, primary])) < 1
    assert decibels(found.samples[8:14, echoes], waves.samples[8:14, echoes]) < -6


def test_each_gather_of_a_line_has_its_own_gain(shell, tmp_path):
    pressure = muted(plane_waves(EARTH, "pressure", ANGLES, **TOWED))
    line = [
        pressure.with_samples(gain * pressure.samples).with_headers(fldr=gain) for gain in (1, 50)
    ]
    write(tmp_path / "line.sgy", concatenate(line))
    shell("seistool decompose line.sgy --emit reflection -o r.sgy")
    first, second = open_source(tmp_path / "r.sgy").gathers()
    assert misfit(first.samples, second.samples) < 1e-3


def test_viking_graben(shared):
    changes, coefficients = [], []
    for record in open_source(shared / "field" / "viking_small.segy").gathers():
        waves = taup(record.described(c0=1480.0, kind="pressure"), source="point")
        found, _ = only(marchenko, waves, "reflectivity")
        changes.append(records.viking_levels(found) - records.viking_levels(waves))
        coefficients.append(records.viking_seabed(found))
    multiple, primaries = np.mean(changes, axis=0)
    assert multiple < -8.3
    assert abs(primaries) < 2
    assert max(coefficients) / min(coefficients) < 1.1


def test_records_of_another_program(shared):
    files = [open_source(shared / "reference" / f"pvz_{name}.su") for name in ("p", "vz")]
    waves = taup(with_vertical_velocity(*files).read_all(), angles=range(16))
    assert records.reference_errors(only(marchenko, waves, "reflectivity")[0]).max() < 0.01


@pytest.mark.parametrize("seed", [20, 21, 22])
def test_thin_beds_do_not_go_into_the_wavelet(seed):
    earth, survey = records.bedded_earth(seed, 160), TOWED | {"samples": 400}
    pressure = muted(plane_waves(earth, "pressure", range(0, 31, 2), noise=0.01, **survey))
    found, said = only(decompose, pressure, "reflection")
    truth = plane_waves(earth, "reflection", range(0, 31, 2), **survey).samples[5:13, :300]
    error = misfit(found.samples[5:13, :300], truth)
    assert error < 0.2
    assert error < 1.5 * int(re.search(r"uncertain by about (\d+)%", said)[1]) / 100


def test_a_noise_shot_does_not_choose_the_wavelet_of_the_others():
    good = muted(plane_waves(EARTH, "pressure", ANGLES, **TOWED)).described(wavelet=None)
    noise = 1e3 * np.random.default_rng(0).normal(size=good.samples.shape)
    line = concatenate([good.with_samples(noise).with_headers(fldr=0), good.with_headers(fldr=1)])
    together, alone = (only(decompose, each, "reflection")[0] for each in (line, good))
    assert np.array_equal(together.samples[len(good) :], alone.samples)


def test_an_early_start_is_subtracted_on_its_own_axis():
    pressure = muted(plane_waves(EARTH, "pressure", ANGLES, **TOWED))
    axis = Axis(0.004, pressure.axis.start - 0.1)
    early = pressure.with_samples(np.pad(pressure.samples, ((0, 0), (25, 0))), axis)
    first, second = (
        only(marchenko, each, "multiples", subtract=True)[0] for each in (early, pressure)
    )
    assert misfit(first.samples[:, 25:], second.samples) < 0.03
