"""Marchenko and decomposition on shot records, against exact modelling and another program."""

import dataclasses

import numpy as np
import pytest

from seistool import api, report, wavelets
from seistool.modelling import plane_waves
from seistool.modelling.synthesis import synthesize
from seistool.stages.decompose.shots import one_way, reflection_job
from seistool.survey import pairs
from testbed import shot_lines as lines
from testbed.earths import misfit
from testbed.shot_lines import COUNT, DT, EARTH, MODEL, NEAR, X, centre, line, run, shot

KEPT = np.s_[NEAR, :160]


def green_error(found, depth, loss):
    return misfit(found["green"].samples[KEPT] / loss, centre("pressure", depth)[KEPT])


@pytest.mark.parametrize("kind", ["reflection", "pz"])
def test_green_from_a_model_is_a_buried_source_less_its_transmission_loss(kind):
    options = {"emit": "green", "earth": MODEL, "focus": [(0, 610)]}
    loss = lines.transmission(2) ** 0.5
    assert green_error(run(line(kind), **options), 610, loss) < 0.07
    assert green_error(run(line(kind), iterations=0, **options), 610, loss) > 0.25


def test_a_point_just_under_a_reflector_keeps_that_reflector_whole():
    found = run(line(), emit="green", earth=MODEL, focus=[(0, 490)])
    assert green_error(found, 490, lines.transmission(2) ** 0.5) < 0.1


def test_a_given_direct_arrival_yields_every_product():
    kinds = ("green", "gplus", "gmin", "f1plus", "f1min")
    found = run(line(), emit=kinds, direct=[lines.direct(610)])
    assert green_error(found, 610, lines.transmission(2)) < 0.07
    assert misfit(found["gplus"].samples + found["gmin"].samples, found["green"].samples) < 1e-4
    # What goes down less what comes back is what reaches the focus.
    down, up = (np.sum(found[kind].samples ** 2) for kind in ("f1plus", "f1min"))
    passed = (down - up) / np.sum(lines.direct(610).samples ** 2)
    assert passed == pytest.approx(lines.transmission(2), abs=0.08)
    peak = found["f1plus"].positions[np.abs(found["f1plus"].samples[40]).argmax()]
    assert peak == pytest.approx(-(190 / 1500 + 230 / 1750 + 160 / 1600), abs=2 * DT)
    # Before the echo from the interface below, nothing travels up at the point.
    assert np.abs(found["gmin"].samples[40, :58]).max() < 0.1 * np.abs(found["gmin"].samples).max()


def test_a_wavelet_with_a_phase_comes_out_with_that_phase():
    found = run(line(wavelet="dgauss:12"), emit="green", earth=MODEL, focus=[(0, 610)])["green"]
    truth = centre("pressure", 610, "dgauss:12")
    assert misfit(found.samples[KEPT] / lines.transmission(2) ** 0.5, truth[KEPT]) < 0.1


def test_the_image_has_reflectors_at_their_strength_and_no_ghosts():
    options = {"emit": "image", "earth": MODEL, "focus": [(0, np.arange(0, 1101, 10))]}
    image, plain = (run(line(), iterations=each, **options)["image"] for each in (None, 0))
    assert image.samples[0, [22, 45, 78]] == pytest.approx(lines.strengths(), abs=0.07)
    assert lines.ghosts(image, 0) < 0.25 * lines.ghosts(plain, 0)


def test_an_image_is_the_same_alone_in_many_columns_and_beside_other_products():
    depths = np.arange(400, 501, 20)
    options = {"earth": MODEL, "focus": [(0, depths)]}
    beside = run(line(), emit=("image", "gmin"), **options)["image"].samples[0]
    wide = run(line(), emit="image", earth=MODEL, focus=[(X[26:55], depths)])["image"]
    assert misfit(wide.samples[14], beside) < 0.05


@pytest.mark.parametrize("kind", ["reflection", "pz"])
@pytest.mark.parametrize("layered", [False, True])
def test_primaries_and_reflectivity_match_modelling(kind, layered):
    kinds = ("primaries", "reflectivity", "multiples")
    found = run(line(kind), emit=kinds, shots=[41], layered=layered)
    for product in kinds[:2]:
        assert misfit(centre("reflection")[KEPT], centre(product)[KEPT]) > 0.1
        assert misfit(found[product].samples[KEPT], centre(product)[KEPT]) < 0.05
    total = found["primaries"].samples + found["multiples"].samples
    assert misfit(total[KEPT], centre("reflection")[KEPT]) < (0.04 if kind == "pz" else 0.003)
    assert np.array_equal(found["primaries"].header("gx"), X)
    assert set(found["primaries"].headers["fldr"]) == {41}


def test_one_side_of_a_layered_shot_gives_what_both_do():
    both = run([shot("reflection")], emit="primaries", layered=True)["primaries"]
    one = run([shot("reflection").select(X >= 0)], emit="primaries", layered=True)["primaries"]
    assert misfit(one.samples, both.samples[X >= 0]) < 1e-3


def test_a_delayed_record_keeps_its_axis_and_its_result():
    whole = shot("reflection")
    late = whole.with_samples(whole.samples[:, 10:], api.Axis(DT, 10 * DT))
    found = run([late], emit="primaries", layered=True)["primaries"]
    assert found.axis == late.axis
    assert misfit(found.samples[NEAR, :150], centre("primaries")[NEAR, 10:160]) < 0.03


def test_order_threads_and_blocks_do_not_change_the_result():
    options = {"emit": "green", "earth": MODEL, "focus": [(20 * np.arange(-9, 9), 610)]}
    with api.using_jobs(1):
        serial = run(line(), **options)["green"]
    shuffled = [line()[0], *(each.select(np.s_[::-1]) for each in line()[:0:-1])]
    with api.using_jobs(2):
        assert misfit(run(shuffled, **options)["green"].samples, serial.samples) < 1e-5


def test_deconvolution_needs_neither_the_wavelet_nor_its_gain_nor_a_normalization():
    def reflection(shots):
        with report.collecting():
            shaped = (each.described(wavelet="ricker:12") for each in shots)
            return reflection_job(shaped).run()["reflection"].split()[40].samples[KEPT]

    recorded = line("pz", "dgauss:14")
    found = reflection(each.with_samples(each.samples * -1e9) for each in recorded)
    assert misfit(found, centre("reflection")[KEPT]) < 0.04
    for normalization in ("pressure", "velocity", "flux"):
        fields = (one_way(each, normalization=normalization)["updown"] for each in recorded)
        assert misfit(reflection(fields), found) < 0.03


def test_up_and_down_add_up_to_the_record_and_to_the_plane_waves():
    record = shot("pz")
    pressure, velocity = pairs.split(record, "pz")
    fields = one_way(record)
    assert misfit(fields["up"].samples + fields["down"].samples, pressure.samples) < 1e-4
    moving = one_way(record, normalization="velocity")
    assert misfit(moving["up"].samples + moving["down"].samples, velocity.samples) < 1e-4
    earth = dataclasses.replace(EARTH, free_surface=True)
    truth = synthesize(
        lambda laplace: plane_waves.one_way_fields(earth, 10, 30, np.zeros(1), laplace)[0],
        wavelets.parse(lines.WAVELET),
        DT,
        COUNT,
        record.axis.start,
    )
    # Until the direct wave leaves the spread.
    assert misfit(20 * fields["up"].samples.sum(axis=0)[:72], truth[:72]) < 0.03


def test_green_of_another_program(shared):
    folder = shared / "reference"
    record = api.read(folder / "shot.su").described(kind="reflection", wavelet="spike")
    record = record.with_samples(0.008 * record.samples)
    found = run([record], emit="green", direct=[api.read(folder / "direct.su")], layered=True)
    found, truth = (
        each.samples[100:201, :375] for each in (found["green"], api.read(folder / "green.su"))
    )
    assert misfit(2.1 * found, truth) < 0.065


def test_the_commands_run_from_files_and_in_shards(shell, tmp_path):
    api.write(tmp_path / "shots.sgy", api.concatenate(line()))
    api.write(tmp_path / "pz.sgy", api.concatenate(line("pz")))
    (tmp_path / "smooth.toml").write_text(
        "[earth]\nthickness = [220, 230, 330]\nvelocity = [1500, 1750, 1600, 1900]\n"
    )
    green = "seistool marchenko shots.sgy --velocity-model smooth.sgy --emit green"
    green += " --focus -170:170:20,610"
    shell(
        f"""seistool model smooth.toml --emit velocity --zmax 1000 -o smooth.sgy
        {green} -o whole.sgy
        {green} --shard 1/2 -o 1.sgy; {green} --shard 2/2 -o 2.sgy
        seistool merge 1.sgy 2.sgy -o merged.sgy
        seistool marchenko --shots 41 --emit primaries < pz.sgy > primaries.sgy"""
    )
    whole = api.read(tmp_path / "whole.sgy")
    assert len(whole) == 18 * len(X) and whole.description.kind == "green"
    assert misfit(api.read(tmp_path / "merged.sgy").samples, whole.samples) < 1e-5
    primaries = api.read(tmp_path / "primaries.sgy").samples
    assert misfit(primaries[KEPT], centre("primaries")[KEPT]) < 0.05
