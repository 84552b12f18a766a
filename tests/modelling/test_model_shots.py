"""Shot records: against closed forms, plane waves, another program, and each other."""

import numpy as np
import pytest
import segyio
from scipy.special import hankel2

from seistool import report, wavelets
from seistool.errors import SeistoolError
from seistool.modelling.earth import LayeredEarth
from seistool.modelling.finite_difference import Simulation
from seistool.modelling.gridded import from_interfaces, from_layers
from seistool.modelling.shots import layered_shot
from seistool.stages.common import velocity_model
from seistool.stages.common.model_file import ModelSurvey, read_model
from seistool.stages.model import model, model_shots
from seistool.streaming.source import open_source
from testbed.earths import misfit

DT = 0.004
RICKER = wavelets.parse("ricker:15")
WATER = LayeredEarth([], [1500], [1000])


def layers(free_surface=False):
    return LayeredEarth([143.3, 171.9], [1500, 2100, 1800], [1000, 2000, 1500], free_surface)


def read(path):
    return open_source(path).read_all()


def test_monopole_is_the_hankel_function():
    offsets = np.array([0.0, 150.0, -400.0])
    traces = layered_shot(WATER, "pressure", offsets, 0, 200, RICKER, DT, 200, 0, "monopole")[0]
    frequencies = np.fft.rfftfreq(4096, DT)[1:]
    wavenumber = 2 * np.pi * frequencies / 1500
    spectra = wavenumber / 2 * hankel2(0, np.outer(np.hypot(offsets, 200), wavenumber))
    spectra = np.pad(spectra * RICKER.spectrum(frequencies, DT), [(0, 0), (1, 0)])
    assert misfit(traces, np.fft.irfft(spectra)[:, :200]) < 1e-3


@pytest.mark.parametrize(
    ("depth", "offsets", "error"), [(200, [0, 150, 400], 1e-3), (5, [90, 110, 150, 400], 0.01)]
)
def test_point_source_is_a_dipole(depth, offsets, error):
    offsets, times = np.array(offsets, float), DT * np.arange(200) - 0.1
    traces = layered_shot(WATER, "pressure", offsets, 0, depth, RICKER, DT, 200, -0.1, "point")[0]

    def spherical(depth):
        distance = np.hypot(offsets, depth)[:, None]
        phase = (np.pi * 15 * (times - distance / 1500)) ** 2
        return (1 - 2 * phase) * np.exp(-phase) / distance

    dipole = (spherical(depth - 0.01) - spherical(depth + 0.01)) / (0.04 * np.pi)
    assert max(map(misfit, traces, dipole)) < error


@pytest.mark.parametrize("kind", ["pz", "reflection", "primaries", "reflectivity"])
def test_sum_over_the_spread_is_the_plane_wave(kind):
    keys = {"source_depth": 8, "receiver_depth": 20, "wavelet": "gauss:15", "samples": 160}
    survey = ModelSurvey(offsets=tuple(np.arange(-1600, 1601, 10.0)), **keys)
    shot = model_shots(layers(True), survey, emit=kind)[kind]
    wave = model(layers(True), ModelSurvey(**keys), emit=kind)[kind]
    assert shot.axis == wave.axis
    for component, truth in enumerate(wave.samples):
        assert misfit(10 * shot.samples[component :: len(wave)].sum(axis=0), truth) < 1e-3


def test_against_another_programs_shot(shared):
    theirs = read(shared / "reference" / "shot.su")
    theirs = theirs.select(np.abs(theirs.offsets) <= 500)
    earth = LayeredEarth([398.75, 300, 400], [1800, 2300, 2000, 2500], [1000, 3000, 1100, 4000])
    wavelet = wavelets.parse("ricker:25")
    ours = layered_shot(earth, "reflection", theirs.offsets, 0, 0, wavelet, DT, 400)[0]
    assert misfit(wavelet.convolve(0.008 * theirs.samples, DT)[:, :400], ours) < 0.05


@pytest.mark.parametrize(
    ("kind", "wavelet", "free_surface", "source_depth", "receiver_depth"),
    [
        ("reflection", "gauss:15", True, 10, 13),
        ("pz", "ricker:15", True, 7.5, 25),
        ("pz", "gauss:15", False, 10, 10),
        ("pressure", "dgauss:15", False, 400, 0),
    ],
)
def test_finite_differences_match_the_exact_shot(
    kind, wavelet, free_surface, source_depth, receiver_depth
):
    earth, offsets = layers(free_surface), np.arange(-240, 241, 24.0)
    recording = (source_depth, receiver_depth, wavelets.parse(wavelet), DT, 220, -0.1)
    exact = layered_shot(earth, kind, offsets, *recording)
    stepped = Simulation(from_layers(earth), kind, (-240, 240), *recording).shot(0, offsets)
    for result, truth in zip(stepped, exact, strict=True):
        assert misfit(result, truth) < 0.02
        assert misfit(result[:, 65:], truth[:, 65:]) < 0.03


@pytest.mark.filterwarnings("ignore:a grid of 11 m is too coarse")
def test_finite_differences_converge():
    offsets, recording = np.arange(-240, 241, 24.0), (0, 0, RICKER, DT, 160)
    exact = layered_shot(layers(), "reflection", offsets, *recording)
    earth = from_layers(layers())
    runs = [Simulation(earth, "reflection", (-240, 240), *recording, spacing=h) for h in (11, 8, 5)]
    errors = [misfit(run.shot(0, offsets), exact) for run in runs]
    assert errors[0] > 2 * errors[1] > 4 * errors[2]


def test_dipping_plane_is_a_flat_one_turned():
    dip, velocity, density = np.radians(15), np.array([1500.0, 2200]), np.array([1000.0, 1900])
    x = np.array([-700.0, 700.0])
    tilted = from_interfaces([np.c_[x, 300 + x * np.tan(dip)]], velocity, density)
    receivers = np.array([-200.0, 0.0, 200.0])
    simulation = Simulation(tilted, "pressure", (-200, 200), 20, 60, RICKER, DT, 170, 0, "monopole")
    flat = LayeredEarth([500], velocity, density)
    for receiver, trace in zip(receivers, simulation.shot(0, receivers)[0], strict=True):
        along = np.array([receiver * np.cos(dip) + 40 * np.sin(dip)])
        depths = 500 - np.array([280, 240 + receiver * np.tan(dip)]) * np.cos(dip)
        truth = layered_shot(flat, "pressure", along, *depths, RICKER, DT, 170, 0, "monopole")[0, 0]
        assert misfit(trace[65:], truth[65:]) < 0.02


def test_extreme_contrast_stays_stable():
    points = np.array([[0, 60], [100, 140], [100, 40], [200, 90.0]])
    earth = from_interfaces([points], np.array([1500.0, 4500]), np.array([100.0, 8000]), True)
    recording = (10, 20, wavelets.parse("ricker:8"), DT, 400)
    shot = Simulation(earth, "pressure", (0, 200), *recording).shot(50, np.r_[150.0])
    assert np.abs(shot[..., -60:]).max() < 0.5 * np.abs(shot).max()


def test_interfaces_make_faults_and_cut_earlier_ones():
    fault = np.array([[0, 100], [500, 100], [500, 300], [1000, 300.0]])
    earth = from_interfaces(
        [fault, np.array([[0, 200.0]])], np.r_[1500.0, 2000, 3000], np.full(3, 1e3)
    )
    velocity = earth.at(np.array([[-900], [490], [510]]), np.array([90, 150, 250]))[0]
    assert velocity.tolist() == [[1500, 2000, 3000], [1500, 2000, 3000], [1500, 1500, 3000]]


def write_grid(path, values, positions):
    specification = segyio.spec()
    specification.format, specification.tracecount = 5, len(positions)
    specification.samples = 5.0 * np.arange(len(values))
    with segyio.create(path, specification) as file:
        for index, x in enumerate(positions):
            file.header[index] = {segyio.su.cdpx: int(x), segyio.su.dt: 5000}
            file.trace[index] = np.float32(values)


GRID = """[earth]
velocity = "v.sgy"
density = "d.sgy"
[survey]
sources = [200, 300]
receivers = "100:400:20"
wavelet = "ricker:15"
samples = 120
"""


def test_grid_from_another_program(tmp_path, shell):
    is_deep = np.arange(60) >= 40
    write_grid(tmp_path / "v.sgy", np.where(is_deep, 2000, 1500), range(0, 501, 10))
    write_grid(tmp_path / "d.sgy", np.where(is_deep, 1800, 1000), range(0, 501, 10))
    (tmp_path / "m.toml").write_text(GRID)
    shell("seistool model m.toml --emit reflection --jobs 1 -o one.sgy")
    shell("seistool model m.toml --emit reflection --emit velocity=again.sgy --jobs 2 -o two.sgy")
    shots = read(tmp_path / "one.sgy")
    assert shots.headers["fldr"].tolist() == [1] * 16 + [2] * 16
    assert shots.header("sx")[[0, -1]].tolist() == [200, 300]
    halfway = LayeredEarth([197.5], [1500, 2000], [1000, 1800])
    exact = layered_shot(halfway, "reflection", shots.offsets, 0, 0, RICKER, DT, 120)[0]
    assert misfit(shots.samples, exact) < 0.03
    assert misfit(read(tmp_path / "two.sgy").samples, shots.samples) < 1e-5
    again = velocity_model.gridded(tmp_path / "again.sgy")
    assert (again.x0, again.dx, again.dz) == (0, 10, 5)
    assert again.at(250, np.array([195, 200]))[0].tolist() == [1500, 2000]
    assert "covers 0 to 500 m" in shell("seistool model m.toml --sources 900", 1).stderr


@pytest.mark.parametrize(
    ("velocity_x", "density_x", "message"),
    [
        ([0, 10, 20], [0, 10], "put both on one grid"),
        ([0, 0, 0], [0, 0, 0], "bytes 181-184"),
        ([0, 10, 20, 45], [0, 10, 20, 45], "not evenly spaced"),
    ],
)
def test_bad_grids_are_named(tmp_path, velocity_x, density_x, message):
    write_grid(tmp_path / "v.sgy", np.full(9, 1500), velocity_x)
    write_grid(tmp_path / "d.sgy", np.full(9, 1000), density_x)
    (tmp_path / "m.toml").write_text(GRID)
    with pytest.raises(SeistoolError, match=message):
        read_model(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("earth", "survey", "message"),
    [
        ("interfaces = [[[9, 50], [0, 60]]]", "offsets = 0", "turns back"),
        ("interfaces = [[0, 50]]", "offsets = 0", "depth or as points"),
        ("interfaces = [50, 90]", "offsets = 0", "one interface fewer"),
        ("interfaces = [50]", "angles = 0", "no plane-wave response"),
        ("interfaces = [50]", 'offsets = 0\nsource = "point"', "no point source"),
        ("interfaces = [50]", "offsets = 0\ngrid_spacing = 0.002", "more than the limit"),
        ("interfaces = [50]", "offsets = [0, 9e7]", "more than the limit"),
        ("thickness = [50]", "offsets = 0\nangles = 5", "both angles and shots"),
        ("thickness = [50]", "receivers = [0, 10]", "do not go together"),
        ("thickness = [50]", "offsets = 0\ngrid_spacing = 5", "on no grid"),
    ],
)
def test_bad_models_are_named(tmp_path, earth, survey, message):
    path = tmp_path / "m.toml"
    path.write_text(f"[earth]\nvelocity = [1500, 2000]\n{earth}\n[survey]\n{survey}\n")
    with pytest.raises(SeistoolError, match=message), report.collecting():
        model_shots(*read_model(path))


def test_noise_is_sized_by_the_echoes_and_differs_between_shots():
    def shots(noise):
        survey = ModelSurvey(sources=(0, 50), offsets=(0, 100, 200), samples=200, noise=noise)
        return model_shots(layers(), survey, emit="reflection")["reflection"].samples

    clean = shots(0)
    noise = shots(0.1) - clean
    assert np.linalg.norm(noise) / np.linalg.norm(clean) == pytest.approx(0.1, rel=0.1)
    assert misfit(noise[:3], noise[3:]) > 1
