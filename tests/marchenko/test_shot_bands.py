"""Long lines with a band of offsets, at any azimuth, against exact modelling."""

from dataclasses import replace

import numpy as np
import pytest

from seistool import api, report, wavelets
from seistool.gather import concatenate
from seistool.marchenko.estimated_response import internal_multiples
from seistool.marchenko.shot_records import RegularLine
from seistool.modelling.gridded import from_layers
from seistool.modelling.shots import layered_shot
from seistool.signals.tapers import ramp
from seistool.stages.replace_shots import replace_shots
from seistool.stages.strip_lateral import strip_lateral
from seistool.survey import sections
from testbed import shot_lines as lines
from testbed.earths import misfit
from testbed.shot_lines import COUNT, DT, MODEL, NEAR, WAVELET, banded, centre, exact, run, turned

REACH = 40
KEPT = np.s_[NEAR, :160]


def test_a_shot_is_solved_on_a_stretch_that_does_not_grow_with_the_line(monkeypatch):
    lengths, stretch = [], RegularLine.stretch

    def noted(line, kept):
        lengths.append(kept.stop - kept.start)
        return stretch(line, kept)

    monkeypatch.setattr(RegularLine, "stretch", noted)
    found = run(banded(250, REACH), emit="primaries", shots=[1, 120])["primaries"].split()
    assert [len(shot) for shot in found] == [REACH + 1, 2 * REACH + 1]
    assert misfit(found[1].samples[KEPT], centre("primaries")[KEPT]) < 0.02
    assert max(lengths) < 3.5 * REACH


@pytest.mark.parametrize("degrees", [0, 40, 90])
def test_green_below_a_line_of_any_azimuth(degrees):
    x = 100.0 * np.arange(-1, 26)
    section = sections.property_of(MODEL, "velocity", api.Description(), x, 1, 900)
    shots = [turned(shot, degrees) for shot in banded(121, REACH)]
    along = 1200 + 5000 * (degrees == 90)
    green = run(shots, emit="green", earth=turned(section, degrees), focus=[(along, 610)])["green"]
    for word in ("sx", "sy", "gx", "gy"):
        assert green.header(word) == pytest.approx(shots[60].header(word), abs=0.1)
    # A section has no densities.
    loss = (lines.transmission(2) * 1100 / 1000) ** 0.5
    assert misfit(green.samples[KEPT] / loss, centre("pressure", 610)[KEPT]) < 0.08


def test_given_arrivals_need_only_the_band():
    direct = lines.direct(610)
    direct = direct.with_headers(sx=1400, gx=direct.header("gx") + 1400)
    green = run(banded(121, REACH), emit="green", direct=[direct])["green"]
    assert misfit(green.samples[KEPT] / lines.transmission(2), centre("pressure", 610)[KEPT]) < 0.08


def test_the_image_of_a_long_line_has_no_seam():
    image = run(banded(110, REACH), emit="image", earth=MODEL, dz=10, zmax=820)["image"]
    assert np.array_equal(image.header("cdpx"), 20 * np.arange(110))
    found = image.samples[35:75, [22, 45, 78]]
    assert np.abs(found - lines.strengths()).max() < 0.07


def test_one_side_of_the_band_is_not_enough():
    towed = [shot.select(shot.offsets <= 0) for shot in banded(60, 20)][1:]
    with pytest.raises(api.SeistoolError, match="missing"):
        run(towed, emit="primaries")


@pytest.mark.parametrize(("scale", "left"), [(1, 0.15), (1.15, 0.4), (0.85, 0.25)])
def test_the_multiples_of_an_estimated_response_need_only_a_gain(scale, left):
    response = np.tile(np.float32(scale) * centre("reflection"), (2 * REACH + 1, 1, 1))
    with report.collecting():
        (found,) = internal_multiples(
            response, np.array([REACH]), 20.0, DT, wavelets.parse(WAVELET), 33.0, 1500.0
        )
    truth = (exact("reflection") - exact("primaries"))[0, 40:121][KEPT]
    gain = 1 if scale == 1 else np.sum(found[KEPT] * truth) / np.sum(found[KEPT] ** 2)
    assert 0.4 < gain < 2.2
    assert misfit(gain * found[KEPT], truth) < left


def test_errors_where_the_wavelet_is_weak_do_not_make_the_iteration_diverge():
    """As in a streamer's estimate: above 28 Hz, the shots are several times too strong."""
    gain = 1 + 7 * ramp((np.fft.rfftfreq(512, DT) - 26) / 4)
    shots = [
        shot.with_samples(np.fft.irfft(np.fft.rfft(shot.samples, 512) * gain)[:, :COUNT])
        for shot in banded(91, REACH)
    ]
    green = run(shots, emit="green", earth=MODEL, focus=[(900, 610)])["green"]
    loss = lines.transmission(2) ** 0.5
    assert misfit(green.samples[KEPT] / loss, centre("pressure", 610)[KEPT]) < 0.1


def test_tiles_that_follow_the_band_give_the_product_of_the_whole_matrix():
    count, reach, random = 150, 20, np.random.default_rng(0)
    x = np.arange(count)
    records = random.normal(size=(count, count, 8)) * (np.abs(x - x[:, None]) <= reach)[..., None]
    whole = RegularLine(1.0 * x, count - 1, records.__getitem__, DT, 0.0, 8, 50.0)
    band = replace(
        whole, reach=reach, record=lambda i: records[i, max(i - reach, 0) : i + reach + 1]
    )
    fields = random.normal(size=(2, 100, 8)).astype(np.float32)
    assert band.response_bytes(8, 8) < 0.6 * whole.response_bytes(8, 8)
    products = [each.response(8, 8).within(slice(30, 130)) for each in (band, whole)]
    assert misfit(*(each.convolve(fields, 0, 15) for each in products)) < 1e-5


def test_auxiliary_traces_are_set_aside():
    def with_time_break(shot):
        extra = shot.select(slice(1))
        return concatenate([extra.with_samples(1 + extra.samples).with_headers(trid=4), shot])

    options = {"emit": "primaries", "shots": [20]}
    found = run(map(with_time_break, banded(40, 15)), **options)["primaries"]
    assert np.array_equal(found.samples, run(banded(40, 15), **options)["primaries"].samples)


def test_strip_and_replace_read_a_band_of_offsets_in_windows():
    earth = api.LayeredEarth([150, 160], [1500, 1900, 2300], [1000] * 3)
    replaced = api.LayeredEarth([220, 90], [1500, 1900, 2300], [1000] * 3)
    wavelet, offsets = wavelets.parse("gauss:12"), 30.0 * np.arange(-30, 31)
    shot, truth = (
        layered_shot(each, "reflection", offsets, 10.0, 10.0, wavelet, DT, 90, 0.0)[0]
        for each in (earth, replaced)
    )
    shots = list(lines.moved(shot, 61, 30.0, "gauss:12", 10.0))
    with report.collecting():
        section = strip_lateral(shots, dz=10, zmax=400)["velocity"]
    assert np.array_equal(section.header("cdpx"), 30 * np.arange(61))
    assert np.abs(section.samples[15:46, [8, 23, 38]] / earth.velocity - 1).max() < 0.04

    shots = list(lines.moved(shot[12:49], 57, 30.0, "gauss:12", 10.0))
    with report.collecting():
        found = replace_shots(shots, from_layers(earth), depth=220)["reflection"].split()
    assert len(found) == 57
    for index in (19, 28, 37):
        assert misfit(found[index].samples[13:24, :70], truth[25:36, :70]) < 0.1
