"""convert, window, sort, merge, compare and plot."""

import numpy as np
import pytest

from seistool import api
from seistool.api import SeistoolError
from seistool.figures.panels import thinned
from seistool.survey.assignment import with_spreads
from seistool.survey.summary import summarise
from testbed.earths import misfit

TIMES = 0.002 * np.arange(1000)
RANDOM = np.random.default_rng(0).normal(size=(12, 50)).astype(np.float32)


def line(samples=RANDOM):
    """Three shots 25 m apart, each into four receivers 25 m apart."""
    return api.concatenate(
        [
            api.shot(
                part,
                kind="pressure",
                dt=0.002,
                source_x=25 * index,
                receiver_x=25 * index + 100 + 25 * np.arange(4),
                record=index + 1,
            )
            for index, part in enumerate(np.split(samples, 3))
        ]
    )


def bursts(*frequencies, times=TIMES):
    return sum(np.cos(2 * np.pi * each * times) for each in frequencies) * np.exp(
        -(((times - 1) / 0.25) ** 2)
    )


def test_convert_through_every_type(shell, tmp_path):
    api.write(tmp_path / "in.sgy", line())
    shell("""seistool convert in.sgy --to su --endian big | seistool convert -o a.csv
        seistool convert a.csv -o b.npy
        seistool convert b.npy --dt 0.002 --traces-per-gather 4 --offsets 100:175:25 \\
          --shot-spacing 25 --set gelev=-7.5 --kind pressure --format ibm -o out.sgy""")
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), RANDOM)
    np.testing.assert_allclose(
        np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 0], TIMES[:50]
    )
    out = api.read(tmp_path / "out.sgy")
    np.testing.assert_allclose(out.samples, RANDOM, rtol=1e-6)
    for name in ("fldr", "offset", "sx", "gx"):
        np.testing.assert_array_equal(out.header(name), line().header(name))
    assert set(out.receiver_depth) == {7.5} and out.description.kind == "pressure"
    assert "--dt" in shell("seistool convert b.npy -o c.sgy", 1).stderr
    assert (
        "3 values of offset" in shell("seistool convert in.sgy --offsets 1,2,3 -o c.sgy", 1).stderr
    )


def test_window_selects_cuts_and_pads():
    found = api.window(line(), where={"fldr": (2, 3), "offset": (125, 150)}, span=(-0.004, 0.01))
    assert found.axis == api.Axis(0.002, -0.004)
    np.testing.assert_array_equal(
        found.samples, np.pad(RANDOM[[5, 6, 9, 10], :6], ((0, 0), (2, 0)))
    )
    with pytest.raises(SeistoolError, match="none of that is in the window"):
        api.window(line(), span=(100, 200))


def test_window_mutes_along_the_moveout():
    muted = api.window(line(np.ones((12, 200))), mute=(0.1, 2500)).samples[0]
    assert not muted[:71].any() and np.all(muted[80:] == 1)


def test_window_filters_and_resamples_without_aliasing():
    gather = api.plane_waves(bursts(5, 30, 200), kind="pressure", dt=0.002, c0=1500)
    assert misfit(api.window(gather, band=(10, 15, 50, 70)).samples[0], bursts(30)) < 1e-3
    coarse = api.window(gather, resample=0.005)
    assert misfit(coarse.samples[0], bursts(5, 30, times=coarse.positions)) < 1e-3


def test_sort_bins_midpoints_and_keeps_each_trace_with_its_header():
    source = line()
    found = api.concatenate(list(api.sort(source.split(), ["cdp", "-offset"])))
    midpoints = (source.header("sx") + source.header("gx")) / 2
    order = np.lexsort((-source.offsets, midpoints))
    np.testing.assert_array_equal(found.samples, RANDOM[order])
    np.testing.assert_array_equal(found.header("cdpx"), midpoints[order])
    np.testing.assert_array_equal(found.headers["cdp"], (midpoints[order] - 50) / 12.5 + 1)
    assert found.description.gather_key == "cdp"
    with pytest.raises(SeistoolError, match="no coordinates"):
        list(api.sort([source.with_headers(sx=0, gx=0)], ["cdp"]))


def test_merge_joins_like_with_like(shell, tmp_path):
    api.write(tmp_path / "a.sgy", line())
    api.write(tmp_path / "short.sgy", line(RANDOM[:, :20]))
    api.write(tmp_path / "other.sgy", line().described(kind="up"))
    shell("seistool merge a.sgy - -o out.sgy < a.sgy")
    np.testing.assert_array_equal(api.read(tmp_path / "out.sgy").samples, np.tile(RANDOM, (2, 1)))
    assert "padded with zeros to 50" in shell("seistool merge a.sgy short.sgy -o long.sgy").stderr
    assert "has kind up" in shell("seistool merge a.sgy other.sgy -o bad.sgy", 1).stderr


def test_compare_does_not_rescale(shell, tmp_path):
    found = api.compare([(line(1.25 * RANDOM), line())])
    assert [found[key] for key in ("misfit", "gain", "correlation")] == pytest.approx(
        [0.25, 1.25, 1]
    )
    api.write(tmp_path / "loud.sgy", api.window(line(1.25 * RANDOM), span=(0.02, 0.2)))
    api.write(tmp_path / "true.sgy", line())
    assert "misfit 25%" in shell("seistool compare loud.sgy true.sgy --tolerance 0.2", 1).stdout


def test_plots_have_labelled_axes_and_one_scale():
    found = api.model(
        *api.read_model(api.example("marine"), angles=(0, 10)), emit=["pz", "velocity"]
    )
    figure = api.plot([("data", found["pz"]), ("earth", found["velocity"])])
    labels = [(axes.get_xlabel().split(";")[0], axes.get_ylabel()) for axes in figure.axes]
    assert labels == [("angle (degrees)", "intercept time (s)")] * 2 + [
        ("velocity (m/s)", "depth (m)")
    ]
    loud, quiet = api.plot([("a", line()), ("b", line(RANDOM / 10))], style="image").axes[:2]
    assert loud.images[0].get_clim() == quiet.images[0].get_clim()
    (axes,) = api.plot([("a", line()), ("b", line())], overlay=True).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["a", "b"]


def test_a_long_file_is_thinned_evenly_for_its_plot():
    gather = api.plane_waves(np.arange(9000.0)[:, None] * [1, 1], kind="up", dt=0.004, c0=1500)
    blocks = (gather.select(slice(start, start + 700)) for start in range(0, 9000, 700))
    np.testing.assert_array_equal(thinned(blocks).samples[:, 0], np.arange(0, 9000, 4))


def test_window_excludes_and_info_counts(shell, tmp_path):
    coded = line().with_headers(trid=[4, 1, 1, 1, 9, 1, 1, 1, 1, 1, 1, 1])
    api.write(tmp_path / "in.sgy", coded)
    shell(
        "seistool window in.sgy --where 'trid!=4,9' --where 'tracf!=3:' --where fldr=1,3 -o a.sgy"
    )
    np.testing.assert_array_equal(api.read(tmp_path / "a.sgy").samples, RANDOM[[1, 8, 9]])
    assert "2, of 1 to 2 traces" in shell("seistool info a.sgy").stdout
    summary = summarise(coded.select(slice(at, at + 3)) for at in range(0, 12, 3))
    assert (summary["gathers"], summary["traces_per_gather"]) == (3, (4, 4))
    assert summary["trace_codes"] == {1: 10, 4: 1, 9: 1}


def test_offsets_are_laid_along_the_line():
    bare = line().with_headers(sx=0.8 * line().header("sx"), sy=0.6 * line().header("sx"), gx=0)
    placed = api.concatenate(list(with_spreads(bare.split(), [100, 125, 150, 175], None)))
    np.testing.assert_allclose(placed.header("gx"), 0.8 * line().header("gx"), atol=1e-3)
    np.testing.assert_allclose(placed.header("gy"), 0.6 * line().header("gx"), atol=1e-3)


def test_tools_that_write_no_traces_heed_the_shared_options(shell, tmp_path):
    gather = line().with_headers(ep=np.arange(12) // 6 + 7)
    api.write(tmp_path / "a.sgy", gather)
    api.write(tmp_path / "b.sgy", gather.with_samples(RANDOM * (1 + (np.arange(12) == 9))[:, None]))
    np.save(tmp_path / "holes.npy", np.where(RANDOM > 2, np.nan, RANDOM))
    done = shell("""seistool compare b.sgy a.sgy --gather-key ep --progress
        seistool info a.sgy --progress
        seistool convert holes.npy --zero-nan --progress -o whole.npy""")
    assert "worst trace 10 of 12: 100%, in ep 8" in done.stdout
    assert all(f"{name}: 100%" in done.stderr for name in ("compare", "info", "convert"))
    np.testing.assert_array_equal(np.load(tmp_path / "whole.npy"), np.where(RANDOM > 2, 0, RANDOM))


@pytest.mark.parametrize(("dt", "opening"), [(0.004, 0.02), (0.001, 0.02), (0.00005, 0.001)])
def test_a_mute_opens_faster_on_finely_sampled_traces(dt, opening):
    gather = api.plane_waves(np.ones(100), kind="reflection", dt=dt, c0=1500)
    muted = api.window(gather, mute=(0,)).samples[0]
    assert gather.positions[np.argmax(muted == 1)] == pytest.approx(opening)
