"""Vz of any polarity, gain and response; a reflection response of any gain; absorption."""

import numpy as np
import pytest

from seistool import report
from seistool.errors import SeistoolError
from seistool.modelling.earth import LayeredEarth
from seistool.stages.decompose.plane_waves import decompose
from seistool.stages.marchenko.plane_waves import marchenko
from seistool.stages.marchenko.scale import estimate_scale
from seistool.streaming.source import open_source
from testbed import field_records as records
from testbed.earths import misfit
from testbed.field_records import EARTH, plane_waves

ANGLES = range(0, 26, 5)
NO_SURFACE = LayeredEarth(EARTH.thickness, EARTH.velocity, EARTH.density)


def with_vz(gather, transfer):
    return records.filtered(gather, transfer, gather.headers["trid"] == 12)


def outcome(gather, earth=EARTH, **options):
    with report.collecting() as messages:
        found = marchenko(gather, **options)["reflectivity"]
    truth = plane_waves(earth, "reflectivity", ANGLES)
    return misfit(
        found.samples[:, :380], truth.samples[:, :380]
    ), f"{list(messages.lines())} {messages.failure}"


@pytest.mark.parametrize("first", [-1, 0.17])
def test_reversed_vz_is_found_with_or_without_the_direct_wave(first):
    gather = with_vz(plane_waves(EARTH, "pz", ANGLES), lambda hertz: -1)
    error, said = outcome(gather.with_samples(gather.samples * (gather.positions > first)))
    assert error < 0.08
    assert "positive up in 6 traces" in said


def test_sound_and_post_critical_traces_are_not_reversed():
    with report.collecting() as messages:
        decompose(plane_waves(EARTH, "pz", [0, 30, 50, 70]))
    assert not list(messages.lines())


@pytest.mark.parametrize("gain", [1e6, 1e-3, 1.3])
def test_a_wrong_gain_points_to_calibrate(gain):
    assert (
        "--calibrate" in outcome(with_vz(plane_waves(EARTH, "pz", ANGLES), lambda hertz: gain))[1]
    )


@pytest.mark.parametrize(
    ("earth", "change"),
    [
        (EARTH, lambda gather: gather),
        (EARTH, lambda gather: gather.with_headers(gelev=0, sdepth=0).described(surface=None)),
        (EARTH, lambda gather: gather.with_headers(gelev=-28)),
        (NO_SURFACE, lambda gather: gather),
    ],
    ids=["as it is", "no depths", "a wrong depth", "no sea surface"],
)
def test_calibration_undoes_a_geophone(earth, change):
    gather = change(records.geophone(plane_waves(earth, "pz", ANGLES)))
    error, said = outcome(gather, earth, calibrate=True)
    assert error < 0.05
    assert "positive up" in said


def test_calibration_undoes_a_zero_phase_filter():
    gather = with_vz(
        plane_waves(EARTH, "pz", ANGLES), lambda hertz: hertz**2 / np.sqrt(hertz**4 + 1e4)
    )
    assert outcome(gather, calibrate=True)[0] < 0.05


def test_calibration_refuses_a_vz_of_noise():
    gather = plane_waves(EARTH, "pz", ANGLES)
    samples = gather.samples.copy()
    samples[1::2] = np.random.default_rng(0).normal(size=samples[1::2].shape)
    with pytest.raises(SeistoolError, match="no filter"):
        marchenko(gather.with_samples(samples), calibrate=True)


@pytest.mark.parametrize("gain", [1e-5, 370])
def test_the_scale_is_the_one_that_cancels_internal_multiples(gain):
    gather = plane_waves(EARTH, "reflection", ANGLES)
    assert gain * estimate_scale(gather.with_samples(gain * gather.samples)) == pytest.approx(
        1, rel=0.02
    )


def test_primaries_alone_have_no_scale_to_find():
    with pytest.raises(SeistoolError, match="no scale"):
        estimate_scale(plane_waves(EARTH, "primaries", ANGLES).described(kind="reflection"))


def test_scale_auto_on_the_command_line(shell, tmp_path):
    done = shell(
        "seistool model --example marine --emit reflection --emit primaries=truth.sgy"
        " | seistool marchenko --scale auto --emit primaries -o found.sgy"
    )
    assert "cancels the internal multiples" in done.stderr
    found, truth = (open_source(tmp_path / name).read_all() for name in ("found.sgy", "truth.sgy"))
    assert misfit(found.samples, truth.samples) < 0.05


def test_q_restores_the_lossless_reflectivity():
    level = {"receiver_depth": 0.0, "source_depth": 0.0}
    lossy = plane_waves(EARTH, "reflection", [0], **level).with_samples(
        records.absorbing_response(EARTH, 60)
    )
    truth = plane_waves(EARTH, "reflectivity", [0], **level).samples[:, 110:]
    errors = [
        misfit(marchenko(lossy, q=q)["reflectivity"].samples[:, 110:], truth) for q in (None, 60)
    ]
    assert errors[0] > 0.3
    assert errors[1] < 0.05
