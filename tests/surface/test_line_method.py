"""`demultiple` on streamer lines, against the same shots modelled with no surface multiples."""

import csv
import dataclasses
import importlib.util
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from seistool import api, report, wavelets
from seistool.surface.srme.feedback import Stretch
from testbed import raw_faults
from testbed import streamer_models as models
from testbed.earths import misfit
from testbed.streamer_earths import Geology
from testbed.streamer_lines import misfit_within
from testbed.streamer_surveys import on_the_map

TINY = models.RECIPES["tiny"]
WEDGE = models.Recipe(Geology(0, (300, 300)), TINY.wavelet, 40, 25.0, 28, 25.0, 100.0, samples=360)
LONG = dataclasses.replace(
    TINY, geology=Geology(0, (130, 130)), shots=164, channels=12, samples=160, gap=75.0
)
WAVELET = "ricker:10"


def run(shots, **options):
    """The products, the report's rows, and all messages."""
    options = {"emit": "multiples"} | options
    with tempfile.TemporaryDirectory() as folder, report.collecting() as messages:
        products = api.demultiple(shots, report_file=Path(folder, "shots.csv"), **options)
        rows = list(csv.DictReader(Path(folder, "shots.csv").read_text().splitlines()))
    return products, rows, " ".join(text for _, text in messages.lines())


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


@cache
def tiny():
    shots = models.named("tiny").shots()
    return run(shots, emit=("multiples", "reflection", "wavelet"), wavelet=WAVELET)


def test_the_multiples_of_a_dipping_earth_fall():
    products, rows, messages = tiny()
    assert models.named("tiny").fall_of(products["multiples"]) > 15
    assert "line method" in messages and {row["method"] for row in rows} == {"line"}
    coverage = column(rows, "coverage")
    assert coverage[0] < 0.5 and coverage[27] == 1 and coverage[-1] < 0.7


def test_the_reflection_is_the_modelled_one_to_its_last_sample():
    shot = tiny()[0]["reflection"].split()[22]
    source, offsets = shot.header("sx")[0], shot.header("gx") - shot.header("sx")
    earth = dataclasses.replace(TINY.earth(), free_surface=False)
    truth = models.reflection(earth, [source], offsets, TINY.receiver_depth, WAVELET, TINY.samples)
    assert misfit_within(30, shot.samples, truth.samples, 25.0, models.named("tiny")) < 0.2
    assert np.abs(shot.samples[:, -50:]).max() < 0.05 * np.abs(truth.samples).max()


def test_the_wavelet_is_the_source_s():
    found = tiny()[0]["wavelet"]
    hertz = np.arange(8.0, 22.0)
    spectrum = np.exp(-2j * np.pi * np.outer(hertz, found.positions)) @ found.samples[0]
    truth = wavelets.parse(TINY.wavelet).spectrum(hertz, models.DT)
    assert np.linalg.norm(spectrum - truth) < 0.15 * np.linalg.norm(truth)


def test_a_feathered_line_s_products_follow_its_midpoints_to_the_section():
    shots = on_the_map(models.named("tiny").shots(), 217, feather=16)
    products, _, messages = run(shots, emit="reflection", wavelet=WAVELET)
    with report.collecting():
        section = api.invert_line(products["reflection"], dz=20, zmax=300)["velocity"]
    whole, turn = api.concatenate(shots), np.exp(-1j * np.radians(217))
    x, y = ((whole.header("s" + name) + whole.header("g" + name)) / 2 for name in "xy")
    across = (turn * (section.header("cdpx") + 1j * section.header("cdpy"))).imag
    np.testing.assert_allclose(across, (turn * (x + 1j * y)).imag.mean(), atol=0.5)
    assert "beside the straight line" in messages


def test_a_line_of_another_size_gives_the_same_multiples():
    def shrunk(shot):
        words = {word: shot.header(word) / 8 for word in ("sx", "gx", "offset", "sdepth", "gelev")}
        return shot.with_headers(**words).with_samples(shot.samples, api.Axis(models.DT / 8))

    small = run(list(map(shrunk, models.named("tiny").shots())))[0]["multiples"]
    assert misfit(small.samples, tiny()[0]["multiples"].samples) < 0.02


def test_vz_loses_its_multiples_too():
    line = models.named("tiny")
    multiples = run(line.shots("pz"))[0]["multiples"]
    assert line.fall_of(multiples) > 15
    # After the last primary, Vz holds little but multiples.
    vz = multiples.select(multiples.headers["trid"] == 12).samples.reshape(line.vz.shape)
    late = np.s_[line.scored, :8, 185:235]
    assert misfit(vz[late], line.vz[late]) < 0.4


def test_a_feathered_line_at_any_azimuth_with_faults_and_missing_shots():
    line = models.wedge(dataclasses.replace(WEDGE, heading=-1))
    shots = on_the_map(line.shots(), 250, feather=15)
    shots[19] = raw_faults.misfire(shots[19])
    shots[17] = raw_faults.scaled(raw_faults.scaled(shots[17], (0, 1, 2, 3), 0), (9,), -1)
    del shots[12], shots[7]
    products, _, messages = run(shots[::-1])
    assert line.fall_of(products["multiples"]) > 18
    assert "stay in shot 20" in messages
    # The first shot's multiples bounce where no shot was fired.
    first = products["multiples"].split()[-1].samples
    assert misfit(first, line.pressure[0] - line.truth[0]) < 0.3


def test_the_run_s_own_measure_shows_a_cross_dip():
    line = models.wedge(WEDGE, cross_dip=9)
    products, rows, _ = run(line.shots())
    true = line.fall_of(products["multiples"])
    assert true < 14 and abs(np.median(column(rows, "fall_db")) - true) < 3


def test_internal_multiples_go_and_primaries_stay():
    recipe = models.Recipe(
        Geology(5, (250, 270), 1000), "airgun:4,20,0.1", 36, 25.0, 30, 25.0, 75.0, samples=400
    )
    line = models.flat_ringing(recipe)
    products, rows, _ = run(line.shots(), internal=True)
    left = (line.pressure - products["multiples"].samples.reshape(line.pressure.shape))[line.scored]
    near = np.s_[:, :16]
    before, after = (misfit(each[near], line.primaries[near]) for each in (line.truth, left))
    # What is left holds the surface multiples' remains too.
    assert after < 0.6 * before
    assert np.nanmedian(column(rows, "internal_fall_db")) > 1


def test_threads_shards_and_ranks_agree_and_see_a_stretch_only(shell, tmp_path, monkeypatch):
    shots, lengths, multiples = models.wedge(LONG).shots(), [], Stretch.multiples

    def noted(stretch, *arguments):
        lengths.append(len(stretch.positions))
        return multiples(stretch, *arguments)

    monkeypatch.setattr(Stretch, "multiples", noted)
    api.write(tmp_path / "in.sgy", api.concatenate(shots))
    whole = run(api.read(tmp_path / "in.sgy"), clean=False)[0]["multiples"].samples
    assert max(lengths) < 0.55 * LONG.shots + 2 * LONG.channels + 80
    job = "seistool demultiple --no-clean --jobs 1 --emit multiples"
    shell(f"cat in.sgy | {job} --shard 2/2 -o part.sgy")
    part = api.read(tmp_path / "part.sgy").samples
    assert 0 < len(part) < len(whole) and misfit(part, whole[-len(part) :]) < 1e-4
    if shutil.which("mpirun") and importlib.util.find_spec("mpi4py"):
        allowed = "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"
        shell(f"{allowed} mpirun --oversubscribe -n 2 {job} in.sgy -o ranks.sgy")
        assert misfit(api.read(tmp_path / "ranks.sgy").samples, whole) < 1e-4


def moved(shot, metres):
    return shot.with_headers(sx=shot.header("sx") + metres, gx=shot.header("gx") + metres)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda shots: shots[:5], "only 5 shots"),
        (lambda shots: [moved(s, -20 * i) for i, s in enumerate(shots)], "less than half"),
        (lambda shots: [moved(s, 100 * i) for i, s in enumerate(shots)], "125 m apart"),
        (lambda shots: [moved(s, 300 * (i // 4)) for i, s in enumerate(shots)], "check sx"),
        (lambda shots: [shots[7 * i % 40] for i in range(40)], "not in order"),
        (lambda shots: on_the_map(shots, 0, feather=40), "off a straight line"),
    ],
)
def test_shots_that_make_no_line_are_refused_with_the_reason(change, words):
    with pytest.raises(api.SeistoolError, match=words):
        run(change(models.wedge(WEDGE).shots()), method="line")


def test_a_line_with_no_multiples_keeps_its_primaries_and_says_so():
    line = models.named("tiny")
    shots = [line.gather(index, 1e-18 * line.truth[0]) for index in range(16)]
    products, _, messages = run(shots, emit=("multiples", "reflection"), clean=False)
    assert np.abs(products["multiples"].samples).max() < 0.01 * np.abs(shots[0].samples).max()
    assert "do not trust it" in messages and "less than 3 dB on shots 1-16" in messages


def test_a_reflection_from_shallow_water_comes_with_a_warning():
    recipe = dataclasses.replace(LONG, geology=Geology(0, (90, 90)), shots=24, gap=125.0)
    assert "too weak" in run(models.wedge(recipe).shots(), emit="reflection", wavelet=WAVELET)[2]
    assert "too weak" not in tiny()[2]
