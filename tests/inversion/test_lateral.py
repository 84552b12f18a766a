"""Stripping and replacement where the earth varies sideways, on finite-difference data."""

import numpy as np
import pytest

from seistool import report
from seistool.errors import SeistoolError
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.gridded import from_interfaces, from_layers
from seistool.runtime import parallel
from seistool.stages.common.model_file import ModelSurvey
from seistool.stages.model import model, model_shots
from seistool.stages.replace_shots import replace_shots
from seistool.stages.strip_lateral import strip_lateral
from seistool.stages.taup import taup
from seistool.streaming.source import open_source
from testbed.earths import misfit

POSITIONS = 30.0 * np.arange(54)
CENTRAL = np.abs(POSITIONS - POSITIONS.mean()) < 400
KNOTS = np.arange(-200, 1801, 50.0)


def undulation(x):
    return 180 + 30 * np.sin(2 * np.pi * x / 800)


def earth_with(top, density=(1000, 1000, 1000)):
    curves = [np.c_[KNOTS, top + 0 * KNOTS], np.array([[0, 420.0]])]
    return from_interfaces(curves, np.array([1500.0, 2000, 2400]), np.array(density, float))


def line_over(earth, sources=POSITIONS):
    spread = {"sources": tuple(sources), "receivers": tuple(POSITIONS)}
    survey = ModelSurvey(receiver_depth=10, wavelet="gauss:12", dt=0.008, samples=130, **spread)
    return model_shots(earth, survey, emit="reflection")["reflection"]


def told(stage, *arguments, **options):
    """A stage's one product, its notes and its warnings."""
    with report.collecting() as messages:
        (product,) = stage(*arguments, **options).values()
    lines = list(messages.lines())
    return product, *(
        " ".join(text for flag, text in lines if flag == each) for each in (False, True)
    )


@pytest.fixture(scope="module")
def shots():
    return line_over(earth_with(undulation(KNOTS)))


def test_undulating_interface_and_flat_reflector(shots):
    section, notes, warnings = told(strip_lateral, shots, dz=4, zmax=560)
    depths, velocity = section.positions, section.samples[CENTRAL]
    top = undulation(POSITIONS[CENTRAL, None])
    truth = np.select([depths < top, depths < 420 + 0 * top], [1500, 2000], 2400)
    is_clear = (np.abs(depths - top) > 40) & (np.abs(depths - 420) > 40)
    assert np.sqrt(np.mean((velocity / truth - 1)[is_clear] ** 2)) < 0.015
    assert np.abs(depths[(velocity > 2190).argmax(axis=1)] - 420).max() <= 8
    assert np.array_equal(section.header("cdpx"), POSITIONS)
    assert float(notes.split("misfit of ")[1].split("%")[0]) < 15
    assert not warnings


def test_multiples_and_transmission_loss_are_taken_out():
    earth = LayeredEarth([200, 260, 300], [1500, 2800, 1500, 2200], [1000] * 4)
    section = told(strip_lateral, line_over(earth), dz=10, zmax=850)[0]
    found = section.samples[27, [10, 33, 55, 68, 84]]
    assert found[:2] == pytest.approx([1500, 2800], rel=0.03)
    # Left in, the multiple would make a step of 6%, and the loss would take 6% off the last step.
    assert found[3] / found[2] == pytest.approx(1, abs=0.03)
    assert found[4] / found[3] == pytest.approx(2200 / 1500, rel=0.025)


def test_threads_agree(shots):
    results = []
    for jobs in (1, 3):
        with parallel.using_jobs(jobs):
            results.append(told(strip_lateral, shots, zmax=300)[0].samples)
    assert misfit(*results) < 1e-5


def test_instability_keeps_what_lies_above(shots):
    impossible = shots.samples + 8 * np.pad(shots.samples, [(0, 0), (60, 0)])[:, :130]
    section, _, warnings = told(strip_lateral, shots.with_samples(impossible), dz=5, zmax=900)
    assert "loses stability at" in warnings
    assert "check its scale" in warnings
    assert np.median(section.samples[CENTRAL, 50]) == pytest.approx(2000, rel=0.05)
    assert not section.samples[:, 150:].any()


def test_a_wrong_wavelet_shows_in_the_misfit(shots):
    assert "is poor" in told(strip_lateral, shots.described(wavelet="dgauss:12"), zmax=500)[2]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda shots: shots.with_headers(sx=shots.header("sx") + 15), "off the receivers' grid"),
        (lambda shots: shots.select(shots.headers["fldr"] != 7), "1 of 54 shots are missing"),
        (lambda shots: shots.described(kind="pz"), "decompose"),
        (lambda shots: shots.described(source="point"), "line sources"),
        (lambda shots: shots.described(wavelet="band:40,60"), "too little of band"),
    ],
)
def test_bad_lines_are_refused(shots, spoil, message):
    with pytest.raises(SeistoolError, match=message):
        strip_lateral(spoil(shots))


def steep_misfit(result, truth):
    """Of the middle shot, within 30 degrees."""
    shot = result.split()[27]
    is_steep = np.abs(shot.offsets)[:, None] <= 750 * shot.positions
    return misfit(shot.samples * is_steep, truth.samples * is_steep)


def test_replacement_with_density_by_both_solvers():
    density = (1000, 1700, 3000)
    earth = earth_with(undulation(KNOTS), density)
    shots, truth = line_over(earth), line_over(earth_with(260, density), POSITIONS[27:28])
    direct, _, warnings = told(replace_shots, shots, earth, depth=260)
    assert steep_misfit(direct, truth) < 0.08
    assert steep_misfit(shots, truth) > 1
    assert not warnings
    series = told(replace_shots, shots, earth, depth=260, solver="neumann", terms=4)[0]
    assert misfit(series.samples, direct.samples) < 1e-3


def test_replacing_a_whole_layer_restores_its_transmission_loss():
    earth = LayeredEarth([120, 130, 200], [1500, 1900, 1500, 2000], [1000, 2600, 1000, 2500])
    truth = line_over(LayeredEarth([450], [1500, 2000], [1000, 2500]), POSITIONS[27:28])
    shots, grid = line_over(earth), from_layers(earth)
    assert steep_misfit(told(replace_shots, shots, grid, depth=300)[0], truth) < 0.15
    assert "last term" in told(replace_shots, shots, grid, depth=300, solver="neumann", terms=1)[2]


def test_a_wrong_overburden_is_noticed(shots):
    assert "stays in" in told(replace_shots, shots, earth_with(200), depth=330)[2]
    with pytest.raises(SeistoolError, match="the data has 1400 m/s"):
        replace_shots(shots.described(c0=1400), earth_with(200), depth=330)


def test_slant_stack_has_no_swell_from_the_end_of_the_spread():
    earth = LayeredEarth([200, 250, 300], [1500, 1900, 2200, 2600], [1000] * 4)
    keys = {"wavelet": "gauss:20", "samples": 400}
    survey = ModelSurvey(offsets=tuple(np.arange(-1280, 1281, 40.0)), **keys)
    wave = taup(model_shots(earth, survey, emit="reflection")["reflection"], angles=[0])
    truth = model(earth, ModelSurvey(**keys), emit="reflection")["reflection"]
    assert misfit(wave.samples, truth.samples) < 0.06
    assert wave.samples[0, :330].sum() == pytest.approx(truth.samples[0, :330].sum(), rel=0.08)


def test_both_routes_from_the_command_line(tmp_path, shell):
    shell(
        "seistool model --example dipping --emit reflection -o shots.sgy\n"
        "seistool model --example dipping --emit velocity --positions 400:800:20 --dz 10 "
        "--zmax 600 -o truth.sgy\n"
        "seistool strip shots.sgy --dz 10 --zmax 600 -o lateral.sgy\n"
        "seistool sort shots.sgy --keys cdp,offset | seistool taup --angles 0 "
        "| seistool strip --dz 10 --zmax 600 -o midpoint.sgy"
    )
    truth = open_source(tmp_path / "truth.sgy").read_all()
    for name, tolerance in (("lateral", 0.01), ("midpoint", 0.03)):
        section = open_source(tmp_path / f"{name}.sgy").read_all()
        middle = section.samples[np.isin(section.header("cdpx"), truth.header("cdpx"))]
        assert np.abs(middle / truth.samples - 1)[:, [8, 28, 45, 59]].mean() < tolerance
